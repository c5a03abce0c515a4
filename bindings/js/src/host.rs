//! The worker, as the module sees it.

use std::{path::PathBuf, sync::Arc};

use frac::{
    Error, ReferenceCache,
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

/// A `Part` says what some bytes of an answer are. `lib/worker.js` has the same order.
pub enum Part {
    Json,
    Bytes,
    Error,
    Panic,
}

pub fn send(part: Part, bytes: &[u8]) {
    receive(part as u32, bytes.as_ptr(), bytes.len());
}

/// A `Meter` passes on the progress of a call.
pub struct Meter;

impl Observer for Meter {
    fn progress(&self, done: u64, total: u64) {
        progress(done as f64 / total as f64);
    }

    fn scatter(&self, done: u64, total: u64) {
        self.progress(done, total);
    }
}

#[derive(Default)]
pub struct Worker {
    references: ReferenceCache,
}

impl Host for Worker {
    fn references(&self) -> &ReferenceCache {
        &self.references
    }

    /// A picture is rendered in strips, and whoever hands those out knows its progress.
    fn start(&self, _: Task) -> Arc<dyn Observer + Send> {
        Arc::new(())
    }

    fn folder_of(&self, _: usize) -> Outcome<PathBuf> {
        Err(Error::File("a browser has no folders to read".into()))
    }
}
