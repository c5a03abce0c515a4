//! What a stage reports, before it is given its line and column.

use std::ops::Range;

use super::remedy::Remedy;

/// Whether a [`Diagnostic`](crate::Diagnostic) stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// There is no picture.
    Error,
    /// There is a picture, but perhaps not the one that was meant.
    Warning,
}

/// A range of bytes of source text, from `start` up to `end`.
///
/// The formula, its modules and its settings are laid end to end in one range of offsets, so a span
/// also tells which of them it is in: see [`Sources`](super::Sources).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "handlers", derive(serde::Serialize, serde::Deserialize))]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(range: Range<usize>) -> Self {
        Self {
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// Returns the span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self {
            start: self.start,
            end: last.end,
        }
    }

    /// Returns the empty span at the start of this one.
    pub fn before(self) -> Self {
        Self {
            end: self.start,
            ..self
        }
    }

    /// Returns the empty span at the end of this one.
    pub fn after(self) -> Self {
        Self {
            start: self.end,
            ..self
        }
    }

    pub fn shifted(self, by: u32) -> Self {
        Self {
            start: self.start + by,
            end: self.end + by,
        }
    }
}

/// An error or a warning, as a stage of the compiler reports it.
///
/// Start one with [`error`] or [`warning`], and add to it with its methods.
#[derive(Clone, Debug)]
pub struct Problem {
    pub severity: Severity,
    /// What to underline.
    pub span: Span,
    /// The cause, in one line, with no capital and no full stop.
    pub message: String,
    /// Ways to mend it, each shown on a line of its own.
    pub hints: Vec<String>,
    /// The changes that the hints name, for an editor to offer. Any one of them may mend it.
    pub fixes: Vec<Fix>,
    /// What the user can do outside the text. No hint names a flag: each program adds its own for this.
    /// It is rare and large, and the parser returns a `Problem` from every function, hence the box.
    pub remedy: Option<Box<Remedy>>,
}

/// Ranges of bytes, in order, each with the text to put in its place. They count from the start of
/// the problem's span, and so stay right when that is shifted. One before the span is negative.
pub type Fix = Vec<(Range<i64>, String)>;

/// Advice, with the text that it would put in place of the problem's span, if it names one.
pub struct Hint {
    text: String,
    replacement: Option<String>,
}

impl Hint {
    /// Makes a hint that an editor can also apply.
    pub fn replacing(text: impl Into<String>, replacement: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            replacement: Some(replacement.into()),
        }
    }
}

impl<T: Into<String>> From<T> for Hint {
    fn from(text: T) -> Self {
        Self {
            text: text.into(),
            replacement: None,
        }
    }
}

pub fn error(span: Span, message: impl Into<String>) -> Problem {
    Problem {
        severity: Severity::Error,
        span,
        message: message.into(),
        hints: Vec::new(),
        fixes: Vec::new(),
        remedy: None,
    }
}

pub fn warning(span: Span, message: impl Into<String>) -> Problem {
    Problem {
        severity: Severity::Warning,
        ..error(span, message)
    }
}

impl Problem {
    pub fn hint(self, hint: impl Into<Hint>) -> Self {
        self.hint_if(Some(hint))
    }

    /// Adds a hint if there is one, and the fix that it names.
    pub fn hint_if(mut self, hint: Option<impl Into<Hint>>) -> Self {
        let Some(Hint { text, replacement }) = hint.map(Into::into) else {
            return self;
        };
        self.hints.push(text);
        match replacement {
            Some(replacement) => self.replace(&replacement),
            None => self,
        }
    }

    /// Sets what the user can do outside the text, if anything.
    pub fn remedy(mut self, remedy: impl Into<Option<Remedy>>) -> Self {
        self.remedy = remedy.into().map(Box::new);
        self
    }

    /// Adds the fix that puts this text in place of the problem's span.
    pub fn replace(self, text: &str) -> Self {
        let span = self.span;
        self.fix(&[(span, text)])
    }

    /// Adds the fix that puts each of these texts in place of its span.
    pub fn fix(mut self, edits: &[(Span, &str)]) -> Self {
        let relative = |at: u32| i64::from(at) - i64::from(self.span.start);
        let fix = edits
            .iter()
            .map(|&(span, text)| (relative(span.start)..relative(span.end), text.into()));
        self.fixes.push(fix.collect());
        self
    }
}

/// Returns a count with its noun, whose plural must be regular: "1 pixel", "2 pixels".
pub fn plural(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
