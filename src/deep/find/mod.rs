//! Finds a minibrot in any formula whose orbit state is one complex value. docs/deep-zoom-internals.md has the method.
//!
//! The main loop is a [`map`] of the [`plane`], in big floats. A [`search`] of a [`region`] detects likely [`periods`], and
//! runs Newton's method to a [`nucleus`]. Probes around that give the minibrot's [`shape`]. All derivatives are finite
//! differences.

mod critical;
mod map;
mod nucleus;
mod periods;
mod plane;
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
use crate::{Decimal, Error, Limits, Viewport, limits::Monitor, math::wide::Wide};
use region::SearchRegion;

/// The centre is written with this many digits more than the minibrot's size has.
const SPARE_DIGITS: f64 = 12.0;

/// A `FoundMinibrot` is a minibrot's place and shape.
pub struct FoundMinibrot {
    pub period: u64,
    pub nucleus: [Decimal; 2],
    /// This is how large the minibrot is, where the whole Mandelbrot set has the size 1.
    pub size: Wide,
    /// These are the directions of its real and imaginary axes in the plane. They span an area of 1.
    pub axes: [[f64; 2]; 2],
}

/// A `FindRequest` says where to look for a minibrot.
pub struct FindRequest<'a> {
    pub viewport: &'a Viewport,
    /// This returns the pixels to search from if the view's centre does not settle the matter.
    pub seeds: &'a dyn Fn() -> Result<Vec<[u32; 2]>, Error>,
    pub limits: &'a Limits,
    pub monitor: Monitor<'a>,
}

fn none(reason: &str) -> Error {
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
        .ok_or_else(|| none("it has no loop with an orbit"))?;
    if !main.is_orbit_parametric {
        return Err(none(
            "the point only starts its orbit, as in a Julia set, and is no part of the iteration",
        ));
    }
    if main.orbit_len != 2 {
        let numbers = crate::diagnostic::plural(main.orbit_len as u64, "real number");
        return Err(none(&format!(
            "it has no critical point in the plane, since its orbit's state is {numbers}"
        )));
    }
    Ok(ReferenceProgram::new(plan, Demand::default()))
}

/// Finds the minibrot of lowest period in a view, or else one just outside it.
pub fn find_minibrot(program: Primitives, request: FindRequest) -> Result<FoundMinibrot, Error> {
    let grid = DeepGrid::new(request.viewport);
    check_bits(grid.bits(), request.limits)?;
    let program = iteration(program, grid.bits(), request.monitor)?;
    let region = SearchRegion::new(&program, &grid, request.monitor);
    if !critical::starts_critically(&mut region.map(critical::BITS)?, &region.center())? {
        return Err(none(
            "it has no critical point, where the derivative is 0, that its orbit starts on or just after",
        ));
    }
    let found = search::search(&region, request.seeds, request.limits)?;
    let nucleus = found.point.each_ref().map(|part| {
        let digits = (part.magnitude().max(found.shape.size.magnitude())
            - found.shape.size.magnitude()) as f64
            * LOG10_2;
        // What is left of a part that is exactly 0 is rounding error.
        let is_zero = part.to_wide().log10() < found.shape.size.log10() - SPARE_DIGITS;
        if is_zero {
            Decimal::default()
        } else {
            to_decimal(part, (digits + SPARE_DIGITS) as u64)
        }
    });
    Ok(FoundMinibrot {
        period: found.period,
        nucleus,
        size: found.shape.size,
        axes: found.shape.axes,
    })
}
