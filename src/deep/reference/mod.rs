//! Reference orbits: single points, iterated in big floats, that pixels follow as small differences.
//!
//! An [`orbit`] is made as lanes come to need it. Its [`iterator`] runs a [`program`] in big floats, and its
//! [`builder`] turns the results into [`segment`]s of rows. Each row gets its [`bounds`], one of the
//! [`anchors`] to rebase to, and a step in a table for [`bla`], which is made of [`affine`] maps.
//!
//! What a row holds does not depend on who asked for it, or when. So a [`cache`] can keep an orbit for other
//! pictures whose programs have the same [`fingerprint()`].

pub mod affine;
mod anchors;
pub mod bla;
mod bounds;
mod builder;
mod cache;
mod fingerprint;
mod iterator;
mod lengths;
mod orbit;
pub mod program;
pub mod segment;

pub use cache::{Capacity, OrbitKey, Orbits};
pub use fingerprint::fingerprint;
pub use orbit::Orbit;
