//! Errors that name their file. The library and the command both compile this file.

use std::{fmt::Display, path::Path};

use crate::Error;

pub type Outcome<T = ()> = Result<T, Error>;

pub trait Context<T> {
    /// "cannot `verb` `path`: the cause".
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn cannot(self, verb: &str, path: &Path) -> Outcome<T> {
        self.map_err(|cause| Error::File(format!("cannot {verb} {}: {cause}", path.display())))
    }
}
