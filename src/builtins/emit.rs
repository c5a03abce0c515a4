//! What a builtin's definition can ask of the stage that applies it.

use std::sync::Arc;

use num_complex::Complex64;

use super::refusal::Refusal;
use crate::{
    color::ramp::Ramp,
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    types::FunctionId,
    value::Val,
};

/// The receiver of a builtin's operations.
///
/// The optimiser makes nodes of them, and the tests' interpreter computes them at once for one
/// pixel. So each builtin is defined once, for both.
pub trait Emit {
    fn constant(&mut self, value: f64) -> Val;

    /// Returns the number, if it is the same for the whole picture and a choice can rest on it.
    fn known(&self, value: Val) -> Option<f64>;

    /// Works like [`known`](Self::known), but also answers in a deep zoom for a value whose lost
    /// digits may matter.
    fn estimate(&self, value: Val) -> Option<f64> {
        self.known(value)
    }

    /// Returns the operation's results, padded with values that must not be used.
    fn op(&mut self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS];

    /// Returns the routine's results, padded likewise.
    fn routine(&mut self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS];

    /// Makes a table, or finds one that has been made.
    fn table(&mut self, request: TableRequest) -> Result<Arc<Table>, Refusal>;

    /// Says how the named gradient with this index, or else the colour table, gives a colour at any place.
    fn blend(&mut self, gradient: Option<usize>) -> Result<Blend, Refusal>;

    /// Returns the share of the picture that has a smaller value at this call. By default the pixel
    /// is on its own, and so has none below it.
    fn rank(&mut self, _value: Val) -> Val {
        self.constant(0.0)
    }

    /// Adds a weight to one channel. By default there is nowhere to plot.
    fn plot(&mut self, _mark: Mark, _channel: Val, _weight: Val) {}
}

/// Where the colours of a gradient come from.
#[derive(Clone)]
pub enum Blend {
    /// It is one `stops`, and nothing else.
    Stops(Arc<Ramp>),
    /// Straight lines join the evenly spaced rows of [`TableRequest::Gradient`].
    Entries { is_cyclic: bool },
}

impl Blend {
    pub fn is_cyclic(&self) -> bool {
        match self {
            Self::Stops(ramp) => ramp.joining.is_cyclic,
            Self::Entries { is_cyclic } => *is_cyclic,
        }
    }
}

/// What is plotted.
#[derive(Clone, Copy)]
pub enum Mark {
    /// The number of a bin, or -1 for a point outside the picture.
    Point(Val),
    /// The two ends of a segment, each as its position across and down the grid of bins.
    Line([[Val; 2]; 2]),
}

/// A table that a builtin needs. Each variant says what the rows are.
#[derive(Clone, Debug, PartialEq)]
pub enum TableRequest {
    /// The two parts of each of these entries.
    List(Vec<Complex64>),
    /// Red, green and blue of each entry of the colour table, and 1 if it is defined.
    Colors,
    /// Red, green and blue of each entry of the named gradient with this index, or else of each
    /// defined entry of the colour table. If it is cyclic, the first comes again at the end.
    Gradient(Option<usize>),
    /// The two parts of each root that a function has in the box between two corners.
    Roots {
        function: FunctionId,
        corners: [Complex64; 2],
    },
    /// For each pixel, the share of the set Exp(y) that lands in it.
    ExpW(Complex64),
    /// The lower left and the upper right corner of the box around Exp(y).
    ExpWBounds(Complex64),
    /// The two axes of the grid of bins, as [`BinAxis::row`](super::BinAxis::row) gives them.
    Bins,
    /// The sum of the weights, for each channel of each bin in turn.
    Hits,
    /// The largest and the mean sum of each channel that is in use.
    HitStatistics,
}
