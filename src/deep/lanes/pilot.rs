//! Decides what a lane does next when it has strayed from a row's bounds. It looks at that lane alone.

use std::sync::Arc;

use super::state::Lane;
use crate::{
    Error,
    deep::{
        place::round_bits,
        program::{LARGEST_JUMP, Pace, layout::column},
        reference::{
            Orbit,
            segment::{End, Segment},
            skip::{SIZES, Skips, Vector, padded_size},
        },
        sort::MainLoop,
    },
    limits::Monitor,
    math::wide::{Wide, magnitude, two_to},
};

/// Below this exponent, a delta on a delicate row takes its linear part from big floats.
const DELICATE: i64 = -12;
/// From this exponent on, a delta is not calm for long.
const CALM: i64 = -12;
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
    monitor: Monitor<'a>,
    segments: Vec<Arc<Segment>>,
}

/// Whether a delta of exponent `size` would be smaller from the anchor, or no more than `slack` bits larger.
#[inline]
fn is_nearer(to_anchor: impl Iterator<Item = Wide>, delta: &[Wide], size: i64, slack: i64) -> bool {
    let scaled = |x: Wide| x.mantissa() * two_to(x.magnitude() - size);
    let (mut from_anchor, mut from_here) = (0.0, 0.0);
    for (gap, x) in to_anchor.zip(delta).map(|(gap, &x)| (scaled(gap), scaled(x))) {
        (from_anchor, from_here) = (from_anchor + (gap + x) * (gap + x), from_here + x * x);
    }
    from_anchor < from_here * two_to(2 * slack)
}

fn add(numbers: &mut [Wide], terms: impl Iterator<Item = Wide>) {
    numbers.iter_mut().zip(terms).for_each(|(x, term)| *x = *x + term);
}

#[inline(never)]
fn skip_all<const N: usize>(
    skips: &Skips,
    start: usize,
    limit: u64,
    dips: bool,
    lane: &mut Lane,
    state: &mut [Wide],
    parameters: &[Wide],
) {
    let (mut deltas, parameters) = (Vector::<N>::new(state), Vector::<N>::new(parameters));
    let (mut index, mut left, mut least) = (lane.row - start, limit - lane.passes, lane.least);
    while let Some((skip, length)) = skips.longest(index, left, [deltas.magnitude(), parameters.exponent]) {
        least = least.min(deltas.magnitude() + skip.dip);
        deltas.skip(skip, &parameters);
        (index, left) = (index + length, left - length as u64);
    }
    if start + index != lane.row {
        (lane.row, lane.passes, lane.least) =
            (start + index, limit - left, if dips { least } else { lane.least });
        state.iter_mut().enumerate().for_each(|(k, x)| *x = deltas.get(k));
    }
}

impl<'a> Pilot<'a> {
    pub fn new(orbit: &'a Orbit, main: &'a MainLoop, monitor: Monitor<'a>) -> Self {
        Self {
            orbit,
            main,
            limit: main.limit.map_or(1 << 52, |(_, passes)| passes),
            monitor,
            segments: Vec::new(),
        }
    }

    /// Makes sure of the segment that has this row, and returns its number.
    #[inline]
    fn reach(&mut self, row: usize) -> Result<usize, Error> {
        let index = self.orbit.course.segment_of(row);
        while self.segments.len() <= index {
            self.segments.push(self.orbit.segment(self.segments.len(), self.monitor)?);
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
                && row.to_anchor <= size + 3 + slack
                && is_nearer(to_anchor(), core, size, slack)
            {
                add(&mut slots[..main.state.len()], to_anchor());
                (lane.row, has_rebased) = (anchor as usize, true);
                continue;
            }
            let is_resolved =
                |(value, delta): (Wide, &Wide)| value.magnitude() <= delta.magnitude() + LARGEST_JUMP;
            let state = || segment.cells(index, column::cells(main.state.len()));
            // A lane gets to a state that is not finite only if its own is the same.
            if row.end == Some(End::Escaped)
                || (row.end.is_some() && state().take(main.core).all(|part| !part.is_finite()))
                || (size >= row.ceiling - 1 && (main.can_rebase || state().zip(core).all(is_resolved)))
            {
                return self.finish(lane, slots, false);
            }
            if row.end.is_some() {
                return Ok(Next::Lost);
            }
            let pace = match row.delicate {
                _ if row.is_singular => Pace::Careful,
                Some(_) if size < DELICATE => Pace::Delicate,
                _ if size < row.floor => Pace::Wide,
                // It would soon leave a calm loop if it were not well within this row's radius.
                _ if size < CALM && two_to(2 * size + 8) < row.calm => Pace::Calm,
                _ => Pace::Narrow,
            };
            if size >= segment.skips.reach(index, 0) || !self.skip(number, lane, slots)? {
                return Ok(Next::Run { pace, has_rebased });
            }
        }
    }

    /// Skips as far as it can within a segment, and returns whether that was any way.
    #[inline]
    fn skip(&mut self, number: usize, lane: &mut Lane, slots: &mut [Wide]) -> Result<bool, Error> {
        let (main, segment, first) = (self.main, &*self.segments[number], lane.row);
        let (state, rest) = slots.split_at_mut(main.state.len());
        let (parameters, plain) = rest.split_at_mut(main.parameters.len());
        let (skips, start, limit, dips) =
            (&segment.skips, segment.start, self.limit, !main.is_core_parametric);
        let skip_all = match padded_size(state.len(), parameters.len()) {
            size if size == SIZES[0] => skip_all::<{ SIZES[0] }>,
            size if size == SIZES[1] => skip_all::<{ SIZES[1] }>,
            _ => skip_all::<{ SIZES[2] }>,
        };
        skip_all(skips, start, limit, dips, lane, state, parameters);
        if lane.row == first {
            return Ok(false);
        }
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

    /// Returns the bits that the reference would need, if its rounding shows in a delta that has grown to `size`.
    fn missing_bits(&self, lane: &Lane, size: i64) -> Option<usize> {
        let (mut bits, least) = (self.orbit.bits as i64, lane.least);
        if least <= Wide::LEAST / 2 || least >= GUARD_BITS - bits || size - least - bits <= -GUARD_BITS {
            return None;
        }
        while bits <= GUARD_BITS + 16 - least {
            bits *= 2;
        }
        Some(round_bits(bits))
    }

    /// Takes the lane off its reference, unless that turns out to have had too few bits for it.
    pub fn finish(&mut self, lane: &Lane, slots: &mut [Wide], knows_exit: bool) -> Result<Next, Error> {
        let (main, core) = (self.main, &mut slots[..self.main.core]);
        if let Some(bits) = self.missing_bits(lane, magnitude(core)) {
            return Ok(Next::Refine(bits));
        }
        let segment = self.segment(lane.row)?;
        let state = segment.cells(lane.row - segment.start, column::cells(main.state.len()));
        // As in `Num::plus_delta`, a delta of 0 leaves the sign of a zero as it is.
        core.iter_mut().zip(state).for_each(|(delta, value)| *delta = value - (Wide::ZERO - *delta));
        Ok(Next::Tail { knows_exit })
    }

    /// Does as [`finish`](Self::finish) for a lane whose orbit state is in the slots `own`, in place of the sums.
    pub fn finish_from(&self, lane: &Lane, slots: &mut [Wide], own: impl Iterator<Item = usize>) -> Next {
        own.enumerate().for_each(|(k, slot)| slots[k] = slots[slot]);
        self.missing_bits(lane, 0).map_or(Next::Tail { knows_exit: false }, Next::Refine)
    }
}
