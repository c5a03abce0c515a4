//! Converts between byte offsets and the protocol's lines and characters.

use std::ops::Range;

use frac::Source;
use line_index::{LineIndex, WideEncoding, WideLineCol};
use serde::{Deserialize, Serialize};

/// An `Encoding` is what the characters of a position count. `None` stands for UTF-8.
pub type Encoding = Option<WideEncoding>;

/// Returns the first that the client offers, with its name. Every client has UTF-16.
pub fn negotiate<'a>(offered: impl Iterator<Item = &'a str>) -> (&'a str, Encoding) {
    let known = |name| match name {
        "utf-8" => Some((name, None)),
        "utf-16" => Some((name, Some(WideEncoding::Utf16))),
        "utf-32" => Some((name, Some(WideEncoding::Utf32))),
        _ => None,
    };
    offered
        .filter_map(known)
        .next()
        .unwrap_or(("utf-16", Some(WideEncoding::Utf16)))
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct PositionRange {
    pub start: Position,
    pub end: Position,
}

/// A source's line ends are all `\n`, which leaves each character at the position that it has in the editor.
pub struct LinePositions {
    source: Source,
    index: LineIndex,
    encoding: Encoding,
}

impl LinePositions {
    pub fn new(source: &Source, encoding: Encoding) -> Self {
        Self {
            source: source.clone(),
            index: LineIndex::new(source.text()),
            encoding,
        }
    }

    pub fn position(&self, offset: usize) -> Position {
        let narrow = self.index.line_col((offset as u32).into());
        let wide = self
            .encoding
            .and_then(|encoding| self.index.to_wide(encoding, narrow));
        Position {
            line: narrow.line,
            character: wide.map_or(narrow.col, |wide| wide.col),
        }
    }

    pub fn range(&self, range: &Range<usize>) -> PositionRange {
        PositionRange {
            start: self.position(range.start),
            end: self.position(range.end),
        }
    }

    /// A position that is past the end of its line or of the text, or inside a character, moves back.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let text = self.source.text();
        let Some(range) = self.index.line(line).map(Range::<usize>::from) else {
            return text.len();
        };
        let length = text[range.clone()].trim_end_matches('\n').len() as u32;
        let wide = WideLineCol {
            line,
            col: character.min(length),
        };
        let column = self
            .encoding
            .and_then(|encoding| self.index.to_utf8(encoding, wide))
            .map_or(wide.col, |at| at.col);
        (0..=range.start + column.min(length) as usize)
            .rfind(|&at| text.is_char_boundary(at))
            .unwrap_or(0)
    }
}
