//! Turns pest's "expected one of these rules here" into a cause and a hint.

use std::ops::Range;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::{
    Rule,
    screen::{Outline, tokens},
};
use crate::diagnostic::{Problem, Span, did_you_mean, error};

const SECTIONS: [&str; 5] = ["params", "mapping", "colors", "function", "formula"];
const STATEMENTS: [&str; 11] =
    ["if", "else", "elseif", "elif", "while", "for", "switch", "case", "default", "break", "continue"];

/// The place where parsing stopped.
struct Stuck<'a> {
    text: &'a str,
    expected: &'a [Rule],
    found: Range<usize>,
    before: Vec<Range<usize>>,
}

pub fn explain(text: &str, failure: &Error<Rule>, outline: &Outline) -> Problem {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
    let ErrorVariant::ParsingError { positives: expected, .. } = &failure.variant else {
        return error(Span::new(at..at), "this is nested too deeply");
    };
    let before: Vec<_> =
        tokens(text).take_while(|token| token.start < at).map(|t| t.start..t.end.min(at)).collect();
    let found = tokens(&text[at..]).next().map_or(at..at, |token| at + token.start..at + token.end);
    let stuck = Stuck { text, expected, found, before };
    (stuck.unclosed(outline))
        .or_else(|| stuck.wrong_word())
        .or_else(|| stuck.slip())
        .or_else(|| stuck.missing_semicolon())
        .unwrap_or_else(|| stuck.unexpected())
}

impl Stuck<'_> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn found(&self) -> &str {
        &self.text[self.found.clone()]
    }

    fn previous(&self) -> &str {
        self.before.last().map_or("", |token| &self.text[token.clone()])
    }

    fn after_previous(&self) -> Span {
        let end = self.before.last().map_or(0, |token| token.end);
        Span::new(end..end)
    }

    fn here(&self, message: impl Into<String>) -> Problem {
        error(
            if self.found.is_empty() { self.after_previous() } else { Span::new(self.found.clone()) },
            message,
        )
    }

    /// The tokens since the last `;` or brace.
    fn statement(&self) -> &[Range<usize>] {
        let is_end = |token: &Range<usize>| matches!(&self.text[token.clone()], ";" | "{" | "}");
        self.before.rsplit(is_end).next().unwrap_or_default()
    }

    fn starts_statement(&self) -> bool {
        self.expects(Rule::kw_while)
    }

    fn wants_value(&self) -> bool {
        self.expects(Rule::expression) || self.expects(Rule::prefix)
    }

    fn unclosed(&self, outline: &Outline) -> Option<Problem> {
        let start = outline.unclosed?;
        let is_section = |token: &str| SECTIONS.contains(&token);
        let ran_on = self.found.is_empty()
            || is_section(self.found())
            || is_section(self.previous())
            || matches!(self.found(), "else" | "elseif" | "elif");
        (ran_on && (self.expects(Rule::close_brace) || is_section(self.previous()))).then(|| {
            error(Span::new(start..start + 1), "this `{` is never closed").hint("add the missing `}`")
        })
    }

    /// A keyword that is misspelt, in capitals, or used as a name.
    fn wrong_word(&self) -> Option<Problem> {
        let found = self.found();
        let keywords: &[&str] = match () {
            _ if self.expects(Rule::kw_fractal) || self.expects(Rule::file) => &["fractal"],
            _ if self.expects(Rule::kw_formula) => &SECTIONS,
            _ if self.expects(Rule::kw_define) => &["define"],
            _ if self.expects(Rule::kw_gradient) => &["repeat", "gradient"],
            _ => &[],
        };
        if let Some(problem) = misspelt(found, Span::new(self.found.clone()), keywords) {
            return Some(problem);
        }
        if STATEMENTS.contains(&self.previous()) && found == "=" {
            let word = self.before.last()?.clone();
            return Some(error(
                Span::new(word),
                format!("`{}` is a keyword and cannot be a name", self.previous()),
            ));
        }
        let first = self.statement().first().filter(|_| found == "{")?;
        misspelt(&self.text[first.clone()], Span::new(first.clone()), &STATEMENTS)
    }

    /// Habits from other languages and other countries.
    fn slip(&self) -> Option<Problem> {
        let (found, previous) = (self.found(), self.previous());
        let is_comma_in_number = |token: &&Range<usize>| {
            matches!(
                self.text.as_bytes().get(token.start.max(1) - 1..token.end + 1),
                Some([b'0'..=b'9', b',', b'0'..=b'9'])
            )
        };
        let is_number = |token: &str| token.starts_with(|c: char| c.is_ascii_digit());
        let is_value = found.starts_with(|c: char| c.is_ascii_alphabetic() || c == '$' || c == '(');
        let same_line =
            self.before.last().is_some_and(|token| !self.text[token.end..self.found.start].contains('\n'));
        let decimal_comma = self.statement().iter().chain([&self.found]).find(is_comma_in_number);
        Some(match found {
            "," if self.expects(Rule::number) && !self.wants_value() => self
                .here("the levels of a colour have no commas between them")
                .hint("write it like `[255 200 0]`"),
            "," if decimal_comma.is_some() => {
                error(Span::new(decimal_comma?.clone()), "this looks like a decimal comma")
                    .hint("numbers have a decimal point, as in `1.5`")
            }
            "*" if previous == "*" => self.here("`**` is not an operator").hint("a power is written `z ^ 2`"),
            "&" | "|" if !self.wants_value() => self
                .here(format!("`{found}` is not an operator"))
                .hint(format!("did you mean `{found}{found}`?")),
            "|" => self
                .here("`|z|` is not part of this language")
                .hint("write `mag(z)`, or `ssq(z)` for its square"),
            "," if self.expects(Rule::close_paren) && !self.expects(Rule::separator) => self
                .here("expected `)`, found `,`")
                .hint("a complex value is written in square brackets, as in `[1, 2]`"),
            "'" if self.wants_value() => self.here("strings are written in double quotes"),
            "else" | "elseif" | "elif" if self.starts_statement() => {
                self.here(format!("this `{found}` does not follow the block of an `if`"))
            }
            "case" | "default" if self.starts_statement() => {
                self.here(format!("`{found}` belongs directly in a `switch`"))
            }
            "case" if !self.expects(Rule::kw_case) && self.expects(Rule::close_brace) => {
                self.here("`default` must be the last part of a `switch`")
            }
            "i" if is_number(previous) => {
                self.here("there is no `i`").hint(format!("write `[0, {previous}]`"))
            }
            _ if is_number(previous) && is_value && self.before.last()?.end == self.found.start => self
                .here(format!("expected an operator between `{previous}` and `{found}`"))
                .hint("a product needs its `*`"),
            _ if self.expected == [Rule::EOI] || (self.expects(Rule::EOI) && same_line && found == "}") => {
                self.after_the_end()
            }
            _ if self.expects(Rule::EOI) && previous == "}" => self.after_the_end(),
            _ => return None,
        })
    }

    fn after_the_end(&self) -> Problem {
        self.here(format!("found `{}` after the end of the formula", self.found()))
            .hint("is there a `}` too many before it?")
    }

    fn missing_semicolon(&self) -> Option<Problem> {
        let continues =
            matches!(self.found(), ")" | "]" | "," | ":" | "." | "{" | "\\" | "@" | "~" | "`" | "'");
        (self.expects(Rule::semicolon) && !self.expects(Rule::EOI) && !continues)
            .then(|| error(self.after_previous(), "missing `;`").hint("a statement ends with `;`"))
    }

    fn unexpected(&self) -> Problem {
        let (wanted, hint) = match () {
            _ if self.expects(Rule::kw_fractal) || self.expects(Rule::file) => ("`fractal {`".into(), None),
            _ if self.expects(Rule::kw_formula) => (
                "a section or `}`".into(),
                Some("the sections are `params`, `mapping`, `colors`, `function` and `formula`"),
            ),
            _ if self.starts_statement() => ("a statement or `}`".into(), None),
            _ if self.wants_value() && !self.previous().is_empty() => {
                (format!("a value after `{}`", self.previous()), None)
            }
            _ if self.wants_value() || self.expects(Rule::lone_expression) => ("a value".into(), None),
            _ if self.expects(Rule::kw_function) => ("`name = value` or `f(z) = ...`".into(), None),
            _ if self.expects(Rule::open_brace) && !self.expects(Rule::equals) => {
                ("`{`".into(), Some("braces are required, even around a single statement"))
            }
            _ => (self.list(), None),
        };
        let found = match self.found() {
            "" => "the end of the text".into(),
            found if found.starts_with('"') => "a string".into(),
            found => format!("`{found}`"),
        };
        self.here(format!("expected {wanted}, found {found}")).hint_if(hint)
    }

    fn list(&self) -> String {
        const WORDS: [(Rule, &str); 20] = [
            (Rule::number, "a number"),
            (Rule::name, "a name"),
            (Rule::kw_define, "`define`"),
            (Rule::open_bracket, "a colour"),
            (Rule::kw_repeat, "`repeat`"),
            (Rule::kw_gradient, "`gradient`"),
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
        let words: Vec<_> =
            WORDS.iter().filter(|(rule, _)| self.expects(*rule)).map(|(_, word)| *word).collect();
        match words.split_last() {
            None => "something else".into(),
            Some((only, [])) => only.to_string(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }
}

fn misspelt(word: &str, span: Span, keywords: &[&str]) -> Option<Problem> {
    if keywords.contains(&word) {
        return None;
    }
    let lower = word.to_lowercase();
    if keywords.contains(&lower.as_str()) {
        return Some(
            error(span, format!("`{word}` has capitals, and case matters"))
                .hint(format!("write `{lower}` in lower case")),
        );
    }
    did_you_mean(word, keywords.iter().copied())
        .map(|hint| error(span, format!("unknown keyword `{word}`")).hint(hint))
}
