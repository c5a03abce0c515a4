//! Measures a group's deltas from another origin.
//!
//! Rebasing adds the reference's state less its anchor's, which leaves the deltas from the anchor.
//! Adding the reference's state itself leaves the pixels' own values.

use super::{
    table::{LaneId, WideColumn},
    vector::{Step, Vector, for_each_vector},
};
use crate::math::{
    backend::{Backend, SimdLevel},
    wide::Wide,
    wide_lanes::{self, WideLanes},
};

/// Adds one of the `offsets` to each column.
#[inline]
pub fn shift(
    level: SimdLevel,
    lanes: &[LaneId],
    columns: &mut [WideColumn],
    offsets: impl Iterator<Item = Wide>,
) {
    for (column, offset) in columns.iter_mut().zip(offsets) {
        for_each_vector(level, lanes, Shift { column, offset });
    }
}

struct Shift<'a> {
    column: &'a mut WideColumn,
    offset: Wide,
}

impl Step for Shift<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let delta = vector.gather_wide(self.column);
        let sum = plus_delta(vector.splat_wide(self.offset), delta);
        vector.scatter_wide(sum, self.column);
    }
}

/// Adds a delta to a value. As in the VM's programs, a delta of 0 keeps the sign of a value of 0.
#[inline(always)]
pub fn plus_delta<B: Backend>(
    value: WideLanes<B>,
    [mantissa, exponent]: WideLanes<B>,
) -> WideLanes<B> {
    // This turns either zero into -0, which is the one that changes no sum.
    wide_lanes::add(value, [-(0.0 - mantissa), exponent])
}
