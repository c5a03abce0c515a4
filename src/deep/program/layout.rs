//! What the programs of a deep zoom exchange: the numbers that a lane holds, and those in a reference's rows.

use std::{cell::RefCell, hash::Hash};

use rustc_hash::FxHashMap;

use crate::{
    deep::{
        classify::MainLoop,
        number::{Emitter, Num},
    },
    ir::graph::result,
    value::{Val, VmInput},
};

/// A `ReferenceValue` is a number that the reference works out in big floats, and then rounds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ReferenceValue {
    Value(Val),
    /// This is the first less the second.
    Gap(Val, Val),
    /// `Fraction` stands for the value less the nearest whole number.
    Fraction(Val),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Aspect {
    Value,
    Delta,
    /// `Tangent` stands for the derivative by one pixel's step, scaled by `ProgramContext::tangent_exponent`.
    Tangent,
    /// `Own` stands for the pixel's own value of a part of the orbit state, after a careful iteration.
    Own,
}

/// `EPSILON` is the exponent of a delta that is small enough for every rule to be linear in it.
pub const EPSILON: i64 = -(1 << 40);

/// Numbers things in the order in which they are first asked for.
pub struct Registry<T>(RefCell<(Vec<T>, FxHashMap<T, usize>)>);

impl<T: Copy + Eq + Hash> Registry<T> {
    pub fn new(first: Vec<T>) -> Self {
        let indices = first.iter().copied().zip(0..).collect();
        Self(RefCell::new((first, indices)))
    }

    pub fn index(&self, item: T) -> usize {
        let (items, indices) = &mut *self.0.borrow_mut();
        *indices.entry(item).or_insert_with(|| {
            items.push(item);
            items.len() - 1
        })
    }

    pub fn to_vec(&self) -> Vec<T> {
        self.0.borrow().0.clone()
    }
}

/// Returns a lane's first slots: the deltas of the state and of the parameters, and then the plain carried values.
pub fn first_slots(main: &MainLoop) -> Vec<(Val, Aspect)> {
    let mut slots: Vec<_> = main
        .state
        .iter()
        .map(|&id| (result(id, 0), Aspect::Delta))
        .collect();
    slots.extend(main.parameters.iter().map(|&value| (value, Aspect::Delta)));
    slots.extend(main.plain.iter().map(|&id| (result(id, 0), Aspect::Value)));
    slots
}

/// Returns the slot of the plain carried value of this number.
pub fn plain_slot(main: &MainLoop, index: usize) -> usize {
    main.state.len() + main.parameters.len() + index
}

/// This module numbers the columns of a reference's table.
pub mod column {
    /// A lane leaves the loop if the square of its delta is below this,
    pub const LOW: usize = 0;
    /// In an unchecked loop, the bound is in this column instead.
    pub const UNCHECKED: usize = 1;
    /// In any other loop, the upper bound is in this column.
    pub const HIGH: usize = 2;
    /// `TO_ANCHOR` is the column of the state less that of the row's anchor.
    pub const TO_ANCHOR: usize = 3;

    /// Returns where the cells start, the first of which are the state.
    pub fn cells(state: usize) -> usize {
        TO_ANCHOR + state
    }
}

/// This module names the inputs that are not slots.
pub mod input {
    use super::VmInput;

    pub const FIRST_ROW: VmInput = VmInput::Uniform(0);
    /// Lanes pause on a row above this.
    pub const PAUSE: VmInput = VmInput::Uniform(1);
    /// `SOONEST_LIMIT` holds the least `LIMIT` of any lane.
    pub const SOONEST_LIMIT: VmInput = VmInput::Uniform(2);
    /// The lane takes its counters' exit on a row above this.
    pub const LIMIT: VmInput = VmInput::Varying(0);
    /// `ITERATIONS` holds the lane's iterations on row 0, or in a tail on entry.
    pub const ITERATIONS: VmInput = VmInput::Varying(1);
    /// `EXIT` holds the exit that a lane is to take.
    pub const EXIT: VmInput = VmInput::Varying(2);
    /// `ROW` is the row to analyse.
    pub const ROW: VmInput = VmInput::Varying(3);
    pub(super) const FIRST_SLOT: u32 = 4;
}

/// `SlotPart` lists the three ways in which a program can read a slot.
#[derive(Clone, Copy)]
pub enum SlotPart {
    Narrow,
    Mantissa,
    Exponent,
}

pub fn read_slot(emitter: &Emitter, slot: usize, is_wide: bool) -> Num<'_> {
    let part = |part: SlotPart| {
        emitter.input(VmInput::Varying(
            input::FIRST_SLOT + 3 * slot as u32 + part as u32,
        ))
    };
    if is_wide {
        emitter.of_parts(&[
            part(SlotPart::Mantissa).val(),
            part(SlotPart::Exponent).val(),
        ])
    } else {
        part(SlotPart::Narrow)
    }
}

pub fn slot_of(input: VmInput) -> Option<(usize, SlotPart)> {
    let VmInput::Varying(index) = input else {
        return None;
    };
    let index = index.checked_sub(input::FIRST_SLOT)? as usize;
    Some((
        index / 3,
        [SlotPart::Narrow, SlotPart::Mantissa, SlotPart::Exponent][index % 3],
    ))
}

/// This says why a lane left a loop of iterations, if not by the formula's exit of that number.
pub mod reason {
    /// The lane's delta has lost the digits that tell it from its neighbours.
    pub const GLITCHED: f64 = -1.0;
    /// The lane's delta has left the row's bounds.
    pub const STRAYED: f64 = -2.0;
    pub const PAUSED: f64 = -3.0;
    /// A rule has failed near a singularity, so the iteration has to be done again, carefully.
    pub const INVALID: f64 = -4.0;
    /// The lane's state is no longer near the reference's. It goes on in doubles, from the last slots that were written.
    pub const OUTGROWN: f64 = -5.0;
}
