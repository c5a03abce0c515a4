//! Ending early without litter: on a signal, or when `--timeout` runs out.

use std::{
    path::PathBuf,
    sync::{Mutex, MutexGuard},
    time::{Duration, Instant},
};

use frac::Stop;

use crate::{picture::lock, report};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The temporary files to remove if the process is ended. Holding the lock holds the ending off.
pub fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static WATCH: std::sync::Once = std::sync::Once::new();
    WATCH.call_once(watch_signals);
    lock(&UNFINISHED)
}

fn clean_up_and(end: impl FnOnce()) {
    let files = lock(&UNFINISHED);
    files.iter().for_each(|path| drop(std::fs::remove_file(path)));
    end();
}

#[cfg(unix)]
fn watch_signals() {
    use std::io::IsTerminal;

    use signal_hook::{consts::signal::*, iterator::Signals, low_level::emulate_default_handler};

    // Catching SIGHUP with no terminal would undo `nohup`.
    let hangup = std::io::stderr().is_terminal().then_some(SIGHUP);
    let Ok(mut signals) = Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hangup)) else { return };
    std::thread::spawn(move || {
        // Once caught, a file size limit is an ordinary failed write.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            clean_up_and(|| drop(emulate_default_handler(signal)));
        }
    });
}

#[cfg(not(unix))]
fn watch_signals() {}

/// The library stops at the deadline. Anything else, like a read from a silent pipe, is ended soon after.
pub fn deadline(timeout: Option<Duration>) -> Stop {
    const GRACE: Duration = Duration::from_millis(300);
    let Some(timeout) = timeout else { return Stop::new() };
    std::thread::spawn(move || {
        std::thread::sleep(timeout + GRACE);
        clean_up_and(|| {
            report::failure(frac::Error::TimedOut.into());
            std::process::exit(1);
        });
    });
    Stop::at(Instant::now() + timeout)
}
