//! Forward-mode automatic differentiation.
//!
//! A value's *slope* is how fast it changes as the argument moves. To *extend* a function is to make a copy in which
//! steps that work out slopes follow the original ones. The copy takes the slopes of some parameters after the
//! parameters, and returns the slopes of its results after the results. Every derivative is a thin wrapper round one.
//!
//! A slot gets a slope if, somewhere in the function, it both depends on the argument and flows into the result. That is
//! quick to find, and errs on the safe side. A builtin with no derivative gets the slope 0 here, and
//! [`differentiable`] then decides whether such a slope can really reach the result.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    differentiable::{self, too_large},
    function::Signature,
    intrinsic::Intrinsic,
    state::{Checker, DataFlow, DerivativeKind, Extension, Operand, Scope},
    tree::{Callee, Function, Literal, Loop, Slot, Step, walk},
};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::recurse,
    syntax::operators::{BinaryOp, UnaryOp},
    types::{FunctionId, Type},
};

/// What the rules in the rows of builtins call their arguments, in order.
const RULE_VARIABLES: [&str; 3] = ["z", "w", "u"];

/// The slopes within one extended function.
struct Slopes {
    /// The slot that holds the slope of each slot that has one. The slope of any other is 0.
    slots: FxHashMap<Slot, Slot>,
    kind: DerivativeKind,
}

impl Slopes {
    fn of(&self, slot: Slot) -> Option<Slot> {
        self.slots.get(&slot).copied()
    }

    /// Returns `slots`, and then the slopes of those among `varying` that have one.
    fn appended(&self, slots: &[Slot], varying: &[Slot]) -> Vec<Slot> {
        let slopes = varying.iter().filter_map(|&slot| self.of(slot));
        slots.iter().copied().chain(slopes).collect()
    }
}

// Each of these methods that returns an `Option` has reported an error if it is `None`.
impl Checker<'_> {
    /// Returns the function's derivative of this order, by its first argument.
    pub(super) fn differentiate(
        &mut self,
        mut function: FunctionId,
        order: usize,
        span: Span,
    ) -> Option<FunctionId> {
        for _ in 0..order {
            let with_slope = self.with_slope(function, span)?;
            function = self.slopes_alone(with_slope);
        }
        Some(function)
    }

    /// Returns a function with the same parameters and twice the results: the values, and then their derivatives by the
    /// first argument.
    pub(super) fn with_slope(&mut self, function: FunctionId, span: Span) -> Option<FunctionId> {
        let kinds =
            |slots: &[Slot]| -> Vec<_> { slots.iter().map(|&slot| self.kind(slot)).collect() };
        let parameter_kinds = kinds(&self.functions[function].parameters);
        let result_kinds = kinds(&self.functions[function].results);
        let Some(&first_kind) = parameter_kinds.first() else {
            self.report(error(span, "a function with no argument has no derivative"));
            return None;
        };

        let kind = DerivativeKind::Analytic;
        let varying = (0..parameter_kinds.len()).map(|index| index == 0).collect();
        let extended = self.extend(
            Extension {
                function,
                varying,
                kind,
            },
            span,
        )?;
        if self.derivatives.has_gaps
            && let Err(problem) = self.check_differentiable(function, 1, kind)
        {
            self.report(problem);
            return None;
        }

        // The wrapper calls the extended function with a slope of 1 for the first argument.
        Some(self.add_function(Scope::default(), span, |this| {
            let kinds = parameter_kinds.iter();
            let parameters: Vec<_> = kinds.map(|&kind| this.hidden_variable(kind)).collect();
            let one = this.number(1.0, span);
            let one = this.convert(one, first_kind);
            let kinds = result_kinds.iter().chain(&result_kinds);
            let results: Vec<_> = kinds.map(|&kind| this.temporary(kind, span).slot).collect();
            this.steps.push(Step::Call {
                to: results[..].into(),
                function: extended,
                args: [&parameters[..], &[one.slot]].concat().into(),
                span,
            });
            Signature {
                parameters,
                results,
            }
        }))
    }

    /// Returns the function's derivative along a direction. It takes the parameters, and then a rate for each of the
    /// first `rates`. Any others are state, which does not move.
    ///
    /// If there is none, the error waits until a call is reached. So a formula can offer both a choice of colourings
    /// and a function to be replaced, and only the colourings that need the derivative are lost with it.
    pub(super) fn along_direction(
        &mut self,
        function: FunctionId,
        rates: usize,
        span: Span,
    ) -> Option<FunctionId> {
        let kind = DerivativeKind::Directional;
        let parameters = 0..self.functions[function].parameters.len();
        let varying = parameters.map(|index| index < rates).collect();
        let extended = self.extend(
            Extension {
                function,
                varying,
                kind,
            },
            span,
        )?;
        let derivative = self.slopes_alone(extended);
        if let Err(Problem { message, span, .. }) = self.check_differentiable(function, rates, kind)
        {
            self.functions[derivative].body = self.steps_of(|this| {
                let reason = this.text(&message, span);
                this.intrinsic(Intrinsic::Refusal, &[reason], span);
            });
        }
        Some(derivative)
    }

    fn check_differentiable(
        &self,
        function: FunctionId,
        varying: usize,
        kind: DerivativeKind,
    ) -> Result<(), Problem> {
        differentiable::check(
            &self.functions,
            &self.slots,
            function,
            varying,
            kind,
            self.environment,
        )
    }

    /// Returns a copy of a function that gives values and then their slopes, which gives only the slopes.
    fn slopes_alone(&mut self, function: FunctionId) -> FunctionId {
        let mut copy = self.functions[function].clone();
        copy.results.drain(..copy.results.len() / 2);
        self.functions.add(copy)
    }

    /// Returns the extended function that is asked for. `span` is the derivative that needs it.
    fn extend(&mut self, request: Extension, span: Span) -> Option<FunctionId> {
        if let Some(&known) = self.derivatives.extended.get(&request) {
            return Some(known);
        }
        // Each order of a derivative multiplies the size, so this has to stop before it makes the copy.
        let limit = self.environment.limits.operations;
        if self.slots.len() + self.functions[request.function].size > limit / 2 {
            self.report(too_large(span, limit));
            return None;
        }

        let flow = self.data_flow(request.function);
        let original = self.functions[request.function].clone();
        let parameters = original.parameters.iter().zip(&request.varying);
        let varying: Vec<_> = parameters
            .filter_map(|(&slot, &is_varying)| is_varying.then_some(slot))
            .collect();
        let slopes = self.make_slopes(&flow, &varying, &original.results, request.kind);

        let extended = self.add_function(Scope::default(), span, |this| {
            for &parameter in original
                .parameters
                .iter()
                .filter(|slot| !varying.contains(slot))
            {
                this.start_array_slope(parameter, slopes.of(parameter), span);
            }
            this.extend_block(&original.body, &slopes);
            Signature {
                parameters: slopes.appended(&original.parameters, &varying),
                results: slopes.appended(&original.results, &original.results),
            }
        });
        self.derivatives.extended.insert(request, extended);
        Some(extended)
    }

    /// Makes a slope for each of the `varying` parameters, for each result, and for each slot on a path between them.
    fn make_slopes(
        &mut self,
        flow: &DataFlow,
        varying: &[Slot],
        results: &[Slot],
        kind: DerivativeKind,
    ) -> Slopes {
        let dependent = reach(&flow.forward, varying);
        let mut active: Vec<_> = dependent.intersection(&flow.useful).copied().collect();
        active.extend(varying.iter().chain(results));
        // In order, so that the slots' numbers do not depend on hashing.
        active.sort();
        active.dedup();

        let mut slots = FxHashMap::default();
        for slot in active {
            let slope = match self.kind(slot) {
                Type::List => self.named_slot(Type::List),
                kind if kind.is_array() && !self.is_variable(slot) => {
                    self.temporary(kind, Span::default()).slot
                }
                kind => self.hidden_variable(kind),
            };
            slots.insert(slot, slope);
        }
        Slopes { slots, kind }
    }

    fn data_flow(&mut self, function: FunctionId) -> Rc<DataFlow> {
        if let Some(known) = self.derivatives.flows.get(&function) {
            return known.clone();
        }
        let Function { body, results, .. } = self.functions[function].clone();

        // An edge runs from each input of a step to its result. A call passes on only the arguments that it uses.
        let mut edges = Vec::new();
        walk(&body, &mut |step| match step {
            Step::Copy { to, .. } | Step::Apply { to, .. } => {
                edges.extend(step.inputs().iter().map(|input| (*input, *to)));
            }
            Step::Call {
                to, function, args, ..
            } => {
                let inner = recurse(|| self.data_flow(*function));
                for (arg, parameter) in args.iter().zip(&self.functions[*function].parameters) {
                    if inner.useful.contains(parameter) {
                        edges.extend(to.iter().map(|result| (*arg, *result)));
                    }
                }
            }
            _ => {}
        });

        // No slope passes through a condition.
        let mut forward: FxHashMap<Slot, Vec<Slot>> = FxHashMap::default();
        let mut backward: FxHashMap<Slot, Vec<Slot>> = FxHashMap::default();
        for (from, to) in edges {
            if self.kind(from).has_slope() && self.kind(to).has_slope() {
                forward.entry(from).or_default().push(to);
                backward.entry(to).or_default().push(from);
            }
        }
        let useful = reach(&backward, &results);
        let flow = Rc::new(DataFlow { forward, useful });
        self.derivatives.flows.insert(function, flow.clone());
        flow
    }

    /// Emits `steps` again, each followed by those that work out the slope of its result.
    fn extend_block(&mut self, steps: &[Step], slopes: &Slopes) {
        for step in steps {
            match step {
                Step::If {
                    condition,
                    then,
                    otherwise,
                } => self.branch(
                    *condition,
                    |this| this.extend_block(then, slopes),
                    |this| this.extend_block(otherwise, slopes),
                ),
                Step::Loop(inner) => {
                    let body = self.steps_of(|this| this.extend_block(&inner.body, slopes));
                    let next = self.steps_of(|this| this.extend_block(&inner.next, slopes));
                    let extended = Loop {
                        body,
                        next,
                        ..**inner
                    };
                    self.steps.push(Step::Loop(Box::new(extended)));
                }
                Step::Call {
                    to,
                    function,
                    args,
                    span,
                } if to.iter().any(|&result| slopes.of(result).is_some()) => {
                    self.extend_call(to, *function, args, *span, slopes);
                }
                Step::Copy { to, from, span } => {
                    self.steps.push(step.clone());
                    if let Some(target) = slopes.of(*to) {
                        let slope = self.read_slope(*from, *span, slopes);
                        self.set_slope(target, slope, *span);
                    }
                }
                Step::Apply {
                    to,
                    callee,
                    args,
                    span,
                } => {
                    self.steps.push(step.clone());
                    if let Some(target) = slopes.of(*to) {
                        let mut slots = args.iter().chain([to]);
                        let slope = if let Some(op) = callee.on_array() {
                            self.array_rule(op, args, &|slot| slopes.of(slot), *span)
                        } else if slots.any(|&slot| self.kind(slot) == Type::List) {
                            self.list_rule(callee, args, *span, slopes)
                        } else {
                            self.chain_rule(callee, args, *span, slopes)
                        };
                        self.set_slope(target, slope, *span);
                    }
                }
                _ => self.steps.push(step.clone()),
            }
        }
    }

    /// Emits a call of the extended function, in place of the call of `function`.
    fn extend_call(
        &mut self,
        to: &[Slot],
        function: FunctionId,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) {
        let request = Extension {
            function,
            varying: args.iter().map(|&arg| slopes.of(arg).is_some()).collect(),
            kind: slopes.kind,
        };
        let Some(extended) = self.extend(request, span) else {
            return;
        };

        // It returns a slope for every result, of which only some may be wanted.
        let returned: Vec<_> = to
            .iter()
            .map(|&result| self.temporary(self.kind(result), span))
            .collect();
        let returned_slots = returned.iter().map(|slope| slope.slot);
        self.steps.push(Step::Call {
            to: to.iter().copied().chain(returned_slots).collect(),
            function: extended,
            args: slopes.appended(args, args).into(),
            span,
        });
        for (&result, slope) in to.iter().zip(returned) {
            if let Some(target) = slopes.of(result) {
                self.copy(target, slope);
            }
        }
    }
}

// For these methods, a slope of `None` is 0.
impl Checker<'_> {
    fn read_slope(&mut self, slot: Slot, span: Span, slopes: &Slopes) -> Option<Operand> {
        Some(self.read(slopes.of(slot)?, span))
    }

    fn set_slope(&mut self, target: Slot, slope: Option<Operand>, span: Span) {
        let kind = self.kind(target);
        let slope = match slope {
            Some(slope) => slope,
            None if kind == Type::List => self.literal(Type::List, Literal::Zeros, span),
            None => self.number(0.0, span),
        };
        let slope = self.convert(slope, kind);
        self.copy(target, slope);
    }

    /// Returns the slope of a builtin that takes or gives a list.
    ///
    /// The slope of a list is the list of its entries' slopes. Its length, an index into it and the roots in a box do
    /// not move.
    fn list_rule(
        &mut self,
        callee: &Callee,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) -> Option<Operand> {
        if callee.is(Intrinsic::ListEntry)
            && let [list, index] = *args
        {
            let args = [self.read_slope(list, span, slopes)?, self.read(index, span)];
            return Some(self.intrinsic(Intrinsic::ListEntry, &args, span));
        }
        let list = callee
            .builtin()
            .filter(|builtin| builtin.name() == "list")?;
        let mut entries = Vec::new();
        for &arg in args {
            let slope = self.read_slope(arg, span, slopes);
            entries.push(slope.unwrap_or_else(|| self.number(0.0, span)));
        }
        Some(self.apply(list, list.name(), &entries, span))
    }

    /// Returns the slope of a builtin's result: the sum of each partial derivative times its argument's slope.
    fn chain_rule(
        &mut self,
        callee: &Callee,
        args: &[Slot],
        span: Span,
        slopes: &Slopes,
    ) -> Option<Operand> {
        // Such a rule gives the slope itself, from the one argument and its slope.
        if slopes.kind == DerivativeKind::Directional
            && let Some(rule) = callee.directional()
        {
            let arg = args[0];
            return Some(self.rule_at(rule, &[arg, slopes.of(arg)?], span));
        }

        let mut sum = None;
        for (index, &arg) in args.iter().enumerate() {
            let Some(slope) = slopes.of(arg) else {
                continue;
            };
            let Some(&rule) = callee.derivatives().get(index) else {
                self.derivatives.has_gaps = true;
                return None;
            };
            let slope = self.read(slope, span);
            // A complex product with -1 would spread an infinite part into the other as a NaN.
            let term = if rule == "-1" {
                self.intrinsic(UnaryOp::Minus, &[slope], span)
            } else {
                let partial = self.rule_at(rule, args, span);
                self.intrinsic(Intrinsic::ChainRule, &[partial, slope], span)
            };
            sum = Some(match sum {
                Some(sum) => self.intrinsic(BinaryOp::Add, &[sum, term], span),
                None => term,
            });
        }
        sum
    }

    /// Returns the value of a rule from a builtin's row, for these arguments.
    fn rule_at(&mut self, rule: &'static str, args: &[Slot], span: Span) -> Operand {
        let names = RULE_VARIABLES.map(String::from).into_iter();
        self.expand(rule, names.zip(args.iter().copied()).collect(), span)
    }
}

/// Returns `starts`, and every slot that a path of `edges` leads to from one of them.
fn reach(edges: &FxHashMap<Slot, Vec<Slot>>, starts: &[Slot]) -> FxHashSet<Slot> {
    let mut reached = FxHashSet::default();
    let mut pending = starts.to_vec();
    while let Some(slot) = pending.pop() {
        if reached.insert(slot) {
            pending.extend(edges.get(&slot).into_iter().flatten());
        }
    }
    reached
}
