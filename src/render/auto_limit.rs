//! Finds how far `auto` has to raise a limit for a view.
//!
//! A sparse grid of pixels runs with ever higher limits. A pixel is *decided* once its `$count` has stopped rising with
//! the limit, or it has been seen to repeat. The grid depends only on the view, so every area and shard agrees.

use super::{
    program::Engine,
    scene::Scene,
    tiles::{Pixels, sparse_grid},
};
use crate::{
    Error, Formula,
    diagnostic::{Problem, warning},
    ir::{CountedLoops, output},
    limits::Monitor,
};

/// The grid has this many pixels a side.
const SIDE: u32 = 32;
/// Each round multiplies the limit by this.
const GROWTH: f64 = 4.0;
/// The limit stays as it is written if raising it decides no more than this many pixels, which is 1.5% of them.
const FEW: usize = 15;
/// A round pays if it decides one in so many of the undecided pixels. Chaotic ones trickle out at any limit.
const SHARE: usize = 8;
/// The search ends after this many rounds in a row that did not pay.
const PATIENCE: u32 = 3;
/// While all pixels have the same count, so many of them run for the rest.
const SCOUTS: usize = 8;
/// A view in which no pixel has ended by this round is given up.
const BLANK_ROUNDS: u32 = 6;
/// A deep view is given up later, since its orbits are longer.
const DEEP_BLANK_ROUNDS: u32 = 8;
/// The search does not make a reference orbit of more than this many bytes, which is some 8 million iterations.
const REFERENCE_BYTES: u64 = 1 << 30;

/// The counts of some pixels under one limit.
struct Round {
    counts: Vec<f64>,
    /// This says how many of the pixels were seen to repeat.
    repeats: usize,
}

impl Round {
    fn highest(&self) -> f64 {
        self.counts
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max)
    }
}

struct LimitSearch<'a> {
    scene: &'a Scene,
    monitor: Monitor<'a>,
}

impl LimitSearch<'_> {
    fn formula(&self, round: u32) -> Result<Formula, Error> {
        self.scene
            .formula
            .with_auto_factor(GROWTH.powi(round as i32), self.monitor.stop)
    }

    /// Returns `None` if that round's limit is too high for a parameter's range, or for the memory.
    fn run(&self, round: u32, pixels: &[[u32; 2]]) -> Result<Option<Round>, Error> {
        let attempt = || {
            let scene = self.scene.with_formula(self.formula(round)?);
            let mut program = scene.build_counting(CountedLoops::Automatic, self.monitor.stop)?;
            program.limit_references(REFERENCE_BYTES);
            let (mut engine, mut counts) =
                (Engine::new(&program, scene.grid, self.monitor), Vec::new());
            for part in pixels.chunks(program.lanes()) {
                engine.run(Pixels::List(part), [0.0; 2], &mut |_, _, _| Ok(()))?;
                counts
                    .extend((0..part.len()).map(|lane| engine.output(output::VARIABLES).get(lane)));
            }
            Ok(Round {
                counts,
                repeats: engine.repeats(),
            })
        };
        match attempt() {
            Err(Error::Formula(_) | Error::Limit(_)) => Ok(None),
            other => other.map(Some),
        }
    }

    /// Returns the first round in which any of these pixels has ended, where `first` is their round 0 and shows none.
    fn scout(&self, pixels: &[[u32; 2]], first: &Round) -> Result<Option<u32>, Error> {
        let scouts: Vec<_> = pixels
            .iter()
            .copied()
            .step_by(pixels.len() / SCOUTS + 1)
            .collect();
        let mut highest = first.highest();
        let rounds = if self.scene.viewport.is_deep() {
            DEEP_BLANK_ROUNDS
        } else {
            BLANK_ROUNDS
        };
        for round in 1..=rounds {
            let Some(result) = self.run(round, &scouts)? else {
                break;
            };
            if result.highest() == highest {
                return Ok(Some(round - 1));
            }
            highest = result.highest();
            if result.counts.iter().any(|&count| count != highest) {
                return Ok(Some(round));
            }
            if result.repeats >= scouts.len() {
                break;
            }
        }
        Ok(None)
    }

    /// Returns the round whose limit the picture is to have.
    fn best_round(&self) -> Result<u32, Error> {
        let mut pixels = sparse_grid(self.scene.grid.view, SIDE);
        let Some(mut last) = self.run(0, &pixels)? else {
            return Ok(0);
        };
        let (mut round, mut decided_late) = (0, 0);
        if last.repeats < pixels.len() && last.counts.iter().all(|&count| count == last.counts[0]) {
            round = self.scout(&pixels, &last)?.unwrap_or(0);
            if round > 0 {
                let Some(result) = self.run(round, &pixels)? else {
                    return Ok(round);
                };
                (last, decided_late) = (result, pixels.len());
            }
        }
        let (mut best, mut chosen) = (round, round);
        while round < best + PATIENCE {
            // The pixels that reach the limit all have its count. If none does, these are only the slowest.
            let highest = last.highest();
            pixels = pixels
                .iter()
                .zip(&last.counts)
                .filter(|(_, count)| **count == highest)
                .map(|(pixel, _)| *pixel)
                .collect();
            let undecided = pixels.len().saturating_sub(last.repeats);
            let Some(next) = (undecided > 0)
                .then(|| self.run(round + 1, &pixels))
                .transpose()?
                .flatten()
            else {
                break;
            };
            if next.highest() == highest {
                break;
            }
            // With the limit four times as high, a count that has not risen as much has ended.
            let decided = next
                .counts
                .iter()
                .filter(|&&count| count < next.highest() || count < (GROWTH - 0.5) * highest)
                .count();
            (round, last, decided_late) = (round + 1, next, decided_late + decided);
            if decided * SHARE >= undecided {
                best = round;
                chosen = if decided_late > FEW { round } else { chosen };
            }
        }
        Ok(chosen)
    }
}

impl Scene {
    /// Returns a warning if `auto` cannot suit its limit to the view.
    pub fn auto_warning(&self) -> Option<Problem> {
        let program = &self.formula.0.instance.program;
        if !(self.auto_reads_count && program.count_misleads_auto()) {
            return program.stuck_auto();
        }
        let problem = warning(
            program.auto_call()?,
            "this `auto` goes by the final `$count`, and not by the loop's iterations",
        )
        .hint("the picture was stored by a release that did so, and keeps its pixels")
        .hint("save the formula as text and open that, for a limit that suits the view");
        Some(problem)
    }

    /// Raises what the formula has put in `auto`, as far as this view needs.
    pub fn raise_limits(&mut self, monitor: Monitor) -> Result<(), Error> {
        let program = &self.formula.0.instance.program;
        if program.is_automatic()
            && (self.auto_reads_count || !program.automatic_loops().is_empty())
        {
            let search = LimitSearch {
                scene: self,
                monitor,
            };
            self.formula = search.formula(search.best_round()?)?;
        }
        Ok(())
    }
}
