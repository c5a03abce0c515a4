//! How far the server's long work has come. The page names a task, and asks after it.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use axum::Json;
use frac::files::Observer;
use serde::{Deserialize, Serialize};

use super::Shared;
use crate::lock::lock;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    Picture,
    Export,
}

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
}

/// The latest run of each.
#[derive(Default)]
pub struct Tasks(Mutex<HashMap<Task, Meter>>);

impl Tasks {
    pub fn start(&self, task: Task) -> Meter {
        lock(&self.0).entry(task).insert_entry(Meter::default()).get().clone()
    }
}

pub async fn report(session: Shared, Json(task): Json<Task>) -> Json<Progress> {
    Json(lock(&session.tasks.0).get(&task).map(|meter| lock(&meter.0).clone()).unwrap_or_default())
}
