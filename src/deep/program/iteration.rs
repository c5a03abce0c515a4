//! Writes the loop that takes a group of lanes down a reference's rows, one iteration for each.
//!
//! ```text
//! loop {
//!     leave if the next deltas cannot be trusted      (with the numbers from before the iteration)
//!     leave by any of the formula's own exits         (likewise)
//!     work out the next of all that is held
//!     leave if the delta is outside the next row's bounds, or it is time to pause
//! }
//! ```

use std::cell::RefCell;

use super::{
    context::{ProgramContext, read_input},
    glitches::{FARTHEST_PIXEL, LARGEST_JUMP, distance_squared, is_far_above},
    held::{Held, numbers},
    lazy::Written,
    scaling::Scaling,
    values::{Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::{LoopWriter, Translate},
        layout::{
            inputs::Input,
            mode::Mode,
            outputs::{LeaveReason, iteration},
            rows::{Bound, RowLayout},
            slots::Aspect,
        },
        number::{Emitter, Num, ssq},
        operations::{rule, rules::Delta},
    },
    ir::graph::{Kind, NodeId, result},
    math::{op::Op, wide::Wide},
    value::Val,
};

/// A pixel's state is far out from this size on, which is also where a reference counts as escaped. It can
/// go on in doubles then, though it has no finite delta.
const FAR: f64 = 8192.0;

/// Writes the loop for one mode.
pub fn write(context: &ProgramContext, main: &MainLoop, mode: Mode) -> Written {
    let emitter = &Emitter::new();
    let mut writer = IterationWriter::open(context, main, mode, emitter);

    // A delta that cannot be trusted must decide no exit.
    let mut values = writer.values();
    writer.leave_if_untrustworthy(&mut values);
    writer.take_exits(&mut values);

    // With the next row's bounds loaded first, one kernel can do both the step and its test.
    let next_row = writer.before.row + 1.0;
    let bounds = writer.load_bounds(next_row);
    let after = LaneState {
        row: next_row,
        held: writer.next_numbers(values),
    };
    writer.leave_if_out_of_bounds(&after, &bounds);
    writer.pause_if_due(&after);

    let slots = after.held.iter().map(|held| (held.slot, held.is_wide));
    Written {
        slot_outputs: iteration::slots(slots),
        graph: emitter.finish(writer.body.close(after.parts())),
    }
}

/// Where a lane is, and what it holds there.
#[derive(Clone)]
struct LaneState<'a> {
    row: Num<'a>,
    held: Held<'a>,
}

impl LaneState<'_> {
    /// Returns the doubles that the loop carries.
    fn parts(&self) -> Vec<Val> {
        let mut parts = vec![self.row.val()];
        parts.extend(self.held.parts());
        parts
    }
}

/// What a row allows the orbit's delta. The bounds are on its square.
struct Bounds<'a> {
    lower: Num<'a>,
    upper: Num<'a>,
    /// The orbit state less that of the row's anchor. Empty in an unchecked loop, whose upper bound
    /// already keeps lanes from being nearer to there.
    to_anchor: Vec<Num<'a>>,
}

/// A loop that is being written. Each method appends to its body.
struct IterationWriter<'a> {
    context: &'a ProgramContext<'a>,
    main: &'a MainLoop,
    mode: Mode,
    emitter: &'a Emitter,
    body: LoopWriter<'a>,
    /// The lane as an iteration starts.
    before: LaneState<'a>,
    /// The wide derivatives that this loop runs in doubles.
    scalings: Vec<Scaling<'a>>,
}

impl<'a> IterationWriter<'a> {
    /// Emits what comes before the loop, and starts its body.
    fn open(
        context: &'a ProgramContext<'a>,
        main: &'a MainLoop,
        mode: Mode,
        emitter: &'a Emitter,
    ) -> Self {
        let mut held = Held::read(context, main, mode, emitter);
        let mut scalings = Vec::new();
        if context.is_wide && !mode.is_wide() {
            for cycle in &main.linear_cycles {
                let first = held.values_of(&cycle.members);
                let scaling = Scaling::new(cycle, &first);
                let scaled = first.iter().map(|&value| scaling.scale(value));
                held.set_values(&cycle.members, scaled.collect());
                scalings.push(scaling);
            }
        }

        let body = LoopWriter::new(&emitter.builder);
        let row = emitter.of_parts(&body.carry(&[read_input(emitter, Input::FirstRow).val()]));
        for held in held.iter_mut() {
            held.number = emitter.of_parts(&body.carry(&held.number.parts(held.is_wide)));
        }
        Self {
            context,
            main,
            mode,
            emitter,
            body,
            before: LaneState { row, held },
            scalings,
        }
    }

    /// Returns what a carried value is on the next iteration.
    fn next(&self, carried: NodeId) -> Val {
        self.context.plan.graph().nodes[carried].args[1]
    }

    /// Has the lanes for which a condition holds leave, in some state.
    fn leave_with(&mut self, condition: Num, reason: LeaveReason, state: &LaneState) {
        if condition.known() != Some(0.0) {
            let parts = state.parts();
            let reason = self.emitter.number(reason.encode()).val();
            self.body
                .exit(condition.val(), true, [vec![reason], parts].concat());
        }
    }

    /// Has lanes leave as they were before this iteration.
    fn leave_before(&mut self, condition: Num, reason: LeaveReason) {
        self.leave_with(condition, reason, &self.before.clone());
    }

    /// Makes the source of an iteration's values, and tells it what the lane holds.
    fn values(&self) -> Values<'a> {
        let Self {
            context,
            main,
            emitter,
            mode,
            ..
        } = *self;
        let LaneState { row, ref held } = self.before;
        let is_wide = mode.is_wide();
        let stage = match mode {
            Mode::Careful => Stage::Careful,
            _ => Stage::Iteration { is_wide },
        };
        let cell = move |cell| emitter.load(row, context.column(main, cell), is_wide);
        let mut values = Values::new(context, emitter, stage, cell);

        for delta in &held.deltas {
            values
                .deltas
                .insert(result(delta.node, 0), Delta::linear(delta.number));
        }
        for value in &held.values {
            values.values.insert(result(value.node, 0), value.number);
        }
        // A scaled number is not normalized, and all but its own cycle expect one that is.
        for scaling in &self.scalings {
            for (&node, scaled) in scaling
                .members()
                .iter()
                .zip(held.values_of(scaling.members()))
            {
                values
                    .values
                    .insert(result(node, 0), scaled.times_two_to(0.0));
            }
        }
        values.set_counters(main, read_input(emitter, Input::Iterations) + row);
        values
    }

    /// Sends away the lanes for which a rule has failed, and those whose delta has jumped too far.
    fn leave_if_untrustworthy(&mut self, values: &mut Values<'a>) {
        let plan = self.context.plan;
        let main = self.main;
        let can_jump = plan.program.code.blocks[main.body].iter().any(|&id| {
            let class = plan.classes[id];
            class.is_in_orbit && class.moves && rule(&plan.graph().nodes[id]).can_jump()
        });
        // Deltas that are made before the exits cannot take the registers of the old ones, so a loop that
        // needs neither test makes them later.
        if !main.may_fail && !can_jump {
            return;
        }
        let next_delta = |&node: &NodeId| values.delta(self.next(node)).total;
        let deltas: Vec<_> = main.state.iter().map(next_delta).collect();

        // A rule that fails gives NaN, so one test of a sum finds any.
        if main.may_fail && self.mode != Mode::Careful {
            let mut sum = self.emitter.number(0.0);
            for delta in &deltas {
                sum = sum + delta.mantissa();
            }
            for &exit in &main.tests {
                sum = sum + values.taint(plan.graph().nodes[exit].args[0]);
            }
            self.leave_before(!sum.is_finite(), LeaveReason::RuleFailed);
        }

        // The pixel's distance counts too, since a delta may start from 0.
        if can_jump {
            let size = ssq(self.emitter, deltas[..main.orbit_len].iter().copied());
            let earlier = ssq(self.emitter, self.before.held.orbit()) + distance_squared(values);
            let mut is_glitched = values.has_jumped & is_far_above(size, earlier, LARGEST_JUMP);
            if self.mode == Mode::Careful {
                is_glitched = is_glitched & size.is_finite();
            }
            self.leave_before(is_glitched, LeaveReason::Glitched);
        }
    }

    /// Copies the loop's body, and has lanes leave by its exits.
    fn take_exits(&mut self, values: &mut Values<'a>) {
        let code = &self.context.plan.program.code;
        let mut number = 0;
        for &id in &code.blocks[self.main.body] {
            let Kind::Exit { sense } = code.graph.nodes[id].kind else {
                if self.main.deferred.binary_search(&id).is_err() {
                    values.copy(id);
                }
                continue;
            };
            debug_assert_eq!(code.graph.blocks[self.main.body].exits[number as usize], id);
            if let Some(is_taken) = self.is_taken(id, sense, values) {
                self.leave_before(is_taken, LeaveReason::Exit(number));
            }
            number += 1;
        }
        for &id in &self.main.deferred {
            values.copy(id);
        }
    }

    /// Emits whether a lane takes an exit. Returns `None` if no lane in this loop can.
    fn is_taken(&self, exit: NodeId, sense: bool, values: &mut Values<'a>) -> Option<Num<'a>> {
        let main = self.main;
        if main.limit.is_some_and(|(limit, _)| limit == exit) {
            let has_reached = |input| !self.before.row.lt(read_input(self.emitter, input));
            return Some(has_reached(Input::SoonestLimitRow) & has_reached(Input::LimitRow));
        }
        let comes_after_limit = !main.tests.contains(&exit);
        let is_ruled_out = self.mode == Mode::UncheckedF64 && main.quadratic_tests.contains(&exit);
        if comes_after_limit || is_ruled_out {
            return None;
        }
        let condition = values.value(self.context.plan.graph().nodes[exit].args[0]);
        Some(if sense { condition } else { !condition })
    }

    /// Emits the next of all that is held.
    fn next_numbers(&mut self, mut values: Values<'a>) -> Held<'a> {
        let mut after = self.before.held.clone();
        let mut totals = Vec::new();
        for (k, held) in after.deltas.iter_mut().enumerate() {
            let delta = values.delta(self.next(held.node));
            let lacks_linear_part = self.mode == Mode::Cancellation && k < self.main.orbit_len;
            held.number = if lacks_linear_part {
                delta.nonlinear
            } else {
                delta.total
            };
            totals.push(delta.total);
        }
        for held in &mut after.values {
            held.number = values.value(self.next(held.node));
        }
        for scaling in &self.scalings {
            let carried = self.before.held.values_of(scaling.members());
            after.set_values(scaling.members(), scaling.next(&mut values, &carried));
        }
        for held in &mut after.own {
            held.number = values.value(self.next(held.node));
        }
        if !self.main.can_rebase {
            let tangents = self.next_tangents(values, &totals);
            self.leave_if_far_from_neighbours(&totals, &tangents);
            for (held, tangent) in after.tangents.iter_mut().zip(tangents) {
                held.number = tangent;
            }
        }
        after
    }

    /// Emits the next tangents, by running the rules around the pixel's `own` values. `deltas` are the next.
    fn next_tangents(&self, own: Values<'a>, deltas: &[Num<'a>]) -> Vec<Num<'a>> {
        let own = RefCell::new(own);
        let own_cell = move |cell| own.borrow_mut().own_cell(cell);
        let mut linear = Values::new(self.context, self.emitter, Stage::Linear, own_cell);
        let before = &self.before.held.tangents;
        for &parameter in &self.main.parameters {
            let tangent = linear.slot(parameter, Aspect::Tangent, before[0].is_wide);
            linear.deltas.insert(parameter, Delta::linear(tangent));
        }
        for held in before {
            linear
                .deltas
                .insert(result(held.node, 0), Delta::linear(held.number));
        }
        let next = before
            .iter()
            .map(|held| linear.delta(self.next(held.node)).total);
        let mut tangents: Vec<_> = next.collect();

        // There is no derivative at a singularity. A careful iteration has lost nothing there, so the
        // tangent starts afresh from the delta.
        if self.mode == Mode::Careful {
            let scale = self
                .emitter
                .constant(Wide::two_to(self.context.tangent_exponent()));
            for (tangent, &delta) in tangents.iter_mut().zip(deltas) {
                *tangent = tangent.is_finite().select(*tangent, delta * scale);
            }
        }
        tangents
    }

    /// Sends away the lanes whose deltas dwarf their tangents, in any of the orbit's cycles.
    ///
    /// A lane that cannot rebase has no other sign that its delta no longer tells it from its neighbours.
    fn leave_if_far_from_neighbours(&mut self, deltas: &[Num<'a>], tangents: &[Num<'a>]) {
        let bits = FARTHEST_PIXEL - self.context.tangent_exponent();
        for cycle in &self.main.cycles {
            let size = ssq(self.emitter, cycle.iter().map(|&k| deltas[k]));
            let step = ssq(self.emitter, cycle.iter().map(|&k| tangents[k]));
            self.leave_before(
                is_far_above(size, step, bits) & size.is_finite(),
                LeaveReason::Glitched,
            );
        }
    }

    fn load_bounds(&self, row: Num<'a>) -> Bounds<'a> {
        let load = |column| self.emitter.load(row, column, self.mode.is_wide());
        let lower = load(Bound::Lower.column());
        if self.mode == Mode::UncheckedF64 {
            return Bounds {
                lower,
                upper: load(Bound::Unchecked.column()),
                to_anchor: Vec::new(),
            };
        }
        let to_anchor = RowLayout::of(self.main)
            .to_anchor()
            .take(self.main.orbit_len);
        Bounds {
            lower,
            upper: load(Bound::Upper.column()),
            to_anchor: to_anchor.map(load).collect(),
        }
    }

    /// Sends the lanes that the scheduler has to look at there. After a special iteration, that is all.
    fn leave_if_out_of_bounds(&mut self, after: &LaneState<'a>, bounds: &Bounds<'a>) {
        let always = self.emitter.number(1.0);
        let leaves = match self.mode {
            Mode::UncheckedF64 | Mode::F64 | Mode::FloatExp => !bounds.admit(&after.held.orbit()),
            Mode::Cancellation => always,
            Mode::Careful => {
                self.leave_with(
                    is_far_from_reference(&after.held),
                    LeaveReason::FarFromReference,
                    after,
                );
                always
            }
        };
        self.leave_with(leaves, LeaveReason::OutOfBounds, after);
    }

    /// Pauses the whole group where the scheduler has asked, and any lane that needs a new scale.
    fn pause_if_due(&mut self, after: &LaneState<'a>) {
        let is_due = !after.row.lt(read_input(self.emitter, Input::PauseRow));
        self.leave_with(is_due, LeaveReason::Paused, after);
        let has_drifted =
            |scaling: &Scaling<'a>| scaling.has_drifted(&after.held.values_of(scaling.members()));
        let drifts: Vec<_> = self.scalings.iter().map(has_drifted).collect();
        for has_drifted in drifts {
            self.leave_with(has_drifted, LeaveReason::Paused, after);
        }
    }
}

impl<'a> Bounds<'a> {
    /// Emits whether a delta is within the bounds, and would be no smaller from the row's anchor.
    fn admit(&self, delta: &[Num<'a>]) -> Num<'a> {
        let Self { lower, upper, .. } = *self;
        let emitter = lower.emitter;

        // A complex number in doubles has kernels of its own.
        match (delta, &self.to_anchor[..]) {
            _ if lower.is_wide() => {}
            (&[x, y], []) => return emitter.op(Op::DeltaWithin, &[x, y, lower, upper])[0],
            (&[x, y], &[dx, dy]) => {
                return emitter.op(Op::DeltaStays, &[x, y, dx, dy, lower, upper])[0];
            }
            _ => {}
        }

        let size = ssq(emitter, delta.iter().copied());
        let is_within = lower.le(size) & size.lt(upper);
        if self.to_anchor.is_empty() {
            return is_within;
        }
        let rebased = self
            .to_anchor
            .iter()
            .zip(delta)
            .map(|(&gap, &part)| gap + part);
        is_within & size.le(ssq(emitter, rebased))
    }
}

/// Emits whether, after a careful iteration, the pixel's own state is better than its delta.
fn is_far_from_reference<'a>(held: &Held<'a>) -> Num<'a> {
    let emitter = held.own[0].number.emitter;
    let size = ssq(emitter, held.orbit());
    let own_size = ssq(emitter, numbers(&held.own));

    // A delta that is larger than the state, and than 1, holds the state less exactly than doubles do.
    let swamps_state = size.is_finite() & own_size.lt(size) & emitter.number(1.0).lt(size);
    let has_escaped = !size.is_finite() & !own_size.lt(FAR * FAR);
    swamps_state | has_escaped
}
