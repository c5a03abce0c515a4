//! Finds the tests of the size of z, where z last came from z² + c: at the start of a loop, or right after the sum.
//!
//! So little happens in such an iteration that reading z twice shows. One kernel then does both.

use crate::{
    bytecode::{Code, Instr, Reg, Test},
    math::op::Op,
};

/// The saving is lost in a longer loop.
const LONGEST_LOOP: usize = 64;

pub struct FusedPair<'a> {
    pub op: Op,
    /// The positions of the two instructions.
    pub square: usize,
    pub test: usize,
    /// The arguments are those of the square, then the bound.
    pub args: Vec<Reg>,
    pub results: &'a [Reg],
}

fn is_uniform_exit(instr: &Instr) -> bool {
    matches!(instr, Instr::Leave { test: Some(test), .. } if test.terms.iter().flat_map(|term| &term.args).all(|arg| !arg.varies))
}

fn writes(instr: &Instr, z: &[Reg]) -> bool {
    match instr {
        Instr::Compute { results, .. } | Instr::Routine { results, .. } => {
            results.iter().any(|reg| z.contains(reg))
        }
        Instr::Narrow { captures: moves, .. } | Instr::Leave { results: moves, .. } => {
            moves.iter().any(|copy| z.contains(&copy.to))
        }
        Instr::Record { .. } | Instr::Jump { .. } => false,
    }
}

fn pair(code: &Code, end: usize) -> Option<FusedPair<'_>> {
    let Instr::Jump { test: None, to: top } = code.instrs[end] else { return None };
    let iteration = (end.checked_sub(top)? <= LONGEST_LOOP).then_some(top..end)?;
    let test = iteration.clone().find(|&at| !is_uniform_exit(&code.instrs[at]))?;
    let Instr::Leave { test: Some(Test { terms, .. }), .. } = &code.instrs[test] else { return None };
    let (z, bound) = terms[0].args.split_at_checked(2).filter(|_| terms[0].op == Op::SsqLess)?;
    let square = iteration.clone().rfind(|&at| writes(&code.instrs[at], z))?;
    let Instr::Compute { op: Op::SmallSquareAdd, args, results } = &code.instrs[square] else { return None };
    let is_nested = iteration.into_iter().any(|at| match code.instrs[at] {
        Instr::Narrow { end, .. } => (at..end).contains(&square),
        Instr::Jump { to, .. } => (to..at).contains(&square),
        _ => false,
    });
    let is_constant = code.constants.iter().any(|(reg, _)| *reg == bound[0]);
    (results == z && is_constant && !is_nested).then(|| FusedPair {
        op: Op::SmallSquareAdd,
        square,
        test,
        args: [args, bound].concat(),
        results,
    })
}

fn neighbours(code: &Code, square: usize) -> Option<FusedPair<'_>> {
    let [Instr::Compute { op, args, results }, Instr::Leave { test: Some(Test { terms, .. }), .. }, ..] =
        &code.instrs[square..]
    else {
        return None;
    };
    let (z, bound) =
        terms[0].args.split_at_checked(2).filter(|_| terms[0].op == Op::SsqLess && *op == Op::SquareAdd)?;
    let is_constant = code.constants.iter().any(|(reg, _)| *reg == bound[0]);
    (results == z && z[0].varies && is_constant).then(|| FusedPair {
        op: *op,
        square,
        test: square + 1,
        args: [args, bound].concat(),
        results,
    })
}

pub fn pairs(code: &Code) -> impl Iterator<Item = FusedPair<'_>> {
    (0..code.instrs.len()).filter_map(|at| pair(code, at).or_else(|| neighbours(code, at)))
}
