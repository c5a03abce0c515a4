//! Finds the work on arrays that an iteration has to put off until it has passed all its exits.
//!
//! A lane that takes an exit leaves as it was before that iteration, and a tail runs the iteration again as far as the exit.
//! A number is simply worked out twice, but an element would be added to twice.

use rustc_hash::FxHashSet;

use super::orbit::Obstacle;
use crate::{
    deep::expand::Primitives,
    ir::graph::{BlockId, Kind, NodeId},
};

/// Returns the nodes of the main loop's block that write an array, or need such a write of the same iteration.
///
/// # Errors
///
/// Fails if an exit is among those.
pub fn deferred_writes(program: &Primitives, body: BlockId) -> Result<Vec<NodeId>, Obstacle> {
    let code = &program.code;
    let graph = &code.graph;
    let block = &graph.blocks[body];
    let within = block.carried[0]..block.owner;
    let is_write = |&id: &NodeId| code.is_live[id] && graph.nodes[id].writes_memory();
    let mut pending: Vec<_> = within.start.until(within.end).filter(is_write).collect();
    if pending.is_empty() {
        return Ok(pending);
    }

    let is_of_this_iteration = |id: NodeId| code.is_live[id] && !block.carried.contains(&id);
    let users = graph.users(within, &is_of_this_iteration);
    let mut deferred = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if id == block.owner || !deferred.insert(id) {
            continue;
        }
        if block.exits.contains(&id) {
            return Err(Obstacle {
                span: block.loop_span.unwrap_or(program.spans[id]),
                reason: "a way out of this loop depends on an array that the same iteration has written",
            });
        }
        // A branch or an inner loop waits as a whole, if anything in it or any of its results has to.
        let node = &graph.nodes[id];
        let owner = node.kind.result_of().map(|inner| graph.blocks[inner].owner);
        pending.extend(users.of(id).chain(graph.enclosing(id)).chain(owner));
    }
    let mut nodes = code.blocks[body].clone();
    nodes.retain(|id| deferred.contains(id) && !matches!(graph.nodes[*id].kind, Kind::Op(_)));
    Ok(nodes)
}
