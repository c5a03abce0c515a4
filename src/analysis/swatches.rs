//! Finds the colours that a text writes as three levels, or like `"#ff8000"`.

use std::ops::Range;

use super::{document::Analysis, index::SectionKind};
use crate::builtins::parse_color;

/// The level that one part of a triple must reach for it to pass as a colour. Below it, the triple would be nearly
/// black, and is more likely a vector such as `[0, 0, 1]`.
const MIN_BRIGHTEST_LEVEL: u8 = 16;

/// A colour in a text.
pub struct Swatch {
    /// The bytes from its first level to its last, without the brackets or the quotes.
    pub range: Range<usize>,
    /// Red, green and blue.
    pub color: [u8; 3],
    notation: Notation,
}

/// How a colour is written.
#[derive(Clone, Copy)]
enum Notation {
    /// `255 128 0`, as an entry of a table.
    Spaces,
    /// `255, 128, 0`.
    Commas,
    /// `#ff8000`.
    Hexadecimal,
}

impl Swatch {
    /// Writes another colour, in the form that this place needs.
    pub fn write(&self, color: [u8; 3]) -> String {
        let [red, green, blue] = color;
        match self.notation {
            Notation::Spaces => format!("{red} {green} {blue}"),
            Notation::Commas => format!("{red}, {green}, {blue}"),
            Notation::Hexadecimal => format!("#{red:02x}{green:02x}{blue:02x}"),
        }
    }
}

impl Analysis {
    /// Returns the entries of `colors`, the plain arguments of `set_color`, and the triples and strings that look
    /// like colours.
    pub fn swatches(&self) -> Vec<Swatch> {
        (0..self.own.tokens.len())
            .filter_map(|at| self.swatch(at).or_else(|| self.string_swatch(at)))
            .collect()
    }

    fn string_swatch(&self, at: usize) -> Option<Swatch> {
        let inside = self.own.token(at).strip_prefix('"')?.strip_suffix('"')?;
        let color = parse_color(inside)
            .ok()
            .filter(|_| inside.starts_with('#'))?;
        let start = self.own.tokens[at].start + 1;
        Some(Swatch {
            range: start..start + inside.len(),
            color,
            notation: Notation::Hexadecimal,
        })
    }

    /// Reads the colour after a token, if that is a bracket with three whole numbers up to 255 in it.
    fn swatch(&self, opener: usize) -> Option<Swatch> {
        let own = &self.own;
        let closer = match own.token(opener) {
            "[" => "]",
            "(" if own.before(opener) == "set_color" => ")",
            _ => return None,
        };

        // Match the tokens.
        let section = own.section_kind(opener);
        let red = opener + 1;
        let has_commas = section != Some(SectionKind::Colors) || own.token(red + 1) == ",";
        let stride = if has_commas { 2 } else { 1 };
        let green = red + stride;
        let blue = green + stride;
        let lacks_commas = has_commas && (own.before(green) != "," || own.before(blue) != ",");
        if lacks_commas || own.token(blue + 1) != closer {
            return None;
        }
        let level = |at: usize| own.token(at).parse::<u8>().ok();
        let color = [level(red)?, level(green)?, level(blue)?];

        // In code a triple may be anything, so there it is judged by its levels.
        let is_certain =
            closer == ")" || matches!(section, Some(SectionKind::Colors | SectionKind::Params));
        let is_bright = color.iter().any(|&level| level >= MIN_BRIGHTEST_LEVEL);
        (is_certain || is_bright).then(|| Swatch {
            range: own.bytes(&(red..blue + 1)),
            color,
            notation: if has_commas {
                Notation::Commas
            } else {
                Notation::Spaces
            },
        })
    }
}
