//! What the optimiser is asked to do.

use std::sync::Arc;

use num_complex::Complex64;

use crate::{
    Limits, Stop,
    builtins::{Refusal, TableRequest},
    check::tree::{Program, Slot},
    diagnostic::Span,
    routine::{Ranks, Table},
};

/// A `Constant` is the value of a parameter.
#[derive(Clone, Debug)]
pub enum Constant {
    Real(f64),
    Complex(Complex64),
    List(Arc<Table>),
}

/// Makes the tables that builtins ask for. That can take a run of the VM, so a later stage provides it.
pub trait Tables {
    fn table(&self, request: TableRequest) -> Result<Arc<Table>, Refusal>;
}

/// `Arithmetic` names the arithmetic that a program will run in, which decides what the optimiser may round.
#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic<'a> {
    Doubles,
    /// The program will have more digits than doubles, so nothing is rounded: see [`exact`](super::exact).
    Exact {
        /// `edges` holds the view's left, bottom, right and top edges with all their digits, if there is a picture.
        edges: Option<&'a [Arc<str>; 4]>,
    },
}

/// A `Reporting` says what a program reports as it runs, besides the text that it prints.
#[derive(Clone, Copy, PartialEq)]
pub enum Reporting {
    Nothing,
    /// The arguments of each colour statement are reported.
    ColorArguments,
    /// All that a trace shows is reported: each iteration, each colour, and the first NaN.
    Trace,
    /// The most iterations that the pixel has made in one run of any of these loops, as a last output.
    Iterations(CountedLoops),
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
    /// Chooses the numbers that `random` gives.
    pub seed: u64,
    /// `$frame`, counted from 0.
    pub frame: u32,
    /// `$time`, which runs from 0 to 1 over an animation.
    pub time: f64,
}

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Program,
    /// If the function has a parameter, that is the pixel's point.
    pub function: usize,
    /// `outputs` holds the slots whose final values are wanted, after the [standard outputs](super::output).
    pub outputs: &'a [Slot],
    /// `parameters` holds the values of the first parameters, one for each of their slots. The later ones do not exist
    /// yet.
    pub parameters: &'a [Vec<Constant>],
    /// These are x0, y0, x1, y1, width and height. Without them there is no pixel either.
    pub mapping: Option<[f64; 6]>,
    pub arithmetic: Arithmetic<'a>,
    /// This holds the ranks of each `equalize` that has been measured.
    pub ranks: &'a [(Span, Arc<Ranks>)],
    pub inputs: PictureInputs,
    pub depth: f64,
    /// This is what `auto` multiplies by.
    pub auto_factor: f64,

    pub reporting: Reporting,
    pub tables: &'a dyn Tables,
    pub limits: &'a Limits,
    pub stop: &'a Stop,
}

impl Job<'_> {
    pub(super) fn is_traced(&self) -> bool {
        self.reporting == Reporting::Trace
    }
}
