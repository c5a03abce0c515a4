//! The place where parsing stopped, and the text around it.

use std::ops::Range;

use frac_grammar::frac::Rule;

use super::lexer::tokens;
use crate::diagnostic::{Problem, Span, error};

/// The reserved words that start a statement or a part of one.
pub const STATEMENTS: [&str; 11] = [
    "if", "else", "elseif", "elif", "while", "for", "switch", "case", "default", "break",
    "continue",
];

/// Whether a token can name a variable or a function.
pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, '$' | '@' | '_'))
        && !STATEMENTS.contains(&token)
}

/// A token near a syntax error. One with no text stands for the start or the end of the whole text.
#[derive(Clone, Copy, Default)]
pub struct Token<'a> {
    pub text: &'a str,
    /// Counted from the start of this text, without the base.
    pub span: Span,
}

impl<'a> Token<'a> {
    fn new(whole: &'a str, bytes: Range<usize>) -> Self {
        Self {
            text: &whole[bytes.clone()],
            span: Span::new(bytes),
        }
    }
}

/// The evidence for the cause of a syntax error.
///
/// pest gives only the furthest offset that it reached, and the rules that it tried there. The tokens on both sides are
/// added here. Other files give this a method for each mistake that can be recognised, which returns that mistake's
/// error or `None`, and [`explain`](super::explain) tries those in turn.
pub struct Stuck<'a> {
    pub text: &'a str,
    /// The rules that would have let parsing go on.
    pub expected: &'a [Rule],
    /// The token that fitted none of them.
    pub found: Token<'a>,
    /// The last of `before`.
    pub previous: Token<'a>,
    /// All tokens up to there. If parsing stopped within one, as at the `z` of `2z`, that one is cut in two.
    pub before: Vec<Token<'a>>,
}

impl<'a> Stuck<'a> {
    pub fn new(text: &'a str, offset: usize, expected: &'a [Rule]) -> Self {
        let before: Vec<_> = tokens(text)
            .take_while(|bytes| bytes.start < offset)
            .map(|bytes| Token::new(text, bytes.start..bytes.end.min(offset)))
            .collect();
        let end = Token::new(text, offset..offset);
        Self {
            text,
            expected,
            found: tokens_from(text, offset).next().unwrap_or(end),
            previous: before.last().copied().unwrap_or_default(),
            before,
        }
    }

    /// Returns the tokens after the one that was found.
    pub fn following(&self) -> impl Iterator<Item = Token<'a>> {
        tokens_from(self.text, self.found.span.end as usize)
    }

    /// Returns the texts of the next `N` of those, with "" past the end.
    pub fn next_words<const N: usize>(&self) -> [&'a str; N] {
        let mut following = self.following();
        std::array::from_fn(|_| following.next().unwrap_or_default().text)
    }

    /// Returns the tokens since the last `;` or brace, without the one that was found.
    pub fn statement(&self) -> &[Token<'a>] {
        let is_end = |token: &Token| matches!(token.text, ";" | "{" | "}");
        self.before.rsplit(is_end).next().unwrap_or_default()
    }

    /// Returns the space and comments between the previous token and the one that was found.
    pub fn gap(&self) -> &str {
        &self.text[self.previous.span.end as usize..self.found.span.start as usize]
    }

    pub fn is_on_same_line(&self) -> bool {
        !self.gap().contains('\n')
    }

    /// Returns the span of the previous token and the one that was found.
    pub fn with_previous(&self) -> Span {
        let first = self.before.last().unwrap_or(&self.found);
        first.span.to(self.found.span)
    }

    /// Returns an error at the token that was found, or at the end of the text, right after the last token.
    pub fn here(&self, message: impl Into<String>) -> Problem {
        match self.found.text {
            "" => error(self.previous.span.after(), message),
            _ => error(self.found.span, message),
        }
    }

    pub fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    /// Whether `fractal {` has yet to come.
    pub fn expects_formula(&self) -> bool {
        self.expects(Rule::kw_fractal) || self.expects(Rule::file)
    }

    /// Whether a section could start here. `formula` stands for them all.
    pub fn expects_section(&self) -> bool {
        self.expects(Rule::kw_formula)
    }

    /// Whether a statement could start here. `while` stands for them all.
    pub fn expects_statement(&self) -> bool {
        self.expects(Rule::kw_while)
    }

    pub fn expects_value(&self) -> bool {
        self.expects(Rule::expression) || self.expects(Rule::prefix)
    }

    /// Whether a value has just ended, so that an operator could follow.
    pub fn expects_operator(&self) -> bool {
        self.expects(Rule::infix)
    }

    /// Whether the text could end here.
    pub fn expects_end(&self) -> bool {
        self.expects(Rule::EOI)
    }
}

fn tokens_from(text: &str, offset: usize) -> impl Iterator<Item = Token<'_>> {
    let rest = tokens(&text[offset..]);
    rest.map(move |bytes| Token::new(text, offset + bytes.start..offset + bytes.end))
}
