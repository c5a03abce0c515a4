//! The error of a builtin's definition.

use crate::diagnostic::{Error, Failure};

/// Why a builtin cannot be applied.
pub enum Refusal {
    /// A fault in the arguments. The definition does not know where it was called, so its caller
    /// attaches the span.
    Because(String),
    /// A failure that is passed on as it is, such as a timeout while a table was being made.
    Failed(Failure),
}

impl From<String> for Refusal {
    fn from(reason: String) -> Self {
        Self::Because(reason)
    }
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Failed(error.into())
    }
}
