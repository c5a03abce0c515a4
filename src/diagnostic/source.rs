//! Text as people save it, made uniform.

use std::{borrow::Cow, sync::Arc};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    /// Makes a source from text that is already decoded.
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.into(),
            text: normalize(text).into(),
        }
    }

    /// Makes a source from a file's contents: UTF-8, UTF-16 or Windows-1252.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Self {
        Self {
            name: name.into(),
            text: decode(bytes).into(),
        }
    }

    /// Returns what messages call this source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the text, which every byte range in this crate refers to.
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

/// Drops a byte order mark and a final Ctrl-Z, and makes every line end `\n`.
fn normalize(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}');
    // DOS ended a text with Ctrl-Z, and some programs filled the rest of the disk sector after it.
    let is_padding = |rest: &str| {
        rest.chars()
            .all(|c| c == '\x1a' || c == '\0' || c.is_whitespace())
    };
    let text = match text.split_once('\x1a') {
        Some((before, rest)) if is_padding(rest) => before,
        _ => text,
    };
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

/// Decodes and normalises a text file, guessing its encoding.
///
/// What is not Unicode is taken for Windows-1252. A wrong guess does little harm, since only comments
/// and strings can hold the bytes that code pages disagree about.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        // A file starts with ASCII, so in UTF-16 every other byte is 0 there.
        (None, [1..=127, 0, _, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, 0, _, ..]) => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    normalize(&encoding.decode(bytes).0).into_owned()
}
