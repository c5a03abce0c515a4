//! A PNG of any size, or a variable's values, sent to the page as it is rendered.

use std::{
    io::{self, Write},
    sync::Mutex,
};

use axum::{Json, body::Body};
use frac::files::{Observer, Output};
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::{
    Shared,
    reply::{StopOnDrop, recipe_from_json},
};
use crate::{client, lock::lock};

/// Of the latest export.
#[derive(Default)]
pub struct Progress {
    share: f64,
    /// A response that has begun can only be cut off, so the page asks why.
    failure: Option<String>,
}

struct Meter<'a>(&'a Mutex<Progress>);

impl Observer for Meter<'_> {
    fn progress(&self, done: u64, total: u64) {
        lock(self.0).share = done as f64 / total as f64;
    }
}

struct Pipe(mpsc::Sender<io::Result<Vec<u8>>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(Ok(bytes.into())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub async fn start(session: Shared, Json(recipe): Json<Value>) -> Body {
    let ((sender, mut receiver), guard) = (mpsc::channel(16), StopOnDrop::default());
    *lock(&session.export) = Progress::default();
    let stop = guard.0.clone();
    tokio::task::spawn_blocking(move || {
        let (mut pipe, meter) = (Pipe(sender), Meter(&session.export));
        let export = client::export(&stop, session.cleanup.clone()).observer(&meter);
        let write = || {
            let (variable, output) = (recipe["variable"].as_str(), Output::stream("the export", &mut pipe));
            match variable {
                Some(variable) => export.values(&recipe_from_json(&recipe)?, variable, output),
                None => export.picture(&recipe_from_json(&recipe)?, output),
            }
        };
        if let Err(failure) = client::with_threads(None, write) {
            lock(&session.export).failure = stop.check().is_ok().then(|| failure.to_string());
            // The page may have gone.
            let _ = pipe.0.blocking_send(Err(io::ErrorKind::Other.into()));
        }
    });
    Body::from_stream(futures_util::stream::poll_fn(move |context| {
        let _lives_as_long_as_the_response = &guard;
        receiver.poll_recv(context)
    }))
}

pub async fn progress(session: Shared) -> Json<Value> {
    let progress = lock(&session.export);
    Json(json!({ "share": progress.share, "failure": progress.failure }))
}
