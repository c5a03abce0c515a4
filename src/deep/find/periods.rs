//! Detects the periods that a minibrot near a point may have.
//!
//! At a nucleus, the orbit comes back to its start: F(c) = z(p) - z(0) = 0. So p is a candidate if one step of Newton's
//! method on F stays near the view. Where several critical points share a value, as the cosine's do, the orbit may come
//! back only to its second state. So a cycle starts on iteration 0 or 1.

use super::{
    plane::{BigPoint, scaled},
    region::{DIFFERENCE_BITS, SearchRegion, ViewOffset, apart},
};
use crate::{Error, math::wide::Wide};

/// A candidate's first step ends at most this far from the centre.
const REACH: f64 = 1.75;
/// So many candidates are taken from one point. The later ones come just before its orbit ends, and are mostly false.
const MAX_CANDIDATES: usize = 20;
/// An orbit is followed until a move of the view's size would change it by this exponent.
const MAX_SPREAD: i64 = 24;
/// While the first steps end farther away than this, the view's image is nearly linear and holds no nucleus.
const RULED_OUT: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct CycleSpan {
    /// This is the iteration that it starts on.
    pub first: u64,
    pub period: u64,
}

pub struct Candidate {
    pub cycle: CycleSpan,
    /// Newton's method starts here.
    pub point: BigPoint,
    /// These are the places of that point, and of where the first step leads.
    pub places: [ViewOffset; 2],
}

/// A `Detection` is what the orbit of one point shows.
pub struct Detection {
    pub candidates: Vec<Candidate>,
    /// This is the lowest period that the orbit has not ruled out.
    pub lowest_possible: u64,
    /// Whether the orbit has been cut off at the longest period, before it had parted from its neighbours.
    pub is_cut_off: bool,
}

/// Follows the orbit of a point, for periods of up to `longest`.
pub fn detect(
    region: &SearchRegion,
    point: &BigPoint,
    mut longest: u64,
) -> Result<Detection, Error> {
    let (mut orbits, radius) = (
        region.neighbours(region.precision.bits())?,
        region.grid.radius(),
    );
    orbits.start(point, Wide::two_to(radius - DIFFERENCE_BITS))?;
    let mut firsts = vec![orbits.states.clone()];
    let is_critical = orbits.maps[0].is_critical(&firsts[0][0])?;
    let mut found = Detection {
        candidates: Vec::new(),
        lowest_possible: u64::MAX,
        is_cut_off: false,
    };
    let (mut iteration, own_place) = (0, region.place(point, [Wide::ZERO; 2]));
    while iteration < longest {
        iteration += 1;
        if found.candidates.len() >= MAX_CANDIDATES || orbits.advance()? {
            return Ok(found);
        }
        for (first, earlier) in (0..).zip(&firsts) {
            let (cycle, (gap, derivative)) = (
                CycleSpan {
                    first,
                    period: iteration - first,
                },
                orbits.gap(earlier),
            );
            if derivative.norm().magnitude() + radius > MAX_SPREAD {
                return Ok(found);
            }
            // Unless the cycle starts on the critical point, the root is at least a double one.
            let order = if is_critical && first == 0 { 1.0 } else { 2.0 };
            let target = region.place(point, scaled(derivative.solve(gap), (-order).into()));
            if apart(target, [0.0; 2]) < RULED_OUT {
                found.lowest_possible = found.lowest_possible.min(cycle.period);
            }
            let is_new = found
                .candidates
                .iter()
                .all(|known| known.cycle.period != cycle.period);
            if is_new && apart(target, [0.0; 2]) < REACH {
                found.candidates.push(Candidate {
                    cycle,
                    point: point.clone(),
                    places: [own_place, target],
                });
                // Past twice a period that is well within the view, there are mostly its multiples.
                if apart(target, [0.0; 2]) < 0.5 {
                    longest = longest.min(2 * cycle.period + MAX_CANDIDATES as u64);
                }
            }
        }
        // From a start that is not critical, a return to the second state alone is a Misiurewicz point.
        if iteration == 1 && is_critical {
            firsts.push(orbits.states.clone());
        }
    }
    Ok(Detection {
        is_cut_off: found.candidates.is_empty(),
        ..found
    })
}
