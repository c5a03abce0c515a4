//! The complex exponential, logarithm and hyperbolic functions, put together from the real ones.

use super::{
    Parts,
    arithmetic::{is_infinite, longer_side, sum_of_squares},
};
use crate::{
    backend::Backend,
    lanes::{Lanes, all, any},
    real::{
        exp::{self, MODERATE, Scaled},
        log::{self, is_normal_positive, split},
        trig::sin_cos,
    },
};

/// Returns e^z in one step, for callers that are not run in stages.
#[inline(always)]
pub fn exp<B: Backend>(z @ [x, y]: Parts<B>) -> Parts<B> {
    exp_from_parts(exp::moderate_series(exp::reduce(x)), sin_cos(y), z)
}

/// Returns e^(x + iy), given e^x, and the sine and cosine of y.
#[inline(always)]
pub fn exp_from_parts<B: Backend>(
    size: Lanes<B>,
    [sin, cos]: [Lanes<B>; 2],
    [x, y]: Parts<B>,
) -> Parts<B> {
    let result = [size * cos, (size * sin).replace(y.eq(0.0), y)];
    let extreme = x.abs().gt(MODERATE);
    if !any!(extreme) {
        return result;
    }

    // e^x may overflow where its product with the sine does not. An infinite x has a limit even if y gives no angle.
    let size = Scaled::exp(x);
    let no_angle = x.is_infinite() & !y.is_finite();
    let limit = [x.max(0.0), x.max(0.0) * 0.0];
    extreme.select_all(
        no_angle.select_all(limit, [size.times(cos), size.times(sin)]),
        result,
    )
}

/// Returns the parts of sinh z, then those of cosh z, given the real functions of x and y.
#[inline(always)]
pub fn sinh_cosh_from_parts<B: Backend>(
    [sinh, cosh, sin, cos]: [Lanes<B>; 4],
    [x, y]: Parts<B>,
) -> [Lanes<B>; 4] {
    let mut result = [sinh * cos, cosh * sin, cosh * cos, sinh * sin];
    let extreme = x.abs().gt(MODERATE);
    if any!(extreme) {
        // sinh x and cosh x are both e^|x| / 2 in size, which may overflow where its products do not.
        let size = Scaled::exp(x.abs()).halved();
        let no_angle = x.is_infinite() & !y.is_finite();
        let re = size.times(cos).replace(no_angle, f64::INFINITY);
        let im = size.times(sin);
        result = extreme.select_all(
            [
                re.replace(!no_angle, re.bit_xor(x.sign())),
                im,
                re,
                im.bit_xor(x.sign()),
            ],
            result,
        );
    }

    let unknown = result[3].is_nan();
    if any!(unknown) {
        // An exact zero survives a NaN factor.
        let imaginary = unknown & x.eq(0.0);
        let real = unknown & y.eq(0.0);
        result[0] = result[0].replace(imaginary, 0.0);
        result[1] = result[1].replace(real, y);
        result[3] = result[3].replace(imaginary | real, 0.0);
    }
    result
}

/// Returns ln |z|: the real part of the logarithm.
#[inline(always)]
pub fn log_size<B: Backend>(z: Parts<B>) -> Lanes<B> {
    log::series(reduce_size(z)) * 0.5
}

/// Returns the square of |z|, as [`log::series`] takes it.
#[inline(always)]
pub fn reduce_size<B: Backend>(z @ [x, y]: Parts<B>) -> [Lanes<B>; 3] {
    let squares = sum_of_squares(z);
    let [k, f] = split(squares);

    // Near the unit circle, the rounded sum has lost the digits that matter, so take off the 1 before rounding.
    let long = x.abs().max(y.abs());
    let short = x.abs().min(y.abs());
    let f = f.replace(k.eq(0.0), short.mul_add(short, long.mul_add(long, -1.0)));

    let normal = is_normal_positive(squares);
    log::with_ratio(if all!(normal) {
        [k, f]
    } else {
        normal.select_all([k, f], split_extreme(z, squares))
    })
}

/// Works like [`split`] on a sum of `squares` that is out of range. Where the logarithm is infinite or NaN, so is `k`.
#[inline(always)]
fn split_extreme<B: Backend>(z @ [x, y]: Parts<B>, squares: Lanes<B>) -> [Lanes<B>; 2] {
    const TWO_TO_600: f64 = f64::from_bits((1023 + 600) << 52);
    let tiny = squares.lt(1.0);
    let scale = x.splat(1.0 / TWO_TO_600).replace(tiny, TWO_TO_600);
    let [k, f] = split(sum_of_squares([x * scale, y * scale]));

    // Undo the scale, which was squared.
    let k = (k + x.splat(1200.0).replace(tiny, -1200.0))
        .replace(longer_side(z).eq(0.0), f64::NEG_INFINITY);
    [
        k.replace(squares.is_nan(), f64::NAN)
            .replace(is_infinite(z), f64::INFINITY),
        f,
    ]
}
