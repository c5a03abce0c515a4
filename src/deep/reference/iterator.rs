//! Iterates a reference in big floats. This is the one part of making it that threads cannot share.

use super::{
    program::{ReferenceProgram, rounded},
    segment::End,
};
use crate::{
    Error, Stop,
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        operations::is_true,
        program::layout::column,
    },
    math::{big::Big, wide::Wide},
};

/// A state of this exponent, after an exit, has escaped.
const FAR: i64 = 13;
/// A state of this exponent is of no use as a reference.
pub const TOO_FAR: i64 = 1 << 20;

/// An `IterationOutcome` says how one iteration went.
#[derive(Clone, Copy)]
pub struct IterationOutcome {
    pub end: Option<End>,
    pub takes_exit: bool,
    pub is_singular: bool,
}

/// A `Batch` holds iterations that have been run, and not yet analysed. It is used again, and so are its big floats.
#[derive(Default)]
pub struct Batch {
    pub outcomes: Vec<IterationOutcome>,
    /// These are the numbers of each row in turn. The bounds and the distance from the anchor are still 0.
    pub cells: Vec<Wide>,
    /// This is all that is carried into each iteration in turn, and then out of the last.
    states: Vec<Vec<Big>>,
}

impl Batch {
    /// Returns all that is carried into an iteration.
    pub fn state(&self, index: usize) -> &[Big] {
        debug_assert!(index <= self.outcomes.len());
        &self.states[index]
    }
}

/// An `OrbitPosition` is the part of an iterator that says where the orbit is.
#[derive(Clone, Default)]
struct OrbitPosition {
    state: Vec<Big>,
    rows: usize,
    has_exited: bool,
    was_far: bool,
    has_ended: bool,
}

pub struct ReferenceIterator {
    pub interpreter: Interpreter,
    at: OrbitPosition,
}

impl ReferenceIterator {
    pub fn new(
        program: &ReferenceProgram,
        point: &BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let mut interpreter = program.interpreter(bits, stop)?;
        let state = program.start(&mut interpreter, point, stop)?;
        Ok(Self {
            interpreter,
            at: OrbitPosition {
                state,
                ..OrbitPosition::default()
            },
        })
    }

    /// Returns the number of iterations so far.
    pub fn rows(&self) -> usize {
        self.at.rows
    }

    pub fn has_ended(&self) -> bool {
        self.at.has_ended
    }

    /// Fills a batch with the next `length` iterations, or as many as there are. If it is stopped, none counts as done.
    pub fn fill(
        &mut self,
        program: &ReferenceProgram,
        batch: &mut Batch,
        length: usize,
        stop: &Stop,
    ) -> Result<(), Error> {
        stop.check()?;
        let mut at = self.at.clone();
        batch.outcomes.clear();
        batch.cells.clear();
        batch
            .states
            .resize(batch.states.len().max(length + 1), Vec::new());
        batch.states[0].clone_from(&at.state);
        while batch.outcomes.len() < length && !at.has_ended {
            let (earlier, later) = batch.states.split_at_mut(batch.outcomes.len() + 1);
            let (state, next) = (&earlier[earlier.len() - 1], &mut later[0]);
            program.iterate(&mut self.interpreter, state, next, stop)?;
            batch
                .outcomes
                .push(self.outcome(program, [state, next], &mut at));
            batch.cells.resize(
                batch.cells.len() + column::cells(program.main().state.len()),
                Wide::ZERO,
            );
            batch.cells.extend(
                program
                    .demand
                    .cells
                    .iter()
                    .map(|cell| rounded(cell, &self.interpreter)),
            );
        }
        at.state.clone_from(&batch.states[batch.outcomes.len()]);
        self.at = at;
        Ok(())
    }

    /// Judges the iteration that the interpreter has just run, from the `states` before and after it.
    fn outcome(
        &self,
        program: &ReferenceProgram,
        states: [&[Big]; 2],
        at: &mut OrbitPosition,
    ) -> IterationOutcome {
        let main = program.main();
        let states = states.map(|state| &state[..main.orbit_len]);
        let sizes = states.map(|state| {
            state
                .iter()
                .map(Big::magnitude)
                .fold(Wide::MIN_EXPONENT, i64::max)
        });
        // A lane may take the exit an iteration later than its reference.
        let has_escaped = at.was_far;
        let takes_exit = program
            .exits
            .iter()
            .any(|&(test, sense)| is_true(self.interpreter.get(test)) == sense);
        at.has_exited |= takes_exit;
        at.was_far = at.has_exited && sizes[0] >= FAR;
        // An infinity can come back as 0 from a division, so the orbit is broken only once it stays away.
        let stays_away = || {
            states
                .iter()
                .copied()
                .flatten()
                .all(|part| part.magnitude() >= TOO_FAR)
        };
        let is_singular = sizes[0].max(sizes[1]) >= TOO_FAR;
        let end = match is_singular {
            _ if has_escaped || (is_singular && at.was_far) => Some(End::Escaped),
            true if !main.may_fail || stays_away() => Some(End::Broken),
            _ => None,
        };
        (at.rows, at.has_ended) = (at.rows + 1, end.is_some());
        IterationOutcome {
            end,
            takes_exit,
            is_singular,
        }
    }
}
