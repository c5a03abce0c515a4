//! The gamma function and its logarithmic derivative, by the approximation of Lanczos with g = 7 and nine terms.

use std::f64::consts::{PI, TAU};

use super::{
    dsl::{Complex, Condition, Real, complex, real},
    row::{BuiltinRow, builtins},
};
use crate::math::op::Op;

const G: f64 = 7.0;
const FIRST: f64 = 0.999_999_999_999_809_9;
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

/// The slope of `digamma` right of 0.5, to about 11 digits: six steps of its recurrence, and its asymptotic series.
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
            let t = plus(w, G - 0.5);
            let power = plus(w, -0.5) * t.log() - t;
            let right = complex(Op::ComplexExp, [power.re, power.im]) * times(series(w, 1), TAU.sqrt());
            choose(is_left, times((sine(z) * right).recip(), PI), right)
        };
        derivative "cgamma(z) * digamma(z)";
    }
    /// The derivative of the logarithm of `cgamma`.
    "digamma" since 1 {
        (z: Complex) -> Complex = {
            let (is_left, w) = reflected(z);
            let t = plus(w, G - 0.5);
            let right = t.log() - times(t.recip(), G) - series(w, 2) / series(w, 1);
            choose(is_left, right - times(sine(plus(z, 0.5)) / sine(z), PI), right)
        };
        derivative concat!("real(z) < 0.5 ? ($m_pi / sin($m_pi * z)) ^ 2 - ", trigamma!("(1 - z)"), " : ", trigamma!("z"));
    }
};

fn plus(z: Complex<'_>, x: f64) -> Complex<'_> {
    Complex { re: z.re + x, ..z }
}

fn times(z: Complex<'_>, x: f64) -> Complex<'_> {
    Complex {
        re: z.re * x,
        im: z.im * x,
    }
}

fn choose<'a>(condition: Condition<'a>, yes: Complex<'a>, no: Complex<'a>) -> Complex<'a> {
    Complex {
        re: condition.select(yes.re, no.re),
        im: condition.select(yes.im, no.im),
    }
}

/// Whether `z` is in the half of the plane where the series does not hold, and `z` or its image in the other.
fn reflected(z: Complex<'_>) -> (Condition<'_>, Complex<'_>) {
    (z.re.lt(0.5), choose(z.re.lt(0.5), plus(-z, 1.0), z))
}

/// Returns the series, or for a `power` of 2, minus its derivative.
fn series(z: Complex<'_>, power: u32) -> Complex<'_> {
    let first =
        z.re.builder
            .complex(if power == 1 { FIRST } else { 0.0 }, 0.0);
    (0..).zip(TERMS).fold(first, |sum, (k, term): (u32, _)| {
        let part = plus(z, k.into()).recip();
        sum + times(if power == 1 { part } else { part * part }, term)
    })
}

/// Returns sin(pi z), which is just 0 at a whole number.
fn sine(z: Complex<'_>) -> Complex<'_> {
    let whole: Real = real(Op::Floor, [z.re + 0.5]);
    let sign = real(Op::Floor, [whole * 0.5])
        .eq(whole * 0.5)
        .select(1.0, -1.0);
    let sine = times(
        Complex {
            re: z.re - whole,
            ..z
        },
        PI,
    )
    .sin();
    Complex {
        re: sine.re * sign,
        im: sine.im * sign,
    }
}
