//! Emits a pixel's own values, as they are asked for.
//!
//! A value can come from its arguments' values, as in a shallow picture, or be the reference's plus the
//! pixel's delta. The first is cheaper, and the second keeps digits that would cancel. This file picks
//! between them.
//!
//! A pixel runs in a *lane* of the VM, and reads the reference's numbers from *cells*. A *wide* number has its own
//! exponent, and so more range than a double. A *gap* is a cell with the difference of a comparison's two sides, which
//! the reference works out in big floats.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{
    context::{ProgramContext, read_slot},
    wide_arrays::wide_access,
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::{Scheduled, Translate, copy_as_it_is},
        expand::is_guard,
        layout::{rows::ReferenceValue, slots::Aspect},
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

/// A delta below this share of its value, 2^-20, is negligible beside it. Their sum would keep only 33 of its bits,
/// so a comparison goes by the delta there, and not by the sum.
pub const NEGLIGIBLE: f64 = 1.0 / 1_048_576.0;
/// Against a bound of at least this exponent, such as an escape radius, the rounding of a polynomial's
/// delta does not show.
const COARSE_BOUND: i64 = -10;
/// The cost of the complex products, by `Op::cost`. Quotients and functions cost more.
const PRODUCT_COST: u32 = 4;

/// The part of a lane's life that code is being emitted for.
#[derive(Clone, Copy)]
pub enum Stage<'a> {
    /// Before the main loop. It runs once, so everything is worked out carefully.
    Start,
    /// An ordinary iteration, whose deltas and cells are wide or not.
    Iteration { is_wide: bool },
    /// One wide iteration that stays right where the pixel is far from the reference, or either is at a
    /// singularity.
    Careful,
    /// Deltas so small that every choice is the reference's. The rules then give derivatives.
    Linear,
    /// The loop with no deltas, and what follows it. Given an exit's number, the lane takes that at once.
    Tail { exit: Option<Num<'a>> },
}

/// A difference whose sign decides something. While its delta is smaller than its value, a pixel decides
/// as the reference does.
#[derive(Clone, Copy)]
pub struct Margin<'a> {
    pub value: Num<'a>,
    pub delta: Delta<'a>,
}

/// Translates the formula's values into numbers of the program that is being written.
///
/// A writer makes one, tells it the numbers that the lane holds, and asks for those that it needs. Each is
/// emitted once, with all that it is made from, so a program has nothing that it does not use. The methods
/// for deltas are in [`deltas`](super::deltas) and [`careful`](super::careful).
pub struct Values<'a> {
    pub context: &'a ProgramContext<'a>,
    pub emitter: &'a Emitter,
    pub stage: Stage<'a>,
    /// Emits a read of one of the reference's numbers.
    pub cell: Box<dyn Fn(ReferenceValue) -> Num<'a> + 'a>,
    /// What has been emitted so far, by the formula's value. So are `deltas` and `taints`.
    pub values: FxHashMap<Val, Num<'a>>,
    pub deltas: FxHashMap<Val, Delta<'a>>,
    /// Each is NaN if a perturbation rule that the value depends on has failed, and otherwise 0.
    pub taints: FxHashMap<Val, Num<'a>>,
    /// Whether, in the deltas emitted so far, the orbit has made a jump that the reference's has not.
    pub has_jumped: Num<'a>,
    /// The margins of the deltas emitted so far. Only a linear stage's are complete, or used.
    pub margins: Vec<Margin<'a>>,
}

impl<'a> Values<'a> {
    pub fn new(
        context: &'a ProgramContext,
        emitter: &'a Emitter,
        stage: Stage<'a>,
        cell: impl Fn(ReferenceValue) -> Num<'a> + 'a,
    ) -> Self {
        Self {
            context,
            emitter,
            stage,
            cell: Box::new(cell),
            values: FxHashMap::default(),
            deltas: FxHashMap::default(),
            taints: FxHashMap::default(),
            has_jumped: emitter.number(0.0),
            margins: Vec::new(),
        }
    }

    /// Gives the loop's counters the values that they have after so many iterations.
    pub fn set_counters(&mut self, main: &MainLoop, iterations: Num<'a>) {
        // The order of a hash map would change the program from one platform to another.
        let mut counters: Vec<_> = main.counters.iter().collect();
        counters.sort_by_key(|(node, _)| **node);
        for (&node, counter) in counters {
            let value = iterations * counter.step + counter.first;
            self.values.insert(result(node, 0), value);
        }
    }

    /// Emits a read of a number that the lane keeps.
    pub fn slot(&self, value: Val, aspect: Aspect, is_wide: bool) -> Num<'a> {
        read_slot(
            self.emitter,
            self.context.slots.slot(value, aspect),
            is_wide,
        )
    }

    fn constant(&self, value: Val) -> Option<Wide> {
        self.context.plan.constants.get(&value).copied()
    }

    /// Emits the reference's value.
    pub fn reference(&self, value: Val) -> Num<'a> {
        self.constant(value).map_or_else(
            || (self.cell)(ReferenceValue::Value(value)),
            |constant| self.emitter.constant(constant),
        )
    }

    /// Whether a carried value, a phi or a value from before the loop is kept as a wide number.
    fn is_held_wide(&self, id: NodeId) -> bool {
        let plan = self.context.plan;
        let is_counter = |main: &MainLoop| main.counters.contains_key(&id);
        // Once a lane iterates in doubles, its orbit is as it would be in a shallow picture.
        let is_shallow =
            matches!(self.stage, Stage::Tail { exit: None }) && plan.classes[id].is_in_orbit;
        self.context.is_wide && !plan.main.as_ref().is_some_and(is_counter) && !is_shallow
    }

    fn is_exit_phi(&self, id: NodeId) -> bool {
        matches!(
            self.context.plan.graph().nodes[id].kind,
            Kind::ExitPhi { .. }
        )
    }

    /// Returns what a cell would be, were the pixel the reference.
    pub fn own_cell(&mut self, cell: ReferenceValue) -> Num<'a> {
        match cell {
            ReferenceValue::Value(value) | ReferenceValue::Fraction(value) => self.value(value),
            ReferenceValue::Gap(a, b) => self.value(a) - self.value(b),
        }
    }

    /// Emits the pixel's own value.
    pub fn value(&mut self, value: Val) -> Num<'a> {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        if let Some(constant) = self.constant(value) {
            return self.emitter.constant(constant);
        }
        let number = recurse(|| self.new_value(value));
        self.values.insert(value, number);
        number
    }

    /// Picks the cheapest way to a value that is exact enough.
    fn new_value(&mut self, value: Val) -> Num<'a> {
        let plan = self.context.plan;
        let node = plan.graph().node(value);
        let class = plan.class(value);
        let is_start = matches!(self.stage, Stage::Start);

        // The start has left all that comes from before the loop in the lane's slots.
        if class.is_early && !is_start {
            let is_wide = self.is_held_wide(defining_node(value));
            return self.slot(value, Aspect::Value, is_wide);
        }
        match node.kind {
            Kind::Input(
                input @ (VmInput::Column | VmInput::Row | VmInput::Sample | VmInput::Layer(_)),
            ) => {
                return self.emitter.input(input);
            }
            Kind::Input(_) | Kind::Carried => return self.sum(value),
            _ => {}
        }
        let has_delta =
            class.moves && class.is_perturbable && !matches!(self.stage, Stage::Tail { .. });
        if !has_delta {
            return self.by_arguments(value);
        }

        // A gap costs the reference a cell. It pays where the orbit depends on the outcome, or where the
        // sides are polynomials, whose deltas are cheap.
        if let (&Kind::Op(op), Rule::Compare) = (&node.kind, rule(node)) {
            let is_cheap = node
                .args
                .iter()
                .all(|&side| plan.class(side).degree.is_some());
            if is_start || class.is_tracked || is_cheap {
                return self.compare(value, op);
            }
        }
        // What is left comes from its arguments, unless it needs care, or its terms cancel.
        if rule(node).is_condition() {
            self.by_arguments(value)
        } else if self.is_careful(value) {
            self.carefully(value).value
        } else if self.has_cancelled(value) {
            self.sum(value)
        } else {
            self.by_arguments(value)
        }
    }

    /// Whether a value is a sum whose terms the reference has cancelled in big floats, which doubles could not do.
    fn has_cancelled(&self, value: Val) -> bool {
        let graph = self.context.plan.graph();
        let class = self.context.plan.class(value);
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
    pub fn by_arguments(&mut self, value: Val) -> Num<'a> {
        let program = &self.context.plan.program;
        let node = program.code.graph.node(value);

        // In doubles, the operation that was expanded into this primitive is quicker than its expansion.
        if let Some(origin) = program.origins.get(&value) {
            let args: Vec<_> = origin.args.iter().map(|&arg| self.value(arg)).collect();
            if args.iter().all(|arg| !arg.is_wide()) {
                return self.emitter.op(origin.op, &args)[origin.result];
            }
            if is_guard(node) {
                // A guard would double the cost of a wide product on every iteration, and only tells an
                // infinite part from a NaN one. Wide numbers do not overflow, so those are rare.
                let expanded = self.value(node.args[0]);
                if matches!(self.stage, Stage::Iteration { .. }) && origin.op.cost() <= PRODUCT_COST
                {
                    return expanded;
                }
                let in_doubles = self.emitter.op(origin.op, &args)[origin.result];
                return guard(expanded, in_doubles, &args);
            }
        }

        let args: Vec<_> = node.args.iter().map(|&arg| self.value(arg)).collect();
        match &node.kind {
            Kind::Op(op) => operations::emit(*op, &args)[result_index(value)],
            Kind::Routine(routine) => self.emitter.routine(routine, &args)[result_index(value)],
            _ => unreachable!("a pinned node is copied before its value is read"),
        }
    }

    /// Emits a comparison, by the gap between the reference's two sides wherever that is the more exact.
    fn compare(&mut self, value: Val, op: Op) -> Num<'a> {
        let plan = self.context.plan;
        let &[a, b] = &plan.graph().node(value).args[..] else {
            unreachable!("a comparison has two sides")
        };
        // There is no gap to an infinity.
        let bound = self.constant(a).or(self.constant(b));
        if bound.is_some_and(|bound| !bound.is_finite()) {
            return self.by_arguments(value);
        }

        // With capitals for the reference's sides and small letters for their deltas, A + a < B + b is a - b < B - A.
        let delta = self.delta(a).total - self.delta(b).total;
        let gap = (self.cell)(ReferenceValue::Gap(b, a));
        let by_gap = delta.compare(op, gap);
        if self.is_careful(value) {
            let is_better = self.is_near(value, NEGLIGIBLE) & gap.is_finite();
            return is_better.select(by_gap, self.by_arguments(value));
        }

        // A linear delta is as exact as the value. That of a polynomial may round more coarsely, which does
        // not matter against a coarse bound.
        let degree = plan
            .class(a)
            .degree
            .zip(plan.class(b).degree)
            .map(|(a, b)| a.max(b));
        let is_coarse = bound.is_some_and(|bound| bound.magnitude() >= COARSE_BOUND);
        if degree.is_some_and(|degree| degree <= 1 || is_coarse) {
            return by_gap;
        }
        let size = self.reference(a).abs() + self.reference(b).abs();
        let is_better = delta.abs().lt(size * NEGLIGIBLE);
        is_better.select(by_gap, self.by_arguments(value))
    }
}

/// Emits a guard, which gives an expanded operation the zeros, infinities and NaNs that it has in doubles.
///
/// The result is `in_doubles` if `expanded` is not finite, if both are 0, or if an argument is not finite and
/// `in_doubles` is one of those special values. Otherwise it is `expanded`.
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
        let number = self.value(value);
        let is_wide = self.is_held_wide(holder);
        // What an exit hands out is worked out on every iteration, so it is normalized after the loop.
        if is_wide && !number.is_wide() && self.is_exit_phi(holder) {
            return vec![number.val(), self.emitter.number(0.0).val()];
        }
        number.parts(is_wide)
    }

    fn define(&mut self, value: Val, parts: &[Val]) {
        let mut number = self.emitter.of_parts(parts);
        if number.is_wide() && self.is_exit_phi(defining_node(value)) {
            // This normalizes what `held` did not.
            number = number.times_two_to(0.0);
        }
        self.values.insert(value, number);
    }

    fn copy_effect(&mut self, id: NodeId) {
        let node = &self.source().graph.nodes[id];
        match node.access() {
            Some((region, access)) if self.context.is_wide => {
                let args: Vec<_> = node.args.iter().map(|&arg| self.value(arg)).collect();
                let number = wide_access(self.emitter, region, access, &args);
                self.values.insert(result(id, 0), number);
            }
            _ => copy_as_it_is(self, id),
        }
    }

    fn first(&mut self, carried: NodeId) -> Vec<Val> {
        // A tail takes up its loop where the lane is.
        match self.values.get(&result(carried, 0)) {
            Some(number) => number.parts(self.is_held_wide(carried)),
            None => self.held(self.source().graph.nodes[carried].args[0], carried),
        }
    }

    fn exit_test(&mut self, exit: NodeId, sense: bool) -> (Val, bool) {
        let graph = &self.source().graph;
        let node = &graph.nodes[exit];
        let main = self.context.plan.main.as_ref();
        match self.stage {
            Stage::Tail { exit: Some(taken) }
                if main.is_some_and(|main| main.body == node.block) =>
            {
                let exits = &graph.blocks[node.block].exits;
                let number = exits.partition_point(|&earlier| earlier < exit);
                (taken.compare(Op::Equal, number as f64).val(), true)
            }
            _ => (self.single(node.args[0]), sense),
        }
    }
}
