//! Tries the candidates for a minibrot, lowest period first: those from the view's centre, and then from other points.

use rayon::prelude::*;

use super::{
    nucleus::{self, Nucleus},
    periods::{self, Candidate, CycleSpan},
    plane::BigPoint,
    region::{SearchRegion, ViewOffset, apart, from_center},
};
use crate::{diagnostic::Error, limits::Limits, math::wide::Wide};

/// Two first steps of one period that end this near each other lead to the same nucleus. The view's edges are at 1.
const SAME_PLACE: f64 = 0.15;
/// Once a minibrot is known, a candidate's first step must be shorter than this, and end within this of the centre.
const NEARLY_IN_VIEW: f64 = 1.25;

/// What a search remembers from one batch of candidates to the next.
struct MinibrotSearch<'a> {
    region: &'a SearchRegion<'a>,
    limits: &'a Limits,
    /// The periods that have been tried, each with where its first step led.
    attempts: Vec<(u64, ViewOffset)>,
    /// The cycles that close just outside the view. They are looked at only if none closes in it.
    outside: Vec<(BigPoint, CycleSpan)>,
}

impl MinibrotSearch<'_> {
    /// Returns the minibrot of lowest period in the view that any of the `candidates` leads to.
    ///
    /// `has_rival` says whether one is known already, in which case long shots are not worth their time.
    fn first_in_view(
        &mut self,
        mut candidates: Vec<Candidate>,
        has_rival: bool,
    ) -> Result<Option<Nucleus>, Error> {
        let step_length = |candidate: &Candidate| apart(candidate.from, candidate.to);
        candidates.sort_by(|a, b| {
            let by_period = a.cycle.period.cmp(&b.cycle.period);
            by_period.then(step_length(a).total_cmp(&step_length(b)))
        });
        for candidate in candidates {
            let Candidate { cycle, to, .. } = candidate;
            let is_tried = self
                .attempts
                .iter()
                .any(|&(period, place)| period == cycle.period && apart(place, to) < SAME_PLACE);
            // Far from where it starts, a step is a poor guess, and another point will make a better one.
            let is_likely =
                from_center(to) < NEARLY_IN_VIEW && step_length(&candidate) < NEARLY_IN_VIEW;
            let has_alternative = has_rival || !self.outside.is_empty();
            if is_tried || (!is_likely && has_alternative) {
                continue;
            }

            self.attempts.push((cycle.period, to));
            let Some(point) = nucleus::locate(self.region, &candidate)? else {
                continue;
            };
            if from_center(self.region.place(&point, [Wide::ZERO; 2])) > 1.0 {
                self.outside.push((point, cycle));
            } else if let Some(found) = nucleus::refine(self.region, point, cycle, self.limits)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Returns the minibrot of lowest period among the cycles that closed outside the view.
    fn first_outside(mut self) -> Result<Option<Nucleus>, Error> {
        self.outside.sort_by_key(|(_, cycle)| cycle.period);
        for (point, cycle) in self.outside {
            if let Some(found) = nucleus::refine(self.region, point, cycle, self.limits)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// Returns the candidates of all these pixels, for periods of up to `longest`.
fn candidates_from(
    region: &SearchRegion,
    pixels: &[[u32; 2]],
    longest: u64,
) -> Result<Vec<Candidate>, Error> {
    let detections: Vec<_> = pixels
        .par_iter()
        .map(|&pixel| periods::detect(region, &region.point_of(pixel), longest))
        .collect::<Result<_, Error>>()?;
    let candidates = detections.into_iter().flat_map(|found| found.candidates);
    Ok(candidates.collect())
}

/// Finds the minibrot of lowest period in the view, or else one just outside it. `seeds` gives more pixels to start from.
pub fn search(
    region: &SearchRegion,
    seeds: &dyn Fn() -> Result<Vec<[u32; 2]>, Error>,
    limits: &Limits,
) -> Result<Nucleus, Error> {
    let loop_limit = region.program.main().limit;
    let limit = loop_limit.map_or(limits.passes, |(_, iterations)| iterations);
    let mut search = MinibrotSearch {
        region,
        limits,
        attempts: Vec::new(),
        outside: Vec::new(),
    };

    // The centre alone settles it if it finds a period and has ruled out all lower ones.
    let central = periods::detect(region, &region.center(), limit)?;
    let mut best = search.first_in_view(central.candidates, false)?;
    let is_settled = best
        .as_ref()
        .is_some_and(|best| best.period <= central.lowest_possible);
    // If the centre is still like its neighbours at the limit, then so is all of the view.
    let is_uniform = central.is_cut_off && central.lowest_possible == u64::MAX;
    if !is_settled && !is_uniform {
        let longest = best.as_ref().map_or(limit, |best| best.period - 1);
        let candidates = candidates_from(region, &seeds()?, longest)?;
        best = search.first_in_view(candidates, best.is_some())?.or(best);
    }
    if best.is_none() {
        best = search.first_outside()?;
    }

    best.ok_or_else(|| {
        Error::Invalid(if central.is_cut_off {
            format!(
                "there is no minibrot in this view with a period of up to {limit}; unless the view is all inside, raise the loop's limit"
            )
        } else {
            "there is no minibrot in this view; try one with more detail in it".into()
        })
    })
}
