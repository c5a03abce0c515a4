//! The error of a builtin's definition.

use crate::{Error, diagnostic::Failure};

/// A `Refusal` says why a builtin cannot be applied.
pub enum Refusal {
    /// The reason is shown at the call.
    Because(String),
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
