//! Complex products, quotients and square roots.
//!
//! Each has the textbook formula as its usual path. Where that overflows, underflows or loses the sign of a zero, a careful
//! one gives what C99's Annex G asks for, since real pictures depend on those values.

use super::Parts;
use crate::{
    backend::Backend,
    lanes::{Lanes, Mask, all, any},
    real::log::is_normal_positive,
};

const INFINITY: f64 = f64::INFINITY;
/// The size past which a sum of a few parts could overflow.
const HUGE: f64 = 1e307;
/// The size below which a number is too near the subnormal range to keep all its digits through a few more steps.
const TINY: f64 = 1e-290;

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

/// Replaces NaN parts by 0, and an infinite number by its direction, in which each part is 0 or ±1.
#[inline(always)]
fn direction<B: Backend>(z: Parts<B>) -> Parts<B> {
    let infinite = is_infinite(z);
    let mut parts = z;
    for part in &mut parts {
        let known = part.nan_to_zero();
        let unit = known
            .splat(0.0)
            .replace(known.is_infinite(), 1.0)
            .copysign(known);
        *part = known.replace(infinite, unit);
    }
    parts
}

/// Returns the product. An infinite one stays infinite, even where the textbook formula makes both its parts NaN.
#[inline(always)]
pub fn multiply<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    let product = multiply_finite(z, w);
    if !any!(product[0].is_nan()) {
        return product;
    }

    let overflowed =
        is_infinite([z[0] * w[0], z[1] * w[1]]) | is_infinite([z[0] * w[1], z[1] * w[0]]);
    let lost =
        product[0].is_nan() & product[1].is_nan() & (is_infinite(z) | is_infinite(w) | overflowed);
    if !any!(lost) {
        return product;
    }

    let [re, im] = multiply_finite(direction(z), direction(w));
    lost.select_all([re * INFINITY, im * INFINITY], product)
}

/// Multiplies for the chain rule. A factor of 1 gives the other exactly, and otherwise a factor of 0 gives 0: what does
/// not move adds nothing, even through an infinite slope.
#[inline(always)]
pub fn chain_real<B: Backend>(a: Lanes<B>, b: Lanes<B>) -> Lanes<B> {
    (a * b).replace((a.eq(0.0) | b.eq(0.0)) & !(a.eq(1.0) | b.eq(1.0)), 0.0)
}

/// Works like [`chain_real`]. Only [1, +0] counts as 1, so that where both factors are 1, dropping either gives the same bits.
#[inline(always)]
pub fn chain<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    let product = multiply_finite(z, w);
    if all!(is_moderate(product[0] * product[1])) {
        return product;
    }

    let z_is_real = z[1].eq(0.0);
    let w_is_real = w[1].eq(0.0);
    let is_zero = (z[0].eq(0.0) & z_is_real) | (w[0].eq(0.0) & w_is_real);
    let product = is_zero.select_all([z[0].splat(0.0); 2], multiply(z, w));
    let product = (z[0].eq(1.0) & z_is_real & !z[1].is_sign_negative()).select_all(w, product);
    (w[0].eq(1.0) & w_is_real & !w[1].is_sign_negative()).select_all(z, product)
}

/// Returns z / w.
#[inline(always)]
pub fn divide<B: Backend>(z @ [a, b]: Parts<B>, w @ [c, d]: Parts<B>) -> Parts<B> {
    // A zero part always fails the check below, so a whole vector of them takes a short way to the careful result.
    if B::IS_CAREFUL
        && ((d.eq(0.0) & (a.eq(0.0) | b.eq(0.0))) | (a.eq(0.0) & b.eq(0.0))).all()
        && is_tame(z, w).all()
    {
        return divide_with_zeros(z, w);
    }

    // Nothing is fused, and no reciprocal is taken, because pictures depend on `z / z` being exactly 1.
    let divisor = c * c + d * d;
    let re = a * c + b * d;
    let im = b * c - a * d;
    let quotient = [re / divisor, im / divisor];

    // The product is out of range if anything overflowed or underflowed, and if a part is a zero, whose sign matters.
    let safe = is_moderate(re * quotient[1]) & divisor.gt(f64::MIN_POSITIVE);
    if all!(safe) {
        return quotient;
    }
    fix_up_quotient(z, w, safe, quotient)
}

/// Returns 1 / w, with the same short way and checks as [`divide`].
#[inline(always)]
pub fn reciprocal<B: Backend>(w @ [c, d]: Parts<B>) -> Parts<B> {
    let one = [c.splat(1.0), c.splat(0.0)];
    if B::IS_CAREFUL && (d.eq(0.0) & is_tame(one, w)).all() {
        return divide_with_zeros(one, w);
    }

    let scale = 1.0 / sum_of_squares(w);
    let quotient = [c * scale, d * -scale];
    let safe = is_moderate(quotient[0] * quotient[1]);
    if all!(safe) {
        return quotient;
    }
    fix_up_quotient(one, w, safe, quotient)
}

/// Whether `x` is far from both overflow and underflow. 0 and NaN are not.
#[inline(always)]
pub fn is_moderate<B: Backend>(x: Lanes<B>) -> Mask<B> {
    // Raising the exponent by 32 makes the largest numbers negative, so that one comparison does.
    x.abs().add_bits(f64::from_bits(32 << 52)).gt(TINY)
}

/// Divides carefully in the lanes that are not `safe`.
#[inline(always)]
fn fix_up_quotient<B: Backend>(
    z @ [a, b]: Parts<B>,
    w @ [c, d]: Parts<B>,
    safe: Mask<B>,
    quotient: Parts<B>,
) -> Parts<B> {
    // An operand that is all NaN gives NaN either way. Many pictures are full of those, so they stay on the fast path.
    let unknown = (a.is_nan() & b.is_nan()) | (c.is_nan() & d.is_nan());
    if all!(safe | unknown) {
        return quotient;
    }
    safe.select_all(quotient, divide_carefully(z, w))
}

/// Whether p - q is 0 by true cancellation, and not because both overflowed or underflowed.
#[inline(always)]
fn cancels<B: Backend>(p: Lanes<B>, q: Lanes<B>) -> Mask<B> {
    p.eq(q) & is_normal_positive(p.abs())
}

/// Divides by Smith's method, and then recovers infinities and zeros as Annex G does.
#[inline(always)]
fn divide_carefully<B: Backend>(z: Parts<B>, w: Parts<B>) -> Parts<B> {
    // Scaling both operands by a power of two moves them from the ends of the range, and keeps the quotient.
    let size = longer_side(z).max(longer_side(w));
    let scale = size
        .splat(1.0)
        .replace(size.gt(HUGE), 0.5)
        .replace(size.lt(TINY), (1u64 << 60) as f64);
    let [a, b, c, d] = [z[0] * scale, z[1] * scale, w[0] * scale, w[1] * scale];

    // Divide through by the divisor's longer side, so that nothing is squared.
    let steep = c.abs().lt(d.abs());
    let [short, long] = steep.select_all([c, d], [d, c]);
    let ratio = short / long;
    let divisor = short * ratio + long;
    let [re, im] = steep.select_all(
        [a * ratio + b, b * ratio - a],
        [b * ratio + a, b - a * ratio],
    );

    // A part that cancels is 0, and not the rounding error of `ratio`.
    let re = re.replace(cancels(a * c, -(b * d)), 0.0);
    let im = im.replace(cancels(b * c, a * d), 0.0);
    let quotient = [re / divisor, im / divisor];
    let lost = quotient[0].is_nan() & quotient[1].is_nan();
    if !any!(lost) {
        return quotient;
    }

    // Both parts are NaN. That is wrong for a division by zero, of an infinity, or by an infinity.
    let by_zero = w[0].eq(0.0) & w[1].eq(0.0);
    let pole = size.splat(INFINITY).copysign(w[0]);
    let grows = is_infinite(z) & w[0].is_finite() & w[1].is_finite();
    let shrinks = is_infinite(w) & z[0].is_finite() & z[1].is_finite();
    let [c, d] = direction(w);
    let [re, im] = multiply_finite(direction(z), [c, -d]);
    let recovered = grows.select_all([re * INFINITY, im * INFINITY], quotient);
    let recovered = shrinks.select_all([re.sign(), im.sign()], recovered);
    lost.select_all(
        by_zero.select_all([pole * z[0], pole * z[1]], recovered),
        quotient,
    )
}

/// Whether the divisor, which is the second number, is not zero, and no part is NaN or near overflow.
#[inline(always)]
fn is_tame<B: Backend>([a, b]: Parts<B>, [c, d]: Parts<B>) -> Mask<B> {
    let divisor = c.abs() + d.abs();
    (a.abs() + b.abs() + divisor).lt(HUGE) & divisor.gt(0.0)
}

/// Returns what [`divide_carefully`] does for [tame](is_tame) numbers, if the divisor is real or the numerator is zero.
/// Smith's ratio then matters only by its sign, which saves its division.
#[inline(always)]
fn divide_with_zeros<B: Backend>([a, b]: Parts<B>, [c, d]: Parts<B>) -> Parts<B> {
    let steep = c.abs().lt(d.abs());
    let ratio = c.sign().bit_xor(d.sign());
    let [re, im, divisor] = steep.select_all(
        [a * ratio + b, b * ratio - a, d],
        [b * ratio + a, b - a * ratio, c],
    );
    [re / divisor, im / divisor]
}

/// Returns z / c, with the zeros and infinities of a complex division by [c, 0].
#[inline(always)]
pub fn divide_by_real<B: Backend>(z @ [a, b]: Parts<B>, c: Lanes<B>) -> Parts<B> {
    // The products with a zero give a zero part the sign that a complex division would.
    let w = [c, c.splat(0.0)];
    let ratio = c.sign();
    if all!((a.abs() + b.abs() + c.abs()).lt(HUGE) & !c.eq(0.0)) {
        return [(b * ratio + a) / c, (b - a * ratio) / c];
    }

    let quotient = [a / c, b / c];
    let safe = is_moderate(quotient[0] * quotient[1]);
    if (safe | (a.is_nan() & b.is_nan())).all() {
        return quotient;
    }
    safe.select_all(quotient, divide_carefully(z, w))
}

/// Returns the square root, which is right where the sum of squares is a normal number or NaN.
#[inline(always)]
fn sqrt_moderate<B: Backend>([x, y]: Parts<B>, squares: Lanes<B>) -> Parts<B> {
    let long = ((squares.sqrt() + x.abs()) * 0.5).sqrt();
    let short = y / (long + long);
    x.lt(0.0)
        .select_all([short.abs(), long.copysign(y)], [long, short])
}

/// Returns the principal square root. On the negative real axis, the sign of the zero `y` chooses the side.
#[inline(always)]
pub fn sqrt<B: Backend>(z @ [x, y]: Parts<B>) -> Parts<B> {
    let squares = sum_of_squares(z);
    let root = sqrt_moderate(z, squares);
    let extreme = squares.lt(TINY) | x.abs().gt(1e150) | y.abs().gt(1e150);
    if !any!(extreme) {
        return root;
    }

    // The squares are out of range. Scale z by an even power of two, and its root back by half of that power.
    const TWO_TO_300: f64 = f64::from_bits((1023 + 300) << 52);
    let scale = x
        .splat(1.0 / TWO_TO_300)
        .replace(squares.lt(1.0), TWO_TO_300);
    let scaled = [x * (scale * scale), y * (scale * scale)];
    let long = ((sum_of_squares(scaled).sqrt() + scaled[0].abs()) * 0.5).sqrt() / scale;
    let long = long.replace(is_infinite(z), INFINITY);
    let short = (y / (long + long))
        .replace(y.eq(0.0) & !x.is_nan(), y)
        .replace(y.is_infinite(), y);
    let careful = x
        .lt(0.0)
        .select_all([short.abs(), long.copysign(y.nan_to_zero())], [long, short]);
    extreme.select_all(careful, root)
}

#[test]
fn the_short_ways_with_zeros_give_the_bits_of_the_careful_division() {
    let sizes = [
        0.0,
        5e-324,
        1e-300,
        1e-160,
        0.3,
        7.0,
        1e160,
        9e306,
        1.7e308,
        INFINITY,
        f64::NAN,
    ];
    let numbers: Vec<_> = sizes.into_iter().flat_map(|size| [size, -size]).collect();
    let bits = |z: Parts<_>| {
        z.map(|part: Lanes<_>| Some(part.first()).filter(|x| !x.is_nan()).map(f64::to_bits))
    };
    let pairs = || {
        numbers
            .iter()
            .flat_map(|&x| numbers.iter().map(move |&y| [x, y]))
    };
    for (z, w) in pairs().flat_map(|z| pairs().map(move |w| (z, w))) {
        let z_lanes = z.map(Lanes::single);
        let w_lanes = w.map(Lanes::single);
        let careful = bits(divide_carefully(z_lanes, w_lanes));
        if z == [0.0; 2] || (w[1] == 0.0 && z.contains(&0.0)) {
            assert_eq!(bits(divide(z_lanes, w_lanes)), careful, "{z:?} / {w:?}");
        }
        if w[1].to_bits() == 0 && z.contains(&0.0) {
            assert_eq!(
                bits(divide_by_real(z_lanes, w_lanes[0])),
                careful,
                "{z:?} / {w:?}"
            );
        }
        if w[1] == 0.0 && z.map(f64::to_bits) == [7f64.to_bits(), 0] {
            let one = [1.0, 0.0].map(Lanes::single);
            assert_eq!(
                bits(reciprocal(w_lanes)),
                bits(divide_carefully(one, w_lanes)),
                "1 / {w:?}"
            );
        }
    }
}
