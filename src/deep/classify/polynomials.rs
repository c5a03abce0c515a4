//! Finds the values that are polynomials in the orbit state, and how fast an iteration can grow.
//!
//! A polynomial's delta has no singularity, so a comparison of two needs no second look. If both have a low degree, one
//! radius can even stand for the comparison.

use rustc_hash::FxHashMap;

use super::{class::Class, feedback::Feedback};
use crate::{
    deep::{
        expand::operands,
        operations::{Growth, growth},
    },
    ir::graph::{Graph, Kind, Node, NodeId, PerNode, defining_node},
    math::op::Op,
    value::Val,
};

/// Sets every node's `degree`. `next_state` holds the nodes that the orbit state's next values come from.
pub fn mark_degrees(graph: &Graph, classes: &mut PerNode<Class>, next_state: &[NodeId]) {
    for (id, node) in graph.nodes.iter_enumerated() {
        let class = classes[id];
        let is_variable = match node.kind {
            Kind::Input(_) => true,
            Kind::Carried => class.is_in_orbit,
            _ => class.is_in_orbit && (class.is_early || next_state.contains(&id)),
        };
        classes[id].degree = if !class.is_perturbable {
            None
        } else if !class.moves {
            Some(0)
        } else if is_variable {
            Some(1)
        } else {
            degree_from_operands(node, classes)
        };
    }
}

fn degree_from_operands(node: &Node, classes: &PerNode<Class>) -> Option<u32> {
    let growth = growth(node)?;
    let degrees: Vec<u32> = operands(node)
        .iter()
        .map(|&arg| classes[defining_node(arg)].degree)
        .collect::<Option<_>>()?;
    match (growth, &degrees[..]) {
        (Growth::Product, &[a, b]) => Some(a.saturating_add(b)),
        (Growth::Sum | Growth::Identity, _) => degrees.into_iter().max(),
        _ => None,
    }
}

/// Whether a condition orders two polynomials of at most degree 2 in this iteration's orbit state alone, as
/// `ssq(z) < 4` does.
pub fn is_quadratic(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    condition: Val,
) -> bool {
    let test = graph.node(condition);
    if !matches!(test.kind, Kind::Op(Op::Less | Op::LessEqual)) {
        return false;
    }
    let sides = test.args.iter().map(|&side| defining_node(side));
    let has_low_degree = |id: NodeId| classes[id].degree.is_some_and(|degree| degree <= 2);
    let is_of_state = |id: NodeId| match classes[id] {
        Class { moves: false, .. } => true,
        // A parameter's delta is not bounded by the radius of the state's.
        Class { is_early: true, .. } | Class { degree: None, .. } => false,
        // The next state counts as of degree 1, which it is not in this state. A degree that drops gives it away.
        Class { degree, .. } => {
            feedback.is_carried(id)
                || graph
                    .dependencies(id)
                    .all(|from| classes[from].degree <= degree)
        }
    };
    sides.clone().all(has_low_degree) && feedback.iteration(sides).into_iter().all(is_of_state)
}

/// Returns the highest power of a delta that the nodes of an `iteration` may come down to, where all lower terms vanish.
/// It is 2 for z² + c, and never less.
pub fn order(graph: &Graph, classes: &PerNode<Class>, iteration: &[NodeId]) -> u32 {
    let mut orders = FxHashMap::<NodeId, u32>::default();
    for &id in iteration.iter().filter(|&&id| classes[id].moves) {
        let node = &graph.nodes[id];
        let of_operands = operands(node)
            .iter()
            .filter_map(|&arg| orders.get(&defining_node(arg)).copied());
        let order = match growth(node) {
            Some(Growth::Product) => of_operands.fold(0, u32::saturating_add),
            // At a critical point, such as 0 for the cosine, a series starts with the square.
            Some(Growth::Series) => of_operands.fold(0, u32::max).saturating_mul(2),
            Some(
                Growth::Sum | Growth::Identity | Growth::Choice | Growth::Step | Growth::Quotient,
            )
            | None => of_operands.fold(0, u32::max),
        };
        orders.insert(id, order.max(1));
    }
    orders.into_values().fold(2, u32::max)
}
