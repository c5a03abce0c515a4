//! The view that is searched, and the orbits of points in it.

use rayon::prelude::*;

use super::{
    map::{LoopState, Map},
    plane::{BigPoint, Matrix, PlaneVector, difference, shift, slope, steps},
};
use crate::{
    deep::{
        big::interpreter::BigInputs,
        grid::{DeepGrid, SamplePoint},
        reference::program::ReferenceProgram,
    },
    diagnostic::Error,
    limits::Monitor,
    math::{
        big::{Big, Precision},
        wide::Wide,
    },
};

/// A finite difference is taken over a distance this many bits below the one that matters.
pub const DIFFERENCE_BITS: i64 = 40;
/// A number is rounding error if it is within this many bits of the precision.
pub const NOISE_BITS: i64 = 64;

/// Where a point is in the view, which has its centre at 0 and its edges at 1.
pub type ViewOffset = [f64; 2];

/// Returns the distance between two places, along the axis where it is greater.
pub fn apart(a: ViewOffset, b: ViewOffset) -> f64 {
    (a[0] - b[0]).abs().max((a[1] - b[1]).abs())
}

/// Returns the distance of a place from the centre, which is 1 on all four edges.
pub fn from_center(place: ViewOffset) -> f64 {
    apart(place, [0.0; 2])
}

/// A view, with the iteration that is searched in it. Every stage of a search gets its maps from here.
pub struct SearchRegion<'a> {
    pub program: &'a ReferenceProgram,
    pub grid: &'a DeepGrid,
    pub monitor: Monitor<'a>,
    /// Enough for finding where a nucleus is in the view, but not for measuring its minibrot.
    pub precision: Precision,
    /// The inputs of the view's centre. The first two are its point.
    inputs: BigInputs,
}

impl<'a> SearchRegion<'a> {
    pub fn new(program: &'a ReferenceProgram, grid: &'a DeepGrid, monitor: Monitor<'a>) -> Self {
        // A finite difference within the view must still have its own bits above the rounding.
        let precision =
            Precision::new((2 * DIFFERENCE_BITS + NOISE_BITS - grid.radius().min(0)) as usize);
        let inputs = grid.of_reference(grid.middle(), &precision);
        Self {
            program,
            grid,
            monitor,
            precision,
            inputs,
        }
    }

    pub fn center(&self) -> BigPoint {
        [self.inputs[0].clone(), self.inputs[1].clone()]
    }

    /// Returns the point at a pixel's centre.
    pub fn point_of(&self, pixel: [u32; 2]) -> BigPoint {
        let [re, im, ..] = self.grid.of_sample(
            SamplePoint {
                pixel,
                offset: [0.0; 2],
            },
            &self.precision,
        );
        [re, im]
    }

    /// Returns where a point is once it has been `moved`. A move that is not finite leads infinitely far away.
    pub fn place(&self, point: &BigPoint, moved: PlaneVector) -> ViewOffset {
        let offset = difference(point, &self.inputs, &self.precision);
        let shares =
            Matrix(self.grid.half_sides()).solve([offset[0] + moved[0], offset[1] + moved[1]]);
        shares.map(|share| {
            if share.is_finite() {
                share.to_f64()
            } else {
                f64::INFINITY
            }
        })
    }

    pub fn map(&self, bits: usize) -> Result<Map<'a>, Error> {
        Map::new(self.program, self.inputs.clone(), bits, self.monitor)
    }

    pub fn neighbours(&self, bits: usize) -> Result<NearbyOrbits<'a>, Error> {
        Ok(NearbyOrbits {
            maps: [self.map(bits)?, self.map(bits)?, self.map(bits)?],
            states: Default::default(),
            step: Wide::ZERO,
        })
    }
}

/// The orbits of a point and of two others beside it, which give the derivative by the point.
pub struct NearbyOrbits<'a> {
    /// For the point itself, for one a step along the real axis, and for one a step along the imaginary axis.
    pub maps: [Map<'a>; 3],
    pub states: [LoopState; 3],
    step: Wide,
}

impl NearbyOrbits<'_> {
    /// Starts the orbits anew, with the neighbours `step` away from the point.
    pub fn start(&mut self, point: &BigPoint, step: Wide) -> Result<(), Error> {
        let [across, up] = steps(step);
        for (k, offset) in [[Wide::ZERO; 2], across, up].into_iter().enumerate() {
            let mut moved = point.clone();
            shift(&mut moved, offset, self.maps[k].precision());
            self.states[k] = self.maps[k].start(&moved)?;
        }
        self.step = step;
        Ok(())
    }

    /// Takes all three orbits one iteration on, and returns whether the point's own has ended.
    pub fn advance(&mut self) -> Result<bool, Error> {
        for k in [1, 2] {
            self.maps[k].step(&mut self.states[k])?;
        }
        self.maps[0].step(&mut self.states[0])
    }

    /// Takes all three orbits so many iterations on, whatever the exits say.
    pub fn run(&mut self, iterations: u64) -> Result<(), Error> {
        let mut orbits: Vec<_> = self.maps.iter_mut().zip(&mut self.states).collect();
        orbits.par_iter_mut().try_for_each(|(map, state)| {
            for _ in 0..iterations {
                map.step(state)?;
            }
            Ok(())
        })
    }

    /// Returns how far the state is from an `earlier` one, and the derivative of that by the point.
    pub fn gap(&self, earlier: &[LoopState; 3]) -> (PlaneVector, Matrix) {
        let precision = self.maps[0].precision();
        // At a multiple root, the derivatives of the two states cancel, so they are subtracted in big floats.
        let gap =
            |k: usize| [0, 1].map(|part| precision.sub(&self.states[k][part], &earlier[k][part]));
        let own = gap(0);
        let column = |k: usize| slope(&gap(k), &own, self.step, precision);
        (
            own.each_ref().map(Big::to_wide),
            Matrix([column(1), column(2)]),
        )
    }
}
