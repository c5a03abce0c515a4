//! Decides whether a loop's plain values can be taken across a run of skipped iterations.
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
    ir::graph::{Graph, Kind, NodeId, PerNode, defining_node, result},
    math::op::Op,
    value::Val,
};

/// An `Extremum` is a carried value that keeps the least, or the greatest, of a term.
#[derive(Clone, Copy)]
pub struct Extremum {
    pub carried: NodeId,
    pub term: Val,
    /// This is 1 for a minimum, and -1 for a maximum.
    pub sign: f64,
}

/// Recognizes `u = min(u, v)`, `if (v < u) { u = v; }` and their like, for a v that the reference has too.
pub fn extremum(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    carried: NodeId,
) -> Option<Extremum> {
    let unstored = |value: Val| {
        graph
            .made_by(Op::Store, value)
            .map_or(value, |[inner]| inner)
    };
    let (own, node) = (
        result(carried, 0),
        graph.node(unstored(graph.nodes[carried].args[1])),
    );
    let (sides, is_minimum) = match (&node.kind, &node.args[..]) {
        (&Kind::Op(op @ (Op::Min | Op::Max)), &[a, b]) => ([a, b], op == Op::Min),
        (Kind::Op(Op::Select), &[condition, a, b]) => {
            let [low, high] = graph
                .made_by(Op::Less, condition)
                .or(graph.made_by(Op::LessEqual, condition))?;
            let (sides, compared) = ([a, b].map(unstored), [low, high].map(unstored));
            (
                sides,
                (compared == sides || compared == [sides[1], sides[0]])
                    .then_some(compared == sides)?,
            )
        }
        _ => return None,
    };
    let term = sides[1 - sides.iter().position(|&side| side == own)?];
    let is_smooth = classes[defining_node(term)].is_perturbable
        && !has_floor(graph, classes, &feedback.iteration([defining_node(term)]));
    is_smooth.then_some(Extremum {
        carried,
        term,
        sign: if is_minimum { 1.0 } else { -1.0 },
    })
}

/// The analysis has no margin for a floor that the reference has not worked out in big floats.
fn has_floor(graph: &Graph, classes: &PerNode<Class>, nodes: &[NodeId]) -> bool {
    nodes
        .iter()
        .any(|&id| classes[id].moves && matches!(rule(&graph.nodes[id]), Rule::Floor))
}

/// Returns whether the `carried` values are accumulators.
pub fn are_accumulators(
    graph: &Graph,
    classes: &PerNode<Class>,
    feedback: &Feedback,
    carried: &[NodeId],
) -> bool {
    let mut fed: FxHashSet<_> = carried.iter().copied().collect();
    let mut is_linear = |id: NodeId| {
        let node = &graph.nodes[id];
        if classes[id].is_perturbable || (fed.contains(&id) && classes[id].moves) {
            return true;
        }
        // What is left of the carried values and the inputs, as a counter or the column, differs within a run or a row.
        if !matches!(node.kind, Kind::Op(_)) || feedback.is_outside(id) || !rule(node).exists() {
            return false;
        }
        fed.insert(id);
        let is_fed: Vec<_> = operands(node)
            .iter()
            .map(|&arg| fed.contains(&defining_node(arg)))
            .collect();
        match (growth(node), rule(node), &is_fed[..]) {
            (_, Rule::Abs, _) => false,
            (Some(Growth::Sum | Growth::Identity), ..) => true,
            (Some(Growth::Product), _, [a, b]) => a != b,
            (Some(Growth::Quotient), _, [_, false]) | (_, Rule::Select, [false, ..]) => true,
            _ => false,
        }
    };
    let nodes = feedback.iteration(carried.iter().map(|&id| feedback.next(id)));
    !has_floor(graph, classes, &nodes)
        && carried.iter().all(|&id| classes[id].moves)
        && nodes.into_iter().all(&mut is_linear)
}

/// A `LinearCycle` is a group of accumulators that feed each other, and that no other feeds, as a derivative's parts do.
///
/// Its v is 0 or the same on every iteration, so that either it can be scaled freely or it never becomes tiny.
pub struct LinearCycle {
    pub members: Vec<NodeId>,
    /// These are the nodes of an iteration that depend on the members.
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
    let describe = |members: &Vec<NodeId>| {
        let (mut fed, mut addends, mut has_choice) = (
            members.iter().copied().collect::<FxHashSet<_>>(),
            Vec::new(),
            false,
        );
        for id in feedback.iteration(members.iter().map(|&id| feedback.next(id))) {
            let node = &graph.nodes[id];
            let is_fed = |arg: &Val| fed.contains(&defining_node(*arg));
            if node.floats() && operands(node).iter().any(is_fed) {
                let terms = match growth(node) {
                    Some(Growth::Sum) => &node.args[..],
                    Some(Growth::Choice) => &node.args[1..],
                    _ => &[],
                };
                addends.extend(
                    terms
                        .iter()
                        .filter(|term| !is_fed(term) && graph.known(**term) != Some(0.0)),
                );
                has_choice |= growth(node) == Some(Growth::Choice);
                fed.insert(id);
            }
        }
        let is_steady = addends
            .iter()
            .all(|&term| !has_choice && !classes[defining_node(term)].moves);
        is_steady.then(|| LinearCycle {
            members: members.clone(),
            fed,
            has_addend: !addends.is_empty(),
        })
    };
    feedback
        .cycles
        .iter()
        .filter(stands_alone)
        .filter_map(describe)
        .collect()
}
