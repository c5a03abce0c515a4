//! Finds which varying registers may yet be read, at each position of allocated code.

use super::code::{Code, Instr, Reg, Test};

/// One bit for each of the first 128 varying registers. The rest, which few programs have, count as always live, and so do
/// the uniform ones.
type RegisterSet = u128;

/// Which registers hold a value that may yet be read. The passes that specialise code ask it what they may overwrite.
pub struct Liveness {
    /// For each position, and the one past the end, the registers that are live before it.
    before: Vec<RegisterSet>,
}

fn set<'a>(regs: impl IntoIterator<Item = &'a Reg>) -> RegisterSet {
    let bits = regs
        .into_iter()
        .filter(|reg| reg.varies)
        .filter_map(|reg| RegisterSet::checked_shl(1, reg.index));
    bits.fold(0, |set, bit| set | bit)
}

/// Returns the registers that a test reads.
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

        // Sweep backwards until nothing changes. Each sweep carries the sets round one more jump back.
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for (position, instr) in code.instrs.iter().enumerate().rev() {
                let at_target = instr.target().map_or(0, |to| before[to]);
                let live = live_before(instr, before[position + 1], at_target);
                has_changed |= live != before[position];
                before[position] = live;
            }
        }
        Self { before }
    }

    /// Whether nothing reads what `reg` holds just before the instruction at `position`.
    pub fn is_dead(&self, reg: Reg, position: usize) -> bool {
        set([&reg]) & !self.before[position] != 0
    }
}

/// Returns what is live before `instr`. `next` is what is live before the next instruction, and `at_target` what is live
/// where this one may jump.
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
        // A `Leave` writes only some lanes of its results, so they stay live.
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
