//! Syntax errors that come of habits from other languages, other countries, and mathematics on paper.

use std::ops::Range;

use frac_grammar::frac::Rule;

use super::{
    ast::bare,
    comments::swallowed,
    lexer::{is_number, tokens},
    screen::SECTIONS,
    stuck::{STATEMENTS, Stuck},
};
use crate::{
    builtins,
    diagnostic::{Hint, Problem, Span, error, meant},
};

/// `DECLARATIONS` holds words that start a declaration elsewhere, and how the name of what they declare starts here.
const DECLARATIONS: [(&[&str], &str); 3] = [
    (
        &[
            "int", "long", "short", "unsigned", "float", "double", "real", "bool",
        ],
        "$",
    ),
    (
        &[
            "complex", "cplx", "vec2", "var", "let", "const", "auto", "local", "my",
        ],
        "",
    ),
    (&["vec3", "dvec3", "float3", "color", "colour"], "@"),
];

/// `WORD_OPERATORS` holds operators that other languages spell as words, how they are written here, and the symbol
/// that can simply take the word's place.
const WORD_OPERATORS: [(&str, &str, Option<&str>); 6] = [
    ("and", "`&&`", Some("&&")),
    ("or", "`||`", Some("||")),
    ("not", "`!(...)`", None),
    ("mod", "`%`", Some("%")),
    (
        "xor",
        "`bit_xor($a, $b)`, or for conditions `(a || b) && !(a && b)`",
        None,
    ),
    ("div", "`floor($a / $b)`", None),
];

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '$' || c == '@' || c == '_')
        && !STATEMENTS.contains(&token)
}

impl Stuck<'_> {
    /// Explains a value or a colour that was taken for a comment.
    pub fn swallowed_by_comment(&self) -> Option<Problem> {
        let start = match self.statement().first() {
            Some(first) => first.start,
            None => self.after_previous().end as usize,
        };
        let end = match self.found() {
            "" => self.text.len(),
            _ => self.found.start,
        };
        swallowed(self.text, start..end)
    }

    /// Explains a loop of another language. Its first word passes for a variable, so parsing stops after that.
    pub fn foreign_loop(&self) -> Option<Problem> {
        let first = self.statement().first()?;
        let word = &self.text[first.clone()];
        let is_alone = self.statement().len() == 1;
        let opens_block = self.found() == "{";
        let hint = match word {
            "do" if is_alone && (opens_block || is_name(self.found())) => {
                "to test after the body, write `while (true) { ... if (!(condition)) { break; } }`"
            }
            "repeat" | "loop" if is_alone && opens_block => {
                "write `while (true) { ... if (condition) { break; } }`"
            }
            "until" if opens_block => "write `while (!(condition)) { ... }`",
            _ => return None,
        };
        let message = format!("there is no `{word}` loop: the loops are `while` and `for`");
        let problem = error(Span::new(first.clone()), message).hint(hint);
        // Among colours, `repeat` is a keyword.
        self.expects(Rule::semicolon).then_some(problem)
    }

    /// Explains C's operators on bits, which are functions here.
    pub fn bit_operator(&self) -> Option<Problem> {
        let follows_itself = self.previous() == self.found() && self.gap().is_empty();
        let (span, symbol, call) = match self.found() {
            "&" if !self.wants_value() => (self.found_span(), "&", "bit_and($a, $b)"),
            "|" if !self.wants_value() => (self.found_span(), "|", "bit_or($a, $b)"),
            "~" if self.wants_value() => (self.found_span(), "~", "bit_not($a)"),
            "<" if follows_itself => (self.with_previous(), "<<", "bit_shl($a, $places)"),
            ">" if follows_itself => (self.with_previous(), ">>", "bit_shr($a, $places)"),
            _ => return None,
        };
        let problem = error(span, format!("`{symbol}` is not an operator"));
        let for_bits = format!("for the bits of whole numbers, write `{call}`");
        if !matches!(symbol, "&" | "|") {
            return Some(problem.hint(for_bits));
        }

        // The likelier meaning comes first. Only after a condition is the doubled symbol safe to offer as a fix.
        let logical = symbol.repeat(2);
        Some(if self.follows_condition() {
            problem.hint(meant(&logical)).hint(for_bits)
        } else {
            let for_conditions = format!("for conditions, write `{logical}`");
            problem.hint(for_bits).hint(for_conditions)
        })
    }

    fn found_span(&self) -> Span {
        Span::new(self.found.clone())
    }

    /// Whether the statement so far has a comparison, a negation or a truth value.
    fn follows_condition(&self) -> bool {
        self.statement().iter().any(|token| {
            matches!(
                &self.text[token.clone()],
                "<" | ">" | "!" | "true" | "false"
            ) || self.text[token.start..].starts_with("==")
        })
    }

    /// Explains something that is right in another place.
    pub fn misplaced(&self) -> Option<Problem> {
        let (found, previous) = (self.found(), self.previous());
        let at_previous =
            |message: String| Some(error(Span::new(self.before.last()?.clone()), message));
        let opens_statement = self.statement().len() == 1;
        let declaration = DECLARATIONS
            .iter()
            .find(|(words, _)| words.contains(&previous));
        match previous {
            "function" | "def" | "fn" | "func" if opens_statement && is_name(found) => Some(
                at_previous("a function cannot be defined inside a block".into())?
                    .hint("functions go before `formula`, as in `function f(z) = z ^ 2;`"),
            ),
            "include" if opens_statement && found.starts_with('"') => Some(
                at_previous("`include` cannot be inside a block".into())?
                    .hint("it goes among the sections, as right after `fractal {`"),
            ),
            _ if SECTIONS.contains(&found) && self.before.is_empty() && self.expects_formula() => {
                match self.following().any(|word| word == "formula") {
                    true if found == "include" => {
                        Some(self.here("`include` goes inside `fractal { }`, among the sections"))
                    }
                    true => None,
                    false => Some(
                        self.here("this is a module, and has no picture of its own")
                            .hint("a formula starts with `fractal {`, and can `include` this file"),
                    ),
                }
            }
            "scatter" if !self.expects(Rule::semicolon) => None,
            _ if opens_statement && found == "{" && SECTIONS.contains(&previous) => {
                at_previous(format!("the `{previous}` section cannot be inside a block"))
            }
            _ if declaration.is_some()
                && is_name(found)
                && !self.gap().contains('\n')
                && self.may_declare() =>
            {
                let name = match declaration?.1 {
                    "" => found.into(),
                    sigil => format!("{sigil}{}", bare(found)),
                };
                let problem =
                    at_previous(format!("variables are not declared, so `{previous}` has no meaning here"))?;
                Some(problem.hint(format!(
                    "write `{name} = ...`: a name with `$` is real, one with `@` is a triple, and any other is complex"
                )).fix(&[(self.with_previous(), &name)]))
            }
            _ if self.expects(Rule::EOI)
                && !self.expects(Rule::kw_formula)
                && !self.is_file()
                && !found.is_empty()
                && (previous == ";" || STATEMENTS.contains(&found)) =>
            {
                Some(
                    self.here("only one expression is taken here, and no statements")
                        .hint("put statements into a formula, where `println(...)` shows their values"),
                )
            }
            _ => None,
        }
    }

    /// Returns the span of the previous token and the one that was found.
    fn with_previous(&self) -> Span {
        Span::new(self.before.last().unwrap_or(&self.found).start..self.found.end)
    }

    fn is_file(&self) -> bool {
        self.before
            .first()
            .is_some_and(|first| &self.text[first.clone()] == "fractal")
    }

    /// Whether the previous word starts a statement, a `for` header or an argument.
    fn may_declare(&self) -> bool {
        let before_it = self.statement().iter().rev().nth(1);
        before_it.is_none_or(|token| matches!(&self.text[token.clone()], "(" | ","))
    }

    /// Explains a triple that is written like an entry of the colour table, or that has too many parts.
    pub fn wrong_triple(&self) -> Option<Problem> {
        let before: Vec<_> = self
            .statement()
            .iter()
            .rev()
            .take(3)
            .map(|token| &self.text[token.clone()])
            .collect();
        if self.found() == "," && self.expects(Rule::close_bracket) && !self.expects(Rule::comma) {
            return Some(self.here("expected `]`, found `,`").hint(
                "square brackets hold the two parts of a complex value, the three of a triple, or one index",
            ));
        }
        let rest: Vec<_> = self.following().take(2).collect();
        let is_level = |token: &str| is_number(token) || is_name(token);
        match (&before[..], &rest[..]) {
            (&[red, "[", ..], &[blue, "]"])
                if [red, self.found(), blue].into_iter().all(is_level)
                    && self.expects(Rule::infix) =>
            {
                Some(
                    self.here("in an expression, the parts of a triple have commas between them")
                        .hint(format!("write `[{red}, {}, {blue}]`", self.found()))
                        .fix(&[(self.with_previous(), &format!("{red}, {},", self.found()))]),
                )
            }
            _ => None,
        }
    }

    /// Explains an operator that is written as a word. The parser takes it for a name, and stops at it or just after it.
    pub fn word_operator(&self) -> Option<Problem> {
        let word = if self.previous().eq_ignore_ascii_case("not") {
            self.before.last()?
        } else {
            &self.found
        };
        let (_, ours, symbol) = WORD_OPERATORS
            .iter()
            .find(|(known, ..)| known.eq_ignore_ascii_case(&self.text[word.clone()]))?;
        let problem = error(
            Span::new(word.clone()),
            format!("`{}` is not an operator", &self.text[word.clone()]),
        );
        let problem = problem.hint(match symbol {
            Some(symbol) => Hint::replacing(format!("write {ours}"), *symbol),
            None => format!("write {ours}").into(),
        });
        (self.expects(Rule::infix) && self.following().next() != Some("=")).then_some(problem)
    }

    /// Explains two values with nothing between them: a product, or a call, as on paper.
    pub fn juxtaposed(&self) -> Option<Problem> {
        let (found, previous) = (self.found(), self.previous());
        let ends_value = is_number(previous) || is_name(previous) || matches!(previous, ")" | "]");
        let starts_value = is_number(found) || is_name(found) || matches!(found, "(" | "[");
        let mut following = self.following();
        // Then it is the next statement, and what is missing is the `;`.
        let starts_statement = matches!(found, "print" | "println" | "return")
            || found.starts_with("set_")
            || matches!(
                [following.next(), following.next()],
                [Some("="), _]
                    | [Some("+"), Some("+")]
                    | [Some("-"), Some("-")]
                    | [Some("+" | "-" | "*" | "/"), Some("=")]
            );
        if !(ends_value && starts_value && self.expects(Rule::infix))
            || starts_statement
            || self.gap().contains('\n')
        {
            return None;
        }
        Some(match found {
            _ if builtins::find(previous).is_some() => {
                let call = format!("{previous}({found})");
                let problem = self
                    .here(format!("the argument of `{previous}` needs parentheses"))
                    .hint(format!("write `{call}`"));
                if found == "[" {
                    problem
                } else {
                    problem.fix(&[(self.with_previous(), &call)])
                }
            }
            "i" | "j" | "I" if is_number(previous) => self
                .here("an imaginary number ends in a small `i`, right after its digits")
                .hint(format!("write `{previous}i`"))
                .fix(&[(self.with_previous(), &format!("{previous}i"))]),
            _ => self
                .here(format!(
                    "expected an operator between `{previous}` and `{found}`"
                ))
                .hint(format!(
                    "a product needs its `*`: write `{previous} * {found}`"
                ))
                .fix(&[(self.with_previous(), &format!("{previous} * {found}"))]),
        })
    }

    pub fn slip(&self) -> Option<Problem> {
        let (found, previous) = (self.found(), self.previous());
        let is_comma_in_number = |token: &&Range<usize>| {
            matches!(
                self.text
                    .as_bytes()
                    .get(token.start.max(1) - 1..token.end + 1),
                Some([b'0'..=b'9', b',', b'0'..=b'9'])
            )
        };
        let same_line = !self.gap().contains('\n');
        let decimal_comma = self
            .statement()
            .iter()
            .chain([&self.found])
            .find(is_comma_in_number);
        Some(match found {
            "," if self.expects(Rule::number) && !self.wants_value() => self
                .here("the levels of a colour have no commas between them")
                .hint("write it like `[255 200 0]`")
                .replace(" "),
            "," if decimal_comma.is_some() => error(
                Span::new(decimal_comma?.clone()),
                "this looks like a decimal comma",
            )
            .hint("numbers have a decimal point, as in `1.5`")
            .replace("."),
            "*" if previous == "*" => self
                .here("`**` is not an operator")
                .hint("a power is written `z ^ 2`")
                .fix(&[(self.with_previous(), "^")]),
            "|" => self
                .here("`|z|` is not part of this language")
                .hint("write `mag(z)`, or `ssq(z)` for its square"),
            "," if self.expects(Rule::close_paren) && !self.expects(Rule::separator) => self
                .here("expected `)`, found `,`")
                .hint("a complex value is written in square brackets, as in `[1, 2]`"),
            "'" if self.wants_value() => self.here("strings are written in double quotes"),
            "else" | "elseif" | "elif" if self.starts_statement() => self.here(format!(
                "this `{found}` does not follow the block of an `if`"
            )),
            "case" | "default" if self.starts_statement() => {
                self.here(format!("`{found}` belongs directly in a `switch`"))
            }
            "case" if !self.expects(Rule::kw_case) && self.expects(Rule::close_brace) => {
                self.here("`default` must be the last part of a `switch`")
            }
            "." if !self.wants_value()
                && !is_number(previous)
                && self.following().next().is_some_and(is_name) =>
            {
                let field = tokens(&self.text[self.found.end..]).next()?;
                let whole = Span {
                    end: (self.found.end + field.end) as u32,
                    ..self.with_previous()
                };
                no_fields(
                    Span::new(self.found.clone()),
                    previous,
                    self.following().next()?,
                    whole,
                )
            }
            _ if self.expected == [Rule::EOI]
                || (self.expects(Rule::EOI) && same_line && found == "}") =>
            {
                self.after_the_end()
            }
            _ if self.expects(Rule::EOI) && previous == "}" => self.after_the_end(),
            _ => return None,
        })
    }

    fn after_the_end(&self) -> Problem {
        self.here(format!(
            "found `{}` after the end of the formula",
            self.found()
        ))
        .hint("is there a `}` too many before it?")
    }
}

/// Returns the error for `value.field`, which is all of `whole`.
pub fn no_fields(dot: Span, value: &str, field: &str, whole: Span) -> Problem {
    let problem = error(dot, "values have no fields or methods");
    let write = |problem: Problem, text: String| {
        problem
            .hint(format!("write `{text}`"))
            .fix(&[(whole, &text)])
    };
    if value.starts_with('@') {
        const PARTS: [[&str; 3]; 3] = [["r", "red", "x"], ["g", "green", "y"], ["b", "blue", "z"]];
        return match (PARTS.iter().position(|names| names.contains(&field)), field) {
            (Some(index), _) => write(problem, format!("{value}[{index}]")),
            (_, "length" | "norm" | "mag") => write(problem, format!("mag({value})")),
            _ => problem.hint(format!(
                "the parts of a triple are `{value}[0]`, `{value}[1]` and `{value}[2]`"
            )),
        };
    }
    let function = match field {
        "re" | "r" | "x" => Some("real"),
        "im" | "i" | "y" => Some("imag"),
        "abs" | "norm" | "length" => Some("mag"),
        _ => builtins::find(field).map(|_| field),
    };
    let shown = if is_name(value) { value } else { "..." };
    match function {
        Some(function) if is_name(value) => write(problem, format!("{function}({value})")),
        Some(function) => problem.hint(format!("write `{function}({shown})`")),
        None => problem.hint(format!(
            "the parts of a complex value are `real({shown})` and `imag({shown})`"
        )),
    }
}
