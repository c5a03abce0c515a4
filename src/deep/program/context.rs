//! What the writers of one deep picture's programs share.
//!
//! A pixel runs in a *lane* of the VM, and keeps its numbers in *slots*. It reads those of the reference orbit from
//! *cells*, in a *row* for each iteration. A *wide* number has a mantissa and an exponent, and a *narrow* one is a
//! plain double. A *tangent* is a derivative by one pixel's step, which the perturbation rules give for a small enough
//! delta.

use crate::{
    deep::{
        classify::{Classification, MainLoop},
        layout::{
            inputs::{Input, Part},
            registry::Registry,
            rows::{ReferenceValue, RowLayout},
            slots::{Slot, SlotRegistry},
        },
        number::{Emitter, Num},
    },
    ir::graph::result,
};

/// The exponent of a delta that is small enough for every rule to be linear in it. No zoom comes near
/// it, and its square still has an exponent that a double holds exactly.
pub const EPSILON: i64 = -(1 << 40);
/// The exponent that narrow tangents are scaled by. A tangent is at most about as large as a delta, so
/// this makes the rules linear in it to 9 digits, and keeps it far from underflow.
const NARROW_TANGENT_EXPONENT: i64 = -30;

/// The formula, and the slots and cells that its programs have asked for so far.
pub struct ProgramContext<'a> {
    /// The formula's program, with what is known of each of its values.
    pub plan: &'a Classification,
    pub slots: SlotRegistry,
    /// The cells of an iteration's row, beginning with the state.
    pub cells: Registry<ReferenceValue>,
    /// Whether values without a delta need more range than doubles have.
    pub is_wide: bool,
}

impl<'a> ProgramContext<'a> {
    pub fn new(plan: &'a Classification, is_wide: bool) -> Self {
        let state = plan.main.iter().flat_map(|main| &main.state);
        let state_cells = state.map(|&node| ReferenceValue::Value(result(node, 0)));
        Self {
            plan,
            slots: SlotRegistry::new(plan.main.as_ref()),
            cells: Registry::new(state_cells.collect()),
            is_wide,
        }
    }

    /// Returns the column of a cell in the rows, and gives it one if it has none.
    pub fn column(&self, main: &MainLoop, cell: ReferenceValue) -> usize {
        RowLayout::of(main).cell(self.cells.index(cell))
    }

    /// Returns the power of 2 that tangents are held multiplied by, so that the rules are linear in them.
    pub fn tangent_exponent(&self) -> i64 {
        if self.is_wide {
            EPSILON
        } else {
            NARROW_TANGENT_EXPONENT
        }
    }
}

/// Emits a read of an input that is one double.
pub fn read_input(emitter: &Emitter, input: Input) -> Num<'_> {
    emitter.input(input.into())
}

/// Emits a read of a wide number, from the inputs that hold its parts.
pub fn read_wide(emitter: &Emitter, input: impl Fn(Part) -> Input) -> Num<'_> {
    let parts = [Part::Mantissa, Part::Exponent].map(|part| read_input(emitter, input(part)).val());
    emitter.of_parts(&parts)
}

/// Emits a read of one of the lane's slots.
pub fn read_slot(emitter: &Emitter, slot: Slot, is_wide: bool) -> Num<'_> {
    if is_wide {
        read_wide(emitter, |part| Input::Slot(slot, part))
    } else {
        read_input(emitter, Input::Slot(slot, Part::Narrow))
    }
}
