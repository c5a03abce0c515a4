//! The main loop as a map of the plane, in big floats.

use super::plane::{BigPoint, Matrix, difference, scaled, shift, steps};
use crate::{
    Error,
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        operations::is_true,
        reference::program::ReferenceProgram,
    },
    limits::Monitor,
    math::{
        big::{Big, Precision},
        wide::Wide,
    },
    value::VmInput,
};

/// A map looks for a stop after this many iterations.
const POLL_INTERVAL: u64 = 256;

/// A `LoopState` is all that the loop carries. Its first two numbers are the orbit state.
pub type LoopState = Vec<Big>;

/// A `Map` is the loop's iteration for one point of the picture at a time.
pub struct Map<'a> {
    program: &'a ReferenceProgram,
    interpreter: Interpreter,
    /// These are a pixel's inputs, of which only the point changes.
    inputs: BigInputs,
    next: LoopState,
    iterations: u64,
    monitor: Monitor<'a>,
}

impl<'a> Map<'a> {
    pub fn new(
        program: &'a ReferenceProgram,
        inputs: BigInputs,
        bits: usize,
        monitor: Monitor<'a>,
    ) -> Result<Self, Error> {
        let interpreter = program.interpreter(bits, monitor.stop)?;
        Ok(Self {
            program,
            interpreter,
            inputs,
            next: LoopState::new(),
            iterations: 0,
            monitor,
        })
    }

    pub fn precision(&self) -> &Precision {
        &self.interpreter.precision
    }

    /// Moves to a point, and returns the state that its orbit starts from.
    pub fn start(&mut self, point: &BigPoint) -> Result<LoopState, Error> {
        for (input, part) in [VmInput::Re, VmInput::Im].into_iter().zip(point) {
            self.inputs[input
                .position()
                .expect("the point is an input of each pixel")]
            .clone_from(part);
        }
        self.program
            .start(&mut self.interpreter, &self.inputs, self.monitor.stop)
    }

    /// Takes a state one iteration on. Returns whether the loop would have ended there, or the state is lost.
    pub fn step(&mut self, state: &mut LoopState) -> Result<bool, Error> {
        self.iterations += 1;
        if self.iterations.is_multiple_of(POLL_INTERVAL) {
            self.monitor.stop.check()?;
            (self.monitor.progress)(POLL_INTERVAL);
        }
        self.program.iterate(
            &mut self.interpreter,
            state,
            &mut self.next,
            self.monitor.stop,
        )?;
        std::mem::swap(state, &mut self.next);
        let takes = |&(test, sense)| is_true(self.interpreter.get(test)) == sense;
        Ok(self.program.exits.iter().any(takes) || !state[..2].iter().all(Big::is_finite))
    }

    /// Returns where a state is after so many iterations, or `None` if the loop ends on the way.
    pub fn run(
        &mut self,
        mut state: LoopState,
        iterations: u64,
    ) -> Result<Option<LoopState>, Error> {
        for _ in 0..iterations {
            if self.step(&mut state)? {
                return Ok(None);
            }
        }
        Ok(Some(state))
    }

    /// Returns the state that follows one, whatever the exits say.
    pub fn image(&mut self, state: &LoopState) -> Result<LoopState, Error> {
        let mut image = state.clone();
        self.step(&mut image).map(|_| image)
    }

    /// Returns the derivative of one iteration by the state, over a step of this length.
    pub fn jacobian(&mut self, state: &LoopState, step: Wide) -> Result<Matrix, Error> {
        let (image, mut columns) = (self.image(state)?, steps(step));
        for column in &mut columns {
            let mut moved = state.clone();
            shift(&mut moved, *column, self.precision());
            *column = scaled(
                difference(&self.image(&moved)?, &image, self.precision()),
                Wide::from(1.0) / step,
            );
        }
        Ok(Matrix(columns))
    }

    /// Whether a state is a critical point: one step of 2^-40 from it is shrunk by 2^-16 or more, and one of 2^-60 as
    /// much again. A derivative that is only small would shrink both alike.
    pub fn is_critical(&mut self, state: &LoopState) -> Result<bool, Error> {
        let [coarse, fine] = [
            self.jacobian(state, Wide::two_to(-40))?,
            self.jacobian(state, Wide::two_to(-60))?,
        ];
        Ok(coarse.norm().magnitude() < -16
            && (fine.norm() == Wide::ZERO || fine.norm().times_two_to(8) < coarse.norm()))
    }
}
