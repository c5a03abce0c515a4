//! Finds the instruction that makes z, and the escape test that reads it next, in the same iteration or the one after.
//!
//! So little happens in many loops that reading z twice shows. One kernel then does both.

use crate::{
    bytecode::{Code, Instr, Reg, Test},
    math::op::Op,
};

/// The most instructions to look through. The saving is lost if the two are further apart.
const MAX_DISTANCE: usize = 64;

/// A `Leave` whose first term compares the sum of z's squares with a constant.
pub struct EscapeTest {
    pub position: usize,
    /// The constant's register.
    pub bound: Reg,
}

/// Whether the instruction may change one of the registers of `z`.
fn writes(instr: &Instr, z: &[Reg]) -> bool {
    match instr {
        Instr::Compute { results, .. }
        | Instr::Fused { results, .. }
        | Instr::Routine { results, .. } => results.iter().any(|reg| z.contains(reg)),
        Instr::Narrow {
            captures: moves, ..
        }
        | Instr::Leave { results: moves, .. } => moves.iter().any(|copy| z.contains(&copy.to)),
        Instr::Record { .. } | Instr::Jump { .. } => false,
    }
}

/// Returns the escape test that pixels come to from `position`, unless they leave before. It must be in the same frame, and
/// find `z` unchanged, for the outcome to be known in advance.
pub fn next_test(code: &Code, mut position: usize, z: &[Reg]) -> Option<EscapeTest> {
    let is_constant = |reg: Reg| code.constants.iter().any(|(constant, _)| *constant == reg);
    for _ in 0..MAX_DISTANCE {
        let instr = code.instrs.get(position)?;

        // Where the pixels that stay in the frame go on, past the whole of any branch that starts here.
        let next = match instr {
            Instr::Leave {
                test: Some(Test { terms, .. }),
                ..
            } => match (terms[0].op, &terms[0].args[..]) {
                (Op::SsqLess, &[x, y, bound]) if z == [x, y] && x.varies && is_constant(bound) => {
                    return Some(EscapeTest { position, bound });
                }
                _ => position + 1,
            },
            // The frame ends.
            Instr::Leave { test: None, .. } => return None,
            Instr::Jump { test: None, to } => {
                position = *to;
                continue;
            }
            _ => instr.target().unwrap_or(position + 1),
        };

        // Nothing on the way may change z, or jump out of it.
        let passed = code
            .instrs
            .get(position..next)
            .filter(|passed| passed.len() <= MAX_DISTANCE)?;
        let strays = |instr: &Instr| {
            instr
                .target()
                .is_some_and(|to| !(position..=next).contains(&to))
        };
        if passed.iter().any(|instr| writes(instr, z)) || passed.iter().skip(1).any(strays) {
            return None;
        }
        position = next;
    }
    None
}
