//! The whole-number counters of a finished loop. Their value on any later iteration is known exactly, so iterations that
//! change nothing else can be skipped.

use rustc_hash::FxHashSet;

use super::graph::{BlockId, Graph, Kind, NodeId, defining_node};
use crate::{math::op::Op, value::Val};

/// Whole numbers below this add without rounding.
const EXACT: f64 = 9_007_199_254_740_992.0;

/// A `Counter` is a value that is `first + step * iterations`, from the second iteration on.
#[derive(Clone, Copy)]
pub struct Counter {
    /// The first value comes from before the loop.
    pub first: Val,
    pub offset: f64,
    pub step: f64,
}

/// A `Limit` is a comparison of a counter with an invariant, which ends the loop sooner or later.
#[derive(Clone, Copy)]
pub struct Limit<T> {
    /// These are the two sides of a `<`.
    pub sides: [T; 2],
    /// This is what an iteration adds to each side.
    pub steps: [f64; 2],
    /// This is what the comparison is when it ends the loop.
    pub sense: bool,
}

/// Returns `value` after so many more steps, if none of them rounds.
pub fn advanced(value: f64, step: f64, iterations: f64) -> Option<f64> {
    (step == 0.0 || (value.fract() == 0.0 && value.abs() + step.abs() * iterations < EXACT))
        .then_some(value + step * iterations)
}

impl<T> Limit<T> {
    pub fn map<U>(self, convert: impl FnMut(T) -> U) -> Limit<U> {
        Limit {
            sides: self.sides.map(convert),
            steps: self.steps,
            sense: self.sense,
        }
    }
}

impl Limit<f64> {
    /// Returns how many iterations are left.
    pub fn remaining(self) -> Option<f64> {
        let ([a, b], [a_step, b_step]) = (self.sides, self.steps);
        let ends = |iterations: f64| {
            Some(
                (advanced(a, a_step, iterations)? < advanced(b, b_step, iterations)?) == self.sense,
            )
        };
        let estimate = (((b - a) / (a_step - b_step)).floor() - 1.0).max(0.0);
        (0..4)
            .map(|more| estimate + f64::from(more))
            .find(|&iterations| ends(iterations) == Some(true))
    }
}

pub struct Counters<'a> {
    graph: &'a Graph,
    body: BlockId,
    /// `changing` holds the nodes that may differ from iteration to iteration.
    pub changing: FxHashSet<NodeId>,
}

impl<'a> Counters<'a> {
    pub fn new(graph: &'a Graph, body: BlockId) -> Self {
        Self {
            graph,
            body,
            changing: graph.changing(body, graph.blocks[body].owner),
        }
    }

    /// Returns `value` as a carried value plus a whole number.
    fn split(&self, value: Val) -> Option<(Val, f64)> {
        let (graph, node) = (self.graph, self.graph.node(value));
        let (inner, by) = match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Add | Op::AddStore), &[a, b] | &[b, a]) if graph.known(b).is_some() => {
                (a, graph.known(b)?)
            }
            (Kind::Op(Op::Sub | Op::SubStore), &[a, b]) => (a, -graph.known(b)?),
            _ => (value, 0.0),
        };
        let is_carried =
            matches!(graph.node(inner).kind, Kind::Carried) && graph.node(inner).block == self.body;
        (is_carried && by.fract() == 0.0).then_some((inner, by))
    }

    pub fn counter(&self, value: Val) -> Option<Counter> {
        let (carried, offset) = self.split(value)?;
        let next = self.graph.node(carried).args[1];
        // A `$count` that the formula assigns to follows the hidden iteration counter, and not its own last value.
        let (leader, step) = self.split(next)?;
        let leader = &self.graph.node(leader).args;
        (leader[1] == next && step != 0.0 && (offset == 0.0 || offset == step)).then_some(Counter {
            first: leader[0],
            offset,
            step,
        })
    }

    /// Returns the limit among the conditions that each make a pixel take this exit, and the others, each with the value
    /// that does it.
    pub fn limit(&self, exit: NodeId) -> (Option<Limit<Val>>, Vec<(Val, bool)>) {
        const MAX_CONDITIONS: usize = 16;
        let (graph, node) = (self.graph, &self.graph.nodes[exit]);
        let (mut limit, mut others) = (None, Vec::new());
        let mut pending = vec![(
            node.args[0],
            matches!(node.kind, Kind::Exit { sense: true }),
        )];
        while let Some((condition, sense)) = pending.pop() {
            let either = graph.made_by::<2>(if sense { Op::Or } else { Op::And }, condition);
            match (
                either.filter(|_| pending.len() + others.len() < MAX_CONDITIONS),
                graph.made_by(Op::Not, condition),
            ) {
                (Some(sides), _) => pending.extend(sides.map(|side| (side, sense))),
                (_, Some([inner])) => pending.push((inner, !sense)),
                _ => match self
                    .comparison(condition, sense)
                    .filter(|_| limit.is_none())
                {
                    None => others.push((condition, sense)),
                    found => limit = found,
                },
            }
        }
        (limit, others)
    }

    fn comparison(&self, condition: Val, sense: bool) -> Option<Limit<Val>> {
        let sides = self.graph.made_by(Op::Less, condition)?;
        let step = |side: Val| match self.changing.contains(&defining_node(side)) {
            true => self.counter(side).map(|counter| counter.step),
            false => Some(0.0),
        };
        let steps = [step(sides[0])?, step(sides[1])?];
        (steps[0] != steps[1] && (steps[0] < steps[1]) == sense).then_some(Limit {
            sides,
            steps,
            sense,
        })
    }

    /// Returns a counter's or a constant's value after so many iterations, if that is the same for all pixels.
    pub fn after(&self, value: Val, iterations: f64) -> Option<f64> {
        self.graph.known(value).or_else(|| {
            let Counter {
                first,
                offset,
                step,
            } = self.counter(value)?;
            advanced(self.graph.known(first)? + offset, step, iterations)
        })
    }

    /// Returns the iterations that `limit` allows, if that is the same for all pixels.
    pub fn trip_count(&self, limit: Limit<Val>) -> Option<f64> {
        let sides = [
            self.after(limit.sides[0], 0.0)?,
            self.after(limit.sides[1], 0.0)?,
        ];
        Limit {
            sides,
            steps: limit.steps,
            sense: limit.sense,
        }
        .remaining()
    }
}

/// Returns the least and the greatest that a value can be, if it is the final count of a loop with a fixed limit.
pub fn final_range(graph: &Graph, value: Val) -> Option<[f64; 2]> {
    let phi = graph.node(value);
    let Kind::ExitPhi { body } = phi.kind else {
        return None;
    };
    let (counters, count) = (Counters::new(graph, body), phi.args[0]);
    if !matches!(graph.node(count).kind, Kind::Carried) || phi.args.iter().any(|&arg| arg != count)
    {
        return None;
    }
    let iterations = graph.blocks[body]
        .exits
        .iter()
        .find_map(|&exit| counters.trip_count(counters.limit(exit).0?))?;
    // On the first iteration, a `$count` that has been assigned to is not yet the counter.
    let first = graph.known(graph.node(count).args[0])?;
    let (start, end) = (
        counters.after(count, 0.0)?,
        counters.after(count, iterations)?,
    );
    Some([first.min(start).min(end), first.max(start).max(end)])
}
