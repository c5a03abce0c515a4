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

const NEVER: u64 = u64::MAX;

/// The detector's tables are indexed by a pixel's lane outside the loop, so they need not be closed up when others leave.
#[derive(Default)]
pub struct CycleDetector {
    iterations: u64,
    /// `next_event` is the next iteration on which there is anything to do.
    next_event: u64,
    snapshot_at: u64,
    /// `snapshot` holds the bits of each part of the state in turn.
    snapshot: Vec<u64>,
    /// For each pixel, this holds the iteration on which it may leave.
    due: Vec<u64>,
    next_due: u64,
    /// `skipping` holds the pixels that skip on this iteration, and the iterations that they skip.
    pub skipping: Vec<(u16, f64)>,
}

impl CycleDetector {
    pub fn reset(&mut self) {
        (
            self.iterations,
            self.next_event,
            self.snapshot_at,
            self.next_due,
        ) = (0, 0, 0, NEVER);
    }

    /// Counts an iteration, and returns whether it is time to [`look`](Self::look).
    #[inline(always)]
    pub fn tick(&mut self, cycle: &Cycle<Address>) -> bool {
        self.iterations += 1;
        self.iterations >= self.next_event.max(cycle.interval.into())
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
        const MIN_ITERATIONS: u64 = 480;
        count <= FEW
            && self.iterations >= MIN_ITERATIONS
            && remaining(cycle, memory, 0).is_some_and(|left| left > 4.0 * self.iterations as f64)
    }

    /// Adds the pixels that skip to `leaving`, and lists them.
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
        if self.iterations.is_multiple_of(interval) {
            if self.snapshot_at > 0 {
                self.compare(cycle, memory, origins, &remaining);
            }
            if 2 * self.iterations >= 3 * self.snapshot_at {
                self.take_snapshot(cycle, memory, origins);
            }
        }
        if self.iterations == self.next_due {
            self.next_due = NEVER;
            for (lane, &origin) in origins.iter().enumerate() {
                match self.due[usize::from(origin)] {
                    _ if leaving.contains(lane) => {}
                    due if due > self.iterations => self.next_due = self.next_due.min(due),
                    _ => self.skipping.extend(remaining(lane).map(|iterations| {
                        leaving.insert(lane);
                        (origin, iterations)
                    })),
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
            if !cycle
                .state
                .iter()
                .zip(snapshots)
                .all(|(address, snapshot)| {
                    is_as_before(snapshot, origin, memory[address.lane(lane)])
                })
            {
                continue;
            }
            let Some(left) = remaining(lane) else {
                continue;
            };
            if self.next_due == NEVER {
                self.due.clear();
                self.due.resize(MAX_LANES, NEVER);
            }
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

/// Works like [`remaining`], which is worked out once if it is the same for all, as it nearly always is.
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
