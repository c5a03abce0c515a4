//! The subcommands. Each function takes its parsed arguments, and leaves it to the caller to report its error.

pub mod completions;
mod deep_trace;
pub mod find;
pub mod help;
pub mod inspect;
pub mod library;
pub mod render;
#[cfg(feature = "studio")]
pub mod studio;
pub mod trace;
pub mod watch;
