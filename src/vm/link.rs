//! Bytecode, with each operation resolved to its kernel and each register to its place.

use super::{arrays::LinkedAccess, escape, square_loop::SquareLoop};
use crate::{
    bytecode::{self, Code, Instr, Reg},
    ir::Cycle,
    math::{
        backend::{CHUNK, SimdLevel},
        kernel::{self, Address, ArgumentShape, Burst, Compute, MAX_CHUNKS, MAX_LANES, Operands},
        op::{MAX_RESULTS, Op},
    },
    routine::Routine,
    value::VmInput,
};

/// A kernel's loop, with its operands.
pub(super) struct KernelCall {
    pub run: Compute,
    pub operands: Operands,
    /// Whether any operand varies. If none does, the loop runs for one chunk.
    pub varies: bool,
}

/// How a term of a test is worked out.
pub(super) enum Check {
    /// By comparing two uniform values. Nearly every iteration does, and a kernel would be mostly overhead.
    UniformLess([Address; 2]),
    /// By a kernel that sets a bit for each pixel.
    Scan(KernelCall),
}

/// A condition that holds for the pixels where `check` gives `sense`.
pub(super) struct Term {
    pub check: Check,
    pub sense: bool,
}

/// A condition that holds for the pixels where "all the terms hold" equals `sense`.
pub(super) struct Test {
    pub terms: Box<[Term]>,
    pub sense: bool,
}

/// A copy between a frame and the one around it.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub to: Address,
    pub from: Address,
}

/// A loop that can run in bursts, with what its pixels need in order to leave during one.
pub(super) struct BurstLoop {
    pub shape: SquareLoop<Address>,
    pub level: SimdLevel,
    /// What the escape test's `Leave` has under these names.
    pub results: Box<[Move]>,
    pub live: Box<[Address]>,
    pub end: usize,
}

/// An [`Instr`] that is ready to run. The variants that share a name with one of those mean the same.
#[repr(u8)]
pub(super) enum LinkedInstr {
    Compute(KernelCall),
    /// A sum or difference of uniform values. Nearly every iteration counts, and a kernel would be mostly overhead.
    AddUniforms {
        to: Address,
        terms: [Address; 2],
        /// The sign of the second term: 1 or -1.
        sign: f64,
    },
    /// A `Compute` whose kernel also works out the first term of the `Leave` at position `test`.
    ComputeAndTest {
        call: KernelCall,
        test: usize,
    },
    Routine {
        routine: Routine,
        args: Box<[Address]>,
        results: Box<[Address]>,
    },
    /// A `Routine::Memory`.
    Access(LinkedAccess),
    /// A `Routine::Load` of one row for all lanes.
    Load {
        row: Address,
        column: usize,
        results: [Address; MAX_RESULTS],
    },
    Record {
        site: usize,
        args: Box<[Address]>,
    },
    Jump {
        test: Option<Test>,
        to: usize,
    },
    /// The jump back to the top of a loop of just z² + c, before which the loop may run on in bursts.
    Burst(Box<BurstLoop>),
    Narrow {
        test: Option<Test>,
        captures: Box<[Move]>,
        end: usize,
    },
    Leave {
        test: Option<Test>,
        results: Box<[Move]>,
        live: Box<[Address]>,
        end: usize,
        cycle: Option<Box<Cycle<Address>>>,
    },
}

/// A program that is ready to run on one instruction set.
///
/// It is linked once from [`Code`] and never changes, so all threads share it, each with a [`Machine`](super::Machine) of
/// its own. It also fixes the layout of a machine's memory: the uniform registers, of one chunk each, then the varying
/// ones, and then padding, so that a window of the largest size fits after the start of any register.
pub struct Executable {
    /// The instructions, at the positions that they have in the specialised code.
    pub(super) steps: Vec<LinkedInstr>,
    pub(super) constants: Vec<(Address, f64)>,
    pub(super) inputs: Vec<(VmInput, Address)>,
    pub(super) outputs: Vec<Address>,
    /// The size of a machine's memory, in chunks.
    pub(super) chunks: usize,
    pub(super) level: SimdLevel,
    /// The length of a varying register: a whole number of chunks, and at most [`MAX_LANES`].
    pub(super) register_length: usize,
    /// The most pixels of one run. It is less than that length if they have large arrays.
    lanes: usize,
}

/// What linking one instruction needs to know: the instruction set, and the layout of the memory.
struct Linker {
    level: SimdLevel,
    /// The chunks that come before the first varying register.
    uniforms: usize,
    /// The chunks from one varying register to the next.
    stride: usize,
}

impl Executable {
    /// Specialises the code for `level`, and links it.
    pub fn new(code: &Code, level: SimdLevel) -> Self {
        let code = &bytecode::specialize(code, level);

        // Larger tiles spread the cost of an instruction over more pixels, until they overflow the cache.
        let lanes = match code.varying_registers {
            0..=16 => MAX_LANES,
            17..=128 => 512,
            129..=1024 => 256,
            _ => 64,
        };

        // The extra chunk keeps the registers from competing for the same cache sets.
        let linker = Linker {
            level,
            uniforms: code.uniform_registers,
            stride: lanes / CHUNK + 1,
        };
        let step = |(position, instr)| {
            linker
                .step_with_test(code, position)
                .or_else(|| linker.burst(code, position))
                .unwrap_or_else(|| linker.step(instr))
        };
        let steps = code.instrs.iter().enumerate().map(step).collect();
        Self {
            steps,
            constants: code
                .constants
                .iter()
                .map(|(reg, value)| (linker.address(reg), *value))
                .collect(),
            inputs: code
                .inputs
                .iter()
                .map(|(reg, input)| (*input, linker.address(reg)))
                .collect(),
            outputs: linker.addresses(&code.outputs).into(),
            chunks: linker.uniforms + code.varying_registers * linker.stride + MAX_CHUNKS + 1,
            level,
            register_length: lanes,
            lanes: code.max_pixels.map_or(lanes, |pixels| pixels.min(lanes)),
        }
    }

    /// Returns the inputs that the program reads.
    pub fn inputs(&self) -> impl Iterator<Item = VmInput> {
        self.inputs.iter().map(|(input, _)| *input)
    }

    /// Returns the most pixels that one run takes.
    pub fn lanes(&self) -> usize {
        self.lanes
    }
}

/// Returns which of the arguments are uniform, by which a kernel's loop is chosen.
fn shape(args: &[Reg]) -> ArgumentShape {
    kernel::shape_of(args.iter().map(|arg| arg.varies))
}

impl Linker {
    fn address(&self, reg: &Reg) -> Address {
        if reg.varies {
            Address {
                start: (self.uniforms + reg.index as usize * self.stride) as u32,
                mask: u32::MAX,
            }
        } else {
            Address {
                start: reg.index,
                mask: 0,
            }
        }
    }

    fn addresses(&self, regs: &[Reg]) -> Box<[Address]> {
        regs.iter().map(|reg| self.address(reg)).collect()
    }

    /// Returns the addresses, and then that of the first uniform register, up to `N` in all.
    fn padded<const N: usize>(&self, regs: &[Reg]) -> [Address; N] {
        std::array::from_fn(|k| regs.get(k).map(|reg| self.address(reg)).unwrap_or_default())
    }

    fn moves(&self, moves: &[bytecode::Move]) -> Box<[Move]> {
        moves
            .iter()
            .map(|copy| Move {
                to: self.address(&copy.to),
                from: self.address(&copy.from),
            })
            .collect()
    }

    fn call(&self, run: Compute, args: &[Reg], results: &[Reg]) -> KernelCall {
        let operands = Operands {
            level: self.level,
            args: self.padded(args),
            results: self.padded(results),
            bounds: Default::default(),
        };
        KernelCall {
            run,
            operands,
            varies: args.iter().chain(results).any(|reg| reg.varies),
        }
    }

    /// Links an operation. With no `results` it is a term of a test, and sets bits.
    fn compute(&self, op: Op, args: &[Reg], results: &[Reg]) -> KernelCall {
        self.call(
            kernel::select(op, self.level, shape(args), results.is_empty()),
            args,
            results,
        )
    }

    fn test(&self, test: &Option<bytecode::Test>) -> Option<Test> {
        let term = |bytecode::Term { op, args, sense }: &_| {
            let check = match op {
                Op::Less if args.iter().all(|arg| !arg.varies) => {
                    Check::UniformLess(self.padded(args))
                }
                _ => Check::Scan(self.compute(*op, args, &[])),
            };
            Term {
                check,
                sense: *sense,
            }
        };
        test.as_ref().map(|test| Test {
            terms: test.terms.iter().map(term).collect(),
            sense: test.sense,
        })
    }

    /// Links an instruction that makes z together with the test of its size, if a kernel does both.
    fn step_with_test(&self, code: &Code, position: usize) -> Option<LinkedInstr> {
        let instr = &code.instrs[position];
        let (Instr::Compute { args, results, .. } | Instr::Fused { args, results, .. }) = instr
        else {
            return None;
        };
        if results.len() != 2 {
            return None;
        }
        let test = escape::next_test(code, position + 1, results)?;
        let run = match instr {
            Instr::Compute { op, .. } => {
                kernel::select_scanning(*op, test.op, self.level, shape(args))?
            }
            Instr::Fused { fused, .. } if test.op == Op::SsqLess => {
                fused.select(self.level, shape(args), true)?
            }
            _ => return None,
        };
        let mut call = self.call(run, args, results);
        call.operands.bounds = self.padded(test.bounds);
        Some(LinkedInstr::ComputeAndTest {
            call,
            test: test.position,
        })
    }

    /// Links the jump that closes a loop of just z² + c.
    fn burst(&self, code: &Code, position: usize) -> Option<LinkedInstr> {
        let shape = SquareLoop::ending_at(code, position).filter(|_| Burst::suits(self.level))?;
        let Instr::Leave {
            results, live, end, ..
        } = &code.instrs[shape.escape]
        else {
            return None;
        };
        Some(LinkedInstr::Burst(Box::new(BurstLoop {
            shape: shape.map(|reg| self.address(&reg)),
            level: self.level,
            results: self.moves(results),
            live: self.addresses(live),
            end: *end,
        })))
    }

    fn step(&self, instr: &Instr) -> LinkedInstr {
        match instr {
            Instr::Compute {
                op: op @ (Op::Add | Op::Sub),
                args,
                results,
            } if !results[0].varies => LinkedInstr::AddUniforms {
                to: self.address(&results[0]),
                terms: self.padded(args),
                sign: if *op == Op::Add { 1.0 } else { -1.0 },
            },
            Instr::Compute { op, args, results } => {
                LinkedInstr::Compute(self.compute(*op, args, results))
            }
            Instr::Fused {
                fused,
                args,
                results,
            } => {
                let run = fused
                    .select(self.level, shape(args), false)
                    .expect("it was fused for this level");
                LinkedInstr::Compute(self.call(run, args, results))
            }
            Instr::Routine {
                routine: Routine::Load(column),
                args,
                results,
            } if !args[0].varies => LinkedInstr::Load {
                row: self.address(&args[0]),
                column: *column,
                results: self.padded(results),
            },
            Instr::Routine {
                routine: Routine::Memory(region, access),
                args,
                results,
            } => LinkedInstr::Access(LinkedAccess {
                region: *region,
                access: access.clone(),
                args: self.padded(args),
                result: self.address(&results[0]),
            }),
            Instr::Routine {
                routine,
                args,
                results,
            } => LinkedInstr::Routine {
                routine: routine.clone(),
                args: self.addresses(args),
                results: self.addresses(results),
            },
            Instr::Record { site, args } => LinkedInstr::Record {
                site: *site,
                args: self.addresses(args),
            },
            Instr::Jump { test, to } => LinkedInstr::Jump {
                test: self.test(test),
                to: *to,
            },
            Instr::Narrow {
                test,
                captures,
                end,
            } => LinkedInstr::Narrow {
                test: self.test(test),
                captures: self.moves(captures),
                end: *end,
            },
            Instr::Leave {
                test,
                results,
                live,
                end,
                cycle,
            } => LinkedInstr::Leave {
                cycle: cycle
                    .as_ref()
                    .map(|cycle| Box::new(cycle.map(|reg| self.address(&reg)))),
                test: self.test(test),
                results: self.moves(results),
                live: self.addresses(live),
                end: *end,
            },
        }
    }
}
