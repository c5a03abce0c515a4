//! `frac lsp`: the Language Server Protocol, on standard input and output.
//!
//! The [`server`] keeps the open [`documents`]. It answers [`requests`] at once, from the library's analysis, while a
//! [`checker`] compiles each text on a thread of its own. [`positions`] and [`uris`] convert between the protocol's
//! terms and the library's, and [`tokens`] encodes the highlighting.

mod checker;
mod documents;
mod positions;
mod requests;
mod server;
mod tokens;
mod uris;
mod watchers;

pub use server::serve;
