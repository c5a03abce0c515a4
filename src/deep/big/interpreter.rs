//! Runs a program for one point, in big floats. It makes the reference orbits, and the pixels that nothing else can.

use std::sync::Arc;

use super::float::{Big, Precision, is_true, to_wide};
use crate::{
    Error, Stop,
    builtins::{value::Val, variables::Input},
    deep::primitives::Primitives,
    ir::graph::{BlockId, Kind, NodeId, ROOT, result},
    limits::recurse,
    math::op::MAX_ARGS,
};

/// Receives a site's number and its values.
pub type Recorder<'a> = dyn FnMut(usize, &[f64]) -> Result<(), Error> + 'a;

/// The values of [`Input::OF_PIXEL`].
pub type Point = [Big; Input::OF_PIXEL.len()];

pub struct Interpreter {
    program: Arc<Primitives>,
    pub precision: Precision,
    values: Vec<Big>,
    /// Whether each result is ever read. The other of a sine and a cosine costs as much again.
    is_read: Vec<bool>,
    /// For each block, the exit that was last taken, or for a branch 0 if it ran.
    ways: Vec<usize>,
}

impl Interpreter {
    pub fn new(program: &Arc<Primitives>, bits: usize) -> Result<Self, Error> {
        let (graph, mut precision) = (&program.code.graph, Precision::new(bits)?);
        let length = result(graph.nodes.len(), 0).0 as usize;
        let (mut values, mut is_read) = (vec![Big::nan(None); length], vec![false; length]);
        graph.outputs.iter().for_each(|output| is_read[output.0 as usize] = true);
        for (id, node) in graph.nodes.iter().enumerate().filter(|(id, _)| program.code.is_live[*id]) {
            node.args.iter().for_each(|arg| is_read[arg.0 as usize] = true);
            values[result(id, 0).0 as usize] = match node.kind {
                Kind::Constant(constant) => precision.of_constant(constant),
                Kind::Input(Input::Uniform(k)) => precision.of_decimal(&program.numbers[k as usize]),
                _ => continue,
            };
        }
        Ok(Self { program: program.clone(), precision, values, is_read, ways: vec![0; graph.blocks.len()] })
    }

    /// Makes sure that these values are worked out with their nodes, though the program may not read them.
    pub fn keep(&mut self, values: impl IntoIterator<Item = Val>) {
        values.into_iter().for_each(|value| self.is_read[value.0 as usize] = true);
    }

    pub fn get(&self, value: Val) -> &Big {
        &self.values[value.0 as usize]
    }

    pub fn set(&mut self, value: Val, to: Big) {
        self.values[value.0 as usize] = to;
    }

    pub fn move_to(&mut self, point: &Point) {
        let program = self.program.clone();
        for &id in &program.code.blocks[ROOT] {
            if let Kind::Input(input) = program.code.graph.nodes[id].kind
                && let Some(k) = input.position()
            {
                self.set(result(id, 0), point[k].clone());
            }
        }
    }

    /// The whole program's outputs.
    pub fn run(&mut self, point: &Point, stop: &Stop, recorder: &mut Recorder) -> Result<Vec<f64>, Error> {
        let program = self.program.clone();
        self.move_to(point);
        self.steps(&program, &program.code.blocks[ROOT], stop, recorder)?;
        Ok(self.rounded(&program.code.graph.outputs))
    }

    /// Works out just these nodes, in order.
    pub fn evaluate(&mut self, nodes: &[NodeId], stop: &Stop) -> Result<(), Error> {
        self.steps(&self.program.clone(), nodes, stop, &mut |_, _| Ok(())).map(drop)
    }

    fn rounded(&self, values: &[Val]) -> Vec<f64> {
        values.iter().map(|&value| to_wide(self.get(value)).to_f64()).collect()
    }

    /// Returns the exit that was taken, if any.
    fn steps(
        &mut self,
        program: &Primitives,
        nodes: &[NodeId],
        stop: &Stop,
        recorder: &mut Recorder,
    ) -> Result<Option<NodeId>, Error> {
        stop.check()?;
        for &id in nodes {
            let node = &program.code.graph.nodes[id];
            match &node.kind {
                Kind::Constant(_) | Kind::Input(_) | Kind::Carried => {}
                &Kind::Op(op) => {
                    for k in 0..op.results() {
                        if !self.is_read[result(id, k).0 as usize] {
                            continue;
                        }
                        if op.cost() > 4 {
                            stop.check()?;
                        }
                        let args: [_; MAX_ARGS] =
                            std::array::from_fn(|k| &self.values[node.args[k % node.args.len()].0 as usize]);
                        let exact = self.precision.apply(op, &args[..node.args.len()], k);
                        let value = exact.unwrap_or_else(|| {
                            self.precision.of_constant(op.evaluate(&self.rounded(&node.args))[k])
                        });
                        self.set(result(id, k), value);
                    }
                }
                Kind::Routine(routine) => {
                    for (k, &value) in
                        routine.evaluate(&self.rounded(&node.args))[..routine.results()].iter().enumerate()
                    {
                        self.values[result(id, k).0 as usize] = self.precision.of_constant(value);
                    }
                }
                Kind::Record(site) => recorder(*site, &self.rounded(&node.args))?,
                &Kind::When { body, sense } => {
                    self.ways[body] = usize::from(is_true(self.get(node.args[0])) != sense);
                    if self.ways[body] == 0 {
                        recurse(|| self.steps(program, &program.code.blocks[body], stop, recorder))?;
                    }
                }
                &Kind::Loop { body } => {
                    self.ways[body] = recurse(|| self.repeat(program, body, stop, recorder))?
                }
                &Kind::Exit { sense } if is_true(self.get(node.args[0])) == sense => return Ok(Some(id)),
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
        recorder: &mut Recorder,
    ) -> Result<usize, Error> {
        let (graph, carried) =
            (&program.code.graph, program.code.live(&program.code.graph.blocks[body].carried));
        let mut which = 0;
        loop {
            let values: Vec<_> =
                carried.iter().map(|&id| self.get(graph.nodes[id].args[which]).clone()).collect();
            carried.iter().zip(values).for_each(|(&id, value)| self.set(result(id, 0), value));
            if let Some(exit) = self.steps(program, &program.code.blocks[body], stop, recorder)? {
                return Ok(graph.blocks[body].exits.partition_point(|&earlier| earlier < exit));
            }
            which = 1;
        }
    }
}
