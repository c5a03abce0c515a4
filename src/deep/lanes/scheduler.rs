//! Decides what a lane does next when it has strayed from a row's bounds. It looks at that lane alone.

use std::sync::Arc;

use super::state::Lane;
use crate::{
    Error,
    deep::{
        classify::MainLoop,
        grid::round_bits,
        program::{LARGEST_JUMP, Mode, layout::column},
        reference::{
            Orbit,
            bla::{BlaTable, SIZES, ScaledVector, padded_size},
            segment::{End, Segment},
        },
    },
    limits::Monitor,
    math::wide::{Wide, magnitude, two_to},
};

/// Below this exponent, a delta on a cancelling row takes its linear part from big floats.
const CANCELLING: i64 = -12;
/// From this exponent on, a delta is not unchecked for long.
const UNCHECKED: i64 = -12;
/// The reference's rounding has to stay this many bits below a delta, or else stay too small to see.
const GUARD_BITS: i64 = 40;

pub enum Next {
    Run {
        mode: Mode,
        has_rebased: bool,
    },
    /// The lane has left the loop, and its orbit state's slots now hold its values.
    Tail {
        knows_exit: bool,
    },
    /// The lane starts again, from another reference.
    Glitched,
    /// The lane starts again, from this reference with more bits.
    Refine(usize),
}

pub struct LaneScheduler<'a> {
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
fn take_bla_steps<const N: usize>(
    bla: &BlaTable,
    start: usize,
    limit: u64,
    dips: bool,
    lane: &mut Lane,
    state: &mut [Wide],
    parameters: &[Wide],
) {
    let (mut deltas, parameters) = (ScaledVector::<N>::new(state), ScaledVector::<N>::new(parameters));
    let (mut index, mut left, mut least) = (lane.row - start, limit - lane.iterations, lane.least);
    while let Some((step, length)) = bla.longest(index, left, [deltas.magnitude(), parameters.exponent]) {
        least = least.min(deltas.magnitude() + step.dip);
        deltas.apply(step, &parameters);
        (index, left) = (index + length, left - length as u64);
    }
    if start + index != lane.row {
        (lane.row, lane.iterations, lane.least) =
            (start + index, limit - left, if dips { least } else { lane.least });
        state.iter_mut().enumerate().for_each(|(k, x)| *x = deltas.get(k));
    }
}

impl<'a> LaneScheduler<'a> {
    pub fn new(orbit: &'a Orbit, main: &'a MainLoop, monitor: Monitor<'a>) -> Self {
        Self {
            orbit,
            main,
            limit: main.limit.map_or(1 << 52, |(_, iterations)| iterations),
            monitor,
            segments: Vec::new(),
        }
    }

    /// Makes sure of the segment that has this row, and returns its number.
    #[inline]
    fn load_segment(&mut self, row: usize) -> Result<usize, Error> {
        let index = self.orbit.reference_program.segment_of(row);
        while self.segments.len() <= index {
            self.segments.push(self.orbit.segment(self.segments.len(), self.monitor)?);
        }
        Ok(index)
    }

    pub fn segment(&mut self, row: usize) -> Result<&Arc<Segment>, Error> {
        self.load_segment(row).map(|index| &self.segments[index])
    }

    pub fn begin(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let parameters = &slots[self.main.state.len()..][..self.main.parameters.len()];
        // What is added on every iteration keeps a delta from dipping below it.
        let least = if self.main.is_orbit_parametric { magnitude(parameters) } else { -Wide::MIN_EXPONENT };
        *lane = Lane { least, ..Lane::default() };
        self.decide(lane, slots)
    }

    pub fn decide(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let (main, mut has_rebased) = (self.main, false);
        loop {
            let number = self.load_segment(lane.row)?;
            let segment = &*self.segments[number];
            let index = lane.row - segment.start;
            let (row, orbit_state) = (&segment.rows[index], &slots[..main.orbit_len]);
            let size = magnitude(orbit_state);
            if size == -Wide::MIN_EXPONENT {
                return Ok(Next::Glitched);
            }
            if !main.is_orbit_parametric {
                lane.least = lane.least.min(size);
            }
            // Where the rows end, any anchor will do that does not swamp the delta.
            let (to_anchor, slack) = (
                || segment.cells(index, column::TO_ANCHOR),
                if row.end.is_some() { LARGEST_JUMP } else { 0 },
            );
            if let Some(anchor) = row.anchor
                && row.to_anchor <= size + 3 + slack
                && is_nearer(to_anchor(), orbit_state, size, slack)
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
                || (row.end.is_some() && state().take(main.orbit_len).all(|part| !part.is_finite()))
                || (size >= row.ceiling - 1 && (main.can_rebase || state().zip(orbit_state).all(is_resolved)))
            {
                return self.finish(lane, slots, false);
            }
            if row.end.is_some() {
                return Ok(Next::Glitched);
            }
            let mode = match row.cancellation {
                _ if row.is_singular => Mode::Careful,
                Some(_) if size < CANCELLING => Mode::Cancellation,
                _ if size < row.floor => Mode::FloatExp,
                // It would soon leave an unchecked loop if it were not well within this row's radius.
                _ if size < UNCHECKED && two_to(2 * size + 8) < row.unchecked_bound => Mode::UncheckedF64,
                _ => Mode::F64,
            };
            if size >= segment.bla.validity_radius(index, 0) || !self.approximate(number, lane, slots)? {
                return Ok(Next::Run { mode, has_rebased });
            }
        }
    }

    /// Skips as far as it can within a segment, and returns whether that was any way.
    #[inline]
    fn approximate(&mut self, number: usize, lane: &mut Lane, slots: &mut [Wide]) -> Result<bool, Error> {
        let (main, segment, first) = (self.main, &*self.segments[number], lane.row);
        let (state, rest) = slots.split_at_mut(main.state.len());
        let (parameters, plain) = rest.split_at_mut(main.parameters.len());
        let (bla, start, limit, dips) = (&segment.bla, segment.start, self.limit, !main.is_orbit_parametric);
        let take_bla_steps = match padded_size(state.len(), parameters.len()) {
            size if size == SIZES[0] => take_bla_steps::<{ SIZES[0] }>,
            size if size == SIZES[1] => take_bla_steps::<{ SIZES[1] }>,
            _ => take_bla_steps::<{ SIZES[2] }>,
        };
        take_bla_steps(bla, start, limit, dips, lane, state, parameters);
        if lane.row == first {
            return Ok(false);
        }
        if main.state.len() > main.orbit_len {
            let segment = self.segment(lane.row)?;
            let followers = segment
                .cells(lane.row - segment.start, column::cells(main.state.len()))
                .zip(&*state)
                .skip(main.orbit_len);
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
        if least <= Wide::MIN_EXPONENT / 2 || least >= GUARD_BITS - bits || size - least - bits <= -GUARD_BITS
        {
            return None;
        }
        while bits <= GUARD_BITS + 16 - least {
            bits *= 2;
        }
        Some(round_bits(bits))
    }

    /// Takes the lane off its reference, unless that turns out to have had too few bits for it.
    pub fn finish(&mut self, lane: &Lane, slots: &mut [Wide], knows_exit: bool) -> Result<Next, Error> {
        let (main, orbit_state) = (self.main, &mut slots[..self.main.orbit_len]);
        if let Some(bits) = self.missing_bits(lane, magnitude(orbit_state)) {
            return Ok(Next::Refine(bits));
        }
        let segment = self.segment(lane.row)?;
        let state = segment.cells(lane.row - segment.start, column::cells(main.state.len()));
        // As in `Num::plus_delta`, a delta of 0 leaves the sign of a zero as it is.
        orbit_state.iter_mut().zip(state).for_each(|(delta, value)| *delta = value - (Wide::ZERO - *delta));
        Ok(Next::Tail { knows_exit })
    }

    /// Does as [`finish`](Self::finish) for a lane whose orbit state is in the slots `own`, in place of the sums.
    pub fn finish_from(&self, lane: &Lane, slots: &mut [Wide], own: impl Iterator<Item = usize>) -> Next {
        own.enumerate().for_each(|(k, slot)| slots[k] = slots[slot]);
        self.missing_bits(lane, 0).map_or(Next::Tail { knows_exit: false }, Next::Refine)
    }
}
