//! The loop that takes a group of lanes down a reference's rows, one pass for each.

use std::cell::RefCell;

use super::{
    layout::{Aspect, EPSILON, column, input, read_slot, reason},
    values::{Context, Stage, Values},
};
use crate::{
    builtins::{value::Val, variables::Input},
    deep::{
        copy::{LoopWriter, Translate},
        number::{Coder, Num, ssq},
        rules::Delta,
        sort::MainLoop,
    },
    ir::graph::{Graph, Kind, result},
    math::{op::Op, wide::Wide},
    sort::sort_by_key,
};

/// A jump that makes a delta this many bits larger has rounded too much of it away.
pub const LARGEST_JUMP: i64 = 24;
/// So has a delta that is this many bits larger than the difference between neighbours.
const FARTHEST_PIXEL: i64 = 30;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pace {
    /// Narrow, for deltas that are too small to rebase or to take a quadratic exit. One radius stands for those tests.
    Calm,
    Narrow,
    Wide,
    /// One wide pass that leaves out the core's linear part.
    Delicate,
}

impl Pace {
    pub const ALL: [Self; 4] = [Self::Calm, Self::Narrow, Self::Wide, Self::Delicate];

    pub fn is_wide(self) -> bool {
        matches!(self, Self::Wide | Self::Delicate)
    }
}

/// The square of the pixel's distance from the reference.
pub fn distance<'a>(context: &Context, coder: &'a Coder, values: &mut Values<'a>) -> Num<'a> {
    let is_point =
        |&id: &usize| matches!(context.plan.graph().nodes[id].kind, Kind::Input(Input::Re | Input::Im));
    let parts =
        (0..context.plan.graph().nodes.len()).filter(is_point).map(|id| values.delta(result(id, 0)).whole);
    ssq(coder, parts.collect::<Vec<_>>())
}

/// Whether one square is more than so many bits above another, or either is NaN.
pub fn outgrows<'a>(square: Num<'a>, other: Num<'a>, bits: i64) -> Num<'a> {
    !square.compare(Op::LessEqual, other * square.coder.constant(Wide::two_to(2 * bits)))
}

/// The graph, and the slots that it writes, each wide or not. Its outputs are a reason, the row, and those.
pub fn pass(context: &Context, main: &MainLoop, pace: Pace) -> (Graph, Vec<(usize, bool)>) {
    let (coder, source, is_wide) = (&Coder::new(), context.plan.graph(), pace.is_wide());
    let (core, next) = (&main.state[..main.core], |id: usize| source.nodes[id].args[1]);
    let tangents = if main.can_rebase { &[] } else { core };
    let held: Vec<_> = (main.state.iter().map(|&id| (id, Aspect::Delta, is_wide)))
        .chain(main.plain.iter().map(|&id| (id, Aspect::Value, context.is_wide)))
        .chain(tangents.iter().map(|&id| (id, Aspect::Tangent, true)))
        .collect();
    let written: Vec<_> = held
        .iter()
        .map(|&(id, aspect, is_wide)| (context.slots.index((result(id, 0), aspect)), is_wide))
        .collect();

    let mut writer = LoopWriter::new(&coder.builder);
    let row = coder.of_parts(&writer.carry(&[coder.input(input::FIRST_ROW).val()]));
    let carry = |&(slot, is_wide): &(usize, bool)| {
        coder.of_parts(&writer.carry(&read_slot(coder, slot, is_wide).parts(is_wide)))
    };
    let before: Vec<_> = written.iter().map(carry).collect();
    let flatten = |row: Num, numbers: &[Num]| -> Vec<Val> {
        let mut parts = vec![row.val()];
        numbers.iter().zip(&written).for_each(|(number, &(_, is_wide))| parts.extend(number.parts(is_wide)));
        parts
    };
    let mut leave = |condition: Num, why: f64, row: Num, numbers: &[Num]| {
        if condition.known() != Some(0.0) {
            writer.exit(
                condition.val(),
                true,
                [vec![coder.number(why).val()], flatten(row, numbers)].concat(),
            );
        }
    };

    let cell =
        move |cell| coder.load(row, column::cells(main.state.len()) + context.cells.index(cell), is_wide);
    let own = RefCell::new(Values::new(context, coder, Stage::Pass { is_wide }, cell));
    let mut values = own.borrow_mut();
    for (&(id, aspect, _), &number) in held.iter().zip(&before) {
        match aspect {
            Aspect::Delta => drop(values.deltas.insert(result(id, 0), Delta::linear(number))),
            Aspect::Value => drop(values.values.insert(result(id, 0), number)),
            Aspect::Tangent => {}
        }
    }
    let mut counters: Vec<_> = main.counters.iter().collect();
    sort_by_key(&mut counters, |(id, _)| **id);
    for (&id, counter) in counters {
        values
            .values
            .insert(result(id, 0), (coder.input(input::PASSES) + row) * counter.step + counter.first);
    }

    // A side that the reference did not take may be NaN, and no exit is to be decided by that.
    if has_jumps(context, main) {
        let size = ssq(coder, core.iter().map(|&id| values.delta(next(id)).whole).collect::<Vec<_>>());
        let earlier = ssq(coder, before[..main.core].iter().copied()) + distance(context, coder, &mut values);
        leave(values.has_jumped & outgrows(size, earlier, LARGEST_JUMP), reason::LOST, row, &before);
    }
    for &id in &context.plan.program.code.blocks[main.body] {
        let Kind::Exit { sense } = source.nodes[id].kind else {
            values.copy(id);
            continue;
        };
        let leaves = match main.limit {
            Some((exit, _)) if exit == id => {
                coder.input(input::SOONEST_LIMIT).lt(row) & coder.input(input::LIMIT).lt(row)
            }
            _ if !main.tests.contains(&id) || (pace == Pace::Calm && main.quadratic_tests.contains(&id)) => {
                continue;
            }
            _ if sense => values.value(source.nodes[id].args[0]),
            _ => !values.value(source.nodes[id].args[0]),
        };
        leave(leaves, source.blocks[main.body].exits.partition_point(|&exit| exit < id) as f64, row, &before);
    }

    let deltas: Vec<_> = main.state.iter().map(|&id| values.delta(next(id))).collect();
    let mut after: Vec<_> = deltas
        .iter()
        .enumerate()
        .map(|(k, delta)| if pace == Pace::Delicate && k < main.core { delta.rest } else { delta.whole })
        .collect();
    after.extend(main.plain.iter().map(|&id| values.value(next(id))));
    drop(values);
    if !main.can_rebase {
        let mut linear = Values::new(context, coder, Stage::Linear, |cell| own.borrow_mut().own_cell(cell));
        let parameters =
            main.parameters.iter().map(|&value| (value, linear.slot(value, Aspect::Tangent, true)));
        let seeds =
            core.iter().map(|&id| result(id, 0)).zip(before[after.len()..].iter().copied()).chain(parameters);
        let seeds: Vec<_> = seeds.map(|(value, tangent)| (value, Delta::linear(tangent))).collect();
        linear.deltas.extend(seeds);
        let tangents: Vec<_> = core.iter().map(|&id| linear.delta(next(id)).whole).collect();
        for cycle in &main.cycles {
            let [size, step] = [
                ssq(coder, cycle.iter().map(|&k| deltas[k].whole)),
                ssq(coder, cycle.iter().map(|&k| tangents[k])),
            ];
            leave(outgrows(size, step, FARTHEST_PIXEL - EPSILON), reason::LOST, row, &before);
        }
        after.extend(tangents);
    }

    let (row, state) = (row + 1.0, &after[..main.core]);
    let load = |column| coder.load(row, column, is_wide);
    match pace {
        Pace::Calm => {
            let size =
                if let &[x, y] = state { x.with(Op::Ssq, y) } else { ssq(coder, state.iter().copied()) };
            leave(!size.lt(load(column::CALM)), reason::STRAYED, row, &after);
            leave(
                coder.number(0.0).lt(load(column::LOW)) & size.lt(load(column::LOW)),
                reason::STRAYED,
                row,
                &after,
            );
        }
        Pace::Delicate => leave(coder.number(1.0), reason::STRAYED, row, &after),
        _ => leave(!stays(coder, state, load), reason::STRAYED, row, &after),
    }
    leave(coder.input(input::PAUSE).lt(row), reason::PAUSED, row, &after);
    let outputs = writer.close(flatten(row, &after));
    (coder.finish(outputs), written)
}

fn has_jumps(context: &Context, main: &MainLoop) -> bool {
    context.plan.program.code.blocks[main.body].iter().any(|&id| {
        let sort = context.plan.sorts[id];
        let can_jump =
            |op| crate::deep::rules::is_condition(op) || matches!(op, Op::Select | Op::Floor | Op::Atan2);
        sort.is_in_core
            && sort.moves
            && matches!(context.plan.graph().nodes[id].kind, Kind::Op(op) if can_jump(op))
    })
}

/// Whether a delta is within a row's bounds, and would be no smaller from the row's anchor.
fn stays<'a>(coder: &'a Coder, delta: &[Num<'a>], load: impl Fn(usize) -> Num<'a>) -> Num<'a> {
    let (low, high, to_anchor) = (load(column::LOW), load(column::HIGH), |k| load(column::TO_ANCHOR + k));
    if let (&[x, y], false) = (delta, low.is_wide()) {
        return coder.op(Op::DeltaStays, &[x, y, to_anchor(0), to_anchor(1), low, high])[0];
    }
    let size = ssq(coder, delta.iter().copied());
    let from_anchor = ssq(coder, delta.iter().enumerate().map(|(k, &part)| to_anchor(k) + part));
    low.compare(Op::LessEqual, size) & size.lt(high) & size.compare(Op::LessEqual, from_anchor)
}
