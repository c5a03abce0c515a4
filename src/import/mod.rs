//! Readers of other programs' files. Each translates a file into text in frac's own language, so no
//! later stage knows where a formula came from.

pub mod fractint;
#[cfg(feature = "files")]
pub mod location;
