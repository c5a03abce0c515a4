//! Works out what has to repeat for a pixel to be sure of reaching the loop's limit, which puts it in the set's interior.
//!
//! The values that matter are those that decide the exits, and those that are read after the limit. A sum that only
//! colours escaped pixels never repeats, but need not. Pictures in doubles get the same reasoning from [`ir`](crate::ir).

use super::{counters::Counters, feedback::Feedback};
use crate::{
    deep::copy::Scheduled,
    ir::{
        graph::{NodeId, defining_node, result},
        read_after,
    },
};

/// What a pixel compares with its earlier self, to see that it has entered a cycle.
pub struct Periodicity {
    /// The carried values that must repeat, besides the state.
    pub watched: Vec<NodeId>,
    /// Whether it matters where in its cycle a pixel is at the limit, because a value that changes is read afterwards. If
    /// so, a pixel skips only whole periods. If not, it can end at once.
    pub keeps_phase: bool,
}

/// Returns `None` if what matters depends on a counter, and so never repeats, or on an array that the loop writes.
///
/// `limit` is the exit that the counters force after so many `iterations`, and `tests` are the other exits.
pub fn periodicity(
    code: &Scheduled,
    feedback: &Feedback,
    counters: &Counters,
    (limit, iterations): (NodeId, u64),
    tests: &[NodeId],
) -> Option<Periodicity> {
    let graph = &code.graph;
    let block = &graph.blocks[feedback.body];
    let phis = code.live(&block.results);
    let exit_index = block.exits.partition_point(|&earlier| earlier < limit);
    let value_at_limit = |phi: NodeId| graph.nodes[phi].args[exit_index];

    // The counters' last values are known. They decide branches such as `if ($count < $limit)`, whose code then reads
    // nothing.
    let last_count = |phi: NodeId| counters.after(value_at_limit(phi), iterations);
    let known = phis
        .iter()
        .filter_map(|&phi| Some((result(phi, 0), last_count(phi)?)))
        .collect();
    let read = read_after(graph, &code.is_live, feedback.body, known);
    let results: Vec<_> = phis
        .iter()
        .filter(|&&phi| read.contains(&phi) && last_count(phi).is_none())
        .map(|&phi| defining_node(value_at_limit(phi)))
        .collect();

    let carried_behind = |roots: Vec<NodeId>| {
        let mut nodes = graph.slice(roots, &|id| feedback.is_outside(id));
        nodes.retain(|&id| feedback.is_carried(id));
        nodes
    };
    let roots = [&results, tests].concat();
    let watched = carried_behind(roots.clone());
    let is_write = |id: NodeId| graph.nodes[id].writes_memory() && !feedback.is_outside(id);
    let behind = graph.slice(roots, &|id| feedback.is_outside(id));
    if watched.iter().any(|id| counters.carried.contains_key(id))
        || behind.into_iter().any(is_write)
    {
        return None;
    }
    Some(Periodicity {
        watched,
        keeps_phase: !carried_behind(results).is_empty(),
    })
}
