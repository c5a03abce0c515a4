//! Sorts a program's values by how each will be worked out.
//!
//! - *Constants* are the same for all pixels and passes. They are worked out once, in big floats.
//! - The *core* is what [`feedback`] finds. It, and all that it is made from, is a reference and a delta.
//! - A *follower* is carried, but only holds something of the pass before. It has a delta too.
//! - [`counters`] follow from a lane's number of passes.
//! - The rest is *plain*: a statistic, a derivative, the code after the loop. It reads rounded sums.

pub mod counters;
mod feedback;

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
    builtins::{value::Val, variables::Input},
    diagnostic::Span,
    ir::graph::{BlockId, Graph, Kind, NodeId, ROOT, maker, result},
    math::{op::Op, wide::Wide},
};
use counters::{Counter, Counters};
use feedback::Feedback;
pub use feedback::moving;

/// The most numbers in a state, and in its parameters, for passes to be skipped.
pub const MOST_SKIPPED: usize = 8;

/// A polynomial of a higher degree can overflow in one iteration from a state that has not yet escaped.
const MAX_SAFE_ORDER: u32 = 32;

/// Why a program has to run in big floats.
pub struct Obstacle {
    pub span: Span,
    pub reason: &'static str,
}

#[derive(Clone, Copy, Default)]
pub struct Sort {
    /// It differs between pixels.
    pub moves: bool,
    /// It is worked out before the loop.
    pub is_early: bool,
    /// It can have a reference and a delta.
    pub is_perturbable: bool,
    /// The core is made from it.
    pub is_in_core: bool,
    /// The state or an exit is made from it.
    pub is_tracked: bool,
    /// Its delta comes, within one iteration, through a rule that has a singularity.
    pub may_fail: bool,
    /// As a polynomial in the state, whether this pass's or the next.
    pub degree: Option<u32>,
}

/// The loop that has the core.
#[derive(Default)]
pub struct MainLoop {
    pub body: BlockId,
    /// The core, and then the followers.
    pub state: Vec<NodeId>,
    pub core: usize,
    /// The core's cycles, as indices into `state`.
    pub cycles: Vec<Vec<usize>>,
    /// The carried values that feed the core, but are the same for all pixels.
    pub drivers: Vec<NodeId>,
    pub counters: FxHashMap<NodeId, Counter>,
    /// The carried values that a lane holds as they are. The followers are among them, and come first.
    pub plain: Vec<NodeId>,
    /// The early values that move, and that a pass of the state reads.
    pub parameters: Vec<Val>,
    pub is_core_parametric: bool,
    /// The first exit that counters force, and after how many passes.
    pub limit: Option<(NodeId, u64)>,
    /// The exits that do more than compare counters.
    pub tests: Vec<NodeId>,
    /// Those of them that compare polynomials in the core, of degree 2 at most. A radius can rule such an exit out.
    pub quadratic_tests: Vec<NodeId>,
    /// Whether the core is fed back by sums and scaling alone.
    pub is_series: bool,
    /// Whether a lane may go on from another row than its own.
    pub can_rebase: bool,
    pub can_skip: bool,
    /// Whether an iteration can meet a singularity, an overflow or a constant that is not finite.
    pub may_fail: bool,
    /// The highest power of a delta that a pass may come down to.
    pub order: u32,
}

pub struct Plan {
    pub program: Arc<Primitives>,
    pub sorts: Vec<Sort>,
    pub constants: FxHashMap<Val, Wide>,
    /// The nodes that work out the constants.
    pub constant_nodes: Vec<NodeId>,
    pub main: Option<MainLoop>,
}

impl Plan {
    pub fn new(program: &Arc<Primitives>, bits: usize, stop: &Stop) -> Result<Result<Self, Obstacle>, Error> {
        let (code, graph) = (&program.code, &program.code.graph);
        let moves = moving(graph);
        let found = match find_core(program, &moves) {
            Ok(found) => found,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let start = found.as_ref().map_or(usize::MAX, |(body, ..)| graph.blocks[*body].carried[0]);
        let mut sorts: Vec<Sort> = Vec::new();
        for (id, node) in graph.nodes.iter().enumerate() {
            let is_early = match node.kind {
                Kind::Constant(_) | Kind::Input(_) => true,
                _ if node.floats() => node.args.iter().all(|&arg| sorts[maker(arg)].is_early),
                _ => id < start,
            };
            sorts.push(Sort { moves: moves[id], is_early, ..Sort::default() });
        }

        let is_constant = |&id: &NodeId| {
            code.is_live[id] && sorts[id].is_early && !moves[id] && graph.nodes[id].block == ROOT
        };
        let constant_nodes: Vec<_> = (0..graph.nodes.len()).filter(is_constant).collect();
        let values = || {
            constant_nodes.iter().flat_map(|&id| (0..graph.nodes[id].results()).map(move |k| result(id, k)))
        };
        let mut interpreter = Interpreter::new(program, bits);
        interpreter.evaluate(&constant_nodes, stop)?;
        let constants = values().map(|value| (value, interpreter.get(value).to_wide())).collect();

        let mut this = Self { program: program.clone(), sorts, constants, constant_nodes, main: None };
        match found {
            Some((body, feedback, seeds)) => match this.sort_loop(body, &feedback, &seeds) {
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

    pub fn sort(&self, value: Val) -> Sort {
        self.sorts[maker(value)]
    }

    fn sort_loop(
        &mut self,
        body: BlockId,
        feedback: &Feedback,
        seeds: &[NodeId],
    ) -> Result<MainLoop, Obstacle> {
        let program = self.program.clone();
        let (graph, block) = (&program.code.graph, &program.code.graph.blocks[body]);
        let carried = program.code.live(&block.carried);
        self.mark_core(body, feedback, seeds)?;
        let (core, drivers): (Vec<_>, Vec<_>) =
            carried.iter().filter(|&&id| self.sorts[id].is_in_core).partition(|&&id| self.sorts[id].moves);

        let counters = Counters::new(graph, &self.constants, &carried);
        let limit = block
            .exits
            .iter()
            .filter_map(|&exit| Some((exit, counters.limit(exit)?)))
            .min_by_key(|(_, passes)| *passes);
        let tests: Vec<_> =
            block.exits.iter().copied().filter(|&exit| counters.limit(exit).is_none()).collect();
        let counters = counters.carried;
        let others: Vec<_> =
            carried.iter().copied().filter(|id| !core.contains(id) && !counters.contains_key(id)).collect();

        // Where passes cannot be skipped anyway, only a value that decides an exit gains from a delta.
        let mut followers: Vec<_> = others.iter().copied().filter(|&id| !feedback.feeds(id, id)).collect();
        self.keep_perturbable(&mut followers);
        if followers.len() < others.len() {
            let deciding = graph.slice(tests.clone(), &|id| feedback.is_outside(id));
            followers.retain(|id| deciding.binary_search(id).is_ok());
            self.keep_perturbable(&mut followers);
        }
        let state = [&core[..], &followers].concat();
        let plain: Vec<_> =
            followers.iter().chain(others.iter().filter(|id| !followers.contains(id))).copied().collect();

        let next = |&id: &NodeId| graph.nodes[id].args[1];
        let conditions = tests
            .iter()
            .map(|&exit| graph.nodes[exit].args[0])
            .filter(|&test| self.sort(test).is_perturbable);
        let roots: Vec<_> = state.iter().map(next).chain(conditions).collect();
        let pass = feedback.pass(roots.iter().map(|&root| maker(root)));
        for &id in &pass {
            let (node, sort) = (&graph.nodes[id], self.sorts[id]);
            let is_inherited = || operands(node).iter().any(|&arg| self.sort(arg).may_fail);
            self.sorts[id].may_fail = sort.moves
                && !sort.is_early
                && node.floats()
                && (rule(node).has_singularity() || is_inherited());
            self.sorts[id].is_tracked = true;
        }
        let order = order(graph, &pass, &self.sorts);
        let is_not_finite =
            |id| self.constants.get(&result(id, 0)).is_some_and(|constant| !constant.is_finite());
        let may_fail =
            order > MAX_SAFE_ORDER || pass.iter().any(|&id| self.sorts[id].may_fail || is_not_finite(id));
        let mut parameters = roots.clone();
        for &id in pass.iter().filter(|&&id| graph.nodes[id].floats() && !feedback.is_outside(id)) {
            parameters.extend(&graph.nodes[id].args);
        }
        parameters.retain(|&value| self.sort(value).is_early && self.sort(value).moves);
        parameters.sort();
        parameters.dedup();
        self.mark_degrees(&core.iter().map(|id| maker(next(id))).collect::<Vec<_>>());

        let index = |id: &NodeId| core.iter().position(|known| known == id);
        let cycles: Vec<Vec<_>> =
            feedback.cycles.iter().filter_map(|cycle| cycle.iter().map(index).collect()).collect();
        let can_rebase = cycles.len() == 1 && drivers.is_empty();
        Ok(MainLoop {
            body,
            core: core.len(),
            is_series: feedback.is_series(&core),
            is_core_parametric: feedback
                .pass(core.iter().map(|id| maker(next(id))))
                .iter()
                .any(|&id| self.sorts[id].is_early && self.sorts[id].moves),
            can_skip: can_rebase
                && followers.len() == others.len()
                && roots.len() == state.len() + tests.len()
                && state.len().max(parameters.len()) <= MOST_SKIPPED,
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
            parameters,
            limit,
            tests,
            can_rebase,
        })
    }

    fn is_quadratic(&self, condition: Val, feedback: &Feedback) -> bool {
        let (graph, test) = (self.graph(), self.graph().node(condition));
        let is_of_state = |&id: &NodeId| match self.sorts[id] {
            Sort { moves: false, .. } => true,
            Sort { is_early: true, .. } | Sort { degree: None, .. } => false,
            // The next state is counted as of degree 1, which it is not in this one.
            Sort { degree: Some(degree), .. } => graph
                .dependencies(id)
                .all(|from| feedback.is_carried(id) || self.sorts[from].degree <= Some(degree)),
        };
        matches!(test.kind, Kind::Op(Op::Less | Op::LessEqual))
            && test.args.iter().all(|&side| self.sort(side).degree.is_some_and(|degree| degree <= 2))
            && feedback.pass(test.args.iter().map(|&side| maker(side))).iter().all(is_of_state)
    }

    fn mark_core(&mut self, body: BlockId, feedback: &Feedback, seeds: &[NodeId]) -> Result<(), Obstacle> {
        let (program, owner) = (self.program.clone(), self.graph().blocks[body].owner);
        let graph = &program.code.graph;
        let place = |id: NodeId| {
            graph.nodes[id]
                .kind
                .result_of()
                .and_then(|body| graph.blocks[body].loop_span)
                .unwrap_or(program.spans[id])
        };
        if let Some(id) =
            (0..owner).find(|&id| program.code.is_live[id] && matches!(graph.nodes[id].kind, Kind::Record(_)))
        {
            let span = graph.blocks[body].loop_span.unwrap_or(place(id));
            return Err(Obstacle { span, reason: "it prints before this loop has ended" });
        }
        for id in
            graph.slice(seeds.into(), &|id| self.constants.contains_key(&result(id, 0))).into_iter().rev()
        {
            let (node, moves) = (&graph.nodes[id], self.sorts[id].moves);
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
            reason.map_or(Ok(()), |reason| Err(Obstacle { span: place(id), reason }))?;
            self.sorts[id].is_in_core = true;
        }
        Ok(())
    }

    fn mark_perturbable(&mut self, followers: &[NodeId]) {
        for (id, node) in self.program.code.graph.nodes.iter().enumerate() {
            self.sorts[id].is_perturbable = match node.kind {
                _ if self.sorts[id].is_in_core || self.constants.contains_key(&result(id, 0)) => true,
                Kind::Input(input) => matches!(input, Input::Re | Input::Im),
                Kind::Op(_) => {
                    rule(node).exists() && node.args.iter().all(|&arg| self.sort(arg).is_perturbable)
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
                self.sorts[id].moves
                    && self.graph().nodes[id].args.iter().all(|&arg| self.sort(arg).is_perturbable)
            });
            if followers.len() == count {
                return;
            }
        }
    }

    fn mark_degrees(&mut self, next_state: &[NodeId]) {
        for (id, node) in self.program.code.graph.nodes.iter().enumerate() {
            let (sort, args) = (
                self.sorts[id],
                operands(node).iter().filter(|_| node.floats()).map(|&arg| self.sort(arg).degree),
            );
            let args: Option<Vec<_>> = args.collect();
            self.sorts[id].degree = match (&node.kind, args.as_deref()) {
                _ if !sort.is_perturbable => None,
                _ if !sort.moves => Some(0),
                _ if sort.is_in_core && (sort.is_early || next_state.contains(&id)) => Some(1),
                (Kind::Carried, _) if sort.is_in_core => Some(1),
                (Kind::Input(_), _) => Some(1),
                (_, Some(&[a, b])) if growth(node) == Some(Growth::Product) => Some(a.saturating_add(b)),
                (_, Some(args)) if matches!(growth(node), Some(Growth::Sum | Growth::Identity)) => {
                    args.iter().copied().max()
                }
                _ => None,
            };
        }
    }
}

fn order(graph: &Graph, pass: &[NodeId], sorts: &[Sort]) -> u32 {
    let mut orders = FxHashMap::<NodeId, u32>::default();
    for &id in pass.iter().filter(|&&id| sorts[id].moves) {
        let node = &graph.nodes[id];
        let args = operands(node).iter().filter_map(|&arg| orders.get(&maker(arg)).copied());
        let order = match growth(node) {
            Some(Growth::Product) => args.fold(0, u32::saturating_add),
            Some(Growth::Series) => args.fold(0, u32::max).saturating_mul(2),
            Some(Growth::Sum | Growth::Identity | Growth::Choice | Growth::Step | Growth::Quotient)
            | None => args.fold(0, u32::max),
        };
        orders.insert(id, order.max(1));
    }
    orders.into_values().fold(2, u32::max)
}

/// Whether a loop has so few passes that, like one that is unrolled, it counts as more code after the main loop.
fn is_short(code: &Scheduled, body: BlockId) -> bool {
    const MOST_PASSES: u64 = 64;
    let (graph, block) = (&code.graph, &code.graph.blocks[body]);
    let constants = (0..graph.nodes.len())
        .map(|id| result(id, 0))
        .filter_map(|value| Some((value, graph.known(value)?.into())))
        .collect();
    let counters = Counters::new(graph, &constants, &code.live(&block.carried));
    block.exits.iter().any(|&exit| counters.limit(exit).is_some_and(|passes| passes <= MOST_PASSES))
}

/// The loop that has the core, and the carried values that make it so.
fn find_core<'a>(
    program: &'a Primitives,
    moves: &[bool],
) -> Result<Option<(BlockId, Feedback<'a>, Vec<NodeId>)>, Obstacle> {
    let (code, blocks) = (&program.code, &program.code.graph.blocks);
    let is_loop = |&body: &BlockId| {
        matches!(code.graph.nodes[blocks[body].owner].kind, Kind::Loop { .. })
            && code.is_live[blocks[body].owner]
    };
    let (mut nonlinear, mut linear) = (Vec::new(), None);
    for body in (1..blocks.len()).filter(is_loop) {
        let feedback = Feedback::new(code, body, moves);
        let seeds = feedback.members(&|cycle| feedback.is_nonlinear(cycle));
        let is_after = nonlinear
            .first()
            .is_some_and(|&(first, ..): &(BlockId, _, _)| blocks[first].owner < blocks[body].carried[0]);
        if !(seeds.is_empty() || is_after && is_short(code, body)) {
            nonlinear.push((body, feedback, seeds));
        } else if linear.is_none() && !feedback.cycles.is_empty() {
            let seeds = feedback.members(&|cycle| feedback.is_first(cycle));
            linear = Some((body, feedback, seeds));
        }
    }
    let place = |body: BlockId| blocks[body].loop_span.unwrap_or(program.spans[blocks[body].owner]);
    if let Some((second, ..)) = nonlinear.get(1) {
        return Err(Obstacle { span: place(*second), reason: "this is a second loop with an orbit" });
    }
    match nonlinear.pop().or(linear) {
        Some((body, ..)) if blocks[body].parent != ROOT => Err(Obstacle {
            span: place(body),
            reason: "this loop has the orbit, and is inside a branch or another loop",
        }),
        found => Ok(found),
    }
}
