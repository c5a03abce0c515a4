//! A pixel's own values, emitted as they are asked for.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::layout::{Aspect, EPSILON, ReferenceValue, Registry, read_slot};
use crate::{
    deep::{
        classify::Classification,
        copy::{Scheduled, Translate},
        expand::is_guard,
        number::{Emitter, Num},
        operations::{self, Growth, Rule, growth, rule, rules::Delta},
    },
    ir::{
        GraphBuilder,
        graph::{Kind, NodeId, defining_node, result, result_index},
    },
    limits::recurse,
    math::{op::Op, wide::Wide},
    value::{Val, VmInput},
};

/// A delta that is smaller than this part of what it is added to is better compared than the sum is.
pub const NEGLIGIBLE: f64 = 1.0 / 1_048_576.0;
/// Against a bound of at least this exponent, the rounding of a polynomial's delta does not show.
const COARSE_BOUND: i64 = -10;

/// The complex products, and no costlier operations, cost at most this.
const PRODUCT_COST: u32 = 4;

#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// This is what comes before the loop.
    Start,
    Iteration {
        is_wide: bool,
    },
    /// This is one wide iteration that stays right where the pixel is far from the reference, or either is at a
    /// singularity.
    Careful,
    /// `Linear` stands for an iteration whose deltas are so small that every choice is the reference's.
    Linear,
    /// `Tail` stands for the loop with no deltas, and what follows it. If there is an exit's number, the lane takes
    /// that at once.
    Tail {
        exit: Option<Num<'a>>,
    },
}

/// A `ProgramContext` is what all the programs of one picture share.
pub struct ProgramContext<'a> {
    pub plan: &'a Classification,
    pub slots: Registry<(Val, Aspect)>,
    pub cells: Registry<ReferenceValue>,
    /// Whether plain values need more range than doubles have.
    pub is_wide: bool,
}

impl ProgramContext<'_> {
    /// Returns the power of 2 that tangents are held multiplied by, so that the rules are linear in them.
    ///
    /// A tangent is about as large as a delta at most, so a small factor does that well enough, and lets it be narrow.
    pub fn tangent_exponent(&self) -> i64 {
        if self.is_wide { EPSILON } else { -30 }
    }
}

pub struct Values<'a> {
    pub context: &'a ProgramContext<'a>,
    pub emitter: &'a Emitter,
    pub stage: Stage<'a>,
    /// This emits a read of one of the reference's numbers.
    pub cell: Box<dyn Fn(ReferenceValue) -> Num<'a> + 'a>,
    pub values: FxHashMap<Val, Num<'a>>,
    pub deltas: FxHashMap<Val, Delta<'a>>,
    pub taints: FxHashMap<Val, Num<'a>>,
    /// Whether the orbit state has made a jump that the reference's has not.
    pub has_jumped: Num<'a>,
    /// In a linear stage, this holds each difference whose sign decides something, and its delta.
    pub margins: Vec<(Num<'a>, Delta<'a>)>,
}

impl<'a> Values<'a> {
    pub fn new(
        context: &'a ProgramContext,
        emitter: &'a Emitter,
        stage: Stage<'a>,
        cell: impl Fn(ReferenceValue) -> Num<'a> + 'a,
    ) -> Self {
        let (values, deltas, taints, margins) = Default::default();
        Self {
            context,
            emitter,
            stage,
            cell: Box::new(cell),
            values,
            deltas,
            taints,
            has_jumped: emitter.number(0.0),
            margins,
        }
    }

    pub fn slot(&self, value: Val, aspect: Aspect, is_wide: bool) -> Num<'a> {
        read_slot(
            self.emitter,
            self.context.slots.index((value, aspect)),
            is_wide,
        )
    }

    fn constant(&self, value: Val) -> Option<Wide> {
        self.context.plan.constants.get(&value).copied()
    }

    pub fn reference(&self, value: Val) -> Num<'a> {
        self.constant(value).map_or_else(
            || (self.cell)(ReferenceValue::Value(value)),
            |constant| self.emitter.constant(constant),
        )
    }

    /// Whether a lane holds this as a wide number. In a tail, the orbit state is as it would be in a shallow picture.
    fn is_held_wide(&self, id: NodeId) -> bool {
        let (plan, is_tail) = (
            self.context.plan,
            matches!(self.stage, Stage::Tail { exit: None }),
        );
        let is_counter = plan
            .main
            .as_ref()
            .is_some_and(|main| main.counters.contains_key(&id));
        self.context.is_wide && !is_counter && !(is_tail && plan.classes[id].is_in_orbit)
    }

    /// Returns what a cell would be, were the pixel the reference.
    pub fn own_cell(&mut self, cell: ReferenceValue) -> Num<'a> {
        match cell {
            ReferenceValue::Value(value) | ReferenceValue::Fraction(value) => self.value(value),
            ReferenceValue::Gap(a, b) => self.value(a) - self.value(b),
        }
    }

    pub fn value(&mut self, value: Val) -> Num<'a> {
        if let Some(known) = self
            .values
            .get(&value)
            .copied()
            .or_else(|| Some(self.emitter.constant(self.constant(value)?)))
        {
            return known;
        }
        let number = recurse(|| self.new_value(value));
        self.values.insert(value, number);
        number
    }

    fn new_value(&mut self, value: Val) -> Num<'a> {
        let (node, class) = (
            self.context.plan.graph().node(value),
            self.context.plan.class(value),
        );
        let has_delta =
            class.moves && class.is_perturbable && !matches!(self.stage, Stage::Tail { .. });
        let is_start = matches!(self.stage, Stage::Start);
        match (&node.kind, rule(node)) {
            _ if class.is_early && !is_start => self.slot(
                value,
                Aspect::Value,
                self.is_held_wide(defining_node(value)),
            ),
            (&Kind::Input(input @ (VmInput::Column | VmInput::Row | VmInput::Sample)), _) => {
                self.emitter.input(input)
            }
            (Kind::Input(_) | Kind::Carried, _) => self.sum(value),
            _ if !has_delta => self.plain(value),
            (&Kind::Op(op), Rule::Compare) => {
                let is_cheap = node
                    .args
                    .iter()
                    .all(|&side| self.context.plan.class(side).degree.is_some());
                match is_start || class.is_tracked || is_cheap {
                    true => self.compare(value, op),
                    false => self.plain(value),
                }
            }
            (_, rule) if rule.is_condition() => self.plain(value),
            _ if self.is_careful(value) => self.carefully(value).0,
            _ if self.has_cancelled(value) => self.sum(value),
            _ => self.plain(value),
        }
    }

    /// Whether a value is a sum whose terms the reference has cancelled in big floats, which doubles could not do.
    fn has_cancelled(&self, value: Val) -> bool {
        let (graph, class) = (self.context.plan.graph(), self.context.plan.class(value));
        let mut node = graph.node(value);
        while is_guard(node) {
            node = graph.node(node.args[0]);
        }
        growth(node) == Some(Growth::Sum) && (class.is_in_orbit || class.degree == Some(1))
    }

    /// Emits a value as the reference's plus the pixel's delta.
    pub fn sum(&mut self, value: Val) -> Num<'a> {
        self.reference(value).plus_delta(self.delta(value).total)
    }

    /// Emits a value from the pixel's own values of its arguments.
    pub fn plain(&mut self, value: Val) -> Num<'a> {
        let (program, k) = (&self.context.plan.program, result_index(value));
        let node = program.code.graph.node(value);
        if let Some(origin) = program.origins.get(&value) {
            let args: Vec<_> = origin.args.iter().map(|&arg| self.value(arg)).collect();
            if args.iter().all(|arg| !arg.is_wide()) {
                return self.emitter.op(origin.op, &args)[origin.result];
            }
            if is_guard(node) {
                let expanded = self.value(node.args[0]);
                // A guard would double the cost of a wide product on every iteration, and only tells an infinite
                // part from a NaN one. Wide numbers do not overflow, so those are rare.
                let is_hot = matches!(self.stage, Stage::Iteration { .. })
                    && origin.op.cost() <= PRODUCT_COST;
                return if is_hot {
                    expanded
                } else {
                    guard(
                        expanded,
                        self.emitter.op(origin.op, &args)[origin.result],
                        &args,
                    )
                };
            }
        }
        let args: Vec<_> = node.args.iter().map(|&arg| self.value(arg)).collect();
        match &node.kind {
            Kind::Op(op) => operations::emit(*op, &args)[k],
            Kind::Routine(routine) => self.emitter.routine(routine, &args)[k],
            _ => unreachable!("a pinned node is copied before its value is read"),
        }
    }

    /// Emits a comparison, by the gap between the reference's two sides wherever that is the more exact.
    fn compare(&mut self, value: Val, op: Op) -> Num<'a> {
        let plan = self.context.plan;
        let &[a, b] = &plan.graph().node(value).args[..] else {
            unreachable!("a comparison has two sides")
        };
        let bound = self.constant(a).or(self.constant(b));
        if bound.is_some_and(|bound| !bound.is_finite()) {
            return self.plain(value);
        }
        let (delta, gap) = (
            self.delta(a).total - self.delta(b).total,
            (self.cell)(ReferenceValue::Gap(b, a)),
        );
        let by_gap = delta.compare(op, gap);
        if self.is_careful(value) {
            return (self.is_near(value, NEGLIGIBLE) & gap.is_finite())
                .select(by_gap, self.plain(value));
        }
        // With a coarse bound, it does not matter that a delta rounds more coarsely than the pixel's own value.
        let is_linear = [a, b]
            .iter()
            .all(|&side| plan.class(side).degree.is_some_and(|degree| degree <= 1));
        let is_polynomial = [a, b].iter().all(|&side| plan.class(side).degree.is_some());
        if is_linear
            || (is_polynomial && bound.is_some_and(|bound| bound.magnitude() >= COARSE_BOUND))
        {
            return by_gap;
        }
        let size = self.reference(a).abs() + self.reference(b).abs();
        delta
            .abs()
            .lt(size * NEGLIGIBLE)
            .select(by_gap, self.plain(value))
    }
}

/// Emits a guard: the expansion's result, unless it or an argument is special, and the operation in doubles decides.
fn guard<'a>(expanded: Num<'a>, in_doubles: Num<'a>, args: &[Num<'a>]) -> Num<'a> {
    let are_finite = args.iter().fold(expanded.emitter.number(1.0), |all, arg| {
        all & arg.is_finite()
    });
    let is_zero = in_doubles.equals(0.0);
    let is_special = is_zero | !in_doubles.is_finite();
    (!expanded.is_finite() | (!are_finite & is_special) | (expanded.equals(0.0) & is_zero))
        .select(in_doubles, expanded)
}

impl<'a> Translate<'a> for Values<'a> {
    fn source(&self) -> &'a Scheduled {
        &self.context.plan.program.code
    }

    fn builder(&self) -> &'a RefCell<GraphBuilder> {
        &self.emitter.builder
    }

    fn single(&mut self, value: Val) -> Val {
        self.value(value).val()
    }

    fn held(&mut self, value: Val, holder: NodeId) -> Vec<Val> {
        self.value(value).parts(self.is_held_wide(holder))
    }

    fn define(&mut self, value: Val, parts: &[Val]) {
        self.values.insert(value, self.emitter.of_parts(parts));
    }

    fn first(&mut self, carried: NodeId) -> Vec<Val> {
        // A tail takes up its loop where the lane is.
        match self.values.get(&result(carried, 0)) {
            Some(number) => number.parts(self.is_held_wide(carried)),
            None => self.held(self.source().graph.nodes[carried].args[0], carried),
        }
    }

    fn exit_test(&mut self, exit: NodeId, sense: bool) -> (Val, bool) {
        let (node, main) = (
            &self.source().graph.nodes[exit],
            self.context.plan.main.as_ref(),
        );
        match self.stage {
            Stage::Tail { exit: Some(taken) }
                if main.is_some_and(|main| main.body == node.block) =>
            {
                let number = self.source().graph.blocks[node.block]
                    .exits
                    .partition_point(|&earlier| earlier < exit);
                (taken.compare(Op::Equal, number as f64).val(), true)
            }
            _ => (self.single(node.args[0]), sense),
        }
    }
}
