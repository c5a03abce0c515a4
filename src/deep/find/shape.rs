//! Measures a minibrot's size, and the linear map that shows it upright and unskewed.
//!
//! From the critical point, one period acts as w' = G(w) + B dc, where dc is the point less the nucleus and G is homogeneous
//! of some degree d. Let r = |G(1)|^(-1 / (d - 1)), and w = r O u for a rotation or reflection O. Then a period is
//! u' = Q(u) + v with |Q(1)| = 1, which is the whole set's iteration, and dc = r B⁻¹ O v.

use std::f64::consts::LOG10_2;

use super::{
    map::{LoopState, Map},
    orientation::{DIRECTIONS, Images, Orientation, Upright},
    plane::{BigPoint, Matrix, length, scaled},
    probe::{Calibration, Probe, relative},
};
use crate::{diagnostic::Error, math::wide::Wide};

/// The bits by which the step over which B is checked is smaller than the minibrot.
const LINEAR_BITS: i64 = 40;

/// The directions of a minibrot's real and imaginary axes in the plane. They span an area of 1.
pub type Axes = [[f64; 2]; 2];

pub struct MinibrotShape {
    /// How large the minibrot is, where the whole set has the size 1.
    pub size: Wide,
    pub axes: Axes,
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
    // G's degree, from states along the real axis.
    let Some(mut probe) = Probe::new(map, critical, period)? else {
        return Ok(None);
    };
    let Some(calibration) = probe.calibrate()? else {
        return Ok(None);
    };
    if probe.miss() > calibration.distance {
        return Ok(None);
    }

    // B and O give the axes, and B and r the size.
    let Some(by_point) = probe.derivative_by_point(nucleus)? else {
        return Ok(None);
    };
    let upright = find_upright(&mut probe, &calibration, by_point.is_on_fold)?;
    let scale = by_point.matrix.determinant().abs().sqrt();
    let size = radius(&calibration, upright.stretch) / scale;
    let Some(axes) = best_axes(&upright.orientations, by_point.matrix, scale) else {
        return Ok(None);
    };
    if !size.is_finite() || !axes.as_flattened().iter().all(|part| part.is_finite()) {
        return Ok(None);
    }

    // B must hold over a part of the minibrot. Where the point acts only in a higher order, as at 1 in the magnet, B is
    // just the error of the nucleus, and the size means nothing.
    let step = size.times_two_to(-LINEAR_BITS);
    let is_linear = probe.is_linear_over(nucleus, by_point.matrix, step)?;
    Ok(is_linear.then_some(MinibrotShape { size, axes }))
}

/// Returns the choices of O. On a fold, G is taken to be analytic, as B is taken to be conformal.
fn find_upright(
    probe: &mut Probe,
    calibration: &Calibration,
    is_on_fold: bool,
) -> Result<Upright, Error> {
    let &Calibration {
        distance,
        image,
        degree,
    } = calibration;
    let norm = length(image);
    let images = Images {
        along_axis: relative(image, norm),
        others: [
            relative(probe.send(distance, DIRECTIONS[0])?, norm),
            relative(probe.send(distance, DIRECTIONS[1])?, norm),
        ],
    };
    if !is_on_fold
        && !images.is_analytic(degree)
        && let Some(mut once) = Probe::new(probe.map, probe.critical, 1)?
        && let Some(upright) = images.match_own_iteration(&mut once, distance)?
    {
        return Ok(upright);
    }
    Ok(images.match_power(degree))
}

/// Returns r, the distance from the critical point that G leaves as large as it is.
fn radius(calibration: &Calibration, stretch: f64) -> Wide {
    let &Calibration {
        distance,
        image,
        degree,
    } = calibration;
    let log_image = (length(image) * stretch.into()).log10();
    let exponent = (degree * distance.log10() - log_image) / (degree - 1.0) / LOG10_2;
    Wide::new(libm::exp2(exponent.fract()), exponent as i64)
}

/// Returns B⁻¹ O times the `scale` of B, for the O that is not mirrored in the plane, if one is, and is turned least.
fn best_axes(orientations: &[Orientation], by_point: Matrix, scale: Wide) -> Option<Axes> {
    let in_plane = |orientation: &Orientation| {
        orientation.map(|axis| {
            scaled(by_point.solve([axis.re.into(), axis.im.into()]), scale).map(Wide::to_f64)
        })
    };
    // The cosine of the turn is at most 1, so it only decides between those that are mirrored alike.
    let merit = |&[[a, b], [c, d]]: &Axes| 4.0 * (a * d - b * c).signum() + a / libm::hypot(a, b);
    orientations
        .iter()
        .map(in_plane)
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
}
