//! Where a point is: the tests that the language's regions are made of, and the bins that `plot` adds to.

use super::{
    backend::Backend,
    complex::Parts,
    lanes::{Lanes, Mask},
};

/// Whether `p` is outside the rectangle with corners `a` and `b`. No NaN puts it there.
#[inline(always)]
pub fn outside<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Mask<B> {
    beyond(p[0], a[0], b[0]) | beyond(p[1], a[1], b[1])
}

/// Whether `x` is outside the interval between `a` and `b`, in either order. `min` and `max` would drop a NaN in `a`.
#[inline(always)]
fn beyond<B: Backend>(x: Lanes<B>, a: Lanes<B>, b: Lanes<B>) -> Mask<B> {
    x.lt(a.min(b).replace(a.is_nan(), a)) | x.gt(a.max(b).replace(a.is_nan(), a))
}

/// Returns twice the signed area of the triangle: positive if `p` is left of the line from `a` to `b`.
#[inline(always)]
fn side<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Lanes<B> {
    (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
}

/// Whether a ray going right from `p` crosses the edge from `a` to `b`.
///
/// The edge has its lower end and not its upper, so that a ray through a polygon's corner counts once.
#[inline(always)]
pub fn crosses<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Mask<B> {
    let side = side(p, a, b);
    (a[1].le(p[1]) & p[1].lt(b[1]) & side.gt(0.0)) | (b[1].le(p[1]) & p[1].lt(a[1]) & side.lt(0.0))
}

/// Whether `p` lies exactly on the edge from `a` to `b`.
#[inline(always)]
pub fn touches<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Mask<B> {
    side(p, a, b).eq(0.0) & !outside(p, a, b)
}

/// Returns the number of a point's bin, or -1 if it is outside the grid or NaN. All four edges of the grid count as inside.
#[inline(always)]
pub fn bin<B: Backend>([x, y]: [Lanes<B>; 2], [columns, rows]: [Lanes<B>; 2]) -> Lanes<B> {
    let is_inside = x.ge(0.0) & x.le(columns) & y.ge(0.0) & y.le(rows);
    let column = x.floor().min(columns - 1.0);
    let row = y.floor().min(rows - 1.0);
    (row * columns + column).replace(!is_inside, -1.0)
}
