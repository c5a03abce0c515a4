//! The grid that points are plotted on.

use crate::{builtins::BinAxis, view::Grid};

/// Returns the axes along the rows and down the columns of a grid that has `side` x `side` bins for each pixel.
pub fn axes(grid: &Grid, side: u32) -> [BinAxis; 2] {
    let (view, side) = (grid.view, f64::from(side));
    let ([left, _, _, top], [across, up], steps) = (view.bounds(), view.spans(), view.steps());
    // A corner is exact. A picture that is turned has only its centre where its bounds say.
    let (origin, pixel, upright) = match grid.turn {
        None => ([left, top], [0.0; 2], [[1.0, 0.0], [0.0, 1.0]]),
        Some(turn) => (
            [view.center().re, view.center().im],
            steps.map(|steps| steps / 2.0),
            turn.inverse().0,
        ),
    };
    let (scales, sizes) = (
        [steps[0] / across, -steps[1] / up],
        [view.width(), view.height()],
    );
    [0, 1].map(|k| {
        let factors = upright[k].map(|factor| factor * scales[k] * side);
        let start = (pixel[k] + 0.5) * side - (factors[0] * origin[0] + factors[1] * origin[1]);
        BinAxis {
            factors,
            start,
            bins: f64::from(sizes[k]) * side,
        }
    })
}
