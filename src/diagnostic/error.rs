//! The one error type.

use std::{fmt, io, path::Path};

use super::{located::Diagnostic, os_error::OsError, remedy::Remedy};

/// Why compiling, rendering or the work on a file failed.
///
/// `Display` gives the whole message. It names no flag or button: a program adds those by [`advised`](Self::advised).
///
/// ```
/// let error = frac::Formula::compile("fractal { }").unwrap_err();
/// assert!(matches!(error, frac::Error::Formula(_)));
/// assert_eq!(error.diagnostics()[0].line(), 1);
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The formula, or a value given for a parameter, is wrong. Warnings are listed with the errors.
    Formula(Vec<Diagnostic>),
    /// A view, an area, a buffer, a palette or another argument cannot be used.
    Invalid(String),
    /// The work would exceed one of the [`Limits`](crate::Limits).
    Limit(String),
    /// [`Stop::cancel`](crate::Stop::cancel) was called.
    Cancelled,
    /// The deadline passed.
    TimedOut,
    /// The receiver of printed text failed.
    Print(io::Error),
    /// Some choices do not go together, like 16 bits in a JPEG, or a framing that leaves no region.
    Usage(String),
    /// A file cannot be read, written or used. The message names it. If the operating system refused,
    /// [`io_error`](Self::io_error) and [`path`](Self::path) say why and where.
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

    /// Returns the operating system's error behind [`Error::File`], or the receiver's behind [`Error::Print`]. It is
    /// also the [`source`](std::error::Error::source).
    pub fn io_error(&self) -> Option<&io::Error> {
        match self {
            Self::File(message) => OsError::of(message).map(|failure| failure.cause),
            Self::Print(cause) => Some(cause),
            _ => None,
        }
    }

    /// Returns the file that the operating system would not read or write. Bytes of its name that are not UTF-8 have
    /// become U+FFFD.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(message) => OsError::of(message)?.path,
            _ => None,
        }
    }

    /// Adds a program's own hints, which `advice` gives for each [`Remedy`] that the program offers.
    #[must_use]
    pub fn advised(mut self, advice: impl Fn(&Remedy) -> Option<String>) -> Self {
        match &mut self {
            Self::Formula(diagnostics) => {
                for diagnostic in diagnostics {
                    *diagnostic = diagnostic.advised(&advice);
                }
            }
            Self::Usage(message) | Self::File(message) => {
                if let Some(hint) = Remedy::asked_by(message).as_ref().and_then(advice) {
                    *message = format!("{message}\nhelp: {hint}");
                }
            }
            _ => {}
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Formula(diagnostics) => {
                let texts: Vec<_> = diagnostics.iter().map(Diagnostic::to_string).collect();
                f.write_str(&texts.join("\n\n"))
            }
            Self::Invalid(message)
            | Self::Limit(message)
            | Self::Usage(message)
            | Self::File(message) => f.write_str(message),
            Self::Cancelled => f.write_str("cancelled"),
            Self::TimedOut => f.write_str("the time limit was reached"),
            Self::Print(cause) => cause.fmt(f),
        }
    }
}

// `thiserror` can take a source only from a field, and `File` has none for it.
impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.io_error()?)
    }
}
