//! Shows an export's news: a progress bar, warnings, and what the formula prints.

use std::{
    io,
    sync::{
        Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

use frac::{
    Printed,
    files::{Observer, Warning},
    internal::lock,
};
use indicatif::ProgressBar;

use super::{
    printer::Printer,
    report::{self, Status},
};

/// The terminal's side of one export. The library calls it from any thread.
pub struct Console {
    /// Shows the pixels, and before those a `scatter`. It is hidden if there is no terminal, or with `--quiet`.
    bar: ProgressBar,
    printer: Mutex<Printer>,
    /// The percentage of a `scatter` that was last shown, or `u64::MAX`.
    plotted: AtomicU64,
    /// Until there are pixels, the bar is free to show a `scatter`.
    has_pixels: AtomicBool,
}

impl Console {
    pub fn new(status: Status, printer: Printer) -> Self {
        Self {
            bar: status.progress(),
            printer: Mutex::new(printer),
            plotted: u64::MAX.into(),
            has_pixels: false.into(),
        }
    }
}

impl Observer for Console {
    fn progress(&self, done: u64, total: u64) {
        self.has_pixels.store(true, Relaxed);
        if !self.bar.is_finished() {
            self.bar.set_length(total);
            self.bar.set_position(done);
            self.bar.set_message("");
        }
    }

    fn reference(&self, iterations: u64) {
        self.bar
            .set_message(format!("reference orbit: {iterations} iterations "));
    }

    fn scatter(&self, done: u64, total: u64) {
        // The batches are many and short, so only each new percent is shown.
        let percent = (100.0 * done as f64 / total as f64) as u64;
        if self.plotted.swap(percent, Relaxed) == percent {
            return;
        }
        // In an animation the bar keeps showing all the frames, while each has a `scatter` of its own.
        if self.has_pixels.load(Relaxed) {
            self.bar.set_message(format!("plotting: {percent}% "));
        } else {
            self.bar.set_message("plotting ");
            self.bar.set_length(100);
            self.bar.set_position(percent);
        }
    }

    fn warn(&self, warning: Warning<'_>) {
        self.bar.suspend(|| match warning {
            Warning::Formula(diagnostic) => report::diagnostics(std::slice::from_ref(diagnostic)),
            Warning::Other(message) => report::warn(message),
            other => report::warn(&other.to_string()),
        });
    }

    fn takes_printed_text(&self) -> bool {
        true
    }

    fn print(&self, printed: Printed<'_>) -> io::Result<()> {
        // Text and a bar would garble each other.
        if !self.bar.is_finished() && printed.file.is_none() {
            self.bar.finish_and_clear();
        }
        lock(&self.printer).print(printed)
    }

    fn flush(&self) -> io::Result<()> {
        lock(&self.printer).flush()
    }
}
