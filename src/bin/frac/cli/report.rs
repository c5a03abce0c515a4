//! What the command says. Standard output is for results; everything else goes to standard error.

use std::{
    io::{self, IsTerminal, Write},
    path::Path,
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

fn has_color() -> bool {
    is_smart_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// There is nowhere to report that this failed.
fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

fn labelled(label: &str, color: u8, message: &str) {
    let label = if has_color() {
        format!("\x1b[1;{color}m{label}\x1b[0m")
    } else {
        label.into()
    };
    say(&format!("{label}: {}", printable(message)));
}

pub fn warn(message: &str) {
    labelled("warning", 33, message);
}

pub fn diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let diagnostic = diagnostic.advised(advice);
        say(&(if has_color() {
            diagnostic.to_ansi()
        } else {
            diagnostic.to_string()
        } + "\n"));
    }
}

pub fn failure(failure: Error) -> ExitCode {
    let is_usage = matches!(failure, Error::Usage(_));
    match failure {
        Error::Formula(located) => diagnostics(&located),
        Error::TimedOut => labelled("error", 91, "timed out: the limit of --timeout was reached"),
        _ => labelled("error", 91, &failure.advised(advice).to_string()),
    }
    ExitCode::from(if is_usage { 2 } else { 1 })
}

/// Runs `work` on every file. One that fails does not stop the others.
pub fn each_file(files: &[std::path::PathBuf], mut work: impl FnMut(&Path) -> Outcome) -> Outcome {
    each(
        files,
        "files",
        |file| file.display().to_string(),
        |file| work(file),
    )
}

/// Reports the same for any `things`.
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
    match io::stdout()
        .write_all(printable(text).as_bytes())
        .and_then(|()| io::stdout().flush())
    {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result.cannot("write", Path::new("standard output")),
    }
}

/// A `Status` holds the messages that `--quiet` drops.
#[derive(Clone, Copy)]
pub struct Status {
    pub is_quiet: bool,
}

impl Status {
    pub const QUIET: Self = Self { is_quiet: true };

    pub fn note(self, message: &str) {
        if !self.is_quiet {
            say(&printable(message));
        }
    }

    pub fn wrote(self, path: &Path, what: &str, start: Instant) {
        self.note(&format!(
            "{}: {what} in {:.2} s",
            path.display(),
            start.elapsed().as_secs_f64()
        ));
    }

    /// Works like [`progress`](Self::progress), for work whose length is not known.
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
