//! Regions and text: the shapes of orbit traps. Edges count as inside.
//!
//! A region is never stored. The checker hands each `r_…` function the point of the `inside` around
//! it, so its value is simply whether that point is in it.

use std::{
    f64::consts::{PI, TAU},
    sync::Arc,
};

use super::{
    dsl::{Complex, Condition, Real, test},
    row::{BuiltinRow, builtins},
    signature::{Point, Region, Text},
};
use crate::{
    math::op::Op,
    routine::{Lettering, Routine},
};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// Whether `z` is in a region or on its edge. Regions exist only as this function's second argument.
    "inside" since 1 {
        (z: Complex, region: Region) -> Condition = {
            // The help shows the parameter's name, so it cannot start with `_`.
            let _already_tested = z;
            region.0
        };
    }
    /// A disc.
    "r_circle" since 1 {
        (p: Point, centre: Complex, radius: Real) -> Region =
            Region(test(Op::InCircle, [p.0.re, p.0.im, centre.re, centre.im, radius * radius]));
    }
    /// An ellipse with level and upright axes. Empty if a radius is not positive.
    "r_ellipse" since 1 {
        (p: Point, centre: Complex, x_radius: Real, y_radius: Real) -> Region = {
            let offset = p.0 - centre;
            let scaled = Complex { re: offset.re / x_radius, im: offset.im / y_radius };
            Region(scaled.ssq().le(1.0) & (x_radius.gt(0.0) & y_radius.gt(0.0)))
        };
    }
    /// A rectangle, by two opposite corners. A NaN coordinate does not put a point outside.
    "r_rect" since 1 {
        (p: Point, corner: Complex, opposite: Complex) -> Region =
            Region(rectangle(p.0, corner, opposite));
    }
    /// A polygon, filled by the even-odd rule.
    "r_poly" since 1 {
        (p: Point, first: Complex, second: Complex, third: Vec<Complex>) -> Region =
            Region(polygon(p.0, &[&[first, second], &third[..]].concat()));
    }
    /// A regular polygon with a vertex `$radius` away in the direction `$degrees`. `$sides` is rounded.
    /// Empty below 3 sides, or if an argument is not finite.
    "r_spoly" since 1 {
        (p: Point, centre: Complex, sides: Real, radius: Real, degrees: Real) -> Region =
            Region(regular_polygon(p.0 - centre, sides, radius, degrees));
    }
    /// The part of a rectangle that its centred upright bar of `$width` or level bar of `$height` covers.
    "r_cross" since 1 {
        (p: Point, corner: Complex, opposite: Complex, width: Real, height: Real) -> Region = {
            let x = (corner.re + opposite.re) * 0.5;
            let y = (corner.im + opposite.im) * 0.5;
            let upright = [
                Complex { re: x - width * 0.5, ..corner },
                Complex { re: x + width * 0.5, ..opposite },
            ];
            let level = [
                Complex { im: y - height * 0.5, ..corner },
                Complex { im: y + height * 0.5, ..opposite },
            ];
            let [in_upright, in_level] = [upright, level].map(|[a, b]| rectangle(p.0, a, b));
            Region(rectangle(p.0, corner, opposite) & (in_upright | in_level))
        };
    }
    /// Everything outside a region.
    "r_not" since 1 { (region: Region) -> Region = Region(!region.0); }
    /// What is in both regions.
    "r_and" since 1 { (first: Region, second: Region) -> Region = Region(first.0 & second.0); }
    /// What is in either region.
    "r_or" since 1 { (first: Region, second: Region) -> Region = Region(first.0 | second.0); }
    /// What is in just one of the regions.
    "r_xor" since 1 { (first: Region, second: Region) -> Region = Region(first.0 ^ second.0); }
    /// The distance from `z` to a stroke of the text, divided by `$thickness`; -1 if that is above 1. The
    /// text runs up and right from `origin`, each character 7/11 of `$height` wide. What is not printable
    /// ASCII is blank.
    "text_intersect" since 1 {
        (text: Text, origin: Complex, height: Real, thickness: Real, z: Complex) -> Real = {
            let routine = Routine::TextDistance(Arc::new(Lettering::new(&text.0)));
            let offset = z - origin;
            let [distance] = z.builder().routine(routine, [offset.re, offset.im, height, thickness]);
            distance
        };
    }
};

/// Tests `p` against the edge or the rectangle that `a` and `b` span.
fn test_against<'a>(op: Op, p: Complex<'a>, a: Complex<'a>, b: Complex<'a>) -> Condition<'a> {
    test(op, [p.re, p.im, a.re, a.im, b.re, b.im])
}

fn rectangle<'a>(p: Complex<'a>, corner: Complex<'a>, opposite: Complex<'a>) -> Condition<'a> {
    !test_against(Op::OutsideRect, p, corner, opposite)
}

/// Tests whether a ray from `p` crosses an odd number of edges, or `p` is on one.
fn polygon<'a>(p: Complex<'a>, vertices: &[Complex<'a>]) -> Condition<'a> {
    let never = Condition(p.builder().constant(0.0));
    let mut is_odd = never;
    let mut is_on_edge = never;
    for (&from, &to) in vertices.iter().zip(vertices.iter().cycle().skip(1)) {
        is_odd = is_odd ^ test_against(Op::CrossesEdge, p, from, to);
        is_on_edge = is_on_edge | test_against(Op::TouchesEdge, p, from, to);
    }
    is_odd | is_on_edge
}

/// Tests a point, at `offset` from the centre, against the one edge whose sector it is in. So the
/// cost does not grow with the number of sides.
fn regular_polygon<'a>(
    offset: Complex<'a>,
    sides: Real<'a>,
    radius: Real<'a>,
    degrees: Real<'a>,
) -> Condition<'a> {
    /// Keeps a point that is on an edge inside, despite the rounding of the angles.
    const SLACK: f64 = 1.0 + 1e-14;

    let sides = (sides + 0.5).floor();
    let sector = TAU / sides;
    // A negative radius puts the vertex on the opposite side.
    let first_vertex =
        degrees.with(Op::Remainder, 360.0).to_radians() + radius.lt(0.0).select(PI, 0.0);

    // The edge's normal runs down the middle of the sector, and meets the edge at the apothem.
    let angle = offset.angle() - first_vertex;
    let from_normal = angle - ((angle / sector).floor() + 0.5) * sector;
    let apothem = radius.abs() * (sector * 0.5).cos() * SLACK;
    let along_normal = offset.ssq().sqrt() * from_normal.cos();
    along_normal.le(apothem) & (sides.ge(3.0) & apothem.lt(f64::INFINITY))
}
