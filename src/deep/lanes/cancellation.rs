//! Completes an iteration in `Mode::Cancellation`, one lane at a time.
//!
//! On such a row the terms of the derivative cancel, as near a root under Newton's method, and the
//! rules would leave only their rounding errors. So the VM works out the nonlinear part alone, and the
//! linear part comes from a derivative that the reference took in big floats.

use crate::{
    deep::{
        big::interpreter::Interpreter,
        grid::{DeepGrid, SamplePoint},
        reference::{Orbit, segment::Cancellation},
    },
    diagnostic::Error,
    limits::Stop,
    math::wide::{Wide, magnitude},
};

/// If the terms of second order cancel too, by this many bits, the iteration is done again in big
/// floats. That keeps about the 40 good bits that a BLA step does.
const CANCELLED: i64 = 14;

/// What it takes to complete the iterations of one reference's lanes.
pub struct Completer<'a> {
    grid: &'a DeepGrid,
    stop: &'a Stop,
    /// Made for the first lane that needs big floats.
    interpreter: Option<Interpreter>,
}

/// One lane's iteration on a cancelling row.
pub struct Incomplete<'a> {
    pub sample: SamplePoint,
    /// The orbit's delta before the iteration.
    pub before: &'a [Wide],
    /// The part of the next delta that is not linear in `before`.
    pub nonlinear: Vec<Wide>,
}

impl<'a> Completer<'a> {
    pub fn new(grid: &'a DeepGrid, stop: &'a Stop) -> Self {
        Self {
            grid,
            stop,
            interpreter: None,
        }
    }

    /// Returns the orbit's next delta.
    pub fn complete(
        &mut self,
        orbit: &Orbit,
        row: &Cancellation,
        lane: Incomplete,
    ) -> Result<Vec<Wide>, Error> {
        let mut after = lane.nonlinear;
        for (column, &part) in row.derivative.chunks(lane.before.len()).zip(lane.before) {
            for (sum, &entry) in after.iter_mut().zip(column) {
                *sum = *sum + entry * part;
            }
        }
        let expected = row.second_order.magnitude() + 2 * magnitude(lane.before);
        if magnitude(&after) + CANCELLED >= expected {
            return Ok(after);
        }
        self.in_big_floats(orbit, row, lane.sample, lane.before)
    }

    /// Iterates the lane's own state, and subtracts the reference's next.
    fn in_big_floats(
        &mut self,
        orbit: &Orbit,
        row: &Cancellation,
        sample: SamplePoint,
        before: &[Wide],
    ) -> Result<Vec<Wide>, Error> {
        let program = &orbit.reference_program;
        let interpreter = match &mut self.interpreter {
            Some(interpreter) => interpreter,
            none => none.insert(program.interpreter(orbit.bits, self.stop)?),
        };
        let point = self.grid.of_sample(sample, &interpreter.precision);
        program.start(interpreter, &point, self.stop)?;

        let mut state = row.before.clone();
        for (value, &delta) in state.iter_mut().zip(before) {
            *value = interpreter.precision.add(value, &delta.into());
        }
        let mut next = Vec::new();
        program.iterate(interpreter, &state, &mut next, self.stop)?;

        let pairs = next.iter().zip(&row.after).take(before.len());
        let deltas =
            pairs.map(|(own, reference)| interpreter.precision.sub(own, reference).to_wide());
        Ok(deltas.collect())
    }
}
