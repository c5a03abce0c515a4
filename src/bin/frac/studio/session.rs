//! What the server remembers between requests, and a request that has passed the guard.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use frac::{
    IterationCache, ReferenceCache, Stop,
    files::{Cleanup, Export, Observer, Recipe},
    internal::{
        Outcome,
        handlers::{Host, Request, Task},
    },
};
use hyper::{body::Bytes, http::request::Parts};
use serde::de::DeserializeOwned;

use super::{progress::Tasks, writable::Writable};
use crate::client;

/// Room for the longest formula, as JSON.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;

/// The studio's folder, which is the one that it was started in.
pub const FOLDER: &str = ".";

/// What a new page starts from.
pub enum First {
    Gallery,
    /// A text in frac's language, which is saved in place. The file need not exist yet.
    File(PathBuf),
    /// A bundled formula, a picture's, or a translation, none of which can be written back.
    Copy(Box<Recipe>),
}

/// One run of `frac studio`.
///
/// [`serve`](super::serve) makes it, and the requests of all pages share it, each on a thread of its own. It holds none
/// of the user's work, so a page loses nothing when the server ends.
pub struct Session {
    /// The secret that every request must have.
    pub token: String,
    /// The port that it listens on, which is never 0.
    pub port: u16,
    pub first: First,
    pub files: Writable,
    /// The folders of `--include`.
    pub include: Vec<PathBuf>,
    pub tasks: Tasks,
    pub references: ReferenceCache,
    pub iterations: IterationCache,
    /// The files that are half written, for Ctrl-C to remove.
    pub cleanup: Cleanup,
}

impl Session {
    /// Writes a file whole or not at all, in place of any that is there.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> Outcome {
        Export::new()
            .cleanup(self.cleanup.clone())
            .bytes(bytes, path)?;
        Ok(())
    }
}

impl Host for Session {
    fn references(&self) -> &ReferenceCache {
        &self.references
    }

    fn iterations(&self) -> &IterationCache {
        &self.iterations
    }

    fn start(&self, task: Task) -> Arc<dyn Observer + Send> {
        Arc::new(self.tasks.start(task))
    }

    fn folder_of(&self, file: usize) -> Outcome<PathBuf> {
        let mut path = self.files.path(file)?;
        path.pop();
        Ok(path)
    }

    fn folder(&self) -> Option<&Path> {
        Some(Path::new(FOLDER))
    }

    fn include(&self) -> &[PathBuf] {
        &self.include
    }

    fn simd(&self) -> Option<String> {
        client::forced_simd()
    }
}

/// A request that has passed the guard, with its whole body.
pub struct PageRequest {
    pub session: Arc<Session>,
    pub head: Parts,
    pub body: Bytes,
    /// Cancelled when the page gives up on the request.
    pub stop: Stop,
}

impl PageRequest {
    /// Reads the body.
    pub fn json<T: DeserializeOwned>(&self) -> Outcome<T> {
        self.for_handler().json()
    }

    /// Returns the request as the library's handlers take it.
    pub fn for_handler(&self) -> Request<'_> {
        // The entry comes in a header, since the body may be the file itself.
        let entry = self.head.headers.get("entry");
        Request {
            host: &*self.session,
            body: &self.body,
            entry: entry.and_then(|number| number.to_str().ok()?.parse().ok()),
            stop: &self.stop,
        }
    }
}
