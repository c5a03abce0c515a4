//! How far the server's long work has come. The page names a task, and asks after it.

use std::sync::{Arc, Mutex, MutexGuard};

use frac::{
    files::Observer,
    internal::{handlers::Task, lock},
};
use serde::Serialize;

#[derive(Clone, Default, Serialize)]
pub struct Progress {
    share: f64,
    /// A response that has begun can only be cut off, so the page asks why.
    failure: Option<String>,
}

#[derive(Clone, Default)]
pub struct Meter(Arc<Mutex<Progress>>);

impl Meter {
    pub fn fail(&self, cause: String) {
        lock(&self.0).failure = Some(cause);
    }
}

impl Observer for Meter {
    fn progress(&self, done: u64, total: u64) {
        lock(&self.0).share = done as f64 / total as f64;
    }

    fn scatter(&self, done: u64, total: u64) {
        self.progress(done, total);
    }
}

/// The latest run of each.
#[derive(Default)]
pub struct Tasks {
    picture: Mutex<Meter>,
    export: Mutex<Meter>,
}

impl Tasks {
    fn latest(&self, task: Task) -> MutexGuard<'_, Meter> {
        lock(match task {
            Task::Picture => &self.picture,
            Task::Export => &self.export,
        })
    }

    pub fn start(&self, task: Task) -> Meter {
        let meter = Meter::default();
        *self.latest(task) = meter.clone();
        meter
    }

    pub fn report(&self, task: Task) -> Progress {
        lock(&self.latest(task).0).clone()
    }
}
