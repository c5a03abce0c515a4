//! The VM's operations. A row of the table below is all that an opcode needs.
//!
//! Every operand is a real number: a complex value is two of them, and a condition is 1 or 0.

use super::{
    backend::{Backend, Scalar},
    color,
    complex::{arithmetic, power, transcendental},
    delta,
    lanes::{Lanes, Mask, each_lane},
    real::{self, integer},
    shape, wide_lanes,
};

pub use color::unpack as unpack_color;
pub use power::is_multiplied_out;

/// The most arguments of any operation.
pub const MAX_ARGS: usize = 6;
/// The most results of any operation.
pub const MAX_RESULTS: usize = 4;

/// The code of an operation with `N` arguments and `M` results.
pub trait Kernel<const N: usize, const M: usize> {
    /// The rough cost, in additions.
    const COST: u32;
    fn apply<B: Backend>(args: [Lanes<B>; N]) -> [Lanes<B>; M];
}

/// The code of an operation whose result is a condition, which a branch can use without storing it.
pub trait TestKernel<const N: usize> {
    /// The rough cost, in additions.
    const TEST_COST: u32;
    fn holds<B: Backend>(args: [Lanes<B>; N]) -> Mask<B>;
}

/// Work that is generic over the operation, for [`Op::visit`]. It stands in for a generic closure.
pub trait Visitor: Sized {
    type Output;
    fn kernel<K: Kernel<N, M>, const N: usize, const M: usize>(self) -> Self::Output;
    fn test<T: TestKernel<N> + Kernel<N, 1>, const N: usize>(self) -> Self::Output {
        self.kernel::<T, N, 1>()
    }
}

/// Defines [`Op`] and [`kernels`] from a table in three parts:
///
/// - `tests`, which give a mask: `Name(arguments) cost = mask;`
/// - `values`, which give numbers: `Name(arguments) -> results, cost = [numbers];`
/// - `staged`, written like `values`, which have no kernel and run other operations in turn.
macro_rules! operations {
    (
        tests { $($(#[$test_doc:meta])* $test:ident($($test_arg:ident),*) $test_cost:literal = $holds:expr;)* }
        values { $($(#[$doc:meta])* $op:ident($($arg:ident),*) -> $results:literal, $cost:literal = $body:expr;)* }
        staged($run:ident) { $($(#[$whole_doc:meta])* $whole:ident($($whole_arg:ident),*) -> $whole_results:literal, $whole_cost:literal = $stages:expr;)* }
    ) => {
        /// An operation on real numbers, with no effects. The IR's nodes and the bytecode's instructions name these.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $($(#[$test_doc])* $test,)*
            $($(#[$doc])* $op,)*
            $($(#[$whole_doc])* $whole,)*
        }

        impl Op {
            /// Every operation but the staged ones.
            #[cfg(test)]
            pub const WITH_KERNELS: &[Op] = &[$(Op::$test,)* $(Op::$op,)*];

            /// Whether the result is a condition that a branch can test without storing it.
            pub fn is_test(self) -> bool {
                matches!(self, $(Op::$test)|*)
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Op::$test => [$(stringify!($test_arg)),*].len(),)*
                    $(Op::$op => [$(stringify!($arg)),*].len(),)*
                    $(Op::$whole => [$(stringify!($whole_arg)),*].len(),)*
                }
            }

            /// Returns how many numbers the operation gives.
            pub fn results(self) -> usize {
                match self {
                    $(Op::$op => $results,)*
                    $(Op::$whole => $whole_results,)*
                    _ => 1,
                }
            }

            /// Returns the operation's rough cost, in additions.
            pub fn cost(self) -> u32 {
                match self {
                    $(Op::$test => $test_cost,)*
                    $(Op::$op => $cost,)*
                    $(Op::$whole => $whole_cost,)*
                }
            }

            /// Calls `kernel` for this operation, or for each of its stages, and returns the last results.
            pub fn expand<T: Copy>(
                self,
                args: &[T],
                kernel: &mut impl FnMut(Op, &[T]) -> [T; MAX_RESULTS],
            ) -> [T; MAX_RESULTS] {
                use Op::*;
                let mut $run = |stage: Op, args: &[T]| stage.expand(args, kernel);
                match (self, args) {
                    $(($whole, &[$($whole_arg,)* ..]) => $stages,)*
                    _ => kernel(self, args),
                }
            }

            /// Calls the visitor with this operation's kernel. A staged one has none, and must be [expanded](Self::expand).
            pub fn visit<V: Visitor>(self, visitor: V) -> V::Output {
                match self {
                    $(Op::$test => visitor.test::<kernels::$test, _>(),)*
                    $(Op::$op => visitor.kernel::<kernels::$op, _, _>(),)*
                    $(Op::$whole)|* => unreachable!("{self:?} runs in stages"),
                }
            }
        }

        /// One type for each operation that has a kernel, under the name of its [`Op`].
        pub mod kernels {
            use super::*;
            $(
                pub struct $test;
                impl TestKernel<{ [$(stringify!($test_arg)),*].len() }> for $test {
                    const TEST_COST: u32 = $test_cost;
                    #[inline(always)]
                    fn holds<B: Backend>([$($test_arg),*]: [Lanes<B>; [$(stringify!($test_arg)),*].len()]) -> Mask<B> {
                        $holds
                    }
                }
            )*
            $(
                pub struct $op;
                impl Kernel<{ [$(stringify!($arg)),*].len() }, $results> for $op {
                    const COST: u32 = $cost;
                    #[inline(always)]
                    fn apply<B: Backend>([$($arg),*]: [Lanes<B>; [$(stringify!($arg)),*].len()]) -> [Lanes<B>; $results] {
                        $body
                    }
                }
            )*
        }
    };
}

// A test that is stored gives 1 or 0.
impl<T: TestKernel<N>, const N: usize> Kernel<N, 1> for T {
    const COST: u32 = T::TEST_COST;
    #[inline(always)]
    fn apply<B: Backend>(args: [Lanes<B>; N]) -> [Lanes<B>; 1] {
        [args[0].splat(0.0).replace(T::holds(args), 1.0)]
    }
}

operations! {
    tests {
        IsTrue(c) 1 = c.gt(0.0);
        Less(a, b) 1 = a.lt(b);
        LessEqual(a, b) 1 = a.le(b);
        Equal(a, b) 1 = a.eq(b);
        /// Whether `x` is below 0, or is -0.
        IsNegative(x) 1 = x.is_sign_negative() & !x.is_nan();
        /// Whether the sum of squares x² + y² is below the bound: the usual test for escape.
        SsqLess(x, y, bound) 2 = arithmetic::sum_of_squares([x, y]).lt(bound);
        SsqGreater(x, y, bound) 2 = arithmetic::sum_of_squares([x, y]).gt(bound);
        /// Whether a point is in or on a circle. `bound` is the square of the radius.
        InCircle(x, y, cx, cy, bound) 2 = arithmetic::sum_of_squares([x - cx, y - cy]).le(bound);
        OutsideRect(x, y, ax, ay, bx, by) 3 = shape::outside([x, y], [ax, ay], [bx, by]);
        CrossesEdge(x, y, ax, ay, bx, by) 4 = shape::crosses([x, y], [ax, ay], [bx, by]);
        TouchesEdge(x, y, ax, ay, bx, by) 4 = shape::touches([x, y], [ax, ay], [bx, by]);
        IsHsv(h, s, v) 2 = color::is_hsv(h, s, v);
        IsColor(r, g, b) 2 = color::is_level(r) & color::is_level(g) & color::is_level(b);
        /// Whether `DeltaSsq` is below the bound.
        DeltaSsqLess(x, y, big_x, big_y, bound) 3 = delta::ssq([x, y], [big_x, big_y]).lt(bound);
        /// Whether the sum of the squares is at least `low`, and below `high`.
        DeltaWithin(x, y, low, high) 3 = delta::is_within([x, y], [low, high]);
        /// Whether a deep zoom's pixel can go on as it is: see `delta::stays`.
        DeltaStays(x, y, dx, dy, low, high) 4 = delta::stays([x, y], [dx, dy], [low, high]);
    }
    values {
        Copy(x) -> 1, 1 = [x];
        Select(c, a, b) -> 1, 2 = [c.gt(0.0).select(a, b)];
        /// `a` if x < y, and otherwise `b`.
        SelectLess(x, y, a, b) -> 1, 2 = [x.lt(y).select(a, b)];
        /// Two selections by one condition.
        SelectTwo(c, a, b, a2, b2) -> 2, 3 = c.gt(0.0).select_all([a, a2], [b, b2]);
        SelectTwoLess(x, y, a, b, a2, b2) -> 2, 3 = x.lt(y).select_all([a, a2], [b, b2]);
        Not(c) -> 1, 1 = [c.bit_xor(1.0)];
        And(c, d) -> 1, 1 = [c.bit_and(d)];
        Or(c, d) -> 1, 1 = [c.bit_or(d)];
        Xor(c, d) -> 1, 1 = [c.bit_xor(d)];

        Add(a, b) -> 1, 1 = [a + b];
        Sub(a, b) -> 1, 1 = [a - b];
        Mul(a, b) -> 1, 1 = [a * b];
        Div(a, b) -> 1, 4 = [a / b];
        /// `a * b + c`, rounded twice like the two operations that it stands for.
        MulAdd(a, b, c) -> 1, 1 = [a * b + c];
        /// A product in the chain rule: a factor of 0 makes it 0, whatever the other is.
        Chain(a, b) -> 1, 3 = [arithmetic::chain_real(a, b)];
        /// What a real variable holds once `x` is stored in it: NaN becomes 0. The other `Store`s end with this step.
        Store(x) -> 1, 1 = [x.nan_to_zero()];
        AddStore(a, b) -> 1, 1 = [(a + b).nan_to_zero()];
        MulAddStore(a, b, c) -> 1, 1 = [(a * b + c).nan_to_zero()];
        SqrtStore(x) -> 1, 7 = [x.sqrt().nan_to_zero()];
        MinStore(a, b) -> 1, 1 = [a.min(b).nan_to_zero()];
        SubStore(a, b) -> 1, 1 = [(a - b).nan_to_zero()];
        MulStore(a, b) -> 1, 1 = [(a * b).nan_to_zero()];
        DivStore(a, b) -> 1, 4 = [(a / b).nan_to_zero()];
        Neg(x) -> 1, 1 = [-x];
        Abs(x) -> 1, 1 = [x.abs()];
        Min(a, b) -> 1, 1 = [a.min(b)];
        Max(a, b) -> 1, 1 = [a.max(b)];
        Floor(x) -> 1, 1 = [x.floor()];
        Sqrt(x) -> 1, 7 = [x.sqrt()];
        /// `sqrt(x * x)`.
        RootOfSquare(x) -> 1, 3 = [real::power::root_of_square(x)];
        RootOfSquareStore(x) -> 1, 3 = [real::power::root_of_square(x).nan_to_zero()];
        Remainder(a, b) -> 1, 6 = [real::power::remainder(a, b)];
        Log2(x) -> 1, 14 = [real::log::log2(x)];
        Log10(x) -> 1, 25 = [real::log::log10(x)];
        Tanh(x) -> 1, 16 = [real::exp::tanh(x)];
        /// An angle from `Atan2`, moved to the range from 0 to 2π.
        Turn(angle, x, y) -> 1, 2 = [real::angle::turn(angle, x, y)];
        Atanh(x) -> 1, 150 = each_lane([x], |[x]| [libm::atanh(x)]);
        Factorial(x) -> 1, 40 = each_lane([x], |[x]| [integer::factorial(x)]);
        Bernoulli(n) -> 1, 60 = each_lane([n], |[n]| [integer::bernoulli(n)]);
        Euler(n) -> 1, 60 = each_lane([n], |[n]| [integer::euler(n)]);
        BitAnd(a, b) -> 1, 40 = each_lane([a, b], |args| integer::bitwise(args, |a, b| a & b));
        BitOr(a, b) -> 1, 40 = each_lane([a, b], |args| integer::bitwise(args, |a, b| a | b));
        BitXor(a, b) -> 1, 40 = each_lane([a, b], |args| integer::bitwise(args, |a, b| a ^ b));
        BitShl(a, b) -> 1, 40 = each_lane([a, b], |args| integer::bitwise(args, |a, b| a.wrapping_shl(b as u32)));
        BitShr(a, b) -> 1, 40 = each_lane([a, b], |args| integer::bitwise(args, |a, b| a.wrapping_shr(b as u32)));
        /// A number from 0 up to 1 that is as good as random.
        Hash(a, b) -> 1, 30 = [integer::hash_lanes(a, b)];
        Hsv(h, s, v) -> 3, 16 = color::hsv_to_rgb(h, s, v);
        /// The index of the unit square that a point is in, row by row in a grid of this size, or else -1.
        Bin(x, y, columns, rows) -> 1, 5 = [shape::bin([x, y], [columns, rows])];
        /// Three levels in one number, for [`unpack_color`].
        PackColor(r, g, b) -> 1, 3 = [color::pack([r, g, b])];

        /// The sum of squares x² + y².
        Ssq(x, y) -> 1, 1 = [arithmetic::sum_of_squares([x, y])];
        ComplexMul(a, b, c, d) -> 2, 3 = arithmetic::multiply([a, b], [c, d]);
        ComplexMulAdd(a, b, c, d, x, y) -> 2, 3 = {
            let [re, im] = arithmetic::multiply([a, b], [c, d]);
            [re + x, im + y]
        };
        ComplexChain(a, b, c, d) -> 2, 4 = arithmetic::chain([a, b], [c, d]);
        ComplexDiv(a, b, c, d) -> 2, 7 = arithmetic::divide([a, b], [c, d]);
        ComplexRecip(x, y) -> 2, 5 = arithmetic::reciprocal([x, y]);
        ComplexDivReal(a, b, c) -> 2, 8 = arithmetic::divide_by_real([a, b], c);
        ComplexSqrt(x, y) -> 2, 20 = arithmetic::sqrt([x, y]);
        Square(x, y) -> 2, 3 = power::whole([x, y], 2);
        Cube(x, y) -> 2, 4 = power::whole([x, y], 3);
        Fourth(x, y) -> 2, 4 = power::whole([x, y], 4);
        Fifth(x, y) -> 2, 5 = power::whole([x, y], 5);
        Sixth(x, y) -> 2, 5 = power::whole([x, y], 6);
        /// (x + iy)² + (c + id).
        SquareAdd(x, y, c, d) -> 2, 3 = power::square_add([x, y], [c, d]);
        /// `SquareAdd` for an x + iy that is known to be far from overflow.
        SmallSquareAdd(x, y, c, d) -> 2, 2 = power::small_square_add([x, y], [c, d]);
        /// (x + iy)^w, for a real `w`.
        RealPower(x, y, w) -> 2, 12 = power::real_exponent([x, y], w);

        // For deep zoom. `big_a` is the reference orbit's value, and `a` is a pixel's difference from it.
        DeltaSum(a, big_a) -> 1, 1 = [delta::sum(a, big_a)];
        DeltaMul(a, b, big_a, big_b) -> 1, 2 = [delta::product([a, b], [big_a, big_b])];
        DeltaAbs(a, big_a) -> 1, 2 = [delta::abs(a, big_a)];
        DeltaSsq(x, y, big_x, big_y) -> 1, 2 = [delta::ssq([x, y], [big_x, big_y])];
        DeltaSquareAdd(x, y, big_x, big_y, c, d) -> 2, 3 = delta::square_add([x, y], [big_x, big_y], [c, d]);
        /// `m * 2^e` as a normalised mantissa and exponent, which is the form that the `Wide` operations take.
        Widen(m, e) -> 2, 13 = wide_lanes::normalize([m, e]);
        /// `m * 2^e` as a double.
        Narrow(m, e) -> 1, 13 = [wide_lanes::value([m, e])];
        WideAdd(m, e, n, f) -> 2, 13 = wide_lanes::add([m, e], [n, f]);
        WideMul(m, e, n, f) -> 2, 13 = wide_lanes::normalize([m * n, e + f]);

        // The stages of the operations below. Most functions reduce their argument to a small range, and sum a series there.
        TrigReduce(x) -> 2, 7 = real::trig::reduce(x);
        TrigSeries(quadrant, r, x) -> 2, 7 = real::trig::series([quadrant, r], x);
        ExpReduce(x) -> 2, 7 = real::exp::reduce(x);
        ExpSeries(k, r, x) -> 1, 7 = [real::exp::series([k, r], x)];
        HyperbolicReduce(x) -> 2, 7 = real::exp::reduce(x.abs());
        HyperbolicSeries(k, r, x) -> 2, 7 = real::exp::hyperbolic_series([k, r], x);
        AngleReduce(y, x) -> 2, 7 = real::angle::reduce(y, x);
        AngleSeries(tangent, start) -> 1, 7 = [real::angle::series(tangent, start)];
        AngleOrient(angle, y, x) -> 1, 7 = [real::angle::orient(angle, y, x)];
        LogReduce(x) -> 3, 7 = real::log::reduce(x);
        LogSeries(k, f, s) -> 1, 7 = [real::log::series([k, f, s])];
        LogSizeReduce(x, y) -> 3, 7 = transcendental::reduce_size([x, y]);
        LogSizeSeries(k, f, s) -> 1, 7 = [real::log::series([k, f, s]) * 0.5];
        LogPrecise(x) -> 2, 20 = real::log::log_precise(x.abs());
        PowFromLog(high, low, x, y) -> 1, 20 = [real::power::pow_from_log([high, low], x, y)];
        PowerExponent(size, angle, c, d) -> 2, 7 = power::exponent([size, angle], [c, d]);
        PowerSizeReduce(size, w) -> 2, 7 = real::exp::reduce(size * w);
        PowerSizeSeries(k, r, size, w) -> 1, 7 = [power::size_series([k, r], size, w)];
        ExpFromParts(size, sin, cos, x, y) -> 2, 7 = transcendental::exp_from_parts(size, [sin, cos], [x, y]);
        SinhCoshFromParts(a, b, c, d, x, y) -> 4, 7 = transcendental::sinh_cosh_from_parts([a, b, c, d], [x, y]);
        /// The parts of sin z, then those of cos z. sin(x + iy) is sinh(y + ix) with its parts swapped, and cos is the
        /// conjugate of cosh.
        SinCosFromParts(a, b, c, d, x, y) -> 4, 7 = {
            let [sinh_re, sinh_im, cosh_re, cosh_im] = transcendental::sinh_cosh_from_parts([a, b, c, d], [y, x]);
            [sinh_im, sinh_re, cosh_re, -cosh_im]
        };
    }
    // A long chain of steps that each wait for the last is faster in parts, since the processor can then overlap several
    // chunks. The compiler sees these whole, and the bytecode has only their stages, which `kernel::fused` joins again
    // on the levels where that is faster.
    staged(run) {
        SinCos(x) -> 2, 14 = {
            let [quadrant, r, ..] = run(TrigReduce, &[x]);
            run(TrigSeries, &[quadrant, r, x])
        };
        Exp(x) -> 1, 10 = {
            let [k, r, ..] = run(ExpReduce, &[x]);
            run(ExpSeries, &[k, r, x])
        };
        SinhCosh(x) -> 2, 14 = {
            let [k, r, ..] = run(HyperbolicReduce, &[x]);
            run(HyperbolicSeries, &[k, r, x])
        };
        Atan2(y, x) -> 1, 16 = {
            let [tangent, start, ..] = run(AngleReduce, &[y, x]);
            let [angle, ..] = run(AngleSeries, &[tangent, start]);
            run(AngleOrient, &[angle, y, x])
        };
        Log(x) -> 1, 12 = {
            let [k, f, s, _] = run(LogReduce, &[x]);
            run(LogSeries, &[k, f, s])
        };
        /// ln |x + iy|.
        LogSize(x, y) -> 1, 15 = {
            let [k, f, s, _] = run(LogSizeReduce, &[x, y]);
            run(LogSizeSeries, &[k, f, s])
        };
        Pow(x, y) -> 1, 40 = {
            let [high, low, ..] = run(LogPrecise, &[x]);
            run(PowFromLog, &[high, low, x, y])
        };
        /// |z ^ w| for a real `w`, where `size` is ln |z|.
        PowerSize(size, w) -> 1, 11 = {
            let [k, r, ..] = run(PowerSizeReduce, &[size, w]);
            run(PowerSizeSeries, &[k, r, size, w])
        };
        /// z ^ (c + id), where `size` and `angle` are the parts of log z.
        PowerFromLog(size, angle, c, d) -> 2, 30 = {
            let [x, y, ..] = run(PowerExponent, &[size, angle, c, d]);
            run(ComplexExp, &[x, y])
        };
        ComplexAdd(a, b, c, d) -> 2, 2 = {
            let [re, ..] = run(Add, &[a, c]);
            let [im, ..] = run(Add, &[b, d]);
            // The last two are padding.
            [re, im, im, im]
        };
        ComplexExp(x, y) -> 2, 25 = {
            let [size, ..] = run(Exp, &[x]);
            let [sin, cos, ..] = run(SinCos, &[y]);
            run(ExpFromParts, &[size, sin, cos, x, y])
        };
        /// The parts of sinh z, then those of cosh z.
        ComplexSinhCosh(x, y) -> 4, 30 = {
            let [sinh, cosh, ..] = run(SinhCosh, &[x]);
            let [sin, cos, ..] = run(SinCos, &[y]);
            run(SinhCoshFromParts, &[sinh, cosh, sin, cos, x, y])
        };
        /// The parts of sin z, then those of cos z.
        ComplexSinCos(x, y) -> 4, 30 = {
            let [sinh, cosh, ..] = run(SinhCosh, &[y]);
            let [sin, cos, ..] = run(SinCos, &[x]);
            run(SinCosFromParts, &[sinh, cosh, sin, cos, x, y])
        };
    }
}

impl Op {
    /// Returns the results for one set of arguments, padded with zeros.
    pub fn evaluate(self, args: &[f64]) -> [f64; MAX_RESULTS] {
        // These two loops are outside the visitor, which is compiled again for each operation.
        fn fill(lanes: &mut [Lanes<Scalar>], numbers: &[f64]) {
            for (k, lane) in lanes.iter_mut().enumerate() {
                *lane = Lanes::single(numbers[k]);
            }
        }
        fn read(lanes: &[Lanes<Scalar>], numbers: &mut [f64]) {
            for (lane, number) in lanes.iter().zip(numbers) {
                *number = lane.first();
            }
        }

        struct Evaluate<'a>(&'a [f64]);
        impl Visitor for Evaluate<'_> {
            type Output = [f64; MAX_RESULTS];
            fn kernel<K: Kernel<N, M>, const N: usize, const M: usize>(self) -> Self::Output {
                let mut args = [Lanes::single(0.0); N];
                let mut results = [0.0; MAX_RESULTS];
                fill(&mut args, self.0);
                read(&K::apply(args), &mut results);
                results
            }
        }

        self.expand(args, &mut |stage, args| stage.visit(Evaluate(args)))
    }
}
