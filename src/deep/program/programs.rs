//! The finished programs of one deep picture. A pixel runs them in a *lane* of the VM: the start, then iterations of
//! the main loop as a delta from a reference orbit, and then a *tail*, which is the rest of the formula.

use super::{lazy::LazyProgram, square::SquareStep};
use crate::deep::layout::slots::SlotLayout;

/// The programs that a picture's lanes run.
pub struct Programs {
    /// The code before the main loop.
    pub start: LazyProgram,
    /// `None` if the formula has no main loop. Its start is then all of it.
    pub looping: Option<Looping>,
}

/// The programs from the main loop on.
pub struct Looping {
    /// One for each kind of arithmetic and tests, in the order of `Mode::ALL`. That of `Mode::Careful` is there only if
    /// the loop may need it.
    pub iterations: Vec<LazyProgram>,
    /// For a lane that has found its exit, and takes it at once.
    pub tail_after_exit: LazyProgram,
    /// For a lane that needs its reference no longer, and goes on iterating without it.
    pub tail_in_doubles: LazyProgram,
    /// Where a lane keeps its numbers from one program to the next.
    pub layout: SlotLayout,
    /// Set if an iteration of `Mode::UncheckedF64` is z² + c and nothing else.
    pub square_step: Option<SquareStep>,
}
