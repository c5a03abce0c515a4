//! Checks a perturbed picture against big floats, where the code around its orbit may need more digits than doubles have.
//!
//! Perturbation keeps the orbit's digits. Statistics and colouring read the orbit as doubles, which is enough unless they
//! magnify its rounding, as `fract(real(z) * 1e30)` does. No rule of thumb tells that from a distance estimate, which also
//! divides by a pixel's width, so the audit measures it in two stages:
//!
//! 1. The [`screen`] looks for a reason to doubt the picture. It is cheap, and ordinary formulas stop there.
//! 2. A few pixels then run both ways, each as a [`trial`]. If they differ, the picture is drawn in big floats. Where that
//!    would take too long, a warning says that it is not exact.
//!
//! The verdict depends only on the formula and the view, so all tiles and shards come to the same one. Earlier layers
//! do not run for it, and a [stand-in](crate::value::Import::STAND_IN) takes the place of their values.

mod screen;
mod trial;

use super::{
    big::interpreter::Interpreter,
    grid::{SamplePoint, check_bits},
    lanes::Runner,
    picture::Deep,
};
use crate::{
    diagnostic::{Error, Remedy, Span, warning},
    limits::{Monitor, Stop},
    vm::Imported,
};
use trial::{Results, Trial};

/// The work that all probes together may take in big floats, besides one unit for each pixel of the picture. It is about
/// 30,000 iterations of z² + c, or some tens of milliseconds.
const PROBE_WORK: u64 = 1 << 19;
/// Past this many bits, the probes get less work in proportion.
const CHEAP_BITS: usize = 1024;
/// The most work for which a picture goes over to big floats unasked: a few seconds.
const PICTURE_WORK: u64 = 1 << 24;
/// A picture of any size goes over to big floats if a pixel takes at most this much work, as one without a loop does.
const PIXEL_WORK: u64 = 1 << 11;
/// The bits that a probe gets for what its functions lose, as `tanh` does far from 0.
const EXTRA_BITS: usize = 256;
/// The distance, in pixels, by which a probe is moved to see whether its results are stable.
const NUDGE: f64 = 1.0 / (1 << 26) as f64;

/// A pixel, and what it comes to in big floats.
struct Probe {
    sample: SamplePoint,
    truth: Results,
    work: u64,
}

impl Deep {
    /// Gives up perturbation, or warns, if the formula's results need more digits than perturbation gives them.
    pub fn audited(mut self, stop: &Stop) -> Result<Self, Error> {
        let samples = self.grid.lattice();
        let Some(perturbed) = &self.perturbed else {
            // Big floats can run out of digits too.
            let bits = self.bits_to_check(0);
            let mut interpreter = Interpreter::new(&self.program, bits);
            let probes = self.run_in_big_floats(&mut interpreter, &samples, stop)?;
            self.raise_bits_if_needed(bits, &probes, stop)?;
            return Ok(self);
        };
        let plan = &perturbed.reference_program.plan;
        let Some(suspect) = screen::find_suspect(plan, &self.grid, &samples, self.bits, stop)?
        else {
            return Ok(self);
        };

        let bits = self.bits_to_check(suspect.magnification_bits);
        let mut interpreter = Interpreter::new(&self.program, bits);
        let probes = self.run_in_big_floats(&mut interpreter, &samples, stop)?;
        if probes.is_empty() {
            // Code before the loop works with deltas, and so is right unless the probes show otherwise.
            if !suspect.is_before_loop {
                self.warn_of_rounding(suspect.span, "may need");
            }
            return Ok(self);
        }
        if self.is_right_at(&probes, &mut interpreter, stop)? {
            return Ok(self);
        }

        let work = probes.iter().map(|probe| probe.work).sum::<u64>() / probes.len() as u64;
        if work > PIXEL_WORK && work.saturating_mul(self.grid.pixels()) > PICTURE_WORK {
            self.warn_of_rounding(suspect.span, "needs");
            return Ok(self);
        }
        self.raise_bits_if_needed(bits, &probes, stop)?;
        self.perturbed = None;
        let message = "every pixel of this deep zoom runs in big floats, because this needs more digits than doubles have";
        self.warnings.push(
            warning(suspect.span, message).hint("the picture is right, but takes much longer"),
        );
        Ok(self)
    }

    /// Returns a precision at which a probe's results can be trusted, or the view's own if the limits allow no more.
    fn bits_to_check(&self, magnification_bits: usize) -> usize {
        // Twice the view's bits hold the terms of second order in a pixel's size.
        let bits = self.bits + self.bits.max(magnification_bits) + EXTRA_BITS;
        match check_bits(bits, &self.limits) {
            Ok(()) => bits,
            Err(_) => self.bits,
        }
    }

    /// Runs as many of the samples to their ends as the budget allows.
    fn run_in_big_floats(
        &self,
        interpreter: &mut Interpreter,
        samples: &[SamplePoint],
        stop: &Stop,
    ) -> Result<Vec<Probe>, Error> {
        let slowdown = interpreter.precision.bits().div_ceil(CHEAP_BITS) as u64;
        let mut budget = (PROBE_WORK + self.grid.pixels().min(PICTURE_WORK)) / slowdown;
        let mut probes = Vec::new();
        for &sample in samples {
            let mut trial = Trial::exact(budget);
            let truth = trial.run(interpreter, &self.grid, sample, stop)?;
            if trial.was_cut_short {
                break;
            }
            probes.push(Probe {
                sample,
                truth,
                work: trial.work,
            });
            match budget.checked_sub(trial.work) {
                Some(left) => budget = left,
                None => break,
            }
        }
        Ok(probes)
    }

    /// Whether perturbation gives each probe its true results.
    ///
    /// A result is excused if the true one changes as much within a tiny part of the pixel. The pixel is then on an edge
    /// or in noise, and no value is better than another.
    fn is_right_at(
        &self,
        probes: &[Probe],
        interpreter: &mut Interpreter,
        stop: &Stop,
    ) -> Result<bool, Error> {
        for (probe, found) in probes.iter().zip(self.run_perturbed(probes, stop)?) {
            if found.agrees_with(&probe.truth, &[]) {
                continue;
            }
            let mut nearby = Vec::new();
            for offset in [[NUDGE, 0.7 * NUDGE], [-NUDGE, -0.7 * NUDGE]] {
                let sample = SamplePoint {
                    offset,
                    ..probe.sample
                };
                let mut trial = Trial::exact(2 * probe.work);
                nearby.push(trial.run(interpreter, &self.grid, sample, stop)?);
            }
            if !found.agrees_with(&probe.truth, &nearby) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns the results that the picture itself has at the probes.
    fn run_perturbed(&self, probes: &[Probe], stop: &Stop) -> Result<Vec<Results>, Error> {
        let samples: Vec<_> = probes.iter().map(|probe| probe.sample).collect();
        let mut records = vec![Vec::new(); probes.len()];
        let progress = &|_| {};
        let mut runner = Runner::new(self, Monitor { stop, progress });
        runner.run(&samples, Imported::default(), &mut |_, lane, values| {
            records[lane].extend_from_slice(values);
            Ok(())
        })?;

        let output_count = self.program.code.graph.outputs.len();
        let results = records.into_iter().enumerate().map(|(lane, records)| {
            let outputs: Vec<_> = (0..output_count)
                .map(|index| runner.output(index).get(lane))
                .collect();
            Results::new(&outputs, records)
        });
        Ok(results.collect())
    }

    /// Gives the picture the `bits` that the probes had, unless its own give them the same results.
    fn raise_bits_if_needed(
        &mut self,
        bits: usize,
        probes: &[Probe],
        stop: &Stop,
    ) -> Result<(), Error> {
        let mut interpreter = Interpreter::new(&self.program, self.bits);
        for probe in probes {
            let mut trial = Trial::exact(2 * probe.work);
            let found = trial.run(&mut interpreter, &self.grid, probe.sample, stop)?;
            if !found.agrees_with(&probe.truth, &[]) {
                self.bits = bits;
                break;
            }
        }
        Ok(())
    }

    fn warn_of_rounding(&mut self, span: Span, needs: &str) {
        let message =
            format!("this {needs} more digits than doubles have, so this deep zoom is not exact");
        self.warnings.push(warning(span, message).hint(
            "only the orbit keeps all its digits; without perturbation everything does, but that takes hundreds of times as long",
        ).remedy(Remedy::DrawInBigFloats));
    }
}
