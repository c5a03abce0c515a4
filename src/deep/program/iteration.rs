//! The loop that takes a group of lanes down a reference's rows, one iteration for each.

use std::cell::RefCell;

use super::{
    layout::{Aspect, column, input, read_slot, reason},
    scaling::Scaling,
    values::{ProgramContext, Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::{LoopWriter, Translate},
        number::{Emitter, Num, ssq},
        operations::{rule, rules::Delta},
    },
    ir::graph::{Graph, Kind, NodeId, result},
    math::{op::Op, wide::Wide},
    value::{Val, VmInput},
};

/// A jump that makes a delta this many bits larger has rounded too much of it away.
pub const LARGEST_JUMP: i64 = 24;
/// A lane has also outgrown its reference with a delta that is this many bits larger than the difference between
/// neighbours.
const FARTHEST_PIXEL: i64 = 30;
/// A state of at least this size is far enough out to go on in doubles, though its reference is not finite.
const FAR: f64 = 8192.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mode {
    /// The iteration runs in doubles, for deltas that are too small to rebase or to take a quadratic exit. One radius
    /// stands for those tests.
    UncheckedF64,
    F64,
    FloatExp,
    /// This is one wide iteration that leaves out the orbit state's linear part.
    Cancellation,
    /// This is one wide iteration near a singularity, which is [`careful`](super::careful).
    Careful,
}

impl Mode {
    pub const ALL: [Self; 5] = [
        Self::UncheckedF64,
        Self::F64,
        Self::FloatExp,
        Self::Cancellation,
        Self::Careful,
    ];

    pub fn is_wide(self) -> bool {
        !matches!(self, Self::UncheckedF64 | Self::F64)
    }
}

/// Returns the square of the pixel's distance from the reference.
pub fn distance<'a>(
    context: &ProgramContext,
    emitter: &'a Emitter,
    values: &mut Values<'a>,
) -> Num<'a> {
    let is_point = |&id: &NodeId| {
        matches!(
            context.plan.graph().nodes[id].kind,
            Kind::Input(VmInput::Re | VmInput::Im)
        )
    };
    let parts = context
        .plan
        .graph()
        .node_ids()
        .filter(is_point)
        .map(|id| values.delta(result(id, 0)).total);
    ssq(emitter, parts.collect::<Vec<_>>())
}

/// Whether one square is more than so many bits above another, or either is NaN.
pub fn outgrows<'a>(square: Num<'a>, other: Num<'a>, bits: i64) -> Num<'a> {
    !square.le(other * square.emitter.constant(Wide::two_to(2 * bits)))
}

/// A `Held` is one number that a lane holds from one iteration to the next.
#[derive(Clone, Copy)]
struct Held {
    node: NodeId,
    aspect: Aspect,
    is_wide: bool,
}

/// Lists what a lane holds: the state's deltas, the plain values, and any tangents. A careful iteration adds the
/// pixel's own orbit state, which it only writes.
fn held(context: &ProgramContext, main: &MainLoop, mode: Mode) -> Vec<Held> {
    let orbit_state = &main.state[..main.orbit_len];
    let groups = [
        (&main.state[..], Aspect::Delta, mode.is_wide()),
        (&main.plain, Aspect::Value, context.is_wide),
        (
            if main.can_rebase { &[] } else { orbit_state },
            Aspect::Tangent,
            context.is_wide || mode.is_wide(),
        ),
        (
            if mode == Mode::Careful {
                orbit_state
            } else {
                &[]
            },
            Aspect::Own,
            true,
        ),
    ];
    let mut held = Vec::new();
    for (nodes, aspect, is_wide) in groups {
        held.extend(nodes.iter().map(|&node| Held {
            node,
            aspect,
            is_wide,
        }));
    }
    held
}

fn picked<'a>(numbers: &[Num<'a>], places: &[usize]) -> Vec<Num<'a>> {
    places.iter().map(|&k| numbers[k]).collect()
}

/// Writes the loop for one [`Mode`].
struct IterationWriter<'a> {
    context: &'a ProgramContext<'a>,
    main: &'a MainLoop,
    mode: Mode,
    emitter: &'a Emitter,
    held: &'a [Held],
    body: LoopWriter<'a>,
    /// `row` is the row, and the held numbers, as an iteration starts.
    row: Num<'a>,
    before: Vec<Num<'a>>,
    /// Each of these comes with the places of its cycle's members among the held numbers.
    scalings: Vec<(Scaling<'a>, Vec<usize>)>,
}

/// Returns the graph, and the slots that it writes, each wide or not. Its outputs are a reason, the row, and those.
pub fn program(
    context: &ProgramContext,
    main: &MainLoop,
    mode: Mode,
) -> (Graph, Vec<(usize, bool)>) {
    let (emitter, held) = (&Emitter::new(), &held(context, main, mode));
    let written: Vec<_> = held
        .iter()
        .map(|held| {
            (
                context.slots.index((result(held.node, 0), held.aspect)),
                held.is_wide,
            )
        })
        .collect();
    let mut first: Vec<_> = written
        .iter()
        .map(|&(slot, is_wide)| read_slot(emitter, slot, is_wide))
        .collect();
    let mut scalings = Vec::new();
    for cycle in main
        .linear_cycles
        .iter()
        .filter(|_| context.is_wide && !mode.is_wide())
    {
        let place = |id: &NodeId| held.iter().position(|held| held.node == *id);
        let places: Vec<_> = cycle.members.iter().filter_map(place).collect();
        let scaling = Scaling::new(cycle, &picked(&first, &places));
        places
            .iter()
            .for_each(|&k| first[k] = scaling.scale(first[k]));
        scalings.push((scaling, places));
    }
    let body = LoopWriter::new(&emitter.builder);
    let row = emitter.of_parts(&body.carry(&[emitter.input(input::FIRST_ROW).val()]));
    let carry =
        |(number, held): (&Num, &Held)| emitter.of_parts(&body.carry(&number.parts(held.is_wide)));
    let before = first.iter().zip(held).map(carry).collect();
    let mut writer = IterationWriter {
        context,
        main,
        mode,
        emitter,
        held,
        body,
        row,
        before,
        scalings,
    };

    let mut values = writer.values();
    writer.test_for_glitches(&mut values);
    writer.take_exits(&mut values);
    let after = writer.next_numbers(values);
    writer.test_bounds(&after);
    let next = writer.flatten(row + 1.0, &after);
    (emitter.finish(writer.body.close(next)), written)
}

impl<'a> IterationWriter<'a> {
    fn orbit_state(&self) -> &'a [NodeId] {
        &self.main.state[..self.main.orbit_len]
    }

    fn next(&self, carried: NodeId) -> Val {
        self.context.plan.graph().nodes[carried].args[1]
    }

    fn flatten(&self, row: Num, numbers: &[Num]) -> Vec<Val> {
        let mut parts = vec![row.val()];
        numbers
            .iter()
            .zip(self.held)
            .for_each(|(number, held)| parts.extend(number.parts(held.is_wide)));
        parts
    }

    /// Has lanes leave with the numbers `after` this iteration, or else with those from before it.
    fn leave(&mut self, condition: Num, why: f64, after: Option<&[Num]>) {
        if condition.known() != Some(0.0) {
            let state = match after {
                Some(after) => self.flatten(self.row + 1.0, after),
                None => self.flatten(self.row, &self.before),
            };
            self.body.exit(
                condition.val(),
                true,
                [vec![self.emitter.number(why).val()], state].concat(),
            );
        }
    }

    /// Makes the values of an iteration, from what the lane holds and its counters.
    fn values(&self) -> Values<'a> {
        let Self {
            context,
            main,
            emitter,
            row,
            mode,
            ..
        } = *self;
        let first_cell = column::cells(main.state.len());
        let cell =
            move |cell| emitter.load(row, first_cell + context.cells.index(cell), mode.is_wide());
        let stage = if mode == Mode::Careful {
            Stage::Careful
        } else {
            Stage::Iteration {
                is_wide: mode.is_wide(),
            }
        };
        let mut values = Values::new(context, emitter, stage, cell);
        for (held, &number) in self.held.iter().zip(&self.before) {
            match held.aspect {
                Aspect::Delta => drop(
                    values
                        .deltas
                        .insert(result(held.node, 0), Delta::linear(number)),
                ),
                Aspect::Value => drop(values.values.insert(result(held.node, 0), number)),
                Aspect::Tangent | Aspect::Own => {}
            }
        }
        for &k in self.scalings.iter().flat_map(|(_, places)| places) {
            values.values.insert(
                result(self.held[k].node, 0),
                self.before[k].times_two_to(0.0),
            );
        }
        let mut counters: Vec<_> = main.counters.iter().collect();
        counters.sort_by_key(|(id, _)| **id);
        for (&id, counter) in counters {
            let iterations = emitter.input(input::ITERATIONS) + row;
            values
                .values
                .insert(result(id, 0), iterations * counter.step + counter.first);
        }
        values
    }

    /// Sends away the lanes whose deltas cannot be trusted. This comes first, so that those decide no exit.
    fn test_for_glitches(&mut self, values: &mut Values<'a>) {
        let (plan, main, emitter) = (self.context.plan, self.main, self.emitter);
        let can_jump = plan.program.code.blocks[main.body].iter().any(|&id| {
            plan.classes[id].is_in_orbit
                && plan.classes[id].moves
                && rule(&plan.graph().nodes[id]).can_jump()
        });
        // Deltas that are made before the exits cannot take the registers of the old ones.
        if !main.may_fail && !can_jump {
            return;
        }
        let deltas: Vec<_> = main
            .state
            .iter()
            .map(|&id| values.delta(self.next(id)).total)
            .collect();
        if main.may_fail && self.mode != Mode::Careful {
            let mut sum = deltas
                .iter()
                .fold(emitter.number(0.0), |sum, &delta| sum + delta.mantissa());
            for &exit in &main.tests {
                sum = sum + values.taint(plan.graph().nodes[exit].args[0]);
            }
            self.leave(!sum.is_finite(), reason::INVALID, None);
        }
        if can_jump {
            let size = ssq(emitter, deltas[..main.orbit_len].iter().copied());
            let earlier = ssq(emitter, self.before[..main.orbit_len].iter().copied())
                + distance(self.context, emitter, values);
            let mut is_glitched = values.has_jumped & outgrows(size, earlier, LARGEST_JUMP);
            if self.mode == Mode::Careful {
                is_glitched = is_glitched & size.is_finite();
            }
            self.leave(is_glitched, reason::GLITCHED, None);
        }
    }

    /// Copies the loop's body, and has lanes leave by its exits, each with that exit's number.
    fn take_exits(&mut self, values: &mut Values<'a>) {
        let (main, emitter, row, source) =
            (self.main, self.emitter, self.row, self.context.plan.graph());
        for &id in &self.context.plan.program.code.blocks[main.body] {
            let Kind::Exit { sense } = source.nodes[id].kind else {
                values.copy(id);
                continue;
            };
            let leaves = match main.limit {
                Some((exit, _)) if exit == id => {
                    emitter.input(input::SOONEST_LIMIT).lt(row)
                        & emitter.input(input::LIMIT).lt(row)
                }
                _ if !main.tests.contains(&id) => continue,
                _ if self.mode == Mode::UncheckedF64 && main.quadratic_tests.contains(&id) => {
                    continue;
                }
                _ if sense => values.value(source.nodes[id].args[0]),
                _ => !values.value(source.nodes[id].args[0]),
            };
            self.leave(
                leaves,
                source.blocks[main.body]
                    .exits
                    .partition_point(|&exit| exit < id) as f64,
                None,
            );
        }
    }

    /// Emits the next of all that is held.
    fn next_numbers(&mut self, mut values: Values<'a>) -> Vec<Num<'a>> {
        let main = self.main;
        let deltas: Vec<_> = main
            .state
            .iter()
            .map(|&id| values.delta(self.next(id)))
            .collect();
        let totals: Vec<_> = deltas.iter().map(|delta| delta.total).collect();
        let mut after = totals.clone();
        if self.mode == Mode::Cancellation {
            after
                .iter_mut()
                .zip(&deltas[..main.orbit_len])
                .for_each(|(number, delta)| *number = delta.nonlinear);
        }
        after.extend(main.plain.iter().map(|&id| values.value(self.next(id))));
        for (scaling, places) in &self.scalings {
            let next = scaling.next(&mut values, &picked(&self.before, places));
            places
                .iter()
                .zip(next)
                .for_each(|(&k, number)| after[k] = number);
        }
        let own = if self.mode == Mode::Careful {
            self.orbit_state()
        } else {
            &[]
        };
        let own: Vec<_> = own.iter().map(|&id| values.value(self.next(id))).collect();
        if !main.can_rebase {
            after.extend(self.next_tangents(values, &totals, after.len()));
        }
        after.extend(own);
        after
    }

    /// Emits the next tangents, which are held from index `first` on, and tests the `deltas` against them.
    ///
    /// A lane that cannot rebase has no other sign that its delta has grown too large to tell it from its neighbours.
    fn next_tangents(
        &mut self,
        values: Values<'a>,
        deltas: &[Num<'a>],
        first: usize,
    ) -> Vec<Num<'a>> {
        let (main, emitter, own) = (self.main, self.emitter, RefCell::new(values));
        let mut linear = Values::new(self.context, emitter, Stage::Linear, move |cell| {
            own.borrow_mut().own_cell(cell)
        });
        for &value in &main.parameters {
            linear.deltas.insert(
                value,
                Delta::linear(linear.slot(value, Aspect::Tangent, self.before[first].is_wide())),
            );
        }
        for (&id, &tangent) in self.orbit_state().iter().zip(&self.before[first..]) {
            linear.deltas.insert(result(id, 0), Delta::linear(tangent));
        }
        let mut tangents: Vec<_> = self
            .orbit_state()
            .iter()
            .map(|&id| linear.delta(self.next(id)).total)
            .collect();
        if self.mode == Mode::Careful {
            // There is no derivative at a singularity, but a careful iteration has lost nothing there.
            for (tangent, &delta) in tangents.iter_mut().zip(deltas) {
                *tangent = tangent.is_finite().select(
                    *tangent,
                    delta * emitter.constant(Wide::two_to(self.context.tangent_exponent())),
                );
            }
        }
        for cycle in &main.cycles {
            let size = ssq(emitter, cycle.iter().map(|&k| deltas[k]));
            let step = ssq(emitter, cycle.iter().map(|&k| tangents[k]));
            self.leave(
                outgrows(size, step, FARTHEST_PIXEL - self.context.tangent_exponent())
                    & size.is_finite(),
                reason::GLITCHED,
                None,
            );
        }
        tangents
    }

    /// Sends away the lanes whose next deltas are outside the next row's bounds, and those that are to pause.
    fn test_bounds(&mut self, after: &[Num<'a>]) {
        let (emitter, row, state, is_wide) = (
            self.emitter,
            self.row + 1.0,
            &after[..self.main.orbit_len],
            self.mode.is_wide(),
        );
        let load = |column| emitter.load(row, column, is_wide);
        match self.mode {
            Mode::UncheckedF64 => {
                let size = if let &[x, y] = state {
                    x.with(Op::Ssq, y)
                } else {
                    ssq(emitter, state.iter().copied())
                };
                self.leave(
                    !size.lt(load(column::UNCHECKED)),
                    reason::STRAYED,
                    Some(after),
                );
                let has_floor = emitter.number(0.0).lt(load(column::LOW));
                self.leave(
                    has_floor & size.lt(load(column::LOW)),
                    reason::STRAYED,
                    Some(after),
                );
            }
            Mode::F64 | Mode::FloatExp => {
                self.leave(!stays(emitter, state, load), reason::STRAYED, Some(after))
            }
            Mode::Cancellation => self.leave(emitter.number(1.0), reason::STRAYED, Some(after)),
            Mode::Careful => {
                // A large delta that is larger than the pixel's own state holds that less exactly than doubles do.
                let size = ssq(emitter, state.iter().copied());
                let own = ssq(emitter, after[after.len() - state.len()..].iter().copied());
                let is_swamped = size.is_finite() & own.lt(size) & emitter.number(1.0).lt(size);
                let is_away = !size.is_finite() & !own.lt(FAR * FAR);
                self.leave(is_swamped | is_away, reason::OUTGROWN, Some(after));
                self.leave(emitter.number(1.0), reason::STRAYED, Some(after));
            }
        }
        self.leave(
            emitter.input(input::PAUSE).lt(row),
            reason::PAUSED,
            Some(after),
        );
        let drifts = self
            .scalings
            .iter()
            .map(|(scaling, places)| scaling.has_drifted(&picked(after, places)));
        for has_drifted in drifts.collect::<Vec<_>>() {
            self.leave(has_drifted, reason::PAUSED, Some(after));
        }
    }
}

/// Whether a delta is within a row's bounds, and would be no smaller from the row's anchor.
fn stays<'a>(emitter: &'a Emitter, delta: &[Num<'a>], load: impl Fn(usize) -> Num<'a>) -> Num<'a> {
    let (low, high, to_anchor) = (load(column::LOW), load(column::HIGH), |k| {
        load(column::TO_ANCHOR + k)
    });
    if let (&[x, y], false) = (delta, low.is_wide()) {
        return emitter.op(
            Op::DeltaStays,
            &[x, y, to_anchor(0), to_anchor(1), low, high],
        )[0];
    }
    let size = ssq(emitter, delta.iter().copied());
    let from_anchor = ssq(
        emitter,
        delta
            .iter()
            .enumerate()
            .map(|(k, &part)| to_anchor(k) + part),
    );
    low.le(size) & size.lt(high) & size.le(from_anchor)
}
