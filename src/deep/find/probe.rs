//! Measures how a cycle acts on states near its critical point, and how it changes with the point of the picture.
//!
//! From the critical point, one period acts as w' = G(w) + B dc. Here w is the state less the critical point, dc is the point
//! less the nucleus, G is homogeneous of some degree, and B is a matrix.

use std::f64::consts::LOG10_2;

use num_complex::Complex64;

use super::{
    map::{LoopState, Map},
    plane::{BigPoint, Matrix, PlaneVector, difference, length, scaled, shift, slope, steps},
};
use crate::{diagnostic::Error, math::wide::Wide};

/// The degrees of G that a probe's size is chosen for, in turn. A probe must be small for G alone to act on it, but the
/// higher the degree, the sooner its image is lost in rounding.
const DEGREES: [i64; 8] = [2, 3, 4, 6, 8, 12, 16, 32];
/// The bits by which a probe's image is meant to stand above the rounding. Half of them are enough.
const PROBE_BITS: i64 = 128;
/// The bits by which the second probe is larger than the first.
const RATIO_BITS: i64 = 4;
/// The least degree that counts as above 1. At 1, the state is not a critical point.
const MIN_DEGREE: f64 = 1.2;
/// A measured degree that is this near a whole number is that number.
const DEGREE_TOLERANCE: f64 = 1e-3;
/// The bits to which two slopes must be the same to agree.
const AGREEMENT_BITS: i64 = 10;

/// Returns the point of the unit circle at this angle.
pub fn unit(angle: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(angle);
    Complex64::new(cos, sin)
}

/// Returns a vector as a complex number, in units of `size`.
pub fn relative(vector: PlaneVector, size: Wide) -> Complex64 {
    Complex64::new((vector[0] / size).to_f64(), (vector[1] / size).to_f64())
}

/// A number of iterations from a critical point, to be compared with those from states or points beside it.
///
/// Between calls, the map is at the nucleus, unless a call has returned `None`.
pub struct Probe<'m, 'a> {
    pub map: &'m mut Map<'a>,
    pub critical: &'m LoopState,
    iterations: u64,
    /// Where the critical point itself goes.
    image: LoopState,
}

/// G along the real axis.
pub struct Calibration {
    /// A distance from the critical point at which G alone acts.
    pub distance: Wide,
    /// G of that distance.
    pub image: PlaneVector,
    pub degree: f64,
}

/// B, the derivative of a period by the point.
pub struct PointDerivative {
    pub matrix: Matrix,
    /// Whether the nucleus lies where an absolute value is 0, as on the burning ship's real axis. There is no derivative
    /// across such a fold, so the matrix is the conformal map that has the derivative along it.
    pub is_on_fold: bool,
}

impl<'m, 'a> Probe<'m, 'a> {
    /// Returns `None` if the critical point's own orbit ends within the iterations.
    pub fn new(
        map: &'m mut Map<'a>,
        critical: &'m LoopState,
        iterations: u64,
    ) -> Result<Option<Self>, Error> {
        Ok(map.run(critical.clone(), iterations)?.map(|image| Self {
            map,
            critical,
            iterations,
            image,
        }))
    }

    /// Returns how far the critical point ends from itself.
    pub fn miss(&self) -> Wide {
        length(difference(&self.image, self.critical, self.map.precision()))
    }

    /// Returns G(w), for the w at this distance and angle. It is infinite if that orbit ends.
    pub fn send(&mut self, distance: Wide, angle: f64) -> Result<PlaneVector, Error> {
        let direction = unit(angle);
        let offset = scaled([direction.re.into(), direction.im.into()], distance);
        let mut state = self.critical.clone();
        shift(&mut state, offset, self.map.precision());
        Ok(match self.map.run(state, self.iterations)? {
            Some(end) => difference(&end, &self.image, self.map.precision()),
            None => [Wide::INFINITY; 2],
        })
    }

    /// Finds G's degree from two probes of different sizes. Returns `None` if G is linear, or does not attract them.
    pub fn calibrate(&mut self) -> Result<Option<Calibration>, Error> {
        let bits = self.map.precision().bits() as i64;
        for guess in DEGREES {
            let distance = Wide::two_to((PROBE_BITS - bits) / guess);
            let small = self.send(distance, 0.0)?;
            let large = self.send(distance.times_two_to(RATIO_BITS), 0.0)?;
            let degree = (length(large) / length(small)).log10() / LOG10_2 / RATIO_BITS as f64;
            let is_above_rounding = length(small).magnitude() > PROBE_BITS / 2 - bits;
            if is_above_rounding && degree < guess as f64 + 0.5 {
                let is_whole = (degree.round() - degree).abs() < DEGREE_TOLERANCE;
                let is_attracted = length(large) < distance && degree > MIN_DEGREE;
                return Ok(is_attracted.then_some(Calibration {
                    distance,
                    image: small,
                    degree: if is_whole { degree.round() } else { degree },
                }));
            }
        }
        Ok(None)
    }

    /// Returns the shortest move of the point whose effect stands well above the rounding.
    fn shortest_step(&self) -> Wide {
        Wide::two_to(PROBE_BITS / 2 - self.map.precision().bits() as i64)
    }

    /// Returns how fast the critical point's image moves as the point moves by `step`, along each axis.
    fn slopes(
        &mut self,
        nucleus: &BigPoint,
        step: Wide,
    ) -> Result<Option<[PlaneVector; 2]>, Error> {
        let mut slopes = [[Wide::ZERO; 2]; 2];
        for (along_axis, offset) in slopes.iter_mut().zip(steps(step)) {
            let mut moved = nucleus.clone();
            shift(&mut moved, offset, self.map.precision());
            self.map.start(&moved)?;
            let Some(end) = self.map.run(self.critical.clone(), self.iterations)? else {
                return Ok(None);
            };
            *along_axis = slope(&end, &self.image, step, self.map.precision());
        }
        self.map.start(nucleus)?;
        Ok(Some(slopes))
    }

    /// Measures B, from the cycles of points on all four sides of the nucleus.
    pub fn derivative_by_point(
        &mut self,
        nucleus: &BigPoint,
    ) -> Result<Option<PointDerivative>, Error> {
        let step = self.shortest_step();
        let Some(forward) = self.slopes(nucleus, step)? else {
            return Ok(None);
        };
        let Some(backward) = self.slopes(nucleus, -step)? else {
            return Ok(None);
        };
        // Across a fold, the slope depends on the side.
        let [is_smooth_across, is_smooth_up] = [0, 1].map(|k| agree(forward[k], backward[k]));
        let [[a, b], [c, d]] = forward;
        let columns = match (is_smooth_across, is_smooth_up) {
            (true, false) => [[a, b], [-b, a]],
            (false, true) => [[d, -c], [c, d]],
            _ => forward,
        };
        Ok(Some(PointDerivative {
            matrix: Matrix(columns),
            is_on_fold: is_smooth_across != is_smooth_up,
        }))
    }

    /// Whether B still holds, along at least one axis, for a move of the point by `step`.
    pub fn is_linear_over(
        &mut self,
        nucleus: &BigPoint,
        by_point: Matrix,
        step: Wide,
    ) -> Result<bool, Error> {
        if step <= self.shortest_step() {
            return Ok(true);
        }
        let wider = self.slopes(nucleus, step)?;
        Ok(wider.is_some_and(|wider| (0..2).any(|k| agree(by_point.0[k], wider[k]))))
    }
}

fn agree(a: PlaneVector, b: PlaneVector) -> bool {
    length([a[0] - b[0], a[1] - b[1]]).times_two_to(AGREEMENT_BITS) < length(a)
}
