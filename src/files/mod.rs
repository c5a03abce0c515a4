//! Pictures and their files: PNGs with embedded settings, animations, and shards. It needs the feature `files`.
//!
//! A [`Recipe`] is everything that decides a picture's pixels. It comes from a formula's text, or from an [`Input`]: a
//! PNG that holds one, or another program's file. An [`Export`] renders it to an [`Output`], in bands, so that a large
//! image need not fit in memory. A file appears whole or not at all.
//!
//! ```
//! use frac::{Framing, files::Recipe};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let small = folder.path().join("small.png");
//! # let large = folder.path().join("large.jpg");
//! Recipe::open("julia")?.set("c", "0.285 + 0.01i").framing(Framing::new().width(64)).save(&small)?;
//! Recipe::open(&small)?.framing(Framing::new().width(256)).antialias(2).save(&large)?;
//! # Ok::<(), frac::Error>(())
//! ```

// From a file to a recipe.
mod folders;
mod jpeg_text;
mod open;
mod palette;
mod png_text;

// A recipe, and its forms as text.
mod convert;
mod recipe;
mod stored;

// The jobs of an export.
mod animation;
mod join;
mod still;
mod trace;
mod values;

// What those share: the export itself, the rendering of rows, and the encoders.
mod bands;
mod caption;
mod cleanup;
pub(crate) mod context;
mod export;
mod observer;
mod output;
mod parts;
mod shape;
mod shard;
mod video;

pub use animation::{Animation, Easing};
pub use cleanup::Cleanup;
pub use export::{Export, Written};
pub use observer::{Observer, Warning};
pub use open::Input;
pub use output::{Format, Output};
pub use recipe::Recipe;
pub use shard::Shard;

pub use crate::render::{BitDepth, Depth};
