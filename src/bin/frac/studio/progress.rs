//! How far the server's long work has come. The page names a task, and asks after it.

use std::sync::{Arc, Mutex, MutexGuard};

use frac::{
    files::Observer,
    internal::{handlers::Task, lock},
};
use serde::Serialize;

/// The state of one run of a task.
#[derive(Clone, Default, Serialize)]
pub struct Progress {
    /// How much is done, from 0 to 1.
    share: f64,
    /// Why it has failed. A reply that has begun can only be cut off, so the page then asks for this.
    failure: Option<String>,
}

/// What a run reports its [`Progress`] to. Clones share it.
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

/// The meter of each task's latest run.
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

    /// Returns a new meter, so that an earlier run that has yet to stop cannot move the page's bar.
    pub fn start(&self, task: Task) -> Meter {
        let meter = Meter::default();
        *self.latest(task) = meter.clone();
        meter
    }

    pub fn report(&self, task: Task) -> Progress {
        lock(&self.latest(task).0).clone()
    }
}
