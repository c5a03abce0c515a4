//! Real numbers in a graph that is being built, each a double or a wide number. Arithmetic on them emits operations,
//! and is wide if any operand is.
//!
//! A *wide* number is a floatexp: a mantissa and an exponent, each a double of the VM. A plain double is *narrow*. With these
//! types, a perturbation rule or an expansion is written once, as ordinary arithmetic, and serves both ranges.

use std::{
    cell::{Cell, RefCell},
    f64::consts::{LN_2, LOG2_E},
    ops::{self, RangeInclusive},
};

use crate::{
    ir::{GraphBuilder, graph::Graph},
    math::{
        op::{MAX_RESULTS, Op},
        wide::Wide,
        wide_lanes::ZERO_EXPONENT,
    },
    routine::Routine,
    value::{Val, VmInput},
};

/// A product with a constant that is farther from 1 than this, in bits, is wide. Otherwise it could leave the range of
/// doubles, though the other factor is a narrow delta.
const NARROW_FACTOR: i64 = 500;
/// A constant with an exponent in this range is a double with nearly all its bits.
const NARROW_CONSTANTS: RangeInclusive<i64> = -1030..=1023;
/// Below this, f(x) rounds to x for each of the functions that [`Num::near_zero`] is used for.
const TINY: f64 = 1e-100;

/// A graph that is being built by arithmetic on [`Num`]s. Those share it, which is why the builder is in a cell.
pub struct Emitter {
    pub builder: RefCell<GraphBuilder>,
    /// Whether operations go in as they are, with nothing folded or fused.
    is_verbatim: bool,
    /// Whether the arithmetic operators drop all signs, which makes an upper bound of what would be a value.
    pub is_absolute: Cell<bool>,
}

/// A real number in an [`Emitter`]'s graph. A condition is the narrow number 1 or 0.
///
/// Every method that seems to compute emits operations instead, so the order of calls is the order of the nodes. The operators
/// drop a constant term of 0 and a constant factor of 1, and make a product with a constant 0 that constant. So a delta that is
/// known to be 0 costs nothing. Where the sign of a zero or a NaN matters, use [`exactly`](Self::exactly).
#[derive(Clone, Copy)]
pub struct Num<'a> {
    pub emitter: &'a Emitter,
    mantissa: Val,
    /// The power of 2 that the mantissa is multiplied by. A narrow number has none.
    exponent: Option<Val>,
}

impl Emitter {
    pub fn new() -> Self {
        Self {
            builder: RefCell::new(GraphBuilder::new()),
            is_verbatim: false,
            is_absolute: Cell::new(false),
        }
    }

    /// Makes an emitter that folds and fuses nothing.
    pub fn verbatim() -> Self {
        Self {
            is_verbatim: true,
            ..Self::new()
        }
    }

    /// Returns the graph, and leaves the emitter empty.
    pub fn finish(&self, outputs: Vec<Val>) -> Graph {
        Graph {
            outputs,
            ..self.builder.replace(GraphBuilder::new()).graph
        }
    }

    /// Wraps a value of the graph as a narrow number.
    pub fn of(&self, value: Val) -> Num<'_> {
        Num {
            emitter: self,
            mantissa: value,
            exponent: None,
        }
    }

    /// Makes a number from the result of [`Num::parts`].
    pub fn of_parts(&self, parts: &[Val]) -> Num<'_> {
        Num {
            exponent: parts.get(1).copied(),
            ..self.of(parts[0])
        }
    }

    /// Emits a narrow constant.
    pub fn number(&self, value: f64) -> Num<'_> {
        self.of(self.builder.borrow_mut().constant(value))
    }

    /// Emits a constant, which is narrow if it fits a double.
    pub fn constant(&self, value: Wide) -> Num<'_> {
        if NARROW_CONSTANTS.contains(&value.exponent()) {
            self.number(value.to_f64())
        } else {
            self.wide_constant(value)
        }
    }

    fn wide_constant(&self, value: Wide) -> Num<'_> {
        self.of_parts(&pair(value).map(|part| self.number(part).mantissa))
    }

    pub fn input(&self, input: VmInput) -> Num<'_> {
        self.of(self.builder.borrow_mut().input(input))
    }

    /// Emits one operation of the VM, on doubles. Wide arguments are narrowed first.
    pub fn op<'a>(&'a self, op: Op, args: &[Num<'a>]) -> [Num<'a>; MAX_RESULTS] {
        let args: Vec<_> = args.iter().map(|arg| arg.val()).collect();
        self.raw(op, &args).map(|val| self.of(val))
    }

    pub fn routine<'a>(&'a self, routine: &Routine, args: &[Num<'a>]) -> [Num<'a>; MAX_RESULTS] {
        let args: Vec<_> = args.iter().map(|arg| arg.val()).collect();
        self.builder
            .borrow_mut()
            .routine(routine.clone(), &args)
            .map(|val| self.of(val))
    }

    /// Loads a column of the machine's table. A wide table has two numbers in each.
    pub fn load<'a>(&'a self, row: Num<'a>, column: usize, is_wide: bool) -> Num<'a> {
        let width = if is_wide { 2 } else { 1 };
        let position = width * column;
        // Loads are aligned to their number of results, so that neighbouring columns share one.
        let cells = self.routine(&Routine::Load(position - position % MAX_RESULTS), &[row]);
        self.of_parts(&cells.map(|cell| cell.mantissa)[position % MAX_RESULTS..][..width])
    }

    fn raw(&self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        let mut builder = self.builder.borrow_mut();
        if self.is_verbatim {
            builder.verbatim(op, args)
        } else {
            builder.op(op, args)
        }
    }

    /// Emits `mantissa` times 2 to the `exponent`, as a normalized wide number.
    fn widen<'a>(&'a self, mantissa: Num<'a>, exponent: Num<'a>) -> Num<'a> {
        self.of_parts(&self.raw(Op::Widen, &[mantissa.mantissa, exponent.mantissa])[..2])
    }
}

/// Returns a wide number as the VM holds it. There, 0 has an exponent below all others, so that it loses in every sum.
#[inline]
pub fn pair(value: Wide) -> [f64; 2] {
    let exponent = if value.mantissa() == 0.0 {
        ZERO_EXPONENT
    } else {
        value.exponent() as f64
    };
    [value.mantissa(), exponent]
}

/// An operand: a number, or a double that stands for a constant.
pub trait IntoNum<'a>: Copy {
    fn on(self, emitter: &'a Emitter) -> Num<'a>;
}

impl<'a> IntoNum<'a> for Num<'a> {
    fn on(self, _: &'a Emitter) -> Self {
        self
    }
}

impl<'a> IntoNum<'a> for f64 {
    fn on(self, emitter: &'a Emitter) -> Num<'a> {
        emitter.number(self)
    }
}

impl<'a> Num<'a> {
    pub fn is_wide(self) -> bool {
        self.exponent.is_some()
    }

    /// Returns the value of a narrow constant, or of a wide 0.
    pub fn known(self) -> Option<f64> {
        self.emitter
            .builder
            .borrow()
            .graph
            .known(self.mantissa)
            .filter(|&known| known == 0.0 || !self.is_wide())
    }

    /// Returns the number as one double.
    pub fn val(self) -> Val {
        self.narrow().mantissa
    }

    /// Returns the number as one double or as two.
    pub fn parts(self, is_wide: bool) -> Vec<Val> {
        if is_wide {
            self.split().map(|part| part.mantissa).into()
        } else {
            vec![self.val()]
        }
    }

    /// Rounds to a double, which may overflow or underflow.
    pub fn narrow(self) -> Self {
        self.exponent.map_or(self, |exponent| {
            self.emitter
                .of(self.emitter.raw(Op::Narrow, &[self.mantissa, exponent])[0])
        })
    }

    pub fn wide(self) -> Self {
        match self.known() {
            _ if self.is_wide() => self,
            Some(constant) => self.emitter.wide_constant(constant.into()),
            None => self.emitter.widen(self, self.emitter.number(0.0)),
        }
    }

    /// Returns the mantissa and the exponent.
    fn split(self) -> [Self; 2] {
        let wide = self.wide();
        [wide.mantissa, wide.exponent.unwrap_or(wide.mantissa)].map(|part| self.emitter.of(part))
    }

    /// Returns the exponent of this as a wide number.
    pub fn exponent(self) -> Self {
        self.split()[1]
    }

    /// Multiplies by a whole power of 2. The result is wide and normalized, whether or not this is.
    pub fn times_two_to(self, power: impl IntoNum<'a>) -> Self {
        let [mantissa, exponent] = self.split();
        self.emitter.widen(mantissa, exponent.with(Op::Add, power))
    }

    /// Returns a double that is 0, NaN, infinite or negative if this is.
    pub fn mantissa(self) -> Self {
        self.emitter.of(self.mantissa)
    }

    /// Emits the first result of a binary operation, in doubles.
    pub fn with(self, op: Op, other: impl IntoNum<'a>) -> Self {
        self.emitter.op(op, &[self, other.on(self.emitter)])[0]
    }

    /// Emits the first result of a unary operation, in doubles.
    pub fn unary(self, op: Op) -> Self {
        self.emitter.op(op, &[self])[0]
    }

    /// Applies an operation that changes at most the sign.
    pub fn of_mantissa(self, op: Op) -> Self {
        Self {
            mantissa: self.mantissa().unary(op).mantissa,
            ..self
        }
    }

    /// Emits one of the four operators, without signs if the emitter [is absolute](Emitter::is_absolute).
    fn arithmetic(self, op: Op, other: Self) -> Self {
        if self.emitter.is_absolute.get() {
            let op = if op == Op::Sub { Op::Add } else { op };
            Self::simplified(op, self.abs(), other.abs())
        } else {
            Self::simplified(op, self, other)
        }
    }

    /// Emits one of the four operations, unless a constant 0 or 1 gives the result.
    fn simplified(op: Op, a: Self, b: Self) -> Self {
        match (op, a.known(), b.known()) {
            (Op::Add | Op::Sub, _, Some(0.0))
            | (Op::Mul | Op::Div, _, Some(1.0))
            | (Op::Mul, Some(0.0), _) => a,
            (Op::Add, Some(0.0), _) | (Op::Mul, Some(1.0), _) | (Op::Mul, _, Some(0.0)) => b,
            (Op::Sub, Some(0.0), _) => -b,
            (Op::Mul | Op::Div, Some(constant), _) | (Op::Mul | Op::Div, _, Some(constant))
                if Wide::from(constant).exponent().abs() > NARROW_FACTOR
                    && !a.emitter.is_verbatim =>
            {
                a.wide().exactly(op, b)
            }
            _ => a.exactly(op, b),
        }
    }

    /// Emits one of the four operations as it is, even where an operand is a constant 0 or 1.
    pub fn exactly(self, op: Op, other: Self) -> Self {
        if !self.is_wide() && !other.is_wide() {
            return self.with(op, other);
        }
        // The operands are m 2^e and n 2^f.
        let [m, e] = self.split();
        let [n, f] = other.split();
        let wide = |op, n| {
            self.emitter
                .of_parts(&self.emitter.op(op, &[m, e, n, f]).map(|part| part.mantissa)[..2])
        };
        match op {
            Op::Add => wide(Op::WideAdd, n),
            Op::Sub => wide(Op::WideAdd, n.unary(Op::Neg)),
            Op::Mul => wide(Op::WideMul, n),
            _ => self.emitter.widen(m.with(Op::Div, n), e.with(Op::Sub, f)),
        }
    }

    /// Emits `Less`, `LessEqual` or `Equal`, for numbers of either range.
    pub fn compare(self, op: Op, other: impl IntoNum<'a>) -> Self {
        let emitter = self.emitter;
        let other = other.on(emitter);

        // The usual escape test, on the delta of a sum of squares, has a kernel of its own.
        let sum_of_squares: Option<[Val; 4]> = emitter
            .builder
            .borrow()
            .graph
            .made_by(Op::DeltaSsq, self.mantissa);
        if let Some([a, b, c, d]) = sum_of_squares
            && op == Op::Less
            && !other.is_wide()
        {
            return emitter.of(emitter.raw(Op::DeltaSsqLess, &[a, b, c, d, other.mantissa])[0]);
        }
        if !self.is_wide() && !other.is_wide() {
            return self.with(op, other);
        }

        // Against 0 or an infinity, the exponent does not matter. Otherwise the sign of the difference decides.
        if let Some(bound) = other.known()
            && (bound == 0.0 || bound.is_infinite())
        {
            return self.mantissa().with(op, bound);
        }
        let by_difference = || self.exactly(Op::Sub, other).mantissa().with(op, 0.0);
        if op == Op::Less {
            return by_difference();
        }
        // The difference of two equal infinities is NaN.
        let is_same_infinity = !self.is_finite() & self.mantissa().equals(other.mantissa());
        by_difference() | is_same_infinity
    }

    pub fn le(self, other: impl IntoNum<'a>) -> Self {
        self.compare(Op::LessEqual, other)
    }

    pub fn equals(self, other: impl IntoNum<'a>) -> Self {
        self.compare(Op::Equal, other)
    }

    pub fn is_nan(self) -> Self {
        !self.mantissa().equals(self.mantissa())
    }

    /// Emits the sign bit: a test for a number below 0, or for -0.
    pub fn is_negative(self) -> Self {
        self.mantissa().unary(Op::IsNegative)
    }

    /// Returns NaN if this is not finite, and otherwise 0.
    pub fn nan_unless_finite(self) -> Self {
        if self.known().is_some_and(f64::is_finite) {
            self.emitter.number(0.0)
        } else {
            self.mantissa().with(Op::Mul, 0.0)
        }
    }

    /// Returns this if the condition holds, and otherwise NaN.
    pub fn nan_unless(self, condition: Self) -> Self {
        Self {
            mantissa: condition.select(self.mantissa(), f64::NAN).mantissa,
            ..self
        }
    }

    /// Adds a delta to this reference value. A delta of 0 leaves the sign of a zero as it is.
    pub fn plus_delta(self, delta: Self) -> Self {
        // -0 + 0 is 0, but -0 - (0 - 0) is -0. `DeltaSum` does the same in one operation.
        match delta.known() {
            Some(0.0) => self,
            _ if !self.is_wide() && !delta.is_wide() => delta.with(Op::DeltaSum, self),
            _ => {
                let negated = self
                    .emitter
                    .number(0.0)
                    .with(Op::Sub, delta.mantissa())
                    .mantissa;
                self.exactly(
                    Op::Sub,
                    Self {
                        mantissa: negated,
                        ..delta
                    },
                )
            }
        }
    }

    /// Multiplies as [`Op::Chain`] does: a factor of 0 gives 0, even against an infinity or a NaN.
    pub fn chain(self, other: Self) -> Self {
        let product = self.exactly(Op::Mul, other);
        let is_zero = self.equals(0.0) | other.equals(0.0);
        Self {
            mantissa: is_zero.select(0.0, product.mantissa()).mantissa,
            ..product
        }
    }

    pub fn lt(self, other: impl IntoNum<'a>) -> Self {
        self.compare(Op::Less, other)
    }

    pub fn is_finite(self) -> Self {
        self.mantissa().abs().lt(f64::INFINITY)
    }

    /// Chooses between two numbers by this condition.
    pub fn select(self, yes: impl IntoNum<'a>, no: impl IntoNum<'a>) -> Self {
        let emitter = self.emitter;
        let condition = self.val();
        let yes = yes.on(emitter);
        let no = no.on(emitter);
        let is_wide = yes.is_wide() || no.is_wide();
        let sides = yes.parts(is_wide).into_iter().zip(no.parts(is_wide));
        let choose = |(yes, no)| {
            if yes == no {
                yes
            } else {
                emitter.raw(Op::Select, &[condition, yes, no])[0]
            }
        };
        emitter.of_parts(&sides.map(choose).collect::<Vec<_>>())
    }

    pub fn abs(self) -> Self {
        self.of_mantissa(Op::Abs)
    }

    /// Returns this times itself. That of an absolute value is the same node as that of its argument.
    pub fn square(self) -> Self {
        let inner = self
            .emitter
            .builder
            .borrow()
            .graph
            .made_by(Op::Abs, self.mantissa);
        let root = inner.map_or(self, |[mantissa]| Self { mantissa, ..self });
        root * root
    }

    pub fn floor(self) -> Self {
        if !self.is_wide() {
            return self.unary(Op::Floor);
        }
        let [mantissa, exponent] = self.split();
        let has_fraction = exponent.lt(f64::from(f64::MANTISSA_DIGITS));
        // A tiny number is scaled up, still below 1, so that a negative one does not underflow to -0.
        let in_range = self.emitter.widen(mantissa, exponent.with(Op::Max, -2.0));
        has_fraction.select(in_range.unary(Op::Floor), self)
    }

    pub fn sqrt(self) -> Self {
        if !self.is_wide() {
            return self.unary(Op::Sqrt);
        }
        let [mantissa, exponent] = self.split();
        // An odd exponent gives a factor of 2 to the mantissa.
        let half = exponent.with(Op::Mul, 0.5).floor();
        let odd = exponent.with(Op::Sub, half.with(Op::Add, half));
        self.emitter
            .widen(mantissa.with(Op::Mul, odd.with(Op::Add, 1.0)).sqrt(), half)
    }

    pub fn exp(self) -> Self {
        if !self.is_wide() {
            return self.unary(Op::Exp);
        }
        // e^x is e^(x - n ln 2) times 2^n. Past 1e15, n would not be a whole number that sums can hold.
        let twos = self
            .with(Op::Mul, LOG2_E)
            .floor()
            .with(Op::Max, -1e15)
            .with(Op::Min, 1e15);
        self.emitter
            .widen(self.with(Op::Sub, twos.with(Op::Mul, LN_2)).exp(), twos)
    }

    pub fn log(self) -> Self {
        if !self.is_wide() {
            return self.unary(Op::Log);
        }
        let [mantissa, exponent] = self.split();
        // Near 1 the two terms would cancel, so a number that fits a double takes that one's logarithm.
        let far = mantissa.log().with(Op::Add, exponent.with(Op::Mul, LN_2));
        exponent.abs().lt(1000.0).select(self.narrow().log(), far)
    }

    /// Applies a function that is x to first order, for an x that may be too small for a double.
    pub fn near_zero(self, function: impl Fn(Self) -> Self) -> Self {
        let value = function(self.narrow());
        if self.is_wide() {
            self.narrow().abs().lt(TINY).select(self, value)
        } else {
            value
        }
    }

    /// Returns the two results of `SinCos` or `SinhCosh`: the odd function, which keeps a tiny argument's range, and the even.
    pub fn circular(self, op: Op) -> [Self; 2] {
        let [odd, even, ..] = self.emitter.op(op, &[self]);
        [self.near_zero(|_| odd), even]
    }

    pub fn sinh_cosh(self) -> [Self; 2] {
        self.circular(Op::SinhCosh)
    }

    /// Returns the angle of the point whose coordinates are `x` and this.
    pub fn atan2(self, x: Self) -> Self {
        if !self.is_wide() && !x.is_wide() {
            return self.with(Op::Atan2, x);
        }
        // Both are scaled by the larger exponent. The smaller stays just in range, so that it keeps its sign.
        let [m, e] = self.split();
        let [n, f] = x.split();
        let top = e.with(Op::Max, f);
        let [across, up] = [(n, f), (m, e)].map(|(m, e)| {
            self.emitter
                .widen(m, e.with(Op::Sub, top).with(Op::Max, -1000.0))
        });
        let angle = up.with(Op::Atan2, across);
        // A tiny angle is its own tangent, which a wide number holds at any size.
        (angle.abs().lt(TINY) & self.emitter.number(0.0).lt(n))
            .select(self.exactly(Op::Div, x), angle)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident,)*) => {$(
        impl<'a, R: IntoNum<'a>> ops::$trait<R> for Num<'a> {
            type Output = Self;
            fn $method(self, other: R) -> Self {
                self.arithmetic(Op::$trait, other.on(self.emitter))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div,);

impl ops::Neg for Num<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        if self.known() == Some(0.0) {
            self
        } else {
            self.of_mantissa(Op::Neg)
        }
    }
}

impl ops::Not for Num<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.unary(Op::Not)
    }
}

impl ops::BitAnd for Num<'_> {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        self.with(Op::And, other)
    }
}

impl ops::BitOr for Num<'_> {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.with(Op::Or, other)
    }
}

/// Returns the sum of the squares.
pub fn ssq<'a>(emitter: &'a Emitter, numbers: impl IntoIterator<Item = Num<'a>>) -> Num<'a> {
    numbers
        .into_iter()
        .fold(emitter.number(0.0), |sum, x| sum + x * x)
}
