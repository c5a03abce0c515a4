//! Which loops visibly end by a counter that steps towards an invariant bound. docs/safety.md has the rule.

use rustc_hash::FxHashMap;

use super::{
    counters::final_range,
    graph::{BlockId, Kind},
    induction::Induction,
    simplify::GraphBuilder,
};
use crate::{limits::recurse, math::op::Op, value::Val};

/// A bound farther than this many steps is as good as infinite.
const MAX_STEPS: f64 = 4_294_967_296.0;
/// A number this many steps from 0 is too large for a step to change it.
const STEPS_TO_STANDSTILL: f64 = 9_007_199_254_740_992.0;

/// Returns a condition that holds for the pixels that will leave the loop. It is constant if the bounds and steps are.
pub fn counter_ends(builder: &mut GraphBuilder, body: BlockId, counters: &[Val]) -> Val {
    let (mut ends, exits) = (
        builder.constant(0.0),
        builder.graph.blocks[body].exits.clone(),
    );
    let mut prover = Prover {
        loop_: Induction::new(builder, body, counters),
        proven: FxHashMap::default(),
    };
    for exit in exits {
        let node = &prover.loop_.builder.graph.nodes[exit];
        let (condition, sense) = (
            node.args[0],
            matches!(node.kind, Kind::Exit { sense: true }),
        );
        if !prover.loop_.is_invariant(condition) {
            let leaves = prover.becomes(condition, sense);
            ends = prover.op(Op::Or, [ends, leaves]);
        }
    }
    ends
}

struct Prover<'a> {
    loop_: Induction<'a>,
    proven: FxHashMap<(Val, bool), Val>,
}

impl Prover<'_> {
    fn op<const N: usize>(&mut self, op: Op, args: [Val; N]) -> Val {
        self.loop_.builder.one(op, &args)
    }

    fn constant(&mut self, value: f64) -> Val {
        self.loop_.builder.constant(value)
    }

    /// Returns an invariant that holds if `condition` comes to equal `sense`, and then stays so.
    fn becomes(&mut self, condition: Val, sense: bool) -> Val {
        if let Some(&known) = self.proven.get(&(condition, sense)) {
            return known;
        }
        let proof = recurse(|| self.prove(condition, sense)).unwrap_or_else(|| self.constant(0.0));
        self.proven.insert((condition, sense), proof);
        proof
    }

    fn prove(&mut self, condition: Val, sense: bool) -> Option<Val> {
        if self.loop_.is_invariant(condition) {
            return Some(if sense {
                condition
            } else {
                self.op(Op::Not, [condition])
            });
        }
        if let Some([choice, yes, no]) = self.loop_.invariant_choice(condition) {
            let [yes, no] = [yes, no].map(|side| self.becomes(side, sense));
            return Some(self.op(Op::Select, [choice, yes, no]));
        }
        let node = self.loop_.builder.graph.node(condition);
        match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Not), &[inner]) => Some(self.becomes(inner, !sense)),
            (&Kind::Op(op @ (Op::And | Op::Or)), &[a, b]) => {
                let sides = [a, b].map(|side| self.becomes(side, sense));
                Some(self.op(
                    if (op == Op::Or) == sense {
                        Op::Or
                    } else {
                        Op::And
                    },
                    sides,
                ))
            }
            // `low < high` turns false as `low` rises or `high` falls, and true the other way round.
            (Kind::Op(Op::Less | Op::LessEqual), &[low, high]) => self
                .reaches(low, high, !sense)
                .or_else(|| self.reaches(high, low, sense)),
            _ => None,
        }
    }

    fn reaches(&mut self, counter: Val, bound: Val, must_rise: bool) -> Option<Val> {
        // A second loop often runs as far as the first did. What holds for the extreme bounds holds for those between.
        if let Some(range) =
            final_range(&self.loop_.builder.graph, bound).filter(|_| self.loop_.is_invariant(bound))
        {
            let [low, high] = range.map(|end| self.constant(end));
            let proofs = [
                self.reaches_exactly(counter, low, must_rise)?,
                self.reaches_exactly(counter, high, must_rise)?,
            ];
            if proofs
                .iter()
                .all(|&proof| self.loop_.builder.graph.known(proof) == Some(1.0))
            {
                return Some(proofs[0]);
            }
        }
        self.reaches_exactly(counter, bound, must_rise)
    }

    fn reaches_exactly(&mut self, counter: Val, bound: Val, must_rise: bool) -> Option<Val> {
        let compared = self
            .loop_
            .affine(counter)
            .filter(|_| self.loop_.is_invariant(bound))?;
        let (first, step) = self.loop_.progression(compared.carried)?;
        let start = self.op(Op::Add, [first, compared.offset]);
        let (distance, speed) = match must_rise {
            true => (self.op(Op::Sub, [bound, start]), step.offset),
            false => (
                self.op(Op::Sub, [start, bound]),
                self.op(Op::Neg, [step.offset]),
            ),
        };
        let [first, bound] = [first, bound].map(|end| self.op(Op::Abs, [end]));
        let (end, terms) = (
            self.op(Op::Max, [first, bound]),
            self.op(Op::Add, [compared.size, step.size]),
        );
        let farthest = self.op(Op::Add, [end, terms]);
        // The second also fails for a speed that is not positive.
        let limits = [
            (distance, MAX_STEPS),
            (
                farthest,
                STEPS_TO_STANDSTILL / f64::from(step.additions.max(1)),
            ),
        ];
        let is_within = limits.map(|(length, steps)| {
            let steps = self.constant(steps);
            let reach = self.op(Op::Mul, [speed, steps]);
            self.op(Op::Less, [length, reach])
        });
        Some(self.op(Op::And, is_within))
    }
}
