//! The delta rules: how far a pixel's result is from the reference's, given how far its arguments are.
//!
//! Capitals are the reference's values: A and B the arguments, V the result. No rule subtracts two values that are
//! nearly equal. Where the reference has to, it does so before it rounds, and a *gap* is that difference.
#![allow(non_snake_case)]

use std::f64::consts::{FRAC_PI_2, TAU};

use super::number::Num;
use crate::math::op::Op;

/// Below this, four terms of a series give an excess to 40 bits, and above it a subtraction does.
const SMALL: f64 = 1.0 / 1024.0;

#[derive(Clone, Copy)]
pub struct Delta<'a> {
    pub whole: Num<'a>,
    /// What is left of it without the part that is linear in the state. Where that part cancels itself, the
    /// reference works it out in big floats, and this is added.
    pub rest: Num<'a>,
}

impl<'a> Delta<'a> {
    /// Of a part of the state itself.
    pub fn linear(whole: Num<'a>) -> Self {
        Self { whole, rest: whole.coder.number(0.0) }
    }

    /// Of what has no part that is linear in the state.
    pub fn apart(whole: Num<'a>) -> Self {
        Self { whole, rest: whole }
    }

    pub fn map(self, linear: impl Fn(Num<'a>) -> Num<'a>) -> Self {
        Self { whole: linear(self.whole), rest: linear(self.rest) }
    }

    pub fn zip(self, other: Self, linear: impl Fn(Num<'a>, Num<'a>) -> Num<'a>) -> Self {
        Self { whole: linear(self.whole, other.whole), rest: linear(self.rest, other.rest) }
    }
}

pub fn has_rule(op: Op) -> bool {
    use Op::*;
    is_condition(op)
        || matches!(op, Add | Sub | Mul | Chain | Div | Neg | Store | Abs | Min | Max | Select | Floor)
        || matches!(op, Sqrt | Exp | Log | SinCos | SinhCosh | Atan2)
}

pub fn is_condition(op: Op) -> bool {
    matches!(op, Op::Less | Op::LessEqual | Op::Equal | Op::Not | Op::And | Op::Or | Op::Xor)
}

/// f(x) and f(x) - x, for a function that is x + c₂x² + c₃x³ + ... near 0.
fn with_excess<'a>(x: Num<'a>, series: [f64; 4], function: impl Fn(Num<'a>) -> Num<'a>) -> [Num<'a>; 2] {
    let value = x.near_zero(function);
    let sum = series.iter().rfold(x.coder.number(0.0), |sum, &coefficient| sum * x + coefficient);
    [value, x.abs().lt(SMALL).select(sum * x * x, value - x)]
}

pub fn product<'a>([A, B]: [Num<'a>; 2], [a, b]: [Delta<'a>; 2]) -> Delta<'a> {
    Delta { whole: A * b.whole + a.whole * (B + b.whole), rest: A * b.rest + B * a.rest + a.whole * b.whole }
}

pub fn quotient<'a>(V: Num<'a>, B: Num<'a>, [a, b]: [Delta<'a>; 2]) -> Delta<'a> {
    let whole = (a.whole - V * b.whole) / (B + b.whole);
    Delta { whole, rest: (a.rest - V * b.rest - whole * b.whole) / B }
}

pub fn sqrt<'a>(V: Num<'a>, A: Num<'a>, a: Delta<'a>) -> Delta<'a> {
    let whole = a.whole.compare(Op::Equal, 0.0).select(0.0, a.whole / (V + (A + a.whole).sqrt()));
    Delta { whole, rest: (a.rest - whole * whole) / (V + V) }
}

pub fn exp<'a>(V: Num<'a>, a: Delta<'a>) -> Delta<'a> {
    let exp_less_one = |x: Num<'a>| (x * 0.5).circular(Op::SinhCosh)[0] * (x * 0.5).exp() * 2.0;
    let [change, excess] =
        with_excess(a.whole, [1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0], exp_less_one);
    Delta { whole: V * change, rest: V * (a.rest + excess) }
}

pub fn log<'a>(A: Num<'a>, a: Delta<'a>) -> Delta<'a> {
    // Goldberg's form of log(1 + x), which makes up for the rounding of the sum.
    let log_of_sum =
        |x: Num<'a>| (x + 1.0).compare(Op::Equal, 1.0).select(x, (x + 1.0).log() * x / (x + 1.0 - 1.0));
    let [whole, excess] =
        with_excess(a.whole / A, [-1.0 / 2.0, 1.0 / 3.0, -1.0 / 4.0, 1.0 / 5.0], log_of_sum);
    Delta { whole, rest: a.rest / A + excess }
}

/// A sine or a cosine, circular or hyperbolic as `op` is, whose derivative at A is `slope`.
pub fn wave<'a>(op: Op, V: Num<'a>, slope: Num<'a>, a: Delta<'a>) -> Delta<'a> {
    let (sign, half) = (if op == Op::SinCos { -1.0 } else { 1.0 }, (a.whole * 0.5).circular(op));
    let [sine, excess] =
        with_excess(a.whole, [0.0, sign / 6.0, 0.0, 1.0 / 120.0], |_| (half[0] * half[1] * 2.0).narrow());
    let bend = V * (2.0 * sign) * half[0] * half[0];
    Delta { whole: slope * sine + bend, rest: slope * (a.rest + excess) + bend }
}

/// The angle from the reference's point (B, A) to the pixel's, the short way round.
pub fn angle<'a>([A, B]: [Num<'a>; 2], [a, b]: [Delta<'a>; 2]) -> Delta<'a> {
    let (cross, square, along) = (a.zip(b, |a, b| B * a - A * b), A * A + B * B, B * b.whole + A * a.whole);
    let (whole, tangent) = (cross.whole.atan2(square + along), cross.whole / (square + along));
    let [_, excess] = with_excess(tangent, [0.0, -1.0 / 3.0, 0.0, 1.0 / 5.0], |_| whole);
    Delta { whole, rest: (cross.rest - tangent * along) / square + excess }
}

/// What to add to that angle, which is a full turn if it leads across the cut. `y` is the pixel's own.
pub fn turn_at_cut<'a>(V: Num<'a>, angle: Num<'a>, y: Num<'a>) -> Num<'a> {
    let total = (V + angle).narrow();
    y.lt(0.0).select((-total).lt(-FRAC_PI_2).select(-TAU, 0.0), total.lt(-FRAC_PI_2).select(TAU, 0.0))
}

/// `fraction` is A less the nearest whole number.
pub fn floor<'a>(fraction: Num<'a>, a: Delta<'a>) -> Delta<'a> {
    Delta::apart((fraction + a.whole).floor() - fraction.floor())
}

/// One of two sides. The conditions are the pixel's and the reference's, and the gaps are each side less V.
pub fn choice<'a>([own, reference]: [Num<'a>; 2], gaps: [Num<'a>; 2], [a, b]: [Delta<'a>; 2]) -> Delta<'a> {
    let (whole, same) =
        (own.select(gaps[0] + a.whole, gaps[1] + b.whole), a.zip(b, |a, b| reference.select(a, b)));
    Delta { whole, rest: own.with(Op::Xor, reference).select(whole - (same.whole - same.rest), same.rest) }
}
