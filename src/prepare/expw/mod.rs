//! The set Exp(Y) in W space, after Jens Köplinger's "Exp(Z) Fractal Algorithm" (2008).
//!
//! W space has two products. Term n of the exponential series is then a set, T(n): every way to multiply
//! n factors Y, divided by n!. Exp(Y) holds every sum of one member of each term.
//!
//! [`terms`] lists the terms until the rest of the series is provably below a fraction of a pixel. [`sum`]
//! adds them on a grid finer than the pixels, and drops the partial sums that can no longer reach the view.
//! Everything is measured in pixels, and the errors add up to less than one:
//!
//! | Source | Pixels |
//! |---|---|
//! | the terms that are cut off | 1/32 |
//! | merging nearby products | 1/8 |
//! | rounding each term to the grid | 13/16 |

mod bitmap;
mod cloud;
mod sum;
mod terms;
#[cfg(test)]
mod tests;

use num_complex::Complex64;

use crate::{Stop, builtins::Refusal, math::turn::Turn};
use sum::Picture;
use terms::Coordinates;

const LARGEST_Y: f64 = 12.0;

fn check(y: Complex64) -> Result<Coordinates, String> {
    match libm::hypot(y.re, y.im) {
        size if size <= LARGEST_Y => Ok([y.re, y.im]),
        size => Err(format!(
            "Exp(y) is computed only up to the limit |y| = {LARGEST_Y}, and |y| is {size}"
        )),
    }
}

/// Returns the lower left and upper right corners of the set.
pub fn bounds(y: Complex64) -> Result<[Complex64; 2], String> {
    Ok(terms::bounds(check(y)?).map(|[re, im]| Complex64::new(re, im)))
}

/// Returns for each pixel, row by row, the share of all sums that land in it.
pub fn shares(
    y: Complex64,
    [x0, y0, x1, y1, width, height]: [f64; 6],
    turn: Option<Turn>,
    stop: &Stop,
) -> Result<Vec<f64>, Refusal> {
    let pixel = [
        (x1 - x0) / (width - 1.0).max(1.0),
        (y0 - y1) / (height - 1.0).max(1.0),
    ];
    // A skew stretches the errors too. This is 1 for a rotation, and otherwise at least that stretch.
    let stretch = turn.map_or(1.0, |turn| {
        (turn.0.as_flattened().iter().map(|x| x * x).sum::<f64>() - 1.0).sqrt()
    });
    let mut terms = terms::list(
        check(y)?,
        pixel[0].abs().min(pixel[1].abs()) / stretch,
        stop,
    )?;
    // The first term is the single point 1, so it can carry the picture's origin.
    terms[0][0].0 = [1.0 - x0, -y1];
    if let Some(back) = turn.map(Turn::inverse) {
        let half = [(x1 - x0) / 2.0, (y0 - y1) / 2.0];
        terms[0][0].0 = [0, 1].map(|axis| terms[0][0].0[axis] - half[axis]);
        terms
            .iter_mut()
            .flatten()
            .for_each(|(point, _)| *point = back.apply(*point));
        terms[0][0].0 = [0, 1].map(|axis| terms[0][0].0[axis] + half[axis]);
    }
    for (point, _) in terms.iter_mut().flatten() {
        *point = [point[0] / pixel[0], point[1] / pixel[1]];
    }
    sum::shares(
        terms,
        &Picture {
            size: [width as usize, height as usize],
            stop,
        },
    )
}
