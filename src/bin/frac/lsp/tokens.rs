//! Encodes a text's highlighting as semantic tokens.

use frac::internal::analysis::{Analysis, Highlight, SymbolKind, TokenClass};
use serde_json::{Value, json};

use super::positions::{LinePositions, Position};

const TYPES: [(TokenClass, &str); 10] = [
    (TokenClass::Word(SymbolKind::Keyword), "keyword"),
    (TokenClass::Word(SymbolKind::Function), "function"),
    (TokenClass::Word(SymbolKind::Parameter), "property"),
    (TokenClass::Word(SymbolKind::Argument), "parameter"),
    (TokenClass::Word(SymbolKind::Variable), "variable"),
    (TokenClass::Word(SymbolKind::Gradient), "enumMember"),
    (TokenClass::Word(SymbolKind::Module), "namespace"),
    (TokenClass::Number, "number"),
    (TokenClass::String, "string"),
    (TokenClass::Comment, "comment"),
];

pub fn legend() -> Value {
    json!({ "tokenTypes": TYPES.map(|(_, name)| name), "tokenModifiers": ["defaultLibrary"] })
}

/// Each token is five numbers, and is placed from the one before it. Not every client lets one run over several lines.
pub fn encode(analysis: &Analysis, lines: &LinePositions) -> Vec<u32> {
    let (mut numbers, mut last) = (Vec::new(), Position::default());
    for Highlight { range, class } in analysis.highlights() {
        let (class, modifiers) = match class {
            TokenClass::Builtin(kind) => (TokenClass::Word(kind), 1),
            other => (other, 0),
        };
        let kind = TYPES
            .iter()
            .position(|(known, _)| *known == class)
            .expect("each class has a type") as u32;
        let mut offset = range.start;
        for piece in analysis.source().text()[range].split('\n') {
            let (start, end) = (lines.position(offset), lines.position(offset + piece.len()));
            offset += piece.len() + 1;
            if !piece.is_empty() {
                let from = if start.line == last.line {
                    last.character
                } else {
                    0
                };
                numbers.extend([
                    start.line - last.line,
                    start.character - from,
                    end.character - start.character,
                    kind,
                    modifiers,
                ]);
                last = start;
            }
        }
    }
    numbers
}
