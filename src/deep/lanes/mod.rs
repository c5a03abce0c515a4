//! Takes a tile's samples through a deep zoom.
//!
//! Each sample is a *lane*, whose numbers lie in the columns of a [`table`]. Lanes that are on the same
//! row of the reference, and need the same next step, form a *group*: a list of lanes that goes
//! through that step together, a SIMD [`vector`] at a time.
//!
//! ```text
//!            +----- rebase -----+
//!            |------ skip ------|
//!            v                  |
//! start -> decide --------------+----> finish -> tail
//!            ^                  |        ^
//!            +---- iterate <----+        |
//!                     +------------------+
//! ```
//!
//! - The [`runner`] starts lanes on a reference, gives the glitched ones another, and runs the *tail*:
//!   all of the formula that is left once a lane needs no reference. A [`split_runner`] does the same in
//!   two calls, for recolouring.
//! - A [`sweep`] drives the cycle in the middle, from a [`queue`]. It asks [`decide`] what lanes do next,
//!   and has them [`shift`] to an anchor, [`skip`], or [`iterate`], on the VM or in a [`burst`]. Lanes
//!   part ways in [`grouping`].
//!
//! What happens to a lane depends on that lane and its reference alone. Groups only share the cost,
//! so no pixel depends on the tile, the thread or the width of a vector.

mod burst;
mod cancellation;
mod decide;
mod grouping;
mod iterate;
mod machine;
mod observer;
mod periodicity;
mod precision;
mod queue;
mod reader;
mod runner;
mod shift;
mod skip;
mod split_runner;
mod sweep;
mod table;
mod vector;

pub use observer::{LaneEvent, Observation};
pub use runner::Runner;
pub use split_runner::SplitRunner;
