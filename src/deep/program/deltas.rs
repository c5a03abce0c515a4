//! Emits a pixel's deltas by the perturbation rules, as they are asked for.
//!
//! Where a rule is not valid, the usual iterations make its delta NaN. That flows to the next orbit state along just
//! the sides of choices that the pixel takes, so one test there finds it. A comparison would swallow it, and so
//! passes it on as a *taint*: a term that is NaN if a side's delta is not finite, and otherwise 0.

use super::values::{Margin, Stage, Values};
use crate::{
    deep::{
        expand::operands,
        layout::{rows::ReferenceValue, slots::Aspect},
        number::Num,
        operations::{
            Growth, Rule, Smooth, growth, rule,
            rules::{self, Delta, RuleInputs},
        },
    },
    ir::graph::{Kind, defining_node, result, result_index},
    limits::recurse,
    math::op::Op,
    value::Val,
};

/// A kernel that does the rule of one of the formula's operations, or of a whole complex one.
struct DeltaKernel<'g> {
    op: Op,
    /// The arguments whose deltas and reference values it takes.
    factors: &'g [Val],
    /// The arguments whose deltas it only adds.
    addends: &'g [Val],
    /// Which of its results is wanted.
    result: usize,
}

impl<'a> Values<'a> {
    /// Emits the pixel's value less the reference's.
    pub fn delta(&mut self, value: Val) -> Delta<'a> {
        if let Some(&known) = self.deltas.get(&value) {
            return known;
        }
        let class = self.context.plan.class(value);
        let is_condition = || rule(self.context.plan.graph().node(value)).is_condition();
        let delta = match self.stage {
            _ if !class.moves => self.no_delta(),
            // A parameter is no part of the term that is linear in the state.
            Stage::Iteration { is_wide } if class.is_early => {
                Delta::nonlinear(self.slot(value, Aspect::Delta, is_wide))
            }
            Stage::Careful if class.is_early => {
                Delta::nonlinear(self.slot(value, Aspect::Delta, true))
            }
            _ if self.is_careful(value) && !is_condition() => {
                Delta::nonlinear(recurse(|| self.carefully(value)).delta)
            }
            _ => {
                let delta = recurse(|| self.by_rule(value));
                self.by_kernel(value)
                    .map_or(delta, |total| Delta { total, ..delta })
            }
        };
        self.deltas.insert(value, delta);
        delta
    }

    fn no_delta(&self) -> Delta<'a> {
        Delta::linear(self.emitter.number(0.0))
    }

    fn is_linear(&self) -> bool {
        matches!(self.stage, Stage::Linear)
    }

    /// Returns the kernel for a value's delta, if it is among the commonest.
    fn kernel_of(&self, value: Val) -> Option<DeltaKernel<'a>> {
        let plan = self.context.plan;
        let node = plan.graph().node(value);
        let real = |op, factors| DeltaKernel {
            op,
            factors,
            addends: &[],
            result: 0,
        };
        if let Some(origin) = plan.program.origins.get(&value) {
            let args = &origin.args[..];
            let square = |addends| DeltaKernel {
                op: Op::DeltaSquareAdd,
                factors: &args[..2],
                addends,
                result: origin.result,
            };
            match origin.op {
                Op::Square | Op::SquareAdd | Op::SmallSquareAdd => return Some(square(&args[2..])),
                Op::ComplexMul | Op::ComplexMulAdd if args[..2] == args[2..4] => {
                    return Some(square(&args[4..]));
                }
                Op::Ssq => return Some(real(Op::DeltaSsq, args)),
                _ => {}
            }
        }
        if growth(node) == Some(Growth::Product) {
            return Some(real(Op::DeltaMul, &node.args));
        }
        matches!(rule(node), Rule::Abs).then(|| real(Op::DeltaAbs, &node.args))
    }

    /// Emits the total of a delta with one instruction, in an iteration in doubles. What its rule has emitted
    /// is then dead code.
    fn by_kernel(&mut self, value: Val) -> Option<Num<'a>> {
        if !matches!(self.stage, Stage::Iteration { is_wide: false }) {
            return None;
        }
        let kernel = self.kernel_of(value)?;
        let mut args: Vec<_> = kernel
            .factors
            .iter()
            .map(|&arg| self.delta(arg).total)
            .collect();
        // With a constant among them, the rule folds to less work than the kernel does.
        if args.iter().any(|delta| delta.known().is_some()) {
            return None;
        }
        args.extend(kernel.factors.iter().map(|&arg| self.reference(arg)));
        args.extend(kernel.addends.iter().map(|&arg| self.delta(arg).total));
        args.resize(kernel.op.arity(), self.emitter.number(0.0));
        let are_doubles = args.iter().all(|arg| !arg.is_wide());
        are_doubles.then(|| self.emitter.op(kernel.op, &args)[kernel.result])
    }

    /// Emits a delta by its operation's rule alone.
    pub fn by_rule(&mut self, value: Val) -> Delta<'a> {
        let node = self.context.plan.graph().node(value);
        let args = &node.args;
        match rule(node) {
            Rule::None => {
                unreachable!("only an operation that has a rule is classified as perturbable")
            }
            Rule::Smooth(smooth) => self.smooth(value, smooth),
            Rule::Angle(smooth) => self.angle(value, smooth),
            Rule::Compare | Rule::SignBit | Rule::Logic => self.of_condition(value),
            Rule::Select => self.select(value, args[0], [args[1], args[2]]),
            Rule::Store => self.store(args[0]),
            Rule::Floor => {
                let fraction = Margin {
                    value: (self.cell)(ReferenceValue::Fraction(args[0])),
                    delta: self.delta(args[0]),
                };
                self.step(value, fraction, |_| {
                    rules::floor(fraction.value, fraction.delta)
                })
            }
            Rule::Abs => {
                let margin @ Margin { value: x, delta } = self.margin_of(args[0]);
                let gaps = |_: &Self| [-x - x.abs(), x - x.abs()];
                self.by_sign(margin, gaps, [delta.map(|part| -part), delta])
            }
            Rule::Min => self.extreme(value, [args[0], args[1]]),
            Rule::Max => self.extreme(value, [args[1], args[0]]),
        }
    }

    /// Emits the margin of a value's own sign.
    fn margin_of(&mut self, value: Val) -> Margin<'a> {
        Margin {
            value: self.reference(value),
            delta: self.delta(value),
        }
    }

    /// Emits the margin of the sign of `a - b`.
    fn margin_between(&mut self, a: Val, b: Val) -> Margin<'a> {
        Margin {
            value: (self.cell)(ReferenceValue::Gap(a, b)),
            delta: self.delta(a).zip(self.delta(b), |a, b| a - b),
        }
    }

    /// Emits the delta of an assignment, which turns a NaN into 0.
    fn store(&mut self, stored: Val) -> Delta<'a> {
        let delta = self.delta(stored);
        let main = self.context.plan.main.as_ref();
        if !main.is_some_and(|main| main.may_fail) {
            return delta;
        }
        // Where the reference stores a NaN, so does a pixel whose delta is finite.
        delta.map(|part| {
            self.reference(stored)
                .is_nan()
                .select(part.nan_unless_finite(), part)
        })
    }

    /// Emits the delta of a differentiable operation. In an ordinary iteration it is NaN where the rule is
    /// not valid.
    fn smooth(&mut self, value: Val, smooth: &Smooth) -> Delta<'a> {
        let args = operands(self.context.plan.graph().node(value));
        let deltas: Vec<_> = args.iter().map(|&arg| self.delta(arg)).collect();
        if deltas.iter().all(|delta| delta.total.known() == Some(0.0)) {
            return self.no_delta();
        }
        let inputs = RuleInputs {
            deltas: &deltas,
            argument: &|k| self.reference(args[k]),
            result: &|k| self.reference(result(defining_node(value), k)),
            wanted: result_index(value),
        };
        let delta = (smooth.delta)(&inputs);
        match (smooth.is_valid, self.stage) {
            (Some(is_valid), Stage::Iteration { .. }) => {
                delta.map(|part| part.nan_unless(is_valid(&inputs)))
            }
            _ => delta,
        }
    }

    /// Emits the taint of a value: NaN if a rule that it depends on has failed, and otherwise 0.
    pub fn taint(&mut self, value: Val) -> Num<'a> {
        let plan = self.context.plan;
        let node = plan.graph().node(value);
        let mut taint = self.emitter.number(0.0);
        if !plan.class(value).may_fail || !matches!(self.stage, Stage::Iteration { .. }) {
            return taint;
        }
        if !rule(node).is_condition() {
            return self.delta(value).total.nan_unless_finite();
        }
        if let Some(&known) = self.taints.get(&value) {
            return known;
        }
        for &arg in &node.args {
            taint = taint + recurse(|| self.taint(arg));
        }
        self.taints.insert(value, taint);
        taint
    }

    /// Records where a value is on another side of a discontinuity than the reference's, if the orbit can tell.
    fn note_jump(&mut self, value: Val, has_jumped: Num<'a>) {
        if self.context.plan.class(value).is_in_orbit {
            self.has_jumped = self.has_jumped | has_jumped;
        }
    }

    /// Emits the delta of a step function, which is 0 until a margin changes its sign, and then a `jump`.
    fn step(
        &mut self,
        value: Val,
        margin: Margin<'a>,
        jump: impl FnOnce(&mut Self) -> Num<'a>,
    ) -> Delta<'a> {
        self.margins.push(margin);
        let jump = if self.is_linear() {
            self.emitter.number(0.0)
        } else {
            jump(self)
        };
        self.note_jump(value, !jump.equals(0.0));
        Delta::nonlinear(jump)
    }

    /// Emits the delta of `atan2`: the angle between the two vectors, and a whole turn across the cut.
    fn angle(&mut self, value: Val, smooth: &Smooth) -> Delta<'a> {
        let args = &self.context.plan.graph().node(value).args;
        let y = args[0];
        let x = args[1];
        let between = self.smooth(value, smooth);

        // The cut is the negative real axis, so the sign of y matters only on the left.
        let margin = Margin {
            value: self
                .reference(x)
                .lt(0.0)
                .select(self.reference(y), f64::INFINITY),
            delta: self.delta(y),
        };
        let turn = |this: &mut Self| {
            let own_y = if this.is_careful(value) {
                this.value(y)
            } else {
                this.sum(y)
            };
            rules::turn_at_cut(this.reference(value), between.total, own_y.is_negative())
        };
        between.zip(self.step(value, margin, turn), |a, b| a + b)
    }

    /// Emits the delta of a condition that is used as a number.
    fn of_condition(&mut self, value: Val) -> Delta<'a> {
        if !self.is_linear() {
            let jump = self.value(value) - self.reference(value);
            self.note_jump(value, !jump.equals(0.0));
            return Delta::nonlinear(jump + self.taint(value));
        }

        // It has no derivative, but it has margins within which that is so.
        let node = self.context.plan.graph().node(value);
        match (rule(node), &node.args[..]) {
            (Rule::Compare, &[a, b]) => {
                let margin = self.margin_between(a, b);
                self.margins.push(margin);
            }
            (Rule::SignBit, &[x]) => {
                let margin = self.margin_of(x);
                self.margins.push(margin);
            }
            (_, conditions) => {
                for &condition in conditions {
                    self.watch(condition);
                }
            }
        }
        self.no_delta()
    }

    /// In a linear stage, notes the margins within which a condition stays as it is.
    pub fn watch(&mut self, condition: Val) {
        // One that is worked out here notes its own. One from before the loop has a delta of 0 or ±1.
        let delta = self.delta(condition);
        if delta.total.known() != Some(0.0) {
            let value = self.emitter.number(0.5);
            self.margins.push(Margin { value, delta });
        }
    }

    /// Emits the delta of a choice by a condition, between the `sides` for true and for false.
    fn select(&mut self, value: Val, condition: Val, sides: [Val; 2]) -> Delta<'a> {
        let reference = self.reference(condition);
        let [a, b] = sides.map(|side| self.delta(side));
        if self.is_linear() {
            self.watch(condition);
        } else if self.context.plan.class(condition).moves {
            // The pixel may choose otherwise than the reference.
            let own = self.value(condition);
            let taint = self.taint(condition);
            self.note_jump(value, own.with(Op::Xor, reference));
            let gaps = sides.map(|side| (self.cell)(ReferenceValue::Gap(side, value)));
            return rules::choice([own, reference], gaps, [a, b]).map(|part| part + taint);
        }
        a.zip(b, |a, b| reference.select(a, b))
    }

    /// Emits the delta of a minimum or a maximum, which is its first argument where `low` is less than `high`.
    fn extreme(&mut self, value: Val, [low, high]: [Val; 2]) -> Delta<'a> {
        let node = self.context.plan.graph().node(value);
        debug_assert!(matches!(node.kind, Kind::Op(Op::Min | Op::Max)));
        let sides = [node.args[0], node.args[1]];
        let taint = self.taint(low) + self.taint(high);
        let margin = self.margin_between(low, high);
        let deltas = sides.map(|side| self.delta(side));
        let gaps = |this: &Self| sides.map(|side| (this.cell)(ReferenceValue::Gap(side, value)));
        self.by_sign(margin, gaps, deltas).map(|part| part + taint)
    }

    /// Chooses the first of two sides where a margin is negative. That makes no jump, since the sides meet
    /// there. `gaps` emits each side's reference value less that of the choice.
    fn by_sign(
        &mut self,
        margin: Margin<'a>,
        gaps: impl FnOnce(&Self) -> [Num<'a>; 2],
        [a, b]: [Delta<'a>; 2],
    ) -> Delta<'a> {
        self.margins.push(margin);
        let reference = margin.value.lt(0.0);
        if self.is_linear() {
            return a.zip(b, |a, b| reference.select(a, b));
        }
        let own = (margin.value + margin.delta.total).lt(0.0);
        rules::choice([own, reference], gaps(self), [a, b])
    }
}
