//! Shows an export's news: a progress bar, warnings, and what the formula prints.

use std::{io, sync::Mutex};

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

pub struct Console {
    bar: ProgressBar,
    printer: Mutex<Printer>,
}

impl Console {
    pub fn new(status: Status, printer: Printer) -> Self {
        Self { bar: status.progress(), printer: Mutex::new(printer) }
    }
}

impl Observer for Console {
    fn progress(&self, done: u64, total: u64) {
        if !self.bar.is_finished() {
            self.bar.set_length(total);
            self.bar.set_position(done);
            self.bar.set_message("");
        }
    }

    fn reference(&self, iterations: u64) {
        self.bar.set_message(format!("reference orbit: {iterations} iterations "));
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
