//! Chooses the loop for an instruction.
//!
//! A cheap operation has a loop of its own for each [`ArgumentShape`] that formulas often give it. Each costs time to build, so
//! any other shape takes the one loop that masks its indices.

use std::marker::PhantomData;

use super::{
    loops::{
        Compute, compute, compute_and_scan, compute_plainly, delta_step_and_scan, scan,
        square_and_scan,
    },
    shapes::{ANY_SHAPE, ArgumentShape, by_shape, shape},
};
use crate::{
    backend::{Native, SimdLevel, WithBackend},
    op::{Kernel, Op, TestKernel, Visitor, kernels},
};

/// The highest cost of an operation that has loops for its shapes. In a dearer one, masking the indices does not show.
const CHEAP: u32 = 4;

/// Defines `specialized`, which returns an operation's loop for just this shape, if the table lists it.
macro_rules! common_shapes {
    (tests { $($($test:ident)+: $test_shapes:tt)* } values { $($($op:ident)+: $shapes:tt)* }) => {
        fn specialized<B: Native>(op: Op, wanted: ArgumentShape, is_branch: bool) -> Option<Compute> {
            match op {
                $($(Op::$test if is_branch => by_shape!(wanted, scan::<B, kernels::$test, _>, $test_shapes),)+)*
                $($(Op::$test => by_shape!(wanted, compute::<B, kernels::$test, _, _>, $test_shapes),)+)*
                $($(Op::$op => by_shape!(wanted, compute::<B, kernels::$op, _, _>, $shapes),)+)*
                _ => None,
            }
        }
    };
}

common_shapes! {
    tests {
        IsTrue IsNegative: ["v"]
        Less LessEqual Equal: ["vv" "vu" "uv"]
        IsHsv IsColor: ["vvv"]
        SsqLess SsqGreater: ["vvv" "vvu" "vuu"]
        DeltaWithin: ["vvvv" "vvuu"]
        InCircle DeltaSsqLess: ["vvvvv" "vvuuu"]
        OutsideRect CrossesEdge TouchesEdge DeltaStays: ["vvvvvv" "vvuuuu"]
    }
    values {
        Copy Not Store Neg Abs Floor RootOfSquare RootOfSquareStore: ["v"]
        And Or Ssq Cube Fourth: ["vv"]
        Square: ["vv" "vu"]
        Xor DeltaSum DeltaAbs: ["vv" "vu"]
        Add Sub Mul Div Chain Min Max AddStore SubStore MulStore DivStore MinStore: ["vv" "vu" "uv"]
        Turn PackColor: ["vvv"]
        Select: ["vvv" "vvu" "vuv" "vuu" "uvv"]
        MulAdd MulAddStore: ["vvv" "vvu" "vuv" "vuu" "uvv" "uvu"]
        SelectLess: ["vvvv" "vuvv" "uvvv" "uuvv" "uvvu" "vuuu" "uvuu"]
        SmallSquareAdd DeltaMul DeltaSsq: ["vvvv" "vvuu"]
        SquareAdd: ["vvvv" "vvuu" "****"]
        ComplexMul: ["vvvv" "vvuu" "uuvv" "****"]
        ComplexChain: ["vvvv" "vvuu" "uuvv"]
        SelectTwo: ["vvvvv" "vvuvu" "vvuuu" "vuuuu"]
        SelectTwoLess: ["vvvvvv" "vuvvvv" "uvvvvv" "vuuuuu" "uvuuuu"]
        ComplexMulAdd: ["vvvvvv" "vvvvuu" "vvuuvv" "uuvvvv" "vvuuuu" "uuvvuu" "******"]
        DeltaSquareAdd: ["vvvvvv" "vvvvuu" "vvuuvv" "vvuuuu"]
    }
}

/// Returns the loop that stores an operation's results, or, for a branch, the one that sets bits.
pub fn select(op: Op, level: SimdLevel, shape: ArgumentShape, is_branch: bool) -> Compute {
    struct Select {
        op: Op,
        shape: ArgumentShape,
        is_branch: bool,
    }
    impl WithBackend for Select {
        type Output = Compute;
        fn run<B: Native>(self) -> Compute {
            let Self {
                op,
                shape,
                is_branch,
            } = self;
            let common = if const { B::IS_FAST } {
                specialized::<B>(op, shape, is_branch)
            } else {
                None
            };
            common.unwrap_or_else(|| {
                op.visit(Masking::<B> {
                    is_branch,
                    backend: PhantomData,
                })
            })
        }
    }
    level.dispatch(Select {
        op,
        shape,
        is_branch,
    })
}

/// The visitor that finds an operation's loop for any shape.
struct Masking<B> {
    is_branch: bool,
    backend: PhantomData<B>,
}

impl<B: Native> Visitor for Masking<B> {
    type Output = Compute;

    fn kernel<K: Kernel<N, M>, const N: usize, const M: usize>(self) -> Compute {
        // A cheap operation gets here only for a rare shape, which does not earn a speculative copy.
        if const { B::IS_FAST && K::COST > CHEAP } {
            compute::<B, K, N, M, ANY_SHAPE>
        } else {
            compute_plainly::<B, K, N, M>
        }
    }

    fn test<T: TestKernel<N> + Kernel<N, 1>, const N: usize>(self) -> Compute {
        if self.is_branch {
            scan::<B, T, N, ANY_SHAPE>
        } else {
            self.kernel::<T, N, 1>()
        }
    }
}

/// Returns a loop that stores the operation's two results, and also sets the bits to a `test` of those and
/// [`Operands::bounds`](super::loops::Operands::bounds). Only the usual last steps of an iteration have one.
pub fn select_scanning(
    op: Op,
    test: Op,
    level: SimdLevel,
    shape: ArgumentShape,
) -> Option<Compute> {
    struct Select(Op, Op, ArgumentShape);
    impl WithBackend for Select {
        type Output = Option<Compute>;
        fn run<B: Native>(self) -> Self::Output {
            let Self(op, test, shape) = self;
            match op {
                Op::DeltaSquareAdd if const { B::IS_FAST } => match test {
                    Op::DeltaWithin => delta_step::<B, kernels::DeltaWithin, _>(shape),
                    Op::DeltaStays => delta_step::<B, kernels::DeltaStays, _>(shape),
                    _ => None,
                },
                _ if test != Op::SsqLess => None,
                Op::SmallSquareAdd => Some(square::<B, true>(shape)),
                Op::SquareAdd => Some(square::<B, false>(shape)),
                Op::ComplexMul if const { B::IS_FAST } => {
                    by_shape!(shape, compute_and_scan::<B, kernels::ComplexMul, _>, ["vvvv" "uuvv"])
                }
                Op::ComplexMulAdd if const { B::IS_FAST } => by_shape!(
                    shape,
                    compute_and_scan::<B, kernels::ComplexMulAdd, _>,
                    ["vvvvvv" "vvvvuu" "uuvvvv"]
                ),
                _ => None,
            }
        }
    }
    level.dispatch(Select(op, test, shape))
}

/// Returns the loop for z² + c and its test. `c` varies in a Mandelbrot set, and is uniform in a Julia set.
fn square<B: Native, const IS_SMALL: bool>(wanted: ArgumentShape) -> Compute {
    const MANDELBROT: ArgumentShape = shape("vvvv");
    const JULIA: ArgumentShape = shape("vvuu");
    match wanted {
        MANDELBROT if const { B::IS_FAST } => square_and_scan::<B, MANDELBROT, IS_SMALL>,
        JULIA if const { B::IS_FAST } => square_and_scan::<B, JULIA, IS_SMALL>,
        _ => square_and_scan::<B, ANY_SHAPE, IS_SMALL>,
    }
}

fn delta_step<B: Native, T: TestKernel<N>, const N: usize>(
    wanted: ArgumentShape,
) -> Option<Compute> {
    // The reference's z is uniform, and so is the delta of a Julia set's c, which is 0.
    const MANDELBROT: ArgumentShape = shape("vvuuvv");
    const JULIA: ArgumentShape = shape("vvuuuu");
    match wanted {
        MANDELBROT => Some(delta_step_and_scan::<B, T, N, MANDELBROT>),
        JULIA => Some(delta_step_and_scan::<B, T, N, JULIA>),
        _ => None,
    }
}

#[test]
fn the_cheap_operations_are_those_with_shapes() {
    for &op in Op::WITH_KERNELS {
        let has_shapes = specialized::<crate::backend::Scalar>(op, shape("v"), false).is_some();
        assert_eq!(has_shapes, op.cost() <= CHEAP, "{op:?}");
    }
}
