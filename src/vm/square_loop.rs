//! Finds the loops that do nothing but z = z² + c, test the size of z, and count.
//!
//! It is the loop that people render most, and the only one that has been seen to gain by running in bursts.

use crate::{
    bytecode::{Code, Instr, Reg, Test},
    math::op::Op,
};

/// The parts of such a loop. `T` is a register, and later its address.
pub struct SquareLoop<T> {
    /// The position of the loop's first instruction.
    pub top: usize,
    /// The position of the `Leave` that tests z.
    pub escape: usize,
    pub z: [T; 2],
    pub c: [T; 2],
    /// Whether the step is `SmallSquareAdd`, and not `SquareAdd`.
    pub is_small: bool,
    /// What the sum of squares of z has to stay below. It is uniform, and the loop does not change it.
    pub bound: T,
    pub counters: Vec<Counter<T>>,
    /// The other conditions for staying in the loop.
    pub limits: Vec<Comparison<T>>,
    /// The iterations from one look for cycles to the next, if the loop is watched.
    pub cycle_interval: Option<u32>,
}

/// A uniform register that changes by a constant in each iteration.
#[derive(Clone, Copy)]
pub struct Counter<T> {
    pub register: T,
    pub step: f64,
    /// Its steps less those of z, whenever z is tested: -1, 0 or 1.
    pub lead: f64,
}

/// The condition that `sides[0] < sides[1]` equals `sense`. Both are uniform.
#[derive(Clone, Copy)]
pub struct Comparison<T> {
    pub sides: [T; 2],
    pub sense: bool,
}

impl SquareLoop<Reg> {
    /// Returns the loop that the instruction at `position` closes, if it is of this kind.
    pub fn ending_at(code: &Code, position: usize) -> Option<Self> {
        let Instr::Jump {
            test: None,
            to: top,
        } = code.instrs[position]
        else {
            return None;
        };

        // Sort the instructions into their parts, each with its position. Any other ends the search.
        let mut steps = Vec::new();
        let mut additions = Vec::new();
        let mut escapes = Vec::new();
        let mut limits = Vec::new();
        let mut cycle_intervals = Vec::new();
        for (at, instr) in (top..).zip(code.instrs.get(top..position)?) {
            match instr {
                Instr::Compute {
                    op: op @ (Op::SquareAdd | Op::SmallSquareAdd),
                    args,
                    results,
                } if args[..2] == results[..] => steps.push((at, *op, args)),
                Instr::Compute { op, args, results } => {
                    let step = step_of(code, *op, args, results[0])?;
                    additions.push((at, results[0], step));
                }
                Instr::Leave {
                    test: Some(test),
                    cycle,
                    ..
                } => {
                    cycle_intervals.extend(cycle.as_ref().map(|cycle| cycle.interval));
                    for (op, args, sense) in conditions_for_staying(test)? {
                        match (op, args) {
                            (Op::SsqLess, &[x, y, bound]) if sense => {
                                escapes.push((at, [x, y], bound));
                            }
                            (Op::Less, &[a, b]) if !a.varies && !b.varies => {
                                let sides = [a, b];
                                limits.push(Comparison { sides, sense });
                            }
                            _ => return None,
                        }
                    }
                }
                _ => return None,
            }
        }
        let (&[(step_at, op, args)], &[(escape, z, bound)]) = (&steps[..], &escapes[..]) else {
            return None;
        };
        let c = [args[2], args[3]];

        // Only z and the counters may change, and each just once.
        let mut changed = z.to_vec();
        changed.extend(additions.iter().map(|&(_, register, _)| register));
        let times_changed = |reg: &Reg| changed.iter().filter(|other| *other == reg).count();
        let is_plain = args[..2] == z
            && z[0].varies
            && !bound.varies
            && cycle_intervals.len() <= 1
            && changed.iter().all(|reg| times_changed(reg) == 1)
            && [c[0], c[1], bound]
                .iter()
                .all(|reg| times_changed(reg) == 0);

        let counter = |&(at, register, step): &(usize, Reg, f64)| Counter {
            register,
            step,
            lead: f64::from(at < escape) - f64::from(step_at < escape),
        };
        is_plain.then(|| Self {
            top,
            escape,
            z,
            c,
            is_small: op == Op::SmallSquareAdd,
            bound,
            counters: additions.iter().map(counter).collect(),
            limits,
            cycle_interval: cycle_intervals.first().copied(),
        })
    }

    pub fn map<U>(&self, convert: impl Fn(Reg) -> U) -> SquareLoop<U> {
        let counter = |counter: &Counter<Reg>| Counter {
            register: convert(counter.register),
            step: counter.step,
            lead: counter.lead,
        };
        let limit = |limit: &Comparison<Reg>| Comparison {
            sides: limit.sides.map(&convert),
            sense: limit.sense,
        };
        SquareLoop {
            top: self.top,
            escape: self.escape,
            z: self.z.map(&convert),
            c: self.c.map(&convert),
            is_small: self.is_small,
            bound: convert(self.bound),
            counters: self.counters.iter().map(counter).collect(),
            limits: self.limits.iter().map(limit).collect(),
            cycle_interval: self.cycle_interval,
        }
    }
}

/// Returns what an instruction adds to `register`, if that is uniform and gains a whole constant.
fn step_of(code: &Code, op: Op, args: &[Reg], register: Reg) -> Option<f64> {
    let (constant, sign) = match (op, args) {
        (Op::Add, &[a, b]) if a == register => (b, 1.0),
        (Op::Add, &[a, b]) if b == register => (a, 1.0),
        (Op::Sub, &[a, b]) if a == register => (b, -1.0),
        _ => return None,
    };
    let (_, value) = code.constants.iter().find(|(reg, _)| *reg == constant)?;
    (!register.varies && *value != 0.0 && value.fract() == 0.0).then_some(sign * value)
}

/// Returns the operation, the arguments and the outcome of each term that a pixel must meet so as not to leave.
fn conditions_for_staying(test: &Test) -> Option<impl Iterator<Item = (Op, &[Reg], bool)>> {
    // Leaving when several terms all hold would make staying a choice among them.
    let is_conjunction = !test.sense || test.terms.len() == 1;
    let terms = test.terms.iter();
    is_conjunction.then(|| terms.map(|term| (term.op, &term.args[..], term.sense != test.sense)))
}
