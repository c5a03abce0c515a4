//! Expressions. Operands run from left to right.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{
    state::{Checker, Operand, Scope},
    tree::{Callee, Literal, Slot, Step},
};
use crate::{
    Limits,
    diagnostic::{Problem, Span, error},
    limits::recurse,
    syntax::{
        ast::{Expr, ExprKind, Numeral, Operator},
        parse_expression,
    },
    types::Type,
};

impl Checker<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Operand {
        let span = self.scope.rule_of.unwrap_or(expr.span);
        Operand {
            span,
            ..recurse(|| self.evaluate(&expr.kind, span))
        }
    }

    fn evaluate(&mut self, kind: &ExprKind, span: Span) -> Operand {
        match kind {
            ExprKind::Number(numeral) => self.numeral(numeral, span),
            ExprKind::Imaginary(numeral) => {
                let parts = [self.number(0.0, span), self.numeral(numeral, span)];
                self.internal("[re, im]", &parts, span)
            }
            ExprKind::Primed(name, primes) => self.fail(
                error(span, "a derivative is a function, and needs its argument")
                    .hint(format!("write `{name}{}(...)`", "'".repeat(*primes))),
            ),
            ExprKind::Truth(value) => {
                self.literal(Type::Condition, Literal::Number(f64::from(*value)), span)
            }
            ExprKind::Text(text) => {
                self.literal(Type::Text, Literal::Text(text.as_str().into()), span)
            }
            ExprKind::Variable(name) => self.variable(name, span),
            ExprKind::Group(inner) => self.expression(inner),
            ExprKind::Pair(parts) => {
                let parts = parts.each_ref().map(|part| self.expect(part, Type::Real));
                self.internal("[re, im]", &parts, span)
            }
            ExprKind::Triple(parts) => {
                let parts = parts.each_ref().map(|part| self.expect(part, Type::Real));
                self.triple(parts, span)
            }
            ExprKind::Entry(parts) => {
                let whole = self.expression(&parts[0]);
                if whole.kind == Type::Triple {
                    return self.part(whole, &parts[1]);
                }
                let parts = [
                    self.convert(whole, Type::List),
                    self.expect(&parts[1], Type::Real),
                ];
                let entry = self.internal("list[index]", &parts, span);
                // What could not be read may have been a list or a triple.
                if parts[0].kind == Type::Unknown {
                    self.temporary(Type::Unknown, span)
                } else {
                    entry
                }
            }
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Unary(operator, operand) => {
                let mut operand = self.expression(operand);
                if operator.symbol == "!" && self.is_switch(operand) {
                    operand = self.is_on(operand);
                }
                self.operator(*operator, &[operand])
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Choice(parts) => self.choice(parts, span, &Self::expression),
            ExprKind::Assign(parts, operator) => {
                if let Some(problem) = self.assignment_to_part(parts, *operator) {
                    self.expression(&parts[1]);
                    return self.fail(problem);
                }
                self.assign(&parts[0], *operator, |this| this.expression(&parts[1]))[0]
            }
            ExprKind::Step {
                target,
                operator,
                yields_old,
            } => self.assign(target, Some(*operator), |this| this.number(1.0, span))
                [usize::from(*yields_old)],
        }
    }

    pub(super) fn expect(&mut self, expr: &Expr, kind: Type) -> Operand {
        let value = self.expression(expr);
        if kind == Type::Condition
            && value.kind.is_number()
            && let ExprKind::Assign(sides, None) = &expr.kind
        {
            let between = Span {
                start: sides[0].span.end,
                end: sides[1].span.start,
            };
            return self.fail(
                error(expr.span, "expected a condition, found an assignment")
                    .hint("to compare, use `==`")
                    .fix(&[(between, " == ")]),
            );
        }
        self.convert(value, kind)
    }

    /// Promotes a real value to a complex one or a triple, and a switch to a condition. Any other difference is an error.
    pub(super) fn convert(&mut self, value: Operand, kind: Type) -> Operand {
        match (value.kind, kind) {
            (Type::Real, Type::Complex) => {
                let zero = self.number(0.0, value.span);
                self.internal("[re, im]", &[value, zero], value.span)
            }
            (Type::Real, Type::Triple) => self.triple([value; 3], value.span),
            (Type::Real, Type::Condition) if self.is_switch(value) => self.is_on(value),
            (found, wanted)
                if found == wanted || found == Type::Unknown || wanted == Type::Unknown =>
            {
                value
            }
            _ => self.fail(mismatch(value, kind, "")),
        }
    }

    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Operand {
        self.lint_precedence(first, rest);
        let mut left = self.expression(first);
        for (operator, right) in rest {
            let span = self.scope.rule_of.unwrap_or(left.span.to(right.span));
            left = match operator.symbol {
                "&&" | "||" => self.short_circuit(*operator, left, right),
                _ => {
                    let mut sides = [left, self.expression(right)];
                    if matches!(operator.symbol, "==" | "!=") {
                        sides = self.comparable(sides);
                    }
                    match self.complex_counter(*operator, sides) {
                        Some(problem) => Operand {
                            kind: Type::Condition,
                            ..self.fail(problem)
                        },
                        None => self.operator(*operator, &sides),
                    }
                }
            };
            left.span = span;
        }
        left
    }

    fn short_circuit(&mut self, operator: Operator, left: Operand, right: &Expr) -> Operand {
        let left = self.convert(left, Type::Condition);
        let was_short_circuited = std::mem::replace(&mut self.scope.is_short_circuited, true);
        let (mut steps, right) = self.nested(|this| this.expect(right, Type::Condition));
        self.scope.is_short_circuited = was_short_circuited;
        let has_no_effect = |step: &Step| match step {
            Step::Literal { to, .. } | Step::Copy { to, .. } => !self.slots[to.index()].is_variable,
            _ => matches!(
                step,
                Step::Apply {
                    callee: Callee::Builtin(..),
                    ..
                }
            ),
        };
        if steps.iter().all(has_no_effect) {
            self.steps.append(&mut steps);
            return self.operator(operator, &[left, right]);
        }
        let result = self.slot(Type::Condition, true);
        self.copy(result, left);
        steps.push(Step::Copy {
            to: result,
            from: right.slot,
            span: right.span,
        });
        let (then, otherwise) = if operator.symbol == "&&" {
            (steps, Vec::new())
        } else {
            (Vec::new(), steps)
        };
        self.steps.push(Step::If {
            condition: left.slot,
            then,
            otherwise,
        });
        self.read(result, left.span)
    }

    /// Checks `condition ? first : second`, with `check` for the two sides.
    pub(super) fn choice(
        &mut self,
        [condition, first, second]: &[Expr; 3],
        span: Span,
        check: &dyn Fn(&mut Self, &Expr) -> Operand,
    ) -> Operand {
        let condition = self.expect(condition, Type::Condition).slot;
        self.scope.depth += 1;
        let sides = [first, second].map(|side| self.nested(|this| check(this, side)));
        self.scope.depth -= 1;
        let kind = match (sides[0].1.kind, sides[1].1.kind) {
            (Type::Unknown, _) | (_, Type::Unknown) => Type::Unknown,
            (Type::Real, wider @ (Type::Complex | Type::Triple)) => wider,
            (Type::Real, Type::Condition) if self.is_switch(sides[0].1) => Type::Condition,
            (kind @ (Type::Real | Type::Complex | Type::Triple | Type::Condition), _) => kind,
            _ => return self.fail(mismatch(sides[0].1, Type::Complex, "")),
        };
        let result = self.slot(kind, true);
        if self.have_same_form(sides[0].1.slot, sides[1].1.slot) {
            self.share_form(sides[0].1.slot, result);
        }
        let [then, otherwise] = sides.map(|(steps, value)| {
            self.nested(|this| {
                this.steps = steps;
                let value = this.convert(value, kind);
                this.copy(result, value);
            })
            .0
        });
        self.steps.push(Step::If {
            condition,
            then,
            otherwise,
        });
        self.read(result, span)
    }
}

/// Returns the error for `value` where `wanted` is needed by `user`, which is an operator, a function or "".
pub(super) fn mismatch(value: Operand, wanted: Type, user: &str) -> Problem {
    let needed = match (wanted, value.kind) {
        (Type::Complex | Type::Real, found) if !found.is_number() => "a number",
        (Type::Triple, _) => "a triple or a real value",
        _ => wanted.describe(),
    };
    let (user, found) = (user.trim_start_matches("unary "), value.kind.describe());
    let message = match user {
        "" => format!("expected {needed}, found {found}"),
        _ => format!("`{user}` needs {needed}, but this is {found}"),
    };
    error(value.span, message).hint_if(match (value.kind, wanted, user) {
        (Type::Complex, Type::Real, "abs" | "fabs") => Some("the size of a complex value is `mag(z)`"),
        (Type::Complex, Type::Real, "<" | "<=" | ">" | ">=") => {
            Some("complex values have no order: compare `mag(z)`, `ssq(z)`, `real(z)` or `imag(z)`")
        }
        (Type::Complex, Type::Real, "==" | "!=") => {
            Some("to compare complex values, test `ssq(z - w)` or `mag(z - w)`")
        }
        (Type::Complex, Type::Real, _) => Some("take `real(...)`, `imag(...)` or `mag(...)` of it"),
        (Type::Text, Type::Real, "==" | "!=") => {
            Some("only a choice can be compared with a string, as in `$shape = \"ring\" in (\"ring\", \"cross\");`")
        }
        (Type::Triple, Type::Real | Type::Complex, _) => Some("take one part of it, as in `@v[0]`, or its `mag`"),
        (Type::Complex, Type::Triple, _) => Some("a triple has three real parts, as in `[real(z), imag(z), 0]`"),
        (Type::Condition, _, "<" | "<=" | ">" | ">=") => {
            Some("comparisons do not chain: write `$a < $b && $b < $c`")
        }
        (Type::Condition, Type::Real | Type::Complex, _) => Some("`condition ? 1 : 0` makes a number of it"),
        (Type::Real, Type::Condition, _) => Some("compare it with something, as in `$x != 0`"),
        (Type::Complex, Type::Condition, _) => Some("compare its size with something, as in `mag(z) < 2`"),
        (Type::List, _, _) => Some("take one entry, as in `roots[0]`"),
        (_, Type::Region, _) => Some("a region looks like `r_circle([0, 0], 1)`"),
        _ => None,
    })
}

impl Checker<'_> {
    /// Checks an expression from the table of builtins, as if it stood at `span` and could see only these variables.
    pub(super) fn expand(
        &mut self,
        text: &'static str,
        variables: FxHashMap<String, Slot>,
        span: Span,
    ) -> Operand {
        let parse = || {
            Rc::new(
                parse_expression(text, 0, &Limits::default()).expect("the tests parse every rule"),
            )
        };
        let expr = self.rules.entry(text).or_insert_with(parse).clone();
        let outer = std::mem::replace(
            &mut self.scope,
            Scope {
                variables,
                rule_of: Some(span),
                ..Scope::default()
            },
        );
        let value = self.expression(&expr);
        self.scope = outer;
        value
    }

    fn numeral(&mut self, numeral: &Numeral, span: Span) -> Operand {
        match &numeral.digits {
            Some(digits) => self.literal(
                Type::Real,
                Literal::Digits(numeral.value, digits.clone()),
                span,
            ),
            None => self.number(numeral.value, span),
        }
    }
}
