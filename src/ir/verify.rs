//! Checks the invariants of a graph.
//!
//! Debug builds run it on every graph that is scheduled: after lowering, after a deep zoom's
//! expansion, and on each program that is written from that.

use super::graph::{
    BlockId, Graph, Kind, NodeId, PerBlock, PerNode, ROOT, defining_node, result_index,
};
use crate::math::op::Op;

/// Returns the first fault in the live nodes, which `blocks` lists as they have been placed.
pub fn verify(graph: &Graph, blocks: &PerBlock<Vec<NodeId>>) -> Result<(), String> {
    let mut placed = graph.per_node(None);
    for (block, nodes) in blocks.iter_enumerated() {
        for &id in nodes {
            if placed[id].replace(block).is_some() {
                return Err(format!("{id} is placed twice"));
            }
        }
    }

    for (id, node) in graph.nodes.iter_enumerated() {
        let Some(block) = placed[id] else { continue };
        if !is_well_formed(graph, id) || (!node.floats() && block != node.block) {
            return Err(format!("{id} does not fit its kind or its block"));
        }
        verify_arguments(graph, &placed, id, block)?;
    }

    for &output in &graph.outputs {
        let id = defining_node(output);
        if placed[id] != Some(ROOT) {
            return Err(format!("the output {id} is inside a block"));
        }
    }
    Ok(())
}

/// Checks that each argument of node `id`, which is placed in `block`, exists when it is read.
fn verify_arguments(
    graph: &Graph,
    placed: &PerNode<Option<BlockId>>,
    id: NodeId,
    block: BlockId,
) -> Result<(), String> {
    let node = &graph.nodes[id];
    for (k, &arg) in node.args.iter().enumerate() {
        let source = defining_node(arg);
        let is_back_edge = matches!(node.kind, Kind::Carried) && k == 1;
        if (source >= id && !is_back_edge) || result_index(arg) >= graph.node(arg).results() {
            return Err(format!("{id} reads a value that {source} has not made"));
        }
        let read_in = if node.floats() {
            block
        } else {
            graph.block_of_use(node, k)
        };
        if !placed[source].is_some_and(|made_in| encloses(graph, made_in, read_in)) {
            return Err(format!(
                "{id} reads {source} outside its block, with no phi"
            ));
        }
    }
    Ok(())
}

/// Whether a node has the arguments that its kind takes, and is listed by the block that it belongs to.
fn is_well_formed(graph: &Graph, id: NodeId) -> bool {
    let node = &graph.nodes[id];
    let count = node.args.len();
    let owns =
        |body: BlockId| graph.blocks[body].owner == id && graph.blocks[body].parent == node.block;
    let follows = |body: BlockId| {
        graph.blocks[body].owner < id && graph.blocks[body].results.binary_search(&id).is_ok()
    };
    match node.kind {
        Kind::Constant(_) | Kind::Input(_) => count == 0 && node.block == ROOT,
        // A deep zoom's guards are copies with further arguments.
        Kind::Op(Op::Copy) => count >= 1,
        Kind::Op(op) => count == op.arity(),
        Kind::Routine(_) | Kind::Record(_) => true,
        Kind::When { body, .. } => count == 1 && owns(body),
        Kind::Loop { body } => count == 0 && owns(body) && !graph.blocks[body].exits.is_empty(),
        Kind::Exit { .. } => {
            count == 1 && graph.blocks[node.block].exits.binary_search(&id).is_ok()
        }
        Kind::Carried => count == 2 && graph.blocks[node.block].carried.binary_search(&id).is_ok(),
        Kind::BranchPhi { body } => count == 2 && follows(body),
        Kind::BranchResult { body } => count == 1 && follows(body),
        Kind::ExitPhi { body } => count == graph.blocks[body].exits.len() && follows(body),
    }
}

/// Whether `inner` is `outer`, or is inside it.
fn encloses(graph: &Graph, outer: BlockId, mut inner: BlockId) -> bool {
    // A block is numbered after the one around it.
    while inner > outer {
        inner = graph.blocks[inner].parent;
    }
    inner == outer
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ir::GraphBuilder, value::VmInput};

    #[test]
    fn a_broken_graph_is_refused() {
        let fault = |damage: fn(&mut Graph, NodeId)| {
            let mut builder = GraphBuilder::new();
            let x = builder.input(VmInput::Re);
            let square = builder.one(Op::Mul, &[x, x]);
            let mut graph = Graph {
                outputs: vec![square],
                ..builder.graph
            };
            damage(&mut graph, defining_node(square));
            verify(&graph, &vec![graph.node_ids().collect()].into()).err()
        };
        assert_eq!(fault(|_, _| ()), None);
        assert!(
            fault(|graph, id| graph.nodes[id].args.truncate(1))
                .unwrap()
                .contains("does not fit")
        );
        assert!(
            fault(|graph, id| graph.nodes[id].args[0] = graph.outputs[0])
                .unwrap()
                .contains("has not made")
        );
        let unlisted_phi =
            |graph: &mut Graph, id: NodeId| graph.nodes[id].kind = Kind::BranchPhi { body: ROOT };
        assert!(fault(unlisted_phi).unwrap().contains("does not fit"));
    }
}
