//! The perturbation rules: how far a pixel's result is from the reference's, given how far its arguments are.
//!
//! Capitals are the reference's values, A and B the arguments and V the result, and small letters are the pixel's
//! deltas from them. No rule subtracts two values that are nearly equal. Where the reference has to, it does so before
//! it rounds, and a *gap* is that difference.
#![allow(non_snake_case)]

use std::f64::consts::{FRAC_PI_2, TAU};

use crate::{deep::number::Num, math::op::Op};

/// Below this, four terms of a series give its nonlinear part to 40 bits, and above it a subtraction does.
const SMALL: f64 = 1.0 / 1024.0;
/// A rule is valid while the pixel's value is at least this share of the reference's. A delta is then nearly the
/// negative of its reference value, and their sum has lost 10 bits.
const MIN_SHARE: f64 = 1.0 / 1024.0;
/// The natural logarithm of [`MIN_SHARE`], roughly.
const MIN_EXPONENT: f64 = -7.0;

/// A pixel's value less the reference's.
#[derive(Clone, Copy)]
pub struct Delta<'a> {
    pub total: Num<'a>,
    /// What is left of the total without the part that is linear in the orbit state. Where that part cancels
    /// itself, the reference works it out in big floats, and this is added.
    pub nonlinear: Num<'a>,
}

impl<'a> Delta<'a> {
    /// Makes the delta of a part of the orbit state itself.
    pub fn linear(total: Num<'a>) -> Self {
        Self {
            total,
            nonlinear: total.emitter.number(0.0),
        }
    }

    /// Makes a delta that has no part which is linear in the orbit state.
    pub fn nonlinear(total: Num<'a>) -> Self {
        Self {
            total,
            nonlinear: total,
        }
    }

    /// Applies a linear function, which acts on both parts alike.
    pub fn map(self, linear: impl Fn(Num<'a>) -> Num<'a>) -> Self {
        Self {
            total: linear(self.total),
            nonlinear: linear(self.nonlinear),
        }
    }

    /// Applies a linear function of two deltas.
    pub fn zip(self, other: Self, linear: impl Fn(Num<'a>, Num<'a>) -> Num<'a>) -> Self {
        Self {
            total: linear(self.total, other.total),
            nonlinear: linear(self.nonlinear, other.nonlinear),
        }
    }

    /// Whether the delta is the constant 0, as that of a value which all pixels share is.
    fn is_zero(self) -> bool {
        self.total.known() == Some(0.0)
    }
}

/// What a rule reads of one operation.
///
/// The reference's values come through functions, since each that is asked for takes room in every row of the reference.
pub struct RuleInputs<'a, 'o> {
    /// The deltas of the arguments.
    pub deltas: &'o [Delta<'a>],
    /// Emits the reference's argument of this index.
    pub argument: &'o dyn Fn(usize) -> Num<'a>,
    /// Emits the reference's result of this index.
    pub result: &'o dyn Fn(usize) -> Num<'a>,
    /// The index of the result whose delta is wanted.
    pub wanted: usize,
}

impl<'a> RuleInputs<'a, '_> {
    fn A(&self) -> Num<'a> {
        (self.argument)(0)
    }

    fn B(&self) -> Num<'a> {
        (self.argument)(1)
    }

    fn V(&self) -> Num<'a> {
        (self.result)(self.wanted)
    }
}

/// Returns f(x) and f(x) - x, for a function that is x + c₂x² + c₃x³ + ... near 0. `series` holds c₂ to c₅.
fn with_excess<'a>(
    x: Num<'a>,
    series: [f64; 4],
    function: impl Fn(Num<'a>) -> Num<'a>,
) -> [Num<'a>; 2] {
    let value = x.near_zero(function);
    let sum = series
        .iter()
        .rfold(x.emitter.number(0.0), |sum, &coefficient| {
            sum * x + coefficient
        });
    [value, x.abs().lt(SMALL).select(sum * x * x, value - x)]
}

pub fn identity<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    of.deltas[0]
}

pub fn negation<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    of.deltas[0].map(|a| -a)
}

pub fn sum<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    of.deltas[0].zip(of.deltas[1], |a, b| a + b)
}

pub fn difference<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    of.deltas[0].zip(of.deltas[1], |a, b| a - b)
}

/// Returns the delta of a product. (A + a)(B + b) - AB is Ab + a(B + b).
pub fn product<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    let a = of.deltas[0];
    let b = of.deltas[1];
    // A factor that is the same for all pixels needs no reference value for the other.
    if b.is_zero() {
        return a.map(|a| a * of.B());
    }
    if a.is_zero() {
        return b.map(|b| b * of.A());
    }
    let A = of.A();
    let B = of.B();
    Delta {
        total: A * b.total + a.total * (B + b.total),
        nonlinear: A * b.nonlinear + B * a.nonlinear + a.total * b.total,
    }
}

/// Returns the delta of a quotient. (A + a) / (B + b) - V is (a - Vb) / (B + b).
pub fn quotient<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    let a = of.deltas[0];
    let b = of.deltas[1];
    let B = of.B();
    if b.is_zero() {
        return a.map(|a| a / B);
    }
    let total = (a.total - of.V() * b.total) / (B + b.total);
    Delta {
        total,
        nonlinear: (a.nonlinear - of.V() * b.nonlinear - total * b.total) / B,
    }
}

/// Tests that the pixel's divisor is within 10 bits of the reference's.
///
/// A divisor that has shrunk has lost digits, and one that has grown leaves the quotient's delta as nearly -V.
pub fn quotient_is_valid<'a>(of: &RuleInputs<'a, '_>) -> Num<'a> {
    let B = of.B();
    let b = of.deltas[1];
    if b.is_zero() {
        return B.emitter.number(1.0);
    }
    let size = (B + b.total).abs();
    (B.abs() * MIN_SHARE).lt(size) & size.lt(B.abs() * MIN_SHARE.recip())
}

/// Tests what the root and the logarithm need: a reference value above 0, and a pixel that is not much nearer to 0.
pub fn stays_off_zero<'a>(of: &RuleInputs<'a, '_>) -> Num<'a> {
    let A = of.A();
    let zero = A.emitter.number(0.0);
    zero.lt(A)
        .select(A * (MIN_SHARE - 1.0), f64::INFINITY)
        .lt(of.deltas[0].total)
}

/// Returns the delta of a root: sqrt(A + a) - V is a / (V + sqrt(A + a)).
pub fn sqrt<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    let a = of.deltas[0];
    let V = of.V();
    let total = a.total / (V + (of.A() + a.total).sqrt());
    Delta {
        total,
        nonlinear: (a.nonlinear - total * total) / (V + V),
    }
}

/// Returns the delta of an exponential: exp(A + a) - V is V (exp(a) - 1).
pub fn exp<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    // With s and c the sinh and cosh of a / 2, exp(a) - 1 is 2s(s + c). The sum cancels only where `exp_is_valid` fails.
    let exp_m1 = |x: Num<'a>| {
        let [sinh, cosh] = (x * 0.5).sinh_cosh();
        (sinh + sinh) * (sinh + cosh)
    };
    let a = of.deltas[0];
    let [change, excess] = with_excess(
        a.total,
        [1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0],
        exp_m1,
    );
    Delta {
        total: of.V() * change,
        nonlinear: of.V() * (a.nonlinear + excess),
    }
}

/// Tests that the pixel's result is not so much smaller than V that the delta is nearly -V.
pub fn exp_is_valid<'a>(of: &RuleInputs<'a, '_>) -> Num<'a> {
    let a = of.deltas[0].total;
    a.emitter.number(MIN_EXPONENT).lt(a)
}

/// Returns the delta of a logarithm: log(A + a) - V is log(1 + a / A).
pub fn log<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    // Goldberg's form of log(1 + x), which makes up for the rounding of the sum.
    let log_1p = |x: Num<'a>| {
        (x + 1.0)
            .equals(1.0)
            .select(x, (x + 1.0).log() * x / (x + 1.0 - 1.0))
    };
    let ratio = of.deltas[0].map(|a| a / of.A());
    let [total, excess] = with_excess(
        ratio.total,
        [-1.0 / 2.0, 1.0 / 3.0, -1.0 / 4.0, 1.0 / 5.0],
        log_1p,
    );
    Delta {
        total,
        nonlinear: ratio.nonlinear + excess,
    }
}

/// Applies the addition theorem for a function f with f'' = `sign` f, whose derivative at A is `slope`.
///
/// For the sine, the delta is cos A sin a + V (cos a - 1). `half` holds the sine and the cosine of a / 2, or their hyperbolic
/// forms, which give cos a - 1 as -2 sin²(a / 2), without cancellation.
fn addition_theorem<'a>(
    of: &RuleInputs<'a, '_>,
    sign: f64,
    slope: Num<'a>,
    half: [Num<'a>; 2],
) -> Delta<'a> {
    let a = of.deltas[0];
    let series = [0.0, sign / 6.0, 0.0, 1.0 / 120.0];
    let [odd, excess] = with_excess(a.total, series, |_| (half[0] * half[1] * 2.0).narrow());
    let even = of.V() * (2.0 * sign) * (half[0] * half[0]);
    Delta {
        total: slope * odd + even,
        nonlinear: slope * (a.nonlinear + excess) + even,
    }
}

/// Returns the delta of a sine or a cosine. Each has the other for its slope, up to the sign.
pub fn sin_cos<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    let slope = if of.wanted == 0 {
        (of.result)(1)
    } else {
        -(of.result)(0)
    };
    addition_theorem(
        of,
        -1.0,
        slope,
        (of.deltas[0].total * 0.5).circular(Op::SinCos),
    )
}

pub fn sinh_cosh<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    addition_theorem(
        of,
        1.0,
        (of.result)(1 - of.wanted),
        (of.deltas[0].total * 0.5).sinh_cosh(),
    )
}

/// Tests that the two terms of the addition theorem keep their digits. They can cancel by exp(2 |a|).
pub fn sinh_cosh_is_valid<'a>(of: &RuleInputs<'a, '_>) -> Num<'a> {
    of.deltas[0].total.abs().lt(-MIN_EXPONENT / 2.0)
}

/// Returns the cross product of the reference's point (B, A) with the pixel's, and its dot product with the delta.
fn cross_and_dot<'a>(of: &RuleInputs<'a, '_>) -> (Delta<'a>, Num<'a>) {
    let A = of.A();
    let B = of.B();
    let a = of.deltas[0];
    let b = of.deltas[1];
    (a.zip(b, |a, b| B * a - A * b), B * b.total + A * a.total)
}

/// Returns the angle from the reference's point to the pixel's, the short way round.
pub fn angle<'a>(of: &RuleInputs<'a, '_>) -> Delta<'a> {
    let (cross, dot) = cross_and_dot(of);
    let square = of.A() * of.A() + of.B() * of.B();
    let total = cross.total.atan2(square + dot);
    let tangent = cross.total / (square + dot);
    let [_, excess] = with_excess(tangent, [0.0, -1.0 / 3.0, 0.0, 1.0 / 5.0], |_| total);
    Delta {
        total,
        nonlinear: (cross.nonlinear - tangent * dot) / square + excess,
    }
}

/// Tests that the pixel's point is not much nearer to the origin than the reference's, and that this is not on it.
pub fn angle_is_valid<'a>(of: &RuleInputs<'a, '_>) -> Num<'a> {
    let (cross, dot) = cross_and_dot(of);
    let square = of.A() * of.A() + of.B() * of.B();
    (square * MIN_SHARE).lt(cross.total.abs() + (square + dot).abs())
}

/// Returns what to add to the delta that [`angle`] gives: a full turn if that leads across the branch cut, and otherwise 0.
///
/// The cut has been crossed if V plus the delta is well on the other side of the real axis than the pixel is.
pub fn turn_at_cut<'a>(V: Num<'a>, angle: Num<'a>, is_pixel_below: Num<'a>) -> Num<'a> {
    let sum = (V + angle).narrow();
    is_pixel_below.select(
        (-sum).lt(-FRAC_PI_2).select(-TAU, 0.0),
        sum.lt(-FRAC_PI_2).select(TAU, 0.0),
    )
}

/// Returns the delta of a floor. `fraction` is A less the nearest whole number.
pub fn floor<'a>(fraction: Num<'a>, a: Delta<'a>) -> Num<'a> {
    (fraction + a.total).floor() - fraction.floor()
}

/// Returns the delta of a choice between two sides, whose deltas are `a` and `b`.
///
/// `own` is the pixel's condition and `reference` the reference's. The `gaps` are the reference's two sides, each less V, so
/// one of them is 0.
pub fn choice<'a>(
    [own, reference]: [Num<'a>; 2],
    gaps: [Num<'a>; 2],
    [a, b]: [Delta<'a>; 2],
) -> Delta<'a> {
    let total = own.select(gaps[0] + a.total, gaps[1] + b.total);
    // The linear part is always that of the reference's side, since the reference's Jacobian has that one.
    let as_reference = a.zip(b, |a, b| reference.select(a, b));
    let linear = as_reference.total - as_reference.nonlinear;
    Delta {
        total,
        nonlinear: own
            .with(Op::Xor, reference)
            .select(total - linear, as_reference.nonlinear),
    }
}
