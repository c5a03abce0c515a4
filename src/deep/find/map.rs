//! The main loop as a map of the plane, in big floats.

use super::plane::{BigPoint, Matrix, shift, slope, steps};
use crate::{
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        operations::is_true,
        reference::program::ReferenceProgram,
    },
    diagnostic::Error,
    limits::Monitor,
    math::{
        big::{Big, Precision},
        wide::Wide,
    },
    value::VmInput,
};

/// The iterations between two looks at the stop, and between two reports of progress.
const POLL_INTERVAL: u64 = 256;
/// The exponents of the two steps over which a state's derivative is taken, to tell whether it is a critical point.
const COARSE_STEP: i64 = -40;
pub const FINE_STEP: i64 = -60;
/// The exponent that a critical point's derivative is below over the coarse step. It allows for a degree as low as 1.4.
const CRITICAL_SLOPE: i64 = -16;
/// The bits by which that derivative must shrink from the coarse step to the fine one, at the same degree.
const CRITICAL_SHRINKING: i64 = 8;

/// The carried values that an iteration needs. The first two are the orbit state.
pub type LoopState = Vec<Big>;

/// The loop's iteration, for one point of the picture at a time.
///
/// [`start`](Self::start) chooses the point. Any state can then be iterated, whether or not that point's orbit reaches it.
pub struct Map<'a> {
    program: &'a ReferenceProgram,
    interpreter: Interpreter,
    /// A pixel's inputs, of which only the point changes.
    inputs: BigInputs,
    /// Scratch space for a step, whose memory the big floats reuse.
    next: LoopState,
    /// The steps taken so far, for all points.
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
            let position = input
                .position()
                .expect("the point is an input of each pixel");
            self.inputs[position].clone_from(part);
        }
        self.program
            .start(&mut self.interpreter, &self.inputs, self.monitor.stop)
    }

    /// Takes a state one iteration on. Returns whether the loop would have ended there, or the state is not finite.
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
        self.step(&mut image)?;
        Ok(image)
    }

    /// Returns the derivative of one iteration by the state, over a step of this length.
    pub fn jacobian(&mut self, state: &LoopState, step: Wide) -> Result<Matrix, Error> {
        let image = self.image(state)?;
        let mut column = |offset| -> Result<_, Error> {
            let mut moved = state.clone();
            shift(&mut moved, offset, self.precision());
            Ok(slope(&self.image(&moved)?, &image, step, self.precision()))
        };
        let [across, up] = steps(step);
        Ok(Matrix([column(across)?, column(up)?]))
    }

    /// Whether a state is a critical point. There, the finite difference is tiny, and shrinks with its step. A derivative
    /// that is only small would be the same over both steps.
    pub fn is_critical(&mut self, state: &LoopState) -> Result<bool, Error> {
        let coarse = self.jacobian(state, Wide::two_to(COARSE_STEP))?.norm();
        let fine = self.jacobian(state, Wide::two_to(FINE_STEP))?.norm();
        let shrinks = fine == Wide::ZERO || fine.times_two_to(CRITICAL_SHRINKING) < coarse;
        Ok(coarse.magnitude() < CRITICAL_SLOPE && shrinks)
    }
}
