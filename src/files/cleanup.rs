//! What would be left behind if the process ended now.

use std::{
    path::PathBuf,
    process::Child,
    sync::{Arc, Mutex, MutexGuard},
};

use crate::lock::lock;

/// A list of the temporary files and helper programs of running [exports](super::Export::cleanup).
///
/// An export that returns has tidied up after itself, so this is only for ending the process in the middle of one, as
/// on a signal. Clones share one list.
#[derive(Clone, Debug, Default)]
pub struct Cleanup(Arc<Mutex<Unfinished>>);

/// The list itself. An export holds its lock while it creates or removes a thing, so that the two always agree.
#[derive(Debug, Default)]
pub(super) struct Unfinished {
    pub files: Vec<PathBuf>,
    pub programs: Vec<Child>,
}

impl Cleanup {
    /// Makes an empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the helper programs, removes the temporary files, and calls `end`. No export can start or finish a file
    /// until that returns.
    pub fn abandon<T>(&self, end: impl FnOnce() -> T) -> T {
        // The programs go first, or they might write their files again. Nothing can be done about a failure here.
        let mut unfinished = self.unfinished();
        for program in &mut unfinished.programs {
            let _ = program.kill().and_then(|()| program.wait());
        }
        for path in unfinished.files.drain(..) {
            let _ = std::fs::remove_file(path);
        }
        end()
    }

    pub(super) fn unfinished(&self) -> MutexGuard<'_, Unfinished> {
        lock(&self.0)
    }
}
