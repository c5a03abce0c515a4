//! Conditions that are needed only to branch on. They become bits, and are never stored in a register.

use crate::{
    ir::{
        Schedule,
        graph::{Graph, Kind, NodeId, defining_node},
    },
    math::op::Op,
    value::Val,
};

/// The number of terms at which a condition is split no further. What is left of it is stored, as any other value is.
const MAX_TERMS: usize = 16;

/// A branch's condition, as terms that must all hold. `a || b` is the negation of `!a && !b`.
pub struct Conjunction {
    /// Each term's value, and whether that must be true or false.
    pub terms: Vec<(Val, bool)>,
    /// What the whole condition is when all the terms hold.
    pub value: bool,
    /// The nodes that the branch works out itself, and that so get no instruction.
    pub absorbed: Vec<NodeId>,
}

/// Splits a branch's condition into terms. `nodes` are those of the block that the branch is in, in order.
pub fn split(graph: &Graph, schedule: &Schedule, nodes: &[NodeId], condition: Val) -> Conjunction {
    let value = graph.made_by::<2>(Op::Or, condition).is_none();
    let mut terms = Vec::new();
    let mut absorbed = Vec::new();
    let mut pending = vec![(condition, value)];
    while let Some((part, sense)) = pending.pop() {
        let id = defining_node(part);
        let node = graph.node(part);

        // A node that something else reads needs its register anyway, and one from an outer block is already worked out.
        let is_private = schedule.uses[id] == 1 && nodes.binary_search(&id).is_ok();
        let has_room = terms.len() + pending.len() < MAX_TERMS;
        let op = match node.kind {
            Kind::Op(op) if is_private && has_room => op,
            _ => {
                terms.push((part, sense));
                continue;
            }
        };

        match (op, sense) {
            (Op::Not, _) => {
                pending.push((node.args[0], !sense));
                absorbed.push(id);
            }
            (Op::And, true) | (Op::Or, false) => {
                // Reversed, so that they come off the stack in their own order.
                pending.extend(node.args.iter().rev().map(|&arg| (arg, sense)));
                absorbed.push(id);
            }
            _ => {
                terms.push((part, sense));
                if op.is_test() {
                    absorbed.push(id);
                }
            }
        }
    }
    Conjunction {
        terms,
        value,
        absorbed,
    }
}
