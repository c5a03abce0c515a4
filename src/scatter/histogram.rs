//! The sums of the weights in each bin, and the buffers through which a thread adds to them.
//!
//! A histogram is large, and points land all over it, so nearly each addition misses the cache. Two things make up for
//! that. Additions wait until there are hundreds, because a processor overlaps misses only within one tight loop. And
//! points of weight 1, which are the usual ones, are first counted in bytes, which mostly stay in the cache.

use std::sync::Arc;

use super::{layout::Layout, segment::Segment};
use crate::{builtins::CHANNELS, diagnostic::Error, routine::Table, vm::LaneValues};

/// So many points are enough to add at once.
const BATCH: usize = 512;

/// The arguments of one run of a `plot`, for each lane that ran it.
#[derive(Clone, Copy)]
pub struct Plots<'a> {
    pub count: usize,
    /// The number of the bin that the point is in, or -1 if it misses the picture.
    pub bins: LaneValues<'a>,
    pub channels: LaneValues<'a>,
    pub weights: LaneValues<'a>,
}

/// One thread's points that are not yet in a [`Histogram`].
pub struct PointBuffer {
    layout: Layout,
    /// Each is the index of a sum, and the grains to add to it.
    terms: Vec<(usize, u64)>,
    /// For each sum of positive weights, the points of weight 1 modulo 256. Each overflow becomes a term. It is empty if
    /// memory is short, and such points are then terms like any other.
    counts: Vec<u8>,
    /// The indices of the points of weight 1 that are not yet in `counts`.
    uncounted: Vec<u32>,
}

impl PointBuffer {
    /// Makes an empty buffer, which may take `spare_bytes` of memory besides a few thousand points.
    pub fn new(layout: Layout, spare_bytes: usize) -> Self {
        let mut counts = Vec::new();
        if layout.sums_per_sign() <= spare_bytes {
            counts = bytemuck::try_zeroed_vec(layout.sums_per_sign()).unwrap_or_default();
        }
        Self {
            layout,
            terms: Vec::new(),
            counts,
            uncounted: Vec::new(),
        }
    }

    /// Whether it is time to [add](Histogram::add) the terms.
    pub fn is_full(&self) -> bool {
        self.terms.len() >= BATCH
    }

    /// Takes some points, and returns how many of them name no channel, and so are dropped.
    #[inline]
    pub fn push(&mut self, plots: Plots) -> u64 {
        // Nearly always, all lanes have one channel and one weight.
        if let LaneValues::Each(bins) = plots.bins
            && let LaneValues::Same(channel) = plots.channels
            && let LaneValues::Same(weight) = plots.weights
            && is_channel(channel)
        {
            let indices = bins
                .iter()
                .copied()
                .map(self.layout.index_in(channel as usize));
            if weight == 1.0 && !self.counts.is_empty() {
                self.uncounted.extend(indices);
                if self.uncounted.len() >= BATCH {
                    self.count();
                }
            } else {
                let start = self.layout.start_for(weight);
                let grains = self.layout.grains(weight);
                self.terms
                    .extend(indices.map(|index| (start + index as usize, grains)));
            }
            return 0;
        }
        self.push_each(plots)
    }

    #[inline(never)]
    fn push_each(&mut self, plots: Plots) -> u64 {
        let layout = self.layout;
        let mut strays = 0;
        for lane in 0..plots.count {
            let channel = plots.channels.get(lane);
            if !is_channel(channel) {
                strays += 1;
                continue;
            }
            let weight = plots.weights.get(lane);
            let index = layout.index_in(channel as usize)(plots.bins.get(lane));
            self.terms.push((
                layout.start_for(weight) + index as usize,
                layout.grains(weight),
            ));
        }
        strays
    }

    /// Takes a line, and returns 1 if it names no channel, and so is dropped. `None` stands for one outside the picture.
    pub fn push_line(&mut self, segment: Option<&Segment>, channel: f64, weight: f64) -> u64 {
        if !is_channel(channel) {
            return 1;
        }
        let Some(segment) = segment else {
            return 0;
        };
        let first = self.layout.start_for(weight);
        let index = self.layout.index_in(channel as usize);

        // Rounding the running total, and not each bin's share, keeps the sum of the shares exact.
        let grains = self.layout.grains(weight) as f64;
        let up_to = |share: f64| (share * grains + 0.5) as u64;
        segment.walk(|bin, shares| {
            let grains = up_to(shares.end) - up_to(shares.start);
            self.terms.push((first + index(bin) as usize, grains));
        });
        0
    }

    /// Moves the waiting points of weight 1 into `counts`.
    fn count(&mut self) {
        let overflow = self.layout.grains(256.0);
        let counts = &mut self.counts[..];
        let terms = &mut self.terms;
        let mut add = |index: u32| {
            let count = &mut counts[index as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                terms.push((index as usize, overflow));
            }
        };
        // Reading a group's indices before any of its stores keeps those reads from waiting for the stores.
        let (groups, rest) = self.uncounted.as_chunks::<8>();
        for &group in groups {
            for index in group {
                add(index);
            }
        }
        for &index in rest {
            add(index);
        }
        self.uncounted.clear();
    }
}

fn is_channel(channel: f64) -> bool {
    (0.0..CHANNELS as f64).contains(&channel)
}

/// The sums for a whole picture, in [grains](Layout::grains). They saturate.
pub struct Histogram {
    layout: Layout,
    sums: Vec<u64>,
}

/// A finished histogram, as the pixels read it.
pub struct Sums {
    /// One row for each channel of each bin, with its sum of weights.
    pub hits: Arc<Table>,
    /// One row for each channel, with the largest of its sums and their mean.
    pub statistics: Arc<Table>,
}

impl Sums {
    /// Whether every sum is 0.
    pub fn is_blank(&self) -> bool {
        (0..self.statistics.len()).all(|channel| self.statistics.row(channel as f64) == [0.0; 2])
    }
}

impl Histogram {
    pub fn new(layout: Layout) -> Result<Self, Error> {
        let sums = bytemuck::try_zeroed_vec(layout.sums())
            .map_err(|()| Error::Limit("the sums of `scatter` do not fit in memory".into()))?;
        Ok(Self { layout, sums })
    }

    /// Takes the terms that are waiting in a buffer.
    pub fn add(&mut self, buffer: &mut PointBuffer) {
        for (index, grains) in buffer.terms.drain(..) {
            self.sums[index] = self.sums[index].saturating_add(grains);
        }
    }

    /// Takes all that a buffer still holds.
    pub fn absorb(&mut self, mut buffer: PointBuffer) {
        buffer.count();
        self.add(&mut buffer);
        for (sum, count) in self.sums.iter_mut().zip(buffer.counts) {
            // A page of sums that nothing has landed in stays untouched, and so takes no memory.
            if count > 0 {
                *sum = sum.saturating_add(self.layout.grains(1.0) * u64::from(count));
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (sum, more) in self.sums.iter_mut().zip(&other.sums) {
            *sum = sum.saturating_add(*more);
        }
    }

    /// Turns the sums into weights, times `factor`. The doubles take the place of the integers, so that a large picture
    /// is not in memory twice.
    pub fn finish(self, factor: f64) -> Sums {
        let Self { layout, mut sums } = self;
        let grains_per_weight = layout.grains(1.0) as f64;
        let length = layout.bins * layout.channels;
        let (positive, negative) = sums.split_at_mut(layout.sums_per_sign());

        let mut largest = vec![f64::NEG_INFINITY; layout.channels];
        let mut totals = vec![0.0; layout.channels];
        for (bin, sums) in positive[..length].chunks_mut(layout.channels).enumerate() {
            for (channel, sum) in sums.iter_mut().enumerate() {
                let less = negative
                    .get(bin * layout.channels + channel)
                    .copied()
                    .unwrap_or(0);
                let magnitude = sum.abs_diff(less) as f64 / grains_per_weight * factor;
                let weight = if less > *sum { -magnitude } else { magnitude };
                *sum = weight.to_bits();
                largest[channel] = largest[channel].max(weight);
                totals[channel] += weight;
            }
        }
        sums.truncate(length);

        let means = totals.into_iter().map(|total| total / layout.bins as f64);
        let statistics = largest
            .into_iter()
            .zip(means)
            .map(|(largest, mean)| [largest, mean]);
        Sums {
            hits: Table::of_cells(1, bytemuck::cast_vec(sums)),
            statistics: Table::new(statistics, [0.0; 2]),
        }
    }
}
