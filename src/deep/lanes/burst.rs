//! Iterates z² + c for a small group, without the VM.
//!
//! Where orbits are chaotic, few lanes are ever on one row, and the VM spends ten times as long on
//! dispatch as on their arithmetic. So if an unchecked iteration is nothing but that step, each vector
//! of lanes goes down the rows in registers. It calls the functions of the VM's kernels, and so has the
//! same bits.

use super::{
    grouping::Grouping,
    table::SlotColumns,
    vector::{Step, Vector},
};
use crate::{
    deep::{
        layout::{outputs::LeaveReason, rows::Bound, slots::Slot},
        program::SquareStep,
        reference::segment::Segment,
    },
    math::{backend::Backend, delta, lanes::Lanes, wide_lanes},
};

/// The largest group that runs here. A vector waits for its slowest lane, and for each step's result,
/// where the VM closes up its lanes and overlaps their steps.
pub const MAX_LANES: usize = 256;

/// Takes lanes down a segment until they are out of bounds, and groups them as the VM's leavers are.
pub struct Burst<'a> {
    pub step: SquareStep,
    pub slots: &'a mut SlotColumns,
    pub segment: &'a Segment,
    pub first_row: usize,
    /// The iterations after which lanes pause. It is at least 1, and none of them has fewer left.
    pub length: usize,
    /// Keyed by the encoded reason, and the iterations.
    pub leavers: &'a mut Grouping<2>,
}

impl Burst<'_> {
    #[inline(always)]
    fn read<B: Backend>(&self, vector: Vector<B>, [re, im]: [Slot; 2]) -> [Lanes<B>; 2] {
        [
            wide_lanes::value(vector.gather_wide(&self.slots[re])),
            wide_lanes::value(vector.gather_wide(&self.slots[im])),
        ]
    }
}

impl Step for Burst<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let zero = vector.splat(0.0);
        let mut z = self.read(vector, self.step.z);
        let c = match self.step.c {
            Some(slots) => self.read(vector, slots),
            None => [zero; 2],
        };

        // A lane that has left is still computed, but `last` keeps the delta that it left with. The row past
        // the segment's end admits no lane.
        let mut last = z;
        let mut iterations = zero;
        let mut is_running = zero.eq(zero);
        let state = self.segment.layout.state().start;
        let mut rows = self.segment.narrow_rows(self.first_row);
        let mut row = rows.next().expect("the first row is in the segment");
        for next_row in rows.take(self.length) {
            let reference = [vector.splat(row[state]), vector.splat(row[state + 1])];
            z = delta::square_add(z, reference, c);
            last = is_running.select_all(z, last);
            iterations = iterations + is_running.select(vector.splat(1.0), zero);

            let lower = vector.splat(next_row[Bound::Lower.column()]);
            let upper = vector.splat(next_row[Bound::Unchecked.column()]);
            is_running = is_running & delta::is_within(z, [lower, upper]);
            if !is_running.any() {
                break;
            }
            row = next_row;
        }

        for (slot, part) in self.step.z.into_iter().zip(last) {
            vector.scatter_wide(wide_lanes::normalize([part, zero]), &mut self.slots[slot]);
        }
        let paused = vector.splat(LeaveReason::Paused.encode());
        let out_of_bounds = vector.splat(LeaveReason::OutOfBounds.encode());
        self.leavers.add(
            vector,
            [is_running.select(paused, out_of_bounds), iterations],
        );
    }
}
