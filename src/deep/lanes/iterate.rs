//! Runs a group through iterations, until each of its lanes has a reason to leave.

use super::{
    burst::{self, Burst},
    grouping::Grouping,
    machine::LazyMachine,
    table::{LaneId, LaneTable},
    vector::{Step, Vector, for_each_vector},
};
use crate::{
    deep::{
        layout::{
            inputs::Input,
            mode::Mode,
            outputs::{LeaveReason, iteration},
        },
        program::{Looping, SquareStep},
        reference::segment::Segment,
    },
    diagnostic::Error,
    limits::Stop,
    math::backend::{Backend, SimdLevel},
    vm::LaneValues,
};

/// The most rows that are converted to wide numbers for one run. Beyond it, pausing costs next to nothing.
const MOST_WIDE_ROWS: usize = 256;

/// The rows that a group is to iterate on. They are counted in the whole orbit.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub mode: Mode,
    /// The segment of `first_row`. Lanes leave where it ends, at the latest.
    pub segment: &'a Segment,
    pub first_row: usize,
    /// Lanes that get to this row pause there. They may also pause sooner.
    pub pause_row: usize,
    /// The iterations after which the counters end the loop.
    pub limit: u64,
}

/// Why the lanes of a group stopped iterating, and after how many iterations.
#[derive(Clone, Copy)]
pub struct Leaving {
    pub reason: LeaveReason,
    pub iterations: usize,
}

/// The groups that [`Loops::run`] makes.
pub struct Leavers(Grouping<2>);

impl Leavers {
    pub fn new() -> Self {
        Self(Grouping::new())
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (Leaving, &[LaneId])> {
        self.0.iter().map(|([reason, iterations], lanes)| {
            let leaving = Leaving {
                reason: LeaveReason::decode(reason),
                iterations: iterations as usize,
            };
            (leaving, lanes)
        })
    }
}

/// One thread's machines for the loops of iterations.
pub struct Loops<'a> {
    /// In the order of [`Mode::ALL`].
    machines: Vec<LazyMachine<'a>>,
    square_step: Option<SquareStep>,
    level: SimdLevel,
    stop: &'a Stop,
    /// The rows to convert for the next run in [`Mode::FloatExp`]. Most such runs only step over a critical
    /// point, and some go on for thousands of rows, so this follows what the last one needed.
    wide_rows: usize,
}

impl<'a> Loops<'a> {
    pub fn new(programs: &'a Looping, level: SimdLevel, stop: &'a Stop) -> Self {
        Self {
            machines: programs.iterations.iter().map(LazyMachine::new).collect(),
            square_step: programs.square_step,
            level,
            stop,
            wide_rows: 1,
        }
    }

    /// Cuts a group into parts that one run takes.
    pub fn runs<'g>(
        &self,
        mode: Mode,
        lanes: &'g [LaneId],
    ) -> Result<impl Iterator<Item = &'g [LaneId]> + use<'g>, Error> {
        self.machines[mode as usize].runs(lanes)
    }

    /// Whether a group gains from being merged with another. In a burst, it does not.
    pub fn has_cost_per_run(&self, mode: Mode) -> bool {
        mode != Mode::UncheckedF64 || self.square_step.is_none()
    }

    /// Iterates one of a group's [runs](Self::runs), stores its slots, and sorts it into `leavers`.
    #[inline]
    pub fn run(
        &mut self,
        lanes: &[LaneId],
        table: &mut LaneTable,
        stretch: Stretch,
        leavers: &mut Leavers,
    ) -> Result<(), Error> {
        leavers.0.clear();
        let fewest_left = stretch.limit - table.most_iterations(lanes);
        let length = stretch.pause_row - stretch.first_row;

        // A burst has no exits, so it stops short of the limit, and leaves that to the VM.
        if let Some(step) = self.square_step
            && stretch.mode == Mode::UncheckedF64
            && lanes.len() <= burst::MAX_LANES
            && fewest_left > 0
        {
            let burst = Burst {
                step,
                slots: &mut table.slots,
                segment: stretch.segment,
                first_row: stretch.first_row,
                length: fewest_left.min(length as u64) as usize,
                leavers: &mut leavers.0,
            };
            for_each_vector(self.level, lanes, burst);
            return self.stop.check();
        }

        let length = match stretch.mode {
            Mode::UncheckedF64 | Mode::F64 => length,
            Mode::FloatExp => length.min(self.wide_rows),
            Mode::Cancellation | Mode::Careful => 1,
        };
        self.run_on_vm(lanes, table, stretch, length, fewest_left, leavers)?;
        if stretch.mode == Mode::FloatExp {
            let needed = |(leaving, _): (Leaving, _)| match leaving.reason {
                LeaveReason::Paused => 4 * self.wide_rows,
                _ => leaving.iterations,
            };
            self.wide_rows = leavers
                .iter()
                .map(needed)
                .fold(1, usize::max)
                .min(MOST_WIDE_ROWS);
        }
        Ok(())
    }

    /// Runs at most `length` iterations. No lane has less than `fewest_left` before the loop's limit.
    fn run_on_vm(
        &mut self,
        lanes: &[LaneId],
        table: &mut LaneTable,
        stretch: Stretch,
        length: usize,
        fewest_left: u64,
        leavers: &mut Leavers,
    ) -> Result<(), Error> {
        let machine = &mut self.machines[stretch.mode as usize];
        let vm = machine.load(&table.slots, lanes)?;

        // The VM counts rows from the start of the table that it is given.
        let first_row = if stretch.mode.is_wide() {
            vm.load_from(
                &stretch
                    .segment
                    .wide_table(stretch.first_row..=stretch.first_row + length),
            );
            0.0
        } else {
            vm.load_from(&stretch.segment.table);
            (stretch.first_row - stretch.segment.start) as f64
        };
        vm.set(Input::FirstRow.into(), first_row);
        vm.set(Input::PauseRow.into(), first_row + length as f64);
        vm.set(
            Input::SoonestLimitRow.into(),
            first_row + fewest_left as f64,
        );

        // Lanes that have rebased at different times have done different numbers of iterations. Those are
        // signed here, since that converts with one instruction.
        let done = || {
            lanes
                .iter()
                .map(|&lane| table.iterations[lane] as i64 as f64)
        };
        let limit = stretch.limit as f64;
        vm.fill(
            Input::LimitRow.into(),
            done().map(|done| first_row + (limit - done)),
        );
        vm.fill(
            Input::Iterations.into(),
            done().map(|done| done - first_row),
        );
        vm.run_with_arrays(
            table.arrays_of(lanes),
            lanes.len(),
            self.stop,
            &mut |_, _, _| Ok(()),
        )?;

        machine.store(&mut table.slots, lanes);
        let step = Sort {
            reasons: machine.output(iteration::REASON),
            rows: machine.output(iteration::ROW),
            first_row,
            leavers: &mut leavers.0,
        };
        for_each_vector(self.level, lanes, step);
        Ok(())
    }
}

/// Groups lanes by the outputs that say why and where they left the VM.
struct Sort<'a> {
    reasons: LaneValues<'a>,
    rows: LaneValues<'a>,
    first_row: f64,
    leavers: &'a mut Grouping<2>,
}

impl Step for Sort<'_> {
    #[inline(always)]
    fn run<B: Backend>(&mut self, vector: Vector<B>) {
        let iterations = vector.read(self.rows) - self.first_row;
        self.leavers
            .add(vector, [vector.read(self.reasons), iterations]);
    }
}
