//! The values that builtins are defined over. Arithmetic on them emits operations and computes nothing.

use std::{cell::RefCell, ops, slice, sync::Arc};

use num_complex::Complex64;

use super::{
    emit::{Emit, TableRequest},
    refusal::Refusal,
};
use crate::{
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    types::Type,
    value::{IrValue, Val},
};

/// Lets many values hold the emitter at once.
pub trait Shared {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Emit));
}

impl<E: Emit> Shared for RefCell<&mut E> {
    fn with(&self, work: &mut dyn FnMut(&mut dyn Emit)) {
        work(*self.borrow_mut());
    }
}

#[derive(Clone, Copy)]
pub struct OpBuilder<'a>(pub &'a dyn Shared);

impl<'a> OpBuilder<'a> {
    fn emit<R>(self, mut result: R, mut work: impl FnMut(&mut dyn Emit) -> R) -> R {
        self.0.with(&mut |emit| result = work(emit));
        result
    }

    fn op(self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.emit([Val(0); MAX_RESULTS], |emit| emit.op(op, args))
    }

    fn call(self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.emit([Val(0); MAX_RESULTS], |emit| {
            emit.routine(routine.clone(), args)
        })
    }

    fn wrap<const M: usize>(self, results: [Val; MAX_RESULTS]) -> [Real<'a>; M] {
        std::array::from_fn(|k| Real {
            val: results[k],
            builder: self,
        })
    }

    pub fn constant(self, value: f64) -> Real<'a> {
        Real {
            val: self.emit(Val(0), |emit| emit.constant(value)),
            builder: self,
        }
    }

    pub fn complex(self, re: f64, im: f64) -> Complex<'a> {
        Complex {
            re: self.constant(re),
            im: self.constant(im),
        }
    }

    pub fn routine<const N: usize, const M: usize>(
        self,
        routine: Routine,
        args: [Real<'a>; N],
    ) -> [Real<'a>; M] {
        self.wrap(self.call(routine, &args.map(Real::val)))
    }

    pub fn rank(self, x: Real<'a>) -> Real<'a> {
        Real {
            val: self.emit(x.val, |emit| emit.rank(x.val)),
            builder: self,
        }
    }

    pub fn plot(self, values: [Real<'a>; 3]) -> Plot<'a> {
        self.emit((), |emit| emit.plot(values.map(Real::val)));
        Plot(self.constant(0.0))
    }

    pub fn table(self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        self.emit(Err(String::new().into()), |emit| {
            emit.table(request.clone())
        })
    }
}

/// Emits `op`, and returns its first `M` results.
pub fn apply<'a, const N: usize, const M: usize>(op: Op, args: [Real<'a>; N]) -> [Real<'a>; M] {
    let builder = args[0].builder;
    builder.wrap(builder.op(op, &args.map(Real::val)))
}

pub fn real<const N: usize>(op: Op, args: [Real<'_>; N]) -> Real<'_> {
    apply::<N, 1>(op, args)[0]
}

pub fn complex<const N: usize>(op: Op, args: [Real<'_>; N]) -> Complex<'_> {
    let [re, im] = apply(op, args);
    Complex { re, im }
}

pub fn test<const N: usize>(op: Op, args: [Real<'_>; N]) -> Condition<'_> {
    Condition(real(op, args))
}

#[derive(Clone, Copy)]
pub struct Real<'a> {
    val: Val,
    pub builder: OpBuilder<'a>,
}

#[derive(Clone, Copy)]
pub struct Complex<'a> {
    pub re: Real<'a>,
    pub im: Real<'a>,
}

#[derive(Clone, Copy)]
pub struct Condition<'a>(pub Real<'a>);
pub struct Region<'a>(pub Condition<'a>);
pub struct Point<'a>(pub Complex<'a>);
pub struct Pixel<'a>(pub Real<'a>);
pub struct Paint<'a> {
    pub levels: [Real<'a>; 3],
    pub takes_effect: Condition<'a>,
    /// The user is warned of a colour that is not in range.
    pub is_in_range: Condition<'a>,
}
pub struct SampleHash<'a>(pub Real<'a>);
pub struct AutoFactor<'a>(pub Real<'a>);
pub struct SamplePoint<'a>(pub Complex<'a>);
/// A `Plot` stands for a point that has been reported. Nothing reads its number.
pub struct Plot<'a>(Real<'a>);
pub struct PartIndex(pub usize);
/// As a result, a `Triple` holds the one part that was asked for. No definition in Rust takes one.
pub struct Triple<'a>(pub Real<'a>);
pub struct Gradient(pub usize);
pub struct Opacity<'a> {
    pub level: Real<'a>,
    pub is_in_range: Condition<'a>,
}
pub struct Colors<'a>(pub OpBuilder<'a>);
pub struct List(pub Arc<Table>);
pub struct Text(pub Arc<str>);
pub struct Function(pub usize);

/// `IntoReal` is a real value, or a number that stands for one.
pub trait IntoReal<'a>: Copy {
    fn into_real(self, builder: OpBuilder<'a>) -> Real<'a>;
}

impl<'a> IntoReal<'a> for Real<'a> {
    fn into_real(self, _: OpBuilder<'a>) -> Self {
        self
    }
}

impl<'a> IntoReal<'a> for f64 {
    fn into_real(self, builder: OpBuilder<'a>) -> Real<'a> {
        builder.constant(self)
    }
}

impl<'a> Real<'a> {
    fn val(self) -> Val {
        self.val
    }

    pub fn known(self) -> Option<f64> {
        self.builder.emit(None, |emit| emit.known(self.val))
    }

    /// Works like `known`, also in a deep zoom for a value that a double is only near to.
    pub fn estimate(self) -> Option<f64> {
        self.builder.emit(None, |emit| emit.estimate(self.val))
    }

    pub fn with(self, op: Op, other: impl IntoReal<'a>) -> Self {
        real(op, [self, other.into_real(self.builder)])
    }

    pub fn lt(self, other: impl IntoReal<'a>) -> Condition<'a> {
        Condition(self.with(Op::Less, other))
    }

    pub fn le(self, other: impl IntoReal<'a>) -> Condition<'a> {
        Condition(self.with(Op::LessEqual, other))
    }

    pub fn gt(self, other: impl IntoReal<'a>) -> Condition<'a> {
        other.into_real(self.builder).lt(self)
    }

    pub fn ge(self, other: impl IntoReal<'a>) -> Condition<'a> {
        other.into_real(self.builder).le(self)
    }

    pub fn eq(self, other: impl IntoReal<'a>) -> Condition<'a> {
        Condition(self.with(Op::Equal, other))
    }

    /// Clamps a value. NaN stays NaN.
    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.builder
            .constant(low)
            .with(Op::Max, self.builder.constant(high).with(Op::Min, self))
    }

    pub fn promote(self) -> Complex<'a> {
        Complex {
            re: self,
            im: self.builder.constant(0.0),
        }
    }
}

impl<'a> Complex<'a> {
    pub fn known(self) -> Option<Complex64> {
        Some(Complex64::new(self.re.known()?, self.im.known()?))
    }

    /// Returns the value of an argument that must not differ between pixels.
    pub fn fixed(self, function: &str) -> Result<Complex64, String> {
        self.re
            .estimate()
            .zip(self.im.estimate())
            .map(|(re, im)| Complex64::new(re, im))
            .ok_or_else(|| {
                format!("the arguments of `{function}` must be the same for the whole picture")
            })
    }

    pub fn ssq(self) -> Real<'a> {
        real(Op::Ssq, [self.re, self.im])
    }
}

impl<'a> Condition<'a> {
    pub fn select(self, if_true: impl IntoReal<'a>, if_false: impl IntoReal<'a>) -> Real<'a> {
        real(
            Op::Select,
            [
                self.0,
                if_true.into_real(self.0.builder),
                if_false.into_real(self.0.builder),
            ],
        )
    }
}

macro_rules! real_operators {
    ($($trait:ident $method:ident,)*) => {$(
        impl<'a, R: IntoReal<'a>> ops::$trait<R> for Real<'a> {
            type Output = Self;
            fn $method(self, other: R) -> Self {
                self.with(Op::$trait, other)
            }
        }
        impl<'a> ops::$trait<Real<'a>> for f64 {
            type Output = Real<'a>;
            fn $method(self, other: Real<'a>) -> Real<'a> {
                other.builder.constant(self).with(Op::$trait, other)
            }
        }
    )*};
}
real_operators!(Add add, Sub sub, Mul mul, Div div,);

macro_rules! operators {
    ($($kind:ident: $trait:ident $method:ident($a:ident $(, $b:ident)?) = $body:expr;)*) => {$(
        impl ops::$trait for $kind<'_> {
            type Output = Self;
            fn $method(self $(, $b: Self)?) -> Self {
                let $a = self;
                $body
            }
        }
    )*};
}
operators! {
    Real: Neg neg(x) = real(Op::Neg, [x]);
    Complex: Neg neg(z) = Complex { re: -z.re, im: -z.im };
    Complex: Add add(z, w) = complex(Op::ComplexAdd, [z.re, z.im, w.re, w.im]);
    Complex: Sub sub(z, w) = Complex { re: z.re - w.re, im: z.im - w.im };
    Complex: Mul mul(z, w) = complex(Op::ComplexMul, [z.re, z.im, w.re, w.im]);
    Complex: Div div(z, w) = complex(Op::ComplexDiv, [z.re, z.im, w.re, w.im]);
    Condition: Not not(c) = test(Op::Not, [c.0]);
    Condition: BitAnd bitand(c, d) = test(Op::And, [c.0, d.0]);
    Condition: BitOr bitor(c, d) = test(Op::Or, [c.0, d.0]);
    Condition: BitXor bitxor(c, d) = test(Op::Xor, [c.0, d.0]);
}

/// `Typed` is a Rust type that stands for a type of the language in a builtin's signature.
pub trait Typed<'a> {
    const TYPE: Type;
    const IS_MANY: bool = false;
    fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self;
}

macro_rules! typed {
    ($($kind:ty: $name:ident, $pattern:pat, |$wrap:pat_param| $build:expr, |$this:ident| $value:expr;)*) => {$(
        impl<'a> Typed<'a> for $kind {
            const TYPE: Type = Type::$name;
            fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self {
                let Some($pattern) = arguments.next() else { unreachable!("the checker matched this form") };
                let $wrap = |val: &Val| Real { val: *val, builder };
                $build
            }
        }
        impl<'a> From<$kind> for IrValue {
            fn from($this: $kind) -> IrValue {
                $value
            }
        }
    )*};
}
typed! {
    Real<'a>: Real, IrValue::Single(x), |wrap| wrap(x), |x| IrValue::Single(x.val);
    Complex<'a>: Complex, IrValue::Pair([x, y]), |wrap| Complex { re: wrap(x), im: wrap(y) },
        |z| IrValue::Pair([z.re.val, z.im.val]);
    Condition<'a>: Condition, IrValue::Single(x), |wrap| Condition(wrap(x)), |c| c.0.into();
    Region<'a>: Region, IrValue::Single(x), |wrap| Region(Condition(wrap(x))), |r| r.0.into();
    Point<'a>: Point, IrValue::Pair([x, y]), |wrap| Point(Complex { re: wrap(x), im: wrap(y) }), |p| p.0.into();
    SamplePoint<'a>: SamplePoint, IrValue::Pair([x, y]), |wrap| SamplePoint(Complex { re: wrap(x), im: wrap(y) }),
        |p| p.0.into();
    Plot<'a>: Plot, IrValue::Single(x), |wrap| Plot(wrap(x)), |p| p.0.into();
    Pixel<'a>: Pixel, IrValue::Single(x), |wrap| Pixel(wrap(x)), |p| p.0.into();
    Paint<'a>: Paint, IrValue::Paint([r, g, b, taken, fits]),
        |wrap| Paint { levels: [r, g, b].map(wrap), takes_effect: Condition(wrap(taken)), is_in_range: Condition(wrap(fits)) },
        |p| IrValue::Paint([p.levels[0], p.levels[1], p.levels[2], p.takes_effect.0, p.is_in_range.0].map(Real::val));
    SampleHash<'a>: SampleHash, IrValue::Single(x), |wrap| SampleHash(wrap(x)), |p| p.0.into();
    Triple<'a>: Triple, IrValue::Single(x), |wrap| Triple(wrap(x)), |part| part.0.into();
    AutoFactor<'a>: AutoFactor, IrValue::Single(x), |wrap| AutoFactor(wrap(x)), |p| p.0.into();
    Opacity<'a>: Paint, IrValue::Opacity([level, fits]), |wrap| Opacity { level: wrap(level), is_in_range: Condition(wrap(fits)) },
        |o| IrValue::Opacity([o.level.val, o.is_in_range.0.val]);
    List: List, IrValue::List(table), |_| List(table.clone()), |list| IrValue::List(list.0);
    Text: Text, IrValue::Text(text), |_| Text(text.clone()), |text| IrValue::Text(text.0);
    Function: Function, IrValue::Function(id), |_| Function(*id), |function| IrValue::Function(function.0);
}

/// Takes a number that the checker has written as a literal.
fn take_index<'a>(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> usize {
    Real::take(builder, arguments)
        .known()
        .expect("a literal is known") as usize
}

impl<'a> Typed<'a> for PartIndex {
    const TYPE: Type = Type::PartIndex;
    fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self {
        Self(take_index(builder, arguments))
    }
}

impl<'a> Typed<'a> for Gradient {
    const TYPE: Type = Type::Gradient;
    fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self {
        Self(take_index(builder, arguments))
    }
}

impl<'a> Typed<'a> for Colors<'a> {
    const TYPE: Type = Type::Colors;
    fn take(builder: OpBuilder<'a>, _: &mut slice::Iter<'_, IrValue>) -> Self {
        Self(builder)
    }
}

/// A `WithBuilder` is an argument that has no numbers, with the builder that those would have brought.
pub struct WithBuilder<'a, T>(pub T, pub OpBuilder<'a>);

impl<'a, T: Typed<'a>> Typed<'a> for WithBuilder<'a, T> {
    const TYPE: Type = T::TYPE;
    fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self {
        Self(T::take(builder, arguments), builder)
    }
}

impl<'a, T: Typed<'a>> Typed<'a> for Vec<T> {
    const TYPE: Type = T::TYPE;
    const IS_MANY: bool = true;
    fn take(builder: OpBuilder<'a>, arguments: &mut slice::Iter<'_, IrValue>) -> Self {
        (0..arguments.len())
            .map(|_| T::take(builder, arguments))
            .collect()
    }
}
