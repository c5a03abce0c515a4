//! Finds which varying registers may yet be read, at each position of allocated code.

use super::code::{Code, Instr, Reg, Test};

/// A `RegisterSet` has a bit for each of the first varying registers. The rest, which few programs have, count as live.
type RegisterSet = u128;

pub struct Liveness {
    /// For each position, and the one past the end, this holds the registers that are live before it.
    before: Vec<RegisterSet>,
}

fn set<'a>(regs: impl IntoIterator<Item = &'a Reg>) -> RegisterSet {
    let bits = regs
        .into_iter()
        .filter(|reg| reg.varies)
        .filter_map(|reg| RegisterSet::checked_shl(1, reg.index));
    bits.fold(0, |set, bit| set | bit)
}

fn tested(test: &Option<Test>) -> RegisterSet {
    set(test
        .iter()
        .flat_map(|test| &test.terms)
        .flat_map(|term| &term.args))
}

impl Liveness {
    pub fn of(code: &Code) -> Self {
        let mut before = vec![0; code.instrs.len()];
        before.push(set(&code.outputs));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (position, instr) in code.instrs.iter().enumerate().rev() {
                let live = live_before(
                    instr,
                    before[position + 1],
                    instr.target().map_or(0, |to| before[to]),
                );
                has_changed |= live != std::mem::replace(&mut before[position], live);
            }
        }
        Self { before }
    }

    /// Whether nothing reads what `reg` holds just before the instruction at `position`.
    pub fn is_dead(&self, reg: Reg, position: usize) -> bool {
        set([&reg]) & !self.before[position] != 0
    }
}

/// `next` is what is live before the next instruction, and `at_target` what is live where this one may jump.
fn live_before(instr: &Instr, next: RegisterSet, at_target: RegisterSet) -> RegisterSet {
    match instr {
        Instr::Compute { args, results, .. }
        | Instr::Fused { args, results, .. }
        | Instr::Routine { args, results, .. } => next & !set(results) | set(args),
        Instr::Record { args, .. } => next | set(args),
        Instr::Jump { test: None, .. } => at_target,
        Instr::Jump { .. } => next | at_target,
        Instr::Narrow { test, captures, .. } => {
            let inside = next & !set(captures.iter().map(|copy| &copy.to));
            inside | at_target | tested(test) | set(captures.iter().map(|copy| &copy.from))
        }
        // It writes only some lanes of its results, so they stay live.
        Instr::Leave {
            test,
            results,
            cycle,
            ..
        } => {
            let mut watched = 0;
            if let Some(cycle) = cycle {
                cycle.map(|reg| watched |= set([&reg]));
            }
            next | at_target | tested(test) | watched | set(results.iter().map(|copy| &copy.from))
        }
    }
}
