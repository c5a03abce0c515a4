//! Recolouring: keeps what the main loop leaves of each sample, so that a later picture need run only the code after it.
//!
//! A picture's program is [split](crate::ir::split()) at the loop's end into [`halves`]. The first half and the view are
//! the *key* of an *entry* in the [`cache`]. No text and no parameter is part of the key, so any edit that leaves that half
//! of the IR alone finds the entry again. The [`engine`] looks each sample up there, iterates those that are missing, and
//! runs the second half on all of them. A program that cannot be split runs whole, as it does without a cache.
//!
//! An entry is keyed by sample, and not by tile: the picture is cut into [`blocks`], and each [`fragment`] has some samples
//! of one block. A [`store`] holds them, in [`memory`] or in a [`folder`].

mod blocks;
mod cache;
mod engine;
#[cfg(feature = "handlers")]
mod folder;
mod fragment;
mod halves;
mod memory;
mod store;

pub use cache::IterationCache;
pub use engine::Recolorer;
#[cfg(feature = "handlers")]
pub use folder::CacheFolder;
pub use halves::SplitProgram;
