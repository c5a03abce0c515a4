//! Takes lanes down one reference, in groups that share a row.
//!
//! The lowest row goes first, so that groups catch up with each other and merge. A lane that has rebased waits for
//! the next sweep, when many more will be at its anchor. None of this changes what happens to any one lane.

use rustc_hash::FxHashMap;

use super::{
    scheduler::{LaneScheduler, Next},
    state::{LaneStates, LazyMachine},
};
use crate::{
    Error,
    deep::{
        big::interpreter::Interpreter,
        grid::{DeepGrid, SamplePoint},
        program::{
            Mode,
            layout::{input, reason},
        },
        reference::segment::Cancellation,
    },
    limits::Monitor,
    math::wide::{Wide, magnitude},
};

/// A group of fewer lanes stops where another waits, and they go on as one.
const SMALL_GROUP: usize = 96;
/// A group of wide lanes pauses after about as many rows as it has lanes, but within these bounds. Each row is converted
/// for it.
const WIDE_ROWS: [usize; 2] = [4, 256];
/// A cancelling iteration whose result has cancelled by this many bits is done again in big floats.
const CANCELLED: i64 = 14;

/// A `Queue` holds the lanes that wait, by row and mode.
#[derive(Default)]
pub struct Queue {
    groups: FxHashMap<(usize, Mode), Vec<u32>>,
    /// These are the groups' keys, with the lowest last.
    order: Vec<(usize, Mode)>,
}

impl Queue {
    #[inline]
    fn push(&mut self, key: (usize, Mode), lane: u32) {
        match self.groups.get_mut(&key) {
            Some(group) => group.push(lane),
            None => {
                self.groups
                    .entry(key)
                    .or_insert_with(|| Vec::with_capacity(SMALL_GROUP))
                    .push(lane);
                self.order
                    .insert(self.order.partition_point(|&other| other > key), key);
            }
        }
    }

    fn pop(&mut self) -> Option<((usize, Mode), Vec<u32>)> {
        self.groups.remove_entry(&self.order.pop()?)
    }
}

pub struct Sweep<'a, 'm> {
    pub scheduler: LaneScheduler<'a, 'm>,
    pub lanes: &'a mut LaneStates,
    pub machines: &'a mut [LazyMachine<'m>],
    pub grid: &'a DeepGrid,
    pub samples: &'a [SamplePoint],
    pub monitor: Monitor<'a>,
    /// These lanes run in this sweep.
    pub current: Queue,
    /// These lanes have rebased, and wait for the next sweep.
    pub rebased: Queue,
    pub interpreter: Option<Interpreter>,
    /// `done` holds the lanes that have left the reference.
    pub done: Vec<(u32, Next)>,
}

impl Sweep<'_, '_> {
    pub fn run(mut self, group: &[u32]) -> Result<Vec<(u32, Next)>, Error> {
        for &lane in group {
            let (state, slots) = self.lanes.get(lane);
            let next = self.scheduler.begin(state, slots)?;
            self.send(lane, next);
        }
        while !self.current.order.is_empty() || !self.rebased.order.is_empty() {
            while let Some(((row, mode), group)) = self.current.pop() {
                let waiting = self
                    .current
                    .order
                    .iter()
                    .rev()
                    .take(4)
                    .find(|(later, other)| *later > row && *other == mode);
                let pause = waiting
                    .filter(|_| group.len() < SMALL_GROUP)
                    .map_or(usize::MAX, |(row, _)| *row);
                let most = self.machines[mode as usize].lanes()?;
                group
                    .chunks(group.len().div_ceil(group.len().div_ceil(most)))
                    .try_for_each(|part| self.iterations(row, mode, pause, part))?;
            }
            std::mem::swap(&mut self.current, &mut self.rebased);
        }
        Ok(self.done)
    }

    #[inline]
    fn send(&mut self, lane: u32, next: Next) {
        match next {
            Next::Run { mode, has_rebased } => {
                let queue = if has_rebased {
                    &mut self.rebased
                } else {
                    &mut self.current
                };
                queue.push((self.lanes.each[lane as usize].row, mode), lane)
            }
            other => self.done.push((lane, other)),
        }
    }

    fn iterations(
        &mut self,
        row: usize,
        mode: Mode,
        pause: usize,
        group: &[u32],
    ) -> Result<(), Error> {
        let (segment, program) = (
            self.scheduler.reader.segment(row)?.clone(),
            self.machines[mode as usize].program,
        );
        let (limit, orbit_len, index) = (
            self.scheduler.limit,
            self.scheduler.main.orbit_len,
            row - segment.start,
        );
        let (mut pause, mut first) = (pause.min(self.scheduler.reader.last_row), index as f64);
        let table = if mode.is_wide() {
            let length = if mode == Mode::FloatExp {
                group.len().clamp(WIDE_ROWS[0], WIDE_ROWS[1])
            } else {
                1
            };
            (pause, first) = (pause.min(row + length), 0.0);
            &segment.wide_table(index..index + length + 1)
        } else {
            &segment.table
        };
        let (machine, lanes) = (self.machines[mode as usize].get()?, &mut *self.lanes);
        let last_row = |iterations: u64| first + (limit - iterations) as f64 - 0.5;
        let max_iterations = group
            .iter()
            .map(|&lane| lanes.each[lane as usize].iterations)
            .fold(0, u64::max);
        machine.load_from(table);
        machine.set(input::FIRST_ROW, first);
        machine.set(input::PAUSE, first + (pause - row) as f64 - 0.5);
        machine.set(input::SOONEST_LIMIT, last_row(max_iterations));
        lanes.fill(machine, input::LIMIT, group, |lane| {
            last_row(lane.iterations)
        });
        lanes.fill(machine, input::ITERATIONS, group, |lane| {
            lane.iterations as f64 - first
        });
        lanes.load(machine, group);
        machine.run(group.len(), self.monitor.stop, &mut |_, _, _| Ok(()))?;

        let cancellation = segment
            .cancellation(index)
            .filter(|_| mode == Mode::Cancellation);
        let mut before = Vec::new();
        if cancellation.is_some() {
            group
                .iter()
                .for_each(|&lane| before.extend_from_slice(&lanes.get(lane).1[..orbit_len]));
        }
        lanes.store(program, machine, 2, group);
        let (reasons, rows) = (machine.output(0), machine.output(1));
        let ends: Vec<_> = (0..group.len())
            .map(|k| (reasons.get(k), rows.get(k)))
            .collect();
        for (k, (&lane, (why, reached))) in group.iter().zip(ends).enumerate() {
            if let Some(cancellation) = cancellation.filter(|_| why == reason::STRAYED) {
                self.complete(cancellation, lane, &before[k * orbit_len..][..orbit_len])?;
            }
            let ((state, slots), iterations) =
                (self.lanes.get(lane), (reached - first) as u32 as usize);
            (state.row, state.iterations, state.exit) =
                (row + iterations, state.iterations + iterations as u64, why);
            let next = match why {
                reason::GLITCHED => Next::Glitched,
                reason::INVALID => Next::Run {
                    mode: Mode::Careful,
                    has_rebased: false,
                },
                reason::OUTGROWN => {
                    let own = program.writes[program.writes.len() - orbit_len..]
                        .iter()
                        .map(|&(slot, _)| slot);
                    self.scheduler.finish_from(state, slots, own)
                }
                reason::PAUSED if state.row < self.scheduler.reader.last_row => Next::Run {
                    mode,
                    has_rebased: false,
                },
                reason::STRAYED | reason::PAUSED => self.scheduler.decide(state, slots)?,
                _ => self.scheduler.finish(state, slots, true)?,
            };
            self.send(lane, next);
        }
        Ok(())
    }

    /// Adds the linear part to what a cancelling iteration has left.
    fn complete(&mut self, row: &Cancellation, lane: u32, before: &[Wide]) -> Result<(), Error> {
        let after = &mut self.lanes.get(lane).1[..before.len()];
        for (column, &part) in row.derivative.chunks(before.len()).zip(before) {
            after
                .iter_mut()
                .zip(column)
                .for_each(|(sum, &entry)| *sum = *sum + entry * part);
        }
        if magnitude(after) + CANCELLED >= row.second_order.magnitude() + 2 * magnitude(before) {
            return Ok(());
        }
        let (orbit, stop) = (&self.scheduler.reader.orbit, self.monitor.stop);
        let interpreter = match &mut self.interpreter {
            Some(interpreter) => interpreter,
            none => none.insert(orbit.reference_program.interpreter(orbit.bits, stop)?),
        };
        let (point, mut state) = (
            self.grid
                .of_sample(self.samples[lane as usize], &interpreter.precision),
            row.states[0].clone(),
        );
        orbit.reference_program.start(interpreter, &point, stop)?;
        let precision = &interpreter.precision;
        state
            .iter_mut()
            .zip(before)
            .for_each(|(value, &delta)| *value = precision.add(value, &delta.into()));
        let mut next = Vec::new();
        orbit
            .reference_program
            .iterate(interpreter, &state, &mut next, stop)?;
        for (delta, (own, reference)) in after.iter_mut().zip(next.iter().zip(&row.states[1])) {
            *delta = interpreter.precision.sub(own, reference).to_wide();
        }
        Ok(())
    }
}
