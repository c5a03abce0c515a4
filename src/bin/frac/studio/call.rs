//! A request that has passed the guard, and what the server remembers between requests.

use std::{path::PathBuf, sync::Arc};

use frac::{
    ReferenceCache, Stop,
    files::{Cleanup, Observer, Recipe},
    internal::{
        Outcome,
        handlers::{Host, Request, Task},
    },
};
use hyper::{body::Bytes, http::request::Parts};
use serde::de::DeserializeOwned;

use super::{progress::Tasks, writable::Writable};
use crate::client;

/// `MAX_REQUEST_BYTES` is room for the longest formula, as JSON.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;

/// A `First` is what the page starts from.
pub enum First {
    Gallery,
    File(PathBuf),
    /// `Copy` stands for a bundled formula, a picture's or a translation, which is not to be written back.
    Copy(Box<Recipe>),
}

pub struct Session {
    pub token: String,
    pub port: u16,
    pub first: First,
    pub files: Writable,
    /// Modules may come from these folders, besides that of the formula's own file.
    pub include: Vec<PathBuf>,
    pub tasks: Tasks,

    pub references: ReferenceCache,
    pub cleanup: Cleanup,
}

impl Host for Session {
    fn references(&self) -> &ReferenceCache {
        &self.references
    }

    fn start(&self, task: Task) -> Arc<dyn Observer + Send> {
        Arc::new(self.tasks.start(task))
    }

    fn folder_of(&self, file: usize) -> Outcome<PathBuf> {
        let mut path = self.files.path(file)?;
        path.pop();
        Ok(path)
    }

    fn include(&self) -> &[PathBuf] {
        &self.include
    }

    fn simd(&self) -> Option<String> {
        client::forced_simd()
    }
}

pub struct PageRequest {
    pub session: Arc<Session>,
    pub head: Parts,
    pub body: Bytes,
    /// This is cancelled when the page gives up on the request.
    pub stop: Stop,
}

impl PageRequest {
    pub fn json<T: DeserializeOwned>(&self) -> Outcome<T> {
        self.for_handler().json()
    }

    /// Returns the request as the library's handlers take it.
    pub fn for_handler(&self) -> Request<'_> {
        let entry = self
            .head
            .headers
            .get("entry")
            .and_then(|number| number.to_str().ok()?.parse().ok());
        Request {
            host: &*self.session,
            body: &self.body,
            entry,
            stop: &self.stop,
        }
    }
}
