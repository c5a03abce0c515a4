//! The builtins `random`, `hash` and `noise`: numbers that look random, and are the same on every run.
//!
//! Arithmetic on a `Real` or a `Complex` emits operations, so this code runs when a formula is compiled, and not for
//! each pixel. `a.with(Op::Hash, b)` emits a hash of both, from 0 up to 1.

use std::f64::consts::{SQRT_2, TAU};

use super::{
    dsl::{Complex, IntoReal, Real},
    row::{BuiltinRow, builtins},
    signature::{SampleHash, Seed, Vector},
};
use crate::math::op::Op;

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// This sample's random number `$n`, from 0 up to 1. It depends only on the sample's place in the picture, on
    /// `$n` and on the seed. In `scatter`, `$sample` stands for the place.
    "random" since 1 { (hash: SampleHash, n: Real) -> Real = hash.0.with(Op::Hash, n); }
    /// Random number `$n`, by default 0, of a point: from 0 up to 1. It depends only on the arguments and the seed, so
    /// all pixels of a cell agree on `hash(floor(z))`. 0 and -0 are alike. In a deep zoom, all digits before the point
    /// count, but only about 16 in all of a smaller number: so hash a cell's number, and not its corner.
    "hash" since 4 {
        (seed: Seed, z: Complex) -> Real = hash(seed, 0.0, &[z.re, z.im]);
        (seed: Seed, z: Complex, n: Real) -> Real = hash(seed, n, &[z.re, z.im]);
        (seed: Seed, p: Vector) -> Real = hash(seed, 0.0, &p.0);
        (seed: Seed, p: Vector, n: Real) -> Real = hash(seed, n, &p.0);
        directional "0";
    }
    /// Smooth gradient noise in the plane or in space, after Ken Perlin: from -1 to 1, with features about 1 apart. The
    /// seed does not change it.
    "noise" since 1 {
        (z: Complex) -> Real = noise(z);
        since 4 (p: Vector) -> Real = noise_in_space(p.0);
    }
};

fn hash<'a>(Seed(seed): Seed<'a>, n: impl IntoReal<'a>, point: &[Real<'a>]) -> Real<'a> {
    // `n` comes first since it is nearly always fixed, and then costs nothing.
    let mut state = absorb(seed, n.into_real(seed.builder));
    for &part in point {
        state = absorb(state, part);
    }
    state
}

/// Mixes a number into a hash.
///
/// `Op::Hash` reads doubles, in which the numbers of all the cells of a deep zoom would be one. Their remainders differ,
/// are exact in any arithmetic, and fit a double.
fn absorb<'a>(state: Real<'a>, x: Real<'a>) -> Real<'a> {
    /// The largest prime of 15 digits, which is as many as a constant keeps at any depth.
    const MODULUS: f64 = 999_999_999_999_989.0;
    state.with(Op::Hash, x.with(Op::Remainder, MODULUS))
}

/// Blends two heights by Perlin's quintic. It has no slope or curvature at 0 and 1, which hides the edges of the cells.
fn blend<'a>([a, b]: [Real<'a>; 2], t: Real<'a>) -> Real<'a> {
    a + (b - a) * (t * t * t * (t * (t * 6.0 - 15.0) + 10.0))
}

/// Gives each corner of the unit square around `z` a plane with a random slope, and blends the four.
fn noise(z: Complex<'_>) -> Real<'_> {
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
    let rows = [0.0, 1.0].map(|up| blend([height(0.0, up), height(1.0, up)], x));

    // The blend reaches at most 1 / sqrt(2), in the middle of a square.
    (blend(rows, y) * SQRT_2).clamp(-1.0, 1.0)
}

/// Works like [`noise`], with the eight corners of a unit cube.
fn noise_in_space(point: [Real<'_>; 3]) -> Real<'_> {
    /// Shifts the lower half of a hash's bits to the top, where they serve as a second random number.
    const HALF_OF_BITS: f64 = (1 << 26) as f64;
    const SIDES: [f64; 2] = [0.0, 1.0];
    let [x, y, z] = point.map(Real::fract);

    let height = |corner: [f64; 3]| {
        let mut hash = x.builder.constant(0.0);
        for (part, side) in point.into_iter().zip(corner) {
            hash = absorb(hash, part.floor() + side);
        }
        // An even height and an even angle make a direction that is even over the sphere (Archimedes).
        let rise = hash * 2.0 - 1.0;
        let angle = (hash * HALF_OF_BITS).fract() * TAU;
        let level = angle.cos() * (x - corner[0]) + angle.sin() * (y - corner[1]);
        (1.0 - rise * rise).sqrt() * level + rise * (z - corner[2])
    };
    let edge = |j, k| blend(SIDES.map(|i| height([i, j, k])), x);
    let face = |k| blend(SIDES.map(|j| edge(j, k)), y);

    // The blend reaches at most sqrt(3) / 2, in the middle of a cube.
    (blend(SIDES.map(face), z) * (2.0 / 3f64.sqrt())).clamp(-1.0, 1.0)
}
