//! How a reference's rows are cut into segments, and those into batches.

/// What the first segment and the longest may cost, in operations of cost 1.
///
/// Pixels wait for a whole segment, however few of its rows they need, so the first is short. But every
/// lane has to leave the VM where a segment ends, so the later ones are long.
const FIRST_COST: usize = 1 << 13;
const LONGEST_COST: usize = 1 << 18;
/// The bounds on a segment's rows, whatever they cost.
const FEWEST_ROWS: usize = 8;
const MOST_ROWS: usize = 8192;
/// Past this many bits, a row's cost is taken to grow in proportion.
const CHEAP_BITS: usize = 1024;
/// A batch has at most this many rows, so that their big floats stay in the processor's cache.
const BATCH_ROWS: usize = 256;

/// The lengths `first`, `first`, 2 `first`, 4 `first` and so on, up to `longest`, which then repeats. Both
/// are powers of 2, so a segment's start is a multiple of its length.
#[derive(Clone, Copy)]
pub struct SegmentLengths {
    first: usize,
    longest: usize,
}

impl SegmentLengths {
    /// Picks the lengths for rows of this cost, which is a power of 2.
    pub fn new(row_cost: usize, bits: usize) -> Self {
        debug_assert!(row_cost.is_power_of_two());
        let row_cost = row_cost * bits.div_ceil(CHEAP_BITS).next_power_of_two();
        let rows = |cost: usize| (cost / row_cost).clamp(FEWEST_ROWS, MOST_ROWS);
        Self {
            first: rows(FIRST_COST),
            longest: rows(LONGEST_COST),
        }
    }

    /// Returns the number of the segment that has a row.
    #[inline]
    pub fn segment_of(self, row: usize) -> usize {
        let doublings =
            |row: usize| (usize::BITS - (row >> self.first.ilog2()).leading_zeros()) as usize;
        if row < self.longest {
            doublings(row)
        } else {
            doublings(self.longest) + (row >> self.longest.ilog2()) - 1
        }
    }

    /// Returns the length of the segment that starts on a row.
    pub fn of_segment_at(self, start: usize) -> usize {
        start.clamp(self.first, self.longest)
    }

    /// Returns the length of the batch that starts on a row. No batch has rows of two segments.
    pub fn of_batch_at(self, start: usize) -> usize {
        self.of_segment_at(start).min(BATCH_ROWS)
    }
}
