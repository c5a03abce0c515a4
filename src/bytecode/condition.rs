//! Conditions that are needed only to branch on. They become bits, and are never stored in a register.

use crate::{
    ir::{
        Schedule,
        graph::{Graph, Kind, NodeId, defining_node},
    },
    math::op::Op,
    value::Val,
};

const MAX_TERMS: usize = 16;

/// A `Conjunction` holds a branch's condition, as terms that must all hold.
pub struct Conjunction {
    /// This holds each condition, and what it must be.
    pub terms: Vec<(Val, bool)>,
    /// This is what the whole condition is when they do.
    pub value: bool,
    /// `absorbed` holds the nodes that the branch takes over.
    pub absorbed: Vec<NodeId>,
}

/// `nodes` are those of the block that the branch is in.
pub fn split(graph: &Graph, schedule: &Schedule, nodes: &[NodeId], condition: Val) -> Conjunction {
    let value = graph.made_by::<2>(Op::Or, condition).is_none();
    let (mut terms, mut absorbed, mut pending) = (Vec::new(), Vec::new(), vec![(condition, value)]);
    while let Some((part, sense)) = pending.pop() {
        let (id, node) = (defining_node(part), graph.node(part));
        let is_private = schedule.uses[id] == 1 && nodes.binary_search(&id).is_ok();
        match node.kind {
            Kind::Op(op) if is_private && terms.len() + pending.len() < MAX_TERMS => {
                match (op, sense) {
                    (Op::Not, _) => pending.push((node.args[0], !sense)),
                    (Op::And, true) | (Op::Or, false) => {
                        pending.extend(node.args.iter().rev().map(|&arg| (arg, sense)))
                    }
                    _ => {
                        terms.push((part, sense));
                        if !op.is_test() {
                            continue;
                        }
                    }
                }
            }
            _ => {
                terms.push((part, sense));
                continue;
            }
        }
        absorbed.push(id);
    }
    Conjunction {
        terms,
        value,
        absorbed,
    }
}
