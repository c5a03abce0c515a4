//! The operations that are not primitive, written out in those that are.
//!
//! The arithmetic operators on a [`Num`] drop a term that is 0 and a factor that is 1, which loses the sign of a zero
//! and the NaN of 0 times infinity. An expansion that has no guard to restore those uses [`Num::exactly`].

use std::f64::consts::{LN_2, LN_10, TAU};

use crate::{
    deep::number::Num,
    ir::without_store,
    math::op::{Op, Op::*, is_multiplied_out},
};

/// One use of an operation, which is to be written out.
pub struct OpCall<'a, 'c> {
    pub op: Op,
    pub args: &'c [Num<'a>],
    /// Emits another operation, expanded in its turn.
    pub expand: &'c dyn Fn(Op, &[Num<'a>]) -> Vec<Num<'a>>,
}

/// A function that emits the results of a call. Each one here is named after its operation, and takes that one's arguments.
pub type Expansion = for<'a> fn(&OpCall<'a, '_>) -> Vec<Num<'a>>;

type Complex<'a> = [Num<'a>; 2];

impl<'a> OpCall<'a, '_> {
    fn reals<const N: usize>(&self) -> [Num<'a>; N] {
        debug_assert_eq!(self.args.len(), N);
        std::array::from_fn(|k| self.args[k])
    }

    /// Returns the complex number whose parts are the arguments `2 * index` and the next.
    fn complex(&self, index: usize) -> Complex<'a> {
        [self.args[2 * index], self.args[2 * index + 1]]
    }

    fn number(&self, value: f64) -> Num<'a> {
        self.args[0].emitter.number(value)
    }

    /// Emits the first result of another operation.
    fn one(&self, op: Op, args: &[Num<'a>]) -> Num<'a> {
        (self.expand)(op, args)[0]
    }
}

pub fn mul_add<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [a, b, c] = call.reals();
    vec![a.exactly(Mul, b).exactly(Add, c)]
}

/// Expands any operation that is fused with the store of its result.
pub fn stored<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let plain = without_store(call.op).expect("the operation ends in a store");
    vec![call.one(plain, call.args).unary(Store)]
}

pub fn select_less<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, a, b] = call.reals();
    vec![x.lt(y).select(a, b)]
}

pub fn ssq<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y] = call.reals();
    vec![x.square() + y.square()]
}

pub fn ssq_less<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, bound] = call.reals();
    vec![call.one(Ssq, &[x, y]).lt(bound)]
}

pub fn ssq_greater<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, bound] = call.reals();
    vec![bound.lt(call.one(Ssq, &[x, y]))]
}

pub fn in_circle<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, center_x, center_y, bound] = call.reals();
    vec![call.one(Ssq, &[x - center_x, y - center_y]).le(bound)]
}

pub fn outside_rect<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, ax, ay, bx, by] = call.reals();
    let is_beyond = |x: Num<'a>, a: Num<'a>, b: Num<'a>| (x.lt(a) & x.lt(b)) | (a.lt(x) & b.lt(x));
    vec![is_beyond(x, ax, bx) | is_beyond(y, ay, by)]
}

/// Returns twice the signed area of the triangle that a point makes with an edge.
fn side<'a>(call: &OpCall<'a, '_>) -> Num<'a> {
    let [x, y, ax, ay, bx, by] = call.reals();
    (bx - ax).exactly(Mul, y - ay) - (by - ay).exactly(Mul, x - ax)
}

/// Tests whether a ray to the right of a point crosses an edge, for the even-odd rule.
pub fn crosses_edge<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [_, y, _, ay, _, by] = call.reals();
    let is_rising = ay.le(y) & y.lt(by) & call.number(0.0).lt(side(call));
    let is_falling = by.le(y) & y.lt(ay) & side(call).lt(0.0);
    vec![is_rising | is_falling]
}

pub fn touches_edge<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    vec![side(call).equals(0.0) & !call.one(OutsideRect, call.args)]
}

pub fn log2<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    vec![call.args[0].log() / LN_2]
}

pub fn log10<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    vec![call.args[0].log() / LN_10]
}

/// Takes the angle of a point from -pi..pi to 0..2 pi. That of the origin is 0.
pub fn turn<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [angle, x, y] = call.reals();
    vec![(x.equals(0.0) & y.equals(0.0)).select(0.0, angle.lt(0.0).select(angle + TAU, angle))]
}

pub fn remainder<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [a, b] = call.reals();
    let quotient = a.abs() / b.abs();
    // A quotient that has no fraction at this precision is left to the guard, since doubles are exact there.
    let size = (quotient + 1.0)
        .equals(quotient)
        .select(f64::NAN, a.abs() - quotient.floor() * b.abs());
    vec![a.lt(0.0).select(-size, size)]
}

pub fn tanh<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [sinh, cosh] = call.args[0].sinh_cosh();
    vec![sinh / cosh]
}

pub fn atanh<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let x = call.args[0];
    let one = call.number(1.0);
    // Where the square is lost against 1, the sums below would lose x itself.
    vec![
        (one + x * x)
            .equals(1.0)
            .select(x, ((one + x) / (one - x)).log() * 0.5),
    ]
}

pub fn log_size<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    vec![call.one(Ssq, call.args).log() * 0.5]
}

pub fn power_size<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [log_size, exponent] = call.reals();
    vec![(log_size * exponent).exp()]
}

/// Raises `base` to the size of `n`, which is whole and not 0, by squaring.
fn whole_power<T: std::marker::Copy>(base: T, n: f64, product: impl Fn(T, T) -> T) -> T {
    let n = n.abs() as u32;
    let mut power = base;
    for bit in (0..n.ilog2()).rev() {
        power = product(power, power);
        if n >> bit & 1 == 1 {
            power = product(power, base);
        }
    }
    power
}

/// Returns an exponent that is a constant other than 0, if doubles too would multiply that power out.
fn whole_exponent(w: Num) -> Option<f64> {
    w.known().filter(|&n| is_multiplied_out(n) && n != 0.0)
}

pub fn real_power<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y] = call.reals();
    if let Some(n) = whole_exponent(y) {
        let power = whole_power(x, n, |a, b| a * b);
        return vec![if n < 0.0 {
            call.number(1.0) / power
        } else {
            power
        }];
    }
    // A negative base has a real power only for a whole exponent, whose parity gives the sign.
    let is_whole = |y: Num<'a>| y.floor().equals(y);
    let size = (x.abs().log() * y).exp();
    let of_negative = is_whole(y).select(is_whole(y * 0.5).select(size, -size), f64::NAN);
    vec![x.lt(0.0).select(of_negative, size)]
}

fn sum<'a>([a, b]: Complex<'a>, [c, d]: Complex<'a>) -> Vec<Num<'a>> {
    vec![a + c, b + d]
}

fn product<'a>([a, b]: Complex<'a>, [c, d]: Complex<'a>) -> Complex<'a> {
    // A square takes three products, and shares two of them with the usual escape test.
    if a.val() == c.val() && b.val() == d.val() {
        [a.square() - b.square(), a * b + a * b]
    } else {
        [a * c - b * d, a * d + b * c]
    }
}

fn quotient<'a>(call: &OpCall<'a, '_>, z: Complex<'a>, [c, d]: Complex<'a>) -> Vec<Num<'a>> {
    let divisor = call.one(Ssq, &[c, d]);
    product(z, [c, -d]).map(|part| part / divisor).into()
}

fn reciprocal<'a>(call: &OpCall<'a, '_>, z: Complex<'a>) -> Vec<Num<'a>> {
    quotient(call, [call.number(1.0), call.number(0.0)], z)
}

fn exp([x, y]: Complex<'_>) -> Vec<Num<'_>> {
    let [sin, cos] = y.circular(SinCos);
    vec![x.exp() * cos, x.exp() * sin]
}

pub fn complex_add<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [a, b, c, d] = call.reals();
    vec![a.exactly(Add, c), b.exactly(Add, d)]
}

pub fn complex_mul<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    product(call.complex(0), call.complex(1)).into()
}

pub fn complex_mul_add<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    sum(product(call.complex(0), call.complex(1)), call.complex(2))
}

pub fn complex_chain<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [a, b, c, d] = call.reals();
    let chain = |a: Num<'a>, b: Num<'a>| {
        if a.known() == Some(0.0) || b.known() == Some(0.0) {
            call.number(0.0)
        } else {
            a.with(Chain, b)
        }
    };
    vec![chain(a, c) - chain(b, d), chain(a, d) + chain(b, c)]
}

pub fn square_add<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    sum(product(call.complex(0), call.complex(0)), call.complex(1))
}

pub fn complex_div<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    quotient(call, call.complex(0), call.complex(1))
}

pub fn complex_recip<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    reciprocal(call, call.complex(0))
}

pub fn complex_div_real<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [a, b, c] = call.reals();
    vec![a / c, b / c]
}

pub fn complex_sqrt<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y] = call.reals();
    // The root's larger part comes from a sum that cannot cancel, and the smaller from their product, which is y / 2.
    let larger = ((call.one(Ssq, &[x, y]).sqrt() + x.abs()) * 0.5).sqrt();
    let smaller = y / (larger + larger);
    let is_left = x.lt(0.0);
    vec![
        is_left.select(smaller.abs(), larger),
        is_left.select(y.is_negative().select(-larger, larger), smaller),
    ]
}

pub fn complex_exp<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    exp(call.complex(0))
}

pub fn complex_sinh_cosh<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y] = call.reals();
    let [sinh, cosh] = x.sinh_cosh();
    let [sin, cos] = y.circular(SinCos);
    vec![sinh * cos, cosh * sin, cosh * cos, sinh * sin]
}

pub fn complex_sin_cos<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y] = call.reals();
    let [sinh, cosh] = y.sinh_cosh();
    let [sin, cos] = x.circular(SinCos);
    vec![cosh * sin, sinh * cos, cosh * cos, -(sinh * sin)]
}

pub fn fixed_power<'a, const N: u32>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    whole_power(call.complex(0), N.into(), product).into()
}

pub fn complex_real_power<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    let [x, y, w] = call.reals();
    match whole_exponent(w) {
        Some(n) if n < 0.0 => reciprocal(call, whole_power([x, y], n, product)),
        Some(n) => whole_power([x, y], n, product).into(),
        None => exp([call.one(LogSize, &[x, y]).exactly(Mul, w), y.atan2(x) * w]),
    }
}

/// Raises a complex number to a complex power, given its logarithm.
pub fn power_from_log<'a>(call: &OpCall<'a, '_>) -> Vec<Num<'a>> {
    exp(product(call.complex(0), call.complex(1)))
}
