//! A PNG of any size, sent to the page as it is rendered.

use std::{
    io::{self, Write},
    path::Path,
};

use axum::{Json, body::Body};
use frac::Stop;
use indicatif::ProgressBar;
use serde_json::{Value, json};
use tokio::sync::mpsc;

use super::{
    Shared,
    reply::{SOURCE_NAME, StopOnDrop},
};
use crate::{
    output::{self, Format, Shape},
    picture::{self, Picture, lock},
    recipe::Recipe,
    report::Outcome,
    stored::Stored,
};

/// Of the latest export.
#[derive(Default)]
pub struct Progress {
    bar: Option<ProgressBar>,
    /// A response that has begun can only be cut off, so the page asks why.
    failure: Option<String>,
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

fn write(recipe: &Recipe, stop: &Stop, bar: &ProgressBar, pipe: &mut Pipe) -> Outcome {
    let formula = recipe.compile(SOURCE_NAME, stop)?;
    let shape = Shape::of(recipe.view(&formula)?, recipe.depth);
    Format::Png.check(shape)?;
    bar.set_length(shape.pixels());
    let (picture, stored) =
        (Picture::new(recipe, &formula, stop, None, bar)?, Stored::new(recipe.clone(), None));
    output::png::write(pipe, Path::new("the export"), shape, Some(&stored), |rows| {
        picture.render(picture.all_rows(), bar, rows)
    })
}

pub async fn start(session: Shared, Json(recipe): Json<Recipe>) -> Body {
    let ((sender, mut receiver), guard, bar) =
        (mpsc::channel(16), StopOnDrop::default(), ProgressBar::hidden());
    *lock(&session.export) = Progress { bar: Some(bar.clone()), failure: None };
    let stop = guard.0.clone();
    tokio::task::spawn_blocking(move || {
        let mut pipe = Pipe(sender);
        if let Err(failure) = picture::with_threads(None, || write(&recipe, &stop, &bar, &mut pipe)) {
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
    let share = progress.bar.as_ref().and_then(|bar| Some(bar.position() as f64 / bar.length()? as f64));
    Json(json!({ "share": share.unwrap_or(0.0), "failure": progress.failure }))
}
