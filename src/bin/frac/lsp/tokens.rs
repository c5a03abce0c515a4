//! Encodes a text's highlighting as the protocol's semantic tokens.

use frac::internal::analysis::{Analysis, Highlight, SymbolKind, TokenClass};
use gen_lsp_types::{
    Position, Range, SemanticToken, SemanticTokenModifiers, SemanticTokenTypes,
    SemanticTokensLegend,
};

use super::positions::LinePositions;

/// The protocol's type for each class. A token gives its type as a place in this list.
const TYPES: [(TokenClass, SemanticTokenTypes); 11] = [
    (
        TokenClass::Word(SymbolKind::Keyword),
        SemanticTokenTypes::Keyword,
    ),
    (
        TokenClass::Word(SymbolKind::Function),
        SemanticTokenTypes::Function,
    ),
    (
        TokenClass::Word(SymbolKind::Parameter),
        SemanticTokenTypes::Property,
    ),
    (
        TokenClass::Word(SymbolKind::Argument),
        SemanticTokenTypes::Parameter,
    ),
    (
        TokenClass::Word(SymbolKind::Variable),
        SemanticTokenTypes::Variable,
    ),
    (
        TokenClass::Word(SymbolKind::Gradient),
        SemanticTokenTypes::EnumMember,
    ),
    (
        TokenClass::Word(SymbolKind::Module),
        SemanticTokenTypes::Namespace,
    ),
    (TokenClass::Number, SemanticTokenTypes::Number),
    (TokenClass::String, SemanticTokenTypes::String),
    (TokenClass::Comment, SemanticTokenTypes::Comment),
    (
        TokenClass::Word(SymbolKind::Layer),
        SemanticTokenTypes::Struct,
    ),
];

/// The bit of the legend's first and only modifier, which marks a builtin.
const BUILTIN_BIT: u32 = 1;

/// Returns the names behind a token's numbers, which the editor is told once.
pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.map(|(_, name)| name.into()).into(),
        token_modifiers: vec![SemanticTokenModifiers::DefaultLibrary.into()],
    }
}

/// Returns the tokens of the whole text, each placed from the start of the one before it.
pub fn encode(analysis: &Analysis, lines: &LinePositions) -> Vec<SemanticToken> {
    let mut tokens = Vec::new();
    let mut previous = Position::default();
    for Highlight { range, class } in analysis.highlights() {
        let unplaced = token_of(class);

        // Not every editor lets a token run over several lines, so a comment is cut at each line end.
        let mut offset = range.start;
        for piece in analysis.source().text()[range].split('\n') {
            let Range { start, end } = lines.range(&(offset..offset + piece.len()));
            offset += piece.len() + 1;
            if piece.is_empty() {
                continue;
            }
            let origin = if start.line == previous.line {
                previous.character
            } else {
                0
            };
            tokens.push(SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character - origin,
                length: end.character - start.character,
                ..unplaced
            });
            previous = start;
        }
    }
    tokens
}

/// Returns a token that has the type and the modifiers of a class, and no place yet.
fn token_of(class: TokenClass) -> SemanticToken {
    let (class, token_modifiers_bitset) = match class {
        TokenClass::Builtin(kind) => (TokenClass::Word(kind), BUILTIN_BIT),
        other => (other, 0),
    };
    let token_type = TYPES.iter().position(|(known, _)| *known == class);
    SemanticToken {
        token_type: token_type.expect("each class has a type") as u32,
        token_modifiers_bitset,
        ..SemanticToken::default()
    }
}
