//! Tells a formula that can have no minibrots from a view that happens to hold none.

use super::{
    map::Map,
    plane::{BigPoint, difference, length, shift},
};
use crate::{Error, math::wide::Wide};

/// This precision resolves the test for a critical point of any usual order.
pub const BITS: usize = 320;
/// Newton's method starts from so many states, which lie on a spiral.
const GUESSES: u32 = 16;
/// It gains at least a sixth of a bit in each step, at a root of order 9.
const MAX_STEPS: usize = 150;

/// Returns whether the orbit of a point starts at a critical point, or at the image of one.
///
/// For the latter, Newton's method looks for the start's preimages. At a critical one, it slows to a steady rate.
pub fn starts_critically(map: &mut Map, point: &BigPoint) -> Result<bool, Error> {
    let start = map.start(point)?;
    if map.is_critical(&start)? {
        return Ok(true);
    }
    for k in (1..=GUESSES).map(f64::from) {
        let (sin, cos) = libm::sincos(2.4 * k);
        let guess = [0.2 * k * cos, 0.2 * k * sin];
        let mut state = start.clone();
        state
            .iter_mut()
            .zip(guess)
            .for_each(|(part, value)| *part = value.into());
        let mut last = Wide::INFINITY;
        for _ in 0..MAX_STEPS {
            let miss = difference(&start, &map.image(&state)?, map.precision());
            let step = map.jacobian(&state, Wide::two_to(-60))?.solve(miss);
            if !length(step).is_finite() {
                break;
            }
            if length(step).magnitude() < -20 {
                if last < length(step).times_two_to(2) {
                    return Ok(true);
                }
                break;
            }
            shift(&mut state, step, map.precision());
            last = length(step);
        }
    }
    Ok(false)
}
