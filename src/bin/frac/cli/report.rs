//! What the command says. Standard output is for results; everything else goes to standard error.

use std::{
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
    process::ExitCode,
    time::Instant,
};

use frac::{
    Diagnostic, Error,
    internal::{Context, Outcome},
    printable,
};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::client::advice;

/// Whether standard error takes colours and a moving cursor.
fn is_smart_terminal() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Follows the convention of `NO_COLOR`.
fn has_color() -> bool {
    is_smart_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

fn say(line: &str) {
    // There is nowhere to report that this failed.
    let _ = writeln!(io::stderr(), "{line}");
}

/// The ANSI codes for the colours of the labels, which match those of located messages.
const YELLOW: u8 = 33;
const BRIGHT_RED: u8 = 91;

fn labelled(label: &str, color: u8, message: &str) {
    let label = if has_color() {
        format!("\x1b[1;{color}m{label}\x1b[0m")
    } else {
        label.into()
    };
    say(&format!("{label}: {}", printable(message)));
}

pub fn warn(message: &str) {
    labelled("warning", YELLOW, message);
}

/// Shows located messages, each with the flags that would help.
pub fn diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let diagnostic = diagnostic.advised(advice);
        let text = if has_color() {
            diagnostic.to_ansi()
        } else {
            diagnostic.to_string()
        };
        say(&(text + "\n"));
    }
}

/// Shows an error, and returns the exit code for it: 2 for bad usage, as clap has it, and otherwise 1.
pub fn failure(failure: Error) -> ExitCode {
    let is_usage = matches!(failure, Error::Usage(_));
    match failure {
        Error::Formula(located) => diagnostics(&located),
        Error::TimedOut => labelled(
            "error",
            BRIGHT_RED,
            "timed out: the limit of --timeout was reached",
        ),
        _ => labelled("error", BRIGHT_RED, &failure.advised(advice).to_string()),
    }
    ExitCode::from(if is_usage { 2 } else { 1 })
}

/// Runs `work` on every file. One that fails does not stop the others.
pub fn each_file(files: &[PathBuf], mut work: impl FnMut(&Path) -> Outcome) -> Outcome {
    each(
        files,
        "files",
        |file| file.display().to_string(),
        |file| work(file),
    )
}

/// Runs `work` on every item, and shows each error as it comes. The result then names the items that failed, and calls
/// them `things`. A single item's error is just returned.
pub fn each<T>(
    items: &[T],
    things: &str,
    name: impl Fn(&T) -> String,
    mut work: impl FnMut(&T) -> Outcome,
) -> Outcome {
    if let [only] = items {
        return work(only);
    }
    let mut failed = Vec::new();
    for item in items {
        match work(item) {
            Ok(()) => {}
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(cause) => {
                failure(cause);
                failed.push(name(item));
            }
        }
    }
    match failed.len() {
        0 => Ok(()),
        count => Err(Error::File(format!(
            "{count} of {} {things} failed: {}",
            items.len(),
            failed.join(", ")
        ))),
    }
}

/// Writes a result. A reader that has had enough, like `head`, is no failure.
pub fn print(text: &str) -> Outcome {
    let mut stdout = io::stdout();
    let written = stdout.write_all(printable(text).as_bytes());
    match written.and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.cannot("write", Path::new("standard output")),
    }
}

/// The channel for what `--quiet` drops: notes and progress, but no warning.
#[derive(Clone, Copy)]
pub struct Status {
    is_quiet: bool,
}

impl Status {
    pub const QUIET: Self = Self { is_quiet: true };
    pub const NORMAL: Self = Self { is_quiet: false };

    pub fn new(is_quiet: bool) -> Self {
        Self { is_quiet }
    }

    pub fn note(self, message: &str) {
        if !self.is_quiet {
            say(&printable(message));
        }
    }

    /// Says that a file is finished, with `what` it holds and the time since `start`.
    pub fn wrote(self, path: &Path, what: &str, start: Instant) {
        self.note(&format!(
            "{}: {what} in {:.2} s",
            path.display(),
            start.elapsed().as_secs_f64()
        ));
    }

    /// Returns a spinner in place of a [bar](Self::progress), for work whose length is not known.
    pub fn spinner(self) -> ProgressBar {
        let style = ProgressStyle::with_template("{spinner:.cyan} {msg} ({elapsed})");
        self.progress()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
    }

    /// Returns a bar that shows only on a terminal, and clears itself.
    pub fn progress(self) -> ProgressBar {
        if self.is_quiet || !is_smart_terminal() {
            return ProgressBar::hidden();
        }
        let style =
            ProgressStyle::with_template("{msg}{wide_bar:.cyan} {percent:>3}% {eta:>4} left");
        ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(indicatif::ProgressFinish::AndClear)
    }
}
