//! The optimiser: from a checked program and one picture's constants to a scheduled
//! [`Graph`](graph::Graph).
//!
//! There are two steps, and no passes that rewrite a finished graph over and over.
//!
//! **Lowering** runs through the program once, as a [`Job`] asks. It inlines functions and turns
//! variables into values that are assigned once. Parameters are constants by now, so they cost
//! nothing.
//!
//! - [`mod@lower`] drives it, [`state`] is what it keeps track of, and [`globals`] is where it starts.
//! - [`control`], [`loops`] and [`unroll`] lower branches and loops. [`termination`] finds the loops
//!   that visibly end, by their [`induction`] variables. The others get a budget of iterations, so
//!   that every pixel ends.
//! - [`arrays`] makes variables of an array's elements where it can, and otherwise keeps them in the
//!   pixel's [`memory`], as the [`array_plan`] says. [`fill_once`] makes a table of an array that is
//!   the same for all pixels.
//! - [`layers`] reads what earlier layers have left, and hands on what later ones take.
//! - [`observe`] and [`iterations`] add what a run reports, under the names in [`site`].
//! - [`builder`] folds and numbers each operation as it is made, and [`simplify`] rewrites it.
//!   An operation is not tied to the block where it was written, so one that is written twice,
//!   anywhere, exists once. For a deep zoom, [`exact`] keeps these from rounding anything.
//! - [`slopes`] then copies the graph with derivatives in place of `ddx` and `ddy`, if it has any.
//!
//! **Scheduling** decides where each node runs.
//!
//! - [`mod@schedule`] drops what is dead, moves the rest out of loops and into branches, and finds
//!   the values that are the same for a whole tile.
//! - [`cycles`] finds the loops where an orbit that repeats can skip to the limit that their
//!   [`counters`] set. `read_after` tells it which of a loop's results such a pixel still needs.
//!
//! For recolouring, [`mod@split`] cuts a finished graph at the end of a loop, and [`digest`] names a part of one.
//!
//! [`verify`] checks a graph's invariants in debug builds, and [`display`] prints one.
//!
//! A rewrite that changes rounding looks only at how a value was made, never at who uses it. So
//! watching a pixel, which adds uses, cannot change its colour.

mod array_plan;
mod arrays;
mod builder;
mod control;
pub mod counters;
mod cycles;
mod digest;
pub mod display;
mod exact;
mod fill_once;
mod globals;
pub mod graph;
mod ids;
mod induction;
mod iterations;
mod job;
mod layers;
mod loops;
mod lower;
mod memory;
mod observe;
mod read_after;
mod schedule;
mod simplify;
mod site;
mod slopes;
mod split;
mod state;
mod store;
mod termination;
mod unroll;
mod verify;

pub use builder::GraphBuilder;
pub use cycles::Cycle;
pub use digest::{Digest, Slice};
pub use exact::{Exact, TableMaker};
pub use job::{Arithmetic, Constant, CountedLoops, Job, PictureInputs, Reporting, Tables};
pub use layers::{live_inputs, loop_fed_by_import};
pub use lower::{Lowered, lower};
pub use read_after::read_after;
pub use schedule::{Schedule, schedule};
pub use site::{PrintItem, Site, output};
pub use split::split;
pub use store::without_store;
