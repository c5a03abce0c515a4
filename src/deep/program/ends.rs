//! What runs before a lane's iterations, and after them.

use std::cell::RefCell;

use super::{
    iteration::{LARGEST_JUMP, distance, outgrows},
    layout::{Aspect, ReferenceValue, Registry, input, read_slot},
    values::{ProgramContext, Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::Translate,
        grid::Inputs,
        number::{Emitter, ssq},
        operations::rules::Delta,
    },
    ir::graph::{Graph, Kind, ROOT, result},
    value::Val,
};

/// Builds the program that runs before the main loop. It reads a pixel's distance from the reference from the first slots,
/// in the order of `VmInput::OF_PIXEL`. Its outputs are whether the lane is glitched, and then every slot, wide. With no
/// main loop, they are the formula's. `step` is what those change by towards a neighbouring pixel.
pub fn start(context: &ProgramContext, cells: &Registry<ReferenceValue>, step: Inputs) -> Graph {
    let (emitter, plan, source) = (&Emitter::new(), context.plan, context.plan.graph());
    let cell = |cell| emitter.load(emitter.input(input::FIRST_ROW), cells.index(cell), true);
    let inputs = || {
        source
            .nodes
            .iter_enumerated()
            .filter_map(|(id, node)| match node.kind {
                Kind::Input(input) => Some((result(id, 0), input.position()?)),
                _ => None,
            })
    };
    let own = RefCell::new(Values::new(context, emitter, Stage::Start, cell));
    let mut values = own.borrow_mut();
    values
        .deltas
        .extend(inputs().map(|(value, k)| (value, Delta::nonlinear(read_slot(emitter, k, true)))));
    plan.program.code.blocks[ROOT]
        .iter()
        .filter(|&&id| plan.classes[id].is_early)
        .for_each(|&id| values.copy(id));
    let Some(main) = &plan.main else {
        return emitter.finish(
            source
                .outputs
                .iter()
                .map(|&output| values.single(output))
                .collect(),
        );
    };

    let first = |value: Val| {
        if matches!(source.node(value).kind, Kind::Carried) {
            source.node(value).args[0]
        } else {
            value
        }
    };
    let feeding = main.state[..main.orbit_len]
        .iter()
        .map(|&id| result(id, 0))
        .chain(main.parameters.iter().copied());
    let size = ssq(
        emitter,
        feeding
            .filter(|&value| plan.class(value).is_in_orbit)
            .map(|value| values.delta(first(value)).total)
            .collect::<Vec<_>>(),
    );
    let has_outgrown = outgrows(size, distance(context, emitter, &mut values), LARGEST_JUMP);
    let mut outputs = vec![(!size.is_finite() | (values.has_jumped & has_outgrown)).val()];
    drop(values);

    let mut linear = Values::new(context, emitter, Stage::Linear, |cell| {
        own.borrow_mut().own_cell(cell)
    });
    linear.deltas.extend(inputs().map(|(value, k)| {
        (
            value,
            Delta::linear(
                emitter
                    .constant(step[k].times_two_to(context.tangent_exponent()))
                    .wide(),
            ),
        )
    }));
    for (value, aspect) in context.slots.to_vec() {
        let number = match aspect {
            Aspect::Value => own.borrow_mut().value(first(value)),
            Aspect::Delta => own.borrow_mut().delta(first(value)).total,
            Aspect::Own => emitter.number(0.0),
            Aspect::Tangent => linear.delta(first(value)).total,
        };
        outputs.extend(number.parts(true));
    }
    emitter.finish(outputs)
}

/// Builds the rest of the formula, for a lane whose orbit state's slots hold its values and no longer its deltas.
pub fn tail(context: &ProgramContext, main: &MainLoop, knows_exit: bool) -> Graph {
    let (emitter, plan) = (&Emitter::new(), context.plan);
    let stage = Stage::Tail {
        exit: knows_exit.then(|| emitter.input(input::EXIT)),
    };
    let mut values = Values::new(context, emitter, stage, |_| {
        unreachable!("a tail has no deltas")
    });
    let orbit_state = main.state[..main.orbit_len]
        .iter()
        .map(|&id| (id, Aspect::Delta, context.is_wide && knows_exit));
    for (id, aspect, is_wide) in orbit_state.chain(
        main.plain
            .iter()
            .map(|&id| (id, Aspect::Value, context.is_wide)),
    ) {
        let first = values.slot(result(id, 0), aspect, is_wide);
        values.values.insert(result(id, 0), first);
    }
    for (&id, counter) in &main.counters {
        values.values.insert(
            result(id, 0),
            emitter.input(input::ITERATIONS) * counter.step + counter.first,
        );
    }
    plan.program.code.blocks[ROOT]
        .iter()
        .filter(|&&id| !plan.classes[id].is_early)
        .for_each(|&id| values.copy(id));
    emitter.finish(
        plan.graph()
            .outputs
            .iter()
            .map(|&output| values.single(output))
            .collect(),
    )
}
