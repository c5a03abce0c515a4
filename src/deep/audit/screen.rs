//! Looks for a reason to doubt that doubles are enough outside a formula's orbit.
//!
//! A false alarm only costs the time of a closer look, so the tests here are cheap and err on that side.

use super::trial::{Trial, are_close};
use crate::{
    deep::{
        big::interpreter::Interpreter,
        classify::Classification,
        grid::{DeepGrid, SamplePoint},
        operations::{Growth, growth},
    },
    diagnostic::{Error, Span},
    ir::graph::{Graph, Kind, Node, NodeId, PerNode, defining_node, result},
    limits::Stop,
    math::op::Op,
    value::VmInput,
};

/// A constant factor of this many bits makes the rounding of doubles as large as the audit's tolerance.
const MAGNIFYING_BITS: i64 = 24;
/// From this exponent of x on, sinh x / cosh x is so flat that the quotient's rule loses 23 bits of its delta.
const SATURATING_EXPONENT: i64 = 3;
/// The screen doubles the view's bits, to see what is of second order in a pixel's size, but by at most this many.
const SECOND_ORDER_BITS: usize = 512;
/// The work that a loop gets at the first sample: about 250 iterations of z² + c.
const FIRST_ALLOWANCE: u64 = 1 << 12;
/// The work that a loop gets at the other samples, which are there for code that treats parts of the picture differently.
const LATER_ALLOWANCE: u64 = 1 << 6;
/// The work after which no more samples are tried, which keeps the screen to about a millisecond.
const TOTAL_WORK: u64 = 1 << 13;

/// The operation at which a formula may lose its digits.
pub struct Suspect {
    pub span: Span,
    pub is_before_loop: bool,
    /// The bits by which the formula's largest constant factor magnifies an error, or 0 if it has no large one.
    pub magnification_bits: usize,
}

/// Returns a suspect, or `None` if the picture needs no closer look.
pub fn find_suspect(
    plan: &Classification,
    grid: &DeepGrid,
    samples: &[SamplePoint],
    bits: usize,
    stop: &Stop,
) -> Result<Option<Suspect>, Error> {
    let from_point = made_from(plan.graph(), &|_, node| {
        matches!(node.kind, Kind::Input(VmInput::Re | VmInput::Im))
    });
    let magnifiers = magnifiers(plan, &from_point);
    let largest = magnifiers.iter().map(|magnifier| magnifier.bits).max();
    // The last magnifier is in or after the loop, if any is.
    let culprit = match magnifiers
        .iter()
        .max_by_key(|magnifier| (!plan.classes[magnifier.node].is_early, magnifier.bits))
    {
        Some(magnifier) => Some(magnifier.node),
        None => compare_roundings(plan, &from_point, grid, samples, bits, stop)?,
    };
    Ok(culprit.map(|id| Suspect {
        span: plan.program.spans[id],
        is_before_loop: plan.classes[id].is_early,
        magnification_bits: largest.unwrap_or(0) as usize,
    }))
}

/// Marks the sources, and all that is computed from them. A loop's count is not computed from what ends the loop.
fn made_from(graph: &Graph, is_source: &dyn Fn(NodeId, &Node) -> bool) -> PerNode<bool> {
    let mut is_marked = graph.per_node(false);
    // A carried value comes before its next value, so one pass is not enough.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (id, node) in graph.nodes.iter_enumerated() {
            let reads_marked = node.args.iter().any(|&arg| is_marked[defining_node(arg)]);
            if !is_marked[id] && (reads_marked || is_source(id, node)) {
                is_marked[id] = true;
                has_grown = true;
            }
        }
    }
    is_marked
}

/// A product or a quotient that scales a function of the point by a huge constant.
struct Magnifier {
    node: NodeId,
    /// The exponent of that scale.
    bits: i64,
}

/// Finds the magnifiers that the results depend on. They matter however long the orbit is, which a short run cannot show.
fn magnifiers(plan: &Classification, from_point: &PerNode<bool>) -> Vec<Magnifier> {
    let graph = plan.graph();
    // A derivative is as large as a pixel is small. A product with one, as in a distance estimate, is of ordinary size again.
    let from_statistic = made_from(graph, &|id, node| {
        let class = plan.classes[id];
        matches!(node.kind, Kind::Carried) && from_point[id] && !class.is_perturbable
    });
    let is_rescaled = |id: NodeId| {
        plan.program.code.is_live[id]
            && from_statistic[id]
            && matches!(
                growth(&graph.nodes[id]),
                Some(Growth::Product | Growth::Quotient)
            )
    };

    let records = graph.node_ids().filter(|&id| {
        plan.program.code.is_live[id] && matches!(graph.nodes[id].kind, Kind::Record(_))
    });
    let results = graph.outputs.iter().map(|&value| defining_node(value));
    let magnifier = |id: NodeId| {
        let node = &graph.nodes[id];
        let exponent = |k: usize| {
            let constant = plan.constants.get(&node.args[k])?;
            (constant.is_finite() && constant.mantissa() != 0.0).then(|| constant.exponent())
        };
        let bits = match growth(node)? {
            Growth::Product => exponent(0).or(exponent(1))?,
            Growth::Quotient => -exponent(1)?,
            _ => return None,
        };
        (bits >= MAGNIFYING_BITS).then_some(Magnifier { node: id, bits })
    };
    graph
        .slice(results.chain(records).collect(), &is_rescaled)
        .into_iter()
        .filter(|&id| from_point[id] && !from_statistic[id])
        .filter_map(magnifier)
        .collect()
}

/// Runs the first iterations of some samples twice, with and without rounding what lies outside the orbit. If the results
/// differ, returns the first node that does.
fn compare_roundings(
    plan: &Classification,
    from_point: &PerNode<bool>,
    grid: &DeepGrid,
    samples: &[SamplePoint],
    bits: usize,
    stop: &Stop,
) -> Result<Option<NodeId>, Error> {
    let graph = plan.graph();
    let may_be_rounded: PerNode<bool> = graph
        .node_ids()
        .map(|id| from_point[id] && !plan.classes[id].is_in_orbit && !plan.classes[id].is_tracked)
        .collect();
    let bits = bits + bits.min(SECOND_ORDER_BITS);
    let mut exact = Interpreter::new(&plan.program, bits);
    let mut rounded = Interpreter::new(&plan.program, bits);
    let mut allowance = FIRST_ALLOWANCE;
    let mut work = 0;
    for &sample in samples {
        let mut trial = Trial::screening(allowance, &may_be_rounded, false);
        let truth = trial.run(&mut exact, grid, sample, stop)?;
        if let Some(id) = saturated_start(plan, &exact) {
            return Ok(Some(id));
        }
        let found = Trial::screening(allowance, &may_be_rounded, true).run(
            &mut rounded,
            grid,
            sample,
            stop,
        )?;
        if !found.agrees_with(&truth, &[]) {
            return Ok(first_difference(plan, &may_be_rounded, &exact, &rounded));
        }

        allowance = LATER_ALLOWANCE;
        work += trial.work;
        if work > TOTAL_WORK {
            break;
        }
    }
    Ok(None)
}

/// Finds a `sinh` or `cosh` of a large argument that the orbit starts from, as in `c = tanh(current)` far from 0.
fn saturated_start(plan: &Classification, interpreter: &Interpreter) -> Option<NodeId> {
    plan.graph().node_ids().find(|&id| {
        let node = &plan.graph().nodes[id];
        let class = plan.classes[id];
        matches!(node.kind, Kind::Op(Op::SinhCosh))
            && class.moves
            && class.is_early
            && class.is_in_orbit
            && interpreter.get(node.args[0]).magnitude() >= SATURATING_EXPONENT
    })
}

/// Returns the first operation whose last value differs between two runs. If only earlier iterations differed, that is the
/// last operation that was rounded.
fn first_difference(
    plan: &Classification,
    may_be_rounded: &PerNode<bool>,
    exact: &Interpreter,
    rounded: &Interpreter,
) -> Option<NodeId> {
    let graph = plan.graph();
    let mut candidates = graph.node_ids().filter(|&id| {
        plan.program.code.is_live[id] && may_be_rounded[id] && graph.nodes[id].floats()
    });
    let differs = |&id: &NodeId| {
        (0..graph.nodes[id].results()).any(|k| {
            let [a, b] = [exact, rounded].map(|run| run.get(result(id, k)).to_wide().to_f64());
            !are_close(a, b)
        })
    };
    candidates
        .clone()
        .find(differs)
        .or_else(|| candidates.next_back())
}
