//! Programs in big floats: the [`float`]s themselves, and an [`interpreter`] for one point at a time.

pub mod float;
pub mod interpreter;
