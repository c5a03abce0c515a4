//! The instruction sets that `Lanes` can run on.

use fearless_simd::{Level, prelude::*};

/// The most lanes that any backend has. Registers are laid out, and kernels step, in chunks of this many doubles.
pub const CHUNK: usize = 8;

/// The primitive operations of one instruction set. A value of the type is the proof that the processor has it.
///
/// Every backend must give the same bits for the same lane, apart from the sign and payload of a NaN.
pub trait Backend: Copy {
    /// A vector of `WIDTH` doubles.
    type Raw: Copy;
    /// A vector of `WIDTH` truth values.
    type RawMask: Copy;
    /// The number of lanes, which divides [`CHUNK`].
    const WIDTH: usize;
    /// Whether `any` and `all` tell the truth. Only the speculative backend's do not.
    const IS_CAREFUL: bool = true;

    /// Runs `work` with this instruction set enabled.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, x: f64) -> Self::Raw;
    fn load(self, from: &[f64]) -> Self::Raw;
    fn store(x: Self::Raw, to: &mut [f64]);

    fn add(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn sub(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn mul(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn div(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    /// Returns `a * b + c` with a single rounding, even where the hardware has no such instruction.
    fn mul_add(self, a: Self::Raw, b: Self::Raw, c: Self::Raw) -> Self::Raw;
    /// Returns `b` if either is NaN, or both are zeros.
    #[inline(always)]
    fn min(a: Self::Raw, b: Self::Raw) -> Self::Raw {
        Self::select(Self::lt(a, b), a, b)
    }
    /// Returns `b` in the same cases as [`min`](Self::min).
    #[inline(always)]
    fn max(a: Self::Raw, b: Self::Raw) -> Self::Raw {
        Self::select(Self::lt(b, a), a, b)
    }
    fn neg(a: Self::Raw) -> Self::Raw;
    fn sqrt(a: Self::Raw) -> Self::Raw;
    fn floor(a: Self::Raw) -> Self::Raw;
    fn trunc(a: Self::Raw) -> Self::Raw;

    fn bit_and(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn bit_or(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn bit_xor(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    /// Adds the lanes' bits as integers, with wrapping.
    fn add_bits(a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn shift_left(a: Self::Raw, by: u32) -> Self::Raw;
    fn shift_right(a: Self::Raw, by: u32) -> Self::Raw;

    fn lt(a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn le(a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn eq(a: Self::Raw, b: Self::Raw) -> Self::RawMask;
    fn is_nan(a: Self::Raw) -> Self::RawMask;
    fn is_sign_negative(a: Self::Raw) -> Self::RawMask;
    fn select(mask: Self::RawMask, a: Self::Raw, b: Self::Raw) -> Self::Raw;
    fn and(a: Self::RawMask, b: Self::RawMask) -> Self::RawMask;
    fn or(a: Self::RawMask, b: Self::RawMask) -> Self::RawMask;
    fn not(a: Self::RawMask) -> Self::RawMask;
    fn any(self, a: Self::RawMask) -> bool;
    fn all(self, a: Self::RawMask) -> bool;
    /// Returns a byte in which bit `k` is lane `k`.
    fn bits(a: Self::RawMask) -> u8;
}

/// A backend that a [`SimdLevel`] stands for, with the choices of which loops to compile for it.
pub trait Native: Backend {
    /// Whether the backend is fast enough for specialised loops to repay their compile time.
    const IS_FAST: bool;
    /// Whether a function such as `sin` runs in one loop, and not in its stages.
    const RUNS_FUNCTIONS_WHOLE: bool;

    /// Makes the backend. `level` must be the one that [dispatched](SimdLevel::dispatch) to it.
    fn of(level: SimdLevel) -> Self;
}

/// Defines inlined functions, one to a line.
macro_rules! primitives {
    ($(fn $name:ident($($arg:ident: $kind:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($arg: $kind),*) -> $result {
            $body
        }
    )*};
}

/// The backend with one lane and no SIMD.
#[derive(Clone, Copy)]
pub struct Scalar;

impl Native for Scalar {
    const IS_FAST: bool = false;
    const RUNS_FUNCTIONS_WHOLE: bool = false;

    #[inline(always)]
    fn of(_: SimdLevel) -> Self {
        Self
    }
}

impl Backend for Scalar {
    type Raw = f64;
    type RawMask = bool;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn splat(self, x: f64) -> f64 {
        x
    }
    #[inline(always)]
    fn load(self, from: &[f64]) -> f64 {
        from[0]
    }
    #[inline(always)]
    fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }
    #[inline(always)]
    fn any(self, a: bool) -> bool {
        a
    }
    #[inline(always)]
    fn all(self, a: bool) -> bool {
        a
    }
    primitives! {
        fn store(x: f64, to: &mut [f64]) -> () = to[0] = x;
        fn add(a: f64, b: f64) -> f64 = a + b;
        fn sub(a: f64, b: f64) -> f64 = a - b;
        fn mul(a: f64, b: f64) -> f64 = a * b;
        fn div(a: f64, b: f64) -> f64 = a / b;
        fn neg(a: f64) -> f64 = -a;
        fn sqrt(a: f64) -> f64 = a.sqrt();
        fn floor(a: f64) -> f64 = a.floor();
        fn trunc(a: f64) -> f64 = a.trunc();
        fn bit_and(a: f64, b: f64) -> f64 = f64::from_bits(a.to_bits() & b.to_bits());
        fn bit_or(a: f64, b: f64) -> f64 = f64::from_bits(a.to_bits() | b.to_bits());
        fn bit_xor(a: f64, b: f64) -> f64 = f64::from_bits(a.to_bits() ^ b.to_bits());
        fn add_bits(a: f64, b: f64) -> f64 = f64::from_bits(a.to_bits().wrapping_add(b.to_bits()));
        fn shift_left(a: f64, by: u32) -> f64 = f64::from_bits(a.to_bits() << by);
        fn shift_right(a: f64, by: u32) -> f64 = f64::from_bits(a.to_bits() >> by);
        fn lt(a: f64, b: f64) -> bool = a < b;
        fn le(a: f64, b: f64) -> bool = a <= b;
        fn eq(a: f64, b: f64) -> bool = a == b;
        fn is_nan(a: f64) -> bool = a.is_nan();
        fn is_sign_negative(a: f64) -> bool = a.is_sign_negative();
        fn select(mask: bool, a: f64, b: f64) -> f64 = if mask { a } else { b };
        fn and(a: bool, b: bool) -> bool = a & b;
        fn or(a: bool, b: bool) -> bool = a | b;
        fn not(a: bool) -> bool = !a;
        fn bits(a: bool) -> u8 = u8::from(a);
    }
}

/// A SIMD instruction set that `fearless_simd` can detect.
pub trait InstructionSet: Simd {
    /// The vector type. It is two registers side by side where that hides the latency of long formulas.
    type Floats: SimdFloat<Self, Element = f64>;
    /// Whether the multiply-add is native. If not, it is emulated, slowly.
    const HAS_FMA: bool;
    /// See [`Native::RUNS_FUNCTIONS_WHOLE`].
    const RUNS_FUNCTIONS_WHOLE: bool;
    /// Returns the instruction set if a processor of this level has it.
    fn within(level: Level) -> Option<Self>;

    /// Runs `work` with these instructions enabled.
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }

    /// Runs the native multiply-add. It is called only if `HAS_FMA`.
    #[inline(always)]
    fn multiply_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats {
        a.mul_add_precise(b, c)
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! instruction_set {
    ($name:ident, $floats:ident, $detect:ident, has_fma: $has_fma:literal, whole: $whole:literal) => {
        impl InstructionSet for fearless_simd::$name {
            type Floats = fearless_simd::$floats<Self>;
            const HAS_FMA: bool = $has_fma;
            const RUNS_FUNCTIONS_WHOLE: bool = $whole;
            #[inline(always)]
            fn within(level: Level) -> Option<Self> {
                level.$detect()
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
instruction_set!(Sse2, f64x2, as_sse2, has_fma: false, whole: false);
#[cfg(target_arch = "x86_64")]
instruction_set!(Avx2, f64x8, as_avx2, has_fma: true, whole: false);
#[cfg(target_arch = "x86_64")]
instruction_set!(Avx512, f64x8, as_avx512, has_fma: true, whole: true);
#[cfg(target_arch = "aarch64")]
instruction_set!(Neon, f64x4, as_neon, has_fma: true, whole: false);

/// The backend of a SIMD instruction set.
#[derive(Clone, Copy)]
pub struct Vector<S>(pub S);

impl<S: InstructionSet> Vector<S> {
    /// Rounds `a * b + c` once, in software. It is out of line, because it is long and polynomials use it dozens of times.
    #[inline(never)]
    fn emulate_mul_add(self, a: S::Floats, b: S::Floats, c: S::Floats) -> S::Floats {
        self.0.vectorize(
            #[inline(always)]
            || a.mul_add_precise(b, c),
        )
    }
}

type Floats<S> = <S as InstructionSet>::Floats;
type FloatMask<S> = <Floats<S> as SimdBase<S>>::Mask;

impl<S: InstructionSet> Native for Vector<S> {
    const IS_FAST: bool = S::HAS_FMA;
    const RUNS_FUNCTIONS_WHOLE: bool = S::RUNS_FUNCTIONS_WHOLE;

    #[inline(always)]
    fn of(level: SimdLevel) -> Self {
        Self(S::within(level.cpu).expect("the level chose this backend"))
    }
}

impl<S: InstructionSet> Backend for Vector<S> {
    type Raw = Floats<S>;
    type RawMask = FloatMask<S>;
    const WIDTH: usize = <Floats<S> as SimdBase<S>>::LEN;

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.run(work)
    }
    #[inline(always)]
    fn splat(self, x: f64) -> Floats<S> {
        Floats::<S>::splat(self.0, x)
    }
    #[inline(always)]
    fn load(self, from: &[f64]) -> Floats<S> {
        Floats::<S>::from_slice(self.0, &from[..Self::WIDTH])
    }
    #[inline(always)]
    fn mul_add(self, a: Floats<S>, b: Floats<S>, c: Floats<S>) -> Floats<S> {
        if S::HAS_FMA {
            self.0.multiply_add(a, b, c)
        } else {
            self.emulate_mul_add(a, b, c)
        }
    }
    #[inline(always)]
    fn any(self, a: FloatMask<S>) -> bool {
        a.any_true()
    }
    #[inline(always)]
    fn all(self, a: FloatMask<S>) -> bool {
        a.all_true()
    }
    // Only x86's instructions treat NaN and zeros as `Backend::min` requires. The others compare and select.
    #[cfg(target_arch = "x86_64")]
    primitives! {
        fn min(a: Floats<S>, b: Floats<S>) -> Floats<S> = a.min(b);
        fn max(a: Floats<S>, b: Floats<S>) -> Floats<S> = a.max(b);
    }
    primitives! {
        fn store(x: Floats<S>, to: &mut [f64]) -> () = x.store_slice(&mut to[..Self::WIDTH]);
        fn add(a: Floats<S>, b: Floats<S>) -> Floats<S> = a + b;
        fn sub(a: Floats<S>, b: Floats<S>) -> Floats<S> = a - b;
        fn mul(a: Floats<S>, b: Floats<S>) -> Floats<S> = a * b;
        fn div(a: Floats<S>, b: Floats<S>) -> Floats<S> = a / b;
        fn neg(a: Floats<S>) -> Floats<S> = -a;
        fn sqrt(a: Floats<S>) -> Floats<S> = a.sqrt();
        fn floor(a: Floats<S>) -> Floats<S> = a.floor();
        fn trunc(a: Floats<S>) -> Floats<S> = a.trunc();
        fn bit_and(a: Floats<S>, b: Floats<S>) -> Floats<S> = SimdFloat::from_bits(a.to_bits() & b.to_bits());
        fn bit_or(a: Floats<S>, b: Floats<S>) -> Floats<S> = SimdFloat::from_bits(a.to_bits() | b.to_bits());
        fn bit_xor(a: Floats<S>, b: Floats<S>) -> Floats<S> = SimdFloat::from_bits(a.to_bits() ^ b.to_bits());
        fn add_bits(a: Floats<S>, b: Floats<S>) -> Floats<S> = SimdFloat::from_bits(a.to_bits() + b.to_bits());
        fn shift_left(a: Floats<S>, by: u32) -> Floats<S> = SimdFloat::from_bits(a.to_bits() << by);
        fn shift_right(a: Floats<S>, by: u32) -> Floats<S> = SimdFloat::from_bits(a.to_bits() >> by);
        fn lt(a: Floats<S>, b: Floats<S>) -> FloatMask<S> = a.simd_lt(b);
        fn le(a: Floats<S>, b: Floats<S>) -> FloatMask<S> = a.simd_le(b);
        fn eq(a: Floats<S>, b: Floats<S>) -> FloatMask<S> = a.simd_eq(b);
        fn is_nan(a: Floats<S>) -> FloatMask<S> = a.is_nan();
        fn is_sign_negative(a: Floats<S>) -> FloatMask<S> = a.is_sign_negative();
        fn select(mask: FloatMask<S>, a: Floats<S>, b: Floats<S>) -> Floats<S> = mask.select(a, b);
        fn and(a: FloatMask<S>, b: FloatMask<S>) -> FloatMask<S> = a & b;
        fn or(a: FloatMask<S>, b: FloatMask<S>) -> FloatMask<S> = a | b;
        fn not(a: FloatMask<S>) -> FloatMask<S> = !a;
        fn bits(a: FloatMask<S>) -> u8 = a.to_bitmask() as u8;
    }
}

/// Work that is generic over the backend, for [`SimdLevel::dispatch`]. It stands in for a generic closure.
pub trait WithBackend {
    type Output;
    fn run<B: Native>(self) -> Self::Output;
}

/// Whether this processor has a fused multiply-add. In WebAssembly, whether this build may use one.
pub fn has_fused_multiply_add() -> bool {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    return is_x86_feature_detected!("fma");
    #[cfg(target_arch = "wasm32")]
    return cfg!(feature = "wasm-relaxed");
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "wasm32")))]
    true
}

/// An instruction set that this processor has: the run-time name of a [`Native`] backend.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel {
    /// The name in the table of `levels!`, or `scalar`.
    name: &'static str,
    /// The proof of what the processor has, which may be more than `name` uses.
    cpu: Level,
}

macro_rules! levels {
    ($($target:meta: $name:literal => $set:ident,)*) => {
        impl SimdLevel {
            /// Returns the levels that this processor has, narrowest first.
            pub fn available() -> Vec<Self> {
                let cpu = Level::new();
                let names = [
                    Some("scalar"),
                    $(#[cfg($target)] fearless_simd::$set::within(cpu).map(|_| $name),)*
                ];
                names.into_iter().flatten().map(|name| Self { name, cpu }).collect()
            }

            /// Runs `work` with this level's backend.
            pub fn dispatch<W: WithBackend>(self, work: W) -> W::Output {
                match self.name {
                    $(#[cfg($target)] $name => work.run::<Vector<fearless_simd::$set>>(),)*
                    _ => work.run::<Scalar>(),
                }
            }
        }
    };
}

// SSE4.2 adds nothing that would pay for a second set of kernels.
levels! {
    target_arch = "x86_64": "sse2" => Sse2,
    target_arch = "x86_64": "sse4.2" => Sse2,
    target_arch = "x86_64": "avx2" => Avx2,
    target_arch = "x86_64": "avx512" => Avx512,
    target_arch = "aarch64": "neon" => Neon,
    all(target_arch = "wasm32", target_feature = "simd128"): "simd128" => WasmSimd128,
}

impl SimdLevel {
    /// Returns the fastest level. SSE emulates the fused multiply-add, so where there is one, even a single lane beats it.
    pub fn best() -> Self {
        let pays = |level: &Self| !(level.name.starts_with("sse") && has_fused_multiply_add());
        Self::available().into_iter().rfind(pays).unwrap_or(Self {
            name: "scalar",
            cpu: Level::new(),
        })
    }

    /// Returns the names of the available levels.
    pub fn names() -> Vec<&'static str> {
        Self::available().into_iter().map(Self::name).collect()
    }

    pub fn name(self) -> &'static str {
        self.name
    }
}
