//! One thread's view of a reference, for one picture.

use std::{ops::Deref, sync::Arc};

use rustc_hash::FxHashMap;

use crate::{
    deep::reference::{Orbit, bla::LinearRun, segment::Segment},
    diagnostic::Error,
    limits::Monitor,
    math::wide::Wide,
};

/// The skips are forgotten once there are this many, which bounds them to a few megabytes a thread.
const MAX_SKIPS: usize = 1 << 14;

/// All that decides a skip. Sizes are exponents of 2.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SkipKey {
    pub row: usize,
    pub state_size: i64,
    pub parameter_size: i64,
    /// The longest that the skip may be.
    pub most_iterations: u64,
}

/// One thread's hold on a segment. Cloning the segment's own `Arc` for each group would have all threads
/// contend for its count, so a thread clones an `Arc` of this.
pub struct SegmentHandle(Arc<Segment>);

impl Deref for SegmentHandle {
    type Target = Segment;
    #[inline]
    fn deref(&self) -> &Segment {
        &self.0
    }
}

/// The segments that a thread has seen of a reference, and the skips that it has worked out from them.
///
/// The reference is shared, and grows while it is read. A reader keeps its own list, so that it takes
/// no lock for a row that it has seen before.
///
/// Lanes on one row whose deltas have the same sizes can take the same BLA steps. So those are composed
/// once, and each lane takes them all as one *skip*. Which steps they are follows from the [`SkipKey`]
/// alone, so it does not matter what the reader remembers.
pub struct OrbitReader<'a> {
    pub orbit: Arc<Orbit>,
    /// The exponent of the picture's radius around the reference.
    radius: i64,
    /// The limit on the reference's memory.
    max_bytes: u64,
    monitor: Monitor<'a>,
    /// The reference's first segments, with none left out.
    segments: Vec<Arc<SegmentHandle>>,
    /// The first return that serves the picture, where every lane rebases. It is `usize::MAX` until
    /// a segment with one has been seen.
    pub last_row: usize,
    /// `None` for a key whose lanes cannot skip.
    skips: FxHashMap<SkipKey, Option<Arc<LinearRun>>>,
}

impl<'a> OrbitReader<'a> {
    pub fn new(orbit: Arc<Orbit>, radius: i64, max_bytes: u64, monitor: Monitor<'a>) -> Self {
        Self {
            orbit,
            radius,
            max_bytes,
            monitor,
            segments: Vec::new(),
            last_row: usize::MAX,
            skips: FxHashMap::default(),
        }
    }

    /// Returns the segment that has a row, and waits for it to be built if need be.
    #[inline]
    pub fn segment(&mut self, row: usize) -> Result<&Arc<SegmentHandle>, Error> {
        debug_assert!(row <= self.last_row);
        let index = self.orbit.lengths.segment_of(row);
        while self.segments.len() <= index {
            self.fetch()?;
        }
        Ok(&self.segments[index])
    }

    #[cold]
    fn fetch(&mut self) -> Result<(), Error> {
        let index = self.segments.len();
        let segment = self.orbit.segment(index, self.max_bytes, self.monitor)?;
        let mut returns = segment.returns.iter();
        if let Some(serving) = returns.find(|found| found.radius <= self.radius) {
            self.last_row = serving.row;
        }
        self.segments.push(Arc::new(SegmentHandle(segment)));
        Ok(())
    }

    /// Returns the longest run that lanes with this key can skip, if there is any.
    #[inline]
    pub fn skip(&mut self, key: SkipKey) -> Result<Option<Arc<LinearRun>>, Error> {
        if let Some(known) = self.skips.get(&key) {
            return Ok(known.clone());
        }
        if self.skips.len() == MAX_SKIPS {
            self.skips.clear();
        }
        let run = self.compose(key)?.map(Arc::new);
        self.skips.insert(key, run.clone());
        Ok(run)
    }

    /// Takes the longest valid BLA step again and again, for the largest deltas of the key's sizes.
    #[inline(never)]
    fn compose(&mut self, key: SkipKey) -> Result<Option<LinearRun>, Error> {
        let largest_delta = Wide::two_to(key.state_size + 1);
        let largest_parameter = Wide::two_to(key.parameter_size + 1);
        let most = usize::try_from(key.most_iterations).unwrap_or(usize::MAX);

        let mut whole = None::<LinearRun>;
        // After the steps so far: a bound on the delta's size, and the norm of their J.
        let mut size = key.state_size;
        let mut growth = Wide::ZERO;
        loop {
            // Reading the segment may reveal the last row, so it comes before the room is known.
            let done = whole.as_ref().map_or(0, |run| run.length);
            let row = key.row + done;
            let segment = self.segment(row)?.clone();
            let room = (most - done).min(self.last_row - row);
            let valid = segment.row(row).steps().take_while(|step| {
                let radii = step.validity_radii();
                size < radii.state
                    && key.parameter_size < radii.parameters
                    && step.run.length <= room
            });
            let Some(step) = valid.last() else {
                return Ok(whole);
            };

            let run = match &mut whole {
                Some(run) => {
                    run.append(&step.run, growth);
                    run
                }
                none => none.insert(step.run.clone()),
            };
            let norms = run.deltas.norms();
            size = (norms.state * largest_delta + norms.parameters * largest_parameter).magnitude();
            growth = norms.state;
        }
    }
}
