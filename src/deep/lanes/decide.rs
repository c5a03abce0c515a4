//! Decides what lanes do next, once they have come to a row.
//!
//! Little about a lane matters for that: the sizes of its deltas, and whether it is nearer to the row's
//! anchor than to the row. So [`measure`] finds those by vector, and groups the lanes by them. Then
//! [`verdict`] decides once for each group.

use super::{
    grouping::Grouping,
    table::{Column, LaneId, LaneTable, WideColumn},
    vector::{Step, Vector, for_each_vector},
};
use crate::{
    deep::{
        layout::{mode::Mode, slots::SlotLayout},
        program::LARGEST_JUMP,
        reference::{
            affine::StateVector,
            segment::{End, RowView},
        },
    },
    math::{
        backend::{Backend, SimdLevel},
        lanes::Lanes,
        wide::{Wide, two_to},
        wide_lanes::{self, ZERO_EXPONENT},
    },
};

/// A delta below this size is small. Its square is under a millionth of it, so its linear part is what
/// counts, and it is a dozen doublings away from a rebase or an escape.
const SMALL_DELTA: i64 = -12;
/// A lane enters an unchecked loop only this many bits within the row's radius. A delta of size s is up
/// to 2^(s + 1.5) long, and from nearer the edge it would leave again within an iteration or two.
const UNCHECKED_MARGIN: i64 = 4;

/// The size of a delta that is not finite, as [`Wide::magnitude`] has it.
const NOT_FINITE: i64 = -Wide::MIN_EXPONENT;
/// Stands in a key for the size of the orbit's delta, if the lane is to rebase. No size is infinite.
const REBASES: f64 = f64::INFINITY;

/// The exponents of 2 of the largest parts of a lane's deltas.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub orbit: i64,
    /// Like `parameters`, this is measured only on rows where a skip can start.
    pub state: i64,
    pub parameters: i64,
}

/// What the lanes of a group have in common.
#[derive(Clone, Copy)]
pub enum Measurement {
    /// Their deltas would be smaller from the row's anchor, or there is no later row.
    Rebases,
    Stays(Sizes),
}

/// The groups that [`measure`] makes.
pub struct Measured(Grouping<3>);

impl Measured {
    pub fn new() -> Self {
        Self(Grouping::new())
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Measurement, &[LaneId])> {
        let size = |exponent: f64| (exponent as i64).max(Wide::MIN_EXPONENT);
        self.0
            .iter()
            .map(move |([orbit, state, parameters], lanes)| {
                let measurement = if orbit == REBASES {
                    Measurement::Rebases
                } else {
                    Measurement::Stays(Sizes {
                        orbit: size(orbit),
                        state: size(state),
                        parameters: size(parameters),
                    })
                };
                (measurement, lanes)
            })
    }
}

/// When lanes on one row go on from its anchor.
enum Rebasing {
    /// The row has no anchor.
    Never,
    /// The row is the last that the picture has.
    Always,
    /// A lane rebases if the square of its delta from the anchor is below `tolerance` times that of its
    /// delta from the row.
    IfNearer {
        to_anchor: StateVector,
        tolerance: f64,
    },
}

impl Rebasing {
    #[inline]
    fn on(row: RowView, is_last_row: bool) -> Self {
        if row.anchor.is_none() {
            return Self::Never;
        }
        if is_last_row {
            return Self::Always;
        }
        // Where the reference ends, any anchor will do that does not round too much of the delta away.
        let growth = if row.end.is_some() { LARGEST_JUMP } else { 0 };
        Self::IfNearer {
            to_anchor: row.to_anchor().collect(),
            tolerance: two_to(2 * growth),
        }
    }
}

/// Sorts the lanes that are on a row into `groups`.
#[inline]
pub fn measure(
    level: SimdLevel,
    lanes: &[LaneId],
    table: &LaneTable,
    layout: &SlotLayout,
    row: RowView,
    is_last_row: bool,
    groups: &mut Measured,
) {
    groups.0.clear();
    let (orbit, followers) = table.slots[layout.state].split_at(layout.orbit.len());
    let step = Measure {
        orbit,
        followers,
        parameter_size: &table.parameter_size,
        rebasing: &Rebasing::on(row, is_last_row),
        may_skip: row.leaf.is_some(),
        groups: &mut groups.0,
    };
    for_each_vector(level, lanes, step);
}

struct Measure<'a> {
    orbit: &'a [WideColumn],
    followers: &'a [WideColumn],
    parameter_size: &'a Column<f64>,
    rebasing: &'a Rebasing,
    may_skip: bool,
    groups: &'a mut Grouping<3>,
}

impl Step for Measure<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let orbit = size_of(vector, self.orbit);
        let unused = vector.splat(0.0);
        let mut key = [orbit, unused, unused];
        if self.may_skip {
            let state = orbit.max(size_of(vector, self.followers));
            key = [orbit, state, vector.gather(self.parameter_size)];
        }

        let is_finite = orbit.lt(NOT_FINITE as f64);
        let rebases = match self.rebasing {
            Rebasing::Never => return self.groups.add(vector, key),
            Rebasing::Always => is_finite,
            Rebasing::IfNearer {
                to_anchor,
                tolerance,
            } => {
                // In units of the delta's own size, all that matters fits in doubles.
                let mut from_row = vector.splat(0.0);
                let mut from_anchor = vector.splat(0.0);
                for (column, &gap) in self.orbit.iter().zip(to_anchor) {
                    let [mantissa, exponent] = vector.gather_wide(column);
                    let delta = wide_lanes::value([mantissa, exponent - orbit]);
                    let [mantissa, exponent] = vector.splat_wide(gap);
                    let rebased = delta + wide_lanes::value([mantissa, exponent - orbit]);
                    from_row = from_row + delta * delta;
                    from_anchor = from_anchor + rebased * rebased;
                }
                is_finite & from_anchor.lt(from_row * *tolerance)
            }
        };
        let key = rebases.select_all([vector.splat(REBASES), unused, unused], key);
        self.groups.add(vector, key);
    }
}

/// Returns the greatest exponent among some columns.
#[inline(always)]
fn size_of<B: Backend>(vector: Vector<B>, columns: &[WideColumn]) -> Lanes<B> {
    let mut size = vector.splat(ZERO_EXPONENT);
    for column in columns {
        let [mantissa, exponent] = vector.gather_wide(column);
        size = size.max(exponent.replace(!mantissa.is_finite(), NOT_FINITE as f64));
    }
    size
}

/// What lanes do that stay on their row.
#[derive(Clone, Copy)]
pub enum Verdict {
    /// They skip if they can, and otherwise iterate in this mode.
    Continue(Mode),
    /// Their deltas are so large that doubles hold their values as well as the reference does.
    AboveCeiling,
    /// The reference has ended in a way that they share.
    Finish,
    /// The reference cannot serve them.
    Glitched,
}

/// Decides for lanes whose orbit, of `orbit_len` numbers, has a delta of this size.
#[inline]
pub fn verdict(row: RowView, orbit_len: usize, size: i64) -> Verdict {
    if size == NOT_FINITE {
        return Verdict::Glitched;
    }
    // A lane gets to a state that is not finite only if its own is the same.
    let is_shared =
        |end| end == End::Escaped || row.state().take(orbit_len).all(|part| !part.is_finite());
    if row.end.is_some_and(is_shared) {
        return Verdict::Finish;
    }
    // The VM bounds the delta's length, and its largest part can be a bit shorter than that.
    if size >= row.ceiling.get() - 1 {
        return Verdict::AboveCeiling;
    }
    continuation(row, size)
}

/// Decides for lanes that still need their reference: picks the cheapest mode that is right.
#[inline]
pub fn continuation(row: RowView, size: i64) -> Verdict {
    if row.end.is_some() {
        return Verdict::Glitched;
    }
    let is_small = size < SMALL_DELTA;
    Verdict::Continue(if row.is_singular {
        Mode::Careful
    } else if is_small && row.is_cancelling {
        Mode::Cancellation
    } else if size < row.floor.get() {
        Mode::FloatExp
    } else if is_small && 2 * (size + UNCHECKED_MARGIN) < row.unchecked_bound.get() {
        Mode::UncheckedF64
    } else {
        Mode::F64
    })
}

/// Whether adding the reference's state keeps enough of each part of a lane's delta.
///
/// Where the orbit state has several cycles, one may be past the ceiling while another is still far
/// below the rounding of its value.
pub fn survives_rounding(row: RowView, orbit: &[WideColumn], lane: LaneId) -> bool {
    let mut parts = row.state().zip(orbit);
    parts.all(|(value, column)| value.magnitude() <= column.get(lane).magnitude() + LARGEST_JUMP)
}
