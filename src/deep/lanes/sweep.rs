//! Takes lanes down one reference, in groups that share a row.
//!
//! The lowest row goes first, so that groups catch up with each other and merge. A lane that has rebased waits for
//! the next sweep, when many more will be at its anchor. None of this changes what happens to any one lane.

use rustc_hash::FxHashMap;

use super::{
    pilot::{Next, Pilot},
    state::{Lanes, LazyMachine},
};
use crate::{
    Error,
    deep::{
        big::interpreter::Interpreter,
        place::{Place, Sample},
        program::{
            Pace,
            layout::{input, reason},
        },
        reference::segment::Delicate,
    },
    limits::Monitor,
    math::wide::{Wide, magnitude},
};

/// A group of fewer lanes stops where another waits, and they go on as one.
const SMALL_GROUP: usize = 96;
/// A delicate pass whose result has cancelled by this many bits is done again in big floats.
const CANCELLED: i64 = 14;

/// The lanes that wait, by row and pace.
#[derive(Default)]
pub struct Queue {
    groups: FxHashMap<(usize, Pace), Vec<u32>>,
    /// Their keys, with the lowest last.
    order: Vec<(usize, Pace)>,
}

impl Queue {
    #[inline]
    fn push(&mut self, key: (usize, Pace), lane: u32) {
        match self.groups.get_mut(&key) {
            Some(group) => group.push(lane),
            None => {
                self.groups.entry(key).or_insert_with(|| Vec::with_capacity(SMALL_GROUP)).push(lane);
                self.order.insert(self.order.partition_point(|&other| other > key), key);
            }
        }
    }

    fn pop(&mut self) -> Option<((usize, Pace), Vec<u32>)> {
        self.groups.remove_entry(&self.order.pop()?)
    }
}

pub struct Sweep<'a, 'm> {
    pub pilot: Pilot<'a>,
    pub lanes: &'a mut Lanes,

    pub machines: &'a mut [LazyMachine<'m>],
    pub place: &'a Place,
    pub samples: &'a [Sample],
    pub monitor: Monitor<'a>,
    pub queues: [Queue; 2],
    pub interpreter: Option<Interpreter>,
    /// The lanes that have left the reference.
    pub done: Vec<(u32, Next)>,
}

impl Sweep<'_, '_> {
    pub fn run(mut self, group: &[u32]) -> Result<Vec<(u32, Next)>, Error> {
        for &lane in group {
            let (state, slots) = self.lanes.get(lane);
            let next = self.pilot.begin(state, slots)?;
            self.send(lane, next);
        }
        while self.queues.iter().any(|queue| !queue.order.is_empty()) {
            while let Some(((row, pace), group)) = self.queues[0].pop() {
                let waiting = self.queues[0]
                    .order
                    .iter()
                    .rev()
                    .take(4)
                    .find(|(later, other)| *later > row && *other == pace);
                let pause = waiting.filter(|_| group.len() < SMALL_GROUP).map_or(usize::MAX, |(row, _)| *row);
                let most = self.machines[pace as usize].lanes()?;
                group
                    .chunks(group.len().div_ceil(group.len().div_ceil(most)))
                    .try_for_each(|part| self.passes(row, pace, pause, part))?;
            }
            self.queues.swap(0, 1);
        }
        Ok(self.done)
    }

    #[inline]
    fn send(&mut self, lane: u32, next: Next) {
        match next {
            Next::Run { pace, has_rebased } => {
                self.queues[usize::from(has_rebased)].push((self.lanes.each[lane as usize].row, pace), lane)
            }
            other => self.done.push((lane, other)),
        }
    }

    fn passes(&mut self, row: usize, pace: Pace, pause: usize, group: &[u32]) -> Result<(), Error> {
        let (segment, program) = (self.pilot.segment(row)?.clone(), self.machines[pace as usize].program);
        let (first, limit, core) =
            ((row - segment.start) as f64, self.pilot.limit, self.pilot.orbit.course.main().core);
        let (machine, lanes) = (self.machines[pace as usize].get()?, &mut *self.lanes);
        let last_row = |passes: u64| first + (limit - passes) as f64 - 0.5;
        let most_passes = group.iter().map(|&lane| lanes.each[lane as usize].passes).fold(0, u64::max);
        machine.load_from(&segment.tables[usize::from(pace.is_wide())]);
        machine.set(input::FIRST_ROW, first);
        machine.set(input::PAUSE, (pause - segment.start) as f64 - 0.5);
        machine.set(input::SOONEST_LIMIT, last_row(most_passes));
        lanes.fill(machine, input::LIMIT, group, |lane| last_row(lane.passes));
        lanes.fill(machine, input::PASSES, group, |lane| lane.passes as f64 - first);
        lanes.load(machine, group);
        machine.run(group.len(), self.monitor.stop, &mut |_, _, _| Ok(()))?;

        let delicate =
            segment.rows[row - segment.start].delicate.as_deref().filter(|_| pace == Pace::Delicate);
        let mut before = Vec::new();
        if delicate.is_some() {
            group.iter().for_each(|&lane| before.extend_from_slice(&lanes.get(lane).1[..core]));
        }
        lanes.store(program, machine, 2, group);
        let (reasons, rows) = (machine.output(0), machine.output(1));
        let ends: Vec<_> = (0..group.len()).map(|k| (reasons.get(k), rows.get(k))).collect();
        for (k, (&lane, (why, reached))) in group.iter().zip(ends).enumerate() {
            if let Some(delicate) = delicate.filter(|_| why == reason::STRAYED) {
                self.complete(delicate, lane, &before[k * core..][..core])?;
            }
            let ((state, slots), passes) = (self.lanes.get(lane), (reached - first) as u32 as usize);
            (state.row, state.passes, state.exit) = (row + passes, state.passes + passes as u64, why);
            let next = match why {
                reason::LOST => Next::Lost,
                reason::INVALID => Next::Run { pace: Pace::Careful, has_rebased: false },
                reason::OUTGROWN => {
                    let own = program.writes[program.writes.len() - core..].iter().map(|&(slot, _)| slot);
                    self.pilot.finish_from(state, slots, own)
                }
                reason::STRAYED => self.pilot.decide(state, slots)?,
                reason::PAUSED => Next::Run { pace, has_rebased: false },
                _ => self.pilot.finish(state, slots, true)?,
            };
            self.send(lane, next);
        }
        Ok(())
    }

    /// Adds the linear part to what a delicate pass has left.
    fn complete(&mut self, row: &Delicate, lane: u32, before: &[Wide]) -> Result<(), Error> {
        let after = &mut self.lanes.get(lane).1[..before.len()];
        for (column, &part) in row.derivative.chunks(before.len()).zip(before) {
            after.iter_mut().zip(column).for_each(|(sum, &entry)| *sum = *sum + entry * part);
        }
        if magnitude(after) + CANCELLED >= row.bend.magnitude() + 2 * magnitude(before) {
            return Ok(());
        }
        let (orbit, stop) = (self.pilot.orbit, self.monitor.stop);
        let interpreter = match &mut self.interpreter {
            Some(interpreter) => interpreter,
            none => none.insert(orbit.course.interpreter(orbit.bits, stop)?),
        };
        let (point, mut state) = (
            self.place.of_sample(self.samples[lane as usize], &interpreter.precision),
            row.states[0].clone(),
        );
        orbit.course.start(interpreter, &point, stop)?;
        let precision = &interpreter.precision;
        state.iter_mut().zip(before).for_each(|(value, &delta)| *value = precision.add(value, &delta.into()));
        let next = orbit.course.pass(interpreter, &state, stop)?;
        for (delta, (own, reference)) in after.iter_mut().zip(next.iter().zip(&row.states[1])) {
            *delta = interpreter.precision.sub(own, reference).to_wide();
        }
        Ok(())
    }
}
