//! Errors that name their file.

use std::{fmt::Display, path::Path};

use crate::Error;

/// An `Outcome` is a result whose error is the library's.
pub type Outcome<T = ()> = Result<T, Error>;

/// Adds a file's name to the error of any result.
pub trait Context<T> {
    /// Words the error as "cannot `verb` `path`: the cause".
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T> {
        self.map_err(|cause| Error::File(format!("cannot {verb} {}: {cause}", path.display())))
    }
}
