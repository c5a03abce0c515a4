//! `frac trace --deep`, which tells what perturbation did with a pixel.

use frac::internal::deep::{Action, DeepStep, DeepTrace};
use serde_json::{Value, json};

use crate::cli::layout::{color_text, table};

/// In pixels. Rounding and BLA stay under this, so a larger error is worth naming even if it is too small to depart.
const SUSPECT_ERROR: f64 = 1e-4;

pub fn to_text(trace: &DeepTrace) -> String {
    let headings = ["step", "iteration", "row", "delta", "error, px", ""];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for (index, step) in trace.steps.iter().enumerate() {
        let mut note = details(&step.action);
        if trace
            .departure
            .is_some_and(|departure| departure.step == index)
        {
            note += "  <-- departs from big floats";
        }
        rows.push([place(step), vec![note.trim_start().into()]].concat());
    }

    let mut lines = vec![table(&rows)];
    if trace.unlisted > 0 {
        lines.push(format!(
            "{} later runs, rebases and skips are not listed.",
            trace.unlisted
        ));
    }
    lines.push(verdict(trace));
    lines.push(format!("colour: {}", color_text(trace.color)));
    lines.push(match trace.color_in_big_floats {
        Some(color) if color == trace.color => "Big floats alone give the same colour.".into(),
        Some(color) => format!("Big floats alone give {}.", color_text(color)),
        None => "The pixel is in a cycle, so big floats were not run to the limit.".into(),
    });
    lines.join("\n")
}

/// Returns the cells that say what a step is, and where it leaves the pixel.
fn place(step: &DeepStep) -> Vec<String> {
    let mut cells = vec![String::new(); 5];
    cells[0] = name(&step.action).into();
    if !step.orbit.is_empty() {
        cells[1] = step.iterations.to_string();
        cells[2] = step.row.to_string();
        cells[3] = format!("[{}]", step.orbit.join(", "));
    }
    if let Some(error) = step.error {
        cells[4] = format!("{error:.0e}");
    }
    cells
}

fn name(action: &Action) -> &'static str {
    match action {
        Action::Reference { .. } => "reference",
        Action::Start => "start",
        Action::Iterate { .. } => "iterate",
        Action::Rebase => "rebase",
        Action::Skip => "skip",
        Action::Repeat => "repeat",
        Action::Finish => "finish",
        Action::Glitch => "glitch",
        Action::NeedBits => "more bits",
        Action::BigFloats => "big floats",
    }
}

fn details(action: &Action) -> String {
    match action {
        Action::Reference {
            at: [column, row],
            bits,
        } => format!("at pixel {column},{row}, with {bits} bits"),
        Action::Iterate { mode, until: None } => mode.clone(),
        Action::Iterate {
            mode,
            until: Some(reason),
        } => format!("{mode}; then {reason}"),
        Action::Repeat => "it is in a cycle, and skips whole periods".into(),
        Action::Finish => "its own values, from here on".into(),
        Action::Glitch => "its delta has lost its digits".into(),
        Action::NeedBits => "its delta came too near to the reference's rounding".into(),
        Action::BigFloats => "the whole formula, with no reference".into(),
        Action::Start | Action::Rebase | Action::Skip => String::new(),
    }
}

/// Says whether the pixel kept to big floats, and if not, where it left them.
fn verdict(trace: &DeepTrace) -> String {
    let Some(departure) = trace.departure else {
        let is_suspect = |step: &&DeepStep| step.error.is_some_and(|error| error > SUSPECT_ERROR);
        if let Some(step) = trace.steps.iter().find(is_suspect) {
            return format!(
                "It stays near big floats, but its error passes {SUSPECT_ERROR:e} at iteration {}, in the step `{}`.",
                step.iterations,
                name(&step.action)
            );
        }
        let last = trace.steps.last().map(|step| &step.action);
        return match trace.steps.iter().rfind(|step| step.error.is_some()) {
            Some(step) if last != Some(&Action::BigFloats) => {
                format!(
                    "It agrees with big floats through iteration {}, the last that was compared.",
                    step.iterations
                )
            }
            _ => "It has no perturbed orbit to compare with big floats.".into(),
        };
    };
    let step = &trace.steps[departure.step];
    let mut text = format!(
        "It departs from big floats at iteration {}, in the step `{}`.",
        step.iterations,
        name(&step.action)
    );
    if departure.is_chaotic {
        text += " Its neighbours had nothing in common with it by then, so any rounding would do the same.";
    }
    text
}

/// docs/formats.md describes the object.
pub fn to_json(trace: &DeepTrace, pixel: [u32; 2]) -> Value {
    let departure = trace.departure.map(|departure| {
        json!({
            "step": departure.step,
            "iteration": trace.steps[departure.step].iterations,
            "chaotic": departure.is_chaotic,
        })
    });
    json!({
        "pixel": pixel,
        "steps": trace.steps.iter().map(step_to_json).collect::<Value>(),
        "unlisted": trace.unlisted,
        "departure": departure,
        "color": trace.color,
        "color_in_big_floats": trace.color_in_big_floats,
    })
}

fn step_to_json(step: &DeepStep) -> Value {
    let mut object = json!({ "step": name(&step.action) });
    if !step.orbit.is_empty() {
        object["iteration"] = json!(step.iterations);
        object["row"] = json!(step.row);
        let is_delta = step.action != Action::Finish;
        object[if is_delta { "delta" } else { "value" }] = json!(step.orbit);
    }
    if let Some(error) = step.error {
        // JSON has no infinity.
        object["error"] = json!(error.min(f64::MAX));
    }
    match &step.action {
        Action::Reference { at, bits } => {
            object["at"] = json!(at);
            object["bits"] = json!(bits);
        }
        Action::Iterate { mode, until } => {
            object["mode"] = json!(mode);
            object["until"] = json!(until);
        }
        _ => {}
    }
    object
}
