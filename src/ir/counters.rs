//! The whole-number counters of a loop that has been lowered.
//!
//! A counter's value on any later iteration is known exactly, so iterations that change nothing
//! else can be skipped. [`induction`](super::induction) is the looser analysis, which only has to
//! show that a loop ends.

use rustc_hash::FxHashSet;

use super::graph::{BlockId, Graph, Kind, NodeId, defining_node};
use crate::{math::op::Op, value::Val};

/// 2^53. Whole numbers below this add without rounding.
const EXACT: f64 = 9_007_199_254_740_992.0;

/// A value that is `first + offset + step * iterations`, at least from the second iteration on.
#[derive(Clone, Copy)]
pub struct Counter {
    /// A value from before the loop.
    pub first: Val,
    /// 0 where the value is read before this iteration's step, and `step` where it is read after.
    pub offset: f64,
    /// A whole number, and not 0.
    pub step: f64,
}

/// A comparison `sides[0] < sides[1]` of counters or invariants, which move so that it ends the
/// loop sooner or later. `T` is a value, a register or a number, as the stage requires.
#[derive(Clone, Copy)]
pub struct Limit<T> {
    pub sides: [T; 2],
    /// What an iteration adds to each side.
    pub steps: [f64; 2],
    /// The outcome of the comparison that ends the loop.
    pub sense: bool,
}

/// The conditions of an exit, any one of which makes a pixel take it.
pub struct ExitConditions {
    pub limit: Option<Limit<Val>>,
    pub others: Vec<Val>,
}

/// Returns `value` after so many more steps, if none of them rounds.
pub fn advanced(value: f64, step: f64, iterations: f64) -> Option<f64> {
    let is_exact =
        step == 0.0 || (value.fract() == 0.0 && value.abs() + step.abs() * iterations < EXACT);
    is_exact.then_some(value + step * iterations)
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
    /// Returns how many iterations are left, if the sides stay exact until then.
    pub fn remaining(self) -> Option<f64> {
        let [low, high] = self.sides;
        let [low_step, high_step] = self.steps;
        let has_ended = |iterations: f64| {
            let low = advanced(low, low_step, iterations)?;
            let high = advanced(high, high_step, iterations)?;
            Some((low < high) == self.sense)
        };
        // The quotient is rounded, and the end may come at the crossing or just after. So start one
        // short of it, and try a few.
        let too_few = (((high - low) / (low_step - high_step)).floor() - 1.0).max(0.0);
        (0..4)
            .map(|more| too_few + f64::from(more))
            .find(|&iterations| has_ended(iterations) == Some(true))
    }
}

/// Answers questions about the counters of one loop.
pub struct Counters<'a> {
    graph: &'a Graph,
    body: BlockId,
    /// The nodes that may differ from iteration to iteration.
    pub changing: FxHashSet<NodeId>,
}

impl<'a> Counters<'a> {
    /// Examines the loop of `body`, which must have been closed.
    pub fn new(graph: &'a Graph, body: BlockId) -> Self {
        Self {
            graph,
            body,
            changing: graph.changing(body, graph.blocks[body].owner),
        }
    }

    /// Returns `value` as one of this loop's carried values plus a whole number.
    fn split(&self, value: Val) -> Option<(Val, f64)> {
        let graph = self.graph;
        let node = graph.node(value);
        let (inner, offset) = match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Add | Op::AddStore), &[a, b] | &[b, a]) if graph.known(b).is_some() => {
                (a, graph.known(b)?)
            }
            (Kind::Op(Op::Sub | Op::SubStore), &[a, b]) => (a, -graph.known(b)?),
            _ => (value, 0.0),
        };
        let inner_node = graph.node(inner);
        let is_carried = matches!(inner_node.kind, Kind::Carried) && inner_node.block == self.body;
        (is_carried && offset.fract() == 0.0).then_some((inner, offset))
    }

    /// Describes `value`, if it is a counter.
    pub fn counter(&self, value: Val) -> Option<Counter> {
        let (carried, offset) = self.split(value)?;
        let next = self.graph.node(carried).next_value();
        // The leader is the carried value that is stepped. It is usually `carried` itself, but a
        // `$count` that the formula assigns to follows a hidden counter, and not its own last value.
        let (leader, step) = self.split(next)?;
        let leader = self.graph.node(leader);
        let is_counter =
            leader.next_value() == next && step != 0.0 && (offset == 0.0 || offset == step);
        is_counter.then_some(Counter {
            first: leader.first_value(),
            offset,
            step,
        })
    }

    /// Takes an exit's condition apart. The first part that is a limit is kept as such.
    pub fn conditions(&self, exit: NodeId) -> ExitConditions {
        /// Conditions are shared, so a short chain of them can stand for an exponential tree.
        const MAX_CONDITIONS: usize = 16;
        let mut limit = None;
        let mut others = Vec::new();
        let mut pending = vec![self.graph.nodes[exit].condition()];
        while let Some((condition, sense)) = pending.pop() {
            // Either side is enough to make an `Or` true, or an `And` false.
            let either = if sense { Op::Or } else { Op::And };
            if pending.len() + others.len() < MAX_CONDITIONS
                && let Some(sides) = self.graph.made_by::<2>(either, condition)
            {
                pending.extend(sides.map(|side| (side, sense)));
            } else if let Some([inner]) = self.graph.made_by(Op::Not, condition) {
                pending.push((inner, !sense));
            } else if limit.is_none()
                && let Some(found) = self.as_limit(condition, sense)
            {
                limit = Some(found);
            } else {
                others.push(condition);
            }
        }
        ExitConditions { limit, others }
    }

    /// Describes a condition, if it is a comparison whose sides move towards the outcome `sense`.
    fn as_limit(&self, condition: Val, sense: bool) -> Option<Limit<Val>> {
        let sides = self.graph.made_by(Op::Less, condition)?;
        let step = |side: Val| {
            if self.changing.contains(&defining_node(side)) {
                self.counter(side).map(|counter| counter.step)
            } else {
                Some(0.0)
            }
        };
        let steps = [step(sides[0])?, step(sides[1])?];
        (steps[0] != steps[1] && (steps[0] < steps[1]) == sense).then_some(Limit {
            sides,
            steps,
            sense,
        })
    }

    /// Returns a counter's or a constant's value after so many iterations, if that is the same for
    /// all pixels.
    pub fn after(&self, value: Val, iterations: f64) -> Option<f64> {
        self.graph.known(value).or_else(|| {
            let counter = self.counter(value)?;
            let start = self.graph.known(counter.first)? + counter.offset;
            advanced(start, counter.step, iterations)
        })
    }

    /// Returns the iterations that `limit` allows, if that is the same for all pixels.
    pub fn trip_count(&self, limit: Limit<Val>) -> Option<f64> {
        let [low, high] = limit.sides.map(|side| self.after(side, 0.0));
        let at_start = Limit {
            sides: [low?, high?],
            steps: limit.steps,
            sense: limit.sense,
        };
        at_start.remaining()
    }
}

/// Returns the least and the greatest that a value can be, if it is the final count of a loop with a
/// fixed limit.
pub fn final_range(graph: &Graph, value: Val) -> Option<[f64; 2]> {
    // Every exit must hand out the same carried value.
    let phi = graph.node(value);
    let Kind::ExitPhi { body } = phi.kind else {
        return None;
    };
    let count = phi.args[0];
    let carried = graph.node(count);
    if !matches!(carried.kind, Kind::Carried) || phi.args.iter().any(|&arg| arg != count) {
        return None;
    }

    let counters = Counters::new(graph, body);
    let iterations = graph.blocks[body]
        .exits
        .iter()
        .find_map(|&exit| counters.trip_count(counters.conditions(exit).limit?))?;
    let start = counters.after(count, 0.0)?;
    let end = counters.after(count, iterations)?;
    // On the first iteration, a `$count` that has been assigned to is not yet the counter.
    let first = graph.known(carried.first_value())?;
    Some([first.min(start).min(end), first.max(start).max(end)])
}
