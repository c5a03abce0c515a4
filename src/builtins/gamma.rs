//! The gamma function and its logarithmic derivative.
//!
//! Right of 0.5, Lanczos's approximation is
//!
//! ```text
//! Γ(z) = sqrt(2π) t^(z - 1/2) e^-t A(z),    t = z + g - 1/2,    A(z) = c + Σ c_k / (z + k)
//! ```
//!
//! Left of it, the reflection formula `Γ(z) Γ(1 - z) = π / sin(πz)` leads there.

use std::f64::consts::{PI, TAU};

use super::{
    dsl::{Complex, Condition},
    row::{BuiltinRow, builtins},
};

/// Lanczos's g, which the coefficients below belong to.
const G: f64 = 7.0;
/// The constant term c of A.
const FIRST: f64 = 0.999_999_999_999_809_9;
/// The c_k, from k = 0.
const TERMS: [f64; 8] = [
    676.520_368_121_885_1,
    -1_259.139_216_722_402_8,
    771.323_428_777_653_1,
    -176.615_029_162_140_6,
    12.507_343_278_686_905,
    -0.138_571_095_265_720_12,
    9.984_369_578_019_572e-6,
    1.505_632_735_149_311_6e-7,
];

/// Writes the derivative of `digamma` right of 0.5 as an expression of the language, good to about
/// 11 digits.
///
/// It is a sum of terms `factor * (z + shift) ^ -power`. The first six are steps of the recurrence,
/// which carry z far enough to the right for the rest, the asymptotic series, to be accurate.
macro_rules! trigamma {
    ($z:literal) => {
        trigamma!($z: 1, 0, 2; 1, 1, 2; 1, 2, 2; 1, 3, 2; 1, 4, 2; 1, 5, 2;
            1, 6, 1; 1 / 2, 6, 2; 1 / 6, 6, 3; -1 / 30, 6, 5; 1 / 42, 6, 7; -1 / 30, 6, 9; 5 / 66, 6, 11)
    };
    ($z:literal: $($factor:expr, $shift:literal, $power:literal);*) => {
        concat!("(0", $(" + (", stringify!($factor), ") * (", $z, " + ", $shift, ") ^ -", $power,)* ")")
    };
}

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The gamma function, which is `fact(n - 1)` at a whole `n`, to about 13 digits. It is not finite at its poles.
    /// `gamma` is for colours.
    "cgamma" since 1 {
        (z: Complex) -> Complex = {
            let (is_left, w) = reflected(z);
            let t = w.shift(G - 0.5);
            let exponent = w.shift(-0.5) * t.log() - t;
            let right = exponent.exp() * series(w).scale(TAU.sqrt());
            is_left.select_complex((sin_pi(z) * right).recip().scale(PI), right)
        };
        derivative "cgamma(z) * digamma(z)";
    }
    /// The derivative of the logarithm of `cgamma`.
    "digamma" since 1 {
        (z: Complex) -> Complex = {
            let (is_left, w) = reflected(z);
            let t = w.shift(G - 0.5);
            let right = t.log() - t.recip().scale(G) - negated_series_slope(w) / series(w);
            let cot_pi = sin_pi(z.shift(0.5)) / sin_pi(z);
            is_left.select_complex(right - cot_pi.scale(PI), right)
        };
        derivative concat!(
            "real(z) < 0.5 ? ($m_pi / sin($m_pi * z)) ^ 2 - ", trigamma!("(1 - z)"),
            " : ", trigamma!("z")
        );
    }
};

/// Returns whether `z` is left of 0.5, and whichever of `z` and `1 - z` is not.
fn reflected(z: Complex<'_>) -> (Condition<'_>, Complex<'_>) {
    let is_left = z.re.lt(0.5);
    (is_left, is_left.select_complex((-z).shift(1.0), z))
}

/// Returns A(z).
fn series(z: Complex<'_>) -> Complex<'_> {
    let mut sum = z.builder().complex(FIRST, 0.0);
    for (k, coefficient) in TERMS.into_iter().enumerate() {
        sum = sum + z.shift(k as f64).recip().scale(coefficient);
    }
    sum
}

/// Returns -A'(z).
fn negated_series_slope(z: Complex<'_>) -> Complex<'_> {
    let mut sum = z.builder().complex(0.0, 0.0);
    for (k, coefficient) in TERMS.into_iter().enumerate() {
        let reciprocal = z.shift(k as f64).recip();
        sum = sum + (reciprocal * reciprocal).scale(coefficient);
    }
    sum
}

/// Returns sin(πz). Taking the nearest whole number off first makes it exactly 0 at the poles of Γ,
/// which a product with a rounded π would miss.
fn sin_pi(z: Complex<'_>) -> Complex<'_> {
    let whole = (z.re + 0.5).floor();
    let is_even = (whole * 0.5).floor().eq(whole * 0.5);
    let sign = is_even.select(1.0, -1.0);
    let rest = Complex {
        re: z.re - whole,
        im: z.im,
    };
    rest.scale(PI).sin().scale(sign)
}
