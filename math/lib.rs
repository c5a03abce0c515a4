//! Arithmetic, written once for any number of lanes.
//!
//! Every function is a fast formula, a cheap range check, and a careful routine whose result is taken
//! only for the lanes that failed the check. A lane's value therefore never depends on its neighbours
//! or on the instruction set. For the same reason nothing here calls the platform's maths library.
//!
//! [`op`] lists what the VM can do; constant folding runs the same code on one lane. `speculative` makes a copy of
//! any of it with the careful routines left out, and a [`kernel`] runs it over a tile.

#![forbid(unsafe_code)]

#[cfg(test)]
mod accuracy;
pub mod backend;
pub mod big;
mod color;
mod complex;
mod delta;
pub mod kernel;
mod lanes;
pub mod op;
mod real;
mod shape;
mod speculative;
pub mod turn;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod wasm;
pub mod wide;
pub mod wide_lanes;
