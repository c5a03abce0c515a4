//! Where each sum of a histogram lies in memory, and in what unit it counts.

use crate::{builtins::CHANNELS, ir::Site};

/// Sums are integers. A weight is rounded to whole units, of which 1 has so many.
pub const UNITS_PER_WEIGHT: f64 = 256.0;
/// The parts that each unit is split into if there are lines, since one may spread a unit over thousands of bins.
const GRAINS_FOR_LINES: u64 = 1 << 16;

/// Returns the magnitude of a weight in units, rounded. The cast saturates, and makes a NaN 0.
pub fn units(weight: f64) -> u64 {
    (weight.abs() * UNITS_PER_WEIGHT + 0.5) as u64
}

/// The order of a histogram's sums.
///
/// Those of one bin lie together, channel by channel, since one point often goes into several channels. After all the bins
/// comes one more sum, which takes the points that miss the picture, so that adding a point needs no branch. If weights
/// can be negative, all that is repeated for their magnitudes.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub bins: usize,
    pub channels: usize,
    /// Whether negative weights have sums of their own. Sums that saturate are independent of their order only if all
    /// their terms have one sign.
    is_signed: bool,
    /// What the sums count in: a *grain* is a unit divided by this.
    grains_per_unit: u64,
}

impl Layout {
    /// Returns the smallest layout that has room for whatever these sites can plot.
    pub fn for_sites(sites: &[Site], bins: usize) -> Self {
        let mut layout = Self {
            bins,
            channels: 1,
            is_signed: false,
            grains_per_unit: 1,
        };
        for site in sites {
            if let Site::Plot {
                channel,
                is_positive,
                is_line,
                ..
            } = site
            {
                layout.channels = layout
                    .channels
                    .max(channel.map_or(CHANNELS, |channel| channel + 1));
                layout.is_signed |= !is_positive;
                if *is_line {
                    layout.grains_per_unit = GRAINS_FOR_LINES;
                }
            }
        }
        layout
    }

    /// Returns the magnitude of a weight in grains.
    pub fn grains(self, weight: f64) -> u64 {
        units(weight).saturating_mul(self.grains_per_unit)
    }

    /// Returns the number of sums for weights of one sign, with the one for misses.
    pub fn sums_per_sign(self) -> usize {
        self.bins.saturating_mul(self.channels).saturating_add(1)
    }

    pub fn sums(self) -> usize {
        let signs = if self.is_signed { 2 } else { 1 };
        self.sums_per_sign().saturating_mul(signs)
    }

    pub fn bytes(self) -> usize {
        self.sums().saturating_mul(size_of::<u64>())
    }

    /// Returns the index of the first sum for weights that have the sign of this one.
    pub fn start_for(self, weight: f64) -> usize {
        if weight < 0.0 {
            self.sums_per_sign()
        } else {
            0
        }
    }

    /// Returns a function from a bin to the index of its sum in a channel, among those of one sign. A bin of -1 is a miss.
    pub fn index_in(self, channel: usize) -> impl Fn(f64) -> u32 {
        debug_assert!(channel < self.channels && u32::try_from(self.sums_per_sign()).is_ok());
        // In doubles, a loop over many bins can be vectorised.
        let channels = self.channels as f64;
        let channel = channel as f64;
        let miss = (self.sums_per_sign() - 1) as f64;
        move |bin| {
            to_index(if bin < 0.0 {
                miss
            } else {
                bin * channels + channel
            })
        }
    }
}

/// Converts a whole number that fits. That is quicker than a cast, which has to saturate.
fn to_index(number: f64) -> u32 {
    // From 2^52 on, a double's last bit is worth 1. So the low bits of the sum are the number.
    const SHIFT: f64 = (1u64 << 52) as f64;
    (number + SHIFT).to_bits() as u32
}
