//! How the numbers that kernels work on lie in memory.

use crate::backend::CHUNK;

/// `MAX_LANES` is the most pixels in a tile.
pub const MAX_LANES: usize = 1024;
pub const MAX_CHUNKS: usize = MAX_LANES / CHUNK;

/// An `Address` is where a register is in a machine's memory.
#[derive(Clone, Copy, Default)]
pub struct Address {
    /// The start is counted in chunks.
    pub start: u32,
    /// The mask is applied to an index into the register. It is 0 if it is uniform, so that all pixels read one value.
    pub mask: u32,
}

impl Address {
    #[inline]
    pub fn varies(self) -> bool {
        self.mask != 0
    }

    /// Returns the index of a pixel's value among the machine's numbers.
    #[inline]
    pub fn lane(self, lane: usize) -> usize {
        self.start as usize * CHUNK + (lane & self.mask as usize)
    }
}
