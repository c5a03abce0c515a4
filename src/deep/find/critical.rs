//! Tells a formula that can have no minibrots from a view that happens to hold none.
//!
//! A minibrot is where the orbit of a critical point comes back to that point. So the formula must follow such an orbit.

use super::{
    map::{FINE_STEP, LoopState, Map},
    plane::{BigPoint, difference, length, shift},
};
use crate::{diagnostic::Error, math::wide::Wide};

/// A precision that resolves the test for a critical point of any usual order.
pub const BITS: usize = 320;
/// The number of states that Newton's method starts from. They lie on a spiral.
const GUESSES: u32 = 16;
/// The angle between two guesses, in radians. It is near the golden angle, which spreads them evenly.
const GUESS_ANGLE: f64 = 2.4;
/// How much farther from 0 each guess is than the last.
const GUESS_SPACING: f64 = 0.2;
/// Newton's method has arrived once its step has an exponent below this.
const ARRIVED: i64 = -20;
/// Enough steps to arrive even at a root of order 9, where each gains only a sixth of a bit.
const MAX_STEPS: usize = 150;

/// Returns whether the orbit of a point starts at a critical point, or at the image of one, as `z = c` does in z² + c.
pub fn starts_critically(map: &mut Map, point: &BigPoint) -> Result<bool, Error> {
    let start = map.start(point)?;
    if map.is_critical(&start)? {
        return Ok(true);
    }
    for k in (1..=GUESSES).map(f64::from) {
        let (sin, cos) = libm::sincos(GUESS_ANGLE * k);
        let mut guess = start.clone();
        guess[0] = (GUESS_SPACING * k * cos).into();
        guess[1] = (GUESS_SPACING * k * sin).into();
        if leads_to_critical_preimage(map, guess, &start)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Runs Newton's method from `state` to a preimage of `target`, and returns whether that is a critical point.
///
/// A critical preimage is a multiple root, where the steps shrink at a steady rate, and not quadratically.
fn leads_to_critical_preimage(
    map: &mut Map,
    mut state: LoopState,
    target: &LoopState,
) -> Result<bool, Error> {
    let mut last_length = Wide::INFINITY;
    for _ in 0..MAX_STEPS {
        let miss = difference(target, &map.image(&state)?, map.precision());
        let step = map.jacobian(&state, Wide::two_to(FINE_STEP))?.solve(miss);
        if !length(step).is_finite() {
            break;
        }
        if length(step).magnitude() < ARRIVED {
            // At a multiple root, a step is at least half of the last. A quarter leaves a margin.
            return Ok(last_length < length(step).times_two_to(2));
        }
        shift(&mut state, step, map.precision());
        last_length = length(step);
    }
    Ok(false)
}
