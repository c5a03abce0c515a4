//! Classifies each token and comment of a text, for colouring it.

use std::ops::Range;

use super::{document::Analysis, index::SymbolKind, names::Meaning};
use crate::syntax;

/// What a piece of a text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    /// A keyword, or a name that the text or a module defines.
    Word(SymbolKind),
    /// A builtin function or variable.
    Builtin(SymbolKind),
    /// A literal, such as `1.5e-3i` or `0xff`.
    Number,
    /// A string, with its quotes.
    String,
    /// One comment, or several with the space between them.
    Comment,
}

/// A piece of a text that has one colour.
pub struct Highlight {
    /// Its bytes, which may run over several lines.
    pub range: Range<usize>,
    /// What decides its colour.
    pub class: TokenClass,
}

impl Analysis {
    /// Returns the pieces in order. Operators and unknown names are left out.
    pub fn highlights(&self) -> Vec<Highlight> {
        let mut highlights = Vec::new();
        let mut previous_end = 0;
        for (at, token) in self.own.tokens.iter().enumerate() {
            highlights.extend(self.comments_in(previous_end..token.start));
            if let Some(class) = self.class_of(at) {
                highlights.push(Highlight {
                    range: token.clone(),
                    class,
                });
            }
            previous_end = token.end;
        }
        highlights.extend(self.comments_in(previous_end..self.own.source.text().len()));
        highlights
    }

    /// Returns the comments in the bytes between two tokens, where there is nothing else but space.
    fn comments_in(&self, gap: Range<usize>) -> Option<Highlight> {
        let text = &self.own.source.text()[gap.clone()];
        let start = gap.start + text.find(['/', '#'])?;
        let end = gap.start + text.trim_end().len();
        Some(Highlight {
            range: start..end,
            class: TokenClass::Comment,
        })
    }

    fn class_of(&self, at: usize) -> Option<TokenClass> {
        let token = self.own.token(at);
        Some(match self.meaning(at) {
            Some(meaning @ Meaning::Builtin(_)) => TokenClass::Builtin(meaning.kind()),
            Some(meaning) => TokenClass::Word(meaning.kind()),
            None if token.starts_with('"') => TokenClass::String,
            // A comment that is never closed is a token.
            None if token.starts_with("/*") => TokenClass::Comment,
            None if syntax::is_number(token) => TokenClass::Number,
            None if token.starts_with(char::is_alphabetic) && self.is_keyword(at) => {
                TokenClass::Word(SymbolKind::Keyword)
            }
            None => return None,
        })
    }
}
