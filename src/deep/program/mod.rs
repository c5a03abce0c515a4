//! The VM's programs for a deep zoom. All are made from the formula by [`values`], [`deltas`] and [`careful`], and share a [`layout`].
//!
//! A lane goes through a start, any number of [`iteration`] loops, and a tail: see [`ends`]. The [`analysis`] runs on the
//! rows of a reference.

mod analysis;
mod careful;
mod deltas;
mod ends;
mod iteration;
pub mod layout;
mod scaling;
mod values;

pub use analysis::RowAnalysis;
pub use iteration::{LARGEST_JUMP, Mode};

use std::sync::OnceLock;

use super::{classify::Classification, grid::Inputs};
use crate::{
    Error, Limits, bytecode,
    ir::graph::{Graph, result},
    math::backend::SimdLevel,
    value::VmInput,
    vm::Executable,
};
use layout::{ReferenceValue, Registry};
use values::ProgramContext;

/// A `LazyProgram` is one of the programs. It is compiled when it is first run, since most pictures need only some of them.
pub struct LazyProgram {
    graph: Graph,
    /// `writes` holds the slots that its outputs go to, and whether each takes two.
    pub writes: Vec<(usize, bool)>,
    level: SimdLevel,
    limits: Limits,
    executable: OnceLock<Executable>,
}

impl LazyProgram {
    pub fn executable(&self) -> Result<&Executable, Error> {
        if let Some(executable) = self.executable.get() {
            return Ok(executable);
        }
        let code = bytecode::generate(&self.graph, &self.limits)?;
        Ok(self
            .executable
            .get_or_init(|| Executable::new(&code, self.level)))
    }

    /// Returns the bytecode, for people to read.
    pub fn listing(&self) -> Result<String, Error> {
        Ok(bytecode::generate(&self.graph, &self.limits)?.to_string())
    }
}

/// A `Looping` holds the programs of a formula that has a main loop.
pub struct Looping {
    /// These are in the order of [`Mode`]. The careful one is there only if the loop may need it.
    pub iterations: Vec<LazyProgram>,
    /// There is a tail for a lane that has outgrown its reference, and for one that has found its exit.
    pub tails: [LazyProgram; 2],
}

pub struct Programs {
    pub start: LazyProgram,
    pub looping: Option<Looping>,
    pub slots: usize,
}

/// A `Demand` is what a reference has to work out for the programs.
#[derive(Default)]
pub struct Demand {
    pub start_cells: Vec<ReferenceValue>,
    pub cells: Vec<ReferenceValue>,
    /// So many of the first cells are all that the iterations in doubles read.
    pub narrow_cells: usize,
    pub analysis: Option<LazyProgram>,
}

/// Builds the programs. `step` is what each of a pixel's inputs changes by towards a neighbour.
pub fn build(
    plan: &Classification,
    is_wide: bool,
    step: Inputs,
    level: SimdLevel,
    limits: &Limits,
) -> (Programs, Demand) {
    let main = plan.main.as_ref();
    let state = main
        .map_or(&[][..], |main| &main.state)
        .iter()
        .map(|&id| ReferenceValue::Value(result(id, 0)))
        .collect();
    let slots = Registry::new(main.map(layout::first_slots).unwrap_or_default());
    let (context, start_cells) = (
        &ProgramContext {
            plan,
            slots,
            cells: Registry::new(state),
            is_wide,
        },
        Registry::new(Vec::new()),
    );
    let program = |(graph, writes)| LazyProgram {
        graph,
        writes,
        level,
        limits: limits.clone(),
        executable: OnceLock::new(),
    };
    let (mut looping, mut narrow_cells) = (None, 0);
    if let Some(main) = main {
        let mut iterations = Vec::new();
        for mode in Mode::ALL
            .into_iter()
            .filter(|&mode| mode != Mode::Careful || main.may_fail)
        {
            iterations.push(program(iteration::program(context, main, mode)));
            if !mode.is_wide() {
                narrow_cells = context.cells.to_vec().len();
            }
        }
        let tails = [false, true]
            .map(|knows_exit| program((ends::tail(context, main, knows_exit), Vec::new())));
        looping = Some(Looping { iterations, tails });
    }
    let analysis = main.map(|main| program((analysis::program(context, main), Vec::new())));
    // The start comes last, since it fills the slots that the others have asked for.
    let slots = context.slots.to_vec().len();
    let start = program((
        ends::start(context, &start_cells, step),
        (0..slots).map(|slot| (slot, true)).collect(),
    ));
    let demand = Demand {
        start_cells: start_cells.to_vec(),
        cells: context.cells.to_vec(),
        narrow_cells,
        analysis,
    };
    (
        Programs {
            start,
            looping,
            slots: slots.max(VmInput::OF_PIXEL.len()),
        },
        demand,
    )
}
