//! Decides what runs, where, and whether once for a tile or once for each pixel.

use std::mem;

use rustc_hash::FxHashMap;

use super::{
    cycles::{self, Cycle},
    graph::{BlockId, Graph, Kind, NodeId, PerBlock, PerNode, ROOT, defining_node},
    verify::verify,
};
use crate::{
    math::op::Op,
    value::{Val, VmInput},
};

/// The most that a branch may cost, in additions, to be computed for every pixel and then selected
/// from. Up to here that is cheaper than gathering the pixels that take it.
const CHEAP_BRANCH: u32 = 8;
/// The same for a branch that a whole tile takes alike. That is only a jump, but its results have to
/// be copied.
const CHEAP_JUMP: u32 = 2;
/// A sum of squares beyond this, or below its reciprocal, is about to overflow or underflow.
const EXTREME: f64 = 1e300;
/// The levels of `And` and `Or` that [`is_rare`] looks through. Each doubles its work.
const RARITY_DEPTH: u32 = 3;

/// The plan for running a [`Graph`], from which the bytecode is emitted.
///
/// Each live node is placed in exactly one block, after its arguments. A dead node is in none.
pub struct Schedule {
    /// Each block's live nodes, in the order that they run.
    pub blocks: PerBlock<Vec<NodeId>>,
    /// How often live nodes and outputs read each node's results.
    pub uses: PerNode<u32>,
    /// Whether a node can differ between the pixels of a tile. For a `When` or a `Loop`, whether they
    /// can take different ways through it.
    pub varies: PerNode<bool>,
    /// Whether a block is a branch that runs for every pixel, whatever its condition.
    pub is_speculated: PerBlock<bool>,
    /// The exits where the VM is to watch for cycles.
    pub cycles: FxHashMap<NodeId, Cycle<Val>>,
}

pub fn schedule(graph: &Graph) -> Schedule {
    let live = needed_by(graph, graph.roots());
    let blocks = place(graph, &live);
    debug_assert_eq!(verify(graph, &blocks), Ok(()));
    let mut varies = find_varying(graph, &live, Vec::new());

    // A pixel that skips its cycles leaves before the others, so its loop varies after all.
    let cycles = cycles::find(graph, &blocks, &live, &varies);
    let watched: Vec<_> = cycles
        .keys()
        .filter_map(|&exit| graph.enclosing(exit))
        .collect();
    if watched.iter().any(|&id| !varies[id]) {
        varies = find_varying(graph, &live, watched);
    }

    Schedule {
        uses: count_uses(graph, &live),
        is_speculated: find_cheap_branches(graph, &blocks, &varies),
        blocks,
        varies,
        cycles,
    }
}

/// Marks these nodes, and all that they cannot run without.
pub(super) fn needed_by(graph: &Graph, roots: impl IntoIterator<Item = NodeId>) -> PerNode<bool> {
    let mut live = graph.per_node(false);
    let mut pending = Vec::from_iter(roots);
    while let Some(id) = pending.pop() {
        if !mem::replace(&mut live[id], true) {
            pending.extend(graph.dependencies(id));
            pending.extend(graph.enclosing(id));
        }
    }
    live
}

fn count_uses(graph: &Graph, live: &PerNode<bool>) -> PerNode<u32> {
    let live_nodes = graph.node_ids().filter(|&id| live[id]);
    let args = live_nodes.flat_map(|id| &graph.nodes[id].args);
    let mut uses = graph.per_node(0);
    for &value in args.chain(&graph.outputs) {
        uses[defining_node(value)] += 1;
    }
    uses
}

/// Marks the nodes that can differ between pixels, given that those in `pending` do.
///
/// The pixels inside a loop have all made the same number of iterations, so a carried value varies
/// only if its arguments do. What comes out of a block also varies if the way through it does.
fn find_varying(graph: &Graph, live: &PerNode<bool>, mut pending: Vec<NodeId>) -> PerNode<bool> {
    for (id, node) in graph.nodes.iter_enumerated().filter(|(id, _)| live[*id]) {
        match node.kind {
            Kind::Input(VmInput::Uniform(_)) => {}
            Kind::Input(_) => pending.push(id),
            // The host's function may answer each call differently, and each pixel has its own arrays.
            Kind::Routine(_) if !node.floats() => pending.push(id),
            _ => {}
        }
    }
    let users = graph.users(NodeId::default()..graph.nodes.next_key(), &|id| live[id]);
    let mut varies = graph.per_node(false);
    while let Some(id) = pending.pop() {
        if !mem::replace(&mut varies[id], true) {
            pending.extend(users.of(id));
        }
    }
    varies
}

/// Gives each live node a block, by Click's global code motion. A floating node goes as deep into
/// branches as its users allow, and out of as many loops as its arguments allow.
fn place(graph: &Graph, live: &PerNode<bool>) -> PerBlock<Vec<NodeId>> {
    // For each floating node, the innermost block around all the uses that have been seen.
    let mut needed_in = graph.per_node(None);
    let need = |needed_in: &mut PerNode<Option<BlockId>>, value: Val, block: BlockId| {
        if graph.node(value).floats() {
            let needed = &mut needed_in[defining_node(value)];
            *needed = Some(needed.map_or(block, |other| common_block(graph, block, other)));
        }
    };
    let live_nodes = || graph.nodes.iter_enumerated().filter(|(id, _)| live[*id]);

    // The pinned users come first, since a carried value reads a node that is numbered after it.
    for &output in &graph.outputs {
        need(&mut needed_in, output, ROOT);
    }
    for (_, node) in live_nodes().filter(|(_, node)| !node.floats()) {
        for (k, &arg) in node.args.iter().enumerate() {
            need(&mut needed_in, arg, graph.block_of_use(node, k));
        }
    }

    // Going backwards, all of a floating node's users have been placed before it is.
    let mut blocks = graph.per_block(Vec::new());
    for (id, node) in live_nodes().rev() {
        let mut block = needed_in[id].unwrap_or(node.block);
        if node.floats() {
            while graph.blocks[block].loops > graph.blocks[node.block].loops {
                block = graph.blocks[block].parent;
            }
            for &arg in &node.args {
                need(&mut needed_in, arg, block);
            }
        }
        blocks[block].push(id);
    }
    for nodes in &mut blocks {
        nodes.reverse();
    }
    blocks
}

/// Returns the innermost block that holds both.
fn common_block(graph: &Graph, mut a: BlockId, mut b: BlockId) -> BlockId {
    // A block is numbered after the one around it, so the later of two cannot hold the other.
    while a != b {
        let later = if a > b { &mut a } else { &mut b };
        *later = graph.blocks[*later].parent;
    }
    a
}

/// Marks the branches that are quicker to run for all pixels than to branch around.
fn find_cheap_branches(
    graph: &Graph,
    blocks: &PerBlock<Vec<NodeId>>,
    varies: &PerNode<bool>,
) -> PerBlock<bool> {
    let mut costs = graph.per_block(0u32);
    let mut is_speculated = graph.per_block(false);
    // Backwards, so that a block comes after those inside it. The root is no branch.
    for block in blocks.keys().skip(1).rev() {
        let cost = |&id: &NodeId| match graph.nodes[id].kind {
            Kind::Op(op) if varies[id] => op.cost(),
            Kind::Op(_) | Kind::BranchPhi { .. } | Kind::BranchResult { .. } => 1,
            Kind::When { body, .. } => costs[body],
            // A loop, a report or a routine runs only for the pixels that reach it.
            _ => u32::MAX,
        };
        costs[block] = blocks[block].iter().map(cost).fold(0, u32::saturating_add);

        let owner = graph.blocks[block].owner;
        if let Kind::When { .. } = graph.nodes[owner].kind {
            let (condition, sense) = graph.guard(block);
            let hardly_runs = sense && is_rare(graph, condition, RARITY_DEPTH);
            let most = if varies[owner] {
                CHEAP_BRANCH
            } else {
                CHEAP_JUMP
            };
            is_speculated[block] = costs[block] <= most && !hardly_runs;
        }
    }
    is_speculated
}

/// Predicts that a condition will hardly ever hold, because it asks for an [`EXTREME`] size. It
/// looks through `depth` levels of logic.
fn is_rare(graph: &Graph, condition: Val, depth: u32) -> bool {
    let node = graph.node(condition);
    let is_part_rare = |part: Val| depth > 0 && is_rare(graph, part, depth - 1);
    match (&node.kind, &node.args[..]) {
        (Kind::Op(Op::SsqLess), &[.., bound]) => graph
            .known(bound)
            .is_some_and(|bound| bound < 1.0 / EXTREME),
        (Kind::Op(Op::SsqGreater), &[.., bound]) => {
            graph.known(bound).is_some_and(|bound| bound > EXTREME)
        }
        (Kind::Op(Op::And), &[a, b]) => is_part_rare(a) || is_part_rare(b),
        (Kind::Op(Op::Or), &[a, b]) => is_part_rare(a) && is_part_rare(b),
        _ => false,
    }
}
