//! Compiles, renders and traces the recipe that the page sends.

use frac::{Error, Formula, Parameter, Viewport, files::Observer, internal::Outcome};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    call::PageRequest,
    json::{problems_to_json, range_to_json, recipe_from_json, reparsed},
    progress::Task,
    reply::{self, Reply},
};
use crate::client;

/// More than any screen has. An export can be larger, because it is streamed.
const MAX_PIXELS: u64 = 1 << 25;
/// The colour strip is no wider than this.
const MAX_COLORS: usize = 1024;

/// A number, a pair of them, or null for a list.
fn parts(value: &frac::Value) -> Value {
    value.as_real().map_or_else(|| json!(value.as_complex().map(|z| [z.re, z.im])), Value::from)
}

fn parameter_to_json(parameter: &Parameter, formula: &Formula) -> Value {
    // The value is that of the text's own view, so a rule for other depths says more.
    let written = &formula.source().text()[parameter.default_range()];
    let text = if written.contains("$depth") { written.into() } else { parameter.value().to_string() };
    json!({
        "name": parameter.name(),
        "help": parameter.help(),
        "text": text,
        "parts": parts(parameter.value()),
        "bounds": parameter.range().map(|ends| ends.each_ref().map(parts)),
        "range": range_to_json(formula.source().text(), parameter.default_range()),
    })
}

/// As a PNG stores it.
fn viewport_to_json(viewport: &Viewport) -> Value {
    let (view, [re, im], [across, up]) = (viewport.view(), viewport.center(), viewport.spans());
    let exact = [re, im, &across, &up].map(ToString::to_string);
    json!({
        "bounds": view.bounds(),
        "exact": exact,
        "angles": [viewport.rotation(), viewport.skew()],
        "width": view.width(),
        "height": view.height(),
    })
}

pub fn compile(call: &PageRequest) -> Outcome<Reply> {
    let recipe = recipe_from_json(&call.json()?)?;
    let formula = recipe.compile(&call.stop)?;
    let colors = formula.colors();
    let parameters = formula.parameters().iter().map(|parameter| parameter_to_json(parameter, &formula));
    let strip = colors.iter().step_by(colors.len().div_ceil(MAX_COLORS).max(1));
    Ok(reply::json(json!({
        "warnings": problems_to_json(formula.warnings()),
        "view": viewport_to_json(formula.viewport()),
        "parameters": parameters.collect::<Value>(),
        "colors": strip.collect::<Vec<_>>(),
        "entries": colors.len(),
    })))
}

/// Red, green, blue and alpha of each pixel, and then a report in JSON.
pub fn render(call: &PageRequest) -> Outcome<Reply> {
    let recipe: Value = call.json()?;
    let meter =
        Task::deserialize(&recipe["task"]).map(|task| call.session.tasks.start(task)).unwrap_or_default();
    let recipe = recipe_from_json(&recipe)?;
    let formula = recipe.compile(&call.stop)?;
    let view = recipe.viewport(&formula)?.view();
    if view.area().pixels() > MAX_PIXELS {
        return Err(Error::Limit(format!("a preview is limited to {MAX_PIXELS} pixels")));
    }
    let options = client::options(&recipe, &formula, &call.stop)?;
    let renderer = formula.renderer(options.on_progress(|done, total| meter.progress(done, total)))?;
    let mut bytes = vec![0; 4 * view.area().pixels() as usize];
    renderer.render_rgba_into(view.area(), &mut bytes)?;
    let report = json!({ "warnings": problems_to_json(&renderer.warnings()) });
    bytes.extend(report.to_string().as_bytes());
    Ok(reply::whole("application/octet-stream", bytes))
}

pub fn trace(call: &PageRequest) -> Outcome<Reply> {
    let (recipe, [x, y]): (Value, [u32; 2]) = call.json()?;
    let recipe = recipe_from_json(&recipe)?;
    let formula = recipe.compile(&call.stop)?;
    let renderer = formula.renderer(client::options(&recipe, &formula, &call.stop)?)?;
    Ok(reply::json(reparsed(&renderer.trace(x, y)?.to_json())))
}
