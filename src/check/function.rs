//! Making functions: the declared ones, and the nameless ones for sections and constant expressions.
//!
//! A declared function is checked when it is first needed. So it is complete before any caller, whatever the order of
//! the text, and a call of one that is still being checked is recursion.

use super::{
    state::{Checker, Declared, FunctionState, Operand, Returns, Scope},
    tree::{Function, Slot, Step, walk},
    variables::kind_of_name,
};
use crate::{
    diagnostic::{Problem, Span, error, warning},
    limits::HAS_SMALL_STACK,
    syntax::ast::{self, Case, ExprKind, Name, Origin, Statement},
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
        let Declared { definition, state } = *self.declared.get(name)?;
        let depth = self.calling.len();
        let problem = match state {
            FunctionState::Done(id) => return Some(id),
            FunctionState::Checking(start) => recursion(&self.calling[start..], used_at),
            FunctionState::Waiting if depth >= self.environment.limits.nesting => {
                self.calls_too_deep(used_at)
            }
            FunctionState::Waiting => {
                self.declared.get_mut(name)?.state = FunctionState::Checking(depth);
                self.calling.push(name.into());
                let id = self.define(name, definition);
                self.calling.pop();
                self.declared.get_mut(name)?.state = FunctionState::Done(id);
                return Some(id);
            }
        };
        self.report(problem);
        None
    }

    /// Checks a definition. `name` gives the type of the result, since a setting may have left out the sigil.
    fn define(&mut self, name: &str, definition: &ast::Function) -> FunctionId {
        let result = self.hidden_variable(kind_of_name(name));
        let returns = Returns {
            result,
            has_returned: self.hidden_variable(Type::Condition),
            count: 0,
        };
        let scope = Scope {
            returns: Some(returns),
            ..Scope::of(definition.origin)
        };
        self.add_function(scope, definition.span, |this| {
            let parameters = this.declare_arguments(&definition.parameters);
            this.statements(&definition.body);
            this.check_returns(name, definition);
            let results = vec![result];
            Signature {
                parameters,
                results,
            }
        })
    }

    fn declare_arguments(&mut self, names: &[Name]) -> Vec<Slot> {
        let mut slots = Vec::new();
        for Name { text, span } in names {
            if self.scope.variables.contains_key(text) {
                let message = format!("there is already an argument `{text}`");
                self.report(error(*span, message));
            }
            slots.push(self.declare(text, kind_of_name(text)));
        }
        slots
    }

    /// Reports a function that has no `return`, or that can get past them all. Its body has just been checked.
    fn check_returns(&mut self, name: &str, definition: &ast::Function) {
        let span = definition.name.span;
        if self.scope.returns.is_some_and(|returns| returns.count == 0) {
            self.report(error(span, format!("`{name}` has no `return`")));
        } else if !always_returns(&definition.body) {
            let message = format!("`{name}` can end without a `return`, and is then 0");
            self.report(warning(span, message));
        }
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
