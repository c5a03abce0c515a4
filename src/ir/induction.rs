//! A loop's invariants, and its induction variables: the values that change by the same amount on every iteration.
//!
//! An invariant counts just as a constant does. So the answers do not depend on how much the optimiser has folded.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    graph::{BlockId, Kind, NodeId, defining_node},
    simplify::GraphBuilder,
};
use crate::{limits::recurse, math::op::Op, value::Val};

/// An `InductionValue` is a carried value plus invariants.
#[derive(Clone, Copy)]
pub struct InductionValue {
    pub carried: Val,
    /// The offset is NaN for the pixels whose value is of another form.
    pub offset: Val,
    /// `size` is the sum of the sizes of the terms, which may cancel in `offset`.
    pub size: Val,
    /// This says how many additions, and so roundings, lead to it.
    pub additions: u32,
}

pub struct Induction<'a> {
    pub builder: &'a mut GraphBuilder,
    body: BlockId,
    /// `changing` holds the nodes that may differ from iteration to iteration.
    changing: FxHashSet<NodeId>,
    affine: FxHashMap<Val, Option<InductionValue>>,
}

impl<'a> Induction<'a> {
    /// The loop's iteration must be complete, and its block still open. Only `counters` are taken for carried values.
    pub fn new(builder: &'a mut GraphBuilder, body: BlockId, counters: &[Val]) -> Self {
        let changing = builder.graph.changing(body, builder.graph.nodes.next_key());
        let zero = builder.constant(0.0);
        let plain = |&carried: &Val| {
            (
                carried,
                Some(InductionValue {
                    carried,
                    offset: zero,
                    size: zero,
                    additions: 0,
                }),
            )
        };
        Self {
            builder,
            body,
            changing,
            affine: counters.iter().map(plain).collect(),
        }
    }

    /// Whether `value` is the same on every iteration, and can be used at the end of one.
    pub fn is_invariant(&self, value: Val) -> bool {
        let graph = &self.builder.graph;
        !self.changing.contains(&defining_node(value))
            && graph.blocks[graph.node(value).block].depth <= graph.blocks[self.body].depth
    }

    /// If an invariant condition chooses `value`, returns that condition, and the values if it holds and if it does not.
    pub fn invariant_choice(&self, value: Val) -> Option<[Val; 3]> {
        let (graph, node) = (&self.builder.graph, self.builder.graph.node(value));
        let choice = match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[condition, yes, no]) => [condition, yes, no],
            (Kind::BranchPhi { body }, &[taken, other]) => {
                let when = &graph.nodes[graph.blocks[*body].owner];
                let other = if matches!(graph.node(other).kind, Kind::BranchResult { .. }) {
                    graph.node(other).args[0]
                } else {
                    other
                };
                let is_for_true = matches!(when.kind, Kind::When { sense: true, .. });
                if is_for_true {
                    [when.args[0], taken, other]
                } else {
                    [when.args[0], other, taken]
                }
            }
            _ => return None,
        };
        self.is_invariant(choice[0]).then_some(choice)
    }

    pub fn affine(&mut self, value: Val) -> Option<InductionValue> {
        if let Some(&known) = self.affine.get(&value) {
            return known;
        }
        let found = if self.changing.contains(&defining_node(value)) {
            recurse(|| self.decompose(value))
        } else {
            None
        };
        self.affine.insert(value, found);
        found
    }

    fn decompose(&mut self, value: Val) -> Option<InductionValue> {
        if let Some([condition, yes, no]) = self.invariant_choice(value) {
            let sides = [self.affine(yes), self.affine(no)];
            let (either, nan) = (sides[0].or(sides[1])?, self.builder.constant(f64::NAN));
            let [yes, no] = sides.map(|side| {
                side.filter(|side| side.carried == either.carried)
                    .unwrap_or(InductionValue {
                        offset: nan,
                        ..either
                    })
            });
            return Some(InductionValue {
                carried: either.carried,
                offset: self
                    .builder
                    .one(Op::Select, &[condition, yes.offset, no.offset]),
                size: self
                    .builder
                    .one(Op::Select, &[condition, yes.size, no.size]),
                additions: yes.additions.max(no.additions),
            });
        }
        let node = self.builder.graph.node(value);
        let Kind::Op(op) = node.kind else { return None };
        let (moving, sign, term) = match (op, &node.args[..]) {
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
        let (inner, size) = (self.affine(moving)?, self.builder.one(Op::Abs, &[term]));
        Some(InductionValue {
            carried: inner.carried,
            offset: self.builder.one(sign, &[inner.offset, term]),
            size: self.builder.one(Op::Add, &[inner.size, size]),
            additions: inner.additions + 1,
        })
    }

    /// Returns the first value of a carried one that is a counter, and what an iteration does to it.
    pub fn progression(&mut self, carried: Val) -> Option<(Val, InductionValue)> {
        let next = self.builder.graph.node(carried).args[1];
        // A `$count` that the formula assigns to follows the hidden iteration counter, and not its own last value.
        let step = self.affine(next)?;
        let leader = &self.builder.graph.node(step.carried).args;
        (leader[1] == next).then_some((leader[0], step))
    }
}
