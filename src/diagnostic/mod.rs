//! Located messages. The stages report a [`Problem`] at a [`Span`]; [`Sources`] makes it a [`Diagnostic`].

mod located;
mod problem;
mod source;
mod sources;

pub use located::{Diagnostic, printable};
pub use problem::{Problem, Severity, Span, error, plural, warning};
pub use source::{Source, decode};
pub use sources::{Failure, Sources};

pub use crate::suggest::did_you_mean;
