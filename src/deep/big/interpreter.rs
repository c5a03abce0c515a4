//! Runs a program for one point, in big floats. It makes the reference orbits, and the pixels that nothing else can.

use std::{cmp::Ordering, sync::Arc};

use super::{
    arrays::BigArrays,
    decimal::{from_constant, from_decimal},
};
use crate::{
    deep::{
        expand::{Primitives, SourceOperation, is_guard, operands},
        operations::{BigForm, is_true, primitive},
    },
    diagnostic::Error,
    ir::graph::{Block, BlockId, Kind, Node, NodeId, PerBlock, ROOT, result},
    limits::{Stop, recurse},
    math::{
        big::{Big, Precision},
        op::Op,
    },
    routine::{Access, Region, Routine},
    value::{Import, Val, VmInput},
    vm::Imported,
};

/// The bits above which any operation takes far longer than a look at the clock.
const SLOW_BITS: usize = 1 << 14;
/// The cost above which an operation takes far longer than a look at the clock, at any precision.
const SLOW_COST: u32 = 4;

/// A callback for what a program prints or reports. It receives the site's number and its values.
pub type PointRecorder<'a> = dyn FnMut(usize, &[f64]) -> Result<(), Error> + 'a;

/// The values of [`VmInput::OF_PIXEL`].
pub type BigInputs = [Big; VmInput::OF_PIXEL.len()];

/// Something that watches a run, and may interfere with it. By default it does neither.
pub trait Supervisor {
    /// Receives what the program prints or reports at a site.
    fn record(&mut self, _site: usize, _values: &[f64]) -> Result<(), Error> {
        Ok(())
    }

    /// Sees an operation or a routine before it runs. Returns `true` if it has set the node's results itself.
    fn intercept(&mut self, _interpreter: &mut Interpreter, _id: NodeId, _node: &Node) -> bool {
        false
    }

    fn enter_loop(&mut self, _body: &Block) {}

    /// Returns whether to take the exit that has just been reached, although its condition says otherwise.
    fn forces_exit(&mut self) -> bool {
        false
    }
}

struct Unsupervised;

impl Supervisor for Unsupervised {}

struct Recording<'a, 'r>(&'a mut PointRecorder<'r>);

impl Supervisor for Recording<'_, '_> {
    fn record(&mut self, site: usize, values: &[f64]) -> Result<(), Error> {
        self.0(site, values)
    }
}

/// A program, with a big float for each of its values.
///
/// The constants are set when it is made, and every other value keeps what it was last given. So a caller can run a whole
/// pixel, or, as a reference orbit does, set the carried values and evaluate just the nodes of one iteration.
pub struct Interpreter {
    program: Arc<Primitives>,
    pub precision: Precision,
    /// Indexed by [`Val`]. A value that has not been worked out is NaN.
    values: Vec<Big>,
    /// For each block, the index of the argument that its phis take: that of the exit by which a loop was last left, or
    /// for a branch 0 if it ran and 1 if not.
    phi_arguments: PerBlock<usize>,
    arrays: BigArrays,
}

fn index(value: Val) -> usize {
    value.0 as usize
}

impl Interpreter {
    pub fn new(program: &Arc<Primitives>, bits: usize) -> Self {
        let graph = &program.code.graph;
        let mut precision = Precision::new(bits);
        let mut values = vec![Big::from(f64::NAN); index(result(graph.nodes.next_key(), 0))];
        for id in graph.node_ids().filter(|&id| program.code.is_live[id]) {
            values[index(result(id, 0))] = match graph.nodes[id].kind {
                Kind::Constant(constant) => from_constant(constant, &mut precision),
                Kind::Input(VmInput::Uniform(k)) => {
                    from_decimal(&program.numbers[k as usize], &precision)
                }
                Kind::Input(VmInput::Layer(_)) => Import::STAND_IN.into(),
                _ => continue,
            };
        }
        Self {
            program: program.clone(),
            precision,
            values,
            phi_arguments: graph.per_block(0),
            arrays: BigArrays::default(),
        }
    }

    pub fn get(&self, value: Val) -> &Big {
        &self.values[index(value)]
    }

    pub fn set(&mut self, value: Val, to: Big) {
        self.values[index(value)] = to;
    }

    /// Works like [`set`](Self::set), in the memory of the value that it replaces.
    pub fn copy_to(&mut self, value: Val, from: &Big) {
        self.values[index(value)].clone_from(from);
    }

    /// Sets the inputs that say which pixel this is.
    pub fn move_to(&mut self, point: &BigInputs) {
        let program = self.program.clone();
        for &id in &program.code.blocks[ROOT] {
            if let Kind::Input(input) = program.code.graph.nodes[id].kind
                && let Some(k) = input.position()
            {
                self.set(result(id, 0), point[k].clone());
            }
        }
    }

    /// Sets the inputs that come from earlier layers, to their values in one lane.
    pub fn import(&mut self, imported: Imported, lane: usize) {
        let program = self.program.clone();
        for &id in &program.code.blocks[ROOT] {
            if let Kind::Input(VmInput::Layer(import)) = program.code.graph.nodes[id].kind {
                self.set(result(id, 0), imported.lanes(import)(lane).into());
            }
        }
    }

    /// Runs the whole program, and returns its outputs.
    pub fn run(
        &mut self,
        point: &BigInputs,
        stop: &Stop,
        recorder: &mut PointRecorder,
    ) -> Result<Vec<f64>, Error> {
        self.run_supervised(point, stop, &mut Recording(recorder))
    }

    /// Works like [`run`](Self::run), under a supervisor.
    pub fn run_supervised(
        &mut self,
        point: &BigInputs,
        stop: &Stop,
        supervisor: &mut impl Supervisor,
    ) -> Result<Vec<f64>, Error> {
        let program = self.program.clone();
        stop.check()?;
        self.move_to(point);
        self.run_nodes(&program, &program.code.blocks[ROOT], stop, supervisor)?;
        Ok(self.rounded(&program.code.graph.outputs))
    }

    /// Works out just these nodes, in order. It looks at `stop` only in a loop or before a costly operation.
    pub fn evaluate(&mut self, nodes: &[NodeId], stop: &Stop) -> Result<(), Error> {
        self.run_nodes(&self.program.clone(), nodes, stop, &mut Unsupervised)?;
        Ok(())
    }

    /// Returns the nearest doubles to these values.
    pub fn rounded(&self, values: &[Val]) -> Vec<f64> {
        values
            .iter()
            .map(|&value| self.get(value).to_wide().to_f64())
            .collect()
    }

    /// Rounds these values to doubles, but never onto a whole number or a half that they only come near.
    ///
    /// The operations that take doubles, such as a list's index and the bit functions, jump at those. So the index
    /// 2 - 1e-30 must not become 2.
    fn rounded_beside_jumps(&self, values: &[Val]) -> Vec<f64> {
        /// From here on, the doubles beside a whole number are halves themselves.
        const COARSE: f64 = (1u64 << 51) as f64;
        let round = |&value: &Val| {
            let nearest = self.get(value).to_wide().to_f64();
            if (2.0 * nearest).fract() != 0.0 || nearest.abs() >= COARSE {
                return nearest;
            }
            match self.precision.compare(self.get(value), &nearest.into()) {
                Some(Ordering::Less) => nearest.next_down(),
                Some(Ordering::Greater) => nearest.next_up(),
                Some(Ordering::Equal) | None => nearest,
            }
        };
        values.iter().map(round).collect()
    }

    /// Sets a node's results from doubles, each of which stands for its shortest decimal.
    fn set_from_doubles(&mut self, id: NodeId, results: &[f64]) {
        for (k, &value) in results.iter().enumerate() {
            self.values[index(result(id, k))] = from_constant(value, &mut self.precision);
        }
    }

    /// Works out an operation that has no form in big floats.
    fn operate_in_doubles(&mut self, id: NodeId, op: Op, args: &[Val]) {
        let args = match op {
            // A hash has no sides to keep to, and a level that saturates towards 255 should get there.
            Op::Hash | Op::PackColor => self.rounded(args),
            _ => self.rounded_beside_jumps(args),
        };
        self.set_from_doubles(id, &op.evaluate(&args)[..op.results()]);
    }

    fn call(&mut self, id: NodeId, routine: &Routine, args: &[Val]) {
        let args = match routine {
            Routine::Lookup(_) => self.rounded_beside_jumps(args),
            _ => self.rounded(args),
        };
        self.set_from_doubles(id, &routine.evaluate(&args)[..routine.results()]);
    }

    /// Reads or writes an array. There is only one pixel, so any address will do.
    fn access(&mut self, id: NodeId, region: Region, access: &Access, args: &[Val]) {
        let mut value = Big::from(0.0);
        match access {
            Access::Fill(table) => {
                let reals = table.iter().flat_map(|table| table.cells());
                let elements = reals.map(|&real| from_constant(real, &mut self.precision));
                self.arrays.fill(region, elements.collect());
            }
            Access::Copy(source) => self.arrays.copy(region, *source),
            Access::Read => {
                let index = self.rounded_beside_jumps(&args[1..2])[0];
                value = self.arrays.read(region, index);
            }
            Access::Write => {
                let index = self.rounded_beside_jumps(&args[1..2])[0];
                self.arrays.write(region, index, self.get(args[2]).clone());
            }
            Access::Add => unreachable!("only a program in doubles adds in place"),
        }
        self.set(result(id, 0), value);
    }

    fn operate(&mut self, program: &Primitives, id: NodeId, op: Op) {
        let node = &program.code.graph.nodes[id];
        let Some(primitive) = primitive(op) else {
            return self.operate_in_doubles(id, op, &node.args);
        };

        // A node is numbered after its arguments, so they can be read while its results are written.
        let first = result(id, 0);
        let (earlier, results) = self.values.split_at_mut(index(first));
        let operands = operands(node);
        // A primitive has at most three operands. Repeating the last fills an array without allocating.
        let arg = |k: usize| &earlier[index(operands[k.min(operands.len() - 1)])];
        match primitive.big {
            BigForm::One(function) => function(
                &mut self.precision,
                &[arg(0), arg(1), arg(2)][..operands.len()],
                &mut results[0],
            ),
            BigForm::Two(function) => {
                [results[0], results[1]] = function(&mut self.precision, arg(0))
            }
        }

        if is_guard(node) && node.args.iter().any(|&arg| self.get(arg).is_special()) {
            self.guard(first, &program.origins[&first]);
        }

        // A constant that is exactly 0 may be rounding error in doubles, and its sign decides a branch cut there.
        for value in (0..op.results()).map(|k| result(id, k)) {
            if self.get(value).is_zero()
                && let Some(estimate) = program.estimates.get(&value)
                && !estimate.is_nan()
            {
                self.set(value, 0.0_f64.copysign(*estimate).into());
            }
        }
    }

    /// Replaces the result of an expansion by that of the original operation in doubles, where a zero, an infinity or a NaN
    /// is involved. The programs for the VM have the same guard.
    fn guard(&mut self, value: Val, origin: &SourceOperation) {
        let are_finite = origin.args.iter().all(|&arg| self.get(arg).is_finite());
        let expanded = self.get(value);
        if are_finite && !expanded.is_special() {
            return;
        }
        let in_doubles = origin.op.evaluate(&self.rounded(&origin.args))[origin.result];
        if !expanded.is_finite() || (!are_finite && Big::from(in_doubles).is_special()) {
            self.set(value, in_doubles.into());
        } else if expanded.is_zero() && !in_doubles.is_nan() {
            self.set(value, 0.0_f64.copysign(in_doubles).into());
        }
    }

    /// Runs nodes until an exit is taken, and returns that exit, if any.
    fn run_nodes(
        &mut self,
        program: &Primitives,
        nodes: &[NodeId],
        stop: &Stop,
        supervisor: &mut impl Supervisor,
    ) -> Result<Option<NodeId>, Error> {
        for &id in nodes {
            let node = &program.code.graph.nodes[id];
            match &node.kind {
                Kind::Constant(_) | Kind::Input(_) | Kind::Carried => {}
                &Kind::Op(op) => {
                    if op.cost() > SLOW_COST || self.precision.bits() > SLOW_BITS {
                        stop.check()?;
                    }
                    if !supervisor.intercept(self, id, node) {
                        self.operate(program, id, op);
                    }
                }
                Kind::Routine(Routine::Memory(region, access)) => {
                    self.access(id, *region, access, &node.args);
                }
                Kind::Routine(routine) => {
                    if !supervisor.intercept(self, id, node) {
                        self.call(id, routine, &node.args);
                    }
                }
                Kind::Record(site) => supervisor.record(*site, &self.rounded(&node.args))?,
                &Kind::When { body, sense } => {
                    let runs = is_true(self.get(node.args[0])) == sense;
                    self.phi_arguments[body] = if runs { 0 } else { 1 };
                    if runs {
                        let nodes = &program.code.blocks[body];
                        recurse(|| self.run_nodes(program, nodes, stop, supervisor))?;
                    }
                }
                &Kind::Loop { body } => {
                    self.phi_arguments[body] =
                        recurse(|| self.run_loop(program, body, stop, supervisor))?;
                }
                &Kind::Exit { sense } => {
                    if is_true(self.get(node.args[0])) == sense || supervisor.forces_exit() {
                        return Ok(Some(id));
                    }
                }
                Kind::BranchPhi { body } | Kind::BranchResult { body } | Kind::ExitPhi { body } => {
                    let chosen = node.args[self.phi_arguments[*body]];
                    self.set(result(id, 0), self.get(chosen).clone());
                }
            }
        }
        Ok(None)
    }

    /// Runs a loop, and returns the index of the exit that was taken.
    fn run_loop(
        &mut self,
        program: &Primitives,
        body: BlockId,
        stop: &Stop,
        supervisor: &mut impl Supervisor,
    ) -> Result<usize, Error> {
        let graph = &program.code.graph;
        let block = &graph.blocks[body];
        let carried = program.code.live(&block.carried);
        supervisor.enter_loop(block);

        // A carried node's arguments are its first value and its next.
        let mut argument = 0;
        loop {
            stop.check()?;
            // One carried value may be the next of another, so all are read before any is set.
            let values: Vec<_> = carried
                .iter()
                .map(|&id| self.get(graph.nodes[id].args[argument]).clone())
                .collect();
            for (&id, value) in carried.iter().zip(values) {
                self.set(result(id, 0), value);
            }
            let nodes = &program.code.blocks[body];
            if let Some(exit) = self.run_nodes(program, nodes, stop, supervisor)? {
                return Ok(block.exits.partition_point(|&earlier| earlier < exit));
            }
            argument = 1;
        }
    }
}
