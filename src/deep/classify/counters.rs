//! Finds the values that only count a loop's iterations, and the exits that only compare those.
//!
//! A pixel that skips iterations still knows how many it has made, so it need hold no counter.

use rustc_hash::FxHashMap;

use super::class::Constants;
use crate::{
    ir::graph::{Graph, Kind, NodeId, defining_node},
    math::op::Op,
    value::Val,
};

/// A counter's constants are multiples of one over this, so that adding its step n times is exactly n times its step.
const DENOMINATOR: f64 = 1024.0;
/// The most sums and stores to look through. Shared nodes would make a deeper search take exponential time.
const MAX_DEPTH: u32 = 8;
/// The most iterations that doubles count exactly, with a bit to spare.
const MAX_ITERATIONS: u64 = 1 << 52;

/// The value `first + step * iterations`. A constant is a counter with a step of 0.
#[derive(Clone, Copy)]
pub struct Counter {
    pub first: f64,
    pub step: f64,
}

impl Counter {
    fn constant(first: f64) -> Self {
        Self { first, step: 0.0 }
    }

    fn after(self, iterations: u64) -> f64 {
        self.first + self.step * iterations as f64
    }
}

/// What a value is to be written as a linear function of.
#[derive(Clone, Copy)]
enum Variable {
    /// The number of iterations, by way of the counters that are known so far.
    Iterations,
    /// One carried value, which may turn out to be a counter. The result's `step` is then its coefficient.
    Carried(NodeId),
}

/// The counters of one loop.
pub struct Counters<'a> {
    graph: &'a Graph,
    constants: &'a Constants,
    pub carried: FxHashMap<NodeId, Counter>,
}

impl<'a> Counters<'a> {
    /// Finds the counters among a loop's `carried` values.
    pub fn new(graph: &'a Graph, constants: &'a Constants, carried: &[NodeId]) -> Self {
        let mut this = Self {
            graph,
            constants,
            carried: FxHashMap::default(),
        };
        // The second round finds the copies of what the first has found.
        for &id in carried.iter().chain(carried) {
            if !this.carried.contains_key(&id)
                && let Some(counter) = this.recognize(id)
            {
                this.carried.insert(id, counter);
            }
        }
        this
    }

    fn recognize(&self, carried: NodeId) -> Option<Counter> {
        let args = &self.graph.nodes[carried].args;
        let first = self.counter(args[0])?.first;
        let step = match self.counter(args[1]) {
            // It is set from another counter, and starts where that one would have been an iteration earlier.
            Some(next) => (next.first - next.step == first).then_some(next.step)?,
            // It adds a constant to itself.
            None => {
                let next = self.linear(args[1], Variable::Carried(carried), MAX_DEPTH)?;
                (next.step == 1.0).then_some(next.first)?
            }
        };
        Some(Counter { first, step })
    }

    /// Returns what `value` is after so many iterations, if it is a counter or a constant.
    pub fn after(&self, value: Val, iterations: u64) -> Option<f64> {
        Some(self.counter(value)?.after(iterations))
    }

    fn counter(&self, value: Val) -> Option<Counter> {
        self.linear(value, Variable::Iterations, MAX_DEPTH)
    }

    /// Writes `value` as `first + step * variable`, looking through at most `depth` operations.
    fn linear(&self, value: Val, variable: Variable, depth: u32) -> Option<Counter> {
        if let Some(constant) = self.constants.get(&value) {
            let rounded = constant.to_f64();
            let has_underflowed = rounded == 0.0 && constant.mantissa() != 0.0;
            let sums_exactly = (rounded * DENOMINATOR).fract() == 0.0 && !has_underflowed;
            return sums_exactly.then(|| Counter::constant(rounded));
        }
        let node = self.graph.node(value);
        let arg = |k: usize| self.linear(node.args[k], variable, depth.checked_sub(1)?);
        match (&node.kind, variable) {
            (Kind::Carried, Variable::Iterations) => {
                self.carried.get(&defining_node(value)).copied()
            }
            (Kind::Carried, Variable::Carried(id)) => {
                (id == defining_node(value)).then_some(Counter {
                    first: 0.0,
                    step: 1.0,
                })
            }
            (Kind::Op(Op::Store), _) => arg(0),
            (&Kind::Op(op @ (Op::Add | Op::Sub)), _) => {
                let a = arg(0)?;
                let b = arg(1)?;
                let sign = if op == Op::Add { 1.0 } else { -1.0 };
                Some(Counter {
                    first: a.first + sign * b.first,
                    step: a.step + sign * b.step,
                })
            }
            _ => None,
        }
    }

    /// Returns the iterations after which an exit is first taken, if it only compares counters and is ever taken.
    pub fn limit(&self, exit: NodeId) -> Option<u64> {
        let exit = &self.graph.nodes[exit];
        let Kind::Exit { sense } = exit.kind else {
            return None;
        };
        let test = self.graph.node(exit.args[0]);
        let Kind::Op(op @ (Op::Less | Op::LessEqual)) = test.kind else {
            return None;
        };
        // A bound is never summed, so any constant will do.
        let side = |value| {
            self.counter(value)
                .or_else(|| Some(Counter::constant(self.constants.get(&value)?.to_f64())))
        };
        let sides = [side(test.args[0])?, side(test.args[1])?];
        let is_taken = |iterations: u64| {
            let holds = op.evaluate(&sides.map(|side| side.after(iterations)))[0] > 0.0;
            holds == sense
        };
        if is_taken(0) {
            return Some(0);
        }
        if !is_taken(MAX_ITERATIONS) {
            return None;
        }

        // Two straight lines cross once, so bisection finds where.
        let mut low = 0;
        let mut high = MAX_ITERATIONS;
        while low < high {
            let middle = low.midpoint(high);
            if is_taken(middle) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        Some(low)
    }
}
