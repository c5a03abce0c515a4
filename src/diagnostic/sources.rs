//! From the stages' spans and failures to the public errors.

use std::ops::Range;

use super::{
    located::Diagnostic,
    problem::{Problem, Span},
    source::Source,
};
use crate::Error;

/// A `Failure` says why a stage gave up.
#[derive(Debug)]
pub enum Failure {
    Problems(Vec<Problem>),
    Other(Error),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Problems(vec![problem])
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

/// `Sources` holds all the texts of one compilation: the formula, then the values given for its parameters.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<(u32, Source)>);

impl Sources {
    /// Returns the offset of the source's first byte.
    pub fn add(&mut self, source: Source) -> u32 {
        let base = self.0.last().map_or(0, |(base, last)| {
            base.saturating_add(last.text().len() as u32 + 1)
        });
        self.0.push((base, source));
        base
    }

    pub fn first(&self) -> &Source {
        &self.0[0].1
    }

    fn find(&self, Span { start, end }: Span) -> (&Source, Range<usize>) {
        let (base, source) = &self.0[self.0.partition_point(|(base, _)| *base <= start) - 1];
        let offset = |at: u32| ((at - base) as usize).min(source.text().len());
        (source, offset(start)..offset(end.max(start)))
    }

    pub fn text(&self, span: Span) -> &str {
        let (source, range) = self.find(span);
        &source.text()[range]
    }

    pub fn locate(&self, problem: Problem) -> Diagnostic {
        let (source, range) = self.find(problem.span);
        Diagnostic::new(problem, source.clone(), range)
    }

    pub fn explain(&self, failure: impl Into<Failure>) -> Error {
        match failure.into() {
            Failure::Problems(problems) => {
                Error::Formula(problems.into_iter().map(|p| self.locate(p)).collect())
            }
            Failure::Other(error) => error,
        }
    }
}
