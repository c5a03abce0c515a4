//! A trace as JSON, which `docs/formats.md` describes.

use serde_json::json;

use crate::{
    formula::Value,
    render::{Coloring, Ending, Event, Trace},
};

type Json = serde_json::Value;

impl Trace {
    /// Returns one JSON object, as `frac trace --json` prints it.
    pub fn to_json(&self) -> String {
        let (names, final_values): (Vec<_>, Vec<_>) = self.sample.variables.iter().cloned().unzip();
        let object = json!({
            "pixel": self.pixel,
            "point": value(&Value::Complex(self.sample.point)),
            "exact_point": self.exact_point.each_ref().map(ToString::to_string),
            "color": self.color,
            "center_color": self.sample.color,
            "variables": names,
            "passes": self.passes.iter().map(|values| row(values)).collect::<Json>(),
            "after_loop": self.ending.as_ref().map(|_| row(&self.after_loop)),
            "final": row(&final_values),
            "ending": self.ending.as_ref().map(|(reason, event)| ending(*reason, event)),
            "first_nan": self.first_nan.as_ref().map(place),
            "colorings": self.colorings.iter().map(coloring).collect::<Json>(),
        });
        object.to_string()
    }
}

/// Writes a real. JSON has no infinity or NaN, so those are strings.
fn number(x: f64) -> Json {
    if x.is_finite() {
        json!(x)
    } else {
        json!(Value::Real(x).to_string())
    }
}

fn value(known: &Value) -> Json {
    match known {
        Value::Real(x) => number(*x),
        Value::Complex(z) => json!([number(z.re), number(z.im)]),
        Value::Triple(parts) => json!(parts.map(number)),
        Value::List(entries) => entries.iter().map(|&z| value(&Value::Complex(z))).collect(),
        other => json!(other.to_string()),
    }
}

fn row(values: &[Value]) -> Json {
    values.iter().map(value).collect()
}

fn place(event: &Event) -> Json {
    let mut object = json!({
        "passes": event.passes,
        "line": event.line,
        "column": event.column,
        "text": event.text,
    });
    if let Some(source) = &event.source {
        object["source"] = json!(source);
    }
    object
}

fn ending(reason: Ending, event: &Event) -> Json {
    let mut object = place(event);
    object["reason"] = json!(match reason {
        Ending::Condition => "condition",
        Ending::Break => "break",
        Ending::Budget => "budget",
    });
    object
}

fn coloring(coloring: &Coloring) -> Json {
    let mut object = place(&coloring.event);
    object["levels"] = json!(coloring.levels.map(number));
    object["accepted"] = json!(coloring.is_accepted);
    object
}
