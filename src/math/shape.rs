//! The tests that regions are made of.

use super::{
    backend::Backend,
    complex::Parts,
    lanes::{Lanes, Mask},
};

/// NaN is not outside.
#[inline(always)]
pub fn between<B: Backend>(x: Lanes<B>, a: Lanes<B>, b: Lanes<B>) -> Mask<B> {
    let (low, high) = (a.min(b).replace(a.is_nan(), a), a.max(b).replace(a.is_nan(), a));
    !(x.lt(low) | x.gt(high))
}

/// Twice the signed area of the triangle: positive if `p` is left of the line from `a` to `b`.
#[inline(always)]
fn side<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Lanes<B> {
    (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
}

/// Whether a ray going right from `p` crosses the edge from `a` to `b`.
#[inline(always)]
pub fn crosses<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Mask<B> {
    let side = side(p, a, b);
    (a[1].le(p[1]) & p[1].lt(b[1]) & side.gt(0.0)) | (b[1].le(p[1]) & p[1].lt(a[1]) & side.lt(0.0))
}

#[inline(always)]
pub fn touches<B: Backend>(p: Parts<B>, a: Parts<B>, b: Parts<B>) -> Mask<B> {
    side(p, a, b).eq(0.0) & between(p[0], a[0], b[0]) & between(p[1], a[1], b[1])
}
