//! Lists what perturbation does with one pixel, and checks each step against big floats.
//!
//! A lane's fate depends on no other lane, so a pixel that runs on its own does just what it does in the
//! picture. The scheduler reports each event, and [`truth`] measures how wrong the lane then is.

mod report;
mod truth;

use std::cell::RefCell;

pub use report::{Action, DeepStep, DeepTrace, Departure};

use super::{
    grid::SamplePoint,
    lanes::{LaneEvent, Observation, Runner},
    layout::outputs::LeaveReason,
    picture::Deep,
};
use crate::{
    diagnostic::Error,
    ir::output,
    limits::{Monitor, Stop},
    math::op::unpack_color,
};
use truth::{Misplacement, Truth};

/// A pixel has departed from big floats once its error is worth this share of a pixel. Rounding and BLA come
/// to about a millionth.
const DEPARTURE: f64 = 0.01;
/// Of a lane's runs, rebases and skips, so many are listed.
const MAX_STEPS: usize = 10_000;

/// Follows the centre of a pixel.
pub fn trace(deep: &Deep, pixel: [u32; 2], stop: &Stop) -> Result<DeepTrace, Error> {
    let sample = SamplePoint {
        pixel,
        offset: [0.0; 2],
    };
    let recorder = RefCell::new(Recorder {
        deep,
        sample,
        stop,
        truth: None,
        trace: DeepTrace::default(),
        is_run_open: false,
    });
    let progress = &|_| {};
    let mut runner = Runner::new(deep, Monitor { stop, progress });
    runner.run_observed(sample, &|observation| {
        recorder.borrow_mut().observe(observation)
    })?;
    let mut trace = recorder.into_inner().trace;
    trace.color = unpack_color(runner.output(output::PACKED).get(0));

    // Big floats cannot skip a cycle, and the limit may be billions of iterations away.
    if runner.repeats() == 0 {
        let mut interpreter = deep.interpreter(stop)?;
        let point = deep.grid.of_sample(sample, &interpreter.precision);
        let outputs = interpreter.run(&point, stop, &mut |_, _| Ok(()))?;
        trace.color_in_big_floats = Some(unpack_color(outputs[output::PACKED]));
    }
    Ok(trace)
}

/// Turns a lane's events into steps.
struct Recorder<'a> {
    deep: &'a Deep,
    sample: SamplePoint,
    stop: &'a Stop,
    /// `None` while the lane cannot be compared: before it has a reference, and once it has skipped a cycle or
    /// given its reference up.
    truth: Option<Truth<'a>>,
    trace: DeepTrace,
    /// Whether the last step is a run of iterations that has only paused.
    is_run_open: bool,
}

impl Recorder<'_> {
    fn observe(&mut self, observation: Observation) -> Result<(), Error> {
        let action = match observation.event {
            LaneEvent::Reference { position, bits } => {
                // What went wrong on an earlier reference is of no consequence.
                self.trace.departure = None;
                self.truth = Truth::new(self.deep, self.sample, position, bits, self.stop)?;
                let at = position.map(|doubled| doubled as f64 / 2.0);
                Action::Reference { at, bits }
            }
            LaneEvent::Started => Action::Start,
            LaneEvent::Iterated { mode, reason } => Action::Iterate {
                mode: mode.to_string(),
                until: (reason != LeaveReason::Paused).then(|| reason.to_string()),
            },
            LaneEvent::Rebased => Action::Rebase,
            LaneEvent::Skipped => Action::Skip,
            LaneEvent::Repeated => Action::Repeat,
            // A lane that is short of bits goes through this too, to no effect.
            LaneEvent::Finished if self.last_action() == Some(&Action::NeedBits) => return Ok(()),
            LaneEvent::Finished => Action::Finish,
            LaneEvent::Glitched => Action::Glitch,
            LaneEvent::NeedsBits => Action::NeedBits,
            LaneEvent::Alone => Action::BigFloats,
        };
        if matches!(
            action,
            Action::Repeat | Action::Glitch | Action::NeedBits | Action::BigFloats
        ) {
            self.truth = None;
        }
        if action == Action::BigFloats {
            self.trace.departure = None;
        }

        let misplacement = self.measure(&observation)?;
        let departs = self.trace.departure.is_none()
            && misplacement.is_some_and(|found| found.pixels >= DEPARTURE);
        self.add_step(
            DeepStep {
                action,
                iterations: observation.iterations,
                row: observation.row,
                orbit: observation
                    .orbit
                    .into_iter()
                    .map(report::scientific)
                    .collect(),
                error: misplacement.map(|found| found.pixels),
            },
            departs,
        );
        if let Some(found) = misplacement.filter(|_| departs) {
            self.trace.departure = Some(Departure {
                step: self.trace.steps.len() - 1,
                is_chaotic: found.is_chaotic,
            });
        }
        Ok(())
    }

    fn last_action(&self) -> Option<&Action> {
        self.trace.steps.last().map(|step| &step.action)
    }

    /// Compares the lane with big floats, if its numbers are meant to say where it is.
    fn measure(&mut self, observation: &Observation) -> Result<Option<Misplacement>, Error> {
        let Some(truth) = &mut self.truth else {
            return Ok(None);
        };
        let Observation {
            row,
            iterations,
            ref orbit,
            ..
        } = *observation;
        match observation.event {
            LaneEvent::Reference { .. } => Ok(None),
            LaneEvent::Iterated {
                reason: LeaveReason::FarFromReference,
                ..
            } => Ok(None),
            LaneEvent::Finished => truth.compare(iterations, None, orbit),
            _ => truth.compare(iterations, Some(row), orbit),
        }
    }

    /// Adds a step, or lets it extend the run before it. One that `departs` is always listed on its own.
    fn add_step(&mut self, step: DeepStep, departs: bool) {
        let is_run = matches!(step.action, Action::Iterate { .. });
        let extends = std::mem::take(&mut self.is_run_open) && is_run;
        let is_open = matches!(step.action, Action::Iterate { until: None, .. });
        let is_routine = is_run || matches!(step.action, Action::Rebase | Action::Skip);
        if extends && !departs {
            self.trace.steps.pop();
        } else if is_routine && !departs && self.trace.steps.len() >= MAX_STEPS {
            self.trace.unlisted += u64::from(!is_open);
            return;
        }
        self.trace.steps.push(step);
        self.is_run_open = is_open && !departs;
    }
}
