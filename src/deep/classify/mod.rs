//! Classifies a program's values by how each will be worked out.
//!
//! - *Constants* are the same for all pixels and iterations. They are worked out once, in big floats.
//! - The *orbit state* is what [`feedback`] finds. It, and all that it is made from, is a reference and a delta.
//! - A *follower* is carried, but only holds something of the iteration before. It has a delta too.
//! - [`counters`] follow from a lane's number of iterations.
//! - The rest is *plain*: a statistic, a derivative, the code after the loop. It reads rounded sums.
//!   Plain values that are [`accumulators`] do not keep iterations from being skipped.

mod accumulators;
mod class;
pub mod counters;
mod feedback;
mod interior;
mod main_loop;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    big::interpreter::Interpreter,
    copy::Scheduled,
    expand::{Primitives, operands},
    operations::{Growth, growth, rule},
};
use crate::{
    Error, Stop,
    diagnostic::Span,
    ir::graph::{BlockId, Graph, Kind, NodeId, PerNode, ROOT, defining_node, result},
    math::{op::Op, wide::Wide},
    value::{Val, VmInput},
};
pub use accumulators::LinearCycle;
use accumulators::{are_accumulators, extremum, linear_cycles};
use class::Class;
use counters::Counters;
use feedback::Feedback;
pub use feedback::moving;
use main_loop::MAX_BLA_SIZE;
pub use main_loop::MainLoop;

/// A polynomial of a higher degree can overflow in one iteration from a state that has not yet escaped.
const MAX_SAFE_ORDER: u32 = 32;

/// An `Obstacle` says why a program has to run in big floats.
pub struct Obstacle {
    pub span: Span,
    pub reason: &'static str,
}

pub struct Classification {
    pub program: Arc<Primitives>,
    pub classes: PerNode<Class>,
    pub constants: FxHashMap<Val, Wide>,
    /// `constant_nodes` holds the nodes that work out the constants.
    pub constant_nodes: Vec<NodeId>,
    pub main: Option<MainLoop>,
}

impl Classification {
    pub fn new(
        program: &Arc<Primitives>,
        bits: usize,
        stop: &Stop,
    ) -> Result<Result<Self, Obstacle>, Error> {
        let (code, graph) = (&program.code, &program.code.graph);
        let moves = moving(graph);
        let found = match find_orbit(program, &moves) {
            Ok(found) => found,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let start = found
            .as_ref()
            .map_or(NodeId::END, |(body, ..)| graph.blocks[*body].carried[0]);
        let mut classes: PerNode<Class> = PerNode::new();
        for (id, node) in graph.nodes.iter_enumerated() {
            let is_early = match node.kind {
                Kind::Constant(_) | Kind::Input(_) => true,
                _ if node.floats() => node
                    .args
                    .iter()
                    .all(|&arg| classes[defining_node(arg)].is_early),
                _ => id < start,
            };
            classes.push(Class {
                moves: moves[id],
                is_early,
                ..Class::default()
            });
        }

        let is_constant = |&id: &NodeId| {
            code.is_live[id] && classes[id].is_early && !moves[id] && graph.nodes[id].block == ROOT
        };
        let constant_nodes: Vec<_> = graph.node_ids().filter(is_constant).collect();
        let values = || {
            constant_nodes
                .iter()
                .flat_map(|&id| (0..graph.nodes[id].results()).map(move |k| result(id, k)))
        };
        let mut interpreter = Interpreter::new(program, bits);
        interpreter.evaluate(&constant_nodes, stop)?;
        let constants = values()
            .map(|value| (value, interpreter.get(value).to_wide()))
            .collect();

        let mut this = Self {
            program: program.clone(),
            classes,
            constants,
            constant_nodes,
            main: None,
        };
        match found {
            Some((body, feedback, seeds)) => match this.classify_loop(body, &feedback, &seeds) {
                Ok(main) => this.main = Some(main),
                Err(obstacle) => return Ok(Err(obstacle)),
            },
            None => this.mark_perturbable(&[]),
        }
        Ok(Ok(this))
    }

    pub fn graph(&self) -> &Graph {
        &self.program.code.graph
    }

    pub fn class(&self, value: Val) -> Class {
        self.classes[defining_node(value)]
    }

    fn classify_loop(
        &mut self,
        body: BlockId,
        feedback: &Feedback,
        seeds: &[NodeId],
    ) -> Result<MainLoop, Obstacle> {
        let program = self.program.clone();
        let (graph, block) = (&program.code.graph, &program.code.graph.blocks[body]);
        let carried = program.code.live(&block.carried);
        self.mark_orbit(body, feedback, seeds)?;
        let (orbit_state, drivers): (Vec<_>, Vec<_>) = carried
            .iter()
            .filter(|&&id| self.classes[id].is_in_orbit)
            .partition(|&&id| self.classes[id].moves);

        let counters = Counters::new(graph, &self.constants, &carried);
        let limit = block
            .exits
            .iter()
            .filter_map(|&exit| Some((exit, counters.limit(exit)?)))
            .min_by_key(|(_, iterations)| *iterations);
        let tests: Vec<_> = block
            .exits
            .iter()
            .copied()
            .filter(|&exit| counters.limit(exit).is_none())
            .collect();
        let periodicity = limit.and_then(|limit| {
            interior::periodicity(&program.code, body, feedback, &counters, limit, &tests)
        });
        let counters = counters.carried;
        let others: Vec<_> = carried
            .iter()
            .copied()
            .filter(|id| !orbit_state.contains(id) && !counters.contains_key(id))
            .collect();

        let followers = self.followers(graph, &others, &tests, feedback);
        let state = [&orbit_state[..], &followers].concat();
        let mut accumulators: Vec<_> = others
            .iter()
            .copied()
            .filter(|id| !followers.contains(id))
            .collect();
        let mut extrema: Vec<_> = accumulators
            .iter()
            .filter_map(|&id| extremum(graph, &self.classes, feedback, id))
            .collect();
        accumulators.retain(|&id| extrema.iter().all(|extremum| extremum.carried != id));
        let plain: Vec<_> = followers
            .iter()
            .chain(&accumulators)
            .copied()
            .chain(extrema.iter().map(|extremum| extremum.carried))
            .collect();

        let next = |&id: &NodeId| graph.nodes[id].args[1];
        let conditions = tests
            .iter()
            .map(|&exit| graph.nodes[exit].args[0])
            .filter(|&test| self.class(test).is_perturbable);
        let roots: Vec<_> = state.iter().map(next).chain(conditions).collect();
        let iteration = feedback.iteration(roots.iter().map(|&root| defining_node(root)));
        self.mark_tracked(graph, &iteration);
        let order = order(graph, &iteration, &self.classes);
        let is_not_finite = |id| {
            self.constants
                .get(&result(id, 0))
                .is_some_and(|constant| !constant.is_finite())
        };
        let may_fail = order > MAX_SAFE_ORDER
            || iteration
                .iter()
                .any(|&id| self.classes[id].may_fail || is_not_finite(id));

        self.mark_degrees(
            &orbit_state
                .iter()
                .map(|id| defining_node(next(id)))
                .collect::<Vec<_>>(),
        );

        let index = |id: &NodeId| orbit_state.iter().position(|known| known == id);
        let cycles: Vec<Vec<_>> = feedback
            .cycles
            .iter()
            .filter_map(|cycle| cycle.iter().map(index).collect())
            .collect();
        let can_rebase = cycles.len() == 1 && drivers.is_empty();
        let read_by_skips = self.parameters(
            &[roots.clone(), plain.iter().map(next).collect()].concat(),
            feedback,
        );
        let has_bla = can_rebase
            && roots.len() == state.len() + tests.len()
            && state.len().max(read_by_skips.len()).max(accumulators.len()) <= MAX_BLA_SIZE
            && are_accumulators(graph, &self.classes, feedback, &accumulators);
        if !has_bla {
            accumulators.clear();
            extrema.clear();
        }
        Ok(MainLoop {
            body,
            orbit_len: orbit_state.len(),
            is_series: feedback.is_series(&orbit_state),
            is_orbit_parametric: feedback
                .iteration(orbit_state.iter().map(|id| defining_node(next(id))))
                .iter()
                .any(|&id| self.classes[id].is_early && self.classes[id].moves),
            has_bla,
            linear_cycles: linear_cycles(graph, &self.classes, feedback, &accumulators),
            extrema,
            periodicity: periodicity.filter(|_| can_rebase),
            quadratic_tests: tests
                .iter()
                .copied()
                .filter(|&exit| self.is_quadratic(graph.nodes[exit].args[0], feedback))
                .collect(),
            order,
            may_fail,
            state,
            cycles,
            drivers,
            counters,
            plain,
            parameters: if has_bla {
                read_by_skips
            } else {
                self.parameters(&roots, feedback)
            },
            limit,
            tests,
            can_rebase,
        })
    }

    /// Returns those of the carried values outside the orbit state that get a delta too.
    fn followers(
        &mut self,
        graph: &Graph,
        others: &[NodeId],
        tests: &[NodeId],
        feedback: &Feedback,
    ) -> Vec<NodeId> {
        // Beside other plain values, only one that decides an exit gains from a delta.
        let mut followers: Vec<_> = others
            .iter()
            .copied()
            .filter(|&id| !feedback.feeds(id, id))
            .collect();
        self.keep_perturbable(&mut followers);
        if followers.len() < others.len() {
            let deciding = graph.slice(tests.to_vec(), &|id| feedback.is_outside(id));
            followers.retain(|id| deciding.binary_search(id).is_ok());
            self.keep_perturbable(&mut followers);
        }
        followers
    }

    /// Marks the nodes of one iteration as tracked, and those whose delta may meet a singularity.
    fn mark_tracked(&mut self, graph: &Graph, iteration: &[NodeId]) {
        for &id in iteration {
            let (node, class) = (&graph.nodes[id], self.classes[id]);
            let is_inherited = || operands(node).iter().any(|&arg| self.class(arg).may_fail);
            self.classes[id].may_fail = class.moves
                && !class.is_early
                && node.floats()
                && (rule(node).has_singularity() || is_inherited());
            self.classes[id].is_tracked = true;
        }
    }

    /// Returns the values that an iteration reads which come from before the loop and differ between pixels.
    fn parameters(&self, roots: &[Val], feedback: &Feedback) -> Vec<Val> {
        let (graph, iteration) = (
            self.graph(),
            feedback.iteration(roots.iter().map(|&root| defining_node(root))),
        );
        let mut parameters = roots.to_vec();
        for &id in iteration
            .iter()
            .filter(|&&id| graph.nodes[id].floats() && !feedback.is_outside(id))
        {
            parameters.extend(&graph.nodes[id].args);
        }
        parameters.retain(|&value| self.class(value).is_early && self.class(value).moves);
        parameters.sort();
        parameters.dedup();
        parameters
    }

    fn is_quadratic(&self, condition: Val, feedback: &Feedback) -> bool {
        let (graph, test) = (self.graph(), self.graph().node(condition));
        let is_of_state = |&id: &NodeId| match self.classes[id] {
            Class { moves: false, .. } => true,
            Class { is_early: true, .. } | Class { degree: None, .. } => false,
            // The next state is counted as of degree 1, which it is not in this one.
            Class {
                degree: Some(degree),
                ..
            } => graph
                .dependencies(id)
                .all(|from| feedback.is_carried(id) || self.classes[from].degree <= Some(degree)),
        };
        matches!(test.kind, Kind::Op(Op::Less | Op::LessEqual))
            && test
                .args
                .iter()
                .all(|&side| self.class(side).degree.is_some_and(|degree| degree <= 2))
            && feedback
                .iteration(test.args.iter().map(|&side| defining_node(side)))
                .iter()
                .all(is_of_state)
    }

    fn mark_orbit(
        &mut self,
        body: BlockId,
        feedback: &Feedback,
        seeds: &[NodeId],
    ) -> Result<(), Obstacle> {
        let (program, owner) = (self.program.clone(), self.graph().blocks[body].owner);
        let graph = &program.code.graph;
        let place = |id: NodeId| {
            graph.nodes[id]
                .kind
                .result_of()
                .and_then(|body| graph.blocks[body].loop_span)
                .unwrap_or(program.spans[id])
        };
        if let Some(id) = NodeId::default()
            .until(owner)
            .find(|&id| program.code.is_live[id] && matches!(graph.nodes[id].kind, Kind::Record(_)))
        {
            let span = graph.blocks[body].loop_span.unwrap_or(place(id));
            return Err(Obstacle {
                span,
                reason: "it prints before this loop has ended",
            });
        }
        for id in graph
            .slice(seeds.into(), &|id| {
                self.constants.contains_key(&result(id, 0))
            })
            .into_iter()
            .rev()
        {
            let (node, moves) = (&graph.nodes[id], self.classes[id].moves);
            let reason = match node.kind {
                _ if self.constants.contains_key(&result(id, 0)) || feedback.is_carried(id) => None,
                Kind::Input(_) => None,
                _ if rule(node).exists() => None,
                Kind::Op(_) | Kind::Routine(_) if node.floats() && !moves => None,
                Kind::Op(_) | Kind::Routine(_) => {
                    Some("the orbit depends on this, which has no rule for small differences")
                }
                _ => Some("the orbit depends on this other loop"),
            };
            reason.map_or(Ok(()), |reason| {
                Err(Obstacle {
                    span: place(id),
                    reason,
                })
            })?;
            self.classes[id].is_in_orbit = true;
        }
        Ok(())
    }

    fn mark_perturbable(&mut self, followers: &[NodeId]) {
        for (id, node) in self.program.code.graph.nodes.iter_enumerated() {
            self.classes[id].is_perturbable = match node.kind {
                _ if self.classes[id].is_in_orbit
                    || self.constants.contains_key(&result(id, 0)) =>
                {
                    true
                }
                Kind::Input(input) => matches!(input, VmInput::Re | VmInput::Im),
                Kind::Op(_) => {
                    rule(node).exists()
                        && node.args.iter().all(|&arg| self.class(arg).is_perturbable)
                }
                _ => followers.contains(&id),
            };
        }
    }

    /// Drops the followers that are made from anything plain.
    fn keep_perturbable(&mut self, followers: &mut Vec<NodeId>) {
        loop {
            self.mark_perturbable(followers);
            let count = followers.len();
            followers.retain(|&id| {
                self.classes[id].moves
                    && self.graph().nodes[id]
                        .args
                        .iter()
                        .all(|&arg| self.class(arg).is_perturbable)
            });
            if followers.len() == count {
                return;
            }
        }
    }

    fn mark_degrees(&mut self, next_state: &[NodeId]) {
        for (id, node) in self.program.code.graph.nodes.iter_enumerated() {
            let (class, args) = (
                self.classes[id],
                operands(node)
                    .iter()
                    .filter(|_| node.floats())
                    .map(|&arg| self.class(arg).degree),
            );
            let args: Option<Vec<_>> = args.collect();
            self.classes[id].degree = match (&node.kind, args.as_deref()) {
                _ if !class.is_perturbable => None,
                _ if !class.moves => Some(0),
                _ if class.is_in_orbit && (class.is_early || next_state.contains(&id)) => Some(1),
                (Kind::Carried, _) if class.is_in_orbit => Some(1),
                (Kind::Input(_), _) => Some(1),
                (_, Some(&[a, b])) if growth(node) == Some(Growth::Product) => {
                    Some(a.saturating_add(b))
                }
                (_, Some(args)) if matches!(growth(node), Some(Growth::Sum | Growth::Identity)) => {
                    args.iter().copied().max()
                }
                _ => None,
            };
        }
    }
}

fn order(graph: &Graph, iteration: &[NodeId], classes: &PerNode<Class>) -> u32 {
    let mut orders = FxHashMap::<NodeId, u32>::default();
    for &id in iteration.iter().filter(|&&id| classes[id].moves) {
        let node = &graph.nodes[id];
        let args = operands(node)
            .iter()
            .filter_map(|&arg| orders.get(&defining_node(arg)).copied());
        let order = match growth(node) {
            Some(Growth::Product) => args.fold(0, u32::saturating_add),
            Some(Growth::Series) => args.fold(0, u32::max).saturating_mul(2),
            Some(
                Growth::Sum | Growth::Identity | Growth::Choice | Growth::Step | Growth::Quotient,
            )
            | None => args.fold(0, u32::max),
        };
        orders.insert(id, order.max(1));
    }
    orders.into_values().fold(2, u32::max)
}

/// Whether a loop has so few iterations that, like one that is unrolled, it counts as more code after the main loop.
fn is_short(code: &Scheduled, body: BlockId) -> bool {
    const MAX_ITERATIONS: u64 = 64;
    let (graph, block) = (&code.graph, &code.graph.blocks[body]);
    let constants = graph
        .node_ids()
        .map(|id| result(id, 0))
        .filter_map(|value| Some((value, graph.known(value)?.into())))
        .collect();
    let counters = Counters::new(graph, &constants, &code.live(&block.carried));
    block.exits.iter().any(|&exit| {
        counters
            .limit(exit)
            .is_some_and(|iterations| iterations <= MAX_ITERATIONS)
    })
}

/// Returns the loop that has the orbit state, and the carried values that make it so.
fn find_orbit<'a>(
    program: &'a Primitives,
    moves: &PerNode<bool>,
) -> Result<Option<(BlockId, Feedback<'a>, Vec<NodeId>)>, Obstacle> {
    let (code, blocks) = (&program.code, &program.code.graph.blocks);
    let is_loop = |&body: &BlockId| {
        matches!(code.graph.nodes[blocks[body].owner].kind, Kind::Loop { .. })
            && code.is_live[blocks[body].owner]
    };
    let (mut nonlinear, mut linear) = (Vec::new(), None);
    for body in blocks.keys().skip(1).filter(is_loop) {
        let feedback = Feedback::new(code, body, moves);
        let seeds = feedback.members(&|cycle| feedback.is_nonlinear(cycle));
        let is_after = nonlinear
            .first()
            .is_some_and(|&(first, ..): &(BlockId, _, _)| {
                blocks[first].owner < blocks[body].carried[0]
            });
        if !(seeds.is_empty() || is_after && is_short(code, body)) {
            nonlinear.push((body, feedback, seeds));
        } else if linear.is_none() && !feedback.cycles.is_empty() {
            let seeds = feedback.members(&|cycle| feedback.is_first(cycle));
            linear = Some((body, feedback, seeds));
        }
    }
    let place = |body: BlockId| {
        blocks[body]
            .loop_span
            .unwrap_or(program.spans[blocks[body].owner])
    };
    if let Some((second, ..)) = nonlinear.get(1) {
        return Err(Obstacle {
            span: place(*second),
            reason: "this is a second loop with an orbit",
        });
    }
    match nonlinear.pop().or(linear) {
        Some((body, ..)) if blocks[body].parent != ROOT => Err(Obstacle {
            span: place(body),
            reason: "this loop has the orbit, and is inside a branch or another loop",
        }),
        found => Ok(found),
    }
}
