//! Products, quotients and square roots.

use super::Parts;
use crate::{
    backend::Backend,
    lanes::{Lanes, Mask, all, any},
    real::log::is_normal_positive,
};

const INFINITY: f64 = f64::INFINITY;

#[inline(always)]
pub fn sum_of_squares<B: Backend>([x, y]: Parts<B>) -> Lanes<B> {
    x.mul_add(x, y * y)
}

#[inline(always)]
pub fn is_infinite<B: Backend>([x, y]: Parts<B>) -> Mask<B> {
    x.is_infinite() | y.is_infinite()
}

/// Returns the larger of the two parts' sizes, ignoring a single NaN.
#[inline(always)]
pub fn longer_side<B: Backend>([x, y]: Parts<B>) -> Lanes<B> {
    x.abs().max(y.abs()).replace(y.is_nan(), x.abs())
}

/// Returns the product with no regard for infinities.
#[inline(always)]
pub fn multiply_finite<B: Backend>([a, b]: Parts<B>, [c, d]: Parts<B>) -> Parts<B> {
    [a * c - b * d, a * d + b * c]
}

/// NaN parts become 0, and an infinite number becomes its direction: each part 0 or ±1.
#[inline(always)]
fn direction<B: Backend>(z: Parts<B>) -> Parts<B> {
    let infinite = is_infinite(z);
    let mut parts = z;
    for part in &mut parts {
        let known = part.nan_to_zero();
        *part = known.replace(infinite, known.splat(0.0).replace(known.is_infinite(), 1.0).copysign(known));
    }
    parts
}

#[inline(always)]
pub fn multiply<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    let product = multiply_finite(z, w);
    if !any!(product[0].is_nan()) {
        return product;
    }
    let overflowed = is_infinite([z[0] * w[0], z[1] * w[1]]) | is_infinite([z[0] * w[1], z[1] * w[0]]);
    let lost = product[0].is_nan() & product[1].is_nan() & (is_infinite(z) | is_infinite(w) | overflowed);
    if !any!(lost) {
        return product;
    }
    let [re, im] = multiply_finite(direction(z), direction(w));
    lost.select_all([re * INFINITY, im * INFINITY], product)
}

/// Multiplies for the chain rule. A factor of 1 gives the other to the bit, and otherwise one of 0 gives 0: a part that
/// does not move adds nothing, even through an infinite slope.
#[inline(always)]
pub fn chain_real<B: Backend>(a: Lanes<B>, b: Lanes<B>) -> Lanes<B> {
    (a * b).replace((a.eq(0.0) | b.eq(0.0)) & !(a.eq(1.0) | b.eq(1.0)), 0.0)
}

/// Works like [`chain_real`]. Only [1, +0] counts as 1, so that it makes no difference which of two such factors is
/// dropped.
#[inline(always)]
pub fn chain<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    let product = multiply_finite(z, w);
    if all!(is_moderate(product[0] * product[1])) {
        return product;
    }
    let (z_is_real, w_is_real) = (z[1].eq(0.0), w[1].eq(0.0));
    let is_zero = (z[0].eq(0.0) & z_is_real) | (w[0].eq(0.0) & w_is_real);
    let product = is_zero.select_all([z[0].splat(0.0); 2], multiply(z, w));
    let product = (z[0].eq(1.0) & z_is_real & !z[1].is_sign_negative()).select_all(w, product);
    (w[0].eq(1.0) & w_is_real & !w[1].is_sign_negative()).select_all(z, product)
}

#[inline(always)]
pub fn divide<B: Backend>(z @ [a, b]: Parts<B>, w @ [c, d]: Parts<B>) -> Parts<B> {
    // Nothing is fused, and no reciprocal is taken, because pictures depend on `z / z` being exactly 1.
    let (divisor, [re, im]) = (c * c + d * d, [a * c + b * d, b * c - a * d]);
    let quotient = [re / divisor, im / divisor];
    // Out of range if anything overflowed or underflowed, and if a part is a zero, whose sign matters.
    let safe = is_moderate(re * quotient[1]) & divisor.gt(f64::MIN_POSITIVE);
    if all!(safe) {
        return quotient;
    }
    fix_up_quotient(z, w, safe, quotient)
}

#[inline(always)]
pub fn reciprocal<B: Backend>(w @ [c, d]: Parts<B>) -> Parts<B> {
    let scale = 1.0 / sum_of_squares(w);
    let quotient = [c * scale, d * -scale];
    let safe = is_moderate(quotient[0] * quotient[1]);
    if all!(safe) {
        return quotient;
    }
    fix_up_quotient([c.splat(1.0), c.splat(0.0)], w, safe, quotient)
}

/// Whether `x` is far from both overflow and underflow.
#[inline(always)]
pub fn is_moderate<B: Backend>(x: Lanes<B>) -> Mask<B> {
    // Raising the exponent by 32 makes the largest numbers negative, so that one comparison does.
    x.abs().add_bits(f64::from_bits(32 << 52)).gt(1e-290)
}

#[inline(always)]
fn fix_up_quotient<B: Backend>(
    z @ [a, b]: Parts<B>,
    w @ [c, d]: Parts<B>,
    safe: Mask<B>,
    quotient: Parts<B>,
) -> Parts<B> {
    let unknown = (a.is_nan() & b.is_nan()) | (c.is_nan() & d.is_nan());
    if all!(safe | unknown) {
        return quotient;
    }
    safe.select_all(quotient, divide_carefully(z, w))
}

#[inline(always)]
fn cancels<B: Backend>(p: Lanes<B>, q: Lanes<B>) -> Mask<B> {
    p.eq(q) & is_normal_positive(p.abs())
}

/// Divides by Smith's method, then Annex G's recovery of infinities and zeros.
#[inline(always)]
fn divide_carefully<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    let size = longer_side(z).max(longer_side(w));
    let scale = size.splat(1.0).replace(size.gt(1e307), 0.5).replace(size.lt(1e-290), (1u64 << 60) as f64);
    let [a, b, c, d] = [z[0] * scale, z[1] * scale, w[0] * scale, w[1] * scale];
    let steep = c.abs().lt(d.abs());
    let [short, long] = steep.select_all([c, d], [d, c]);
    let ratio = short / long;
    let divisor = short * ratio + long;
    let [re, im] = steep.select_all([a * ratio + b, b * ratio - a], [b * ratio + a, b - a * ratio]);
    // A part that cancels is 0, and not the rounding error of `ratio`.
    let (re, im) = (re.replace(cancels(a * c, -(b * d)), 0.0), im.replace(cancels(b * c, a * d), 0.0));
    let quotient = [re / divisor, im / divisor];
    let lost = quotient[0].is_nan() & quotient[1].is_nan();
    if !any!(lost) {
        return quotient;
    }

    let by_zero = w[0].eq(0.0) & w[1].eq(0.0);
    let pole = size.splat(INFINITY).copysign(w[0]);
    let grows = is_infinite(z) & w[0].is_finite() & w[1].is_finite();
    let shrinks = is_infinite(w) & z[0].is_finite() & z[1].is_finite();
    let [c, d] = direction(w);
    let [re, im] = multiply_finite(direction(z), [c, -d]);
    let recovered = grows.select_all([re * INFINITY, im * INFINITY], quotient);
    let recovered = shrinks.select_all([re.sign(), im.sign()], recovered);
    lost.select_all(by_zero.select_all([pole * z[0], pole * z[1]], recovered), quotient)
}

#[inline(always)]
pub fn divide_by_real<B: Backend>(z @ [a, b]: Parts<B>, c: Lanes<B>) -> Parts<B> {
    let quotient = [a / c, b / c];
    let safe = is_moderate(quotient[0] * quotient[1]);
    if all!(safe) || (safe | (a.is_nan() & b.is_nan())).all() {
        return quotient;
    }
    safe.select_all(quotient, divide_carefully(z, [c, c.splat(0.0)]))
}

/// Returns the square root, which is right where the sum of squares is a normal number or NaN.
#[inline(always)]
fn sqrt_moderate<B: Backend>([x, y]: Parts<B>, squares: Lanes<B>) -> Parts<B> {
    let long = ((squares.sqrt() + x.abs()) * 0.5).sqrt();
    let short = y / (long + long);
    x.lt(0.0).select_all([short.abs(), long.copysign(y)], [long, short])
}

#[inline(always)]
pub fn sqrt<B: Backend>(z @ [x, y]: Parts<B>) -> Parts<B> {
    let squares = sum_of_squares(z);
    let root = sqrt_moderate(z, squares);
    let extreme = squares.lt(1e-290) | x.abs().gt(1e150) | y.abs().gt(1e150);
    if !any!(extreme) {
        return root;
    }
    const TWO_TO_300: f64 = f64::from_bits((1023 + 300) << 52);
    let scale = x.splat(1.0 / TWO_TO_300).replace(squares.lt(1.0), TWO_TO_300);
    let scaled = [x * (scale * scale), y * (scale * scale)];
    let long = ((sum_of_squares(scaled).sqrt() + scaled[0].abs()) * 0.5).sqrt() / scale;
    let long = long.replace(is_infinite(z), INFINITY);
    let short = (y / (long + long)).replace(y.eq(0.0) & !x.is_nan(), y).replace(y.is_infinite(), y);
    let careful = x.lt(0.0).select_all([short.abs(), long.copysign(y.nan_to_zero())], [long, short]);
    extreme.select_all(careful, root)
}
