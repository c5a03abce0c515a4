//! The numbers that builtins are written with.
//!
//! A [`Real`] or a [`Complex`] holds no number, only the name of one in the program being built.
//! Arithmetic on them *emits* operations. So a definition reads like the formula that it stands
//! for, `z.sin() / z.cos()`, and runs once when the program is compiled, not once for each pixel.
//! It follows that Rust's `if` can test only what is [known](Real::known) by then. Anything else
//! takes a [`Condition::select`].

use std::{array, cell::RefCell, ops, sync::Arc};

use num_complex::Complex64;

use super::{
    emit::{Blend, Emit, Mark, TableRequest},
    refusal::Refusal,
};
use crate::{
    math::op::{MAX_RESULTS, Op},
    routine::{Routine, Table},
    value::Val,
};

/// A handle on the emitter. Every value carries one, so that `a + b` needs no third argument.
#[derive(Clone, Copy)]
pub struct OpBuilder<'a>(&'a dyn SharedEmitter);

/// An emitter in a `RefCell`. The trait hides the lifetime of the borrow inside the cell, which
/// would otherwise be a second parameter of every type here.
trait SharedEmitter {
    fn lend(&self, work: &mut dyn FnMut(&mut dyn Emit));
}

impl SharedEmitter for RefCell<&mut dyn Emit> {
    fn lend(&self, work: &mut dyn FnMut(&mut dyn Emit)) {
        work(*self.borrow_mut());
    }
}

/// Runs `work` with a builder that emits to `emitter`.
pub fn with_builder<R>(emitter: &mut dyn Emit, work: impl FnOnce(OpBuilder<'_>) -> R) -> R {
    work(OpBuilder(&RefCell::new(emitter)))
}

impl<'a> OpBuilder<'a> {
    fn emit<R>(self, mut work: impl FnMut(&mut dyn Emit) -> R) -> R {
        let mut result = None;
        self.0.lend(&mut |emitter| result = Some(work(emitter)));
        result.expect("`lend` runs the work")
    }

    pub fn wrap(self, val: Val) -> Real<'a> {
        Real { val, builder: self }
    }

    pub fn constant(self, value: f64) -> Real<'a> {
        self.wrap(self.emit(|emitter| emitter.constant(value)))
    }

    pub fn complex(self, re: f64, im: f64) -> Complex<'a> {
        Complex {
            re: self.constant(re),
            im: self.constant(im),
        }
    }

    // These two are not generic, so they are compiled once and not for each number of arguments.
    fn emit_op(self, op: Op, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.emit(|emitter| emitter.op(op, args))
    }

    fn emit_routine(self, routine: Routine, args: &[Val]) -> [Val; MAX_RESULTS] {
        self.emit(|emitter| emitter.routine(routine.clone(), args))
    }

    /// Emits a routine, and returns its first `M` results.
    pub fn routine<const N: usize, const M: usize>(
        self,
        routine: Routine,
        args: [Real<'a>; N],
    ) -> [Real<'a>; M] {
        let results = self.emit_routine(routine, &args.map(|arg| arg.val));
        array::from_fn(|k| self.wrap(results[k]))
    }

    /// See [`Emit::rank`].
    pub fn rank(self, x: Real<'a>) -> Real<'a> {
        self.wrap(self.emit(|emitter| emitter.rank(x.val)))
    }

    /// See [`Emit::plot`].
    pub fn plot(self, mark: Mark, channel: Real<'a>, weight: Real<'a>) {
        self.emit(|emitter| emitter.plot(mark, channel.val, weight.val));
    }

    /// See [`Emit::blend`].
    pub fn blend(self, gradient: Option<usize>) -> Result<Blend, Refusal> {
        self.emit(|emitter| emitter.blend(gradient))
    }

    /// See [`Emit::table`].
    pub fn table(self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        self.emit(|emitter| emitter.table(request.clone()))
    }
}

/// Emits `op`, and returns its first `M` results.
pub fn apply<'a, const N: usize, const M: usize>(op: Op, args: [Real<'a>; N]) -> [Real<'a>; M] {
    let builder = args[0].builder;
    let results = builder.emit_op(op, &args.map(|arg| arg.val));
    array::from_fn(|k| builder.wrap(results[k]))
}

/// Emits `op`, and returns its first result.
pub fn real<const N: usize>(op: Op, args: [Real<'_>; N]) -> Real<'_> {
    let [result] = apply(op, args);
    result
}

/// Emits an operation whose results are a real and an imaginary part.
pub fn complex<const N: usize>(op: Op, args: [Real<'_>; N]) -> Complex<'_> {
    let [re, im] = apply(op, args);
    Complex { re, im }
}

/// Emits an operation whose result is 1 or 0.
pub fn test<const N: usize>(op: Op, args: [Real<'_>; N]) -> Condition<'_> {
    Condition(real(op, args))
}

/// Emits a look-up, and returns the first `M` cells of the row.
pub fn look_up<const M: usize>(table: Arc<Table>, row: Real<'_>) -> [Real<'_>; M] {
    row.builder.routine(Routine::Lookup(table), [row])
}

#[derive(Clone, Copy)]
pub struct Real<'a> {
    pub val: Val,
    pub builder: OpBuilder<'a>,
}

#[derive(Clone, Copy)]
pub struct Complex<'a> {
    pub re: Real<'a>,
    pub im: Real<'a>,
}

/// A real that is 1 for the pixels where the condition holds, and 0 for the others.
#[derive(Clone, Copy)]
pub struct Condition<'a>(pub Real<'a>);

/// A [`Real`], or an `f64` that is to become a constant.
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
    /// See [`Emit::known`].
    pub fn known(self) -> Option<f64> {
        self.builder.emit(|emitter| emitter.known(self.val))
    }

    /// See [`Emit::estimate`].
    pub fn estimate(self) -> Option<f64> {
        self.builder.emit(|emitter| emitter.estimate(self.val))
    }

    /// Emits `op(self, other)`.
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
        // `Min` and `Max` give their second argument if either is NaN, so `self` goes there.
        let low = self.builder.constant(low);
        let high = self.builder.constant(high);
        low.with(Op::Max, high.with(Op::Min, self))
    }
}

impl<'a> Complex<'a> {
    pub fn builder(self) -> OpBuilder<'a> {
        self.re.builder
    }

    /// See [`Emit::known`].
    pub fn known(self) -> Option<Complex64> {
        Some(Complex64::new(self.re.known()?, self.im.known()?))
    }

    /// Returns the value of an argument of `function` that must not differ between pixels, or the
    /// message that says so.
    pub fn fixed(self, function: &str) -> Result<Complex64, String> {
        match (self.re.estimate(), self.im.estimate()) {
            (Some(re), Some(im)) => Ok(Complex64::new(re, im)),
            _ => Err(format!(
                "the arguments of `{function}` must be the same for the whole picture"
            )),
        }
    }

    /// Returns the sum of the squares of the parts.
    pub fn ssq(self) -> Real<'a> {
        real(Op::Ssq, [self.re, self.im])
    }

    /// Adds a real. Unlike adding `[by, 0]`, this keeps a negative zero in the imaginary part.
    pub fn shift(self, by: f64) -> Self {
        Self {
            re: self.re + by,
            im: self.im,
        }
    }

    /// Applies a function to each part.
    pub fn map(self, function: impl Fn(Real<'a>) -> Real<'a>) -> Self {
        Self {
            re: function(self.re),
            im: function(self.im),
        }
    }

    /// Multiplies each part by a real.
    pub fn scale(self, by: impl IntoReal<'a>) -> Self {
        Self {
            re: self.re * by,
            im: self.im * by,
        }
    }
}

impl<'a> Condition<'a> {
    /// Chooses a value for each pixel. Both are computed.
    pub fn select(self, if_true: impl IntoReal<'a>, if_false: impl IntoReal<'a>) -> Real<'a> {
        let if_true = if_true.into_real(self.0.builder);
        let if_false = if_false.into_real(self.0.builder);
        real(Op::Select, [self.0, if_true, if_false])
    }

    pub fn select_complex(self, if_true: Complex<'a>, if_false: Complex<'a>) -> Complex<'a> {
        Complex {
            re: self.select(if_true.re, if_false.re),
            im: self.select(if_true.im, if_false.im),
        }
    }
}

/// Implements arithmetic on reals, with a plain number allowed on either side.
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

/// Implements operators whose operands and result have one type.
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
