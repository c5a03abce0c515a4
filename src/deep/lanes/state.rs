//! What the lanes of a tile hold between programs, and how it gets into a machine and out.

use crate::{
    Error,
    deep::{
        number::pair,
        program::{
            LazyProgram,
            layout::{SlotPart, slot_of},
        },
    },
    math::wide::{Wide, two_to},
    value::VmInput,
    vm::{Executable, LaneValues, Machine},
};

/// A `LazyMachine` is one thread's machine for a program, which is made when it is first needed.
pub struct LazyMachine<'a> {
    pub program: &'a LazyProgram,
    machine: Option<Machine<'a>>,
}

impl<'a> LazyMachine<'a> {
    pub fn new(program: &'a LazyProgram) -> Self {
        Self {
            program,
            machine: None,
        }
    }

    /// Returns the most lanes that one run takes.
    pub fn lanes(&self) -> Result<usize, Error> {
        self.program.executable().map(Executable::lanes)
    }

    /// Works like [`Machine::repeats`].
    pub fn repeats(&self) -> usize {
        self.machine.as_ref().map_or(0, Machine::repeats)
    }

    pub fn get(&mut self) -> Result<&mut Machine<'a>, Error> {
        let executable = self.program.executable()?;
        Ok(self.machine.get_or_insert_with(|| Machine::new(executable)))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Lane {
    /// The row is counted in the whole orbit.
    pub row: usize,
    pub iterations: u64,
    /// `least` is the least exponent that its delta has had.
    pub least: i64,
    pub exit: f64,
    /// These are the row and the iterations that the lane had when its snapshot was taken.
    pub snapshot_row: Option<usize>,
    pub snapshot_at: u64,
    /// Whether the lane has been seen to go round in a cycle.
    pub repeats: bool,
}

#[derive(Default)]
pub struct LaneStates {
    pub each: Vec<Lane>,
    /// This holds each lane's slots in turn.
    numbers: Vec<Wide>,
    slots: usize,
}

impl LaneStates {
    pub fn reset(&mut self, count: usize, slots: usize) {
        self.slots = slots;
        self.each.resize(count, Lane::default());
        self.numbers.resize(count * slots, Wide::ZERO);
    }

    #[inline]
    pub fn get(&mut self, lane: u32) -> (&mut Lane, &mut [Wide]) {
        (
            &mut self.each[lane as usize],
            &mut self.numbers[lane as usize * self.slots..][..self.slots],
        )
    }

    pub fn fill(
        &self,
        machine: &mut Machine,
        input: VmInput,
        group: &[u32],
        value: impl Fn(&Lane) -> f64,
    ) {
        if let Some(register) = machine.input(input) {
            register
                .iter_mut()
                .zip(group)
                .for_each(|(to, &lane)| *to = value(&self.each[lane as usize]));
        }
    }

    pub fn load(&self, machine: &mut Machine, group: &[u32]) {
        for input in machine.executable().inputs() {
            let (Some((slot, part)), Some(register)) = (slot_of(input), machine.input(input))
            else {
                continue;
            };
            let pairs = register.iter_mut().zip(
                group
                    .iter()
                    .map(|&lane| self.numbers[lane as usize * self.slots + slot]),
            );
            match part {
                SlotPart::Narrow => {
                    pairs.for_each(|(to, x)| *to = x.mantissa() * two_to(x.exponent()))
                }
                SlotPart::Mantissa => pairs.for_each(|(to, x)| *to = x.mantissa()),
                SlotPart::Exponent => pairs.for_each(|(to, x)| *to = pair(x)[1]),
            }
        }
    }

    /// Stores the slots, which are the outputs from `first` on.
    pub fn store(
        &mut self,
        program: &LazyProgram,
        machine: &Machine,
        mut first: usize,
        group: &[u32],
    ) {
        for &(slot, is_wide) in &program.writes {
            let (numbers, slots) = (&mut self.numbers[slot..], self.slots);
            let mut set = |lane: u32, number| numbers[lane as usize * slots] = number;
            match (
                machine.output(first),
                is_wide.then(|| machine.output(first + 1)),
            ) {
                (LaneValues::Each(values), None) => group
                    .iter()
                    .zip(values)
                    .for_each(|(&lane, &value)| set(lane, value.into())),
                (mantissas, exponents) => {
                    let exponents = exponents.unwrap_or(LaneValues::Same(0.0));
                    group.iter().enumerate().for_each(|(k, &lane)| {
                        set(lane, Wide::new(mantissas.get(k), exponents.get(k) as i64))
                    });
                }
            }
            first += 1 + usize::from(is_wide);
        }
    }
}
