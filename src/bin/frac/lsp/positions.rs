//! Converts between byte offsets and the protocol's lines and characters.

use std::ops::Range;

use frac::Source;
use serde::{Deserialize, Serialize};

/// What the `character` of a position counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    fn units(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

/// Returns the first that the client offers, with its name. Every client has UTF-16.
pub fn negotiate<'a>(mut offered: impl Iterator<Item = &'a str>) -> (&'a str, Encoding) {
    let known = |name| match name {
        "utf-8" => Some((name, Encoding::Utf8)),
        "utf-16" => Some((name, Encoding::Utf16)),
        "utf-32" => Some((name, Encoding::Utf32)),
        _ => None,
    };
    offered
        .find_map(known)
        .unwrap_or(("utf-16", Encoding::Utf16))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct PositionRange {
    pub start: Position,
    pub end: Position,
}

/// A place between two characters, counted from the start of the text in both ways.
#[derive(Clone, Copy, Default)]
struct Mark {
    bytes: usize,
    units: usize,
}

/// A table for converting the positions of one text, each by binary search.
///
/// A generated formula may be one line of many thousands of tokens. The `line-index` crate walks a line's wide
/// characters for each position, which takes seconds on those.
///
/// A source's line ends are all `\n`. That leaves each character at the position that it has in the editor.
pub struct LinePositions {
    source: Source,
    /// The offset of each line, in order. The first is 0.
    line_starts: Vec<usize>,
    /// The start of the text, and the end of each character that has more bytes than units, in order. From a mark up
    /// to the next such character, a byte is a unit.
    marks: Vec<Mark>,
}

impl LinePositions {
    pub fn new(source: &Source, encoding: Encoding) -> Self {
        let mut line_starts = vec![0];
        let mut marks = vec![Mark::default()];
        let mut end = Mark::default();
        for character in source.text().chars() {
            end.bytes += character.len_utf8();
            end.units += encoding.units(character);
            if character == '\n' {
                line_starts.push(end.bytes);
            } else if character.len_utf8() != encoding.units(character) {
                marks.push(end);
            }
        }
        Self {
            source: source.clone(),
            line_starts,
            marks,
        }
    }

    /// Converts an offset, which is at the boundary of a character.
    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let character = self.units_before(offset) - self.units_before(self.line_starts[line]);
        Position {
            line: line as u32,
            character: character as u32,
        }
    }

    pub fn range(&self, range: &Range<usize>) -> PositionRange {
        PositionRange {
            start: self.position(range.start),
            end: self.position(range.end),
        }
    }

    /// Converts a position. One that is past the end of its line or of the text, or inside a character, moves back.
    pub fn offset(&self, position: Position) -> usize {
        let text = self.source.text();
        let line = position.line as usize;
        let Some(&line_start) = self.line_starts.get(line) else {
            return text.len();
        };
        let line_end = self
            .line_starts
            .get(line + 1)
            .map_or(text.len(), |next| next - 1);

        let units = self
            .units_before(line_start)
            .saturating_add(position.character as usize);
        let mark = self.marks[self.marks.partition_point(|mark| mark.units <= units) - 1];
        let mut offset = mark.bytes.saturating_add(units - mark.units).min(line_end);
        while !text.is_char_boundary(offset) {
            offset -= 1;
        }
        offset
    }

    fn units_before(&self, offset: usize) -> usize {
        let mark = self.marks[self.marks.partition_point(|mark| mark.bytes <= offset) - 1];
        mark.units + (offset - mark.bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_position_agrees_with_counting_along_its_line() {
        let text = "é😀a\n\n€b😀😀\né";
        for encoding in [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32] {
            let lines = LinePositions::new(&Source::new("text", text), encoding);
            let mut position = Position::default();
            for (offset, character) in text.char_indices().chain([(text.len(), '\n')]) {
                assert_eq!(lines.position(offset), position);

                // Every unit of a character, and all past the end of a line, stands for its start.
                let units = if character == '\n' {
                    20
                } else {
                    encoding.units(character)
                };
                for _ in 0..units {
                    assert_eq!(lines.offset(position), offset, "{position:?}");
                    position.character += 1;
                }
                if character == '\n' {
                    position = Position {
                        line: position.line + 1,
                        character: 0,
                    };
                }
            }
            assert_eq!(lines.offset(position), text.len());
        }
    }
}
