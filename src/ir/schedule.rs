//! Decides what runs, where, and whether once for a tile or once for each pixel.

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

/// A divergent branch that costs no more than this is computed for every pixel and then selected from,
/// which is cheaper than gathering the pixels that take it.
const CHEAP_BRANCH: u32 = 8;
/// A branch that a whole tile takes alike is a jump, but its results are copied, which costs this much.
const CHEAP_JUMP: u32 = 2;

/// A branch that is taken only for a sum of squares beyond this, or below its reciprocal, is never speculated.
const EXTREME: f64 = 1e300;
const RARITY_DEPTH: u32 = 3;

pub struct Schedule {
    /// This holds each block's live nodes, in order.
    pub blocks: PerBlock<Vec<NodeId>>,
    /// For each node, this holds how many live nodes and outputs use it; 0 for a dead value.
    pub uses: PerNode<u32>,
    /// For each node, this holds whether it can differ between the pixels of a tile. For a `When` or a `Loop`, whether they
    /// can take different ways through it.
    pub varies: PerNode<bool>,
    /// For each block, this holds whether it is a branch that runs for every pixel.
    pub is_speculated: PerBlock<bool>,
    /// `cycles` holds the exits where the VM is to watch for cycles.
    pub cycles: FxHashMap<NodeId, Cycle<Val>>,
}

pub fn schedule(graph: &Graph) -> Schedule {
    let (live, uses) = find_live(graph);
    let (mut varies, blocks) = (find_varying(graph, &live, Vec::new()), place(graph, &live));
    debug_assert_eq!(verify(graph, &blocks), Ok(()));
    let cycles = cycles::find(graph, &blocks, &live, &varies);
    // A pixel that skips leaves before the others, so its loop needs a frame.
    let loops: Vec<_> = cycles
        .keys()
        .map(|&exit| graph.blocks[graph.nodes[exit].block].owner)
        .collect();
    if loops.iter().any(|&id| !varies[id]) {
        varies = find_varying(graph, &live, loops);
    }
    let is_speculated = find_cheap_branches(graph, &blocks, &varies);
    Schedule {
        blocks,
        uses,
        varies,
        is_speculated,
        cycles,
    }
}

fn find_live(graph: &Graph) -> (PerNode<bool>, PerNode<u32>) {
    let (mut live, mut uses) = (graph.per_node(false), graph.per_node(0));
    let mut pending: Vec<_> = graph
        .outputs
        .iter()
        .map(|&output| defining_node(output))
        .collect();
    pending.iter().for_each(|&node| uses[node] += 1);
    pending.extend(
        graph
            .node_ids()
            .filter(|&id| matches!(graph.nodes[id].kind, Kind::Record(_))),
    );
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut live[id], true) {
            continue;
        }
        let node = &graph.nodes[id];
        node.args
            .iter()
            .for_each(|&arg| uses[defining_node(arg)] += 1);
        pending.extend(graph.dependencies(id));
        if node.block != ROOT && !node.floats() {
            pending.push(graph.blocks[node.block].owner);
        }
    }
    (live, uses)
}

/// The pixels inside a loop have all made the same number of iterations, so a carried value varies only if
/// its arguments do. What comes out of a block also varies if the way through it does.
fn find_varying(graph: &Graph, live: &PerNode<bool>, mut pending: Vec<NodeId>) -> PerNode<bool> {
    for (id, node) in graph.nodes.iter_enumerated().filter(|(id, _)| live[*id]) {
        match node.kind {
            Kind::Input(VmInput::Uniform(_)) => {}
            Kind::Input(_) => pending.push(id),
            Kind::Routine(_) if !node.floats() => pending.push(id),
            _ => {}
        }
    }
    let users = graph.users(NodeId::default()..graph.nodes.next_key(), &|id| live[id]);
    let mut varies = graph.per_node(false);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut varies[id], true) {
            pending.extend(users.of(id));
        }
    }
    varies
}

/// Runs Click's global code motion: as deep into branches as the users allow, and out of as many loops as the arguments
/// allow.
fn place(graph: &Graph, live: &PerNode<bool>) -> PerBlock<Vec<NodeId>> {
    let mut needed_in = graph.per_node(None);
    let need = |needed_in: &mut PerNode<Option<BlockId>>, id: NodeId, block: BlockId| {
        if graph.nodes[id].floats() {
            needed_in[id] =
                Some(needed_in[id].map_or(block, |other| common_block(graph, block, other)));
        }
    };
    graph
        .outputs
        .iter()
        .for_each(|&output| need(&mut needed_in, defining_node(output), ROOT));
    for (_, node) in graph
        .nodes
        .iter_enumerated()
        .filter(|(id, node)| live[*id] && !node.floats())
    {
        for (k, &arg) in node.args.iter().enumerate() {
            need(
                &mut needed_in,
                defining_node(arg),
                graph.block_of_use(node, k),
            );
        }
    }

    let mut blocks = graph.per_block(Vec::new());
    for (id, node) in graph
        .nodes
        .iter_enumerated()
        .rev()
        .filter(|(id, _)| live[*id])
    {
        let mut block = needed_in[id].unwrap_or(node.block);
        if node.floats() {
            while graph.blocks[block].loops > graph.blocks[node.block].loops {
                block = graph.blocks[block].parent;
            }
            node.args
                .iter()
                .for_each(|&arg| need(&mut needed_in, defining_node(arg), block));
        }
        blocks[block].push(id);
    }
    blocks.iter_mut().for_each(|block| block.reverse());
    blocks
}

fn common_block(graph: &Graph, mut a: BlockId, mut b: BlockId) -> BlockId {
    while a != b {
        // A block is numbered after the one around it.
        (a, b) = (a.min(b), graph.blocks[a.max(b)].parent);
    }
    a
}

fn find_cheap_branches(
    graph: &Graph,
    blocks: &PerBlock<Vec<NodeId>>,
    varies: &PerNode<bool>,
) -> PerBlock<bool> {
    let mut costs = graph.per_block(0u32);
    let mut is_speculated = graph.per_block(false);
    for block in blocks.keys().skip(1).rev() {
        let cost = |&id: &NodeId| match graph.nodes[id].kind {
            Kind::Op(op) if varies[id] => op.cost(),
            Kind::Op(_) | Kind::BranchPhi { .. } | Kind::BranchResult { .. } => 1,
            Kind::When { body, .. } => costs[body],
            _ => u32::MAX,
        };
        costs[block] = blocks[block].iter().map(cost).fold(0, u32::saturating_add);
        let owner = graph.blocks[block].owner;
        is_speculated[block] = match graph.nodes[owner].kind {
            Kind::When { sense: true, .. }
                if is_rare(graph, graph.nodes[owner].args[0], RARITY_DEPTH) =>
            {
                false
            }
            Kind::When { .. } => {
                costs[block]
                    <= if varies[owner] {
                        CHEAP_BRANCH
                    } else {
                        CHEAP_JUMP
                    }
            }
            _ => false,
        };
    }
    is_speculated
}

/// Predicts that a condition will hardly ever hold, because it asks for a size near overflow or underflow. It looks
/// through `depth` levels of logic.
fn is_rare(graph: &Graph, condition: Val, depth: u32) -> bool {
    let node = graph.node(condition);
    let within = |part: Val| depth > 0 && is_rare(graph, part, depth - 1);
    match (&node.kind, &node.args[..]) {
        (Kind::Op(Op::SsqLess), &[.., bound]) => graph
            .known(bound)
            .is_some_and(|bound| bound < 1.0 / EXTREME),
        (Kind::Op(Op::SsqGreater), &[.., bound]) => {
            graph.known(bound).is_some_and(|bound| bound > EXTREME)
        }
        (Kind::Op(Op::And), &[a, b]) => within(a) || within(b),
        (Kind::Op(Op::Or), &[a, b]) => within(a) && within(b),
        _ => false,
    }
}
