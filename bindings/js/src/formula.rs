//! Answers what the package asks about a formula, in the shapes that `lib/formula.js` reads.

use std::collections::BTreeMap;

use frac::{
    Error, Limits, Parameter, ParameterKind, Source, Stop,
    files::{BitDepth, Input, Recipe},
    internal::{
        Outcome, did_you_mean,
        handlers::{PageRecipe, Reply},
    },
};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{messages::located, options};

/// All that makes a formula besides its file. A worker keeps no formula, so each call brings this.
#[derive(Deserialize)]
pub struct Spec {
    /// What messages call the file.
    name: String,
    /// Whether the name is that of a bundled formula, and there is no file.
    bundled: bool,
    /// The entry to take from a file of Fractint's or Ultra Fractal's.
    entry: Option<String>,
    /// Texts by the names that `include` gives them.
    modules: BTreeMap<String, String>,
    /// Names and expressions from every `set` so far. The last for a name wins.
    assignments: Vec<(String, String)>,
}

impl Spec {
    /// Reads the formula's file, and applies the rest to it.
    pub fn recipe(&self, file: &[u8]) -> Outcome<Recipe> {
        let mut recipe = if self.bundled {
            Recipe::new(bundled(&self.name)?)
        } else {
            Input::read(&self.name, file)?.recipe(self.entry.as_deref())?
        };
        for (name, text) in &self.modules {
            recipe = recipe.module(name, Source::new(name, text));
        }
        for (name, value) in &self.assignments {
            recipe = recipe.set(name, value);
        }
        Ok(recipe)
    }
}

fn bundled(name: &str) -> Outcome<Source> {
    if let Some(formula) = frac::library::find(name) {
        return Ok(formula.source());
    }
    let names = frac::library::all().iter().map(|formula| formula.name());
    let guess = did_you_mean(name, names).map_or_else(String::new, |guess| format!("; {guess}"));
    Err(Error::Invalid(format!(
        "there is no bundled formula `{name}`{guess}"
    )))
}

/// Replies with the name and the summary of each bundled formula.
pub fn library() -> Reply {
    let all = frac::library::all().iter();
    Reply::json(
        all.map(|formula| json!({ "name": formula.name(), "summary": formula.summary() }))
            .collect::<Value>(),
    )
}

/// Writes a number. JSON has no infinity or NaN, so those become objects, which `lib/formula.js` turns back.
fn number(x: f64) -> Value {
    if x.is_finite() {
        x.into()
    } else {
        json!({ "number": x.to_string().replace("inf", "Infinity") })
    }
}

/// Writes a `Value` of `lib/types.d.ts`.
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

/// Writes a `Parameter` of `lib/types.d.ts`.
fn parameter(parameter: &Parameter) -> Value {
    let mut shown = value(parameter.value());
    let mut step = None;
    let mut choices = None;
    let kind = match parameter.kind() {
        ParameterKind::Stepped(size) => {
            step = Some(size);
            "real"
        }
        ParameterKind::Choice(names) => {
            choices = Some(names);
            "choice"
        }
        // Its value is a list of numbers, but people know it by its letters.
        ParameterKind::Letters => {
            shown = parameter.text().into();
            "letters"
        }
        ParameterKind::Complex => "complex",
        ParameterKind::Color => "color",
        ParameterKind::Switch => "switch",
        ParameterKind::List => "list",
        _ => "real",
    };
    json!({
        "name": parameter.name(),
        "help": parameter.help(),
        "kind": kind,
        "value": shown,
        "range": parameter.range().map(|ends| ends.each_ref().map(value)),
        "step": step,
        "choices": choices,
    })
}

/// Compiles a formula, and replies with the fields of a `Formula` of `lib/types.d.ts`.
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

/// The numbers that each pixel gives.
struct Layout {
    /// The JSON of the handlers' `Samples`, which asks for them.
    samples: Value,
    /// How many there are.
    parts: usize,
    /// The size of each.
    part_bytes: usize,
}

impl Layout {
    fn rgba<Level>(samples: &str) -> Self {
        Self {
            samples: samples.into(),
            parts: 4,
            part_bytes: size_of::<Level>(),
        }
    }
}

/// Replies with the request whose rows make the picture, or a variable's values, and with the shape of those.
pub fn plan(
    recipe: Recipe,
    options: Value,
    variable: Option<&str>,
    recolor: bool,
) -> Outcome<Reply> {
    let recipe = options::apply(recipe, options)?;
    let formula = recipe.compile(&Stop::new())?;
    let view = recipe.viewport(&formula)?.view();

    // A name that is no variable is passed on, since the renderer has the best error for it.
    let variable = variable.map(|name| formula.variable(name).unwrap_or(name));
    let layout = match (variable, recipe.sample_depth()) {
        (Some(name), _) => Layout {
            samples: json!({ "variable": name }),
            parts: formula.reals_in(name).unwrap_or(1),
            part_bytes: size_of::<f64>(),
        },
        (None, BitDepth::Sixteen) => Layout::rgba::<u16>("rgba16"),
        (None, _) => Layout::rgba::<u8>("rgba8"),
    };

    // JavaScript allocates the whole picture, so the library's limit has to be applied here.
    let width = view.width();
    let height = view.height();
    let limit = Limits::default().image_bytes;
    if view.area().pixels() > (limit / (layout.parts * layout.part_bytes)) as u64 {
        return Err(Error::Limit(format!(
            "{width}x{height} pixels pass the limit of {limit} bytes in memory"
        )));
    }
    let mut request = json!(PageRecipe::of(&recipe)?);
    request["recolor"] = recolor.into();
    Ok(Reply::json(json!({
        "request": request.to_string(),
        "width": width,
        "height": height,
        "samples": layout.samples,
        "parts": layout.parts,
        // Each worker would have to run all of a `scatter`.
        "canSpread": !formula.has_scatter(),
    })))
}

/// Replies with the real and imaginary parts of the point at a pixel, as strings with all their digits.
pub fn point(recipe: Recipe, options: Value, [column, row]: [f64; 2]) -> Outcome<Reply> {
    let recipe = options::apply(recipe, options)?;
    let viewport = recipe.viewport(&recipe.compile(&Stop::new())?)?;
    Ok(Reply::json(
        viewport.point(column, row)?.map(|part| part.to_string()),
    ))
}
