//! Classes each token and comment of a text, for colouring it.

use std::ops::Range;

use super::{document::Analysis, index::SymbolKind, names::Meaning};
use crate::syntax;

/// A `TokenClass` says what a piece of a text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    /// This is a keyword, or a name that is defined.
    Word(SymbolKind),
    /// This is a builtin function or variable.
    Builtin(SymbolKind),
    /// This is a number.
    Number,
    /// This is a string.
    String,
    /// These are comments, with any space between them.
    Comment,
}

/// A `Highlight` is a piece of a text, which may run over several lines.
pub struct Highlight {
    /// This is where it is.
    pub range: Range<usize>,
    /// This is what it is.
    pub class: TokenClass,
}

impl Analysis {
    /// Returns the pieces in order. Operators and unknown names are left out.
    pub fn highlights(&self) -> Vec<Highlight> {
        let (own, text) = (&self.own, self.own.source.text());
        let (mut highlights, mut done) = (Vec::new(), 0);
        for (at, range) in own
            .tokens
            .iter()
            .cloned()
            .chain(std::iter::once(text.len()..text.len()))
            .enumerate()
        {
            let gap = &text[done..range.start];
            if let Some(first) = gap.find(['/', '#']) {
                highlights.push(Highlight {
                    range: done + first..done + gap.trim_end().len(),
                    class: TokenClass::Comment,
                });
            }
            done = range.end;
            let class = match (own.token(at), self.meaning(at)) {
                (_, Some(meaning @ Meaning::Builtin(_))) => TokenClass::Builtin(meaning.kind()),
                (_, Some(meaning)) => TokenClass::Word(meaning.kind()),
                (token, _) if token.starts_with('"') => TokenClass::String,
                (token, _) if token.starts_with("/*") => TokenClass::Comment,
                (token, _) if syntax::is_number(token) => TokenClass::Number,
                (token, _) if token.starts_with(char::is_alphabetic) && self.is_keyword(at) => {
                    TokenClass::Word(SymbolKind::Keyword)
                }
                _ => continue,
            };
            highlights.push(Highlight { range, class });
        }
        highlights
    }
}
