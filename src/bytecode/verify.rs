//! Checks what the VM relies on in finished bytecode. Debug builds run it after each pass.

use super::code::{Code, Instr, Reg};

/// Checks every instruction's registers, jumps and operands.
///
/// # Errors
///
/// Describes the first fault.
pub fn verify(code: &Code) -> Result<(), String> {
    let exists = |reg: Reg| {
        let count = if reg.varies {
            code.varying_registers
        } else {
            code.uniform_registers
        };
        (reg.index as usize) < count
    };
    let end = code.instrs.len();
    for (position, instr) in code.instrs.iter().enumerate() {
        // The visitor is made for renaming, so it gets a copy.
        let mut all_exist = true;
        instr
            .clone()
            .each_register(&mut |reg| all_exist &= exists(*reg));
        if !all_exist || instr.target().is_some_and(|target| target > end) {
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

/// Whether an instruction has the right number of operands, and never takes a varying value for a uniform one.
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
