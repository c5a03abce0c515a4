//! Turns pest's "expected one of these rules here" into a cause and a hint.

use frac_grammar::frac::Rule;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::{
    colors::STOPS_EXAMPLE,
    comments::{ColorContext, color_contexts, swallowed},
    screen::{Brackets, MODULE_CONTENTS, SECTIONS},
    stuck::{STATEMENTS, Stuck, Token},
};
use crate::{
    builtins::parse_color,
    diagnostic::{Hint, Problem, Span, error, misspelling},
};

/// Returns the error for a text that pest could not parse. Its span counts from the start of that text.
pub fn explain(text: &str, failure: &Error<Rule>, brackets: &Brackets) -> Problem {
    let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = failure.location;
    // pest's only other error is that it has run out of stack.
    let ErrorVariant::ParsingError { positives, .. } = &failure.variant else {
        return error(Span::new(offset..offset), "this is nested too deeply");
    };

    // Causes that lie far back come first, since anything may follow from them. Then the most specific ones.
    let stuck = Stuck::new(text, offset, positives);
    stuck
        .swallowed_by_comment()
        .or_else(|| stuck.unclosed_brace(brackets))
        .or_else(|| stuck.nested_scatter())
        .or_else(|| stuck.foreign_loop())
        .or_else(|| stuck.wrong_keyword())
        .or_else(|| stuck.nested_section())
        .or_else(|| stuck.section_outside_formula())
        .or_else(|| stuck.declaration())
        .or_else(|| stuck.foreign_array())
        .or_else(|| stuck.several_targets())
        .or_else(|| stuck.stray_ampersand())
        .or_else(|| stuck.statement_in_expression())
        .or_else(|| stuck.wrong_triple())
        .or_else(|| stuck.bit_operator())
        .or_else(|| stuck.wrong_stop())
        .or_else(|| stuck.wrong_comma())
        .or_else(|| stuck.foreign_symbol())
        .or_else(|| stuck.stray_keyword())
        .or_else(|| stuck.after_the_end())
        .or_else(|| stuck.word_operator())
        .or_else(|| stuck.juxtaposed())
        .or_else(|| stuck.missing_semicolon())
        .unwrap_or_else(|| stuck.unexpected())
}

impl Stuck<'_> {
    /// Explains a value or a colour that was taken for a comment.
    fn swallowed_by_comment(&self) -> Option<Problem> {
        let start = match self.statement().first() {
            Some(first) => first.span.start,
            None => self.previous.span.end,
        };
        let end = match self.found.text {
            "" => self.text.len(),
            _ => self.found.span.start as usize,
        };
        swallowed(self.text, start as usize..end)
    }

    /// Blames a missing `}` if the parser ran on into something that cannot be inside a block.
    fn unclosed_brace(&self, brackets: &Brackets) -> Option<Problem> {
        let offset = brackets.unclosed?;
        // Inside a block, `include` and `scatter` have messages of their own.
        let is_section = |token: Token| {
            SECTIONS.contains(&token.text) && !matches!(token.text, "include" | "scatter")
        };
        let found_outsider =
            is_section(self.found) || matches!(self.found.text, "" | "else" | "elseif" | "elif");
        // A section's keyword passes for a variable, so the parser may have stopped just after one.
        let ran_on =
            is_section(self.previous) || (found_outsider && self.expects(Rule::close_brace));
        let brace = Span::new(offset..offset + 1);
        ran_on.then(|| error(brace, "this `{` is never closed").hint("add the missing `}`"))
    }

    /// Explains a keyword that is misspelt, in capitals, or used as a name.
    fn wrong_keyword(&self) -> Option<Problem> {
        if let Some(problem) = misspelt(self.found, self.expected_keywords()) {
            return Some(problem);
        }
        let word = self.previous.text;
        match self.found.text {
            "=" if STATEMENTS.contains(&word) => {
                let message = format!("`{word}` is a keyword and cannot be a name");
                Some(error(self.previous.span, message))
            }
            // `whlie (...)` passes for a call, so parsing goes on up to the brace.
            "{" => misspelt(*self.statement().first()?, &STATEMENTS),
            _ => None,
        }
    }

    /// Returns the keywords that could come here, if no name could.
    fn expected_keywords(&self) -> &'static [&'static str] {
        if self.expects_formula() {
            &["fractal"]
        } else if self.expects_section() || self.expects(Rule::module) {
            &SECTIONS
        } else if self.expects(Rule::kw_define) {
            &["define"]
        } else if self.expects(Rule::kw_gradient) {
            &["repeat", "gradient", "stops"]
        } else {
            &[]
        }
    }

    /// Explains a stop that is not `place: colour;`, and a colour string among the entries of a table.
    fn wrong_stop(&self) -> Option<Problem> {
        let found = self.found.text;
        if self.expects(Rule::open_bracket) && !self.expects_value() && found.starts_with("\"#") {
            let [red, green, blue] = parse_color(found.trim_matches('"')).ok()?;
            let entry = format!("[{red} {green} {blue}]");
            let problem = self.here("only `stops` takes a colour as a string");
            return Some(problem.hint(Hint::replacing(format!("write `{entry}`"), entry)));
        }

        let words: Vec<_> = self.before.iter().map(|token| token.text).collect();
        let is_in_stops = color_contexts(&words).last() == Some(&ColorContext::Stops);
        let lacks_colon =
            self.expects(Rule::colon) && !self.statement().iter().any(|token| token.text == ":");
        let lacks_semicolon = self.expects(Rule::semicolon) && found == ",";
        (is_in_stops && (lacks_colon || lacks_semicolon)).then(|| {
            self.here("a stop is a place, a `:`, a colour and a `;`")
                .hint(STOPS_EXAMPLE)
        })
    }

    fn missing_semicolon(&self) -> Option<Problem> {
        // A `;` before one of these would only move the error.
        let starts_no_statement = matches!(
            self.found.text,
            ")" | "]" | "," | ":" | "." | "{" | "\\" | "@" | "~" | "`" | "'"
        );
        if !self.expects(Rule::semicolon) || self.expects_end() || starts_no_statement {
            return None;
        }
        let problem = error(self.previous.span.after(), "missing `;`");
        Some(problem.hint("a statement ends with `;`").replace(";"))
    }

    /// Says what was expected and what was found, when no cause has been recognised.
    fn unexpected(&self) -> Problem {
        let found = match self.found.text {
            "" => "the end of the text".into(),
            string if string.starts_with('"') => "a string".into(),
            other => format!("`{other}`"),
        };
        let expected = |what: &str| self.here(format!("expected {what}, found {found}"));
        let previous = self.previous.text;

        // A whole class, like "a statement", says more than the list of all that can start one.
        if self.expects_formula() {
            expected("`fractal {`")
        } else if self.expects(Rule::module) || (self.expects_section() && self.expects_end()) {
            expected("a section").hint(MODULE_CONTENTS)
        } else if self.expects_section() {
            expected("a section or `}`").hint(
                "the sections are `include`, `params`, `mapping`, `colors`, `state`, `function`, `scatter`, `layer` and `formula`",
            )
        } else if previous == "scatter" && self.expects(Rule::open_paren) {
            expected("the number of samples").hint("write it like `scatter(1e7) { ... }`")
        } else if self.expected == [Rule::string] {
            expected("a string")
                .hint("write `include \"colouring\";` or `include \"my/shades.frm\";`")
        } else if self.expects_statement() {
            expected("a statement or `}`")
        } else if self.expects_value() && !previous.is_empty() {
            expected(&format!("a value after `{previous}`"))
        } else if self.expects_value() || self.expects(Rule::lone_expression) {
            expected("a value")
        } else if previous == "layer" && self.expects(Rule::name) {
            expected("the name of the layer").hint("write it like `layer sky { ... }`")
        } else if previous == "private" && self.expects(Rule::kw_function) {
            expected("`function`")
                .hint("only a function can be `private`; the variables of `state` always are")
        } else if self.expects(Rule::kw_function) {
            // A function but no other section: the start of a setting.
            expected("`name = value` or `f(z) = ...`")
        } else if self.expects(Rule::open_brace)
            && !self.expects(Rule::equals)
            && previous != "define"
        {
            expected("`{`").hint("braces are required, even around a single statement")
        } else {
            expected(&self.list_expected())
        }
    }

    /// Returns the expected tokens in words, like "`,`, `)` or an operator".
    fn list_expected(&self) -> String {
        const WORDS: [(Rule, &str); 21] = [
            (Rule::number, "a number"),
            (Rule::name, "a name"),
            (Rule::kw_define, "`define`"),
            (Rule::open_bracket, "a colour"),
            (Rule::kw_repeat, "`repeat`"),
            (Rule::kw_gradient, "`gradient`"),
            (Rule::kw_stops, "`stops`"),
            (Rule::kw_case, "`case`"),
            (Rule::kw_default, "`default`"),
            (Rule::equals, "`=`"),
            (Rule::arrow, "`=>`"),
            (Rule::open_paren, "`(`"),
            (Rule::open_brace, "`{`"),
            (Rule::comma, "`,`"),
            (Rule::separator, "`,`"),
            (Rule::colon, "`:`"),
            (Rule::close_paren, "`)`"),
            (Rule::close_bracket, "`]`"),
            (Rule::close_brace, "`}`"),
            (Rule::semicolon, "`;`"),
            (Rule::infix, "an operator"),
        ];
        let expected = WORDS.iter().filter(|(rule, _)| self.expects(*rule));
        let words: Vec<_> = expected.map(|(_, word)| *word).collect();
        match words.split_last() {
            None => "something else".into(),
            Some((only, [])) => only.to_string(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

/// Returns the error for a word that is not one of `keywords`, but is close to one.
fn misspelt(Token { text: word, span }: Token, keywords: &[&str]) -> Option<Problem> {
    if keywords.contains(&word) {
        return None;
    }
    let lower = word.to_lowercase();
    if keywords.contains(&lower.as_str()) {
        let problem = error(span, format!("`{word}` has capitals, and case matters"))
            .hint(format!("write `{lower}` in lower case"))
            .replace(&lower);
        return Some(problem);
    }
    let hint = misspelling(word, keywords.iter().copied())?;
    Some(error(span, format!("unknown keyword `{word}`")).hint(hint))
}
