//! One thread's view of a reference, for one picture: the segments that it has seen, where that picture's rows end, and
//! the skips that it has worked out.
//!
//! Lanes on one row whose deltas have the same exponents can take the same BLA steps. So those steps are composed once,
//! and each lane takes them all as one. Which steps they are depends only on the row and the exponents, and so what a
//! lane does still depends on no other lane.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::{
    Error,
    deep::reference::{Orbit, bla::LinearRun, segment::Segment},
    limits::Monitor,
    math::wide::Wide,
};

/// The skips are forgotten once there are this many.
const MAX_SKIPS: usize = 1 << 14;

/// A `SkipKey` holds all that decides a skip.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct SkipKey {
    pub row: usize,
    /// These are the exponents of the state's and the parameters' deltas.
    pub sizes: [i64; 2],
    /// This is the most iterations that the skip may have.
    pub most: usize,
}

pub struct OrbitReader<'a> {
    pub orbit: Arc<Orbit>,
    /// This is the exponent of the picture's radius around the reference.
    radius: i64,
    max_bytes: u64,
    monitor: Monitor<'a>,
    segments: Vec<Arc<Segment>>,
    /// This is the first return that serves the picture, once its segment has been seen. No lane goes past it.
    pub last_row: usize,
    /// Each key has its place in `runs`, if it can skip at all.
    skips: FxHashMap<SkipKey, Option<u32>>,
    runs: Vec<LinearRun>,
}

impl<'a> OrbitReader<'a> {
    pub fn new(orbit: Arc<Orbit>, radius: i64, max_bytes: u64, monitor: Monitor<'a>) -> Self {
        let (segments, skips, runs) = Default::default();
        Self {
            orbit,
            radius,
            max_bytes,
            monitor,
            segments,
            last_row: usize::MAX,
            skips,
            runs,
        }
    }

    /// Returns the segment that has a row, and waits for it if need be.
    #[inline]
    pub fn segment(&mut self, row: usize) -> Result<&Arc<Segment>, Error> {
        debug_assert!(row <= self.last_row);
        let index = self.orbit.lengths.segment_of(row);
        while self.segments.len() <= index {
            self.fetch()?;
        }
        Ok(&self.segments[index])
    }

    #[cold]
    fn fetch(&mut self) -> Result<(), Error> {
        let segment = self
            .orbit
            .segment(self.segments.len(), self.max_bytes, self.monitor)?;
        if let Some(found) = segment
            .returns
            .iter()
            .find(|found| found.radius <= self.radius)
        {
            self.last_row = found.row;
        }
        self.segments.push(segment);
        Ok(())
    }

    /// Returns the longest run that lanes with this key can skip, if there is any.
    #[inline]
    pub fn skip(&mut self, key: SkipKey) -> Result<Option<&LinearRun>, Error> {
        let index = match self.skips.get(&key) {
            Some(&known) => known,
            None => self.add_skip(key)?,
        };
        Ok(index.map(|index| &self.runs[index as usize]))
    }

    #[inline(never)]
    fn add_skip(&mut self, key: SkipKey) -> Result<Option<u32>, Error> {
        if self.skips.len() == MAX_SKIPS {
            self.skips.clear();
            self.runs.clear();
        }
        let index = self.compose(key)?.map(|run| {
            self.runs.push(run);
            self.runs.len() as u32 - 1
        });
        self.skips.insert(key, index);
        Ok(index)
    }

    /// Takes the longest BLA step again and again, for the largest deltas that have the key's exponents.
    fn compose(
        &mut self,
        SkipKey { row, sizes, most }: SkipKey,
    ) -> Result<Option<LinearRun>, Error> {
        let [delta, parameters] = sizes.map(|size| Wide::two_to(size + 1));
        let (mut whole, mut size, mut growth) = (None::<LinearRun>, sizes[0], Wide::ZERO);
        loop {
            let done = whole.as_ref().map_or(0, |run| run.length);
            let start = self.segment(row + done)?.start;
            let room = (most - done).min(self.last_row - row - done);
            let steps = self
                .segment(row + done)?
                .steps_from(row + done - start)
                .into_iter()
                .flatten();
            let longest = steps.take_while(|step| {
                let radii = step.validity_radii();
                size < radii[0] && sizes[1] < radii[1] && step.run.length <= room
            });
            let Some(step) = longest.last() else {
                return Ok(whole);
            };
            let run = match &mut whole {
                Some(run) => {
                    run.append(&step.run, growth);
                    run
                }
                none => none.insert(step.run.clone()),
            };
            let [by_state, by_parameters] = run.deltas.norms();
            (size, growth) = (
                (by_state * delta + by_parameters * parameters).magnitude(),
                by_state,
            );
        }
    }
}
