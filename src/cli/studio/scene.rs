//! Compiles, renders and traces the recipe that the page sends.

use axum::Json;
use frac::{Formula, Parameter};
use serde_json::{Value, json};

use super::reply::{SOURCE_NAME, problems_to_json, range_to_json, work};
use crate::{
    commands::trace::{to_json, value_to_json},
    recipe::{Recipe, Window},
    report::{Failure, Outcome},
};

/// More than any screen has. An export can be larger, because it is streamed.
const MOST_PIXELS: u64 = 1 << 25;
/// The colour strip is no wider than this.
const MOST_COLORS: usize = 1024;

fn parameter_to_json(parameter: &Parameter, formula: &Formula) -> Value {
    json!({
        "name": parameter.name(),
        "help": parameter.help(),
        "text": parameter.value().to_string(),
        "parts": parameter.value().as_complex().map(|_| value_to_json(parameter.value())),
        "bounds": parameter.range().map(|ends| ends.each_ref().map(value_to_json)),
        "range": range_to_json(formula.source().text(), parameter.default_range()),
    })
}

pub async fn compile(Json(recipe): Json<Recipe>) -> Outcome<Json<Value>> {
    work(move |stop| {
        let formula = recipe.compile(SOURCE_NAME, stop)?;
        let colors = formula.colors();
        Ok(Json(json!({
            "warnings": problems_to_json(formula.warnings()),
            "view": Window::from(formula.view()),
            "parameters": formula.parameters().iter().map(|parameter| parameter_to_json(parameter, &formula)).collect::<Value>(),
            "colors": colors.iter().step_by(colors.len().div_ceil(MOST_COLORS).max(1)).collect::<Vec<_>>(),
        })))
    })
    .await
}

/// Red, green and blue of each pixel, and then a report in JSON.
pub async fn render(Json(recipe): Json<Recipe>) -> Outcome<Vec<u8>> {
    work(move |stop| {
        let formula = recipe.compile(SOURCE_NAME, stop)?;
        let view = recipe.view(&formula)?;
        if view.area().pixels() > MOST_PIXELS {
            return Err(Failure::Failed(format!("a preview is limited to {MOST_PIXELS} pixels")));
        }
        let renderer = formula.renderer(recipe.options(&formula, stop)?)?;
        let mut bytes = renderer.render()?.into_raw();
        let report =
            json!({ "warnings": problems_to_json(&renderer.warnings()), "isTooFine": view.is_too_fine() });
        bytes.extend(report.to_string().as_bytes());
        Ok(bytes)
    })
    .await
}

pub async fn trace(Json((recipe, pixel)): Json<(Recipe, [u32; 2])>) -> Outcome<Json<Value>> {
    work(move |stop| {
        let formula = recipe.compile(SOURCE_NAME, stop)?;
        Ok(Json(to_json(
            &formula.renderer(recipe.options(&formula, stop)?)?.trace(pixel[0], pixel[1])?,
            pixel,
        )))
    })
    .await
}
