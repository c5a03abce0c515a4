//! From the stages' spans and failures to the public errors.

use std::ops::Range;

use super::{
    error::Error,
    located::Diagnostic,
    problem::{Problem, Span},
    source::Source,
};

/// Why a stage gave up.
#[derive(Debug)]
pub enum Failure {
    /// Faults in the text, and any warnings that were found with them.
    Problems(Vec<Problem>),
    /// An error that has no place, such as a timeout.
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

/// All the texts of one compilation: the formula first, and then its settings and its modules.
///
/// Each is given a stretch of one range of offsets, which is what a [`Span`] counts in. A compiled
/// formula keeps its sources, so that a warning that arises in a render can still be located.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<PlacedSource>);

#[derive(Clone, Debug)]
struct PlacedSource {
    /// The offset of its first byte, which is past all of the earlier sources.
    base: u32,
    source: Source,
}

impl Sources {
    /// Adds a text after the others, and returns the offset of its first byte.
    pub fn add(&mut self, source: Source) -> u32 {
        // A gap of one byte keeps an empty span at the end of a text from being in the next.
        let base = self.0.last().map_or(0, |last| {
            last.base
                .saturating_add(last.source.text().len() as u32 + 1)
        });
        self.0.push(PlacedSource { base, source });
        base
    }

    /// Returns the formula's own text.
    pub fn first(&self) -> &Source {
        &self.0[0].source
    }

    /// Returns the text that a span starts in, and the bytes of that text which it covers.
    fn find(&self, Span { start, end }: Span) -> (&Source, Range<usize>) {
        let next = self.0.partition_point(|placed| placed.base <= start);
        let PlacedSource { base, source } = &self.0[next - 1];
        let offset = |at: u32| ((at - base) as usize).min(source.text().len());
        (source, offset(start)..offset(end.max(start)))
    }

    pub fn text(&self, span: Span) -> &str {
        let (source, range) = self.find(span);
        &source.text()[range]
    }

    /// Attaches to a problem the text that it is about.
    pub fn locate(&self, problem: Problem) -> Diagnostic {
        let (source, range) = self.find(problem.span);
        Diagnostic::new(problem, source.clone(), range)
    }

    /// Turns a stage's failure into the public error.
    pub fn explain(&self, failure: impl Into<Failure>) -> Error {
        match failure.into() {
            Failure::Problems(problems) => {
                Error::Formula(problems.into_iter().map(|p| self.locate(p)).collect())
            }
            Failure::Other(error) => error,
        }
    }
}
