//! Finite differences in big floats, which the tests of slopes take as the truth.

use std::sync::Arc;

use super::{
    big::interpreter::{BigInputs, Interpreter},
    expand::Primitives,
    grid::{DeepGrid, SamplePoint},
};
use crate::{
    ir::output,
    limits::Stop,
    math::{big::Big, wide::Wide},
    view::Viewport,
};

/// The step, as a power of 2 times the picture's size. Terms of second order are smaller by about as much.
const STEP_EXPONENT: i64 = -100;
/// The bits that the view's own are raised by, to hold a difference over such a step.
const EXTRA_BITS: usize = 256;

/// One of a program's own outputs, at one pixel.
pub struct Difference {
    pub value: f64,
    /// Its rate of change by the length in the plane, to the right and then up. `None` at a kink or a jump.
    pub rates: [Option<f64>; 2],
}

/// Runs a program at a pixel and at four points around it. The column and the row do not move.
pub fn differences(
    program: &Arc<Primitives>,
    viewport: &Viewport,
    pixel: [u32; 2],
) -> Vec<Difference> {
    let grid = DeepGrid::new(viewport);
    let mut interpreter = Interpreter::new(program, grid.bits() + EXTRA_BITS);
    let offset = [0.0; 2];
    let center = grid.of_sample(SamplePoint { pixel, offset }, &interpreter.precision);
    let here = outputs_at(&mut interpreter, program, &center);

    let [right, up] = grid.half_sides().map(|half_side| {
        let step = half_side.map(|part| part.times_two_to(STEP_EXPONENT));
        let [ahead, behind] = [1.0, -1.0].map(|sign| {
            let mut point = center.clone();
            for (part, step) in point.iter_mut().zip(step) {
                let step = step * Wide::from(sign);
                *part = interpreter.precision.add(part, &step.into());
            }
            outputs_at(&mut interpreter, program, &point)
        });

        let length = (step[0] * step[0] + step[1] * step[1]).sqrt();
        let rate = |a, b| (interpreter.precision.sub(a, b).to_wide() / length).to_f64();
        let agreed = |k: usize| {
            let forward: f64 = rate(&ahead[k], &here[k]);
            let backward = rate(&here[k], &behind[k]);
            ((forward - backward).abs() <= 1e-12 * (1.0 + forward.abs())).then_some(forward)
        };
        (0..here.len()).map(agreed).collect::<Vec<_>>()
    });

    let difference = |(k, value): (usize, &Big)| Difference {
        value: value.to_wide().to_f64(),
        rates: [right[k], up[k]],
    };
    here.iter().enumerate().map(difference).collect()
}

fn outputs_at(interpreter: &mut Interpreter, program: &Primitives, point: &BigInputs) -> Vec<Big> {
    let ran = interpreter.run(point, &Stop::default(), &mut |_, _| Ok(()));
    ran.expect("nothing stops the run");
    let own = &program.code.graph.outputs[output::VARIABLES..];
    own.iter()
        .map(|&value| interpreter.get(value).clone())
        .collect()
}
