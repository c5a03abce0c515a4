//! Real powers and remainders.

use super::exp::Scaled;
use crate::{
    backend::Backend,
    lanes::{Lanes, all, any},
};

/// Returns C's `pow`, precise enough that a result which is a double, like `10 ^ 3`, comes out exactly. The first two
/// arguments add up to ln |x|.
#[inline(always)]
pub fn pow_from_log<B: Backend>([high, low]: [Lanes<B>; 2], x: Lanes<B>, y: Lanes<B>) -> Lanes<B> {
    // |x|^y is e^(y ln |x|). The multiply-adds recover what the product's rounding lost.
    let product = high * y;
    let plain = Scaled::exp_precise(product, low.mul_add(y, high.mul_add(y, -product))).value();
    let ordinary = x.is_finite() & y.is_finite() & x.gt(0.0);
    if all!(ordinary) {
        return plain;
    }

    // C's cases for a base that is 0 or negative, and for NaN.
    let size = plain.replace(x.eq(0.0), x.splat(0.0).replace(y.lt(0.0), f64::INFINITY));
    let whole = y.floor().eq(y);
    let even = ((y * 0.5).floor() * 2.0).eq(y);
    let signed = size.replace(whole & !even, size.copysign(x));
    let unknown = x.is_nan() | y.is_nan() | (x.lt(0.0) & !whole);
    let result = signed
        .replace(unknown, f64::NAN)
        .replace(y.eq(0.0) | x.eq(1.0), 1.0)
        .replace(ordinary, plain);

    // Infinities have many cases, which are left to the scalar function.
    (x.is_infinite() | y.is_infinite()).fix_up([x, y], [result], |[x, y]| [libm::pow(x, y)])[0]
}

/// Returns `sqrt(x * x)`. In binary that is exactly |x|, unless the square is out of range.
#[inline(always)]
pub fn root_of_square<B: Backend>(x: Lanes<B>) -> Lanes<B> {
    let size = x.abs();
    let extreme = size.gt(1e150) | (size.lt(1e-150) & size.gt(0.0));
    if any!(extreme) { (x * x).sqrt() } else { size }
}

/// Returns C's `fmod`, which is always exact.
#[inline(always)]
pub fn remainder<B: Backend>(x: Lanes<B>, y: Lanes<B>) -> Lanes<B> {
    let size = x.abs();
    let step = y.abs();
    let quotient = (size / step).floor();
    // Rounding can make the quotient one too large, never too small.
    let rest = (-quotient).mul_add(step, size);
    let result = rest.replace(rest.lt(0.0), rest + step).copysign(x);

    // Near 2^53 the quotient is no longer good to within one, and an infinite step has made NaN of the rest.
    let hard = (quotient.gt(1e15) & size.is_finite()) | step.eq(f64::INFINITY);
    let result = result.replace(x.is_infinite(), f64::NAN);
    hard.fix_up([x, y], [result], |[x, y]| [libm::fmod(x, y)])[0]
}
