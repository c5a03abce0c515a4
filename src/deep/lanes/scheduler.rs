//! Decides what a lane does next when it has strayed from a row's bounds. It looks at that lane alone.

use super::{
    periodicity::PeriodicityCheck,
    reader::{OrbitReader, SkipKey},
    state::Lane,
};
use crate::{
    Error,
    deep::{
        classify::MainLoop,
        grid::round_bits,
        program::{LARGEST_JUMP, Mode, layout::column},
        reference::segment::End,
    },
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

pub struct LaneScheduler<'a, 'm> {
    pub reader: &'a mut OrbitReader<'m>,
    /// This is the picture's own loop. That of the reference may be from another frame, with another limit.
    pub main: &'a MainLoop,
    pub limit: u64,
    periodicity: Option<&'a PeriodicityCheck>,
}

/// Whether a delta of exponent `size` would be smaller from the anchor, or no more than `slack` bits larger.
#[inline]
fn is_nearer(to_anchor: impl Iterator<Item = Wide>, delta: &[Wide], size: i64, slack: i64) -> bool {
    let scaled = |x: Wide| x.mantissa() * two_to(x.magnitude() - size);
    let (mut from_anchor, mut from_here) = (0.0, 0.0);
    for (gap, x) in to_anchor
        .zip(delta)
        .map(|(gap, &x)| (scaled(gap), scaled(x)))
    {
        (from_anchor, from_here) = (from_anchor + (gap + x) * (gap + x), from_here + x * x);
    }
    from_anchor < from_here * two_to(2 * slack)
}

fn add(numbers: &mut [Wide], terms: impl Iterator<Item = Wide>) {
    numbers
        .iter_mut()
        .zip(terms)
        .for_each(|(x, term)| *x = *x + term);
}

impl<'a, 'm> LaneScheduler<'a, 'm> {
    pub fn new(
        reader: &'a mut OrbitReader<'m>,
        main: &'a MainLoop,
        periodicity: Option<&'a PeriodicityCheck>,
    ) -> Self {
        Self {
            reader,
            main,
            limit: main.limit.map_or(1 << 52, |(_, iterations)| iterations),
            periodicity,
        }
    }

    pub fn begin(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let parameters = &slots[self.main.state.len()..][..self.main.parameters.len()];
        // What is added on every iteration keeps a delta from dipping below it.
        let least = if self.main.is_orbit_parametric {
            magnitude(parameters)
        } else {
            -Wide::MIN_EXPONENT
        };
        *lane = Lane {
            least,
            ..Lane::default()
        };
        self.decide(lane, slots)
    }

    pub fn decide(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<Next, Error> {
        let (main, mut has_rebased) = (self.main, false);
        loop {
            self.reader.segment(lane.row)?;
            let (is_last, bits) = (lane.row == self.reader.last_row, self.reader.orbit.bits);
            let segment = &**self.reader.segment(lane.row)?;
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
                && (is_last
                    || (row.to_anchor.get() <= size + 3 + slack
                        && is_nearer(to_anchor(), orbit_state, size, slack)))
            {
                add(&mut slots[..main.state.len()], to_anchor());
                (lane.row, has_rebased) = (anchor as usize, true);
                if let Some(periodicity) = self.periodicity {
                    periodicity.visit(lane, slots, bits);
                }
                continue;
            }
            let is_resolved = |(value, delta): (Wide, &Wide)| {
                value.magnitude() <= delta.magnitude() + LARGEST_JUMP
            };
            let state = || segment.cells(index, column::cells(main.state.len()));
            // A lane gets to a state that is not finite only if its own is the same.
            if row.end == Some(End::Escaped)
                || (row.end.is_some() && state().take(main.orbit_len).all(|part| !part.is_finite()))
                || (size >= row.ceiling.get() - 1
                    && (main.can_rebase || state().zip(orbit_state).all(is_resolved)))
            {
                return self.finish(lane, slots, false);
            }
            if row.end.is_some() {
                return Ok(Next::Glitched);
            }
            let mode = match size {
                _ if row.is_singular => Mode::Careful,
                ..CANCELLING if row.is_cancelling => Mode::Cancellation,
                _ if size < row.floor.get() => Mode::FloatExp,
                // It would soon leave an unchecked loop if it were not well within this row's radius.
                ..UNCHECKED if 2 * size + 8 < row.unchecked_bound.get() => Mode::UncheckedF64,
                _ => Mode::F64,
            };
            if size >= segment.validity_radius(index, mode.is_wide()) || !self.skip(lane, slots)? {
                return Ok(Next::Run { mode, has_rebased });
            }
        }
    }

    /// Skips as many iterations as it can, and returns whether that was any.
    #[inline]
    fn skip(&mut self, lane: &mut Lane, slots: &mut [Wide]) -> Result<bool, Error> {
        let (main, followers) = (self.main, self.main.state.len() - self.main.orbit_len);
        let (state, rest) = slots.split_at_mut(main.state.len());
        let (parameters, plain) = rest.split_at_mut(main.parameters.len());
        // With its low bits set, the parameters' exponent is a little too large, and the same for most of a picture.
        let sizes = [magnitude(state), magnitude(parameters) | 3];
        // Lanes share the skip of one that has never rebased, unless that would take them past the limit.
        let [longest, left] = [lane.row as u64, lane.iterations]
            .map(|done| usize::try_from(self.limit - done).unwrap_or(usize::MAX));
        let key = SkipKey {
            row: lane.row,
            sizes,
            most: longest,
        };
        let run = match self.reader.skip(key)? {
            Some(run) if run.length > left => self.reader.skip(SkipKey { most: left, ..key })?,
            run => run,
        };
        let Some(run) = run else { return Ok(false) };
        run.deltas.apply(state, parameters);
        if let Some(step) = &run.plain {
            let (accumulators, extrema) =
                plain[followers..].split_at_mut(main.accumulators().len());
            if let Some(map) = &step.accumulators {
                map.apply(accumulators, &[Wide::two_to(0)]);
            }
            for ((value, &least), extremum) in
                extrema.iter_mut().zip(&step.minima).zip(&main.extrema)
            {
                let sign = Wide::from(extremum.sign);
                *value = if least < *value * sign {
                    least * sign
                } else {
                    *value
                };
            }
        }
        if !main.is_orbit_parametric {
            lane.least = lane.least.min(sizes[0] + run.dip);
        }
        (lane.row, lane.iterations) = (lane.row + run.length, lane.iterations + run.length as u64);
        if followers > 0 {
            let segment = self.reader.segment(lane.row)?;
            let references =
                segment.cells(lane.row - segment.start, column::cells(main.state.len()));
            let sums = references
                .zip(&*state)
                .skip(main.orbit_len)
                .map(|(reference, &delta)| reference + delta);
            plain
                .iter_mut()
                .zip(sums)
                .for_each(|(value, sum)| *value = sum);
        }
        Ok(true)
    }

    /// Returns the bits that the reference would need, if its rounding shows in a delta that has grown to `size`.
    fn missing_bits(&self, lane: &Lane, size: i64) -> Option<usize> {
        let (mut bits, least) = (self.reader.orbit.bits as i64, lane.least);
        if least <= Wide::MIN_EXPONENT / 2
            || least >= GUARD_BITS - bits
            || size - least - bits <= -GUARD_BITS
        {
            return None;
        }
        while bits <= GUARD_BITS + 16 - least {
            bits *= 2;
        }
        Some(round_bits(bits))
    }

    /// Takes the lane off its reference, unless that turns out to have had too few bits for it.
    pub fn finish(
        &mut self,
        lane: &Lane,
        slots: &mut [Wide],
        knows_exit: bool,
    ) -> Result<Next, Error> {
        let (main, orbit_state) = (self.main, &mut slots[..self.main.orbit_len]);
        if let Some(bits) = self.missing_bits(lane, magnitude(orbit_state)) {
            return Ok(Next::Refine(bits));
        }
        let segment = self.reader.segment(lane.row)?;
        let state = segment.cells(lane.row - segment.start, column::cells(main.state.len()));
        // As in `Num::plus_delta`, a delta of 0 leaves the sign of a zero as it is.
        orbit_state
            .iter_mut()
            .zip(state)
            .for_each(|(delta, value)| *delta = value - (Wide::ZERO - *delta));
        Ok(Next::Tail { knows_exit })
    }

    /// Does as [`finish`](Self::finish) for a lane whose orbit state is in the slots `own`, in place of the sums.
    pub fn finish_from(
        &self,
        lane: &Lane,
        slots: &mut [Wide],
        own: impl Iterator<Item = usize>,
    ) -> Next {
        own.enumerate().for_each(|(k, slot)| slots[k] = slots[slot]);
        self.missing_bits(lane, 0)
            .map_or(Next::Tail { knows_exit: false }, Next::Refine)
    }
}
