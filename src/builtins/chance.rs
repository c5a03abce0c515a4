//! The builtins `random` and `noise`: numbers that look random, and are the same on every run.
//!
//! Arithmetic on a `Real` or a `Complex` emits operations, so this code runs when a formula is compiled, and not for
//! each pixel. `a.with(Op::Hash, b)` emits a hash of both, from 0 up to 1.

use std::f64::consts::{SQRT_2, TAU};

use super::{
    dsl::{Complex, Real},
    row::{BuiltinRow, builtins},
    signature::SampleHash,
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// This sample's random number `$n`, from 0 up to 1. It depends only on the sample's place in the picture, on
    /// `$n` and on the seed. In `scatter`, `$sample` stands for the place.
    "random" since 1 { (hash: SampleHash, n: Real) -> Real = hash.0.with(Op::Hash, n); }
    /// Smooth gradient noise, after Ken Perlin: from -1 to 1, with features about 1 apart. The seed does not change it.
    "noise" since 1 { (z: Complex) -> Real = noise(z); }
};

/// Gives each corner of the unit square around `z` a plane with a random slope, and blends the four.
fn noise<'a>(z: Complex<'a>) -> Real<'a> {
    let left = z.re.floor();
    let bottom = z.im.floor();
    let x = z.re - left;
    let y = z.im - bottom;

    // The height at `z` of the plane through a corner. It depends only on where that corner is, so
    // neighbouring squares agree along their edge.
    let height = |across: f64, up: f64| {
        let angle = (left + across).with(Op::Hash, bottom + up) * TAU;
        angle.cos() * (x - across) + angle.sin() * (y - up)
    };
    // Perlin's quintic has no slope or curvature at 0 and 1, which hides the edges.
    let blend = |a: Real<'a>, b: Real<'a>, t: Real<'a>| {
        a + (b - a) * (t * t * t * (t * (t * 6.0 - 15.0) + 10.0))
    };
    let [below, above] = [0.0, 1.0].map(|up| blend(height(0.0, up), height(1.0, up), x));

    // The blend reaches at most 1 / sqrt(2), in the middle of a square.
    (blend(below, above, y) * SQRT_2).clamp(-1.0, 1.0)
}
