//! Errors that name their file.

use std::{fmt::Display, path::Path};

use crate::diagnostic::Error;

/// A result whose error is the library's.
pub type Outcome<T = ()> = Result<T, Error>;

/// Adds a file's name to the error of any result.
pub trait Context<T> {
    /// Words the error as "cannot `verb` `path`: the cause", which is the form that [`Error::path`] and
    /// [`Error::io_error`] rely on.
    ///
    /// # Errors
    ///
    /// [`Error::File`], in place of any error.
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T> {
        self.map_err(|cause| Error::File(format!("cannot {verb} {}: {cause}", path.display())))
    }
}
