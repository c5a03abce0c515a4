//! Finds the call whose arguments are being typed.

use std::ops::Range;

use super::{document::Analysis, names::Description};

/// An `EnclosingCall` is a function that the caret is within the parentheses of.
pub struct EnclosingCall {
    /// This describes the function.
    pub function: Description,
    /// For each of its signatures, this holds where each argument is in that signature's text.
    pub arguments: Vec<Vec<Range<usize>>>,
    /// This is the number of the first signature that has enough arguments.
    pub signature: usize,
    /// This is the number of the argument at the caret.
    pub argument: usize,
}

impl Analysis {
    /// Returns the innermost call of a known function around an offset. It need not be closed.
    pub fn call(&self, offset: usize) -> Option<EnclosingCall> {
        let own = &self.own;
        let (mut depth, mut argument) = (0, 0);
        let mut open_colons = 0;
        for at in (0..own.count_before(offset)).rev() {
            match own.token(at) {
                ";" | "{" | "}" => return None,
                ")" | "]" => depth += 1,
                "(" | "[" if depth > 0 => depth -= 1,
                "," if depth == 0 => argument += 1,
                ":" if depth == 0 => {
                    argument += 1;
                    open_colons += 1;
                }
                // That `:` belongs to this choice.
                "?" if depth == 0 && open_colons > 0 => {
                    argument -= 1;
                    open_colons -= 1;
                }
                opener @ ("(" | "[") => {
                    let name = (0..at).rfind(|&at| own.token(at) != "'")?;
                    let Some(meaning) = self.meaning(name).filter(|_| opener == "(") else {
                        argument = 0;
                        open_colons = 0;
                        continue;
                    };
                    let function = meaning.describe(own.token(name));
                    let arguments: Vec<_> = function
                        .signatures
                        .iter()
                        .map(|text| arguments_in(text))
                        .collect();
                    let signature = arguments
                        .iter()
                        .position(|ranges| argument < ranges.len())
                        .unwrap_or(0);
                    return Some(EnclosingCall {
                        function,
                        arguments,
                        signature,
                        argument,
                    });
                }
                _ => {}
            }
        }
        None
    }
}

fn arguments_in(signature: &str) -> Vec<Range<usize>> {
    let Some((open, close)) = signature.find('(').zip(signature.rfind(')')) else {
        return Vec::new();
    };
    let (mut ranges, mut start) = (Vec::new(), open + 1);
    for piece in signature
        .get(start..close)
        .unwrap_or_default()
        .split([',', ':'])
    {
        let first = start + piece.len() - piece.trim_start().len();
        ranges.extend(Some(first..first + piece.trim().len()).filter(|range| !range.is_empty()));
        start += piece.len() + 1;
    }
    ranges
}
