//! Reads the declaration of a parameter, and tells its form from the text.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Choices, Expr, ExprKind, Name, Origin, Parameter, ParameterForm},
    build::{AstBuilder, Children, Parsed},
};
use crate::diagnostic::error;

impl<'a> AstBuilder<'a> {
    pub fn parameter(&mut self, pair: Pair<'a, Rule>) -> Parsed<Parameter> {
        let (span, help) = (
            self.span(&pair),
            trailing_comment(&self.text[pair.as_span().end()..]).into(),
        );
        let names = pair
            .clone()
            .into_inner()
            .flatten()
            .filter(|inner| inner.as_rule() == Rule::name);
        let mentions = names.map(|name| self.name(name).text).collect();

        let mut children = Children::of(pair);
        let (name, value) = (
            self.name(children.required()),
            self.expression(children.required())?,
        );
        let (mut form, mut range) = (form_of(&name, &value), None);
        if let Some(list) = children.optional(Rule::range) {
            let (span, items) = (
                self.span(&list),
                self.all(Children::of(list), Self::expression)?,
            );
            if items
                .iter()
                .any(|item| matches!(item.kind, ExprKind::Text(_)))
            {
                form = choice(&name, &items)?;
            } else if form == ParameterForm::Switch {
                return Err(error(
                    span,
                    "a switch has no range: it is `true` or `false`",
                ));
            } else {
                range = Some(items.try_into().map_err(|_| {
                    error(span, "a range has two ends, as in `in (0, 1)`")
                        .hint("a choice lists strings, as in `in (\"ring\", \"cross\", \"star\")`")
                })?);
            }
        }
        let step = children
            .next()
            .map(|step| self.expression(step))
            .transpose()?;
        if let Some(step) = step
            .as_ref()
            .filter(|_| range.is_none() || !name.text.starts_with('$'))
        {
            return Err(error(
                step.span,
                "only a real parameter with a range can have a `step`",
            )
            .hint("the steps start from the lower end, as in `$petals = 5 in (1, 12) step 1;`"));
        }
        Ok(Parameter {
            name,
            value,
            range,
            step,
            form,
            help,
            mentions,
            origin: Origin::Formula,
            span,
        })
    }
}

fn form_of(name: &Name, value: &Expr) -> ParameterForm {
    // A function of the formula's own may be called `letters` too, but it cannot take a string.
    let is_letters = matches!(&value.kind, ExprKind::Call(call)
        if call.name.text == "letters" && matches!(call.arguments[..], [Expr { kind: ExprKind::Text(_), .. }]));
    match name.text.chars().next() {
        Some('$') if value.is_condition() => ParameterForm::Switch,
        Some('$' | '@') => ParameterForm::Plain,
        _ if is_letters => ParameterForm::Letters,
        _ => ParameterForm::Plain,
    }
}

fn choice(name: &Name, items: &[Expr]) -> Parsed<ParameterForm> {
    if !name.text.starts_with('$') {
        return Err(error(name.span, "the name of a choice starts with `$`")
            .hint(format!("write `${}`", name.bare()))
            .replace(&format!("${}", name.bare())));
    }
    let mut choices = Choices::default();
    for item in items {
        match &item.kind {
            ExprKind::Text(text)
                if text.trim() != text || text.is_empty() || text.contains(char::is_control) =>
            {
                return Err(error(
                    item.span,
                    "a choice is a word or a few on one line, with no space around them",
                ));
            }
            ExprKind::Text(text) if choices.add(text) => {}
            ExprKind::Text(text) => {
                return Err(error(
                    item.span,
                    format!("there is already a choice \"{text}\""),
                ));
            }
            _ => {
                return Err(error(
                    item.span,
                    "every choice is a string, in double quotes",
                ));
            }
        }
    }
    Ok(ParameterForm::Choice(choices.into()))
}

/// Returns the comment that `rest` starts with, if it is on the same line.
pub fn trailing_comment(rest: &str) -> &str {
    let rest = rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
    let line = rest
        .strip_prefix("//")
        .or(rest.strip_prefix('#'))
        .and_then(|comment| comment.lines().next());
    line.or_else(|| rest.strip_prefix("/*")?.split("*/").next())
        .unwrap_or_default()
        .trim()
}
