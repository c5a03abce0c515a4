//! The numbers that a reference keeps for each iteration.

use std::ops::Range;

use crate::{deep::classify::MainLoop, value::Val};

/// A number that the reference works out in big floats, and then rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReferenceValue {
    Value(Val),
    /// The first less the second, which may be far below the rounding of either.
    Gap(Val, Val),
    /// The value less the nearest whole number.
    Fraction(Val),
}

/// A limit on the square of a delta's size. A lane that passes one leaves the VM's loop.
#[derive(Clone, Copy)]
pub enum Bound {
    /// Below it, the lane can skip, or needs more range than doubles have.
    Lower,
    /// The upper bound in `Mode::UncheckedF64`. Below it, the lane neither rebases nor escapes.
    Unchecked,
    /// The upper bound in the other modes.
    Upper,
}

impl Bound {
    pub const COUNT: usize = 3;

    pub fn column(self) -> usize {
        self as usize
    }
}

/// The columns of a reference's table, which has one row for each iteration.
///
/// ```text
///                      |-------- cells --------|
/// | bounds | to_anchor | state | other values  |
/// ```
///
/// A *cell* is a [`ReferenceValue`] that some program reads.
#[derive(Clone, Copy)]
pub struct RowLayout {
    state_len: usize,
}

impl RowLayout {
    pub fn of(main: &MainLoop) -> Self {
        Self {
            state_len: main.state.len(),
        }
    }

    /// Returns the columns of the state less that of the row's anchor.
    #[inline]
    pub fn to_anchor(self) -> Range<usize> {
        Bound::COUNT..Bound::COUNT + self.state_len
    }

    /// Returns the columns of the state, which are the first cells.
    #[inline]
    pub fn state(self) -> Range<usize> {
        self.cell(0)..self.cell(self.state_len)
    }

    /// Returns the column of the cell with this number.
    #[inline]
    pub fn cell(self, index: usize) -> usize {
        self.to_anchor().end + index
    }
}
