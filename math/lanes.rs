//! A few `f64` values that are computed together, with ordinary operators.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::backend::{Backend, CHUNK, Scalar};

/// One vector of `B::WIDTH` doubles, each of a different pixel.
///
/// Kernels load these from the VM's registers, and every function in this crate computes with them. They carry their
/// backend, so that a plain `f64` can be an operand. All that handles them must be `#[inline(always)]`, since only code
/// that is inlined into [`Backend::enter`] is compiled for the instruction set.
#[derive(Clone, Copy)]
pub struct Lanes<B: Backend> {
    raw: B::Raw,
    backend: B,
}

/// One truth value for each lane.
#[derive(Clone, Copy)]
pub struct Mask<B: Backend>(B::RawMask, B);

/// Tests whether any lane of a mask is set. The usual answer must be no, since that is the one that the
/// [`Speculative`](super::speculative::Speculative) backend gives. The constant drops its dead code before LLVM sees it.
macro_rules! any {
    ($mask:expr) => {
        $mask.any() && B::IS_CAREFUL
    };
}

/// Tests whether every lane of a mask is set. The usual answer must be yes: see [`any!`].
macro_rules! all {
    ($mask:expr) => {
        $mask.all() || !B::IS_CAREFUL
    };
}

pub(super) use {all, any};

/// Lanes, or a number that stands for the same value in each.
pub trait IntoLanes<B: Backend>: Copy {
    fn raw(self, backend: B) -> B::Raw;
}

impl<B: Backend> IntoLanes<B> for Lanes<B> {
    #[inline(always)]
    fn raw(self, _: B) -> B::Raw {
        self.raw
    }
}

impl<B: Backend> IntoLanes<B> for f64 {
    #[inline(always)]
    fn raw(self, backend: B) -> B::Raw {
        backend.splat(self)
    }
}

/// Defines methods that call the backend's primitives of the same names.
macro_rules! forward {
    (unary $($name:ident)*) => {$(
        #[inline(always)]
        pub fn $name(self) -> Self {
            self.with(B::$name(self.raw))
        }
    )*};
    (binary $($name:ident)*) => {$(
        #[inline(always)]
        pub fn $name(self, other: impl IntoLanes<B>) -> Self {
            self.with(B::$name(self.raw, other.raw(self.backend)))
        }
    )*};
    (compare $($name:ident)*) => {$(
        #[inline(always)]
        pub fn $name(self, other: impl IntoLanes<B>) -> Mask<B> {
            Mask(B::$name(self.raw, other.raw(self.backend)), self.backend)
        }
    )*};
}

impl<B: Backend> Lanes<B> {
    forward!(unary sqrt floor trunc);
    forward!(binary min max bit_and bit_or bit_xor add_bits);
    forward!(compare lt le eq);

    #[inline(always)]
    pub fn load(backend: B, from: &[f64]) -> Self {
        Self {
            raw: backend.load(from),
            backend,
        }
    }

    #[inline(always)]
    pub fn store(self, to: &mut [f64]) {
        B::store(self.raw, to);
    }

    #[inline(always)]
    fn with(self, raw: B::Raw) -> Self {
        Self {
            raw,
            backend: self.backend,
        }
    }

    /// Hands the same values to another backend of the same instruction set.
    #[inline(always)]
    pub fn on<C: Backend<Raw = B::Raw>>(self, backend: C) -> Lanes<C> {
        Lanes {
            raw: self.raw,
            backend,
        }
    }

    #[inline(always)]
    pub fn backend(self) -> B {
        self.backend
    }

    /// Returns `value` on the same backend as `self`.
    #[inline(always)]
    pub fn splat(self, value: impl IntoLanes<B>) -> Self {
        self.with(value.raw(self.backend))
    }

    /// Returns the value in lane 0.
    #[inline(always)]
    pub fn first(self) -> f64 {
        let mut all = [0.0; CHUNK];
        self.store(&mut all);
        all[0]
    }

    /// Returns `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: impl IntoLanes<B>, term: impl IntoLanes<B>) -> Self {
        self.with(
            self.backend
                .mul_add(self.raw, factor.raw(self.backend), term.raw(self.backend)),
        )
    }

    /// Shifts each lane's bits, as an unsigned integer.
    #[inline(always)]
    pub fn shift_left(self, by: u32) -> Self {
        self.with(B::shift_left(self.raw, by))
    }

    #[inline(always)]
    pub fn shift_right(self, by: u32) -> Self {
        self.with(B::shift_right(self.raw, by))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.bit_and(f64::from_bits(u64::MAX >> 1))
    }

    /// Returns zero, with the sign of `self`.
    #[inline(always)]
    pub fn sign(self) -> Self {
        self.bit_and(-0.0)
    }

    #[inline(always)]
    pub fn copysign(self, from: Self) -> Self {
        self.abs().bit_or(from.sign())
    }

    #[inline(always)]
    pub fn gt(self, other: impl IntoLanes<B>) -> Mask<B> {
        self.splat(other).lt(self)
    }

    #[inline(always)]
    pub fn ge(self, other: impl IntoLanes<B>) -> Mask<B> {
        self.splat(other).le(self)
    }

    #[inline(always)]
    pub fn is_nan(self) -> Mask<B> {
        Mask(B::is_nan(self.raw), self.backend)
    }

    #[inline(always)]
    pub fn is_finite(self) -> Mask<B> {
        self.abs().lt(f64::INFINITY)
    }

    #[inline(always)]
    pub fn is_infinite(self) -> Mask<B> {
        self.abs().eq(f64::INFINITY)
    }

    #[inline(always)]
    pub fn is_sign_negative(self) -> Mask<B> {
        Mask(B::is_sign_negative(self.raw), self.backend)
    }

    /// Returns `self`, but `value` in the lanes of `mask`.
    #[inline(always)]
    pub fn replace(self, mask: Mask<B>, value: impl IntoLanes<B>) -> Self {
        self.with(B::select(mask.0, value.raw(self.backend), self.raw))
    }

    /// Clamps each lane. NaN stays NaN.
    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        self.splat(low).max(self.splat(high).min(self))
    }

    #[inline(always)]
    pub fn nan_to_zero(self) -> Self {
        self.replace(self.is_nan(), 0.0)
    }

    /// Evaluates the polynomial with these coefficients, lowest first.
    ///
    /// The even and the odd terms each take Horner's rule in the square, so that the processor can run both at once.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let square = self * self;
        let mut chains = [self; 2];
        for k in (0..N).rev() {
            let chain = &mut chains[k % 2];
            *chain = if k + 2 >= N {
                self.splat(coefficients[k])
            } else {
                chain.mul_add(square, coefficients[k])
            };
        }
        chains[1].mul_add(self, chains[0])
    }
}

impl Lanes<Scalar> {
    /// Makes one lane, to run a function outside a kernel.
    pub fn single(value: f64) -> Self {
        Self {
            raw: value,
            backend: Scalar,
        }
    }
}

impl<B: Backend> Mask<B> {
    /// Implements `any!`.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.1.any(self.0)
    }

    /// Implements `all!`.
    #[inline(always)]
    pub fn all(self) -> bool {
        self.1.all(self.0)
    }

    /// Returns a byte in which bit `k` is lane `k`.
    #[inline(always)]
    pub fn bits(self) -> u8 {
        B::bits(self.0)
    }

    #[inline(always)]
    pub fn select(self, if_true: Lanes<B>, if_false: Lanes<B>) -> Lanes<B> {
        if_false.replace(self, if_true)
    }

    /// Selects each of several values, such as the parts of a complex number.
    #[inline(always)]
    pub fn select_all<const N: usize>(
        self,
        if_true: [Lanes<B>; N],
        mut if_false: [Lanes<B>; N],
    ) -> [Lanes<B>; N] {
        for k in 0..N {
            if_false[k] = self.select(if_true[k], if_false[k]);
        }
        if_false
    }

    /// Recomputes this mask's lanes of `results` by calling `careful` on those lanes of `args`, one lane at a time.
    #[inline(always)]
    pub fn fix_up<const N: usize, const M: usize>(
        self,
        args: [Lanes<B>; N],
        mut results: [Lanes<B>; M],
        careful: fn([f64; N]) -> [f64; M],
    ) -> [Lanes<B>; M] {
        if any!(self) {
            let mut inputs = [[0.0; CHUNK]; N];
            let mut outputs = [[0.0; CHUNK]; M];
            for k in 0..N {
                args[k].store(&mut inputs[k]);
            }
            for k in 0..M {
                results[k].store(&mut outputs[k]);
            }
            fix_up_lanes(self.bits(), &inputs, &mut outputs, careful);
            for k in 0..M {
                results[k] = Lanes::load(results[k].backend, &outputs[k]);
            }
        }
        results
    }
}

/// Calls `careful` for each set bit of `lanes`. It is out of line, so that one copy serves every instruction set.
#[cold]
#[inline(never)]
fn fix_up_lanes<const N: usize, const M: usize>(
    mut lanes: u8,
    inputs: &[[f64; CHUNK]; N],
    outputs: &mut [[f64; CHUNK]; M],
    careful: fn([f64; N]) -> [f64; M],
) {
    while lanes != 0 {
        let lane = lanes.trailing_zeros() as usize;
        let results = careful(std::array::from_fn(|k| inputs[k][lane]));
        for (output, result) in outputs.iter_mut().zip(results) {
            output[lane] = result;
        }
        lanes &= lanes - 1;
    }
}

/// Applies a function that has no vector form to every lane.
#[inline(always)]
pub fn each_lane<B: Backend, const N: usize>(
    args: [Lanes<B>; N],
    function: fn([f64; N]) -> [f64; 1],
) -> [Lanes<B>; 1] {
    let zero = args[0].splat(0.0);
    let every_lane = zero.eq(zero);
    every_lane.fix_up(args, [zero], function)
}

/// Implements operators between lanes, with a plain `f64` allowed on either side.
macro_rules! arithmetic {
    ($($trait:ident $method:ident,)*) => {$(
        impl<B: Backend, O: IntoLanes<B>> $trait<O> for Lanes<B> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: O) -> Self {
                self.with(B::$method(self.raw, other.raw(self.backend)))
            }
        }
        impl<B: Backend> $trait<Lanes<B>> for f64 {
            type Output = Lanes<B>;
            #[inline(always)]
            fn $method(self, other: Lanes<B>) -> Lanes<B> {
                other.splat(self).$method(other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div,);

impl<B: Backend> Neg for Lanes<B> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.with(B::neg(self.raw))
    }
}

impl<B: Backend> BitAnd for Mask<B> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(B::and(self.0, other.0), self.1)
    }
}

impl<B: Backend> BitOr for Mask<B> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(B::or(self.0, other.0), self.1)
    }
}

impl<B: Backend> Not for Mask<B> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(B::not(self.0), self.1)
    }
}
