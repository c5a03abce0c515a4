//! Code that is legal, but hardly what was meant.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    state::{Checker, Operand},
    tree::{Slot, Step, assigned, walk},
};
use crate::{
    diagnostic::{Problem, Severity, Span, error, warning},
    syntax::{
        ast::{self, Expr, ExprKind, Link},
        operators::{BinaryOp, UnaryOp},
    },
    types::Type,
};

impl Checker<'_> {
    /// Warns of the two places in a chain where Fractorama's precedence is not that of C and mathematics.
    pub(super) fn lint_precedence(&mut self, first: &Expr, links: &[Link]) {
        if let ExprKind::Unary(sign, _) = &first.kind
            && let [power, ..] = links
            && sign.value == UnaryOp::Minus
            && power.operator.value == BinaryOp::Power
        {
            self.report(negated_base(sign.span, first.span, power.operand.span));
        }
        for Link { operator, operand } in links {
            if matches!(operator.value, BinaryOp::Multiply | BinaryOp::Divide)
                && operand.last_operator() == Some(BinaryOp::Remainder)
            {
                self.report(tight_remainder(operator.value, operand.span));
            }
        }
    }

    /// Warns of a loop that is not the main one, and seems to wait for `$count` to change.
    ///
    /// `test`, `body` and `next` are the steps of its condition, its block, and the third part of a `for`.
    pub(super) fn lint_stuck_count(
        &mut self,
        looping: &ast::Loop,
        test: &[Step],
        body: &[Step],
        next: &[Step],
    ) {
        // A function has its own copy of `$count`.
        let own_count = self.scope.variables.get("$count");
        let Some(&count) = own_count.or(self.globals.get("$count")) else {
            return;
        };
        let parts = [test, body, next].into_iter();
        let changed: FxHashSet<_> = parts
            .flat_map(|steps| assigned(steps, &self.slots))
            .collect();
        if self.scope.is_in_main_loop || changed.contains(&count) {
            return;
        }

        // Before the main loop, any `$count` in a `while` is suspect: its writer takes this for the main loop.
        let scope = &self.scope;
        let is_zero = !scope.has_main_loop && !scope.assigns_count && scope.returns.is_none();
        let mut suspect = constant_comparison(test, count, changed);
        if is_zero && looping.is_while {
            suspect = suspect
                .or_else(|| first_read(test, count))
                .or_else(|| first_read(body, count));
        }
        let Some(span) = suspect else {
            return;
        };

        self.scope.has_stuck_count = true;
        let stays = if is_zero {
            "stays 0"
        } else {
            "does not change"
        };
        let message = format!("`$count` {stays} in this loop, which is not the main loop");
        self.report(
            warning(span, message)
                .hint("the main loop is the first `while` that stands directly in `formula`")
                .hint("count with a variable of your own, as in `for ($k = 0; $k < 100; $k++)`"),
        );
    }

    /// Warns of a `$count` that is read though nothing ever counts. The steps so far are a whole section.
    pub(super) fn lint_count_without_main_loop(&mut self) {
        if self.scope.has_main_loop || self.scope.assigns_count || self.scope.has_stuck_count {
            return;
        }
        let mut callees = Vec::new();
        walk(&self.steps, &mut |step| {
            if let Step::Call { function, .. } = step {
                callees.push(*function);
            }
        });
        let functions = self.functions.called_from(callees).into_iter();
        let bodies = functions.map(|id| &self.functions[id].body);
        let blocks = bodies.chain([&self.steps]);

        if let Some(span) = blocks.flat_map(|steps| reads(steps, Slot::COUNT)).min() {
            let message = "`$count` is always 0, because this formula has no main loop";
            let problem = warning(span, message)
                .hint("it counts the first `while` that stands directly in `formula`, and no `for`")
                .hint(
                    "write the loop as a `while`, or read the variable that your loop counts with",
                );
            self.report(problem);
        }
    }

    /// Returns a better error for the comparison `i < 10`, where `i` is complex only for want of a `$`.
    pub(super) fn complex_counter(&self, sides: [Operand; 2]) -> Option<Problem> {
        let side = sides.iter().find(|side| side.kind == Type::Complex)?;
        if !self.has_room(Severity::Error) {
            return None;
        }

        // The operand is a temporary. The step that filled it leads to the variable, and that to its name.
        let variable = self.steps.iter().rev().find_map(|step| match step {
            Step::Copy { to, from, .. } if *to == side.slot => Some(*from),
            _ => None,
        })?;
        if !self.scope.real_valued.contains(&variable) {
            return None;
        }
        let mut variables = self.scope.variables.iter();
        let (name, _) = variables.find(|(_, slot)| **slot == variable)?;

        let message =
            format!("`{name}` is complex, because its name has no `$`, and so has no order");
        let problem = error(side.span, message)
            .hint(format!(
                "for a real variable, such as a counter, write `${name}`"
            ))
            .hint(format!(
                "to compare a complex value, take `mag({name})` or `real({name})`"
            ));
        Some(problem)
    }
}

/// Returns the warning for `-z ^ 2`. `base` includes the sign.
fn negated_base(sign: Span, base: Span, exponent: Span) -> Problem {
    let message = "the minus applies before the power: `-z ^ 2` is `(-z) ^ 2`";
    warning(base.to(exponent), message)
        .hint("write `-(z ^ 2)` to negate the power, or `(-z) ^ 2` to keep this meaning")
        .fix(&[(sign.after(), "("), (exponent.after(), ")")])
        .fix(&[(base.before(), "("), (base.after(), ")")])
}

/// Returns the warning for the `$b % $c` at `span`, which follows a `*` or a `/`.
fn tight_remainder(operator: BinaryOp, span: Span) -> Problem {
    let symbol = operator.symbol();
    let message =
        format!("`%` applies before `{symbol}`: `$a {symbol} $b % $c` is `$a {symbol} ($b % $c)`");
    warning(span, message).hint(format!(
        "write `($a {symbol} $b) % $c` for the remainder of the whole, or add those parentheses to keep this meaning"
    ))
}

/// Returns where a loop's `test` reads `count` for a comparison that comes out the same on every iteration.
///
/// `changed` starts as the variables that the loop assigns to, and gains the temporaries that are made from them.
fn constant_comparison(test: &[Step], count: Slot, mut changed: FxHashSet<Slot>) -> Option<Span> {
    let mut reads_of_count = FxHashMap::default();
    let mut found = None;
    walk(test, &mut |step| {
        let is_changing = step.inputs().iter().any(|input| changed.contains(input));
        match step {
            Step::Copy { to, from, span } if *from == count => {
                reads_of_count.insert(*to, *span);
            }
            Step::Copy { to, .. } | Step::Apply { to, .. } if is_changing => {
                changed.insert(*to);
            }
            Step::Call { to, .. } if is_changing => changed.extend(to),
            Step::Apply { callee, args, .. } if callee.is_comparison() && found.is_none() => {
                found = args.iter().find_map(|arg| reads_of_count.get(arg)).copied();
            }
            _ => {}
        }
    });
    found
}

fn first_read(steps: &[Step], variable: Slot) -> Option<Span> {
    reads(steps, variable).first().copied()
}

/// Returns each place where these steps read a variable.
fn reads(steps: &[Step], variable: Slot) -> Vec<Span> {
    let mut places = Vec::new();
    walk(steps, &mut |step| match step {
        Step::Copy { from, span, .. } if *from == variable => places.push(*span),
        _ => {}
    });
    places
}
