//! Operations that end in a `Store`.
//!
//! A NaN that is assigned to a real variable becomes 0, so each such assignment costs an
//! `Op::Store`. The commonest operations have a form that does both in one instruction.

use crate::math::op::Op;

/// Each plain operation, and its form that ends in a `Store`.
const STORING: [(Op, Op); 8] = [
    (Op::Min, Op::MinStore),
    (Op::Add, Op::AddStore),
    (Op::Sub, Op::SubStore),
    (Op::Mul, Op::MulStore),
    (Op::Div, Op::DivStore),
    (Op::MulAdd, Op::MulAddStore),
    (Op::Sqrt, Op::SqrtStore),
    (Op::RootOfSquare, Op::RootOfSquareStore),
];

/// Returns the form of `op` that ends in a `Store`, if it has one.
pub fn with_store(op: Op) -> Option<Op> {
    let (_, storing) = STORING.into_iter().find(|&(plain, _)| plain == op)?;
    Some(storing)
}

/// Returns the plain form of `op`, if it ends in a `Store`.
pub fn without_store(op: Op) -> Option<Op> {
    let (plain, _) = STORING.into_iter().find(|&(_, storing)| storing == op)?;
    Some(plain)
}
