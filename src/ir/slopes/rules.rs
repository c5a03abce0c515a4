//! The derivative of each operation.
//!
//! A rule is linear in the rates, and keeps them apart from the other factors. A deep zoom relies on that to take them
//! across skipped iterations.

use std::f64::consts::{LN_2, LN_10};

use super::rates::{Calculus, ComplexRate, Rate};
use crate::{
    ir::{
        builder::Results,
        graph::{Kind, Node},
        store::without_store,
    },
    math::op::{Op, is_multiplied_out},
    routine::Routine,
    value::Val,
};

/// How a node's rates follow from those of its arguments.
#[derive(Clone, Copy)]
pub enum Rule {
    /// It is constant between jumps, or has no value.
    Flat,
    /// Gives the rate of each result.
    Formula(fn(&Operation) -> Vec<Rate>),
    /// It is a phi or a slope, which the rewrite knows.
    Structural,
    /// No slope can be taken through it, unless its arguments stand still.
    Missing,
}

pub fn rule(node: &Node) -> Rule {
    match &node.kind {
        &Kind::Op(op) => of_operation(op),
        // The index is truncated.
        Kind::Routine(Routine::Lookup(_)) => Rule::Flat,
        Kind::Routine(Routine::Slope(_))
        | Kind::Carried
        | Kind::BranchPhi { .. }
        | Kind::BranchResult { .. }
        | Kind::ExitPhi { .. } => Rule::Structural,
        Kind::Routine(_) => Rule::Missing,
        Kind::Constant(_)
        | Kind::Input(_)
        | Kind::Record(_)
        | Kind::When { .. }
        | Kind::Loop { .. }
        | Kind::Exit { .. } => Rule::Flat,
    }
}

/// Returns the rule of an operation. One that ends in a `Store` has that of its plain form, and the rewrite adds the rest.
fn of_operation(op: Op) -> Rule {
    use Op::*;
    Rule::Formula(match without_store(op).unwrap_or(op) {
        Not | And | Or | Xor | Floor | Hash => return Rule::Flat,
        op if op.is_test() => return Rule::Flat,

        Copy | Store | Turn => |it| vec![it.rates[0]],
        Neg => |it| vec![-it.rates[0]],
        Add => |it| vec![it.calculus.sum(it.rates[0], it.rates[1])],
        Sub => |it| vec![it.calculus.sum(it.rates[0], -it.rates[1])],
        Mul => |it| vec![it.product()],
        MulAdd => |it| vec![it.calculus.sum(it.product(), it.rates[2])],
        Chain => chain,
        Div => |it| vec![it.quotient(0, 1, it.results()[0])],
        Remainder => remainder,
        Ssq => ssq,

        Select => |it| vec![it.calculus.choice(it.args[0], it.rates[1], it.rates[2])],
        Min => |it| it.first_if_less([it.args[0], it.args[1]]),
        Max => |it| it.first_if_less([it.args[1], it.args[0]]),
        Abs | RootOfSquare => abs,

        Sqrt => |it| it.by(it.ratio(0.5, it.results()[0])),
        Exp => |it| it.by(it.results()[0]),
        Log => |it| it.by(it.ratio(1.0, it.args[0])),
        Log2 => |it| it.by(it.ratio(1.0, it.scaled(LN_2, it.args[0]))),
        Log10 => |it| it.by(it.ratio(1.0, it.scaled(LN_10, it.args[0]))),
        SinCos => sin_cos,
        SinhCosh => sinh_cosh,
        Tanh => tanh,
        Atanh => atanh,
        Pow => real_power,
        PowerSize => power_size,
        LogSize => |it| vec![it.of_logarithm([0, 1])[0]],
        Atan2 => |it| vec![it.of_logarithm([1, 0])[1]],

        ComplexMul => |it| it.complex_product([Rate::Zero; 2]).into(),
        ComplexMulAdd => |it| it.complex_product(it.complex_rate(2)).into(),
        ComplexChain => complex_chain,
        ComplexDiv => complex_quotient,
        ComplexDivReal => |it| Vec::from([0, 1].map(|k| it.quotient(k, 2, it.results()[k]))),
        ComplexRecip => complex_reciprocal,
        ComplexSqrt => complex_sqrt,
        ComplexExp => |it| it.complex_by(it.complex_result(0)).into(),
        ComplexSinCos => complex_sin_cos,
        ComplexSinhCosh => complex_sinh_cosh,
        SquareAdd | SmallSquareAdd => square_add,
        Square => |it| it.whole_power(2.0).into(),
        Cube => |it| it.whole_power(3.0).into(),
        Fourth => |it| it.whole_power(4.0).into(),
        Fifth => |it| it.whole_power(5.0).into(),
        Sixth => |it| it.whole_power(6.0).into(),
        RealPower => complex_real_power,
        PowerFromLog => power_from_log,
        _ => return Rule::Missing,
    })
}

/// One operation of the new graph, with its arguments' rates by one input.
///
/// Its methods count real arguments and results by their positions, and complex ones by their pairs.
pub struct Operation<'a> {
    pub calculus: &'a Calculus,
    /// Never one that ends in a `Store`.
    pub op: Op,
    pub args: &'a [Val],
    pub rates: &'a [Rate],
}

impl Operation<'_> {
    /// Emits the operation itself. A rule that does not ask for it comes first in the code, and so can read an old value
    /// whose register the operation then takes.
    fn results(&self) -> Results {
        self.calculus.0.borrow_mut().verbatim(self.op, self.args)
    }

    fn complex_result(&self, pair: usize) -> [Val; 2] {
        let results = self.results();
        [results[2 * pair], results[2 * pair + 1]]
    }

    fn complex_arg(&self, pair: usize) -> [Val; 2] {
        [self.args[2 * pair], self.args[2 * pair + 1]]
    }

    fn complex_rate(&self, pair: usize) -> ComplexRate {
        [self.rates[2 * pair], self.rates[2 * pair + 1]]
    }

    fn ratio(&self, dividend: f64, divisor: Val) -> Val {
        let dividend = self.calculus.constant(dividend);
        self.calculus.real(Op::Div, &[dividend, divisor])
    }

    fn scaled(&self, factor: f64, value: Val) -> Val {
        let factor = self.calculus.constant(factor);
        self.calculus.real(Op::Mul, &[value, factor])
    }

    fn less_one(&self, value: Val) -> Val {
        let one = self.calculus.constant(1.0);
        self.calculus.real(Op::Sub, &[value, one])
    }

    /// Returns the rate of a function of the first argument, given its derivative.
    fn by(&self, derivative: Val) -> Vec<Rate> {
        vec![self.calculus.chain(derivative, self.rates[0])]
    }

    /// Works like [`by`](Self::by), for a derivative that is finite wherever its function is.
    fn complex_by(&self, derivative: [Val; 2]) -> ComplexRate {
        self.calculus
            .complex_times(derivative, self.complex_rate(0))
    }

    /// Returns the rate of the product of the first two arguments.
    fn product(&self) -> Rate {
        let calculus = self.calculus;
        if self.args[0] == self.args[1] {
            return calculus.times(self.scaled(2.0, self.args[0]), self.rates[0]);
        }
        calculus.sum(
            calculus.times(self.args[1], self.rates[0]),
            calculus.times(self.args[0], self.rates[1]),
        )
    }

    /// Returns the rate of the `quotient` of two arguments.
    fn quotient(&self, dividend: usize, divisor: usize, quotient: Val) -> Rate {
        let calculus = self.calculus;
        let by_divisor = calculus.chain(quotient, self.rates[divisor]);
        let rate = calculus.sum(self.rates[dividend], -by_divisor);
        calculus.over(rate, self.args[divisor])
    }

    fn first_if_less(&self, sides: [Val; 2]) -> Vec<Rate> {
        let is_first = self.calculus.real(Op::Less, &sides);
        vec![self.calculus.choice(is_first, self.rates[0], self.rates[1])]
    }

    /// Returns the rate of the logarithm of the complex number whose parts are these arguments.
    fn of_logarithm(&self, parts: [usize; 2]) -> ComplexRate {
        let calculus = self.calculus;
        let derivative = calculus.complex(Op::ComplexRecip, &parts.map(|k| self.args[k]));
        calculus.complex_chain(derivative, parts.map(|k| self.rates[k]))
    }

    /// Returns the rate of the product of the first two complex arguments, plus an `addend`.
    fn complex_product(&self, addend: ComplexRate) -> ComplexRate {
        let calculus = self.calculus;
        if self.complex_arg(0) == self.complex_arg(1) {
            return calculus.complex_sum(self.whole_power(2.0), addend);
        }
        let mut sum = addend;
        for [moving, other] in [[0, 1], [1, 0]] {
            let term = calculus.complex_times(self.complex_arg(other), self.complex_rate(moving));
            sum = calculus.complex_sum(term, sum);
        }
        sum
    }

    /// Returns the rate of the first complex argument to the power `n`, which is whole and neither 0 nor 1.
    fn whole_power(&self, n: f64) -> ComplexRate {
        let calculus = self.calculus;
        let z @ [x, y] = self.complex_arg(0);
        let [re, im] = match n {
            2.0 => z,
            3.0 => calculus.complex(Op::Square, &z),
            4.0 => calculus.complex(Op::Cube, &z),
            5.0 => calculus.complex(Op::Fourth, &z),
            6.0 => calculus.complex(Op::Fifth, &z),
            7.0 => calculus.complex(Op::Sixth, &z),
            _ => calculus.complex(Op::RealPower, &[x, y, calculus.constant(n - 1.0)]),
        };
        // As a complex product, this one can share an instruction with the next.
        let [n, zero] = [n, 0.0].map(|number| calculus.constant(number));
        self.complex_by(calculus.complex(Op::ComplexMul, &[n, zero, re, im]))
    }
}

fn chain(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    vec![calculus.sum(
        calculus.chain(it.args[1], it.rates[0]),
        calculus.chain(it.args[0], it.rates[1]),
    )]
}

/// The remainder is a - n b, for a whole n.
fn remainder(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let multiple = calculus.real(Op::Sub, &[it.args[0], it.results()[0]]);
    let n = calculus.real(Op::Div, &[multiple, it.args[1]]);
    vec![calculus.sum(it.rates[0], -calculus.times(n, it.rates[1]))]
}

fn ssq(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let [x, y] = [0, 1].map(|k| calculus.times(it.scaled(2.0, it.args[k]), it.rates[k]));
    vec![calculus.sum(x, y)]
}

/// One sign serves the rates by all inputs, where a choice would take two instructions for each.
fn abs(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let [zero, minus, plus] = [0.0, -1.0, 1.0].map(|number| calculus.constant(number));
    let is_negative = calculus.real(Op::Less, &[it.args[0], zero]);
    let sign = calculus.real(Op::Select, &[is_negative, minus, plus]);
    vec![calculus.times(sign, it.rates[0])]
}

fn sin_cos(it: &Operation) -> Vec<Rate> {
    let [sin, cos, ..] = it.results();
    let times = |factor| it.calculus.times(factor, it.rates[0]);
    vec![times(cos), -times(sin)]
}

fn sinh_cosh(it: &Operation) -> Vec<Rate> {
    let [sinh, cosh, ..] = it.results();
    let times = |factor| it.calculus.times(factor, it.rates[0]);
    vec![times(cosh), times(sinh)]
}

/// 1 - tanh² would lose its digits far from 0.
fn tanh(it: &Operation) -> Vec<Rate> {
    let [_, cosh, ..] = it.calculus.op(Op::SinhCosh, it.args);
    it.by(it.ratio(1.0, it.calculus.real(Op::Mul, &[cosh, cosh])))
}

fn atanh(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let one = calculus.constant(1.0);
    let factors = [Op::Sub, Op::Add].map(|op| calculus.real(op, &[one, it.args[0]]));
    it.by(it.ratio(1.0, calculus.real(Op::Mul, &factors)))
}

fn real_power(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let base = it.args[0];
    let exponent = it.args[1];
    let lower = match calculus.known(exponent) {
        Some(3.0) => calculus.real(Op::Mul, &[base, base]),
        _ => calculus.real(Op::Pow, &[base, it.less_one(exponent)]),
    };
    let by_base = calculus.real(Op::Chain, &[exponent, lower]);
    let log = calculus.real(Op::Log, &[base]);
    let by_exponent = calculus.real(Op::Chain, &[it.results()[0], log]);
    vec![calculus.sum(
        calculus.chain(by_base, it.rates[0]),
        calculus.chain(by_exponent, it.rates[1]),
    )]
}

/// The result is the exponential of the arguments' product.
fn power_size(it: &Operation) -> Vec<Rate> {
    vec![it.calculus.chain(it.results()[0], it.product())]
}

fn complex_chain(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let by_first = calculus.complex_chain(it.complex_arg(1), it.complex_rate(0));
    let by_second = calculus.complex_chain(it.complex_arg(0), it.complex_rate(1));
    calculus.complex_sum(by_first, by_second).into()
}

fn complex_quotient(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let by_divisor = calculus.complex_times(it.complex_result(0), it.complex_rate(1));
    let rate = calculus.complex_sum(by_divisor.map(|part| -part), it.complex_rate(0));
    calculus.complex_over(rate, it.complex_arg(1)).into()
}

fn complex_reciprocal(it: &Operation) -> Vec<Rate> {
    let square = it.calculus.complex(Op::Square, &it.complex_result(0));
    it.complex_by(square).map(|part| -part).into()
}

fn complex_sqrt(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let twice = it.complex_result(0).map(|part| it.scaled(2.0, part));
    let derivative = calculus.complex(Op::ComplexRecip, &twice);
    calculus
        .complex_chain(derivative, it.complex_rate(0))
        .into()
}

fn complex_sin_cos(it: &Operation) -> Vec<Rate> {
    let [sin, cos] = [0, 1].map(|pair| it.complex_result(pair));
    [it.complex_by(cos), it.complex_by(sin).map(|part| -part)].concat()
}

fn complex_sinh_cosh(it: &Operation) -> Vec<Rate> {
    let [sinh, cosh] = [0, 1].map(|pair| it.complex_result(pair));
    [it.complex_by(cosh), it.complex_by(sinh)].concat()
}

fn square_add(it: &Operation) -> Vec<Rate> {
    let of_square = it.whole_power(2.0);
    it.calculus
        .complex_sum(of_square, it.complex_rate(1))
        .into()
}

fn complex_real_power(it: &Operation) -> Vec<Rate> {
    let calculus = it.calculus;
    let [x, y] = it.complex_arg(0);
    let exponent = it.args[2];
    if let Some(n) = calculus.known(exponent)
        && is_multiplied_out(n)
        && !(0.0..=1.0).contains(&n)
    {
        return it.whole_power(n).into();
    }

    // Every power of 0 is 0, even the 0th, so the derivative of the first power is a case of its own.
    let [zero, one] = [0.0, 1.0].map(|number| calculus.constant(number));
    let is_first = calculus.real(Op::Equal, &[exponent, one]);
    let [re, im] = calculus.complex(Op::RealPower, &[x, y, it.less_one(exponent)]);
    let derivative = [[one, re], [zero, im]].map(|[of_first, lower]| {
        let of_others = calculus.real(Op::Chain, &[exponent, lower]);
        calculus.real(Op::Select, &[is_first, of_first, of_others])
    });
    let by_base = calculus.complex_chain(derivative, it.complex_rate(0));

    let [re, im] = it.complex_result(0);
    let log_size = calculus.real(Op::LogSize, &[x, y]);
    let angle = calculus.real(Op::Atan2, &[y, x]);
    let by_exponent = calculus
        .complex(Op::ComplexChain, &[re, im, log_size, angle])
        .map(|part| calculus.times(part, it.rates[2]));
    calculus.complex_sum(by_base, by_exponent).into()
}

/// The result is the exponential of the arguments' product.
fn power_from_log(it: &Operation) -> Vec<Rate> {
    let of_product = it.complex_product([Rate::Zero; 2]);
    it.calculus
        .complex_chain(it.complex_result(0), of_product)
        .into()
}
