//! Writes a *tail*: the rest of the formula, for a lane that needs its reference no longer.
//!
//! It is the formula's own code, with no deltas, but the main loop takes up where the lane is.

use super::{
    context::{ProgramContext, read_input},
    lazy::Written,
    values::{Stage, Values},
};
use crate::{
    deep::{
        classify::MainLoop,
        copy::Translate,
        layout::{inputs::Input, slots::Aspect},
        number::Emitter,
    },
    ir::graph::{ROOT, result},
};

/// How a tail takes up the main loop.
#[derive(Clone, Copy, PartialEq)]
pub enum Resume {
    /// It tests the loop's exits, and iterates in doubles until one is taken.
    Iterating,
    /// It takes the exit in [`Input::Exit`]. The test that found that one was more exact than doubles are.
    AtExit,
}

/// Writes a tail. The orbit's slots must hold the lane's values, and no longer its deltas.
pub fn write(context: &ProgramContext, main: &MainLoop, resume: Resume) -> Written {
    let emitter = &Emitter::new();
    let plan = context.plan;
    let knows_exit = resume == Resume::AtExit;
    let exit = knows_exit.then(|| read_input(emitter, Input::Exit));
    let mut values = Values::new(context, emitter, Stage::Tail { exit }, |_| {
        unreachable!("a tail has no deltas")
    });

    // What the loop carries starts from the lane's slots and its iterations.
    for &node in &main.state[..main.orbit_len] {
        let first = values.slot(
            result(node, 0),
            Aspect::Delta,
            context.is_wide && knows_exit,
        );
        values.values.insert(result(node, 0), first);
    }
    for &node in &main.plain {
        let first = values.slot(result(node, 0), Aspect::Value, context.is_wide);
        values.values.insert(result(node, 0), first);
    }
    values.set_counters(main, read_input(emitter, Input::Iterations));

    for &id in &plan.program.code.blocks[ROOT] {
        if !plan.classes[id].is_early {
            values.copy(id);
        }
    }
    let outputs = plan
        .graph()
        .outputs
        .iter()
        .map(|&output| values.single(output));
    emitter.finish(outputs.collect()).into()
}
