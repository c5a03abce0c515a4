//! Syntax errors for code that would be right in another place.
//!
//! The keywords of sections are not reserved. Inside a block they pass for variables, so the parser stops only after one.

use frac_grammar::frac::Rule;

use super::{
    screen::SECTIONS,
    stuck::{STATEMENTS, Stuck, is_name},
};
use crate::diagnostic::{Problem, error};

impl Stuck<'_> {
    /// Explains `scatter(...) {` inside a block, where it passes for a call up to the brace.
    pub fn nested_scatter(&self) -> Option<Problem> {
        let first = self.statement().first()?;
        let is_scatter = first.text == "scatter"
            && self.previous.text == ")"
            && self.found.text == "{"
            && self.expects(Rule::semicolon);
        is_scatter.then(|| {
            error(first.span, "the `scatter` section cannot be inside a block")
                .hint("it goes before `formula`")
        })
    }

    /// Explains any other section inside a block.
    pub fn nested_section(&self) -> Option<Problem> {
        let [keyword] = self.statement() else {
            return None;
        };
        let found = self.found.text;
        Some(match keyword.text {
            "function" | "private" | "def" | "fn" | "func"
                if is_name(found) && !self.expects(Rule::kw_function) =>
            {
                error(keyword.span, "a function cannot be defined inside a block")
                    .hint("functions go before `formula`, as in `function f(z) = z ^ 2;`")
            }
            "include" if found.starts_with('"') => {
                error(keyword.span, "`include` cannot be inside a block")
                    .hint("it goes among the sections, as right after `fractal {`")
            }
            "layer" if is_name(found) && self.expects(Rule::semicolon) => {
                error(keyword.span, "a `layer` cannot be inside a block")
                    .hint("layers go before `formula`, one after another")
            }
            "layer" => return None,
            // This one is in its right place, and lacks its number of samples.
            "scatter" if !self.expects(Rule::semicolon) => return None,
            section if found == "{" && SECTIONS.contains(&section) => {
                let message = format!("the `{section}` section cannot be inside a block");
                error(keyword.span, message)
            }
            _ => return None,
        })
    }

    /// Explains a text that starts with a section, where `fractal {` belongs.
    pub fn section_outside_formula(&self) -> Option<Problem> {
        let starts_with_section = self.before.is_empty() && SECTIONS.contains(&self.found.text);
        if !starts_with_section || !self.expects_formula() {
            return None;
        }
        if !self.following().any(|token| token.text == "formula") {
            let problem = self
                .here("this is a module, and has no picture of its own")
                .hint("a formula starts with `fractal {`, and can `include` this file");
            return Some(problem);
        }
        (self.found.text == "include")
            .then(|| self.here("`include` goes inside `fractal { }`, among the sections"))
    }

    /// Explains a second statement in a setting or a lone expression.
    pub fn statement_in_expression(&self) -> Option<Problem> {
        let is_formula = self
            .before
            .first()
            .is_some_and(|first| first.text == "fractal");
        let ends_expression = self.expects_end() && !self.expects_section() && !is_formula;
        let starts_statement = STATEMENTS.contains(&self.found.text)
            || (self.previous.text == ";" && !self.found.text.is_empty());
        (ends_expression && starts_statement).then(|| {
            self.here("only one expression is taken here, and no statements")
                .hint("put statements into a formula, where `println(...)` shows their values")
        })
    }

    /// Explains a part of an `if` or a `switch` that stands apart from the rest.
    pub fn stray_keyword(&self) -> Option<Problem> {
        let word = self.found.text;
        Some(match word {
            "else" | "elseif" | "elif" if self.expects_statement() => self.here(format!(
                "this `{word}` does not follow the block of an `if`"
            )),
            "case" | "default" if self.expects_statement() => {
                self.here(format!("`{word}` belongs directly in a `switch`"))
            }
            "case" if !self.expects(Rule::kw_case) && self.expects(Rule::close_brace) => {
                self.here("`default` must be the last part of a `switch`")
            }
            _ => return None,
        })
    }

    /// Explains text after the brace that closes `fractal {`.
    pub fn after_the_end(&self) -> Option<Problem> {
        let found = self.found.text;
        let is_at_brace = self.previous.text == "}" || (found == "}" && self.is_on_same_line());
        let has_ended = self.expected == [Rule::EOI] || (self.expects_end() && is_at_brace);
        has_ended.then(|| {
            self.here(format!("found `{found}` after the end of the formula"))
                .hint("is there a `}` too many before it?")
        })
    }
}
