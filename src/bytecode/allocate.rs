//! Shares registers between values, so that a loop's working set stays in the cache.
//!
//! The two sides of a copy get one register if their lifetimes allow it, which removes the copy. The rest
//! is Poletto and Sarkar's linear scan.
//!
//! Instruction `p` has two moments: it reads at `2p + 2` and writes at `2p + 3`. Moment 0 is before the program,
//! where inputs and constants are loaded. A value lives from its write to its last read. Here is
//! `x = a; loop { x = x * x + a; }`, with a register of its own for each value:
//!
//! | Position | Instruction | Reads at | Writes at |
//! |--:|---|--:|--:|
//! | 0 | `x = copy(a)` | 2 | 3 |
//! | 1 | `t = mul(x, x)` | 4 | 5 |
//! | 2 | `u = add(t, a)` | 6 | 7 |
//! | 3 | `x = copy(u)` | 8 | 9 |
//! | 4 | `jump to 1` | 10 | 11 |
//!
//! | Value | Lives | |
//! |---|---|---|
//! | `a` | 0 to 11 | It is last read at 6, but the next iteration reads it again, so it lasts to the loop's end |
//! | `x` | 3 to 4, and 9 to 11 | It is carried, so it has a hole from its last read to its next value |
//! | `t` | 5 to 6 | |
//! | `u` | 7 to 8 | |
//!
//! `u` fits the hole in `x`, so the two are *coalesced* and the copy at 3 goes. `a` overlaps `x`, so the copy at 0
//! stays. The scan then treats each group as one span without holes: `x` and `u` take 3 to 11, and `t` gets a third
//! register.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
};

use rustc_hash::FxHashMap;

use super::code::{Code, Instr, Reg, too_many_registers};
use crate::{Error, Limits, math::op::Op};

/// A `Time` is a moment: an instruction reads its arguments, and then writes its results.
type Time = usize;

pub fn read_at(position: usize) -> Time {
    2 * position + 2
}

pub fn written_at(position: usize) -> Time {
    2 * position + 3
}

pub struct Lifetime {
    /// These are the first and last moments. A carried value has a gap between its last use and its next value.
    earlier: Option<(Time, Time)>,
    latest: (Time, Time),
    varies: bool,
    /// `frame` is the position of the `Narrow` that starts its frame.
    frame: Option<usize>,
    /// This is how many frames it is inside.
    pub depth: usize,
    /// A loop whose top is here or later finds the register already written.
    pub fresh_from: usize,
}

impl Lifetime {
    pub fn new(start: Time, varies: bool, frame: Option<usize>, depth: usize) -> Self {
        Self {
            earlier: None,
            latest: (start, start),
            varies,
            frame,
            depth,
            fresh_from: start / 2,
        }
    }

    pub fn preload(&mut self, is_kept_between_tiles: bool) {
        self.latest = (0, if is_kept_between_tiles { Time::MAX } else { 0 });
        self.fresh_from = 0;
    }

    pub fn extend(&mut self, until: Time) {
        self.latest.1 = self.latest.1.max(until);
    }

    pub fn restart(&mut self, at: Time) {
        self.earlier = Some(std::mem::replace(&mut self.latest, (at, at)));
    }

    fn ranges(&self) -> impl Iterator<Item = (Time, Time)> {
        self.earlier.into_iter().chain([self.latest])
    }
}

pub fn allocate(mut code: Code, lifetimes: Vec<Lifetime>, limits: &Limits) -> Result<Code, Error> {
    list_live_registers(&mut code.instrs, &lifetimes, limits)?;
    let mut groups = Groups {
        leaders: (0..lifetimes.len()).collect(),
        ranges: FxHashMap::default(),
        lifetimes: &lifetimes,
    };
    // Last first: the copies that end an iteration matter more than those before the loop.
    for instr in code.instrs.iter().rev() {
        match instr {
            Instr::Compute {
                op: Op::Copy,
                args,
                results,
            } => groups.try_coalesce(results[0], args[0]),
            Instr::Narrow {
                test: None,
                captures,
                ..
            } => captures
                .iter()
                .for_each(|copy| groups.try_coalesce(copy.to, copy.from)),
            _ => {}
        }
    }
    let (assigned, [uniform_registers, varying_registers]) = scan(&mut groups, &code.instrs);
    if varying_registers > limits.registers {
        return Err(too_many_registers(limits));
    }

    let assign = |reg: &mut Reg| reg.index = assigned[groups.leader(reg.index as usize)];
    code.instrs
        .iter_mut()
        .for_each(|instr| instr.each_register(&assign));
    code.constants.iter_mut().for_each(|(reg, _)| assign(reg));
    code.inputs.iter_mut().for_each(|(reg, _)| assign(reg));
    code.outputs.iter_mut().for_each(assign);
    Ok(Code {
        varying_registers,
        uniform_registers,
        ..code
    })
}

/// Tells each exit which registers of its frame live across it: those are the ones that it must close up.
fn list_live_registers(
    instrs: &mut [Instr],
    lifetimes: &[Lifetime],
    limits: &Limits,
) -> Result<(), Error> {
    let (mut exits, mut frames) = (FxHashMap::<usize, Vec<usize>>::default(), Vec::new());
    for (position, instr) in instrs.iter().enumerate() {
        while frames.pop_if(|(_, end)| *end <= position).is_some() {}
        match (instr, frames.last()) {
            (Instr::Narrow { end, .. }, _) => frames.push((position, *end)),
            (Instr::Leave { test: Some(_), .. }, Some((start, _))) => {
                exits.entry(*start).or_default().push(position)
            }
            _ => {}
        }
    }
    let mut allowance = limits.operations.saturating_mul(4);
    for (index, lifetime) in (0..).zip(lifetimes).filter(|(_, lifetime)| lifetime.varies) {
        let Some(exits) = lifetime.frame.and_then(|frame| exits.get(&frame)) else {
            continue;
        };
        for (first, last) in lifetime.ranges() {
            let after_first = &exits[exits.partition_point(|&exit| written_at(exit) <= first)..];
            for &exit in after_first
                .iter()
                .take_while(|&&exit| written_at(exit) <= last)
            {
                allowance = allowance
                    .checked_sub(1)
                    .ok_or_else(|| too_many_registers(limits))?;
                if let Instr::Leave { live, .. } = &mut instrs[exit] {
                    live.push(Reg {
                        index,
                        varies: true,
                    });
                }
            }
        }
    }
    Ok(())
}

/// Sets of values that will share a register.
struct Groups<'a> {
    leaders: Vec<usize>,
    /// For the leaders of more than one value, this holds the last moment of each range, by its first.
    ranges: FxHashMap<usize, BTreeMap<Time, Time>>,
    lifetimes: &'a [Lifetime],
}

impl Groups<'_> {
    fn leader(&self, mut value: usize) -> usize {
        while self.leaders[value] != value {
            value = self.leaders[value];
        }
        value
    }

    fn take_ranges(&mut self, leader: usize) -> (usize, BTreeMap<Time, Time>) {
        let mut ranges = self.ranges.remove(&leader).unwrap_or_default();
        if ranges.is_empty() {
            ranges.extend(self.lifetimes[leader].ranges());
        }
        (leader, ranges)
    }

    fn try_coalesce(&mut self, a: Reg, b: Reg) {
        let leaders = [a, b].map(|reg| self.leader(reg.index as usize));
        if a.varies != b.varies || leaders[0] == leaders[1] {
            return;
        }
        let mut groups = leaders.map(|leader| self.take_ranges(leader));
        if groups[0].1.len() > groups[1].1.len() {
            groups.reverse();
        }
        let [(small, few), (large, mut many)] = groups;
        if few.iter().any(|(&first, &last)| {
            many.range(..=last)
                .next_back()
                .is_some_and(|(_, &end)| end >= first)
        }) {
            self.ranges.insert(small, few);
        } else {
            many.extend(few);
            self.leaders[small] = large;
        }
        self.ranges.insert(large, many);
    }
}

/// Returns the register of each leader, and how many uniform and varying ones there are.
fn scan(groups: &mut Groups, instrs: &[Instr]) -> (Vec<u32>, [usize; 2]) {
    let mut spans = vec![(Time::MAX, 0); groups.lifetimes.len()];
    for (value, lifetime) in groups.lifetimes.iter().enumerate() {
        let span = &mut spans[groups.leader(value)];
        lifetime
            .ranges()
            .for_each(|(first, last)| *span = (span.0.min(first), span.1.max(last)));
    }
    let mut order: Vec<_> = (0..spans.len())
        .filter(|&value| groups.leaders[value] == value)
        .collect();
    order.sort_by_key(|&value| spans[value].0);

    let mut assigned = vec![0; spans.len()];
    let (mut counts, mut free) = ([0; 2], [Vec::new(), Vec::new()]);
    let mut busy = BinaryHeap::new();
    for value in order {
        let ((first, last), class) = (spans[value], usize::from(groups.lifetimes[value].varies));
        // An operation reads each pixel's arguments before it writes that pixel's results, so it may work
        // in place. Nothing else may.
        let position = (first / 2).checked_sub(1);
        let is_in_place = matches!(
            position.and_then(|position| instrs.get(position)),
            Some(Instr::Compute { .. })
        );
        let horizon = if is_in_place {
            first
        } else {
            first.saturating_sub(1)
        };
        while let Some(&Reverse((_, class, index))) =
            busy.peek().filter(|Reverse((end, _, _))| *end < horizon)
        {
            let class: usize = class;
            free[class].push(index);
            busy.pop();
        }
        assigned[value] = free[class].pop().unwrap_or_else(|| {
            counts[class] += 1;
            counts[class] as u32 - 1
        });
        busy.push(Reverse((last, class, assigned[value])));
    }
    (assigned, counts)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Allocates straight code in which instruction `k` makes value `k + 1` from `reads[k]`, and value 0 is an input.
    /// Returns each value's register.
    fn registers(reads: &[(Op, &[u32])], limits: &Limits) -> Result<Vec<u32>, Error> {
        let reg = |index: u32| Reg {
            index,
            varies: true,
        };
        let mut lifetimes = vec![Lifetime::new(0, true, None, 0)];
        let mut instrs = Vec::new();
        for (position, &(op, args)) in reads.iter().enumerate() {
            for &arg in args {
                lifetimes[arg as usize].extend(read_at(position));
            }
            lifetimes.push(Lifetime::new(written_at(position), true, None, 0));
            instrs.push(Instr::Compute {
                op,
                args: args.iter().copied().map(reg).collect(),
                results: vec![reg(position as u32 + 1)],
            });
        }
        let outputs = (0..=reads.len() as u32).map(reg).collect();
        let code = Code {
            instrs,
            outputs,
            constants: Vec::new(),
            inputs: Vec::new(),
            varying_registers: 0,
            uniform_registers: 0,
        };
        Ok(allocate(code, lifetimes, limits)?
            .outputs
            .iter()
            .map(|reg| reg.index)
            .collect())
    }

    #[test]
    fn an_operation_works_in_place_on_a_value_that_dies() {
        assert_eq!(
            registers(&[(Op::Neg, &[0]), (Op::Abs, &[1])], &Limits::default()).unwrap(),
            [0, 0, 0]
        );
    }

    #[test]
    fn values_that_live_together_have_their_own_registers_up_to_the_limit() {
        let code: &[(Op, &[u32])] = &[(Op::Neg, &[0]), (Op::Abs, &[0]), (Op::MulAdd, &[0, 1, 2])];
        let limited = |registers| Limits {
            registers,
            ..Limits::default()
        };
        assert_eq!(registers(code, &limited(3)).unwrap()[..3], [0, 1, 2]);
        assert!(matches!(registers(code, &limited(2)), Err(Error::Limit(_))));
    }

    #[test]
    fn a_copy_is_coalesced_unless_its_source_lives_on() {
        // The sum frees two registers, and without coalescing the copy could take either.
        let dying = registers(
            &[
                (Op::Neg, &[0]),
                (Op::Abs, &[0]),
                (Op::Add, &[0, 2]),
                (Op::Copy, &[1]),
            ],
            &Limits::default(),
        )
        .unwrap();
        assert_eq!(dying[4], dying[1]);
        let living =
            registers(&[(Op::Copy, &[0]), (Op::Add, &[0, 1])], &Limits::default()).unwrap();
        assert_ne!(living[1], living[0]);
    }

    #[test]
    fn a_value_fits_the_hole_in_a_carried_one() {
        // These are `a`, `x` and `u` of the example at the top of this file.
        let mut lifetimes = [0, 3, 7].map(|start| Lifetime::new(start, true, None, 0));
        lifetimes[1].extend(4);
        lifetimes[1].restart(9);
        for (lifetime, end) in lifetimes.iter_mut().zip([11, 11, 8]) {
            lifetime.extend(end);
        }
        let mut groups = Groups {
            leaders: vec![0, 1, 2],
            ranges: FxHashMap::default(),
            lifetimes: &lifetimes,
        };
        let [a, x, u] = [0, 1, 2].map(|index| Reg {
            index,
            varies: true,
        });
        groups.try_coalesce(x, u);
        groups.try_coalesce(x, a);
        assert_eq!(groups.leader(1), groups.leader(2));
        assert_ne!(groups.leader(1), groups.leader(0));
    }
}
