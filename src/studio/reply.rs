//! Runs a request's work, and tells the page what came of it.

use std::ops::Range;

use axum::{
    Json,
    http::StatusCode,
    response::{IntoResponse, Response},
};
use frac::{Diagnostic, Error, Framing, Severity, Stop, files::Recipe};
use serde_json::{Value, json};

use crate::{client, context::Outcome};

/// What the page's text is called in a compilation, which tells its messages from those about settings.
pub const SOURCE_NAME: &str = "formula";

/// A request that is turned down.
pub struct Refusal(Error);

pub type Reply<T> = Result<T, Refusal>;

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error)
    }
}

/// A recipe as a PNG stores it, but that its view has `edges` of any number of digits, as `--view` takes them.
pub fn recipe_from_json(json: &Value) -> Outcome<Recipe> {
    let Ok((edges, width, height)) = serde_json::from_value::<([String; 4], u32, u32)>(
        ["edges", "width", "height"].map(|field| json["view"][field].clone()).into_iter().collect(),
    ) else {
        return Recipe::from_json(SOURCE_NAME, &json.to_string());
    };
    let ([left, bottom, right, top], mut json) = (edges.map(|edge| edge.parse()), json.clone());
    json["view"]["bounds"] = json!([0, 0, 1, 1]);
    let framing = Framing::new().edges([left?, bottom?, right?, top?]).size(width, height).stretch(true);
    Ok(Recipe::from_json(SOURCE_NAME, &json.to_string())?.framing(framing))
}

pub fn reparsed(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_default()
}

/// The server drops a request when the page gives up on it, and this stops the request's work.
#[derive(Default)]
pub struct StopOnDrop(pub Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Each request has threads of its own, so that a quick one never queues behind a slow one.
pub async fn work<T: Send + 'static>(job: impl FnOnce(&Stop) -> Outcome<T> + Send + 'static) -> Reply<T> {
    blocking(|stop| client::with_threads(None, || job(stop))).await
}

/// For work that only waits on files, and so needs one thread.
pub async fn blocking<T: Send + 'static>(job: impl FnOnce(&Stop) -> Outcome<T> + Send + 'static) -> Reply<T> {
    let guard = StopOnDrop::default();
    let stop = guard.0.clone();
    let finished = tokio::task::spawn_blocking(move || job(&stop)).await;
    Ok(finished.map_err(|cause| Error::Invalid(cause.to_string()))??)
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

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let problems = match &self.0 {
            Error::Formula(diagnostics) => problems_to_json(diagnostics),
            other => json!([{ "isError": true, "message": other.to_string(), "hints": [], "place": null }]),
        };
        (StatusCode::UNPROCESSABLE_ENTITY, Json(problems)).into_response()
    }
}
