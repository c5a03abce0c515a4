//! Ending early without litter: on a signal, or when `--timeout` runs out.

use std::{
    sync::LazyLock,
    time::{Duration, Instant},
};

use frac::{Stop, files::Cleanup};

use super::report;

static CLEANUP: LazyLock<Cleanup> = LazyLock::new(Cleanup::new);

/// Returns the list that is abandoned if the process is ended. Signals are caught from the first call on.
pub fn cleanup() -> Cleanup {
    static WATCH: std::sync::Once = std::sync::Once::new();
    WATCH.call_once(watch_signals);
    CLEANUP.clone()
}

/// Returns one bit for each signal that was ignored when frac started, as SIGHUP is under `nohup`. Asking the system
/// directly would take `unsafe` code.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let mask = match std::fs::read("/proc/self/status") {
        Ok(status) => String::from_utf8_lossy(&status)
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?
            .to_string(),
        Err(_) => {
            let ps = std::process::Command::new("ps")
                .args(["-o", "sigignore=", "-p", &std::process::id().to_string()])
                .output();
            String::from_utf8(ps.ok()?.stdout).ok()?
        }
    };
    u128::from_str_radix(mask.trim(), 16).ok()
}

#[cfg(unix)]
fn watch_signals() {
    use std::io::IsTerminal;

    use signal_hook::{consts::signal::*, iterator::Signals, low_level::emulate_default_handler};

    // If there is no telling, the lack of a terminal may mean `nohup`.
    let ignored =
        ignored_signals().unwrap_or(u128::from(!std::io::stderr().is_terminal()) << (SIGHUP - 1));
    let ending = [
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ,
    ];
    let Ok(mut signals) = Signals::new(
        ending
            .into_iter()
            .filter(|signal| ignored >> (signal - 1) & 1 == 0),
    ) else {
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

/// The library stops at the deadline. Anything else, like a read from a silent pipe, is ended soon after.
pub fn deadline(timeout: Option<Duration>) -> Stop {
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
