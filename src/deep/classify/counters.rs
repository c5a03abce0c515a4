//! The values that only count a loop's iterations. A lane keeps none of them: it knows its number of iterations.

use rustc_hash::FxHashMap;

use crate::{
    ir::graph::{Graph, Kind, NodeId, defining_node},
    math::{op::Op, wide::Wide},
    value::Val,
};

/// A counter's value is `first + step * iterations`.
#[derive(Clone, Copy)]
pub struct Counter {
    pub first: f64,
    pub step: f64,
}

pub struct Counters<'a> {
    graph: &'a Graph,
    constants: &'a FxHashMap<Val, Wide>,
    pub carried: FxHashMap<NodeId, Counter>,
}

impl<'a> Counters<'a> {
    pub fn new(graph: &'a Graph, constants: &'a FxHashMap<Val, Wide>, carried: &[NodeId]) -> Self {
        let mut this = Self {
            graph,
            constants,
            carried: FxHashMap::default(),
        };
        // The second round finds the copies of what the first has found.
        for &id in carried.iter().chain(carried) {
            let (args, known) = (&graph.nodes[id].args, this.carried.contains_key(&id));
            let Some(Counter { first, .. }) = this.of(args[0], None).filter(|_| !known) else {
                continue;
            };
            let counter = match (this.of(args[1], None), this.of(args[1], Some(id))) {
                (Some(next), _) if next.first - next.step == first => Counter {
                    first,
                    step: next.step,
                },
                (None, Some(next)) if next.step == 1.0 => Counter {
                    first,
                    step: next.first,
                },
                _ => continue,
            };
            this.carried.insert(id, counter);
        }
        this
    }

    /// Returns what `value` is after so many iterations, if it is a counter or a constant.
    pub fn after(&self, value: Val, iterations: u64) -> Option<f64> {
        self.of(value, None)
            .map(|counter| counter.first + counter.step * iterations as f64)
    }

    /// Returns `value` as a function of the iterations, or of the carried value `unknown` if there is one.
    fn of(&self, value: Val, unknown: Option<NodeId>) -> Option<Counter> {
        const LONGEST: u32 = 8;
        self.within(value, unknown, LONGEST)
    }

    fn within(&self, value: Val, unknown: Option<NodeId>, steps: u32) -> Option<Counter> {
        if let Some(constant) = self.constants.get(&value) {
            // Sums of multiples of this are exact.
            let first = Some(constant.to_f64()).filter(|x| {
                (x * 1024.0).fract() == 0.0 && (*x != 0.0 || constant.mantissa() == 0.0)
            })?;
            return Some(Counter { first, step: 0.0 });
        }
        let node = self.graph.node(value);
        let arg = |k: usize| self.within(node.args[k], unknown, steps.checked_sub(1)?);
        match node.kind {
            Kind::Carried if unknown.is_some() => (unknown == Some(defining_node(value)))
                .then_some(Counter {
                    first: 0.0,
                    step: 1.0,
                }),
            Kind::Carried => self.carried.get(&defining_node(value)).copied(),
            Kind::Op(Op::Store) => arg(0),
            Kind::Op(op @ (Op::Add | Op::Sub)) => {
                let (a, b, sign) = (arg(0)?, arg(1)?, if op == Op::Add { 1.0 } else { -1.0 });
                Some(Counter {
                    first: a.first + sign * b.first,
                    step: a.step + sign * b.step,
                })
            }
            _ => None,
        }
    }

    /// Returns the iterations after which an exit is first taken, if it only compares counters.
    pub fn limit(&self, exit: NodeId) -> Option<u64> {
        const MAX_ITERATIONS: u64 = 1 << 52;
        let Kind::Exit { sense } = self.graph.nodes[exit].kind else {
            return None;
        };
        let test = self.graph.node(self.graph.nodes[exit].args[0]);
        let Kind::Op(op @ (Op::Less | Op::LessEqual)) = test.kind else {
            return None;
        };
        let side = |value| {
            self.of(value, None).or_else(|| {
                Some(Counter {
                    first: self.constants.get(&value)?.to_f64(),
                    step: 0.0,
                })
            })
        };
        let sides = [side(test.args[0])?, side(test.args[1])?];
        let leaves = |iterations: u64| {
            (op.evaluate(&sides.map(|side| side.first + side.step * iterations as f64))[0] > 0.0)
                == sense
        };
        let (mut low, mut high) = (
            0,
            if leaves(0) {
                0
            } else {
                leaves(MAX_ITERATIONS).then_some(MAX_ITERATIONS)?
            },
        );
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if leaves(middle) {
                (low, middle)
            } else {
                (middle + 1, high)
            };
        }
        Some(low)
    }
}
