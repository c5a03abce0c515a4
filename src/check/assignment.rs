//! Assignments. The first one to a name makes its variable.

use super::{
    intrinsic::Intrinsic,
    mismatch::not_an_array,
    since::Construct,
    state::{Assigned, Checker, Operand},
    tree::Slot,
    variables::kind_of_name,
};
use crate::{
    diagnostic::{Problem, Span, error},
    syntax::{
        ast::{Assignment, Expr, ExprKind, Increment, Name, Origin, Spanned, bare},
        operators::BinaryOp,
        several_results,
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
        if matches!(increment.target.kind, ExprKind::Index(_)) {
            self.require(Construct::IncrementOfPart);
        }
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
        if let Some(name) = target.as_variable() {
            return self.assign_variable(name, target.span, operator, value);
        }
        let ExprKind::Index(indexed) = &target.kind else {
            value(self);
            let problem = error(target.span, NOT_A_VARIABLE);
            let problem = match target.kind {
                ExprKind::Pair(_) | ExprKind::Triple(_) => several_results(problem),
                ExprKind::OfLayer(_) => error(
                    target.span,
                    "a layer's variable cannot be changed from outside it",
                )
                .hint("copy it into a variable of your own, and change that"),
                _ => problem.hint_if(operator.is_none().then_some(COMPARE_INSTEAD)),
            };
            return Assigned::without_old(self.fail(problem));
        };
        let Some(holder) = self.holder(&indexed.name, target.span) else {
            value(self);
            return Assigned::without_old(self.unknown(target.span));
        };

        let location = self.locate_within(holder, indexed, target.span);
        let old = operator.map(|_| self.read_location(&location));
        let mut new = value(self);
        if let Some((operator, old)) = operator.zip(old) {
            new = self.operator(operator, &[old, new]);
        }
        let new = self.write_location(&location, new);
        let old = old.unwrap_or(new);
        Assigned { old, new }
    }

    /// Returns the array or the triple of which `name[...]`, at `span`, is to be changed. Reports any other name.
    pub(super) fn holder(&mut self, name: &Name, span: Span) -> Option<Slot> {
        // An element or a part cannot make its variable.
        let Some(slot) = self.lookup(&name.text, name.span) else {
            self.unknown_holder(name);
            return None;
        };
        match self.kind(slot) {
            Type::Unknown => {}
            Type::List => self.report(error(span, NOT_A_VARIABLE).hint(
                "a list is constant; for values that change, use an array, as in `roots = array(3);`",
            )),
            Type::Real | Type::Complex => {
                self.report(not_an_array(&name.text, self.operand(slot, name.span)));
            }
            _ => return Some(slot),
        }
        None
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
        let is_array = |kind: Type| kind.is_array() || kind == Type::NewArray;
        if is_array(new.kind) || existing.is_some_and(|slot| is_array(self.kind(slot))) {
            return Assigned::without_old(self.assign_array(name, span, existing, new));
        }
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

        let new = self.storable(slot, new, name);
        self.copy(slot, new);
        let old = old.unwrap_or(new);
        Assigned { old, new }
    }

    /// Converts `value` as an assignment does, to the variable `name` or, if that is an array, to an element of it.
    pub(super) fn storable(&mut self, slot: Slot, value: Operand, name: &str) -> Operand {
        let value = self.number_for(slot, value);
        let value = self.string_as_color(value);
        let kind = self.kind(slot);
        match (kind.element().unwrap_or(kind), value.kind) {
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
            (Type::Real, Type::Real) if !self.stores_nan() => {
                self.intrinsic(Intrinsic::StoredValue, &[value], value.span)
            }
            (kind, _) => self.convert_to_keep(value, kind),
        }
    }

    /// Obeys `keep_nan;`. It comes before any code is checked.
    pub(super) fn keep_nan(&mut self) {
        self.require(Construct::KeepNan);
        self.keeps_nan = true;
        for predefined in &mut self.slots {
            predefined.refuses_nan = false;
        }
    }

    /// Whether a real variable that is assigned here keeps a NaN. A builtin's rule means the same in every formula.
    fn stores_nan(&self) -> bool {
        self.keeps_nan && self.scope.origin == Origin::Formula && self.scope.rule_of.is_none()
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
