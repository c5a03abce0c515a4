//! Forward-mode automatic differentiation: from a function, one that also returns the result's slope.
//!
//! A slot gets a slope if, somewhere in the function, it both depends on the argument and flows into the result.
//! That is quick to find, and errs on the safe side. A builtin with no derivative gets the slope 0 here, and
//! [`differentiable`] then decides whether such a slope can really reach the result.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    differentiable,
    state::{Checker, DataFlow, Operand, Rules, Scope},
    tree::{Callee, Function, Literal, Loop, Slot, Step, walk},
};
use crate::{
    diagnostic::{Span, error},
    limits::recurse,
    types::Type,
};

type Slots = FxHashSet<Slot>;
/// `Slopes` maps each active slot to the one that holds its slope, and says how those are worked out.
struct Slopes {
    slots: FxHashMap<Slot, Slot>,
    rules: Rules,
}

fn reach(edges: &FxHashMap<Slot, Vec<Slot>>, mut pending: Vec<Slot>) -> Slots {
    let mut reached: Slots = pending.iter().copied().collect();
    while let Some(slot) = pending.pop() {
        pending.extend(
            edges
                .get(&slot)
                .into_iter()
                .flatten()
                .filter(|&&next| reached.insert(next)),
        );
    }
    reached
}

impl Checker<'_> {
    /// Returns the function's derivative of this order, by its first argument.
    pub(super) fn differentiate(
        &mut self,
        mut function: usize,
        order: usize,
        span: Span,
    ) -> Option<usize> {
        for _ in 0..order {
            function = self.with_slope(function, span)?;
            function = self.slopes_alone(function);
        }
        Some(function)
    }

    /// Returns a function whose results are values and then their slopes, without the values.
    fn slopes_alone(&mut self, function: usize) -> usize {
        let mut function = self.functions[function].clone();
        function.results.drain(..function.results.len() / 2);
        self.functions.push(function);
        self.functions.len() - 1
    }

    /// Returns the function's derivative along a direction. It takes the arguments, and then the rate of each.
    ///
    /// If there is none, the error waits until a call is reached. So a formula can offer both a choice of colourings
    /// and a function to be replaced, and only the colourings that need the derivative are lost with it.
    pub(super) fn along(&mut self, function: usize, span: Span) -> Option<usize> {
        let varying = vec![true; self.functions[function].parameters.len()];
        let extended = self.extend(function, varying, Rules::Directional, span)?;
        let derivative = self.slopes_alone(extended);
        let checked = differentiable::check(
            &self.functions,
            &self.slots,
            function,
            Rules::Directional,
            self.context,
        );
        if let Err(problem) = checked {
            let (refusal, _) = self.nested(|this| {
                let reason = this.literal(
                    Type::Text,
                    Literal::Text(problem.message.into()),
                    problem.span,
                );
                this.internal("refusal", &[reason], problem.span)
            });
            self.functions[derivative].body = refusal;
        }
        Some(derivative)
    }

    /// Returns a function with the same arguments and twice the results: the values, and their derivatives.
    pub(super) fn with_slope(&mut self, function: usize, span: Span) -> Option<usize> {
        let Function {
            parameters,
            results,
            ..
        } = &self.functions[function];
        let [kinds, results] = [parameters, results].map(|slots| {
            slots
                .iter()
                .map(|&slot| self.kind(slot))
                .collect::<Vec<_>>()
        });
        if kinds.is_empty() {
            self.report(error(span, "a function with no argument has no derivative"));
            return None;
        }
        let extended = self.extend(
            function,
            (0..kinds.len()).map(|k| k == 0).collect(),
            Rules::Analytic,
            span,
        )?;
        if self.derivatives.has_gaps
            && let Err(problem) = differentiable::check(
                &self.functions,
                &self.slots,
                function,
                Rules::Analytic,
                self.context,
            )
        {
            self.report(problem);
            return None;
        }
        Some(self.routine(Scope::default(), span, |this| {
            let parameters: Vec<_> = kinds.iter().map(|&kind| this.slot(kind, true)).collect();
            let one = this.number(1.0, span);
            let args = parameters
                .iter()
                .copied()
                .chain([this.convert(one, kinds[0]).slot])
                .collect();
            let results: Vec<_> = results
                .repeat(2)
                .into_iter()
                .map(|kind| this.slot(kind, false))
                .collect();
            this.steps.push(Step::Call {
                to: results[..].into(),
                function: extended,
                args,
                span,
            });
            (parameters, results)
        }))
    }

    /// Returns `function` with the slopes of the `varying` parameters as more parameters, and those of its results as more
    /// results.
    fn extend(
        &mut self,
        function: usize,
        varying: Vec<bool>,
        rules: Rules,
        span: Span,
    ) -> Option<usize> {
        let key = (function, varying, rules);
        if let Some(&known) = self.derivatives.extended.get(&key) {
            return Some(known);
        }
        let limit = self.context.limits.operations;
        if self.slots.len() + self.functions[function].size > limit / 2 {
            self.report(error(
                span,
                format!("this derivative takes more than the limit of {limit} operations"),
            ));
            return None;
        }
        let (flow, original) = (self.flow(function), self.functions[function].clone());
        let seeds: Vec<Slot> = original
            .parameters
            .iter()
            .zip(&key.1)
            .filter(|(_, on)| **on)
            .map(|(slot, _)| *slot)
            .collect();
        let mut active: Vec<_> = reach(&flow.forward, seeds.clone())
            .intersection(&flow.useful)
            .copied()
            .collect();
        active.extend(seeds.iter().chain(&original.results));
        active.sort();
        active.dedup();
        let slots = active
            .into_iter()
            .map(|slot| {
                (
                    slot,
                    self.slot(self.kind(slot), self.kind(slot) != Type::List),
                )
            })
            .collect();
        let slopes = Slopes { slots, rules };

        let extended = self.routine(Scope::default(), span, |this| {
            this.extend_block(&original.body, &slopes);
            let parameters = original
                .parameters
                .iter()
                .copied()
                .chain(seeds.iter().map(|seed| slopes.slots[seed]));
            let results = original
                .results
                .iter()
                .copied()
                .chain(original.results.iter().map(|result| slopes.slots[result]));
            (parameters.collect(), results.collect())
        });
        self.derivatives.extended.insert(key, extended);
        Some(extended)
    }

    fn flow(&mut self, function: usize) -> Rc<DataFlow> {
        if let Some(known) = self.derivatives.flows.get(&function) {
            return known.clone();
        }
        let Function { body, results, .. } = self.functions[function].clone();
        let mut edges = Vec::new();
        walk(&body, &mut |step| match step {
            Step::Copy { to, from, .. } => edges.push((*from, *to)),
            Step::Apply { to, args, .. } => edges.extend(args.iter().map(|arg| (*arg, *to))),
            Step::Call {
                to, function, args, ..
            } => {
                let inner = recurse(|| self.flow(*function));
                let passed = args.iter().zip(&self.functions[*function].parameters);
                for (arg, _) in passed.filter(|(_, parameter)| inner.useful.contains(parameter)) {
                    edges.extend(to.iter().map(|to| (*arg, *to)));
                }
            }
            _ => {}
        });
        let (mut forward, mut backward) = (
            FxHashMap::<_, Vec<_>>::default(),
            FxHashMap::<_, Vec<_>>::default(),
        );
        for (from, to) in edges
            .into_iter()
            .filter(|(from, to)| self.kind(*from).has_slope() && self.kind(*to).has_slope())
        {
            forward.entry(from).or_default().push(to);
            backward.entry(to).or_default().push(from);
        }
        let flow = Rc::new(DataFlow {
            forward,
            useful: reach(&backward, results),
        });
        self.derivatives.flows.insert(function, flow.clone());
        flow
    }

    fn extend_block(&mut self, steps: &[Step], slopes: &Slopes) {
        for step in steps {
            match step {
                Step::If {
                    condition,
                    then,
                    otherwise,
                } => {
                    self.branch(
                        *condition,
                        |this| this.extend_block(then, slopes),
                        |this| this.extend_block(otherwise, slopes),
                    );
                }
                Step::Loop(inner) => {
                    let [body, next] = [&inner.body, &inner.next]
                        .map(|block| self.nested(|this| this.extend_block(block, slopes)).0);
                    self.steps.push(Step::Loop(Box::new(Loop {
                        body,
                        next,
                        ..**inner
                    })));
                }
                Step::Call {
                    to,
                    function,
                    args,
                    span,
                } if to.iter().any(|to| slopes.slots.contains_key(to)) => {
                    self.extend_call(to, *function, args, *span, slopes);
                }
                _ => {
                    self.steps.push(step.clone());
                    self.extend_step(step, slopes);
                }
            }
        }
    }

    fn extend_call(
        &mut self,
        to: &[Slot],
        function: usize,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) {
        let varying = args
            .iter()
            .map(|arg| slopes.slots.contains_key(arg))
            .collect();
        let Some(function) = self.extend(function, varying, slopes.rules, span) else {
            return;
        };
        let args = args
            .iter()
            .chain(args.iter().filter_map(|arg| slopes.slots.get(arg)))
            .copied()
            .collect();
        let results: Vec<_> = to
            .iter()
            .map(|&slot| self.temporary(self.kind(slot), span))
            .collect();
        let all = to
            .iter()
            .copied()
            .chain(results.iter().map(|result| result.slot))
            .collect();
        self.steps.push(Step::Call {
            to: all,
            function,
            args,
            span,
        });
        for (slot, result) in to.iter().zip(results) {
            if let Some(&slope) = slopes.slots.get(slot) {
                self.copy(slope, result);
            }
        }
    }

    fn extend_step(&mut self, step: &Step, slopes: &Slopes) {
        let (Step::Copy { to, span, .. } | Step::Apply { to, span, .. }) = *step else {
            return;
        };
        let Some(&target) = slopes.slots.get(&to) else {
            return;
        };
        let slope = match step {
            Step::Copy { from, .. } => slopes.slots.get(from).map(|&slope| self.read(slope, span)),
            Step::Apply { callee, args, .. }
                if args
                    .iter()
                    .chain([&to])
                    .any(|&slot| self.kind(slot) == Type::List) =>
            {
                self.list_rule(callee, args, span, slopes)
            }
            Step::Apply { callee, args, .. } => self.chain_rule(callee, args, span, slopes),
            _ => None,
        };
        let slope = match slope {
            Some(slope) => slope,
            None if self.kind(target) == Type::List => {
                self.literal(Type::List, Literal::Zeros, span)
            }
            None => self.number(0.0, span),
        };
        let slope = self.convert(slope, self.kind(target));
        self.copy(target, slope);
    }

    /// The slope of a list is the list of its entries' slopes. Its length, an index into it and the roots in a box
    /// do not move.
    fn list_rule(
        &mut self,
        callee: &Callee,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) -> Option<Operand> {
        let slope =
            |this: &mut Self, slot| slopes.slots.get(slot).map(|&slope| this.read(slope, span));
        let args: Vec<_> = match callee.name() {
            "list" => args
                .iter()
                .map(|arg| slope(self, arg).unwrap_or_else(|| self.number(0.0, span)))
                .collect(),
            "list[index]" => vec![slope(self, &args[0])?, self.read(args[1], span)],
            _ => return None,
        };
        Some(self.internal(callee.name(), &args, span))
    }

    fn chain_rule(
        &mut self,
        callee: &Callee,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) -> Option<Operand> {
        if let (Rules::Directional, Some(rule)) = (slopes.rules, callee.directional()) {
            return Some(self.partial(rule, &[args[0], *slopes.slots.get(&args[0])?], span));
        }
        let mut sum = None;
        for (k, slope) in args
            .iter()
            .enumerate()
            .filter_map(|(k, arg)| Some((k, *slopes.slots.get(arg)?)))
        {
            let Some(rule) = callee.derivatives().get(k) else {
                self.derivatives.has_gaps = true;
                return None;
            };
            let slope = self.read(slope, span);
            let term = match *rule {
                "-1" => self.internal("unary -", &[slope], span),
                _ => {
                    let partial = self.partial(rule, args, span);
                    self.internal("chain rule", &[partial, slope], span)
                }
            };
            sum = Some(sum.map_or(term, |sum| self.internal("+", &[sum, term], span)));
        }
        sum
    }

    fn partial(&mut self, rule: &'static str, args: &[Slot], span: Span) -> Operand {
        self.expand(
            rule,
            ["z", "w", "u"]
                .map(String::from)
                .into_iter()
                .zip(args.iter().copied())
                .collect(),
            span,
        )
    }
}
