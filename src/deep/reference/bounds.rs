//! Works out for which deltas a row may be run in each way. All sizes here are exponents of 2.

use super::{
    affine::{Affine, ByPart},
    bla::{BlaStep, LinearRun, StatisticsStep},
    iterator::TOO_FAR,
    program::ReferenceProgram,
};
use crate::{
    deep::{classify::MainLoop, layout::rows::ReferenceValue, program::RowAnalysis},
    math::wide::{Wide, magnitude, two_to},
};

/// A delta this much smaller than the state, or than 1, is as well held in a plain double: the sum then
/// rounds away only four more of its bits.
const CEILING: i64 = -4;
/// The least product that an iteration in doubles may form. Doubles reach 2^-1022, and a product needs its
/// 53 bits, with room for a delta's smaller part.
const MIN_PRODUCT: i64 = -900;
/// In doubles, a row's cells are within this of 1, so that the product of two is at least `MIN_PRODUCT`.
const NARROW_CELLS: i64 = -MIN_PRODUCT / 2;
/// The least delta in doubles. It is above the cells' bound, since a delta can fall below it for a few rows
/// before it is tested.
pub const FLOOR: i64 = -NARROW_CELLS + 50;

/// Returns the size from which a delta needs no reference, on a row with this orbit state.
#[inline]
pub fn ceiling(orbit: &[Wide]) -> i64 {
    magnitude(orbit).clamp(0, TOO_FAR) + CEILING
}

/// Returns the least size of a delta that may run a row in doubles. `derivative` is the norm of its Jacobian.
#[inline]
pub fn floor(program: &ReferenceProgram, cells: &[Wide], derivative: Wide) -> i64 {
    let is_wide = |(cell, value): (&ReferenceValue, &Wide)| match cell {
        // A gap is only added and compared, so a huge one does no harm. Formulas use such for "never".
        ReferenceValue::Gap(..) => value.exponent() < -NARROW_CELLS,
        ReferenceValue::Value(_) | ReferenceValue::Fraction(_) => {
            value.exponent().abs() > NARROW_CELLS
        }
    };
    let demand = &program.demand;
    if demand.cells[..demand.narrow_cells]
        .iter()
        .zip(cells)
        .any(is_wide)
    {
        return -Wide::MIN_EXPONENT;
    }
    // At a critical point there is no linear term, and the next delta may be the highest power of this one.
    if derivative.magnitude() < FLOOR {
        return MIN_PRODUCT / i64::from(program.main().order).max(3);
    }
    FLOOR
}

/// Returns the square of the radius within which a lane neither rebases nor takes a quadratic exit.
#[inline]
pub fn unchecked_bound(to_anchor: &[Wide], exit_sensitivity: Wide) -> Wide {
    let square = |x: &Wide| (x.mantissa() * two_to(x.exponent())).powi(2);
    // A lane is nearer to the anchor only if it is at least half of the way there.
    let of_rebasing = to_anchor.iter().map(square).sum::<f64>() / 4.0;
    let of_exits = square(&exit_sensitivity).recip();
    if of_rebasing.is_nan() || of_exits.is_nan() {
        Wide::ZERO
    } else {
        of_rebasing.min(of_exits).into()
    }
}

/// Returns the BLA step of one iteration, whose `jacobian` has the norm `derivative`.
///
/// It is valid while the terms of second order are negligible beside the linear one, no condition changes,
/// and the delta is below the ceiling.
#[inline]
pub fn bla_step(
    main: &MainLoop,
    analysis: &RowAnalysis,
    jacobian: Affine,
    derivative: Wide,
) -> BlaStep {
    let bounds = &analysis.bounds;
    let nonlinearity = |second_order: Wide| {
        (second_order.abs() / derivative).times_two_to(RowAnalysis::LINEAR_BITS)
    };
    let sensitivity = ByPart {
        state: nonlinearity(bounds.second_order)
            + bounds.state_sensitivity
            + Wide::two_to(-CEILING),
        parameters: nonlinearity(bounds.joint_second_order - bounds.second_order)
            + bounds.parameter_sensitivity,
    };

    let size = main.accumulators().len();
    let has_statistics = size > 0 || !main.extrema.is_empty();
    let statistics = has_statistics.then(|| {
        Box::new(StatisticsStep {
            accumulators: (size > 0).then(|| Affine::new(size, analysis.accumulators.clone())),
            minima: analysis.extremum_terms.clone(),
        })
    });
    let run = LinearRun {
        deltas: jacobian,
        statistics,
        length: 1,
        // The Frobenius norm of a rotation is √2 times what it stretches by.
        dip: derivative.magnitude() - 1,
    };
    BlaStep::new(run, sensitivity)
}
