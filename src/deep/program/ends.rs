//! What runs before a lane's passes, and after them.

use std::cell::RefCell;

use super::{
    layout::{Aspect, Cell, Registry, input, read_slot},
    pass::{LARGEST_JUMP, distance, outgrows},
    values::{Context, Stage, Values},
};
use crate::{
    builtins::value::Val,
    deep::{
        copy::Translate,
        number::{Coder, ssq},
        operations::rules::Delta,
        place::Inputs,
        sort::MainLoop,
    },
    ir::graph::{Graph, Kind, ROOT, result},
};

/// It reads a pixel's distance from the reference from the first slots, in the order of `Input::OF_PIXEL`.
/// Its outputs are whether the lane is lost, and then every slot, wide. With no main loop, they are the formula's.
/// `step` is what those change by towards a neighbouring pixel.
pub fn start(context: &Context, cells: &Registry<Cell>, step: Inputs) -> Graph {
    let (coder, plan, source) = (&Coder::new(), context.plan, context.plan.graph());
    let cell = |cell| coder.load(coder.input(input::FIRST_ROW), cells.index(cell), true);
    let inputs = || {
        source.nodes.iter().enumerate().filter_map(|(id, node)| match node.kind {
            Kind::Input(input) => Some((result(id, 0), input.position()?)),
            _ => None,
        })
    };
    let own = RefCell::new(Values::new(context, coder, Stage::Start, cell));
    let mut values = own.borrow_mut();
    values.deltas.extend(inputs().map(|(value, k)| (value, Delta::nonlinear(read_slot(coder, k, true)))));
    plan.program.code.blocks[ROOT]
        .iter()
        .filter(|&&id| plan.sorts[id].is_early)
        .for_each(|&id| values.copy(id));
    let Some(main) = &plan.main else {
        return coder.finish(source.outputs.iter().map(|&output| values.single(output)).collect());
    };

    let first = |value: Val| {
        if matches!(source.node(value).kind, Kind::Carried) { source.node(value).args[0] } else { value }
    };
    let feeding =
        main.state[..main.core].iter().map(|&id| result(id, 0)).chain(main.parameters.iter().copied());
    let size = ssq(
        coder,
        feeding
            .filter(|&value| plan.sort(value).is_in_core)
            .map(|value| values.delta(first(value)).total)
            .collect::<Vec<_>>(),
    );
    let has_outgrown = outgrows(size, distance(context, coder, &mut values), LARGEST_JUMP);
    let mut outputs = vec![(!size.is_finite() | (values.has_jumped & has_outgrown)).val()];
    drop(values);

    let mut linear = Values::new(context, coder, Stage::Linear, |cell| own.borrow_mut().own_cell(cell));
    linear.deltas.extend(inputs().map(|(value, k)| {
        (value, Delta::linear(coder.constant(step[k].times_two_to(context.tangent_exponent())).wide()))
    }));
    for (value, aspect) in context.slots.to_vec() {
        let number = match aspect {
            Aspect::Value => own.borrow_mut().value(first(value)),
            Aspect::Delta => own.borrow_mut().delta(first(value)).total,
            Aspect::Own => coder.number(0.0),
            Aspect::Tangent => linear.delta(first(value)).total,
        };
        outputs.extend(number.parts(true));
    }
    coder.finish(outputs)
}

/// The rest of the formula, for a lane whose core's slots hold its values and no longer its deltas.
pub fn tail(context: &Context, main: &MainLoop, knows_exit: bool) -> Graph {
    let (coder, plan) = (&Coder::new(), context.plan);
    let stage = Stage::Tail { exit: knows_exit.then(|| coder.input(input::EXIT)) };
    let mut values = Values::new(context, coder, stage, |_| unreachable!("a tail has no deltas"));
    let core = main.state[..main.core].iter().map(|&id| (id, Aspect::Delta, context.is_wide && knows_exit));
    for (id, aspect, is_wide) in core.chain(main.plain.iter().map(|&id| (id, Aspect::Value, context.is_wide)))
    {
        let first = values.slot(result(id, 0), aspect, is_wide);
        values.values.insert(result(id, 0), first);
    }
    for (&id, counter) in &main.counters {
        values.values.insert(result(id, 0), coder.input(input::PASSES) * counter.step + counter.first);
    }
    plan.program.code.blocks[ROOT]
        .iter()
        .filter(|&&id| !plan.sorts[id].is_early)
        .for_each(|&id| values.copy(id));
    coder.finish(plan.graph().outputs.iter().map(|&output| values.single(output)).collect())
}
