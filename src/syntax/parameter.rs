//! Builds the declaration of a parameter.
//!
//! Its [form](ParameterForm) is told from the text alone, and not from types. It has to be known before checking starts,
//! since it decides how a setting for the parameter is parsed.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{Choices, Expr, ExprKind, Name, Origin, Parameter, ParameterForm},
    builder::{AstBuilder, Children, Parsed},
};
use crate::diagnostic::{Span, error};

impl<'a> AstBuilder<'a> {
    pub fn parameter(&mut self, pair: Pair<'a, Rule>) -> Parsed<Parameter> {
        let span = self.span(&pair);
        let help = trailing_comment(&self.text[pair.as_span().end()..]).into();
        let mentions = self.names_within(&pair);

        let mut parts = Children::of(pair);
        let name = self.name(parts.required());
        let value = self.expression(parts.required())?;
        let mut form = form_of_value(&name, &value);

        // `in (...)` gives either the strings of a choice or the ends of a range.
        let mut range = None;
        if let Some(list) = parts.optional(Rule::range) {
            let list_span = self.span(&list);
            let items = self.all(Children::of(list), Self::expression)?;
            if items.iter().any(is_string) {
                form = ParameterForm::Choice(choices(&name, &items)?.into());
            } else {
                range = Some(ends(items, &form, list_span)?);
            }
        }

        let step = self.optional_expression(&mut parts)?;
        let can_step = range.is_some() && name.text.starts_with('$');
        if let Some(step) = &step
            && !can_step
        {
            let message = "only a real parameter with a range can have a `step`";
            return Err(error(step.span, message).hint(
                "the steps start from the lower end, as in `$petals = 5 in (1, 12) step 1;`",
            ));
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

    fn names_within(&self, pair: &Pair<Rule>) -> Vec<String> {
        let descendants = pair.clone().into_inner().flatten();
        let names = descendants.filter(|inner| inner.as_rule() == Rule::name);
        names.map(|name| self.name(name).text).collect()
    }
}

fn is_string(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Text(_))
}

/// Returns the form that a parameter's name and default give it.
fn form_of_value(name: &Name, value: &Expr) -> ParameterForm {
    if name.text.starts_with('$') && value.is_condition() {
        return ParameterForm::Switch;
    }
    // A function of the formula's own may be called `letters` too, but it cannot take a string.
    if let ExprKind::Call(call) = &value.kind
        && let [word] = &call.arguments[..]
        && call.name.text == "letters"
        && is_string(word)
        && name.text == name.bare()
    {
        return ParameterForm::Letters;
    }
    ParameterForm::Plain
}

/// Takes the items of the `in (...)` at `span` as the two ends of a range.
fn ends(items: Vec<Expr>, form: &ParameterForm, span: Span) -> Parsed<[Expr; 2]> {
    if *form == ParameterForm::Switch {
        let message = "a switch has no range: it is `true` or `false`";
        return Err(error(span, message));
    }
    items.try_into().map_err(|_| {
        error(span, "a range has two ends, as in `in (0, 1)`")
            .hint("a choice lists strings, as in `in (\"ring\", \"cross\", \"star\")`")
    })
}

/// Takes the items of `in (...)` as the strings that the parameter `name` chooses among.
fn choices(name: &Name, items: &[Expr]) -> Parsed<Choices> {
    if !name.text.starts_with('$') {
        let real_name = format!("${}", name.bare());
        return Err(error(name.span, "the name of a choice starts with `$`")
            .hint(format!("write `{real_name}`"))
            .replace(&real_name));
    }
    let mut choices = Choices::default();
    for Expr { kind, span } in items {
        let ExprKind::Text(text) = kind else {
            return Err(error(*span, "every choice is a string, in double quotes"));
        };
        // A setting gives the string without quotes, and is trimmed.
        if text.trim() != text || text.is_empty() || text.contains(char::is_control) {
            let message = "a choice is a word or a few on one line, with no space around them";
            return Err(error(*span, message));
        }
        if !choices.add(text) {
            let message = format!("there is already a choice \"{text}\"");
            return Err(error(*span, message));
        }
    }
    Ok(choices)
}

/// Returns the words of the comment that `rest` starts with on its first line, or "" if there is none.
pub fn trailing_comment(rest: &str) -> &str {
    let rest = rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
    let comment = match rest.strip_prefix("//").or(rest.strip_prefix('#')) {
        Some(line) => line.lines().next(),
        None => rest
            .strip_prefix("/*")
            .and_then(|block| block.split("*/").next()),
    };
    comment.unwrap_or_default().trim()
}
