//! A scheduled graph to instructions, with a register of its own for each value.

use rustc_hash::FxHashMap;

use super::{
    allocate::{Lifetime, read_at, written_at},
    code::{Code, Instr, Move, Reg, Term, Test, too_many_registers},
    condition::{self, Conjunction},
};
use crate::{
    Error, Limits,
    ir::{
        Cycle, Schedule,
        graph::{BlockId, Graph, Kind, NodeId, ROOT, defining_node, result},
    },
    limits::recurse,
    math::op::{MAX_RESULTS, Op},
    value::Val,
};

struct OpenFrame {
    /// This is the position of its `Narrow`.
    start: usize,
    /// This maps registers of the frame around it to their copies in this one.
    captured: FxHashMap<Reg, Reg>,
    /// These are registers around it that are copies of others, and live longer.
    stand_ins: FxHashMap<Reg, Reg>,
}

struct OpenLoop {
    top: usize,
    /// These are registers that were written before the loop, and so are needed on every iteration.
    invariants: Vec<Reg>,
    /// `exits` holds the instructions that jump past its end.
    exits: Vec<usize>,
}

struct CodeGenerator<'a> {
    graph: &'a Graph,
    schedule: &'a Schedule,
    code: Code,
    registers: FxHashMap<Val, Reg>,
    lifetimes: Vec<Lifetime>,
    frames: Vec<OpenFrame>,
    loops: Vec<OpenLoop>,
    max_registers: usize,
}

pub fn emit(
    graph: &Graph,
    schedule: &Schedule,
    limits: &Limits,
) -> Result<(Code, Vec<Lifetime>), Error> {
    let (instrs, constants, inputs, outputs) = Default::default();
    let mut this = CodeGenerator {
        graph,
        schedule,
        code: Code {
            instrs,
            constants,
            inputs,
            outputs,
            varying_registers: 0,
            uniform_registers: 0,
        },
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
    fn here(&self) -> usize {
        self.code.instrs.len()
    }

    fn is_full(&self) -> bool {
        self.lifetimes.len() > self.max_registers
    }

    /// Returns a register in the innermost `depth` frames' last, first written at `position`.
    fn register_at(&mut self, varies: bool, position: usize, depth: usize) -> Reg {
        let frame = depth.checked_sub(1).map(|frame| self.frames[frame].start);
        self.lifetimes
            .push(Lifetime::new(written_at(position), varies, frame, depth));
        Reg {
            index: self.lifetimes.len() as u32 - 1,
            varies,
        }
    }

    fn register(&mut self, varies: bool) -> Reg {
        self.register_at(varies, self.here(), self.frames.len())
    }

    fn define(&mut self, value: Val) -> Reg {
        let reg = self.register(self.schedule.varies[defining_node(value)]);
        self.registers.insert(value, reg);
        reg
    }

    fn keep_until(&mut self, reg: Reg, position: usize) {
        let lifetime = &mut self.lifetimes[reg.index as usize];
        lifetime.extend(read_at(position));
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
        for inner in self.lifetimes[reg.index as usize].depth..if reg.varies && !self.is_full() {
            depth
        } else {
            0
        } {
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

    fn capture(&mut self, frame: usize, from: Reg) -> Reg {
        let start = self.frames[frame].start;
        let to = self.register_at(true, start, frame + 1);
        self.keep_until(from, start);
        if let Instr::Narrow { captures, .. } = &mut self.code.instrs[start] {
            captures.push(Move { to, from });
        }
        to
    }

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

    fn live(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        nodes
            .iter()
            .copied()
            .filter(|&node| self.schedule.uses[node] > 0)
            .collect()
    }

    fn split(&self, branch: NodeId) -> Conjunction {
        let node = &self.graph.nodes[branch];
        condition::split(
            self.graph,
            self.schedule,
            &self.schedule.blocks[node.block],
            node.args[0],
        )
    }

    /// Returns the operations that are part of a branch among `nodes`.
    fn absorbed(&self, nodes: &[NodeId]) -> Vec<NodeId> {
        let branches = nodes.iter().filter(|&&id| match self.graph.nodes[id].kind {
            Kind::When { body, .. } => !self.schedule.is_speculated[body],
            ref kind => matches!(kind, Kind::Exit { .. }),
        });
        let mut absorbed: Vec<_> = branches.flat_map(|&id| self.split(id).absorbed).collect();
        absorbed.sort_unstable();
        absorbed
    }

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

    /// Returns the results, padded.
    fn compute(&mut self, op: Op, args: &[Reg]) -> [Reg; MAX_RESULTS] {
        args.iter()
            .for_each(|&arg| self.keep_until(arg, self.here()));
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

    fn preload(&mut self, nodes: &[NodeId]) {
        for &id in nodes {
            match self.graph.nodes[id].kind {
                Kind::Constant(value) => {
                    let reg = self.define(result(id, 0));
                    self.lifetimes[reg.index as usize].preload(true);
                    self.code.constants.push((reg, value));
                }
                Kind::Input(input) => {
                    let reg = self.define(result(id, 0));
                    self.lifetimes[reg.index as usize].preload(false);
                    self.code.inputs.push((reg, input));
                }
                _ => {}
            }
        }
    }

    fn define_all(&mut self, id: NodeId) -> Vec<Reg> {
        (0..self.graph.nodes[id].results())
            .map(|k| self.define(result(id, k)))
            .collect()
    }

    fn control(&mut self, id: NodeId) {
        let (node, varies) = (&self.graph.nodes[id], self.schedule.varies[id]);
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
                self.registers.insert(
                    result(phi, 0),
                    self.registers[&self.graph.nodes[phi].args[0]],
                );
            }
        }
    }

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

    /// Gives each phi its `k`th argument, as the pixels that pass `test` leave the frame.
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

    fn copy_out(&mut self, phis: &[NodeId], k: usize) {
        for &phi in phis {
            self.copy_value(
                self.registers[&result(phi, 0)],
                self.graph.nodes[phi].args[k],
            );
        }
    }

    fn when(&mut self, id: NodeId, body: BlockId, sense: bool, varies: bool) {
        let phis = self.live(&self.graph.blocks[body].results);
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

    fn repeat(&mut self, body: BlockId, varies: bool) {
        let block = &self.graph.blocks[body];
        let carried = self.live(&block.carried);
        let (gathered, copied): (Vec<_>, Vec<_>) = carried
            .iter()
            .partition(|&&id| varies && self.schedule.varies[id]);
        for id in copied {
            let reg = self.define(result(id, 0));
            self.copy_value(reg, self.graph.nodes[id].args[0]);
        }
        for phi in self.live(&block.results) {
            self.define(result(phi, 0));
        }
        let start = self.here();
        if varies {
            self.open_frame(None, FxHashMap::default());
            for id in gathered {
                let first =
                    self.read_in(self.graph.nodes[id].args[0], start, self.frames.len() - 1);
                let reg = self.capture(self.frames.len() - 1, first);
                self.registers.insert(result(id, 0), reg);
            }
        }

        let top = self.here();
        let carried: Vec<_> = carried
            .into_iter()
            .map(|id| (self.registers[&result(id, 0)], id))
            .collect();
        carried
            .iter()
            .for_each(|(reg, _)| self.lifetimes[reg.index as usize].fresh_from = top + 1);
        self.loops.push(OpenLoop {
            top,
            invariants: Vec::new(),
            exits: varies.then_some(start).into_iter().collect(),
        });
        self.block(body);
        self.advance(&carried);
        let end = self.here();
        self.code.instrs.push(Instr::Jump {
            test: None,
            to: top,
        });

        let Some(open) = self.loops.pop() else { return };
        for reg in open
            .invariants
            .into_iter()
            .chain(carried.into_iter().map(|(reg, _)| reg))
        {
            self.lifetimes[reg.index as usize].extend(written_at(end));
        }
        open.exits.into_iter().for_each(|exit| self.land(exit));
        if varies {
            self.frames.pop();
        }
    }

    /// Gives every carried register its next value, as if all at once.
    fn advance(&mut self, carried: &[(Reg, NodeId)]) {
        let mut overwritten: Vec<_> = carried.iter().map(|(reg, _)| *reg).collect();
        overwritten.sort();
        let mut moves = Vec::new();
        for &(to, id) in carried {
            let mut from = self.read(self.graph.nodes[id].args[1]);
            if from != to && overwritten.binary_search(&from).is_ok() {
                let saved = self.register(from.varies);
                self.copy(saved, from);
                from = saved;
            }
            moves.extend((from != to).then_some(Move { to, from }));
        }
        for Move { to, from } in moves {
            self.lifetimes[to.index as usize].restart(written_at(self.code.instrs.len()));
            self.copy(to, from);
        }
    }

    fn exit(&mut self, id: NodeId, sense: bool) {
        let node = &self.graph.nodes[id];
        let block = &self.graph.blocks[node.block];
        let (k, phis) = (
            block.exits.partition_point(|&exit| exit < id),
            self.live(&block.results),
        );
        if self.schedule.varies[block.owner] {
            let test = self.test(id, sense);
            self.leave(Some(test), &phis, k, self.schedule.cycles.get(&id));
        } else {
            let (start, test) = (self.here(), Some(self.test(id, !sense)));
            self.code.instrs.push(Instr::Jump { test, to: 0 });
            self.copy_out(&phis, k);
            self.code.instrs.push(Instr::Jump { test: None, to: 0 });
            self.land(start);
        }
        let position = self.here() - 1;
        if let Some(open) = self.loops.last_mut() {
            open.exits.push(position);
        }
    }
}
