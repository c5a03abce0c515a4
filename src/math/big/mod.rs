//! Binary floats of any length, with the signed zeros, infinities and NaN of IEEE 754.
//!
//! A [`Big`] is the number, and a [`Precision`] does arithmetic on it. Results are good to a few units of the last
//! place, not correctly rounded, and are the same on every processor.
//!
//! The pure-Rust crates for this round correctly, which makes their elementary functions 10 to 100 times slower than
//! these at the lengths that a deep zoom uses. The one crate that is faster is under the LGPL.

mod float;
mod functions;
mod limbs;
mod precision;
#[cfg(test)]
mod tests;

pub use float::Big;
pub use precision::Precision;
