//! Finds the nucleus of a cycle by Newton's method, and checks that it is a minibrot's.
//!
//! The *nucleus* is the point of the picture whose critical orbit is exactly periodic.

use super::{
    map::{LoopState, Map},
    periods::{Candidate, CycleSpan},
    plane::{BigPoint, PlaneVector, difference, length, scaled, shift},
    region::{DIFFERENCE_BITS, NOISE_BITS, SearchRegion, from_center},
    shape::{self, MinibrotShape},
};
use crate::{
    deep::grid::check_bits,
    diagnostic::Error,
    limits::Limits,
    math::{
        big::Big,
        wide::{Wide, magnitude},
    },
};

/// The bits that a minibrot is first measured with, beyond those of its likely size, which is the square of the view's. Half
/// of them must be left once its true size is known.
const SPARE_BITS: i64 = 384;
/// How far from the centre Newton's method may go, where the view's edges are at 1.
const REACH: f64 = 2.5;
/// The most steps of Newton's method. Once it converges, each doubles the digits.
const MAX_STEPS: usize = 48;
/// The method is given up after this many steps in a row that are not half as long as the shortest so far.
const PATIENCE: usize = 6;
/// The estimates of a root's order that are believed: those that round to 1 up to 16.
const ORDERS: std::ops::Range<f64> = 0.8..16.5;
/// How far such an estimate may be from a whole number.
const ORDER_TOLERANCE: f64 = 0.15;

/// A minibrot that has been found and measured.
pub struct Nucleus {
    pub period: u64,
    pub point: BigPoint,
    pub shape: MinibrotShape,
}

/// Returns the point where a candidate's cycle closes, to a small part of a pixel.
pub fn locate(region: &SearchRegion, candidate: &Candidate) -> Result<Option<BigPoint>, Error> {
    converge(
        region,
        region.precision.bits(),
        candidate.point.clone(),
        candidate.cycle,
        region.grid.radius(),
    )
}

/// Takes a point that has been [located](locate) to all the digits that its minibrot needs, if it has one.
pub fn refine(
    region: &SearchRegion,
    mut point: BigPoint,
    mut cycle: CycleSpan,
    limits: &Limits,
) -> Result<Option<Nucleus>, Error> {
    let mut bits = (SPARE_BITS - 2 * region.grid.radius().min(0)) as usize;
    loop {
        check_bits(bits, limits)?;
        let error = region.grid.radius() - DIFFERENCE_BITS;
        let Some(closer) = converge(region, bits, point, cycle, error)? else {
            return Ok(None);
        };
        let map = &mut region.map(bits)?;
        let Some((period, critical)) = critical_state(map, &closer, cycle)? else {
            return Ok(None);
        };
        let Some(shape) = shape::measure(map, &closer, &critical, period)? else {
            return Ok(None);
        };

        // A minibrot that is smaller than expected is measured again, with more bits.
        let needed = (SPARE_BITS / 2 - shape.size.magnitude()).max(0) as usize;
        if needed <= bits {
            return Ok(Some(Nucleus {
                period,
                point: closer,
                shape,
            }));
        }
        bits = needed + SPARE_BITS as usize / 2;
        point = closer;
        cycle.period = period;
    }
}

/// Moves a point by Newton's method until the cycle closes. Returns `None` if that leads away from the view, or nowhere.
///
/// `error` is the exponent of how far the point may be from the root.
fn converge(
    region: &SearchRegion,
    bits: usize,
    mut point: BigPoint,
    cycle: CycleSpan,
    mut error: i64,
) -> Result<Option<BigPoint>, Error> {
    let mut orbits = region.neighbours(bits)?;
    let noise = NOISE_BITS - bits as i64;
    let mut last_step: Option<PlaneVector> = None;
    let mut order = 1.0;
    let mut shortest = Wide::INFINITY;
    let mut last_progress = 0;
    for count in 0..MAX_STEPS {
        // The derivative is taken over much less than the error, but still over more than the rounding.
        let spacing = (error - DIFFERENCE_BITS).max(noise - DIFFERENCE_BITS / 2);
        orbits.start(&point, Wide::two_to(spacing))?;
        // The orbit may take an exit on the way to the nucleus, and no longer do so there.
        orbits.run(cycle.first)?;
        let earlier = orbits.states.clone();
        orbits.run(cycle.period)?;
        let (gap, derivative) = orbits.gap(&earlier);
        let step = scaled(derivative.solve(gap), (-1.0).into());
        if magnitude(&gap) < noise || magnitude(&step) < noise {
            return Ok(Some(point));
        }

        // At a root of order m, it takes m times the step to converge quadratically.
        if let Some(last_step) = last_step {
            order = estimate_order(last_step, order, step);
        }
        let moved = scaled(step, order.into());
        if length(step).times_two_to(1) < shortest {
            shortest = length(step);
            last_progress = count;
        }
        if count > last_progress + PATIENCE || from_center(region.place(&point, moved)) > REACH {
            break;
        }
        shift(&mut point, moved, orbits.maps[0].precision());

        // The next step will be smaller than this one by about the square of what this one has gained. At a multiple root
        // the derivative vanishes too, so its difference has to be taken over less still.
        let gained = last_step.map_or(0, |last| (magnitude(&last) - magnitude(&step)).max(0));
        error = magnitude(&step) - 2 * gained;
        if order > 1.0 {
            error -= DIFFERENCE_BITS;
        }
        last_step = Some(step);
    }
    Ok(None)
}

/// Returns the order of the root, or 1 if the steps do not show it. The point has moved by `multiple` times the `last` step.
///
/// At a root of order m, a move of k steps leaves 1 - k/m of the step.
fn estimate_order(last: PlaneVector, multiple: f64, step: PlaneVector) -> f64 {
    let dot = step[0] * last[0] + step[1] * last[1];
    let share_left = (dot / (length(last) * length(last))).to_f64();
    let order = multiple / (1.0 - share_left);
    if ORDERS.contains(&order) && (order - order.round()).abs() < ORDER_TOLERANCE {
        order.round()
    } else {
        1.0
    }
}

/// Returns the true period of a cycle that has closed, and its state with the least derivative. A cycle that
/// takes an exit is no minibrot's.
fn critical_state(
    map: &mut Map,
    nucleus: &BigPoint,
    cycle: CycleSpan,
) -> Result<Option<(u64, LoopState)>, Error> {
    let bits = map.precision().bits() as i64;
    let start = map.start(nucleus)?;
    let Some(first) = map.run(start, cycle.first)? else {
        return Ok(None);
    };

    // Over so short a step, only the critical point itself has a derivative as small as the step.
    let step = Wide::two_to(-bits / 2);
    let mut least: Option<(Wide, LoopState)> = None;
    // The exponent of the distance from the first state, after each iteration.
    let mut gaps = Vec::new();
    let mut state = first.clone();
    for _ in 0..cycle.period {
        let derivative = map.jacobian(&state, step)?.norm();
        if least.as_ref().is_none_or(|(known, _)| derivative < *known) {
            least = Some((derivative, state.clone()));
        }
        if map.step(&mut state)? {
            return Ok(None);
        }
        gaps.push(magnitude(&difference(&state, &first, map.precision())));
    }

    // A multiple of the period closes too. The true one is the first divisor that closes about as well as the whole.
    let closed = gaps[gaps.len() - 1].max(NOISE_BITS - bits) + NOISE_BITS / 2;
    let period = (1..=cycle.period)
        .find(|&period| cycle.period.is_multiple_of(period) && gaps[period as usize - 1] <= closed);
    let critical = least
        .map(|(_, state)| state)
        .filter(|state| state.iter().take(2).all(Big::is_finite));
    Ok(period.zip(critical))
}
