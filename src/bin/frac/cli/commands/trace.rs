//! `frac trace`, which tells why a pixel has its colour.

use frac::{
    Ending, Error, Event, Trace, Value, Viewport,
    internal::{Outcome, deep::trace_deep},
};

use super::deep_trace;
use crate::{
    cli::{
        args::TraceArgs,
        interrupt,
        layout::{color_text, table},
        recipes,
        report::{self, Status},
    },
    client,
};

/// The colour statements that are listed, counted from the last. The one that decided the colour is listed in any case.
const MAX_COLORINGS: usize = 10;

pub fn run(args: &TraceArgs) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args
        .moment
        .apply(args.scene.open(&args.file, Status::QUIET)?);
    let formula = recipes::compile(&recipe, &stop)?;
    let options = client::options(&recipe, &formula, &stop)?;
    let renderer = formula.renderer(options.layer(args.layer.as_deref()))?;

    // A pixel outside the picture, or a view that is not deep, is a mistake in the flags.
    let as_usage = |cause| match cause {
        Error::Invalid(message) => Error::Usage(message),
        cause => cause,
    };
    let text = if args.deep {
        let trace = trace_deep(&renderer, args.pixel).map_err(as_usage)?;
        if args.json {
            deep_trace::to_json(&trace, args.pixel).to_string()
        } else {
            deep_trace::to_text(&trace)
        }
    } else {
        let [column, row] = args.pixel;
        let trace = renderer.trace(column, row).map_err(as_usage)?;
        if args.json {
            trace.to_json()
        } else {
            to_text(&trace, renderer.viewport())
        }
    };
    report::print(&(text + "\n"))
}

fn to_text(trace: &Trace, viewport: &Viewport) -> String {
    let [column, row] = trace.pixel;
    let mut lines = vec![
        format!(
            "pixel {column},{row} samples {}\n",
            point_text(trace, viewport)
        ),
        table_of_variables(trace),
        ending_text(trace),
    ];
    if let Some(event) = &trace.first_nan {
        lines.push(format!(
            "The first NaN arose {}, in {}.",
            when(event),
            place(event)
        ));
    }
    lines.extend(coloring_lines(trace));
    if trace.color != trace.sample.color {
        let center = color_text(trace.sample.color);
        lines.push(format!(
            "That is {center} at the centre, before anti-aliasing."
        ));
    }
    lines.push(format!("colour: {}", color_text(trace.color)));
    lines.join("\n")
}

/// Writes the pixel's point as a formula prints it, unless that has too few digits to place it within the pixel.
fn point_text(trace: &Trace, viewport: &Viewport) -> String {
    /// A formula prints ten digits. With pixels this large for their place, three of those lie within a pixel.
    const FINEST_SHORT_STEP: f64 = 1e-6;
    let view = viewport.view();
    let [across, up] = viewport.spans().map(|span| span.to_f64().abs());
    let step = f64::min(
        across / f64::from(view.width()),
        up / f64::from(view.height()),
    );
    let point = trace.sample.point;
    if !viewport.is_deep() && step >= FINEST_SHORT_STEP * point.norm() {
        return Value::Complex(point).to_string();
    }
    let [re, im] = &trace.exact_point;
    format!("[{re}, {im}]")
}

/// Returns a table with a column for each variable, and a row for each iteration and for the end.
fn table_of_variables(trace: &Trace) -> String {
    let row = |label: String, values: &[Value]| {
        let cells = values.iter().map(Value::to_string);
        [label].into_iter().chain(cells).collect()
    };
    let (names, final_values): (Vec<_>, Vec<_>) = trace.sample.variables.iter().cloned().unzip();

    let mut rows = vec![[vec!["iteration".to_string()], names].concat()];
    for (iteration, values) in trace.passes.iter().enumerate() {
        rows.push(row(iteration.to_string(), values));
    }
    // A trace keeps only the first rows of a long loop.
    if trace
        .ending
        .as_ref()
        .is_some_and(|(_, event)| event.passes >= trace.passes.len() as u64)
    {
        rows.push(vec!["...".into()]);
    }
    rows.push(row("end".into(), &final_values));
    table(&rows)
}

fn ending_text(trace: &Trace) -> String {
    let Some((ending, event)) = &trace.ending else {
        return "There is no main loop.".into();
    };
    let when = when(event);
    let place = place(event);
    match ending {
        Ending::Condition => format!("The loop ended {when}: {place} was false."),
        Ending::Budget => format!("The loop was cut short {when}: {place} used up the budget."),
        _ => format!("The loop ended {when}, by {place}."),
    }
}

/// Says what became of the last colour statements.
fn coloring_lines(trace: &Trace) -> Vec<String> {
    let deciding = trace
        .colorings
        .iter()
        .rposition(|coloring| coloring.is_accepted);
    let first_listed = trace.colorings.len().saturating_sub(MAX_COLORINGS);

    let mut lines = Vec::new();
    for (index, coloring) in trace.colorings.iter().enumerate() {
        let verdict = if deciding == Some(index) {
            "took effect"
        } else if index < first_listed {
            continue;
        } else if coloring.is_accepted {
            "was painted over"
        } else {
            "was rejected: out of range, or not in the colour table"
        };
        let levels = coloring
            .levels
            .map(|level| Value::Real(level).to_string())
            .join(", ");
        lines.push(format!(
            "{}, with ({levels}), {verdict}.",
            place(&coloring.event)
        ));
    }
    if deciding.is_none() {
        lines.push("No colour was set, so the pixel stays black.".into());
    }
    lines
}

/// Quotes an event's code on one line, and says where it is.
fn place(event: &Event) -> String {
    let words: Vec<_> = event.text.split_whitespace().collect();
    let mut text = format!("`{}` at line {}", words.join(" "), event.line);
    if let Some(source) = &event.source {
        text += &format!(" of {source}");
    }
    text
}

fn when(event: &Event) -> String {
    match event.passes {
        1 => "after 1 iteration".into(),
        count => format!("after {count} iterations"),
    }
}
