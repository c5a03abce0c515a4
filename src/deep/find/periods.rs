//! Detects the periods that a minibrot near a point may have.
//!
//! At a nucleus, the orbit comes back to its start: F(c) = z(p) - z(0) = 0. So p is a candidate if one step of Newton's
//! method on F stays near the view. Where several critical points share a value, as the cosine's do, the orbit may come
//! back only to its second state. So a cycle starts on iteration 0 or 1.

use super::{
    plane::{BigPoint, scaled},
    region::{DIFFERENCE_BITS, SearchRegion, ViewOffset, from_center},
};
use crate::{diagnostic::Error, math::wide::Wide};

/// How far from the centre a candidate's first step may end, where the view's edges are at 1.
const REACH: f64 = 1.75;
/// How far from the centre a first step may end to count as well within the view.
const WELL_WITHIN: f64 = 0.5;
/// While the first steps end farther away than this, the view's image is nearly linear and holds no nucleus.
const RULED_OUT: f64 = 8.0;
/// The most candidates from one point. The later ones come just before its orbit ends, and are mostly false.
const MAX_CANDIDATES: usize = 20;
/// An orbit is followed until a move of the view's size would change it by 2 to this power. By then its derivative says
/// nothing about the rest of the view.
const MAX_SPREAD: i64 = 24;

/// The iterations of an orbit that close a cycle: the state after `first + period` is that after `first`.
#[derive(Clone, Copy)]
pub struct CycleSpan {
    pub first: u64,
    pub period: u64,
}

/// A cycle that may close somewhere in the view.
pub struct Candidate {
    pub cycle: CycleSpan,
    /// Where Newton's method starts.
    pub point: BigPoint,
    /// Where that point is in the view.
    pub from: ViewOffset,
    /// Where the method's first step leads.
    pub to: ViewOffset,
}

/// What the orbit of one point shows.
pub struct Detection {
    pub candidates: Vec<Candidate>,
    /// The lowest period that the orbit has not ruled out, or `u64::MAX` if it has ruled out all that it reached.
    pub lowest_possible: u64,
    /// Whether the orbit reached the longest period with no candidate, before it had parted from its neighbours.
    pub is_cut_off: bool,
}

/// Follows the orbit of a point, for periods of up to `longest`.
pub fn detect(
    region: &SearchRegion,
    point: &BigPoint,
    mut longest: u64,
) -> Result<Detection, Error> {
    let radius = region.grid.radius();
    let mut orbits = region.neighbours(region.precision.bits())?;
    orbits.start(point, Wide::two_to(radius - DIFFERENCE_BITS))?;
    let starts_critically = orbits.maps[0].is_critical(&orbits.states[0])?;
    let from = region.place(point, [Wide::ZERO; 2]);

    // The states that a cycle may come back to, by their iteration.
    let mut cycle_starts = vec![orbits.states.clone()];
    let mut found = Detection {
        candidates: Vec::new(),
        lowest_possible: u64::MAX,
        is_cut_off: false,
    };
    let mut iteration = 0;
    while iteration < longest {
        iteration += 1;
        if found.candidates.len() >= MAX_CANDIDATES || orbits.advance()? {
            return Ok(found);
        }
        for (first, earlier) in (0..).zip(&cycle_starts) {
            let period = iteration - first;
            let (gap, derivative) = orbits.gap(earlier);
            if derivative.norm().magnitude() + radius > MAX_SPREAD {
                return Ok(found);
            }

            // Unless the cycle starts on the critical point, the root is at least a double one, and takes twice the step.
            let order = if starts_critically && first == 0 {
                1.0
            } else {
                2.0
            };
            let to = region.place(point, scaled(derivative.solve(gap), (-order).into()));
            if from_center(to) < RULED_OUT {
                found.lowest_possible = found.lowest_possible.min(period);
            }
            let is_new = found
                .candidates
                .iter()
                .all(|known| known.cycle.period != period);
            if is_new && from_center(to) < REACH {
                found.candidates.push(Candidate {
                    cycle: CycleSpan { first, period },
                    point: point.clone(),
                    from,
                    to,
                });
                // Past twice a period that is well within the view, there are mostly its multiples.
                if from_center(to) < WELL_WITHIN {
                    longest = longest.min(2 * period + MAX_CANDIDATES as u64);
                }
            }
        }
        // From a start that is not critical, a return to the second state alone is a Misiurewicz point.
        if iteration == 1 && starts_critically {
            cycle_starts.push(orbits.states.clone());
        }
    }
    found.is_cut_off = found.candidates.is_empty();
    Ok(found)
}
