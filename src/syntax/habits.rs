//! Syntax errors that come of habits from other languages, other countries, and mathematics on paper.

use frac_grammar::frac::Rule;

use super::{
    ast::bare,
    lexer::is_number,
    stuck::{Stuck, Token, is_name},
};
use crate::{
    builtins,
    diagnostic::{Hint, Problem, Span, error, meant},
};

impl Stuck<'_> {
    /// Explains a loop of another language. Its first word passes for a variable, so parsing stops after that.
    pub fn foreign_loop(&self) -> Option<Problem> {
        let first = self.statement().first()?;
        let is_alone = self.statement().len() == 1;
        let opens_block = self.found.text == "{";
        let hint = match first.text {
            "do" if is_alone && (opens_block || is_name(self.found.text)) => {
                "to test after the body, write `while (true) { ... if (!(condition)) { break; } }`"
            }
            "repeat" | "loop" if is_alone && opens_block => {
                "write `while (true) { ... if (condition) { break; } }`"
            }
            "until" if opens_block => "write `while (!(condition)) { ... }`",
            _ => return None,
        };
        let word = first.text;
        let message = format!("there is no `{word}` loop: the loops are `while` and `for`");
        // Among colours, where no `;` is expected, `repeat` is a keyword.
        self.expects(Rule::semicolon)
            .then(|| error(first.span, message).hint(hint))
    }

    /// Explains a type or a keyword before a name, as in `int k = 0`.
    pub fn declaration(&self) -> Option<Problem> {
        let keyword = self.previous.text;
        let found = self.found.text;
        let name = match keyword {
            "int" | "long" | "short" | "unsigned" | "float" | "double" | "real" | "bool" => {
                format!("${}", bare(found))
            }
            "vec3" | "dvec3" | "float3" | "color" | "colour" => format!("@{}", bare(found)),
            "complex" | "cplx" | "vec2" | "var" | "let" | "const" | "auto" | "local" | "my" => {
                found.into()
            }
            _ => return None,
        };

        // It has to start a statement, the header of a `for`, or an argument.
        let before_keyword = self.statement().iter().nth_back(1);
        let can_declare = before_keyword.is_none_or(|token| matches!(token.text, "(" | ","));
        if !can_declare || !is_name(found) || !self.is_on_same_line() {
            return None;
        }
        let message = format!("variables are not declared, so `{keyword}` has no meaning here");
        if let Some(problem) = self.array_declaration(&message, &name) {
            return Some(problem);
        }
        let problem = error(self.previous.span, message)
            .hint(format!(
                "write `{name} = ...`: a name with `$` is real, one with `@` is a triple, and any other is complex"
            ))
            .fix(&[(self.with_previous(), &name)]);
        Some(problem)
    }

    /// Explains a triple that has too many parts, or that is written like an entry of the colour table.
    pub fn wrong_triple(&self) -> Option<Problem> {
        let found = self.found.text;
        if found == "," && self.expects(Rule::close_bracket) && !self.expects(Rule::comma) {
            return Some(self.here("expected `]`, found `,`").hint(
                "square brackets hold the two parts of a complex value, the three of a triple, or one index",
            ));
        }

        // In `[255 128 0]`, parsing stops at the second level.
        let [opening, red] = self.statement().last_chunk()?.map(|token| token.text);
        let green = found;
        let [blue, closing] = self.next_words();
        let is_level = |token: &str| is_number(token) || is_name(token);
        let is_table_color =
            opening == "[" && closing == "]" && [red, green, blue].into_iter().all(is_level);
        (is_table_color && self.expects_operator()).then(|| {
            self.here("in an expression, the parts of a triple have commas between them")
                .hint(format!("write `[{red}, {green}, {blue}]`"))
                .fix(&[(self.with_previous(), &format!("{red}, {green},"))])
        })
    }

    /// Explains C's operators on bits, which are functions here.
    pub fn bit_operator(&self) -> Option<Problem> {
        let Token { text, span } = self.found;
        let is_doubled = self.previous.text == text && self.gap().is_empty();
        let (span, symbol, call) = match text {
            "&" if self.expects_operator() => (span, "&", "bit_and($a, $b)"),
            "|" if self.expects_operator() => (span, "|", "bit_or($a, $b)"),
            "~" if self.expects_value() => (span, "~", "bit_not($a)"),
            "<" if is_doubled => (self.with_previous(), "<<", "bit_shl($a, $places)"),
            ">" if is_doubled => (self.with_previous(), ">>", "bit_shr($a, $places)"),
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

    /// Whether the statement so far has a comparison, a negation or a truth value.
    fn follows_condition(&self) -> bool {
        self.statement().iter().any(|token| {
            matches!(token.text, "<" | ">" | "!" | "true" | "false")
                || self.text[token.span.start as usize..].starts_with("==")
        })
    }

    /// Explains a comma in `[255, 200, 0]` among the colours, in `1,5`, or in `(1, 2)`.
    pub fn wrong_comma(&self) -> Option<Problem> {
        if self.found.text != "," {
            return None;
        }
        if self.expects(Rule::number) && !self.expects_value() {
            let problem = self
                .here("the levels of a colour have no commas between them")
                .hint("write it like `[255 200 0]`")
                .replace(" ");
            return Some(problem);
        }

        // An earlier decimal comma may have passed for a separator, and used up this one's place.
        let mut so_far = self.statement().iter().chain([&self.found]);
        if let Some(comma) = so_far.find(|token| self.is_comma_between_digits(token)) {
            let problem = error(comma.span, "this looks like a decimal comma")
                .hint("numbers have a decimal point, as in `1.5`")
                .replace(".");
            return Some(problem);
        }

        let is_in_group = self.expects(Rule::close_paren) && !self.expects(Rule::separator);
        is_in_group.then(|| {
            self.here("expected `)`, found `,`")
                .hint("a complex value is written in square brackets, as in `[1, 2]`")
        })
    }

    fn is_comma_between_digits(&self, token: &Token) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        token.text == ","
            && self.text[..token.span.start as usize].ends_with(is_digit)
            && self.text[token.span.end as usize..].starts_with(is_digit)
    }

    /// Explains `**`, `|z|`, `'text'` and `z.re`.
    pub fn foreign_symbol(&self) -> Option<Problem> {
        Some(match self.found.text {
            "*" if self.previous.text == "*" => self
                .here("`**` is not an operator")
                .hint("a power is written `z ^ 2`")
                .fix(&[(self.with_previous(), "^")]),
            "|" if self.expects_value() && self.next_words() != ["|"] => self
                .here("`|z|` is not part of this language")
                .hint("write `mag(z)`, or `ssq(z)` for its square"),
            "'" if self.expects_value() => self.here("strings are written in double quotes"),
            "." if !self.expects_value() && !is_number(self.previous.text) => {
                let field = self.following().next().filter(|next| is_name(next.text))?;
                let access = FieldAccess {
                    variable: Some(self.previous.text).filter(|text| is_name(text)),
                    field: field.text,
                    dot: self.found.span,
                    whole: self.with_previous().to(field.span),
                };
                access.error()
            }
            _ => return None,
        })
    }

    /// Explains an operator that is written as a word.
    pub fn word_operator(&self) -> Option<Problem> {
        // The parser stops at a word between two values. It takes `not` for a name, and stops just after it.
        let word = if self.previous.text.eq_ignore_ascii_case("not") {
            self.previous
        } else {
            self.found
        };
        let replace_by = |symbol: &str| Hint::replacing(format!("write `{symbol}`"), symbol);
        let hint = match word.text.to_ascii_lowercase().as_str() {
            "and" => replace_by("&&"),
            "or" => replace_by("||"),
            "mod" => replace_by("%"),
            "not" => "write `!(...)`".into(),
            "xor" => "write `bit_xor($a, $b)`, or for conditions `(a || b) && !(a && b)`".into(),
            "div" => "write `floor($a / $b)`".into(),
            _ => return None,
        };
        // Before `=`, the word is a variable of the next statement.
        let is_operator = self.expects_operator() && self.next_words() != ["="];
        let message = format!("`{}` is not an operator", word.text);
        is_operator.then(|| error(word.span, message).hint(hint))
    }

    /// Explains two values with nothing between them: a product or a call, as on paper.
    pub fn juxtaposed(&self) -> Option<Problem> {
        let left = self.previous.text;
        let right = self.found.text;
        let ends_value = is_number(left) || is_name(left) || matches!(left, ")" | "]");
        let starts_value = is_number(right) || is_name(right) || matches!(right, "(" | "[");
        let are_adjacent = ends_value && starts_value && self.is_on_same_line();
        if !are_adjacent || !self.expects_operator() || self.starts_next_statement() {
            return None;
        }

        let both = self.with_previous();
        if builtins::find(left).is_some() {
            let call = format!("{left}({right})");
            let problem = self
                .here(format!("the argument of `{left}` needs parentheses"))
                .hint(format!("write `{call}`"));
            // An argument in square brackets is longer than this one token.
            return Some(match right {
                "[" => problem,
                _ => problem.fix(&[(both, &call)]),
            });
        }
        if is_number(left) && matches!(right, "i" | "j" | "I") {
            let imaginary = format!("{left}i");
            let problem = self
                .here("an imaginary number ends in a small `i`, right after its digits")
                .hint(format!("write `{imaginary}`"));
            return Some(problem.fix(&[(both, &imaginary)]));
        }
        let product = format!("{left} * {right}");
        let problem = self
            .here(format!(
                "expected an operator between `{left}` and `{right}`"
            ))
            .hint(format!("a product needs its `*`: write `{product}`"));
        Some(problem.fix(&[(both, &product)]))
    }

    /// Whether the token that was found looks like the start of a statement, so that what is missing is a `;`.
    fn starts_next_statement(&self) -> bool {
        let word = self.found.text;
        let is_assigned = matches!(
            self.next_words(),
            ["=", _] | ["+", "+"] | ["-", "-"] | ["+" | "-" | "*" | "/", "="]
        );
        is_assigned || word.starts_with("set_") || matches!(word, "print" | "println" | "return")
    }
}

/// An attempt at `value.field`.
///
/// Among a call's arguments it parses, since `print` joins its items with dots. So the checker reports some too.
pub struct FieldAccess<'a> {
    /// The value, if it is just a name.
    pub variable: Option<&'a str>,
    pub field: &'a str,
    pub dot: Span,
    /// From the variable to the field.
    pub whole: Span,
}

impl FieldAccess<'_> {
    /// Returns the error, with the call or the index that does what was probably meant.
    pub fn error(&self) -> Problem {
        let problem = error(self.dot, "values have no fields or methods");
        let value = self.variable.unwrap_or("...");
        let is_triple = value.starts_with('@');
        let translation = if is_triple {
            self.of_triple(value)
        } else {
            self.of_complex(value)
        };
        match translation {
            Some(text) if self.variable.is_some() => {
                let problem = problem.hint(format!("write `{text}`"));
                problem.fix(&[(self.whole, &text)])
            }
            Some(text) => problem.hint(format!("write `{text}`")),
            None if is_triple => problem.hint(format!(
                "the parts of a triple are `{value}[0]`, `{value}[1]` and `{value}[2]`"
            )),
            None => problem.hint(format!(
                "the parts of a complex value are `real({value})` and `imag({value})`"
            )),
        }
    }

    fn of_triple(&self, value: &str) -> Option<String> {
        let parts = [0, 1, 2].map(|index| format!("{value}[{index}]"));
        match self.field {
            "red" => Some(parts[0].clone()),
            "green" => Some(parts[1].clone()),
            "blue" => Some(parts[2].clone()),
            "length" | "norm" | "mag" => Some(format!("mag({value})")),
            _ => {
                (self.swizzle(value, "xyz", &parts)).or_else(|| self.swizzle(value, "rgb", &parts))
            }
        }
    }

    /// Translates a shader's choice of parts, like `.yx`. Each of the `letters` names one of the `parts`.
    fn swizzle(&self, value: &str, letters: &str, parts: &[String]) -> Option<String> {
        if self.field == letters {
            return Some(value.into());
        }
        let part = |letter: char| Some(parts[letters.find(letter)?].as_str());
        let chosen: Vec<_> = self.field.chars().map(part).collect::<Option<_>>()?;
        match chosen[..] {
            [only] => Some(only.into()),
            [_, _] | [_, _, _] => Some(format!("[{}]", chosen.join(", "))),
            _ => None,
        }
    }

    fn of_complex(&self, value: &str) -> Option<String> {
        let function = match self.field {
            "re" | "r" => "real",
            "im" | "i" => "imag",
            "abs" | "norm" | "length" => "mag",
            method if builtins::find(method).is_some() => method,
            _ => {
                let parts = ["real", "imag"].map(|part| format!("{part}({value})"));
                return self.swizzle(value, "xy", &parts);
            }
        };
        Some(format!("{function}({value})"))
    }
}
