//! Picks the loop to perturb, and marks what its orbit is made from. A program for which either fails has an [`Obstacle`].

use super::{
    class::{Class, Constants},
    counters::Counters,
    feedback::Feedback,
};
use crate::{
    deep::{copy::Scheduled, expand::Primitives, operations::rule},
    diagnostic::Span,
    ir::graph::{BlockId, Kind, NodeId, PerNode, ROOT, result},
    value::VmInput,
};

/// The most iterations of a loop after the main one that counts as mere colouring, like one that has been unrolled.
const SHORT_LOOP: u64 = 64;

/// The reason why a program has to run in big floats.
pub struct Obstacle {
    pub span: Span,
    /// A clause that can follow "because". "This" in it is what the span covers.
    pub reason: &'static str,
}

/// A loop that can be the main one.
pub struct OrbitLoop<'a> {
    pub body: BlockId,
    pub feedback: Feedback<'a>,
    /// The carried values of the cycles that need perturbation. The orbit state is these, and those that feed them.
    pub seeds: Vec<NodeId>,
}

/// Returns the loop to perturb, or `None` if no loop feeds back a value that differs between pixels.
///
/// That is the loop with a nonlinear cycle. Failing that, it is the first with any cycle, since even a linear map, such
/// as `z = 2 * z`, can magnify a pixel's difference from its neighbours.
pub fn find_orbit<'a>(
    program: &'a Primitives,
    moves: &PerNode<bool>,
) -> Result<Option<OrbitLoop<'a>>, Obstacle> {
    let code = &program.code;
    let blocks = &code.graph.blocks;
    let is_live_loop = |&body: &BlockId| {
        let owner = blocks[body].owner;
        matches!(code.graph.nodes[owner].kind, Kind::Loop { .. }) && code.is_live[owner]
    };
    let obstacle = |body: BlockId, reason| Obstacle {
        span: blocks[body]
            .loop_span
            .unwrap_or(program.spans[blocks[body].owner]),
        reason,
    };

    let mut nonlinear: Option<OrbitLoop> = None;
    let mut linear: Option<OrbitLoop> = None;
    for body in blocks.keys().skip(1).filter(is_live_loop) {
        let feedback = Feedback::new(code, body, moves);
        let seeds = feedback.members(&|cycle| feedback.is_nonlinear(cycle));
        let follows_orbit = nonlinear
            .as_ref()
            .is_some_and(|orbit| blocks[orbit.body].owner < blocks[body].carried[0]);
        let has_orbit = !(seeds.is_empty() || follows_orbit && is_short(code, body));
        if has_orbit {
            if nonlinear.is_some() {
                return Err(obstacle(body, "this is a second loop with an orbit"));
            }
            nonlinear = Some(OrbitLoop {
                body,
                feedback,
                seeds,
            });
        } else if linear.is_none() && !feedback.cycles.is_empty() {
            let seeds = feedback.members(&|cycle| feedback.is_independent(cycle));
            linear = Some(OrbitLoop {
                body,
                feedback,
                seeds,
            });
        }
    }

    // A reference is one run of the loop, which every pixel must enter exactly once.
    match nonlinear.or(linear) {
        Some(orbit) if blocks[orbit.body].parent != ROOT => Err(obstacle(
            orbit.body,
            "this loop has the orbit, and is inside a branch or another loop",
        )),
        found => Ok(found),
    }
}

/// Whether counters end a loop within [`SHORT_LOOP`] iterations.
fn is_short(code: &Scheduled, body: BlockId) -> bool {
    let graph = &code.graph;
    let block = &graph.blocks[body];
    // Which values are constants depends on which loop is the main one, so only literals count here.
    let literals = graph
        .node_ids()
        .map(|id| result(id, 0))
        .filter_map(|value| Some((value, graph.known(value)?.into())))
        .collect();
    let counters = Counters::new(graph, &literals, &code.live(&block.carried));
    block.exits.iter().any(|&exit| {
        counters
            .limit(exit)
            .is_some_and(|iterations| iterations <= SHORT_LOOP)
    })
}

/// Sets `is_in_orbit` for the seeds and all that they are made from, or finds what keeps that from being perturbed.
pub fn mark_orbit(
    program: &Primitives,
    constants: &Constants,
    classes: &mut PerNode<Class>,
    orbit: &OrbitLoop,
) -> Result<(), Obstacle> {
    let graph = &program.code.graph;
    let block = &graph.blocks[orbit.body];
    // The result of a loop is best shown by that loop's header.
    let span_of = |id: NodeId| {
        graph.nodes[id]
            .kind
            .result_of()
            .and_then(|body| graph.blocks[body].loop_span)
            .unwrap_or(program.spans[id])
    };

    // A pixel may skip iterations, or start again from another reference, so it must have no effects until the loop ends.
    let is_record =
        |&id: &NodeId| program.code.is_live[id] && matches!(graph.nodes[id].kind, Kind::Record(_));
    if let Some(id) = NodeId::default().until(block.owner).find(is_record) {
        return Err(Obstacle {
            span: block.loop_span.unwrap_or(span_of(id)),
            reason: "it prints before this loop has ended",
        });
    }

    // Going backwards reports the obstacle that is nearest to the orbit state.
    let is_constant = |id: NodeId| constants.contains_key(&result(id, 0));
    let sources = graph.slice(orbit.seeds.clone(), &is_constant);
    for id in sources.into_iter().rev() {
        let node = &graph.nodes[id];
        let reason = match node.kind {
            _ if is_constant(id) || orbit.feedback.is_carried(id) => None,
            Kind::Input(VmInput::Layer(_)) => {
                return Err(Obstacle {
                    span: block.loop_span.unwrap_or(span_of(id)),
                    reason: "this loop's orbit depends on another layer, whose values have only the digits of doubles",
                });
            }
            Kind::Input(_) => None,
            _ if rule(node).exists() => None,
            // What is the same for all pixels has no delta, and so needs no rule.
            Kind::Op(_) | Kind::Routine(_) if node.floats() && !classes[id].moves => None,
            _ if node.access().is_some() => Some(
                "the orbit depends on this array, which is long or has an index that is not fixed",
            ),
            Kind::Op(_) | Kind::Routine(_) => {
                Some("the orbit depends on this, which has no rule for small differences")
            }
            _ => Some("the orbit depends on this other loop"),
        };
        if let Some(reason) = reason {
            return Err(Obstacle {
                span: span_of(id),
                reason,
            });
        }
        classes[id].is_in_orbit = true;
    }
    Ok(())
}
