//! Finds a minibrot in any formula whose orbit state is one complex value. docs/deep-zoom-internals.md has the method.
//!
//! The main loop is a [`map`] of the [`plane`], in big floats. A [`search`] of a [`region`] detects likely [`periods`], and
//! runs Newton's method to a [`nucleus`]. A [`probe`] around that gives the minibrot's [`orientation`] and [`shape`]. All
//! derivatives are finite differences, so no formula needs one of its own.

mod critical;
mod map;
mod nucleus;
mod orientation;
mod periods;
mod plane;
mod probe;
mod region;
mod search;
mod shape;

use std::{f64::consts::LOG10_2, sync::Arc};

use super::{
    big::decimal::to_decimal,
    classify::Classification,
    expand::Primitives,
    grid::{DeepGrid, check_bits},
    program::Demand,
    reference::program::ReferenceProgram,
};
use crate::{
    diagnostic::{Error, plural},
    limits::{Limits, Monitor},
    math::{big::Big, wide::Wide},
    view::{Decimal, Viewport},
};
use region::SearchRegion;

/// The digits that a nucleus is written with beyond those of the minibrot's size, so that one can zoom on into it.
const SPARE_DIGITS: f64 = 12.0;

/// A minibrot's place and shape.
pub struct FoundMinibrot {
    pub period: u64,
    /// The point whose critical orbit has exactly that period.
    pub nucleus: [Decimal; 2],
    /// How large the minibrot is, where the whole Mandelbrot set has the size 1.
    pub size: Wide,
    /// The directions of its real and imaginary axes in the plane. They span an area of 1.
    pub axes: [[f64; 2]; 2],
}

/// Where to look for a minibrot.
pub struct FindRequest<'a> {
    pub viewport: &'a Viewport,
    /// Returns the pixels to search from. It is called only if the view's centre does not settle the matter.
    pub seeds: &'a dyn Fn() -> Result<Vec<[u32; 2]>, Error>,
    pub limits: &'a Limits,
    pub monitor: Monitor<'a>,
}

fn no_minibrots(reason: &str) -> Error {
    Error::Invalid(format!("this formula has no minibrots to find: {reason}"))
}

/// Returns the main loop's iteration, if it is of the kind that has minibrots.
fn iteration(
    program: Primitives,
    bits: usize,
    monitor: Monitor,
) -> Result<ReferenceProgram, Error> {
    let plan =
        Classification::new(&Arc::new(program), bits, monitor.stop)?.map_err(|obstacle| {
            Error::Invalid(format!(
                "this formula's orbit cannot be followed, because {}",
                obstacle.reason
            ))
        })?;
    let main = plan
        .main
        .as_ref()
        .filter(|main| !main.is_series)
        .ok_or_else(|| no_minibrots("it has no loop with an orbit"))?;
    if !main.is_orbit_parametric {
        return Err(no_minibrots(
            "the point only starts its orbit, as in a Julia set, and is no part of the iteration",
        ));
    }
    if main.orbit_len != 2 {
        let numbers = plural(main.orbit_len as u64, "real number");
        return Err(no_minibrots(&format!(
            "it has no critical point in the plane, since its orbit's state is {numbers}"
        )));
    }
    Ok(ReferenceProgram::new(plan, Demand::default()))
}

/// Finds the minibrot of lowest period in a view, or else one just outside it.
///
/// # Errors
///
/// Fails with the reason if the formula has no minibrots or the view holds none, if the minibrot needs more digits than the
/// limits allow, and if the search is stopped.
pub fn find_minibrot(program: Primitives, request: FindRequest) -> Result<FoundMinibrot, Error> {
    let grid = DeepGrid::new(request.viewport);
    check_bits(grid.bits(), request.limits)?;
    let program = iteration(program, grid.bits(), request.monitor)?;
    let region = SearchRegion::new(&program, &grid, request.monitor);
    if !critical::starts_critically(&mut region.map(critical::BITS)?, &region.center())? {
        return Err(no_minibrots(
            "it has no critical point, where the derivative is 0, that its orbit starts on or just after",
        ));
    }

    let found = search::search(&region, request.seeds, request.limits)?;
    let size = found.shape.size;
    Ok(FoundMinibrot {
        period: found.period,
        nucleus: found.point.each_ref().map(|part| write_out(part, size)),
        size,
        axes: found.shape.axes,
    })
}

/// Rounds a part of a nucleus to the digits that matter for a minibrot of this size.
fn write_out(part: &Big, size: Wide) -> Decimal {
    // What is left of a part that is exactly 0 is rounding error.
    if part.to_wide().log10() < size.log10() - SPARE_DIGITS {
        return Decimal::default();
    }
    let bits = (part.magnitude() - size.magnitude()).max(0);
    to_decimal(part, (bits as f64 * LOG10_2 + SPARE_DIGITS) as u64)
}
