//! Triples and complex values as vectors.

use super::{
    dsl::{Complex, Real},
    row::{BuiltinRow, builtins},
    signature::Triple,
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The dot product. Two reals count as triples, so `dot(1, 2)` is 6. That of complex values has a derivative only
    /// along a direction.
    "dot" since 3 {
        (a: Triple, b: Triple) -> Real => Expression("@a[0] * @b[0] + @a[1] * @b[1] + @a[2] * @b[2]");
        since 4 (z: Complex, w: Complex) -> Real => Expression("real(z) * real(w) + imag(z) * imag(w)");
    }
    /// The vector of length 1 in the same direction. That of 0 is 0. A triple overflows where its `mag` does.
    "normalize" since 4 {
        (z: Complex) -> Complex = normalize(z);
        (a: Triple) -> Triple => Expression("ssq(@a) == 0 ? @a : @a / mag(@a)");
        directional "real(z) == 0 && imag(z) == 0 ? 0 : normalize(z) * [0, imag(w / z)]";
    }
    /// The cross product, by the right-hand rule.
    "cross" since 3 {
        (a: Triple, b: Triple) -> Triple => Expression(
            "[@a[1] * @b[2] - @a[2] * @b[1], @a[2] * @b[0] - @a[0] * @b[2], @a[0] * @b[1] - @a[1] * @b[0]]"
        );
    }
};

fn normalize(z: Complex<'_>) -> Complex<'_> {
    // An orbit's derivative is often too large to square, so the larger part is made 1 first.
    let larger = z.re.abs().with(Op::Max, z.im.abs());
    let scaled = z.map(|part| part / larger);
    let length = scaled.ssq().sqrt();
    larger
        .eq(0.0)
        .select_complex(z, scaled.map(|part| part / length))
}
