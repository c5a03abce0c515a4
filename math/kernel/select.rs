//! Chooses the loop for an instruction.
//!
//! A cheap operation has a loop of its own for each [`ArgumentShape`] that formulas often give it. Each costs time to build, so
//! any other shape takes the one loop that masks its indices.

use std::marker::PhantomData;

use super::{
    loops::{ANY_SHAPE, ArgumentShape, Compute, compute, compute_plainly, scan, square_and_scan},
    registers::Address,
};
use crate::{
    backend::{Native, SimdLevel, WithBackend},
    op::{Kernel, Op, TestKernel, Visitor, kernels},
};

/// Masking is lost in the time of an operation that costs more than this.
const CHEAP: u32 = 4;

/// Makes a shape from a letter for each argument: `v` varies, and `u` is uniform.
const fn shape(letters: &str) -> ArgumentShape {
    match letters.split_at_checked(1) {
        Some((first, rest)) => shape(rest) << 1 | (first.as_bytes()[0] == b'u') as ArgumentShape,
        None => 0,
    }
}

fn shape_of(args: &[Address]) -> ArgumentShape {
    args.iter().rfold(0, |shape, arg| shape << 1 | ArgumentShape::from(!arg.varies()))
}

macro_rules! common_shapes {
    (tests { $($($test:ident)+: $test_shapes:tt)* } values { $($($op:ident)+: $shapes:tt)* }) => {
        fn specialized<B: Native>(op: Op, wanted: ArgumentShape, is_branch: bool) -> Option<Compute> {
            match op {
                $($(Op::$test if is_branch => common_shapes!(wanted, scan::<B, $test, _>, $test_shapes),)+)*
                $($(Op::$test => common_shapes!(wanted, compute::<B, $test, _, _>, $test_shapes),)+)*
                $($(Op::$op => common_shapes!(wanted, compute::<B, $op, _, _>, $shapes),)+)*
                _ => None,
            }
        }
    };
    ($wanted:ident, $kernel:ident::<B, $op:ident, _>, [$($letters:literal)*]) => {
        $(if $wanted == const { shape($letters) } {
            Some($kernel::<B, kernels::$op, { $letters.len() }, { shape($letters) }>)
        } else)* { None }
    };
    ($wanted:ident, $kernel:ident::<B, $op:ident, _, _>, [$($letters:literal)*]) => {
        $(if $wanted == const { shape($letters) } {
            Some($kernel::<B, kernels::$op, { $letters.len() }, _, { shape($letters) }>)
        } else)* { None }
    };
}

common_shapes! {
    tests {
        IsTrue IsNegative: ["v"]
        Less LessEqual Equal: ["vv" "vu" "uv"]
        IsHsv IsColor: ["vvv"]
        SsqLess SsqGreater: ["vvv" "vvu"]
        InCircle DeltaSsqLess: ["vvvvv" "vvuuu"]
        OutsideRect CrossesEdge TouchesEdge DeltaStays: ["vvvvvv" "vvuuuu"]
    }
    values {
        Copy Not Store Neg Abs Floor RootOfSquare RootOfSquareStore: ["v"]
        And Or Ssq Square Cube Fourth: ["vv"]
        Xor DeltaSum DeltaAbs: ["vv" "vu"]
        Add Sub Mul Div Chain Min Max AddStore SubStore MulStore DivStore MinStore: ["vv" "vu" "uv"]
        Turn PackColor: ["vvv"]
        Select: ["vvv" "vvu" "vuv" "vuu" "uvv"]
        MulAdd MulAddStore: ["vvv" "vvu" "vuv" "vuu" "uvv" "uvu"]
        SelectLess: ["vvvv" "vuvv" "uvvv" "uuvv" "uvvu" "vuuu" "uvuu"]
        SquareAdd SmallSquareAdd DeltaMul DeltaSsq: ["vvvv" "vvuu"]
        ComplexMul ComplexChain: ["vvvv" "vvuu" "uuvv"]
        SelectTwo: ["vvvvv" "vvuvu" "vvuuu" "vuuuu"]
        SelectTwoLess: ["vvvvvv" "vuvvvv" "uvvvvv" "vuuuuu" "uvuuuu"]
        ComplexMulAdd: ["vvvvvv" "vvvvuu" "vvuuvv" "uuvvvv" "vvuuuu"]
        DeltaSquareAdd: ["vvvvvv" "vvvvuu" "vvuuvv" "vvuuuu"]
    }
}

/// Returns the loop that stores an operation's results, or, for a branch, the one that sets bits.
pub fn select(op: Op, level: SimdLevel, args: &[Address], is_branch: bool) -> Compute {
    struct Select(Op, ArgumentShape, bool);
    impl WithBackend for Select {
        type Output = Compute;
        fn run<B: Native>(self) -> Compute {
            let Self(op, shape, is_branch) = self;
            let common = if const { B::IS_FAST } { specialized::<B>(op, shape, is_branch) } else { None };
            common.unwrap_or_else(|| op.visit(Masking::<B> { is_branch, backend: PhantomData }))
        }
    }
    level.dispatch(Select(op, shape_of(args), is_branch))
}

/// Finds an operation's loop for any shape.
struct Masking<B> {
    is_branch: bool,
    backend: PhantomData<B>,
}

impl<B: Native> Visitor for Masking<B> {
    type Output = Compute;

    fn kernel<K: Kernel<N, M>, const N: usize, const M: usize>(self) -> Compute {
        if const { B::IS_FAST && K::COST > CHEAP } {
            compute::<B, K, N, M, ANY_SHAPE>
        } else {
            compute_plainly::<B, K, N, M>
        }
    }

    fn test<T: TestKernel<N> + Kernel<N, 1>, const N: usize>(self) -> Compute {
        if self.is_branch { scan::<B, T, N, ANY_SHAPE> } else { self.kernel::<T, N, 1>() }
    }
}

pub fn select_square_and_scan(op: Op, level: SimdLevel, args: &[Address]) -> Compute {
    struct Select<const IS_SMALL: bool>(ArgumentShape);
    impl<const IS_SMALL: bool> WithBackend for Select<IS_SMALL> {
        type Output = Compute;
        fn run<B: Native>(self) -> Compute {
            const MANDELBROT: ArgumentShape = shape("vvvv");
            const JULIA: ArgumentShape = shape("vvuu");
            match self.0 {
                MANDELBROT if const { B::IS_FAST } => square_and_scan::<B, MANDELBROT, IS_SMALL>,
                JULIA if const { B::IS_FAST } => square_and_scan::<B, JULIA, IS_SMALL>,
                _ => square_and_scan::<B, ANY_SHAPE, IS_SMALL>,
            }
        }
    }
    match op {
        Op::SmallSquareAdd => level.dispatch(Select::<true>(shape_of(args))),
        _ => level.dispatch(Select::<false>(shape_of(args))),
    }
}

#[test]
fn the_cheap_operations_are_those_with_shapes() {
    for &op in Op::WITH_KERNELS {
        let has_shapes = specialized::<crate::backend::Scalar>(op, shape("v"), false).is_some();
        assert_eq!(has_shapes, op.cost() <= CHEAP, "{op:?}");
    }
}
