//! Checks what the VM relies on in finished bytecode. Debug builds run it after each pass.

use std::cell::Cell;

use super::code::{Code, Instr, Reg};

/// Returns the first fault. The code is not changed: it is mutable only for the sake of its visitors.
pub fn verify(code: &mut Code) -> Result<(), String> {
    let Code {
        varying_registers,
        uniform_registers,
        ..
    } = *code;
    let end = code.instrs.len();
    for (position, instr) in code.instrs.iter_mut().enumerate() {
        let is_in_memory = Cell::new(true);
        instr.each_register(&|reg| {
            if reg.index as usize
                >= if reg.varies {
                    varying_registers
                } else {
                    uniform_registers
                }
            {
                is_in_memory.set(false);
            }
        });
        if !is_in_memory.get() || instr.target().is_some_and(|target| target > end) {
            return Err(format!(
                "instruction {position} names a register or a position that does not exist"
            ));
        }
        if !is_well_formed(instr) {
            return Err(format!(
                "instruction {position} has operands that do not fit it"
            ));
        }
    }
    Ok(())
}

/// Whether an instruction has the right number of operands, and takes no value of each pixel for one of the tile.
fn is_well_formed(instr: &Instr) -> bool {
    let any_varies = |regs: &[Reg]| regs.iter().any(|reg| reg.varies);
    let keeps_lanes =
        |args: &[Reg], results: &[Reg]| !any_varies(args) || results.iter().all(|reg| reg.varies);
    match instr {
        Instr::Compute { op, args, results } => {
            args.len() == op.arity() && results.len() == op.results() && keeps_lanes(args, results)
        }
        Instr::Fused {
            fused,
            args,
            results,
        } => {
            let pattern = fused.pattern();
            args.len() == pattern.args.len()
                && results.len() == pattern.results.len()
                && keeps_lanes(args, results)
        }
        Instr::Routine {
            routine,
            args,
            results,
        } => results.len() == routine.results() && keeps_lanes(args, results),
        Instr::Record { .. } => true,
        Instr::Jump { test, .. } => test
            .iter()
            .flat_map(|test| &test.terms)
            .all(|term| !any_varies(&term.args)),
        Instr::Narrow {
            captures: moves, ..
        }
        | Instr::Leave { results: moves, .. } => moves.iter().all(|copy| copy.to.varies),
    }
}
