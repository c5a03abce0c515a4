//! A trace as JSON. docs/formats.md describes it.

use serde_json::json;

use crate::{Event, Trace, Value};

type Json = serde_json::Value;

/// JSON has no infinity or NaN, so those are strings.
fn number(x: f64) -> Json {
    if x.is_finite() {
        json!(x)
    } else {
        json!(Value::Real(x).to_string())
    }
}

fn value_to_json(value: &Value) -> Json {
    match value {
        Value::Real(x) => number(*x),
        Value::Complex(z) => json!([number(z.re), number(z.im)]),
        Value::Triple(parts) => json!(parts.map(number)),
        Value::List(entries) => entries
            .iter()
            .map(|&z| value_to_json(&Value::Complex(z)))
            .collect(),
        other => json!(other.to_string()),
    }
}

fn event_to_json(event: &Event) -> Json {
    let mut place = json!({ "passes": event.passes, "line": event.line, "column": event.column, "text": event.text });
    if let Some(source) = &event.source {
        place["source"] = json!(source);
    }
    place
}

impl Trace {
    /// Returns one JSON object, as `frac trace --json` prints it.
    pub fn to_json(&self) -> String {
        to_json(self).to_string()
    }
}

fn to_json(trace: &Trace) -> Json {
    let with = |event: &Event, more: Json| {
        let mut object = event_to_json(event);
        more.as_object()
            .into_iter()
            .flatten()
            .for_each(|(key, value)| object[key] = value.clone());
        object
    };
    let row = |values: &[Value]| values.iter().map(value_to_json).collect::<Json>();
    let (names, last): (Vec<_>, Vec<_>) = trace.sample.variables.iter().cloned().unzip();
    let colorings = trace.colorings.iter().map(|coloring| {
        with(
            &coloring.event,
            json!({ "levels": coloring.levels.map(number), "accepted": coloring.is_accepted }),
        )
    });
    json!({
        "pixel": trace.pixel,
        "point": value_to_json(&Value::Complex(trace.sample.point)),
        "exact_point": trace.exact_point.each_ref().map(ToString::to_string),
        "color": trace.color,
        "center_color": trace.sample.color,
        "variables": names,
        "passes": trace.passes.iter().map(|values| row(values)).collect::<Json>(),
        "after_loop": trace.ending.as_ref().map(|_| row(&trace.after_loop)),
        "final": row(&last),
        "ending": trace.ending.as_ref().map(|(ending, event)| with(event, json!({ "reason": format!("{ending:?}").to_lowercase() }))),
        "first_nan": trace.first_nan.as_ref().map(event_to_json),
        "colorings": colorings.collect::<Json>(),
    })
}
