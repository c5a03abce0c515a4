//! Picture files: their formats, and how one reaches the disk.
//!
//! A caller names an [`Output`], whose extension chooses a row of the table in [`mod@format`]. That row's encoder,
//! [`png`], [`ppm`] or one that needs the [`whole`] picture, writes to a [`Destination`].

mod destination;
mod format;
pub mod png;
mod ppm;
mod target;
mod tiff;
mod whole;

pub use destination::Destination;
pub use format::{Capacity, Format};
pub use target::{Output, extension, unknown_extension};
