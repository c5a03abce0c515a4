//! Picture files: their formats, and how one reaches the disk.
//!
//! A caller names an [`Output`], whose extension chooses a row of the table in [`mod@format`]. That row's encoder,
//! [`png`], [`ppm`] or one that needs the [`whole`] picture, writes to a [`Destination`].

mod destination;
mod format;
mod metadata;
pub mod png;
mod ppm;
mod target;
mod tiff;
mod whole;

pub use destination::{Destination, is_temporary};
pub use format::{Capacity, Format};
pub use metadata::Metadata;
pub use target::{Output, extension, unknown_extension};
