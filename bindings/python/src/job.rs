//! Runs work without the GIL, while the calling thread answers Ctrl-C and passes on the news.
//!
//! Each job has threads of its own. A pool that outlived it would be gone in the child of a `fork`, and hang there.

use std::{
    io,
    sync::{
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError, SyncSender},
    },
    time::{Duration, Instant},
};

use frac::{
    Printed, Stop,
    files::{Observer, Warning},
};
use pyo3::{exceptions::PyRuntimeError, prelude::*, types::PyBytes};

use crate::{
    exit,
    messages::{advice, raise, warn},
};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// `BACKLOG` bounds the pieces of printed text, or of a file, that may wait for Python.
const BACKLOG: usize = 1024;

#[derive(Default)]
pub struct Job {
    pub threads: usize,
    pub timeout: Option<Duration>,
    pub progress: Option<Py<PyAny>>,
    /// `file` is the file object that takes what is written to the [`Channel`].
    pub file: Option<Py<PyAny>>,
}

enum News {
    Warning(String),
    Text(String),
    Bytes(Vec<u8>),
}

/// A `Channel` is what the work is given.
pub struct Channel<'a> {
    pub stop: Stop,
    news: SyncSender<News>,
    progress: &'a [AtomicU64; 2],
    /// The caller has had these warnings already.
    known: &'a [String],
}

impl Observer for Channel<'_> {
    fn progress(&self, done: u64, total: u64) {
        // The pixels start from 0 again after the samples of a `scatter`.
        if self.progress[1].swap(total, Relaxed) != total {
            self.progress[0].store(0, Relaxed);
        }
        self.progress[0].fetch_max(done, Relaxed);
    }

    fn scatter(&self, done: u64, total: u64) {
        self.progress(done, total);
    }

    fn warn(&self, warning: Warning<'_>) {
        if !self.known.contains(&warning.to_string()) {
            let text = match warning {
                Warning::Formula(diagnostic) => diagnostic.advised(advice).to_string(),
                other => other.to_string(),
            };
            // If nobody listens, the job is being cancelled.
            self.news.send(News::Warning(text)).ok();
        }
    }

    fn takes_printed_text(&self) -> bool {
        true
    }

    fn print(&self, printed: Printed<'_>) -> io::Result<()> {
        match printed.file {
            Some(file) => Err(io::Error::other(format!(
                "the formula prints to the file `{file}`, which only the command can allow"
            ))),
            None => self
                .news
                .send(News::Text(frac::printable(printed.text)))
                .map_err(io::Error::other),
        }
    }
}

impl io::Write for &Channel<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.news
            .send(News::Bytes(bytes.into()))
            .map_err(io::Error::other)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Writes all of `bytes`. A raw file may take only some at a time, and says how many.
fn write_all(file: &Bound<PyAny>, mut bytes: &[u8]) -> PyResult<()> {
    while !bytes.is_empty() {
        let taken: Option<usize> = file
            .call_method1("write", (PyBytes::new(file.py(), bytes),))?
            .extract()?;
        match taken.unwrap_or(bytes.len()).min(bytes.len()) {
            0 => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
            taken => bytes = &bytes[taken..],
        }
    }
    Ok(())
}

impl Job {
    pub fn run<T: Send>(
        &self,
        py: Python,
        known: &[String],
        work: impl FnOnce(&Channel) -> Result<T, frac::Error> + Send,
    ) -> PyResult<T> {
        let stop = self
            .timeout
            .and_then(|timeout| Instant::now().checked_add(timeout))
            .map_or_else(Stop::new, Stop::at);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads)
            .build();
        let pool = pool.map_err(|cause| {
            PyRuntimeError::new_err(format!("no threads can be started: {cause}"))
        })?;
        let ((news, inbox), progress) = (mpsc::sync_channel(BACKLOG), [0, 0].map(AtomicU64::new));
        let (channel, mut outcome) = (
            Channel {
                stop: stop.clone(),
                news,
                progress: &progress,
                known,
            },
            None,
        );
        py.detach(|| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| outcome = Some(work(&{ channel })));
                self.listen(inbox, &progress).inspect_err(|_| stop.cancel())
            })
        })?;
        outcome
            .expect("the scope waits for the work")
            .map_err(raise)
    }

    /// Listens until the work drops its channel.
    fn listen(&self, inbox: mpsc::Receiver<News>, progress: &[AtomicU64; 2]) -> PyResult<()> {
        let mut reported = 0;
        loop {
            let news = inbox.recv_timeout(POLL_INTERVAL);
            Python::attach(|py| {
                py.check_signals()?;
                exit::check()?;
                let [done, total] = progress.each_ref().map(|count| count.load(Relaxed));
                if let Some(callback) = self
                    .progress
                    .as_ref()
                    .filter(|_| std::mem::replace(&mut reported, done) != done)
                {
                    callback.call1(py, (done, total))?;
                }
                match &news {
                    Ok(News::Warning(message)) => warn(py, message),
                    Ok(News::Text(text)) => py
                        .import("sys")?
                        .getattr("stdout")?
                        .call_method1("write", (text,))
                        .map(drop),
                    Ok(News::Bytes(bytes)) => match &self.file {
                        Some(file) => write_all(file.bind(py), bytes),
                        None => Ok(()),
                    },
                    Err(_) => Ok(()),
                }
            })?;
            if matches!(news, Err(RecvTimeoutError::Disconnected)) {
                return Ok(());
            }
        }
    }
}
