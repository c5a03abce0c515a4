//! One reference orbit, which the threads that need it make together.
//!
//! Making it has two stages, each for one thread at a time: the [iterator](super::iterator) fills batches, and the
//! [builder](super::builder) turns them into segments. A thread that lacks a segment works at whichever stage is free.
//! One that hands a segment to others who were waiting for it stays to make the next, while they render.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard},
    time::Duration,
};

use super::{
    builder::SegmentBuilder,
    iterator::{Batch, ReferenceIterator},
    program::{ReferenceProgram, SegmentLengths, rounded},
    segment::{Segment, wide_table},
};
use crate::{
    Error, Stop,
    deep::big::interpreter::BigInputs,
    limits::Monitor,
    lock::{lock, try_lock},
    routine::Table,
};

/// The iterator gets at most this many batches ahead of the builder.
const MAX_BATCHES: usize = 4;
/// A thread that has nothing to do looks this often whether it has been stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// What the two stages have made so far.
#[derive(Default)]
struct Made {
    /// Each segment comes with the memory that those before it hold.
    segments: Vec<(Arc<Segment>, u64)>,
    /// This is the memory that all the segments hold.
    bytes: u64,
    batches: VecDeque<Batch>,
    /// These batches have been used, and can be filled again.
    spares: Vec<Batch>,
    /// This counts the threads that have asked for a segment and not yet got it.
    askers: usize,
}

pub struct Orbit {
    pub reference_program: Arc<ReferenceProgram>,
    pub bits: usize,
    pub lengths: SegmentLengths,
    /// This is the one row that the start reads.
    pub start: Arc<Table>,
    iterator: Mutex<ReferenceIterator>,
    /// A formula with no main loop has no rows to build.
    builder: Option<Mutex<SegmentBuilder>>,
    made: Mutex<Made>,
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
        let builder = program
            .plan
            .main
            .as_ref()
            .map(|_| SegmentBuilder::new(program, point, bits, stop));
        Ok(Self {
            reference_program: program.clone(),
            bits,
            lengths: program.segment_lengths(bits),
            start: wide_table(
                cells.len(),
                cells
                    .iter()
                    .map(|cell| rounded(cell, &iterator.interpreter)),
            ),
            iterator: Mutex::new(iterator),
            builder: builder.transpose()?.map(Mutex::new),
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
    /// It fails if the segments before it hold more than `max_bytes`, whether or not it has been made already.
    pub fn segment(
        &self,
        index: usize,
        max_bytes: u64,
        monitor: Monitor,
    ) -> Result<Arc<Segment>, Error> {
        let mut made = lock(&self.made);
        if made
            .segments
            .get(index)
            .map_or(made.bytes, |(_, before)| *before)
            > max_bytes
        {
            let last = &made.segments[index - 1].0;
            return Err(Error::Limit(format!(
                "after {} iterations, the reference orbit of this deep zoom has passed the limit of {max_bytes} bytes, \
                 and pixels still need more of it; lower the loop's bound",
                last.start + last.rows.len()
            )));
        }
        made.askers += 1;
        let (mut wanted, mut outcome) = (index, Ok(()));
        while outcome.is_ok() && made.segments.len() <= wanted {
            let completed;
            (made, completed) = self.work(made, monitor);
            let has_ended = || {
                made.segments
                    .last()
                    .and_then(|(last, _)| last.rows.last()?.end)
                    .is_some()
            };
            if matches!(completed, Ok(true))
                && made.askers > 1
                && made.bytes <= max_bytes
                && !has_ended()
            {
                wanted = made.segments.len();
            }
            outcome = completed.map(drop);
        }
        made.askers -= 1;
        outcome.map(|()| made.segments[index].0.clone())
    }

    /// Does one batch of a stage that is free, or else waits. Returns whether that has completed a segment.
    fn work<'a>(
        &'a self,
        mut made: MutexGuard<'a, Made>,
        monitor: Monitor,
    ) -> (MutexGuard<'a, Made>, Result<bool, Error>) {
        let program = &*self.reference_program;
        let outcome = if let Some(mut builder) = self.builder.as_ref().and_then(try_lock)
            && let Some(mut batch) = made.batches.pop_front()
        {
            drop(made);
            let built = builder.add(program, &mut batch, monitor.stop);
            made = lock(&self.made);
            match built {
                Ok(_) => made.spares.push(batch),
                Err(_) => made.batches.push_front(batch),
            }
            built.map(|segment| segment.map(|segment| made.push(segment)).is_some())
        } else if made.batches.len() < MAX_BATCHES
            && let Some(mut iterator) =
                try_lock(&self.iterator).filter(|iterator| !iterator.has_ended())
        {
            let mut batch = made.spares.pop().unwrap_or_default();
            drop(made);
            let length = self.lengths.of_batch_at(iterator.rows());
            let filled = iterator.fill(program, &mut batch, length, monitor.stop);
            (monitor.progress)(iterator.rows() as u64);
            made = lock(&self.made);
            filled
                .map(|()| made.batches.push_back(batch))
                .map(|()| false)
        } else {
            let waited = self.has_changed.wait_timeout(made, POLL_INTERVAL);
            return (
                waited.unwrap_or_else(|poison| poison.into_inner()).0,
                monitor.stop.check().map(|()| false),
            );
        };
        self.has_changed.notify_all();
        (made, outcome)
    }
}

impl Made {
    fn push(&mut self, segment: Segment) {
        let before = self.bytes;
        self.bytes += segment.bytes() as u64;
        self.segments.push((Arc::new(segment), before));
    }
}
