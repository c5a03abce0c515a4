//! The formula's own functions. Each is checked when it is first needed, which exposes recursion.

use super::{
    scope::kind_of_name,
    state::{Checker, Declared, FunctionState, Operand, Returns, Scope},
    tree::{Function, Slot, Step, walk},
};
use crate::{
    diagnostic::{Problem, Span, error, warning},
    limits::HAS_SMALL_STACK,
    syntax::ast::{self, Call, ExprKind, Statement},
    types::Type,
};

impl Checker<'_> {
    /// Returns the index of the declared function `name`; none if that is an error.
    pub(super) fn function(&mut self, name: &str, used_at: Span) -> Option<usize> {
        let Declared {
            definition, state, ..
        } = *self.declared.get(name)?;
        let problem = match state {
            FunctionState::Done(index) => return Some(index),
            FunctionState::Checking(depth) => {
                let cycle: Vec<_> = self.calling[depth..]
                    .iter()
                    .map(String::as_str)
                    .chain([name])
                    .collect();
                error(
                    used_at,
                    format!("`{name}` calls itself, and functions cannot be recursive"),
                )
                .hint_if((cycle.len() > 2).then(|| format!("the cycle is {}", cycle.join(" -> "))))
                .hint("use a loop instead")
            }
            FunctionState::Waiting if self.calling.len() >= self.context.limits.nesting => {
                self.calls_too_deep(used_at)
            }
            FunctionState::Waiting => {
                self.declared.get_mut(name)?.state = FunctionState::Checking(self.calling.len());
                self.calling.push(name.into());
                let index = self.define(name, definition);
                self.calling.pop();
                self.declared.get_mut(name)?.state = FunctionState::Done(index);
                return Some(index);
            }
        };
        self.report(problem);
        None
    }

    fn calls_too_deep(&self, span: Span) -> Problem {
        error(
            span,
            format!(
                "function calls are nested more than {} levels deep",
                self.context.limits.nesting
            ),
        )
    }

    fn define(&mut self, name: &str, definition: &ast::Function) -> usize {
        let (result, returned) = (
            self.slot(kind_of_name(name), true),
            self.slot(Type::Condition, true),
        );
        let scope = Scope {
            function: Some(Returns {
                result,
                returned,
                count: 0,
            }),
            origin: definition.origin,
            ..Scope::default()
        };
        self.routine(scope, definition.span, |this| {
            let mut parameters = Vec::new();
            for ast::Name { text, span } in &definition.parameters {
                if this.scope.variables.contains_key(text) {
                    this.report(error(
                        *span,
                        format!("there is already an argument `{text}`"),
                    ));
                }
                parameters.push(this.declare(text, kind_of_name(text)));
            }
            this.statements(&definition.body);
            if this
                .scope
                .function
                .is_some_and(|returns| returns.count == 0)
            {
                this.report(error(
                    definition.name.span,
                    format!("`{name}` has no `return`"),
                ));
            } else if !always_returns(&definition.body) {
                this.report(warning(
                    definition.name.span,
                    format!("`{name}` can end without a `return`, and is then 0"),
                ));
            }
            (parameters, vec![result])
        })
    }

    /// Makes a function of the steps that `fill` emits. It returns the parameters and results.
    pub(super) fn routine(
        &mut self,
        scope: Scope,
        span: Span,
        fill: impl FnOnce(&mut Self) -> (Vec<Slot>, Vec<Slot>),
    ) -> usize {
        let outer = std::mem::replace(&mut self.scope, scope);
        let (mut body, (parameters, results)) = self.nested(fill);
        let (parameters, results) = (self.flatten(parameters), self.flatten(results));
        body.splice(0..0, std::mem::replace(&mut self.scope, outer).prologue);

        let (limit, mut size, mut blamed) = (self.context.limits.operations, 0usize, false);
        let mut depth = 0;
        walk(&body, &mut |step| {
            let callee = if let Step::Call { function, .. } = step {
                Some(&self.functions[*function])
            } else {
                None
            };
            let called = callee.map_or(0, |callee| callee.size);
            depth = depth.max(callee.map_or(0, |callee| callee.depth + 1));
            blamed |= called > limit;
            size = size.saturating_add(called).saturating_add(1);
        });
        if size > limit && !blamed {
            self.report(
                error(
                    span,
                    format!(
                        "with every function inlined, this takes more than the limit of {limit} operations"
                    ),
                )
                .hint("call a function once and keep its value in a variable, or use a loop"),
            );
        }
        // Elsewhere a chain may be any length, if each function is defined before the one that calls it.
        if HAS_SMALL_STACK && depth > self.context.limits.nesting {
            self.report(self.calls_too_deep(span));
            body.clear();
            depth = 0;
        }
        self.functions.push(Function {
            parameters,
            results,
            body,
            size,
            depth,
            span,
        });
        self.functions.len() - 1
    }

    pub(super) fn call_declared(&mut self, call: &Call, args: &[Operand], span: Span) -> Operand {
        let name = call.name.text.as_str();
        let result = self.temporary(kind_of_name(name), span);
        let Some(function) = self.function(name, call.name.span) else {
            return result;
        };
        let parameters = &self.declared[name].definition.parameters;
        let kinds: Vec<_> = parameters
            .iter()
            .map(|parameter| kind_of_name(&parameter.text))
            .collect();
        let called = match call
            .separators
            .iter()
            .position(|separator| separator.symbol == ":")
        {
            Some(colon) => {
                let (values, rates) = args.split_at(colon + 1);
                if rates.len() != values.len() {
                    return self.fail(
                        error(
                            span,
                            "a derivative along a direction takes one rate for each argument",
                        )
                        .hint("write it like `f'(z, c : dz, dc)`"),
                    );
                }
                let args = [values, rates]
                    .map(|half| self.pass(name, &kinds, half, span))
                    .concat();
                self.along(function, span)
                    .map(|function| (function, args.into()))
            }
            None if call.primes > 0 && kinds.first() == Some(&Type::Triple) => {
                return self.fail(
                    error(span, "a derivative by a triple needs a direction").hint(format!(
                        "write it like `{name}'(@p : [1, 0, 0])`, with one rate for each argument"
                    )),
                );
            }
            None => {
                let derivative = self.differentiate(function, call.primes, span);
                derivative.map(|function| (function, self.pass(name, &kinds, args, span)))
            }
        };
        if let Some((function, args)) = called {
            self.steps.push(Step::Call {
                to: self.flatten([result.slot]).into(),
                function,
                args,
                span,
            });
        }
        result
    }
}

fn always_returns(block: &[Statement]) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Return(..) => true,
        Statement::If { arms, otherwise } => {
            arms.iter().all(|(_, arm)| always_returns(arm)) && always_returns(otherwise)
        }
        Statement::Loop(looping) => looping
            .condition
            .as_ref()
            .is_none_or(|test| matches!(test.kind, ExprKind::Truth(true))),
        Statement::Switch { cases, .. } => {
            cases
                .last()
                .is_some_and(|last| last.label.is_none() && always_returns(&last.body))
                && cases
                    .iter()
                    .all(|case| !case.breaks || always_returns(&case.body))
        }
        _ => false,
    })
}
