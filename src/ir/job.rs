//! What the optimiser is asked to do.

use std::sync::Arc;

use num_complex::Complex64;

use super::graph::Graph;
use crate::{
    builtins::{Blend, Refusal, TableRequest},
    check::{
        AutoFactors,
        tree::{Program, Slot},
    },
    diagnostic::{Error, Failure, Span, error},
    limits::{Limits, Stop},
    math::op::Op,
    routine::{Ranks, Region, Table},
    types::{FunctionId, LayerId},
    value::Import,
    view::{Mapping, PixelAxes},
};

/// The value of a parameter, or of one part of a triple.
#[derive(Clone, Debug)]
pub enum Constant {
    Real(f64),
    Complex(Complex64),
    List(Arc<Table>),
}

/// The maker of the tables that builtins ask for. Making one can take a run of the VM, so a later
/// stage implements this.
pub trait Tables {
    fn table(&self, request: TableRequest) -> Result<Arc<Table>, Refusal>;
    /// See [`Emit::blend`](crate::builtins::Emit::blend).
    fn blend(&self, gradient: Option<usize>) -> Result<Blend, Refusal>;

    /// Runs a graph that has no inputs, and returns a table of reals for each output. That has the elements of the
    /// array which `regions` gives for the output, or with none, just the output's value.
    fn run_once(&self, graph: &Graph, regions: &[Option<Region>])
    -> Result<Vec<Arc<Table>>, Error>;
}

/// The arithmetic that a program will run in, which decides what the optimiser may round.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic<'a> {
    Doubles,
    /// More digits than doubles have, so nothing may be rounded: see [`exact`](super::exact).
    Exact {
        /// The view's left, bottom, right and top edges with all their digits, if there is a picture.
        edges: Option<&'a [Arc<str>; 4]>,
    },
}

/// What a program reports as it runs, besides the text that it prints.
#[derive(Clone, Copy, PartialEq)]
pub enum Reporting {
    Nothing,
    /// The arguments of each colour statement.
    ColorArguments,
    /// All that a trace shows: each iteration, each colour, and the first NaN.
    Trace,
    /// The most iterations that the pixel has made in one run of any of these loops of the layer, as a last output.
    Iterations(LayerId, CountedLoops),
}

impl Reporting {
    /// Returns what the layers that such a program reads have to report.
    pub fn of_earlier_layers(self) -> Self {
        match self {
            Self::ColorArguments => self,
            Self::Nothing | Self::Trace | Self::Iterations(..) => Self::Nothing,
        }
    }
}

/// The loops whose iterations are reported.
#[derive(Clone, Copy, PartialEq)]
pub enum CountedLoops {
    Main,
    /// The [loops that `auto` goes by](Program::automatic_loops).
    Automatic,
}

/// The numbers that the caller chooses for a picture, and that any formula can read without declaring them.
#[derive(Clone, Copy, Debug, Default)]
pub struct PictureInputs {
    /// Chooses the numbers that `random` and `hash` give.
    pub seed: u64,
    /// `$frame`, counted from 0.
    pub frame: u32,
    /// `$time`, which runs from 0 to 1 over an animation.
    pub time: f64,
}

impl PictureInputs {
    /// Returns the lower and the upper half of the seed, since a double cannot hold all its 64 bits.
    pub(super) fn seed_halves(self) -> [f64; 2] {
        [self.seed as u32, (self.seed >> 32) as u32].map(f64::from)
    }

    pub fn seed_hash(self) -> f64 {
        Op::Hash.evaluate(&self.seed_halves())[0]
    }
}

/// A request to lower one function of a checked program, with all that is fixed for it.
///
/// The function is a picture's formula or layer, a `scatter` section, or an expression like a parameter's
/// value. Everything here becomes a constant in the graph, so a change to any of it takes a new job.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Program,
    /// What to lower. If it has a parameter, that is the pixel's point.
    pub function: FunctionId,
    /// The slots whose final values are wanted, after the [standard outputs](super::output).
    pub outputs: &'a [Slot],
    /// What later layers take from this one. They are the outputs after those.
    pub exports: &'a [Import],
    /// The values of the first parameters, one for each of their slots. The later ones are still to be
    /// worked out, and reading one is an error.
    pub parameters: &'a [Vec<Constant>],
    /// `None` before there is a view, and so before there are pixels.
    pub mapping: Option<Mapping>,
    /// What slopes are taken along. `None` where `mapping` is.
    pub pixel_axes: Option<PixelAxes>,
    pub arithmetic: Arithmetic<'a>,
    /// The ranks of each `equalize` that has been measured. Any other reports its argument.
    pub ranks: &'a [(Span, Arc<Ranks>)],
    pub inputs: PictureInputs,
    /// The value of `$depth`.
    pub depth: f64,
    pub auto_factors: &'a AutoFactors,

    pub reporting: Reporting,
    pub tables: &'a dyn Tables,
    pub limits: &'a Limits,
    pub stop: &'a Stop,
}

impl Job<'_> {
    /// Returns where to report a problem that has no narrower span.
    pub(super) fn span(&self) -> Span {
        self.program.functions[self.function].span
    }

    /// Fails if so many operations are past the limit, or if the job has been stopped.
    pub(super) fn check_work(&self, work: usize) -> Result<(), Failure> {
        let limit = self.limits.operations;
        if work > limit {
            let message = format!("this takes more than the limit of {limit} operations");
            return Err(error(self.span(), message).into());
        }
        Ok(self.stop.check()?)
    }

    pub(super) fn is_traced(&self) -> bool {
        self.reporting == Reporting::Trace
    }
}
