//! Each function against pxfm's correctly rounded one, over its whole range.
//!
//! The bounds are those of docs/performance.md. `cargo test accuracy -- --nocapture` prints the errors.
//! These run on one lane; `kernel::tests` shows that every instruction set gives the same bits.

use std::f64::consts::FRAC_PI_2;

use proptest::{
    prelude::Rng,
    test_runner::{RngAlgorithm, TestRng},
};
use pxfm::{
    f_atan2, f_atanh, f_cos, f_cosh, f_exp, f_hypot, f_log, f_log10, f_pow, f_sin, f_sinh, f_tanh,
};

use super::op::Op;

const SAMPLES: usize = 400_000;
/// Numbers at which some function changes its path: zeros, the ends of the range, and the edges of overflow.
pub const SPECIAL: [f64; 24] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    2.0,
    3.0,
    -2.5,
    255.5,
    5e-324,
    -1e-310,
    1e-160,
    1e160,
    -1e155,
    709.7,
    710.4,
    -745.0,
    1e15,
    1e22,
    f64::MAX,
    f64::MIN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// Arguments for tests, which are the same on every run.
pub struct RandomNumbers(TestRng);

impl RandomNumbers {
    pub fn new() -> Self {
        Self(TestRng::deterministic_rng(RngAlgorithm::ChaCha))
    }

    /// Draws from -1 up to 1.
    fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    /// Draws a number that every function takes on its usual path.
    pub fn ordinary(&mut self) -> f64 {
        self.unit() * 8.0
    }

    /// Draws any bits, everyday sizes, the edge of overflow, and the neighbourhoods of 1 and of quarter turns.
    pub fn any(&mut self) -> f64 {
        let tiny = self.unit() * 0.5f64.powi((self.0.next_u32() % 53) as i32);
        match self.0.next_u32() % 8 {
            0 | 1 => Some(f64::from_bits(self.0.next_u64()))
                .filter(|x| !x.is_nan())
                .unwrap_or(f64::NAN),
            2 => self.ordinary(),
            3 => self.unit() * 760.0,
            4 => 1.0 + tiny,
            5 => tiny * 1e14,
            6 => (tiny * 1e12).round() * FRAC_PI_2,
            _ => SPECIAL[self.0.next_u32() as usize % SPECIAL.len()],
        }
    }
}

/// Returns the error in units of the last place of `scale`. It is infinite if the two differ in being finite, or in a
/// zero's sign.
fn ulps(value: f64, expected: f64, scale: f64) -> f64 {
    if value.to_bits() == expected.to_bits() || (value.is_nan() && expected.is_nan()) {
        0.0
    } else if value == expected || !value.is_finite() || !expected.is_finite() {
        f64::INFINITY
    } else {
        let last_place = (scale.abs() - scale.abs().next_down()).max(5e-324);
        (value - expected).abs() / last_place
    }
}

/// Asserts that `error` is within `bound` for every sample of arguments.
fn check<const N: usize>(name: &str, bound: f64, error: impl Fn([f64; N]) -> f64) {
    let mut numbers = RandomNumbers::new();
    let samples = (0..SAMPLES).map(|_| std::array::from_fn(|_| numbers.any()));
    let (worst, at) = samples
        .map(|args| (error(args), args))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap();
    println!("{name}: {worst:.1} ulps, at {at:?}");
    assert!(worst <= bound, "{name} is {worst} ulps off at {at:?}");
}

/// Checks the result of `op` at index `part`.
fn real<const N: usize>(
    name: &str,
    op: Op,
    part: usize,
    bound: f64,
    reference: fn([f64; N]) -> f64,
) {
    check(name, bound, |args| {
        ulps(op.evaluate(&args)[part], reference(args), reference(args))
    });
}

/// Checks the two results of `op` from index `first`, where the reference is finite, against its larger part. The
/// conformance cases have the special values.
fn complex<const N: usize>(
    name: &str,
    op: Op,
    first: usize,
    bound: f64,
    reference: fn([f64; N]) -> [f64; 2],
) {
    check(name, bound, |args| {
        let results = op.evaluate(&args);
        let [re, im] = reference(args);
        let scale = re.abs().max(im.abs());
        let is_judged = re.is_finite() && im.is_finite() && (1e-290..1e300).contains(&scale);
        let error = |value: f64, expected: f64| ulps(value + 0.0, expected + 0.0, scale);
        if is_judged {
            error(results[first], re).max(error(results[first + 1], im))
        } else {
            0.0
        }
    });
}

#[test]
fn exponentials_and_logarithms() {
    real("exp", Op::Exp, 0, 1.0, |[x]| f_exp(x));
    real("log", Op::Log, 0, 2.0, |[x]| f_log(x));
    real("log10", Op::Log10, 0, 1.0, |[x]| f_log10(x));
    real("pow", Op::Pow, 0, 32.0, |[x, y]| f_pow(x, y));
}

#[test]
fn circular_functions() {
    real("sin", Op::SinCos, 0, 2.0, |[x]| f_sin(x));
    real("cos", Op::SinCos, 1, 2.0, |[x]| f_cos(x));
    real("atan2", Op::Atan2, 0, 3.0, |[y, x]| f_atan2(y, x));
}

#[test]
fn hyperbolic_functions() {
    real("sinh", Op::SinhCosh, 0, 3.0, |[x]| f_sinh(x));
    real("cosh", Op::SinhCosh, 1, 3.0, |[x]| f_cosh(x));
    real("tanh", Op::Tanh, 0, 4.0, |[x]| f_tanh(x));
    real("atanh", Op::Atanh, 0, 2.0, |[x]| f_atanh(x));
}

#[test]
fn the_root_of_a_square_is_exact() {
    real("sqrt(x * x)", Op::RootOfSquare, 0, 0.0, |[x]| {
        (x * x).sqrt()
    });
}

#[test]
fn the_remainder_is_exact() {
    real("fmod", Op::Remainder, 0, 0.0, |[x, y]| x % y);
}

/// The references are a few correctly rounded steps each, so a part of these errors is theirs.
#[test]
fn complex_functions() {
    complex("complex exp", Op::ComplexExp, 0, 5.0, |[x, y]| {
        [f_exp(x) * f_cos(y), f_exp(x) * f_sin(y)]
    });
    complex("complex sin", Op::ComplexSinCos, 0, 6.0, |[x, y]| {
        [f_sin(x) * f_cosh(y), f_cos(x) * f_sinh(y)]
    });
    complex("complex cos", Op::ComplexSinCos, 2, 6.0, |[x, y]| {
        [f_cos(x) * f_cosh(y), -f_sin(x) * f_sinh(y)]
    });
    complex("complex sinh", Op::ComplexSinhCosh, 0, 6.0, |[x, y]| {
        [f_sinh(x) * f_cos(y), f_cosh(x) * f_sin(y)]
    });
    complex("complex cosh", Op::ComplexSinhCosh, 2, 6.0, |[x, y]| {
        [f_cosh(x) * f_cos(y), f_sinh(x) * f_sin(y)]
    });
    complex("complex sqrt", Op::ComplexSqrt, 0, 4.0, |[x, y]| {
        let size = Some(f_hypot(x, y))
            .filter(|size| size.is_normal() && *size > 1e-300)
            .unwrap_or(f64::NAN);
        let long = (size / 2.0 + x.abs() / 2.0).sqrt();
        if x < 0.0 {
            [y.abs() / (2.0 * long), long.copysign(y)]
        } else {
            [long, y / (2.0 * long)]
        }
    });
    complex(
        "complex division",
        Op::ComplexDiv,
        0,
        8.0,
        |[a, b, c, d]| {
            let size = Some(f_hypot(c, d))
                .filter(|size| size.is_normal() && f_hypot(a, b) > 1e-290)
                .unwrap_or(f64::NAN);
            [
                (a * (c / size) + b * (d / size)) / size,
                (b * (c / size) - a * (d / size)) / size,
            ]
        },
    );
    check("complex log, real part", 3.0, |[x, y]| {
        let size = f_hypot(x, y);
        let expected = f_log(size);
        if size.is_normal() {
            ulps(
                Op::LogSize.evaluate(&[x, y])[0],
                expected,
                expected.abs().max(1.0),
            )
        } else {
            0.0
        }
    });
}

#[test]
fn whole_results_are_exact() {
    for k in 0..=22 {
        let power: f64 = format!("1e{k}").parse().unwrap();
        assert_eq!(Op::Pow.evaluate(&[10.0, f64::from(k)])[0], power);
        assert_eq!(Op::Log10.evaluate(&[power])[0], f64::from(k));
    }
    let mut numbers = RandomNumbers::new();
    for _ in 0..10_000 {
        let x = numbers.ordinary();
        let y = numbers.ordinary();
        assert_eq!(Op::ComplexDiv.evaluate(&[x, y, x, y])[..2], [1.0, 0.0]);
    }
}
