//! The place where parsing stopped, and the text around it.

use std::ops::Range;

use frac_grammar::frac::Rule;

use super::lexer::tokens;
use crate::diagnostic::{Problem, Span, error};

pub const STATEMENTS: [&str; 11] = [
    "if", "else", "elseif", "elif", "while", "for", "switch", "case", "default", "break",
    "continue",
];

pub struct Stuck<'a> {
    pub text: &'a str,
    pub expected: &'a [Rule],
    pub found: Range<usize>,
    /// These are the tokens up to there.
    pub before: Vec<Range<usize>>,
}

impl<'a> Stuck<'a> {
    pub fn new(text: &'a str, at: usize, expected: &'a [Rule]) -> Self {
        let before = tokens(text)
            .take_while(|token| token.start < at)
            .map(|t| t.start..t.end.min(at))
            .collect();
        let found = tokens(&text[at..])
            .next()
            .map_or(at..at, |token| at + token.start..at + token.end);
        Self {
            text,
            expected,
            found,
            before,
        }
    }

    /// Returns the tokens after the one that was found.
    pub fn following(&self) -> impl Iterator<Item = &str> {
        let rest = &self.text[self.found.end..];
        tokens(rest).map(|token| &rest[token])
    }

    /// Returns what lies between the previous token and the one that was found.
    pub fn gap(&self) -> &str {
        &self.text[self.after_previous().end as usize..self.found.start]
    }

    pub fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    pub fn found(&self) -> &str {
        &self.text[self.found.clone()]
    }

    pub fn previous(&self) -> &str {
        self.before
            .last()
            .map_or("", |token| &self.text[token.clone()])
    }

    pub fn after_previous(&self) -> Span {
        let end = self.before.last().map_or(0, |token| token.end);
        Span::new(end..end)
    }

    pub fn here(&self, message: impl Into<String>) -> Problem {
        error(
            if self.found.is_empty() {
                self.after_previous()
            } else {
                Span::new(self.found.clone())
            },
            message,
        )
    }

    /// Returns the tokens since the last `;` or brace.
    pub fn statement(&self) -> &[Range<usize>] {
        let is_end = |token: &Range<usize>| matches!(&self.text[token.clone()], ";" | "{" | "}");
        self.before.rsplit(is_end).next().unwrap_or_default()
    }

    pub fn expects_formula(&self) -> bool {
        self.expects(Rule::kw_fractal) || self.expects(Rule::file)
    }

    pub fn starts_statement(&self) -> bool {
        self.expects(Rule::kw_while)
    }

    pub fn wants_value(&self) -> bool {
        self.expects(Rule::expression) || self.expects(Rule::prefix)
    }
}
