//! What `include` brings in.
//!
//! A [`Catalog`] says where modules may come from. [`resolve()`] follows the `include`s of a text through it, by their
//! tokens alone, so that a picture can carry its modules whether or not it compiles. Once all are parsed, [`link()`]
//! merges their definitions into the formula's. Later stages see one file, and a [`Visibility`] that says which of its
//! names each module knows of.

mod catalog;
mod link;
mod resolve;
mod visibility;

pub use catalog::Catalog;
#[cfg(feature = "handlers")]
pub use catalog::is_bundled;
pub use link::link;
pub use resolve::{Resolved, resolve};
pub use visibility::Visibility;
