//! Register bytecode.
//!
//! A varying register holds one number for each pixel that is running, and a uniform register one number
//! for all of them. There are no masks. Where pixels part ways, [`Instr::Narrow`] starts a *frame* with just
//! those that go on, packed together in registers of their own, and [`Instr::Leave`] sends results back.
//!
//! [`emit`] writes the instructions with a new register for each value, [`allocate`] shares the registers
//! out, and [`tidy`] shortens the result.

mod allocate;
mod code;
mod condition;
mod display;
mod emit;
mod tidy;
mod verify;

pub use code::{Code, Instr, Move, Reg, Term, Test};

use crate::{
    Error, Limits,
    ir::{self, graph::Graph},
};

pub fn generate(graph: &Graph, limits: &Limits) -> Result<Code, Error> {
    let (code, lifetimes) = emit::emit(graph, &ir::schedule(graph), limits)?;
    let mut code = allocate::allocate(code, lifetimes, limits)?;
    debug_assert_eq!(verify::verify(&mut code), Ok(()));
    code.instrs = tidy::tidy(code.instrs);
    debug_assert_eq!(verify::verify(&mut code), Ok(()));
    Ok(code)
}
