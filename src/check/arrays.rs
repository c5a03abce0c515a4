//! Whole arrays: making one, copying one, and its length. An element is a [location](super::location).

use super::{
    mismatch::mismatch,
    state::{Checker, Operand},
    tree::{ArrayOp, Callee, Slot, Step},
    variables::kind_of_name,
};
use crate::{
    diagnostic::{Span, error},
    types::Type,
};

/// Whether a value of the type `found` can fill an array of the type `array`.
pub fn fills(found: Type, array: Type) -> bool {
    found == array || found == Type::NewArray || (found, array) == (Type::List, Type::ComplexArray)
}

impl Checker<'_> {
    /// Emits an operation on the array `args[0]`, which is none of triples.
    pub(super) fn on_array(&mut self, op: ArrayOp, args: &[Slot], span: Span) -> Operand {
        let array = self.kind(args[0]);
        let kind = match op {
            ArrayOp::Length => Type::Real,
            ArrayOp::Read => array.element().unwrap_or(Type::Unknown),
            ArrayOp::Clear | ArrayOp::Assign | ArrayOp::Write => array,
        };
        let result = self.temporary(kind, span);
        self.steps.push(Step::Apply {
            to: result.slot,
            callee: Callee::Array(op),
            args: args.into(),
            span,
        });
        result
    }

    pub(super) fn array_length(&mut self, array: Slot, span: Span) -> Operand {
        let first = array.parts(&self.slots)[0];
        self.on_array(ArrayOp::Length, &[first], span)
    }

    /// Checks `name = value`, where either side is an array. `existing` is the name's variable, if it has one.
    pub(super) fn assign_array(
        &mut self,
        name: &str,
        span: Span,
        existing: Option<Slot>,
        value: Operand,
    ) -> Operand {
        let array = existing.unwrap_or_else(|| self.declare(name, kind_of_name(name).array()));
        let kind = self.kind(array);
        if fills(value.kind, kind) && kind.is_array() {
            self.fill_array(array, value);
            return self.operand(array, span);
        }
        let problem = match value.kind {
            Type::Unknown => return value,
            _ if !kind.is_array() => {
                let message = format!(
                    "`{name}` is {}, and cannot become an array",
                    kind.describe()
                );
                error(span, message)
                    .hint("a name is an array only if its first assignment makes one")
            }
            found if found.is_array() => mismatch(value, kind, None),
            found => {
                let message = format!("`{name}` is an array, and this is {}", found.describe());
                error(value.span, message).hint(format!(
                    "assign to one element, as in `{name}[0] = ...`, or make all 0 with `{name} = array(len({name}))`"
                ))
            }
        };
        self.fail(problem)
    }

    /// Gives the variable `array` elements of its own, from a value that [`fills`] it.
    pub(super) fn fill_array(&mut self, array: Slot, value: Operand) {
        let op = match value.kind {
            Type::NewArray => ArrayOp::Clear,
            _ => ArrayOp::Assign,
        };
        // One length serves all three parts of an array of triples.
        let sources = value.slot.parts(&self.slots).into_iter().cycle();
        for (part, source) in array.parts(&self.slots).into_iter().zip(sources) {
            let filled = self.on_array(op, &[part, source], value.span);
            self.copy(part, filled);
        }
    }

    /// Returns an array of the type `kind` that no name stands for, from a value that [`fills`] it.
    pub(super) fn own_array(&mut self, kind: Type, value: Operand) -> Operand {
        let array = self.named_slot(kind);
        self.fill_array(array, value);
        self.operand(array, value.span)
    }
}
