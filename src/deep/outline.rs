//! What the classification of a formula's values says of its picture at any depth, for the warnings to draw on.

use std::sync::Arc;

use super::{
    big::interpreter::Interpreter,
    classify::{Classification, MainLoop},
    expand::Primitives,
    grid::{DeepGrid, SamplePoint},
};
use crate::{
    Error, Limits, Stop, Viewport,
    diagnostic::Span,
    ir::graph::{ROOT, defining_node},
    math::wide::{Wide, magnitude},
    value::Val,
};

/// These bits are added to those that the numbers in the text need. They cover a depth that is worked out, as by `exp`.
const SEARCH_BITS: usize = 4096;

/// An `Outline` holds the facts about a formula's main loop that depend on more digits than doubles have.
#[derive(Default)]
pub struct Outline {
    /// Whether the loop only sums and scales, as a series does. Its bound is then a number of terms.
    pub is_series: bool,
    pub hidden_depth: Option<HiddenDepth>,
}

/// A `HiddenDepth` notes that the values that a loop starts from differ between neighbouring pixels, but by less than
/// doubles hold against 1.
pub struct HiddenDepth {
    /// This is where the one that differs most is worked out.
    pub span: Span,
    /// This is how much that one differs.
    pub step: Wide,
    /// Whether rounding those values to doubles has lost the difference already.
    pub is_rounded_away: bool,
}

impl Outline {
    pub fn new(
        program: Primitives,
        viewport: &Viewport,
        limits: &Limits,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let (program, grid) = (Arc::new(program), DeepGrid::new(viewport));
        let Ok(plan) = Classification::new(&program, grid.bits(), stop)? else {
            return Ok(Self::default());
        };
        let Some(main) = &plan.main else {
            return Ok(Self::default());
        };
        let mut hidden_depth = None;
        if !viewport.is_deep() {
            let most =
                program.digits().min(limits.digits as u64) as f64 * std::f64::consts::LOG2_10;
            for bits in [grid.bits(), most as usize + SEARCH_BITS] {
                hidden_depth = find_hidden_depth(&plan, main, &grid, bits, stop)?;
                if hidden_depth
                    .as_ref()
                    .is_none_or(|depth| depth.step != Wide::ZERO)
                {
                    break;
                }
            }
        }
        // What is the same for neighbours at any precision is meant to be, as the floor of the point is.
        Ok(Self {
            is_series: main.is_series,
            hidden_depth: hidden_depth.filter(|depth| depth.step != Wide::ZERO),
        })
    }
}

/// Compares what the orbit is made from at a few pixels and at their neighbours. The step is 0 if `bits` are too few.
fn find_hidden_depth(
    plan: &Classification,
    main: &MainLoop,
    grid: &DeepGrid,
    bits: usize,
    stop: &Stop,
) -> Result<Option<HiddenDepth>, Error> {
    let graph = plan.graph();
    let first_state = main.state[..main.orbit_len]
        .iter()
        .map(|&id| graph.nodes[id].args[0]);
    let parameters = main
        .parameters
        .iter()
        .copied()
        .filter(|&value| plan.class(value).is_in_orbit);
    let inputs: Vec<Val> = first_state
        .chain(parameters)
        .filter(|&value| plan.class(value).moves)
        .collect();
    let mut early = plan.program.code.blocks[ROOT].clone();
    early.retain(|&id| plan.classes[id].is_early);

    let mut interpreter = Interpreter::new(&plan.program, bits);
    let (mut largest, mut sizes) = (None::<(Wide, Val)>, Vec::new());
    for sample in grid.probes() {
        let mut values_at = |offset| {
            interpreter
                .move_to(&grid.of_sample(SamplePoint { offset, ..sample }, &interpreter.precision));
            interpreter.evaluate(&early, stop)?;
            Ok::<Vec<_>, Error>(
                inputs
                    .iter()
                    .map(|&value| interpreter.get(value).clone())
                    .collect(),
            )
        };
        let (here, beside) = (values_at([0.0, 0.0])?, values_at([0.8, 0.6])?);
        for ((a, b), &value) in here.iter().zip(&beside).zip(&inputs) {
            let step = interpreter.precision.sub(a, b).to_wide().abs();
            if step.magnitude() > -i64::from(f64::MANTISSA_DIGITS) {
                return Ok(None);
            }
            largest = largest
                .filter(|&(known, _)| known >= step)
                .or(Some((step, value)));
            sizes.push(a.to_wide());
        }
    }
    Ok(largest.map(|(step, value)| HiddenDepth {
        span: plan.program.spans[defining_node(value)],
        step,
        is_rounded_away: step.magnitude() <= magnitude(&sizes) - i64::from(f64::MANTISSA_DIGITS),
    }))
}
