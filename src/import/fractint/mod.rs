//! The second front end: Fractint's formulas and parameter files, translated into frac's own language.
//!
//! [`read`] finds a file's entries and parses the one that is asked for. An [`entry`] is a formula with all that
//! decides its picture, and [`mod@write`] turns it into text that a person can go on editing. No later stage knows that
//! the text was not typed.

mod entry;
mod functions;
mod read;
mod types;
mod write;

pub use entry::Entry;
#[cfg(feature = "files")]
pub use entry::Neighbours;
pub use read::collection::Collection;
pub use write::translate;
