//! Copies a graph's branches, loops and effects into another graph, around values that are translated on demand.

use std::cell::RefCell;

use crate::{
    ir::{
        GraphBuilder,
        graph::{Block, BlockId, Graph, Kind, NodeId, PerBlock, PerNode, result},
    },
    limits::recurse,
    value::Val,
};

/// `Scheduled` is a graph, with the live nodes of each block in an order that they can run in.
pub struct Scheduled {
    pub graph: Graph,
    pub blocks: PerBlock<Vec<NodeId>>,
    pub is_live: PerNode<bool>,
}

impl Scheduled {
    pub fn new(graph: Graph) -> Self {
        let (blocks, mut is_live) = (crate::ir::schedule(&graph).blocks, graph.per_node(false));
        blocks.iter().flatten().for_each(|&id| is_live[id] = true);
        Self {
            graph,
            blocks,
            is_live,
        }
    }

    pub fn live(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        nodes
            .iter()
            .copied()
            .filter(|&id| self.is_live[id])
            .collect()
    }
}

/// A `LoopWriter` is a loop that is being written.
pub struct LoopWriter<'a> {
    builder: &'a RefCell<GraphBuilder>,
    body: BlockId,
    /// These are the values that each exit hands out.
    exits: Vec<Vec<Val>>,
}

fn open(builder: &RefCell<GraphBuilder>, is_loop: bool) -> BlockId {
    let GraphBuilder { graph, block, .. } = &mut *builder.borrow_mut();
    let (depth, loops) = (
        graph.blocks[*block].depth + 1,
        graph.blocks[*block].loops + usize::from(is_loop),
    );
    *block = graph.blocks.push_and_get_key(Block {
        parent: *block,
        depth,
        loops,
        ..Block::default()
    });
    *block
}

/// Returns a phi of this kind for each list of arguments.
fn close(
    builder: &RefCell<GraphBuilder>,
    owner: Kind,
    args: Vec<Val>,
    phi: Kind,
    phis: Vec<Vec<Val>>,
) -> Vec<Val> {
    let mut builder = builder.borrow_mut();
    let body = builder.block;
    builder.block = builder.graph.blocks[body].parent;
    builder.graph.blocks[body].owner = builder.pinned(owner, args, false);
    let nodes: Vec<_> = phis
        .into_iter()
        .map(|args| builder.pinned(phi.clone(), args, false))
        .collect();
    builder.graph.blocks[body].results.clone_from(&nodes);
    nodes.into_iter().map(|node| result(node, 0)).collect()
}

impl<'a> LoopWriter<'a> {
    pub fn new(builder: &'a RefCell<GraphBuilder>) -> Self {
        Self {
            builder,
            body: open(builder, true),
            exits: Vec::new(),
        }
    }

    pub fn carry(&self, first: &[Val]) -> Vec<Val> {
        let mut builder = self.builder.borrow_mut();
        let carry = |&first: &Val| {
            let node = builder.pinned(Kind::Carried, vec![first], false);
            builder.graph.blocks[self.body].carried.push(node);
            result(node, 0)
        };
        first.iter().map(carry).collect()
    }

    pub fn exit(&mut self, condition: Val, sense: bool, values: Vec<Val>) {
        let mut builder = self.builder.borrow_mut();
        let (condition, sense) = builder.without_not(condition, sense);
        let node = builder.pinned(Kind::Exit { sense }, vec![condition], false);
        builder.graph.blocks[self.body].exits.push(node);
        self.exits.push(values);
    }

    /// Takes the next value of all that is carried, and returns what the exits hand out.
    pub fn close(self, next: Vec<Val>) -> Vec<Val> {
        let (
            Self {
                builder,
                body,
                exits,
            },
            carried,
        ) = (
            &self,
            self.builder.borrow().graph.blocks[self.body]
                .carried
                .clone(),
        );
        carried
            .into_iter()
            .zip(next)
            .for_each(|(node, next)| builder.borrow_mut().graph.nodes[node].args.push(next));
        let phis = (0..exits[0].len())
            .map(|k| exits.iter().map(|values| values[k]).collect())
            .collect();
        close(
            builder,
            Kind::Loop { body: *body },
            Vec::new(),
            Kind::ExitPhi { body: *body },
            phis,
        )
    }
}

/// Says what the values of one graph are in another. A value may take two there.
pub trait Translate<'a>: Sized {
    fn source(&self) -> &'a Scheduled;
    fn builder(&self) -> &'a RefCell<GraphBuilder>;
    fn single(&mut self, value: Val) -> Val;
    /// Returns `value` in the form that the phi or carried value `holder` keeps it in.
    fn held(&mut self, value: Val, holder: NodeId) -> Vec<Val>;
    fn define(&mut self, value: Val, parts: &[Val]);

    fn first(&mut self, carried: NodeId) -> Vec<Val> {
        self.held(self.source().graph.nodes[carried].args[0], carried)
    }

    /// Returns the condition and the sense of an exit.
    fn exit_test(&mut self, exit: NodeId, sense: bool) -> (Val, bool) {
        (self.single(self.source().graph.nodes[exit].args[0]), sense)
    }

    /// Returns whether the branch stays. If not, the translation makes choices of the branch's phis.
    fn keeps_branch(&self, _body: BlockId) -> bool {
        true
    }

    /// This is called for each pinned node, once it has been copied.
    fn copied(&mut self, _node: NodeId) {}

    fn copy(&mut self, id: NodeId) {
        let node = &self.source().graph.nodes[id];
        match node.kind {
            Kind::When { body, sense } if self.keeps_branch(body) => {
                recurse(|| copy_branch(self, id, body, sense))
            }
            Kind::Loop { body } => recurse(|| copy_loop(self, id, body)),
            Kind::Record(_) | Kind::Routine(_) if !node.floats() => {
                let args = node.args.iter().map(|&arg| self.single(arg)).collect();
                let copy = self
                    .builder()
                    .borrow_mut()
                    .pinned(node.kind.clone(), args, false);
                (0..node.results()).for_each(|k| self.define(result(id, k), &[result(copy, k)]));
                self.copied(id);
            }
            _ => {}
        }
    }
}

fn define_all<'a>(
    target: &mut impl Translate<'a>,
    phis: &[NodeId],
    widths: &[usize],
    mut values: &[Val],
) {
    for (&phi, &width) in phis.iter().zip(widths) {
        target.define(result(phi, 0), &values[..width]);
        values = &values[width..];
    }
}

fn copy_branch<'a>(target: &mut impl Translate<'a>, id: NodeId, body: BlockId, sense: bool) {
    let (source, builder) = (target.source(), target.builder());
    let condition = target.single(source.graph.nodes[id].args[0]);
    let copy = open(builder, false);
    source.blocks[body].iter().for_each(|&id| target.copy(id));
    let (phis, mut widths, mut args) = (
        source.live(&source.graph.blocks[body].results),
        Vec::new(),
        Vec::new(),
    );
    for &phi in &phis {
        let sides = &source.graph.nodes[phi].args;
        let inside = target.held(sides[0], phi);
        let zeros = || vec![builder.borrow_mut().constant(0.0); inside.len()];
        let other = sides
            .get(1)
            .map_or_else(zeros, |&other| target.held(other, phi));
        widths.push(inside.len());
        args.extend(
            inside
                .iter()
                .zip(other)
                .map(|(&inside, other)| vec![inside, other]),
        );
    }
    let values = close(
        builder,
        Kind::When { body: copy, sense },
        vec![condition],
        Kind::BranchPhi { body: copy },
        args,
    );
    define_all(target, &phis, &widths, &values);
    target.copied(id);
}

fn copy_loop<'a>(target: &mut impl Translate<'a>, id: NodeId, body: BlockId) {
    let (source, mut writer) = (target.source(), LoopWriter::new(target.builder()));
    let (block, nodes, copy) = (&source.graph.blocks[body], &source.graph.nodes, writer.body);
    let (carried, phis, mut widths) = (
        source.live(&block.carried),
        source.live(&block.results),
        Vec::new(),
    );
    target.builder().borrow_mut().graph.blocks[copy].loop_span = block.loop_span;
    // Every loop carries something, which marks where its nodes start.
    let zero = target.builder().borrow_mut().constant(0.0);
    let mut next = writer.carry(&[zero]);
    for &node in &carried {
        let parts = writer.carry(&target.first(node));
        target.define(result(node, 0), &parts);
    }
    for &node in &source.blocks[body] {
        let Kind::Exit { sense } = nodes[node].kind else {
            target.copy(node);
            continue;
        };
        let ((condition, sense), k) = (target.exit_test(node, sense), writer.exits.len());
        let values: Vec<_> = phis
            .iter()
            .map(|&phi| target.held(nodes[phi].args[k], phi))
            .collect();
        widths = values.iter().map(Vec::len).collect();
        writer.exit(condition, sense, values.concat());
    }
    carried
        .iter()
        .for_each(|&node| next.extend(target.held(nodes[node].args[1], node)));
    define_all(target, &phis, &widths, &writer.close(next));
    target.copied(id);
}
