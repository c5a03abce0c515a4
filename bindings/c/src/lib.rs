//! frac as a C library: a thin layer over the public Rust API.
//!
//! A program sets up a compiler and compiles a text ([`compile`]), asks about the result ([`formula`]), chooses a view
//! ([`options`]) and renders it ([`render`]). Every call checks its arguments through [`pointers`], and ends in a
//! [`status`]. What takes time runs on [`threads`].
//!
//! `include/frac.h` is made from these files, so the doc comments of exported items are written for C programmers.
//!
//! Every pointer that comes in is null or valid, as the header says. An `Option` of a reference or of a `Box` has the
//! layout of such a pointer, which leaves only strings, arrays and callbacks unsafe.
#![allow(
    clippy::missing_safety_doc,
    reason = "the top of the header gives the rules for all functions"
)]

mod compile;
mod diagnostics;
mod formula;
mod options;
mod pointers;
mod render;
mod status;
mod threads;
