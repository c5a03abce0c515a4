//! One thread's registers, and the loop that runs the instructions.

use std::sync::Arc;

use super::{
    frames::FrameStack,
    lane_set::LaneSet,
    link::{Executable, KernelCall, LinkedInstr, Term, Test},
    routine,
};
use crate::{
    Error, Stop,
    math::{
        backend::{CHUNK, Native, WithBackend},
        kernel::{Address, Bits, MAX_CHUNKS},
    },
    routine::Table,
    value::VmInput,
};

/// So many instructions run between looks at the clock.
const POLL_INTERVAL: u32 = 32;

/// Receives a site's number, the lane of the pixel that reached it, and its values.
pub type Recorder<'a> = dyn FnMut(usize, usize, &[f64]) -> Result<(), Error> + 'a;

/// A `Report` holds the values of all the pixels that have reached a site together.
pub struct Report<'a> {
    pub site: usize,
    args: &'a [Address],
    memory: &'a [f64],
    frames: &'a FrameStack,
}

type Receiver<'a> = dyn FnMut(Report) -> Result<(), Error> + 'a;

impl Report<'_> {
    pub fn count(&self) -> usize {
        self.frames.count
    }

    /// Returns one of the site's values, for those pixels in no particular order.
    #[inline]
    pub fn value(&self, index: usize) -> LaneValues<'_> {
        LaneValues::at(self.args[index], self.memory, self.count())
    }

    /// Passes the values on, one pixel at a time.
    pub fn replay(&self, recorder: &mut Recorder) -> Result<(), Error> {
        (0..self.count()).try_for_each(|lane| {
            let values: Vec<_> = self
                .args
                .iter()
                .map(|arg| self.memory[arg.lane(lane)])
                .collect();
            recorder(self.site, self.frames.pixel(lane), &values)
        })
    }
}

pub struct Machine<'a> {
    executable: &'a Executable,
    /// The registers start at `aligned`, so that no chunk straddles a cache line.
    storage: Vec<f64>,
    aligned: usize,
    frames: FrameStack,
    bits: Bits,
    chosen: LaneSet,
    table: Arc<Table>,
}

/// `LaneValues` holds one of a program's results.
#[derive(Clone, Copy)]
pub enum LaneValues<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl<'a> LaneValues<'a> {
    #[inline]
    fn at(address: Address, memory: &'a [f64], count: usize) -> Self {
        let values = &memory[address.lane(0)..];
        if address.varies() {
            Self::Each(&values[..count])
        } else {
            Self::Same(values[0])
        }
    }
    pub fn get(self, lane: usize) -> f64 {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[lane],
        }
    }
}

impl KernelCall {
    #[inline]
    fn execute(&self, memory: &mut [f64], count: usize, bits: &mut Bits) {
        (self.run)(
            &self.operands,
            memory,
            if self.varies { count } else { 1 },
            bits,
        );
    }
}

/// A `Verdict` says which of the running pixels pass a test.
#[derive(PartialEq)]
enum Verdict {
    All,
    None,
    /// The pixels in the machine's `chosen` pass.
    Some,
}

impl Test {
    #[inline(always)]
    fn execute(
        &self,
        memory: &mut [f64],
        count: usize,
        bits: &mut Bits,
        chosen: &mut LaneSet,
        precomputed: Option<&Bits>,
    ) -> Verdict {
        let [if_all_hold, otherwise] = if self.sense {
            [Verdict::All, Verdict::None]
        } else {
            [Verdict::None, Verdict::All]
        };
        let mut is_mixed = false;
        for (k, (term, sense)) in self.terms.iter().enumerate() {
            let any_holds = match term {
                Term::Less([a, b]) => (memory[a.lane(0)] < memory[b.lane(0)]) == *sense,
                Term::Scan(call) => {
                    let bits = precomputed.filter(|_| k == 0).unwrap_or_else(|| {
                        call.execute(memory, count, bits);
                        bits
                    });
                    match call.varies {
                        true => chosen.keep(
                            bits,
                            *sense,
                            count,
                            !std::mem::replace(&mut is_mixed, true),
                        ),
                        false => (bits[0] & 1 == 1) == *sense,
                    }
                }
            };
            if !any_holds {
                return otherwise;
            }
        }
        if !is_mixed || chosen.is_full(count) {
            return if_all_hold;
        }
        if !self.sense {
            chosen.invert(count);
        }
        Verdict::Some
    }
}

impl<'a> Machine<'a> {
    pub fn new(executable: &'a Executable) -> Self {
        let mut storage = vec![0.0; (executable.chunks + 1) * CHUNK];
        let aligned = storage
            .as_ptr()
            .align_offset(CHUNK * size_of::<f64>())
            .min(CHUNK);
        for (address, value) in &executable.constants {
            storage[aligned + address.lane(0)..][..CHUNK].fill(*value);
        }
        Self {
            executable,
            storage,
            aligned,
            frames: FrameStack::new(),
            bits: [0; MAX_CHUNKS],
            chosen: LaneSet::default(),
            table: Table::zeros(),
        }
    }

    pub fn executable(&self) -> &'a Executable {
        self.executable
    }

    /// Returns the register to fill before a run, unless the program never reads it.
    pub fn input(&mut self, input: VmInput) -> Option<&mut [f64]> {
        let (_, address) = self
            .executable
            .inputs
            .iter()
            .find(|(known, _)| *known == input)?;
        let length = if address.varies() {
            self.executable.lanes()
        } else {
            CHUNK
        };
        Some(&mut self.storage[self.aligned + address.lane(0)..][..length])
    }

    pub fn set(&mut self, input: VmInput, value: f64) {
        if let Some(register) = self.input(input) {
            register.fill(value);
        }
    }

    /// Sets what `Routine::Load` reads.
    pub fn load_from(&mut self, table: &Arc<Table>) {
        if !Arc::ptr_eq(&self.table, table) {
            self.table = table.clone();
        }
    }

    pub fn fill(&mut self, input: VmInput, values: impl IntoIterator<Item = f64>) {
        if let Some(register) = self.input(input) {
            register
                .iter_mut()
                .zip(values)
                .for_each(|(lane, value)| *lane = value);
        }
    }

    /// Lets runs give up on the last few pixels of a long loop, or makes them finish all.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        self.frames.stragglers = is_allowed.then(Vec::new);
    }

    /// Returns the lanes that the last run gave up on. Their outputs mean nothing.
    pub fn stragglers(&self) -> &[usize] {
        self.frames.stragglers.as_deref().unwrap_or_default()
    }

    /// Returns how many pixels have been seen to repeat, in all runs so far.
    pub fn repeats(&self) -> usize {
        self.frames.repeats
    }

    pub fn output(&self, index: usize) -> LaneValues<'_> {
        LaneValues::at(
            self.executable.outputs[index],
            &self.storage[self.aligned..],
            self.frames.count,
        )
    }

    /// Runs the program for the first `count` lanes.
    pub fn run(&mut self, count: usize, stop: &Stop, recorder: &mut Recorder) -> Result<(), Error> {
        self.run_with_reports(count, stop, &mut |report| report.replay(recorder))
    }

    /// Works like [`run`](Self::run), for a receiver that takes many pixels at once.
    pub fn run_with_reports(
        &mut self,
        count: usize,
        stop: &Stop,
        receiver: &mut Receiver,
    ) -> Result<(), Error> {
        struct Dispatch<'m, 'a, 'r>(&'m mut Machine<'a>, usize, &'m Stop, &'m mut Receiver<'r>);
        impl WithBackend for Dispatch<'_, '_, '_> {
            type Output = Result<(), Error>;
            fn run<B: Native>(self) -> Self::Output {
                let Self(machine, count, stop, receiver) = self;
                B::of(machine.executable.level).enter(
                    #[inline(always)]
                    || machine.interpret(count, stop, receiver),
                )
            }
        }
        debug_assert!((1..=self.executable.lanes()).contains(&count));
        self.executable
            .level
            .dispatch(Dispatch(self, count, stop, receiver))
    }

    /// Runs the program. It is inlined, with all that moves pixels, to be compiled for each instruction set.
    #[inline(always)]
    fn interpret(
        &mut self,
        count: usize,
        stop: &Stop,
        receiver: &mut Receiver,
    ) -> Result<(), Error> {
        let (memory, frames, bits) = (
            &mut self.storage[self.aligned..],
            &mut self.frames,
            &mut self.bits,
        );
        let chosen = &mut self.chosen;
        frames.reset(count);
        // The bits that a `ComputeAndTest` left, and the position of the test that they are still good for.
        let (mut precomputed, mut precomputed_for) = ([0; MAX_CHUNKS], None);
        let (mut position, mut until_poll) = (0, 0);
        while let Some(step) = self.executable.steps.get(position) {
            if until_poll == 0 {
                stop.check()?;
                until_poll = POLL_INTERVAL;
            }
            macro_rules! decide {
                ($test:expr, $precomputed:expr) => {
                    match $test {
                        Some(test) => {
                            test.execute(memory, frames.count, bits, chosen, $precomputed)
                        }
                        None => Verdict::All,
                    }
                };
            }
            let here = position;
            (position, until_poll) = (position + 1, until_poll - 1);
            match step {
                LinkedInstr::Compute(call) => call.execute(memory, frames.count, bits),
                LinkedInstr::Count {
                    to,
                    terms: [a, b],
                    sign,
                } => {
                    let sum = memory[a.lane(0)] + sign * memory[b.lane(0)];
                    memory[to.lane(0)..][..CHUNK].fill(sum);
                }
                LinkedInstr::ComputeAndTest { call, test } => {
                    call.execute(memory, frames.count, &mut precomputed);
                    precomputed_for = Some(*test);
                }
                LinkedInstr::Jump { test, to } => {
                    position = if decide!(test, None) == Verdict::All {
                        *to
                    } else {
                        position
                    }
                }
                LinkedInstr::Narrow {
                    test,
                    captures,
                    end,
                } => match decide!(test, None) {
                    Verdict::All => frames.enter_all(memory, captures),
                    Verdict::Some => frames.enter(memory, chosen, captures),
                    Verdict::None => position = *end,
                },
                LinkedInstr::Leave {
                    test,
                    results,
                    live,
                    end,
                    cycle,
                } => {
                    let verdict = decide!(
                        test,
                        precomputed_for
                            .take_if(|at| *at == here)
                            .map(|_| &precomputed)
                    );
                    match (verdict, cycle) {
                        (Verdict::All, _) => {
                            frames.leave_all(memory, results);
                            position = *end;
                        }
                        (verdict, Some(cycle)) if frames.tick(cycle) => {
                            if verdict == Verdict::None {
                                *chosen = LaneSet::default();
                            }
                            position = if frames.leave_or_skip(memory, chosen, results, live, cycle)
                            {
                                *end
                            } else {
                                position
                            };
                        }
                        (Verdict::Some, _) => frames.leave(memory, chosen, results, live),
                        (Verdict::None, _) => continue,
                    }
                    // Leaving a loop changes the lanes that the bits stand for. Ending a branch does not.
                    precomputed_for = precomputed_for.filter(|_| test.is_none());
                }
                LinkedInstr::Routine {
                    routine,
                    args,
                    results,
                } => routine::call(
                    routine,
                    &self.table,
                    args,
                    results,
                    memory,
                    frames.count,
                    stop,
                )?,
                LinkedInstr::Load {
                    row,
                    column,
                    results,
                } => {
                    let cells = &self.table.row(memory[row.lane(0)])[*column..];
                    results
                        .iter()
                        .zip(cells)
                        .for_each(|(to, &cell)| memory[to.lane(0)..][..CHUNK].fill(cell));
                }
                LinkedInstr::Record { site, args } => {
                    receiver(Report {
                        site: *site,
                        args,
                        memory,
                        frames,
                    })?;
                    until_poll = 0;
                }
            }
        }
        Ok(())
    }
}
