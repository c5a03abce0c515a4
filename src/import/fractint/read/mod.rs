//! The parsers for Fractint's files.
//!
//! | File | Reads |
//! |---|---|
//! | [`collection`] | Where a file's entries are, after [`mail`] has undone quoting and encoding |
//! | [`formula`] | A formula, once [`clean`] has taken out its blanks. [`explain`] words the syntax errors |
//! | [`keys`] | A picture, which [`values`] splits into words |
//! | [`view`], [`symmetry`], [`rules`], [`palette`] | The keys that say where a picture is, and how it is coloured |

mod clean;
pub mod collection;
mod explain;
pub mod formula;
pub mod keys;
pub mod mail;
pub mod palette;
pub mod rules;
pub mod symmetry;
pub mod values;
pub mod view;
