//! Reference orbits. An [`orbit`] is made as lanes come to need it: its [`iterator`] follows a [`program`] in big floats,
//! and its [`builder`] makes [`segment`]s of rows from that, with their [`anchors`] and a table of [`bla`] steps.
//!
//! What a row holds does not depend on who asked for it, or when. So a [`cache`] can keep an orbit for other pictures.

pub mod affine;
mod anchors;
pub mod bla;
mod builder;
mod cache;
mod iterator;
mod orbit;
pub mod program;
pub mod segment;

pub use cache::{OrbitKey, Orbits};
pub use orbit::Orbit;
