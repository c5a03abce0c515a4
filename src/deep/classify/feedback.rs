//! Finds the orbit state of a program: the carried values whose differences between pixels can grow.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    deep::{
        copy::Scheduled,
        operations::{Growth, Rule, growth, rule},
    },
    ir::graph::{BlockId, Graph, Kind, Node, NodeId, PerNode, defining_node},
};

/// Returns for each node, whether it differs between pixels.
pub fn moving(graph: &Graph) -> PerNode<bool> {
    let is_pixel = |kind: &Kind| matches!(kind, Kind::Input(input) if input.position().is_some());
    let mut moves: PerNode<_> = graph
        .nodes
        .iter()
        .map(|node| is_pixel(&node.kind))
        .collect();
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for id in graph.node_ids() {
            if !moves[id] && graph.dependencies(id).any(|from| moves[from]) {
                (moves[id], has_grown) = (true, true);
            }
        }
    }
    moves
}

/// A `Feedback` says how the carried values of one loop feed one another.
pub struct Feedback<'a> {
    graph: &'a Graph,
    body: BlockId,
    /// For each carried value, this lists those that it depends on, over any number of iterations.
    sources: FxHashMap<NodeId, FxHashSet<NodeId>>,
    /// `cycles` holds the groups of moving values that all feed each other.
    pub cycles: Vec<Vec<NodeId>>,
}

impl<'a> Feedback<'a> {
    pub fn new(code: &'a Scheduled, body: BlockId, moves: &PerNode<bool>) -> Self {
        let (graph, carried) = (&code.graph, code.live(&code.graph.blocks[body].carried));
        let mut this = Self {
            graph,
            body,
            sources: FxHashMap::default(),
            cycles: Vec::new(),
        };
        for &id in &carried {
            let reached = graph.slice(vec![this.next(id)], &|id| this.is_outside(id));
            this.sources.insert(
                id,
                reached
                    .into_iter()
                    .filter(|&id| this.is_carried(id))
                    .collect(),
            );
        }
        for &id in carried.iter().filter(|&&id| moves[id]) {
            let cycle: Vec<_> = carried
                .iter()
                .copied()
                .filter(|&other| this.feeds(id, other) && this.feeds(other, id))
                .collect();
            if cycle.first() == Some(&id) {
                this.cycles.push(cycle);
            }
        }
        this
    }

    pub fn next(&self, carried: NodeId) -> NodeId {
        defining_node(self.graph.nodes[carried].args[1])
    }

    pub fn is_carried(&self, id: NodeId) -> bool {
        matches!(self.graph.nodes[id].kind, Kind::Carried)
            && self.graph.nodes[id].block == self.body
    }

    pub fn is_outside(&self, id: NodeId) -> bool {
        self.graph.blocks[self.graph.nodes[id].block].depth < self.graph.blocks[self.body].depth
    }

    pub fn feeds(&self, from: NodeId, to: NodeId) -> bool {
        self.sources[&to].contains(&from)
    }

    /// Returns the nodes of one iteration that these need, and what that iteration reads.
    pub fn iteration(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        self.graph.slice(roots.into_iter().collect(), &|id| {
            self.is_outside(id) || self.is_carried(id)
        })
    }

    /// Whether a cycle feeds itself other than by sums, scaling and choices, as a statistic or a derivative does.
    pub fn is_nonlinear(&self, cycle: &[NodeId]) -> bool {
        self.is_fed_through(cycle, &|_| false)
    }

    /// Whether a cycle feeds itself by sums and scaling alone, with no choice or jump.
    pub fn is_series(&self, cycle: &[NodeId]) -> bool {
        !self.is_fed_through(cycle, &|node| {
            rule(node).can_jump() || matches!(rule(node), Rule::Abs | Rule::Min | Rule::Max)
        })
    }

    /// Whether a cycle's values reach a nonlinear operation in one iteration, or another node that `counts`.
    fn is_fed_through(&self, cycle: &[NodeId], counts: &dyn Fn(&Node) -> bool) -> bool {
        let nodes = self.iteration(cycle.iter().map(|&id| self.next(id)));
        let mut fed: FxHashSet<_> = cycle.iter().copied().collect();
        let mut known = 0;
        // An inner loop's carried values make this go round.
        while std::mem::replace(&mut known, fed.len()) < fed.len() {
            for &id in nodes
                .iter()
                .filter(|&&id| !self.is_carried(id) && !self.is_outside(id))
            {
                let node = &self.graph.nodes[id];
                let is_fed: Vec<_> = node
                    .args
                    .iter()
                    .map(|&arg| fed.contains(&defining_node(arg)))
                    .collect();
                match (growth(node), &is_fed[..]) {
                    _ if !is_fed.contains(&true) => {}
                    _ if counts(node) => return true,
                    (Some(Growth::Step), _) => {}
                    (Some(Growth::Product), [true, true]) | (Some(Growth::Quotient), [_, true]) => {
                        return true;
                    }
                    (Some(Growth::Series), _) => return true,
                    (None, _) if matches!(node.kind, Kind::Routine(_)) => return true,
                    (
                        Some(
                            Growth::Sum
                            | Growth::Identity
                            | Growth::Choice
                            | Growth::Product
                            | Growth::Quotient,
                        )
                        | None,
                        _,
                    ) => {
                        fed.insert(id);
                    }
                }
            }
        }
        false
    }

    /// Whether no other cycle feeds this one.
    pub fn is_first(&self, cycle: &[NodeId]) -> bool {
        self.cycles
            .iter()
            .all(|other| other == cycle || !self.feeds(other[0], cycle[0]))
    }

    /// Returns the carried values of the cycles that are wanted.
    pub fn members(&self, is_wanted: &dyn Fn(&[NodeId]) -> bool) -> Vec<NodeId> {
        let mut members = Vec::new();
        self.cycles
            .iter()
            .filter(|cycle| is_wanted(cycle))
            .for_each(|cycle| members.extend(cycle));
        members
    }
}
