//! Finds the loops in which a pixel whose state repeats can skip to the end.
//!
//! In floating point, an attracted orbit comes to repeat bit for bit. If the loop's counters do nothing but bound it,
//! such a pixel will take no other exit than its *limit*, and will be in a known phase of its cycle when it does. The
//! VM watches for that at the limit's exit. This file works out what it has to compare there.
//!
//! The state is what decides the other exits, and what is read after the limit. So a sum that only escaped pixels
//! look at need not repeat: with the counters at their final values, the branch that reads it is dead.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    counters::{Counters, Limit},
    graph::{BlockId, Graph, Kind, NodeId, PerBlock, PerNode, ROOT, defining_node, result},
};
use crate::{math::op::Op, value::Val};

/// So many iterations may lie between comparisons. A cycle shows soonest if its period divides this.
const INTERVALS: [u32; 4] = [12, 24, 60, 120];
/// A comparison costs about 8 additions, and should come after 60 times as many.
const COST_BETWEEN_COMPARISONS: u32 = 480;
/// A shorter loop is over before an orbit has settled. On real formulas, both 2 and 8 were slower.
const MIN_INTERVALS: u32 = 4;
/// A loop that all pixels would otherwise leave together gets a frame only if it is this long.
const LONG_LOOP: f64 = 2000.0;
/// Finding what is read after a loop takes a look at the whole program.
const MAX_PRUNED: usize = 16;

#[derive(Clone)]
pub struct Cycle<T> {
    /// If these are as they were on an earlier iteration, so is everything that matters.
    pub state: Vec<T>,
    pub limit: Limit<T>,
    /// `counters` holds the values that the exit hands out and that are counters, and their steps.
    pub counters: Vec<(T, f64)>,
    /// Whether any state is read after the limit. If not, a pixel can leave as soon as it repeats.
    pub keeps_phase: bool,
    pub interval: u32,
}

impl<T: Copy> Cycle<T> {
    pub fn map<U>(&self, mut read: impl FnMut(T) -> U) -> Cycle<U> {
        Cycle {
            state: self.state.iter().copied().map(&mut read).collect(),
            limit: self.limit.map(&mut read),
            counters: self
                .counters
                .iter()
                .map(|&(counter, step)| (read(counter), step))
                .collect(),
            keeps_phase: self.keeps_phase,
            interval: self.interval,
        }
    }
}

/// Finds the cycles, by exit. `blocks` are the live nodes as they are placed, and `varies` says which loops have a frame
/// anyway.
pub fn find(
    graph: &Graph,
    blocks: &PerBlock<Vec<NodeId>>,
    live: &PerNode<bool>,
    varies: &PerNode<bool>,
) -> FxHashMap<NodeId, Cycle<Val>> {
    let loops = blocks
        .keys()
        .filter(|&body| graph.blocks[body].loop_span.is_some() && live[graph.blocks[body].owner]);
    let mut finder = Finder {
        graph,
        blocks,
        live,
        may_prune: MAX_PRUNED,
    };
    loops
        .filter_map(|body| finder.examine(body, varies[graph.blocks[body].owner]))
        .collect()
}

struct Finder<'a> {
    graph: &'a Graph,
    blocks: &'a PerBlock<Vec<NodeId>>,
    live: &'a PerNode<bool>,
    may_prune: usize,
}

impl Finder<'_> {
    fn examine(&mut self, body: BlockId, has_frame: bool) -> Option<(NodeId, Cycle<Val>)> {
        let (graph, block, counters) = (
            self.graph,
            &self.graph.blocks[body],
            Counters::new(self.graph, body),
        );
        let (mut found, mut roots) = (None, Vec::new());
        for (k, &exit) in block.exits.iter().enumerate() {
            match counters.limit(exit) {
                (Some(limit), others) if found.is_none() => {
                    found = Some((k, exit, limit));
                    roots.extend(others.into_iter().map(|(condition, _)| (exit, condition)));
                }
                _ => roots.push((exit, graph.nodes[exit].args[0])),
            }
        }
        let (k, exit, limit) = found?;
        let positions = self.positions(body);
        let mut cost = 0u32;
        for &id in positions.keys() {
            cost = cost.saturating_add(match graph.nodes[id].kind {
                Kind::Record(_) => return None,
                Kind::Op(op) => op.cost(),
                _ => 0,
            });
        }
        let interval = INTERVALS
            .into_iter()
            .find(|interval| interval.saturating_mul(cost) >= COST_BETWEEN_COMPARISONS);
        let (interval, iterations) = (
            interval.unwrap_or(INTERVALS[INTERVALS.len() - 1]),
            counters.trip_count(limit),
        );
        let is_long_enough = match has_frame {
            true => iterations
                .is_none_or(|iterations| iterations >= f64::from(MIN_INTERVALS * interval)),
            false => iterations.is_some_and(|iterations| iterations >= LONG_LOOP),
        };
        if !is_long_enough {
            return None;
        }

        let (read, mut results, mut keeps_phase) = (
            self.read_after(body, k, &counters, iterations),
            Vec::new(),
            false,
        );
        for phi in block.results.iter().copied().filter(|&phi| self.live[phi]) {
            let value = graph.nodes[phi].args[k];
            if let Some(counter) = counters.counter(value) {
                results.push((value, counter.step));
            } else if counters.changing.contains(&defining_node(value))
                && read.as_ref().is_none_or(|read| read.contains(&phi))
            {
                roots.push((exit, value));
                keeps_phase = true;
            }
        }
        let state = self.cut(exit, roots, &positions, &counters)?;
        Some((
            exit,
            Cycle {
                state,
                limit,
                counters: results,
                keeps_phase,
                interval,
            },
        ))
    }

    /// Returns, for each node that runs inside the loop, the node of its top level that it runs as a part of.
    fn positions(&self, body: BlockId) -> FxHashMap<NodeId, NodeId> {
        let (mut positions, mut pending) = (FxHashMap::default(), vec![(body, None)]);
        while let Some((block, position)) = pending.pop() {
            for &id in &self.blocks[block] {
                positions.insert(id, position.unwrap_or(id));
                if let Kind::When { body, .. } | Kind::Loop { body } = self.graph.nodes[id].kind {
                    pending.push((body, position.or(Some(id))));
                }
            }
        }
        positions
    }

    /// Returns the values that are made before `exit` and used from there on, on the way to `roots`, which come with the
    /// position of their use. None if the roots depend on a counter.
    fn cut(
        &self,
        exit: NodeId,
        mut uses: Vec<(NodeId, Val)>,
        positions: &FxHashMap<NodeId, NodeId>,
        counters: &Counters,
    ) -> Option<Vec<Val>> {
        let (graph, mut visited, mut state) = (self.graph, FxHashSet::default(), Vec::new());
        while let Some((used_at, value)) = uses.pop() {
            let (id, node) = (defining_node(value), graph.node(value));
            let Some(&made_at) = positions
                .get(&id)
                .filter(|_| counters.changing.contains(&id))
            else {
                continue;
            };
            // A condition may be a part of its branch, with no register. Its arguments stand for it.
            let made_at = if node.is_condition() && used_at >= exit {
                used_at
            } else {
                made_at
            };
            state.extend((made_at < exit && used_at >= exit).then_some(value));
            if !visited.insert((id, made_at >= exit)) {
                continue;
            }
            match node.kind {
                Kind::Carried if counters.counter(value).is_some() => return None,
                Kind::Carried if made_at == id => uses.push((NodeId::END, node.args[1])),
                _ => {
                    let controls = graph
                        .dependencies(id)
                        .skip(node.args.len())
                        .map(|control| result(control, 0));
                    uses.extend(node.args.iter().map(|&arg| (made_at, arg)));
                    uses.extend(
                        controls.map(|control| (positions[&defining_node(control)], control)),
                    );
                }
            }
        }
        state.sort();
        state.dedup();
        Some(state)
    }

    /// Returns the nodes that matter to a pixel which has left by exit `k` after so many iterations. None if any may.
    fn read_after(
        &mut self,
        body: BlockId,
        k: usize,
        counters: &Counters,
        iterations: Option<f64>,
    ) -> Option<FxHashSet<NodeId>> {
        let (graph, block) = (self.graph, &self.graph.blocks[body]);
        // In an outer loop, what is dead on this iteration may be read on the next.
        let iterations = iterations.filter(|_| block.loops == 1)?;
        self.may_prune = self.may_prune.checked_sub(1)?;
        let last = |&phi: &NodeId| {
            Some((
                result(phi, 0),
                counters.after(graph.nodes[phi].args[k], iterations)?,
            ))
        };
        Some(read_after(
            graph,
            self.live,
            body,
            block.results.iter().filter_map(last).collect(),
        ))
    }
}

/// Returns the nodes that matter after the loop of `body`, to a pixel whose phis have these `values`.
pub fn read_after(
    graph: &Graph,
    live: &PerNode<bool>,
    body: BlockId,
    values: FxHashMap<Val, f64>,
) -> FxHashSet<NodeId> {
    let block = &graph.blocks[body];
    let mut known = KnownValues { graph, values };
    block
        .owner
        .until(graph.nodes.next_key())
        .filter(|&id| live[id])
        .for_each(|id| known.propagate(id));

    let prints = graph
        .node_ids()
        .filter(|&id| matches!(graph.nodes[id].kind, Kind::Record(_)));
    let mut pending: Vec<_> = graph
        .outputs
        .iter()
        .map(|&output| defining_node(output))
        .chain(prints)
        .collect();
    let mut read = FxHashSet::default();
    while let Some(id) = pending.pop() {
        let node = &graph.nodes[id];
        // Nothing before the loop's phis leads back to them.
        if id <= block.owner
            || !read.insert(id)
            || known.get(result(id, 0)).is_some()
            || block.results.binary_search(&id).is_ok()
        {
            continue;
        }
        match known.chosen(id) {
            Some(value) => pending.push(defining_node(value)),
            None => pending.extend(graph.dependencies(id)),
        }
        if node.block != ROOT && !node.floats() {
            pending.push(graph.blocks[node.block].owner);
        }
    }
    read
}

/// `KnownValues` propagates constants from a few values that are given.
struct KnownValues<'a> {
    graph: &'a Graph,
    values: FxHashMap<Val, f64>,
}

impl KnownValues<'_> {
    fn get(&self, value: Val) -> Option<f64> {
        self.graph
            .known(value)
            .or_else(|| self.values.get(&value).copied())
    }

    /// Returns the argument that a choice comes to, if its condition is known.
    fn chosen(&self, id: NodeId) -> Option<Val> {
        let node = &self.graph.nodes[id];
        let (holds, yes, no) = match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[condition, yes, no]) => (self.get(condition)? > 0.0, yes, no),
            (Kind::Op(Op::SelectLess), &[x, y, yes, no]) => (self.get(x)? < self.get(y)?, yes, no),
            (Kind::Op(Op::And), &[a, b] | &[b, a]) if self.get(a).is_some() => {
                (self.get(a)? > 0.0, b, a)
            }
            (Kind::Op(Op::Or), &[a, b] | &[b, a]) if self.get(a).is_some() => {
                (self.get(a)? > 0.0, a, b)
            }
            (Kind::BranchPhi { body }, &[taken, other]) => {
                let when = &self.graph.nodes[self.graph.blocks[*body].owner];
                (
                    (self.get(when.args[0])? > 0.0)
                        == matches!(when.kind, Kind::When { sense: true, .. }),
                    taken,
                    other,
                )
            }
            _ => return None,
        };
        Some(if holds { yes } else { no })
    }

    fn propagate(&mut self, id: NodeId) {
        let node = &self.graph.nodes[id];
        if let Some(value) = self.chosen(id).and_then(|chosen| self.get(chosen)) {
            self.values.insert(result(id, 0), value);
        } else if let Kind::Op(op) = node.kind
            && node.args.len() == op.arity()
            && let Some(args) = node
                .args
                .iter()
                .map(|&arg| self.get(arg))
                .collect::<Option<Vec<_>>>()
        {
            self.values.extend(
                (0..op.results())
                    .map(|k| result(id, k))
                    .zip(op.evaluate(&args)),
            );
        }
    }
}
