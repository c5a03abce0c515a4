//! The instructions, and a whole program of them.

use crate::{
    diagnostic::Error,
    ir::Cycle,
    limits::Limits,
    math::{kernel::Fused, op::Op},
    routine::Routine,
    value::VmInput,
};

/// A register. Before allocation, each value has one of its own, and `index` numbers the values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg {
    /// Its number among the registers of its kind, once they are allocated.
    pub index: u32,
    /// Whether it has a number for each pixel. If not it is *uniform*, with one number for all.
    pub varies: bool,
}

/// A condition that holds for the pixels where `op`, which is a [test](Op::is_test), gives `sense`.
#[derive(Clone)]
pub struct Term {
    pub op: Op,
    pub args: Vec<Reg>,
    pub sense: bool,
}

/// A condition that holds for the pixels where "all the terms hold" equals `sense`. It has at least one term.
#[derive(Clone)]
pub struct Test {
    pub terms: Vec<Term>,
    pub sense: bool,
}

/// A copy between a frame and the one around it, of the pixels that enter or leave. `to` always varies.
#[derive(Clone, Copy)]
pub struct Move {
    pub to: Reg,
    pub from: Reg,
}

/// An instruction, which applies to all the running pixels. A `test` of `None` holds for every one.
#[derive(Clone)]
pub enum Instr {
    /// Runs an operation. If any argument varies, so do all the results.
    Compute {
        op: Op,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    /// Runs a superinstruction, which only [`specialize`](super::specialize) makes.
    Fused {
        fused: Fused,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    /// Runs an operation that carries data, such as a table.
    Routine {
        routine: Routine,
        args: Vec<Reg>,
        results: Vec<Reg>,
    },
    /// Hands values to whoever runs the program, under the number of the place that reports them.
    Record { site: usize, args: Vec<Reg> },
    /// Goes on at position `to` if the test holds. The test is uniform, so all the pixels go together.
    Jump { test: Option<Test>, to: usize },
    /// Starts a frame with the pixels that pass the test, and gathers their values into it. If there are none, it
    /// jumps to `end`, the position after the frame.
    Narrow {
        test: Option<Test>,
        captures: Vec<Move>,
        end: usize,
    },
    /// Takes the pixels that pass the test out of the frame, with their results. The others close up in the
    /// `live` registers. When none are left, the frame ends and it jumps to `end`.
    Leave {
        test: Option<Test>,
        results: Vec<Move>,
        live: Vec<Reg>,
        end: usize,
        /// What to watch, if the pixels whose state has repeated are to leave here too, as they would at the loop's limit.
        cycle: Option<Box<Cycle<Reg>>>,
    },
}

/// A whole program.
///
/// [`generate`](super::generate) makes it from the IR, the VM links it, and `Display` lists it. It runs from position 0 until
/// it passes the last instruction, and by then every frame has ended.
#[derive(Clone, Default)]
pub struct Code {
    pub instrs: Vec<Instr>,
    /// The uniform registers that are set once, and that no instruction writes.
    pub constants: Vec<(Reg, f64)>,
    /// The registers to fill before each run. The program may reuse them.
    pub inputs: Vec<(Reg, VmInput)>,
    /// The registers that hold the graph's outputs when the program ends, in the graph's order.
    pub outputs: Vec<Reg>,
    /// How many varying registers there are, or 0 before allocation.
    pub varying_registers: usize,
    /// How many uniform ones, likewise.
    pub uniform_registers: usize,
    /// The most pixels whose arrays fit the limit on those, if the program has any.
    pub max_pixels: Option<usize>,
}

pub fn too_many_registers(limits: &Limits) -> Error {
    Error::Limit(format!(
        "the formula keeps too many values at once: the limits are {} registers and {} operations",
        limits.registers, limits.operations
    ))
}

impl Code {
    /// Lists the routines that its instructions run, in order.
    pub fn routines(&self) -> impl Iterator<Item = &Routine> {
        self.instrs.iter().filter_map(|instr| match instr {
            Instr::Routine { routine, .. } => Some(routine),
            _ => None,
        })
    }
}

impl Instr {
    /// Calls `visit` for every mention of a register, whether it is read or written.
    pub(super) fn each_register(&mut self, visit: &mut dyn FnMut(&mut Reg)) {
        match self {
            Self::Compute { args, results, .. }
            | Self::Fused { args, results, .. }
            | Self::Routine { args, results, .. } => {
                visit_all(args, visit);
                visit_all(results, visit);
            }
            Self::Record { args, .. } => visit_all(args, visit),
            Self::Jump { test, .. } => visit_test(test, visit),
            Self::Narrow { test, captures, .. } => {
                visit_test(test, visit);
                visit_moves(captures, visit);
            }
            Self::Leave {
                test,
                results,
                live,
                cycle,
                ..
            } => {
                visit_test(test, visit);
                visit_moves(results, visit);
                visit_all(live, visit);
                if let Some(cycle) = cycle {
                    **cycle = cycle.map(|mut reg| {
                        visit(&mut reg);
                        reg
                    });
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

fn visit_all(registers: &mut [Reg], visit: &mut dyn FnMut(&mut Reg)) {
    for reg in registers {
        visit(reg);
    }
}

fn visit_test(test: &mut Option<Test>, visit: &mut dyn FnMut(&mut Reg)) {
    for term in test.iter_mut().flat_map(|test| &mut test.terms) {
        visit_all(&mut term.args, visit);
    }
}

fn visit_moves(moves: &mut [Move], visit: &mut dyn FnMut(&mut Reg)) {
    for Move { to, from } in moves {
        visit(to);
        visit(from);
    }
}

/// Mends the jumps after a pass has moved instructions. `new_positions` has an entry for each old position, and for the
/// one past the end.
pub(super) fn retarget(instrs: &mut [Instr], new_positions: &[usize]) {
    for target in instrs.iter_mut().filter_map(Instr::target_mut) {
        *target = new_positions[*target];
    }
}

/// Returns, for each position and the one past the end, whether an instruction jumps there.
pub(super) fn targets(instrs: &[Instr]) -> Vec<bool> {
    let mut is_target = vec![false; instrs.len() + 1];
    for target in instrs.iter().filter_map(Instr::target) {
        is_target[target] = true;
    }
    is_target
}
