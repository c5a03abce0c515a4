//! `frac trace`. The studio shows the same JSON.

use frac::{Ending, Event, Trace, Value};
use serde_json::json;

use super::inspect::table;
use crate::{
    args,
    input::Input,
    interrupt,
    report::{self, Failure, Outcome, Status},
};

type Json = serde_json::Value;

pub fn run(args: &args::Trace) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let mut input = Input::open(&args.file, Status::QUIET)?;
    input.recipe.apply_scene(&args.scene)?;
    let formula = input.compile(&stop)?;
    let view = args.scene.framing.apply(input.recipe.view(&formula)?)?;
    let renderer = formula.renderer(input.recipe.options(&formula, &stop)?.view(view))?;
    let trace = renderer.trace(args.pixel[0], args.pixel[1]).map_err(|cause| match cause {
        frac::Error::Invalid(message) => Failure::Usage(message),
        cause => cause.into(),
    })?;
    report::print(&if args.json {
        format!("{}\n", to_json(&trace, args.pixel))
    } else {
        to_text(&trace, args.pixel)
    })
}

/// JSON has no infinity or NaN, so those are strings.
fn number(x: f64) -> Json {
    if x.is_finite() { json!(x) } else { json!(Value::Real(x).to_string()) }
}

pub fn value_to_json(value: &Value) -> Json {
    match value {
        Value::Real(x) => number(*x),
        Value::Complex(z) => json!([number(z.re), number(z.im)]),
        Value::List(entries) => entries.iter().map(|&z| value_to_json(&Value::Complex(z))).collect(),
        other => json!(other.to_string()),
    }
}

fn event_to_json(event: &Event) -> Json {
    json!({ "passes": event.passes, "line": event.line, "column": event.column, "text": event.text })
}

pub fn to_json(trace: &Trace, pixel: [u32; 2]) -> Json {
    let with = |event: &Event, more: Json| {
        let mut object = event_to_json(event);
        more.as_object().into_iter().flatten().for_each(|(key, value)| object[key] = value.clone());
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
        "pixel": pixel,
        "point": value_to_json(&Value::Complex(trace.sample.point)),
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

fn to_text(trace: &Trace, [column, row]: [u32; 2]) -> String {
    let place = |event: &Event| {
        format!("`{}` at line {}", event.text.split_whitespace().collect::<Vec<_>>().join(" "), event.line)
    };
    let after =
        |event: &Event| format!("after {} pass{}", event.passes, if event.passes == 1 { "" } else { "es" });
    let labelled = |label: String, values: &[Value]| {
        [label].into_iter().chain(values.iter().map(Value::to_string)).collect()
    };
    let (names, last): (Vec<_>, Vec<_>) = trace.sample.variables.iter().cloned().unzip();
    let mut rows: Vec<Vec<String>> = vec![[vec!["pass".into()], names].concat()];
    rows.extend(trace.passes.iter().enumerate().map(|(pass, values)| labelled(pass.to_string(), values)));
    if trace.ending.as_ref().is_some_and(|(_, event)| event.passes >= trace.passes.len() as u64) {
        rows.push(vec!["...".into()]);
    }
    rows.push(labelled("end".into(), &last));

    let mut lines =
        vec![format!("pixel {column},{row} samples {}\n", Value::Complex(trace.sample.point)), table(&rows)];
    lines.push(match &trace.ending {
        Some((Ending::Condition, event)) => {
            format!("The loop ended {}: {} was false.", after(event), place(event))
        }
        Some((Ending::Budget, event)) => {
            format!("The loop was cut short {}: {} used up the budget.", after(event), place(event))
        }
        Some((_, event)) => format!("The loop ended {}, by {}.", after(event), place(event)),
        None => "There is no main loop.".into(),
    });
    lines.extend(
        trace
            .first_nan
            .iter()
            .map(|event| format!("The first NaN arose {}, in {}.", after(event), place(event))),
    );
    const MOST_SHOWN: usize = 10;
    let deciding = trace.colorings.iter().rposition(|coloring| coloring.is_accepted);
    for (k, coloring) in trace.colorings.iter().enumerate() {
        let levels = coloring.levels.map(|level| Value::Real(level).to_string()).join(", ");
        let verdict = match coloring.is_accepted {
            true if deciding == Some(k) => "took effect",
            true => "was painted over",
            false => "was rejected: out of range, or not in the colour table",
        };
        if deciding == Some(k) || k + MOST_SHOWN >= trace.colorings.len() {
            lines.push(format!("{}, with ({levels}), {verdict}.", place(&coloring.event)));
        }
    }
    lines.extend(deciding.is_none().then(|| "No colour was set, so the pixel stays black.".into()));
    let rgb = |[r, g, b]: [u8; 3]| format!("{r}, {g}, {b} (#{r:02x}{g:02x}{b:02x})");
    lines.extend(
        (trace.color != trace.sample.color)
            .then(|| format!("That is {} at the centre, before anti-aliasing.", rgb(trace.sample.color))),
    );
    lines.push(format!("colour: {}\n", rgb(trace.color)));
    lines.join("\n")
}
