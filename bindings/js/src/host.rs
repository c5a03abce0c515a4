//! The worker, as the module sees it: the two functions that `lib/worker.js` gives it, and what is built on them.

use std::{path::PathBuf, sync::Arc};

use frac::{
    Error, IterationCache, ReferenceCache,
    files::Observer,
    internal::{
        Outcome,
        handlers::{Host, Task},
    },
};

// The worker only reads the memory that it is shown, and only during the call.
#[link(wasm_import_module = "worker")]
unsafe extern "C" {
    safe fn receive(part: u32, start: *const u8, length: usize);
    safe fn progress(share: f64);
}

/// What some bytes of an answer are. `PARTS` in `lib/worker.js` must have the same order.
pub enum Part {
    Json,
    Bytes,
    /// The JSON of a `Failure`.
    Error,
    /// The message of a panic, which a trap will follow.
    Panic,
}

/// Adds a part to the answer of the call that is running. The worker copies the bytes.
pub fn send(part: Part, bytes: &[u8]) {
    receive(part as u32, bytes.as_ptr(), bytes.len());
}

/// An observer that passes the progress of an export on to the worker.
pub struct Meter;

impl Observer for Meter {
    fn progress(&self, done: u64, total: u64) {
        progress(done as f64 / total as f64);
    }

    fn scatter(&self, done: u64, total: u64) {
        self.progress(done, total);
    }
}

/// What the library's handlers need of the program that runs them.
pub struct Worker {
    /// Deep zooms' reference orbits. Workers share no memory, so each has its own.
    references: ReferenceCache,
    /// The loops' results in the strips that this worker has rendered.
    iterations: IterationCache,
}

/// The limit of each worker's cache of iterations. There is a worker for each core, and its memory never shrinks.
const ITERATION_BYTES: usize = 128 << 20;

impl Default for Worker {
    fn default() -> Self {
        Self {
            references: ReferenceCache::new(),
            iterations: IterationCache::new(ITERATION_BYTES),
        }
    }
}

impl Host for Worker {
    fn references(&self) -> &ReferenceCache {
        &self.references
    }

    fn iterations(&self) -> &IterationCache {
        &self.iterations
    }

    /// Observes nothing. A picture is rendered in strips, and whoever hands those out knows its progress.
    fn start(&self, _: Task) -> Arc<dyn Observer + Send> {
        Arc::new(())
    }

    fn folder_of(&self, _: usize) -> Outcome<PathBuf> {
        Err(Error::File("a browser has no folders to read".into()))
    }
}
