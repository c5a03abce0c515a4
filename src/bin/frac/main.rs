//! The `frac` program: three clients of the library, which are the command line, the studio and the language server.

#![forbid(unsafe_code)]

mod cli;
mod client;

#[cfg(feature = "lsp")]
mod lsp;
#[cfg(feature = "studio")]
mod studio;

fn main() -> std::process::ExitCode {
    cli::run()
}
