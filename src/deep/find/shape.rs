//! Measures a minibrot's size, and the linear map that shows it upright and unskewed.
//!
//! From the critical point, one period acts as w' = G(w) + B dc, where G is homogeneous of some degree d. With
//! r = |G(1)|^(-1 / (d - 1)) and w = r O u, for a rotation or reflection O, that is u' = Q(u) + v with |Q(1)| = 1, and
//! dc = r B⁻¹ O v. The minibrot is upright if Q is u^d, or else as like the formula's own iteration as it can be.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{
    map::{LoopState, Map},
    plane::{BigPoint, Matrix, PlaneVector, difference, length, scaled, shift, steps},
};
use crate::{Error, math::wide::Wide};

/// `DEGREES` lists the degrees that a probe's size is chosen for, in turn. Too small a probe is lost in rounding.
const DEGREES: [i64; 8] = [2, 3, 4, 6, 8, 12, 16, 32];
/// A probe's image is this many bits above the rounding.
const PROBE_BITS: i64 = 128;
/// The second probe is this many bits larger than the first.
const RATIO_BITS: i64 = 4;
/// B is checked over a step that is this many bits smaller than the minibrot.
const LINEAR_BITS: i64 = 40;
/// G is probed in these directions besides the real axis, in radians. No symmetry relates them.
const DIRECTIONS: [f64; 2] = [0.6, 2.3];
/// So many rotations are tried for a map that is not analytic.
const TURNS: usize = 360;

pub struct MinibrotShape {
    pub size: Wide,
    /// These are the directions of the minibrot's real and imaginary axes. They span an area of 1.
    pub axes: [[f64; 2]; 2],
}

/// A `Probe` sends states near a cycle's critical point once round it.
struct Probe<'m, 'a> {
    map: &'m mut Map<'a>,
    critical: &'m LoopState,
    iterations: u64,
    /// This is where the critical point itself goes.
    image: LoopState,
}

fn unit(angle: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(angle);
    Complex64::new(cos, sin)
}

fn angle_of(z: Complex64) -> f64 {
    libm::atan2(z.im, z.re)
}

/// Returns a vector as a complex number, in units of `size`.
fn relative(vector: PlaneVector, size: Wide) -> Complex64 {
    Complex64::new((vector[0] / size).to_f64(), (vector[1] / size).to_f64())
}

impl<'m, 'a> Probe<'m, 'a> {
    fn new(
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

    /// Returns how far from the critical point's image a state goes that starts this far from it, in this direction.
    fn send(&mut self, distance: Wide, angle: f64) -> Result<PlaneVector, Error> {
        let (mut state, direction) = (self.critical.clone(), unit(angle));
        shift(
            &mut state,
            scaled([direction.re.into(), direction.im.into()], distance),
            self.map.precision(),
        );
        let end = self.map.run(state, self.iterations)?;
        Ok(end.map_or([Wide::INFINITY; 2], |end| {
            difference(&end, &self.image, self.map.precision())
        }))
    }

    /// Returns the size of a probe that G alone acts on, its image, and G's degree. There is none if G is linear.
    fn calibrate(&mut self) -> Result<Option<(Wide, PlaneVector, f64)>, Error> {
        let bits = self.map.precision().bits() as i64;
        for guess in DEGREES {
            let size = Wide::two_to((PROBE_BITS - bits) / guess);
            let (small, large) = (
                self.send(size, 0.0)?,
                self.send(size.times_two_to(RATIO_BITS), 0.0)?,
            );
            let degree = (length(large) / length(small)).log10()
                / std::f64::consts::LOG10_2
                / RATIO_BITS as f64;
            if length(small).magnitude() > PROBE_BITS / 2 - bits && degree < guess as f64 + 0.5 {
                let is_attracted = length(large) < size && degree > 1.2;
                let whole = Some(degree.round()).filter(|whole| (whole - degree).abs() < 1e-3);
                return Ok(is_attracted.then_some((size, small, whole.unwrap_or(degree))));
            }
        }
        Ok(None)
    }
}

/// Returns the shortest move of the point whose effect stands well above the rounding.
fn shortest_step(map: &Map) -> Wide {
    Wide::two_to(PROBE_BITS / 2 - map.precision().bits() as i64)
}

/// Returns how fast the critical point's image moves as the point moves by `step`, along each axis.
fn slopes(
    map: &mut Map,
    nucleus: &BigPoint,
    critical: &LoopState,
    period: u64,
    step: Wide,
) -> Result<Option<[PlaneVector; 2]>, Error> {
    let Some(image) = map.run(critical.clone(), period)? else {
        return Ok(None);
    };
    let mut slopes = steps(step);
    for slope in &mut slopes {
        let mut moved = nucleus.clone();
        shift(&mut moved, *slope, map.precision());
        map.start(&moved)?;
        let Some(end) = map.run(critical.clone(), period)? else {
            return Ok(None);
        };
        *slope = scaled(
            difference(&end, &image, map.precision()),
            Wide::from(1.0) / step,
        );
    }
    map.start(nucleus)?;
    Ok(Some(slopes))
}

/// Whether two slopes are the same to 10 bits.
fn agree(a: PlaneVector, b: PlaneVector) -> bool {
    length([a[0] - b[0], a[1] - b[1]]).times_two_to(10) < length(a)
}

/// Returns B, from the cycles of points beside the nucleus, and whether the nucleus lies on a fold.
///
/// That is where an absolute value is 0, as on the burning ship's real axis. There is no derivative across a fold, so B
/// is then taken to be the conformal map that has the derivative along it.
fn derivative_by_point(
    map: &mut Map,
    nucleus: &BigPoint,
    critical: &LoopState,
    period: u64,
) -> Result<Option<(Matrix, bool)>, Error> {
    let step = shortest_step(map);
    let Some(forward) = slopes(map, nucleus, critical, period, step)? else {
        return Ok(None);
    };
    let Some(backward) = slopes(map, nucleus, critical, period, -step)? else {
        return Ok(None);
    };
    let [[a, b], [c, d]] = forward;
    Ok(Some(match [0, 1].map(|k| agree(forward[k], backward[k])) {
        [true, false] => (Matrix([[a, b], [-b, a]]), true),
        [false, true] => (Matrix([[d, -c], [c, d]]), true),
        _ => (Matrix([[a, b], [c, d]]), false),
    }))
}

/// An `Orientation` is O, as the images of 1 and of i.
type Orientation = [Complex64; 2];

fn orientation(angle: f64, is_reflected: bool) -> Orientation {
    [
        unit(angle),
        unit(angle) * Complex64::new(0.0, if is_reflected { -1.0 } else { 1.0 }),
    ]
}

/// Returns the orientations that make G most like the formula's own iteration Q, and the factor by which G is larger than
/// it is along the real axis. G is A Q for some matrix A, which the `images` of the probed directions give.
fn match_own_iteration(
    map: &mut Map,
    critical: &LoopState,
    size: Wide,
    images: [Complex64; 3],
) -> Result<Option<(Vec<Orientation>, f64)>, Error> {
    let Some(mut probe) = Probe::new(map, critical, 1)? else {
        return Ok(None);
    };
    let along_axis = probe.send(size, 0.0)?;
    let norm = length(along_axis);
    let mut own = |angle: f64| {
        Ok::<_, Error>(relative(probe.send(size, angle)?, norm) / relative(along_axis, norm))
    };
    let table = (0..TURNS)
        .map(|k| own(TAU * k as f64 / TURNS as f64))
        .collect::<Result<Vec<_>, _>>()?;
    let others = [own(DIRECTIONS[0])?, own(DIRECTIONS[1])?];
    let k = usize::from(others[1].im.abs() > others[0].im.abs());
    let columns = [
        images[0],
        (images[k + 1] - images[0] * others[k].re) / others[k].im,
    ];
    let determinant = (columns[0].conj() * columns[1]).im;

    let likeness = |turn: usize, is_reflected: bool| {
        let axes = orientation(TAU * turn as f64 / TURNS as f64, is_reflected);
        let term = |k: usize| {
            let q = table[(turn + if is_reflected { TURNS - k } else { k }) % TURNS];
            let (image, wanted) = (
                columns[0] * q.re + columns[1] * q.im,
                axes[0] * table[k].re + axes[1] * table[k].im,
            );
            (image.conj() * wanted).re
        };
        (0..TURNS).step_by(5).map(term).sum::<f64>()
    };
    let scores: Vec<_> = (0..2 * TURNS)
        .map(|k| likeness(k % TURNS, k >= TURNS))
        .collect();
    let best = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let peak = |k: usize| {
        // A parabola through three neighbours puts the peak between them.
        let [before, after] =
            [TURNS - 1, 1].map(|offset| scores[k / TURNS * TURNS + (k + offset) % TURNS]);
        let between = (before - after) / (2.0 * (before + after - 2.0 * scores[k]));
        let is_peak = scores[k] >= before.max(after).max(best - 1e-3 * best.abs());
        is_peak.then(|| {
            orientation(
                TAU * (k as f64 + if between.is_finite() { between } else { 0.0 }) / TURNS as f64,
                k >= TURNS,
            )
        })
    };
    let peaks: Vec<_> = (0..2 * TURNS).filter_map(peak).collect();
    Ok((determinant.is_normal() && !peaks.is_empty()).then(|| (peaks, determinant.abs().sqrt())))
}

/// Measures the minibrot of a cycle. Returns `None` if the state is not critical, or does not come back to itself.
///
/// The map must be at the nucleus.
pub fn measure(
    map: &mut Map,
    nucleus: &BigPoint,
    critical: &LoopState,
    period: u64,
) -> Result<Option<MinibrotShape>, Error> {
    let Some(mut probe) = Probe::new(map, critical, period)? else {
        return Ok(None);
    };
    let Some((size, image, degree)) = probe.calibrate()? else {
        return Ok(None);
    };
    if length(difference(&probe.image, critical, probe.map.precision())) > size {
        return Ok(None);
    }
    let norm = length(image);
    let images = [
        image,
        probe.send(size, DIRECTIONS[0])?,
        probe.send(size, DIRECTIONS[1])?,
    ]
    .map(|image| relative(image, norm));
    let is_analytic = DIRECTIONS
        .iter()
        .zip(&images[1..])
        .all(|(&angle, image)| (image - images[0] * unit(degree * angle)).norm_sqr() < 1e-4);
    let Some((by_point, is_on_fold)) = derivative_by_point(map, nucleus, critical, period)? else {
        return Ok(None);
    };
    let matched = if is_analytic || is_on_fold {
        None
    } else {
        match_own_iteration(map, critical, size, images)?
    };
    let (orientations, stretch) = matched.unwrap_or_else(|| {
        let turned = |k: usize| {
            orientation(
                (TAU * k as f64 - angle_of(images[0])) / (degree - 1.0),
                false,
            )
        };
        let upright: Vec<_> = (0..(degree as usize - 1).max(1)).map(turned).collect();
        // The set of u^d + v is its own mirror image.
        (
            upright
                .iter()
                .flat_map(|&[real, imaginary]| [[real, imaginary], [real, -imaginary]])
                .collect(),
            1.0,
        )
    });

    let scale = by_point.determinant().abs().sqrt();
    let in_plane = |axes: &Orientation| {
        axes.map(|axis| {
            scaled(by_point.solve([axis.re.into(), axis.im.into()]), scale).map(Wide::to_f64)
        })
    };
    // Of those that are as good, the one is taken that is not mirrored and is turned least.
    let merit =
        |[[a, b], [c, d]]: &[[f64; 2]; 2]| 4.0 * (a * d - b * c).signum() + a / libm::hypot(*a, *b);
    let axes = orientations
        .iter()
        .map(in_plane)
        .max_by(|a, b| merit(a).total_cmp(&merit(b)));
    let log_radius = (degree * size.log10() - (norm * stretch.into()).log10())
        / (degree - 1.0)
        / std::f64::consts::LOG10_2;
    let size = Wide::new(libm::exp2(log_radius.fract()), log_radius as i64) / scale;
    let is_sound = |axes: &[[f64; 2]; 2]| {
        size.is_finite() && axes.as_flattened().iter().all(|part| part.is_finite())
    };
    let Some(axes) = axes.filter(is_sound) else {
        return Ok(None);
    };

    // B must hold over a part of the minibrot. Where the point acts only in a higher order, as at 1 in the magnet, B is
    // just the error of the nucleus, and the size means nothing.
    let step = size.times_two_to(-LINEAR_BITS);
    if step > shortest_step(map) {
        let wider = slopes(map, nucleus, critical, period, step)?;
        if !wider.is_some_and(|wider| (0..2).any(|k| agree(by_point.0[k], wider[k]))) {
            return Ok(None);
        }
    }
    Ok(Some(MinibrotShape { size, axes }))
}
