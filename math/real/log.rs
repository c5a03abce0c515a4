//! Logarithms.
//!
//! An argument is split as 2^k (1 + f), and ln(1 + f) is 2 atanh s, where s = f / (f + 2) is small enough for a short series.

use std::f64::consts::{FRAC_1_SQRT_2, LOG10_E};

use super::LN_2;
use crate::{
    backend::Backend,
    lanes::{Lanes, Mask, all, any},
};

/// (2 atanh s - 2 s) / s³, as a polynomial in s².
const ATANH: [f64; 7] = [
    0.666666666666667,
    0.3999999999989931,
    0.2857142862606338,
    0.22222211120449298,
    0.1818289017031397,
    0.15331686868638428,
    0.14616878919029822,
];
/// What rounding took from `LOG10_E`.
const LOG10_E_LOW: f64 = 1.098319650216765e-17;
/// The double whose low bits count in ones. As a factor, it makes any subnormal number normal.
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// Returns `k` and `f` with x = 2^k (1 + f), where 1 + f is within a factor of √2 of 1. `x` must be normal.
#[inline(always)]
pub fn split<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    // This offset carries into the exponent just where the mantissa reaches √2.
    let shifted = x.add_bits(f64::from_bits(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()));
    let k = shifted.shift_right(52).bit_or(TWO_TO_52) - (TWO_TO_52 + 1023.0);
    let mantissa = shifted
        .bit_and(f64::from_bits((1 << 52) - 1))
        .add_bits(FRAC_1_SQRT_2);
    [k, mantissa - 1.0]
}

/// Works like [`split`], for subnormal numbers too.
#[inline(always)]
fn split_any<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    let tiny = x.lt(f64::MIN_POSITIVE);
    let [k, f] = split(x.replace(tiny, x * TWO_TO_52));
    [k.replace(tiny, k - 52.0), f]
}

/// Appends s = f / (f + 2), which [`series`] needs.
#[inline(always)]
pub fn with_ratio<B: Backend>([k, f]: [Lanes<B>; 2]) -> [Lanes<B>; 3] {
    [k, f, f / (f + 2.0)]
}

/// Returns ln(2^k (1 + f)), given s = f / (f + 2) too.
#[inline(always)]
pub fn series<B: Backend>([k, f, s]: [Lanes<B>; 3]) -> Lanes<B> {
    let square = s * s;
    k.mul_add(
        LN_2[0],
        square.polynomial(ATANH).mul_add(square, -f).mul_add(s, f),
    )
}

#[inline(always)]
pub fn is_normal_positive<B: Backend>(x: Lanes<B>) -> Mask<B> {
    x.ge(f64::MIN_POSITIVE) & x.lt(f64::INFINITY)
}

/// Returns `result`, but for zero, negative, infinite and NaN arguments what a logarithm gives there.
#[inline(always)]
fn with_edges<B: Backend>(x: Lanes<B>, result: Lanes<B>) -> Lanes<B> {
    result
        .replace(!x.gt(0.0), f64::NAN)
        .replace(x.eq(0.0), f64::NEG_INFINITY)
        .replace(x.eq(f64::INFINITY), x)
}

/// Returns `x` as [`series`] takes it. Where the logarithm is infinite or NaN, so is `k`.
#[inline(always)]
pub fn reduce<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 3] {
    if all!(is_normal_positive(x)) {
        return with_ratio(split(x));
    }
    let [k, f] = split_any(x);
    with_ratio([with_edges(x, k), f])
}

/// Returns ln x as the sum of two doubles, for a positive finite `x`.
#[inline(always)]
pub fn log_precise<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    let [k, f] = split_any(x);

    // The ratio s, and in `s_low` what its roundings lost.
    let divisor = f + 2.0;
    let reciprocal = 1.0 / divisor;
    let s = f * reciprocal;
    let s_low = (-s).mul_add((2.0 - divisor) + f, (-s).mul_add(divisor, f)) * reciprocal;

    // The leading terms, k ln 2 + 2 s, and what their roundings lost.
    let square = s * s;
    let octaves = k * LN_2[0];
    let head = octaves + (s + s);
    let lost = ((octaves - head) + (s + s)) + k.mul_add(LN_2[1], k.mul_add(LN_2[0], -octaves));

    // The rest of the series. `s_low` enters by the derivative of 2 atanh s, which is about 2 + 2 s².
    let slope = square.mul_add(2.0, 2.0);
    let tail = square
        .polynomial(ATANH)
        .mul_add(square * s, s_low.mul_add(slope, lost));
    let high = head + tail;
    [high, (head - high) + tail]
}

/// Returns the logarithm to base 10. It is exact at powers of ten, which `floor(log10(x))` relies on.
#[inline(always)]
pub fn log10<B: Backend>(x: Lanes<B>) -> Lanes<B> {
    let [high, low] = log_precise(x);
    with_edges(
        x,
        high.mul_add(LOG10_E, high.mul_add(LOG10_E_LOW, low * LOG10_E)),
    )
}

/// Returns the logarithm to base 2. It is exact for a power of 2.
#[inline(always)]
pub fn log2<B: Backend>(x: Lanes<B>) -> Lanes<B> {
    let [k, f] = split_any(x);
    let usual = series(with_ratio([k.splat(0.0), f])).mul_add(std::f64::consts::LOG2_E, k);
    if any!(!(x.gt(0.0) & x.is_finite())) {
        with_edges(x, usual)
    } else {
        usual
    }
}
