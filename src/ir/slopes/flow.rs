//! Finds the nodes that a rate of change passes through, on its way from the pixel's inputs to a slope.

use super::{
    rates::INPUTS,
    rules::{Rule, rule},
};
use crate::{
    ir::graph::{Graph, Kind, Node, NodeId, PerNode, defining_node},
    routine::Routine,
};

pub fn is_slope(node: &Node) -> bool {
    matches!(node.kind, Kind::Routine(Routine::Slope(_)))
}

pub fn has_slopes(graph: &Graph) -> bool {
    graph.nodes.iter().any(is_slope)
}

/// Lists all slopes, used or not. A trace reads more variables than the picture does, and must not change what is refused
/// or how it is worked out.
pub fn slopes(graph: &Graph) -> Vec<NodeId> {
    let ids = graph.node_ids();
    ids.filter(|&id| is_slope(&graph.nodes[id])).collect()
}

/// The edges of a graph along which a rate passes.
pub struct Paths<'a> {
    graph: &'a Graph,
    /// For each node, those that take a rate from it.
    users: PerNode<Vec<NodeId>>,
    /// For each node, those that it takes a rate from.
    sources: PerNode<Vec<NodeId>>,
}

impl<'a> Paths<'a> {
    /// Joins each node that `passes` picks to its arguments.
    pub fn new(graph: &'a Graph, passes: &dyn Fn(NodeId) -> bool) -> Self {
        let mut users = graph.per_node(Vec::new());
        let mut sources = graph.per_node(Vec::new());
        for id in graph.node_ids().filter(|&id| passes(id)) {
            for &arg in &graph.nodes[id].args {
                users[defining_node(arg)].push(id);
                sources[id].push(defining_node(arg));
            }
        }
        Self {
            graph,
            users,
            sources,
        }
    }

    /// Marks the nodes that change smoothly with the pixel.
    pub fn moving(&self) -> PerNode<bool> {
        let is_input = |&id: &NodeId| matches!(self.graph.nodes[id].kind, Kind::Input(input) if INPUTS.iter().any(|source| source.moves(input)));
        self.reach(
            &self.users,
            self.graph.node_ids().filter(is_input).collect(),
        )
    }

    /// Marks these nodes, and those that they take a rate from by any path.
    pub fn behind(&self, ends: &[NodeId]) -> PerNode<bool> {
        self.reach(&self.sources, ends.into())
    }

    /// Splits slopes into those whose argument is made from none of them, and the rest.
    pub fn innermost(&self, slopes: &[NodeId]) -> (Vec<NodeId>, Vec<NodeId>) {
        let is_made_from_one = self.reach(&self.users, slopes.into());
        let argument = |id: NodeId| defining_node(self.graph.nodes[id].args[0]);
        slopes
            .iter()
            .partition(|&&id| !is_made_from_one[argument(id)])
    }

    fn reach(&self, edges: &PerNode<Vec<NodeId>>, mut pending: Vec<NodeId>) -> PerNode<bool> {
        let mut is_reached = self.graph.per_node(false);
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                pending.extend(&edges[id]);
            }
        }
        is_reached
    }
}

/// What one rewrite is to do.
pub struct Flow {
    /// The slopes that it replaces, in rising order.
    pub slopes: Vec<NodeId>,
    /// Whether a node both moves and leads to one of those.
    pub needs_gradient: PerNode<bool>,
}

impl Flow {
    pub fn new(graph: &Graph) -> Self {
        let paths = Paths::new(graph, &|id| !matches!(rule(&graph.nodes[id]), Rule::Flat));
        let (slopes, _) = paths.innermost(&slopes(graph));
        assert!(!slopes.is_empty(), "a slope of itself has been refused");

        let moves = paths.moving();
        let is_behind = paths.behind(&slopes);
        let needs_gradient = |id| moves[id] && is_behind[id] && !is_slope(&graph.nodes[id]);
        Self {
            needs_gradient: graph.node_ids().map(needs_gradient).collect(),
            slopes,
        }
    }
}
