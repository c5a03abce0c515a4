//! Cuts a graph in two at the end of a loop, so that the loop's results can be kept and the rest run on them again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    counters::Counters,
    digest::Slice,
    graph::{BlockId, Graph, Kind, Node, NodeId, PerNode, ROOT, defining_node, result},
    read_after::read_after,
    schedule::needed_by,
};
use crate::{
    diagnostic::Span,
    math::op::Op,
    value::{Val, VmInput},
};

/// Two graphs that, run one after the other, give the outputs and the reports of the one that they were cut from.
pub struct Split {
    /// The loops, and what they need. It reports nothing and calls no host, so running it is all the same as having
    /// run it before. Its outputs are the *kept* values.
    pub loops: Graph,
    /// All but the loops. It reads output `k` of those as [`VmInput::Kept`]`(k)`, and works out again whatever it
    /// needs from before them.
    pub rest: Graph,
}

/// Cuts out the outermost loops, up to the first with the header `main`, or all of them if none has that.
///
/// Returns `None` if there are none, or if they have effects, which would be lost when they are not run. Writing an
/// array that the rest reads is one.
pub fn split(graph: &Graph, main: Option<Span>) -> Option<Split> {
    let live = needed_by(graph, graph.roots());
    let bodies = loops_to_cut(graph, &live, main);
    let &last = bodies.last()?;
    let is_lost = |id: NodeId| {
        matches!(graph.nodes[id].kind, Kind::Record(_))
            && blocks_around(graph, graph.nodes[id].block).any(|block| bodies.contains(&block))
    };
    if graph.node_ids().any(is_lost) {
        return None;
    }

    // What decides the last loop's exits is worked out anyway, so it is kept even if nothing reads it yet. Then an edit
    // that starts to read z, or stops, leaves `loops` as it is.
    let steers = needed_by(graph, [graph.blocks[last].owner]);
    let is_free = |phi: NodeId| {
        let mut args = graph.nodes[phi].args.iter();
        graph.nodes[phi].kind.result_of() == Some(last)
            && args.all(|&arg| steers[defining_node(arg)])
    };
    let phis = bodies.iter().flat_map(|&body| &graph.blocks[body].results);
    let kept: Vec<_> = phis
        .copied()
        .filter(|&phi| live[phi] || is_free(phi))
        .collect();

    let unread = UnreadAtLimit::find(graph, &live, &steers, last, &kept);
    let loops = handing_out(graph, &kept, &unread);
    let rest = reading(graph, &kept);
    let is_repeatable = Slice::whole(&loops).is_repeatable();
    (is_repeatable && !kept.is_empty() && fills_its_arrays(&rest)).then_some(Split { loops, rest })
}

/// Whether a graph reaches only arrays that it has filled itself, and none whose address is an input.
fn fills_its_arrays(graph: &Graph) -> bool {
    let mut addresses = Vec::new();
    for id in Slice::whole(graph).nodes() {
        let node = &graph.nodes[id];
        if let Some((_, access)) = node.access() {
            addresses.extend(&node.args[..access.addresses()]);
        }
    }

    // Follow each back through the phis and selections that have passed it on.
    let mut seen = FxHashSet::default();
    while let Some(address) = addresses.pop() {
        let node = graph.node(address);
        match node.kind {
            Kind::Input(_) => return false,
            _ if node.access().is_some() || !seen.insert(address) => {}
            Kind::Op(Op::Select) => addresses.extend(&node.args[1..]),
            _ => addresses.extend(&node.args),
        }
    }
    true
}

/// Lists a block and those around it, from the inside out, without the root.
fn blocks_around(graph: &Graph, block: BlockId) -> impl Iterator<Item = BlockId> {
    std::iter::successors(Some(block), |&inner| Some(graph.blocks[inner].parent))
        .take_while(|&block| block != ROOT)
}

fn loops_to_cut(graph: &Graph, live: &PerNode<bool>, main: Option<Span>) -> Vec<BlockId> {
    let mut bodies = Vec::new();
    for id in graph.node_ids().filter(|&id| live[id]) {
        if let Kind::Loop { body } = graph.nodes[id].kind
            && graph.blocks[body].loops == 1
        {
            bodies.push(body);
            if main.is_some() && graph.blocks[body].loop_span == main {
                break;
            }
        }
    }
    bodies
}

/// The results of a loop that a pixel does not read once it has reached the limit.
///
/// Such a result need not repeat for the pixel to [skip its cycles](super::cycles). As an output it would have to, so
/// those pixels hand out 0 in its place.
#[derive(Default)]
struct UnreadAtLimit {
    phis: Vec<NodeId>,
    /// The phis of the counters, each with the value that shows a pixel to be at the limit.
    counters: Vec<(Val, f64)>,
}

impl UnreadAtLimit {
    /// `steers` marks the nodes that decide the loop's exits.
    fn find(
        graph: &Graph,
        live: &PerNode<bool>,
        steers: &PerNode<bool>,
        body: BlockId,
        kept: &[NodeId],
    ) -> Self {
        let counters = Counters::new(graph, body);
        let mut exits = graph.blocks[body].exits.iter().enumerate();
        let limit =
            exits.find_map(|(index, &exit)| Some((index, counters.conditions(exit).limit?)));
        let Some((exit, iterations)) =
            limit.and_then(|(exit, limit)| Some((exit, counters.trip_count(limit)?)))
        else {
            return Self::default();
        };

        let mut this = Self::default();
        let is_own = |phi: &NodeId| graph.nodes[*phi].kind.result_of() == Some(body);
        for phi in kept.iter().copied().filter(is_own) {
            let value = graph.nodes[phi].args[exit];
            // The state that decides the exits has to repeat in any case.
            let is_state =
                steers[defining_node(value)] && matches!(graph.node(value).kind, Kind::Carried);
            match counters.after(value, iterations) {
                Some(last) => this.counters.push((result(phi, 0), last)),
                None if is_state => {}
                None => this.phis.push(phi),
            }
        }
        let known: FxHashMap<_, _> = this.counters.iter().copied().collect();
        let read = read_after(graph, live, body, known);
        this.phis.retain(|phi| !read.contains(phi));
        this
    }
}

/// Returns the graph with these phis as its outputs, and with no reports.
///
/// The nodes that it gains are numbered last, even those inside a branch. Nothing but the outputs reads them.
fn handing_out(graph: &Graph, phis: &[NodeId], unread: &UnreadAtLimit) -> Graph {
    let mut graph = graph.clone();
    for node in &mut graph.nodes {
        if matches!(node.kind, Kind::Record(_)) {
            *node = leaf(Kind::Constant(0.0));
        }
    }

    let zero = add(&mut graph, ROOT, Kind::Constant(0.0), &[]);
    let mut is_at_limit = add(&mut graph, ROOT, Kind::Constant(1.0), &[]);
    for &(counter, last) in &unread.counters {
        let block = graph.node(counter).block;
        let last = add(&mut graph, ROOT, Kind::Constant(last), &[]);
        let is_last = add(&mut graph, block, Kind::Op(Op::Equal), &[counter, last]);
        is_at_limit = add(
            &mut graph,
            block,
            Kind::Op(Op::And),
            &[is_at_limit, is_last],
        );
    }

    graph.outputs.clear();
    for &phi in phis {
        let mut value = result(phi, 0);
        let block = graph.nodes[phi].block;
        if unread.phis.contains(&phi) {
            let args = [is_at_limit, zero, value];
            value = add(&mut graph, block, Kind::Op(Op::Select), &args);
        }
        // The loop may be in a branch, which a pixel that passes it by leaves with 0.
        for body in blocks_around(&graph, block).collect::<Vec<_>>() {
            let parent = graph.blocks[body].parent;
            value = add(&mut graph, parent, Kind::BranchPhi { body }, &[value, zero]);
            graph.blocks[body].results.push(defining_node(value));
        }
        graph.outputs.push(value);
    }
    graph
}

/// Returns the graph with inputs in place of these phis, which leaves their loops dead.
fn reading(graph: &Graph, phis: &[NodeId]) -> Graph {
    let mut graph = graph.clone();
    for (index, &phi) in (0..).zip(phis) {
        if let Some(body) = graph.nodes[phi].kind.result_of() {
            graph.blocks[body].results.retain(|&other| other != phi);
        }
        graph.nodes[phi] = leaf(Kind::Input(VmInput::Kept(index)));
    }
    graph
}

fn leaf(kind: Kind) -> Node {
    Node {
        kind,
        args: Vec::new(),
        block: ROOT,
        is_never_nan: false,
    }
}

fn add(graph: &mut Graph, block: BlockId, kind: Kind, args: &[Val]) -> Val {
    let node = Node {
        args: args.into(),
        block,
        ..leaf(kind)
    };
    result(graph.nodes.push_and_get_key(node), 0)
}
