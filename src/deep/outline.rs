//! Facts about a formula's main loop that explain a flat picture, at any depth. The warnings draw on them.

use std::{f64::consts::LOG2_10, sync::Arc};

use super::{
    big::interpreter::Interpreter,
    classify::{Classification, MainLoop},
    expand::Primitives,
    grid::{DeepGrid, SamplePoint, TOWARDS_NEIGHBOUR},
};
use crate::{
    diagnostic::{Error, Span},
    ir::graph::{ROOT, defining_node},
    limits::{Limits, Stop},
    math::{
        big::Big,
        wide::{Wide, magnitude},
    },
    value::Val,
    view::Viewport,
};

/// The bits that are added to those which the numbers in the text need. They cover a depth that is worked out, as by `exp`.
const SEARCH_BITS: usize = 4096;
const DOUBLE_BITS: i64 = f64::MANTISSA_DIGITS as i64;

/// The facts about a formula's main loop that take a classification, or more digits than doubles have, to find.
#[derive(Default)]
pub struct Outline {
    /// Whether the loop only sums and scales, as a series does. Its bound is then a number of terms.
    pub is_series: bool,
    pub hidden_depth: Option<HiddenDepth>,
}

/// A zoom that is written into the formula, as in `c = place + current * 1e-30`, and so is not drawn as a deep one.
///
/// The values that the orbit is made from differ between neighbouring pixels, but by less than doubles hold against 1.
pub struct HiddenDepth {
    /// Where the value that differs most is worked out.
    pub span: Span,
    /// How much that value differs between neighbours.
    pub step: Wide,
    /// Whether rounding those values to doubles loses the difference already. Otherwise the iteration does.
    pub is_rounded_away: bool,
}

impl Outline {
    /// Looks at a program's main loop. One that has none, or cannot be perturbed, has the default outline.
    ///
    /// # Errors
    ///
    /// Fails if `stop` fires.
    pub fn new(
        program: Primitives,
        viewport: &Viewport,
        limits: &Limits,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let grid = DeepGrid::new(viewport);
        let Ok(plan) = Classification::new(&Arc::new(program), grid.bits(), stop)? else {
            return Ok(Self::default());
        };
        let Some(main) = &plan.main else {
            return Ok(Self::default());
        };
        let hidden_depth = if viewport.is_deep() {
            None
        } else {
            find_hidden_depth(&plan, main, &grid, limits, stop)?
        };
        Ok(Self {
            is_series: main.is_series,
            hidden_depth,
        })
    }
}

fn find_hidden_depth(
    plan: &Classification,
    main: &MainLoop,
    grid: &DeepGrid,
    limits: &Limits,
    stop: &Stop,
) -> Result<Option<HiddenDepth>, Error> {
    // The view's own bits settle most formulas, and are far cheaper than those of the text.
    let digits = plan.program.digits().min(limits.digits as u64);
    let most_bits = (digits as f64 * LOG2_10) as usize + SEARCH_BITS;
    for bits in [grid.bits(), most_bits] {
        match compare_neighbours(plan, main, grid, bits, stop)? {
            Some(depth) if depth.step == Wide::ZERO => {}
            found => return Ok(found),
        }
    }
    // What is the same for neighbours at any precision is meant to be, as the floor of the point is.
    Ok(None)
}

/// Returns the first state and the parameters of the orbit, as far as they differ between pixels.
fn orbit_inputs(plan: &Classification, main: &MainLoop) -> Vec<Val> {
    let orbit_state = &main.state[..main.orbit_len];
    let first_state = orbit_state.iter().map(|&id| plan.graph().nodes[id].args[0]);
    let parameters = main.parameters.iter().copied();
    first_state
        .chain(parameters.filter(|&value| plan.class(value).is_in_orbit))
        .filter(|&value| plan.class(value).moves)
        .collect()
}

/// Compares the orbit's inputs at a few pixels and at their neighbours. Returns `None` if doubles can tell any of those
/// apart. The step is 0 if not even `bits` can.
fn compare_neighbours(
    plan: &Classification,
    main: &MainLoop,
    grid: &DeepGrid,
    bits: usize,
    stop: &Stop,
) -> Result<Option<HiddenDepth>, Error> {
    let inputs = orbit_inputs(plan, main);
    let mut before_loop = plan.program.code.blocks[ROOT].clone();
    before_loop.retain(|&id| plan.classes[id].is_early);
    let inputs_at = |interpreter: &mut Interpreter, sample| -> Result<Vec<Big>, Error> {
        interpreter.move_to(&grid.of_sample(sample, &interpreter.precision));
        interpreter.evaluate(&before_loop, stop)?;
        let values = inputs.iter().map(|&value| interpreter.get(value).clone());
        Ok(values.collect())
    };

    let mut interpreter = Interpreter::new(&plan.program, bits);
    let mut largest: Option<(Wide, Val)> = None;
    let mut sizes = Vec::new();
    for sample in grid.probes() {
        let neighbour = SamplePoint {
            offset: TOWARDS_NEIGHBOUR,
            ..sample
        };
        let here = inputs_at(&mut interpreter, sample)?;
        let beside = inputs_at(&mut interpreter, neighbour)?;
        for ((a, b), &value) in here.iter().zip(&beside).zip(&inputs) {
            let step = interpreter.precision.sub(a, b).to_wide().abs();
            if step.magnitude() > -DOUBLE_BITS {
                return Ok(None);
            }
            if largest.is_none_or(|(known, _)| known < step) {
                largest = Some((step, value));
            }
            sizes.push(a.to_wide());
        }
    }
    Ok(largest.map(|(step, value)| HiddenDepth {
        span: plan.program.spans[defining_node(value)],
        step,
        is_rounded_away: step.magnitude() <= magnitude(&sizes) - DOUBLE_BITS,
    }))
}
