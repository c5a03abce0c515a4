//! Tries the candidates for a minibrot, lowest period first: those from the view's centre, and then from other points.

use rayon::prelude::*;

use super::{
    nucleus::{self, Nucleus},
    periods::{self, Candidate, CycleSpan},
    plane::BigPoint,
    region::{SearchRegion, ViewOffset, apart},
};
use crate::{Error, Limits, math::wide::Wide};

/// Two first steps of one period that end this near each other lead to the same.
const SAME_PLACE: f64 = 0.15;
/// Once a minibrot is known, a candidate's first step must end within this of the centre.
const NEARLY_IN_VIEW: f64 = 1.25;

struct MinibrotSearch<'a> {
    region: &'a SearchRegion<'a>,
    limits: &'a Limits,
    /// These are the periods that have been tried, each with where its first step led.
    attempts: Vec<(u64, ViewOffset)>,
    /// These cycles close just outside the view, and are looked at only if none does in it.
    outside: Vec<(BigPoint, CycleSpan)>,
}

impl MinibrotSearch<'_> {
    /// Returns the minibrot of lowest period in the view that any of the `candidates` leads to.
    ///
    /// `has_rival` says whether one is known already.
    fn first_in_view(
        &mut self,
        mut candidates: Vec<Candidate>,
        has_rival: bool,
    ) -> Result<Option<Nucleus>, Error> {
        let length = |candidate: &Candidate| apart(candidate.places[0], candidate.places[1]);
        candidates.sort_by(|a, b| {
            a.cycle
                .period
                .cmp(&b.cycle.period)
                .then(length(a).total_cmp(&length(b)))
        });
        for candidate in candidates {
            let (cycle, [from, to]) = (candidate.cycle, candidate.places);
            let is_tried = self
                .attempts
                .iter()
                .any(|&(period, place)| period == cycle.period && apart(place, to) < SAME_PLACE);
            // Far from where it starts, a step is a poor guess, and another point will make a better one.
            let is_likely =
                apart(to, [0.0; 2]) < NEARLY_IN_VIEW && apart(from, to) < NEARLY_IN_VIEW;
            if is_tried || (!is_likely && (has_rival || !self.outside.is_empty())) {
                continue;
            }
            self.attempts.push((cycle.period, to));
            let Some(point) = nucleus::locate(self.region, &candidate)? else {
                continue;
            };
            if apart(self.region.place(&point, [Wide::ZERO; 2]), [0.0; 2]) > 1.0 {
                self.outside.push((point, cycle));
            } else if let Some(found) = nucleus::refine(self.region, point, cycle, self.limits)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

/// Finds the minibrot of lowest period in the view, or else one just outside it. `seeds` gives more pixels to start from.
pub fn search(
    region: &SearchRegion,
    seeds: &dyn Fn() -> Result<Vec<[u32; 2]>, Error>,
    limits: &Limits,
) -> Result<Nucleus, Error> {
    let limit = region
        .program
        .main()
        .limit
        .map_or(limits.passes, |(_, limit)| limit);
    let mut search = MinibrotSearch {
        region,
        limits,
        attempts: Vec::new(),
        outside: Vec::new(),
    };
    let central = periods::detect(region, &region.center(), limit)?;
    let mut best = search.first_in_view(central.candidates, false)?;
    if best
        .as_ref()
        .is_none_or(|best| best.period > central.lowest_possible)
    {
        let longest = best.as_ref().map_or(limit, |best| best.period - 1);
        // If the centre is still like its neighbours at the limit, then so is all of the view.
        let is_uniform = central.is_cut_off && central.lowest_possible == u64::MAX;
        let pixels = if is_uniform { Vec::new() } else { seeds()? };
        let detect = |&pixel: &[u32; 2]| {
            Ok(periods::detect(region, &region.point_of(pixel), longest)?.candidates)
        };
        let found: Vec<_> = pixels
            .par_iter()
            .map(detect)
            .collect::<Result<_, Error>>()?;
        let candidates = found.into_iter().flatten().collect();
        best = search.first_in_view(candidates, best.is_some())?.or(best);
    }
    search.outside.sort_by_key(|(_, cycle)| cycle.period);
    for (point, cycle) in search.outside {
        if best.is_none() {
            best = nucleus::refine(region, point, cycle, limits)?;
        }
    }
    best.ok_or_else(|| {
        Error::Invalid(match central.is_cut_off {
            true => format!(
                "there is no minibrot in this view with a period of up to {limit}; unless the view is all inside, raise the loop's limit"
            ),
            false => "there is no minibrot in this view; try one with more detail in it".into(),
        })
    })
}
