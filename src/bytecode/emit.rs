//! Turns a scheduled graph into instructions, with a register of its own for each value.
//!
//! It walks the blocks in order. A branch or a loop whose condition is uniform becomes jumps. One whose condition varies
//! becomes a frame, and a varying value from outside is *captured*, or copied into the frame, when it is first read there.
//! Each read and write also extends the value's [`Lifetime`], for the allocator.

use rustc_hash::FxHashMap;

use super::{
    allocate::{Lifetime, read_at, written_at},
    code::{Code, Instr, Move, Reg, Term, Test, too_many_registers},
    condition::{self, Conjunction},
};
use crate::{
    diagnostic::Error,
    ir::{
        Cycle, Schedule,
        graph::{BlockId, Graph, Kind, NodeId, ROOT, defining_node, result},
    },
    limits::{Limits, recurse},
    math::op::{MAX_RESULTS, Op},
    value::Val,
};

/// A frame whose instructions are being written.
struct OpenFrame {
    /// The position of its `Narrow`.
    start: usize,
    /// For each register of the frame around it that has been captured, its copy in this one.
    captured: FxHashMap<Reg, Reg>,
    /// For some registers around it, a copy that lives longer anyway. Capturing that lets the original die sooner.
    stand_ins: FxHashMap<Reg, Reg>,
}

/// A loop whose body is being written.
struct OpenLoop {
    /// The position that each iteration starts at.
    top: usize,
    /// The registers that were written before the loop and are read in it, and so must last for every iteration.
    invariants: Vec<Reg>,
    /// The positions of the instructions that jump past its end, which is not yet known.
    exits: Vec<usize>,
}

/// A variable that goes from one iteration to the next.
#[derive(Clone, Copy)]
struct Carried {
    node: NodeId,
    reg: Reg,
}

/// The state of one walk over a graph.
///
/// [`emit`] makes it, and takes its `code` and `lifetimes` at the end. Until then a register's index is that of its
/// lifetime, and the target of a jump forwards is set only when the walk [gets there](Self::land).
struct CodeGenerator<'a> {
    graph: &'a Graph,
    schedule: &'a Schedule,
    code: Code,
    /// The register of each value so far, in the frame where it was made.
    registers: FxHashMap<Val, Reg>,
    lifetimes: Vec<Lifetime>,
    /// The frames around the next instruction, outermost first.
    frames: Vec<OpenFrame>,
    /// The loops around it, outermost first.
    loops: Vec<OpenLoop>,
    /// The most registers before allocation. Captures can grow as the values times the depth of the frames.
    max_registers: usize,
}

/// Returns the code before allocation, and the lifetime of each of its registers.
///
/// # Errors
///
/// Fails with [`Error::Limit`] if the code has too many registers.
pub fn emit(
    graph: &Graph,
    schedule: &Schedule,
    limits: &Limits,
) -> Result<(Code, Vec<Lifetime>), Error> {
    let mut this = CodeGenerator {
        graph,
        schedule,
        code: Code::default(),
        registers: FxHashMap::default(),
        lifetimes: Vec::new(),
        frames: Vec::new(),
        loops: Vec::new(),
        max_registers: limits.operations.saturating_mul(2),
    };
    this.block(ROOT);
    this.code.outputs = graph
        .outputs
        .iter()
        .map(|&output| this.read(output))
        .collect();
    if this.is_full() {
        Err(too_many_registers(limits))
    } else {
        Ok((this.code, this.lifetimes))
    }
}

impl CodeGenerator<'_> {
    /// Returns the position of the next instruction.
    fn here(&self) -> usize {
        self.code.instrs.len()
    }

    /// Whether the code has passed its limit. The walk then stops capturing, and what it writes is thrown away.
    fn is_full(&self) -> bool {
        self.lifetimes.len() > self.max_registers
    }

    /// Makes a register that is first written at `position`, inside the outermost `depth` of the open frames.
    fn register_at(&mut self, varies: bool, position: usize, depth: usize) -> Reg {
        let frame = depth.checked_sub(1).map(|frame| self.frames[frame].start);
        self.lifetimes
            .push(Lifetime::new(written_at(position), varies, frame, depth));
        Reg {
            index: self.lifetimes.len() as u32 - 1,
            varies,
        }
    }

    /// Makes a register for the next instruction to write.
    fn register(&mut self, varies: bool) -> Reg {
        self.register_at(varies, self.here(), self.frames.len())
    }

    /// Makes the register of `value`, for the next instruction to write.
    fn define(&mut self, value: Val) -> Reg {
        let reg = self.register(self.schedule.varies[defining_node(value)]);
        self.registers.insert(value, reg);
        reg
    }

    /// Notes that the instruction at `position` reads `reg`.
    fn keep_until(&mut self, reg: Reg, position: usize) {
        let lifetime = &mut self.lifetimes[reg.index as usize];
        lifetime.extend(read_at(position));

        // If the read is in loops that start after the write, the outermost of them needs the value until its end.
        let outermost = self
            .loops
            .partition_point(|open| open.top < lifetime.fresh_from);
        if let Some(open) = self
            .loops
            .get_mut(outermost)
            .filter(|open| open.top <= position)
        {
            open.invariants.push(reg);
        }
    }

    /// Returns the register that holds `value` for the instruction at `position`, which is inside `depth` frames.
    fn read_in(&mut self, value: Val, position: usize, depth: usize) -> Reg {
        let mut reg = self.registers[&value];

        // A varying value comes in through each frame that lies between its own and the reader.
        let made_in = self.lifetimes[reg.index as usize].depth;
        let needs_captures = reg.varies && !self.is_full();
        let frames_between = if needs_captures { made_in..depth } else { 0..0 };
        for inner in frames_between {
            reg = match self.frames[inner].captured.get(&reg) {
                Some(&copy) => copy,
                None => {
                    let from = self.frames[inner]
                        .stand_ins
                        .get(&reg)
                        .copied()
                        .unwrap_or(reg);
                    let copy = self.capture(inner, from);
                    self.frames[inner].captured.insert(reg, copy);
                    copy
                }
            };
        }
        self.keep_until(reg, position);
        reg
    }

    /// Makes the `Narrow` of an open frame, given by its index, copy `from` into a new register, and returns that.
    fn capture(&mut self, frame: usize, from: Reg) -> Reg {
        let start = self.frames[frame].start;
        let to = self.register_at(true, start, frame + 1);
        self.keep_until(from, start);
        if let Instr::Narrow { captures, .. } = &mut self.code.instrs[start] {
            captures.push(Move { to, from });
        }
        to
    }

    /// Returns the register that holds `value` for the next instruction.
    fn read(&mut self, value: Val) -> Reg {
        self.read_in(value, self.here(), self.frames.len())
    }

    fn read_all(&mut self, values: &[Val]) -> Vec<Reg> {
        values.iter().map(|&value| self.read(value)).collect()
    }

    fn copy(&mut self, to: Reg, from: Reg) {
        self.keep_until(from, self.here());
        self.lifetimes[to.index as usize].extend(written_at(self.code.instrs.len()));
        self.code.instrs.push(Instr::Compute {
            op: Op::Copy,
            args: vec![from],
            results: vec![to],
        });
    }

    fn copy_value(&mut self, to: Reg, value: Val) {
        let from = self.read(value);
        self.copy(to, from);
    }

    /// Points the jump at `from` to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.here();
        if let Some(target) = self.code.instrs[from].target_mut() {
            *target = here;
        }
    }

    /// Returns those of `nodes` whose values are used.
    fn live(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        nodes
            .iter()
            .copied()
            .filter(|&node| self.schedule.uses[node] > 0)
            .collect()
    }

    /// Splits the condition of a `When` or an `Exit`.
    fn split(&self, branch: NodeId) -> Conjunction {
        let node = &self.graph.nodes[branch];
        condition::split(
            self.graph,
            self.schedule,
            &self.schedule.blocks[node.block],
            node.args[0],
        )
    }

    /// Returns, in order, the operations that a branch among `nodes` works out as part of its test.
    fn absorbed(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let branches = nodes.iter().filter(|&&id| match self.graph.nodes[id].kind {
            Kind::When { body, .. } => !self.schedule.is_speculated[body],
            ref kind => matches!(kind, Kind::Exit { .. }),
        });
        let mut absorbed: Vec<_> = branches.flat_map(|&id| self.split(id).absorbed).collect();
        absorbed.sort_unstable();
        absorbed
    }

    /// Returns the test that holds where the condition of `branch` equals `sense`.
    fn test(&mut self, branch: NodeId, sense: bool) -> Test {
        let Conjunction {
            terms,
            value,
            absorbed,
        } = self.split(branch);
        let terms = terms
            .into_iter()
            .map(|(part, sense)| match self.graph.node(part).kind {
                Kind::Op(op) if absorbed.contains(&defining_node(part)) => Term {
                    op,
                    args: self.read_all(&self.graph.node(part).args),
                    sense,
                },
                _ => Term {
                    op: Op::IsTrue,
                    args: vec![self.read(part)],
                    sense,
                },
            });
        Test {
            terms: terms.collect(),
            sense: sense == value,
        }
    }

    /// Writes the instructions of a block, and of all that is nested in it.
    fn block(&mut self, block: BlockId) {
        let nodes = &self.schedule.blocks[block];
        if block == ROOT {
            self.preload(nodes);
        }
        let absorbed = self.absorbed(nodes);
        for &id in nodes
            .iter()
            .filter(|id| absorbed.binary_search(id).is_err())
        {
            let node = &self.graph.nodes[id];
            let instr = match &node.kind {
                Kind::Op(op) => {
                    let args = self.read_all(&node.args);
                    // A long operation, such as a sine, is one instruction for each of its stages.
                    let results = op.expand(&args, &mut |stage, args| self.compute(stage, args));
                    self.registers
                        .extend((0..op.results()).map(|k| (result(id, k), results[k])));
                    continue;
                }
                Kind::Routine(routine) => Instr::Routine {
                    routine: routine.clone(),
                    args: self.read_all(&node.args),
                    results: self.define_all(id),
                },
                Kind::Record(site) => Instr::Record {
                    site: *site,
                    args: self.read_all(&node.args),
                },
                _ => {
                    recurse(|| self.control(id));
                    continue;
                }
            };
            self.code.instrs.push(instr);
        }
    }

    /// Writes an operation, and returns its results, with the last repeated to fill the array.
    fn compute(&mut self, op: Op, args: &[Reg]) -> [Reg; MAX_RESULTS] {
        for &arg in args {
            self.keep_until(arg, self.here());
        }
        let results: Vec<_> = (0..op.results())
            .map(|_| self.register(args.iter().any(|arg| arg.varies)))
            .collect();
        let padded = std::array::from_fn(|k| results[k.min(results.len() - 1)]);
        self.code.instrs.push(Instr::Compute {
            op,
            args: args.into(),
            results,
        });
        padded
    }

    /// Gives registers to the constants and inputs among `nodes`, which are loaded before the program starts.
    fn preload(&mut self, nodes: &[NodeId]) {
        for &id in nodes {
            match self.graph.nodes[id].kind {
                Kind::Constant(value) => {
                    let reg = self.define(result(id, 0));
                    let lifetime = &mut self.lifetimes[reg.index as usize];
                    lifetime.preload();
                    lifetime.keep_forever();
                    self.code.constants.push((reg, value));
                }
                Kind::Input(input) => {
                    let reg = self.define(result(id, 0));
                    self.lifetimes[reg.index as usize].preload();
                    self.code.inputs.push((reg, input));
                }
                _ => {}
            }
        }
    }

    /// Makes the registers of all of a node's results.
    fn define_all(&mut self, id: NodeId) -> Vec<Reg> {
        (0..self.graph.nodes[id].results())
            .map(|k| self.define(result(id, k)))
            .collect()
    }

    /// Writes a branch, a loop or an exit. The other nodes that get here, such as phis, are written with one of those.
    fn control(&mut self, id: NodeId) {
        let node = &self.graph.nodes[id];
        let varies = self.schedule.varies[id];
        match node.kind {
            Kind::When { body, sense } if self.schedule.is_speculated[body] => {
                self.speculate(body, node.args[0], sense)
            }
            Kind::When { body, sense } => self.when(id, body, sense, varies),
            Kind::Loop { body } => self.repeat(body, varies),
            Kind::Exit { sense } => self.exit(id, sense),
            _ => {}
        }
    }

    /// Writes a short branch that runs for all the pixels, and then selects each result by the condition.
    fn speculate(&mut self, body: BlockId, condition: Val, sense: bool) {
        self.block(body);
        for phi in self.live(&self.graph.blocks[body].results) {
            if let [taken, other] = self.graph.nodes[phi].args[..] {
                let args = self.read_all(&if sense {
                    [condition, taken, other]
                } else {
                    [condition, other, taken]
                });
                let results = self.define_all(phi);
                self.code.instrs.push(Instr::Compute {
                    op: Op::Select,
                    args,
                    results,
                });
            } else {
                // The result is read only for the pixels that took the branch, so it needs no selecting.
                self.registers.insert(
                    result(phi, 0),
                    self.registers[&self.graph.nodes[phi].args[0]],
                );
            }
        }
    }

    /// Writes a `Narrow`. Its captures are added as the frame reads them, and its end when that is reached.
    fn open_frame(&mut self, test: Option<Test>, stand_ins: FxHashMap<Reg, Reg>) {
        self.frames.push(OpenFrame {
            start: self.here(),
            captured: FxHashMap::default(),
            stand_ins,
        });
        self.code.instrs.push(Instr::Narrow {
            test,
            captures: Vec::new(),
            end: 0,
        });
    }

    /// Gives each phi its argument for the `k`th exit, as the pixels that pass `test` leave the frame.
    fn leave(&mut self, test: Option<Test>, phis: &[NodeId], k: usize, cycle: Option<&Cycle<Val>>) {
        let cycle = cycle.map(|cycle| Box::new(cycle.map(|value| self.read(value))));
        let results = phis.iter().map(|&phi| {
            let to = self.registers[&result(phi, 0)];
            self.lifetimes[to.index as usize].extend(written_at(self.code.instrs.len()));
            Move {
                to,
                from: self.read(self.graph.nodes[phi].args[k]),
            }
        });
        let results = results.collect();
        self.code.instrs.push(Instr::Leave {
            test,
            results,
            live: Vec::new(),
            end: self.here() + 1,
            cycle,
        });
    }

    /// Gives each phi its argument for the `k`th exit, where all the pixels go together.
    fn copy_out(&mut self, phis: &[NodeId], k: usize) {
        for &phi in phis {
            self.copy_value(
                self.registers[&result(phi, 0)],
                self.graph.nodes[phi].args[k],
            );
        }
    }

    /// Writes a branch that only the pixels whose condition equals `sense` run.
    fn when(&mut self, id: NodeId, body: BlockId, sense: bool, varies: bool) {
        let phis = self.live(&self.graph.blocks[body].results);

        // Each phi starts with its value for the pixels that pass the branch by. Those that take it overwrite that.
        let mut stand_ins = FxHashMap::default();
        for &phi in &phis {
            let reg = self.define(result(phi, 0));
            if let Some(&other) = self.graph.nodes[phi].args.get(1) {
                let from = self.read(other);
                self.copy(reg, from);
                stand_ins.insert(from, reg);
            }
        }

        let start = self.here();
        if varies {
            let test = self.test(id, sense);
            self.open_frame(Some(test), stand_ins);
            self.block(body);
            self.leave(None, &phis, 0, None);
            self.frames.pop();
        } else {
            let test = Some(self.test(id, !sense));
            self.code.instrs.push(Instr::Jump { test, to: 0 });
            self.block(body);
            self.copy_out(&phis, 0);
        }
        self.land(start);
    }

    /// Writes a loop. If it `varies`, pixels leave it at different times, and it is a frame.
    fn repeat(&mut self, body: BlockId, varies: bool) {
        let block = &self.graph.blocks[body];
        let nodes = self.live(&block.carried);

        // Before the loop: the first value of each carried variable, and the registers that the exits write. A varying
        // variable of a frame gets its first value by being captured, and any other by a copy.
        let (gathered, copied): (Vec<_>, Vec<_>) = nodes
            .iter()
            .partition(|&&id| varies && self.schedule.varies[id]);
        for id in copied {
            let reg = self.define(result(id, 0));
            self.copy_value(reg, self.graph.nodes[id].args[0]);
        }
        for phi in self.live(&block.results) {
            self.define(result(phi, 0));
        }
        let mut exits = Vec::new();
        if varies {
            let start = self.here();
            exits.push(start);
            self.open_frame(None, FxHashMap::default());
            let frame = self.frames.len() - 1;
            for id in gathered {
                let first = self.read_in(self.graph.nodes[id].args[0], start, frame);
                let reg = self.capture(frame, first);
                self.registers.insert(result(id, 0), reg);
            }
        }

        // An iteration. Each one writes the carried registers anew, so they are not invariants of this loop.
        let top = self.here();
        let mut carried = Vec::new();
        for node in nodes {
            let reg = self.registers[&result(node, 0)];
            self.lifetimes[reg.index as usize].fresh_from = top + 1;
            carried.push(Carried { node, reg });
        }
        self.loops.push(OpenLoop {
            top,
            invariants: Vec::new(),
            exits,
        });
        self.block(body);
        self.advance(&carried);
        let end = self.here();
        self.code.instrs.push(Instr::Jump {
            test: None,
            to: top,
        });

        // What the next iteration reads must outlast the jump back.
        let open = self.loops.pop().expect("this loop is the innermost");
        let carried = carried.iter().map(|variable| variable.reg);
        for reg in open.invariants.into_iter().chain(carried) {
            self.lifetimes[reg.index as usize].extend(written_at(end));
        }
        for exit in open.exits {
            self.land(exit);
        }
        if varies {
            self.frames.pop();
        }
    }

    /// Gives every carried register its next value, as if all at once.
    fn advance(&mut self, carried: &[Carried]) {
        let mut overwritten: Vec<_> = carried.iter().map(|variable| variable.reg).collect();
        overwritten.sort();

        // A next value that is itself in a carried register is saved first, since an earlier copy may overwrite it.
        let mut moves = Vec::new();
        for &Carried { node, reg: to } in carried {
            let mut from = self.read(self.graph.nodes[node].args[1]);
            if from != to && overwritten.binary_search(&from).is_ok() {
                let saved = self.register(from.varies);
                self.copy(saved, from);
                from = saved;
            }
            if from != to {
                moves.push(Move { to, from });
            }
        }

        for Move { to, from } in moves {
            self.lifetimes[to.index as usize].restart(written_at(self.code.instrs.len()));
            self.copy(to, from);
        }
    }

    /// Writes an exit from the innermost loop, for the pixels whose condition equals `sense`.
    fn exit(&mut self, id: NodeId, sense: bool) {
        let node = &self.graph.nodes[id];
        let block = &self.graph.blocks[node.block];
        let k = block.exits.partition_point(|&exit| exit < id);
        let phis = self.live(&block.results);
        if self.schedule.varies[block.owner] {
            let test = self.test(id, sense);
            self.leave(Some(test), &phis, k, self.schedule.cycles.get(&id));
        } else {
            // All the pixels leave together, or else they all jump over the way out.
            let start = self.here();
            let test = Some(self.test(id, !sense));
            self.code.instrs.push(Instr::Jump { test, to: 0 });
            self.copy_out(&phis, k);
            self.code.instrs.push(Instr::Jump { test: None, to: 0 });
            self.land(start);
        }

        // Either way, the last instruction is the one that goes to the loop's end.
        let position = self.here() - 1;
        if let Some(open) = self.loops.last_mut() {
            open.exits.push(position);
        }
    }
}
