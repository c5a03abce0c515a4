//! Assignments. The first one to a name makes its variable.

use super::{
    intrinsic::Intrinsic,
    state::{Assigned, Checker, Operand},
    tree::Slot,
    variables::kind_of_name,
};
use crate::{
    diagnostic::{Problem, Span, error},
    syntax::{
        ast::{Assignment, Expr, ExprKind, Increment, Spanned, bare},
        operators::BinaryOp,
    },
    types::Type,
};

const NOT_A_VARIABLE: &str = "only a variable can be assigned to";
const COMPARE_INSTEAD: &str = "to compare two values, use `==`";

impl Checker<'_> {
    pub(super) fn assignment(&mut self, assignment: &Assignment) -> Operand {
        let Assignment {
            target,
            operator,
            value,
        } = assignment;
        if let Some(problem) = self.assignment_to_complex_part(assignment) {
            self.expression(value);
            return self.fail(problem);
        }
        let assigned = self.assign(target, *operator, |this| this.expression(value));
        assigned.new
    }

    pub(super) fn increment(&mut self, increment: &Increment, span: Span) -> Operand {
        let one = |this: &mut Self| this.number(1.0, span);
        let assigned = self.assign(&increment.target, Some(increment.operator), one);
        if increment.is_postfix {
            assigned.old
        } else {
            assigned.new
        }
    }

    /// Checks `target = value`, or with an operator, `target = target operator value`.
    ///
    /// `value` is called exactly once, even after an error, so that its own mistakes are reported too.
    fn assign(
        &mut self,
        target: &Expr,
        operator: Option<Spanned<BinaryOp>>,
        value: impl FnOnce(&mut Self) -> Operand,
    ) -> Assigned {
        let failure = match &target.kind {
            ExprKind::Variable(name) => {
                return self.assign_variable(name, target.span, operator, value);
            }
            ExprKind::Index { name, index } if kind_of_name(&name.text) == Type::Triple => {
                let slot = self.lookup(&name.text, name.span);
                if let Some(slot) = slot.filter(|&slot| self.kind(slot) == Type::Triple) {
                    return self.assign_part(slot, index, operator, value);
                }
                // A part cannot make its triple, so this is reported as an unknown variable.
                value(self);
                self.variable(&name.text, name.span)
            }
            other => {
                value(self);
                let hint = match other {
                    ExprKind::Index { .. } => Some("a list is constant"),
                    _ => operator.is_none().then_some(COMPARE_INSTEAD),
                };
                self.fail(error(target.span, NOT_A_VARIABLE).hint_if(hint))
            }
        };
        Assigned::without_old(failure)
    }

    fn assign_variable(
        &mut self,
        name: &str,
        span: Span,
        operator: Option<Spanned<BinaryOp>>,
        value: impl FnOnce(&mut Self) -> Operand,
    ) -> Assigned {
        // Operands run from left to right, so the old value is read first.
        let old = operator.map(|_| self.variable(name, span));
        let written = value(self);
        let new = match operator.zip(old) {
            Some((operator, old)) => self.operator(operator, &[old, written]),
            None => written,
        };

        // The name is looked up only now, so that the value cannot read a variable that this assignment makes.
        let existing = self
            .assignment_target(name, span)
            .filter(|&slot| self.kind(slot) != Type::Unknown);
        if new.kind == Type::List || existing.is_some_and(|slot| self.kind(slot) == Type::List) {
            return Assigned::without_old(self.name_list(name, span, existing, new));
        }
        let slot = existing.unwrap_or_else(|| self.declare(name, kind_of_name(name)));

        // Notes for the lints.
        self.scope.assigns_count |= slot == Slot::COUNT;
        if written.kind != Type::Real {
            self.scope.real_valued.remove(&slot);
        } else if existing.is_none() && self.kind(slot) == Type::Complex {
            self.scope.real_valued.insert(slot);
        }

        let new = self.store(slot, new, name);
        let old = old.unwrap_or(new);
        Assigned { old, new }
    }

    /// Converts `value` as an assignment to the variable `name` does, writes it, and returns what was written.
    fn store(&mut self, slot: Slot, value: Operand, name: &str) -> Operand {
        let value = self.number_for(slot, value);
        let value = self.string_as_color(value);
        let stored = match (self.kind(slot), value.kind) {
            (Type::Real, Type::Complex) => {
                let message = format!("a complex value cannot go into the real variable `{name}`");
                self.fail(error(value.span, message).hint(
                    "take `real(...)`, `imag(...)` or `mag(...)` of it, or drop the `$` from the name",
                ))
            }
            (Type::Real | Type::Complex, Type::Triple) => {
                let message = format!("a triple cannot go into `{name}`");
                let hint = format!(
                    "the name of a triple starts with `@`: write `@{}`",
                    bare(name)
                );
                self.fail(error(value.span, message).hint(hint))
            }
            (Type::Real, Type::Real) => {
                self.intrinsic(Intrinsic::StoredValue, &[value], value.span)
            }
            (kind, _) => self.convert(value, kind),
        };
        self.copy(slot, stored);
        stored
    }

    /// Lets `name` stand for a list. That takes no step: a list is constant, so the name simply means its slot.
    fn name_list(
        &mut self,
        name: &str,
        span: Span,
        existing: Option<Slot>,
        list: Operand,
    ) -> Operand {
        let message = if bare(name) != name {
            format!("the name of a list has no `{}`", kind_of_name(name).sigil())
        } else if existing.is_some() {
            format!("`{name}` cannot be assigned again: a list is constant")
        } else if self.scope.depth > 0 {
            "a list cannot be named inside a branch or a loop".into()
        } else {
            self.scope.variables.insert(name.into(), list.slot);
            return list;
        };
        if existing.is_none() {
            self.declare(name, Type::Unknown);
        }
        self.fail(error(span, message))
    }

    /// Returns the error for `real(z) = value` and its like, with the assignment that does what was meant.
    fn assignment_to_complex_part(&self, assignment: &Assignment) -> Option<Problem> {
        let Assignment {
            target,
            operator,
            value,
        } = assignment;
        let ExprKind::Call(call) = &target.kind else {
            return None;
        };
        let [argument] = &call.arguments[..] else {
            return None;
        };
        let name = argument.as_variable()?;
        if kind_of_name(name) != Type::Complex {
            return None;
        }

        let text = self.environment.sources.text(value.span);
        let needs_brackets = matches!(
            value.kind,
            ExprKind::Chain(..) | ExprKind::Conditional(_) | ExprKind::Assign(_)
        );
        let new_part = |function: &str| match operator.map(|operator| operator.value.symbol()) {
            Some(symbol) if needs_brackets => format!("{function}({name}) {symbol} ({text})"),
            Some(symbol) => format!("{function}({name}) {symbol} {text}"),
            None => text.into(),
        };
        let whole = match call.name.text.as_str() {
            "real" | "re" => format!("{name} = [{}, imag({name})]", new_part("real")),
            "imag" | "im" => format!("{name} = [real({name}), {}]", new_part("imag")),
            _ => return None,
        };
        let problem = error(target.span, NOT_A_VARIABLE)
            .hint(format!("to change one part, write `{whole}`"))
            .fix(&[(target.span.to(value.span), &whole)])
            .hint_if(operator.is_none().then_some(COMPARE_INSTEAD));
        Some(problem)
    }
}
