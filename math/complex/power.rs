//! Powers: 0 for a base of 0, and otherwise `exp(w log z)`.
//!
//! A small whole power is multiplied out wherever that stays finite. Elsewhere the definition decides
//! which parts are infinite and which NaN, and real pictures depend on that.

use super::{
    Parts,
    arithmetic::{is_infinite, is_moderate, multiply, multiply_finite, reciprocal, sum_of_squares},
    transcendental::{exp, log_size},
};
use crate::{
    backend::Backend,
    lanes::{Lanes, Mask, all, any},
    real::{self, angle::atan2, log::is_normal_positive},
};

/// The largest whole exponent that is multiplied out. Changing it changes the last bits of pictures.
const LARGEST_MULTIPLIED: f64 = 1024.0;

/// Whether a power with this exponent is worked out by multiplying, and not through the logarithm.
pub fn is_multiplied_out(exponent: f64) -> bool {
    f64::from(exponent as i32) == exponent && exponent.abs() <= LARGEST_MULTIPLIED
}

/// Returns w log z, given log z. For a base of 0, it is a number whose exponential is 0.
#[inline(always)]
pub fn exponent<B: Backend>(log: Parts<B>, w: Parts<B>) -> Parts<B> {
    let zero = log[0].splat(0.0);
    let is_zero = log[0].eq(f64::NEG_INFINITY);
    is_zero.select_all(
        [log[0], zero],
        multiply(w, [log[0].replace(is_zero, zero), log[1]]),
    )
}

/// Returns `mag(z ^ w)`, for a real `w` that is finite and not zero.
///
/// `log_size` is ln |z|, and `reduced` is what [`real::exp::reduce`] makes of `w` times that.
#[inline(always)]
pub fn size_series<B: Backend>(
    reduced: [Lanes<B>; 2],
    log_size: Lanes<B>,
    w: Lanes<B>,
) -> Lanes<B> {
    let exponent = log_size * w;
    let size = real::exp::moderate_series(reduced);
    // Up to here, even the square of the size is a normal number.
    let extreme = exponent.abs().gt(340.0);
    if !any!(extreme) {
        return size;
    }

    // Overflow as the two steps would: `mag` squares its argument, and the angle of an infinite power is NaN.
    let exact = real::exp::Scaled::exp(exponent).value();
    let careful = (exact * exact)
        .sqrt()
        .replace(log_size.eq(f64::INFINITY) & w.gt(0.0), f64::NAN);
    size.replace(
        extreme,
        careful.replace(log_size.eq(f64::NEG_INFINITY), 0.0),
    )
}

/// Returns `exp(w log z)` in the lanes of `doubtful`, and `rest` in the others.
#[inline(always)]
fn by_definition<B: Backend>(
    z: Parts<B>,
    w: Lanes<B>,
    doubtful: Mask<B>,
    rest: Parts<B>,
) -> Parts<B> {
    // A NaN base gives NaN, which needs no logarithm.
    let unknown = (z[0].is_nan() | z[1].is_nan()) & !is_infinite(z);
    let rest = (doubtful & unknown).select_all([w.splat(f64::NAN); 2], rest);

    let wanted = doubtful & !unknown;
    if !any!(wanted) {
        return rest;
    }
    wanted.select_all(through_logarithm(z, w), rest)
}

/// Returns `exp(w log z)`. It is out of line, because it is long and every power has it.
#[inline(never)]
fn through_logarithm<B: Backend>(z: Parts<B>, w: Lanes<B>) -> Parts<B> {
    w.backend().enter(
        #[inline(always)]
        || {
            exp(exponent(
                [log_size(z), atan2(z[1], z[0])],
                [w, w.splat(0.0)],
            ))
        },
    )
}

/// Returns the square with no regard for infinities.
#[inline(always)]
fn square_finite<B: Backend>([x, y]: Parts<B>) -> Parts<B> {
    [x.mul_add(x, -(y * y)), (x + x) * y]
}

/// Whether a sum of squares is from about 1e-90 to 1e90, so that its cube is still far from the ends of the range.
#[inline(always)]
fn is_tame<B: Backend>(squares: Lanes<B>) -> Mask<B> {
    // Raising the exponent makes the large numbers negative, so that one comparison does. A negative NaN wraps round to a
    // small number.
    squares.add_bits(f64::from_bits(724 << 52)).gt(1e128)
}

/// Returns z^n, for an `n` that [`is_multiplied_out`].
#[inline(always)]
pub fn whole<B: Backend>(z: Parts<B>, n: i32) -> Parts<B> {
    let zero = z[0].splat(0.0);

    // Square and multiply, from the exponent's highest bit down.
    let mut power = if n == 0 { [zero + 1.0, zero] } else { z };
    for bit in (0..n.unsigned_abs().max(1).ilog2()).rev() {
        power = square_finite(power);
        if n.unsigned_abs() >> bit & 1 == 1 {
            power = multiply_finite(power, z);
        }
    }
    // The checks below look at the power before it is inverted.
    let [x, y] = if n == 0 { z } else { power };
    if n < 0 {
        power = reciprocal(power);
    }

    // A cheap check first. For the small powers it is of the base, and so need not wait for the multiplications.
    let is_plainly_safe = if (2..=6).contains(&n) {
        is_tame(sum_of_squares(z))
    } else {
        is_moderate(x * y)
    };
    if all!(is_plainly_safe) {
        return power;
    }

    // A power with one zero part, or of a size that is merely large or small, is right too.
    let safe = is_plainly_safe | is_normal_positive(x.abs() + y.abs());
    if all!(safe) {
        return power;
    }

    let is_zero = z[0].eq(0.0) & z[1].eq(0.0);
    by_definition(
        z,
        zero.splat(f64::from(n)),
        !safe & !is_zero,
        is_zero.select_all([zero; 2], power),
    )
}

/// Returns z² + c, for a `z` whose square does not overflow.
#[inline(always)]
pub fn small_square_add<B: Backend>([x, y]: Parts<B>, c: Parts<B>) -> Parts<B> {
    [
        x.mul_add(x, (-y).mul_add(y, c[0])),
        (x + x).mul_add(y, c[1]),
    ]
}

/// Returns z^2 + c. Where the square is zero, a zero part of `c` may change its sign.
#[inline(always)]
pub fn square_add<B: Backend>(z: Parts<B>, c: Parts<B>) -> Parts<B> {
    let sum = small_square_add(z, c);
    // Finite only if both parts are. A false alarm costs time and nothing else.
    let safe = (sum[0] - sum[1]).is_finite();
    if all!(safe) {
        return sum;
    }
    let [re, im] = whole(z, 2);
    safe.select_all(sum, [re + c[0], im + c[1]])
}

/// Returns z^w for any real `w`.
#[inline(always)]
pub fn real_exponent<B: Backend>(z: Parts<B>, w: Lanes<B>) -> Parts<B> {
    // Usually every lane has the same exponent.
    let first = w.first();
    if is_multiplied_out(first) && all!(w.eq(first)) {
        return whole(z, first as i32);
    }

    // Otherwise each lane must still get what it would get alone.
    let multiplied = w.trunc().eq(w) & w.abs().le(LARGEST_MULTIPLIED);
    multiplied.fix_up(
        [z[0], z[1], w],
        by_definition(z, w, !multiplied, z),
        |[x, y, n]| whole([x, y].map(Lanes::single), n as i32).map(Lanes::first),
    )
}
