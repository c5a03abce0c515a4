//! Where a picture is.
//!
//! A [`View`] is four edges in doubles, as a formula's mapping gives them. A [`Viewport`] is the general form: a
//! centre in [`Decimal`]s, a size of any magnitude, a rotation and a skew. A [`Framing`] is a set of changes to
//! one, and a [`Grid`] is what the renderer takes its points from. A [`Mapping`] is what a formula can read of it.

mod axes;
mod decimal;
mod edges;
mod framing;
mod grid;
mod mapping;
mod viewport;

pub(crate) use axes::{Axis, PixelAxes};
pub use decimal::Decimal;
pub use edges::{Area, View};
pub use framing::Framing;
pub(crate) use grid::Grid;
pub(crate) use mapping::{Mapping, MappingField};
pub use viewport::Viewport;
