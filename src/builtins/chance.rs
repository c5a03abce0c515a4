//! Numbers that look random, and are the same on every run.

use std::f64::consts::{SQRT_2, TAU};

use super::{
    dsl::{Complex, Real, SampleHash, real},
    row::{BuiltinRow, builtins},
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// This sample's random number `$n`, from 0 up to 1. It depends only on the sample's place in the picture, on
    /// `$n` and on the seed. In `scatter`, `$sample` stands for the place.
    "random" since 1 { (hash: SampleHash, n: Real) -> Real = hash.0.with(Op::Hash, n); }
    /// Smooth gradient noise, after Ken Perlin: from -1 to 1, with features about 1 apart. The seed does not change it.
    "noise" since 1 { (z: Complex) -> Real = noise(z); }
};

fn noise<'a>(z: Complex<'a>) -> Real<'a> {
    let [left, bottom] = [z.re, z.im].map(|part| real(Op::Floor, [part]));
    let [x, y] = [z.re - left, z.im - bottom];
    let slope = |across: f64, up: f64| {
        let angle = (left + across).with(Op::Hash, bottom + up) * TAU;
        angle.cos() * (x - across) + angle.sin() * (y - up)
    };
    let blend = |a: Real<'a>, b: Real<'a>, t: Real<'a>| {
        a + (b - a) * (t * t * t * (t * (t * 6.0 - 15.0) + 10.0))
    };
    let [below, above] = [0.0, 1.0].map(|up| blend(slope(0.0, up), slope(1.0, up), x));
    (blend(below, above, y) * SQRT_2).clamp(-1.0, 1.0)
}
