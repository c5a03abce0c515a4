//! Finds the cycles among a loop's carried values, and tells an orbit's cycle from a statistic's.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    deep::{
        copy::Scheduled,
        operations::{Growth, Rule, growth, rule},
    },
    ir::graph::{BlockId, Graph, Kind, Node, NodeId, PerNode, defining_node},
    value::Val,
};

/// How the carried values of one loop feed one another.
///
/// One value *feeds* another if it has a part in that one's value on some later iteration. A *cycle* is a strongly
/// connected component of that relation: the two parts of `z` are one, and a sum is one by itself.
pub struct Feedback<'a> {
    graph: &'a Graph,
    pub body: BlockId,
    /// For each live carried value, all those that feed it.
    sources: FxHashMap<NodeId, FxHashSet<NodeId>>,
    /// The cycles whose values differ between pixels. Each is in the order of the loop's carried values.
    pub cycles: Vec<Vec<NodeId>>,
}

impl<'a> Feedback<'a> {
    /// Analyses a loop. `moves` says which nodes differ between pixels.
    pub fn new(code: &'a Scheduled, body: BlockId, moves: &PerNode<bool>) -> Self {
        let graph = &code.graph;
        let carried = code.live(&graph.blocks[body].carried);
        let mut this = Self {
            graph,
            body,
            sources: FxHashMap::default(),
            cycles: Vec::new(),
        };

        // A slice goes on through a carried value to its next value, and so covers any number of iterations.
        for &id in &carried {
            let reached = graph.slice(vec![this.next(id)], &|id| this.is_outside(id));
            let sources = reached.into_iter().filter(|&id| this.is_carried(id));
            this.sources.insert(id, sources.collect());
        }

        for &id in carried.iter().filter(|&&id| moves[id]) {
            let mut cycle = carried.clone();
            cycle.retain(|&other| this.feeds(id, other) && this.feeds(other, id));
            // Every member finds the same cycle, so only the first adds it.
            if cycle.first() == Some(&id) {
                this.cycles.push(cycle);
            }
        }
        this
    }

    /// Returns what a carried value becomes at the end of an iteration.
    pub fn next_value(&self, carried: NodeId) -> Val {
        self.graph.nodes[carried].args[1]
    }

    /// Returns the node of [`next_value`](Self::next_value).
    pub fn next(&self, carried: NodeId) -> NodeId {
        defining_node(self.next_value(carried))
    }

    /// Whether a node is a carried value of this loop, and not of another.
    pub fn is_carried(&self, id: NodeId) -> bool {
        let node = &self.graph.nodes[id];
        matches!(node.kind, Kind::Carried) && node.block == self.body
    }

    /// Whether a node that the loop reads is worked out before it.
    pub fn is_outside(&self, id: NodeId) -> bool {
        let blocks = &self.graph.blocks;
        blocks[self.graph.nodes[id].block].depth < blocks[self.body].depth
    }

    pub fn feeds(&self, from: NodeId, to: NodeId) -> bool {
        self.sources[&to].contains(&from)
    }

    /// Returns the nodes that one iteration needs for these, in rising order. The carried values and the values from
    /// outside that it reads are among them, but not what those are made from.
    pub fn iteration(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        self.graph.slice(roots.into_iter().collect(), &|id| {
            self.is_outside(id) || self.is_carried(id)
        })
    }

    /// Whether a cycle feeds itself through a nonlinear operation, as an orbit does. A statistic or a derivative does so
    /// only by sums, scaling and choices.
    pub fn is_nonlinear(&self, cycle: &[NodeId]) -> bool {
        self.reaches_nonlinear(cycle, &|_| false)
    }

    /// Whether a cycle feeds itself by sums and scaling alone, with no choice or jump.
    pub fn is_series(&self, cycle: &[NodeId]) -> bool {
        !self.reaches_nonlinear(cycle, &|node| {
            rule(node).can_jump() || matches!(rule(node), Rule::Abs | Rule::Min | Rule::Max)
        })
    }

    /// Whether a cycle's values, on the way to their next ones, reach an operation that is nonlinear in them or that
    /// `also_counts`.
    fn reaches_nonlinear(&self, cycle: &[NodeId], also_counts: &dyn Fn(&Node) -> bool) -> bool {
        let mut nodes = self.iteration(cycle.iter().map(|&id| self.next(id)));
        nodes.retain(|&id| !self.is_carried(id) && !self.is_outside(id));
        let mut fed: FxHashSet<_> = cycle.iter().copied().collect();
        // The carried values of an inner loop come before their next values, so one pass is not enough.
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &id in &nodes {
                let node = &self.graph.nodes[id];
                let is_fed: Vec<_> = node
                    .args
                    .iter()
                    .map(|&arg| fed.contains(&defining_node(arg)))
                    .collect();
                if !is_fed.contains(&true) {
                    continue;
                }
                if also_counts(node) || is_nonlinear_in(node, &is_fed) {
                    return true;
                }
                // A step has the derivative 0, so a small difference goes no further.
                if growth(node) != Some(Growth::Step) {
                    has_grown |= fed.insert(id);
                }
            }
        }
        false
    }

    /// Whether no other cycle feeds this one.
    pub fn is_independent(&self, cycle: &[NodeId]) -> bool {
        self.cycles
            .iter()
            .all(|other| other == cycle || !self.feeds(other[0], cycle[0]))
    }

    /// Returns the carried values of the cycles that are wanted.
    pub fn members(&self, is_wanted: &dyn Fn(&[NodeId]) -> bool) -> Vec<NodeId> {
        let wanted = self.cycles.iter().filter(|cycle| is_wanted(cycle));
        wanted.flatten().copied().collect()
    }
}

/// Whether a node is nonlinear in the arguments that are marked, of which there is at least one.
fn is_nonlinear_in(node: &Node, is_marked: &[bool]) -> bool {
    match growth(node) {
        Some(Growth::Product) => is_marked == [true, true],
        Some(Growth::Quotient) => matches!(is_marked, [_, true]),
        Some(Growth::Series) => true,
        Some(Growth::Sum | Growth::Identity | Growth::Choice | Growth::Step) => false,
        // A table or a host function may do anything. An array only keeps what it is given.
        None => matches!(node.kind, Kind::Routine(_)) && node.access().is_none(),
    }
}
