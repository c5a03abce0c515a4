//! The optimiser: from a checked program and one picture's constants to a scheduled [`graph::Graph`].
//!
//! - [`mod@lower`] runs through the program once, inlining functions and turning variables into values that are
//!   assigned once. Parameters are constants by now, so they cost nothing. [`state`] is what it keeps track of;
//!   [`control`], [`loops`], [`unroll`] and [`observe`] lower branches, loops and effects.
//! - [`simplify`] folds, rewrites and numbers each operation as it is made. Operations belong to no block,
//!   so one that is written twice, anywhere, exists once.
//! - For a deep zoom, [`exact`] keeps that from rounding anything.
//! - [`termination`] finds the loops that visibly end, by their [`induction`] variables. The others get a budget.
//! - [`mod@schedule`] drops what is dead, moves the rest out of loops and into branches, and finds the values
//!   that are the same for a whole tile. [`cycles`] finds the loops where an orbit that repeats can skip to the limit
//!   that their [`counters`] set.
//! - [`verify`] checks a graph's invariants in debug builds, and [`display`] prints one.
//!
//! A rewrite that changes rounding looks only at how a value was made, never at who uses it. So watching
//! a pixel, which adds uses, cannot change its colour.

mod control;
pub mod counters;
mod cycles;
pub mod display;
mod exact;
pub mod graph;
mod ids;
mod induction;
mod iterations;
mod job;
mod loops;
mod lower;
mod observe;
mod schedule;
mod simplify;
mod site;
mod state;
mod termination;
mod unroll;
mod verify;

pub use cycles::{Cycle, read_after};
pub use exact::Exact;
pub use job::{Arithmetic, Constant, CountedLoops, Job, PictureInputs, Reporting, Tables};
pub use lower::{Lowered, lower};
pub use schedule::{Schedule, schedule};
pub use simplify::{GraphBuilder, without_store};
pub use site::{PrintItem, Site, output};
