//! Register bytecode.
//!
//! A varying register holds one number for each pixel that is running, and a uniform register one number
//! for all of them. There are no masks. Where pixels part ways, [`Instr::Narrow`] starts a *frame* with just
//! those that go on, packed together in registers of their own, and [`Instr::Leave`] sends results back.
//!
//! [`emit`] writes the instructions with a new register for each value, [`allocate`] shares the registers
//! out, and [`tidy`] shortens the result. For one instruction set, [`specialize`] then removes copies with [`unroll`],
//! and makes superinstructions with [`fuse`].

mod allocate;
mod code;
mod condition;
mod display;
mod emit;
mod fuse;
mod liveness;
#[cfg(test)]
mod tests;
mod tidy;
mod unroll;
mod verify;

pub use code::{Code, Instr, Move, Reg, Term, Test};

use crate::{
    diagnostic::Error,
    ir::{self, graph::Graph},
    limits::Limits,
    math::backend::SimdLevel,
    routine::{Routine, pixels_within},
};

/// Compiles a graph to code for any instruction set.
///
/// # Errors
///
/// Fails with [`Error::Limit`] if the program needs more registers than `limits` allow.
pub fn generate(graph: &Graph, limits: &Limits) -> Result<Code, Error> {
    let (code, lifetimes) = emit::emit(graph, &ir::schedule(graph), limits)?;
    let mut code = allocate::allocate(code, lifetimes, limits)?;
    debug_assert_eq!(verify::verify(&code), Ok(()));
    code.instrs = tidy::tidy(code.instrs);
    code.max_pixels = pixels_within(
        limits.array_bytes,
        code.routines().filter_map(Routine::region),
    );
    debug_assert_eq!(verify::verify(&code), Ok(()));
    Ok(code)
}

/// Returns code that gives the same results faster on this level, and is harder to read.
pub fn specialize(code: &Code, level: SimdLevel) -> Code {
    let mut code = code.clone();
    code.instrs = unroll::unroll(&code);
    code.instrs = fuse::fuse(&code, level);
    debug_assert_eq!(verify::verify(&code), Ok(()));
    code
}
