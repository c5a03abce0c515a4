//! Colour arithmetic. A *level* is one channel's value, from 0 to 255.

use super::{
    backend::Backend,
    lanes::{Lanes, Mask},
    real::ROUNDER,
};

/// Whether `x`, truncated, is in 0..=255.
#[inline(always)]
pub fn is_level<B: Backend>(x: Lanes<B>) -> Mask<B> {
    x.gt(-1.0) & x.lt(256.0)
}

/// Whether the three, truncated, are a hue from -1 to `i32::MAX` and two levels.
#[inline(always)]
pub fn is_hsv<B: Backend>(h: Lanes<B>, s: Lanes<B>, v: Lanes<B>) -> Mask<B> {
    h.gt(-2.0) & h.lt(f64::from(i32::MAX) + 1.0) & is_level(s) & is_level(v)
}

/// Returns the floor of `whole / divisor`. Aiming half a unit high absorbs the reciprocal's rounding.
#[inline(always)]
fn quotient<B: Backend>(whole: Lanes<B>, divisor: f64) -> Lanes<B> {
    ((whole + 0.5) * (1.0 / divisor)).floor()
}

/// Converts a hue in degrees and two levels to red, green and blue, as whole numbers.
///
/// A hue of -1 is grey, and what fails [`is_hsv`] is black.
#[inline(always)]
pub fn hsv_to_rgb<B: Backend>(h: Lanes<B>, s: Lanes<B>, v: Lanes<B>) -> [Lanes<B>; 3] {
    let valid = is_hsv(h, s, v);
    let h = h.trunc();
    let s = s.trunc();
    // Adding 0 turns -0 into 0.
    let v = v.trunc() + 0.0;
    let s = s.replace(h.eq(-1.0), 0.0);
    let h = h - quotient(h, 360.0) * 360.0;

    // A channel is full within 60 degrees of its own hue, and fades over the next 60.
    let mut channels = [h.min(360.0 - h), (h - 120.0).abs(), (h - 240.0).abs()];
    for channel in &mut channels {
        let fade = (*channel - 60.0).clamp(0.0, 60.0);
        const FULL: f64 = 255.0 * 60.0;
        *channel = quotient(v * (FULL - s * fade) + FULL / 2.0, FULL).replace(!valid, 0.0);
    }
    channels
}

/// Returns a number whose lowest three bytes are the levels, truncated.
#[inline(always)]
pub fn pack<B: Backend>([r, g, b]: [Lanes<B>; 3]) -> Lanes<B> {
    b.trunc()
        .mul_add(65536.0, g.trunc().mul_add(256.0, r.trunc() + ROUNDER))
}

/// Returns the red, green and blue of a number that `pack` made.
#[inline]
pub fn unpack(packed: f64) -> [u8; 3] {
    let [r, g, b, ..] = packed.to_bits().to_le_bytes();
    [r, g, b]
}
