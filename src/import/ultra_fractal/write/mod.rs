//! Writes a [`Scene`] as a formula in frac's own language.
//!
//! Each use of one of Ultra Fractal's formulas is translated by a [`translator`] of its own, into the pieces of a
//! [`formula`]. A [`layer`] puts those around its main loop, and [`stack`] merges the layers. This file adds the
//! sections around them.

mod builtins;
mod calls;
mod code;
mod colors;
mod expressions;
mod formula;
mod functions;
mod helpers;
mod layer;
mod parameters;
mod stack;
mod statements;
mod symbols;
mod translator;
mod variables;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{
    gradient::{Curve, GRADIENT_LENGTH},
    scene::{Guess, Scene},
};
use crate::{
    diagnostic::{Diagnostic, Error, Source, printable, warning},
    import::{messages::locate, text::Lines},
    limits::Limits,
    view::Viewport,
};
use code::{Code, Color, Reach};
use formula::Allowance;
use layer::{Common, Drawn};

/// How many statements each formula of a picture with one layer may have, if that lets all its parameters be offered.
/// Several layers share them.
const STATEMENTS_FOR_CHOICES: usize = 1500;

#[derive(Debug)]
pub struct Translation {
    pub source: Source,
    /// They point into Ultra Fractal's text.
    pub warnings: Vec<Diagnostic>,
    /// The names that it declares, without a `$` or `@`.
    pub parameters: Vec<String>,
}

/// Translates a scene, with this viewport as its mapping.
///
/// # Errors
///
/// Fails for a fault in a formula's code that can run, and for what frac refuses there.
pub fn translate(scene: &Scene, viewport: &Viewport) -> Result<Translation, Error> {
    let mut common = Common::default();
    let drawing = drawing(scene, &mut common)?;

    let mut sections = Lines::default();
    sections.push("keep_nan;");
    sections.block("params", common.parameters);
    sections.push(viewport.to_mapping());
    sections.block("colors", gradients(scene));
    if !common.state.is_empty() {
        let mut seen = FxHashSet::default();
        let state = common.state.iter().filter(|line| seen.insert(*line));
        sections.block("state", state.collect());
    }
    let helpers =
        helpers::needed_by(&(common.functions.text() + &drawing.text() + &sections.text()));
    for part in [helpers, common.functions, drawing] {
        if !part.is_empty() {
            sections.push("");
            sections.append(part);
        }
    }

    let mut whole = heading(scene);
    whole.block("fractal", sections);
    common.guesses.extend(&scene.guesses);
    let name = format!(
        "{} ({}, translated)",
        scene.file,
        printable(&scene.body.name)
    );
    Ok(Translation {
        source: Source::new(&name, &whole.text()),
        warnings: [
            scene.warnings.clone(),
            common.warnings,
            guessed(scene, &common.guesses),
        ]
        .concat(),
        parameters: common.parameter_names,
    })
}

fn heading(scene: &Scene) -> Lines {
    let mut lines = Lines::default();
    let name = printable(&scene.body.name);
    lines.comment(&format!(
        "{name}, translated from Ultra Fractal's language."
    ));
    if !scene.credits.is_empty() {
        lines.comment(&format!("By {}.", printable(&scene.credits)));
    }
    let uses = scene.layers.iter().flat_map(|layer| layer.uses());
    let references: BTreeSet<_> = uses.map(|used| &*used.program.reference).collect();
    if scene.is_set {
        let references: Vec<_> = references.into_iter().collect();
        lines.comment(&format!(
            "Its formulas: {}.",
            printable(&references.join(", "))
        ));
    }
    lines
}

/// Returns the one warning for all the guesses that a picture rests on, if it has any.
fn guessed(scene: &Scene, guesses: &BTreeSet<Guess>) -> Vec<Diagnostic> {
    let message = "this picture may differ from Ultra Fractal's, since it rests on a guess";
    let problem = warning(scene.body.span, message);
    let problem = guesses
        .iter()
        .fold(problem, |problem, guess| problem.hint(guess.rule()));
    locate(&scene.body.source, (!guesses.is_empty()).then_some(problem))
}

/// Writes the `layer` blocks, if there are several layers, and the `formula`.
fn drawing(scene: &Scene, common: &mut Common) -> Result<Lines, Error> {
    let layers = scene.layers.len();
    let uses: usize = scene.layers.iter().map(|layer| layer.uses().count()).sum();
    let allowance = Allowance {
        statements: STATEMENTS_FOR_CHOICES / layers,
        // Each layer also has its `maxiter`.
        parameters: Limits::default().parameters.saturating_sub(layers) / uses,
    };

    let mut drawn = Vec::new();
    let mut formula = Lines::default();
    let mut colors = Vec::new();
    for layer in &scene.layers {
        let Drawn { mut lines, color } = layer::translate(scene, layer, allowance, common)?;
        if layer.name.is_empty() {
            formula = lines;
            colors.push(color);
            continue;
        }
        let name = &layer.name;
        let mut read = Color::named(
            &format!("color({name})"),
            &format!("alpha({name})"),
            Reach::Varying,
        );
        lines.push(format!("set_color({});", color.levels.text));
        read.alpha = if color.is_opaque() {
            color.alpha
        } else {
            lines.push(format!("set_alpha(255 * {});", color.alpha.text));
            read.alpha.join("/", &Code::int(255))
        };
        colors.push(read);
        drawn.push((layer, lines));
    }

    // Ultra Fractal's levels are whole, and frac would truncate them.
    let merged = stack::merge(&scene.stack, &colors, 0, &mut formula);
    formula.push(format!("set_color(round({}));", merged.levels.text));
    if !merged.is_opaque() {
        formula.push(format!(
            "set_alpha(round({}));",
            Code::int(255).times(&merged.alpha).text
        ));
    }

    // Nothing reads a layer that is covered, or a mask that is opaque.
    let merging = formula.text();
    let mut blocks = Lines::default();
    for (layer, lines) in drawn {
        if !layer.caption.is_empty() {
            blocks.comment(&printable(&layer.caption));
        }
        if merging.contains(&format!("({})", layer.name)) {
            blocks.block(&format!("layer {}", layer.name), lines);
        } else {
            blocks.comment(&format!("{} has no effect, and is left out.", layer.name));
        }
        blocks.push("");
    }
    blocks.block("formula", formula);
    Ok(blocks)
}

fn gradients(scene: &Scene) -> Lines {
    let mut lines = Lines::default();
    for layer in &scene.layers {
        let head =
            colors::gradient_name(layer).map_or("define".into(), |name| format!("define {name}"));
        lines.block(&head, stops(&layer.gradient));
        if let Some(opacity) = &layer.opacity {
            lines.block(
                &format!("define {}", colors::opacity_name(layer)),
                stops(opacity),
            );
        }
    }
    lines
}

fn stops(curve: &Curve) -> Lines {
    const PER_LINE: usize = 5;
    let write = |(position, [red, green, blue]): &(i64, [u8; 3])| {
        let place = *position as f64 / GRADIENT_LENGTH as f64;
        format!("{place}: \"#{red:02x}{green:02x}{blue:02x}\";")
    };
    let rows = curve.stops.chunks(PER_LINE);
    let rows = rows.map(|row| row.iter().map(write).collect::<Vec<_>>().join(" "));
    let head = if curve.is_smooth {
        "stops(smooth, cyclic)"
    } else {
        "stops(cyclic)"
    };
    let mut lines = Lines::default();
    lines.block(head, rows.collect());
    lines
}
