//! Copies a graph's branches, loops and effects into another graph, around values that are translated on demand.
//!
//! Deep zoom rewrites a formula several times: into primitives, and then into each of the VM's programs. The rewrites differ
//! in what becomes of a value, and each says that by implementing [`Translate`]. The control flow is copied here for all.

use std::cell::RefCell;

use crate::{
    ir::{
        GraphBuilder,
        graph::{Block, BlockId, Graph, Kind, NodeId, PerBlock, PerNode, result},
    },
    limits::recurse,
    routine::Region,
    value::Val,
};

/// A graph, with the live nodes of each block in an order that they can run in.
pub struct Scheduled {
    pub graph: Graph,
    pub blocks: PerBlock<Vec<NodeId>>,
    /// Whether a node is in one of the `blocks`, because an output or an effect needs it.
    pub is_live: PerNode<bool>,
}

impl Scheduled {
    pub fn new(graph: Graph) -> Self {
        let blocks = crate::ir::schedule(&graph).blocks;
        let mut is_live = graph.per_node(false);
        for &id in blocks.iter().flatten() {
            is_live[id] = true;
        }
        Self {
            graph,
            blocks,
            is_live,
        }
    }

    /// Lists the region of each live access to an array.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        let live = self.blocks.iter().flatten();
        live.filter_map(|&id| Some(self.graph.nodes[id].access()?.0))
    }

    /// Returns those of the `nodes` that are live, in the same order.
    pub fn live(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        nodes
            .iter()
            .copied()
            .filter(|&id| self.is_live[id])
            .collect()
    }
}

/// Starts a block inside the builder's current one, and makes it current.
fn open_block(builder: &RefCell<GraphBuilder>, is_loop: bool) -> BlockId {
    let GraphBuilder { graph, block, .. } = &mut *builder.borrow_mut();
    let parent = &graph.blocks[*block];
    let inner = Block {
        parent: *block,
        depth: parent.depth + 1,
        loops: parent.loops + usize::from(is_loop),
        ..Block::default()
    };
    *block = graph.blocks.push_and_get_key(inner);
    *block
}

/// Ends the current block, and adds to its parent the `owner` that runs it and then a `phi` for each list of arguments.
/// Returns the phis' values.
fn close_block(
    builder: &RefCell<GraphBuilder>,
    owner: Kind,
    owner_args: Vec<Val>,
    phi: Kind,
    phi_args: Vec<Vec<Val>>,
) -> Vec<Val> {
    let mut builder = builder.borrow_mut();
    let body = builder.block;
    builder.block = builder.graph.blocks[body].parent;
    builder.graph.blocks[body].owner = builder.pinned(owner, owner_args, false);
    let phis: Vec<_> = phi_args
        .into_iter()
        .map(|args| builder.pinned(phi.clone(), args, false))
        .collect();
    builder.graph.blocks[body].results.clone_from(&phis);
    phis.into_iter().map(|node| result(node, 0)).collect()
}

/// A loop that is being written. Until it is closed, the builder's new nodes go into its body.
pub struct LoopWriter<'a> {
    builder: &'a RefCell<GraphBuilder>,
    body: BlockId,
    /// The values that each exit hands out. All exits have equally many.
    exits: Vec<Vec<Val>>,
}

impl<'a> LoopWriter<'a> {
    pub fn new(builder: &'a RefCell<GraphBuilder>) -> Self {
        Self {
            builder,
            body: open_block(builder, true),
            exits: Vec::new(),
        }
    }

    /// Adds a carried value for each of these first values, and returns them as an iteration sees them.
    pub fn carry(&self, first: &[Val]) -> Vec<Val> {
        let mut builder = self.builder.borrow_mut();
        let mut carried = Vec::new();
        for &first in first {
            let node = builder.pinned(Kind::Carried, vec![first], false);
            builder.graph.blocks[self.body].carried.push(node);
            carried.push(result(node, 0));
        }
        carried
    }

    /// Has the pixels whose condition equals `sense` leave the loop here, with these values.
    pub fn exit(&mut self, condition: Val, sense: bool, values: Vec<Val>) {
        debug_assert!(self.exits.iter().all(|other| other.len() == values.len()));
        let mut builder = self.builder.borrow_mut();
        let (condition, sense) = builder.without_not(condition, sense);
        let node = builder.pinned(Kind::Exit { sense }, vec![condition], false);
        builder.graph.blocks[self.body].exits.push(node);
        self.exits.push(values);
    }

    /// Takes the next value of all that is carried, in order, and returns what the exits hand out.
    pub fn close(self, next: Vec<Val>) -> Vec<Val> {
        let body = self.body;
        let carried = self.builder.borrow().graph.blocks[body].carried.clone();
        debug_assert_eq!(carried.len(), next.len());
        for (node, next) in carried.into_iter().zip(next) {
            self.builder.borrow_mut().graph.nodes[node].args.push(next);
        }
        let phi_args = (0..self.exits[0].len())
            .map(|k| self.exits.iter().map(|values| values[k]).collect())
            .collect();
        close_block(
            self.builder,
            Kind::Loop { body },
            Vec::new(),
            Kind::ExitPhi { body },
            phi_args,
        )
    }
}

/// A rewrite of one graph, the *source*, into another.
///
/// An implementation says what the source's values are in the new graph, where one may take several *parts*, as a wide
/// number takes two. It emits a pure operation only when its value is asked for. The caller passes the source's nodes to
/// [`copy`](Self::copy), in order, which rebuilds the control flow and asks for the values that this needs.
pub trait Translate<'a>: Sized {
    fn source(&self) -> &'a Scheduled;

    /// Returns the builder of the new graph.
    fn builder(&self) -> &'a RefCell<GraphBuilder>;

    /// Returns `value` as one double, for a condition, an effect or an output.
    fn single(&mut self, value: Val) -> Val;

    /// Returns the parts of `value`, in the form that the phi or carried value `holder` keeps it in.
    fn held(&mut self, value: Val, holder: NodeId) -> Vec<Val>;

    /// Notes the parts that the value of a phi, a carried value or an effect has in the new graph.
    fn define(&mut self, value: Val, parts: &[Val]);

    /// Returns the parts that a carried value enters its loop with.
    fn first(&mut self, carried: NodeId) -> Vec<Val> {
        self.held(self.source().graph.nodes[carried].args[0], carried)
    }

    /// Returns the condition and the sense that an exit has in the new graph.
    fn exit_test(&mut self, exit: NodeId, sense: bool) -> (Val, bool) {
        (self.single(self.source().graph.nodes[exit].args[0]), sense)
    }

    /// Returns whether a branch stays. If not, the translation has to make choices of the branch's phis.
    fn keeps_branch(&self, _body: BlockId) -> bool {
        true
    }

    /// Learns that a branch, a loop or an effect has just been copied.
    fn copied(&mut self, _node: NodeId) {}

    /// Copies a node that reports, calls the host, or accesses an array.
    fn copy_effect(&mut self, id: NodeId) {
        copy_as_it_is(self, id);
    }

    /// Copies a node if it is a branch, a loop or an effect. Any other waits until its value is asked for.
    fn copy(&mut self, id: NodeId) {
        let node = &self.source().graph.nodes[id];
        match node.kind {
            Kind::When { body, sense } if self.keeps_branch(body) => {
                recurse(|| copy_branch(self, id, body, sense))
            }
            Kind::Loop { body } => recurse(|| copy_loop(self, id, body)),
            Kind::Record(_) | Kind::Routine(_) if !node.floats() => {
                self.copy_effect(id);
                self.copied(id);
            }
            _ => {}
        }
    }
}

/// Copies an effect, with one double for each of its arguments and results.
pub fn copy_as_it_is<'a>(target: &mut impl Translate<'a>, id: NodeId) {
    let node = &target.source().graph.nodes[id];
    let args = node.args.iter().map(|&arg| target.single(arg)).collect();
    let copy = target
        .builder()
        .borrow_mut()
        .pinned(node.kind.clone(), args, false);
    for k in 0..node.results() {
        target.define(result(id, k), &[result(copy, k)]);
    }
}

/// Deals the `parts` out to the source's phis, each of which takes as many as its width.
fn define_phis<'a>(
    target: &mut impl Translate<'a>,
    phis: &[NodeId],
    widths: &[usize],
    mut parts: &[Val],
) {
    for (&phi, &width) in phis.iter().zip(widths) {
        let (own, rest) = parts.split_at(width);
        target.define(result(phi, 0), own);
        parts = rest;
    }
}

fn copy_branch<'a>(target: &mut impl Translate<'a>, id: NodeId, body: BlockId, sense: bool) {
    let source = target.source();
    let builder = target.builder();
    let condition = target.single(source.graph.nodes[id].args[0]);
    let copy = open_block(builder, false);
    for &node in &source.blocks[body] {
        target.copy(node);
    }

    // Each part of a phi becomes a phi of its own.
    let phis = source.live(&source.graph.blocks[body].results);
    let mut widths = Vec::new();
    let mut phi_args = Vec::new();
    for &phi in &phis {
        let sides = &source.graph.nodes[phi].args;
        let inside = target.held(sides[0], phi);
        let bypassed = match sides.get(1) {
            Some(&other) => target.held(other, phi),
            // A `BranchResult` is never read by the pixels that pass the block by.
            None => vec![builder.borrow_mut().constant(0.0); inside.len()],
        };
        widths.push(inside.len());
        phi_args.extend(inside.into_iter().zip(bypassed).map(|(a, b)| vec![a, b]));
    }

    let parts = close_block(
        builder,
        Kind::When { body: copy, sense },
        vec![condition],
        Kind::BranchPhi { body: copy },
        phi_args,
    );
    define_phis(target, &phis, &widths, &parts);
    target.copied(id);
}

fn copy_loop<'a>(target: &mut impl Translate<'a>, id: NodeId, body: BlockId) {
    let source = target.source();
    let builder = target.builder();
    let nodes = &source.graph.nodes;
    let block = &source.graph.blocks[body];
    let mut writer = LoopWriter::new(builder);
    builder.borrow_mut().graph.blocks[writer.body].loop_span = block.loop_span;

    // Every loop carries something, which marks where its nodes start. This value is its own next one.
    let zero = builder.borrow_mut().constant(0.0);
    let mut next = writer.carry(&[zero]);
    let carried = source.live(&block.carried);
    for &node in &carried {
        let parts = writer.carry(&target.first(node));
        target.define(result(node, 0), &parts);
    }

    // A phi has an argument for each exit, which must be worked out before that exit.
    let phis = source.live(&block.results);
    let mut widths = Vec::new();
    for &node in &source.blocks[body] {
        let Kind::Exit { sense } = nodes[node].kind else {
            target.copy(node);
            continue;
        };
        let (condition, sense) = target.exit_test(node, sense);
        let exit_index = writer.exits.len();
        let values: Vec<_> = phis
            .iter()
            .map(|&phi| target.held(nodes[phi].args[exit_index], phi))
            .collect();
        widths = values.iter().map(Vec::len).collect();
        writer.exit(condition, sense, values.concat());
    }

    for &node in &carried {
        next.extend(target.held(nodes[node].args[1], node));
    }
    define_phis(target, &phis, &widths, &writer.close(next));
    target.copied(id);
}
