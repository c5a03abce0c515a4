//! Runs the formula at any points, in place of the view's pixels.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use num_complex::Complex64;
use rayon::prelude::*;

use super::{
    engine::Engine, inputs::Samples, levels::SampleType, program::PictureProgram,
    renderer::Renderer,
};
use crate::{
    check::tree::Slot,
    diagnostic::Error,
    formula::Value,
    ir::{Reporting, output},
    prepare::endless_loop,
    types::{LayerId, Type},
};

/// What the formula made of one point.
///
/// ```
/// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) } formula { z = current ^ 2; set_color(9, 0, 0); } }";
/// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
/// let sample = renderer.evaluate(frac::Complex64::new(0.0, 2.0))?;
/// assert_eq!(sample.get("z").unwrap().to_string(), "[-4, 0]");
/// assert_eq!(sample.color, [9, 0, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// The value of `current`.
    pub point: Complex64,
    /// Red, green and blue, whatever the alpha.
    pub color: [u8; 3],
    /// The name and final value of `$count`, and then of each of the formula's own variables.
    pub variables: Vec<(String, Value)>,
}

impl Sample {
    /// Returns the final value of a variable. The name includes any `$` or `@`.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let (_, value) = self.variables.iter().find(|(known, _)| known == name)?;
        Some(value)
    }
}

impl Renderer<'_> {
    /// Runs the formula for any point.
    ///
    /// `$current_column` and `$current_row` are those of the nearest pixel, and what it prints is dropped. The point is
    /// a pair of doubles, and so is the arithmetic, at any depth.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] or [`Error::TimedOut`] if it is stopped, and [`Error::Formula`] if keeping every variable
    /// makes the formula pass a limit.
    pub fn evaluate(&self, point: Complex64) -> Result<Sample, Error> {
        let mut engine = self.engine(self.evaluator()?);
        run_points(&mut engine, &[point])?;
        Ok(self.sample(point, |index| engine.output(index).get(0)))
    }

    /// Returns the final value of a variable at each of any points, which are taken as [`evaluate`](Self::evaluate) takes
    /// one.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) } formula { z = current ^ 2; } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// assert_eq!(renderer.values_at("z", &[3.0.into(), frac::Complex64::I])?, [9.0.into(), (-1.0).into()]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`values`](Self::values), and [`Error::Formula`] if any point uses up its
    /// [budget](crate::Limits::passes).
    pub fn values_at(&self, variable: &str, points: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let (layer, slot) = self.number_slot(variable)?;
        let is_complex = self.kind(slot) == Type::Complex;
        let program = self.build_for_points(layer, &[slot])?;

        let total = points.len();
        let mut values = Vec::new();
        values.try_reserve_exact(total).map_err(|_| {
            Error::Limit(format!("the values at {total} points do not fit in memory"))
        })?;
        values.resize(total, Complex64::ZERO);

        let done = AtomicU64::new(0);
        let run_batch =
            |engine: &mut Engine, (points, values): (&[Complex64], &mut [Complex64])| {
                run_points(engine, points)?;
                for (lane, value) in values.iter_mut().enumerate() {
                    let overrun = engine.output(output::OVERRUN).get(lane);
                    if let Some(problem) =
                        endless_loop(program.sites(), overrun, self.scene.limits())
                    {
                        return Err(self.scene.error(problem));
                    }
                    value.re = engine.output(output::VARIABLES).get(lane);
                    if is_complex {
                        value.im = engine.output(output::VARIABLES + 1).get(lane);
                    }
                }
                if let Some(report) = &self.options.on_progress {
                    let count = points.len() as u64;
                    report(done.fetch_add(count, Relaxed) + count, total as u64);
                }
                Ok(())
            };
        let lanes = program.lanes();
        points
            .par_chunks(lanes)
            .zip(values.par_chunks_mut(lanes))
            .try_for_each_init(|| self.engine(&program), run_batch)?;
        Ok(values)
    }

    /// Makes a sample from the outputs of a program that keeps [all variables](Self::variable_slots).
    pub(super) fn sample(&self, point: Complex64, output_at: impl Fn(usize) -> f64) -> Sample {
        let names = self.variables().iter().map(|(name, _)| name.clone());
        let values = self.variable_values((output::VARIABLES..).map(&output_at));
        Sample {
            point,
            color: output::COLOR.map(|index| u8::of(output_at(index))),
            variables: names.zip(values).collect(),
        }
    }

    fn evaluator(&self) -> Result<&PictureProgram, Error> {
        if let Some(program) = self.evaluator.get() {
            return Ok(program);
        }
        let built = self.build_for_points(self.layer, &self.variable_slots())?;
        Ok(self.evaluator.get_or_init(|| built))
    }

    fn build_for_points(&self, layer: LayerId, outputs: &[Slot]) -> Result<PictureProgram, Error> {
        self.build_measured(&|scene| {
            scene.build_in_doubles(layer, outputs, Reporting::Nothing, &self.options.stop)
        })
    }
}

/// Runs one point in each lane.
fn run_points(engine: &mut Engine, points: &[Complex64]) -> Result<(), Error> {
    engine.run_samples(Samples::Points(points), &mut |_, _, _| Ok(()))
}
