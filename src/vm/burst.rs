//! Runs a loop of just z² + c for many iterations at once, between the ones that the machine interprets.
//!
//! A burst stops short of the loop's limit and of the next look for cycles, so those stay with the ordinary instructions.
//! The pixels that escape during it leave afterwards, each with the counts that it had then.

use super::{frames::FrameStack, lane_set::LaneSet, link::BurstLoop, square_loop::SquareLoop};
use crate::{
    ir::counters::advanced,
    math::{
        backend::CHUNK,
        kernel::{Address, Burst, Escape},
    },
};

/// The fewest iterations that repay a burst's loads, stores and test.
const SHORTEST: u64 = 6;
/// The most iterations. A pixel that escapes runs the whole burst twice.
const LONGEST: u64 = 30;
/// The iterations that a loop must have had for each one of a burst, so that little is wasted where pixels escape soon.
const DONE_FOR_EACH: u64 = 3;

/// The room that one machine's bursts work in.
#[derive(Default)]
pub struct Bursts {
    /// The pixels that have escaped in the last burst. Their lanes become those of the frame outside when they leave.
    escapes: Vec<Escape>,
}

impl Bursts {
    /// Runs a burst at the end of an iteration, if one would pay. Returns the position to go on from if so.
    #[inline(always)]
    pub fn run(
        &mut self,
        linked: &BurstLoop,
        memory: &mut [f64],
        frames: &mut FrameStack,
    ) -> Option<usize> {
        let wanted = (frames.count_iteration() / DONE_FOR_EACH).min(LONGEST);
        if wanted < SHORTEST {
            return None;
        }
        self.run_up_to(wanted, linked, memory, frames)
    }

    #[inline(never)]
    fn run_up_to(
        &mut self,
        wanted: u64,
        linked: &BurstLoop,
        memory: &mut [f64],
        frames: &mut FrameStack,
    ) -> Option<usize> {
        let shape = &linked.shape;
        let bound = memory[shape.bound.lane(0)];
        let iterations = match shape.cycle_interval {
            Some(interval) => wanted.min(frames.idle_iterations(interval)),
            None => wanted,
        };
        // A pixel that fails the test with its last z leaves in the iteration after the burst.
        if iterations < SHORTEST
            || !Burst::BOUNDS.contains(&bound)
            || !stays_within_limits(shape, memory, iterations + 1)
        {
            return None;
        }

        let burst = Burst {
            level: linked.level,
            z: shape.z,
            c: shape.c,
            is_small: shape.is_small,
            bound,
            iterations: iterations as u16,
        };
        burst.run(memory, frames.count, &mut self.escapes);
        frames.count_burst(iterations);

        let has_ended = self.escapes.len() == frames.count;
        if !self.escapes.is_empty() {
            self.send_out(linked, memory, frames);
        }
        if has_ended {
            return Some(linked.end);
        }
        for counter in &shape.counters {
            let register = &mut memory[counter.register.lane(0)..][..CHUNK];
            register.fill(register[0] + counter.step * iterations as f64);
        }
        Some(shape.top)
    }

    /// Takes the pixels that have escaped out of the loop. The counters must still be as they were before the burst.
    fn send_out(&mut self, linked: &BurstLoop, memory: &mut [f64], frames: &mut FrameStack) {
        let mut leaving = LaneSet::default();
        for escape in &mut self.escapes {
            leaving.insert(escape.lane.into());
            escape.lane = frames.origin(escape.lane);
        }
        if self.escapes.len() == frames.count {
            frames.leave_all(memory, &linked.results);
        } else {
            frames.leave(memory, &leaving, &linked.results, &linked.live);
        }

        for copy in &linked.results {
            let mut counters = linked.shape.counters.iter();
            if let Some(counter) = counters.find(|one| one.register.start == copy.from.start) {
                for escape in &self.escapes {
                    let steps = f64::from(escape.iterations) + counter.lead;
                    memory[copy.to.lane(escape.lane.into())] += counter.step * steps;
                }
            }
        }
    }
}

/// Whether the loop's counters take so many more steps without rounding, and without reaching a limit.
fn stays_within_limits(shape: &SquareLoop<Address>, memory: &[f64], steps: u64) -> bool {
    let now = |register: Address| memory[register.lane(0)];
    let later = |register: Address| {
        let mut counters = shape.counters.iter();
        match counters.find(|counter| counter.register.start == register.start) {
            Some(counter) => advanced(now(register), counter.step, steps as f64),
            None => Some(now(register)),
        }
    };
    let is_exact = |register| later(register).is_some();

    // Each side moves one way, and so the comparison is at its worst where the two are at their extremes.
    let span = |register| {
        let end = later(register).unwrap_or(f64::NAN);
        [now(register), end]
    };
    shape
        .counters
        .iter()
        .all(|counter| is_exact(counter.register))
        && shape.limits.iter().all(|limit| {
            let [left, right] = limit.sides.map(span);
            left.iter()
                .all(|a| right.iter().all(|b| (a < b) == limit.sense))
        })
}
