//! Statements.

use super::{
    expression::mismatch,
    names::is_print,
    state::{Checker, Operand},
    tree::{BreakCause, Literal, Loop, Slot, Step},
};
use crate::{
    builtins::variables::COUNT,
    diagnostic::{Problem, Span, error, warning},
    syntax::{
        ast::{self, Block, Call, Case, Expr, ExprKind, Statement},
        no_fields,
    },
    types::Type,
};

impl Checker<'_> {
    pub(super) fn statements(&mut self, block: &[Statement]) {
        for statement in block
            .iter()
            .take_while(|_| self.context.stop.check().is_ok())
        {
            match statement {
                Statement::Expr(expr) => self.expression_statement(expr),
                Statement::If { arms, otherwise } => self.if_else(arms, otherwise),
                Statement::Loop(looping) => self.looping(looping),
                Statement::Switch { subject, cases } => self.switch(subject, cases),
                Statement::Break(span) => {
                    self.jump(Step::Break(*span, BreakCause::Statement), "break", *span)
                }
                Statement::Continue(span) => self.jump(Step::Skip, "continue", *span),
                Statement::Return(span, value) => self.return_value(*span, value),
            }
        }
    }

    fn block(&mut self, block: &Block) {
        self.scope.depth += 1;
        self.statements(block);
        self.scope.depth -= 1;
    }

    fn expression_statement(&mut self, expr: &Expr) {
        if let ExprKind::Call(call) = &expr.kind
            && is_print(&call.name.text)
            && self.means_builtin(&call.name.text)
        {
            return self.print(call, expr.span);
        }
        if matches!(&expr.kind, ExprKind::Variable(name) if name == "return" && self.lookup(name, expr.span).is_none())
        {
            return self.report(match self.scope.function {
                Some(_) => error(expr.span, "this `return` needs a value"),
                None => return_outside_function(expr.span),
            });
        }
        let start = self.steps.len();
        let Operand { slot, kind, span } = self.expression(expr);
        let has_effect = |step: &Step| match step {
            Step::Copy { to, .. } => self.slots[to.index()].is_variable,
            _ => matches!(step, Step::Call { .. } | Step::If { .. }),
        };
        match kind {
            Type::Paint if self.scope.function.is_some() => self.report(
                error(span, "a function cannot set the colour")
                    .hint("return a value, and set the colour in `formula`"),
            ),
            Type::Paint => self.steps.push(Step::Paint { color: slot, span }),
            Type::Unknown | Type::List | Type::Plot => {}
            _ if self.steps[start..].iter().any(has_effect) => {}
            _ => self.report(
                warning(span, "this value is computed and never used")
                    .hint_if((kind == Type::Condition).then_some("to assign, use a single `=`")),
            ),
        }
    }

    fn print(&mut self, call: &Call, span: Span) {
        let file = match (
            call.arguments.first().map(|first| &first.kind),
            call.separators.first(),
        ) {
            (Some(ExprKind::Text(name)), Some(separator)) if separator.symbol == "," => {
                Some(name.as_str().into())
            }
            _ => None,
        };
        let skipped = usize::from(file.is_some());
        if let Some(stray) = call
            .separators
            .iter()
            .skip(skipped)
            .find(|separator| separator.symbol != ".")
        {
            self.report(
                error(stray.span, "items to print are joined with `.`")
                    .hint("write `print(\"z = \" . z);`"),
            );
        }
        let mut items = Vec::new();
        for (k, argument) in call.arguments.iter().enumerate().skip(skipped) {
            let item = match (&call.arguments[k.saturating_sub(1)], &argument.kind) {
                (
                    Expr {
                        kind: ExprKind::Variable(name),
                        span,
                    },
                    ExprKind::Variable(field),
                ) if span.end + 1 == argument.span.start && self.lookup(field, *span).is_none() => {
                    self.fail(no_fields(
                        call.separators[k - 1].span,
                        name,
                        field,
                        span.to(argument.span),
                    ))
                }
                _ => self.expression(argument),
            };
            if item.kind == Type::Triple {
                let [open, comma, close] = ["[", ", ", "]"].map(|text| {
                    self.literal(Type::Text, Literal::Text(text.into()), span)
                        .slot
                });
                let [first, second, third] = item.slot.triple();
                items.extend([open, first, comma, second, comma, third, close]);
                continue;
            }
            if !matches!(
                item.kind,
                Type::Real | Type::Complex | Type::Text | Type::Unknown
            ) {
                self.report(mismatch(item, Type::Complex, &call.name.text));
            }
            items.push(item.slot);
        }
        if call.name.text == "println" {
            items.push(
                self.literal(Type::Text, Literal::Text("\n".into()), span)
                    .slot,
            );
        }
        self.steps.push(Step::Print {
            file,
            items: items.into(),
            span,
        });
    }

    /// Later arms follow the first under a flag, so that a long chain is no deep tree.
    fn if_else(&mut self, arms: &[(Expr, Block)], otherwise: &Block) {
        if let [(condition, then)] = arms {
            let condition = self.expect(condition, Type::Condition).slot;
            return self.branch(
                condition,
                |this| this.block(then),
                |this| this.block(otherwise),
            );
        }
        let undecided = self.slot(Type::Condition, true);
        self.set_flag(undecided, true);
        for (k, (condition, then)) in arms.iter().enumerate() {
            let otherwise = if k + 1 == arms.len() {
                otherwise
            } else {
                &Vec::new()
            };
            self.only_if(undecided, condition.span, |this| {
                let condition = this.expect(condition, Type::Condition).slot;
                let taken = |this: &mut Self| {
                    this.set_flag(undecided, false);
                    this.block(then);
                };
                this.branch(condition, taken, |this| this.block(otherwise));
            });
        }
    }

    fn only_if(&mut self, flag: Slot, span: Span, then: impl FnOnce(&mut Self)) {
        let flag = self.read(flag, span).slot;
        self.branch(flag, then, |_| {});
    }

    fn switch(&mut self, subject: &Expr, cases: &[Case]) {
        let (value, span) = (self.expect(subject, Type::Real), subject.span);
        let subject = self.slot(value.kind, true);
        self.copy(subject, value);
        self.share_form(value.slot, subject);
        let [searching, running] = [true, false].map(|initial| {
            let flag = self.slot(Type::Condition, true);
            self.set_flag(flag, initial);
            flag
        });
        for case in cases {
            self.only_if(searching, span, |this| {
                let found = match &case.label {
                    Some(label) => {
                        let sides = [this.read(subject, span), this.expression(label)];
                        let [subject, label] = this.comparable(sides);
                        let label = this.convert(label, Type::Real);
                        this.internal("==", &[subject, label], label.span)
                    }
                    None => this.read(searching, span),
                };
                this.copy(running, found);
                let missed = this.internal("!", &[found], span);
                this.copy(searching, missed);
            });
            self.only_if(running, span, |this| this.block(&case.body));
            if case.breaks {
                self.set_flag(running, false);
            }
        }
    }

    fn jump(&mut self, jump: Step, word: &str, span: Span) {
        match self.scope.loops {
            0 => self.report(
                error(span, format!("`{word}` is not inside a loop")).hint_if(
                    (word == "break")
                        .then_some("in a `switch`, `break;` comes after the case's closing `}`"),
                ),
            ),
            _ => self.steps.push(jump),
        }
    }

    fn return_value(&mut self, span: Span, value: &Expr) {
        let value = self.expression(value);
        let Some(returns) = &mut self.scope.function else {
            return self.report(return_outside_function(span));
        };
        returns.count += 1;
        let (result, returned) = (returns.result, returns.returned);
        let value = match (self.kind(result), value.kind) {
            (Type::Real, Type::Complex) => self.fail(
                error(
                    value.span,
                    "a function whose name starts with `$` must return a real value, but this is complex",
                )
                .hint("take `real(...)`, `imag(...)` or `mag(...)` of it, or drop the `$` from the name"),
            ),
            (Type::Real | Type::Complex, Type::Triple) => self.fail(
                error(value.span, "only a function whose name starts with `@` can return a triple")
                    .hint("name it like `@shade(z)`, or take one part of the triple"),
            ),
            (kind, _) => self.convert(value, kind),
        };
        self.copy(result, value);
        self.set_flag(returned, true);
        self.leave(span);
    }

    /// Emits one hop of a `return`.
    fn leave(&mut self, span: Span) {
        self.steps.push(if self.scope.loops > 0 {
            Step::Break(span, BreakCause::Statement)
        } else {
            Step::Skip
        });
    }

    fn looping(&mut self, looping: &ast::Loop) {
        let span = looping.span;
        let is_main = looping.is_while
            && self.scope.depth == 0
            && self.scope.function.is_none()
            && !self.scope.has_main_loop;
        self.scope.has_main_loop |= is_main;
        self.statements(&looping.start);
        let returns_before = self.scope.function.map(|returns| returns.count);

        // In the order of the text, which decides what has been assigned.
        let (mut body, ()) = self.nested(|this| {
            looping
                .condition
                .iter()
                .for_each(|test| this.stay_while(test))
        });
        let (mut next, ()) = self.nested(|this| this.block(&looping.step));
        self.scope.loops += 1;
        self.scope.is_in_main_loop |= is_main;
        let (rest, ()) = self.nested(|this| this.block(&looping.body));
        self.scope.is_in_main_loop &= !is_main;
        self.scope.loops -= 1;
        if is_main {
            next = self.nested(|this| this.count_iteration(span)).0;
        } else {
            self.lint_count(looping, &body, [&rest, &next]);
        }
        body.extend(rest);
        self.steps.push(Step::Loop(Box::new(Loop {
            body,
            next,
            is_main,
            span,
        })));

        if let Some(returns) = self
            .scope
            .function
            .filter(|returns| Some(returns.count) != returns_before)
        {
            self.only_if(returns.returned, span, |this| this.leave(span));
        }
    }

    /// Emits one exit for each side of `&&`: `$count < 100` is then decided once for a whole tile.
    fn stay_while(&mut self, test: &Expr) {
        let (condition, others) = match &test.kind {
            ExprKind::Group(inner) => return self.stay_while(inner),
            ExprKind::Chain(first, rest)
                if rest
                    .last()
                    .is_some_and(|(operator, _)| operator.symbol == "&&") =>
            {
                let (head, others) =
                    rest.split_at(rest.partition_point(|(operator, _)| operator.symbol != "&&"));
                let head = self.chain(first, head);
                (self.convert(head, Type::Condition), others)
            }
            _ => (self.expect(test, Type::Condition), &[][..]),
        };
        self.branch(
            condition.slot,
            |_| {},
            |this| {
                this.steps
                    .push(Step::Break(condition.span, BreakCause::Condition))
            },
        );
        for (_, other) in others {
            self.stay_while(other);
        }
    }

    /// `$count` is its own counter, unless the formula assigns to it.
    fn count_iteration(&mut self, span: Span) {
        let iterations = if self.scope.assigns_count {
            self.assignable(Type::Real)
        } else {
            Slot(COUNT as u32)
        };
        let terms = [self.read(iterations, span), self.number(1.0, span)];
        let sum = self.internal("+", &terms, span);
        self.copy(iterations, sum);
        self.copy(Slot(COUNT as u32), sum);
    }
}

fn return_outside_function(span: Span) -> Problem {
    error(
        span,
        "`return` is not inside a function, and only functions return",
    )
    .hint("to pass over the rest of `formula`, put it in an `if`; `break` leaves a loop")
}
