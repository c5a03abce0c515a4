//! A pixel's own values and deltas, emitted as they are asked for.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::layout::{Aspect, Cell, Registry, read_slot};
use crate::{
    builtins::{value::Val, variables::Input},
    deep::{
        copy::{Scheduled, Translate},
        number::{Coder, Num},
        rules::{self, Delta, is_condition},
        sort::Plan,
    },
    ir::{
        Builder,
        graph::{Kind, NodeId, maker, result},
    },
    limits::recurse,
    math::{
        op::{MAX_RESULTS, Op},
        wide::Wide,
    },
};

/// A delta that is smaller than this part of what it is added to is better compared than the sum is.
const NEGLIGIBLE: f64 = 1.0 / 1_048_576.0;
/// Against a bound of at least this exponent, the rounding of a polynomial's delta does not show.
const COARSE_BOUND: i64 = -10;

#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// What comes before the loop.
    Start,
    Pass {
        is_wide: bool,
    },
    /// A pass whose deltas are so small that every choice is the reference's.
    Linear,
    /// The loop with no deltas, and what follows it. If there is an exit's number, the lane takes that at once.
    Tail {
        exit: Option<Num<'a>>,
    },
}

/// What all the programs of one picture share.
pub struct Context<'a> {
    pub plan: &'a Plan,
    pub slots: Registry<(Val, Aspect)>,
    pub cells: Registry<Cell>,
    /// Whether plain values need more range than doubles have.
    pub is_wide: bool,
}

pub struct Values<'a> {
    context: &'a Context<'a>,
    coder: &'a Coder,
    stage: Stage<'a>,
    cell: Box<dyn Fn(Cell) -> Num<'a> + 'a>,
    pub values: FxHashMap<Val, Num<'a>>,
    pub deltas: FxHashMap<Val, Delta<'a>>,
    /// Whether the core has made a jump that the reference's has not.
    pub has_jumped: Num<'a>,
    /// In a linear stage, each difference whose sign decides something, and its delta.
    pub margins: Vec<(Num<'a>, Delta<'a>)>,
}

impl<'a> Values<'a> {
    pub fn new(
        context: &'a Context,
        coder: &'a Coder,
        stage: Stage<'a>,
        cell: impl Fn(Cell) -> Num<'a> + 'a,
    ) -> Self {
        let (values, deltas, margins) = Default::default();
        Self {
            context,
            coder,
            stage,
            cell: Box::new(cell),
            values,
            deltas,
            has_jumped: coder.number(0.0),
            margins,
        }
    }

    pub fn slot(&self, value: Val, aspect: Aspect, is_wide: bool) -> Num<'a> {
        read_slot(self.coder, self.context.slots.index((value, aspect)), is_wide)
    }

    fn constant(&self, value: Val) -> Option<Wide> {
        self.context.plan.constants.get(&value).copied()
    }

    fn reference(&self, value: Val) -> Num<'a> {
        self.constant(value)
            .map_or_else(|| (self.cell)(Cell::Value(value)), |constant| self.coder.constant(constant))
    }

    /// Whether a lane holds this as a wide number. In a tail, the core is as it would be in a shallow picture.
    fn is_held_wide(&self, id: NodeId) -> bool {
        let (plan, is_tail) = (self.context.plan, matches!(self.stage, Stage::Tail { exit: None }));
        let is_counter = plan.main.as_ref().is_some_and(|main| main.counters.contains_key(&id));
        self.context.is_wide && !is_counter && !(is_tail && plan.sorts[id].is_in_core)
    }

    /// What a cell would be, were the pixel the reference.
    pub fn own_cell(&mut self, cell: Cell) -> Num<'a> {
        match cell {
            Cell::Value(value) | Cell::Fraction(value) => self.value(value),
            Cell::Gap(a, b) => self.value(a) - self.value(b),
        }
    }

    pub fn value(&mut self, value: Val) -> Num<'a> {
        if let Some(known) =
            self.values.get(&value).copied().or_else(|| Some(self.coder.constant(self.constant(value)?)))
        {
            return known;
        }
        let number = recurse(|| self.new_value(value));
        self.values.insert(value, number);
        number
    }

    fn new_value(&mut self, value: Val) -> Num<'a> {
        let (node, sort) = (self.context.plan.graph().node(value), self.context.plan.sort(value));
        let has_delta = sort.moves && sort.is_perturbable && !matches!(self.stage, Stage::Tail { .. });
        let is_start = matches!(self.stage, Stage::Start);
        match (&node.kind, &node.args[..]) {
            _ if sort.is_early && !is_start => {
                self.slot(value, Aspect::Value, self.is_held_wide(maker(value)))
            }
            (&Kind::Input(input @ (Input::Column | Input::Row | Input::Sample)), _) => {
                self.coder.input(input)
            }
            (Kind::Input(_) | Kind::Carried, _) => self.sum(value),
            _ if !has_delta => self.plain(value),
            (&Kind::Op(op @ (Op::Less | Op::LessEqual | Op::Equal)), &[a, b]) => {
                let is_cheap = [a, b].iter().all(|&side| self.context.plan.sort(side).degree.is_some());
                if is_start || sort.is_tracked || is_cheap {
                    self.compare(op, a, b)
                } else {
                    self.plain(value)
                }
            }
            (&Kind::Op(op), _) if is_condition(op) => self.plain(value),
            _ if is_start => {
                let sum = self.sum(value);
                sum.is_finite().select(sum, self.plain(value))
            }
            // The reference has cancelled these in big floats.
            (Kind::Op(Op::Add | Op::Sub), _) if sort.is_in_core || sort.degree == Some(1) => self.sum(value),
            _ => self.plain(value),
        }
    }

    fn sum(&mut self, value: Val) -> Num<'a> {
        self.reference(value) + self.delta(value).whole
    }

    /// From the values of its arguments.
    fn plain(&mut self, value: Val) -> Num<'a> {
        let (program, k) = (&self.context.plan.program, value.0 as usize % MAX_RESULTS);
        if let Some(origin) = program.origins.get(&value) {
            let args: Vec<_> = origin.args.iter().map(|&arg| self.value(arg)).collect();
            if args.iter().all(|arg| !arg.is_wide()) {
                return self.coder.op(origin.op, &args)[origin.result];
            }
        }
        let node = program.code.graph.node(value);
        let args: Vec<_> = node.args.iter().map(|&arg| self.value(arg)).collect();
        match &node.kind {
            Kind::Op(op) => self.coder.apply(*op, &args)[k],
            Kind::Routine(routine) => self.coder.routine(routine, &args)[k],
            _ => unreachable!("a pinned node is copied before its value is read"),
        }
    }

    fn compare(&mut self, op: Op, a: Val, b: Val) -> Num<'a> {
        let bound = self.constant(a).or(self.constant(b));
        let plain = |this: &mut Self| this.value(a).compare(op, this.value(b));
        if bound.is_some_and(|bound| !bound.is_finite()) {
            return plain(self);
        }
        let delta = self.delta(a).whole - self.delta(b).whole;
        let by_gap = delta.compare(op, (self.cell)(Cell::Gap(b, a)));
        let [a_degree, b_degree] = [a, b].map(|side| self.context.plan.sort(side).degree);
        match a_degree.zip(b_degree).map(|(a, b)| a.max(b)) {
            Some(degree) if degree <= 1 || bound.is_some_and(|bound| bound.magnitude() >= COARSE_BOUND) => {
                by_gap
            }
            _ => {
                let size = self.reference(a).abs() + self.reference(b).abs();
                delta.abs().lt(size * NEGLIGIBLE).select(by_gap, plain(self))
            }
        }
    }

    pub fn delta(&mut self, value: Val) -> Delta<'a> {
        let sort = self.context.plan.sort(value);
        let delta = match (self.deltas.get(&value), self.stage) {
            (Some(&known), _) => return known,
            _ if !sort.moves => Delta::linear(self.coder.number(0.0)),
            (_, Stage::Pass { is_wide }) if sort.is_early => {
                Delta::apart(self.slot(value, Aspect::Delta, is_wide))
            }
            _ => recurse(|| self.by_rule(value)),
        };
        let delta = self.fused(value).map_or(delta, |whole| Delta { whole, ..delta });
        self.deltas.insert(value, delta);
        delta
    }

    /// The same delta from one kernel, where there is one.
    fn fused(&mut self, value: Val) -> Option<Num<'a>> {
        let (plan, coder) = (self.context.plan, self.coder);
        let (node, sort) = (plan.graph().node(value), plan.sort(value));
        if !matches!(self.stage, Stage::Pass { is_wide: false }) || sort.is_early || !sort.moves {
            return None;
        }
        let origin =
            plan.program.origins.get(&value).map(|origin| (origin.op, &origin.args[..], origin.result));
        let (op, varying, added, k): (_, &[_], &[_], _) = match (origin, &node.kind) {
            (Some((Op::SquareAdd | Op::SmallSquareAdd, args, k)), _) => {
                (Op::DeltaSquareAdd, &args[..2], &args[2..], k)
            }
            (Some((Op::ComplexMulAdd, args, k)), _) if args[..2] == args[2..4] => {
                (Op::DeltaSquareAdd, &args[..2], &args[4..], k)
            }
            (Some((Op::Ssq, args, _)), _) => (Op::DeltaSsq, args, &[], 0),
            (_, Kind::Op(Op::Mul | Op::Chain)) => (Op::DeltaMul, &node.args, &[], 0),
            (_, Kind::Op(Op::Abs)) => (Op::DeltaAbs, &node.args, &[], 0),
            _ => return None,
        };
        if !varying.iter().all(|&arg| plan.sort(arg).moves) {
            return None;
        }
        let mut args: Vec<_> = varying.iter().map(|&arg| self.delta(arg).whole).collect();
        args.extend(varying.iter().map(|&arg| self.reference(arg)));
        args.extend(added.iter().map(|&arg| self.delta(arg).whole));
        args.iter().all(|arg| !arg.is_wide()).then(|| coder.op(op, &args)[k])
    }

    fn by_rule(&mut self, value: Val) -> Delta<'a> {
        let (node, k) = (self.context.plan.graph().node(value), value.0 as usize % MAX_RESULTS);
        let (&Kind::Op(op), args) = (&node.kind, &node.args[..]) else {
            unreachable!("only operations are sorted as having a rule")
        };
        if is_condition(op) {
            return self.of_condition(value, op, args);
        }
        if let (Op::Select, &[condition, a, b]) = (op, args) {
            return self.select(value, condition, [a, b]);
        }
        let (a, b) = (self.delta(args[0]), self.delta(args[args.len() - 1]));
        let [of_a, of_b] = [args[0], args[args.len() - 1]];
        match op {
            Op::Store => a,
            Op::Neg => a.map(|a| -a),
            Op::Add => a.zip(b, |a, b| a + b),
            Op::Sub => a.zip(b, |a, b| a - b),
            // A factor that does not move needs no cell for the other.
            Op::Mul | Op::Chain if b.whole.known() == Some(0.0) => a.map(|a| a * self.reference(of_b)),
            Op::Mul | Op::Chain if a.whole.known() == Some(0.0) => b.map(|b| b * self.reference(of_a)),
            Op::Mul | Op::Chain => rules::product([self.reference(of_a), self.reference(of_b)], [a, b]),
            Op::Div => rules::quotient(self.reference(value), self.reference(of_b), [a, b]),
            Op::Sqrt => rules::sqrt(self.reference(value), self.reference(of_a), a),
            Op::Exp => rules::exp(self.reference(value), a),
            Op::Log => rules::log(self.reference(of_a), a),
            Op::SinCos | Op::SinhCosh => {
                let other = self.reference(result(maker(value), 1 - k));
                rules::wave(
                    op,
                    self.reference(value),
                    if op == Op::SinCos && k == 1 { -other } else { other },
                    a,
                )
            }
            Op::Atan2 => self.angle(value, [of_a, of_b], [a, b]),
            Op::Floor => {
                let fraction = (self.cell)(Cell::Fraction(of_a));
                self.step(value, (fraction, a), |_| rules::floor(fraction, a).whole)
            }
            Op::Abs => {
                let size = self.reference(of_a);
                let gaps = [-size - size.abs(), size - size.abs()];
                self.by_sign((size, a), |_| gaps, [a.map(|a| -a), a])
            }
            _ => {
                let [low, high] = if op == Op::Min { [of_a, of_b] } else { [of_b, of_a] };
                let margin =
                    ((self.cell)(Cell::Gap(low, high)), self.delta(low).zip(self.delta(high), |a, b| a - b));
                self.by_sign(
                    margin,
                    |this| [of_a, of_b].map(|side| (this.cell)(Cell::Gap(side, value))),
                    [a, b],
                )
            }
        }
    }

    fn is_linear(&self) -> bool {
        matches!(self.stage, Stage::Linear)
    }

    fn note_jump(&mut self, value: Val, has_jumped: Num<'a>) {
        if self.context.plan.sort(value).is_in_core {
            self.has_jumped = self.has_jumped | has_jumped;
        }
    }

    /// A delta that is 0 until a margin changes its sign.
    fn step(
        &mut self,
        value: Val,
        margin: (Num<'a>, Delta<'a>),
        jump: impl FnOnce(&mut Self) -> Num<'a>,
    ) -> Delta<'a> {
        self.margins.push(margin);
        let jump = if self.is_linear() { self.coder.number(0.0) } else { jump(self) };
        self.note_jump(value, !jump.compare(Op::Equal, 0.0));
        Delta::apart(jump)
    }

    fn angle(&mut self, value: Val, [y, x]: [Val; 2], deltas: [Delta<'a>; 2]) -> Delta<'a> {
        let [up, across] = [y, x].map(|side| self.reference(side));
        let (angle, margin) = (rules::angle([up, across], deltas), across.lt(0.0).select(up, f64::INFINITY));
        let turn =
            |this: &mut Self| rules::turn_at_cut(this.reference(value), angle.whole, up + deltas[0].whole);
        angle.zip(self.step(value, (margin, deltas[0]), turn), |a, b| a + b)
    }

    /// A condition as a number.
    fn of_condition(&mut self, value: Val, op: Op, args: &[Val]) -> Delta<'a> {
        if !self.is_linear() {
            let jump = self.value(value) - self.reference(value);
            self.note_jump(value, !jump.compare(Op::Equal, 0.0));
            return Delta::apart(jump);
        }
        if let (Op::Less | Op::LessEqual | Op::Equal, &[a, b]) = (op, args) {
            let delta = self.delta(a).zip(self.delta(b), |a, b| a - b);
            self.margins.push(((self.cell)(Cell::Gap(a, b)), delta));
        } else {
            args.iter().for_each(|&arg| self.watch(arg));
        }
        Delta::linear(self.coder.number(0.0))
    }

    /// In a linear stage, notes the margins within which a condition stays as it is.
    pub fn watch(&mut self, condition: Val) {
        let delta = self.delta(condition);
        self.margins.extend((delta.whole.known() != Some(0.0)).then(|| (self.coder.number(0.5), delta)));
    }

    fn select(&mut self, value: Val, condition: Val, sides: [Val; 2]) -> Delta<'a> {
        let (reference, [a, b]) = (self.reference(condition), sides.map(|side| self.delta(side)));
        if self.is_linear() {
            self.watch(condition);
        } else if self.context.plan.sort(condition).moves {
            let own = self.value(condition);
            self.note_jump(value, own.with(Op::Xor, reference));
            return rules::choice(
                [own, reference],
                sides.map(|side| (self.cell)(Cell::Gap(side, value))),
                [a, b],
            );
        }
        a.zip(b, |a, b| reference.select(a, b))
    }

    /// A choice of the first side where a margin is negative. It makes no jump: the sides meet there.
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
            false => rules::choice([(margin.0 + margin.1.whole).lt(0.0), reference], gaps(self), [a, b]),
        }
    }
}

impl<'a> Translate<'a> for Values<'a> {
    fn source(&self) -> &'a Scheduled {
        &self.context.plan.program.code
    }

    fn builder(&self) -> &'a RefCell<Builder> {
        &self.coder.builder
    }

    fn single(&mut self, value: Val) -> Val {
        self.value(value).val()
    }

    fn held(&mut self, value: Val, holder: NodeId) -> Vec<Val> {
        self.value(value).parts(self.is_held_wide(holder))
    }

    fn define(&mut self, value: Val, parts: &[Val]) {
        self.values.insert(value, self.coder.of_parts(parts));
    }

    fn first(&mut self, carried: NodeId) -> Vec<Val> {
        // A tail takes up its loop where the lane is.
        match self.values.get(&result(carried, 0)) {
            Some(number) => number.parts(self.is_held_wide(carried)),
            None => self.held(self.source().graph.nodes[carried].args[0], carried),
        }
    }

    fn exit_test(&mut self, exit: NodeId, sense: bool) -> (Val, bool) {
        let (node, main) = (&self.source().graph.nodes[exit], self.context.plan.main.as_ref());
        match self.stage {
            Stage::Tail { exit: Some(taken) } if main.is_some_and(|main| main.body == node.block) => {
                let number =
                    self.source().graph.blocks[node.block].exits.partition_point(|&earlier| earlier < exit);
                (taken.compare(Op::Equal, number as f64).val(), true)
            }
            _ => (self.single(node.args[0]), sense),
        }
    }
}
