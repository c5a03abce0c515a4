//! All that deep zoom knows of each operation, in one table.
//!
//! [`treatment`] has no wildcard, so a new [`Op`] does not compile until it has a row. A *primitive* has a form in big
//! floats, a form in wide numbers, and one of the perturbation [`rules`]. Most other operations are written out in
//! primitives, by their [`expansions`]. The few that are left are worked out in doubles.

pub mod expansions;
pub mod rules;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use super::number::Num;
use crate::{
    ir::graph::{Kind, Node},
    math::{
        big::{Big, Precision},
        op::{MAX_RESULTS, Op},
    },
};
use expansions::Expansion;
use rules::{Delta, RuleInputs};

/// How deep zoom works an operation out.
#[derive(Clone, Copy)]
pub enum Treatment {
    Primitive(&'static Primitive),
    /// The operation is written out, and that gives what doubles give for every argument.
    Expanded(Expansion),
    /// The operation is written out, which is right for ordinary numbers. A guard then takes the zeros, infinities
    /// and NaNs from the operation itself, in doubles, so that its special cases are not stated a second time.
    Guarded(Expansion),
    /// The operation reads its arguments as doubles. An orbit that depends on it cannot be perturbed.
    Rounded,
    /// Only the later stages of the compiler make this operation, so no formula has it.
    Internal,
}

/// An operation that deep zoom works out directly, in each of its three arithmetics: big floats, wide numbers and deltas.
pub struct Primitive {
    pub growth: Growth,
    pub big: BigForm,
    /// Emits the operation for arguments of which some are wide. One that has a single result returns it twice.
    pub wide: for<'a> fn(&[Num<'a>]) -> [Num<'a>; 2],
    pub rule: Rule,
}

/// A primitive in big floats, by its number of results.
#[derive(Clone, Copy)]
pub enum BigForm {
    /// The function writes the result over the last one, whose memory it may reuse.
    One(fn(&mut Precision, &[&Big], &mut Big)),
    Two(fn(&mut Precision, &Big) -> [Big; 2]),
}

/// How a result depends on the arguments. The classifier tells an orbit from a statistic by this.
#[derive(Clone, Copy, PartialEq)]
pub enum Growth {
    Sum,
    /// The result is the one argument, but perhaps for its sign.
    Identity,
    /// The result is one of the arguments.
    Choice,
    /// The result is constant between jumps.
    Step,
    Product,
    Quotient,
    /// The result has a power series of no finite degree.
    Series,
}

/// How a primitive's delta, which is a pixel's value less the reference's, follows from those of its arguments.
///
/// A smooth rule is a formula in [`rules`]. The others turn on which way the pixel and the reference each go, so the programs
/// emit them case by case.
#[derive(Clone, Copy)]
pub enum Rule {
    /// The primitive has no rule, so an orbit that depends on it cannot be perturbed.
    None,
    Smooth(&'static Smooth),
    /// The primitive is smooth but for its branch cut.
    Angle(&'static Smooth),
    /// A comparison, which is decided against the reference's gap between the two sides.
    Compare,
    SignBit,
    /// An operation on conditions.
    Logic,
    Select,
    /// The assignment of a real variable, which turns NaN into 0.
    Store,
    Abs,
    Min,
    Max,
    Floor,
}

/// The rule of a differentiable primitive.
pub struct Smooth {
    pub delta: for<'a> fn(&RuleInputs<'a, '_>) -> Delta<'a>,
    /// Emits the condition under which `delta` has not lost its digits to a nearby singularity, if it ever does.
    pub is_valid: Option<for<'a> fn(&RuleInputs<'a, '_>) -> Num<'a>>,
    pub scale: Scale,
}

/// What the deltas of a primitive's arguments are compared with, to tell whether a pixel is near its reference there. Near
/// it, the rule is the more exact. Farther away, the pixel's own arguments are.
#[derive(Clone, Copy)]
pub enum Scale {
    /// The deltas together are compared with the pixel's own arguments together.
    Terms,
    /// Each delta is compared with its reference value.
    Relative,
    /// The deltas together are compared with the reference values together.
    Point,
    /// The delta is compared with 1.
    Absolute,
    /// The delta is compared with 1, or with its reference value if that is larger. The function has a period, which a
    /// large argument loses when it is rounded, and its rule holds for a delta of many periods.
    Periodic,
    /// The rule holds for deltas of any size.
    Unbounded,
}

impl Rule {
    pub fn exists(self) -> bool {
        !matches!(self, Self::None)
    }

    /// Whether the primitive's result is 1 or 0.
    pub fn is_condition(self) -> bool {
        matches!(self, Self::Compare | Self::SignBit | Self::Logic)
    }

    /// Whether a small change in an argument can make a large one in the result.
    pub fn can_jump(self) -> bool {
        self.is_condition() || matches!(self, Self::Select | Self::Floor | Self::Angle(_))
    }

    /// Whether the rule fails near some argument.
    pub fn has_singularity(self) -> bool {
        matches!(self, Self::Smooth(smooth) | Self::Angle(smooth) if smooth.is_valid.is_some())
    }

    pub fn scale(self) -> Scale {
        match self {
            Self::Smooth(smooth) | Self::Angle(smooth) => smooth.scale,
            Self::Compare => Scale::Terms,
            Self::Store | Self::Abs | Self::SignBit => Scale::Relative,
            Self::Floor => Scale::Periodic,
            Self::None | Self::Logic | Self::Select | Self::Min | Self::Max => Scale::Unbounded,
        }
    }
}

/// Returns the row of an operation that stays in an expanded program. One that is worked out in doubles has none.
#[inline]
pub fn primitive(op: Op) -> Option<&'static Primitive> {
    match treatment(op) {
        Treatment::Primitive(primitive) => Some(primitive),
        Treatment::Rounded => None,
        Treatment::Expanded(_) | Treatment::Guarded(_) | Treatment::Internal => {
            unreachable!("an expanded program has no {op:?}")
        }
    }
}

fn primitive_of(node: &Node) -> Option<&'static Primitive> {
    if let Kind::Op(op) = node.kind {
        primitive(op)
    } else {
        None
    }
}

/// Returns a node's rule, which is [`Rule::None`] for all but primitives.
pub fn rule(node: &Node) -> Rule {
    primitive_of(node).map_or(Rule::None, |primitive| primitive.rule)
}

/// Returns a node's growth, if it is a primitive.
pub fn growth(node: &Node) -> Option<Growth> {
    primitive_of(node).map(|primitive| primitive.growth)
}

/// Emits an operation of an expanded program, in whichever range its arguments have.
pub fn emit<'a>(op: Op, args: &[Num<'a>]) -> [Num<'a>; MAX_RESULTS] {
    match primitive(op) {
        Some(primitive) if args.iter().any(|arg| arg.is_wide()) => {
            let [first, second] = (primitive.wide)(args);
            [first, second, second, second]
        }
        _ => args[0].emitter.op(op, args),
    }
}

pub fn is_true(condition: &Big) -> bool {
    !condition.is_zero()
}

fn truth(holds: bool) -> Big {
    f64::from(holds).into()
}

/// Works an operation out in doubles.
fn in_doubles(op: Op, args: &[&Big]) -> Big {
    let args: Vec<_> = args.iter().map(|arg| arg.to_wide().to_f64()).collect();
    op.evaluate(&args)[0].into()
}

/// Returns a factorial. That of a whole number has all its digits, since series divide by it. Any other is a double's.
fn factorial(precision: &Precision, x: &Big) -> Big {
    /// Past this, a factorial is infinite in doubles, and so at any depth.
    const LARGEST: f64 = 170.0;
    let n = x.to_wide().to_f64();
    if n.fract() != 0.0 || !(0.0..=LARGEST).contains(&n) {
        return in_doubles(Op::Factorial, &[x]);
    }
    (1..=n as u32).fold(1.0.into(), |product, k| {
        precision.mul(&product, &f64::from(k).into())
    })
}

/// Writes the row of a primitive with one result. In `big`, `p` is the precision, and the result is
/// either returned or written `to` a number.
macro_rules! primitive {
    ($growth:ident, $rule:expr, big: |$p:pat_param, $x:ident| $big:expr, wide: |$y:ident| $wide:expr) => {
        primitive!($growth, $rule, big: |$p, $x, to| *to = $big, wide: |$y| $wide)
    };
    ($growth:ident, $rule:expr, big: |$p:pat_param, $x:ident, $to:ident| $big:expr, wide: |$y:ident| $wide:expr) => {
        Treatment::Primitive(&Primitive {
            growth: Growth::$growth,
            big: BigForm::One(|$p, $x, $to| $big),
            wide: |$y| [$wide; 2],
            rule: $rule,
        })
    };
}

/// Writes a smooth rule from its delta, its scale, and the condition for it to be valid, if it has one.
macro_rules! smooth {
    ($delta:expr, $scale:ident) => {
        Rule::Smooth(&Smooth {
            delta: $delta,
            is_valid: None,
            scale: Scale::$scale,
        })
    };
    ($delta:expr, $scale:ident, $is_valid:expr) => {
        Rule::Smooth(&Smooth {
            delta: $delta,
            is_valid: Some($is_valid),
            scale: Scale::$scale,
        })
    };
}

/// Returns an operation's row of the table.
#[rustfmt::skip]
#[inline]
pub fn treatment(op: Op) -> Treatment {
    use Op::*;
    use Treatment::{Expanded, Guarded, Internal, Rounded};
    match op {
        Add => primitive!(Sum, smooth!(rules::sum, Terms),
            big: |p, x, to| p.set_sum(to, x[0], 1.0, x[1]),
            wide: |x| x[0].exactly(Add, x[1])),
        Sub => primitive!(Sum, smooth!(rules::difference, Terms),
            big: |p, x, to| p.set_sum(to, x[0], -1.0, x[1]),
            wide: |x| x[0].exactly(Sub, x[1])),
        Mul => primitive!(Product, smooth!(rules::product, Relative),
            big: |p, x, to| p.set_product(to, x[0], x[1]),
            wide: |x| x[0].exactly(Mul, x[1])),
        Chain => primitive!(Product, smooth!(rules::product, Relative),
            big: |p, x, to| if x[0].is_zero() || x[1].is_zero() { *to = in_doubles(Chain, x) } else { p.set_product(to, x[0], x[1]) },
            wide: |x| x[0].chain(x[1])),
        Div => primitive!(Quotient, smooth!(rules::quotient, Relative, rules::quotient_is_valid),
            big: |p, x| p.div(x[0], x[1]),
            wide: |x| x[0].exactly(Div, x[1])),
        Neg => primitive!(Identity, smooth!(rules::negation, Relative),
            big: |_, x, to| to.set_with_sign(x[0], -x[0].signum()),
            wide: |x| x[0].of_mantissa(Neg)),
        // In an expanded program, this is a guard. Its first argument is the expansion's result.
        Copy => primitive!(Identity, smooth!(rules::identity, Relative),
            big: |_, x, to| to.clone_from(x[0]),
            wide: |x| x[0]),
        Store => primitive!(Identity, Rule::Store,
            big: |_, x, to| if x[0].signum().is_nan() { *to = 0.0.into() } else { to.clone_from(x[0]) },
            wide: |x| x[0].is_nan().select(0.0, x[0])),
        Abs => primitive!(Identity, Rule::Abs,
            big: |_, x, to| to.set_with_sign(x[0], 1.0),
            wide: |x| x[0].abs()),

        Sqrt => primitive!(Series, smooth!(rules::sqrt, Relative, rules::stays_off_zero),
            big: |p, x| p.sqrt(x[0]),
            wide: |x| x[0].sqrt()),
        Log => primitive!(Series, smooth!(rules::log, Relative, rules::stays_off_zero),
            big: |p, x| p.log(x[0]),
            wide: |x| x[0].log()),
        Exp => primitive!(Series, smooth!(rules::exp, Absolute, rules::exp_is_valid),
            big: |p, x| p.exp(x[0]),
            wide: |x| x[0].exp()),
        Atan2 => primitive!(Series,
            Rule::Angle(&Smooth { delta: rules::angle, is_valid: Some(rules::angle_is_valid), scale: Scale::Point }),
            big: |p, x| p.atan2(x[0], x[1]),
            wide: |x| x[0].atan2(x[1])),
        SinCos => Treatment::Primitive(&Primitive {
            growth: Growth::Series,
            big: BigForm::Two(Precision::sin_cos),
            wide: |x| x[0].circular(SinCos),
            rule: smooth!(rules::sin_cos, Periodic),
        }),
        SinhCosh => Treatment::Primitive(&Primitive {
            growth: Growth::Series,
            big: BigForm::Two(Precision::sinh_cosh),
            wide: |x| x[0].sinh_cosh(),
            rule: smooth!(rules::sinh_cosh, Absolute, rules::sinh_cosh_is_valid),
        }),
        Factorial => primitive!(Series, Rule::None,
            big: |p, x| factorial(p, x[0]),
            wide: |x| x[0].unary(Factorial)),

        Select => primitive!(Choice, Rule::Select,
            big: |_, x, to| to.clone_from(if is_true(x[0]) { x[1] } else { x[2] }),
            wide: |x| x[0].select(x[1], x[2])),
        Min => primitive!(Choice, Rule::Min,
            big: |p, x, to| to.clone_from(if p.compare(x[0], x[1]).is_some_and(Ordering::is_lt) { x[0] } else { x[1] }),
            wide: |x| x[0].lt(x[1]).select(x[0], x[1])),
        Max => primitive!(Choice, Rule::Max,
            big: |p, x, to| to.clone_from(if p.compare(x[0], x[1]).is_some_and(Ordering::is_gt) { x[0] } else { x[1] }),
            wide: |x| x[1].lt(x[0]).select(x[0], x[1])),
        Floor => primitive!(Step, Rule::Floor,
            big: |p, x| p.floor(x[0]),
            wide: |x| x[0].floor()),
        Less => primitive!(Step, Rule::Compare,
            big: |p, x| truth(p.compare(x[0], x[1]).is_some_and(Ordering::is_lt)),
            wide: |x| x[0].compare(Less, x[1])),
        LessEqual => primitive!(Step, Rule::Compare,
            big: |p, x| truth(p.compare(x[0], x[1]).is_some_and(Ordering::is_le)),
            wide: |x| x[0].compare(LessEqual, x[1])),
        Equal => primitive!(Step, Rule::Compare,
            big: |p, x| truth(p.compare(x[0], x[1]).is_some_and(Ordering::is_eq)),
            wide: |x| x[0].compare(Equal, x[1])),
        IsNegative => primitive!(Step, Rule::SignBit,
            big: |_, x| IsNegative.evaluate(&[x[0].signum()])[0].into(),
            wide: |x| x[0].is_negative()),
        Not => primitive!(Step, Rule::Logic,
            big: |_, x| truth(!is_true(x[0])),
            wide: |x| !x[0]),
        And => primitive!(Step, Rule::Logic,
            big: |_, x| truth(is_true(x[0]) && is_true(x[1])),
            wide: |x| x[0] & x[1]),
        Or => primitive!(Step, Rule::Logic,
            big: |_, x| truth(is_true(x[0]) || is_true(x[1])),
            wide: |x| x[0] | x[1]),
        Xor => primitive!(Step, Rule::Logic,
            big: |_, x| truth(is_true(x[0]) != is_true(x[1])),
            wide: |x| x[0].with(Xor, x[1])),

        IsTrue => Expanded(|call| vec![call.args[0]]),
        MulAdd => Expanded(expansions::mul_add),
        AddStore | SubStore | MulStore | DivStore | MulAddStore | SqrtStore | MinStore => Expanded(expansions::stored),
        SelectLess => Expanded(expansions::select_less),
        Ssq => Expanded(expansions::ssq),
        SsqLess => Expanded(expansions::ssq_less),
        SsqGreater => Expanded(expansions::ssq_greater),
        InCircle => Expanded(expansions::in_circle),
        OutsideRect => Expanded(expansions::outside_rect),
        CrossesEdge => Expanded(expansions::crosses_edge),
        TouchesEdge => Expanded(expansions::touches_edge),
        Log2 => Expanded(expansions::log2),
        Log10 => Expanded(expansions::log10),
        Turn => Expanded(expansions::turn),
        ComplexAdd => Expanded(expansions::complex_add),

        Remainder => Guarded(expansions::remainder),
        Pow => Guarded(expansions::real_power),
        Tanh => Guarded(expansions::tanh),
        Atanh => Guarded(expansions::atanh),
        LogSize => Guarded(expansions::log_size),
        PowerSize => Guarded(expansions::power_size),
        ComplexMul => Guarded(expansions::complex_mul),
        ComplexMulAdd => Guarded(expansions::complex_mul_add),
        ComplexChain => Guarded(expansions::complex_chain),
        SquareAdd | SmallSquareAdd => Guarded(expansions::square_add),
        ComplexDiv => Guarded(expansions::complex_div),
        ComplexRecip => Guarded(expansions::complex_recip),
        ComplexDivReal => Guarded(expansions::complex_div_real),
        ComplexSqrt => Guarded(expansions::complex_sqrt),
        ComplexExp => Guarded(expansions::complex_exp),
        ComplexSinhCosh => Guarded(expansions::complex_sinh_cosh),
        ComplexSinCos => Guarded(expansions::complex_sin_cos),
        Square => Guarded(expansions::fixed_power::<2>),
        Cube => Guarded(expansions::fixed_power::<3>),
        Fourth => Guarded(expansions::fixed_power::<4>),
        Fifth => Guarded(expansions::fixed_power::<5>),
        Sixth => Guarded(expansions::fixed_power::<6>),
        RealPower => Guarded(expansions::complex_real_power),
        PowerFromLog => Guarded(expansions::power_from_log),

        Bernoulli | Euler | BitAnd | BitOr | BitXor | BitShl | BitShr | Hash | Hsv | IsHsv | IsColor | PackColor
        | Bin => Rounded,

        SelectTwo | SelectTwoLess | RootOfSquare | RootOfSquareStore
        | DeltaSum | DeltaMul | DeltaAbs | DeltaSsq | DeltaSsqLess | DeltaSquareAdd | DeltaStays
        | DeltaWithin
        | Widen | Narrow | WideAdd | WideMul
        | TrigReduce | TrigSeries | ExpReduce | ExpSeries | HyperbolicReduce | HyperbolicSeries
        | AngleReduce | AngleSeries | AngleOrient | LogReduce | LogSeries | LogSizeReduce | LogSizeSeries
        | LogPrecise | PowFromLog | PowerExponent | PowerSizeReduce | PowerSizeSeries
        | ExpFromParts | SinhCoshFromParts | SinCosFromParts => Internal,
    }
}
