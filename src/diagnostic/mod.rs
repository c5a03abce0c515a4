//! Located messages. The stages report a [`Problem`] at a [`Span`]; [`Sources`] makes it a [`Diagnostic`].

mod error;
mod located;
mod problem;
mod source;
mod sources;
mod suggest;

pub use error::Error;
pub use located::{Diagnostic, printable};
pub use problem::{Hint, Problem, Severity, Span, error, plural, warning};
pub use source::{Source, decode};
pub use sources::{Failure, Sources};
pub use suggest::{closest, did_you_mean, meant, misspelling};
