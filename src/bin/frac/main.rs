//! The `frac` program: two clients of the library, the command line and the studio.

#![forbid(unsafe_code)]

mod cli;
mod client;

#[cfg(feature = "studio")]
mod studio;

fn main() -> std::process::ExitCode {
    cli::run()
}
