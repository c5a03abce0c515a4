//! Animation files. Each takes one frame at a time, so memory does not grow with their number.
//!
//! An output's name is either [`numbered`], for a picture file for each frame, or chooses a row of the table in
//! [`container`]. That row's writer is [`gif`], [`apng`] or [`ffmpeg`].

mod apng;
mod container;
mod ffmpeg;
mod frames;
mod gif;
mod numbered;

pub use container::Container;
pub use frames::Video;
pub use numbered::{Numbered, OutputName};
