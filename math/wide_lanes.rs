//! [`Wide`](super::wide::Wide) numbers in lanes: a mantissa from 1 up to 2 in size, and an exponent.

use super::{backend::Backend, lanes::Lanes};

/// A mantissa, then its exponent as a whole double.
pub type WideLanes<B> = [Lanes<B>; 2];

/// The exponent of 0, which is below every other.
pub const ZERO_EXPONENT: f64 = -1e18;
/// 2^52 + 1023. Adding it to a whole number leaves that number, biased as a double's exponent is, in the low bits.
const BIAS: f64 = 4_503_599_627_370_496.0 + 1023.0;

/// Returns a power of two, for a whole `exponent` in the range of doubles.
#[inline(always)]
fn two_to<B: Backend>(exponent: Lanes<B>) -> Lanes<B> {
    (exponent + BIAS).shift_left(52)
}

/// Normalizes a wide number. A subnormal mantissa counts as a 0 of its sign.
#[inline(always)]
pub fn normalize<B: Backend>([mantissa, exponent]: WideLanes<B>) -> WideLanes<B> {
    let size = mantissa.abs();
    let zero = mantissa.splat(0.0);

    // Move the double's own exponent out of its field, and leave that of 1 there.
    let shift = size.shift_right(52).bit_or(BIAS - 1023.0) - BIAS;
    let scaled = mantissa
        .bit_and(f64::from_bits(!f64::INFINITY.to_bits()))
        .bit_or(1.0);

    let usual = mantissa
        .is_finite()
        .select_all([scaled, exponent + shift], [mantissa, zero]);
    size.lt(f64::MIN_POSITIVE)
        .select_all([mantissa.sign(), zero.splat(ZERO_EXPONENT)], usual)
}

/// Adds two normalised numbers.
#[inline(always)]
pub fn add<B: Backend>(a: WideLanes<B>, b: WideLanes<B>) -> WideLanes<B> {
    // Align both with the larger. The factors stop short of 0, so that what is not finite stays so.
    let top = a[1].max(b[1]);
    normalize([
        a[0] * two_to((a[1] - top).max(-1000.0)) + b[0] * two_to((b[1] - top).max(-1000.0)),
        top,
    ])
}

/// Returns the nearest double, or 0 for what would be subnormal.
#[inline(always)]
pub fn value<B: Backend>([mantissa, exponent]: WideLanes<B>) -> Lanes<B> {
    mantissa * two_to(exponent.max(-1023.0).min(1024.0))
}
