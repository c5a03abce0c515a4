//! The virtual machine: each instruction runs over a whole tile of pixels.
//!
//! An [`Executable`] is bytecode linked to the kernels of one instruction set, and is shared. Each thread
//! runs it on a [`Machine`] of its own. [`kernel`] has the SIMD loops, [`select`] chooses among them, and
//! [`escape`] fuses two. A test gives a [`lane_set`], and [`frames`] moves those pixels in and out of branches and
//! loops. A [`watch`] on a loop lets the pixels whose orbits repeat skip to its end. A [`routine`] has no SIMD form.

mod escape;
mod frames;
mod kernel;
mod lane_set;
mod link;
mod machine;
mod routine;
mod select;
#[cfg(test)]
mod tests;
mod watch;

pub use link::Executable;
pub use machine::{Machine, Output, Recorder};

use crate::math::backend::CHUNK;

/// The most pixels in a tile.
const MAX_LANES: usize = 1024;
const MAX_CHUNKS: usize = MAX_LANES / CHUNK;

/// Where a register is in a machine's memory.
#[derive(Clone, Copy, Default)]
struct Place {
    /// In chunks.
    start: u32,
    /// Applied to an index into the register: 0 if it is uniform, so that all pixels read one value.
    mask: u32,
}

impl Place {
    fn varies(self) -> bool {
        self.mask != 0
    }

    /// The index of a pixel's value among the machine's numbers.
    fn lane(self, lane: usize) -> usize {
        self.start as usize * CHUNK + (lane & self.mask as usize)
    }
}
