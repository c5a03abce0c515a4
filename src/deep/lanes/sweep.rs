//! Takes lanes down one reference, until each has left it.
//!
//! A sweep serves the lowest row first, so that groups catch up with each other and merge. A lane that
//! has rebased waits for the next sweep, when many more will be at its anchor. The order changes
//! nothing for any one lane.

use rustc_hash::FxHashMap;

use super::{
    cancellation::{Completer, Incomplete},
    decide::{self, Measured, Measurement, Sizes, Verdict},
    iterate::{Leavers, Loops, Stretch},
    observer::{LaneEvent, Observation, Observer},
    periodicity::PeriodicityCheck,
    precision,
    queue::Queue,
    reader::{OrbitReader, SkipKey},
    shift::shift,
    skip::skip,
    table::{self, LaneId, LaneTable},
};
use crate::{
    deep::{
        classify::MainLoop,
        grid::SamplePoint,
        layout::{mode::Mode, outputs::LeaveReason, slots::SlotLayout},
        reference::{bla::LinearRun, segment::RowView},
    },
    diagnostic::Error,
    limits::Stop,
    math::{backend::SimdLevel, wide::Wide},
};

/// With fewer lanes than this, an iteration spends more time on dispatch than on arithmetic. Such a
/// group pauses where another waits, and they go on as one.
const SMALL_GROUP: usize = 96;
/// A small group looks for company among this many of the groups that wait.
const LOOKAHEAD: usize = 4;
/// The limit of a loop whose counters set none. Doubles count exactly this far.
const NO_LIMIT: u64 = 1 << 52;
/// These bits are set in the size of the parameters' deltas. It is then a little too large, and the same
/// for most of a picture, whose lanes can share their skips.
const COARSE_SIZE: i64 = 0b11;

/// The orbit's deltas of some lanes.
type Deltas = FxHashMap<LaneId, Vec<Wide>>;

/// The lanes that have left their references, by what becomes of them.
#[derive(Default)]
pub struct Departures {
    /// Lanes that have found their exit from the loop. Their orbit's slots hold their values.
    pub exited: Vec<LaneId>,
    /// Lanes that do the rest of their iterations in doubles. Their orbit's slots hold their values.
    pub in_doubles: Vec<LaneId>,
    /// Lanes that start again on another reference.
    pub glitched: Vec<LaneId>,
    /// Lanes that start again on the same reference, with this many bits.
    pub short_of_bits: Vec<(LaneId, usize)>,
}

/// Memory that one thread's sweeps use again and again.
pub struct Scratch {
    measured: Measured,
    leavers: Leavers,
}

impl Scratch {
    pub fn new() -> Self {
        Self {
            measured: Measured::new(),
            leavers: Leavers::new(),
        }
    }
}

/// The groups that are on the reference. Every such lane is in exactly one of them.
pub struct Waiting {
    /// By row, the lanes that have just come there.
    undecided: Queue<usize>,
    /// By row and mode, the lanes that are to iterate.
    ready: Queue<(usize, Mode)>,
    /// By anchor, the lanes that will be `undecided` in the next sweep.
    rebased: Queue<usize>,
}

impl Waiting {
    pub fn new() -> Self {
        Self {
            undecided: Queue::new(),
            ready: Queue::new(),
            rebased: Queue::new(),
        }
    }
}

/// The scheduler for one tile's lanes on one reference. The runner lends it all that it works on.
pub struct Sweep<'s, 'a> {
    /// The picture's own loop. That of the reference may be from another frame, with another limit.
    pub main: &'a MainLoop,
    pub layout: &'a SlotLayout,
    pub level: SimdLevel,
    pub stop: &'a Stop,
    /// The sample of each lane.
    pub samples: &'s [SamplePoint],
    pub table: &'s mut LaneTable,
    pub reader: &'s mut OrbitReader<'a>,
    pub loops: &'s mut Loops<'a>,
    pub periodicity: Option<&'s mut PeriodicityCheck<'a>>,
    pub completer: Completer<'a>,
    pub observer: Option<Observer<'s>>,
    pub waiting: Waiting,
    pub departures: &'s mut Departures,
}

impl Sweep<'_, '_> {
    /// Takes lanes that have run their start from the first row, until all are among the departures.
    pub fn run(mut self, lanes: &[LaneId], scratch: &mut Scratch) -> Result<(), Error> {
        self.begin(lanes)?;
        loop {
            // Deciding comes first, since it makes the groups that are about to iterate larger.
            if let Some((row, lanes)) = self.waiting.undecided.pop() {
                self.decide(row, &lanes, &mut scratch.measured)?;
                self.waiting.undecided.recycle(lanes);
            } else if let Some(((row, mode), lanes)) = self.waiting.ready.pop() {
                let pause_row = self.pause_row(row, mode, lanes.len());
                for run in self.loops.runs(mode, &lanes)? {
                    self.iterate(row, pause_row, mode, run, &mut scratch.leavers)?;
                }
                self.waiting.ready.recycle(lanes);
            } else if self.waiting.rebased.is_empty() {
                return Ok(());
            } else {
                self.stop.check()?;
                std::mem::swap(&mut self.waiting.undecided, &mut self.waiting.rebased);
            }
        }
    }

    fn limit(&self) -> u64 {
        self.main
            .limit
            .map_or(NO_LIMIT, |(_, iterations)| iterations)
    }

    fn begin(&mut self, lanes: &[LaneId]) -> Result<(), Error> {
        for &lane in lanes {
            let size = table::size(&self.table.slots[self.layout.parameters], lane);
            self.table.iterations[lane] = 0;
            self.table.parameter_size[lane] = (size | COARSE_SIZE) as f64;
            // What is added on every iteration keeps a delta from dipping below it.
            self.table.least_size[lane] = if self.main.is_orbit_parametric {
                size
            } else {
                -Wide::MIN_EXPONENT
            };
        }
        if let Some(periodicity) = &mut self.periodicity {
            periodicity.reset(lanes);
        }
        self.waiting.undecided.push(0, lanes);
        self.observe(LaneEvent::Started, 0, lanes)
    }

    /// Sends on the lanes that have come to a row.
    fn decide(&mut self, row: usize, lanes: &[LaneId], groups: &mut Measured) -> Result<(), Error> {
        let segment = self.reader.segment(row)?.clone();
        let here = segment.row(row);
        if let Some(earlier) = here.recurrence() {
            self.look_for_cycles(earlier, row, lanes)?;
        }

        let is_last_row = row == self.reader.last_row;
        decide::measure(
            self.level,
            lanes,
            self.table,
            self.layout,
            here,
            is_last_row,
            groups,
        );
        for (measurement, lanes) in groups.iter() {
            match measurement {
                Measurement::Rebases => self.rebase(here, lanes)?,
                Measurement::Stays(sizes) => {
                    self.note_size(lanes, sizes.orbit);
                    let verdict = decide::verdict(here, self.layout.orbit.len(), sizes.orbit);
                    self.carry_out(verdict, here, sizes, lanes)?;
                }
            }
        }
        Ok(())
    }

    fn carry_out(
        &mut self,
        verdict: Verdict,
        here: RowView,
        sizes: Sizes,
        lanes: &[LaneId],
    ) -> Result<(), Error> {
        match verdict {
            Verdict::Continue(mode) if sizes.orbit < here.validity_radius(mode.is_wide()) => {
                self.skip_or_iterate(here.number, mode, sizes, lanes)
            }
            Verdict::Continue(mode) => {
                self.waiting.ready.push((here.number, mode), lanes);
                Ok(())
            }
            Verdict::AboveCeiling if !self.main.can_rebase => {
                let orbit = &self.table.slots[self.layout.orbit];
                let survives = |lane: &LaneId| decide::survives_rounding(here, orbit, *lane);
                let (finished, others): (Vec<_>, Vec<_>) =
                    lanes.iter().copied().partition(survives);
                if !finished.is_empty() {
                    self.finish(here, None, &finished)?;
                }
                if !others.is_empty() {
                    self.carry_out(
                        decide::continuation(here, sizes.orbit),
                        here,
                        sizes,
                        &others,
                    )?;
                }
                Ok(())
            }
            Verdict::AboveCeiling | Verdict::Finish => self.finish(here, None, lanes),
            Verdict::Glitched => self.give_up(here.number, lanes),
        }
    }

    /// Keeps track of how small the lanes' deltas have been, where no parameter holds them up.
    fn note_size(&mut self, lanes: &[LaneId], size: i64) {
        if !self.main.is_orbit_parametric {
            for &lane in lanes {
                let least = &mut self.table.least_size[lane];
                *least = size.min(*least);
            }
        }
    }

    /// Moves lanes to a row's anchor. Their values stay the same, so they lose no iteration.
    fn rebase(&mut self, here: RowView, lanes: &[LaneId]) -> Result<(), Error> {
        let anchor = here
            .anchor
            .expect("lanes rebase only where there is an anchor");
        let state = &mut self.table.slots[self.layout.state];
        shift(self.level, lanes, state, here.to_anchor());
        self.waiting.rebased.push(anchor as usize, lanes);
        self.observe(LaneEvent::Rebased, anchor as usize, lanes)?;
        self.look_for_cycles(anchor, anchor as usize, lanes)
    }

    /// Compares lanes on `row` with their snapshots. The reference has the same state there as on `same_as`.
    fn look_for_cycles(&mut self, same_as: u32, row: usize, lanes: &[LaneId]) -> Result<(), Error> {
        if let Some(periodicity) = &mut self.periodicity
            && periodicity.visit(self.table, lanes, same_as, self.reader.orbit.bits)
        {
            self.observe(LaneEvent::Repeated, row, lanes)?;
        }
        Ok(())
    }

    /// Has lanes take the longest skip that their sizes allow. If there is none, they iterate in `mode`.
    fn skip_or_iterate(
        &mut self,
        row: usize,
        mode: Mode,
        sizes: Sizes,
        lanes: &[LaneId],
    ) -> Result<(), Error> {
        // Lanes share the skip of one that has never rebased, and so has the most iterations left.
        let limit = self.limit();
        let key = SkipKey {
            row,
            state_size: sizes.state,
            parameter_size: sizes.parameters,
            most_iterations: limit - row as u64,
        };
        let Some(run) = self.reader.skip(key)? else {
            self.waiting.ready.push((row, mode), lanes);
            return Ok(());
        };
        if self.table.most_iterations(lanes) + run.length as u64 <= limit {
            return self.skip(key, &run, lanes);
        }

        // It would take some of them past the limit, so those need shorter ones.
        let room = |lane: LaneId| {
            let left = limit - self.table.iterations[lane];
            if left < run.length as u64 {
                left
            } else {
                key.most_iterations
            }
        };
        let mut by_room = Queue::new();
        for run in lanes.chunk_by(|&a, &b| room(a) == room(b)) {
            by_room.push(room(run[0]), run);
        }
        while let Some((most_iterations, lanes)) = by_room.pop() {
            let key = SkipKey {
                most_iterations,
                ..key
            };
            match self.reader.skip(key)? {
                Some(run) => self.skip(key, &run, &lanes)?,
                None => self.waiting.ready.push((row, mode), &lanes),
            }
        }
        Ok(())
    }

    fn skip(&mut self, key: SkipKey, run: &LinearRun, lanes: &[LaneId]) -> Result<(), Error> {
        let row = key.row + run.length;
        let landing = self.reader.segment(row)?.row(row);
        skip(
            self.level,
            lanes,
            &mut self.table.slots,
            self.layout,
            self.main,
            run,
            landing,
        );
        self.table.add_iterations(lanes, run.length);
        self.note_size(lanes, key.state_size + run.dip);
        self.waiting.undecided.push(row, lanes);
        self.observe(LaneEvent::Skipped, row, lanes)
    }

    /// Returns the row on which a group of so many lanes is to stop, though nothing has happened to it.
    fn pause_row(&self, row: usize, mode: Mode, lanes: usize) -> usize {
        let mut pause_row = self.reader.last_row;
        if self.observer.is_some() {
            pause_row = row + 1;
        } else if lanes < SMALL_GROUP && self.loops.has_cost_per_run(mode) {
            let mut ahead = self.waiting.ready.keys().take(LOOKAHEAD);
            if let Some((later, _)) = ahead.find(|&(_, other)| other == mode) {
                pause_row = later;
            }
        }
        debug_assert!(row < pause_row && pause_row <= self.reader.last_row);
        pause_row
    }

    /// Runs lanes that fit in the VM, and sends each on by the reason that it left for.
    fn iterate(
        &mut self,
        first_row: usize,
        pause_row: usize,
        mode: Mode,
        lanes: &[LaneId],
        leavers: &mut Leavers,
    ) -> Result<(), Error> {
        let mut before = Deltas::default();
        if mode == Mode::Cancellation {
            let read = |&lane| (lane, self.table.slots.read(self.layout.orbit, lane));
            before.extend(lanes.iter().map(read));
        }

        let segment = self.reader.segment(first_row)?.clone();
        let stretch = Stretch {
            mode,
            segment: &segment,
            first_row,
            pause_row,
            limit: self.limit(),
        };
        self.loops.run(lanes, self.table, stretch, leavers)?;

        for (leaving, lanes) in leavers.iter() {
            if mode == Mode::Cancellation && leaving.iterations > 0 {
                self.add_linear_part(segment.row(first_row), lanes, &before)?;
            }
            let row = first_row + leaving.iterations;
            let reason = leaving.reason;
            self.table.add_iterations(lanes, leaving.iterations);
            self.observe(LaneEvent::Iterated { mode, reason }, row, lanes)?;
            match reason {
                LeaveReason::Paused if row < self.reader.last_row => {
                    self.waiting.ready.push((row, mode), lanes)
                }
                LeaveReason::Paused | LeaveReason::OutOfBounds => {
                    self.waiting.undecided.push(row, lanes)
                }
                LeaveReason::RuleFailed => self.waiting.ready.push((row, Mode::Careful), lanes),
                LeaveReason::Glitched => self.give_up(row, lanes)?,
                LeaveReason::FarFromReference => self.finish_from_own_values(row, lanes)?,
                LeaveReason::Exit(exit) => self.finish(segment.row(row), Some(exit), lanes)?,
            }
        }
        Ok(())
    }

    /// Completes a cancelling iteration. `before` has the orbit's deltas that it started from.
    fn add_linear_part(
        &mut self,
        here: RowView,
        lanes: &[LaneId],
        before: &Deltas,
    ) -> Result<(), Error> {
        let row = here
            .cancellation()
            .expect("only a cancelling row has this mode");
        for &lane in lanes {
            let incomplete = Incomplete {
                sample: self.samples[lane.index()],
                before: &before[&lane],
                nonlinear: self.table.slots.read(self.layout.orbit, lane),
            };
            let after = self
                .completer
                .complete(&self.reader.orbit, row, incomplete)?;
            for (column, delta) in self.table.slots[self.layout.orbit].iter_mut().zip(after) {
                column.set(lane, delta);
            }
        }
        Ok(())
    }

    /// Takes lanes off the reference, by adding its state to their deltas. They have found `exit`, if any.
    fn finish(&mut self, here: RowView, exit: Option<u32>, lanes: &[LaneId]) -> Result<(), Error> {
        let orbit = self.layout.orbit;
        self.depart(here.number, exit, lanes, |table, lane| {
            table::size(&table.slots[orbit], lane)
        })?;
        shift(
            self.level,
            lanes,
            &mut self.table.slots[orbit],
            here.state(),
        );
        self.observe(LaneEvent::Finished, here.number, lanes)
    }

    /// Takes lanes off the reference, with the values that a careful iteration has left them.
    fn finish_from_own_values(&mut self, row: usize, lanes: &[LaneId]) -> Result<(), Error> {
        for (slot, &own) in self.layout.orbit.iter().zip(&self.layout.own_orbit) {
            for &lane in lanes {
                self.table.slots[slot][lane] = self.table.slots[own][lane];
            }
        }
        // Their deltas have grown to the size of 1 at least, and may not be finite.
        self.depart(row, None, lanes, |_, _| 0)?;
        self.observe(LaneEvent::Finished, row, lanes)
    }

    /// Hands lanes to a tail, but for those whose deltas, now of `size`, show the reference's rounding.
    fn depart(
        &mut self,
        row: usize,
        exit: Option<u32>,
        lanes: &[LaneId],
        size: impl Fn(&LaneTable, LaneId) -> i64,
    ) -> Result<(), Error> {
        let bits = self.reader.orbit.bits;
        for &lane in lanes {
            let least = self.table.least_size[lane];
            if precision::has_dipped(least, bits)
                && let Some(bits) = precision::missing_bits(least, size(self.table, lane), bits)
            {
                self.departures.short_of_bits.push((lane, bits));
                self.observe(LaneEvent::NeedsBits, row, &[lane])?;
            } else if let Some(exit) = exit {
                self.table.exit[lane] = exit;
                self.departures.exited.push(lane);
            } else {
                self.departures.in_doubles.push(lane);
            }
        }
        Ok(())
    }

    fn give_up(&mut self, row: usize, lanes: &[LaneId]) -> Result<(), Error> {
        self.departures.glitched.extend(lanes);
        self.observe(LaneEvent::Glitched, row, lanes)
    }

    #[inline]
    fn observe(&self, event: LaneEvent, row: usize, lanes: &[LaneId]) -> Result<(), Error> {
        let Some(observer) = self.observer else {
            return Ok(());
        };
        debug_assert_eq!(lanes.len(), 1, "a lane that is observed runs on its own");
        observer(Observation {
            event,
            row,
            iterations: self.table.iterations[lanes[0]],
            orbit: self.table.slots.read(self.layout.orbit, lanes[0]),
        })
    }
}
