//! Decides whether a loop's statistics can be taken across a run of skipped iterations.
//!
//! They can if they are *accumulators*: u' = M u + v, where M and v depend only on the state and the parameters. A
//! derivative is one, and so is a sum. While a delta is tiny, M and v are the reference's, so such steps compose.
//! So do those of an *extremum*, u' = min(u, v) or max(u, v), which is what an orbit trap keeps.

use rustc_hash::FxHashSet;

use super::{class::Class, feedback::Feedback};
use crate::{
    deep::{
        expand::operands,
        operations::{Growth, Rule, growth, rule},
    },
    ir::graph::{Graph, Kind, Node, NodeId, PerNode, defining_node, result},
    math::op::Op,
    value::Val,
};

/// A carried value that keeps the least, or the greatest, of a term.
#[derive(Clone, Copy)]
pub struct Extremum {
    pub carried: NodeId,
    /// What each iteration compares it with. The reference can work that out too.
    pub term: Val,
    /// 1 for a minimum and -1 for a maximum. Times this, every extremum is a minimum.
    pub sign: f64,
}

/// Recognizes `u = min(u, v)`, `if (v < u) { u = v; }` and their like, for a v that the reference has too.
pub fn extremum(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    carried: NodeId,
) -> Option<Extremum> {
    let next = graph.node(without_store(graph, feedback.next_value(carried)));
    let (sides, sign) = as_min_or_max(graph, next)?;
    let term = match sides {
        [own, term] | [term, own] if own == result(carried, 0) => term,
        _ => return None,
    };
    let term_node = defining_node(term);
    let is_smooth = classes[term_node].is_perturbable
        && !has_floor(graph, classes, &feedback.iteration([term_node]));
    is_smooth.then_some(Extremum {
        carried,
        term,
        sign,
    })
}

/// Looks through the store that turns NaN into 0 when a real variable is assigned.
fn without_store(graph: &Graph, value: Val) -> Val {
    graph
        .made_by(Op::Store, value)
        .map_or(value, |[inner]| inner)
}

/// Returns the two sides of a node that picks the lesser or the greater, and 1 or -1 respectively.
fn as_min_or_max(graph: &Graph, node: &Node) -> Option<([Val; 2], f64)> {
    match (&node.kind, &node.args[..]) {
        (Kind::Op(Op::Min), &[a, b]) => Some(([a, b], 1.0)),
        (Kind::Op(Op::Max), &[a, b]) => Some(([a, b], -1.0)),
        (Kind::Op(Op::Select), &[condition, a, b]) => {
            let compared: [Val; 2] = graph
                .made_by(Op::Less, condition)
                .or(graph.made_by(Op::LessEqual, condition))?;
            let [low, high] = compared.map(|side| without_store(graph, side));
            let sides = [a, b].map(|side| without_store(graph, side));
            if sides == [low, high] {
                Some((sides, 1.0))
            } else if sides == [high, low] {
                Some((sides, -1.0))
            } else {
                None
            }
        }
        _ => None,
    }
}

/// Whether any of the nodes is a floor that differs between pixels.
///
/// Such a statistic cannot be skipped. The reference works it out in doubles, which do not say how far its floor is from
/// a jump.
fn has_floor(graph: &Graph, classes: &PerNode<Class>, nodes: &[NodeId]) -> bool {
    nodes
        .iter()
        .any(|&id| classes[id].moves && matches!(rule(&graph.nodes[id]), Rule::Floor))
}

/// Whether the `carried` values are all accumulators.
pub fn are_accumulators(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    carried: &[NodeId],
) -> bool {
    let nodes = feedback.iteration(carried.iter().map(|&id| feedback.next(id)));
    if has_floor(graph, classes, &nodes) || carried.iter().any(|&id| !classes[id].moves) {
        return false;
    }

    // Each node must be either one that the reference has too, or linear in the carried values.
    let mut fed: FxHashSet<_> = carried.iter().copied().collect();
    for id in nodes {
        if classes[id].is_perturbable || fed.contains(&id) {
            continue;
        }
        // Any other carried value or input, such as a counter or the column, is not the same for all who take a step.
        let node = &graph.nodes[id];
        if !matches!(node.kind, Kind::Op(_)) || feedback.is_outside(id) || !rule(node).exists() {
            return false;
        }
        let is_fed: Vec<_> = operands(node)
            .iter()
            .map(|&arg| fed.contains(&defining_node(arg)))
            .collect();
        if !is_linear_in(node, &is_fed) {
            return false;
        }
        fed.insert(id);
    }
    true
}

/// Whether a primitive is linear in the operands that are marked.
fn is_linear_in(node: &Node, is_marked: &[bool]) -> bool {
    match (growth(node), rule(node), is_marked) {
        (_, Rule::Abs, _) => false,
        (Some(Growth::Sum | Growth::Identity), ..) => true,
        (Some(Growth::Product), _, [a, b]) => a != b,
        (Some(Growth::Quotient), _, [_, divisor]) => !divisor,
        (_, Rule::Select, [condition, ..]) => !condition,
        _ => false,
    }
}

/// A group of accumulators that feed each other, and that no other feeds, as a derivative's parts do.
///
/// Its v is 0, or the same on every iteration. So either it can be scaled freely or it never becomes tiny, and a lane can
/// hold it in doubles times a power of 2, which is faster than wide numbers.
pub struct LinearCycle {
    pub members: Vec<NodeId>,
    /// The members, and the nodes of an iteration that depend on them.
    pub fed: FxHashSet<NodeId>,
    /// Whether v is other than 0.
    pub has_addend: bool,
}

/// Finds the linear cycles among the `accumulators`.
pub fn linear_cycles(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    accumulators: &[NodeId],
) -> Vec<LinearCycle> {
    let stands_alone = |cycle: &&Vec<NodeId>| {
        accumulators.contains(&cycle[0])
            && accumulators
                .iter()
                .all(|other| cycle.contains(other) || !feedback.feeds(*other, cycle[0]))
    };
    let cycles = feedback.cycles.iter().filter(stands_alone);
    cycles
        .filter_map(|members| linear_cycle(graph, classes, feedback, members))
        .collect()
}

/// Describes a cycle of accumulators, or returns `None` if its v varies.
fn linear_cycle(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    members: &[NodeId],
) -> Option<LinearCycle> {
    let mut fed: FxHashSet<_> = members.iter().copied().collect();
    let mut addends: Vec<Val> = Vec::new();
    let mut has_choice = false;
    for id in feedback.iteration(members.iter().map(|&id| feedback.next(id))) {
        let node = &graph.nodes[id];
        let is_fed = |arg: &Val| fed.contains(&defining_node(*arg));
        if !node.floats() || !operands(node).iter().any(is_fed) {
            continue;
        }
        // v is made of the terms of sums, and the sides of choices, that do not come from the members.
        let terms = match growth(node) {
            Some(Growth::Sum) => &node.args[..],
            Some(Growth::Choice) => &node.args[1..],
            _ => &[],
        };
        let is_addend = |term: &&Val| !is_fed(term) && graph.known(**term) != Some(0.0);
        addends.extend(terms.iter().filter(is_addend));
        has_choice |= growth(node) == Some(Growth::Choice);
        fed.insert(id);
    }

    let is_steady = |&term: &Val| !has_choice && !classes[defining_node(term)].moves;
    addends.iter().all(is_steady).then(|| LinearCycle {
        members: members.to_vec(),
        fed,
        has_addend: !addends.is_empty(),
    })
}
