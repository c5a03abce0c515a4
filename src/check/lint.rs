//! What is legal, but hardly what was meant.

use rustc_hash::FxHashSet;

use super::{
    state::{Checker, Operand},
    tree::{Callee, Slot, Step, assigned, walk},
};
use crate::{
    Severity,
    builtins::variables::COUNT,
    diagnostic::{Problem, error, warning},
    syntax::ast::{self, Expr, ExprKind, Operator, is_comparison},
    types::Type,
};

impl Checker<'_> {
    /// Warns of the two places where Fractorama's precedence is not that of C and mathematics.
    pub(super) fn lint_precedence(&mut self, first: &Expr, rest: &[(Operator, Expr)]) {
        if let (
            ExprKind::Unary(
                operator @ Operator {
                    symbol: "unary -", ..
                },
                _,
            ),
            Some((Operator { symbol: "^", .. }, power)),
        ) = (&first.kind, rest.first())
        {
            self.report(
                warning(
                    first.span.to(power.span),
                    "the minus applies before the power: `-z ^ 2` is `(-z) ^ 2`",
                )
                .hint("write `-(z ^ 2)` to negate the power, or `(-z) ^ 2` to keep this meaning")
                .fix(&[(operator.span.after(), "("), (power.span.after(), ")")])
                .fix(&[(first.span.before(), "("), (first.span.after(), ")")]),
            );
        }
        for (Operator { symbol, .. }, right) in rest {
            if let ("*" | "/", ExprKind::Chain(_, inner)) = (*symbol, &right.kind)
                && inner
                    .last()
                    .is_some_and(|(operator, _)| operator.symbol == "%")
            {
                let message = format!(
                    "`%` applies before `{symbol}`: `$a {symbol} $b % $c` is `$a {symbol} ($b % $c)`"
                );
                self.report(warning(right.span, message).hint(format!(
                    "write `($a {symbol} $b) % $c` for the remainder of the whole, or add those parentheses to keep this meaning"
                )));
            }
        }
    }

    /// Warns of a loop that is neither the main one nor inside it, and seems to count on `$count`. `test` is its condition.
    pub(super) fn lint_count(&mut self, looping: &ast::Loop, test: &[Step], rest: [&[Step]; 2]) {
        let count = match self.scope.variables.get("$count") {
            Some(&local) => Some(local),
            None => self.globals.get("$count").copied(),
        };
        let mut changed: FxHashSet<_> = [test, rest[0], rest[1]]
            .iter()
            .flat_map(|steps| assigned(steps, &self.slots))
            .collect();
        if self.scope.is_in_main_loop || changed.iter().any(|&slot| Some(slot) == count) {
            return;
        }
        // The comparisons of `$count` that come out the same on every iteration.
        let (mut reads, mut stuck) = (Vec::<(Slot, _)>::new(), None);
        walk(test, &mut |step| match step {
            Step::Copy { to, from, span } if Some(*from) == count => reads.push((*to, *span)),
            Step::Copy { to, from, .. } if changed.contains(from) => changed.extend([*to]),
            Step::Call { to, args, .. } if args.iter().any(|arg| changed.contains(arg)) => {
                changed.extend(to)
            }
            Step::Apply { to, args, .. } if args.iter().any(|arg| changed.contains(arg)) => {
                changed.extend([*to])
            }
            Step::Apply {
                callee: Callee::Builtin(builtin, _),
                args,
                ..
            } if is_comparison(builtin.name()) => {
                stuck = stuck.or(reads
                    .iter()
                    .find(|(read, _)| args.contains(read))
                    .map(|(_, span)| *span));
            }
            _ => {}
        });
        let is_zero =
            !self.scope.has_main_loop && !self.scope.assigns_count && self.scope.function.is_none();
        if is_zero && looping.is_while {
            for steps in [test, rest[0]] {
                walk(steps, &mut |step| match step {
                    Step::Copy { from, span, .. } if Some(*from) == count => {
                        stuck = stuck.or(Some(*span))
                    }
                    _ => {}
                });
            }
        }
        if let Some(span) = stuck {
            self.scope.has_stuck_count = true;
            let stays = if is_zero {
                "stays 0"
            } else {
                "does not change"
            };
            self.report(
                warning(
                    span,
                    format!("`$count` {stays} in this loop, which is not the main loop"),
                )
                .hint("the main loop is the first `while` that stands directly in `formula`")
                .hint("count with a variable of your own, as in `for ($k = 0; $k < 100; $k++)`"),
            );
        }
    }

    /// Warns of a `$count` that is read though nothing ever counts. The steps so far are the whole of `formula`.
    pub(super) fn lint_count_without_main_loop(&mut self) {
        if self.scope.has_main_loop || self.scope.assigns_count || self.scope.has_stuck_count {
            return;
        }
        let (mut pending, mut called, mut reads) =
            (vec![&self.steps], FxHashSet::default(), Vec::new());
        while let Some(steps) = pending.pop() {
            walk(steps, &mut |step| match step {
                Step::Copy { from, span, .. } if from.index() == COUNT => reads.push(*span),
                Step::Call { function, .. } if called.insert(*function) => {
                    pending.push(&self.functions[*function].body)
                }
                _ => {}
            });
        }
        if let Some(span) = reads.into_iter().min() {
            self.report(
                warning(
                    span,
                    "`$count` is always 0, because this formula has no main loop",
                )
                .hint("it counts the first `while` that stands directly in `formula`, and no `for`")
                .hint(
                    "write the loop as a `while`, or read the variable that your loop counts with",
                ),
            );
        }
    }

    /// Returns a better error for `i < 10`, where `i` is complex only for want of a `$`.
    pub(super) fn complex_counter(
        &self,
        operator: Operator,
        sides: [Operand; 2],
    ) -> Option<Problem> {
        let side = sides
            .iter()
            .find(|side| side.kind == Type::Complex)
            .filter(|_| is_comparison(operator.symbol) && self.has_room(Severity::Error))?;
        let variable = self.steps.iter().rev().find_map(|step| match step {
            Step::Copy { to, from, .. } if *to == side.slot => Some(*from),
            _ => None,
        });
        let variable = variable.filter(|variable| self.scope.real_valued.contains(variable))?;
        let (name, _) = self
            .scope
            .variables
            .iter()
            .find(|(_, slot)| **slot == variable)?;
        Some(
            error(
                side.span,
                format!("`{name}` is complex, because its name has no `$`, and so has no order"),
            )
            .hint(format!(
                "for a real variable, such as a counter, write `${name}`"
            ))
            .hint(format!(
                "to compare a complex value, take `mag({name})` or `real({name})`"
            )),
        )
    }
}
