//! Iterates a reference in big floats. This is the one part of making it that threads cannot share.
//!
//! A *reference* is the orbit of one point, which pixels follow as small deltas, each in a *lane* of the VM. Each
//! iteration becomes a *row*, whose *cells* are the rounded numbers that lanes read. An *exit* is a way out of the main
//! loop, such as the test for escape.

use super::{
    program::{ReferenceProgram, rounded},
    segment::End,
};
use crate::{
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        operations::is_true,
    },
    diagnostic::Error,
    limits::Stop,
    math::{big::Big, wide::Wide},
};

/// Once it has taken an exit, a reference has escaped when a part of its state reaches 2 to this power. Until then it
/// goes on, for the lanes that take their exits a little later.
const FAR: i64 = 13;
/// A state that reaches 2 to this power is as good as infinite, and of no use as a reference.
pub const TOO_FAR: i64 = 1 << 20;

/// How one iteration went.
#[derive(Clone, Copy)]
pub struct IterationOutcome {
    /// Set if it is the reference's last.
    pub end: Option<End>,
    pub takes_exit: bool,
    /// Whether the orbit state is [`TOO_FAR`] before it or after it.
    pub is_singular: bool,
}

/// Iterations that have been run, and not yet analysed. A batch is used again, and so are its big floats.
#[derive(Default)]
pub struct Batch {
    pub outcomes: Vec<IterationOutcome>,
    /// The numbers of each row in turn. A row starts with its bounds and its distance from the row that lanes
    /// rebase to. Those are 0 until the batch is analysed.
    pub cells: Vec<Wide>,
    /// All that is carried into each iteration in turn, and then out of the last. Any more are spare.
    states: Vec<Vec<Big>>,
}

impl Batch {
    /// Returns all that is carried into an iteration.
    pub fn state(&self, index: usize) -> &[Big] {
        debug_assert!(index <= self.outcomes.len());
        &self.states[index]
    }
}

/// Where a reference has got to.
#[derive(Clone, Default)]
struct Progress {
    /// All that is carried into the next iteration.
    state: Vec<Big>,
    rows: usize,
    has_exited: bool,
    /// Whether the last iteration started [`FAR`] out, after an exit.
    was_far: bool,
    has_ended: bool,
}

/// The first stage of making a reference. It fills batches, which `builder.rs` analyses and turns into rows.
pub struct ReferenceIterator {
    pub interpreter: Interpreter,
    progress: Progress,
}

impl ReferenceIterator {
    /// Runs the code before the loop, whose values the interpreter then has.
    pub fn new(
        program: &ReferenceProgram,
        point: &BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let mut interpreter = program.interpreter(bits, stop)?;
        let progress = Progress {
            state: program.start(&mut interpreter, point, stop)?,
            ..Progress::default()
        };
        Ok(Self {
            interpreter,
            progress,
        })
    }

    /// Returns the number of iterations so far.
    pub fn rows(&self) -> usize {
        self.progress.rows
    }

    pub fn has_ended(&self) -> bool {
        self.progress.has_ended
    }

    /// Fills a batch with the next `length` iterations, or as many as there are. If it is stopped, none counts
    /// as done.
    pub fn fill(
        &mut self,
        program: &ReferenceProgram,
        batch: &mut Batch,
        length: usize,
        stop: &Stop,
    ) -> Result<(), Error> {
        stop.check()?;
        let mut progress = self.progress.clone();
        batch.outcomes.clear();
        batch.cells.clear();
        batch
            .states
            .resize(batch.states.len().max(length + 1), Vec::new());
        batch.states[0].clone_from(&progress.state);

        let first_cell = program.row_layout().cell(0);
        while batch.outcomes.len() < length && !progress.has_ended {
            let [state, next, ..] = &mut batch.states[batch.outcomes.len()..] else {
                unreachable!("there is room for every state")
            };
            program.iterate(&mut self.interpreter, state, next, stop)?;
            batch
                .outcomes
                .push(self.judge(program, state, next, &mut progress));
            batch
                .cells
                .resize(batch.cells.len() + first_cell, Wide::ZERO);
            let cells = program.demand.cells.iter();
            batch
                .cells
                .extend(cells.map(|cell| rounded(cell, &self.interpreter)));
        }

        progress
            .state
            .clone_from(&batch.states[batch.outcomes.len()]);
        self.progress = progress;
        Ok(())
    }

    /// Judges the iteration that the interpreter has just run, from what was carried `before` and `after` it.
    fn judge(
        &self,
        program: &ReferenceProgram,
        before: &[Big],
        after: &[Big],
        progress: &mut Progress,
    ) -> IterationOutcome {
        let main = program.main();
        let before = &before[..main.orbit_len];
        let after = &after[..main.orbit_len];
        let size = |state: &[Big]| {
            state
                .iter()
                .map(Big::magnitude)
                .fold(Wide::MIN_EXPONENT, i64::max)
        };

        let mut exits = program.exits.iter();
        let takes_exit =
            exits.any(|&(condition, sense)| is_true(self.interpreter.get(condition)) == sense);
        progress.has_exited |= takes_exit;
        let is_far = progress.has_exited && size(before) >= FAR;
        let is_singular = size(before).max(size(after)) >= TOO_FAR;

        // A lane may take the exit an iteration later than its reference, so a far row has one more after it.
        // And an infinity can come back as 0 from a division, so the orbit is broken only once it stays away.
        let stays_away = || {
            before
                .iter()
                .chain(after)
                .all(|part| part.magnitude() >= TOO_FAR)
        };
        let end = if progress.was_far || (is_singular && is_far) {
            Some(End::Escaped)
        } else if is_singular && (!main.may_fail || stays_away()) {
            Some(End::Broken)
        } else {
            None
        };
        progress.was_far = is_far;
        progress.rows += 1;
        progress.has_ended = end.is_some();
        IterationOutcome {
            end,
            takes_exit,
            is_singular,
        }
    }
}
