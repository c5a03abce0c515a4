//! Readers of other programs' files. Each translates a file into text in frac's own language, so no
//! later stage knows where a formula came from.

mod entry;
pub mod fractint;
#[cfg(feature = "files")]
pub mod location;
mod messages;
mod text;
pub mod ultra_fractal;

pub use entry::Entry;
