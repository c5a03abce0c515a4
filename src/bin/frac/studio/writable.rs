//! The files that the studio may write: those that it has opened as text, and those that it has created.

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use frac::{
    Error,
    internal::{Outcome, lock},
};

/// The writable files' paths. The page knows a file by its index here, and never sends a path to write to.
///
/// None is ever removed, so a number stays good across reloads of the page.
#[derive(Default)]
pub struct Writable(Mutex<Vec<PathBuf>>);

impl Writable {
    /// Returns the number of a file, which need not exist yet.
    pub fn admit(&self, path: &Path) -> usize {
        let mut paths = lock(&self.0);
        if let Some(id) = paths.iter().position(|known| known == path) {
            return id;
        }
        paths.push(path.into());
        paths.len() - 1
    }

    pub fn path(&self, id: usize) -> Outcome<PathBuf> {
        let unknown = || Error::Invalid("the studio has no such file open".into());
        lock(&self.0).get(id).cloned().ok_or_else(unknown)
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        lock(&self.0).clone()
    }
}
