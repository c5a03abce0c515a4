//! Finds the values outside the orbit that can have a delta too.

use super::{
    class::{Class, Constants},
    feedback::Feedback,
};
use crate::{
    deep::operations::rule,
    ir::graph::{Graph, Kind, NodeId, PerNode, defining_node, result},
    value::VmInput,
};

/// Sets every node's `is_perturbable`, given which carried values outside the orbit state have deltas.
pub fn mark_perturbable(
    graph: &Graph,
    constants: &Constants,
    classes: &mut PerNode<Class>,
    followers: &[NodeId],
) {
    for (id, node) in graph.nodes.iter_enumerated() {
        classes[id].is_perturbable = match node.kind {
            _ if classes[id].is_in_orbit || constants.contains_key(&result(id, 0)) => true,
            // A column or a row is exact in doubles, so it needs a delta only where the orbit reads it.
            Kind::Input(input) => matches!(input, VmInput::Re | VmInput::Im),
            Kind::Op(_) => rule(node).exists() && are_arguments_perturbable(graph, classes, id),
            _ => followers.contains(&id),
        };
    }
}

fn are_arguments_perturbable(graph: &Graph, classes: &PerNode<Class>, id: NodeId) -> bool {
    let args = &graph.nodes[id].args;
    args.iter()
        .all(|&arg| classes[defining_node(arg)].is_perturbable)
}

/// Returns the followers among the `candidates`, which are the carried values that are neither orbit state nor counters.
/// Leaves `is_perturbable` set to match.
///
/// A *follower* does not feed itself, and so only remembers something of an earlier iteration, as `last` does in
/// `last = z`. With a delta, an exit such as `mag(z - last) < 1e-9` is decided exactly, and the value is known after
/// skipped iterations.
pub fn find_followers(
    graph: &Graph,
    constants: &Constants,
    classes: &mut PerNode<Class>,
    feedback: &Feedback,
    candidates: &[NodeId],
    tests: &[NodeId],
) -> Vec<NodeId> {
    let mut followers = candidates.to_vec();
    followers.retain(|&id| !feedback.feeds(id, id));
    keep_perturbable(graph, constants, classes, &mut followers);

    // Where the loop has plain values anyway, only a follower that decides an exit is worth the cost of its delta.
    if followers.len() < candidates.len() {
        let deciding = graph.slice(tests.to_vec(), &|id| feedback.is_outside(id));
        followers.retain(|id| deciding.binary_search(id).is_ok());
        keep_perturbable(graph, constants, classes, &mut followers);
    }
    followers
}

/// Drops the followers that are the same for all pixels, or are made from a value that has no delta. One may be made from
/// another, so this goes on until none is dropped.
fn keep_perturbable(
    graph: &Graph,
    constants: &Constants,
    classes: &mut PerNode<Class>,
    followers: &mut Vec<NodeId>,
) {
    loop {
        mark_perturbable(graph, constants, classes, followers);
        let count = followers.len();
        followers.retain(|&id| classes[id].moves && are_arguments_perturbable(graph, classes, id));
        if followers.len() == count {
            return;
        }
    }
}
