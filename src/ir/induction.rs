//! A loop's invariants, and its induction variables: the values that change by the same amount on
//! every iteration.
//!
//! An invariant counts just as a constant does, so the answers do not depend on how much the
//! optimiser has folded. That is why an answer is not a number but a value, built into the graph. It
//! folds to a constant where it can, and is otherwise computed for each pixel.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    builder::GraphBuilder,
    graph::{BlockId, Kind, NodeId, defining_node},
};
use crate::{limits::recurse, math::op::Op, value::Val};

/// A value of the form `carried + offset`, where the offset is a sum of invariants.
#[derive(Clone, Copy)]
pub struct InductionValue {
    pub carried: Val,
    /// NaN for the pixels whose value is of another form.
    pub offset: Val,
    /// The sum of the terms' absolute values. They may cancel in `offset`, but they still round.
    pub size: Val,
    /// How many additions, and so roundings, lead to it.
    pub additions: u32,
}

/// How a counter moves.
pub struct Progression {
    /// Its value before the first iteration.
    pub first: Val,
    /// Its value after an iteration, in terms of that before. The offset is its step.
    pub next: InductionValue,
}

/// A value that is `condition ? yes : no`.
pub struct Choice {
    pub condition: Val,
    pub yes: Val,
    pub no: Val,
}

/// The analysis of one loop.
pub struct Induction<'a> {
    pub builder: &'a mut GraphBuilder,
    body: BlockId,
    /// The nodes that may differ from iteration to iteration.
    changing: FxHashSet<NodeId>,
    /// The answers of [`affine`](Self::affine) so far.
    affine: FxHashMap<Val, Option<InductionValue>>,
}

impl<'a> Induction<'a> {
    /// Starts on a loop whose iteration is complete, and whose block is still open. Of its carried
    /// values, only `candidates` can be counters.
    pub fn new(builder: &'a mut GraphBuilder, body: BlockId, candidates: &[Val]) -> Self {
        debug_assert_eq!(builder.block, body);
        let changing = builder.graph.changing(body, builder.graph.nodes.next_key());
        let zero = builder.constant(0.0);
        let mut affine = FxHashMap::default();
        for &carried in candidates {
            let itself = InductionValue {
                carried,
                offset: zero,
                size: zero,
                additions: 0,
            };
            affine.insert(carried, Some(itself));
        }
        Self {
            builder,
            body,
            changing,
            affine,
        }
    }

    /// Whether `value` is the same on every iteration, and can be used at the end of one.
    pub fn is_invariant(&self, value: Val) -> bool {
        let graph = &self.builder.graph;
        let is_visible =
            graph.blocks[graph.node(value).block].depth <= graph.blocks[self.body].depth;
        is_visible && !self.changing.contains(&defining_node(value))
    }

    /// Takes `value` apart, if an invariant condition chooses it.
    pub fn invariant_choice(&self, value: Val) -> Option<Choice> {
        let graph = &self.builder.graph;
        let node = graph.node(value);
        let choice = match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[condition, yes, no]) => Choice { condition, yes, no },
            (&Kind::BranchPhi { body }, &[taken, passed_by]) => {
                // With an `else`, the other value comes out of the other arm.
                let other = match graph.node(passed_by).kind {
                    Kind::BranchResult { .. } => graph.node(passed_by).args[0],
                    _ => passed_by,
                };
                let (condition, sense) = graph.guard(body);
                let [yes, no] = if sense {
                    [taken, other]
                } else {
                    [other, taken]
                };
                Choice { condition, yes, no }
            }
            _ => return None,
        };
        self.is_invariant(choice.condition).then_some(choice)
    }

    /// Returns `value` as a carried value plus invariants, if it has that form.
    pub fn affine(&mut self, value: Val) -> Option<InductionValue> {
        if let Some(&known) = self.affine.get(&value) {
            return known;
        }
        let found = if !self.changing.contains(&defining_node(value)) {
            None
        } else if let Some(choice) = self.invariant_choice(value) {
            recurse(|| self.affine_choice(choice))
        } else {
            recurse(|| self.affine_sum(value))
        };
        self.affine.insert(value, found);
        found
    }

    fn affine_choice(&mut self, choice: Choice) -> Option<InductionValue> {
        // One side is enough. The pixels that take the other get an offset of NaN, which fails every
        // test that is made of it.
        let sides = [self.affine(choice.yes), self.affine(choice.no)];
        let either = sides[0].or(sides[1])?;
        let unknown = InductionValue {
            offset: self.builder.constant(f64::NAN),
            ..either
        };
        let [yes, no] = sides.map(|side| {
            side.filter(|side| side.carried == either.carried)
                .unwrap_or(unknown)
        });
        let mut select = |yes, no| self.builder.one(Op::Select, &[choice.condition, yes, no]);
        Some(InductionValue {
            carried: either.carried,
            offset: select(yes.offset, no.offset),
            size: select(yes.size, no.size),
            additions: yes.additions.max(no.additions),
        })
    }

    fn affine_sum(&mut self, value: Val) -> Option<InductionValue> {
        let node = self.builder.graph.node(value);
        let Kind::Op(op) = node.kind else { return None };
        let (moving, add_or_sub, term) = match (op, &node.args[..]) {
            (Op::Store, &[inner]) => return self.affine(inner),
            (Op::Add | Op::AddStore, &[a, b] | &[b, a]) if self.is_invariant(b) => (a, Op::Add, b),
            (Op::Sub | Op::SubStore, &[a, b]) if self.is_invariant(b) => (a, Op::Sub, b),
            (Op::MulAdd | Op::MulAddStore, &[a, b, c])
                if self.is_invariant(a) && self.is_invariant(b) =>
            {
                (c, Op::Add, self.builder.one(Op::Mul, &[a, b]))
            }
            _ => return None,
        };
        let inner = self.affine(moving)?;
        let size = self.builder.one(Op::Abs, &[term]);
        Some(InductionValue {
            carried: inner.carried,
            offset: self.builder.one(add_or_sub, &[inner.offset, term]),
            size: self.builder.one(Op::Add, &[inner.size, size]),
            additions: inner.additions + 1,
        })
    }

    /// Returns how a carried value moves, if it is a counter.
    pub fn progression(&mut self, carried: Val) -> Option<Progression> {
        let next_value = self.builder.graph.node(carried).next_value();
        let next = self.affine(next_value)?;
        // The leader is the carried value that is stepped. It is usually `carried` itself, but a
        // `$count` that the formula assigns to follows a hidden counter, and not its own last value.
        let leader = self.builder.graph.node(next.carried);
        (leader.next_value() == next_value).then_some(Progression {
            first: leader.first_value(),
            next,
        })
    }
}
