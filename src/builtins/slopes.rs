//! The builtins that take a derivative by the pixel. Each only marks its argument, and the optimiser works the rate out.

use super::{
    dsl::{Complex, Real},
    row::{BuiltinRow, builtins},
    signature::Triple,
};
use crate::{routine::Routine, view::Axis};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The exact rate at which a value changes as the point moves one pixel to the right in the picture.
    "ddx" since 4 {
        (x: Real) -> Real = along(Axis::Right, x);
        (z: Complex) -> Complex = Complex { re: along(Axis::Right, z.re), im: along(Axis::Right, z.im) };
        (a: Triple) -> Triple => PartByPart;
    }
    /// The exact rate at which a value changes as the point moves one pixel up in the picture.
    "ddy" since 4 {
        (x: Real) -> Real = along(Axis::Up, x);
        (z: Complex) -> Complex = Complex { re: along(Axis::Up, z.re), im: along(Axis::Up, z.im) };
        (a: Triple) -> Triple => PartByPart;
    }
    /// `[ddx($x), ddy($x)]`. It points uphill in the picture, and its `mag` is the rise over one pixel.
    "slope" since 4 { (x: Real) -> Complex = Complex { re: along(Axis::Right, x), im: along(Axis::Up, x) }; }
};

fn along(axis: Axis, x: Real<'_>) -> Real<'_> {
    let [rate] = x.builder.routine(Routine::Slope(axis), [x]);
    rate
}
