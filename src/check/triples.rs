//! Triples: values of three parts, such as the colour in `@tint`. The checker splits each into three reals,
//! so no later stage meets one.

use super::{
    intrinsic::Intrinsic,
    state::{Checker, Operand},
    tree::Literal,
};
use crate::{
    builtins::{BuiltinRow, part_index},
    diagnostic::{Span, error},
    syntax::{ast::Expr, operators::BinaryOp},
    types::Type,
};

/// The `k` of `@v[k]`.
#[derive(Clone, Copy)]
pub enum PartIndex {
    /// 0, 1 or 2.
    Literal(usize),
    /// Any other expression. It gets a branch for each part, and the optimiser either finds that it is a constant and
    /// folds those away, or reports an error.
    Computed(Operand),
}

impl Checker<'_> {
    /// Makes a triple from three reals.
    pub(super) fn triple(&mut self, parts: [Operand; 3], span: Span) -> Operand {
        let result = self.temporary(Type::Triple, span);
        for (slot, part) in result.slot.triple().into_iter().zip(parts) {
            self.copy(slot, part);
        }
        result
    }

    /// Applies a builtin to the first parts of the arguments, then to their second, and then to their third.
    pub(super) fn part_by_part(
        &mut self,
        builtin: &'static BuiltinRow,
        args: &[Operand],
        span: Span,
    ) -> Operand {
        let parts = std::array::from_fn(|k| {
            let args: Vec<_> = args.iter().map(|&arg| parts_of(arg)[k]).collect();
            // `equalize` has a ranking for each place in the text, so each part gets a place, within that word.
            let offset = if builtin.name() == "equalize" { k } else { 0 };
            let start = span.start + offset as u32;
            self.apply(builtin, builtin.name(), &args, Span { start, ..span })
        });
        self.triple(parts, span)
    }

    /// Checks the index of a part.
    pub(super) fn part_index(&mut self, index: &Expr) -> PartIndex {
        let index = self.expect(index, Type::Real);
        let Some(&Literal::Number(number)) = self.literal_of(index) else {
            let checked = self.intrinsic(Intrinsic::PartIndex, &[index], index.span);
            return PartIndex::Computed(checked);
        };
        PartIndex::Literal(part_index(Some(number)).unwrap_or_else(|cause| {
            self.report(error(index.span, cause));
            0
        }))
    }

    pub(super) fn part_at(&mut self, triple: Operand, index: PartIndex) -> Operand {
        let [first, second, third] = parts_of(triple);
        let later = self.if_index_is(index, 1, second, third);
        self.if_index_is(index, 0, first, later)
    }

    /// Returns `yes` if the index is `k`, and otherwise `no`.
    pub(super) fn if_index_is(
        &mut self,
        index: PartIndex,
        k: usize,
        yes: Operand,
        no: Operand,
    ) -> Operand {
        match index {
            PartIndex::Literal(index) if index == k => yes,
            PartIndex::Literal(_) => no,
            PartIndex::Computed(index) => {
                let k = self.number(k as f64, index.span);
                let is_k = self.intrinsic(BinaryOp::Equal, &[index, k], index.span);
                self.select(is_k, yes, no)
            }
        }
    }
}

/// Returns a triple's parts. Any other value stands for three equal ones.
fn parts_of(value: Operand) -> [Operand; 3] {
    match value.kind {
        Type::Triple => value.slot.triple().map(|slot| Operand {
            slot,
            kind: Type::Real,
            span: value.span,
        }),
        _ => [value; 3],
    }
}
