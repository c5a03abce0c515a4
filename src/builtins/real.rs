//! Functions of real values. Only those that round also take a complex one.

use super::{
    dsl::{Complex, Real, real},
    row::{BuiltinRow, builtins},
    signature::{AutoFactor, Triple},
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The value without its sign. For a complex value, use `mag`.
    "abs" | "fabs" since 1 {
        (x: Real) -> Real = x.abs();
        since 3 (a: Triple) -> Triple => PartByPart;
        directional "z < 0 ? -w : w";
    }
    /// The largest whole number that is not above `$x`.
    "floor" since 1 {
        (x: Real) -> Real = x.floor();
        since 4 (z: Complex) -> Complex = z.map(Real::floor);
        since 3 (a: Triple) -> Triple => PartByPart;
        derivative "0";
    }
    /// The smallest whole number that is not below `$x`.
    "ceil" since 1 {
        (x: Real) -> Real = ceil(x);
        since 4 (z: Complex) -> Complex = z.map(ceil);
        derivative "0";
    }
    /// The nearest whole number. A half goes away from 0.
    "round" since 1 {
        (x: Real) -> Real = round(x);
        since 4 (z: Complex) -> Complex = z.map(round);
        derivative "0";
    }
    /// `$x` without its fraction, and so rounded towards 0.
    "trunc" since 1 {
        (x: Real) -> Real = trunc(x);
        since 4 (z: Complex) -> Complex = z.map(trunc);
        derivative "0";
    }
    /// `$x - floor($x)`.
    "fract" since 1 {
        (x: Real) -> Real = x.fract();
        since 4 (z: Complex) -> Complex = z.map(Real::fract);
        since 3 (a: Triple) -> Triple => PartByPart;
        derivative "1";
    }
    /// The remainder of `$x / $n`, from 0 up to `$n` also for a negative `$x`. It is never `$n` itself.
    "wrap" since 4 {
        (x: Real, n: Real) -> Real = wrap(x, n);
        derivative "1", "-floor(z / w)";
    }
    /// -1 or 1, or `$x` itself if that is 0 or NaN.
    "sign" since 1 {
        (x: Real) -> Real = sign(x);
        derivative "0";
    }
    /// `$x`, but no less than `$low` and no more than `$high`. NaN stays NaN.
    "clamp" since 1 {
        (x: Real, low: Real, high: Real) -> Real = high.with(Op::Min, low.with(Op::Max, x));
        since 3 (a: Triple, low: Triple, high: Triple) -> Triple => PartByPart;
        derivative "z < w || z > u ? 0 : 1", "z < w && w <= u ? 1 : 0", "max(z, w) > u ? 1 : 0";
    }
    /// A limit on iterations that suits the view, as in `$limit = auto(1000)`. It is `$least` times a power of 4, raised
    /// for as long as that lets many more pixels finish the loop that it bounds. A parameter's range caps it.
    "auto" since 3 { (factor: AutoFactor, least: Real) -> Real = least * factor.0; }
    /// 0 if `$x` is below `$edge`, and otherwise 1.
    "step" since 4 {
        (edge: Real, x: Real) -> Real = x.lt(edge).select(0.0, 1.0);
        derivative "0", "0";
    }
    /// 0 up to `$low`, 1 from `$high` on, and between them a curve that is level at both ends.
    "smoothstep" since 1 {
        (low: Real, high: Real, x: Real) -> Real = {
            let is_step = low.eq(high);
            let step = x.lt(low).select(0.0, 1.0);
            let t = is_step.select(step, ((x - low) / (high - low)).clamp(0.0, 1.0));
            t * t * (3.0 - t * 2.0)
        };
        derivative "(u - z) * (w - u) > 0 ? -6 * (u - z) * (w - u) ^ 2 / (w - z) ^ 4 : 0",
            "(u - z) * (w - u) > 0 ? -6 * (u - z) ^ 2 * (w - u) / (w - z) ^ 4 : 0",
            "(u - z) * (w - u) > 0 ? 6 * (u - z) * (w - u) / (w - z) ^ 3 : 0";
    }
    /// `$a < $b ? $a : $b`, so the second if either is NaN.
    "min" since 1 {
        (a: Real, b: Real) -> Real = a.with(Op::Min, b);
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "z < w ? 1 : 0", "z < w ? 0 : 1";
    }
    /// `$a > $b ? $a : $b`, so the second if either is NaN.
    "max" since 1 {
        (a: Real, b: Real) -> Real = a.with(Op::Max, b);
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "z > w ? 1 : 0", "z > w ? 0 : 1";
    }
    /// The same as `%`: the remainder of `$a / $b`, with the sign of `$a`.
    "fmod" | "mod" | "%" since 1 {
        (a: Real, b: Real) -> Real = a.with(Op::Remainder, b);
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "1", "z / w < 0 ? -ceil(z / w) : -floor(z / w)";
    }
    /// The logarithm to base 2.
    "log2" since 1 {
        (x: Real) -> Real = real(Op::Log2, [x]);
        derivative "1 / (z * log(2))";
    }
    /// The logarithm to base 10.
    "log10" since 1 {
        (x: Real) -> Real = real(Op::Log10, [x]);
        derivative "1 / (z * log(10))";
    }
    /// The angle of the point (`$x`, `$y`), -pi to pi.
    "atan2" since 1 {
        (y: Real, x: Real) -> Real = y.with(Op::Atan2, x);
        derivative "w / (z * z + w * w)", "-z / (z * z + w * w)";
    }
    /// Degrees to radians.
    "deg2rad" since 1 {
        (degrees: Real) -> Real = degrees.to_radians();
        derivative "deg2rad(1)";
    }
    /// Radians to degrees.
    "rad2deg" since 1 {
        (radians: Real) -> Real = radians.to_degrees();
        derivative "rad2deg(1)";
    }
    /// The factorial, and Γ(`$x` + 1) between whole numbers. 0 below zero and for NaN, infinite past
    /// 170.6, and NaN for infinity.
    "fact" since 1 { (x: Real) -> Real = real(Op::Factorial, [x]); }
    /// The Bernoulli number of index `$n`, truncated: -0.5 for 1, and 0 for any other odd or negative
    /// index. An even index past 40 gives the 40th.
    "bernoulli" since 1 { (n: Real) -> Real = real(Op::Bernoulli, [n]); }
    /// The Euler number of index `$n`, truncated: 0 for an odd or negative index. An even index past 20
    /// gives the 20th.
    "euler" since 1 { (n: Real) -> Real = real(Op::Euler, [n]); }
    /// Bitwise and. All the bit functions round their arguments to 32-bit signed integers: NaN is 0, and
    /// a number out of range becomes the nearest one in range.
    "bit_and" since 1 { (a: Real, b: Real) -> Real = a.with(Op::BitAnd, b); }
    /// Bitwise or.
    "bit_or" since 1 { (a: Real, b: Real) -> Real = a.with(Op::BitOr, b); }
    /// Bitwise exclusive or.
    "bit_xor" since 1 { (a: Real, b: Real) -> Real = a.with(Op::BitXor, b); }
    /// Bitwise complement.
    "bit_not" since 1 { (a: Real) -> Real = a.with(Op::BitXor, -1.0); }
    /// `$a` shifted left by `$bits` modulo 32.
    "bit_shl" since 1 { (a: Real, bits: Real) -> Real = a.with(Op::BitShl, bits); }
    /// `$a` shifted right by `$bits` modulo 32, keeping its sign.
    "bit_shr" since 1 { (a: Real, bits: Real) -> Real = a.with(Op::BitShr, bits); }
};

fn ceil(x: Real<'_>) -> Real<'_> {
    -(-x).floor()
}

fn trunc(x: Real<'_>) -> Real<'_> {
    x.lt(0.0).select(ceil(x), x.floor())
}

pub fn round(x: Real<'_>) -> Real<'_> {
    // `floor(x + 0.5)` would be wrong for 0.49999999999999994, where the sum rounds to 1.
    let whole = trunc(x);
    (x - whole).abs().ge(0.5).select(whole + sign(x), whole)
}

/// Returns the remainder that has the sign of `n`.
fn wrap<'a>(x: Real<'a>, n: Real<'a>) -> Real<'a> {
    let rest = x.with(Op::Remainder, n);
    let has_other_sign = n.lt(0.0).select(-rest, rest).lt(0.0);

    // A tiny rest is lost in this sum. The double just short of `n` then keeps an index in range.
    let turned = rest + n;
    let turned = turned.eq(n).select(n * 1f64.next_down(), turned);
    // Adding 0 turns -0 into 0.
    has_other_sign.select(turned, rest + 0.0)
}

fn sign(x: Real<'_>) -> Real<'_> {
    x.gt(0.0).select(1.0, x.lt(0.0).select(-1.0, x))
}
