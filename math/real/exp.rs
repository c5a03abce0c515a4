//! The exponential and the hyperbolic functions.

use std::f64::consts::LOG2_E;

use super::{LN_2, ROUNDER};
use crate::{
    backend::Backend,
    lanes::{Lanes, any},
};

/// The size of x up to which e^x and e^-x are normal numbers.
pub const MODERATE: f64 = 707.0;
/// The size of x past which e^x times any double but 0 overflows.
const SATURATED: f64 = 1500.0;

/// (cosh r - 1) / r², as a polynomial in r².
const COSH: [f64; 5] = [
    0.5000000000000001,
    0.041666666666623824,
    0.0013888888917367081,
    2.4801521057868204e-5,
    2.7620201591031547e-7,
];
/// (sinh r - r) / r³, as a polynomial in r².
const SINH: [f64; 5] = [
    0.16666666666666669,
    0.008333333333330039,
    0.00019841269863171557,
    2.7557268276905696e-6,
    2.5100472505694996e-8,
];

/// Returns 2^k for a whole `k` in the normal range.
#[inline(always)]
fn two_to<B: Backend>(k: Lanes<B>) -> Lanes<B> {
    (k + (ROUNDER + 1023.0)).shift_left(52)
}

/// Returns a whole `k`, and an `r` of at most ln 2 / 2 in size, with x = k ln 2 + r.
#[inline(always)]
pub fn reduce<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    let k = x.mul_add(LOG2_E, ROUNDER) - ROUNDER;
    [k, k.mul_add(-LN_2[1], k.mul_add(-LN_2[0], x))]
}

/// Returns (e^r - 1 - r) / r², given r² too.
#[inline(always)]
fn curvature<B: Backend>(r: Lanes<B>, square: Lanes<B>) -> Lanes<B> {
    square.polynomial(SINH).mul_add(r, square.polynomial(COSH))
}

/// Returns e^r, for the `r` of [`reduce`].
#[inline(always)]
fn exp_reduced<B: Backend>(r: Lanes<B>) -> Lanes<B> {
    let square = r * r;
    curvature(r, square).mul_add(square, r) + 1.0
}

/// A number `mantissa * 2^exponent`, which may be too large or too small for a double.
#[derive(Clone, Copy)]
pub struct Scaled<B: Backend> {
    /// Within a factor of about √2 of 1, or NaN.
    mantissa: Lanes<B>,
    /// A whole number, of which a third is in the range of a double's exponents.
    exponent: Lanes<B>,
}

impl<B: Backend> Scaled<B> {
    /// Returns e^x, for any `x`.
    #[inline(always)]
    pub fn exp(x: Lanes<B>) -> Self {
        let [exponent, r] = reduce(x.clamp(-SATURATED, SATURATED));
        Self {
            mantissa: exp_reduced(r),
            exponent,
        }
    }

    /// Returns e^(high + low), where `low` holds the bits that `high` had no room for.
    #[inline(always)]
    pub fn exp_precise(high: Lanes<B>, low: Lanes<B>) -> Self {
        // Reduce as usual, but keep apart the exact difference and the small terms that would be rounded off it.
        let clamped = high.clamp(-SATURATED, SATURATED);
        let exponent = clamped.mul_add(LOG2_E, ROUNDER) - ROUNDER;
        let exact = exponent.mul_add(-LN_2[0], clamped);
        let rest = exponent.mul_add(-LN_2[1], low.replace(!clamped.eq(high), 0.0));
        let r = exact + rest;

        // Sum 1 + r + tail so that what each addition loses goes into the next, and only the last one rounds.
        let square = r * r;
        let tail = curvature(r, square).mul_add(square, (exact - r) + rest);
        let head = r + 1.0;
        Self {
            mantissa: head + (((1.0 - head) + r) + tail),
            exponent,
        }
    }

    #[inline(always)]
    pub fn halved(self) -> Self {
        Self {
            exponent: self.exponent - 1.0,
            ..self
        }
    }

    /// Multiplies by `factor`, and overflows or underflows only if the product does.
    #[inline(always)]
    pub fn times(self, factor: Lanes<B>) -> Lanes<B> {
        // The power of two may be out of range, so it is applied in thirds.
        let third = (self.exponent * (1.0 / 3.0)).trunc();
        let step = two_to(third);
        factor * step * self.mantissa * step * two_to(self.exponent - third - third)
    }

    /// Returns the number as a double.
    #[inline(always)]
    pub fn value(self) -> Lanes<B> {
        self.times(self.mantissa.splat(1.0))
    }
}

/// Returns e^x from the parts that [`reduce`] makes. Right only up to [`MODERATE`], and for NaN.
#[inline(always)]
pub fn moderate_series<B: Backend>([k, r]: [Lanes<B>; 2]) -> Lanes<B> {
    exp_reduced(r) * two_to(k)
}

/// Returns e^x for any `x`, from the parts that [`reduce`] makes of it.
#[inline(always)]
pub fn series<B: Backend>(reduced: [Lanes<B>; 2], x: Lanes<B>) -> Lanes<B> {
    let result = moderate_series(reduced);
    let extreme = x.abs().gt(MODERATE);
    if any!(extreme) {
        result.replace(extreme, Scaled::exp(x).value())
    } else {
        result
    }
}

/// Returns sinh x and cosh x from the parts of |x|. Right only up to [`MODERATE`], and for NaN.
#[inline(always)]
fn moderate_hyperbolic_series<B: Backend>([k, r]: [Lanes<B>; 2], x: Lanes<B>) -> [Lanes<B>; 2] {
    let square = r * r;
    let cosh_r = square.polynomial(COSH).mul_add(square, 1.0);
    let sinh_r = square.polynomial(SINH).mul_add(square * r, r);

    // The addition theorems, with cosh and sinh of k ln 2: no division, and no cancellation near 0.
    let up = two_to(k - 1.0);
    let down = two_to(-1.0 - k);
    let cosh_k = up + down;
    let sinh_k = up - down;
    [
        sinh_k.mul_add(cosh_r, cosh_k * sinh_r).bit_xor(x.sign()),
        cosh_k.mul_add(cosh_r, sinh_k * sinh_r),
    ]
}

/// Returns sinh x and cosh x for any `x`, from the parts that [`reduce`] makes of |x|.
#[inline(always)]
pub fn hyperbolic_series<B: Backend>(reduced: [Lanes<B>; 2], x: Lanes<B>) -> [Lanes<B>; 2] {
    let result = moderate_hyperbolic_series(reduced, x);
    let extreme = x.abs().gt(MODERATE);
    if !any!(extreme) {
        return result;
    }

    // Both are e^|x| / 2 in size, which can be finite where e^|x| is not.
    let cosh = Scaled::exp(x.abs()).halved().value();
    extreme.select_all([cosh.copysign(x), cosh], result)
}

#[inline(always)]
pub fn tanh<B: Backend>(x: Lanes<B>) -> Lanes<B> {
    // The result rounds to ±1 well before 40, and the series needs no careful path up to there.
    let x = x.clamp(-40.0, 40.0);
    let [sinh, cosh] = moderate_hyperbolic_series(reduce(x.abs()), x);
    sinh / cosh
}
