//! Functions of a real or complex value, and those that take a complex value apart.
//!
//! Most are defined by a formula, with its overflows and branch cuts, because published pictures
//! show those. A special case in a derivative, like `ssq(w) == 0 ? 0 : …`, gives the limit where the
//! general rule would multiply 0 by an infinity.

use std::f64::consts::{PI, TAU};

use super::{
    dsl::{Complex, Real, complex, real},
    row::{BuiltinRow, builtins},
    signature::Triple,
};
use crate::math::op::{Op, is_multiplied_out};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// e to the power of the argument.
    "exp" since 1 {
        (x: Real) -> Real = real(Op::Exp, [x]);
        (z: Complex) -> Complex = z.exp();
        derivative "exp(z)";
    }
    /// The natural logarithm. The complex one has an angle in -pi..pi.
    "log" since 1 {
        (x: Real) -> Real = x.log();
        (z: Complex) -> Complex = z.log();
        derivative "1 / z";
    }
    /// The logarithm whose angle is within pi of `$centre`.
    "log_branch" since 1 {
        (z: Complex, centre: Real) -> Complex = log_branch(z, centre);
        derivative "1 / z", "0";
    }
    /// The square root. That of a negative real is NaN.
    "sqrt" since 1 {
        (x: Real) -> Real = x.sqrt();
        (z: Complex) -> Complex = z.sqrt();
        since 3 (a: Triple) -> Triple => PartByPart;
        derivative "0.5 / sqrt(z)";
    }
    /// The same as `^`. For reals, C's `pow`. A complex power is 0 when `z` is 0, and otherwise
    /// `exp(w * log(z))`.
    "pow" | "^" since 1 {
        (x: Real, y: Real) -> Real = real_power(x, y);
        (z: Complex, w: Complex) -> Complex = complex_power(z, w);
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "ssq(w) == 0 ? 0 : ssq(w - 1) == 0 && ssq(z) == 0 ? 1 : w * z ^ (w - 1)",
            "ssq(z ^ w) == 0 ? 0 : z ^ w * log(z)";
    }
    /// `z ^ w`, with the angle of `z` taken within pi of `$centre`.
    "pow_branch" since 1 {
        (z: Complex, w: Complex, centre: Real) -> Complex = match w.known() {
            // A whole power is the same on every branch.
            Some(known) if known.im == 0.0 && is_multiplied_out(known.re) => complex_power(z, w),
            _ => power_from_log(log_branch(z, centre), w),
        };
        derivative "ssq(w - 1) == 0 && ssq(z) == 0 ? 1 : w * pow_branch(z, w - 1, u)",
            "ssq(z ^ w) == 0 ? 0 : pow_branch(z, w, u) * log_branch(z, u)", "0";
    }
    /// The sine.
    "sin" since 1 {
        (x: Real) -> Real = x.sin();
        (z: Complex) -> Complex = z.sin();
        derivative "cos(z)";
    }
    /// The cosine.
    "cos" since 1 {
        (x: Real) -> Real = x.cos();
        (z: Complex) -> Complex = z.cos();
        derivative "-sin(z)";
    }
    /// The tangent, `sin / cos`. NaN where both overflow, as in `tan([1, 800])`.
    "tan" since 1 {
        (x: Real) -> Real = x.sin() / x.cos();
        (z: Complex) -> Complex = z.sin() / z.cos();
        derivative "sec(z) ^ 2";
    }
    /// The cotangent, `cos / sin`. NaN where both overflow, as in `cot([1, 800])`.
    "cot" since 1 {
        (x: Real) -> Real = x.cos() / x.sin();
        (z: Complex) -> Complex = z.cos() / z.sin();
        derivative "-(csc(z) ^ 2)";
    }
    /// The secant, `1 / cos`.
    "sec" since 1 {
        (x: Real) -> Real = x.cos().recip();
        (z: Complex) -> Complex = z.cos().recip();
        derivative "sec(z) * tan(z)";
    }
    /// The cosecant, `1 / sin`.
    "csc" since 1 {
        (x: Real) -> Real = x.sin().recip();
        (z: Complex) -> Complex = z.sin().recip();
        derivative "-csc(z) * cot(z)";
    }
    /// The hyperbolic sine.
    "sinh" since 1 {
        (x: Real) -> Real = x.sinh();
        (z: Complex) -> Complex = z.sinh();
        derivative "cosh(z)";
    }
    /// The hyperbolic cosine.
    "cosh" since 1 {
        (x: Real) -> Real = x.cosh();
        (z: Complex) -> Complex = z.cosh();
        derivative "sinh(z)";
    }
    /// The hyperbolic tangent. The complex one is `sinh / cosh`, and NaN where both overflow.
    "tanh" since 1 {
        (x: Real) -> Real = real(Op::Tanh, [x]);
        (z: Complex) -> Complex = z.sinh() / z.cosh();
        derivative "sech(z) ^ 2";
    }
    /// The hyperbolic cotangent, `cosh / sinh`. NaN where both overflow, as in `coth(800)`.
    "coth" since 1 {
        (x: Real) -> Real = x.cosh() / x.sinh();
        (z: Complex) -> Complex = z.cosh() / z.sinh();
        derivative "-(csch(z) ^ 2)";
    }
    /// The hyperbolic secant, `1 / cosh`.
    "sech" since 1 {
        (x: Real) -> Real = x.cosh().recip();
        (z: Complex) -> Complex = z.cosh().recip();
        derivative "-sech(z) * tanh(z)";
    }
    /// The hyperbolic cosecant, `1 / sinh`.
    "csch" since 1 {
        (x: Real) -> Real = x.sinh().recip();
        (z: Complex) -> Complex = z.sinh().recip();
        derivative "-csch(z) * coth(z)";
    }
    /// The inverse sine. The complex one is `-i log(i z + sqrt(1 - z z))`: the principal value, but it loses its
    /// digits to cancellation as `z` grows above the real axis, and all of them by 1e8.
    "asin" since 1 {
        (x: Real) -> Real = x.asin();
        (z: Complex) -> Complex = z.asin();
        derivative "1 / sqrt(1 - z * z)";
    }
    /// The inverse cosine. The complex one is `-i log(z + i sqrt(1 - z z))`: the principal value, but it loses its
    /// digits to cancellation as `z` grows below the real axis, and all of them by 1e8.
    "acos" since 1 {
        (x: Real) -> Real = x.acos();
        (z: Complex) -> Complex = z.acos();
        derivative "-1 / sqrt(1 - z * z)";
    }
    /// The inverse tangent. The complex one is `(i / 2) log((i + z) / (i - z))`: the principal value but on the
    /// cuts, where `atan(2i)` has the real part -pi / 2. Near 0, its imaginary part loses its digits.
    "atan" since 1 {
        (x: Real) -> Real = x.atan();
        (z: Complex) -> Complex = z.atan();
        derivative "1 / (1 + z * z)";
    }
    /// The inverse cotangent, `atan(1 / z)`. It jumps at 0, and loses digits where that `atan` does: far from 0.
    "acot" since 1 {
        (x: Real) -> Real = x.recip().atan();
        (z: Complex) -> Complex = z.recip().atan();
        derivative "-1 / (1 + z * z)";
    }
    /// The inverse secant, `acos(1 / z)`. The complex one loses its digits near 0, above the real axis.
    "asec" since 1 {
        (x: Real) -> Real = x.recip().acos();
        (z: Complex) -> Complex = z.recip().acos();
        derivative "1 / (z * z * sqrt(1 - 1 / (z * z)))";
    }
    /// The inverse cosecant, `asin(1 / z)`. The complex one loses its digits near 0, below the real axis.
    "acsc" since 1 {
        (x: Real) -> Real = x.recip().asin();
        (z: Complex) -> Complex = z.recip().asin();
        derivative "-1 / (z * z * sqrt(1 - 1 / (z * z)))";
    }
    /// The inverse hyperbolic sine, `log(z + sqrt(z z + 1))`. It loses its digits near 0, and for large negative
    /// values: `asinh(1e-17)` is 0 and `asinh(-1e8)` is -inf. There, write `-asinh(-z)`. It overflows from 1e154.
    "asinh" since 1 {
        (x: Real) -> Real = x.asinh();
        (z: Complex) -> Complex = z.asinh();
        derivative "1 / sqrt(z * z + 1)";
    }
    /// The inverse hyperbolic cosine, `log(z + sqrt(z z - 1))`. Left of the imaginary axis that is not the principal
    /// value but its negative, and loses its digits as `z` grows. The principal value is
    /// `log(z + sqrt(z + 1) * sqrt(z - 1))`. It overflows from 1e154.
    "acosh" since 1 {
        (x: Real) -> Real = x.acosh();
        (z: Complex) -> Complex = z.acosh();
        derivative "1 / sqrt(z * z - 1)";
    }
    /// The inverse hyperbolic tangent, `log((1 + z) / (1 - z)) / 2`. The complex one loses its digits near 0, and
    /// on the cuts may not be the principal value: `atanh([2, 0])` has the imaginary part -pi / 2.
    "atanh" since 1 {
        (x: Real) -> Real = x.atanh();
        (z: Complex) -> Complex = z.atanh();
        derivative "1 / (1 - z * z)";
    }
    /// The inverse hyperbolic cotangent, `atanh(1 / z)`. The complex one loses its digits far from 0, and on the
    /// cut may not be the principal value.
    "acoth" since 1 {
        (x: Real) -> Real = x.recip().atanh();
        (z: Complex) -> Complex = z.recip().atanh();
        derivative "1 / (1 - z * z)";
    }
    /// The inverse hyperbolic secant, `acosh(1 / z)`. Left of the imaginary axis that is not the principal
    /// value but its negative, and loses its digits near 0.
    "asech" since 1 {
        (x: Real) -> Real = x.recip().acosh();
        (z: Complex) -> Complex = z.recip().acosh();
        derivative "-1 / (z * z * sqrt(1 / (z * z) - 1))";
    }
    /// The inverse hyperbolic cosecant, `asinh(1 / z)`. It loses its digits far from 0, and just left of 0.
    "acsch" since 1 {
        (x: Real) -> Real = x.recip().asinh();
        (z: Complex) -> Complex = z.recip().asinh();
        derivative "-1 / (z * z * sqrt(1 / (z * z) + 1))";
    }
    /// The argument as a complex value: `[$x, 0]` for a real one. With two, `[$re, $im]`.
    "complex" since 1 {
        (z: Complex) -> Complex = z;
        (re: Real, im: Real) -> Complex = Complex { re, im };
        derivative "1", "[0, 1]";
    }
    /// The square, `z ^ 2`.
    "sqr" since 1 {
        (x: Real) -> Real = x * x;
        (z: Complex) -> Complex = complex(Op::Square, [z.re, z.im]);
        derivative "2 * z";
    }
    /// `a` at a `$t` of 0, `b` at 1, and in a straight line between and beyond them.
    "mix" since 1 {
        (a: Real, b: Real, t: Real) -> Real = a * (1.0 - t) + b * t;
        (a: Complex, b: Complex, t: Real) -> Complex =
            Complex { re: a.re * (1.0 - t) + b.re * t, im: a.im * (1.0 - t) + b.im * t };
        since 3 (a: Triple, b: Triple, t: Triple) -> Triple => PartByPart;
        derivative "1 - u", "u", "w - z";
    }
    /// The point at a distance from 0, and at an angle in radians.
    "polar" since 1 {
        (radius: Real, angle: Real) -> Complex = Complex { re: radius * angle.cos(), im: radius * angle.sin() };
        derivative "polar(1, w)", "[0, 1] * polar(z, w)";
    }
    /// The complex conjugate.
    "conj" since 1 { (z: Complex) -> Complex = Complex { re: z.re, im: -z.im }; directional "conj(w)"; }
    /// `z` turned anticlockwise about `centre`.
    "rotate" since 1 {
        (z: Complex, centre: Complex, degrees: Real) -> Complex = {
            let angle = degrees.to_radians();
            (z - centre) * Complex { re: angle.cos(), im: angle.sin() } + centre
        };
        derivative "rotate(1, 0, u)", "1 - rotate(1, 0, u)", "rotate(z - w, 0, u) * [0, deg2rad(1)]";
    }
};

pub static PARTS: &[BuiltinRow] = builtins! {
    /// The real part.
    "real" since 1 { (z: Complex) -> Real = z.re; directional "real(w)"; }
    /// The imaginary part.
    "imag" | "imaginary" since 1 { (z: Complex) -> Real = z.im; directional "imag(w)"; }
    /// The sum of the squares of the parts: `mag(z) ^ 2` without the root.
    "ssq" | "sum_of_squares" since 1 {
        (z: Complex) -> Real = z.ssq();
        since 3 (a: Triple) -> Real => Expression("dot(@a, @a)");
        directional "2 * (real(z) * real(w) + imag(z) * imag(w))";
    }
    /// The distance from 0, `sqrt(ssq(z))`. It overflows where `ssq` does.
    "mag" | "magnitude" since 1 {
        (z: Complex) -> Real = z.ssq().sqrt();
        since 3 (a: Triple) -> Real => Expression("sqrt(ssq(@a))");
        directional "ssq(z) == 0 ? 0 : (real(z) * real(w) + imag(z) * imag(w)) / mag(z)";
    }
    /// The angle from the positive real axis, -pi to pi.
    "arg" since 1 { (z: Complex) -> Real = z.angle(); directional "imag(w / z)"; }
    /// The angle from the positive real axis, 0 to 2 pi. That of 0 is 0.
    "rad" | "radians" since 1 { (z: Complex) -> Real = turn(z); directional "imag(w / z)"; }
    /// The angle from the positive real axis, 0 to 360. That of 0 is 0.
    "deg" | "degrees" since 1 { (z: Complex) -> Real = turn(z).to_degrees(); directional "rad2deg(imag(w / z))"; }
    /// The angle from the negative real axis, 0 to 2 pi. That of 0 is 0.
    "old_rad" | "old_radians" since 1 { (z: Complex) -> Real = old_turn(z); }
    /// The angle from the negative real axis, 0 to 360. That of 0 is 0.
    "old_deg" | "old_degrees" since 1 { (z: Complex) -> Real = old_turn(z).to_degrees(); }
};

/// Returns the angle from the positive real axis, from 0 to 2 pi.
fn turn(z: Complex<'_>) -> Real<'_> {
    real(Op::Turn, [z.angle(), z.re, z.im])
}

/// Returns the angle from the negative real axis, from 0 up to 2 pi.
fn old_turn(z: Complex<'_>) -> Real<'_> {
    let angle = z.angle() + PI;
    let is_origin = z.re.eq(0.0) & z.im.eq(0.0);
    (is_origin | angle.ge(TAU)).select(0.0, angle)
}

/// Adds to the principal logarithm the whole turns that bring its angle nearest to `centre`.
fn log_branch<'a>(z: Complex<'a>, centre: Real<'a>) -> Complex<'a> {
    let log = z.log();
    let turns = ((centre - log.im) / TAU + 0.5).floor();
    Complex {
        re: log.re,
        im: turns * TAU + log.im,
    }
}

/// Returns `x ^ y`, by the cheapest way that a fixed exponent allows.
pub fn real_power<'a>(x: Real<'a>, y: Real<'a>) -> Real<'a> {
    match y.known() {
        Some(1.0) => x,
        Some(2.0) => x * x,
        // In a deep zoom, `y` may be an expression that is only known to round to a whole number.
        // Passing the number itself lets the power be multiplied out there too.
        Some(n) if is_multiplied_out(n) => x.with(Op::Pow, n),
        _ => x.with(Op::Pow, y),
    }
}

/// Returns `z ^ w`, given a logarithm of `z`.
fn power_from_log<'a>(log: Complex<'a>, w: Complex<'a>) -> Complex<'a> {
    complex(Op::PowerFromLog, [log.re, log.im, w.re, w.im])
}

/// Returns `z ^ w`, by the cheapest way that is known to suit the exponent.
fn complex_power<'a>(z: Complex<'a>, w: Complex<'a>) -> Complex<'a> {
    match (w.re.known(), w.im.known()) {
        (Some(2.0), Some(0.0)) => complex(Op::Square, [z.re, z.im]),
        (Some(3.0), Some(0.0)) => complex(Op::Cube, [z.re, z.im]),
        (Some(4.0), Some(0.0)) => complex(Op::Fourth, [z.re, z.im]),
        (Some(5.0), Some(0.0)) => complex(Op::Fifth, [z.re, z.im]),
        (Some(6.0), Some(0.0)) => complex(Op::Sixth, [z.re, z.im]),
        (Some(n), Some(0.0)) if is_multiplied_out(n) => {
            complex(Op::RealPower, [z.re, z.im, z.builder().constant(n)])
        }
        // A real exponent that varies may turn out to be whole, which `RealPower` tests as it runs.
        (None, Some(0.0)) => complex(Op::RealPower, [z.re, z.im, w.re]),
        _ => power_from_log(z.log(), w),
    }
}
