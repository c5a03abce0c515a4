//! The sums of the weights in each bin.

use std::sync::Arc;

use crate::{Error, builtins::LAYERS, routine::Table, vm::LaneValues};

/// A weight of 1 is this many units.
pub const UNITS_PER_WEIGHT: f64 = 256.0;
/// So many points are enough to add at once.
const BATCH: usize = 512;

/// A `Layout` says how a histogram's sums lie in memory. Those of one bin lie together, since one point often goes into
/// several layers.
#[derive(Clone, Copy)]
pub struct Layout {
    pub bins: usize,
    pub layers: usize,
    /// Whether negative weights have sums of their own, after the others. Sums that saturate are independent of their
    /// order only if all their terms have one sign.
    pub is_signed: bool,
}

impl Layout {
    /// The sums of one sign end in one more, which takes all that misses.
    fn half(self) -> usize {
        self.bins.saturating_mul(self.layers).saturating_add(1)
    }

    /// Returns a function from a bin to the place of its sum in a layer, among those of one sign. A bin of -1 is a miss.
    fn index_in(self, layer: usize) -> impl Fn(f64) -> u32 {
        debug_assert!(layer < self.layers && u32::try_from(self.half()).is_ok());
        // In doubles, a loop over many bins can be vectorised.
        let (layers, layer, miss) = (self.layers as f64, layer as f64, (self.half() - 1) as f64);
        move |bin| {
            whole(if bin < 0.0 {
                miss
            } else {
                bin * layers + layer
            })
        }
    }

    /// Returns where the sums start that take this weight.
    fn offset(self, weight: f64) -> usize {
        if weight < 0.0 { self.half() } else { 0 }
    }

    pub fn sums(self) -> usize {
        self.half().saturating_mul(1 + usize::from(self.is_signed))
    }

    pub fn bytes(self) -> usize {
        self.sums().saturating_mul(size_of::<u64>())
    }
}

pub struct Histogram {
    layout: Layout,
    sums: Vec<u64>,
}

fn is_layer(layer: f64) -> bool {
    (0.0..LAYERS as f64).contains(&layer)
}

/// Converts a whole number that fits. That is quicker than a cast, which has to saturate.
fn whole(number: f64) -> u32 {
    const SHIFT: f64 = (1u64 << 52) as f64;
    (number + SHIFT).to_bits() as u32
}

/// Returns the size of a weight in units, rounded. The cast saturates, and makes a NaN 0.
pub fn units(weight: f64) -> u64 {
    (weight.abs() * UNITS_PER_WEIGHT + 0.5) as u64
}

/// `Points` holds one thread's points until there are enough to add at once. Nearly each misses the cache, and a
/// processor overlaps such misses only within one tight loop.
pub struct Points {
    layout: Layout,
    /// Each of these is the index of a sum, and what to add to it.
    terms: Vec<(usize, u64)>,
    /// These count the points of weight 1, which are the usual ones, and carry into `terms` every 256. At an eighth of the
    /// sums' size they mostly stay in the cache. There are none if memory is short.
    counts: Vec<u8>,
    /// These are the indices of the points of weight 1 that are not yet in `counts`.
    uncounted: Vec<u32>,
}

impl Points {
    /// `spare_bytes` is how much memory it may take besides a few thousand points.
    pub fn new(layout: Layout, spare_bytes: usize) -> Self {
        let counts = (layout.half() <= spare_bytes)
            .then(|| bytemuck::try_zeroed_vec(layout.half()).ok())
            .flatten();
        Self {
            layout,
            terms: Vec::new(),
            counts: counts.unwrap_or_default(),
            uncounted: Vec::new(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.terms.len() >= BATCH
    }

    /// Takes `count` points, and returns how many of them name no layer. A bin of -1 is a miss.
    #[inline]
    pub fn push(&mut self, count: usize, [bins, layers, weights]: [LaneValues; 3]) -> u64 {
        let layout = self.layout;
        if let (LaneValues::Each(bins), LaneValues::Same(layer), LaneValues::Same(weight)) =
            (bins, layers, weights)
            && is_layer(layer)
        {
            let indices = bins.iter().copied().map(layout.index_in(layer as usize));
            if weight == 1.0 && !self.counts.is_empty() {
                self.uncounted.extend(indices);
                if self.uncounted.len() >= BATCH {
                    self.count();
                }
            } else {
                let (offset, units) = (layout.offset(weight), units(weight));
                self.terms
                    .extend(indices.map(|index| (index as usize + offset, units)));
            }
            return 0;
        }
        self.push_each(count, [bins, layers, weights])
    }

    /// Moves the waiting points of weight 1 into `counts`.
    fn count(&mut self) {
        let (counts, terms) = (&mut self.counts[..], &mut self.terms);
        let mut add = |index: u32| {
            let count = &mut counts[index as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                terms.push((index as usize, units(256.0)));
            }
        };
        // Reading a group's indices before any of its stores keeps those reads from waiting for the stores.
        let (groups, rest) = self.uncounted.as_chunks::<8>();
        for &group in groups {
            group.into_iter().for_each(&mut add);
        }
        rest.iter().copied().for_each(add);
        self.uncounted.clear();
    }

    #[inline(never)]
    fn push_each(&mut self, count: usize, [bins, layers, weights]: [LaneValues; 3]) -> u64 {
        let (layout, before) = (self.layout, self.terms.len());
        for lane in (0..count).filter(|&lane| is_layer(layers.get(lane))) {
            let (layer, weight) = (layers.get(lane) as usize, weights.get(lane));
            let index = layout.index_in(layer)(bins.get(lane)) as usize;
            self.terms
                .push((index + layout.offset(weight), units(weight)));
        }
        (before + count - self.terms.len()) as u64
    }
}

impl Histogram {
    pub fn new(layout: Layout) -> Result<Self, Error> {
        let sums = bytemuck::try_zeroed_vec(layout.sums())
            .map_err(|()| Error::Limit("the sums of `scatter` do not fit in memory".into()))?;
        Ok(Self { layout, sums })
    }

    /// Adds the points that are waiting.
    pub fn add(&mut self, points: &mut Points) {
        for (index, units) in points.terms.drain(..) {
            self.sums[index] = self.sums[index].saturating_add(units);
        }
    }

    /// Adds all that a thread still holds.
    pub fn absorb(&mut self, mut points: Points) {
        points.count();
        self.add(&mut points);
        for (sum, count) in self
            .sums
            .iter_mut()
            .zip(points.counts)
            .filter(|(_, count)| *count > 0)
        {
            *sum = sum.saturating_add(units(1.0) * u64::from(count));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.sums
            .iter_mut()
            .zip(&other.sums)
            .for_each(|(sum, more)| *sum = sum.saturating_add(*more));
    }

    /// Returns the sums times `factor`, in the memory that they had, and the largest and the mean of each layer.
    pub fn into_tables(self, factor: f64) -> [Arc<Table>; 2] {
        let Self { layout, mut sums } = self;
        let (positive, negative) = sums.split_at_mut(layout.half());
        let mut statistics = vec![[f64::NEG_INFINITY, 0.0]; layout.layers];
        for (start, bin) in (0..)
            .step_by(layout.layers)
            .zip(positive[..layout.half() - 1].chunks_mut(layout.layers))
        {
            for (layer, (sum, [largest, total])) in bin.iter_mut().zip(&mut statistics).enumerate()
            {
                let less = negative.get(start + layer).copied().unwrap_or(0);
                let size = sum.abs_diff(less) as f64 / UNITS_PER_WEIGHT * factor;
                let value = if less > *sum { -size } else { size };
                (*sum, *largest, *total) = (value.to_bits(), largest.max(value), *total + value);
            }
        }
        sums.truncate(layout.half() - 1);
        let statistics = statistics
            .into_iter()
            .map(|[largest, total]| [largest, total / layout.bins as f64]);
        [
            Table::of_cells(1, bytemuck::cast_vec(sums)),
            Table::new(statistics, [0.0; 2]),
        ]
    }
}
