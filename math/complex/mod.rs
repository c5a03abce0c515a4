//! Complex functions, with the infinities and signed zeros of C99's Annex G.
//!
//! No result depends on the sign of a NaN, because instruction sets disagree about it.

pub mod arithmetic;
pub mod power;
pub mod transcendental;

use super::lanes::Lanes;

/// A complex number: the real part, then the imaginary.
pub type Parts<B> = [Lanes<B>; 2];
