//! Measures a lane's error, by iterating in big floats beside it.
//!
//! An error in the state means little by itself, since the orbit stretches it just as it stretches the distance
//! between pixels. Their ratio stays put, and says how far the pixel is from where it should be. So three
//! points are followed: the reference, the pixel, and a point very near to the pixel.

use std::collections::BTreeMap;

use crate::{
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        grid::{GridPosition, SamplePoint},
        picture::Deep,
        reference::program::ReferenceProgram,
    },
    diagnostic::Error,
    limits::Stop,
    math::{
        big::{Big, Precision},
        wide::{Wide, two_to},
    },
};

/// The nearby point is 2 to the minus this of a pixel away, so that it stays beside the pixel long after true
/// neighbours have gone their own ways.
const NEARBY_BITS: i64 = 30;
/// An error is never measured against less than this exponent times the numbers that hold it. Where an orbit
/// contracts, pixels come nearer to each other than their deltas' rounding, and that is no fault.
const ROUNDING_FLOOR: i64 = -26;
/// Nor is it measured against less than the reference's rounding, times 2 to the power of this.
const REFERENCE_FLOOR: i64 = 32;

/// How wrong a lane's state is.
#[derive(Clone, Copy)]
pub struct Misplacement {
    /// The error, over what a step of one pixel would change the state by.
    pub pixels: f64,
    /// Whether such a step changes the state by more than its size. The error is then over that size.
    pub is_chaotic: bool,
}

/// One point, on its way through the loop in big floats.
struct Walker {
    interpreter: Interpreter,
    /// All that is carried, after `iterations`.
    state: Vec<Big>,
    iterations: u64,
}

impl Walker {
    fn new(
        program: &ReferenceProgram,
        point: &BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let mut interpreter = program.interpreter(bits, stop)?;
        let state = program.start(&mut interpreter, point, stop)?;
        Ok(Self {
            interpreter,
            state,
            iterations: 0,
        })
    }

    fn advance_to(
        &mut self,
        iterations: u64,
        program: &ReferenceProgram,
        stop: &Stop,
    ) -> Result<(), Error> {
        debug_assert!(self.iterations <= iterations);
        let mut next = Vec::new();
        while self.iterations < iterations {
            stop.check()?;
            program.iterate(&mut self.interpreter, &self.state, &mut next, stop)?;
            std::mem::swap(&mut self.state, &mut next);
            self.iterations += 1;
        }
        Ok(())
    }
}

/// The true orbits of a pixel and of one reference. The reference is iterated anew here, so a fault in its rows
/// shows too.
pub struct Truth<'a> {
    program: &'a ReferenceProgram,
    stop: &'a Stop,
    /// At the reference's own precision, since its rounding is part of the orbit that the lane follows.
    reference: Walker,
    /// The reference's first state, and those on the rows that the lane has gone back to.
    anchors: BTreeMap<u64, Vec<Big>>,
    pixel: Walker,
    nearby: Walker,
}

impl<'a> Truth<'a> {
    /// Returns `None` if the formula has no orbit to follow.
    pub fn new(
        deep: &'a Deep,
        sample: SamplePoint,
        position: GridPosition,
        bits: usize,
        stop: &'a Stop,
    ) -> Result<Option<Self>, Error> {
        let Some(perturbed) = deep.perturbed.as_ref().filter(|_| deep.main().is_some()) else {
            return Ok(None);
        };
        let program = &*perturbed.reference_program;
        let point = deep.grid.of_reference(position, &Precision::new(bits));
        let reference = Walker::new(program, &point, bits, stop)?;

        // An orbit that passes a critical point loses up to half of its bits.
        let fine = Precision::new(2 * bits);
        let walker = |sample| {
            Walker::new(
                program,
                &deep.grid.of_sample(sample, &fine),
                fine.bits(),
                stop,
            )
        };
        let offset = [0.8, 0.6].map(|part| part * two_to(-NEARBY_BITS));
        Ok(Some(Self {
            program,
            stop,
            anchors: BTreeMap::from([(0, reference.state.clone())]),
            reference,
            pixel: walker(sample)?,
            nearby: walker(SamplePoint { offset, ..sample })?,
        }))
    }

    /// Measures a lane that has done so many iterations. `orbit` has its deltas from a `row`, or with no row its
    /// values. Returns `None` where the true state is not finite.
    pub fn compare(
        &mut self,
        iterations: u64,
        row: Option<usize>,
        orbit: &[Wide],
    ) -> Result<Option<Misplacement>, Error> {
        self.pixel.advance_to(iterations, self.program, self.stop)?;
        self.nearby
            .advance_to(iterations, self.program, self.stop)?;
        if let Some(row) = row {
            self.move_reference(row as u64)?;
        }
        let own = &self.pixel.state[..orbit.len()];
        if !own.iter().all(Big::is_finite) {
            return Ok(None);
        }

        // Sizes are sums over the parts, which pass a NaN on.
        let precision = &self.pixel.interpreter.precision;
        let [mut error, mut pixel_step, mut held, mut state] = [Wide::ZERO; 4];
        for (k, &number) in orbit.iter().enumerate() {
            let value = match row {
                Some(_) => precision.add(&self.reference.state[k], &number.into()),
                None => number.into(),
            };
            error = error + precision.difference(&value, &own[k]).abs();
            pixel_step = pixel_step + precision.difference(&self.nearby.state[k], &own[k]).abs();
            held = held + number.abs();
            state = state + own[k].to_wide().abs();
        }

        let larger = |a: Wide, b: Wide| if a < b { b } else { a };
        let state = larger(state, Wide::two_to(0));
        let pixel_step = pixel_step.times_two_to(NEARBY_BITS);
        let is_chaotic = !pixel_step.is_finite() || pixel_step >= state;
        let bits = self.reference.interpreter.precision.bits() as i64;
        let floor = larger(
            held.times_two_to(ROUNDING_FLOOR),
            state.times_two_to(REFERENCE_FLOOR - bits),
        );
        let unit = if is_chaotic {
            state
        } else {
            larger(pixel_step, floor)
        };
        let pixels = if error.is_finite() {
            (error / unit).to_f64()
        } else {
            f64::INFINITY
        };
        Ok(Some(Misplacement { pixels, is_chaotic }))
    }

    /// Takes the reference to a row, which may be an earlier one.
    fn move_reference(&mut self, row: u64) -> Result<(), Error> {
        let goes_back = row < self.reference.iterations;
        if goes_back {
            let (&known, state) = self
                .anchors
                .range(..=row)
                .next_back()
                .expect("the first row is kept");
            self.reference.state.clone_from(state);
            self.reference.iterations = known;
        }
        self.reference.advance_to(row, self.program, self.stop)?;
        if goes_back {
            self.anchors.insert(row, self.reference.state.clone());
        }
        Ok(())
    }
}
