//! Converts between byte offsets and the lines and characters of the Language Server Protocol.

use std::ops;

use frac::Source;
use gen_lsp_types::{Position, PositionEncodingKind, Range};
use serde_json::Value;

/// What the `character` of a position counts.
#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    /// Returns the first encoding that an editor's capabilities offer, or else UTF-16, which every editor has.
    pub fn negotiate(capabilities: &Value) -> Self {
        let offered = capabilities["general"]["positionEncodings"].as_array();
        let known = |name: &Value| {
            let mut all = [Self::Utf8, Self::Utf16, Self::Utf32].into_iter();
            all.find(|encoding| name == encoding.kind().as_str())
        };
        offered
            .into_iter()
            .flatten()
            .find_map(known)
            .unwrap_or(Self::Utf16)
    }

    /// Returns its name in the protocol.
    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    fn units(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }
}

/// A place between two characters, counted from the start of the text in bytes and in the encoding's units.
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
    encoding: Encoding,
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
            encoding,
            line_starts,
            marks,
        }
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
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

    pub fn range(&self, range: &ops::Range<usize>) -> Range {
        Range {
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

        // Go on from the last mark as if a byte were a unit. That may end inside the next wide character.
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
