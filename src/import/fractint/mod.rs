//! Fractint's formulas and parameter files, translated into frac's own language.
//!
//! A file is a [`Collection`] of named entries. An entry is either a bare *formula*, or a *picture*: a list of `key=value`
//! words that choose a formula or one of the built-in [`types`], a view, colouring rules and a palette.
//!
//! [`read`] has the parsers, and [`load`] puts their results together as an [`Entry`], which has all that decides one
//! picture. [`mod@write`] turns that into text that a person can go on editing. No later stage knows that the text was
//! not typed.

mod entry;
mod functions;
mod load;
mod read;
mod types;
mod write;

pub use entry::Entry;
#[cfg(feature = "files")]
pub use load::Neighbours;
pub use read::collection::Collection;
pub use write::translate;
