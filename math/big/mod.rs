//! Binary floats of any length, with the signed zeros, infinities and NaN of IEEE 754.
//!
//! A [`Big`] is the number, and a [`Precision`] does arithmetic on it. Results are good to a few units of the last
//! place, not correctly rounded, and are the same on every processor.
//!
//! This is not a crate's because of speed. At 128 to 3,456 bits, the elementary functions of astro-float and dashu-float
//! take 3 to 50 times as long as these, and a reference orbit can call them on every iteration. malachite is under the
//! LGPL, and MPFR needs more than Rust to build.

mod float;
mod functions;
mod limbs;
mod precision;
#[cfg(test)]
mod tests;

pub use float::Big;
pub use precision::Precision;
