//! The intermediate form: SSA with structured control flow.
//!
//! Blocks nest as the branches and loops of the text do. A pure operation *floats*: it belongs to no
//! block until it is scheduled. Any other node is *pinned* to the block that it was made in. A value
//! that was made in a block leaves it only through one of the block's `results`, which are the phis
//! of this form.

use std::ops::Range;

use rustc_hash::FxHashSet;

pub use super::ids::{BlockId, NodeId, PerBlock, PerNode, ROOT};
use crate::{
    diagnostic::Span,
    math::op::{MAX_RESULTS, Op},
    routine::{Access, Region, Routine},
    value::{Val, VmInput},
};

/// One picture's program, or that of one fixed value, with every function inlined.
///
/// [Lowering](mod@super::lower) makes one from a checked program, through a
/// [`GraphBuilder`](super::GraphBuilder), and a deep zoom derives others from that. The
/// [scheduler](mod@super::schedule) and the bytecode's emitter read it. Every value is one real
/// number: a complex value is two, and a condition is 1 or 0. Dead nodes are left in.
///
/// What stays true, and [`verify`](mod@super::verify) checks:
///
/// - A node is numbered after its arguments, so the numbers are an order to run in. The one
///   exception is the next value of a [`Carried`](Kind::Carried), which closes a loop.
/// - A node reads only values from its own block and the blocks around that, unless it is a phi.
/// - The outputs are in the [`ROOT`] block.
#[derive(Clone)]
pub struct Graph {
    pub nodes: PerNode<Node>,
    pub blocks: PerBlock<Block>,
    /// What the program hands back for each pixel.
    pub outputs: Vec<Val>,
}

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    pub args: Vec<Val>,
    /// Where it is pinned. For a node that [floats](Self::floats), the outermost block where its
    /// arguments exist.
    pub block: BlockId,
    /// Whether its results are proven not to be NaN, so that assigning one needs no `Store`.
    pub is_never_nan: bool,
}

/// What a node does, and what its arguments are.
#[derive(Clone)]
pub enum Kind {
    Constant(f64),
    Input(VmInput),
    Op(Op),
    Routine(Routine),
    /// Reports its arguments to the renderer, under the number of a [`Site`](super::Site).
    Record(usize),
    /// Runs a block for the pixels whose condition, the one argument, equals `sense`.
    When {
        body: BlockId,
        sense: bool,
    },
    /// Repeats a block until every pixel has taken one of its exits.
    Loop {
        body: BlockId,
    },
    /// Makes the pixels whose condition, the one argument, equals `sense` leave the loop. It stands
    /// directly in the loop's block, and never in a branch inside that.
    Exit {
        sense: bool,
    },
    /// A variable at the top of an iteration. The arguments are its first value and, once the
    /// iteration has been lowered, its next.
    Carried,
    /// A variable after the `When` of `body`. The arguments are its value from the block, and that of
    /// the pixels that passed the block by.
    BranchPhi {
        body: BlockId,
    },
    /// The one argument, taken out of the `When` of `body`. It is undefined for the pixels that
    /// passed the block by, and so is only ever the second argument of the other arm's `BranchPhi`.
    BranchResult {
        body: BlockId,
    },
    /// A variable after the `Loop` of `body`. There is an argument for each exit: its value there.
    ExitPhi {
        body: BlockId,
    },
}

/// The whole program, one arm of a branch, or the body of a loop. Its lists of nodes are sorted.
#[derive(Clone, Default)]
pub struct Block {
    /// The block around it. The root is its own parent.
    pub parent: BlockId,
    /// How many blocks are around it.
    pub depth: usize,
    /// How many loops are around it, itself included.
    pub loops: usize,
    /// The `When` or `Loop` that runs it, which is numbered after everything inside. It means
    /// nothing for the root, or while the block is being filled.
    pub owner: NodeId,
    /// A loop's `Carried` nodes.
    pub carried: Vec<NodeId>,
    /// A loop's `Exit` nodes.
    pub exits: Vec<NodeId>,
    /// The phis that take values out. They stand in the parent, after the owner.
    pub results: Vec<NodeId>,
    /// The header of the loop, if it is the body of one.
    pub loop_span: Option<Span>,
}

impl Kind {
    /// Returns the block that a node of this kind takes a value out of.
    pub fn result_of(&self) -> Option<BlockId> {
        match *self {
            Self::BranchPhi { body } | Self::BranchResult { body } | Self::ExitPhi { body } => {
                Some(body)
            }
            _ => None,
        }
    }
}

impl Node {
    /// Whether it may run anywhere that its arguments exist.
    pub fn floats(&self) -> bool {
        match &self.kind {
            Kind::Routine(routine) => routine.is_pure(),
            kind => matches!(kind, Kind::Op(_)),
        }
    }

    /// Returns the array that it reads or writes, and how, if it does.
    pub fn access(&self) -> Option<(Region, &Access)> {
        match &self.kind {
            Kind::Routine(Routine::Memory(region, access)) => Some((*region, access)),
            _ => None,
        }
    }

    /// Whether it changes an array. Its value then stays the same, though what it stands for does not.
    pub fn writes_memory(&self) -> bool {
        self.access().is_some_and(|(_, access)| access.writes())
    }

    /// Whether its value is always 1 or 0.
    pub fn is_condition(&self) -> bool {
        matches!(self.kind, Kind::Op(op) if op.is_test() || matches!(op, Op::Not | Op::And | Op::Or))
    }

    /// Returns how many values it makes.
    pub fn results(&self) -> usize {
        match &self.kind {
            Kind::Op(op) => op.results(),
            Kind::Routine(routine) => routine.results(),
            _ => 1,
        }
    }

    /// Returns the condition of a `When` or an `Exit`, and its sense.
    pub fn condition(&self) -> (Val, bool) {
        match self.kind {
            Kind::When { sense, .. } | Kind::Exit { sense } => (self.args[0], sense),
            _ => unreachable!("only a branch or an exit has a condition"),
        }
    }

    /// Returns what a `Carried` is on the first iteration.
    pub fn first_value(&self) -> Val {
        debug_assert!(matches!(self.kind, Kind::Carried));
        self.args[0]
    }

    /// Returns what a `Carried` will be on the next iteration.
    pub fn next_value(&self) -> Val {
        debug_assert!(matches!(self.kind, Kind::Carried));
        self.args[1]
    }
}

/// Names result `k` of a node. A [`Val`] has room for [`MAX_RESULTS`] of each.
pub fn result(node: NodeId, k: usize) -> Val {
    debug_assert!(k < MAX_RESULTS);
    Val((usize::from(node) * MAX_RESULTS + k) as u32)
}

/// Returns the node that a value is a result of.
pub fn defining_node(value: Val) -> NodeId {
    (value.0 as usize / MAX_RESULTS).into()
}

/// Returns which of its node's results a value is.
pub fn result_index(value: Val) -> usize {
    value.0 as usize % MAX_RESULTS
}

/// The reverse edges of a graph, as sorted pairs of a node and one that depends on it.
pub struct Users(Vec<(NodeId, NodeId)>);

impl Users {
    /// Lists the nodes that depend directly on `id`.
    pub fn of(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let later = &self.0[self.0.partition_point(|&(from, _)| from < id)..];
        later
            .iter()
            .take_while(move |&&(from, _)| from == id)
            .map(|&(_, user)| user)
    }
}

impl Graph {
    pub fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone + use<> {
        NodeId::default().until(self.nodes.next_key())
    }

    /// Makes a table that has `value` for each node.
    pub fn per_node<T: Clone>(&self, value: T) -> PerNode<T> {
        vec![value; self.nodes.len()].into()
    }

    /// Makes a table that has `value` for each block.
    pub fn per_block<T: Clone>(&self, value: T) -> PerBlock<T> {
        vec![value; self.blocks.len()].into()
    }

    /// Returns the node that makes a value.
    pub fn node(&self, value: Val) -> &Node {
        &self.nodes[defining_node(value)]
    }

    /// Returns the block in which a pinned node reads its argument `k`. A phi reads inside the block
    /// that it follows, and a first value is read before its loop.
    pub fn block_of_use(&self, node: &Node, k: usize) -> BlockId {
        match node.kind {
            Kind::Carried if k == 0 => self.blocks[node.block].parent,
            Kind::BranchPhi { body } if k == 0 => body,
            Kind::BranchResult { body } | Kind::ExitPhi { body } => body,
            _ => node.block,
        }
    }

    /// Returns the number, if `value` is a constant.
    pub fn known(&self, value: Val) -> Option<f64> {
        match self.node(value).kind {
            Kind::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// Returns the arguments, if `value` is the first result of `op`.
    pub fn made_by<const N: usize>(&self, op: Op, value: Val) -> Option<[Val; N]> {
        let node = self.node(value);
        match node.kind {
            Kind::Op(made) if made == op && result_index(value) == 0 => {
                node.args[..].try_into().ok()
            }
            _ => None,
        }
    }

    /// Returns the condition and the sense of the `When` that runs `body`.
    pub fn guard(&self, body: BlockId) -> (Val, bool) {
        self.nodes[self.blocks[body].owner].condition()
    }

    /// Returns the `When` or `Loop` that a pinned node stands directly in, and cannot run without.
    pub fn enclosing(&self, id: NodeId) -> Option<NodeId> {
        let node = &self.nodes[id];
        (node.block != ROOT && !node.floats()).then(|| self.blocks[node.block].owner)
    }

    /// Lists the nodes that are needed for their own sake: the outputs and the reports.
    pub fn roots(&self) -> impl Iterator<Item = NodeId> {
        let outputs = self.outputs.iter().map(|&output| defining_node(output));
        let is_report = |&id: &NodeId| matches!(self.nodes[id].kind, Kind::Record(_));
        outputs.chain(self.node_ids().filter(is_report))
    }

    /// Lists the nodes that steer node `id` without being its arguments: for a phi, the `When` or
    /// `Loop` that it follows, and for a `Loop`, its exits.
    pub fn controls(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let kind = &self.nodes[id].kind;
        let owner = kind.result_of().map(|body| self.blocks[body].owner);
        let exits = match *kind {
            Kind::Loop { body } => &self.blocks[body].exits[..],
            _ => &[],
        };
        owner.into_iter().chain(exits.iter().copied())
    }

    /// Lists the nodes that decide what node `id` gives: its arguments, and then its
    /// [controls](Self::controls).
    pub fn dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let args = self.nodes[id].args.iter().map(|&arg| defining_node(arg));
        args.chain(self.controls(id))
    }

    /// Returns these nodes and all that they depend on, in order. A node that `is_end` is included,
    /// but what it depends on is not followed.
    pub fn slice(&self, mut pending: Vec<NodeId>, is_end: &dyn Fn(NodeId) -> bool) -> Vec<NodeId> {
        let mut reached = FxHashSet::default();
        let mut nodes = Vec::new();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                nodes.push(id);
                if !is_end(id) {
                    pending.extend(self.dependencies(id));
                }
            }
        }
        nodes.sort_unstable();
        nodes
    }

    /// Inverts [`dependencies`](Self::dependencies) within `ids`, for the users that `counts`
    /// accepts.
    pub fn users(&self, ids: Range<NodeId>, counts: &dyn Fn(NodeId) -> bool) -> Users {
        let mut edges = Vec::new();
        for id in ids.start.until(ids.end).filter(|&id| counts(id)) {
            edges.extend(
                self.dependencies(id)
                    .filter(|&from| from >= ids.start)
                    .map(|from| (from, id)),
            );
        }
        edges.sort_unstable();
        Users(edges)
    }

    /// Returns the nodes below `end` that may differ from one iteration of a loop to the next.
    pub fn changing(&self, body: BlockId, end: NodeId) -> FxHashSet<NodeId> {
        // All change comes from the carried values, but for those that are handed on as they are.
        let carried = &self.blocks[body].carried;
        let users = self.users(carried[0]..end, &|_| true);
        let mut pending: Vec<_> = carried
            .iter()
            .copied()
            .filter(|&id| self.nodes[id].next_value() != result(id, 0))
            .collect();
        let mut changing: FxHashSet<_> = pending.iter().copied().collect();
        while let Some(id) = pending.pop() {
            pending.extend(users.of(id).filter(|&user| changing.insert(user)));
        }
        changing
    }

    /// Returns the loops that have a part in making these values.
    pub fn loops_behind<'a>(&self, values: impl Iterator<Item = &'a Val>) -> Vec<Span> {
        let loop_of = |id: NodeId| match self.nodes[id].kind {
            Kind::Carried => self.blocks[self.nodes[id].block].loop_span,
            Kind::Loop { body } => self.blocks[body].loop_span,
            _ => None,
        };
        let roots = values.map(|&value| defining_node(value)).collect();
        let behind = self.slice(roots, &|_| false);
        behind.into_iter().filter_map(loop_of).collect()
    }

    /// Whether `value`, which is visible in `block`, exists before it.
    pub fn is_outside(&self, value: Val, block: BlockId) -> bool {
        self.blocks[self.node(value).block].depth < self.blocks[block].depth
    }
}
