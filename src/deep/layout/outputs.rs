//! What a deep zoom's programs hand back.

use std::fmt;

use super::slots::Slot;

/// Why a lane has left a loop of iterations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LeaveReason {
    /// It takes the exit of this number from the formula's own loop.
    Exit(u32),
    /// Its delta has lost the digits that tell it from its neighbours.
    Glitched,
    /// Its delta has passed one of the row's bounds, so the scheduler has to look at it.
    OutOfBounds,
    /// Nothing has happened to it. It can go on in the same mode.
    Paused,
    /// A rule has failed near a singularity, so the iteration has to be done again, carefully.
    RuleFailed,
    /// A careful iteration has left it so far from the reference that its own values, in
    /// `SlotLayout::own_orbit`, are better than a delta.
    FarFromReference,
}

/// The VM has only doubles. An exit is its number there, and these are -1, -2 and so on.
const NEGATIVE_CODES: [LeaveReason; 5] = [
    LeaveReason::Glitched,
    LeaveReason::OutOfBounds,
    LeaveReason::Paused,
    LeaveReason::RuleFailed,
    LeaveReason::FarFromReference,
];

impl LeaveReason {
    #[inline]
    pub fn encode(self) -> f64 {
        if let Self::Exit(number) = self {
            return number.into();
        }
        let index = NEGATIVE_CODES.iter().position(|&known| known == self);
        -1.0 - index.expect("every other reason is listed") as f64
    }

    #[inline]
    pub fn decode(code: f64) -> Self {
        if code < 0.0 {
            NEGATIVE_CODES[(-1.0 - code) as usize]
        } else {
            Self::Exit(code as u32)
        }
    }
}

impl fmt::Display for LeaveReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exit(number) => write!(f, "exit {number}"),
            Self::Glitched => f.write_str("glitched"),
            Self::OutOfBounds => f.write_str("out of bounds"),
            Self::Paused => f.write_str("paused"),
            Self::RuleFailed => f.write_str("a rule failed"),
            Self::FarFromReference => f.write_str("far from the reference"),
        }
    }
}

/// The outputs that hold the next number of one slot.
#[derive(Clone, Copy)]
pub struct SlotOutput {
    pub slot: Slot,
    pub mantissa: usize,
    /// `None` if the program has the number as one double.
    pub exponent: Option<usize>,
}

impl SlotOutput {
    /// Places slots, each wide or not, in the outputs from `first` on.
    fn list(first: usize, slots: impl IntoIterator<Item = (Slot, bool)>) -> Vec<Self> {
        let mut next = first;
        let mut outputs = Vec::new();
        for (slot, is_wide) in slots {
            outputs.push(Self {
                slot,
                mantissa: next,
                exponent: is_wide.then_some(next + 1),
            });
            next += if is_wide { 2 } else { 1 };
        }
        outputs
    }
}

/// The outputs of the program that runs before the main loop.
pub mod start {
    use super::{Slot, SlotOutput};

    /// 1 if the lane is glitched before its first iteration, and otherwise 0.
    pub const IS_GLITCHED: usize = 0;

    /// Places the slots, which are all wide.
    pub fn slots(slots: impl Iterator<Item = Slot>) -> Vec<SlotOutput> {
        SlotOutput::list(IS_GLITCHED + 1, slots.map(|slot| (slot, true)))
    }
}

/// The outputs of a loop of iterations.
pub mod iteration {
    use super::{Slot, SlotOutput};

    /// A [`LeaveReason`](super::LeaveReason), encoded.
    pub const REASON: usize = 0;
    /// The row that the lane has reached.
    pub const ROW: usize = 1;

    /// Places the slots that the loop carries, each wide or not.
    pub fn slots(slots: impl Iterator<Item = (Slot, bool)>) -> Vec<SlotOutput> {
        SlotOutput::list(ROW + 1, slots)
    }
}
