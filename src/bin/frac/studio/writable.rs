//! The files that the studio may write: those that it has opened as text, and those that it has created.
//!
//! The page knows a file by its number here, never by a path.

use std::{
    path::{Path, PathBuf},
    sync::Mutex,
};

use frac::{
    Error,
    internal::{Outcome, lock},
};

#[derive(Default)]
pub struct Writable(Mutex<Vec<PathBuf>>);

impl Writable {
    /// Returns the number of a file, which need not exist yet.
    pub fn admit(&self, path: &Path) -> usize {
        let mut paths = lock(&self.0);
        paths
            .iter()
            .position(|known| known == path)
            .unwrap_or_else(|| {
                paths.push(path.into());
                paths.len() - 1
            })
    }

    pub fn path(&self, id: usize) -> Outcome<PathBuf> {
        lock(&self.0)
            .get(id)
            .cloned()
            .ok_or_else(|| Error::Invalid("the studio has no such file open".into()))
    }
}
