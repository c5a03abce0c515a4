//! Making functions: the declared ones, and the nameless ones for sections and constant expressions.
//!
//! A declared function is checked when it is first needed. So it is complete before any caller, whatever the order of
//! the text, and a call of one that is still being checked is recursion.

use rustc_hash::FxHashSet;

use super::{
    since::Construct,
    state::{Checker, Declared, FunctionState, Interface, Operand, Returns, Scope},
    tree::{Callee, Function, Slot, Step, assigned, walk},
    variables::{kind_of_argument, kind_of_name},
};
use crate::{
    diagnostic::{Problem, Span, error, warning},
    limits::{HAS_SMALL_STACK, recurse},
    syntax::ast::{self, Argument, Case, ExprKind, Name, Origin, Statement},
    types::{FunctionId, Type},
};

/// The slots by which a function takes and gives values. A triple is still one slot here.
#[derive(Default)]
pub struct Signature {
    pub parameters: Vec<Slot>,
    pub results: Vec<Slot>,
}

impl Checker<'_> {
    /// Returns the declared function `name`, checked. It is `None` after an error about this use of it.
    pub(super) fn declared_function(&mut self, name: &str, used_at: Span) -> Option<FunctionId> {
        let Declared { definition, state } = self.declaration(name)?;
        let depth = self.calling.len();
        let problem = match state {
            FunctionState::Done(id) => return Some(id),
            FunctionState::Checking(start) => recursion(&self.calling[start..], used_at),
            FunctionState::Waiting if depth >= self.environment.limits.nesting => {
                self.calls_too_deep(used_at)
            }
            FunctionState::Waiting => {
                self.declaration_mut(name)?.state = FunctionState::Checking(depth);
                self.calling.push(name.into());
                let id = self.define(name, definition);
                self.calling.pop();
                self.declaration_mut(name)?.state = FunctionState::Done(id);
                return Some(id);
            }
        };
        self.report(problem);
        None
    }

    /// Checks a definition. `name` gives the type of the result, since a setting may have left out the sigil.
    pub(super) fn define(&mut self, name: &str, definition: &ast::Function) -> FunctionId {
        let result = self.hidden_variable(kind_of_name(name));
        let returns = Returns {
            result,
            has_returned: self.hidden_variable(Type::Condition),
            count: 0,
            have_values: returns_value(&definition.body),
        };
        let scope = Scope {
            returns: Some(returns),
            ..Scope::with_state(definition.origin)
        };
        let mut interface = None;
        let id = self.add_function(scope, definition.span, |this| {
            let arguments = this.declare_arguments(&definition.parameters);
            this.statements(&definition.body);
            let has_value = this.check_returns(name, definition);
            let (signature, made) = this.interface(definition, &arguments, result, has_value);
            interface = Some(made);
            signature
        });
        self.interfaces
            .extend(interface.map(|made| (id, made.into())));
        id
    }

    fn declare_arguments(&mut self, arguments: &[Argument]) -> Vec<Slot> {
        let mut slots = Vec::new();
        for argument in arguments {
            let Name { text, span } = &argument.name;
            if self.scope.variables.contains_key(text) {
                let message = format!("there is already an argument `{text}`");
                self.report(error(*span, message));
            }
            slots.push(self.declare(text, kind_of_argument(argument)));
        }
        slots
    }

    /// Works out what a function takes and gives. Its body has just been checked.
    fn interface(
        &mut self,
        definition: &ast::Function,
        arguments: &[Slot],
        result: Slot,
        has_value: bool,
    ) -> (Signature, Interface) {
        let assigned = FxHashSet::from_iter(assigned(&self.steps, &self.slots));
        let is_assigned = |this: &Self, slot: Slot| {
            let parts = slot.parts(&this.slots);
            parts.iter().any(|part| assigned.contains(part))
        };
        let mut signature = Signature {
            parameters: Vec::new(),
            results: vec![result],
        };
        let mut interface = Interface {
            has_value,
            state: Vec::new(),
            written: Vec::new(),
            is_assigned_first: Vec::new(),
        };

        for (argument, &slot) in definition.parameters.iter().zip(arguments) {
            let is_output = argument.is_reference && self.is_assigned_first(slot);
            interface.is_assigned_first.push(is_output);
            let mut parameter = slot;
            if argument.is_reference {
                signature.results.push(slot);
            } else if argument.is_array && is_assigned(self, slot) {
                // What a function assigns is its own, so it works on a copy.
                parameter = self.named_slot(self.kind(slot));
                let given = self.operand(parameter, argument.name.span);
                let copying = self.steps_of(|this| this.fill_array(slot, given));
                self.scope.prologue.extend(copying);
            }
            signature.parameters.push(parameter);
        }
        for (&id, &slot) in self.scope.state.iter().flatten() {
            interface.state.push(id);
            signature.parameters.push(slot);
            if is_assigned(self, slot) {
                interface.written.push(id);
                signature.results.push(slot);
            }
        }
        (signature, interface)
    }

    /// Whether the first step so far that mentions a variable assigns to it.
    fn is_assigned_first(&self, variable: Slot) -> bool {
        let parts = variable.parts(&self.slots);
        let mut verdict = None;
        walk(&self.steps, &mut |step| {
            if step.inputs().iter().any(|input| parts.contains(input)) {
                verdict.get_or_insert(false);
            } else if matches!(step, Step::Copy { to, .. } if parts.contains(to)) {
                verdict.get_or_insert(true);
            }
        });
        verdict == Some(true)
    }

    /// Reports a function that lacks a `return`, or that can get past them all, and returns whether it has a value. Its
    /// body has just been checked.
    fn check_returns(&mut self, name: &str, definition: &ast::Function) -> bool {
        let span = definition.name.span;
        if self
            .scope
            .returns
            .is_some_and(|returns| returns.have_values)
        {
            if !always_returns(&definition.body) {
                let message = format!("`{name}` can end without a `return`, and is then 0");
                self.report(warning(span, message));
            }
            return true;
        }

        if self.is_state_section(definition) {
            return false;
        }

        // An empty function is a hook, which leaves it to a replacement to do something.
        let hint = if kind_of_name(name) != Type::Complex {
            "a function that gives no value has no `$` or `@` in its name"
        } else if definition.body.is_empty() || self.has_effect(definition) {
            self.require(Construct::Procedure);
            return false;
        } else {
            "and it has no effect: what it assigns is its own, unless that is in `state` or is a `&` argument"
        };
        self.report(error(span, format!("`{name}` has no `return`")).hint(hint));
        true
    }

    /// Whether the function whose body has just been checked may do more than work out a value.
    fn has_effect(&self, definition: &ast::Function) -> bool {
        let mut arguments = definition.parameters.iter();
        let mut has_effect = arguments.any(|argument| argument.is_reference);
        has_effect |= self.scope.state.iter().flatten().next().is_some();
        walk(&self.steps, &mut |step| {
            has_effect |= match step {
                Step::Apply { to, callee, .. } => {
                    self.kind(*to) == Type::Plot || matches!(callee, Callee::Host(_))
                }
                _ => matches!(step, Step::Call { .. } | Step::Print { .. }),
            }
        });
        has_effect
    }

    /// Makes a function with no parameters, whose results are the values that `compute` returns.
    pub(super) fn add_constant<const N: usize>(
        &mut self,
        origin: Origin,
        span: Span,
        compute: impl FnOnce(&mut Self) -> [Operand; N],
    ) -> FunctionId {
        self.add_function(Scope::of(origin), span, |this| Signature {
            parameters: Vec::new(),
            results: compute(this).map(|value| value.slot).into(),
        })
    }

    /// Makes a function of the steps that `fill` emits in `scope`.
    pub(super) fn add_function(
        &mut self,
        scope: Scope,
        span: Span,
        fill: impl FnOnce(&mut Self) -> Signature,
    ) -> FunctionId {
        let outer = std::mem::replace(&mut self.scope, scope);
        let (mut body, signature) = self.nested(fill);
        let inner = std::mem::replace(&mut self.scope, outer);
        body.splice(0..0, inner.prologue);

        let mut function = Function {
            parameters: self.flatten(signature.parameters),
            results: self.flatten(signature.results),
            body,
            size: 0,
            depth: 0,
            span,
        };
        self.measure(&mut function);
        self.functions.add(function)
    }

    /// Works out a new function's size and depth, and holds it to the limits on those.
    fn measure(&mut self, function: &mut Function) {
        let limits = self.environment.limits;
        let mut calls_oversized = false;
        walk(&function.body, &mut |step| {
            function.size = function.size.saturating_add(1);
            if let Step::Call { function: id, .. } = step {
                let callee = &self.functions[*id];
                function.size = function.size.saturating_add(callee.size);
                function.depth = function.depth.max(callee.depth + 1);
                calls_oversized |= callee.size > limits.operations;
            }
        });

        // Only the innermost function that is too large is blamed.
        if function.size > limits.operations && !calls_oversized {
            let message = format!(
                "with every function inlined, this takes more than the limit of {} operations",
                limits.operations
            );
            let hint = "call a function once and keep its value in a variable, or use a loop";
            self.report(error(function.span, message).hint(hint));
        }

        // Later stages recurse along a chain of calls, which can be any length where their stack can grow.
        if HAS_SMALL_STACK && function.depth > limits.nesting {
            self.report(self.calls_too_deep(function.span));
            function.body.clear();
            function.depth = 0;
        }
    }

    fn calls_too_deep(&self, span: Span) -> Problem {
        let limit = self.environment.limits.nesting;
        let message = format!("function calls are nested more than {limit} levels deep");
        error(span, message)
    }
}

/// Returns the error for a call at `span` by which the last of these functions gets back to the first.
fn recursion(cycle: &[String], span: Span) -> Problem {
    let name = &cycle[0];
    let path = format!("the cycle is {} -> {name}", cycle.join(" -> "));
    let message = format!("`{name}` calls itself, and functions cannot be recursive");
    error(span, message)
        .hint_if((cycle.len() > 1).then_some(path))
        .hint("use a loop instead")
}

/// Whether a block has a `return` with a value, at any depth.
pub fn returns_value(block: &[Statement]) -> bool {
    let within = |block: &[Statement]| recurse(|| returns_value(block));
    block.iter().any(|statement| match statement {
        Statement::Return { .. } => true,
        Statement::If { arms, otherwise } => {
            arms.iter().any(|arm| within(&arm.body)) || within(otherwise)
        }
        Statement::Loop(looping) => within(&looping.body),
        Statement::Switch { cases, .. } => cases.iter().any(|case| within(&case.body)),
        _ => false,
    })
}

/// Whether the text shows that a block never gets to its end. This decides only a warning, so it may err towards yes.
fn always_returns(block: &[Statement]) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Return { .. } => true,
        Statement::If { arms, otherwise } => {
            arms.iter().all(|arm| always_returns(&arm.body)) && always_returns(otherwise)
        }
        // An endless loop is taken to be left by `return`, and not by `break`.
        Statement::Loop(looping) => match &looping.condition {
            Some(condition) => matches!(condition.kind, ExprKind::Truth(true)),
            None => true,
        },
        Statement::Switch { cases, .. } => {
            let is_returning_default =
                |case: &Case| case.label.is_none() && always_returns(&case.body);
            let returns_or_runs_on = |case: &Case| !case.breaks || always_returns(&case.body);
            cases.last().is_some_and(is_returning_default) && cases.iter().all(returns_or_runs_on)
        }
        _ => false,
    })
}
