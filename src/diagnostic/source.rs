//! Text as people save it, made uniform.

use std::{borrow::Cow, ops::Range, sync::Arc};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Failure, Problem, Span};
use crate::Error;

/// The text of a formula, with the name that messages call it by.
///
/// A byte order mark and a final Ctrl-Z are dropped, and every line end becomes `\n`.
///
/// ```
/// let source = frac::Source::from_bytes("old.jfd", b"// caf\xe9\r\n\x1a");
/// assert_eq!(source.text(), "// café\n");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    /// A source from text that is already decoded.
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: normalize(text).into() }
    }

    /// A source from a file's contents: UTF-8, UTF-16 or Windows-1252.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Self {
        Self { name: name.into(), text: decode(bytes).into() }
    }

    /// What messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, which every byte range in this crate refers to.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl From<&str> for Source {
    fn from(text: &str) -> Self {
        Self::new("formula", text)
    }
}

impl From<&String> for Source {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Source {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

fn normalize(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}');
    let is_padding = |rest: &str| rest.chars().all(|c| c == '\x1a' || c == '\0' || c.is_whitespace());
    let text = match text.split_once('\x1a') {
        Some((before, rest)) if is_padding(rest) => before,
        _ => text,
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// Decodes a text file. Only comments and strings can hold the bytes that code pages disagree about.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=127, 0, _, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, _, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    normalize(&encoding.decode(bytes).0).into_owned()
}

/// All the texts of one compilation: the formula, then the values given for its parameters.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<(u32, Source)>);

impl Sources {
    /// Returns the offset of the source's first byte.
    pub fn add(&mut self, source: Source) -> u32 {
        let base = self.0.last().map_or(0, |(base, last)| base.saturating_add(last.text.len() as u32 + 1));
        self.0.push((base, source));
        base
    }

    pub fn first(&self) -> &Source {
        &self.0[0].1
    }

    fn find(&self, Span { start, end }: Span) -> (&Source, Range<usize>) {
        let (base, source) = &self.0[self.0.partition_point(|(base, _)| *base <= start) - 1];
        let offset = |at: u32| ((at - base) as usize).min(source.text.len());
        (source, offset(start)..offset(end.max(start)))
    }

    pub fn text(&self, span: Span) -> &str {
        let (source, range) = self.find(span);
        &source.text[range]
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
