//! Pictures and their files: PNGs with embedded settings, animations, and shards. It needs the feature `files`.
//!
//! A [`Recipe`] is everything that decides a picture's pixels. It comes from a formula's text, or from a PNG that
//! holds one. An [`Export`] renders it into a file, in bands, so that a large image need not fit in memory. A file
//! appears whole or not at all.
//!
//! ```
//! use frac::{Framing, files::Recipe};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let (small, large) = (folder.path().join("small.png"), folder.path().join("large.jpg"));
//! Recipe::open("julia")?.set("c", "0.285 + 0.01i").framing(Framing::new().width(64)).save(&small)?;
//! Recipe::open(&small)?.framing(Framing::new().width(256)).antialias(2).save(&large)?;
//! # Ok::<(), frac::Error>(())
//! ```

mod animation;
mod bands;
mod caption;
mod cleanup;
pub(crate) mod context;
mod convert;
mod export;
mod folders;
mod join;
mod jpeg_text;
mod observer;
mod open;
mod output;
mod png_text;
mod recipe;
mod shape;
mod shard;
mod still;
mod stored;
mod trace;
mod values;
mod video;

pub use animation::{Animation, Easing};
pub use cleanup::Cleanup;
pub use export::{Export, Written};
pub use observer::{Observer, Warning};
pub use open::Input;
pub use output::{Format, Output};
pub use recipe::Recipe;

pub use shard::Shard;

pub use crate::Depth;
