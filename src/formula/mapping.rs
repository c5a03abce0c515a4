//! Works out the view that a formula's `mapping` section gives.

use super::value::Value;
use crate::{
    diagnostic::{Error, Failure, error},
    limits::Limits,
    prepare::Driver,
    view::{View, Viewport},
};

/// A formula's own view.
pub struct OwnView {
    /// With its edges as doubles, exactly as the section gave them if they suffice.
    pub rounded: View,
    /// With all its digits, its rotation and its skew.
    pub exact: Viewport,
}

/// Evaluates the mapping. The driver must have the values of all parameters.
pub fn evaluate(driver: &Driver) -> Result<OwnView, Failure> {
    let program = &driver.instance.program;
    let span = program.functions[program.mapping].span;
    let at_mapping = |cause: Error| error(span, cause.to_string());

    let constants = driver.evaluate(program.mapping)?;
    let real = |index: usize| Value::of(&constants[index..=index]).as_real();
    let [left, bottom, right, top, width, height, rotation, skew] =
        std::array::from_fn(|index| real(index).expect("the checker has made it a real value"));
    let limits = &driver.instance.limits;
    let width = pixels("width", width, limits).map_err(at_mapping)?;
    let height = pixels("height", height, limits).map_err(at_mapping)?;

    // Edges that are too close for doubles, or even equal in them, are evaluated again with all their digits.
    let edges = [left, bottom, right, top];
    let rounded = View::new(edges, width, height);
    let has_few_digits = rounded.as_ref().is_ok_and(|view| !view.is_deep());
    let upright = if has_few_digits || !edges.iter().all(|edge| edge.is_finite()) {
        View::new(edges, width, height).map(Viewport::from)
    } else {
        let digits = driver.evaluate_exactly(program.mapping)?;
        let edges = std::array::from_fn(|index| digits[index].clone());
        Viewport::from_edges(&edges, width, height)
    };

    let exact = upright
        .and_then(|upright| upright.rotated(rotation)?.skewed(skew))
        .map_err(at_mapping)?;
    Ok(OwnView {
        rounded: rounded.unwrap_or(exact.view()),
        exact,
    })
}

/// Rounds the length of the picture's `side`, half up, to a number of pixels that is allowed.
fn pixels(side: &str, length: f64, limits: &Limits) -> Result<u32, Error> {
    let limit = limits.image_side;
    let rounded = (length + 0.5).floor();
    if rounded > f64::from(limit) {
        let message = format!("the {side} is {length}, past the limit of {limit} pixels");
        Err(Error::Limit(message))
    } else if rounded >= 1.0 {
        Ok(rounded as u32)
    } else {
        let message = format!("the {side} must be at least 1 pixel, but it is {length}");
        Err(Error::Invalid(message))
    }
}
