//! Refuses the slopes that cannot be taken, by the names and places of the calls at fault.

use std::collections::BTreeMap;

use super::{
    flow::{Paths, is_slope, slopes},
    rules::{Rule, rule},
};
use crate::{
    check::tree::Callee,
    diagnostic::{Problem, Span, error},
    ir::{
        graph::{Graph, Kind, Node, NodeId},
        job::Job,
    },
    math::op::Op,
    routine::Routine,
};

/// The most slopes that may be taken one of another. Each multiplies the size of the program by up to five.
const MAX_ORDER: usize = 4;

/// The call that a node was first made by.
struct Call {
    callee: Callee,
    span: Span,
}

/// The calls that an error may have to name: the slopes, and those that no slope can be taken through.
#[derive(Default)]
pub struct Calls(BTreeMap<NodeId, Call>);

/// A slope that cannot be taken, and why.
pub struct Refused {
    pub slope: NodeId,
    pub problem: Problem,
}

/// Whether a node that this callee has made bars the way of a slope.
fn has_no_rule(node: &Node, callee: &Callee) -> bool {
    match node.kind {
        // A list or an array has nothing between its entries. Any other table samples something that does change, so 0
        // would mislead.
        Kind::Routine(Routine::Lookup(_)) => {
            callee.derivatives().is_empty() && !matches!(callee, Callee::Array(_))
        }
        // This stands in for a rank that has yet to be measured.
        Kind::Op(Op::Hash) => callee.name() == "equalize",
        _ => matches!(rule(node), Rule::Missing),
    }
}

impl Calls {
    /// Looks at the nodes from `first` on, which a call has just made.
    pub fn note(&mut self, graph: &Graph, first: NodeId, callee: &Callee, span: Span) {
        for id in first.until(graph.nodes.next_key()) {
            let node = &graph.nodes[id];
            if is_slope(node) || has_no_rule(node, callee) {
                let callee = callee.clone();
                self.0.insert(id, Call { callee, span });
            }
        }
    }

    /// Returns the name and the place of the call that made a node.
    fn find(&self, graph: &Graph, id: NodeId, job: &Job) -> (&str, Span) {
        // An operation that both arms of a branch end in is made again after them, by no call.
        let is_same = |&(&other, _): &(&NodeId, &Call)| match (
            &graph.nodes[other].kind,
            &graph.nodes[id].kind,
        ) {
            (Kind::Op(a), Kind::Op(b)) => a == b,
            _ => other == id,
        };
        match self.0.range(..=id).rfind(is_same) {
            Some((_, call)) => (call.callee.name(), call.span),
            // A slope that a later layer takes is no call of this one's.
            None => match graph.nodes[id].kind {
                Kind::Routine(Routine::Slope(axis)) => (axis.builtin(), job.span()),
                _ => ("this", job.span()),
            },
        }
    }

    /// Finds the first slope of a graph that cannot be taken.
    pub fn check(&self, graph: &Graph, job: &Job) -> Result<(), Refused> {
        let slopes = slopes(graph);
        let Some(&first) = slopes.first() else {
            return Ok(());
        };
        if job.pixel_axes.is_none() {
            let (name, span) = self.find(graph, first, job);
            let message = format!(
                "`{name}` has no value here: this is worked out once, before there are pixels"
            );
            return Err(Refused {
                slope: first,
                problem: error(span, message),
            });
        }

        let paths = Paths::new(graph, &|id| {
            self.0.contains_key(&id) || !matches!(rule(&graph.nodes[id]), Rule::Flat)
        });
        self.check_rules(graph, &paths, &slopes, job)?;
        self.check_order(graph, &paths, slopes, job)
    }

    fn check_rules(
        &self,
        graph: &Graph,
        paths: &Paths,
        slopes: &[NodeId],
        job: &Job,
    ) -> Result<(), Refused> {
        let moves = paths.moving();
        let obstacle_to = |slopes: &[NodeId]| {
            let is_behind = paths.behind(slopes);
            graph.node_ids().find(|&id| {
                let node = &graph.nodes[id];
                let is_noted = self.0.contains_key(&id) && !is_slope(node);
                moves[id] && is_behind[id] && (is_noted || matches!(rule(node), Rule::Missing))
            })
        };

        // Bisection finds the first slope that has an obstacle, however many there are.
        let counts: Vec<_> = (1..=slopes.len()).collect();
        let sound = counts.partition_point(|&count| obstacle_to(&slopes[..count]).is_none());
        let Some(&slope) = slopes.get(sound) else {
            return Ok(());
        };
        let obstacle = obstacle_to(&[slope]).expect("the slopes before it have none");
        let (name, span) = self.find(graph, obstacle, job);
        let (taker, _) = self.find(graph, slope, job);
        let message = format!("cannot take `{taker}` through `{name}`");
        let hint = if graph.nodes[obstacle].access().is_some() {
            "a slope goes only through an array whose indices are fixed; take it first, and keep it in an array of its own"
        } else {
            "it has no derivative that the compiler knows; it may still decide a branch, or be applied to the slope"
        };
        Err(Refused {
            slope,
            problem: error(span, message).hint(hint),
        })
    }

    fn check_order(
        &self,
        graph: &Graph,
        paths: &Paths,
        mut slopes: Vec<NodeId>,
        job: &Job,
    ) -> Result<(), Refused> {
        for _ in 0..MAX_ORDER {
            (_, slopes) = paths.innermost(&slopes);
        }
        let Some(&slope) = slopes.first() else {
            return Ok(());
        };
        let (name, span) = self.find(graph, slope, job);
        let message =
            format!("this `{name}` is the slope of a slope, more than {MAX_ORDER} levels deep");
        let hint = "in a loop, a slope must not flow back into the value that it is taken of";
        Err(Refused {
            slope,
            problem: error(span, message).hint(hint),
        })
    }
}
