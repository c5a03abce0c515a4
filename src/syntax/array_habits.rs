//! Syntax errors that come of how other languages write arrays, pointers and several results.

use frac_grammar::frac::Rule;

use super::stuck::{Stuck, Token, is_name};
use crate::diagnostic::{Problem, error};

impl Stuck<'_> {
    /// Words the error for `float a[8]`, where parsing has stopped at the `a`. `name` is that with its sigil.
    pub fn array_declaration(&self, message: &str, name: &str) -> Option<Problem> {
        let mut following = self.following();
        following.next().filter(|token| token.text == "[")?;
        let is_bracket = |token: &Token| matches!(token.text, "[" | "]" | ";");
        let closing = following.find(is_bracket)?;
        let problem = error(self.previous.span, message);
        let whole = self.previous.span.to(closing.span);

        let inside = &self.text[self.found.span.end as usize..closing.span.start as usize];
        let length = inside.split_once('[')?.1.trim();
        let is_argument = self.statement().first()?.text == "function";
        let (hint, ours) = if is_argument {
            (
                "an argument that is an array is written",
                format!("{name}[]"),
            )
        } else if length.is_empty() || closing.text != "]" {
            return Some(problem.hint(format!("for an array, write `{name} = array(length);`")));
        } else {
            ("for an array, write", format!("{name} = array({length})"))
        };
        let problem = problem.hint(format!("{hint} `{ours}`"));
        Some(match following.next().unwrap_or_default().text {
            "[" => problem.hint(format!(
                "an array has one dimension: for a grid, multiply the lengths, and write `{name}[$row * $width + $column]`"
            )),
            "=" => problem.hint("its elements start at 0, and are assigned one by one"),
            _ => problem.fix(&[(whole, &ours)]),
        })
    }

    /// Explains `a[i, j]`, and a length in the heading of a function.
    pub fn foreign_array(&self) -> Option<Problem> {
        if self.found.text == "[" && self.expects(Rule::no_index) {
            let name = self.previous.text;
            let problem = self.here("an argument that is an array takes the caller's length");
            return Some(problem.hint(format!("write `{name}[]`, and read `len({name})`")));
        }
        let [.., name, bracket] = self.up_to_open_bracket()? else {
            return None;
        };
        let is_index = bracket.text == "[" && is_name(name.text) && name.text != "return";
        (self.found.text == "," && is_index).then(|| {
            self.here("expected `]`, found `,`").hint(format!(
                "square brackets hold one index: for a grid, write `{}[$row * $width + $column]`",
                name.text
            ))
        })
    }

    /// Returns the statement up to and with its innermost bracket that is still open.
    fn up_to_open_bracket(&self) -> Option<&[Token<'_>]> {
        let statement = self.statement();
        let mut closed = 0_usize;
        for (at, token) in statement.iter().enumerate().rev() {
            match token.text {
                ")" | "]" => closed += 1,
                "(" | "[" if closed == 0 => return Some(&statement[..=at]),
                "(" | "[" => closed -= 1,
                _ => {}
            }
        }
        None
    }

    /// Explains `(a, b) = f(z)` and `a, b = f(z)`.
    pub fn several_targets(&self) -> Option<Problem> {
        let is_list_of_names =
            |token: &Token| is_name(token.text) || matches!(token.text, "," | ")");
        let starts_list = match self.statement() {
            [first] => is_name(first.text),
            [bracket, first] => bracket.text == "(" && is_name(first.text),
            _ => false,
        };
        let after = self.following().find(|token| !is_list_of_names(token))?;
        (self.found.text == "," && starts_list && after.text == "=")
            .then(|| several_results(self.here("an assignment has one target")))
    }

    /// Explains a `&` or a `*` that stands as C's pointers would.
    pub fn stray_ampersand(&self) -> Option<Problem> {
        let [next] = self.next_words();
        let is_in_heading = self.expects(Rule::ampersand);
        let problem = match self.found.text {
            "&" if self.expects_value() => self.here("`&` can only start an argument of a call"),
            "*" if is_in_heading && is_name(next) => self.here("there are no pointers"),
            _ => return None,
        };
        Some(problem.hint("a function changes its caller's variable by an argument with `&`: `function swap(&a, &b)` is called as `swap(&z, &w);`"))
    }
}

/// Adds the hint for an attempt to get several results from one call.
pub fn several_results(problem: Problem) -> Problem {
    problem.hint(
        "a function gives more results by arguments with `&`: define `function f(z, &a, &b) { a = ...; b = ...; }`, and call `f(z, &a, &b);`",
    )
}
