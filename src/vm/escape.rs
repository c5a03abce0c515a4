//! Finds the loops that end with z² + c and start by testing the size of z.
//!
//! So little happens in such a pass that reading z twice shows. One kernel then does both.

use crate::{
    bytecode::{self, Code, Instr, Reg, Test},
    math::op::Op,
};

pub struct Pair<'a> {
    /// The positions of the two instructions.
    pub square: usize,
    pub test: usize,
    /// Those of the square, then the bound.
    pub args: Vec<Reg>,
    pub results: &'a [Reg],
}

fn is_uniform(instr: &Instr) -> bool {
    match instr {
        Instr::Compute { results, .. } => !results[0].varies,
        Instr::Leave { test: Some(test), .. } => {
            test.terms.iter().flat_map(|term| &term.args).all(|arg| !arg.varies)
        }
        _ => false,
    }
}

pub fn pairs(code: &Code) -> Vec<Pair<'_>> {
    let is_target = bytecode::targets(&code.instrs);
    let pair = |(end, instr): (usize, &Instr)| {
        let &Instr::Jump { test: None, to: top } = instr else { return None };
        let varies = |&position: &usize| !is_uniform(&code.instrs[position]);
        let (test, square) = ((top..end).find(varies)?, (top..end).rfind(varies)?);
        let Instr::Leave { test: Some(Test { terms, .. }), .. } = &code.instrs[test] else { return None };
        let Instr::Compute { op: Op::SmallSquareAdd, args, results } = &code.instrs[square] else {
            return None;
        };
        let is_paired = terms[0].op == Op::SsqLess
            && terms[0].args[..2] == results[..]
            && code.constants.iter().any(|(reg, _)| *reg == terms[0].args[2])
            && !is_target[square + 1..=end].contains(&true);
        is_paired.then(|| Pair { square, test, args: [&args[..], &terms[0].args[2..]].concat(), results })
    };
    code.instrs.iter().enumerate().filter_map(pair).collect()
}
