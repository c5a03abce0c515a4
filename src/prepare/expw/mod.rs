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
//!
//! A member's *share* is the fraction of all choices that lead to it. [`cloud`] holds the cells of the grid with their
//! shares, and [`bitmap`] only whether they have any.

mod bitmap;
mod cloud;
mod sum;
mod terms;
#[cfg(test)]
mod tests;

use num_complex::Complex64;

use crate::{builtins::Refusal, limits::Stop, math::turn::Turn, view::Mapping};
use sum::Picture;
use terms::{Coordinates, SeriesTerm};

/// The number of terms, and the members of each, grow so fast with |Y| that no larger one could be finished.
const LARGEST_Y: f64 = 12.0;

fn coordinates_of(y: Complex64) -> Result<Coordinates, String> {
    match libm::hypot(y.re, y.im) {
        size if size <= LARGEST_Y => Ok([y.re, y.im]),
        size => Err(format!(
            "Exp(y) is computed only up to the limit |y| = {LARGEST_Y}, and |y| is {size}"
        )),
    }
}

/// Returns the lower left and upper right corners of the set.
pub fn bounds(y: Complex64) -> Result<[Complex64; 2], String> {
    Ok(terms::bounds(coordinates_of(y)?).map(|[re, im]| Complex64::new(re, im)))
}

/// Returns for each pixel, row by row, the share of all sums that land in it.
pub fn shares(
    y: Complex64,
    mapping: Mapping,
    turn: Option<Turn>,
    stop: &Stop,
) -> Result<Vec<f64>, Refusal> {
    let Mapping {
        left,
        bottom,
        right,
        top,
        width,
        height,
    } = mapping;

    // The steps from one column and from one row to the next. Rows count downwards.
    let step = [
        (right - left) / (width - 1.0).max(1.0),
        (bottom - top) / (height - 1.0).max(1.0),
    ];
    // A skew stretches the errors too. This is 1 for a rotation, and otherwise at least that stretch.
    let stretch = turn.map_or(1.0, |turn| {
        (turn.0.as_flattened().iter().map(|x| x * x).sum::<f64>() - 1.0).sqrt()
    });
    let pixel_size = step[0].abs().min(step[1].abs()) / stretch;
    let mut terms = terms::list(coordinates_of(y)?, pixel_size, stop)?;

    // The sums are to be in pixels from the top left one. A linear map applies to every term, but a shift to just one. The
    // first term is the single point 1, so it takes the shifts.
    shift(&mut terms, [-left, -top]);
    if let Some(back) = turn.map(Turn::inverse) {
        let to_middle = [(right - left) / 2.0, (bottom - top) / 2.0];
        shift(&mut terms, to_middle.map(|part| -part));
        for member in terms.iter_mut().flatten() {
            member.at = back.apply(member.at);
        }
        shift(&mut terms, to_middle);
    }
    for member in terms.iter_mut().flatten() {
        member.at = [member.at[0] / step[0], member.at[1] / step[1]];
    }

    let size = [width as usize, height as usize];
    sum::shares(terms, &Picture { size, stop })
}

/// Moves every sum of the terms.
fn shift(terms: &mut [SeriesTerm], by: Coordinates) {
    let first = &mut terms[0][0].at;
    first[0] += by[0];
    first[1] += by[1];
}
