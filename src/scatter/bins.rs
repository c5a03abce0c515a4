//! The grid that points are plotted on, which has a bin for each sample point of the picture.

use crate::{builtins::BinAxis, view::Grid};

/// Returns the two linear maps from a point to its position among the bins: along the rows, and down the columns.
///
/// Each pixel has `side` x `side` bins. The picture's outer edge, half a pixel beyond its first centre, is position 0.
pub fn axes(grid: &Grid, side: u32) -> [BinAxis; 2] {
    let view = grid.view;
    let side = f64::from(side);
    let steps = view.steps();

    // The maps are pinned at a point whose pixel is known exactly. That is the top left corner, but a picture that is
    // turned has only its centre where its bounds say.
    let [left, _, _, top] = view.bounds();
    let mut anchor = [left, top];
    let mut anchor_pixel = [0.0; 2];
    let mut turn_back = [[1.0, 0.0], [0.0, 1.0]];
    if let Some(turn) = grid.turn {
        anchor = [view.center().re, view.center().im];
        anchor_pixel = steps.map(|steps| steps / 2.0);
        turn_back = turn.inverse().0;
    }

    // Rows count downwards.
    let [across, up] = view.spans();
    let pixels_per_unit = [steps[0] / across, -steps[1] / up];
    let sizes = [view.width(), view.height()];
    [0, 1].map(|axis| {
        let factors = turn_back[axis].map(|factor| factor * pixels_per_unit[axis] * side);
        let anchor_position = (anchor_pixel[axis] + 0.5) * side;
        BinAxis {
            factors,
            start: anchor_position - (factors[0] * anchor[0] + factors[1] * anchor[1]),
            bins: f64::from(sizes[axis]) * side,
        }
    })
}
