//! Works out what has to repeat for a lane to be sure of reaching the loop's limit.
//!
//! This is [`ir`](crate::ir)'s reasoning about cycles, for lanes: the values that matter are those that decide the
//! exits, and those that are read after the limit.

use super::{counters::Counters, feedback::Feedback};
use crate::{
    deep::copy::Scheduled,
    ir::{
        graph::{BlockId, NodeId, defining_node, result},
        read_after,
    },
};

/// A `Periodicity` says what a lane compares with its earlier self.
pub struct Periodicity {
    /// These are the carried values that must repeat, besides the state.
    pub watched: Vec<NodeId>,
    /// Whether any value that changes is read after the limit. If not, a lane that repeats can end at once.
    pub keeps_phase: bool,
}

/// Returns `None` if what matters depends on a counter, and so never repeats. `limit` is the exit that the counters
/// force, and after how many iterations.
pub fn periodicity(
    code: &Scheduled,
    body: BlockId,
    feedback: &Feedback,
    counters: &Counters,
    (limit, iterations): (NodeId, u64),
    tests: &[NodeId],
) -> Option<Periodicity> {
    let (graph, block) = (&code.graph, &code.graph.blocks[body]);
    let (phis, exit) = (
        code.live(&block.results),
        block.exits.partition_point(|&earlier| earlier < limit),
    );
    let handed_out = |phi: NodeId| graph.nodes[phi].args[exit];
    let last_count = |phi: NodeId| counters.after(handed_out(phi), iterations);
    let known = phis
        .iter()
        .filter_map(|&phi| Some((result(phi, 0), last_count(phi)?)))
        .collect();
    let read = read_after(graph, &code.is_live, body, known);
    let results = phis
        .iter()
        .filter(|&&phi| read.contains(&phi) && last_count(phi).is_none());
    let results: Vec<_> = results.map(|&phi| defining_node(handed_out(phi))).collect();

    let carried_behind = |roots: Vec<NodeId>| {
        let mut nodes = graph.slice(roots, &|id| feedback.is_outside(id));
        nodes.retain(|&id| feedback.is_carried(id));
        nodes
    };
    let watched = carried_behind([&results, tests].concat());
    let keeps_phase = !carried_behind(results).is_empty();
    watched
        .iter()
        .all(|id| !counters.carried.contains_key(id))
        .then_some(Periodicity {
            watched,
            keeps_phase,
        })
}
