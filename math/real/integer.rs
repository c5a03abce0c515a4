//! Functions of whole numbers. But for the hash, they have no vector form: their argument is nearly always uniform.

use crate::{
    backend::{Backend, CHUNK},
    lanes::Lanes,
};

/// The Bernoulli numbers B(0), B(2) and so on to B(40).
#[rustfmt::skip]
const EVEN_BERNOULLI: [f64; 21] = [
    1.0, 1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0, -691.0 / 2730.0, 7.0 / 6.0,
    -3617.0 / 510.0, 43867.0 / 798.0, -174611.0 / 330.0, 854513.0 / 138.0, -236364091.0 / 2730.0,
    8553103.0 / 6.0, -23749461029.0 / 870.0, 8615841276005.0 / 14322.0, -7709321041217.0 / 510.0,
    2577687858367.0 / 6.0, -13711655205088.332, 488332318973593.2, -1.9296579341940068e16,
];
/// The Euler numbers E(0), E(2) and so on to E(20).
#[rustfmt::skip]
const EVEN_EULER: [f64; 11] = [
    1.0, -1.0, 5.0, -61.0, 1385.0, -50521.0, 2702765.0, -199360981.0, 19391512145.0, -2404879675441.0,
    370371188237525.0,
];
/// n! at index n. 171! overflows.
const FACTORIALS: [f64; 171] = {
    let mut table = [1.0; 171];
    let mut n = 1;
    while n < table.len() {
        table[n] = table[n - 1] * n as f64;
        n += 1;
    }
    table
};

/// Returns x!, which is Γ(x + 1) between the whole numbers. It is 0 for a negative number or NaN, and NaN for infinity.
pub fn factorial(x: f64) -> f64 {
    match FACTORIALS.get(x as usize) {
        _ if x.is_nan() || x < 0.0 => 0.0,
        Some(&product) if x.fract() == 0.0 => product,
        Some(_) => libm::tgamma(x + 1.0),
        None if x.is_finite() => f64::INFINITY,
        None => f64::NAN,
    }
}

/// Looks up `n`, truncated, in a table of the even terms. An odd or negative `n` gives 0, and one past the end the last term.
fn even_entry(table: &[f64], n: f64) -> f64 {
    let n = n.trunc();
    if n >= 0.0 && libm::fmod(n, 2.0) == 0.0 {
        table[(n as usize / 2).min(table.len() - 1)]
    } else {
        0.0
    }
}

pub fn bernoulli(n: f64) -> f64 {
    if n.trunc() == 1.0 {
        -0.5
    } else {
        even_entry(&EVEN_BERNOULLI, n)
    }
}

pub fn euler(n: f64) -> f64 {
    even_entry(&EVEN_EULER, n)
}

/// Applies `operation` to the arguments rounded to 32 bits: NaN is 0, and larger numbers saturate.
pub fn bitwise([a, b]: [f64; 2], operation: fn(i32, i32) -> i32) -> [f64; 1] {
    [f64::from(operation(a.round() as i32, b.round() as i32))]
}

/// Runs SplitMix64 over the bits of two numbers. The zeros count as one, and so do the NaNs.
#[inline(always)]
fn hash(numbers: [f64; 2]) -> f64 {
    let mix = |state: u64, x: f64| {
        let input = if x.is_nan() {
            u64::MAX
        } else {
            (x + 0.0).to_bits()
        };
        let bits = state.wrapping_add(0x9e37_79b9_7f4a_7c15) ^ input;
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    fraction(mix(mix(mix(0, numbers[0]), numbers[1]), 0.0))
}

/// Reads the top 53 bits as a binary fraction. A cast would do the same, but AVX2 has no vector form of that.
#[inline(always)]
fn fraction(bits: u64) -> f64 {
    let first_52 = f64::from_bits(1f64.to_bits() | bits >> 12) - 1.0;
    let last = if bits >> 11 & 1 == 1 {
        f64::EPSILON / 2.0
    } else {
        0.0
    };
    first_52 + last
}

/// Hashes each lane, in a plain loop that LLVM can vectorise where the instruction set has products of 64 bits.
#[inline(always)]
pub fn hash_lanes<B: Backend>(a: Lanes<B>, b: Lanes<B>) -> Lanes<B> {
    let mut first = [0.0; CHUNK];
    let mut second = [0.0; CHUNK];
    a.store(&mut first);
    b.store(&mut second);
    for lane in 0..B::WIDTH {
        first[lane] = hash([first[lane], second[lane]]);
    }
    Lanes::load(a.backend(), &first)
}

#[test]
fn a_fraction_is_its_top_53_bits_exactly() {
    for bits in [
        0,
        1 << 10,
        1 << 11,
        3 << 11,
        1 << 63,
        0x9e37_79b9_7f4a_7c15,
        u64::MAX,
    ] {
        assert_eq!(fraction(bits), (bits >> 11) as f64 / (1u64 << 53) as f64);
    }
}
