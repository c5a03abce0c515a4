//! Expressions, and conversions between types. Operands run from left to right.

use super::{
    conditions::may_be_stored,
    intrinsic::Intrinsic,
    mismatch::{mismatch, needless_ampersand, not_an_array, second_index},
    state::{Checker, Operand},
    tree::{Literal, Slot, Step},
};
use crate::{
    diagnostic::{Span, error},
    limits::recurse,
    syntax::{
        ast::{Conditional, Expr, ExprKind, Indexed, Link, Numeral, Spanned},
        operators::{BinaryOp, UnaryOp},
    },
    types::Type,
};

impl Checker<'_> {
    /// Emits the steps of an expression, and returns its value.
    pub(super) fn expression(&mut self, expr: &Expr) -> Operand {
        let span = self.place(expr.span);
        let value = recurse(|| self.expression_of_kind(&expr.kind, span));
        Operand { span, ..value }
    }

    /// Returns where to report a problem with the code at `span`. Within a builtin's rule, that is the builtin's call.
    fn place(&self, span: Span) -> Span {
        self.scope.rule_of.unwrap_or(span)
    }

    fn expression_of_kind(&mut self, kind: &ExprKind, span: Span) -> Operand {
        match kind {
            ExprKind::Number(numeral) => self.numeral(numeral, span),
            ExprKind::Imaginary(numeral) => {
                let parts = [self.number(0.0, span), self.numeral(numeral, span)];
                self.intrinsic(Intrinsic::Pair, &parts, span)
            }
            ExprKind::Truth(value) => {
                self.literal(Type::Condition, Literal::Number(f64::from(*value)), span)
            }
            ExprKind::Text(text) => self.string(text, span),
            ExprKind::Variable(name) => self.variable(name, span),
            ExprKind::Derivative { function, order } => {
                let hint = format!("write `{function}{}(...)`", "'".repeat(*order));
                let message = "a derivative is a function, and needs its argument";
                self.fail(error(span, message).hint(hint))
            }
            ExprKind::Group(inner) => self.expression(inner),
            ExprKind::Pair(parts) => {
                let parts = parts.each_ref().map(|part| self.expect(part, Type::Real));
                self.intrinsic(Intrinsic::Pair, &parts, span)
            }
            ExprKind::Triple(parts) => {
                let parts = parts.each_ref().map(|part| self.expect(part, Type::Real));
                self.triple(parts, span)
            }
            ExprKind::Index(indexed) => self.indexed(indexed, span),
            ExprKind::OfLayer(read) => self.of_layer(read, span),
            ExprKind::Reference(target) => {
                let value = self.expression(target);
                self.report(needless_ampersand(span));
                value
            }
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Unary(operator, operand) => {
                let mut operand = self.expression(operand);
                if operator.value == UnaryOp::Not && operand.kind == Type::Real {
                    operand = self.as_condition(operand, Some("!"));
                }
                self.operator(*operator, &[operand])
            }
            ExprKind::Chain(first, links) => self.chain(first, links),
            ExprKind::Conditional(conditional) => {
                self.conditional(conditional, span, &Self::expression)
            }
            ExprKind::Assign(assignment) => self.assignment(assignment),
            ExprKind::Increment(increment) => self.increment(increment, span),
        }
    }

    /// Checks an expression that must have the type `kind`, or one that [converts](Self::convert) to it.
    pub(super) fn expect(&mut self, expr: &Expr, kind: Type) -> Operand {
        let value = self.expression(expr);
        if kind == Type::Condition
            && value.kind.is_number()
            && let ExprKind::Assign(assignment) = &expr.kind
            && assignment.operator.is_none()
        {
            let between = assignment
                .target
                .span
                .after()
                .to(assignment.value.span.before());
            let problem = error(expr.span, "expected a condition, found an assignment")
                .hint("to compare, use `==`")
                .fix(&[(between, " == ")]);
            return self.fail(problem);
        }
        self.convert(value, kind)
    }

    /// Promotes a real value to a complex one, a triple or [a condition](super::conditions), and a colour string to a
    /// triple. Any other difference is an error.
    pub(super) fn convert(&mut self, value: Operand, kind: Type) -> Operand {
        match (value.kind, kind) {
            (Type::Real, Type::Complex) => {
                let zero = self.number(0.0, value.span);
                self.intrinsic(Intrinsic::Pair, &[value, zero], value.span)
            }
            (Type::Real, Type::Triple) => self.triple([value; 3], value.span),
            (Type::Text, Type::Triple) if self.is_color_string(value) => {
                self.string_as_color(value)
            }
            (Type::Real, Type::Condition) => self.as_condition(value, None),
            (Type::Unknown, _) | (_, Type::Unknown) => value,
            (found, wanted) if found == wanted => value,
            _ => self.fail(mismatch(value, kind, None)),
        }
    }

    fn numeral(&mut self, Numeral { value, digits }: &Numeral, span: Span) -> Operand {
        let literal = match digits {
            Some(digits) => Literal::Digits(*value, digits.clone()),
            None => Literal::Number(*value),
        };
        self.literal(Type::Real, literal, span)
    }

    /// Checks `name[index]`, for an array, a triple or a list.
    fn indexed(&mut self, indexed: &Indexed, span: Span) -> Operand {
        let Indexed { name, index, part } = indexed;
        let holder = self.lookup(&name.text, self.place(name.span));
        let has_parts =
            |&slot: &Slot| self.kind(slot) == Type::Triple || self.kind(slot).is_array();
        if let Some(holder) = holder.filter(has_parts) {
            let location = self.locate_within(holder, indexed, span);
            return self.read_location(&location);
        }

        let whole = self.variable(&name.text, self.place(name.span));
        if whole.kind.is_number() {
            self.expression(index);
            return self.fail(not_an_array(&name.text, whole));
        }
        if let Some(part) = part.as_ref().filter(|_| whole.kind == Type::List) {
            self.report(second_index(&name.text, part.span));
        }
        let list = self.convert(whole, Type::List);
        let index = self.expect(index, Type::Real);
        let entry = self.intrinsic(Intrinsic::ListEntry, &[list, index], span);

        // What could not be read may have been a triple, so the result need not be complex.
        match list.kind {
            Type::Unknown => self.unknown(span),
            _ => entry,
        }
    }

    /// Applies an operator of the text. The result's span covers the operator and its operands.
    pub(super) fn operator(
        &mut self,
        operator: Spanned<impl Into<Intrinsic>>,
        args: &[Operand],
    ) -> Operand {
        let mut span = operator.span;
        for arg in args {
            span.start = span.start.min(arg.span.start);
            span.end = span.end.max(arg.span.end);
        }
        self.intrinsic(operator.value, args, self.place(span))
    }

    /// Checks `first`, and applies each link to the result so far.
    pub(super) fn chain(&mut self, first: &Expr, links: &[Link]) -> Operand {
        self.lint_precedence(first, links);
        let mut left = self.expression(first);
        for Link { operator, operand } in links {
            let span = self.place(left.span.to(operand.span));
            let result = if operator.value.is_logical() {
                self.short_circuit(*operator, left, operand)
            } else {
                self.binary(*operator, left, operand)
            };
            left = Operand { span, ..result };
        }
        left
    }

    fn binary(&mut self, operator: Spanned<BinaryOp>, left: Operand, right: &Expr) -> Operand {
        let mut sides = [left, self.expression(right)];
        if operator.value.is_equality() {
            sides = self.comparable(sides);
            sides = self.comparable_with_stored(sides, operator.value);
        }
        if operator.value.is_comparison()
            && let Some(problem) = self.complex_counter(sides)
        {
            let kind = Type::Condition;
            return Operand {
                kind,
                ..self.fail(problem)
            };
        }
        self.operator(operator, &sides)
    }

    /// Checks `left && right` or `left || right`.
    fn short_circuit(
        &mut self,
        operator: Spanned<BinaryOp>,
        left: Operand,
        right: &Expr,
    ) -> Operand {
        let left = self.convert(left, Type::Condition);
        let was_short_circuited = std::mem::replace(&mut self.scope.is_short_circuited, true);
        let (mut steps, right) = self.nested(|this| this.expect(right, Type::Condition));
        self.scope.is_short_circuited = was_short_circuited;

        // If nobody can tell whether the right side ran, it runs always, which saves a branch.
        let has_no_effect = |step: &Step| match step {
            Step::Literal { to, .. } | Step::Copy { to, .. } => !self.is_variable(*to),
            Step::Apply { callee, .. } => callee.builtin().is_some(),
            _ => false,
        };
        if steps.iter().all(has_no_effect) {
            self.steps.append(&mut steps);
            return self.operator(operator, &[left, right]);
        }

        // Otherwise the result starts as the left side, and the right replaces it if that does not decide.
        let result = self.hidden_variable(Type::Condition);
        self.copy(result, left);
        let run_right = |this: &mut Self| {
            this.steps = steps;
            this.copy(result, right);
        };
        match operator.value {
            BinaryOp::And => self.branch(left.slot, run_right, |_| {}),
            _ => self.branch(left.slot, |_| {}, run_right),
        }
        self.read(result, left.span)
    }

    /// Checks `condition ? then : otherwise`, with `check` for the two sides.
    pub(super) fn conditional(
        &mut self,
        conditional: &Conditional,
        span: Span,
        check: &dyn Fn(&mut Self, &Expr) -> Operand,
    ) -> Operand {
        let condition = self.expect(&conditional.condition, Type::Condition).slot;
        self.scope.depth += 1;
        let side = |this: &mut Self, side: &Expr| {
            let value = check(this, side);
            this.string_as_color(value)
        };
        let (then_steps, then) = self.nested(|this| side(this, &conditional.then));
        let (other_steps, other) = self.nested(|this| side(this, &conditional.otherwise));
        self.scope.depth -= 1;

        // The result has the type of the first side, unless that can be promoted to the second's.
        let kind = match (then.kind, other.kind) {
            (Type::Unknown, _) | (_, Type::Unknown) => Type::Unknown,
            (Type::Real, wider @ (Type::Complex | Type::Triple)) => wider,
            (Type::Real, Type::Condition) if may_be_stored(&then_steps, then) => Type::Condition,
            (kind @ (Type::Real | Type::Complex | Type::Triple | Type::Condition), _) => kind,
            _ => return self.fail(mismatch(then, Type::Complex, None)),
        };
        let result = self.hidden_variable(kind);
        if self.have_same_form(then.slot, other.slot) {
            self.share_form(then.slot, result);
        }

        // Only now that the type is known can each side be finished with its conversion.
        let finish = |this: &mut Self, steps: Vec<Step>, value: Operand| {
            this.steps = steps;
            let value = this.convert(value, kind);
            this.copy(result, value);
        };
        self.branch(
            condition,
            |this| finish(this, then_steps, then),
            |this| finish(this, other_steps, other),
        );
        self.read(result, span)
    }
}
