//! The VM's programs for a deep zoom. All are made from the formula by [`values`], [`deltas`] and [`careful`], and share a [`layout`].
//!
//! A lane goes through a start, any number of [`pass`] loops, and a tail: see [`ends`]. The [`survey`] runs on the
//! rows of a reference.

mod careful;
mod deltas;
mod ends;
pub mod layout;
mod pass;
mod survey;
mod values;

pub use pass::{LARGEST_JUMP, Pace};
pub use survey::Survey;

use std::sync::OnceLock;

use super::{place::Inputs, sort::Plan};
use crate::{
    Error, Limits,
    builtins::variables::Input,
    bytecode,
    ir::graph::{Graph, result},
    math::backend::SimdLevel,
    vm::Executable,
};
use layout::{Cell, Registry};
use values::Context;

/// One of the programs. It is compiled when it is first run, since most pictures need only some of them.
pub struct Program {
    graph: Graph,
    /// The slots that its outputs go to, and whether each takes two.
    pub writes: Vec<(usize, bool)>,
    level: SimdLevel,
    limits: Limits,
    executable: OnceLock<Executable>,
}

impl Program {
    pub fn executable(&self) -> Result<&Executable, Error> {
        if let Some(executable) = self.executable.get() {
            return Ok(executable);
        }
        let code = bytecode::generate(&self.graph, &self.limits)?;
        Ok(self.executable.get_or_init(|| Executable::new(&code, self.level)))
    }

    /// Returns the bytecode, for people to read.
    pub fn listing(&self) -> Result<String, Error> {
        Ok(bytecode::generate(&self.graph, &self.limits)?.to_string())
    }
}

/// For a formula that has a main loop.
pub struct Looping {
    /// These are in the order of [`Pace`]. The careful one is there only if the loop may need it.
    pub passes: Vec<Program>,
    /// For a lane that has outgrown its reference, and for one that has found its exit.
    pub tails: [Program; 2],
}

pub struct Programs {
    pub start: Program,
    pub looping: Option<Looping>,
    pub slots: usize,
}

/// What a reference has to work out for the programs.
pub struct Demand {
    pub start_cells: Vec<Cell>,
    pub cells: Vec<Cell>,
    /// So many of the first cells are all that the iterations in doubles read.
    pub narrow_cells: usize,
    pub survey: Option<Program>,
}

/// `step` is what each of a pixel's inputs changes by towards a neighbour.
pub fn build(
    plan: &Plan,
    is_wide: bool,
    step: Inputs,
    level: SimdLevel,
    limits: &Limits,
) -> (Programs, Demand) {
    let main = plan.main.as_ref();
    let state =
        main.map_or(&[][..], |main| &main.state).iter().map(|&id| Cell::Value(result(id, 0))).collect();
    let slots = Registry::new(main.map(layout::first_slots).unwrap_or_default());
    let (context, start_cells) =
        (&Context { plan, slots, cells: Registry::new(state), is_wide }, Registry::new(Vec::new()));
    let program = |(graph, writes)| Program {
        graph,
        writes,
        level,
        limits: limits.clone(),
        executable: OnceLock::new(),
    };
    let (mut looping, mut narrow_cells) = (None, 0);
    if let Some(main) = main {
        let mut passes = Vec::new();
        for pace in Pace::ALL.into_iter().filter(|&pace| pace != Pace::Careful || main.may_fail) {
            passes.push(program(pass::pass(context, main, pace)));
            if !pace.is_wide() {
                narrow_cells = context.cells.to_vec().len();
            }
        }
        let tails =
            [false, true].map(|knows_exit| program((ends::tail(context, main, knows_exit), Vec::new())));
        looping = Some(Looping { passes, tails });
    }
    let survey = main.map(|main| program((survey::survey(context, main), Vec::new())));
    // The start comes last, since it fills the slots that the others have asked for.
    let slots = context.slots.to_vec().len();
    let start =
        program((ends::start(context, &start_cells, step), (0..slots).map(|slot| (slot, true)).collect()));
    let demand =
        Demand { start_cells: start_cells.to_vec(), cells: context.cells.to_vec(), narrow_cells, survey };
    (Programs { start, looping, slots: slots.max(Input::OF_PIXEL.len()) }, demand)
}
