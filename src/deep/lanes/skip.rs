//! Takes a group through many iterations at once, by a bilinear approximation.
#![allow(clippy::needless_range_loop)]

use super::{
    shift::plus_delta,
    table::{LaneId, SlotColumns, WideColumn},
    vector::{Step, Vector, for_each_vector},
};
use crate::{
    deep::{
        classify::{MAX_BLA_SIZE, MainLoop},
        layout::slots::{Slot, SlotLayout, Slots},
        reference::{affine::Affine, bla::LinearRun, segment::RowView},
    },
    math::{
        backend::{Backend, SimdLevel},
        wide::Wide,
        wide_lanes::{self, WideLanes, ZERO_EXPONENT},
    },
};

/// Does to the lanes' slots what the iterations of `run` would. Those end on the row `landing`.
#[inline]
pub fn skip(
    level: SimdLevel,
    lanes: &[LaneId],
    slots: &mut SlotColumns,
    layout: &SlotLayout,
    main: &MainLoop,
    run: &LinearRun,
    landing: RowView,
) {
    let step = Map {
        map: &run.deltas,
        slots,
        state: layout.state,
        parameters: Some(layout.parameters),
    };
    step.apply(level, lanes);

    // A follower is held twice: as a delta, which the map has moved, and as a value.
    let followers = layout
        .state
        .iter()
        .zip(landing.state())
        .skip(layout.orbit.len());
    for ((delta, reference), value) in followers.zip(layout.follower_values.iter()) {
        let step = Follow {
            slots,
            reference,
            delta,
            value,
        };
        for_each_vector(level, lanes, step);
    }

    // Within the run's radius, a lane's statistics gain just what the reference's do.
    let Some(statistics) = &run.statistics else {
        return;
    };
    if let Some(map) = &statistics.accumulators {
        let step = Map {
            map,
            slots,
            state: layout.accumulators,
            parameters: None,
        };
        step.apply(level, lanes);
    }
    let extrema = statistics.minima.iter().zip(&main.extrema);
    for (column, (&least, extremum)) in slots[layout.extrema].iter_mut().zip(extrema) {
        let step = Extreme {
            column,
            least,
            sign: extremum.sign,
        };
        for_each_vector(level, lanes, step);
    }
}

/// Replaces a state x by J x + B p.
struct Map<'a> {
    map: &'a Affine,
    slots: &'a mut SlotColumns,
    state: Slots,
    /// The slots of p. Without any, p is the one number 1.
    parameters: Option<Slots>,
}

impl Map<'_> {
    /// The usual map has a complex state and a complex parameter.
    const FEW_INPUTS: usize = 4;

    #[inline]
    fn apply(self, level: SimdLevel, lanes: &[LaneId]) {
        if self.state.len() + self.parameters.map_or(1, Slots::len) <= Self::FEW_INPUTS {
            for_each_vector(level, lanes, MapWithRoom::<{ Map::FEW_INPUTS }>(self));
        } else {
            for_each_vector(level, lanes, MapWithRoom::<{ 2 * MAX_BLA_SIZE }>(self));
        }
    }
}

/// A map with at most `N` inputs, for which room is made on the stack.
struct MapWithRoom<'a, const N: usize>(Map<'a>);

impl<const N: usize> Step for MapWithRoom<'_, N> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let Map {
            map,
            ref mut slots,
            state,
            parameters,
        } = self.0;

        // Without parameters, the input after the state stays 1.
        let mut inputs = [vector.splat_wide(Wide::two_to(0)); N];
        for (k, column) in slots[state].iter().enumerate() {
            inputs[k] = vector.gather_wide(column);
        }
        if let Some(parameters) = parameters {
            for (k, column) in slots[parameters].iter().enumerate() {
                inputs[state.len() + k] = vector.gather_wide(column);
            }
        }
        let inputs = &inputs[..state.len() + parameters.map_or(1, Slots::len)];
        for (row, column) in slots[state].iter_mut().enumerate() {
            vector.scatter_wide(dot(vector, map, row, inputs), column);
        }
    }
}

/// Multiplies one row of a map by the inputs. Only the sum is normalized, and an entry of 0 hides an
/// input that is not finite.
#[inline(always)]
fn dot<B: Backend>(
    vector: Vector<B>,
    map: &Affine,
    row: usize,
    inputs: &[WideLanes<B>],
) -> WideLanes<B> {
    let mut top = vector.splat(ZERO_EXPONENT);
    for k in 0..inputs.len() {
        let entry = map.entry(row, k);
        if entry.mantissa() != 0.0 {
            top = top.max(inputs[k][1] + entry.exponent() as f64);
        }
    }
    let mut sum = vector.splat(0.0);
    for k in 0..inputs.len() {
        let entry = map.entry(row, k);
        if entry.mantissa() != 0.0 {
            let [mantissa, exponent] = inputs[k];
            let exponent = exponent + entry.exponent() as f64;
            sum = sum + wide_lanes::value([mantissa * entry.mantissa(), exponent - top]);
        }
    }
    wide_lanes::normalize([sum, top])
}

/// Sets a follower's value to the reference's plus its delta.
struct Follow<'a> {
    slots: &'a mut SlotColumns,
    reference: Wide,
    delta: Slot,
    value: Slot,
}

impl Step for Follow<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let delta = vector.gather_wide(&self.slots[self.delta]);
        let value = plus_delta(vector.splat_wide(self.reference), delta);
        vector.scatter_wide(value, &mut self.slots[self.value]);
    }
}

/// Gives a running minimum or maximum the most extreme of a run's terms.
struct Extreme<'a> {
    column: &'a mut WideColumn,
    /// The least of the terms, each times `sign`.
    least: Wide,
    /// 1 for a minimum, and -1 for a maximum.
    sign: f64,
}

impl Step for Extreme<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let own @ [mantissa, exponent] = vector.gather_wide(self.column);
        let least = vector.splat_wide(self.least);
        let [difference, _] = wide_lanes::add(least, [mantissa * -self.sign, exponent]);
        let term = [least[0] * self.sign, least[1]];
        vector.scatter_wide(difference.lt(0.0).select_all(term, own), self.column);
    }
}
