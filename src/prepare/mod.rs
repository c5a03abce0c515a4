//! From a checked program to one that can run, including the work that is done once for a picture.
//!
//! The [`driver`] takes a function through the later stages, and gives a [`runnable`] one or a deep zoom. On the way, the
//! optimiser asks it for [`tables`], some of which take a search for [`roots`] or a whole picture of [`expw`],
//! and for the [`ramps`] of gradients with stops.
//!
//! Parameters, the mapping and roots need values before there is a picture. They get them from the same compiler and VM
//! as the pixels do, so a constant expression means what it means anywhere else.

mod driver;
mod expw;
mod ramps;
mod roots;
mod runnable;
mod table_cache;
mod tables;

pub use driver::{Driver, Instance, Target};
pub use ramps::Ramps;
pub use runnable::{Runnable, cut_short, endless_loop};
pub use table_cache::TableCache;
