//! The ways in which an iteration can be run.

use std::fmt;

/// The arithmetic and the tests of one loop of iterations. Each mode has a program, and the scheduler
/// picks the cheapest that is right for a lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    /// Doubles, for deltas that are too small to rebase or to take a quadratic exit. One radius stands
    /// for those tests.
    UncheckedF64,
    /// Doubles, with every test.
    F64,
    /// Wide numbers, for deltas whose products would underflow.
    FloatExp,
    /// One wide iteration that leaves out the orbit state's linear part. The terms of that cancel on
    /// this row, so the scheduler adds it from a derivative in big floats.
    Cancellation,
    /// One wide iteration near a singularity, which works everything out both by its rule and from
    /// the pixel's own values.
    Careful,
}

impl Mode {
    /// In the order of their numbers, so the narrow modes come first.
    pub const ALL: [Self; 5] = [
        Self::UncheckedF64,
        Self::F64,
        Self::FloatExp,
        Self::Cancellation,
        Self::Careful,
    ];

    /// Whether deltas and rows are wide numbers.
    #[inline]
    pub fn is_wide(self) -> bool {
        !matches!(self, Self::UncheckedF64 | Self::F64)
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UncheckedF64 => "unchecked doubles",
            Self::F64 => "doubles",
            Self::FloatExp => "floatexp",
            Self::Cancellation => "cancellation",
            Self::Careful => "careful",
        })
    }
}
