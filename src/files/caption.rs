//! Writes a frame's bounds and parameters into it. The lettering is itself a formula, of `text_intersect`s.

use super::{context::Outcome, shape::Shape};
use crate::{
    Area, Decimal, Formula, ParameterKind, RenderOptions, Renderer, Value, Viewport,
    render::SampleType,
};

/// `ADVANCE` is a character's width, as a share of its height.
const ADVANCE: f64 = 7.0 / 11.0;
const MAX_LINES: usize = 6;

/// A `Caption` is white text on a darkened strip along the bottom.
pub struct Caption {
    lettering: Renderer<'static>,
    top_row: u32,
}

/// Writes a number rounded to `digits`, and as short as that allows.
fn short(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits - 1).parse().unwrap_or(x);
    format!("{rounded:?}").trim_end_matches(".0").into()
}

fn phrases(formula: &Formula, viewport: &Viewport) -> Vec<String> {
    let [x0, y0, x1, y1] = viewport.view().bounds();
    let range = |name: &str, low: f64, high: f64| {
        let digits = (low.abs().max(high.abs()) / (high - low).abs())
            .log10()
            .clamp(0.0, 13.0) as usize
            + 4;
        format!("{name} {} to {}", short(low, digits), short(high, digits))
    };
    let parameters = formula
        .parameters()
        .iter()
        .map(|parameter| match parameter.value() {
            Value::Real(x) => format!("{}={}", parameter.name(), short(*x, 6)),
            Value::Complex(z) => {
                let [re, im] = [z.re, z.im].map(|part| {
                    short(
                        if part.abs() < 1e-12 * z.l1_norm() {
                            0.0
                        } else {
                            part
                        },
                        6,
                    )
                });
                format!("{}=[{re}, {im}]", parameter.name())
            }
            Value::Triple(parts) => {
                format!(
                    "{}=[{}]",
                    parameter.name(),
                    parts.map(|part| short(part, 6)).join(", ")
                )
            }
            Value::List(entries) if *parameter.kind() == ParameterKind::List => {
                format!("{}=list of {}", parameter.name(), entries.len())
            }
            _ => format!("{}={}", parameter.name(), parameter.text()),
        });
    let place = match viewport.is_deep() {
        true => [
            format!("near [{}, {}]", short(x0, 15), short(y0, 15)),
            format!("width {}", Decimal(viewport.spans()[0].0.with_prec(3))),
        ],
        false => [range("re", x0, x1), range("im", y0, y1)],
    };
    place.into_iter().chain(parameters).collect()
}

fn wrap(phrases: Vec<String>, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for phrase in phrases {
        match lines.last_mut() {
            Some(line) if line.len() + 2 + phrase.len() <= columns => {
                *line += &format!("  {phrase}")
            }
            _ => lines.extend(
                phrase
                    .as_bytes()
                    .chunks(columns)
                    .map(|piece| String::from_utf8_lossy(piece).into()),
            ),
        }
    }
    lines
}

impl Caption {
    pub fn new(formula: &Formula, viewport: &Viewport) -> Outcome<Self> {
        let view = viewport.view();
        let width = f64::from(view.width());
        let size = (width / 44.0)
            .min(f64::from(view.height()) / 24.0)
            .max(9.0)
            .round();
        let (margin, leading) = ((size / 3.0).round(), (size * 1.25).round());
        let mut lines = wrap(
            phrases(formula, viewport),
            (((width - 2.0 * margin) / (size * ADVANCE)) as usize).max(1),
        );
        lines.truncate(MAX_LINES);
        let height = (lines.len() as f64 * leading + margin).min(view.height().into());

        let thickness = (size / 20.0).max(0.55);
        let draw = |(k, line): (usize, &String)| {
            let origin = format!("[{margin}, {}]", height - (k + 1) as f64 * leading);
            format!(
                "if (text_intersect(\"{line}\", {origin}, {size}, {thickness}, current) >= 0) {{ set_color(255, 255, 255); }}\n"
            )
        };
        let body: String = lines.iter().enumerate().map(draw).collect();
        let (right, top) = ((width - 1.0).max(1.0), (height - 1.0).max(1.0));
        let text = format!(
            "fractal {{ mapping {{ (0, 0, {right}, {top}) => ({width}, {height}) }} formula {{ {body} }} }}"
        );
        let lettering = Formula::compile(text)?.renderer(RenderOptions::new().antialias(3))?;
        Ok(Self {
            lettering,
            top_row: view.height() - height as u32,
        })
    }

    /// `bytes` holds the full-width `band`.
    pub fn draw(&self, band: Area, shape: Shape, bytes: &mut [u8]) -> Outcome {
        let first = band.row.max(self.top_row);
        let Some(rows) = (band.row + band.height)
            .checked_sub(first)
            .filter(|&rows| rows > 0)
        else {
            return Ok(());
        };
        let area = Area::new(0, first - self.top_row, band.width, rows);
        let mut ink = vec![0; area.pixels() as usize * 3];
        self.lettering.render_into(area, &mut ink)?;
        let (start, size) = (
            bytes.len() - area.pixels() as usize * shape.bytes_per_pixel(),
            shape.bytes_per_pixel() / shape.channels(),
        );
        for (pixel, ink) in bytes[start..]
            .chunks_mut(shape.bytes_per_pixel())
            .zip(ink.chunks(3))
        {
            let (color, alpha) = pixel.split_at_mut(3 * size);
            let opacity = alpha.first().copied().unwrap_or(u8::MAX);
            color
                .chunks_mut(size)
                .zip(ink)
                .for_each(|(sample, &ink)| sample.fill((sample[0].over(opacity, 0) / 3).max(ink)));
            alpha.fill(u8::MAX);
        }
        Ok(())
    }
}
