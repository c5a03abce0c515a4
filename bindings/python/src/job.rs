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

/// The longest wait between two looks at Ctrl-C and the progress.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// The most pieces of printed text, or of a file, that may wait for Python. The work then waits too.
const BACKLOG: usize = 1024;

/// How one call runs.
#[derive(Default)]
pub struct Job {
    /// 0 for one for each core.
    pub threads: usize,
    pub timeout: Option<Duration>,
    /// A function of the work that is done, and of all of it.
    pub progress: Option<Py<PyAny>>,
    /// The file object that takes what is written to the [`Channel`].
    pub file: Option<Py<PyAny>>,
}

/// How far the work has come. The calling thread polls it, since reports come far too often to be sent.
#[derive(Default)]
struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

/// What the work needs the calling thread to do, since that takes the GIL.
enum News {
    Warning(String),
    Text(String),
    Bytes(Vec<u8>),
}

/// The work's link to the calling thread. Dropping it tells that thread that the work is over.
pub struct Channel<'a> {
    pub stop: Stop,
    news: SyncSender<News>,
    progress: &'a Progress,
    /// The warnings that the caller has had already.
    known: &'a [String],
}

impl Observer for Channel<'_> {
    fn progress(&self, done: u64, total: u64) {
        // The pixels start from 0 again after the samples of a `scatter`.
        if self.progress.total.swap(total, Relaxed) != total {
            self.progress.done.store(0, Relaxed);
        }
        // Threads report in any order.
        self.progress.done.fetch_max(done, Relaxed);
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

/// Writes to the job's file object.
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
    /// Runs `work` on new threads, and waits for it. It gives none of the `known` warnings.
    ///
    /// An exception on this thread, from Ctrl-C or a callback, cancels the work and is raised once that has ended.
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

        let (news, inbox) = mpsc::sync_channel(BACKLOG);
        let progress = Progress::default();
        let channel = Channel {
            stop: stop.clone(),
            news,
            progress: &progress,
            known,
        };
        let mut outcome = None;
        py.detach(|| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| {
                    // The closure must own the channel, so that it is dropped even if the work panics.
                    let channel = channel;
                    outcome = Some(work(&channel));
                });
                self.listen(inbox, &progress).inspect_err(|_| stop.cancel())
            })
        })?;
        outcome
            .expect("the scope waits for the work")
            .map_err(raise)
    }

    /// Listens until the work drops its channel.
    fn listen(&self, inbox: mpsc::Receiver<News>, progress: &Progress) -> PyResult<()> {
        let mut reported = 0;
        loop {
            let news = inbox.recv_timeout(POLL_INTERVAL);
            Python::attach(|py| {
                py.check_signals()?;
                exit::check()?;
                let done = progress.done.load(Relaxed);
                if let Some(callback) = &self.progress
                    && done != reported
                {
                    reported = done;
                    callback.call1(py, (done, progress.total.load(Relaxed)))?;
                }
                match &news {
                    Ok(news) => self.deliver(py, news),
                    Err(_) => Ok(()),
                }
            })?;
            if matches!(news, Err(RecvTimeoutError::Disconnected)) {
                return Ok(());
            }
        }
    }

    fn deliver(&self, py: Python, news: &News) -> PyResult<()> {
        match (news, &self.file) {
            (News::Warning(message), _) => warn(py, message),
            // It is looked up each time, since a notebook or a test may have replaced it.
            (News::Text(text), _) => py
                .import("sys")?
                .getattr("stdout")?
                .call_method1("write", (text,))
                .map(drop),
            (News::Bytes(bytes), Some(file)) => write_all(file.bind(py), bytes),
            (News::Bytes(_), None) => Ok(()),
        }
    }
}
