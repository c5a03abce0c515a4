//! The intermediate form.

use crate::{
    builtins::{routine::Routine, value::Val, variables::Input},
    math::op::{MAX_RESULTS, Op},
};

/// Nodes are numbered as they are made, which is an order they can run in.
pub type NodeId = usize;
pub type BlockId = usize;

pub const ROOT: BlockId = 0;

#[derive(Clone)]
pub enum Kind {
    Constant(f64),
    Input(Input),
    Op(Op),
    Routine(Routine),
    /// Reports its arguments to the renderer, under this site's number.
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
    /// The pixels whose condition equals `sense` leave the loop. It stands directly in the loop's block.
    Exit {
        sense: bool,
    },
    /// A variable at the top of a pass. The arguments are its first value and its next.
    Carried,
    /// A variable after `body`. For a loop, the arguments are its value at each exit. For a `When`, they
    /// are its value from the block, then that of the other pixels, unless nothing will read those.
    Outcome {
        body: BlockId,
    },
}

pub struct Node {
    pub kind: Kind,
    pub args: Vec<Val>,
    /// For a node that [`floats`](Self::floats), the outermost block where its arguments exist.
    pub block: BlockId,
    pub is_never_nan: bool,
}

#[derive(Default)]
pub struct Block {
    pub parent: BlockId,
    pub depth: usize,
    /// Loops around this block, itself included.
    pub loops: usize,
    /// The `When` or `Loop`, which is numbered after everything inside it.
    pub owner: NodeId,
    pub carried: Vec<NodeId>,
    pub exits: Vec<NodeId>,
    pub outcomes: Vec<NodeId>,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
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

    pub fn results(&self) -> usize {
        match &self.kind {
            Kind::Op(op) => op.results(),
            Kind::Routine(routine) => routine.results(),
            _ => 1,
        }
    }
}

pub fn result(node: NodeId, k: usize) -> Val {
    Val((node * MAX_RESULTS + k) as u32)
}

pub fn maker(value: Val) -> NodeId {
    value.0 as usize / MAX_RESULTS
}

impl Graph {
    pub fn node(&self, value: Val) -> &Node {
        &self.nodes[maker(value)]
    }

    pub fn known(&self, value: Val) -> Option<f64> {
        match self.node(value).kind {
            Kind::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    /// The arguments, if `value` is the first result of `op`.
    pub fn made_by<const N: usize>(&self, op: Op, value: Val) -> Option<[Val; N]> {
        let node = self.node(value);
        let is_match = matches!(node.kind, Kind::Op(made) if made == op) && value == result(maker(value), 0);
        is_match.then(|| node.args[..].try_into().ok())?
    }

    /// Whether `value`, which is visible in `block`, exists before it.
    pub fn is_outside(&self, value: Val, block: BlockId) -> bool {
        self.blocks[self.node(value).block].depth < self.blocks[block].depth
    }
}
