//! A pixel's deltas, emitted by the perturbation rules as they are asked for.
//!
//! Where a rule is not valid, the usual iterations make its delta NaN. That flows to the next orbit state along just
//! the sides of choices that the pixel takes, so one test there finds it. A comparison would swallow it, and so
//! passes it on as a *taint*: a term that is NaN if a side's delta is not finite, and otherwise 0.

use super::{
    layout::{Aspect, ReferenceValue},
    values::{Stage, Values},
};
use crate::{
    deep::{
        expand::operands,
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

impl<'a> Values<'a> {
    pub fn delta(&mut self, value: Val) -> Delta<'a> {
        let class = self.context.plan.class(value);
        let delta = match (self.deltas.get(&value), self.stage) {
            (Some(&known), _) => return known,
            _ if !class.moves => self.no_delta(),
            (_, Stage::Iteration { is_wide }) if class.is_early => {
                Delta::nonlinear(self.slot(value, Aspect::Delta, is_wide))
            }
            (_, Stage::Careful) if class.is_early => {
                Delta::nonlinear(self.slot(value, Aspect::Delta, true))
            }
            _ if self.is_careful(value)
                && !rule(self.context.plan.graph().node(value)).is_condition() =>
            {
                Delta::nonlinear(recurse(|| self.carefully(value)).1)
            }
            _ => {
                let delta = recurse(|| self.by_rule(value));
                self.fused(value)
                    .map_or(delta, |total| Delta { total, ..delta })
            }
        };
        self.deltas.insert(value, delta);
        delta
    }

    fn no_delta(&self) -> Delta<'a> {
        Delta::linear(self.emitter.number(0.0))
    }

    /// Emits the same total from one kernel, where there is one.
    fn fused(&mut self, value: Val) -> Option<Num<'a>> {
        let (plan, emitter) = (self.context.plan, self.emitter);
        let node = plan.graph().node(value);
        if !matches!(self.stage, Stage::Iteration { is_wide: false }) {
            return None;
        }
        let origin = plan
            .program
            .origins
            .get(&value)
            .map(|origin| (origin.op, &origin.args[..], origin.result));
        let (op, varying, added, k): (_, &[_], &[_], _) = match origin {
            Some((Op::Square | Op::SquareAdd | Op::SmallSquareAdd, args, k)) => {
                (Op::DeltaSquareAdd, &args[..2], &args[2..], k)
            }
            Some((Op::ComplexMul | Op::ComplexMulAdd, args, k)) if args[..2] == args[2..4] => {
                (Op::DeltaSquareAdd, &args[..2], &args[4..], k)
            }
            Some((Op::Ssq, args, _)) => (Op::DeltaSsq, args, &[], 0),
            _ if growth(node) == Some(Growth::Product) => (Op::DeltaMul, &node.args, &[], 0),
            _ if matches!(rule(node), Rule::Abs) => (Op::DeltaAbs, &node.args, &[], 0),
            _ => return None,
        };
        let mut args: Vec<_> = varying.iter().map(|&arg| self.delta(arg).total).collect();
        if args.iter().any(|delta| delta.known().is_some()) {
            return None;
        }
        args.extend(varying.iter().map(|&arg| self.reference(arg)));
        args.extend(added.iter().map(|&arg| self.delta(arg).total));
        args.resize(op.arity(), emitter.number(0.0));
        args.iter()
            .all(|arg| !arg.is_wide())
            .then(|| emitter.op(op, &args)[k])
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
            Rule::Store => {
                // Where the reference stores a NaN, so does a pixel whose delta is finite.
                let (a, may_be_nan) = (self.delta(args[0]), self.may_be_nan());
                match may_be_nan {
                    true => a.map(|a| {
                        self.reference(args[0])
                            .is_nan()
                            .select(a.nan_unless_finite(), a)
                    }),
                    false => a,
                }
            }
            Rule::Floor => {
                let (fraction, a) = (
                    (self.cell)(ReferenceValue::Fraction(args[0])),
                    self.delta(args[0]),
                );
                self.step(value, (fraction, a), |_| rules::floor(fraction, a))
            }
            Rule::Abs => {
                let (side, a) = (self.reference(args[0]), self.delta(args[0]));
                self.by_sign(
                    (side, a),
                    |_| [-side - side.abs(), side - side.abs()],
                    [a.map(|a| -a), a],
                )
            }
            Rule::Min => self.extreme(value, [args[0], args[1]]),
            Rule::Max => self.extreme(value, [args[1], args[0]]),
        }
    }

    fn may_be_nan(&self) -> bool {
        self.context
            .plan
            .main
            .as_ref()
            .is_some_and(|main| main.may_fail)
    }

    fn smooth(&mut self, value: Val, smooth: &Smooth) -> Delta<'a> {
        let args = operands(self.context.plan.graph().node(value));
        let deltas: Vec<_> = args.iter().map(|&arg| self.delta(arg)).collect();
        if deltas.iter().all(|delta| delta.total.known() == Some(0.0)) {
            return self.no_delta();
        }
        let operands = RuleInputs {
            deltas: &deltas,
            argument: &|k| self.reference(args[k]),
            result: &|k| self.reference(result(defining_node(value), k)),
            wanted: result_index(value),
        };
        let delta = (smooth.delta)(&operands);
        match smooth
            .is_valid
            .filter(|_| matches!(self.stage, Stage::Iteration { .. }))
        {
            Some(is_valid) => delta.map(|part| part.nan_unless(is_valid(&operands))),
            None => delta,
        }
    }

    /// Emits the taint of a value: NaN if a rule that it depends on has failed, and otherwise 0.
    pub fn taint(&mut self, value: Val) -> Num<'a> {
        let (node, zero) = (
            self.context.plan.graph().node(value),
            self.emitter.number(0.0),
        );
        if !self.context.plan.class(value).may_fail
            || !matches!(self.stage, Stage::Iteration { .. })
        {
            return zero;
        }
        if !rule(node).is_condition() {
            return self.delta(value).total.nan_unless_finite();
        }
        if let Some(&known) = self.taints.get(&value) {
            return known;
        }
        let taint = node
            .args
            .iter()
            .fold(zero, |sum, &arg| sum + recurse(|| self.taint(arg)));
        self.taints.insert(value, taint);
        taint
    }

    fn is_linear(&self) -> bool {
        matches!(self.stage, Stage::Linear)
    }

    fn note_jump(&mut self, value: Val, has_jumped: Num<'a>) {
        if self.context.plan.class(value).is_in_orbit {
            self.has_jumped = self.has_jumped | has_jumped;
        }
    }

    /// Emits a delta that is 0 until a margin changes its sign.
    fn step(
        &mut self,
        value: Val,
        margin: (Num<'a>, Delta<'a>),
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

    fn angle(&mut self, value: Val, smooth: &Smooth) -> Delta<'a> {
        let args = &self.context.plan.graph().node(value).args;
        let (angle, y, x) = (self.smooth(value, smooth), args[0], args[1]);
        let margin = (
            self.reference(x)
                .lt(0.0)
                .select(self.reference(y), f64::INFINITY),
            self.delta(y),
        );
        let turn = |this: &mut Self| {
            let own_y = if this.is_careful(value) {
                this.value(y)
            } else {
                this.sum(y)
            };
            rules::turn_at_cut(this.reference(value), angle.total, own_y.is_negative())
        };
        angle.zip(self.step(value, margin, turn), |a, b| a + b)
    }

    /// Emits the delta of a condition that is used as a number.
    fn of_condition(&mut self, value: Val) -> Delta<'a> {
        if !self.is_linear() {
            let jump = self.value(value) - self.reference(value);
            self.note_jump(value, !jump.equals(0.0));
            return Delta::nonlinear(jump + self.taint(value));
        }
        let node = self.context.plan.graph().node(value);
        match (rule(node), &node.args[..]) {
            (Rule::Compare, &[a, b]) => {
                let delta = self.delta(a).zip(self.delta(b), |a, b| a - b);
                self.margins
                    .push(((self.cell)(ReferenceValue::Gap(a, b)), delta));
            }
            (Rule::SignBit, &[x]) => {
                let margin = (self.reference(x), self.delta(x));
                self.margins.push(margin);
            }
            (_, conditions) => conditions
                .iter()
                .for_each(|&condition| self.watch(condition)),
        }
        self.no_delta()
    }

    /// In a linear stage, notes the margins within which a condition stays as it is.
    pub fn watch(&mut self, condition: Val) {
        let delta = self.delta(condition);
        if delta.total.known() != Some(0.0) {
            self.margins.push((self.emitter.number(0.5), delta));
        }
    }

    fn select(&mut self, value: Val, condition: Val, sides: [Val; 2]) -> Delta<'a> {
        let (reference, [a, b]) = (
            self.reference(condition),
            sides.map(|side| self.delta(side)),
        );
        if self.is_linear() {
            self.watch(condition);
        } else if self.context.plan.class(condition).moves {
            let (own, taint) = (self.value(condition), self.taint(condition));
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
        let (sides, taint) = (
            [node.args[0], node.args[1]],
            self.taint(low) + self.taint(high),
        );
        let margin = (
            (self.cell)(ReferenceValue::Gap(low, high)),
            self.delta(low).zip(self.delta(high), |a, b| a - b),
        );
        let deltas = sides.map(|side| self.delta(side));
        let gaps = |this: &Self| sides.map(|side| (this.cell)(ReferenceValue::Gap(side, value)));
        self.by_sign(margin, gaps, deltas).map(|part| part + taint)
    }

    /// Chooses the first side where a margin is negative. That makes no jump, since the sides meet there.
    fn by_sign(
        &mut self,
        margin: (Num<'a>, Delta<'a>),
        gaps: impl FnOnce(&Self) -> [Num<'a>; 2],
        [a, b]: [Delta<'a>; 2],
    ) -> Delta<'a> {
        self.margins.push(margin);
        let reference = margin.0.lt(0.0);
        match self.is_linear() {
            true => a.zip(b, |a, b| reference.select(a, b)),
            false => rules::choice(
                [(margin.0 + margin.1.total).lt(0.0), reference],
                gaps(self),
                [a, b],
            ),
        }
    }
}
