//! `frac trace`.

use frac::{Ending, Error, Event, Trace, Value, Viewport, internal::Outcome};

use crate::cli::{
    args, input, interrupt,
    layout::table,
    report::{self, Status},
};

pub fn run(args: &args::TraceArgs) -> Outcome {
    let stop = interrupt::deadline(args.scene.formula.limits.timeout);
    let recipe = args.moment.apply(
        args.scene
            .apply(args.scene.formula.choice.open(&args.file, Status::QUIET)?)?,
    );
    let renderer = input::renderer(&recipe, &stop)?;
    let trace = renderer
        .trace(args.pixel[0], args.pixel[1])
        .map_err(|cause| match cause {
            Error::Invalid(message) => Error::Usage(message),
            cause => cause,
        })?;
    report::print(&if args.json {
        trace.to_json() + "\n"
    } else {
        to_text(&trace, renderer.viewport())
    })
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

fn to_text(trace: &Trace, viewport: &Viewport) -> String {
    let [column, row] = trace.pixel;
    let place = |event: &Event| {
        let source = event
            .source
            .as_ref()
            .map(|source| format!(" of {source}"))
            .unwrap_or_default();
        format!(
            "`{}` at line {}{source}",
            event.text.split_whitespace().collect::<Vec<_>>().join(" "),
            event.line
        )
    };
    let after = |event: &Event| {
        format!(
            "after {} iteration{}",
            event.passes,
            if event.passes == 1 { "" } else { "s" }
        )
    };
    let labelled = |label: String, values: &[Value]| {
        [label]
            .into_iter()
            .chain(values.iter().map(Value::to_string))
            .collect()
    };
    let (names, last): (Vec<_>, Vec<_>) = trace.sample.variables.iter().cloned().unzip();
    let mut rows: Vec<Vec<String>> = vec![[vec!["iteration".into()], names].concat()];
    rows.extend(
        trace
            .passes
            .iter()
            .enumerate()
            .map(|(pass, values)| labelled(pass.to_string(), values)),
    );
    if trace
        .ending
        .as_ref()
        .is_some_and(|(_, event)| event.passes >= trace.passes.len() as u64)
    {
        rows.push(vec!["...".into()]);
    }
    rows.push(labelled("end".into(), &last));

    let mut lines = vec![
        format!(
            "pixel {column},{row} samples {}\n",
            point_text(trace, viewport)
        ),
        table(&rows),
    ];
    lines.push(match &trace.ending {
        Some((Ending::Condition, event)) => {
            format!(
                "The loop ended {}: {} was false.",
                after(event),
                place(event)
            )
        }
        Some((Ending::Budget, event)) => {
            format!(
                "The loop was cut short {}: {} used up the budget.",
                after(event),
                place(event)
            )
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
    const MAX_SHOWN: usize = 10;
    let deciding = trace
        .colorings
        .iter()
        .rposition(|coloring| coloring.is_accepted);
    for (k, coloring) in trace.colorings.iter().enumerate() {
        let levels = coloring
            .levels
            .map(|level| Value::Real(level).to_string())
            .join(", ");
        let verdict = match coloring.is_accepted {
            true if deciding == Some(k) => "took effect",
            true => "was painted over",
            false => "was rejected: out of range, or not in the colour table",
        };
        if deciding == Some(k) || k + MAX_SHOWN >= trace.colorings.len() {
            lines.push(format!(
                "{}, with ({levels}), {verdict}.",
                place(&coloring.event)
            ));
        }
    }
    lines.extend(
        deciding
            .is_none()
            .then(|| "No colour was set, so the pixel stays black.".into()),
    );
    let rgb = |[r, g, b]: [u8; 3]| format!("{r}, {g}, {b} (#{r:02x}{g:02x}{b:02x})");
    lines.extend((trace.color != trace.sample.color).then(|| {
        format!(
            "That is {} at the centre, before anti-aliasing.",
            rgb(trace.sample.color)
        )
    }));
    lines.push(format!("colour: {}\n", rgb(trace.color)));
    lines.join("\n")
}
