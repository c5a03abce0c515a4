//! Adaptive anti-aliasing, which samples more only where a picture needs it.
//!
//! A tile runs every centre, and finds each pixel's [`contrast`] with its neighbours. Two in three smooth pixels check
//! that with one more sample, a scout. A pixel that is still smooth keeps its centre's colour. The others get a trial
//! of four samples, and then, unless that settles it, the rest of the 4 x 4 grid. [`steps`] runs all that.
//!
//! So a pixel depends on samples up to two pixels away, and on nothing else. A tile works out a [`patch`] with such a
//! border, and takes what it can of that from the [`overlaps`] with earlier tiles.

mod contrast;
mod overlaps;
mod patch;
mod steps;

pub use overlaps::Overlaps;
pub use steps::color_adaptively;
