//! Tests of the public API and of the command, in one program so that they link once.
//!
//! With `BLESS=1`, the reference pictures and docs/builtins.md are written anew in place of being compared.

mod api;
mod conformance;
mod cycles;
mod derivatives;
mod docs;
mod errors;
mod extensions;
mod files;
mod films;
mod formulas;
mod framing;
mod limits;
mod meaning;
mod mutations;
mod outputs;
mod printing;
mod shards;
mod stored;
mod support;
