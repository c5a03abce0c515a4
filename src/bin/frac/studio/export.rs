//! A PNG of any size, or a variable's values, sent to the page as it is rendered.

use std::io::{self, Write};

use frac::internal::{
    Outcome,
    handlers::{self, Request, Task},
};
use tokio::sync::mpsc;

use super::{
    call::PageRequest,
    reply::{self, Reply, StopOnDrop},
};
use crate::client;

struct Pipe(mpsc::Sender<io::Result<Vec<u8>>>);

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

pub fn start(call: &PageRequest) -> Outcome<Reply> {
    let (session, body) = (call.session.clone(), call.body.clone());
    let ((sender, receiver), guard) = (mpsc::channel(16), StopOnDrop::default());
    let (stop, meter, cleanup) = (
        guard.0.clone(),
        session.tasks.start(Task::Export),
        session.cleanup.clone(),
    );
    tokio::task::spawn_blocking(move || {
        let mut pipe = Pipe(sender);
        let export = client::export(&stop, cleanup).observer(&meter);
        let write = || {
            handlers::export(
                &Request {
                    host: &*session,
                    body: &body,
                    entry: None,
                    stop: &stop,
                },
                &export,
                &mut pipe,
            )
        };
        if let Err(failure) = client::with_threads(None, write) {
            if stop.check().is_ok() {
                meter.fail(failure.to_string());
            }
            // The page may have gone.
            let _ = pipe.0.blocking_send(Err(io::ErrorKind::Other.into()));
        }
    });
    Ok(reply::stream(receiver, guard))
}
