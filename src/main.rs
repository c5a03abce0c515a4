//! The `frac` program: two clients of the library's public API, the command line and the studio.

#![forbid(unsafe_code)]

mod cli;
mod client;
mod context;
mod lock;
#[cfg(feature = "studio")]
mod studio;
mod suggest;

use frac::Error;

fn main() -> std::process::ExitCode {
    cli::run()
}
