//! Moves a group's slots from the table into the VM's registers, and back.

use super::{
    table::{LaneId, SlotColumns, WideColumn},
    vector::{Step, Vector, for_each_vector},
};
use crate::{
    deep::{
        layout::inputs::{Input, Part},
        program::LazyProgram,
    },
    diagnostic::Error,
    math::{backend::Backend, wide_lanes},
    vm::{Executable, LaneValues, Machine},
};

/// One thread's machine for a program. It is made when it is first needed.
pub struct LazyMachine<'a> {
    program: &'a LazyProgram,
    machine: Option<Machine<'a>>,
}

impl<'a> LazyMachine<'a> {
    pub fn new(program: &'a LazyProgram) -> Self {
        Self {
            program,
            machine: None,
        }
    }

    /// Cuts a group into as few runs as the machine can take, all of about one length.
    pub fn runs<'g>(
        &self,
        lanes: &'g [LaneId],
    ) -> Result<impl Iterator<Item = &'g [LaneId]> + use<'g>, Error> {
        debug_assert!(!lanes.is_empty());
        let most = self.program.executable().map(Executable::lanes)?;
        let count = lanes.len().div_ceil(most);
        Ok(lanes.chunks(lanes.len().div_ceil(count)))
    }

    /// Returns [`LazyProgram::has_effects`].
    pub fn has_effects(&self) -> bool {
        self.program.has_effects()
    }

    /// Returns how many lanes the VM has seen to repeat, in all runs so far.
    pub fn repeats(&self) -> usize {
        self.machine.as_ref().map_or(0, Machine::repeats)
    }

    /// Returns the machine, with every slot that its program reads in a register.
    pub fn load(
        &mut self,
        slots: &SlotColumns,
        lanes: &[LaneId],
    ) -> Result<&mut Machine<'a>, Error> {
        let executable = self.program.executable()?;
        let machine = self.machine.get_or_insert_with(|| Machine::new(executable));
        for input in executable.inputs() {
            if let Some(Input::Slot(slot, part)) = Input::of(input)
                && let Some(register) = machine.input(input)
            {
                let column = &slots[slot];
                let step = Load {
                    column,
                    part,
                    register,
                };
                for_each_vector(self.program.level(), lanes, step);
            }
        }
        Ok(machine)
    }

    /// Stores the slots that the last run has written. `lanes` must be the ones that were loaded.
    pub fn store(&self, slots: &mut SlotColumns, lanes: &[LaneId]) {
        for output in self.program.slot_outputs() {
            let exponents = output.exponent.map(|index| self.output(index));
            let step = Store {
                mantissas: self.output(output.mantissa),
                exponents: exponents.unwrap_or(LaneValues::Same(0.0)),
                column: &mut slots[output.slot],
            };
            for_each_vector(self.program.level(), lanes, step);
        }
    }

    /// Returns an output of the last run.
    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        let machine = self.machine.as_ref().expect("the machine has run");
        machine.output(index)
    }
}

struct Load<'a> {
    column: &'a WideColumn,
    part: Part,
    register: &'a mut [f64],
}

impl Step for Load<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let [mantissa, exponent] = vector.gather_wide(self.column);
        let values = match self.part {
            Part::Narrow => wide_lanes::value([mantissa, exponent]),
            Part::Mantissa => mantissa,
            Part::Exponent => exponent,
        };
        vector.write(values, self.register);
    }
}

struct Store<'a> {
    mantissas: LaneValues<'a>,
    exponents: LaneValues<'a>,
    column: &'a mut WideColumn,
}

impl Step for Store<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let number = [vector.read(self.mantissas), vector.read(self.exponents)];
        vector.scatter_wide(wide_lanes::normalize(number), self.column);
    }
}
