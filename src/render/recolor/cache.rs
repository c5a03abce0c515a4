//! The public handle of a cache, with its counts.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use super::{
    blocks::{Part, SIDE, parts_of},
    fragment::Fragment,
    memory::Memory,
    store::{Entry, Place, Store},
};
use crate::{
    ir::Digest,
    render::tiles::{CENTER, Pixels},
    view::Area,
};

/// What the main loop has left of each sample, kept for the renders that are given this cache.
///
/// A render whose formula is the same up to the end of that loop, in the same view, then runs only the code after it. So
/// another palette, a parameter of the colouring, or other text after the loop takes no iterating. The pixels, the warnings
/// and the printed text are exactly those of a render without a cache. Clones share one cache, on any thread.
///
/// ```
/// use frac::{Formula, IterationCache, RenderOptions};
///
/// let cache = IterationCache::new(64 << 20);
/// let formula = Formula::compile(frac::library::find("mandelbrot").unwrap().source())?;
/// let view = formula.view().resized(80, 60)?;
/// let options = || RenderOptions::new().view(view).iteration_cache(&cache);
///
/// formula.renderer(options())?.render()?;
/// let iterated = cache.iterated();
/// formula.set("shift", "0.5")?.renderer(options())?.render()?;
/// assert_eq!(cache.iterated(), iterated);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone)]
pub struct IterationCache {
    store: Arc<dyn Store>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    reused: AtomicU64,
    iterated: AtomicU64,
}

/// The numbers of a list that one fragment holds.
const LIST_CHUNK: usize = (SIDE * SIDE) as usize;

impl IterationCache {
    /// The limit of a [default](Self::default) cache: 512 MiB, which is about 20 million samples of a usual formula.
    pub const DEFAULT_BYTES: usize = 512 << 20;

    /// Makes an empty cache, which takes memory as it fills, up to `max_bytes`.
    ///
    /// It then drops the pictures that were rendered longest ago. Of one that is too large by itself, it keeps a part.
    pub fn new(max_bytes: usize) -> Self {
        Self::of(Arc::new(Memory::new(max_bytes)))
    }

    pub(super) fn of(store: Arc<dyn Store>) -> Self {
        Self {
            store,
            counts: Arc::default(),
        }
    }

    /// Returns how many samples have been found here, and so were not iterated.
    pub fn reused(&self) -> u64 {
        self.counts.reused.load(Relaxed)
    }

    /// Returns how many samples have been looked for here in vain. Those of a formula whose loop cannot be kept are not
    /// looked for.
    pub fn iterated(&self) -> u64 {
        self.counts.iterated.load(Relaxed)
    }

    /// Returns the same cache with counts of its own, which start at 0.
    #[cfg(feature = "files")]
    pub(crate) fn counted_anew(&self) -> Self {
        Self::of(self.store.clone())
    }

    pub(in crate::render) fn count_reused(&self, samples: u64) {
        self.counts.reused.fetch_add(samples, Relaxed);
    }

    pub(in crate::render) fn count_iterated(&self, samples: u64) {
        self.counts.iterated.fetch_add(samples, Relaxed);
    }

    pub(super) fn open(&self, key: &Digest) -> Arc<dyn Entry> {
        self.store.clone().open(key.value())
    }

    /// Keeps numbers that are of use only all together, such as the outcome of a round of `auto`.
    pub(in crate::render) fn keep_list(&self, key: &Digest, numbers: &[f64]) {
        // The list is laid out as a picture one block wide. Its length comes first.
        let entry = self.open(key);
        let length = [numbers.len() as f64];
        let chunks = [&length[..]].into_iter().chain(numbers.chunks(LIST_CHUNK));
        let part = whole_block();
        for (index, chunk) in (0..).zip(chunks) {
            let mut column = chunk.to_vec();
            column.resize(LIST_CHUNK, chunk[0]);
            let fragment = Fragment::pack(&part, part.mask, &[column]);
            entry.add(Place::new([0, index], CENTER), fragment);
        }
    }

    /// Returns what [`keep_list`](Self::keep_list) was given, if all of it is still kept.
    pub(in crate::render) fn find_list(&self, key: &Digest) -> Option<Vec<f64>> {
        let entry = self.open(key);
        let part = whole_block();
        let mut columns = [vec![0.0; LIST_CHUNK]];
        let mut read = |index: usize, numbers: &mut Vec<f64>| {
            let place = Place::new([0, index as u32], CENTER);
            entry
                .find(place, &part.mask)
                .pop()?
                .unpack(&part, &mut columns)?;
            numbers.extend_from_slice(&columns[0]);
            Some(())
        };

        let mut numbers = Vec::new();
        read(0, &mut numbers)?;
        let length = numbers[0] as usize;
        numbers.clear();
        for chunk in 0..length.div_ceil(LIST_CHUNK) {
            read(1 + chunk, &mut numbers)?;
        }
        numbers.truncate(length);
        Some(numbers)
    }
}

fn whole_block() -> Part {
    parts_of(Pixels::Area(Area::new(0, 0, SIDE, SIDE))).remove(0)
}

impl Default for IterationCache {
    fn default() -> Self {
        Self::new(Self::DEFAULT_BYTES)
    }
}

impl fmt::Debug for IterationCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IterationCache")
            .field("reused", &self.reused())
            .field("iterated", &self.iterated())
            .finish_non_exhaustive()
    }
}
