//! One layer: its point, its transformations, its main loop and its colour.

use std::{collections::BTreeSet, mem};

use super::{
    code::{Code, Color, Reach, Value},
    colors,
    formula::{self, Allowance, Pieces},
    translator::Site,
};
use crate::{
    diagnostic::{Diagnostic, Error, printable},
    import::{
        messages::locate,
        text::Lines,
        ultra_fractal::{
            names::Names,
            read::tree::Type,
            scene::{Coloring, Guess, Layer, Scene, Use},
            setting::Rgba,
            view::Location,
        },
    },
};

/// What the layers of a translation share. Each adds to it.
#[derive(Default)]
pub struct Common {
    pub parameters: Lines,
    /// Those that `parameters` declares, without a `$` or `@`.
    pub parameter_names: Vec<String>,
    pub state: Vec<String>,
    pub functions: Lines,
    pub guesses: BTreeSet<Guess>,
    pub warnings: Vec<Diagnostic>,
}

/// A layer's statements, and the colour that they leave.
pub struct Drawn {
    pub lines: Lines,
    pub color: Color,
}

struct Writer<'a> {
    scene: &'a Scene,
    layer: &'a Layer,
    allowance: Allowance,
    common: &'a mut Common,
    names: Names,
    /// Whether any colour so far can be partly clear.
    has_alpha: bool,
}

/// Translates a layer.
///
/// # Errors
///
/// Fails for a fault in one of its formulas.
pub fn translate(
    scene: &Scene,
    layer: &Layer,
    allowance: Allowance,
    common: &mut Common,
) -> Result<Drawn, Error> {
    let writer = Writer {
        scene,
        layer,
        allowance,
        common,
        names: Names::default(),
        has_alpha: false,
    };
    writer.draw()
}

/// Returns a layer's point at the pixel where the mapping, which shows `shown`, has `current`.
fn point(own: &Location, shown: &Location) -> Code {
    let current = Code::atom("current", Type::Complex, Reach::Varying);
    if own == shown {
        return current;
    }
    let offset = current.join("-", &Code::point(&shown.center));
    let [[a, b], [c, d]] = own.shape_from(shown);
    let vector = |re, im| Code::pair(Code::float(re), Code::float(im));
    let is_turn = (a - d).abs() + (b + c).abs() < 4.0 * f64::EPSILON;
    let shaped = if is_turn {
        vector(a, c).times(&offset)
    } else {
        Code::call(
            "reshape",
            [offset, vector(a, c), vector(b, d)],
            Type::Complex,
        )
    };
    let scaled = shaped.times(&Code::decimal(&own.scale_from(shown)));
    Code::point(&own.center).join("+", &scaled)
}

impl Writer<'_> {
    fn draw(mut self) -> Result<Drawn, Error> {
        let layer = self.layer;
        let maxiter = format!("${}", layer.maxiter_name);
        let parameters = &mut self.common.parameters;
        parameters.push(format!(
            "{maxiter} = {} in (1, {});",
            layer.maxiter,
            i32::MAX
        ));
        parameters.trailing_comment("Iterations before a point counts as inside.");
        self.common.parameter_names.push(layer.maxiter_name.clone());

        let map = self.pieces(&layer.map, &layer.outside)?;
        let mut outside = self.coloring(&layer.outside)?;
        let mut inside = self.coloring(&layer.inside)?;

        let mut lines = Lines::default();
        lines.push(format!(
            "pixel = {};",
            point(&layer.location, self.scene.location()).text
        ));
        lines.push("z = 0;");
        let can_be_masked = self.transformations(&mut lines)?;

        lines.append(map.setup);
        lines.append(map.init);
        let mut iteration = map.iteration;
        for pieces in [&mut inside, &mut outside].into_iter().flatten() {
            lines.append(mem::take(&mut pieces.setup));
            lines.append(mem::take(&mut pieces.init));
            iteration.append(mem::take(&mut pieces.iteration));
        }
        let goes_on = format!("$count < {maxiter}");
        let unmasked = if can_be_masked { " && !$is_masked" } else { "" };
        lines.block(&format!("while ({goes_on}{unmasked})"), iteration);

        let mut ending = Lines::default();
        ending.block(
            &format!("if ({goes_on})"),
            self.finish(&layer.outside, outside),
        );
        ending.block("else", self.finish(&layer.inside, inside));
        if can_be_masked {
            lines.block("if (!$is_masked)", ending);
        } else {
            lines.append(ending);
        }

        let mut color = Color::named("@paint", "$paint_alpha", Reach::Varying);
        let mut whole = Lines::default();
        if self.has_alpha {
            whole.push("$paint_alpha = 1;");
        } else {
            color.alpha = Code::float(1.0);
        }
        whole.append(lines);
        Ok(Drawn {
            lines: whole,
            color,
        })
    }

    /// Translates a use, and moves what it declares to the common part.
    fn pieces(&mut self, used: &Use, coloring: &Coloring) -> Result<Pieces, Error> {
        let site = Site {
            scene: self.scene,
            layer: self.layer,
            coloring,
            used,
        };
        let body = &used.program.body;
        let translated = formula::translate(site, &self.names, self.allowance);
        let mut pieces = translated.map_err(|problem| body.fail(problem))?;
        self.names = mem::take(&mut pieces.names);

        let common = &mut *self.common;
        if !pieces.parameters.lines.is_empty() {
            let name = printable(&body.name);
            let heading = format!("{}{}: {name}", self.layer.prefix, used.role);
            // Straight above a parameter, a comment would be taken for its help.
            common.parameters.push("");
            common.parameters.comment(&heading);
            common.parameters.push("");
        }
        common
            .parameters
            .append(mem::take(&mut pieces.parameters.lines));
        common.parameter_names.append(&mut pieces.parameters.names);
        common.state.append(&mut pieces.state);
        common.functions.append(mem::take(&mut pieces.functions));
        common.guesses.append(&mut pieces.guesses);
        for warning in locate(&body.source, mem::take(&mut pieces.warnings)) {
            // Several layers may use one formula.
            let is_same = |known: &Diagnostic| {
                known.range() == warning.range() && known.message() == warning.message()
            };
            if !common.warnings.iter().any(is_same) {
                common.warnings.push(warning);
            }
        }
        Ok(pieces)
    }

    fn coloring(&mut self, coloring: &Coloring) -> Result<Option<Pieces>, Error> {
        let used = coloring.formula.as_ref();
        used.map(|used| self.pieces(used, coloring)).transpose()
    }

    /// Adds the transformations. Returns whether one can give the pixel its solid colour, which ends the work.
    fn transformations(&mut self, lines: &mut Lines) -> Result<bool, Error> {
        let layer = self.layer;
        let mut can_be_masked = false;
        for transformation in &layer.transformations {
            let pieces = self.pieces(&transformation.formula, &layer.outside)?;
            lines.comment(&printable(&transformation.formula.program.body.name));
            lines.append(pieces.setup);

            let mut steps = pieces.init;
            steps.append(pieces.iteration);
            steps.append(pieces.last);
            if let Some(solid) = &pieces.solid {
                let mut masking = self.solid(transformation.solid);
                masking.push("$is_masked = true;");
                steps.block(&format!("if ({})", solid.text), masking);
            }

            if can_be_masked {
                lines.block("if (!$is_masked)", steps);
            } else {
                lines.append(steps);
            }
            can_be_masked |= pieces.solid.is_some();
        }
        Ok(can_be_masked)
    }

    /// Returns the statements that colour a pixel of the inside or the outside.
    fn finish(&mut self, coloring: &Coloring, pieces: Option<Pieces>) -> Lines {
        let Some(Pieces {
            last: mut lines,
            result: Some(result),
            solid,
            ..
        }) = pieces
        else {
            return self.solid(coloring.solid);
        };

        let mut painting = Lines::default();
        let color = match result {
            Value::Number(index) => {
                painting.push(format!(
                    "$paint_place = {};",
                    colors::place(coloring, &index).text
                ));
                colors::look_up(
                    self.layer,
                    &Code::atom("$paint_place", Type::Float, Reach::Varying),
                )
            }
            Value::Color(Color { levels, alpha }) => {
                // Unlike `clamp`, this turns a NaN into 0.
                let within = |code: Code, most| {
                    let kind = code.kind;
                    let raised = Code::call("max", [code, Code::int(0)], kind);
                    Code::call("min", [raised, Code::int(most)], kind)
                };
                Color {
                    levels: within(levels, 255),
                    alpha: if self.layer.is_transparent && alpha.real_constant() != Some(1.0) {
                        within(alpha, 1)
                    } else {
                        Code::float(1.0)
                    },
                }
            }
        };
        painting.append(self.paint(&color));
        match solid {
            Some(solid) => {
                lines.block(&format!("if ({})", solid.text), self.solid(coloring.solid));
                lines.block("else", painting);
            }
            None => lines.append(painting),
        }
        lines
    }

    fn solid(&mut self, color: Rgba) -> Lines {
        self.paint(&Color::of(color))
    }

    fn paint(&mut self, color: &Color) -> Lines {
        let mut lines = Lines::default();
        lines.push(format!("@paint = {};", color.levels.text));
        if !color.is_opaque() {
            self.has_alpha = true;
            lines.push(format!("$paint_alpha = {};", color.alpha.text));
        }
        lines
    }
}
