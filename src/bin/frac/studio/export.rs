//! A PNG of any size, or a variable's values, sent to the page as it is rendered.

use std::io::{self, Write};

use frac::internal::{
    Outcome,
    handlers::{self, Request, Task},
};
use tokio::sync::mpsc;

use super::{
    reply::{self, Reply, StopOnDrop},
    session::PageRequest,
};
use crate::client;

/// How many writes may wait for the page to read them. Then rendering waits, so a huge picture takes little memory.
const QUEUED_WRITES: usize = 16;

/// The writing end of a streamed reply.
struct Pipe(mpsc::Sender<io::Result<Vec<u8>>>);

impl Pipe {
    /// Ends the reply in a way that tells the page that it is incomplete.
    fn cut_off(self) {
        // The page may have gone already.
        self.0.blocking_send(Err(io::ErrorKind::Other.into())).ok();
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .blocking_send(Ok(bytes.into()))
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Replies at once with a stream, and renders into that on another thread.
pub fn start(request: &PageRequest) -> Outcome<Reply> {
    let session = request.session.clone();
    let body = request.body.clone();
    let meter = session.tasks.start(Task::Export);
    let (sender, receiver) = mpsc::channel(QUEUED_WRITES);

    // The request's own stop ends with this function, so the work gets one that lasts as long as the stream.
    let guard = StopOnDrop::default();
    let stop = guard.0.clone();

    tokio::task::spawn_blocking(move || {
        let mut pipe = Pipe(sender);
        let export = client::export(&stop, session.cleanup.clone()).observer(&meter);
        let request = Request {
            host: &*session,
            body: &body,
            entry: None,
            stop: &stop,
        };
        let outcome = client::with_threads(None, || handlers::export(&request, &export, &mut pipe));
        if let Err(failure) = outcome {
            if stop.check().is_ok() {
                meter.fail(failure.to_string());
            }
            pipe.cut_off();
        }
    });
    Ok(reply::stream(receiver, guard))
}
