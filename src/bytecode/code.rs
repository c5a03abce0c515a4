//! The instructions, and a whole program of them.

use crate::{
    Error, Limits,
    ir::Cycle,
    math::{kernel::Fused, op::Op},
    routine::Routine,
    value::VmInput,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg {
    pub index: u32,
    pub varies: bool,
}

/// Holds for the pixels where `op` gives `sense`.
#[derive(Clone)]
pub struct Term {
    pub op: Op,
    pub args: Vec<Reg>,
    pub sense: bool,
}

/// Holds for the pixels where "all the terms hold" equals `sense`.
#[derive(Clone)]
pub struct Test {
    pub terms: Vec<Term>,
    pub sense: bool,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub to: Reg,
    pub from: Reg,
}

#[derive(Clone)]
pub enum Instr {
    Compute {
        op: Op,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    /// This is a superinstruction, which only [`specialize`](super::specialize) makes.
    Fused {
        fused: Fused,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    Routine {
        routine: Routine,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    Record {
        site: usize,
        args: Vec<Reg>,
    },
    /// A jump's test, if it has one, is uniform.
    Jump {
        test: Option<Test>,
        to: usize,
    },
    /// This starts a frame with the pixels that pass the test, and gathers their values into it. If there are none, it
    /// jumps to `end`.
    Narrow {
        test: Option<Test>,
        captures: Vec<Move>,
        end: usize,
    },
    /// The pixels that pass the test leave the frame with their results, and the others close up in the
    /// `live` registers. When none are left, the frame ends and it jumps to `end`.
    Leave {
        test: Option<Test>,
        results: Vec<Move>,
        live: Vec<Reg>,
        end: usize,
        /// The pixels whose state has repeated leave too, as they would have at the limit.
        cycle: Option<Box<Cycle<Reg>>>,
    },
}

#[derive(Clone)]
pub struct Code {
    pub instrs: Vec<Instr>,
    pub constants: Vec<(Reg, f64)>,
    pub inputs: Vec<(Reg, VmInput)>,
    pub outputs: Vec<Reg>,
    pub varying_registers: usize,
    pub uniform_registers: usize,
}

pub fn too_many_registers(limits: &Limits) -> Error {
    Error::Limit(format!(
        "the formula keeps too many values at once: the limits are {} registers and {} operations",
        limits.registers, limits.operations
    ))
}

impl Instr {
    pub(super) fn each_register(&mut self, visit: &dyn Fn(&mut Reg)) {
        let list = |registers: &mut [Reg]| registers.iter_mut().for_each(visit);
        let moves = |moves: &mut [Move]| {
            for Move { to, from } in moves {
                visit(to);
                visit(from);
            }
        };
        let terms = |test: &mut Option<Test>| {
            test.iter_mut()
                .for_each(|test| test.terms.iter_mut().for_each(|term| list(&mut term.args)))
        };
        match self {
            Self::Compute { args, results, .. }
            | Self::Fused { args, results, .. }
            | Self::Routine { args, results, .. } => {
                list(args);
                list(results);
            }
            Self::Record { args, .. } => list(args),
            Self::Jump { test, .. } => terms(test),
            Self::Narrow { test, captures, .. } => {
                terms(test);
                moves(captures);
            }
            Self::Leave {
                test,
                results,
                live,
                cycle,
                ..
            } => {
                terms(test);
                moves(results);
                list(live);
                if let Some(Cycle {
                    state,
                    limit,
                    counters,
                    ..
                }) = cycle.as_deref_mut()
                {
                    list(state);
                    list(&mut limit.sides);
                    counters.iter_mut().for_each(|(counter, _)| visit(counter));
                }
            }
        }
    }

    /// Returns the position that the instruction may jump to.
    pub fn target(&self) -> Option<usize> {
        match *self {
            Self::Jump { to, .. } | Self::Narrow { end: to, .. } | Self::Leave { end: to, .. } => {
                Some(to)
            }
            _ => None,
        }
    }

    pub(super) fn target_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Jump { to, .. } | Self::Narrow { end: to, .. } | Self::Leave { end: to, .. } => {
                Some(to)
            }
            _ => None,
        }
    }
}

/// Returns, for each position and the one past the end, whether an instruction jumps there.
pub(super) fn targets(instrs: &[Instr]) -> Vec<bool> {
    let mut is_target = vec![false; instrs.len() + 1];
    instrs
        .iter()
        .filter_map(Instr::target)
        .for_each(|target| is_target[target] = true);
    is_target
}
