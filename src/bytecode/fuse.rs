//! Replaces runs of instructions with the superinstructions whose patterns they match.

use super::{
    code::{Code, Instr, Reg, retarget, targets},
    liveness::Liveness,
};
use crate::math::{
    backend::SimdLevel,
    kernel::{Fused, PatternStep, shape_of},
    op::Op,
};

/// Returns the instructions, with each run that `level` has a superinstruction for replaced by that.
pub fn fuse(code: &Code, level: SimdLevel) -> Vec<Instr> {
    let liveness = Liveness::of(code);
    let is_target = targets(&code.instrs);
    let mut instrs = Vec::new();
    let mut new_positions = Vec::new();
    let mut start = 0;
    while start < code.instrs.len() {
        // The first pattern that fits wins. Nothing may jump into the middle of its run.
        let found = Fused::ALL.iter().find_map(|&fused| {
            let end = start + fused.pattern().steps.len();
            let run = code.instrs.get(start..end)?;
            if is_target[start + 1..end].contains(&true) {
                return None;
            }
            let is_dead = |reg| liveness.is_dead(reg, end);
            Some((replacement(fused, run, level, &is_dead)?, end))
        });
        let (instr, end) = found.unwrap_or_else(|| (code.instrs[start].clone(), start + 1));
        new_positions.resize(end, instrs.len());
        instrs.push(instr);
        start = end;
    }
    new_positions.push(instrs.len());
    retarget(&mut instrs, &new_positions);
    instrs
}

/// Returns `fused` as an instruction, if it does all that `run` does, apart from writing registers that are dead after it.
fn replacement(
    fused: Fused,
    run: &[Instr],
    level: SimdLevel,
    is_dead: &dyn Fn(Reg) -> bool,
) -> Option<Instr> {
    let pattern = fused.pattern();
    let has_op = |(instr, step): (&Instr, &PatternStep)| matches!(instr, Instr::Compute { op, .. } if *op == step.op);
    if !run.iter().zip(pattern.steps).all(has_op) {
        return None;
    }

    // Try every order of the factors and terms: bit `k` says whether those of step `k` change places.
    (0..1u32 << run.len()).find_map(|commuted| {
        let mut bindings = Bindings::default();
        for (k, (instr, step)) in run.iter().zip(pattern.steps).enumerate() {
            let Instr::Compute { args, results, .. } = instr else {
                return None;
            };
            let args = if commuted >> k & 1 == 1 {
                commute(step.op, args)?
            } else {
                args.clone()
            };
            bindings.bind(step, &args, results)?;
        }

        let args = look_up(&bindings.args, pattern.args)?;
        let results = look_up(&bindings.made, pattern.results)?;
        // The superinstruction stores only its results, so no other value that the run makes may be read later.
        let is_lost = |&(name, reg): &Binding| !pattern.results.contains(&name) && !is_dead(reg);
        let has_loop = fused
            .select(level, shape_of(args.iter().map(|arg| arg.varies)), false)
            .is_some();
        (has_loop && !bindings.made.iter().any(is_lost)).then_some(Instr::Fused {
            fused,
            args,
            results,
        })
    })
}

/// Returns the arguments in the other order that gives the same bits, if there is one.
fn commute(op: Op, args: &[Reg]) -> Option<Vec<Reg>> {
    let parts = match op {
        Op::Add | Op::Mul => 1,
        Op::ComplexMul | Op::ComplexMulAdd => 2,
        _ => return None,
    };
    let mut args = args.to_vec();
    args[..2 * parts].rotate_left(parts);
    Some(args)
}

/// A name in a pattern, and the register that holds its value.
type Binding = (&'static str, Reg);

/// What the names of a pattern stand for, as far as a run has been matched to it.
#[derive(Default)]
struct Bindings {
    /// The values that the steps have read. Those of the pattern's arguments are from before the run.
    args: Vec<Binding>,
    /// The values that the run has made, and has not overwritten.
    made: Vec<Binding>,
    /// The names of all that it has made, overwritten or not.
    defined: Vec<&'static str>,
}

impl Bindings {
    /// Matches one more instruction to its step, unless it reads other values than the step does.
    fn bind(&mut self, step: &PatternStep, args: &[Reg], results: &[Reg]) -> Option<()> {
        for (&name, &reg) in step.args.iter().zip(args) {
            // A register that the run has written must hold this very value. Any other must be an argument of the
            // pattern, in the same register each time.
            let agrees = match self.made.iter().find(|(_, holder)| *holder == reg) {
                Some(&(held, _)) => held == name,
                None => {
                    !self.defined.contains(&name)
                        && look_up(&self.args, &[name]).is_none_or(|known| known == [reg])
                }
            };
            if !agrees {
                return None;
            }
            self.args.push((name, reg));
        }

        self.made.retain(|(_, reg)| !results.contains(reg));
        self.made
            .extend(step.results.iter().copied().zip(results.iter().copied()));
        self.defined.extend(step.results);
        results.iter().all(|reg| reg.varies).then_some(())
    }
}

/// Returns the register of each name, if all are bound.
fn look_up(bindings: &[Binding], names: &[&str]) -> Option<Vec<Reg>> {
    names
        .iter()
        .map(|name| {
            bindings
                .iter()
                .find(|(known, _)| known == name)
                .map(|(_, reg)| *reg)
        })
        .collect()
}
