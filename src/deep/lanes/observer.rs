//! Lets a debugger watch one lane.

use crate::{
    deep::{
        grid::GridPosition,
        layout::{mode::Mode, outputs::LeaveReason},
    },
    diagnostic::Error,
    math::wide::Wide,
};

/// Something that has just happened to a lane.
#[derive(Clone, Copy)]
pub enum LaneEvent {
    /// It is about to start on this reference. Its row and its numbers mean nothing yet.
    Reference {
        position: GridPosition,
        bits: usize,
    },
    /// It has run the code before the main loop.
    Started,
    /// It has run at most one iteration on the VM.
    Iterated {
        mode: Mode,
        reason: LeaveReason,
    },
    Rebased,
    Skipped,
    /// It was seen to be in a cycle, and its count has moved on by whole periods.
    Repeated,
    /// It needs the reference no longer. Its numbers are now its values, and not its deltas.
    Finished,
    /// It will start again on another reference.
    Glitched,
    /// It will start again on this reference with more bits.
    NeedsBits,
    /// No reference serves it, so it runs in big floats.
    Alone,
}

/// A lane, just after an event.
pub struct Observation {
    pub event: LaneEvent,
    pub row: usize,
    pub iterations: u64,
    /// The deltas of the orbit state.
    pub orbit: Vec<Wide>,
}

/// Receives every observation of a lane that runs on its own. That lane pauses after each iteration,
/// which changes nothing else about it.
pub type Observer<'a> = &'a dyn Fn(Observation) -> Result<(), Error>;
