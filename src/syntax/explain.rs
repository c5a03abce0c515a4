//! Turns pest's "expected one of these rules here" into a cause and a hint.

use frac_grammar::frac::Rule;
use pest::error::{Error, ErrorVariant, InputLocation};

use super::{
    screen::{Brackets, MODULE_CONTENTS, SECTIONS},
    stuck::{STATEMENTS, Stuck},
};
use crate::diagnostic::{Problem, Span, error, misspelling};

pub fn explain(text: &str, failure: &Error<Rule>, brackets: &Brackets) -> Problem {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
    let ErrorVariant::ParsingError {
        positives: expected,
        ..
    } = &failure.variant
    else {
        return error(Span::new(at..at), "this is nested too deeply");
    };
    let stuck = Stuck::new(text, at, expected);
    (stuck.swallowed_by_comment())
        .or_else(|| stuck.unclosed(brackets))
        .or_else(|| stuck.nested_scatter())
        .or_else(|| stuck.foreign_loop())
        .or_else(|| stuck.wrong_word())
        .or_else(|| stuck.misplaced())
        .or_else(|| stuck.wrong_triple())
        .or_else(|| stuck.bit_operator())
        .or_else(|| stuck.slip())
        .or_else(|| stuck.word_operator())
        .or_else(|| stuck.juxtaposed())
        .or_else(|| stuck.missing_semicolon())
        .unwrap_or_else(|| stuck.unexpected())
}

impl Stuck<'_> {
    fn unclosed(&self, brackets: &Brackets) -> Option<Problem> {
        let start = brackets.unclosed?;
        let is_section =
            |token: &str| SECTIONS.contains(&token) && !["include", "scatter"].contains(&token);
        let ran_on = self.found.is_empty()
            || is_section(self.found())
            || is_section(self.previous())
            || matches!(self.found(), "else" | "elseif" | "elif");
        (ran_on && (self.expects(Rule::close_brace) || is_section(self.previous()))).then(|| {
            error(Span::new(start..start + 1), "this `{` is never closed")
                .hint("add the missing `}`")
        })
    }

    fn nested_scatter(&self) -> Option<Problem> {
        let first = self
            .statement()
            .first()
            .filter(|&first| &self.text[first.clone()] == "scatter")?;
        (self.found() == "{" && self.previous() == ")" && self.expects(Rule::semicolon)).then(
            || {
                error(
                    Span::new(first.clone()),
                    "the `scatter` section cannot be inside a block",
                )
                .hint("it goes before `formula`")
            },
        )
    }

    /// Explains a keyword that is misspelt, in capitals, or used as a name.
    fn wrong_word(&self) -> Option<Problem> {
        let found = self.found();
        let keywords: &[&str] = match () {
            _ if self.expects_formula() => &["fractal"],
            _ if self.expects(Rule::kw_formula) || self.expects(Rule::module) => &SECTIONS,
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
        misspelt(
            &self.text[first.clone()],
            Span::new(first.clone()),
            &STATEMENTS,
        )
    }

    fn missing_semicolon(&self) -> Option<Problem> {
        let continues = matches!(
            self.found(),
            ")" | "]" | "," | ":" | "." | "{" | "\\" | "@" | "~" | "`" | "'"
        );
        (self.expects(Rule::semicolon) && !self.expects(Rule::EOI) && !continues).then(|| {
            error(self.after_previous(), "missing `;`")
                .hint("a statement ends with `;`")
                .fix(&[(
                    Span::new(self.before.last().cloned().unwrap_or_default()).after(),
                    ";",
                )])
        })
    }

    fn unexpected(&self) -> Problem {
        let (wanted, hint) = match () {
            _ if self.expects_formula() => ("`fractal {`".into(), None),
            _ if self.expects(Rule::module)
                || (self.expects(Rule::kw_formula) && self.expects(Rule::EOI)) =>
            {
                ("a section".into(), Some(MODULE_CONTENTS))
            }
            _ if self.expects(Rule::kw_formula) => (
                "a section or `}`".into(),
                Some(
                    "the sections are `include`, `params`, `mapping`, `colors`, `function`, `scatter` and `formula`",
                ),
            ),
            _ if self.previous() == "scatter" && self.expects(Rule::open_paren) => (
                "the number of samples".into(),
                Some("write it like `scatter(1e7) { ... }`"),
            ),
            _ if self.expected == [Rule::string] => (
                "a string".into(),
                Some("write `include \"colouring\";` or `include \"my/shades.frm\";`"),
            ),
            _ if self.starts_statement() => ("a statement or `}`".into(), None),
            _ if self.wants_value() && !self.previous().is_empty() => {
                (format!("a value after `{}`", self.previous()), None)
            }
            _ if self.wants_value() || self.expects(Rule::lone_expression) => {
                ("a value".into(), None)
            }
            _ if self.expects(Rule::kw_function) => ("`name = value` or `f(z) = ...`".into(), None),
            _ if self.expects(Rule::open_brace)
                && !self.expects(Rule::equals)
                && self.previous() != "define" =>
            {
                (
                    "`{`".into(),
                    Some("braces are required, even around a single statement"),
                )
            }
            _ => (self.list(), None),
        };
        let found = match self.found() {
            "" => "the end of the text".into(),
            found if found.starts_with('"') => "a string".into(),
            found => format!("`{found}`"),
        };
        self.here(format!("expected {wanted}, found {found}"))
            .hint_if(hint)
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
        let words: Vec<_> = WORDS
            .iter()
            .filter(|(rule, _)| self.expects(*rule))
            .map(|(_, word)| *word)
            .collect();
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
                .hint(format!("write `{lower}` in lower case"))
                .replace(&lower),
        );
    }
    misspelling(word, keywords.iter().copied())
        .map(|hint| error(span, format!("unknown keyword `{word}`")).hint(hint))
}
