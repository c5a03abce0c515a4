//! Builds a setting: a value that is given from outside the file, as an expression or in a shorthand.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{
        Call, Expr, ExprKind, Name, Numeral, Parameter, ParameterForm, ParameterSetting, Setting,
        bare,
    },
    builder::{AstBuilder, Children, Parsed},
};
use crate::{
    builtins::parse_color,
    diagnostic::{Span, error},
};

impl<'a> AstBuilder<'a> {
    pub fn setting(&mut self, root: Pair<'a, Rule>) -> Parsed<Setting> {
        let mut children = Children::of(root);
        let Some(name) = children.optional(Rule::name) else {
            return Ok(Setting::Function(self.function(children.required())?));
        };
        let name = self.name(name);
        if let Some(parts) = children.optional(Rule::parts) {
            return self.bare_parts(name, parts).map(Setting::Parameter);
        }
        let value = self.expression(children.required())?;
        Ok(Setting::Parameter(ParameterSetting {
            name,
            spelling: self.text_of(value.span).into(),
            value,
            ambiguous: None,
        }))
    }

    /// Builds a pair or a triple that is written without square brackets, like `1, 2` or `(1, 2)`.
    fn bare_parts(&mut self, name: Name, pair: Pair<'a, Rule>) -> Parsed<ParameterSetting> {
        let text = pair.as_str().trim_end();
        let value = self.operand(pair)?;
        let parts = match &value.kind {
            ExprKind::Pair(parts) => &parts[..],
            ExprKind::Triple(parts) => &parts[..],
            _ => unreachable!("the grammar's parts are two or three"),
        };
        let parts: Vec<_> = parts.iter().map(|part| self.text_of(part.span)).collect();
        Ok(ParameterSetting {
            name,
            spelling: format!("[{}]", parts.join(", ")),
            value,
            ambiguous: could_have_decimal_comma(text).then(|| text.into()),
        })
    }
}

/// Whether a text like `-0,285` or `1,5e-3` would be a number if its comma were a point.
fn could_have_decimal_comma(text: &str) -> bool {
    let Some((whole, fraction)) = text.trim_start_matches(['-', '+']).split_once(',') else {
        return false;
    };
    let is_digit = |c: char| c.is_ascii_digit();
    !whole.is_empty()
        && whole.chars().all(is_digit)
        && fraction.starts_with(is_digit)
        && !fraction.contains('.')
        && fraction.parse::<f64>().is_ok()
}

/// Returns the setting if `text` gives one of the parameters its value in a shorthand, like `shape=ring`, and `None` if
/// it is to be parsed as an expression.
pub fn shorthand(
    text: &str,
    base: u32,
    parameters: &[Parameter],
) -> Parsed<Option<ParameterSetting>> {
    let find = |name: &str| {
        let mut all = parameters.iter();
        all.find(|parameter| parameter.name.bare() == bare(name.trim()))
    };
    let Some((written_name, rest)) = text.split_once('=') else {
        return Ok(None);
    };
    let Some(parameter) = find(written_name) else {
        return Ok(None);
    };

    let value = rest.trim();
    let start = text.len() - rest.trim_start().len();
    let is_wordlike = value.starts_with(char::is_alphabetic)
        && value
            .chars()
            .all(|c| c.is_alphanumeric() || " -_".contains(c));
    let written = Written {
        text: value,
        span: Span::new(start..start + value.len()).shifted(base),
        is_plain_word: is_wordlike && find(value).is_none(),
    };

    let expansion = written.expand(parameter)?;
    Ok(
        expansion.map(|Expansion { kind, spelling }| ParameterSetting {
            name: Name {
                text: parameter.name.text.clone(),
                span: Span::new(0..written_name.len()).shifted(base),
            },
            value: written.expr(kind),
            ambiguous: None,
            spelling,
        }),
    )
}

/// The value of a setting, which may be a shorthand.
struct Written<'a> {
    text: &'a str,
    span: Span,
    /// Whether it is a word or a few that name no parameter. That is no valid expression, so it can only be meant as a
    /// shorthand, and if it is none, gets the error for a misspelt one.
    is_plain_word: bool,
}

/// The expression that a shorthand stands for.
struct Expansion {
    kind: ExprKind,
    /// The expression as text.
    spelling: String,
}

impl Written<'_> {
    fn expand(&self, parameter: &Parameter) -> Parsed<Option<Expansion>> {
        match &parameter.form {
            ParameterForm::Choice(choices)
                if self.is_plain_word || choices.position(self.text).is_some() =>
            {
                Ok(Some(self.choice()))
            }
            ParameterForm::Switch => self.switch(),
            ParameterForm::Letters if self.is_plain_word || self.text.starts_with('"') => {
                Ok(Some(self.letters()))
            }
            _ if parameter.name.text.starts_with('@') => self.color(),
            _ => Ok(None),
        }
    }

    /// Makes a node of the expansion. All of them point at the whole value.
    fn expr(&self, kind: ExprKind) -> Expr {
        let span = self.span;
        Expr { kind, span }
    }

    /// Expands `ring` to `"ring"`.
    fn choice(&self) -> Expansion {
        Expansion {
            kind: ExprKind::Text(self.text.into()),
            spelling: format!("\"{}\"", self.text),
        }
    }

    /// Expands `on`, `no`, `1` and their like to `true` or `false`.
    fn switch(&self) -> Parsed<Option<Expansion>> {
        let is_on = match self.text.to_lowercase().as_str() {
            "on" | "true" | "yes" => true,
            "off" | "false" | "no" => false,
            _ if self.is_plain_word => {
                let message = format!("a switch is `on` or `off`, and not `{}`", self.text);
                return Err(error(self.span, message).hint(
                    "it also takes true, false, yes, no, and any number, of which only 0 is off",
                ));
            }
            other => match other.parse::<f64>() {
                Ok(number) if !number.is_nan() => number != 0.0,
                _ => return Ok(None),
            },
        };
        Ok(Some(Expansion {
            kind: ExprKind::Truth(is_on),
            spelling: is_on.to_string(),
        }))
    }

    /// Expands `AB` to `letters("AB")`.
    fn letters(&self) -> Expansion {
        let word = self.text.trim_matches('"');
        let call = Call {
            name: Name {
                text: "letters".into(),
                span: self.span,
            },
            primes: 0,
            arguments: vec![self.expr(ExprKind::Text(word.into()))],
            separators: Vec::new(),
        };
        Expansion {
            kind: ExprKind::Call(call.into()),
            spelling: format!("letters(\"{word}\")"),
        }
    }

    /// Expands `ff8000` or `#ff8000` to `[255, 128, 0]`.
    fn color(&self) -> Parsed<Option<Expansion>> {
        let levels = match parse_color(self.text) {
            Ok(levels) => levels,
            Err(_) if self.is_plain_word || self.text.starts_with('#') => {
                let message = format!("`{}` is not a colour", self.text);
                return Err(error(self.span, message).hint(
                    "write six hexadecimal digits, like `ff8000`, or three levels, like `255,128,0`",
                ));
            }
            Err(_) => return Ok(None),
        };
        let part = |level: u8| {
            self.expr(ExprKind::Number(Numeral {
                value: level.into(),
                digits: None,
            }))
        };
        Ok(Some(Expansion {
            kind: ExprKind::Triple(levels.map(part).into()),
            spelling: format!("{levels:?}"),
        }))
    }
}
