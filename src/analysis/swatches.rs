//! Finds the colours that a text writes as three levels.

use std::ops::Range;

use super::document::Analysis;

/// A triple whose parts are all below this is more likely a vector.
const DIMMEST: u8 = 16;

/// A `Swatch` is a colour in a text.
pub struct Swatch {
    /// This runs from its first level to its last.
    pub range: Range<usize>,
    /// These are red, green and blue.
    pub color: [u8; 3],
    separator: &'static str,
}

impl Swatch {
    /// Writes another colour for the same place.
    pub fn write(&self, color: [u8; 3]) -> String {
        color.map(|level| level.to_string()).join(self.separator)
    }
}

impl Analysis {
    /// Returns the entries of `colors`, the plain arguments of `set_color`, and the triples that look like colours.
    pub fn swatches(&self) -> Vec<Swatch> {
        (0..self.own.tokens.len())
            .filter_map(|at| self.swatch(at))
            .collect()
    }

    fn swatch(&self, opener: usize) -> Option<Swatch> {
        let own = &self.own;
        let (closer, is_certain) = match own.token(opener) {
            "[" => ("]", ["colors", "params"].contains(&own.keyword_of(opener))),
            "(" if own.before(opener) == "set_color" => (")", true),
            _ => return None,
        };
        let (stride, separator) = if own.keyword_of(opener) == "colors" {
            (1, " ")
        } else {
            (2, ", ")
        };
        let levels = [0, 1, 2].map(|k| opener + 1 + k * stride);
        let [red, green, blue] = levels.map(|at| own.token(at).parse::<u8>().ok());
        let color = [red?, green?, blue?];
        let has_commas = stride == 1 || levels[1..].iter().all(|&at| own.before(at) == ",");
        let is_color = is_certain || color.iter().any(|&level| level >= DIMMEST);
        (has_commas && is_color && own.token(levels[2] + 1) == closer).then(|| Swatch {
            range: own.bytes(&(levels[0]..levels[2] + 1)),
            color,
            separator,
        })
    }
}
