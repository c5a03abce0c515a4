//! What the package asks about a formula.

use std::collections::BTreeMap;

use frac::{
    Error, Limits, Parameter, ParameterKind, Source, Stop,
    files::{Depth, Input, Recipe},
    internal::{
        Outcome, did_you_mean,
        handlers::{PageRecipe, Reply},
    },
};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{messages::located, options};

/// A `Spec` is all that makes a formula besides its file. A worker keeps none, so each call brings it.
#[derive(Deserialize)]
pub struct Spec {
    name: String,
    /// Whether the name is that of a bundled formula, and there is no file.
    bundled: bool,
    entry: Option<String>,
    modules: BTreeMap<String, String>,
    assignments: Vec<(String, String)>,
}

impl Spec {
    pub fn recipe(&self, file: &[u8]) -> Outcome<Recipe> {
        let mut recipe = match self.bundled {
            true => Recipe::new(bundled(&self.name)?),
            false => Input::read(&self.name, file)?.recipe(self.entry.as_deref())?,
        };
        for (name, text) in &self.modules {
            recipe = recipe.module(name, Source::new(name, text));
        }
        Ok(self
            .assignments
            .iter()
            .fold(recipe, |recipe, (name, value)| recipe.set(name, value)))
    }
}

fn bundled(name: &str) -> Outcome<Source> {
    frac::library::find(name)
        .map(|formula| formula.source())
        .ok_or_else(|| {
            let guess = did_you_mean(
                name,
                frac::library::all().iter().map(|formula| formula.name()),
            );
            let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
            Error::Invalid(format!("there is no bundled formula `{name}`{guess}"))
        })
}

pub fn library() -> Reply {
    let all = frac::library::all().iter();
    Reply::json(
        all.map(|formula| json!({ "name": formula.name(), "summary": formula.summary() }))
            .collect::<Value>(),
    )
}

/// JSON has no infinity or NaN, so those are objects, which `lib/formula.js` turns back.
fn number(x: f64) -> Value {
    if x.is_finite() {
        x.into()
    } else {
        json!({ "number": x.to_string().replace("inf", "Infinity") })
    }
}

fn value(value: &frac::Value) -> Value {
    let pair = |z: &frac::Complex64| json!([number(z.re), number(z.im)]);
    match value {
        frac::Value::Real(x) => number(*x),
        frac::Value::Complex(z) => pair(z),
        frac::Value::Condition(is_on) => (*is_on).into(),
        frac::Value::List(entries) => entries.iter().map(pair).collect(),
        frac::Value::Triple(parts) => parts.iter().copied().map(number).collect(),
        frac::Value::Choice(_, choice) => choice.as_str().into(),
        other => other.to_string().into(),
    }
}

fn parameter(parameter: &Parameter) -> Value {
    let (kind, step, choices) = match parameter.kind() {
        ParameterKind::Stepped(step) => ("real", Some(step), None),
        ParameterKind::Complex => ("complex", None, None),
        ParameterKind::Color => ("color", None, None),
        ParameterKind::Switch => ("switch", None, None),
        ParameterKind::Choice(choices) => ("choice", None, Some(choices)),
        ParameterKind::List => ("list", None, None),
        ParameterKind::Letters => ("letters", None, None),
        _ => ("real", None, None),
    };
    json!({
        "name": parameter.name(),
        "help": parameter.help(),
        "kind": kind,
        "value": if kind == "letters" { parameter.text().into() } else { value(parameter.value()) },
        "range": parameter.range().map(|ends| ends.each_ref().map(value)),
        "step": step,
        "choices": choices,
    })
}

pub fn describe(recipe: &Recipe) -> Outcome<Reply> {
    let formula = recipe.compile(&Stop::new())?;
    let view = recipe.viewport(&formula)?.view();
    Ok(Reply::json(json!({
        "source": formula.source().text(),
        "size": [view.width(), view.height()],
        "parameters": formula.parameters().iter().map(parameter).collect::<Value>(),
        "warnings": located(formula.warnings()),
    })))
}

/// Replies with the request whose rows make the picture, or a variable's values, and with the shape of those.
pub fn plan(recipe: Recipe, options: Value, variable: Option<&str>) -> Outcome<Reply> {
    let recipe = options::apply(recipe, options)?;
    let formula = recipe.compile(&Stop::new())?;
    let view = recipe.viewport(&formula)?.view();
    // The renderer has the error for a name that is no variable.
    let variable = variable.map(|name| formula.variable(name).unwrap_or(name));
    let (samples, parts, part_bytes) = match (variable, recipe.sample_depth()) {
        (Some(name), _) => (
            json!({ "variable": name }),
            formula.reals_in(name).unwrap_or(1),
            size_of::<f64>(),
        ),
        (None, Depth::Sixteen) => (json!("rgba16"), 4, size_of::<u16>()),
        (None, _) => (json!("rgba8"), 4, size_of::<u8>()),
    };
    let (width, height, limit) = (view.width(), view.height(), Limits::default().image_bytes);
    if view.area().pixels() > (limit / (parts * part_bytes)) as u64 {
        return Err(Error::Limit(format!(
            "{width}x{height} pixels pass the limit of {limit} bytes in memory"
        )));
    }
    Ok(Reply::json(json!({
        "request": json!(PageRecipe::of(&recipe)?).to_string(),
        "width": width,
        "height": height,
        "samples": samples,
        "parts": parts,
        "canSpread": !formula.has_scatter(),
    })))
}

pub fn point(recipe: Recipe, options: Value, [column, row]: [f64; 2]) -> Outcome<Reply> {
    let recipe = options::apply(recipe, options)?;
    let viewport = recipe.viewport(&recipe.compile(&Stop::new())?)?;
    Ok(Reply::json(
        viewport.point(column, row)?.map(|part| part.to_string()),
    ))
}
