//! What a deep zoom's programs are given before each run.

use super::slots::Slot;
use crate::value::VmInput;

/// How a program reads a wide number: rounded to one double, or as its two halves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Narrow,
    Mantissa,
    Exponent,
}

/// An input register. Rows are counted from the start of the table that the machine was given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Input {
    /// The row that the whole group starts on.
    FirstRow,
    /// The row on which the whole group pauses.
    PauseRow,
    /// The least `LimitRow` in the group. Before it, no lane needs its own test.
    SoonestLimitRow,
    /// The row on which the lane will have done all the iterations that the loop's counters allow.
    LimitRow,
    /// The lane's iterations less its row, which stays the same during a run. A tail has no rows,
    /// and gets the iterations themselves.
    Iterations,
    /// The number of the loop's exit that the lane has found.
    Exit,
    /// The row that a lane of the row analysis is to measure.
    Row,
    /// The pixel's input at this position in [`VmInput::OF_PIXEL`], less the reference's.
    Distance(usize, Part),
    Slot(Slot, Part),
}

const UNIFORM: [Input; 3] = [Input::FirstRow, Input::PauseRow, Input::SoonestLimitRow];
/// The varying inputs that are one double. The parts of the distances follow them, and then those
/// of the slots.
const SINGLE: [Input; 4] = [Input::LimitRow, Input::Iterations, Input::Exit, Input::Row];
const PARTS: [Part; 3] = [Part::Narrow, Part::Mantissa, Part::Exponent];
const DISTANCES: usize = VmInput::OF_PIXEL.len();

impl From<Input> for VmInput {
    #[inline]
    fn from(input: Input) -> Self {
        let position = |list: &[Input]| list.iter().position(|&known| known == input);
        let of_wide = |number: usize, part| SINGLE.len() + number * PARTS.len() + part as usize;
        if let Some(index) = position(&UNIFORM) {
            return Self::Uniform(index as u32);
        }
        let index = match input {
            Input::Distance(position, part) => of_wide(position, part),
            Input::Slot(slot, part) => of_wide(DISTANCES + slot.index(), part),
            _ => position(&SINGLE).expect("every other input is listed"),
        };
        Self::Varying(index as u32)
    }
}

impl Input {
    /// Undoes the conversion to the VM's numbering. A pixel's own inputs, like its column, give `None`.
    #[inline]
    pub fn of(input: VmInput) -> Option<Self> {
        let index = match input {
            VmInput::Uniform(index) => return Some(UNIFORM[index as usize]),
            VmInput::Varying(index) => index as usize,
            _ => return None,
        };
        let Some(index) = index.checked_sub(SINGLE.len()) else {
            return Some(SINGLE[index]);
        };
        let number = index / PARTS.len();
        let part = PARTS[index % PARTS.len()];
        Some(match number.checked_sub(DISTANCES) {
            Some(slot) => Self::Slot(Slot(slot as u32), part),
            None => Self::Distance(number, part),
        })
    }
}

#[test]
fn inputs_come_back_from_the_vm_s_numbers() {
    for index in 0..40 {
        let input = VmInput::Varying(index);
        assert_eq!(Input::of(input).map(VmInput::from), Some(input));
    }
    for input in UNIFORM {
        assert_eq!(Input::of(input.into()), Some(input));
    }
}
