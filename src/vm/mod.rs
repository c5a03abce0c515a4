//! The virtual machine: each instruction runs over a whole tile of pixels.
//!
//! An [`Executable`] is bytecode linked to the [kernels](crate::math::kernel) of one instruction set, and is shared.
//! Each thread runs it on a [`Machine`] of its own. [`escape`] fuses two kernels. A test gives a [`lane_set`], and
//! [`frames`] moves those pixels in and out of branches and loops. A [`cycle_detector`] on a loop lets the pixels whose orbits
//! repeat skip to its end. A [`routine`] has no SIMD form.

mod cycle_detector;
mod escape;
mod frames;
mod lane_set;
mod link;
mod machine;
mod routine;

pub use link::Executable;
pub use machine::{LaneValues, Machine, Recorder};
