//! Recipes and messages, in the shapes that `page/api.js` describes.

use std::ops::Range;

use frac::{Diagnostic, Framing, Severity, files::Recipe, internal::Outcome};
use serde_json::{Value, json};

/// What the page's text is called in a compilation, which tells its messages from those about settings.
const SOURCE_NAME: &str = "formula";

/// JavaScript's numbers hold every whole number only up to here.
const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// Reads a recipe as a PNG stores it, but that its view has `edges` of any number of digits, as `--view` takes them,
/// and that a large seed is a string.
pub fn recipe_from_json(json: &Value) -> Outcome<Recipe> {
    let mut json = json.clone();
    if let Some(seed) = json["seed"].as_str().and_then(|digits| digits.parse::<u64>().ok()) {
        json["seed"] = seed.into();
    }
    let Ok((edges, width, height)) = serde_json::from_value::<([String; 4], u32, u32)>(
        ["edges", "width", "height"].map(|field| json["view"][field].clone()).into_iter().collect(),
    ) else {
        return Recipe::from_json(SOURCE_NAME, &json.to_string());
    };
    let [left, bottom, right, top] = edges.map(|edge| edge.parse());
    json["view"]["bounds"] = json!([0, 0, 1, 1]);
    let framing = Framing::new().edges([left?, bottom?, right?, top?]).size(width, height).stretch(true);
    Ok(Recipe::from_json(SOURCE_NAME, &json.to_string())?.framing(framing))
}

/// Writes a recipe as a PNG stores it, but that a large seed is a string.
pub fn recipe_to_json(recipe: &Recipe) -> Outcome<Value> {
    let mut json = reparsed(&recipe.to_json()?);
    if let Some(seed) = json["seed"].as_u64().filter(|&seed| seed > MAX_SAFE_INTEGER) {
        json["seed"] = seed.to_string().into();
    }
    Ok(json)
}

pub fn reparsed(json: &str) -> Value {
    serde_json::from_slice(json.as_bytes()).unwrap_or_default()
}

/// JavaScript counts in UTF-16.
pub fn range_to_json(text: &str, range: Range<usize>) -> Value {
    let start = text[..range.start].encode_utf16().count();
    json!([start, start + text[range].encode_utf16().count()])
}

pub fn problems_to_json(diagnostics: &[Diagnostic]) -> Value {
    let problem = |diagnostic: &Diagnostic| {
        let (source, is_error) = (diagnostic.source(), diagnostic.severity() == Severity::Error);
        let place = (source.name() == SOURCE_NAME).then(|| json!({ "line": diagnostic.line(), "range": range_to_json(source.text(), diagnostic.range()) }));
        json!({ "isError": is_error, "message": diagnostic.message(), "hints": diagnostic.hints(), "place": place })
    };
    diagnostics.iter().map(problem).collect()
}
