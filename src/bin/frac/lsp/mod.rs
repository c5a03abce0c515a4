//! `frac lsp`: the Language Server Protocol, on standard input and output.
//!
//! The [`server`] takes the messages of the [`editor`] in turn, and keeps the open [`documents`]. It answers
//! [`requests`] at once, from the library's analysis, which needs no compiler. Compiling can take any time, so the
//! [`checker`] does it on a thread for each version of a text, and publishes [`diagnostics`]. [`watchers`] asks the editor
//! for news of the files that a check has read.
//!
//! [`positions`], [`uris`] and [`tokens`] convert between the protocol's terms and the library's.
//!
//! What the server sends is built from the types of `gen-lsp-types`. Of what it receives, it decodes only the fields that
//! it uses, so that an editor which strays from the protocol elsewhere still works.

mod checker;
mod diagnostics;
mod documents;
mod editor;
mod positions;
mod requests;
mod server;
mod tokens;
mod uris;
mod watchers;

pub use server::serve;
