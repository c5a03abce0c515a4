//! Decides what a lane does next when it has strayed from a row's bounds. It looks at that lane alone.

use std::sync::Arc;

use super::state::Lane;
use crate::{
    Error,
    deep::{
        place::round_bits,
        program::{LARGEST_JUMP, Pace, layout::column},
        reference::{
            Orbit, Watch,
            segment::{End, Segment},
            skip::Scaled,
        },
        sort::MainLoop,
    },
    math::wide::Wide,
};

/// Below this exponent, a delta on a delicate row takes its linear part from big floats.
const DELICATE: i64 = -12;
/// The reference's rounding has to stay this many bits below a delta, or else stay too small to see.
const GUARD_BITS: i64 = 40;

pub enum Next {
    Run {
        pace: Pace,
        has_rebased: bool,
    },
    /// Its core's slots now hold its values.
    Tail {
        knows_exit: bool,
    },
    /// It starts again, from another reference.
    Lost,
    /// It starts again, from this one with more bits.
    Refine(usize),
}

pub struct Pilot<'a> {
    pub orbit: &'a Orbit,
    main: &'a MainLoop,
    pub limit: u64,
    watch: Watch<'a>,
    segments: Vec<Arc<Segment>>,
    delta: Scaled,
    parameters: Scaled,
    spare: Vec<f64>,
}

#[inline]
pub fn magnitude(numbers: &[Wide]) -> i64 {
    numbers.iter().fold(Wide::LEAST, |top, x| top.max(x.magnitude()))
}

fn ssq(numbers: impl Iterator<Item = Wide>) -> Wide {
    numbers.fold(Wide::ZERO, |sum, x| sum + x * x)
}

fn add(numbers: &mut [Wide], terms: impl Iterator<Item = Wide>) {
    numbers.iter_mut().zip(terms).for_each(|(x, term)| *x = *x + term);
}

impl<'a> Pilot<'a> {
    pub fn new(orbit: &'a Orbit, main: &'a MainLoop, watch: Watch<'a>) -> Self {
        let (limit, (segments, delta, parameters, spare)) =
            (main.limit.map_or(1 << 52, |(_, passes)| passes), Default::default());
        Self { orbit, main, limit, watch, segments, delta, parameters, spare }
    }

    /// Makes sure of the segment that has this row, and returns its number.
    #[inline]
    fn reach(&mut self, row: usize) -> Result<usize, Error> {
        let index = self.orbit.course.segment_of(row);
        while self.segments.len() <= index {
            self.segments.push(self.orbit.segment(self.segments.len(), self.watch)?);
        }
        Ok(index)
    }

    pub fn segment(&mut self, row: usize) -> Result<&Arc<Segment>, Error> {
        self.reach(row).map(|index| &self.segments[index])
    }

    pub fn begin(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let parameters = &slots[self.main.state.len()..][..self.main.parameters.len()];
        // What is added on every pass keeps a delta from dipping below it.
        let least = if self.main.is_core_parametric { magnitude(parameters) } else { -Wide::LEAST };
        *lane = Lane { least, ..Lane::default() };
        self.decide(lane, slots)
    }

    pub fn decide(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let (main, mut has_rebased) = (self.main, false);
        loop {
            let number = self.reach(lane.row)?;
            let segment = &*self.segments[number];
            let index = lane.row - segment.start;
            let (row, core) = (&segment.rows[index], &slots[..main.core]);
            let size = magnitude(core);
            if size == -Wide::LEAST {
                return Ok(Next::Lost);
            }
            if !main.is_core_parametric {
                lane.least = lane.least.min(size);
            }
            // Where the rows end, any anchor will do that does not swamp the delta.
            let (to_anchor, slack) = (
                || segment.cells(index, column::TO_ANCHOR),
                if row.end.is_some() { LARGEST_JUMP } else { 0 },
            );
            if let Some(anchor) = row.anchor
                && to_anchor().take(main.core).all(|gap| gap.magnitude() <= size + 3 + slack)
                && ssq(to_anchor().zip(core).map(|(gap, &x)| gap + x))
                    < ssq(core.iter().copied()).times_two_to(2 * slack)
            {
                add(&mut slots[..main.state.len()], to_anchor());
                (lane.row, has_rebased) = (anchor as usize, true);
                continue;
            }
            let is_resolved =
                |(value, delta): (Wide, &Wide)| value.magnitude() <= delta.magnitude() + LARGEST_JUMP;
            let state = || segment.cells(index, column::cells(main.state.len()));
            if row.end == Some(End::Escaped)
                || (size >= row.ceiling - 1 && (main.can_rebase || state().zip(core).all(is_resolved)))
            {
                return self.finish(lane, slots, false);
            }
            if row.end.is_some() {
                return Ok(Next::Lost);
            }
            let pace = match row.delicate {
                Some(_) if size < DELICATE => Pace::Delicate,
                _ if size < row.floor => Pace::Wide,
                _ => Pace::Narrow,
            };
            if !self.skip(number, lane, slots, size)? {
                return Ok(Next::Run { pace, has_rebased });
            }
        }
    }

    /// Skips as far as it can within a segment, and returns whether that was any way.
    #[inline]
    fn skip(&mut self, number: usize, lane: &mut Lane, slots: &mut [Wide], size: i64) -> Result<bool, Error> {
        let (main, segment, first) = (self.main, &*self.segments[number], lane.row);
        if !segment.skips.may_start(first - segment.start, size) {
            return Ok(false);
        }
        let (state, rest) = slots.split_at_mut(main.state.len());
        let (parameters, plain) = rest.split_at_mut(main.parameters.len());
        self.delta.set(state);
        self.parameters.set(parameters);
        while let Some((skip, length)) = segment.skips.longest(
            lane.row - segment.start,
            self.limit - lane.passes,
            &self.delta,
            &self.parameters,
        ) {
            if !main.is_core_parametric {
                lane.least = lane.least.min(self.delta.exponent + skip.dip);
            }
            skip.apply(&mut self.delta, &self.parameters, &mut self.spare);
            (lane.row, lane.passes) = (lane.row + length, lane.passes + length as u64);
        }
        if lane.row == first {
            return Ok(false);
        }
        state.iter_mut().enumerate().for_each(|(k, x)| *x = self.delta.get(k));
        if main.state.len() > main.core {
            let segment = self.segment(lane.row)?;
            let followers = segment
                .cells(lane.row - segment.start, column::cells(main.state.len()))
                .zip(&*state)
                .skip(main.core);
            plain
                .iter_mut()
                .zip(followers)
                .for_each(|(value, (reference, &delta))| *value = reference + delta);
        }
        Ok(true)
    }

    /// Takes the lane off its reference, unless that turns out to have had too few bits for it.
    pub fn finish(&mut self, lane: &Lane, slots: &mut [Wide], knows_exit: bool) -> Result<Next, Error> {
        let (main, bits) = (self.main, self.orbit.bits as i64);
        let core = &mut slots[..main.core];
        let (size, least) = (magnitude(core), lane.least);
        if least > Wide::LEAST / 2 && least < GUARD_BITS - bits && size - least - bits > -GUARD_BITS {
            let doubled = |bits: &i64| Some(2 * bits);
            let enough =
                std::iter::successors(Some(bits), doubled).find(|bits| *bits > GUARD_BITS + 16 - least);
            return Ok(Next::Refine(round_bits(enough.unwrap_or(bits))));
        }
        let segment = self.segment(lane.row)?;
        add(core, segment.cells(lane.row - segment.start, column::cells(main.state.len())));
        Ok(Next::Tail { knows_exit })
    }
}
