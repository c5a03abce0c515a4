//! Works out the camera of an animation that goes from a formula's own view to a picture's.

use super::{camera::Camera, options::Animation};
use crate::{
    diagnostic::Error,
    files::{context::Outcome, recipe::Recipe},
    formula::Formula,
    view::{Decimal, View, Viewport},
};

/// The edges of the top, for a formula whose own mapping is the picture. Most escape-time sets lie within them.
const USUAL_TOP: [f64; 4] = [-2.0, -2.0, 2.0, 2.0];
/// The relative difference below which two sizes are taken for one, rounded in different ways.
const ROUNDING: f64 = 1e-9;

/// Returns the recipe at the top, and the animation with a camera that ends at the recipe's view.
pub fn plan(
    recipe: &Recipe,
    formula: &Formula,
    animation: &Animation,
) -> Outcome<(Recipe, Animation)> {
    let end = recipe.viewport(formula)?;
    let top = top_above(&end, formula)?;
    let zoom = top.pixel_size() / end.pixel_size();
    let turn = shortest_turn(end.rotation() - top.rotation());
    let extra_turn = animation.camera.rotate_to;

    // The camera cannot change a shape. So a skew, an aspect or a mirror that only the picture has is there throughout.
    let mut start = if has_same_shape(&top, &end) {
        top
    } else {
        end.magnified(end.pixel_size() / top.pixel_size())?
            .rotated(-turn)?
            .centered(top.center().clone())?
    };
    start = start.rotated(-extra_turn)?;

    // Keyframes share one centre.
    let pans = !animation.is_resampled;
    if !pans {
        start = start.centered(end.center().clone())?;
    }

    let camera = Camera {
        zoom_to: Some(Decimal::of_wide(zoom)),
        rotate_to: turn + extra_turn,
        pan_to: pans.then(|| end.center().clone()),
        easing: animation.camera.easing,
        end: Some(end),
    };
    let recipe = Recipe {
        viewport: Some(start),
        framings: Vec::new(),
        ..recipe.clone()
    };
    let animation = Animation {
        camera,
        is_from_top: false,
        ..animation.clone()
    };
    Ok((recipe, animation))
}

/// Returns the view that a dive to `end` starts from, at that picture's size.
fn top_above(end: &Viewport, formula: &Formula) -> Outcome<Viewport> {
    let width = end.view().width();
    let height = end.view().height();
    let own = formula.viewport().resized(width, height)?;
    if own.center() != end.center() || end.depth_below(&own) != 0.0 {
        return Ok(own);
    }

    // A location, or a formula that was saved from the studio, has the place in its mapping.
    let square = View::new(USUAL_TOP, height, height)?;
    let usual = Viewport::from(square).resized(width, height)?;
    if end.depth_below(&usual) < 1.0 {
        return Err(Error::Usage(
            "the picture is at the top already, so there is nowhere to dive to; give it a centre and a zoom".into(),
        ));
    }
    Ok(usual)
}

/// Returns the angle from -180 to 180 degrees that turns a picture as this one does.
fn shortest_turn(degrees: f64) -> f64 {
    degrees - 360.0 * (degrees / 360.0).round()
}

/// Whether a zoom, a turn and a pan can make one view into the other.
fn has_same_shape(a: &Viewport, b: &Viewport) -> bool {
    let [across, up] = [0, 1].map(|axis| a.wide_spans()[axis] / b.wide_spans()[axis]);
    a.skew() == b.skew()
        && across.mantissa() > 0.0
        && ((across / up).to_f64() - 1.0).abs() < ROUNDING
}
