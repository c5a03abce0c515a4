//! Tests of the public API and of the command, in one program so that they link once.
//!
//! With `BLESS=1`, the reference pictures, the snapshots and docs/builtins.md are written anew in place of being
//! compared.

mod analysis;
mod animations;
mod antialiasing;
mod api;
mod auto_limit;
mod builtins;
mod colors;
mod command_line;
mod conformance;
mod cycles;
mod deep;
mod deep_references;
mod deep_rounding;
mod deep_shortcuts;
mod deep_support;
mod deep_trace;
mod derivatives;
mod docs;
mod errors;
mod files;
mod formulas;
mod fractint;
mod framing;
mod gradients;
mod idioms;
mod kinds;
mod language;
mod limits;
mod locations;
#[cfg(feature = "lsp")]
mod lsp;
mod meaning;
mod minibrots;
mod modules;
mod mutations;
mod options;
mod outputs;
mod palettes;
mod plotting;
mod printing;
mod resampling;
mod settings;
mod shards;
mod snapshots;
mod special_values;
mod stored;
mod structure;
mod support;
mod textmate;
mod transparency;
mod triples;
mod values;
mod watch;
