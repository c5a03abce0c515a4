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
    ops::Range,
};

use rustc_hash::FxHashMap;

use super::code::{Code, Instr, Reg, too_many_registers};
use crate::{diagnostic::Error, limits::Limits, math::op::Op};

/// A moment: an instruction reads its arguments at one, and writes its results at the next.
type Time = usize;

pub fn read_at(position: usize) -> Time {
    2 * position + 2
}

pub fn written_at(position: usize) -> Time {
    2 * position + 3
}

/// The moments from `first` to `last`, both included.
#[derive(Clone, Copy)]
struct Interval {
    first: Time,
    last: Time,
}

impl Interval {
    fn at(moment: Time) -> Self {
        Self {
            first: moment,
            last: moment,
        }
    }
}

/// When one value needs its register. The emitter keeps one for each value, and extends it with each use.
pub struct Lifetime {
    /// The part before the hole of a carried value, which lies between its last use and its next value.
    earlier: Option<Interval>,
    /// The part after the hole, or else all of it.
    latest: Interval,
    varies: bool,
    /// The position of the `Narrow` that starts its frame, if it is in one.
    frame: Option<usize>,
    /// How many frames it is inside.
    pub depth: usize,
    /// The position after its write. A loop whose top is here or later finds it already written, and so must keep it
    /// for every iteration.
    pub fresh_from: usize,
}

impl Lifetime {
    pub fn new(start: Time, varies: bool, frame: Option<usize>, depth: usize) -> Self {
        Self {
            earlier: None,
            latest: Interval::at(start),
            varies,
            frame,
            depth,
            fresh_from: start / 2,
        }
    }

    /// Starts the value before the program, as an input does.
    pub fn preload(&mut self) {
        self.latest = Interval::at(0);
        self.fresh_from = 0;
    }

    pub fn extend(&mut self, until: Time) {
        self.latest.last = self.latest.last.max(until);
    }

    /// Keeps the value past the end of the program, so that the next run finds it too.
    pub fn keep_forever(&mut self) {
        self.extend(Time::MAX);
    }

    /// Leaves a hole from the last use so far up to `at`, where a carried variable gets its next value.
    pub fn restart(&mut self, at: Time) {
        debug_assert!(self.earlier.is_none());
        self.earlier = Some(std::mem::replace(&mut self.latest, Interval::at(at)));
    }

    fn intervals(&self) -> impl Iterator<Item = Interval> {
        self.earlier.into_iter().chain([self.latest])
    }
}

/// Replaces the values in `code` with registers. `lifetimes` has an entry for each value, by its index.
///
/// # Errors
///
/// Fails with [`Error::Limit`] if too many values live at once.
pub fn allocate(mut code: Code, lifetimes: Vec<Lifetime>, limits: &Limits) -> Result<Code, Error> {
    list_live_registers(&mut code.instrs, &lifetimes, limits)?;

    let mut groups = Groups::new(&lifetimes);
    groups.coalesce_copies(&code.instrs);
    let allocation = scan(&groups, &code.instrs);
    if allocation.varying.count > limits.registers {
        return Err(too_many_registers(limits));
    }

    let mut assign =
        |reg: &mut Reg| reg.index = allocation.registers[groups.leader(reg.index as usize)];
    for instr in &mut code.instrs {
        instr.each_register(&mut assign);
    }
    let constants = code.constants.iter_mut().map(|(reg, _)| reg);
    let inputs = code.inputs.iter_mut().map(|(reg, _)| reg);
    for reg in constants.chain(inputs).chain(&mut code.outputs) {
        assign(reg);
    }
    Ok(Code {
        varying_registers: allocation.varying.count,
        uniform_registers: allocation.uniform.count,
        ..code
    })
}

/// Returns the positions of each frame's exits that only some pixels may take, by the position of its `Narrow`.
fn partial_exits(instrs: &[Instr]) -> FxHashMap<usize, Vec<usize>> {
    let mut exits = FxHashMap::<usize, Vec<usize>>::default();
    let mut open_frames = Vec::<Range<usize>>::new();
    for (position, instr) in instrs.iter().enumerate() {
        while open_frames.pop_if(|frame| frame.end <= position).is_some() {}
        match (instr, open_frames.last()) {
            (Instr::Narrow { end, .. }, _) => open_frames.push(position..*end),
            (Instr::Leave { test: Some(_), .. }, Some(frame)) => {
                exits.entry(frame.start).or_default().push(position)
            }
            _ => {}
        }
    }
    exits
}

/// Tells each exit which registers of its frame live across it: those are the ones that it must close up.
fn list_live_registers(
    instrs: &mut [Instr],
    lifetimes: &[Lifetime],
    limits: &Limits,
) -> Result<(), Error> {
    let exits = partial_exits(instrs);
    // The lists can grow as the exits times the values, so their total length has a limit too.
    let mut allowance = limits.operations.saturating_mul(4);
    for (index, lifetime) in (0..).zip(lifetimes).filter(|(_, lifetime)| lifetime.varies) {
        let Some(exits) = lifetime.frame.and_then(|frame| exits.get(&frame)) else {
            continue;
        };
        for Interval { first, last } in lifetime.intervals() {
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

/// Intervals that do not overlap, as the last moment of each, by its first.
type Intervals = BTreeMap<Time, Time>;

/// Sets of values that will share a register, as a union-find forest. No two values of a group live at once.
struct Groups<'a> {
    /// For each value, another of its group that is nearer to the *leader*, which stands for the group and names itself.
    leaders: Vec<usize>,
    /// When each group lives, by its leader. One that no copy has touched is missing, and has just its own lifetime.
    intervals: FxHashMap<usize, Intervals>,
    lifetimes: &'a [Lifetime],
}

impl<'a> Groups<'a> {
    /// Starts with each value alone.
    fn new(lifetimes: &'a [Lifetime]) -> Self {
        Self {
            leaders: (0..lifetimes.len()).collect(),
            intervals: FxHashMap::default(),
            lifetimes,
        }
    }

    fn leader(&self, mut value: usize) -> usize {
        while self.leaders[value] != value {
            value = self.leaders[value];
        }
        value
    }

    fn coalesce_copies(&mut self, instrs: &[Instr]) {
        // Last first: the copies that end an iteration matter more than those before the loop.
        for instr in instrs.iter().rev() {
            match instr {
                Instr::Compute {
                    op: Op::Copy,
                    args,
                    results,
                } => self.try_coalesce(results[0], args[0]),
                // With no test, each pixel keeps its lane, so a capture is a plain copy.
                Instr::Narrow {
                    test: None,
                    captures,
                    ..
                } => {
                    for copy in captures {
                        self.try_coalesce(copy.to, copy.from);
                    }
                }
                _ => {}
            }
        }
    }

    fn take_intervals(&mut self, leader: usize) -> Intervals {
        self.intervals.remove(&leader).unwrap_or_else(|| {
            let own = self.lifetimes[leader].intervals();
            own.map(|interval| (interval.first, interval.last))
                .collect()
        })
    }

    /// Joins the groups of two values, unless they are of different kinds or ever live at once.
    fn try_coalesce(&mut self, a: Reg, b: Reg) {
        let mut small = self.leader(a.index as usize);
        let mut large = self.leader(b.index as usize);
        if a.varies != b.varies || small == large {
            return;
        }

        // Merging the smaller group into the larger keeps the work, and the paths to a leader, short.
        let mut few = self.take_intervals(small);
        let mut many = self.take_intervals(large);
        if few.len() > many.len() {
            std::mem::swap(&mut small, &mut large);
            std::mem::swap(&mut few, &mut many);
        }

        let overlaps = few.iter().any(|(&first, &last)| {
            many.range(..=last)
                .next_back()
                .is_some_and(|(_, &end)| end >= first)
        });
        if overlaps {
            self.intervals.insert(small, few);
        } else {
            many.extend(few);
            self.leaders[small] = large;
        }
        self.intervals.insert(large, many);
    }

    /// Returns, at the index of each leader, the interval that covers its whole group.
    fn spans(&self) -> Vec<Interval> {
        let mut spans = vec![
            Interval {
                first: Time::MAX,
                last: 0
            };
            self.lifetimes.len()
        ];
        for (value, lifetime) in self.lifetimes.iter().enumerate() {
            let span = &mut spans[self.leader(value)];
            for interval in lifetime.intervals() {
                span.first = span.first.min(interval.first);
                span.last = span.last.max(interval.last);
            }
        }
        spans
    }
}

/// The registers of one kind, uniform or varying, during the scan.
#[derive(Default)]
struct Pool {
    /// How many there are so far.
    count: usize,
    /// Those whose values have died. The last to die is reused first, since it is likeliest to be in the cache.
    free: Vec<u32>,
}

impl Pool {
    fn take(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count as u32 - 1
        })
    }
}

/// What the scan decides.
struct Allocation {
    /// At the index of each leader, its group's register.
    registers: Vec<u32>,
    uniform: Pool,
    varying: Pool,
}

impl Allocation {
    fn pool(&mut self, varies: bool) -> &mut Pool {
        if varies {
            &mut self.varying
        } else {
            &mut self.uniform
        }
    }
}

/// Gives each group a register, in the order in which they start, and takes it back when the group's span ends.
fn scan(groups: &Groups, instrs: &[Instr]) -> Allocation {
    let spans = groups.spans();
    let mut order: Vec<_> = (0..spans.len())
        .filter(|&value| groups.leaders[value] == value)
        .collect();
    order.sort_by_key(|&value| spans[value].first);

    let mut allocation = Allocation {
        registers: vec![0; spans.len()],
        uniform: Pool::default(),
        varying: Pool::default(),
    };
    // The registers in use, with the one whose span ends soonest on top.
    let mut busy = BinaryHeap::<Reverse<(Time, Reg)>>::new();
    for value in order {
        let Interval { first, last } = spans[value];
        let varies = groups.lifetimes[value].varies;

        // An operation reads each pixel's arguments before it writes that pixel's results, so it may work
        // in place. Nothing else may.
        let writer = (first / 2)
            .checked_sub(1)
            .and_then(|position| instrs.get(position));
        let is_in_place = matches!(writer, Some(Instr::Compute { .. }));
        let horizon = if is_in_place {
            first
        } else {
            first.saturating_sub(1)
        };
        while let Some(&Reverse((end, reg))) = busy.peek()
            && end < horizon
        {
            allocation.pool(reg.varies).free.push(reg.index);
            busy.pop();
        }

        let index = allocation.pool(varies).take();
        allocation.registers[value] = index;
        busy.push(Reverse((last, Reg { index, varies })));
    }
    allocation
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
            ..Code::default()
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
        let mut groups = Groups::new(&lifetimes);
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
