//! The commonest steps of a deep zoom's iterations, each in one kernel.
//!
//! A deep zoom works out one *reference* orbit in big floats, and follows each pixel as a tiny difference from it, its
//! *delta*. Capitals are the reference's values, and small letters the deltas. Each formula is arranged so that the large
//! terms cancel on paper, and not in doubles.
#![allow(non_snake_case)]

use super::{
    backend::Backend,
    complex::{Parts, arithmetic::sum_of_squares},
    lanes::{Lanes, Mask},
};

/// Returns A + a. A delta of 0 leaves A as it is, even if that is -0.
#[inline(always)]
pub fn sum<B: Backend>(a: Lanes<B>, A: Lanes<B>) -> Lanes<B> {
    A - (0.0 - a)
}

/// Returns (A + a)(B + b) - AB.
#[inline(always)]
pub fn product<B: Backend>([a, b]: [Lanes<B>; 2], [A, B]: [Lanes<B>; 2]) -> Lanes<B> {
    a.mul_add(B + b, A * b)
}

/// Returns |A + a| - |A|.
#[inline(always)]
pub fn abs<B: Backend>(a: Lanes<B>, A: Lanes<B>) -> Lanes<B> {
    (A + a)
        .lt(0.0)
        .select((-A - A.abs()) - a, (A - A.abs()) + a)
}

/// Returns |Z + z|² - |Z|².
#[inline(always)]
pub fn ssq<B: Backend>([x, y]: Parts<B>, [X, Y]: Parts<B>) -> Lanes<B> {
    x.mul_add(X + X + x, y * (Y + Y + y))
}

/// Returns (Z + z)² - Z² + c.
#[inline(always)]
pub fn square_add<B: Backend>([x, y]: Parts<B>, [X, Y]: Parts<B>, c: Parts<B>) -> Parts<B> {
    // The difference of squares is (2Z + z) z.
    let re = X + X + x;
    let im = Y + Y + y;
    [
        re.mul_add(x, (-im).mul_add(y, c[0])),
        re.mul_add(y, im.mul_add(x, c[1])),
    ]
}

/// Whether |z|² is at least `low` and below `high`.
#[inline(always)]
pub fn is_within<B: Backend>(z: Parts<B>, [low, high]: [Lanes<B>; 2]) -> Mask<B> {
    let size = sum_of_squares(z);
    size.ge(low) & size.lt(high)
}

/// Whether z [is within](is_within) the bounds, and is no nearer to -D than to 0.
///
/// D + z is what the delta would be if it were measured from another point of the reference, so the last test says that
/// moving there would not make it smaller.
#[inline(always)]
pub fn stays<B: Backend>(z @ [x, y]: Parts<B>, D: Parts<B>, bounds: [Lanes<B>; 2]) -> Mask<B> {
    is_within(z, bounds) & sum_of_squares(z).le(sum_of_squares([D[0] + x, D[1] + y]))
}
