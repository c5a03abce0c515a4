//! Writes Fractint's option `distest` as statements of frac's language. It draws the set's edge by estimating each
//! pixel's distance to the set, as if every formula were z² + c.

use super::{
    pixel::{STEPS, ZOOM},
    variables::Variables,
};
use crate::import::fractint::{
    entry::{DISTANCE_BAILOUT, Entry},
    read::{rules::DistanceEstimate, view::Sides},
};
use crate::import::text::Lines;

/// The statements that leave an escaped pixel's distance in `$distance`, and the thickness of the edge in `$edge`.
pub struct DistanceCode {
    /// Those before the loop.
    pub before: Lines,
    /// Those that start each iteration.
    pub ahead: Lines,
    /// Those after the loop.
    pub after: Lines,
    /// The expression for the colour index of a pixel that is off the edge, if those are shaded by their distance.
    pub shade: Option<String>,
}

/// Writes the estimate. `has_halted` is the condition that a division by 0 has halted the pixel, if the formula can do
/// that.
pub fn distance(
    entry: &Entry,
    estimate: DistanceEstimate,
    variables: &Variables,
    has_halted: Option<String>,
) -> DistanceCode {
    let derivative = variables.fresh("derivative");
    let Sides { across, up } = entry.view.sides();

    // The edge's thickness in the plane, and the derivative past which a pixel must be on it. The thickness is given in
    // hundredths of a pixel, and `step` is a pixel's longer side.
    let steps = estimate.screen.map_or(STEPS.map(String::from), |size| {
        size.map(|pixels| (pixels - 1).to_string())
    });
    let [width, height] = [across, up].map(|[x, y]| libm::hypot(x, y));
    let step = format!("max({width:?} / {}, {height:?} / {})", steps[0], steps[1]);
    let before = Lines::from_iter([
        format!("{derivative} = 1;"),
        format!(
            "$edge = {:?} * {step} / {ZOOM};",
            estimate.thickness.abs() / 100.0
        ),
        format!("$radius = max($bailout, {DISTANCE_BAILOUT}) + 3;"),
        "$steepest = 2 * $radius * log($radius) / $edge;".into(),
    ]);

    // Each iteration carries the derivative on, and gives up once it is that steep. A derivative by c gains 1, and one
    // by the first z does not.
    let gain = if entry.keys.kind.is_none_or(|kind| kind.is_parameter_plane) {
        " + 1"
    } else {
        ""
    };
    let mut ahead = Lines::from_iter([format!("{derivative} = 2 * z * {derivative}{gain};")]);
    ahead.push(format!(
        "if (abs(real({derivative})) > $steepest || abs(imag({derivative})) > $steepest) {{ break; }}"
    ));

    let is_zero = has_halted.map_or("ssq(z) == 0".into(), |has_halted| {
        format!("ssq(z) == 0 || {has_halted}")
    });
    // The distance is |z| log |z|² / |z'|. `min` turns a NaN into 1e300, which is on no edge. Assigned as it is, a NaN
    // would become 0.
    let after = Lines::from_iter([format!(
        "$distance = {is_zero} ? 0 : min(mag(z) * abs(log(ssq(z))) / mag({derivative}), 1e300);"
    )]);

    // The shade is the distance squared, over a size of the view. Fractint's formula for that size mixes up the
    // coordinates of the corners, and `first` and `second` do the same.
    let aspect = estimate
        .screen
        .map_or("$mapping_y_pixels / $mapping_x_pixels".into(), |[w, h]| {
            format!("{h} / {w}")
        });
    let [first, second] = [[across[0] - up[0], -up[0]], [up[1] - across[1], -across[1]]]
        .map(|[a, b]| libm::hypot(a, b));
    let shade = (estimate.mode > 1).then(|| {
        format!(
            "trunc({} * sqr($distance) / (({first:?} * {aspect} + {second:?}) / {ZOOM}) + 1)",
            estimate.mode
        )
    });
    DistanceCode {
        before,
        ahead,
        after,
        shade,
    }
}
