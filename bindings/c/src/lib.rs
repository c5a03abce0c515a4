//! frac as a C library: a thin layer over the public Rust API. `include/frac.h` is made from these files.
//!
//! Every pointer that comes in is null or valid, as the header says. An `Option` of a reference or a `Box` has the
//! layout of such a pointer, which leaves little that is unsafe.
#![allow(clippy::missing_safety_doc)]

mod compile;
mod diagnostics;
mod options;
mod render;
mod status;
mod threads;
