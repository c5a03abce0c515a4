//! The virtual machine: each instruction runs over a whole tile of pixels.
//!
//! An [`Executable`] is bytecode linked to the [kernels](crate::math::kernel) of one instruction set, and is shared.
//! Each thread runs it on a [`Machine`] of its own. A pixel's place in the registers is its *lane*.
//!
//! | File | Job |
//! |---|---|
//! | [`link`] | Chooses each instruction's kernel, and each register's place in memory |
//! | [`escape`] | Finds where one kernel can both make z and test its size |
//! | [`square_loop`] | Finds the loops that are just z² + c |
//! | [`burst`] | Runs many iterations of such a loop at once |
//! | [`machine`] | Holds the registers, and runs the instructions |
//! | [`lane_set`] | Holds the pixels that passed a test |
//! | [`frames`] | Moves those pixels into and out of branches and loops |
//! | [`cycle_detector`] | Lets the pixels whose orbits repeat skip to the end of a loop |
//! | [`arrays`] | Holds the arrays that belong to each pixel |
//! | [`imported`] | Holds the inputs that come from earlier layers |
//! | [`routine`] | Runs the other operations that carry data |

mod arrays;
mod burst;
mod cycle_detector;
mod escape;
mod frames;
mod imported;
mod lane_set;
mod link;
mod machine;
mod routine;
mod square_loop;

pub use arrays::PixelArrays;
pub use imported::{ImportColumn, Imported};
pub use link::Executable;
pub use machine::{LaneValues, Machine, Recorder, Report};
