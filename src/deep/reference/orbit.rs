//! One reference orbit, which the threads that need it make together.
//!
//! Making it has two stages, each for one thread at a time: the [iterator](super::iterator) fills batches, and
//! the [builder](super::builder) turns them into segments. A thread that lacks a segment works at whichever
//! stage is free.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use super::{
    builder::SegmentBuilder,
    iterator::{Batch, ReferenceIterator},
    lengths::SegmentLengths,
    program::{ReferenceProgram, rounded},
    segment::{Segment, wide_table},
};
use crate::{
    deep::big::interpreter::BigInputs,
    diagnostic::Error,
    limits::{Monitor, Stop},
    lock::{lock, try_lock},
    routine::Table,
};

/// The iterator gets at most this many batches ahead of the builder, since their big floats take much memory.
const MAX_BATCHES: usize = 4;
/// A thread that has nothing to do looks this often whether it has been stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

struct FinishedSegment {
    segment: Arc<Segment>,
    /// The memory that the segments before it hold.
    bytes_before: u64,
}

/// What the two stages have made so far.
#[derive(Default)]
struct Made {
    segments: Vec<FinishedSegment>,
    /// The memory that all the segments hold.
    bytes: u64,
    /// Those that wait for the builder, in order.
    batches: VecDeque<Batch>,
    /// Those that have been used, and can be filled again.
    spares: Vec<Batch>,
    /// The threads that have asked for a segment and not yet got it.
    askers: usize,
}

impl Made {
    fn push(&mut self, segment: Segment) {
        let bytes_before = self.bytes;
        self.bytes += segment.bytes() as u64;
        self.segments.push(FinishedSegment {
            segment: Arc::new(segment),
            bytes_before,
        });
    }

    fn has_ended(&self) -> bool {
        self.segments
            .last()
            .is_some_and(|last| last.segment.is_last())
    }
}

/// The rows of one point at one precision, as far as any lane has needed them.
///
/// Threads and pictures share it, and it grows when one asks for a [segment](Self::segment) that it lacks. A
/// thread never holds `made` while it works at a stage, and only tries the stages' locks, so none can deadlock.
pub struct Orbit {
    pub reference_program: Arc<ReferenceProgram>,
    pub bits: usize,
    pub lengths: SegmentLengths,
    /// The one row that the start reads.
    pub start: Arc<Table>,
    iterator: Mutex<ReferenceIterator>,
    /// `None` for a formula with no main loop, which has no rows to build.
    builder: Option<Mutex<SegmentBuilder>>,
    made: Mutex<Made>,
    /// Signalled whenever a stage has done a batch.
    has_changed: Condvar,
}

impl Orbit {
    pub fn new(
        program: &Arc<ReferenceProgram>,
        point: BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let iterator = ReferenceIterator::new(program, &point, bits, stop)?;
        let cells = &program.demand.start_cells;
        let start = cells
            .iter()
            .map(|cell| rounded(cell, &iterator.interpreter));
        let builder = match program.plan.main {
            Some(_) => Some(Mutex::new(SegmentBuilder::new(program, point, bits, stop)?)),
            None => None,
        };
        Ok(Self {
            reference_program: program.clone(),
            bits,
            lengths: program.segment_lengths(bits),
            start: wide_table(cells.len(), start),
            iterator: Mutex::new(iterator),
            builder,
            made: Mutex::default(),
            has_changed: Condvar::new(),
        })
    }

    /// Returns the memory that the segments hold.
    pub fn bytes(&self) -> u64 {
        lock(&self.made).bytes
    }

    /// Returns the segment of this number, which must be the first or follow one that does not end the reference.
    ///
    /// It fails if the segments before it hold more than `max_bytes`. That is so even if it has been made
    /// already, since the outcome must not depend on what other pictures have left.
    pub fn segment(
        &self,
        index: usize,
        max_bytes: u64,
        monitor: Monitor,
    ) -> Result<Arc<Segment>, Error> {
        let mut made = lock(&self.made);
        let finished = made.segments.get(index);
        if finished.map_or(made.bytes, |finished| finished.bytes_before) > max_bytes {
            let rows = made.segments[index - 1].segment.end();
            return Err(Error::Limit(format!(
                "after {rows} iterations, the reference orbit of this deep zoom has passed the limit of {max_bytes} \
                 bytes, and pixels still need more of it; lower the loop's bound"
            )));
        }

        made.askers += 1;
        let mut wanted = index;
        let mut outcome = Ok(());
        while outcome.is_ok() && made.segments.len() <= wanted {
            let completed;
            (made, completed) = self.work(made, monitor);
            // A thread that hands a segment to others who were waiting stays to make the next, while they render.
            let has_served_others = matches!(completed, Ok(true)) && made.askers > 1;
            if has_served_others && made.bytes <= max_bytes && !made.has_ended() {
                wanted = made.segments.len();
            }
            outcome = completed.map(drop);
        }
        made.askers -= 1;
        outcome.map(|()| made.segments[index].segment.clone())
    }

    /// Does one batch of a stage that is free, or else waits. Gives the lock back, with whether it has completed
    /// a segment.
    fn work<'a>(
        &'a self,
        mut made: MutexGuard<'a, Made>,
        monitor: Monitor,
    ) -> (MutexGuard<'a, Made>, Result<bool, Error>) {
        let program = &*self.reference_program;
        let outcome = if let Some(mut builder) = self.builder.as_ref().and_then(try_lock)
            && let Some(mut batch) = made.batches.pop_front()
        {
            // Building comes first, since it is what lanes wait for. A batch that is stopped goes back.
            drop(made);
            let built = builder.add(program, &mut batch, monitor.stop);
            made = lock(&self.made);
            match built {
                Ok(_) => made.spares.push(batch),
                Err(_) => made.batches.push_front(batch),
            }
            built.map(|segment| segment.map(|segment| made.push(segment)).is_some())
        } else if made.batches.len() < MAX_BATCHES
            && let Some(mut iterator) = try_lock(&self.iterator)
            && !iterator.has_ended()
        {
            let mut batch = made.spares.pop().unwrap_or_default();
            drop(made);
            let length = self.lengths.of_batch_at(iterator.rows());
            let filled = iterator.fill(program, &mut batch, length, monitor.stop);
            (monitor.progress)(iterator.rows() as u64);
            made = lock(&self.made);
            if filled.is_ok() {
                made.batches.push_back(batch);
            }
            filled.map(|()| false)
        } else {
            let waited = self.has_changed.wait_timeout(made, POLL_INTERVAL);
            let (made, _) = waited.unwrap_or_else(PoisonError::into_inner);
            return (made, monitor.stop.check().map(|()| false));
        };
        self.has_changed.notify_all();
        (made, outcome)
    }
}
