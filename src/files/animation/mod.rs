//! Animations.
//!
//! An [`Animation`], in [`options`], says how many frames there are and how the [`camera`] moves, or leaves that to
//! [`dive`]. [`render`] makes each
//! frame and writes it. The frames of a zoom can instead be made from [`keyframes`], by [`resample`]. [`job`] names an
//! animation, so that its shards can be told from those of another.

mod camera;
mod dive;
mod job;
mod keyframes;
mod options;
mod render;
mod resample;
mod reuse;

pub use camera::Easing;
pub use options::Animation;
