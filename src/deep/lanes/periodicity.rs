//! Notices a lane that is inside the set, by Brent's algorithm, and moves it on towards the loop's limit.
//!
//! A lane is compared with a snapshot whenever it has rebased. What it does from there follows from its row and its
//! slots. So if those repeat bit for bit, it goes round for ever, and the result is that of running on.

use super::state::Lane;
use crate::{
    deep::{classify::MainLoop, program::layout::plain_slot},
    math::wide::{Wide, magnitude},
};

pub struct PeriodicityCheck {
    /// These are the slots that must repeat. The snapshot takes as many at the end of a lane's slots.
    slots: Vec<usize>,
    keeps_phase: bool,
    orbit_len: usize,
    state_len: usize,
    limit: u64,
}

impl PeriodicityCheck {
    /// Returns `None` for a loop whose lanes cannot be seen to repeat.
    pub fn new(main: &MainLoop) -> Option<Self> {
        let (periodicity, (_, limit)) = (main.periodicity.as_ref()?, main.limit?);
        let watched =
            (0..main.plain.len()).filter(|&k| periodicity.watched.contains(&main.plain[k]));
        let slots = (0..main.state.len())
            .chain(watched.map(|k| plain_slot(main, k)))
            .collect();
        Some(Self {
            slots,
            keeps_phase: periodicity.keeps_phase,
            orbit_len: main.orbit_len,
            state_len: main.state.len(),
            limit,
        })
    }

    /// Returns the number of slots that a snapshot takes.
    pub fn snapshot_len(&self) -> usize {
        self.slots.len()
    }

    /// Looks at a lane that has just rebased, on a reference of so many `bits`.
    #[inline]
    pub fn visit(&self, lane: &mut Lane, slots: &mut [Wide], bits: usize) {
        let (slots, snapshot) = slots.split_at_mut(slots.len() - self.slots.len());
        let period = lane.iterations - lane.snapshot_at;
        if lane.snapshot_row == Some(lane.row) && period > 0 && !lane.repeats {
            if self
                .slots
                .iter()
                .zip(&*snapshot)
                .all(|(&slot, earlier)| slots[slot] == *earlier)
            {
                let left = self.limit - lane.iterations;
                lane.iterations += if self.keeps_phase {
                    left - left % period
                } else {
                    left
                };
                lane.repeats = true;
                return;
            }
            // A lane that is drawn to the reference's own cycle would shrink for ever, far below that one's rounding.
            let size = magnitude(&slots[..self.orbit_len]);
            if size < -2 * bits as i64 && size <= magnitude(&snapshot[..self.orbit_len]) {
                let is_negligible = |delta: &&mut Wide| delta.magnitude() < -2 * bits as i64;
                slots[..self.state_len]
                    .iter_mut()
                    .filter(is_negligible)
                    .for_each(|delta| *delta = Wide::ZERO);
            }
        }
        // A snapshot that is renewed this often is never much older than the cycle.
        if period > lane.snapshot_at / 4 {
            (lane.snapshot_row, lane.snapshot_at) = (Some(lane.row), lane.iterations);
            snapshot
                .iter_mut()
                .zip(&self.slots)
                .for_each(|(to, &slot)| *to = slots[slot]);
        }
    }
}
