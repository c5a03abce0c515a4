//! What every reference of a picture has to work out, and how one of its iterations is run.

use super::lengths::SegmentLengths;
use crate::{
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        classify::{Classification, MainLoop},
        layout::rows::{ReferenceValue, RowLayout},
        program::Demand,
    },
    diagnostic::Error,
    ir::graph::{Kind, NodeId, defining_node, result},
    limits::Stop,
    math::{big::Big, wide::Wide},
    value::{Val, VmInput},
};

/// The part of a formula that a reference runs in big floats.
///
/// It is the slice of the graph that the [`Demand`]'s cells and the next state are made from, so statistics
/// and colouring cost a reference nothing. An [`Interpreter`] holds the numbers; this only says which nodes
/// to evaluate, and when.
pub struct ReferenceProgram {
    pub plan: Classification,
    pub demand: Demand,
    /// What goes from one iteration to the next: the state, and then the carried values that feed it but
    /// are the same for all pixels.
    pub carried: Vec<NodeId>,
    /// The exits that a reference can decide: each one's condition, and what that is when it is taken.
    pub exits: Vec<(Val, bool)>,
    /// Every value that is read of the interpreter.
    pub(super) wanted: Vec<Val>,
    /// The nodes to evaluate once for each point, in order. The constants are not among them.
    before_loop: Vec<NodeId>,
    /// The nodes to evaluate on each iteration, in order.
    iteration: Vec<NodeId>,
    /// Roughly what an iteration costs, in additions, as a power of 2.
    row_cost: usize,
}

/// Returns the values that a cell is made from.
fn sources(cell: &ReferenceValue) -> [Val; 2] {
    match *cell {
        ReferenceValue::Value(value) | ReferenceValue::Fraction(value) => [value; 2],
        ReferenceValue::Gap(a, b) => [a, b],
    }
}

/// Works out a cell from what the interpreter has last evaluated.
#[inline]
pub fn rounded(cell: &ReferenceValue, interpreter: &Interpreter) -> Wide {
    let precision = &interpreter.precision;
    match *cell {
        ReferenceValue::Value(value) => interpreter.get(value).to_wide(),
        // This is 0 even for a value that is not finite.
        ReferenceValue::Gap(a, b) if a == b => Wide::ZERO,
        ReferenceValue::Gap(a, b) => precision.difference(interpreter.get(a), interpreter.get(b)),
        ReferenceValue::Fraction(value) => {
            let [_whole, fraction] = precision.split(interpreter.get(value));
            fraction.to_wide()
        }
    }
}

impl ReferenceProgram {
    pub fn new(plan: Classification, demand: Demand) -> Self {
        let graph = plan.graph();
        let mut carried = Vec::new();
        let mut exits = Vec::new();
        if let Some(main) = &plan.main {
            carried = [&main.state[..], &main.drivers].concat();
            for &exit in &main.tests {
                let node = &graph.nodes[exit];
                if plan.class(node.args[0]).is_perturbable {
                    exits.push((
                        node.args[0],
                        matches!(node.kind, Kind::Exit { sense: true }),
                    ));
                }
            }
        }

        let cells = demand.start_cells.iter().chain(&demand.cells);
        let mut wanted: Vec<_> = cells.flat_map(sources).collect();
        wanted.extend(carried.iter().flat_map(|&id| &graph.nodes[id].args));
        wanted.extend(exits.iter().map(|(condition, _)| *condition));
        wanted.extend(plan.main.iter().flat_map(|main| &main.parameters));

        // The constants are evaluated when an interpreter is made, so the slice stops at them.
        let is_constant = |id: NodeId| plan.constant_nodes.binary_search(&id).is_ok();
        let roots = wanted.iter().copied().map(defining_node).collect();
        let (before_loop, iteration): (Vec<_>, Vec<_>) = graph
            .slice(roots, &is_constant)
            .into_iter()
            .filter(|&id| !is_constant(id))
            .partition(|&id| plan.classes[id].is_early);

        // A function costs far more in big floats, beside a sum, than it does in doubles.
        let cost = |&id: &NodeId| match graph.nodes[id].kind {
            Kind::Op(op) => op.cost().pow(2) as usize,
            _ => 0,
        };
        let row_cost = iteration
            .iter()
            .map(cost)
            .sum::<usize>()
            .next_power_of_two();
        Self {
            plan,
            demand,
            carried,
            exits,
            wanted,
            before_loop,
            iteration,
            row_cost,
        }
    }

    pub fn main(&self) -> &MainLoop {
        let main = self.plan.main.as_ref();
        main.expect("only a formula with a main loop has rows")
    }

    pub fn row_layout(&self) -> RowLayout {
        RowLayout::of(self.main())
    }

    /// Returns the number of columns in a row.
    pub fn width(&self) -> usize {
        self.row_layout().cell(self.demand.cells.len())
    }

    pub fn segment_lengths(&self, bits: usize) -> SegmentLengths {
        SegmentLengths::new(self.row_cost, bits)
    }

    /// Whether a reference is the same in pictures of any size, since it reads no column or row.
    pub fn ignores_size(&self) -> bool {
        let mut nodes = self
            .before_loop
            .iter()
            .map(|&id| &self.plan.graph().nodes[id]);
        !nodes.any(|node| matches!(node.kind, Kind::Input(VmInput::Column | VmInput::Row)))
    }

    /// Returns an interpreter that has the constants.
    pub fn interpreter(&self, bits: usize, stop: &Stop) -> Result<Interpreter, Error> {
        let mut interpreter = Interpreter::new(&self.plan.program, bits);
        interpreter.evaluate(&self.plan.constant_nodes, stop)?;
        Ok(interpreter)
    }

    /// Works out what comes before the loop, and returns the first of all that is carried.
    pub fn start(
        &self,
        interpreter: &mut Interpreter,
        point: &BigInputs,
        stop: &Stop,
    ) -> Result<Vec<Big>, Error> {
        interpreter.move_to(point);
        interpreter.evaluate(&self.before_loop, stop)?;
        let first = |&id: &NodeId| interpreter.get(self.plan.graph().nodes[id].args[0]).clone();
        Ok(self.carried.iter().map(first).collect())
    }

    /// Works out an iteration, whatever its exits say, and writes the `next` of all that is carried. The
    /// interpreter must have been [started](Self::start).
    #[inline]
    pub fn iterate(
        &self,
        interpreter: &mut Interpreter,
        state: &[Big],
        next: &mut Vec<Big>,
        stop: &Stop,
    ) -> Result<(), Error> {
        for (&id, value) in self.carried.iter().zip(state) {
            interpreter.copy_to(result(id, 0), value);
        }
        interpreter.evaluate(&self.iteration, stop)?;
        next.resize_with(self.carried.len(), || 0.0.into());
        for (&id, value) in self.carried.iter().zip(next) {
            value.clone_from(interpreter.get(self.plan.graph().nodes[id].args[1]));
        }
        Ok(())
    }
}
