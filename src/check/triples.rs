//! Triples, each of which becomes three reals here.

use super::{
    state::{Checker, Operand},
    tree::{Literal, Slot},
};
use crate::{
    builtins::part_index,
    diagnostic::{Span, error},
    syntax::ast::{Expr, Operator},
    types::Type,
};

/// A `PartIndex` is the index of a part of a triple.
#[derive(Clone, Copy)]
enum PartIndex {
    Literal(usize),
    /// The optimiser will find this to be 0, 1 or 2, or else report it.
    Fixed(Operand),
}

impl Checker<'_> {
    pub(super) fn triple(&mut self, parts: [Operand; 3], span: Span) -> Operand {
        let result = self.temporary(Type::Triple, span);
        for (slot, part) in result.slot.triple().into_iter().zip(parts) {
            self.copy(slot, part);
        }
        result
    }

    /// Returns a triple's parts. Any other value stands for three equal ones.
    pub(super) fn parts(&self, value: Operand) -> [Operand; 3] {
        match value.kind {
            Type::Triple => value.slot.triple().map(|slot| Operand {
                slot,
                kind: Type::Real,
                ..value
            }),
            _ => [value; 3],
        }
    }

    /// Applies the builtin `name` to the first parts of the arguments, then to their second, and then to their third.
    pub(super) fn part_by_part(&mut self, name: &str, args: &[Operand], span: Span) -> Operand {
        let parts = [0, 1, 2].map(|k| {
            let args: Vec<_> = args.iter().map(|&arg| self.parts(arg)[k]).collect();
            self.internal(name, &args, span)
        });
        self.triple(parts, span)
    }

    fn part_index(&mut self, index: &Expr) -> PartIndex {
        let index = self.expect(index, Type::Real);
        let Some(&Literal::Number(number)) = self.literal_of(index) else {
            return PartIndex::Fixed(self.internal("part index", &[index], index.span));
        };
        PartIndex::Literal(part_index(Some(number)).unwrap_or_else(|cause| {
            self.report(error(index.span, cause));
            0
        }))
    }

    /// Returns `yes` if the index is `k`, and otherwise `no`.
    fn if_part(&mut self, index: PartIndex, k: usize, yes: Operand, no: Operand) -> Operand {
        match index {
            PartIndex::Literal(index) => {
                if index == k {
                    yes
                } else {
                    no
                }
            }
            PartIndex::Fixed(index) => {
                let sides = [index, self.number(k as f64, index.span)];
                let is_this = self.internal("==", &sides, index.span);
                self.select(is_this, yes, no)
            }
        }
    }

    fn part_at(&mut self, triple: Operand, index: PartIndex) -> Operand {
        let [first, second, third] = self.parts(triple);
        let later = self.if_part(index, 1, second, third);
        self.if_part(index, 0, first, later)
    }

    /// Checks `triple[index]`.
    pub(super) fn part(&mut self, triple: Operand, index: &Expr) -> Operand {
        let index = self.part_index(index);
        self.part_at(triple, index)
    }

    /// Works like [`assign`](Self::assign), for one part of the variable in `slot`.
    pub(super) fn assign_part(
        &mut self,
        slot: Slot,
        index: &Expr,
        operator: Option<Operator>,
        value: impl FnOnce(&mut Self) -> Operand,
    ) -> [Operand; 2] {
        let (span, index) = (index.span, self.part_index(index));
        let before = self.read(slot, span);
        let (old, mut new) = (self.part_at(before, index), value(self));
        if let Some(operator) = operator {
            new = self.operator(operator, &[old, new]);
        }
        let new = self.convert(new, Type::Real);
        // The value may have assigned to the other parts.
        let now = self.read(slot, span);
        for (k, part) in self.parts(now).into_iter().enumerate() {
            let stored = self.if_part(index, k, new, part);
            self.copy(slot.triple()[k], stored);
        }
        [new, old]
    }
}
