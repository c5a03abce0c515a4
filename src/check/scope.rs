//! Variables: looking them up, and assigning to them.

use super::{
    names::predefined,
    state::{Checker, Operand},
    tree::{Slot, Step},
};
use crate::{
    Severity,
    builtins::{
        self,
        variables::{COUNT, DEPTH, Initial, PREDEFINED, YIELDING},
    },
    diagnostic::{Hint, Problem, Span, error, meant, misspelling},
    syntax::ast::{Expr, ExprKind, Operator, ParameterForm, bare},
    types::Type,
};

const SIGILS: [&str; 3] = ["", "$", "@"];

pub fn kind_of_name(name: &str) -> Type {
    match name.chars().next() {
        Some('$') => Type::Real,
        Some('@') => Type::Triple,
        _ => Type::Complex,
    }
}

/// Returns the names that differ from this one only in their `$` or `@`.
pub fn namesakes(name: &str) -> impl Iterator<Item = String> {
    SIGILS
        .into_iter()
        .map(move |sigil| format!("{sigil}{}", bare(name)))
        .filter(move |other| other != name)
}

impl Checker<'_> {
    pub(super) fn lookup(&mut self, name: &str, span: Span) -> Option<Slot> {
        if let Some(&slot) = self.scope.variables.get(name) {
            return Some(slot);
        }
        let global = self.global(name, span)?;
        if self.scope.function.is_none() || self.kind(global) == Type::List {
            return Some(global);
        }
        let local = self.declare(name, self.kind(global));
        self.scope.prologue.extend(self.copies(local, global, span));
        self.share_form(global, local);
        Some(local)
    }

    pub(super) fn declare(&mut self, name: &str, kind: Type) -> Slot {
        let slot = self.assignable(kind);
        self.scope.variables.insert(name.into(), slot);
        slot
    }

    pub(super) fn variable(&mut self, name: &str, span: Span) -> Operand {
        // A builtin's rule means the true `$m_pi`, whatever the formula has made of that name.
        if self.scope.rule_of.is_some()
            && let Some(index) = predefined(name)
            && let Initial::Constant(value) = PREDEFINED[index].initial
        {
            return self.number(value, span);
        }
        if let Some(slot) = self.lookup(name, span) {
            return self.read(slot, span);
        }
        if let Some(index) = YIELDING
            .into_iter()
            .find(|&index| name == PREDEFINED[index].name)
        {
            let local = self.declare(name, Type::Real);
            self.scope.prologue.push(Step::Copy {
                to: local,
                from: Slot(index as u32),
                span,
            });
            self.reads_depth |= index == DEPTH;
            return self.read(local, span);
        }
        let hint = self
            .has_room(Severity::Error)
            .then(|| self.hint_for_variable(name));
        self.unknown
            .extend(hint.as_ref().map(|_| (name.into(), span)));
        self.declare(name, Type::Unknown);
        self.fail(error(span, format!("unknown variable `{name}`")).hint_if(hint))
    }

    /// Gives the scope rule for each of `unknown` that `formula`, which is the current scope, turns out to have.
    pub(super) fn explain_scope(&mut self, unknown: &[(String, Span)]) {
        for (name, span) in unknown {
            let is_assigned = self
                .scope
                .variables
                .get(name)
                .is_some_and(|&slot| self.kind(slot) != Type::Unknown);
            for problem in self
                .problems
                .iter_mut()
                .filter(|problem| is_assigned && problem.span == *span)
            {
                problem.fixes.clear();
                problem.hints = vec![
                    format!("`{name}` is a variable of `formula`, and only `formula` can read it"),
                    "a function sees its own arguments, and like `scatter` the `params`: make this one of those".into(),
                ];
            }
        }
    }

    fn hint_for_variable(&self, name: &str) -> Hint {
        let known = self
            .scope
            .variables
            .iter()
            .chain(&self.globals)
            .filter(|(_, slot)| self.kind(**slot) != Type::Unknown);
        let known: Vec<&str> = known.map(|(name, _)| name.as_str()).collect();
        let namesake = namesakes(name).find(|other| known.contains(&other.as_str()));
        if let Some(other) = namesake {
            let rule = match name.starts_with('@') || other.starts_with('@') {
                true => "Only triples start with `@`",
                false => "Only real variables start with `$`",
            };
            return Hint::replacing(format!("did you mean `{other}`? {rule}"), other);
        }
        match bare(name) {
            "pi" | "PI" => meant("$m_pi"),
            "pixel" => Hint::replacing("the pixel's point is `current`", "current"),
            "i" if name == "i" => Hint::replacing("the imaginary unit is `1i`, or `[0, 1]`", "1i"),
            _ if self.gradients.iter().any(|(gradient, _)| gradient == name) => {
                format!("`{name}` is a gradient: take a colour from it with `gradient({name}, $t)`")
                    .into()
            }
            _ if self.is_choice(name) => Hint::replacing(
                format!("a choice is a string: write \"{name}\""),
                format!("\"{name}\""),
            ),
            _ if self.declared.contains_key(name) || builtins::find(name).is_some() => {
                format!("`{name}` is a function: call it as `{name}(...)`").into()
            }
            _ => misspelling(name, known.iter().copied())
                .or_else(|| {
                    namesakes(name)
                        .filter(|_| name.len() > 3)
                        .find_map(|other| misspelling(&other, known.iter().copied()))
                })
                .unwrap_or_else(|| "a variable can be read only after an assignment to it".into()),
        }
    }

    fn is_choice(&self, word: &str) -> bool {
        let mut forms = self
            .globals
            .values()
            .filter_map(|slot| self.forms.get(slot));
        forms.any(|form| matches!(form, ParameterForm::Choice(choices) if choices.position(word).is_some()))
    }

    /// Checks `target = value`, or with `operator`, `target = target operator value`. Returns the old value too.
    pub(super) fn assign(
        &mut self,
        target: &Expr,
        operator: Option<Operator>,
        value: impl FnOnce(&mut Self) -> Operand,
    ) -> [Operand; 2] {
        if let ExprKind::Entry(parts) = &target.kind
            && let [
                Expr {
                    kind: ExprKind::Variable(name),
                    span,
                },
                index,
            ] = &**parts
            && kind_of_name(name) == Type::Triple
        {
            if let Some(slot) = self
                .lookup(name, *span)
                .filter(|&slot| self.kind(slot) == Type::Triple)
            {
                return self.assign_part(slot, index, operator, value);
            }
            value(self);
            return [self.variable(name, *span); 2];
        }
        let ExprKind::Variable(name) = &target.kind else {
            value(self);
            let hint = match target.kind {
                ExprKind::Entry(_) => Some("a list is constant"),
                _ => operator
                    .is_none()
                    .then_some("to compare two values, use `==`"),
            };
            return [self
                .fail(error(target.span, "only a variable can be assigned to").hint_if(hint));
                2];
        };
        let old = operator.map(|_| self.variable(name, target.span));
        let mut new = value(self);
        let is_real = new.kind == Type::Real;
        if let (Some(operator), Some(old)) = (operator, old) {
            new = self.operator(operator, &[old, new]);
        }
        let existing = self
            .assignment_target(name, target.span)
            .filter(|&slot| self.kind(slot) != Type::Unknown);
        if new.kind == Type::List || existing.is_some_and(|slot| self.kind(slot) == Type::List) {
            return [self.name_list(name, target.span, existing.is_some(), new); 2];
        }
        let slot = existing.unwrap_or_else(|| self.declare(name, kind_of_name(name)));
        self.scope.assigns_count |= slot.index() == COUNT;
        if !is_real {
            self.scope.real_valued.remove(&slot);
        } else if existing.is_none() && self.kind(slot) == Type::Complex {
            self.scope.real_valued.insert(slot);
        }
        let stored = self.store(slot, new, name);
        [stored, old.unwrap_or(stored)]
    }

    /// Returns the error for `real(z) = value` and its like, with the assignment that does what was meant.
    pub(super) fn assignment_to_part(
        &self,
        [target, value]: &[Expr; 2],
        operator: Option<Operator>,
    ) -> Option<Problem> {
        let ExprKind::Call(call) = &target.kind else {
            return None;
        };
        let [
            Expr {
                kind: ExprKind::Variable(name),
                ..
            },
        ] = &call.arguments[..]
        else {
            return None;
        };
        if kind_of_name(name) != Type::Complex {
            return None;
        }

        let text = self.context.sources.text(value.span);
        let is_compound = matches!(
            value.kind,
            ExprKind::Chain(..) | ExprKind::Choice(_) | ExprKind::Assign(..)
        );
        let new_part = |function: &str| match operator {
            Some(operator) if is_compound => {
                format!("{function}({name}) {} ({text})", operator.symbol)
            }
            Some(operator) => format!("{function}({name}) {} {text}", operator.symbol),
            None => text.into(),
        };
        let whole = match call.name.text.as_str() {
            "real" | "re" => format!("{name} = [{}, imag({name})]", new_part("real")),
            "imag" | "im" => format!("{name} = [real({name}), {}]", new_part("imag")),
            _ => return None,
        };
        let problem = error(target.span, "only a variable can be assigned to")
            .hint(format!("to change one part, write `{whole}`"))
            .fix(&[(target.span.to(value.span), &whole)])
            .hint_if(
                operator
                    .is_none()
                    .then_some("to compare two values, use `==`"),
            );
        Some(problem)
    }

    /// Converts `value` as an assignment to the variable `name` does, and writes it.
    fn store(&mut self, slot: Slot, value: Operand, name: &str) -> Operand {
        let value = self.number_for(slot, value);
        let stored = match (self.kind(slot), value.kind) {
            (Type::Real, Type::Complex) => self.fail(
                error(value.span, format!("a complex value cannot go into the real variable `{name}`"))
                    .hint("take `real(...)`, `imag(...)` or `mag(...)` of it, or drop the `$` from the name"),
            ),
            (Type::Real | Type::Complex, Type::Triple) => self.fail(
                error(value.span, format!("a triple cannot go into `{name}`"))
                    .hint(format!("the name of a triple starts with `@`: write `@{}`", bare(name))),
            ),
            (Type::Real, Type::Real) => self.internal("stored value", &[value], value.span),
            (kind, _) => self.convert(value, kind),
        };
        self.copy(slot, stored);
        stored
    }

    fn name_list(&mut self, name: &str, span: Span, exists: bool, list: Operand) -> Operand {
        let problem = match () {
            _ if bare(name) != name => {
                error(span, format!("the name of a list has no `{}`", &name[..1]))
            }
            _ if exists => error(
                span,
                format!("`{name}` cannot be assigned again: a list is constant"),
            ),
            _ if self.scope.depth > 0 => {
                error(span, "a list cannot be named inside a branch or a loop")
            }
            _ => {
                self.scope.variables.insert(name.into(), list.slot);
                return list;
            }
        };
        if !exists {
            self.declare(name, Type::Unknown);
        }
        self.fail(problem)
    }
}
