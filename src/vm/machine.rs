//! One thread's registers, and the loop that runs the instructions.

use std::sync::Arc;

use super::{
    arrays::PixelArrays,
    burst::Bursts,
    frames::FrameStack,
    imported::Imported,
    lane_set::LaneSet,
    link::{Check, Executable, KernelCall, LinkedInstr, Test},
    routine,
};
use crate::{
    diagnostic::Error,
    limits::Stop,
    math::{
        backend::{CHUNK, Native, WithBackend},
        kernel::{Address, Bits, MAX_CHUNKS},
    },
    routine::Table,
    value::VmInput,
};

/// The instructions that run between two checks of [`Stop`], each of which may read the clock.
const POLL_INTERVAL: u32 = 32;

/// What a `Record` instruction calls for each pixel, with the site's number, the lane that the pixel was given at the
/// start of the run, and the recorded values. A *site* is a place in the program that reports, such as a `print`.
pub type Recorder<'a> = dyn FnMut(usize, usize, &[f64]) -> Result<(), Error> + 'a;

/// The values of all the pixels that have reached a site together.
pub struct Report<'a> {
    /// The number that the compiler gave the site.
    pub site: usize,
    args: &'a [Address],
    memory: &'a [f64],
    frames: &'a FrameStack,
}

/// What a `Record` instruction calls once for all its pixels.
type Receiver<'a> = dyn FnMut(Report) -> Result<(), Error> + 'a;

impl Report<'_> {
    /// Returns how many pixels have reached the site.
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
        for lane in 0..self.count() {
            let values: Vec<_> = self
                .args
                .iter()
                .map(|arg| self.memory[arg.lane(lane)])
                .collect();
            recorder(self.site, self.frames.pixel(lane), &values)?;
        }
        Ok(())
    }
}

/// The registers and working state with which one thread runs an [`Executable`].
///
/// A caller makes one and keeps it for many tiles. For each tile it fills the inputs, calls [`run`](Self::run), and reads
/// the outputs. Lane `k` of an output belongs to lane `k` of the inputs, however the pixels were moved in between.
///
/// A run may overwrite any input, so all must be filled again before the next. Constants are written once, in
/// [`new`](Self::new). No pixel's outputs depend on the other lanes, or on what earlier runs left in the registers.
pub struct Machine<'a> {
    executable: &'a Executable,
    /// The registers, from index `aligned` on.
    storage: Vec<f64>,
    /// The first index of `storage` that is on a cache line's boundary, so that no chunk straddles two lines.
    aligned: usize,
    /// Which pixels are running, and where they came from.
    frames: FrameStack,
    /// The outcome of the last term of a test that a kernel worked out.
    bits: Bits,
    /// The pixels that passed the last test, if its verdict was [`Verdict::Some`].
    chosen: LaneSet,
    bursts: Bursts,
    /// What `Routine::Load` reads, such as a deep zoom's reference orbit.
    table: Arc<Table>,
    arrays: PixelArrays,
}

/// The values of one register, for the pixels of a run.
#[derive(Clone, Copy)]
pub enum LaneValues<'a> {
    /// One value for all, from a uniform register.
    Same(f64),
    /// A value for each lane.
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
    /// Runs the kernel for `count` pixels, or just once if nothing that it touches varies.
    #[inline]
    fn execute(&self, memory: &mut [f64], count: usize, bits: &mut Bits) {
        let count = if self.varies { count } else { 1 };
        (self.run)(&self.operands, memory, count, bits);
    }
}

/// Which of the running pixels pass a test.
#[derive(PartialEq)]
enum Verdict {
    All,
    None,
    /// Those in the machine's `chosen`, which is neither empty nor full.
    Some,
}

impl Test {
    /// Tests the `count` running pixels. `precomputed` is the first term's outcome, if an earlier kernel has left it.
    #[inline(always)]
    fn execute(
        &self,
        memory: &mut [f64],
        count: usize,
        bits: &mut Bits,
        chosen: &mut LaneSet,
        precomputed: Option<&Bits>,
    ) -> Verdict {
        let (if_all_hold, otherwise) = if self.sense {
            (Verdict::All, Verdict::None)
        } else {
            (Verdict::None, Verdict::All)
        };

        // Each term that varies narrows `chosen` down. Once no pixel is left, the other terms are not worked out.
        let mut any_term_varies = false;
        for (k, term) in self.terms.iter().enumerate() {
            let any_holds = match &term.check {
                Check::UniformLess([a, b]) => (memory[a.lane(0)] < memory[b.lane(0)]) == term.sense,
                Check::Scan(call) => {
                    let bits = precomputed.filter(|_| k == 0).unwrap_or_else(|| {
                        call.execute(memory, count, bits);
                        bits
                    });
                    if call.varies {
                        let is_first = !any_term_varies;
                        any_term_varies = true;
                        chosen.keep(bits, term.sense, count, is_first)
                    } else {
                        (bits[0] & 1 == 1) == term.sense
                    }
                }
            };
            if !any_holds {
                return otherwise;
            }
        }

        if !any_term_varies || chosen.is_full(count) {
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
        // One chunk more than the registers need leaves room to align them.
        let mut storage = vec![0.0; (executable.chunks + 1) * CHUNK];
        let aligned = storage
            .as_ptr()
            .align_offset(CHUNK * size_of::<f64>())
            .min(CHUNK);

        // Constants are uniform, and a uniform register is one chunk.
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
            bursts: Bursts::default(),
            table: Table::zeros(),
            arrays: PixelArrays::new(executable.lanes()),
        }
    }

    /// Returns the register to fill before a run, unless the program never reads it.
    pub fn input(&mut self, input: VmInput) -> Option<&mut [f64]> {
        let (_, address) = self
            .executable
            .inputs
            .iter()
            .find(|(known, _)| *known == input)?;
        let length = if address.varies() {
            self.executable.register_length
        } else {
            CHUNK
        };
        Some(&mut self.storage[self.aligned + address.lane(0)..][..length])
    }

    /// Gives an input the same value in every lane, if the program reads it.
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

    /// Gives an input a value for each lane, if the program reads it.
    pub fn fill(&mut self, input: VmInput, values: impl IntoIterator<Item = f64>) {
        if let Some(register) = self.input(input) {
            for (lane, value) in register.iter_mut().zip(values) {
                *lane = value;
            }
        }
    }

    /// Fills the inputs that come from earlier layers, with their values in these `lanes` of `imported`.
    pub fn import(&mut self, imported: Imported, lanes: impl Iterator<Item = usize> + Clone) {
        for import in self.executable.inputs().filter_map(VmInput::import) {
            self.fill(
                VmInput::Layer(import),
                lanes.clone().map(imported.lanes(import)),
            );
        }
    }

    /// Lets runs give up on the last few pixels of a long loop, or makes them finish all.
    ///
    /// The caller must then run those [`stragglers`](Self::stragglers) again, together with the ones from other tiles.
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

    /// Returns one of the last run's outputs, by its index among the program's.
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        LaneValues::at(
            self.executable.outputs[index],
            &self.storage[self.aligned..],
            self.frames.count,
        )
    }

    /// Runs the program for the first `count` lanes, which must be from 1 to [`Executable::lanes`].
    ///
    /// # Errors
    ///
    /// Fails if `stop` is raised or `recorder` fails. The outputs then mean nothing.
    pub fn run(&mut self, count: usize, stop: &Stop, recorder: &mut Recorder) -> Result<(), Error> {
        self.run_with_reports(count, stop, &mut |report| report.replay(recorder))
    }

    /// Works like [`run`](Self::run), with the caller's arrays in place of the machine's own.
    ///
    /// # Errors
    ///
    /// Those of `run`.
    pub fn run_with_arrays(
        &mut self,
        arrays: &mut PixelArrays,
        count: usize,
        stop: &Stop,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        std::mem::swap(&mut self.arrays, arrays);
        let outcome = self.run(count, stop, recorder);
        std::mem::swap(&mut self.arrays, arrays);
        outcome
    }

    /// Works like [`run`](Self::run), for a receiver that takes many pixels at once.
    ///
    /// # Errors
    ///
    /// Fails if `stop` is raised or `receiver` fails.
    pub fn run_with_reports(
        &mut self,
        count: usize,
        stop: &Stop,
        receiver: &mut Receiver,
    ) -> Result<(), Error> {
        struct Dispatch<'m, 'a, 'r> {
            machine: &'m mut Machine<'a>,
            count: usize,
            stop: &'m Stop,
            receiver: &'m mut Receiver<'r>,
        }
        impl WithBackend for Dispatch<'_, '_, '_> {
            type Output = Result<(), Error>;
            fn run<B: Native>(self) -> Self::Output {
                let Self {
                    machine,
                    count,
                    stop,
                    receiver,
                } = self;
                B::of(machine.executable.level).enter(
                    #[inline(always)]
                    || machine.interpret(count, stop, receiver),
                )
            }
        }

        debug_assert!((1..=self.executable.lanes()).contains(&count));
        let level = self.executable.level;
        level.dispatch(Dispatch {
            machine: self,
            count,
            stop,
            receiver,
        })
    }

    /// Runs the program. It is inlined, with all that moves pixels, to be compiled for each instruction set.
    #[inline(always)]
    fn interpret(
        &mut self,
        count: usize,
        stop: &Stop,
        receiver: &mut Receiver,
    ) -> Result<(), Error> {
        let memory = &mut self.storage[self.aligned..];
        let frames = &mut self.frames;
        let bits = &mut self.bits;
        let chosen = &mut self.chosen;
        frames.reset(count);

        // The bits that a `ComputeAndTest` left, and the position of the test that they are still good for.
        let mut precomputed = [0; MAX_CHUNKS];
        let mut precomputed_for = None;

        let mut position = 0;
        let mut until_poll = 0;
        while let Some(step) = self.executable.steps.get(position) {
            if until_poll == 0 {
                stop.check()?;
                until_poll = POLL_INTERVAL;
            }

            // Not a closure, which might not be inlined. An instruction with no test applies to every pixel.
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
            position += 1;
            until_poll -= 1;
            match step {
                LinkedInstr::Compute(call) => call.execute(memory, frames.count, bits),
                LinkedInstr::AddUniforms {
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
                    if decide!(test, None) == Verdict::All {
                        position = *to;
                    }
                }
                LinkedInstr::Burst(square_loop) => {
                    position = square_loop.shape.top;
                    if let Some(next) = self.bursts.run(square_loop, memory, frames) {
                        position = next;
                        precomputed_for = None;
                        until_poll = 0;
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
                    let is_precomputed = precomputed_for.take_if(|at| *at == here).is_some();
                    let verdict = decide!(test, is_precomputed.then_some(&precomputed));
                    match (verdict, cycle) {
                        (Verdict::All, _) => {
                            frames.leave_all(memory, results);
                            position = *end;
                        }
                        (verdict, Some(cycle)) if frames.tick(cycle) => {
                            if verdict == Verdict::None {
                                *chosen = LaneSet::default();
                            }
                            if frames.leave_or_skip(memory, chosen, results, live, cycle) {
                                position = *end;
                            }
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
                } => {
                    let call = routine::Call {
                        args,
                        results,
                        memory,
                        count: frames.count,
                    };
                    call.run(routine, &self.table, self.executable.level, stop)?;
                }
                LinkedInstr::Access(access) => {
                    self.arrays
                        .run(access, memory, frames.count, &|lane| frames.pixel(lane));
                }
                LinkedInstr::Load {
                    row,
                    column,
                    results,
                } => {
                    let cells = &self.table.row(memory[row.lane(0)])[*column..];
                    for (to, &cell) in results.iter().zip(cells) {
                        memory[to.lane(0)..][..CHUNK].fill(cell);
                    }
                }
                LinkedInstr::Record { site, args } => {
                    receiver(Report {
                        site: *site,
                        args,
                        memory,
                        frames,
                    })?;
                    // The receiver may have been slow, or have raised the stop.
                    until_poll = 0;
                }
            }
        }
        Ok(())
    }
}
