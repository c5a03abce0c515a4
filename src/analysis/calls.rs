//! Finds the call whose arguments are being typed.

use std::ops::Range;

use super::{document::Analysis, names::Description};

/// A call whose parentheses the caret is within.
pub struct EnclosingCall {
    /// The function that is called.
    pub function: Description,
    /// For each of the function's signatures, the bytes of each argument in that signature's text.
    pub arguments: Vec<Vec<Range<usize>>>,
    /// The first signature that has an argument at the caret, or 0 if none has so many.
    pub signature: usize,
    /// The argument at the caret, counted from 0.
    pub argument: usize,
}

impl EnclosingCall {
    fn new(function: Description, argument: usize) -> Self {
        let arguments: Vec<_> = function
            .signatures
            .iter()
            .map(|text| arguments_in(text))
            .collect();
        let signature = arguments
            .iter()
            .position(|ranges| argument < ranges.len())
            .unwrap_or(0);
        Self {
            function,
            arguments,
            signature,
            argument,
        }
    }
}

impl Analysis {
    /// Returns the innermost call of a known function around an offset. It need not be closed.
    pub fn call(&self, offset: usize) -> Option<EnclosingCall> {
        // Walk back from the caret to a bracket that is still open, and count the separators on the way. `depth` is
        // how many closed pairs of brackets the walk is inside. Some builtins separate arguments by `:`.
        let mut depth = 0;
        let mut commas = 0;
        let mut colons = 0_usize;
        for at in (0..self.own.count_before(offset)).rev() {
            match self.own.token(at) {
                ";" | "{" | "}" => return None,
                ")" | "]" => depth += 1,
                "(" | "[" if depth > 0 => depth -= 1,
                _ if depth > 0 => {}
                "," => commas += 1,
                ":" => colons += 1,
                // The `:` of `a ? b : c` turns out to be no separator.
                "?" => colons = colons.saturating_sub(1),
                "(" | "[" => {
                    if let Some(function) = self.function_before(at) {
                        return Some(EnclosingCall::new(function, commas + colons));
                    }
                    // This bracket only groups, so all of it is within one argument of any call further out.
                    commas = 0;
                    colons = 0;
                }
                _ => {}
            }
        }
        None
    }

    /// Describes the function whose arguments a bracket opens, as in `f(` or the derivative `f''(`.
    fn function_before(&self, bracket: usize) -> Option<Description> {
        if self.own.token(bracket) != "(" {
            return None;
        }
        let name = (0..bracket).rfind(|&at| self.own.token(at) != "'")?;
        Some(self.meaning(name)?.describe(self.own.token(name)))
    }
}

/// Returns the bytes of each argument in a signature such as `clamp($x, $low, $high)`.
fn arguments_in(signature: &str) -> Vec<Range<usize>> {
    let (Some(open), Some(close)) = (signature.find('('), signature.rfind(')')) else {
        return Vec::new();
    };
    let mut start = open + 1;
    let list = signature.get(start..close).unwrap_or_default();
    let mut ranges = Vec::new();
    for piece in list.split([',', ':']) {
        if !piece.trim().is_empty() {
            let leading_space = piece.len() - piece.trim_start().len();
            ranges.push(start + leading_space..start + piece.trim_end().len());
        }
        start += piece.len() + 1;
    }
    ranges
}
