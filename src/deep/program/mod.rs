//! Writes the VM's programs for one deep picture.
//!
//! | Program | Runs | Written by |
//! |---|---|---|
//! | The start | once for each lane: the code before the main loop | [`start`] |
//! | A loop of iterations for each [`Mode`] | for as long as a lane stays within its rows' bounds | [`iteration`] |
//! | Two tails | once for each lane: what is left of the loop, and the code after it | [`tail`] |
//! | The row analysis | once for each row of a reference | [`analysis`] |
//!
//! Each asks a [`Values`](values::Values) for the numbers that it needs, and that emits them from the
//! formula's graph, by [`values`], [`deltas`] and [`careful`]. Asking for a number that a lane has to keep,
//! or that the reference has to supply, gives it a place in the [`layout`](super::layout). So what a
//! reference must work out, its [`Demand`], is known once the programs are written.

mod analysis;
mod careful;
mod context;
mod deltas;
mod glitches;
mod held;
mod iteration;
mod lazy;
mod listing;
mod programs;
mod scaling;
mod square;
mod start;
mod tail;
mod values;
mod wide_arrays;

pub use analysis::RowAnalysis;
pub use glitches::LARGEST_JUMP;
pub use lazy::LazyProgram;
pub use listing::list;
pub use programs::{Looping, Programs};
pub use square::SquareStep;

use super::{
    classify::Classification,
    grid::Inputs,
    layout::{mode::Mode, registry::Registry, rows::ReferenceValue},
};
use crate::{limits::Limits, math::backend::SimdLevel};
use context::ProgramContext;
use tail::Resume;

/// What a reference has to work out for the programs.
#[derive(Default)]
pub struct Demand {
    /// The one row that the start reads.
    pub start_cells: Vec<ReferenceValue>,
    /// The cells of each iteration's row, beginning with the state.
    pub cells: Vec<ReferenceValue>,
    /// The number of cells, from the first on, that the iterations in doubles read.
    pub narrow_cells: usize,
    pub analysis: Option<LazyProgram>,
}

/// What the programs depend on, besides the formula.
pub struct ProgramOptions<'a> {
    /// Whether values without a delta, such as a derivative, need more range than doubles have.
    pub is_wide: bool,
    /// What each of a pixel's inputs changes by towards a neighbour.
    pub towards_neighbour: Inputs,
    pub level: SimdLevel,
    pub limits: &'a Limits,
}

pub fn build(plan: &Classification, options: &ProgramOptions) -> (Programs, Demand) {
    let context = &ProgramContext::new(plan, options.is_wide);
    let program = |written| LazyProgram::new(written, options.level, options.limits);
    let mut demand = Demand::default();

    let looping = plan.main.as_ref().map(|main| {
        // The narrow modes come first, so their cells do too.
        let mut iterations = Vec::new();
        let mut square_step = None;
        for mode in Mode::ALL {
            if mode != Mode::Careful || main.may_fail {
                let written = iteration::write(context, main, mode);
                if mode == Mode::UncheckedF64 {
                    square_step = SquareStep::recognize(&written, main);
                }
                iterations.push(program(written));
            }
            if !mode.is_wide() {
                demand.narrow_cells = context.cells.to_vec().len();
            }
        }
        let tail_in_doubles = program(tail::write(context, main, Resume::Iterating));
        let tail_after_exit = program(tail::write(context, main, Resume::AtExit));
        demand.analysis = Some(program(analysis::write(context, main)));
        Looping {
            iterations,
            tail_after_exit,
            tail_in_doubles,
            layout: context.slots.layout(main),
            square_step,
        }
    });

    // The start comes last, since it fills the slots that the others have asked for.
    let start_cells = Registry::new(Vec::new());
    let start = program(start::write(
        context,
        &start_cells,
        options.towards_neighbour,
    ));
    demand.start_cells = start_cells.to_vec();
    demand.cells = context.cells.to_vec();
    (Programs { start, looping }, demand)
}
