//! Removes the copies that end an iteration, by unrolling the loop and renaming its registers.
//!
//! In `next = f(z, last); last = z; z = next`, all three values are live at once, so no two can share a register. But a
//! copy whose source dies is only a change of name. After three iterations each name is back at its register, so three
//! renamed copies of the body need no copying at all. This is Lam's modulo variable expansion.

use std::ops::Range;

use super::{
    code::{Code, Instr, Reg, targets},
    liveness::Liveness,
};
use crate::math::op::Op;

/// The most instructions in a loop that is unrolled. In a longer one, a few copies do not show.
const LONGEST_LOOP: usize = 128;
/// The most times that a body is written out. Six brings back both a ring of two registers and one of three.
const MAX_COPIES: usize = 6;

/// A permutation of registers, as the swaps that make it, in the order of the program.
#[derive(Clone, Default)]
struct Renaming(Vec<[Reg; 2]>);

impl Renaming {
    /// Returns the register that now holds what the original loop has in `reg`.
    fn apply(&self, reg: Reg) -> Reg {
        let swap = |reg, &[a, b]: &[Reg; 2]| {
            if reg == a {
                b
            } else if reg == b {
                a
            } else {
                reg
            }
        };
        self.0.iter().rfold(reg, swap)
    }

    fn is_identity(&self) -> bool {
        self.0.iter().flatten().all(|&reg| self.apply(reg) == reg)
    }
}

/// A copy at the end of an iteration that becomes a change of name.
struct Swap {
    position: usize,
    registers: [Reg; 2],
}

/// The plan for one loop.
struct Unrolling {
    /// The positions of the loop, without its jump back.
    body: Range<usize>,
    swaps: Vec<Swap>,
    /// How often the body is written out, after which every name is back at its register.
    times: usize,
}

/// Returns the instructions, with each innermost loop that gains by it unrolled.
pub fn unroll(code: &Code) -> Vec<Instr> {
    let liveness = Liveness::of(code);
    let is_target = targets(&code.instrs);
    let mut plans = (0..code.instrs.len())
        .filter_map(|end| plan(code, &liveness, &is_target, end))
        .peekable();

    let mut instrs = Vec::new();
    // The new position of each old instruction so far, so its length is the next old position.
    let mut positions = Vec::new();
    // The new positions of the instructions whose targets are still old ones.
    let mut unresolved = Vec::new();
    while let Some(instr) = code.instrs.get(positions.len()) {
        let start = instrs.len();
        if let Some(plan) = plans.next_if(|plan| plan.body.start == positions.len()) {
            // Nothing jumps into a loop but to its top.
            positions.resize(plan.body.end, start);
            plan.write(code, &mut instrs, &mut unresolved);
        } else {
            positions.push(start);
            unresolved.push(start);
            instrs.push(instr.clone());
        }
    }
    positions.push(instrs.len());

    for position in unresolved {
        if let Some(target) = instrs[position].target_mut() {
            *target = positions[*target];
        }
    }
    instrs
}

/// Plans for the innermost loop that jumps back at `end`, if it is one that gains.
fn plan(code: &Code, liveness: &Liveness, is_target: &[bool], end: usize) -> Option<Unrolling> {
    let Instr::Jump {
        test: None,
        to: top,
    } = code.instrs[end]
    else {
        return None;
    };
    let body = (end.checked_sub(top)? <= LONGEST_LOOP).then_some(top..end)?;
    let jumps = || {
        body.clone()
            .filter_map(|at| Some((at, code.instrs[at].target()?)))
    };

    // A jump back is an inner loop.
    if jumps().any(|(at, to)| to <= at) {
        return None;
    }

    // Every iteration must make the same changes of name, so nothing may jump past one.
    let last_copies = body.clone().rev().map_while(|at| match &code.instrs[at] {
        Instr::Compute {
            op: Op::Copy,
            args,
            results,
        } if !is_target[at + 1] => Some(Swap {
            position: at,
            registers: [results[0], args[0]],
        }),
        _ => None,
    });

    // The code after the loop knows nothing of the new names, so it must read neither register.
    let is_private = |reg: Reg| jumps().all(|(_, to)| to <= end || liveness.is_dead(reg, to));
    let mut swaps: Vec<_> = last_copies
        .filter(
            |&Swap {
                 position,
                 registers: [to, from],
             }| {
                liveness.is_dead(from, position + 1) && is_private(to) && is_private(from)
            },
        )
        .collect();
    swaps.reverse();

    let mut renaming = Renaming::default();
    let times = (1..=MAX_COPIES).find(|_| {
        renaming.0.extend(swaps.iter().map(|swap| swap.registers));
        renaming.is_identity()
    })?;
    (!swaps.is_empty()).then_some(Unrolling { body, swaps, times })
}

impl Unrolling {
    /// Appends the renamed copies of the body to `instrs`, and the positions of their jumps out of the loop to `unresolved`.
    fn write(&self, code: &Code, instrs: &mut Vec<Instr>, unresolved: &mut Vec<usize>) {
        let mut renaming = Renaming::default();
        for _ in 0..self.times {
            let start = instrs.len();
            for at in self.body.clone() {
                if let Some(swap) = self.swaps.iter().find(|swap| swap.position == at) {
                    renaming.0.push(swap.registers);
                    continue;
                }
                let mut instr = code.instrs[at].clone();
                instr.each_register(&mut |reg| *reg = renaming.apply(*reg));
                match instr.target_mut() {
                    // No jump within the body passes a swap, so its target has moved only with the body.
                    Some(target) if *target <= self.body.end => {
                        *target = start + (*target - self.body.start)
                    }
                    _ => unresolved.push(instrs.len()),
                }
                instrs.push(instr);
            }
        }
        debug_assert!(renaming.is_identity());
    }
}
