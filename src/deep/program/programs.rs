//! The finished programs of one picture.

use super::{lazy::LazyProgram, square::SquareStep};
use crate::deep::layout::slots::SlotLayout;

/// The programs that a picture's lanes run.
pub struct Programs {
    pub start: LazyProgram,
    /// `None` if the formula has no main loop. Its start is then all of it.
    pub looping: Option<Looping>,
}

/// The programs from the main loop on.
pub struct Looping {
    /// In the order of `Mode::ALL`. The careful one is there only if the loop may need it.
    pub iterations: Vec<LazyProgram>,
    /// For a lane that has found its exit, and takes it at once.
    pub tail_after_exit: LazyProgram,
    /// For a lane that needs its reference no longer, and goes on iterating without it.
    pub tail_in_doubles: LazyProgram,
    pub layout: SlotLayout,
    /// Set if an unchecked iteration is z² + c and nothing else.
    pub square_step: Option<SquareStep>,
}
