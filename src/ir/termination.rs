//! Which loops visibly end: those with a counter that steps towards a bound which the loop leaves alone.

use super::{
    graph::{BlockId, Graph, Kind},
    simplify::Builder,
};
use crate::{builtins::value::Val, math::op::Op};

/// A bound farther than this many steps, or a counter this many steps from 0, is as good as infinite.
const MOST_STEPS: f64 = 4_294_967_296.0;
/// How far to look into a compound condition.
const DEEPEST: usize = 16;

/// A condition that holds for the pixels that will leave the loop. It is constant unless a bound is not.
pub fn visibly_ends(builder: &mut Builder, body: BlockId) -> Val {
    let mut comparisons = Vec::new();
    for &exit in &builder.graph.blocks[body].exits {
        let node = &builder.graph.nodes[exit];
        if let Kind::Exit { sense } = node.kind {
            collect(&builder.graph, node.args[0], sense, 0, &mut comparisons);
        }
    }
    let mut ends = builder.constant(0.0);
    for ([low, high], leaves_if) in comparisons {
        // `low < high` turns false as `low` rises or `high` falls, and true the other way round.
        for (counter, bound, must_rise) in [(low, high, !leaves_if), (high, low, leaves_if)] {
            let Some((first, step)) = progression(&builder.graph, body, counter) else { continue };
            if (step > 0.0) == must_rise && builder.graph.is_outside(bound, body) {
                let reach = builder.constant(MOST_STEPS * step.abs());
                let [near_first, near_bound] = [first, bound].map(|value| {
                    let size = builder.one(Op::Abs, &[value]);
                    builder.one(Op::Less, &[size, reach])
                });
                let near = builder.one(Op::And, &[near_first, near_bound]);
                ends = builder.one(Op::Or, &[ends, near]);
            }
        }
    }
    ends
}

/// The comparisons that are each enough to make `condition` equal `sense`, and the result that does it.
fn collect(graph: &Graph, condition: Val, sense: bool, depth: usize, found: &mut Vec<([Val; 2], bool)>) {
    if let Some(sides) = graph.made_by(Op::Less, condition).or(graph.made_by(Op::LessEqual, condition)) {
        found.push((sides, sense));
    } else if depth < DEEPEST && found.len() < DEEPEST * DEEPEST {
        if let Some([inner]) = graph.made_by(Op::Not, condition) {
            collect(graph, inner, !sense, depth + 1, found);
        }
        for side in graph.made_by::<2>(if sense { Op::Or } else { Op::And }, condition).into_iter().flatten()
        {
            collect(graph, side, sense, depth + 1, found);
        }
    }
}

/// `value` as another value plus a constant.
fn offset(graph: &Graph, value: Val) -> (Val, f64) {
    let sum = graph.made_by(Op::Add, value).or(graph.made_by(Op::AddStore, value));
    let difference = graph.made_by(Op::Sub, value).or(graph.made_by(Op::SubStore, value));
    let split = match (sum, difference) {
        (Some([a, b]), _) => graph.known(b).map(|b| (a, b)).or(graph.known(a).map(|a| (b, a))),
        (_, Some([a, b])) => graph.known(b).map(|b| (a, -b)),
        _ => None,
    };
    split.filter(|(_, by)| by.abs() < MOST_STEPS).unwrap_or((value, 0.0))
}

/// Roughly the first value, and exactly the step, of a value that changes by a constant on every pass.
fn progression(graph: &Graph, body: BlockId, value: Val) -> Option<(Val, f64)> {
    let carried = |value: Val| {
        let node = graph.node(value);
        (matches!(node.kind, Kind::Carried) && node.block == body).then(|| (node.args[0], node.args[1]))
    };
    let (_, next) = carried(offset(graph, value).0)?;
    // `$count` follows the hidden pass counter, and not its own last value.
    let (leader, step) = offset(graph, next);
    let (first, leader_next) = carried(leader)?;
    (leader_next == next && step != 0.0).then_some((first, step))
}
