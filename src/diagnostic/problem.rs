//! What a stage reports, before it is given its line and column.

use std::ops::Range;

/// Whether a [`Diagnostic`](crate::Diagnostic) stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no picture.
    Error,
    /// There is a picture, but perhaps not the one that was meant.
    Warning,
}

/// A `Span` holds bytes of source text. All the texts of one compilation share one range of offsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn shifted(self, by: u32) -> Self {
        Self { start: self.start + by, end: self.end + by }
    }
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub hints: Vec<String>,
}

pub fn error(span: Span, message: impl Into<String>) -> Problem {
    Problem { severity: Severity::Error, span, message: message.into(), hints: Vec::new() }
}

pub fn warning(span: Span, message: impl Into<String>) -> Problem {
    Problem { severity: Severity::Warning, ..error(span, message) }
}

impl Problem {
    pub fn hint(self, hint: impl Into<String>) -> Self {
        self.hint_if(Some(hint))
    }

    pub fn hint_if(mut self, hint: Option<impl Into<String>>) -> Self {
        self.hints.extend(hint.map(Into::into));
        self
    }
}

/// Returns a count with its noun: "1 pixel", "2 pixels".
pub fn plural(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
