//! Tells whether a reference had enough bits for a lane.
//!
//! A reference of b bits is wrong by about 2^-b on every row. When a lane's delta dips, as it does near
//! a critical point, that error is large beside it, and from then on both grow by the same factor. So
//! a delta that dipped to 2^least and now has the size 2^size is wrong by about 2^(size - least - b).

use crate::{deep::grid::round_bits, math::wide::Wide};

/// The error has to stay this many bits below the delta, or else below 1. It is what a BLA step may lose.
const GUARD_BITS: i64 = 40;
/// A new reference has this many bits to spare, since the delta may dip a little further on it.
const SPARE_BITS: i64 = 16;

/// Whether a delta has come so near to the rounding of a reference of so many bits that it may show.
#[inline]
pub fn has_dipped(least_size: i64, bits: usize) -> bool {
    // A delta of exactly 0 is the reference itself, for which no number of bits would be enough.
    let is_zero = least_size <= Wide::MIN_EXPONENT / 2;
    !is_zero && least_size < GUARD_BITS - bits as i64
}

/// Returns the bits that a lane needs, if its delta [has dipped](has_dipped) and then grown to a `size`
/// at which the error shows.
pub fn missing_bits(least_size: i64, size: i64, bits: usize) -> Option<usize> {
    debug_assert!(has_dipped(least_size, bits));
    let mut bits = bits as i64;
    if size - least_size - bits <= -GUARD_BITS {
        return None;
    }
    // Doubling keeps the precisions few, so that lanes share the new references.
    while bits <= GUARD_BITS + SPARE_BITS - least_size {
        bits *= 2;
    }
    Some(round_bits(bits))
}
