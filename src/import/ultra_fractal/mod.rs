//! Ultra Fractal's formulas and parameter sets, translated into frac's own language.
//!
//! A file is a [`Collection`] of named entries, which [`read`] parses. An entry is a *formula* (a map, a colouring or a
//! transformation) or a *parameter set*, which stacks layers that each name such formulas. [`load`] makes a [`scene`] of
//! either, with the help of the [`library`] that finds the formulas, and [`mod@write`] turns that into text that a person
//! can go on editing. A [`Picture`] holds both. No later stage knows that the text was not typed.

mod functions;
mod gradient;
mod library;
mod load;
mod names;
mod picture;
mod read;
mod scene;
mod setting;
mod view;
mod write;

#[cfg(feature = "files")]
pub use library::Neighbours;
pub use picture::Picture;
pub use read::collection::Collection;
