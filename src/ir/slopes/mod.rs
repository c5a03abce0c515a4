//! `ddx` and `ddy`: forward-mode automatic differentiation of a lowered graph, by the pixel.
//!
//! Lowering leaves a [`Routine::Slope`](crate::routine::Routine::Slope) for each slope, and this folder replaces those
//! with ordinary nodes. Functions have been inlined by then and variables are gone, so only operations and phis need rules.
//!
//! A value's *gradient* has its *rate* of change by each input of the pixel. The rates are by the point in the plane, and
//! only a slope itself multiplies them by the size of a pixel. So the loop of z² + c gains just `dz = 2 z dz + 1`, in any
//! view, and later stages treat that as they treat a derivative that was written by hand.
//!
//! - [`calls`] refuses the slopes that cannot be taken, and [`flow`] finds the nodes that need a gradient.
//! - [`mod@rewrite`] copies the graph with those gradients, which [`rules`] writes in the arithmetic of [`rates`].
//! - [`sharing`] finds the rates that a loop need carry only once. That halves the cost of an analytic orbit.

mod calls;
mod flow;
mod rates;
mod rewrite;
mod rules;
mod sharing;

pub use calls::{Calls, Refused};

use super::{builder::GraphBuilder, job::Job};
use crate::diagnostic::Failure;
use flow::Flow;
use rewrite::{PixelSteps, rewrite};
use sharing::Sharing;

/// The most rewrites in search of the rates that loops can share. Each follows a rate through one more carried value,
/// so only a long chain of those needs more, and then nothing is shared.
const MAX_TRIALS: usize = 24;

/// Returns a finished graph with no slopes left in it. They must have passed [`Calls::check`].
pub fn differentiate(mut source: GraphBuilder, job: &Job) -> Result<GraphBuilder, Failure> {
    let Some(axes) = job.pixel_axes.filter(|_| flow::has_slopes(&source.graph)) else {
        return Ok(source);
    };
    let steps = PixelSteps::new(axes);

    // The slope of a slope waits until the inner one has become operations.
    while flow::has_slopes(&source.graph) {
        source = replace_innermost(&source, &steps, job)?;
    }
    Ok(source)
}

/// Replaces the slopes of values that are made from no other slope.
fn replace_innermost(
    source: &GraphBuilder,
    steps: &PixelSteps,
    job: &Job,
) -> Result<GraphBuilder, Failure> {
    let flow = Flow::new(&source.graph);
    let mut sharing = Sharing::optimistic();
    for _ in 0..MAX_TRIALS {
        let trial = rewrite(source, &flow, &sharing, steps, job)?;
        if sharing.confirm(&trial.carried) {
            return Ok(trial.builder);
        }
    }
    let sharing = Sharing::none(&source.graph, &flow);
    Ok(rewrite(source, &flow, &sharing, steps, job)?.builder)
}
