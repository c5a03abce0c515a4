//! Writes a frame's bounds and parameters into it.
//!
//! The lettering is itself a formula, which calls `text_intersect` for each line, so no other font is needed.

use num_complex::Complex64;

use super::{context::Outcome, shape::Shape};
use crate::{
    formula::{Formula, Parameter, ParameterKind, Value},
    render::{RenderOptions, Renderer, SampleType},
    view::{Area, View, Viewport},
};

/// The width of a character of `text_intersect`, as a share of its height.
const ADVANCE: f64 = 7.0 / 11.0;
/// The most lines. Any more would hide too much of the picture, and are dropped.
const MAX_LINES: usize = 6;
/// The significant digits of a parameter's value.
const VALUE_DIGITS: usize = 6;
/// What stands between two phrases on a line.
const GAP: &str = "  ";
/// What the picture's levels are divided by, behind the text.
const DIMMING: u8 = 3;

/// White text on a darkened strip along the bottom of a picture.
pub struct Caption {
    /// Renders the strip alone, as white on black.
    lettering: Renderer<'static>,
    /// The row of the picture at which the strip starts.
    top_row: u32,
}

/// The measures of a caption's text, in pixels.
struct Metrics {
    /// The height of a character.
    size: f64,
    /// The space to the left, to the right and below.
    margin: f64,
    /// The distance from one line to the next.
    leading: f64,
    /// How far a stroke reaches from its middle.
    thickness: f64,
}

impl Metrics {
    fn of(view: View) -> Self {
        // The text grows with the picture, to about 68 characters across or 19 lines down, from the least that is
        // legible.
        let size = (f64::from(view.width()) / 44.0)
            .min(f64::from(view.height()) / 24.0)
            .max(9.0)
            .round();
        Self {
            size,
            margin: (size / 3.0).round(),
            leading: (size * 1.25).round(),
            // A stroke that is under a pixel wide would fade.
            thickness: (size / 20.0).max(0.55),
        }
    }
}

impl Caption {
    pub fn new(formula: &Formula, viewport: &Viewport) -> Outcome<Self> {
        let view = viewport.view();
        let width = f64::from(view.width());
        let Metrics {
            size,
            margin,
            leading,
            thickness,
        } = Metrics::of(view);

        let mut phrases = place_phrases(viewport).to_vec();
        phrases.extend(formula.parameters().iter().map(parameter_phrase));
        let columns = ((width - 2.0 * margin) / (size * ADVANCE)) as usize;
        let mut lines = wrap(phrases, columns.max(1));
        lines.truncate(MAX_LINES);
        let height = (lines.len() as f64 * leading + margin).min(view.height().into());

        // The mapping makes a pixel one unit, counted from the strip's lower left corner.
        let mut statements = String::new();
        for (number, line) in (1..).zip(&lines) {
            let origin = format!("[{margin}, {}]", height - f64::from(number) * leading);
            statements += &format!(
                "if (text_intersect(\"{line}\", {origin}, {size}, {thickness}, current) >= 0) {{ set_color(255, 255, 255); }}\n"
            );
        }
        let right = (width - 1.0).max(1.0);
        let top = (height - 1.0).max(1.0);
        let text = format!(
            "fractal {{ mapping {{ (0, 0, {right}, {top}) => ({width}, {height}) }} formula {{ {statements} }} }}"
        );
        Ok(Self {
            lettering: Formula::compile(text)?.renderer(RenderOptions::new().antialias(3))?,
            top_row: view.height() - height as u32,
        })
    }

    /// Draws the part of the caption that lies in a band of whole rows, whose `bytes` these are.
    pub fn draw(&self, band: Area, shape: Shape, bytes: &mut [u8]) -> Outcome {
        debug_assert_eq!(band.width, shape.width);
        let first_row = band.row.max(self.top_row);
        let rows = (band.row + band.height).saturating_sub(first_row);
        if rows == 0 {
            return Ok(());
        }
        let area = Area::new(0, first_row - self.top_row, band.width, rows);
        let mut ink = vec![0; area.pixels() as usize * 3];
        self.lettering.render_into(area, &mut ink)?;

        // The strip is opaque, and has 8 bits: it reads a sample's high byte, and writes the result to each byte.
        let start = bytes.len() - area.pixels() as usize * shape.bytes_per_pixel();
        let pixels = bytes[start..].chunks_mut(shape.bytes_per_pixel());
        for (pixel, ink) in pixels.zip(ink.chunks(3)) {
            let (color, alpha) = pixel.split_at_mut(3 * shape.bytes_per_sample());
            let opacity = alpha.first().copied().unwrap_or(u8::MAX);
            for (sample, &ink) in color.chunks_mut(shape.bytes_per_sample()).zip(ink) {
                let behind = sample[0].over(opacity, 0) / DIMMING;
                sample.fill(behind.max(ink));
            }
            alpha.fill(u8::MAX);
        }
        Ok(())
    }
}

/// Says where a view is: by its edges, or by a corner and its width if doubles cannot tell the edges apart.
fn place_phrases(viewport: &Viewport) -> [String; 2] {
    let [left, bottom, right, top] = viewport.view().bounds();
    if viewport.is_deep() {
        let [width, _] = viewport.spans();
        return [
            format!("near [{}, {}]", short(left, 15), short(bottom, 15)),
            format!("width {}", width.rounded(3)),
        ];
    }
    let range = |name: &str, low: f64, high: f64| {
        // Four digits more than the two ends share, up to the 17 that a double has.
        let shared = (low.abs().max(high.abs()) / (high - low).abs()).log10();
        let digits = shared.clamp(0.0, 13.0) as usize + 4;
        format!("{name} {} to {}", short(low, digits), short(high, digits))
    };
    [range("re", left, right), range("im", bottom, top)]
}

fn parameter_phrase(parameter: &Parameter) -> String {
    let in_brackets = |parts: &[f64]| {
        let parts: Vec<_> = parts
            .iter()
            .map(|&part| short(part, VALUE_DIGITS))
            .collect();
        format!("[{}]", parts.join(", "))
    };
    let value = match parameter.value() {
        Value::Real(x) => short(*x, VALUE_DIGITS),
        Value::Complex(z) => in_brackets(&without_noise(*z)),
        Value::Triple(parts) => in_brackets(parts),
        Value::List(entries) if *parameter.kind() == ParameterKind::List => {
            format!("list of {}", entries.len())
        }
        _ => parameter.text(),
    };
    format!("{}={value}", parameter.name())
}

/// Returns the two parts, with 0 for one that is only rounding error, like the imaginary part of exp(iπ).
fn without_noise(z: Complex64) -> [f64; 2] {
    [z.re, z.im].map(|part| {
        if part.abs() < 1e-12 * z.l1_norm() {
            0.0
        } else {
            part
        }
    })
}

/// Writes a number rounded to so many significant digits, and as short as that allows.
fn short(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    format!("{rounded:?}").trim_end_matches(".0").into()
}

/// Fills lines of so many bytes with the phrases. Only a phrase that is longer than a line is broken.
fn wrap(phrases: Vec<String>, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for phrase in phrases {
        if let Some(line) = lines.last_mut()
            && line.len() + GAP.len() + phrase.len() <= columns
        {
            line.extend([GAP, &phrase]);
        } else {
            let pieces = phrase.as_bytes().chunks(columns);
            lines.extend(pieces.map(|piece| String::from_utf8_lossy(piece).into()));
        }
    }
    lines
}
