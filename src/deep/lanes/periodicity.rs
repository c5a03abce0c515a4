//! Notices a lane that is inside the set, by Brent's algorithm, and moves it on towards the loop's limit.
//!
//! What a lane does next follows from the reference's state and the lane's slots. So if those repeat
//! bit for bit, it goes round for ever. The reference's state is known to repeat when a lane has
//! rebased, and on the rows that recur. There the lane is compared with a snapshot of itself.

use super::table::{Column, LaneId, LaneTable, WideColumn, size};
use crate::{
    deep::{classify::MainLoop, layout::slots::SlotLayout},
    math::wide::Wide,
};

/// A snapshot is renewed once the iterations have grown by one part in this many. Brent's algorithm
/// doubles them, and so may notice a cycle twice as late as it could.
const RENEWAL: u64 = 4;

/// When a lane's snapshot was taken.
#[derive(Clone, Copy, Default)]
struct Snapshot {
    /// A row with the state that the reference then had. `None` before the first snapshot.
    row: Option<u32>,
    iterations: u64,
}

/// The snapshots of a tile's lanes.
pub struct PeriodicityCheck<'a> {
    layout: &'a SlotLayout,
    /// The iterations after which the counters end the loop.
    limit: u64,
    /// Whether the colouring can tell where in its cycle a lane stopped.
    keeps_phase: bool,
    snapshots: Column<Snapshot>,
    /// What each of [`SlotLayout::watched`] held then.
    earlier: Vec<WideColumn>,
    /// Whether the lane has been seen to repeat. It then has less than a period left to run.
    pub has_repeated: Column<bool>,
}

impl<'a> PeriodicityCheck<'a> {
    /// Returns `None` for a loop whose lanes cannot be seen to repeat.
    pub fn new(main: &MainLoop, layout: &'a SlotLayout) -> Option<Self> {
        let keeps_phase = main.periodicity.as_ref()?.keeps_phase;
        let (_, limit) = main.limit?;
        Some(Self {
            layout,
            limit,
            keeps_phase,
            snapshots: Column::default(),
            earlier: layout.watched.iter().map(|_| Column::default()).collect(),
            has_repeated: Column::default(),
        })
    }

    /// Forgets the past of lanes that start on a reference.
    pub fn reset(&mut self, lanes: &[LaneId]) {
        self.snapshots.fill(lanes, Snapshot::default());
        self.has_repeated.fill(lanes, false);
    }

    /// Looks at lanes whose reference, of so many `bits`, has the state that it had on `row`. Returns
    /// whether any has been moved on.
    pub fn visit(
        &mut self,
        table: &mut LaneTable,
        lanes: &[LaneId],
        row: u32,
        bits: usize,
    ) -> bool {
        let mut has_moved = false;
        for &lane in lanes {
            let snapshot = self.snapshots[lane];
            let iterations = table.iterations[lane];
            let period = iterations - snapshot.iterations;
            if snapshot.row == Some(row) && period > 0 && !self.has_repeated[lane] {
                if self.is_as_before(table, lane) {
                    let left = self.limit - iterations;
                    let rest = if self.keeps_phase { left % period } else { 0 };
                    table.iterations[lane] += left - rest;
                    self.has_repeated[lane] = true;
                    has_moved = true;
                    continue;
                }
                self.drop_negligible(table, lane, bits);
            }
            if period > snapshot.iterations / RENEWAL {
                let row = Some(row);
                self.snapshots[lane] = Snapshot { row, iterations };
                for (earlier, &slot) in self.earlier.iter_mut().zip(&self.layout.watched) {
                    earlier[lane] = table.slots[slot][lane];
                }
            }
        }
        has_moved
    }

    #[inline]
    fn is_as_before(&self, table: &LaneTable, lane: LaneId) -> bool {
        let mut pairs = self.layout.watched.iter().zip(&self.earlier);
        pairs.all(|(&slot, earlier)| table.slots[slot][lane] == earlier[lane])
    }

    /// Ends the approach of a lane that is drawn to the reference's own cycle. Its delta would shrink
    /// for ever and never repeat, though it means nothing far below the reference's rounding.
    #[inline]
    fn drop_negligible(&self, table: &mut LaneTable, lane: LaneId, bits: usize) {
        let negligible = -2 * bits as i64;
        let orbit = self.layout.orbit;
        let is_negligible = |column: &WideColumn| column.exponent(lane) < negligible as f64;
        if !table.slots[orbit].iter().all(is_negligible) {
            return;
        }
        if size(&table.slots[orbit], lane) <= size(&self.earlier[..orbit.len()], lane) {
            for column in &mut table.slots[self.layout.state] {
                if is_negligible(column) {
                    column.set(lane, Wide::ZERO);
                }
            }
        }
    }
}
