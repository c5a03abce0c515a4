//! Watches the pixels of a loop for a state that repeats, in the manner of Brent's algorithm.
//!
//! Every few iterations, each pixel's state is compared with a snapshot, which is renewed once the iterations have grown by
//! half. A match after p iterations makes p a multiple of the period. With r iterations left, the pixel is then in its final
//! state after r mod p more. Nothing here depends on a pixel's neighbours, and the result is that of running on.

use std::cell::OnceCell;

use super::lane_set::{LaneSet, index};
use crate::{
    ir::{Cycle, counters::advanced},
    math::kernel::{Address, MAX_LANES},
};

/// An iteration that no loop reaches.
const NEVER: u64 = u64::MAX;

/// A pixel that leaves a loop early, because its state has repeated.
pub struct Skip {
    /// Its lane outside the loop.
    pub origin: u16,
    /// The iterations that it would still have run.
    pub iterations: f64,
}

/// What is known about the cycles in one run of one loop.
///
/// Each frame has one. It is [reset](Self::reset) when the loop starts, and [ticks](Self::tick) at the exit that bounds
/// the loop. Its tables are indexed by a pixel's *origin*, the lane that it has outside the loop, so they need not be
/// closed up when others leave.
#[derive(Default)]
pub struct CycleDetector {
    /// The iterations so far.
    iterations: u64,
    /// The next iteration on which there is anything to do.
    next_event: u64,
    /// The iteration of the last snapshot, or 0 before the first.
    snapshot_at: u64,
    /// The bits of each part of the state in turn, as [`MAX_LANES`] numbers for each.
    snapshot: Vec<u64>,
    /// For each pixel, the iteration on which it may leave. It is stale while `next_due` is [`NEVER`].
    due: Vec<u64>,
    /// The least of `due` that is still to come.
    next_due: u64,
    /// The pixels that the last [`look`](Self::look) let go.
    pub skipping: Vec<Skip>,
}

impl CycleDetector {
    pub fn reset(&mut self) {
        self.iterations = 0;
        self.next_event = 0;
        self.snapshot_at = 0;
        self.next_due = NEVER;
    }

    /// Counts an iteration, and returns whether it is time to [`look`](Self::look).
    #[inline(always)]
    pub fn tick(&mut self, cycle: &Cycle<Address>) -> bool {
        self.iterations += 1;
        self.iterations >= self.next_event.max(cycle.interval.into())
    }

    /// Returns how many iterations can go by before one on which there is anything to do.
    pub fn idle_iterations(&self, interval: u32) -> u64 {
        let next_event = self.next_event.max(interval.into());
        next_event.saturating_sub(self.iterations + 1)
    }

    /// Counts iterations that are known to be [idle](Self::idle_iterations).
    pub fn pass(&mut self, iterations: u64) {
        self.iterations += iterations;
    }

    /// Whether these few pixels would do better to start again in the company of others. An iteration costs as much for
    /// one pixel as for dozens.
    pub fn has_only_stragglers(
        &self,
        cycle: &Cycle<Address>,
        memory: &[f64],
        count: usize,
    ) -> bool {
        const FEW: usize = 40;
        // Starting again repeats the iterations so far, so it pays only in a long loop with most of its way to go.
        const MIN_ITERATIONS: u64 = 480;
        const LEFT_FOR_EACH_DONE: f64 = 4.0;
        count <= FEW
            && self.iterations >= MIN_ITERATIONS
            && remaining(cycle, memory, 0)
                .is_some_and(|left| left > LEFT_FOR_EACH_DONE * self.iterations as f64)
    }

    /// Adds the pixels that can skip to `leaving`, and lists them in `skipping`. `origins` are those of the running pixels.
    #[inline(never)]
    pub fn look(
        &mut self,
        cycle: &Cycle<Address>,
        memory: &[f64],
        origins: &[u16],
        leaving: &mut LaneSet,
    ) {
        let interval = u64::from(cycle.interval);
        self.skipping.clear();
        let remaining = remaining_by_lane(cycle, memory);

        // Find the pixels that have come back to the snapshot, and renew it once the iterations have grown by half.
        if self.iterations.is_multiple_of(interval) {
            if self.snapshot_at > 0 {
                self.compare(cycle, memory, origins, &remaining);
            }
            if 2 * self.iterations >= 3 * self.snapshot_at {
                self.take_snapshot(cycle, memory, origins);
            }
        }

        // Let go those that have reached the phase of their cycle in which the loop would end.
        if self.iterations == self.next_due {
            self.next_due = NEVER;
            for (lane, &origin) in origins.iter().enumerate() {
                if leaving.contains(lane) {
                    continue;
                }
                let due = self.due[usize::from(origin)];
                if due > self.iterations {
                    self.next_due = self.next_due.min(due);
                } else if let Some(iterations) = remaining(lane) {
                    leaving.insert(lane);
                    self.skipping.push(Skip { origin, iterations });
                }
            }
        }

        self.next_event = (self.iterations + 1)
            .next_multiple_of(interval)
            .min(self.next_due);
    }

    fn take_snapshot(&mut self, cycle: &Cycle<Address>, memory: &[f64], origins: &[u16]) {
        self.snapshot
            .resize(self.snapshot.len().max(cycle.state.len() * MAX_LANES), 0);
        for (address, snapshot) in cycle
            .state
            .iter()
            .zip(self.snapshot.as_chunks_mut::<MAX_LANES>().0)
        {
            for (lane, &origin) in origins.iter().enumerate() {
                snapshot[index(origin)] = memory[address.lane(lane)].to_bits();
            }
        }
        self.snapshot_at = self.iterations;
    }

    /// Sets `due` for each pixel whose state is as it was in the snapshot.
    fn compare(
        &mut self,
        cycle: &Cycle<Address>,
        memory: &[f64],
        origins: &[u16],
        remaining: impl Fn(usize) -> Option<f64>,
    ) {
        let snapshots = self.snapshot.as_chunks::<MAX_LANES>().0;
        let is_as_before = |snapshot: &[u64; MAX_LANES], origin: u16, value: f64| {
            snapshot[index(origin)] == value.to_bits()
        };

        // Most looks find nothing, and one part of the state shows that.
        if let Some((address, snapshot)) = cycle
            .state
            .iter()
            .zip(snapshots)
            .find(|(address, _)| address.varies())
            && !origins
                .iter()
                .zip(&memory[address.lane(0)..])
                .any(|(&origin, &value)| is_as_before(snapshot, origin, value))
        {
            return;
        }

        for (lane, &origin) in origins.iter().enumerate() {
            let mut parts = cycle.state.iter().zip(snapshots);
            if !parts.all(|(address, snapshot)| {
                is_as_before(snapshot, origin, memory[address.lane(lane)])
            }) {
                continue;
            }
            let Some(left) = remaining(lane) else {
                continue;
            };
            if self.next_due == NEVER {
                self.due.clear();
                self.due.resize(MAX_LANES, NEVER);
            }

            // If the state is read after the loop, the pixel runs on until only whole periods are left.
            let wait = if cycle.keeps_phase {
                left as u64 % (self.iterations - self.snapshot_at)
            } else {
                0
            };
            let due = &mut self.due[usize::from(origin)];
            *due = (*due).min(self.iterations + wait);
            self.next_due = self.next_due.min(*due);
        }
    }
}

/// Returns [`remaining`] as a function of the lane. It is worked out once if it is the same for all, as it nearly always is.
fn remaining_by_lane(cycle: &Cycle<Address>, memory: &[f64]) -> impl Fn(usize) -> Option<f64> {
    let varies = cycle
        .limit
        .sides
        .iter()
        .chain(cycle.counters.iter().map(|(counter, _)| counter))
        .any(|address| address.varies());
    let shared = OnceCell::new();
    move |lane| {
        if varies {
            remaining(cycle, memory, lane)
        } else {
            *shared.get_or_init(|| remaining(cycle, memory, 0))
        }
    }
}

/// Returns the iterations that a pixel has left, if its counters can be moved on by so many without rounding.
fn remaining(cycle: &Cycle<Address>, memory: &[f64], lane: usize) -> Option<f64> {
    let iterations = cycle
        .limit
        .map(|side| memory[side.lane(lane)])
        .remaining()?;
    cycle
        .counters
        .iter()
        .all(|(counter, step)| advanced(memory[counter.lane(lane)], *step, iterations).is_some())
        .then_some(iterations)
}
