//! The one error type.

use crate::Diagnostic;

/// An `Error` says why compiling or rendering failed.
///
/// ```
/// let error = frac::Formula::compile("fractal { }").unwrap_err();
/// assert!(matches!(error, frac::Error::Formula(_)));
/// assert_eq!(error.diagnostics()[0].line(), 1);
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The formula, or a value given for a parameter, is wrong. Warnings are listed with the errors.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))]
    Formula(Vec<Diagnostic>),
    /// A view, an area, a buffer, a palette or another argument cannot be used.
    #[error("{0}")]
    Invalid(String),
    /// The work would exceed one of the [`Limits`](crate::Limits).
    #[error("{0}")]
    Limit(String),
    /// [`Stop::cancel`](crate::Stop::cancel) was called.
    #[error("cancelled")]
    Cancelled,
    /// The deadline passed.
    #[error("the time limit was reached")]
    TimedOut,
    /// The receiver of printed text failed.
    #[error("{0}")]
    Print(#[source] std::io::Error),
    /// Some choices do not go together, like 16 bits in a JPEG, or a framing that leaves no region.
    #[error("{0}")]
    Usage(String),
    /// A file cannot be read, written or used. The message names it.
    #[error("{0}")]
    File(String),
}

impl Error {
    /// Returns the located messages of [`Error::Formula`]; none for any other error.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Formula(diagnostics) => diagnostics,
            _ => &[],
        }
    }
}
