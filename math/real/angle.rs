//! The angle of a point, in three stages: [`reduce`], [`series`] and [`orient`].

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use crate::{
    backend::Backend,
    lanes::{Lanes, any},
};

/// The largest tangent that the series takes.
const TAN_PI_8: f64 = SQRT_2 - 1.0;
/// (atan t - t) / t³, as a polynomial in t².
const ATAN: [f64; 11] = [
    -0.3333333333333333,
    0.19999999999995505,
    -0.1428571428466294,
    0.1111111101496664,
    -0.09090904566354399,
    0.07692182917461161,
    -0.06664507597561675,
    0.05858115476299884,
    -0.050852748016420944,
    0.03922660551087136,
    -0.01917070039374299,
];
/// The size past which a sum of two sides could overflow.
const HUGE: f64 = 1e307;

/// Returns two sides in the same proportion that can be added and divided: not huge, not infinite, and not both 0.
#[inline(always)]
fn tame<B: Backend>(short: Lanes<B>, long: Lanes<B>) -> [Lanes<B>; 2] {
    let [short, long] = long
        .gt(HUGE)
        .select_all([short * 0.25, long * 0.25], [short, long]);
    let infinite = long.is_infinite();
    [
        short.replace(infinite, (short * 0.0).replace(short.is_infinite(), 1.0)),
        long.replace(infinite | long.eq(0.0), 1.0),
    ]
}

/// Returns C's `atan2`: the angle of the point (`x`, `y`), from -π to π.
#[inline(always)]
pub fn atan2<B: Backend>(y: Lanes<B>, x: Lanes<B>) -> Lanes<B> {
    let [tangent, start] = reduce(y, x);
    orient(series(tangent, start), y, x)
}

/// Returns the point, mirrored into the first octant, as a small tangent and the angle that it is measured from.
#[inline(always)]
pub fn reduce<B: Backend>(y: Lanes<B>, x: Lanes<B>) -> [Lanes<B>; 2] {
    // `min` and `max` give their second operand for a NaN, so in this order a NaN in either reaches the result.
    let short = x.abs().min(y.abs());
    let long = y.abs().max(x.abs());
    let awkward = long.gt(HUGE) | long.eq(0.0);
    let [short, long] = if any!(awkward) {
        tame(short, long)
    } else {
        [short, long]
    };

    // Past π/8, measure from the diagonal: tan(a - π/4) is (tan a - 1) / (tan a + 1).
    let diagonal = short.gt(long * TAN_PI_8);
    [
        short.replace(diagonal, short - long) / long.replace(diagonal, short + long),
        x.splat(0.0).replace(diagonal, FRAC_PI_4),
    ]
}

/// Returns `start + atan(tangent)`, for the results of [`reduce`].
#[inline(always)]
pub fn series<B: Backend>(tangent: Lanes<B>, start: Lanes<B>) -> Lanes<B> {
    let square = tangent * tangent;
    square.polynomial(ATAN).mul_add(square * tangent, tangent) + start
}

/// Mirrors an angle of the first octant back to that of the point.
#[inline(always)]
pub fn orient<B: Backend>(angle: Lanes<B>, y: Lanes<B>, x: Lanes<B>) -> Lanes<B> {
    let angle = angle.replace(y.abs().gt(x.abs()), FRAC_PI_2 - angle);
    angle
        .replace(x.is_sign_negative(), PI - angle)
        .bit_or(y.sign())
}

/// Moves the `angle` of a point to the range from 0 to 2π. That of the origin is 0, whatever the signs of its zeros.
#[inline(always)]
pub fn turn<B: Backend>(angle: Lanes<B>, x: Lanes<B>, y: Lanes<B>) -> Lanes<B> {
    angle
        .replace(angle.lt(0.0), angle + TAU)
        .replace(x.bit_or(y).eq(0.0), 0.0)
}
