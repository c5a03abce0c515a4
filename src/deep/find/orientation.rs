//! Finds the rotations and reflections that show a minibrot upright.
//!
//! G is what one period does to a state near the critical point. An orientation O turns that into Q(u) = O⁻¹ G(O u), and the
//! minibrot is upright if Q is u^d, or else as like one iteration of the formula as it can be.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{
    plane::length,
    probe::{Probe, relative, unit},
};
use crate::{diagnostic::Error, math::wide::Wide};

/// The directions in which G is probed besides the real axis, in radians. No symmetry relates them.
pub const DIRECTIONS: [f64; 2] = [0.6, 2.3];
/// The square of the most by which an analytic G may miss its power of the direction.
const ANALYTIC_TOLERANCE: f64 = 1e-4;
/// The rotations that are tried for a map that is not analytic.
const TURNS: usize = 360;
/// Two maps are compared in every so many of those directions.
const COMPARISON_STRIDE: usize = 5;
/// A peak that is within this share of the best one is as good. Symmetric formulas have several.
const PEAK_TOLERANCE: f64 = 1e-3;

/// A rotation or reflection, as the images of 1 and of i.
pub type Orientation = [Complex64; 2];

/// G in three directions, scaled to have the length 1 along the real axis.
pub struct Images {
    pub along_axis: Complex64,
    /// In each of the [`DIRECTIONS`].
    pub others: [Complex64; 2],
}

/// The orientations that are equally upright.
pub struct Upright {
    pub orientations: Vec<Orientation>,
    /// The factor by which G is larger on average than it is along the real axis.
    pub stretch: f64,
}

fn orientation(angle: f64, is_reflected: bool) -> Orientation {
    let quarter_turn = Complex64::new(0.0, if is_reflected { -1.0 } else { 1.0 });
    [unit(angle), unit(angle) * quarter_turn]
}

/// Returns the angle of so many of the [`TURNS`].
fn angle_of_turn(turn: f64) -> f64 {
    TAU * turn / TURNS as f64
}

/// Applies the matrix with these columns to a vector.
fn apply(columns: [Complex64; 2], vector: Complex64) -> Complex64 {
    columns[0] * vector.re + columns[1] * vector.im
}

impl Images {
    /// Whether G is a constant times w to the power of `degree`.
    pub fn is_analytic(&self, degree: f64) -> bool {
        DIRECTIONS.iter().zip(self.others).all(|(&angle, image)| {
            (image - self.along_axis * unit(degree * angle)).norm_sqr() < ANALYTIC_TOLERANCE
        })
    }

    /// Returns the orientations that make an analytic G just u^d.
    pub fn match_power(&self, degree: f64) -> Upright {
        let angle = libm::atan2(self.along_axis.im, self.along_axis.re);
        let mut orientations = Vec::new();
        // The set of u^d + v has d - 1 rotations onto itself, and is its own mirror image.
        for k in 0..(degree as usize - 1).max(1) {
            let [real, imaginary] = orientation((TAU * k as f64 - angle) / (degree - 1.0), false);
            orientations.extend([[real, imaginary], [real, -imaginary]]);
        }
        Upright {
            orientations,
            stretch: 1.0,
        }
    }

    /// Returns the orientations that make G most like the formula's own iteration, which `once` probes at this `distance`.
    ///
    /// A period is that iteration at the critical point, and then linear ones. So G is A times it, for some matrix A.
    pub fn match_own_iteration(
        &self,
        once: &mut Probe,
        distance: Wide,
    ) -> Result<Option<Upright>, Error> {
        // The iteration all round the critical point, scaled to be 1 along the real axis.
        let along_axis = once.send(distance, 0.0)?;
        let norm = length(along_axis);
        let mut own = |angle: f64| -> Result<Complex64, Error> {
            Ok(relative(once.send(distance, angle)?, norm) / relative(along_axis, norm))
        };
        let table = (0..TURNS)
            .map(|turn| own(angle_of_turn(turn as f64)))
            .collect::<Result<Vec<_>, _>>()?;

        // A's first column is G along the axis. The second follows from the direction that leaves the axis more.
        let others = [own(DIRECTIONS[0])?, own(DIRECTIONS[1])?];
        let k = usize::from(others[1].im.abs() > others[0].im.abs());
        let columns = [
            self.along_axis,
            (self.others[k] - self.along_axis * others[k].re) / others[k].im,
        ];
        let determinant = (columns[0].conj() * columns[1]).im;

        let orientations = best_orientations(columns, &table);
        let is_found = determinant.is_normal() && !orientations.is_empty();
        Ok(is_found.then(|| Upright {
            orientations,
            stretch: determinant.abs().sqrt(),
        }))
    }
}

/// Scores how well G(O u) agrees with O Q(u), where Q has this `table` of directions and G is `columns` times Q.
fn likeness(columns: [Complex64; 2], table: &[Complex64], turn: usize, is_reflected: bool) -> f64 {
    let axes = orientation(angle_of_turn(turn as f64), is_reflected);
    let term = |k: usize| {
        let turned = turn + if is_reflected { TURNS - k } else { k };
        let image = apply(columns, table[turned % TURNS]);
        let wanted = apply(axes, table[k]);
        (image.conj() * wanted).re
    };
    (0..TURNS).step_by(COMPARISON_STRIDE).map(term).sum()
}

/// Returns the orientations at which the [`likeness`] has its highest peaks.
fn best_orientations(columns: [Complex64; 2], table: &[Complex64]) -> Vec<Orientation> {
    let scores = [false, true].map(|is_reflected| {
        let scores = (0..TURNS).map(|turn| likeness(columns, table, turn, is_reflected));
        (is_reflected, scores.collect::<Vec<_>>())
    });
    let all = scores.iter().flat_map(|(_, scores)| scores).copied();
    let best = all.fold(f64::NEG_INFINITY, f64::max);
    let good_enough = best - PEAK_TOLERANCE * best.abs();

    let mut peaks = Vec::new();
    for (is_reflected, scores) in scores {
        for (turn, &score) in scores.iter().enumerate() {
            let before = scores[(turn + TURNS - 1) % TURNS];
            let after = scores[(turn + 1) % TURNS];
            if score >= before.max(after).max(good_enough) {
                // A parabola through three neighbours puts the peak between them.
                let offset = (before - after) / (2.0 * (before + after - 2.0 * score));
                let offset = if offset.is_finite() { offset } else { 0.0 };
                peaks.push(orientation(
                    angle_of_turn(turn as f64 + offset),
                    is_reflected,
                ));
            }
        }
    }
    peaks
}
