//! Emits the tests of whether a delta can still tell a pixel from its neighbours.
//!
//! A delta has 53 bits. What sets a pixel apart lies in the low ones if the delta has suddenly become
//! much larger, or has slowly become much larger than the difference between neighbours.

use super::values::Values;
use crate::{
    deep::number::{Num, ssq},
    ir::graph::{Kind, result},
    math::wide::Wide,
    value::VmInput,
};

/// A jump may make a delta this many bits larger. The 29 that are left still place a pixel to 1/65,536
/// of its width, in a picture that is 8,192 wide.
pub const LARGEST_JUMP: i64 = 24;
/// A delta may be this many bits larger than the difference between neighbours, which then has 23.
pub const FARTHEST_PIXEL: i64 = 30;

/// Emits the square of the pixel's distance from the reference.
pub fn distance_squared<'a>(values: &mut Values<'a>) -> Num<'a> {
    let mut parts = Vec::new();
    for (id, node) in values.context.plan.graph().nodes.iter_enumerated() {
        if matches!(node.kind, Kind::Input(VmInput::Re | VmInput::Im)) {
            parts.push(values.delta(result(id, 0)).total);
        }
    }
    ssq(values.emitter, parts)
}

/// Emits whether one length is more than so many bits above another, or either is NaN. It takes their squares.
pub fn is_far_above<'a>(square: Num<'a>, other_square: Num<'a>, bits: i64) -> Num<'a> {
    !square.le(other_square * square.emitter.constant(Wide::two_to(2 * bits)))
}
