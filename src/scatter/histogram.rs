//! The sums of the weights in each bin.

use std::sync::Arc;

use crate::{
    Error,
    builtins::{LAYERS, routine::Table},
    math::kernel::MAX_LANES,
    vm::LaneValues,
};

/// A weight of 1 is this many units.
const UNITS: f64 = 256.0;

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

    /// Returns the place of a sum among those of its sign. A bin of -1 is a miss.
    fn index(self, bin: f64, layer: usize) -> usize {
        debug_assert!(layer < self.layers);
        // As an unsigned number, that of a miss is larger than any.
        whole(bin).wrapping_mul(self.layers).wrapping_add(layer).min(self.half() - 1)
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

/// Returns a whole number of less than 51 bits in two's complement. That is quicker than a cast, which has to saturate.
fn whole(number: f64) -> usize {
    const SHIFT: f64 = (3u64 << 51) as f64;
    (number + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as usize
}

/// Returns the size of a weight in units, rounded. The cast saturates, and makes a NaN 0.
fn units(weight: f64) -> u64 {
    (weight.abs() * UNITS + 0.5) as u64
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
    /// This is room for the indices of one report's points.
    landed: Box<[u32; MAX_LANES]>,
}

impl Points {
    /// `spare_bytes` is how much memory it may take besides a few thousand points.
    pub fn new(layout: Layout, spare_bytes: usize) -> Self {
        let counts =
            (layout.half() <= spare_bytes).then(|| bytemuck::try_zeroed_vec(layout.half()).ok()).flatten();
        Self { layout, terms: Vec::new(), counts: counts.unwrap_or_default(), landed: Box::new([0; _]) }
    }

    pub fn is_full(&self) -> bool {
        const ENOUGH: usize = 512;
        self.terms.len() >= ENOUGH
    }

    /// Takes `count` points, and returns how many of them name no layer. A bin of -1 is a miss.
    #[inline]
    pub fn push(&mut self, count: usize, [bins, layers, weights]: [LaneValues; 3]) -> u64 {
        let layout = self.layout;
        if let (LaneValues::Each(bins), LaneValues::Same(layer), LaneValues::Same(weight)) =
            (bins, layers, weights)
            && is_layer(layer)
        {
            if weight == 1.0 && !self.counts.is_empty() {
                self.count(bins, layer as u8);
                return 0;
            }
            let (layer, offset, units) = (layer as usize, layout.offset(weight), units(weight));
            self.terms.extend(bins.iter().map(|&bin| (layout.index(bin, layer) + offset, units)));
            return 0;
        }
        self.push_each(count, [bins, layers, weights])
    }

    /// Takes points of weight 1.
    fn count(&mut self, bins: &[f64], layer: u8) {
        // The misses go first. As one sum, each would have to wait for the last, and so would the points between them.
        let mut kept = 0;
        for &bin in bins {
            self.landed[kept % MAX_LANES] = self.layout.index(bin, layer.into()) as u32;
            kept += usize::from(bin >= 0.0);
        }
        for index in self.landed[..kept].iter().map(|&index| index as usize) {
            self.counts[index] = self.counts[index].wrapping_add(1);
            if self.counts[index] == 0 {
                self.terms.push((index, units(256.0)));
            }
        }
    }

    #[inline(never)]
    fn push_each(&mut self, count: usize, [bins, layers, weights]: [LaneValues; 3]) -> u64 {
        let (layout, before) = (self.layout, self.terms.len());
        for lane in (0..count).filter(|&lane| is_layer(layers.get(lane))) {
            let (layer, weight) = (layers.get(lane) as usize, weights.get(lane));
            self.terms.push((layout.index(bins.get(lane), layer) + layout.offset(weight), units(weight)));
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
        self.add(&mut points);
        for (sum, count) in self.sums.iter_mut().zip(points.counts).filter(|(_, count)| *count > 0) {
            *sum = sum.saturating_add(units(1.0) * u64::from(count));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, more)| *sum = sum.saturating_add(*more));
    }

    /// Returns the sums times `factor`, in the memory that they had, and the largest and the mean of each layer.
    pub fn into_tables(self, factor: f64) -> [Arc<Table>; 2] {
        let Self { layout, mut sums } = self;
        let (positive, negative) = sums.split_at_mut(layout.half());
        let mut statistics = vec![[f64::NEG_INFINITY, 0.0]; layout.layers];
        for (start, bin) in
            (0..).step_by(layout.layers).zip(positive[..layout.half() - 1].chunks_mut(layout.layers))
        {
            for (layer, (sum, [largest, total])) in bin.iter_mut().zip(&mut statistics).enumerate() {
                let less = negative.get(start + layer).copied().unwrap_or(0);
                let size = sum.abs_diff(less) as f64 / UNITS * factor;
                let value = if less > *sum { -size } else { size };
                (*sum, *largest, *total) = (value.to_bits(), largest.max(value), *total + value);
            }
        }
        sums.truncate(layout.half() - 1);
        let statistics = statistics.into_iter().map(|[largest, total]| [largest, total / layout.bins as f64]);
        [Table::of_cells(1, bytemuck::cast_vec(sums)), Table::new(statistics, [0.0; 2])]
    }
}
