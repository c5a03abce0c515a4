//! Reads a value that is given from outside the file: an expression, or the shorthand for its parameter's form.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Call, Expr, ExprKind, Name, Numeral, Parameter, ParameterForm, Setting, bare},
    build::{AstBuilder, Children, Parsed},
};
use crate::{
    builtins::parse_color,
    diagnostic::{Span, error},
};

impl<'a> AstBuilder<'a> {
    pub fn setting(&mut self, root: Pair<'a, Rule>) -> Parsed<Setting> {
        let mut children = Children::of(root);
        let Some(name) = children.optional(Rule::name).map(|name| self.name(name)) else {
            return Ok(Setting::Function(self.function(children.required())?));
        };
        let Some(parts) = children.optional(Rule::parts) else {
            let value = self.expression(children.required())?;
            return Ok(Setting::Parameter {
                name,
                spelling: self.text_of(value.span).into(),
                value,
                ambiguous: None,
            });
        };
        let ambiguous = Some(parts.as_str().trim_end())
            .filter(|text| could_be_decimal(text))
            .map(String::from);
        let value = self.operand(parts)?;
        let parts = match &value.kind {
            ExprKind::Pair(parts) => &parts[..],
            ExprKind::Triple(parts) => &parts[..],
            _ => unreachable!("the grammar's parts are two or three"),
        };
        let parts: Vec<_> = parts.iter().map(|part| self.text_of(part.span)).collect();
        Ok(Setting::Parameter {
            name,
            spelling: format!("[{}]", parts.join(", ")),
            value,
            ambiguous,
        })
    }

    fn text_of(&self, span: Span) -> &str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }
}

fn could_be_decimal(text: &str) -> bool {
    let is_whole =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
    text.trim_start_matches(['-', '+'])
        .split_once(',')
        .is_some_and(|(whole, fraction)| {
            is_whole(whole)
                && fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains('.')
                && fraction.parse::<f64>().is_ok()
        })
}

/// Returns the setting, if `text` gives one of the parameters its value in a shorthand, like `shape=ring`.
pub fn shorthand(text: &str, base: u32, parameters: &[Parameter]) -> Parsed<Option<Setting>> {
    let Some((written_name, rest)) = text.split_once('=') else {
        return Ok(None);
    };
    let find = |name: &str| {
        parameters
            .iter()
            .find(|parameter| parameter.name.bare() == bare(name.trim()))
    };
    let Some(parameter) = find(written_name) else {
        return Ok(None);
    };
    let (word, start) = (rest.trim(), text.len() - rest.trim_start().len());
    let span = Span::new(start..start + word.len()).shifted(base);
    // Such a word could only be a misspelt shorthand.
    let is_plain_word = word.starts_with(char::is_alphabetic)
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || " -_".contains(c))
        && find(word).is_none();

    let value = match &parameter.form {
        ParameterForm::Choice(choices) if is_plain_word || choices.position(word).is_some() => {
            Some((ExprKind::Text(word.into()), format!("\"{word}\"")))
        }
        ParameterForm::Switch => switch(word, is_plain_word, span)?,
        ParameterForm::Letters if is_plain_word || word.starts_with('"') => {
            Some(letters(word.trim_matches('"'), span))
        }
        _ if parameter.name.text.starts_with('@') => color(word, is_plain_word, span)?,
        _ => None,
    };
    Ok(value.map(|(kind, spelling)| Setting::Parameter {
        name: Name {
            span: Span::new(0..written_name.len()).shifted(base),
            ..parameter.name.clone()
        },
        value: Expr { kind, span },
        ambiguous: None,
        spelling,
    }))
}

/// A `Spelt` is an expression, and its text.
type Spelt = (ExprKind, String);

fn switch(word: &str, is_plain_word: bool, span: Span) -> Parsed<Option<Spelt>> {
    let is_on = match word.to_lowercase().as_str() {
        "on" | "true" | "yes" => Some(true),
        "off" | "false" | "no" => Some(false),
        _ if is_plain_word => {
            return Err(
                error(span, format!("a switch is `on` or `off`, and not `{word}`")).hint(
                    "it also takes true, false, yes, no, and any number, of which only 0 is off",
                ),
            );
        }
        number => number
            .parse::<f64>()
            .ok()
            .filter(|number| !number.is_nan())
            .map(|number| number != 0.0),
    };
    Ok(is_on.map(|is_on| (ExprKind::Truth(is_on), is_on.to_string())))
}

fn letters(word: &str, span: Span) -> Spelt {
    let (name, text) = (
        Name {
            text: "letters".into(),
            span,
        },
        Expr {
            kind: ExprKind::Text(word.into()),
            span,
        },
    );
    let call = Call {
        name,
        primes: 0,
        arguments: vec![text],
        separators: Vec::new(),
    };
    (ExprKind::Call(call.into()), format!("letters(\"{word}\")"))
}

fn color(word: &str, is_plain_word: bool, span: Span) -> Parsed<Option<Spelt>> {
    match parse_color(word) {
        Ok(levels) => {
            let part = |level: u8| Expr {
                kind: ExprKind::Number(Numeral {
                    value: level.into(),
                    digits: None,
                }),
                span,
            };
            Ok(Some((
                ExprKind::Triple(levels.map(part).into()),
                format!("{levels:?}"),
            )))
        }
        Err(_) if is_plain_word || word.starts_with('#') => {
            Err(error(span, format!("`{word}` is not a colour")).hint(
                "write six hexadecimal digits, like `ff8000`, or three levels, like `255,128,0`",
            ))
        }
        Err(_) => Ok(None),
    }
}
