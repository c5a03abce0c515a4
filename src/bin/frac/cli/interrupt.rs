//! Ending early without litter: on a signal, or when `--timeout` runs out.

use std::{
    sync::{LazyLock, Once},
    time::{Duration, Instant},
};

use frac::{Stop, files::Cleanup};

use super::report;

/// The unfinished files of the whole process, which are removed if it is ended.
static CLEANUP: LazyLock<Cleanup> = LazyLock::new(Cleanup::new);

/// Returns the list that an export enters its unfinished files in. Signals are caught from the first call on, so a
/// command that writes no file keeps their usual handling.
pub fn cleanup() -> Cleanup {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch_signals);
    CLEANUP.clone()
}

/// Starts the clock of `--timeout`, and returns what stops the library when that has run out.
///
/// The library cannot stop everything, like a read from a silent pipe. So the process is ended soon after in any case.
pub fn deadline(timeout: Option<Duration>) -> Stop {
    /// The time that the library has to stop by itself.
    const GRACE: Duration = Duration::from_millis(300);
    let Some(timeout) = timeout else {
        return Stop::new();
    };
    std::thread::spawn(move || {
        std::thread::sleep(timeout + GRACE);
        CLEANUP.abandon(|| {
            report::failure(frac::Error::TimedOut);
            std::process::exit(1);
        });
    });
    Stop::at(Instant::now() + timeout)
}

/// Starts a thread that, on a signal that would end the process, cleans up and then lets it do so.
#[cfg(unix)]
fn watch_signals() {
    use std::io::IsTerminal;

    use signal_hook::{consts::signal::*, iterator::Signals, low_level::emulate_default_handler};

    const ENDING: [i32; 9] = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    ];
    let bit_of = |signal: i32| 1_u128 << (signal - 1);

    // Catching a signal that was ignored would make it fatal. If there is no telling, the lack of a terminal may mean
    // `nohup`.
    let ignored = ignored_signals().unwrap_or_else(|| {
        if std::io::stderr().is_terminal() {
            0
        } else {
            bit_of(SIGHUP)
        }
    });
    let caught = ENDING
        .into_iter()
        .filter(|&signal| ignored & bit_of(signal) == 0);
    let Ok(mut signals) = Signals::new(caught) else {
        return;
    };
    std::thread::spawn(move || {
        // Once caught, a file size limit is an ordinary failed write.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            CLEANUP.abandon(|| drop(emulate_default_handler(signal)));
        }
    });
}

#[cfg(not(unix))]
fn watch_signals() {}

/// Returns a mask of the signals that were ignored when frac started, as SIGHUP is under `nohup`. Signal 1 is bit 0.
///
/// Asking the system directly would take `unsafe` code, so this reads Linux's `/proc`, and elsewhere asks `ps`.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let parse = |hex: &str| u128::from_str_radix(hex.trim(), 16).ok();
    if let Ok(status) = std::fs::read("/proc/self/status") {
        let status = String::from_utf8_lossy(&status);
        return parse(
            status
                .lines()
                .find_map(|line| line.strip_prefix("SigIgn:"))?,
        );
    }
    let ps = std::process::Command::new("ps")
        .args(["-o", "sigignore=", "-p", &std::process::id().to_string()])
        .output()
        .ok()?;
    parse(str::from_utf8(&ps.stdout).ok()?)
}
