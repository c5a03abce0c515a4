//! Finds the nucleus of a cycle by Newton's method, and checks that it is a minibrot's.

use super::{
    map::{LoopState, Map},
    periods::{Candidate, CycleSpan},
    plane::{BigPoint, PlaneVector, difference, length, scaled, shift},
    region::{DIFFERENCE_BITS, NOISE_BITS, SearchRegion, apart},
    shape::{self, MinibrotShape},
};
use crate::{
    Error, Limits,
    deep::grid::check_bits,
    math::{
        big::Big,
        wide::{Wide, magnitude},
    },
};

/// A minibrot is about as small as the square of the view that it is found in. These bits come on top of that.
const SPARE_BITS: i64 = 384;
/// Newton's method may go this many times as far from the centre as the view's edges are.
const REACH: f64 = 2.5;
const MAX_STEPS: usize = 48;
/// The method is given up after this many steps in a row that are not half as long as the shortest so far.
const PATIENCE: usize = 6;
/// A root's order is looked for up to this.
const MAX_ORDER: f64 = 16.5;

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
        let needed = (SPARE_BITS / 2 - shape.size.magnitude()).max(0) as usize;
        if needed <= bits {
            return Ok(Some(Nucleus {
                period,
                point: closer,
                shape,
            }));
        }
        (bits, point, cycle.period) = (needed + SPARE_BITS as usize / 2, closer, period);
    }
}

/// Moves a point until the cycle closes, within reach of the view. `error` is the exponent of how far that may be.
fn converge(
    region: &SearchRegion,
    bits: usize,
    mut point: BigPoint,
    cycle: CycleSpan,
    mut error: i64,
) -> Result<Option<BigPoint>, Error> {
    let (mut orbits, noise) = (region.neighbours(bits)?, NOISE_BITS - bits as i64);
    let (mut last, mut multiplicity, mut shortest) =
        (None::<PlaneVector>, 1.0, (Wide::INFINITY, 0));
    for count in 0..MAX_STEPS {
        orbits.start(
            &point,
            Wide::two_to((error - DIFFERENCE_BITS).max(noise - DIFFERENCE_BITS / 2)),
        )?;
        // The orbit may take an exit on the way to the nucleus, and no longer do so there.
        orbits.run(cycle.first)?;
        let earlier = orbits.states.clone();
        orbits.run(cycle.period)?;
        let (gap, derivative) = orbits.gap(&earlier);
        let step = scaled(derivative.solve(gap), (-1.0).into());
        if magnitude(&gap) < noise || magnitude(&step) < noise {
            return Ok(Some(point));
        }
        // At a root of order m, a move of k steps leaves 1 - k/m of the step.
        if let Some(last) = last {
            let ratio =
                ((step[0] * last[0] + step[1] * last[1]) / (length(last) * length(last))).to_f64();
            let order = multiplicity / (1.0 - ratio);
            let is_whole =
                (0.8..MAX_ORDER).contains(&order) && (order - order.round()).abs() < 0.15;
            multiplicity = if is_whole { order.round() } else { 1.0 };
        }
        if length(step).times_two_to(1) < shortest.0 {
            shortest = (length(step), count);
        }
        let moved = scaled(step, multiplicity.into());
        if count > shortest.1 + PATIENCE || apart(region.place(&point, moved), [0.0; 2]) > REACH {
            break;
        }
        shift(&mut point, moved, orbits.maps[0].precision());
        // The next step will be smaller than this one by about the square of what this one has gained.
        let gained = last.map_or(0, |last| (magnitude(&last) - magnitude(&step)).max(0));
        (last, error) = (
            Some(step),
            magnitude(&step)
                - 2 * gained
                - if multiplicity > 1.0 {
                    DIFFERENCE_BITS
                } else {
                    0
                },
        );
    }
    Ok(None)
}

/// Returns the true period of a cycle that has closed, and its state with the least derivative. A cycle that
/// takes an exit is no minibrot's.
fn critical_state(
    map: &mut Map,
    nucleus: &BigPoint,
    cycle: CycleSpan,
) -> Result<Option<(u64, LoopState)>, Error> {
    let start = map.start(nucleus)?;
    let Some(first) = map.run(start, cycle.first)? else {
        return Ok(None);
    };
    let (mut state, mut gaps, mut least) = (first.clone(), Vec::new(), None::<(Wide, LoopState)>);
    for _ in 0..cycle.period {
        // Over so short a step, only the critical point itself has a derivative as small as the step.
        let step = Wide::two_to(-(map.precision().bits() as i64) / 2);
        let derivative = map.jacobian(&state, step)?.norm();
        if least.as_ref().is_none_or(|(known, _)| derivative < *known) {
            least = Some((derivative, state.clone()));
        }
        if map.step(&mut state)? {
            return Ok(None);
        }
        gaps.push(magnitude(&difference(&state, &first, map.precision())));
    }
    let closed =
        gaps[gaps.len() - 1].max(NOISE_BITS - map.precision().bits() as i64) + NOISE_BITS / 2;
    let period = (1..=cycle.period)
        .find(|&period| cycle.period.is_multiple_of(period) && gaps[period as usize - 1] <= closed);
    let is_finite = |state: &LoopState| state.iter().take(2).all(Big::is_finite);
    Ok(period.zip(least.map(|(_, state)| state).filter(is_finite)))
}
