//! What a builtin's definition can ask of the stage that applies it.

use std::sync::Arc;

use num_complex::Complex64;

use super::refusal::Refusal;
use crate::{
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    value::Val,
};

/// Builtins are defined on an emitter: the IR, or the tests' evaluator.
pub trait Emit {
    fn constant(&mut self, value: f64) -> Val;
    /// Returns the value, if it is the same for the whole picture.
    fn known(&self, value: Val) -> Option<f64>;
    /// Works like `known`, also for a value that a double is only near to.
    fn estimate(&self, value: Val) -> Option<f64> {
        self.known(value)
    }
    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS];
    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS];
    fn table(&mut self, request: TableRequest) -> Result<Arc<Table>, Refusal>;
    /// Returns the share of the picture that has a smaller value at this call. A pixel on its own has none below it.
    fn rank(&mut self, _value: Val) -> Val {
        self.constant(0.0)
    }
    /// Reports a bin, a layer and a weight. A pixel on its own has nowhere to plot.
    fn plot(&mut self, _values: [Val; 3]) {}
}

/// A `TableRequest` is a table that a builtin needs.
#[derive(Clone, Debug, PartialEq)]
pub enum TableRequest {
    List(Vec<Complex64>),
    /// These are red, green, blue, and whether the entry is defined.
    Colors,
    /// These are red, green and blue of the defined entries, of the colour table or of a named gradient.
    Gradient(Option<usize>),
    Roots {
        function: usize,
        corners: [Complex64; 2],
    },
    /// The table has one share for each pixel.
    ExpW(Complex64),
    /// These are two corners.
    ExpWBounds(Complex64),
    /// The table has a row for each of the grid's two axes, as [`BinAxis::row`](super::BinAxis::row) gives it.
    Bins,
    /// The table has the sum of each layer of each bin in turn.
    Hits,
    /// The table has the largest and the mean sum of each layer that is in use.
    HitStatistics,
}
