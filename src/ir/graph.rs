//! The intermediate form: SSA with structured control flow.
//!
//! Blocks nest as the branches and loops of the text do. A pure operation *floats*: it belongs to no block until it
//! is scheduled. Any other node is *pinned* to the block that it was made in. A value that was made in a block
//! leaves it only through one of the block's `results`, which are the phis of this form.

use std::ops::Range;

use rustc_hash::FxHashSet;

pub use super::ids::{BlockId, NodeId, PerBlock, PerNode, ROOT};
use crate::{
    diagnostic::Span,
    math::op::{MAX_RESULTS, Op},
    routine::Routine,
    value::{Val, VmInput},
};

#[derive(Clone)]
pub enum Kind {
    Constant(f64),
    Input(VmInput),
    Op(Op),
    Routine(Routine),
    /// This reports its arguments to the renderer, under this site's number.
    Record(usize),
    /// This runs a block for the pixels whose condition, the one argument, equals `sense`.
    When {
        body: BlockId,
        sense: bool,
    },
    /// This repeats a block until every pixel has taken one of its exits.
    Loop {
        body: BlockId,
    },
    /// The pixels whose condition equals `sense` leave the loop. It stands directly in the loop's block.
    Exit {
        sense: bool,
    },
    /// `Carried` stands for a variable at the top of an iteration. The arguments are its first value, and its next once
    /// the iteration is lowered.
    Carried,
    /// `BranchPhi` stands for a variable after the `When` of `body`. The arguments are its value from the block, and
    /// that of the pixels that passed the block by.
    BranchPhi {
        body: BlockId,
    },
    /// `BranchResult` stands for the one argument, from inside the `When` of `body`. It is undefined for the pixels
    /// that passed the block by, and so only ever the second argument of the other arm's `BranchPhi`.
    BranchResult {
        body: BlockId,
    },
    /// `ExitPhi` stands for a variable after the `Loop` of `body`. There is an argument for each exit: its value there.
    ExitPhi {
        body: BlockId,
    },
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

pub struct Node {
    pub kind: Kind,
    pub args: Vec<Val>,
    /// For a node that [`floats`](Self::floats), this is the outermost block where its arguments exist.
    pub block: BlockId,
    pub is_never_nan: bool,
}

#[derive(Default)]
pub struct Block {
    pub parent: BlockId,
    pub depth: usize,
    /// This counts the loops around this block, itself included.
    pub loops: usize,
    /// `owner` is the `When` or `Loop`, which is numbered after everything inside it.
    pub owner: NodeId,
    pub carried: Vec<NodeId>,
    pub exits: Vec<NodeId>,
    /// `results` holds the nodes that take values out. They stand in the parent, after the owner.
    pub results: Vec<NodeId>,
    /// `loop_span` locates the header of the loop whose body this is.
    pub loop_span: Option<Span>,
}

pub struct Graph {
    pub nodes: PerNode<Node>,
    pub blocks: PerBlock<Block>,
    pub outputs: Vec<Val>,
}

impl Node {
    /// Whether it may run anywhere that its arguments exist.
    pub fn floats(&self) -> bool {
        match &self.kind {
            Kind::Routine(routine) => !matches!(routine, Routine::Host(_)),
            kind => matches!(kind, Kind::Op(_)),
        }
    }

    /// Whether its value is always 1 or 0.
    pub fn is_condition(&self) -> bool {
        matches!(self.kind, Kind::Op(op) if op.is_test() || matches!(op, Op::Not | Op::And | Op::Or))
    }

    pub fn results(&self) -> usize {
        match &self.kind {
            Kind::Op(op) => op.results(),
            Kind::Routine(routine) => routine.results(),
            _ => 1,
        }
    }
}

pub fn result(node: NodeId, k: usize) -> Val {
    debug_assert!(k < MAX_RESULTS);
    Val((usize::from(node) * MAX_RESULTS + k) as u32)
}

pub fn defining_node(value: Val) -> NodeId {
    (value.0 as usize / MAX_RESULTS).into()
}

/// Returns which of its node's results a value is.
pub fn result_index(value: Val) -> usize {
    value.0 as usize % MAX_RESULTS
}

/// `Users` holds sorted pairs of a node and one that depends on it.
pub struct Users(Vec<(NodeId, NodeId)>);

impl Users {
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
    pub fn node(&self, value: Val) -> &Node {
        &self.nodes[defining_node(value)]
    }

    /// Returns the block in which a pinned node reads its argument `k`. For a phi, that is not its own.
    pub fn block_of_use(&self, node: &Node, k: usize) -> BlockId {
        match node.kind {
            Kind::Carried if k == 0 => self.blocks[node.block].parent,
            Kind::BranchPhi { body } if k == 0 => body,
            Kind::BranchResult { body } | Kind::ExitPhi { body } => body,
            _ => node.block,
        }
    }

    pub fn known(&self, value: Val) -> Option<f64> {
        match self.node(value).kind {
            Kind::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// Returns the arguments, if `value` is the first result of `op`.
    pub fn made_by<const N: usize>(&self, op: Op, value: Val) -> Option<[Val; N]> {
        let node = self.node(value);
        let is_match = matches!(node.kind, Kind::Op(made) if made == op)
            && value == result(defining_node(value), 0);
        is_match.then(|| node.args[..].try_into().ok())?
    }

    /// Returns the nodes that decide what node `id` gives: its arguments, and for a phi, the conditions that choose.
    pub fn dependencies(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let node = &self.nodes[id];
        let owner = node.kind.result_of().map(|body| self.blocks[body].owner);
        let exits = if let Kind::Loop { body } = node.kind {
            &self.blocks[body].exits[..]
        } else {
            &[]
        };
        node.args
            .iter()
            .map(|&arg| defining_node(arg))
            .chain(owner)
            .chain(exits.iter().copied())
    }

    /// These nodes and all that they depend on, in order, going no further than a node that `is_end`.
    pub fn slice(&self, mut pending: Vec<NodeId>, is_end: &dyn Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut reached, mut nodes) = (FxHashSet::default(), Vec::new());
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

    /// Inverts [`dependencies`](Self::dependencies) within `ids`, for the users that count.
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
        let carried = &self.blocks[body].carried;
        let users = self.users(carried[0]..end, &|_| true);
        let mut pending: Vec<_> = carried
            .iter()
            .copied()
            .filter(|&id| self.nodes[id].args[1] != result(id, 0))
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
        self.slice(values.map(|&value| defining_node(value)).collect(), &|_| {
            false
        })
        .into_iter()
        .filter_map(loop_of)
        .collect()
    }

    /// Whether `value`, which is visible in `block`, exists before it.
    pub fn is_outside(&self, value: Val, block: BlockId) -> bool {
        self.blocks[self.node(value).block].depth < self.blocks[block].depth
    }
}
