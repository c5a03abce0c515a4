//! Sine and cosine, in two stages: [`reduce`] takes off whole quarter turns, and [`series`] does the rest.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

use super::ROUNDER;
use crate::{
    backend::Backend,
    lanes::{Lanes, any},
};

/// π/2 as a sum of three doubles, the largest first.
const QUARTER_TURN: [f64; 3] = [FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33];
/// The largest angle for which those three are enough.
const HUGE: f64 = 1e12;

/// (sin r - r) / r³, as a polynomial in r².
const SIN: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330925,
    -0.00019841269836722418,
    2.755731608381636e-6,
    -2.5051127944014188e-8,
    1.5917848524808262e-10,
];
/// (cos r - 1) / r², as a polynomial in r².
const COS: [f64; 7] = [
    -0.5,
    0.041666666666666664,
    -0.0013888888888887382,
    2.480158729874307e-5,
    -2.7557317260008837e-7,
    2.0876143827993133e-9,
    -1.1382456778061306e-11,
];

/// The binary digits of 2/π, highest first, after one word of zeros.
#[rustfmt::skip]
const TWO_OVER_PI: [u64; 20] = [
    0, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041, 0xfe5163abdebbc561,
    0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e, 0xe88235f52ebb4484, 0xe99c7026b45f7e41,
    0x3991d639835339f4, 0x9c845f8bbdf9283b, 0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7,
    0x4f463f669e5fea2d, 0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab,
];

/// Runs Payne and Hanek's reduction, which multiplies by just those digits of 2/π that decide the quadrant and the rest.
/// Returns the quadrant, in the low bits, and the rest in radians.
fn reduce_huge([x]: [f64; 1]) -> [f64; 2] {
    // x is `mantissa * 2^(exponent - 1075)`. The digits before `first_digit` would only add whole turns.
    let mantissa = u128::from(x.to_bits() & ((1 << 52) - 1) | 1 << 52);
    // 62 is the table's 64 leading zeros, less 2, since four quarter turns make a turn.
    let first_digit = (x.to_bits() >> 52) as usize + 62 - 1075;
    let digits = |word: usize| {
        let at = first_digit / 64 + word;
        (u128::from(TWO_OVER_PI[at]) << 64 | u128::from(TWO_OVER_PI[at + 1])) << (first_digit % 64)
            >> 64
    };

    // The angle as a fraction of a turn, in 128 bits. Its top two, rounded, are the quadrant.
    let turns = ((mantissa * digits(0)) << 64)
        .wrapping_add(mantissa * digits(1))
        .wrapping_add((mantissa * digits(2)) >> 64);
    let quadrant = (turns.wrapping_add(1 << 125) >> 126) as u64;

    // The other bits are a signed fraction of a quarter turn. The low word is halved to fit a signed conversion.
    let rest = turns << 2;
    let high = (rest >> 64) as i64 as f64;
    let low = (rest as u64 >> 1) as i64 as f64;
    const UNIT: f64 = 1.0 / (1u128 << 64) as f64;
    [
        f64::from_bits(quadrant),
        (high + low * (2.0 * UNIT)) * (UNIT * FRAC_PI_2),
    ]
}

#[inline(always)]
pub fn sin_cos<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    series(reduce(x), x)
}

/// Returns the number of quarter turns nearest to |x|, in the low bits, and the rest in radians.
#[inline(always)]
pub fn reduce<B: Backend>(x: Lanes<B>) -> [Lanes<B>; 2] {
    let size = x.abs();
    // Adding `ROUNDER` rounds to a whole number, which then stands in the low bits.
    let quadrant = size.mul_add(FRAC_2_PI, ROUNDER);
    let k = quadrant - ROUNDER;
    let r = k.mul_add(
        -QUARTER_TURN[2],
        k.mul_add(-QUARTER_TURN[1], k.mul_add(-QUARTER_TURN[0], size)),
    );

    let huge = size.gt(HUGE);
    if any!(huge) {
        (huge & size.is_finite()).fix_up([size], [quadrant, r], reduce_huge)
    } else {
        [quadrant, r]
    }
}

/// Returns sin x and cos x, from the parts that [`reduce`] makes of `x`.
#[inline(always)]
pub fn series<B: Backend>([quadrant, r]: [Lanes<B>; 2], x: Lanes<B>) -> [Lanes<B>; 2] {
    let square = r * r;
    let sin = square.polynomial(SIN).mul_add(square * r, r);
    let cos = square.polynomial(COS).mul_add(square, 1.0);

    // Move each of the quadrant's two bits to the sign's place, where it can flip a sign.
    let odd = quadrant.shift_left(63);
    let lower_half = quadrant.shift_left(62).sign();
    let swap = odd.is_sign_negative();
    [
        swap.select(cos, sin).bit_xor(lower_half.bit_xor(x.sign())),
        swap.select(sin, cos).bit_xor(lower_half.bit_xor(odd)),
    ]
}
