//! Triples: values of three parts, such as the colour in `@tint`. The checker splits each into three reals,
//! so no later stage meets one.

use super::{
    intrinsic::Intrinsic,
    state::{Assigned, Checker, Operand},
    tree::{Literal, Slot},
};
use crate::{
    builtins::{BuiltinRow, part_index},
    diagnostic::{Span, error},
    syntax::{
        ast::{Expr, Spanned},
        operators::BinaryOp,
    },
    types::Type,
};

/// The `k` of `@v[k]`.
#[derive(Clone, Copy)]
enum PartIndex {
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

    /// Checks `triple[index]`.
    pub(super) fn part(&mut self, triple: Operand, index: &Expr) -> Operand {
        let index = self.part_index(index);
        self.part_at(triple, index)
    }

    /// Checks `triple[index] = value`, or with an operator `triple[index] += value` and its like.
    pub(super) fn assign_part(
        &mut self,
        triple: Slot,
        index: &Expr,
        operator: Option<Spanned<BinaryOp>>,
        value: impl FnOnce(&mut Self) -> Operand,
    ) -> Assigned {
        let span = index.span;
        let index = self.part_index(index);
        let before = self.read(triple, span);
        let old = self.part_at(before, index);
        let mut new = value(self);
        if let Some(operator) = operator {
            new = self.operator(operator, &[old, new]);
        }
        let new = self.convert(new, Type::Real);

        // The triple is read again, since the value may have assigned to its other parts.
        let now = self.read(triple, span);
        for (k, part) in parts_of(now).into_iter().enumerate() {
            let stored = self.if_index_is(index, k, new, part);
            self.copy(triple.triple()[k], stored);
        }
        Assigned { old, new }
    }

    fn part_index(&mut self, index: &Expr) -> PartIndex {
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

    fn part_at(&mut self, triple: Operand, index: PartIndex) -> Operand {
        let [first, second, third] = parts_of(triple);
        let later = self.if_index_is(index, 1, second, third);
        self.if_index_is(index, 0, first, later)
    }

    /// Returns `yes` if the index is `k`, and otherwise `no`.
    fn if_index_is(&mut self, index: PartIndex, k: usize, yes: Operand, no: Operand) -> Operand {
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
