//! `while` and `for`, which both become an endless loop with breaks, and the main loop's counter.

use super::{
    state::Checker,
    tree::{BreakCause, Loop, Slot, Step},
};
use crate::{
    diagnostic::{Span, error},
    syntax::{
        ast::{self, Expr, ExprKind},
        operators::BinaryOp,
    },
    types::Type,
};

impl Checker<'_> {
    pub(super) fn any_loop(&mut self, looping: &ast::Loop) {
        let span = looping.span;
        let is_at_top_of_section = self.scope.depth == 0 && self.scope.returns.is_none();
        let is_main = looping.is_while && is_at_top_of_section && !self.scope.has_main_loop;
        self.scope.has_main_loop |= is_main;
        self.statements(&looping.start);
        let returns_before = self.scope.returns.map_or(0, |returns| returns.count);

        // The parts are checked in the order of the text, which decides what has been assigned and so may be read.
        let test = self.steps_of(|this| {
            if let Some(condition) = &looping.condition {
                this.break_unless(condition);
            }
        });
        let mut next = self.steps_of(|this| this.block(&looping.step));
        let body = self.loop_body(looping, is_main);

        if is_main {
            debug_assert!(next.is_empty(), "a `while` has no step of its own");
            next = self.steps_of(|this| this.count_iteration(span));
        } else {
            self.lint_stuck_count(looping, &test, &body, &next);
        }
        self.steps.push(Step::Loop(Box::new(Loop {
            body: test.into_iter().chain(body).collect(),
            next,
            is_main,
            span,
        })));

        // A `return` in the loop has only broken out of it, and has to go on from here.
        if let Some(returns) = self.scope.returns
            && returns.count > returns_before
        {
            self.only_if(returns.has_returned, span, |this| this.leave(span));
        }
    }

    fn loop_body(&mut self, looping: &ast::Loop, is_main: bool) -> Vec<Step> {
        let was_in_main_loop = self.scope.is_in_main_loop;
        self.scope.is_in_main_loop |= is_main;
        self.scope.loops += 1;
        let body = self.steps_of(|this| this.block(&looping.body));
        self.scope.loops -= 1;
        self.scope.is_in_main_loop = was_in_main_loop;
        body
    }

    /// Emits the exits for a loop's condition: one for each side of an `&&`.
    ///
    /// A part like `$count < 100` is then decided once for a whole tile, and a trace can say which part ended the loop.
    fn break_unless(&mut self, condition: &Expr) {
        let (first, later_links) = match &condition.kind {
            ExprKind::Group(inner) => return self.break_unless(inner),
            ExprKind::Chain(start, links) if condition.last_operator() == Some(BinaryOp::And) => {
                // The links before the first `&&` bind tighter, and make up its left side.
                let first_and = links.partition_point(|link| link.operator.value != BinaryOp::And);
                let first = self.chain(start, &links[..first_and]);
                (self.convert(first, Type::Condition), &links[first_and..])
            }
            _ => (self.expect(condition, Type::Condition), &[][..]),
        };
        self.steps.push(Step::If {
            condition: first.slot,
            then: Vec::new(),
            otherwise: vec![Step::Break(first.span, BreakCause::Condition)],
        });
        for link in later_links {
            self.break_unless(&link.operand);
        }
    }

    /// Emits the steps that set `$count` to the number of iterations that the main loop has made.
    fn count_iteration(&mut self, span: Span) {
        // `$count` is its own counter, unless the formula may have put something else there.
        let iterations = if self.scope.assigns_count {
            self.named_slot(Type::Real)
        } else {
            Slot::COUNT
        };
        let terms = [self.read(iterations, span), self.number(1.0, span)];
        let sum = self.intrinsic(BinaryOp::Add, &terms, span);
        self.copy(iterations, sum);
        self.copy(Slot::COUNT, sum);
    }

    pub(super) fn break_loop(&mut self, span: Span) {
        if self.scope.loops == 0 {
            let hint = "in a `switch`, `break;` comes after the case's closing `}`";
            return self.report(error(span, "`break` is not inside a loop").hint(hint));
        }
        self.steps.push(Step::Break(span, BreakCause::Statement));
    }

    pub(super) fn continue_loop(&mut self, span: Span) {
        if self.scope.loops == 0 {
            return self.report(error(span, "`continue` is not inside a loop"));
        }
        self.steps.push(Step::Skip);
    }
}
