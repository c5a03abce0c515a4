//! Errors and warnings, with their places in the text.
//!
//! Inside the compiler, a stage reports a [`Problem`] at a [`Span`], which is only two offsets, and
//! gives up with a [`Failure`]. At the library's edge, [`Sources`] finds the text that a span is in,
//! and makes the public [`Diagnostic`] and [`Error`] of those.

mod error;
mod located;
mod os_error;
mod problem;
mod remedy;
mod source;
mod sources;
mod suggest;

pub use error::Error;
pub use located::{Diagnostic, printable};
#[cfg(feature = "files")]
pub use os_error::NO_SUCH_FILE;
pub use problem::{Hint, Problem, Severity, Span, error, plural, warning};
pub use remedy::{Remedy, phrase};
pub use source::{Source, decode};
pub use sources::{Failure, Sources};
pub use suggest::{closest, did_you_mean, meant, misspelling};
