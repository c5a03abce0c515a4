//! Checks statements and turns them into steps, apart from [loops](super::loops) and [printing](super::print).
//!
//! `elseif` and `switch` become plain branches in a row, under flags that say which is still to run. Nested in each
//! other, a long chain would make a deep tree, and every later stage would have to recurse down it.

use super::{
    names::is_print,
    state::{Checker, Operand},
    tree::{BreakCause, Step},
};
use crate::{
    diagnostic::{Problem, Span, error, warning},
    syntax::{
        ast::{Arm, Case, Expr, ExprKind, Statement},
        operators::{BinaryOp, UnaryOp},
    },
    types::Type,
};

impl Checker<'_> {
    /// Checks statements that run whenever the code around them does. Others are a `block`.
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            if self.environment.stop.check().is_err() {
                return;
            }
            match statement {
                Statement::Expr(expr) => self.expression_statement(expr),
                Statement::If { arms, otherwise } => self.if_else(arms, otherwise),
                Statement::Loop(looping) => self.any_loop(looping),
                Statement::Switch { subject, cases } => self.switch(subject, cases),
                Statement::Break(span) => self.break_loop(*span),
                Statement::Continue(span) => self.continue_loop(*span),
                Statement::Return { keyword, value } => self.return_value(*keyword, value),
            }
        }
    }

    /// Checks statements that run only on some condition, or repeatedly.
    pub(super) fn block(&mut self, statements: &[Statement]) {
        self.scope.depth += 1;
        self.statements(statements);
        self.scope.depth -= 1;
    }

    /// Checks an expression that stands as a statement, and warns if it has no effect.
    fn expression_statement(&mut self, expr: &Expr) {
        // Two statements parse as expressions: `print(...)`, and a `return` with no value, which is no reserved word.
        if let ExprKind::Call(call) = &expr.kind
            && is_print(&call.name.text)
            && self.means_builtin(&call.name.text)
        {
            return self.print(call, expr.span);
        }
        if expr.as_variable() == Some("return") && self.lookup("return", expr.span).is_none() {
            return self.return_nothing(expr.span);
        }

        let first_step = self.steps.len();
        let Operand { slot, kind, span } = self.expression(expr);
        let may_have_effect = |step: &Step| match step {
            Step::Copy { to, .. } => self.is_variable(*to),
            _ => matches!(step, Step::Call { .. } | Step::If { .. }),
        };
        match kind {
            Type::Paint if self.scope.returns.is_some() => self.report(
                error(span, "a function cannot set the colour")
                    .hint("return a value, and set the colour in `formula`"),
            ),
            Type::Paint => self.steps.push(Step::Paint { color: slot, span }),
            // An unknown value has had its error. Naming a list and plotting are effects that `may_have_effect` misses.
            Type::Unknown | Type::List | Type::Plot | Type::Nothing => {}
            _ if self.steps[first_step..].iter().any(may_have_effect) => {}
            _ => {
                let hint = (kind == Type::Condition).then_some("to assign, use a single `=`");
                self.report(warning(span, "this value is computed and never used").hint_if(hint));
            }
        }
    }

    fn if_else(&mut self, arms: &[Arm], otherwise: &[Statement]) {
        if let [Arm { condition, body }] = arms {
            let condition = self.expect(condition, Type::Condition).slot;
            return self.branch(
                condition,
                |this| this.block(body),
                |this| this.block(otherwise),
            );
        }

        // Each arm's condition is tested only if no earlier arm was taken. The `else` belongs to the last arm.
        let is_undecided = self.flag(true);
        for (index, Arm { condition, body }) in arms.iter().enumerate() {
            let is_last = index + 1 == arms.len();
            let otherwise = if is_last { otherwise } else { &[] };
            self.only_if(is_undecided, condition.span, |this| {
                let condition = this.expect(condition, Type::Condition).slot;
                let take_arm = |this: &mut Self| {
                    this.set_flag(is_undecided, false);
                    this.block(body);
                };
                this.branch(condition, take_arm, |this| this.block(otherwise));
            });
        }
    }

    fn switch(&mut self, subject: &Expr, cases: &[Case]) {
        // The subject is evaluated once. It goes into a variable, since a temporary does not outlast a jump.
        let span = subject.span;
        let value = self.expect(subject, Type::Real);
        let subject = self.hidden_variable(value.kind);
        self.copy(subject, value);
        self.share_form(value.slot, subject);

        // Labels are tried until one matches. From there on, blocks run until one breaks.
        let is_searching = self.flag(true);
        let is_running = self.flag(false);
        for case in cases {
            self.only_if(is_searching, span, |this| {
                let matches = match &case.label {
                    Some(label) => {
                        let sides = [this.read(subject, span), this.expression(label)];
                        let [subject, label] = this.comparable(sides);
                        let label = this.convert(label, Type::Real);
                        this.intrinsic(BinaryOp::Equal, &[subject, label], label.span)
                    }
                    // `default` always matches, and this flag is true here.
                    None => this.read(is_searching, span),
                };
                this.copy(is_running, matches);
                let misses = this.intrinsic(UnaryOp::Not, &[matches], span);
                this.copy(is_searching, misses);
            });
            self.only_if(is_running, span, |this| this.block(&case.body));
            if case.breaks {
                self.set_flag(is_running, false);
            }
        }
    }

    /// Checks `return value`. The function's name gives the type: `$f` is real, `@f` a triple, and `f` complex.
    fn return_value(&mut self, keyword: Span, value: &Expr) {
        let value = self.expression(value);
        let Some(returns) = &mut self.scope.returns else {
            return self.report(return_outside_function(keyword));
        };
        returns.count += 1;
        let returns = *returns;

        let value = match (self.kind(returns.result), value.kind) {
            (Type::Real, Type::Complex) => {
                let message = "a function whose name starts with `$` must return a real value, but this is complex";
                self.fail(error(value.span, message).hint(
                    "take `real(...)`, `imag(...)` or `mag(...)` of it, or drop the `$` from the name",
                ))
            }
            (Type::Real | Type::Complex, Type::Triple) => {
                let message = "only a function whose name starts with `@` can return a triple";
                let hint = "name it like `@shade(z)`, or take one part of the triple";
                self.fail(error(value.span, message).hint(hint))
            }
            (kind, _) => self.convert_to_keep(value, kind),
        };
        self.copy(returns.result, value);
        self.set_flag(returns.has_returned, true);
        self.leave(keyword);
    }

    /// Checks `return;`, which only a function with no value can have.
    fn return_nothing(&mut self, span: Span) {
        let Some(returns) = &mut self.scope.returns else {
            return self.report(return_outside_function(span));
        };
        if returns.have_values {
            return self.report(error(span, "this `return` needs a value"));
        }
        returns.count += 1;
        let has_returned = returns.has_returned;
        self.set_flag(has_returned, true);
        self.leave(span);
    }

    /// Emits one hop of a `return`: out of the innermost loop, or if there is none, out of the function.
    pub(super) fn leave(&mut self, span: Span) {
        self.steps.push(match self.scope.loops {
            0 => Step::Skip,
            _ => Step::Break(span, BreakCause::Statement),
        });
    }
}

fn return_outside_function(span: Span) -> Problem {
    let message = "`return` is not inside a function, and only functions return";
    error(span, message)
        .hint("to pass over the rest of `formula`, put it in an `if`; `break` leaves a loop")
}
