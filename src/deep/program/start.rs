//! Writes the program that runs before a lane's iterations.

use std::cell::RefCell;

use super::{
    context::{ProgramContext, read_input, read_wide},
    glitches::{LARGEST_JUMP, distance_squared, is_far_above},
    lazy::Written,
    values::{Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::Translate,
        grid::Inputs,
        layout::{
            inputs::Input, outputs::start, registry::Registry, rows::ReferenceValue, slots::Aspect,
        },
        number::{Emitter, Num, ssq},
        operations::rules::Delta,
    },
    ir::graph::{Graph, Kind, ROOT, result},
    value::Val,
};

/// Writes the code before the main loop. From a pixel's distance to the reference, it works out the first
/// number of every slot. With no main loop, it gives the formula's outputs.
///
/// It asks `cells` for what it needs of the reference.
pub fn write(
    context: &ProgramContext,
    cells: &Registry<ReferenceValue>,
    towards_neighbour: Inputs,
) -> Written {
    let emitter = &Emitter::new();
    let plan = context.plan;
    let graph = plan.graph();

    // All deltas follow from those of the pixel's inputs.
    let cell = |cell| {
        emitter.load(
            read_input(emitter, Input::FirstRow),
            cells.index(cell),
            true,
        )
    };
    let mut values = Values::new(context, emitter, Stage::Start, cell);
    for (value, position) in pixel_inputs(graph) {
        let distance = read_wide(emitter, |part| Input::Distance(position, part));
        values.deltas.insert(value, Delta::nonlinear(distance));
    }
    for &id in &plan.program.code.blocks[ROOT] {
        if plan.classes[id].is_early {
            values.copy(id);
        }
    }
    let Some(main) = &plan.main else {
        let outputs = graph.outputs.iter().map(|&output| values.single(output));
        return emitter.finish(outputs.collect()).into();
    };
    let mut outputs = vec![is_glitched(&mut values, main).val()];

    // A tangent is the delta of a point that is infinitesimally near to the pixel, so the pixel stands in
    // for the reference there.
    let own = RefCell::new(values);
    let mut tangents = Values::new(context, emitter, Stage::Linear, |cell| {
        own.borrow_mut().own_cell(cell)
    });
    for (value, position) in pixel_inputs(graph) {
        let step = towards_neighbour[position].times_two_to(context.tangent_exponent());
        tangents
            .deltas
            .insert(value, Delta::linear(emitter.constant(step).wide()));
    }

    let slots = context.slots.contents();
    for (_, content) in &slots {
        let value = before_loop(graph, content.value);
        let number = match content.aspect {
            Aspect::Value => own.borrow_mut().value(value),
            Aspect::Delta => own.borrow_mut().delta(value).total,
            Aspect::Tangent => tangents.delta(value).total,
            Aspect::Own => emitter.number(0.0),
        };
        outputs.extend(number.parts(true));
    }
    Written {
        graph: emitter.finish(outputs),
        slot_outputs: start::slots(slots.iter().map(|&(slot, _)| slot)),
    }
}

/// Lists the inputs that differ between pixels, each with its position in `VmInput::OF_PIXEL`.
fn pixel_inputs(graph: &Graph) -> impl Iterator<Item = (Val, usize)> {
    graph
        .nodes
        .iter_enumerated()
        .filter_map(|(id, node)| match node.kind {
            Kind::Input(input) => Some((result(id, 0), input.position()?)),
            _ => None,
        })
}

/// Returns the first value of one that the loop carries, and any other as it is.
fn before_loop(graph: &Graph, value: Val) -> Val {
    let node = graph.node(value);
    match node.kind {
        Kind::Carried => node.args[0],
        _ => value,
    }
}

/// Emits whether the deltas that feed the orbit are already not finite, or have jumped too far.
fn is_glitched<'a>(values: &mut Values<'a>, main: &MainLoop) -> Num<'a> {
    let plan = values.context.plan;
    let orbit = main.state[..main.orbit_len].iter().map(|&id| result(id, 0));
    let mut deltas = Vec::new();
    for value in orbit.chain(main.parameters.iter().copied()) {
        if plan.class(value).is_in_orbit {
            deltas.push(values.delta(before_loop(plan.graph(), value)).total);
        }
    }
    let size = ssq(values.emitter, deltas);
    let is_too_large = is_far_above(size, distance_squared(values), LARGEST_JUMP);
    !size.is_finite() | (values.has_jumped & is_too_large)
}
