//! Superinstructions: runs of operations that one loop does, with the values between them kept in registers.
//!
//! A row of the table is both the pattern that the bytecode is searched for and the code that replaces it, so the two
//! give the same bits. The runs are the commonest in the loops of some 700 formulas that come with Fractint, and of the
//! bundled ones. Each has loops only for the [shapes](super::shapes) that are listed, and is not used for others.

use super::{
    loops::{Compute, compute, compute_and_scan},
    shapes::{ArgumentShape, by_shape},
};
use crate::{
    backend::{Backend, Native, SimdLevel, WithBackend},
    lanes::Lanes,
    op::{Kernel, Op, kernels},
};

/// One operation of a pattern. A name stands for the same value throughout the pattern.
pub struct PatternStep {
    pub op: Op,
    pub args: &'static [&'static str],
    pub results: &'static [&'static str],
}

/// The run of operations that a superinstruction stands for.
pub struct Pattern {
    /// The values that it reads from registers, in the order of its operands.
    pub args: &'static [&'static str],
    pub steps: &'static [PatternStep],
    /// The values that it stores. Any others that its steps make are lost, so nothing later may read them.
    pub results: &'static [&'static str],
}

macro_rules! names {
    ($($name:ident),*) => { [$(stringify!($name)),*] };
}

/// Defines [`Fused`] and its kernels. A row is `Name(arguments) -> [results] { steps } [shapes]`, and then `, scans [shapes]`
/// if it also has loops that test for escape. A `where` group is compiled only for backends with that constant of [`Native`].
macro_rules! superinstructions {
    ($(where $condition:ident {$(
        $name:ident($($arg:ident),*) -> [$($result:ident),*] {
            $([$($made:ident),*] = $op:ident($($read:ident),*);)*
        } $shapes:tt $(, scans $scanning_shapes:tt)?
    )*})*) => {
        /// A superinstruction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Fused {
            $($($name,)*)*
        }

        impl Fused {
            /// Every superinstruction, in the order to try them. Where two patterns start alike, the longer comes first.
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];

            pub fn pattern(self) -> &'static Pattern {
                match self {
                    $($(Self::$name => &Pattern {
                        args: &names![$($arg),*],
                        steps: &[$(PatternStep { op: Op::$op, args: &names![$($read),*], results: &names![$($made),*] }),*],
                        results: &names![$($result),*],
                    },)*)*
                }
            }

            fn kernel<B: Native>(self, shape: ArgumentShape, scans: bool) -> Option<Compute> {
                match self {
                    $($(
                        $(Self::$name if const { B::$condition } && scans => {
                            by_shape!(shape, compute_and_scan::<B, $name, _>, $scanning_shapes)
                        })?
                        Self::$name if const { B::$condition } && !scans => {
                            by_shape!(shape, compute::<B, $name, _, _>, $shapes)
                        }
                    )*)*
                    _ => None,
                }
            }
        }

        $($(
            struct $name;
            impl Kernel<{ names![$($arg),*].len() }, { names![$($result),*].len() }> for $name {
                const COST: u32 = 0 $(+ <kernels::$op as Kernel<_, _>>::COST)*;
                #[inline(always)]
                fn apply<B: Backend>(
                    [$($arg),*]: [Lanes<B>; names![$($arg),*].len()],
                ) -> [Lanes<B>; names![$($result),*].len()] {
                    $(let [$($made),*] = kernels::$op::apply([$($read),*]);)*
                    [$($result),*]
                }
            }
        )*)*
    };
}

superinstructions! {
    where RUNS_FUNCTIONS_WHOLE {
        WholeSin(x, y) -> [re, im] {
            [k, r] = HyperbolicReduce(y); [sinh, cosh] = HyperbolicSeries(k, r, y);
            [quadrant, s] = TrigReduce(x); [sin, cos] = TrigSeries(quadrant, s, x);
            [re, im, _c, _d] = SinCosFromParts(sinh, cosh, sin, cos, x, y);
        } ["vv"]
        WholeCos(x, y) -> [re, im] {
            [k, r] = HyperbolicReduce(y); [sinh, cosh] = HyperbolicSeries(k, r, y);
            [quadrant, s] = TrigReduce(x); [sin, cos] = TrigSeries(quadrant, s, x);
            [_a, _b, re, im] = SinCosFromParts(sinh, cosh, sin, cos, x, y);
        } ["vv"]
        WholeSinh(x, y) -> [re, im] {
            [k, r] = HyperbolicReduce(x); [sinh, cosh] = HyperbolicSeries(k, r, x);
            [quadrant, s] = TrigReduce(y); [sin, cos] = TrigSeries(quadrant, s, y);
            [re, im, _c, _d] = SinhCoshFromParts(sinh, cosh, sin, cos, x, y);
        } ["vv"]
        WholeCosh(x, y) -> [re, im] {
            [k, r] = HyperbolicReduce(x); [sinh, cosh] = HyperbolicSeries(k, r, x);
            [quadrant, s] = TrigReduce(y); [sin, cos] = TrigSeries(quadrant, s, y);
            [_a, _b, re, im] = SinhCoshFromParts(sinh, cosh, sin, cos, x, y);
        } ["vv"]
        WholeExp(x, y) -> [re, im] {
            [k, r] = ExpReduce(x); [size] = ExpSeries(k, r, x);
            [quadrant, s] = TrigReduce(y); [sin, cos] = TrigSeries(quadrant, s, y);
            [re, im] = ExpFromParts(size, sin, cos, x, y);
        } ["vv"]
        SinCos(x) -> [sin, cos] { [quadrant, r] = TrigReduce(x); [sin, cos] = TrigSeries(quadrant, r, x); } ["v"]
        SinhCosh(x) -> [sinh, cosh] { [k, r] = HyperbolicReduce(x); [sinh, cosh] = HyperbolicSeries(k, r, x); } ["v"]
        Exp(x) -> [e] { [k, r] = ExpReduce(x); [e] = ExpSeries(k, r, x); } ["v"]
        Log(x) -> [l] { [k, f, s] = LogReduce(x); [l] = LogSeries(k, f, s); } ["v"]
        LogSize(x, y) -> [l] { [k, f, s] = LogSizeReduce(x, y); [l] = LogSizeSeries(k, f, s); } ["vv"]
        Angle(y, x) -> [o] { [t, s] = AngleReduce(y, x); [a] = AngleSeries(t, s); [o] = AngleOrient(a, y, x); } ["vv"]
    }
    where IS_FAST {
        Sin(a, b, c, d, x, y) -> [re, im] { [re, im, _c, _d] = SinCosFromParts(a, b, c, d, x, y); } ["vvvvvv"]
        Cos(a, b, c, d, x, y) -> [re, im] { [_a, _b, re, im] = SinCosFromParts(a, b, c, d, x, y); } ["vvvvvv"]
        Sinh(a, b, c, d, x, y) -> [re, im] { [re, im, _c, _d] = SinhCoshFromParts(a, b, c, d, x, y); } ["vvvvvv"]
        Cosh(a, b, c, d, x, y) -> [re, im] { [_a, _b, re, im] = SinhCoshFromParts(a, b, c, d, x, y); } ["vvvvvv"]

        ProductOfThree(a, b, c, d, e, f) -> [x, y] {
            [p, q] = ComplexMul(a, b, c, d); [x, y] = ComplexMul(p, q, e, f);
        } ["vvvvvv" "vvuuvv" "vvvvuu"]
        ProductOfThreeAdd(a, b, c, d, e, f, g, h) -> [x, y] {
            [p, q] = ComplexMul(a, b, c, d); [x, y] = ComplexMulAdd(p, q, e, f, g, h);
        } ["vvvvvvvv" "vvvvvvuu" "vvuuvvvv"], scans ["vvvvvvvv" "vvvvvvuu"]
        SumOfProducts(a, b, c, d, e, f, g, h) -> [x, y] {
            [p, q] = ComplexMul(a, b, c, d); [x, y] = ComplexMulAdd(e, f, g, h, p, q);
        } ["vvvvvvvv" "vvuuvvvv" "vvuuvvuu"]
        ProductMinus(a, b, c, d, e, f) -> [x, y] {
            [p, q] = ComplexMul(a, b, c, d); [x] = Sub(p, e); [y] = Sub(q, f);
        } ["vvvvvv" "vvvvuu"]
        ProductMinusReal(a, b, c, d, e) -> [x, y] {
            [p, y] = ComplexMul(a, b, c, d); [x] = Sub(p, e);
        } ["vvvvu" "vvuuu"]
        QuotientPlus(a, b, c, d, e, f) -> [x, y] {
            [p, q] = ComplexDiv(a, b, c, d); [x] = Add(p, e); [y] = Add(q, f);
        } ["******"]
        MinusQuotient(a, b, c, d, e, f) -> [x, y] {
            [p, q] = ComplexDiv(a, b, c, d); [x] = Sub(e, p); [y] = Sub(f, q);
        } ["vvvvvv"]
        // Fractint's divisions also note whether the divisor is tiny.
        CheckedQuotient(a, b, c, d, e) -> [x, y, t] { [t] = SsqLess(c, d, e); [x, y] = ComplexDiv(a, b, c, d); } ["vvvvu" "uuvvu"]
        CheckedReciprocal(c, d, e) -> [x, y, t] { [t] = SsqLess(c, d, e); [x, y] = ComplexRecip(c, d); } ["vvu"]
        MinusRealTimes(a, b, c, d, e) -> [x, y] {
            [p] = Sub(a, e); [x, y] = ComplexMul(p, b, c, d);
        } ["vvvvu"]
        MinusRealTimesAdd(a, b, c, d, e, f, g) -> [x, y] {
            [p] = Sub(a, g); [x, y] = ComplexMulAdd(p, b, c, d, e, f);
        } ["vvvvuuu" "vvvvvvu"]
        // Each `plot` in an upright picture scales its point to the grid, and finds the bin.
        ScaledBin(x, a, b, y, c, d, columns, rows) -> [bin] {
            [p] = MulAdd(x, a, b); [q] = MulAdd(y, c, d); [bin] = Bin(p, q, columns, rows);
        } ["vuuvuuuu"]
        Distance(a, b) -> [y] { [x] = Sub(a, b); [y] = Abs(x); } ["vv" "vu"]
        Nearest(a, b) -> [y] { [x] = Abs(a); [y] = MinStore(b, x); } ["vv"]
        Size(a, b) -> [y] { [x] = Ssq(a, b); [y] = Sqrt(x); } ["vv"]
        AbsTwo(a, b) -> [x, y] { [x] = Abs(a); [y] = Abs(b); } ["vv"]
        AddTwo(a, b, c, d) -> [x, y] { [x] = Add(a, c); [y] = Add(b, d); } ["vvvv" "vvuu"], scans ["vvvv" "vvuu"]
        SubTwo(a, b, c, d) -> [x, y] { [x] = Sub(a, c); [y] = Sub(b, d); } ["vvvv" "vvuu" "uuvv"], scans ["vvvv" "vvuu"]
        MulTwo(a, b, c, d) -> [x, y] { [x] = Mul(a, c); [y] = Mul(b, d); } ["vvvv" "vvuu"]
    }
}

impl Fused {
    /// Returns the loop for arguments of this shape, if this level has one. One that `scans` also sets a bit for each
    /// pixel whose two results have a sum of squares below [`Operands::bounds`](super::loops::Operands::bounds).
    pub fn select(self, level: SimdLevel, shape: ArgumentShape, scans: bool) -> Option<Compute> {
        struct Select {
            fused: Fused,
            shape: ArgumentShape,
            scans: bool,
        }
        impl WithBackend for Select {
            type Output = Option<Compute>;
            fn run<B: Native>(self) -> Self::Output {
                self.fused.kernel::<B>(self.shape, self.scans)
            }
        }
        level.dispatch(Select {
            fused: self,
            shape,
            scans,
        })
    }
}
