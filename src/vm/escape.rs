//! Finds the instruction that makes z, and the escape test that reads it next, in the same iteration or the one after.
//!
//! So little happens in many loops that reading z twice shows. One kernel then does both. In a deep zoom, z is a delta, and
//! the test is of the bounds that its row gives.

use crate::{
    bytecode::{Code, Instr, Reg, Test},
    math::op::Op,
};

/// The most instructions to look through. The saving is lost if the two are further apart.
const MAX_DISTANCE: usize = 64;

/// The tests of z that some kernel can do as it makes z.
const TESTS: [Op; 3] = [Op::SsqLess, Op::DeltaWithin, Op::DeltaStays];

/// A `Leave` whose first term compares z with uniform values.
pub struct EscapeTest<'a> {
    pub position: usize,
    pub op: Op,
    /// The term's arguments after z. They have their values by the time that z is made.
    pub bounds: &'a [Reg],
}

/// Whether the instruction may change one of the `registers`.
fn writes(instr: &Instr, registers: &[Reg]) -> bool {
    match instr {
        Instr::Compute { results, .. }
        | Instr::Fused { results, .. }
        | Instr::Routine { results, .. } => results.iter().any(|reg| registers.contains(reg)),
        Instr::Narrow {
            captures: moves, ..
        }
        | Instr::Leave { results: moves, .. } => {
            moves.iter().any(|copy| registers.contains(&copy.to))
        }
        Instr::Record { .. } | Instr::Jump { .. } => false,
    }
}

/// Returns the escape test that pixels come to from `position`, unless they leave before. It must be in the same frame, and
/// find `z` unchanged, for the outcome to be known in advance.
pub fn next_test<'a>(code: &'a Code, mut position: usize, z: &[Reg]) -> Option<EscapeTest<'a>> {
    let mut on_the_way: Vec<&Instr> = Vec::new();
    for _ in 0..MAX_DISTANCE {
        let instr = code.instrs.get(position)?;

        // Where the pixels that stay in the frame go on, past the whole of any branch that starts here.
        let next = match instr {
            Instr::Leave {
                test: Some(Test { terms, .. }),
                ..
            } => match (terms[0].op, &terms[0].args[..]) {
                (op, &[x, y, ref bounds @ ..])
                    if TESTS.contains(&op)
                        && z == [x, y]
                        && x.varies
                        && !bounds.iter().any(|bound| bound.varies)
                        && !on_the_way.iter().any(|instr| writes(instr, bounds)) =>
                {
                    return Some(EscapeTest {
                        position,
                        op,
                        bounds,
                    });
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
        on_the_way.extend(passed);
        position = next;
    }
    None
}
