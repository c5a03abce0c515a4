//! Proves that a loop ends, because a counter steps towards an invariant bound.
//!
//! Such a loop needs no budget of iterations; docs/safety.md has the rule as users see it. The bound
//! and the step may differ from pixel to pixel. So a *proof* is an invariant condition in the graph,
//! which holds for the pixels that are sure to leave. Usually it folds to a constant.

use rustc_hash::FxHashMap;

use super::{
    builder::GraphBuilder,
    counters::final_range,
    graph::{BlockId, Kind},
    induction::{Induction, Progression},
};
use crate::{limits::recurse, math::op::Op, value::Val};

/// 2^32. A bound that is more steps away than this is as good as infinite.
const MAX_STEPS: f64 = 4_294_967_296.0;
/// 2^53. A number that is this many steps from 0 is too large for one step to change it.
const STEPS_TO_STANDSTILL: f64 = 9_007_199_254_740_992.0;

/// Returns a proof that one of the exits of `body` is taken. The loop's iteration must be complete,
/// and its block still open. `candidates` are the carried values that may be counters.
pub fn counter_ends(builder: &mut GraphBuilder, body: BlockId, candidates: &[Val]) -> Val {
    let mut ends = builder.constant(0.0);
    let exits = builder.graph.blocks[body].exits.clone();
    let mut prover = Prover {
        induction: Induction::new(builder, body, candidates),
        proofs: FxHashMap::default(),
    };
    for exit in exits {
        let (condition, sense) = prover.induction.builder.graph.nodes[exit].condition();
        // An invariant exit is taken on the first iteration or never.
        if !prover.induction.is_invariant(condition) {
            let leaves = prover.becomes(condition, sense);
            ends = prover.op(Op::Or, [ends, leaves]);
        }
    }
    ends
}

struct Prover<'a> {
    induction: Induction<'a>,
    /// The answers of [`becomes`](Self::becomes) so far.
    proofs: FxHashMap<(Val, bool), Val>,
}

/// The way that a counter must move to pass its bound.
#[derive(Clone, Copy)]
enum Direction {
    Up,
    Down,
}

impl Prover<'_> {
    fn op<const N: usize>(&mut self, op: Op, args: [Val; N]) -> Val {
        self.induction.builder.one(op, &args)
    }

    fn constant(&mut self, value: f64) -> Val {
        self.induction.builder.constant(value)
    }

    /// Returns a proof that `condition` comes to equal `sense`, and then stays so. If there is none,
    /// that is the constant 0.
    fn becomes(&mut self, condition: Val, sense: bool) -> Val {
        if let Some(&known) = self.proofs.get(&(condition, sense)) {
            return known;
        }
        let proof = recurse(|| self.prove(condition, sense)).unwrap_or_else(|| self.constant(0.0));
        self.proofs.insert((condition, sense), proof);
        proof
    }

    fn prove(&mut self, condition: Val, sense: bool) -> Option<Val> {
        if self.induction.is_invariant(condition) {
            return Some(if sense {
                condition
            } else {
                self.op(Op::Not, [condition])
            });
        }
        if let Some(choice) = self.induction.invariant_choice(condition) {
            let yes = self.becomes(choice.yes, sense);
            let no = self.becomes(choice.no, sense);
            return Some(self.op(Op::Select, [choice.condition, yes, no]));
        }
        let node = self.induction.builder.graph.node(condition);
        match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Not), &[inner]) => Some(self.becomes(inner, !sense)),
            (&Kind::Op(op @ (Op::And | Op::Or)), &[a, b]) => {
                let sides = [a, b].map(|side| self.becomes(side, sense));
                // One side can make an `Or` true, or an `And` false. The opposite takes both.
                let one_is_enough = (op == Op::Or) == sense;
                Some(self.op(if one_is_enough { Op::Or } else { Op::And }, sides))
            }
            (Kind::Op(Op::Less | Op::LessEqual), &[low, high]) => {
                // `low < high` turns true as `low` falls or `high` rises, and false the other way.
                let [of_low, of_high] = if sense {
                    [Direction::Down, Direction::Up]
                } else {
                    [Direction::Up, Direction::Down]
                };
                self.passes(low, high, of_low)
                    .or_else(|| self.passes(high, low, of_high))
            }
            _ => None,
        }
    }

    /// Returns a proof that `counter` passes `bound`, a constant one if possible.
    fn passes(&mut self, counter: Val, bound: Val, direction: Direction) -> Option<Val> {
        if !self.induction.is_invariant(bound) {
            return None;
        }
        // A second loop often runs as far as the first one did. If it ends for the least and the
        // greatest such bound, it ends for all, and no pixel needs a test of its own.
        if let Some(range) = final_range(&self.induction.builder.graph, bound) {
            let [low, high] = range.map(|end| self.constant(end));
            let for_low = self.passes_bound(counter, low, direction)?;
            let for_high = self.passes_bound(counter, high, direction)?;
            let is_certain = |proof| self.induction.builder.graph.known(proof) == Some(1.0);
            if is_certain(for_low) && is_certain(for_high) {
                return Some(for_low);
            }
        }
        self.passes_bound(counter, bound, direction)
    }

    /// Returns a proof that `counter` passes this very `bound`, which is invariant.
    fn passes_bound(&mut self, counter: Val, bound: Val, direction: Direction) -> Option<Val> {
        let compared = self.induction.affine(counter)?;
        let Progression { first, next } = self.induction.progression(compared.carried)?;

        // How far it has to go, and how far an iteration takes it that way.
        let start = self.op(Op::Add, [first, compared.offset]);
        let distance = match direction {
            Direction::Up => self.op(Op::Sub, [bound, start]),
            Direction::Down => self.op(Op::Sub, [start, bound]),
        };
        let speed = match direction {
            Direction::Up => next.offset,
            Direction::Down => self.op(Op::Neg, [next.offset]),
        };

        // The largest number that is met on the way, which is where rounding could lose the step.
        let ends = [first, bound].map(|end| self.op(Op::Abs, [end]));
        let larger_end = self.op(Op::Max, ends);
        let terms = self.op(Op::Add, [compared.size, next.size]);
        let largest = self.op(Op::Add, [larger_end, terms]);
        let safe_steps = STEPS_TO_STANDSTILL / f64::from(next.additions.max(1));

        // The second test also fails for a speed that is not positive.
        let is_near = self.is_within(distance, MAX_STEPS, speed);
        let keeps_moving = self.is_within(largest, safe_steps, speed);
        Some(self.op(Op::And, [is_near, keeps_moving]))
    }

    /// Returns the condition `length < speed * steps`.
    fn is_within(&mut self, length: Val, steps: f64, speed: Val) -> Val {
        let steps = self.constant(steps);
        let reach = self.op(Op::Mul, [speed, steps]);
        self.op(Op::Less, [length, reach])
    }
}
