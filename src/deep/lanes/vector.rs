//! Runs a step over a group of lanes, with the processor's SIMD instructions.
//!
//! Only inlined code is compiled for the instruction set, hence the plain loops and the attributes,
//! here and in every [`Step`].
#![allow(clippy::needless_range_loop)]

use super::table::{Column, LaneId, WideColumn};
use crate::{
    deep::number::pair,
    math::{
        backend::{Backend, CHUNK, Native, Scalar, SimdLevel, WithBackend},
        lanes::Lanes,
        wide::Wide,
        wide_lanes::WideLanes,
    },
    vm::LaneValues,
};

/// Work that is the same for each lane of a group.
pub trait Step {
    /// Does the work for some of the lanes. It must read all that it needs of them before it writes.
    fn run<B: Backend>(&mut self, vector: Vector<B>);
}

/// As many lanes of a group as fit in a SIMD register.
///
/// The group's last vector is filled up with copies of its last lane. They compute what that lane
/// does, so they may be scattered with it.
#[derive(Clone, Copy)]
pub struct Vector<'a, B> {
    backend: B,
    /// At least `B::WIDTH` lanes, with the copies.
    padded: &'a [LaneId],
    /// The number of lanes without the copies.
    count: usize,
    /// The position of the first lane in the group.
    start: usize,
}

impl<'a, B: Backend> Vector<'a, B> {
    #[inline(always)]
    pub fn lanes(self) -> &'a [LaneId] {
        &self.padded[..self.count]
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> Lanes<B> {
        Lanes::load(self.backend, &[value; CHUNK])
    }

    #[inline(always)]
    pub fn splat_wide(self, value: Wide) -> WideLanes<B> {
        let [mantissa, exponent] = pair(value);
        [self.splat(mantissa), self.splat(exponent)]
    }

    #[inline(always)]
    pub fn gather(self, column: &Column<f64>) -> Lanes<B> {
        let mut values = [0.0; CHUNK];
        for k in 0..B::WIDTH {
            values[k] = column[self.padded[k]];
        }
        Lanes::load(self.backend, &values)
    }

    #[inline(always)]
    pub fn gather_wide(self, column: &WideColumn) -> WideLanes<B> {
        let mut mantissas = [0.0; CHUNK];
        let mut exponents = [0.0; CHUNK];
        for k in 0..B::WIDTH {
            [mantissas[k], exponents[k]] = column[self.padded[k]];
        }
        [
            Lanes::load(self.backend, &mantissas),
            Lanes::load(self.backend, &exponents),
        ]
    }

    #[inline(always)]
    pub fn scatter_wide(self, [mantissa, exponent]: WideLanes<B>, column: &mut WideColumn) {
        let mantissas = unpack(mantissa);
        let exponents = unpack(exponent);
        for k in 0..B::WIDTH {
            column[self.padded[k]] = [mantissas[k], exponents[k]];
        }
    }

    /// Reads an output of a machine that has run the whole group.
    #[inline(always)]
    pub fn read(self, output: LaneValues) -> Lanes<B> {
        let values = match output {
            LaneValues::Same(value) => return self.splat(value),
            LaneValues::Each(values) => &values[self.start..],
        };
        if self.count == B::WIDTH {
            return Lanes::load(self.backend, values);
        }
        let mut padded = [0.0; CHUNK];
        for k in 0..B::WIDTH {
            padded[k] = values[k.min(self.count - 1)];
        }
        Lanes::load(self.backend, &padded)
    }

    /// Writes to an input register of a machine that is to run the whole group.
    #[inline(always)]
    pub fn write(self, values: Lanes<B>, register: &mut [f64]) {
        values.store(&mut register[self.start..]);
    }
}

/// Returns each lane's number. Only the first `B::WIDTH` mean anything.
#[inline(always)]
pub fn unpack<B: Backend>(values: Lanes<B>) -> [f64; CHUNK] {
    let mut numbers = [0.0; CHUNK];
    values.store(&mut numbers);
    numbers
}

/// Runs a step for all of a group's lanes, which must be distinct.
#[inline]
pub fn for_each_vector(level: SimdLevel, lanes: &[LaneId], step: impl Step) {
    level.dispatch(Dispatch { level, lanes, step });
}

struct Dispatch<'a, S> {
    level: SimdLevel,
    lanes: &'a [LaneId],
    step: S,
}

impl<S: Step> WithBackend for Dispatch<'_, S> {
    type Output = ();

    #[inline]
    fn run<B: Native>(self) {
        // A slow instruction set is not worth a copy of each step.
        if const { B::IS_FAST } {
            let backend = B::of(self.level);
            backend.enter(
                #[inline(always)]
                move || run_vectors(backend, self.lanes, self.step),
            );
        } else {
            run_singly(self.lanes, self.step);
        }
    }
}

#[inline(never)]
fn run_singly(lanes: &[LaneId], step: impl Step) {
    run_vectors(Scalar, lanes, step);
}

#[inline(always)]
fn run_vectors<B: Backend>(backend: B, lanes: &[LaneId], mut step: impl Step) {
    let mut start = 0;
    while start < lanes.len() {
        let rest = &lanes[start..];
        let mut padded = [LaneId::default(); CHUNK];
        if rest.len() >= B::WIDTH {
            padded[..B::WIDTH].copy_from_slice(&rest[..B::WIDTH]);
        } else {
            for k in 0..B::WIDTH {
                padded[k] = rest[k.min(rest.len() - 1)];
            }
        }
        step.run(Vector {
            backend,
            padded: &padded,
            count: rest.len().min(B::WIDTH),
            start,
        });
        start += B::WIDTH;
    }
}
