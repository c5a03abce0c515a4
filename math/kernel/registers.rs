//! How the numbers that kernels work on lie in memory.
//!
//! A machine's memory is one slice of doubles. A *varying* register has a value for each pixel of the tile. A *uniform* one
//! has the same value for all, and is a single chunk with that value in every lane.

use crate::backend::CHUNK;

/// The most pixels in a tile.
pub const MAX_LANES: usize = 1024;
/// The most chunks in a register.
pub const MAX_CHUNKS: usize = MAX_LANES / CHUNK;

/// Where a register is in a machine's memory.
#[derive(Clone, Copy, Default)]
pub struct Address {
    /// The index of its first chunk.
    pub start: u32,
    /// What an index into the register is masked by: all ones if it varies, and 0 if it is uniform, so that all pixels
    /// read one value.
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
