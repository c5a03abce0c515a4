//! Runs a program for one point, in big floats. It makes the reference orbits, and the pixels that nothing else can.

use std::sync::Arc;

use super::decimal::{from_constant, from_decimal};
use crate::{
    Error, Stop,
    deep::{
        expand::{Primitives, SourceOperation, is_guard, operands},
        operations::{BigForm, is_true, primitive},
    },
    ir::graph::{BlockId, Kind, NodeId, PerBlock, ROOT, result},
    limits::recurse,
    math::{
        big::{Big, Precision},
        op::{MAX_RESULTS, Op},
    },
    value::{Val, VmInput},
};

/// With more bits than this, any operation takes far longer than a look at the clock.
const SLOW_BITS: usize = 1 << 14;

/// Receives a site's number and its values.
pub type PointRecorder<'a> = dyn FnMut(usize, &[f64]) -> Result<(), Error> + 'a;

/// `BigInputs` holds the values of [`VmInput::OF_PIXEL`].
pub type BigInputs = [Big; VmInput::OF_PIXEL.len()];

pub struct Interpreter {
    program: Arc<Primitives>,
    pub precision: Precision,
    values: Vec<Big>,
    /// For each block, this holds the exit that was last taken, or for a branch 0 if it ran.
    ways: PerBlock<usize>,
}

impl Interpreter {
    pub fn new(program: &Arc<Primitives>, bits: usize) -> Self {
        let (graph, mut precision) = (&program.code.graph, Precision::new(bits));
        let mut values = vec![Big::from(f64::NAN); result(graph.nodes.next_key(), 0).0 as usize];
        for (id, node) in graph
            .nodes
            .iter_enumerated()
            .filter(|(id, _)| program.code.is_live[*id])
        {
            values[result(id, 0).0 as usize] = match node.kind {
                Kind::Constant(constant) => from_constant(constant, &mut precision),
                Kind::Input(VmInput::Uniform(k)) => {
                    from_decimal(&program.numbers[k as usize], &precision)
                }
                _ => continue,
            };
        }
        Self {
            program: program.clone(),
            precision,
            values,
            ways: graph.per_block(0),
        }
    }

    pub fn get(&self, value: Val) -> &Big {
        &self.values[value.0 as usize]
    }

    pub fn set(&mut self, value: Val, to: Big) {
        self.values[value.0 as usize] = to;
    }

    /// Works like [`set`](Self::set), in the memory of the value that it replaces.
    pub fn copy_to(&mut self, value: Val, from: &Big) {
        self.values[value.0 as usize].clone_from(from);
    }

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

    /// Returns the whole program's outputs.
    pub fn run(
        &mut self,
        point: &BigInputs,
        stop: &Stop,
        recorder: &mut PointRecorder,
    ) -> Result<Vec<f64>, Error> {
        let program = self.program.clone();
        stop.check()?;
        self.move_to(point);
        self.steps(&program, &program.code.blocks[ROOT], stop, recorder)?;
        Ok(self.rounded(&program.code.graph.outputs))
    }

    /// Works out just these nodes, in order. It looks at `stop` only in a loop or before a costly operation.
    pub fn evaluate(&mut self, nodes: &[NodeId], stop: &Stop) -> Result<(), Error> {
        self.steps(&self.program.clone(), nodes, stop, &mut |_, _| Ok(()))
            .map(drop)
    }

    fn rounded(&self, values: &[Val]) -> Vec<f64> {
        values
            .iter()
            .map(|&value| self.get(value).to_wide().to_f64())
            .collect()
    }

    fn set_rounded(&mut self, id: NodeId, results: &[f64]) {
        for (k, &value) in results.iter().enumerate() {
            self.values[result(id, k).0 as usize] = from_constant(value, &mut self.precision);
        }
    }

    fn operate(&mut self, program: &Primitives, id: NodeId, op: Op) {
        let (node, first) = (&program.code.graph.nodes[id], result(id, 0));
        let Some(primitive) = primitive(op) else {
            return self.set_rounded(id, &op.evaluate(&self.rounded(&node.args))[..op.results()]);
        };
        // A node is numbered after its arguments.
        let (earlier, results) = self.values.split_at_mut(first.0 as usize);
        let operands = operands(node);
        let arg = |k: usize| &earlier[operands[k.min(operands.len() - 1)].0 as usize];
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
                && let Some(estimate) = program
                    .estimates
                    .get(&value)
                    .filter(|estimate| !estimate.is_nan())
            {
                self.set(value, 0.0_f64.copysign(*estimate).into());
            }
        }
    }

    /// Takes a special value from the original operation, in doubles. `Values::guard` emits the same for a lane.
    fn guard(&mut self, value: Val, origin: &SourceOperation) {
        let are_finite = origin.args.iter().all(|&arg| self.get(arg).is_finite());
        let expanded = self.get(value);
        if are_finite && !expanded.is_special() {
            return;
        }
        let results: [f64; MAX_RESULTS] = origin.op.evaluate(&self.rounded(&origin.args));
        let in_doubles = results[origin.result];
        if !expanded.is_finite() || (!are_finite && Big::from(in_doubles).is_special()) {
            self.set(value, in_doubles.into());
        } else if expanded.is_zero() && !in_doubles.is_nan() {
            self.set(value, 0.0_f64.copysign(in_doubles).into());
        }
    }

    /// Returns the exit that was taken, if any.
    fn steps(
        &mut self,
        program: &Primitives,
        nodes: &[NodeId],
        stop: &Stop,
        recorder: &mut PointRecorder,
    ) -> Result<Option<NodeId>, Error> {
        for &id in nodes {
            let node = &program.code.graph.nodes[id];
            match &node.kind {
                Kind::Constant(_) | Kind::Input(_) | Kind::Carried => {}
                &Kind::Op(op) => {
                    if op.cost() > 4 || self.precision.bits() > SLOW_BITS {
                        stop.check()?;
                    }
                    self.operate(program, id, op);
                }
                Kind::Routine(routine) => self.set_rounded(
                    id,
                    &routine.evaluate(&self.rounded(&node.args))[..routine.results()],
                ),
                Kind::Record(site) => recorder(*site, &self.rounded(&node.args))?,
                &Kind::When { body, sense } => {
                    self.ways[body] = usize::from(is_true(self.get(node.args[0])) != sense);
                    if self.ways[body] == 0 {
                        recurse(|| {
                            self.steps(program, &program.code.blocks[body], stop, recorder)
                        })?;
                    }
                }
                &Kind::Loop { body } => {
                    self.ways[body] = recurse(|| self.repeat(program, body, stop, recorder))?
                }
                &Kind::Exit { sense } if is_true(self.get(node.args[0])) == sense => {
                    return Ok(Some(id));
                }
                Kind::Exit { .. } => {}
                Kind::BranchPhi { body } | Kind::BranchResult { body } | Kind::ExitPhi { body } => {
                    self.set(result(id, 0), self.get(node.args[self.ways[*body]]).clone())
                }
            }
        }
        Ok(None)
    }

    /// Returns the number of the exit that was taken.
    fn repeat(
        &mut self,
        program: &Primitives,
        body: BlockId,
        stop: &Stop,
        recorder: &mut PointRecorder,
    ) -> Result<usize, Error> {
        let (graph, carried) = (
            &program.code.graph,
            program.code.live(&program.code.graph.blocks[body].carried),
        );
        let mut which = 0;
        loop {
            stop.check()?;
            let values: Vec<_> = carried
                .iter()
                .map(|&id| self.get(graph.nodes[id].args[which]).clone())
                .collect();
            carried
                .iter()
                .zip(values)
                .for_each(|(&id, value)| self.set(result(id, 0), value));
            if let Some(exit) = self.steps(program, &program.code.blocks[body], stop, recorder)? {
                return Ok(graph.blocks[body]
                    .exits
                    .partition_point(|&earlier| earlier < exit));
            }
            which = 1;
        }
    }
}
