//! Arithmetic, written once for any number of lanes.
//!
//! A *lane* is one pixel's place in a SIMD vector. Every function is a fast formula, a cheap range check, and a careful
//! routine whose result is taken only for the lanes that failed the check. A lane's value therefore never depends on its
//! neighbours or on the instruction set. For the same reason nothing here calls the platform's maths library.
//!
//! From the bottom up:
//!
//! - [`backend`] has the primitive instructions of each instruction set, and `lanes` puts Rust's operators on them.
//! - `real`, `complex`, `color`, `shape`, `delta` and [`wide_lanes`] are the functions, generic over the backend.
//! - [`op`] lists those that the VM can run. Constant folding runs the same code on one lane.
//! - [`kernel`] runs an operation over a tile of pixels, first on the `speculative` backend, which has no careful routines.
//!
//! [`wide`], [`big`] and [`turn`] are scalar: doubles with a wider exponent, floats of any length, and a view's rotation.

#![forbid(unsafe_code)]

#[cfg(test)]
mod accuracy;
pub mod backend;
pub mod big;
mod color;
mod complex;
pub mod delta;
pub mod kernel;
pub mod lanes;
pub mod op;
mod real;
mod shape;
mod speculative;
pub mod turn;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
pub mod wide;
pub mod wide_lanes;
