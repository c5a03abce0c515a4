//! Finds how far `auto` has to raise a limit for a view.
//!
//! A sparse grid of pixels runs in rounds, each with four times the limit of the last. A pixel is *undecided* while the
//! limit cuts its loop off and it has not been seen to repeat. A round *pays* if it decides a good share of those, and
//! the picture gets the limit of the last round that paid.
//!
//! The search never learns the limit itself, which the formula may use in any way. It takes the pixels that have made
//! the most iterations to be the ones that were cut off. The grid depends only on the view, so every area and shard
//! comes to the same limit.

use super::{
    engine::Engine,
    program::PictureProgram,
    scene::Scene,
    tiles::{Pixel, sparse_grid},
};
use crate::{
    diagnostic::{Error, Problem, Span, warning},
    formula::Formula,
    ir::{CountedLoops, Reporting, output},
    limits::Monitor,
    types::LayerId,
};

/// The side of the grid, whose 1,024 pixels are one run of the VM.
const GRID_SIDE: u32 = 32;
/// The factor between the limits of two rounds.
const GROWTH: f64 = 4.0;
/// The limit stays as it is written unless raising it decides more than this many pixels, which is 1.5% of the grid.
const FEW_PIXELS: usize = 15;
/// A round pays if it decides one in so many of the undecided pixels. Chaotic ones trickle out at any limit.
const PAYING_SHARE: usize = 8;
/// The search ends after this many rounds in a row that did not pay.
const PATIENCE: u32 = 3;
/// While no pixel has finished, only so many run, since each costs the whole limit.
const SCOUTS: usize = 8;
/// A view in which no pixel has finished by this round is taken to be all inside the set.
const BLANK_ROUNDS: u32 = 6;
/// The same for a deep zoom, whose orbits are longer.
const DEEP_BLANK_ROUNDS: u32 = 8;
/// The most memory for a reference orbit of the search, which is some 8 million iterations.
const REFERENCE_BYTES: u64 = 1 << 30;

impl Scene {
    /// Replaces the formula by one whose calls of `auto` suit this view, for a layer and all that it reads.
    ///
    /// Each of those has a search of its own. A call that bounds the loops of several gets the highest of their limits.
    pub fn raise_limits(&mut self, layer: LayerId, monitor: Monitor) -> Result<(), Error> {
        let checked = self.checked();
        if !checked.is_automatic() {
            return Ok(());
        }
        let mut layers = vec![layer];
        if checked.is_layered() {
            let quick = self.build_in_doubles(layer, &[], Reporting::Nothing, monitor.stop)?;
            layers = quick.layers().collect();
        }
        layers.retain(|layer| !self.raised.contains(layer));
        layers.retain(|&layer| self.auto_reads_count || !checked.automatic_loops(layer).is_empty());

        for layer in layers {
            let search = LimitSearch {
                scene: self,
                layer,
                calls: self.checked().auto_calls_of(layer),
                monitor,
            };
            let mut factors = self.formula.0.instance.auto_factors.clone();
            factors.raise(&search.calls, factor_of(search.best_round()?));
            self.formula = self.formula.with_auto_factors(factors, monitor.stop)?;
            self.raised.push(layer);
        }
        Ok(())
    }

    /// Returns a warning if `auto` cannot suit its limit to the view.
    pub fn auto_warning(&self) -> Option<Problem> {
        let checked = self.checked();
        if !(self.auto_reads_count && checked.count_misleads_auto(checked.formula())) {
            return checked.stuck_auto();
        }
        let message = "this `auto` goes by the final `$count`, and not by the loop's iterations";
        let problem = warning(checked.auto_call()?, message)
            .hint("the picture was stored by a release that did so, and keeps its pixels")
            .hint("save the formula as text and open that, for a limit that suits the view");
        Some(problem)
    }
}

/// What some pixels did under one limit.
struct Round {
    /// The iterations that each pixel made.
    counts: Vec<f64>,
    /// How many of the pixels were seen to repeat. They skip ahead to the limit, and so have the highest count.
    repeats: usize,
}

impl Round {
    /// Takes back what [`to_list`](Self::to_list) gave.
    fn of_list(mut counts: Vec<f64>) -> Option<Self> {
        let repeats = counts.pop()? as usize;
        Some(Self { counts, repeats })
    }

    fn to_list(&self) -> Vec<f64> {
        [&self.counts[..], &[self.repeats as f64]].concat()
    }

    fn highest(&self) -> f64 {
        self.counts
            .iter()
            .copied()
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether all pixels made the same number of iterations, and not because they all repeat.
    fn is_blank(&self) -> bool {
        self.repeats < self.counts.len() && self.counts.iter().all(|&count| count == self.counts[0])
    }

    /// Returns those of the round's `pixels` that reached the limit. If none did, these are only the slowest.
    fn slowest(&self, pixels: &[Pixel]) -> Vec<Pixel> {
        let highest = self.highest();
        let counted = pixels.iter().zip(&self.counts);
        counted
            .filter(|(_, count)| **count == highest)
            .map(|(pixel, _)| *pixel)
            .collect()
    }

    /// Counts the pixels that finished, given that all had made `earlier` iterations in the round before.
    fn decided_since(&self, earlier: f64) -> usize {
        // Even the slowest pixel has finished, if its count has risen by clearly less than the limit has.
        let cut_off = self.highest().max((GROWTH - 0.5) * earlier);
        self.counts.iter().filter(|&&count| count < cut_off).count()
    }
}

/// Returns what `auto` multiplies by in a round.
fn factor_of(round: u32) -> f64 {
    GROWTH.powi(round as i32)
}

/// The search for one layer's limit.
struct LimitSearch<'a> {
    scene: &'a Scene,
    layer: LayerId,
    /// The places of the calls of `auto` that it raises.
    calls: Vec<Span>,
    monitor: Monitor<'a>,
}

impl LimitSearch<'_> {
    /// Returns the round whose limit the picture is to have. Round 0 has the limit as it is written.
    fn best_round(&self) -> Result<u32, Error> {
        let mut pixels = sparse_grid(self.scene.grid.view, GRID_SIDE);
        let Some(mut last) = self.run(0, &pixels)? else {
            return Ok(0);
        };
        let mut round = 0;
        let mut decided_in_all = 0;

        // In a blank view no round would pay, so scouts look for the first round that shows anything.
        if last.is_blank() {
            round = self.scout(&pixels, &last)?.unwrap_or(0);
        }
        if round > 0 {
            let Some(first_to_show) = self.run(round, &pixels)? else {
                return Ok(round);
            };
            last = first_to_show;
            decided_in_all = pixels.len();
        }

        // From here on, each round runs only the pixels that the one before cut off.
        let mut last_paying = round;
        let mut chosen = round;
        while round < last_paying + PATIENCE {
            pixels = last.slowest(&pixels);
            let undecided = pixels.len().saturating_sub(last.repeats);
            if undecided == 0 || decided_in_all + undecided <= FEW_PIXELS {
                // No later round could be chosen, and a last chaotic pixel can take minutes to follow.
                break;
            }
            round += 1;
            let Some(next) = self.run(round, &pixels)? else {
                break;
            };
            if next.highest() == last.highest() {
                // The limit had cut nothing off.
                break;
            }

            let decided = next.decided_since(last.highest());
            decided_in_all += decided;
            if decided * PAYING_SHARE >= undecided {
                last_paying = round;
                if decided_in_all > FEW_PIXELS {
                    chosen = round;
                }
            }
            last = next;
        }
        Ok(chosen)
    }

    /// Returns the first round in which some of these pixels finish, given that `first`, their round 0, is blank.
    fn scout(&self, pixels: &[Pixel], first: &Round) -> Result<Option<u32>, Error> {
        let spacing = pixels.len() / SCOUTS + 1;
        let scouts: Vec<_> = pixels.iter().copied().step_by(spacing).collect();
        let last_round = if self.scene.viewport.is_deep() {
            DEEP_BLANK_ROUNDS
        } else {
            BLANK_ROUNDS
        };

        let mut highest = first.highest();
        for round in 1..=last_round {
            let Some(result) = self.run(round, &scouts)? else {
                break;
            };
            if result.highest() == highest {
                // They had all finished in the round before, after the same number of iterations.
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

    /// Runs a round. Returns `None` if its limit is too high for a parameter's range, or for the memory.
    fn run(&self, round: u32, pixels: &[Pixel]) -> Result<Option<Round>, Error> {
        match self.count_iterations(round, pixels) {
            Err(Error::Formula(_) | Error::Limit(_)) => Ok(None),
            other => other,
        }
    }

    fn count_iterations(&self, round: u32, pixels: &[Pixel]) -> Result<Option<Round>, Error> {
        let scene = self.scene.with_formula(self.formula_of(round)?);
        let mut program =
            scene.build_counting(self.layer, CountedLoops::Automatic, self.monitor.stop)?;
        program.limit_references(REFERENCE_BYTES);

        let cached = scene.iterations.as_ref().and_then(|cache| {
            let mut key = program
                .last()
                .digest_of_output(output::VARIABLES, scene.grid)?;
            key.add(pixels);
            Some((cache, key))
        });
        let Some((cache, key)) = cached else {
            return Ok(Some(self.run_pixels(&program, pixels)?.0));
        };
        if let Some(list) = cache.find_list(&key) {
            cache.count_reused(pixels.len() as u64);
            return Ok(Round::of_list(list));
        }

        cache.count_iterated(pixels.len() as u64);
        let outcome = self.run_pixels(&program, pixels);
        match &outcome {
            Ok((round, 0)) => cache.keep_list(&key, &round.to_list()),
            // A round that runs out of memory is the slowest of all to try again.
            Err(Error::Limit(_)) => cache.keep_list(&key, &[]),
            // The precision of pixels in big floats depends on their colours.
            _ => {}
        }
        outcome.map(|(round, _)| Some(round))
    }

    /// Returns what the pixels do, and how many of them fall back to big floats.
    fn run_pixels(
        &self,
        program: &PictureProgram,
        pixels: &[Pixel],
    ) -> Result<(Round, usize), Error> {
        let mut engine = Engine::new(program, self.scene.grid, self.monitor);
        let mut counts = Vec::new();
        let mut in_big_floats = 0;
        for batch in pixels.chunks(program.lanes()) {
            counts.extend(engine.read_at(batch, output::VARIABLES)?);
            in_big_floats += engine.in_big_floats();
        }
        let repeats = engine.repeats();
        Ok((Round { counts, repeats }, in_big_floats))
    }

    fn formula_of(&self, round: u32) -> Result<Formula, Error> {
        let formula = &self.scene.formula;
        let factors = formula
            .0
            .instance
            .auto_factors
            .with(&self.calls, factor_of(round));
        formula.with_auto_factors(factors, self.monitor.stop)
    }
}
