//! What the classification knows of one value, and the two facts that all the others start from.

use rustc_hash::FxHashMap;

use crate::{
    ir::graph::{BlockId, Graph, Kind, NodeId, PerNode, defining_node},
    math::wide::Wide,
    value::Val,
};

/// The values that are the same for all pixels and iterations, worked out in big floats and then rounded.
pub type Constants = FxHashMap<Val, Wide>;

/// The facts about a node that decide how its values are worked out at depth.
#[derive(Clone, Copy, Default)]
pub struct Class {
    /// Whether it can differ between pixels. A value that cannot has a delta of 0.
    pub moves: bool,
    /// Whether it is worked out before the main loop. That goes for all that reads nothing of the loop, wherever it is
    /// written.
    pub is_early: bool,
    /// Whether it can be held as a reference value and a delta: it is a constant, the point, a follower or part of the
    /// orbit, or is made from those by operations that have perturbation rules.
    pub is_perturbable: bool,
    /// Whether it is orbit state, or the orbit state is made from it.
    pub is_in_orbit: bool,
    /// Whether every iteration needs its delta, for the next state or for an exit's condition.
    pub is_tracked: bool,
    /// Whether its delta comes, within one iteration, through a rule that has a singularity, as that of a quotient does.
    /// Only a tracked node is marked.
    pub may_fail: bool,
    /// Its degree as a polynomial in the orbit state and the parameters, if it is one. The next iteration's state counts
    /// as a variable too, of degree 1, since it has a delta of its own.
    pub degree: Option<u32>,
}

/// Returns for each node whether it can differ between pixels, be it only by when a loop ends.
pub fn moving(graph: &Graph) -> PerNode<bool> {
    let is_of_pixel = |kind: &Kind| matches!(kind, Kind::Input(input) if input.position().is_some() || input.import().is_some());
    let mut moves: PerNode<_> = graph
        .nodes
        .iter()
        .map(|node| is_of_pixel(&node.kind) || node.access().is_some())
        .collect();
    // A carried value is numbered before its next value, so one pass is not enough.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for id in graph.node_ids() {
            if !moves[id] && graph.dependencies(id).any(|from| moves[from]) {
                moves[id] = true;
                has_grown = true;
            }
        }
    }
    moves
}

/// Returns classes in which only `moves` and `is_early` are filled in.
pub fn initial_classes(
    graph: &Graph,
    moves: &PerNode<bool>,
    main_loop: Option<BlockId>,
) -> PerNode<Class> {
    // A loop's first carried value is numbered before all its other nodes.
    let loop_start = main_loop.map_or(NodeId::END, |body| graph.blocks[body].carried[0]);
    let mut classes: PerNode<Class> = PerNode::new();
    for (id, node) in graph.nodes.iter_enumerated() {
        let is_early = match node.kind {
            Kind::Constant(_) | Kind::Input(_) => true,
            // A pure operation runs as soon as its arguments exist. Any other node stays where it was written.
            _ if node.floats() => node
                .args
                .iter()
                .all(|&arg| classes[defining_node(arg)].is_early),
            _ => id < loop_start,
        };
        classes.push(Class {
            moves: moves[id],
            is_early,
            ..Class::default()
        });
    }
    classes
}
