//! Animations. An [`options`] value says how the [`camera`] moves, and [`render`] makes each frame and writes it. A zoom
//! can instead be made from [`keyframes`], which are [`resample`]d.

mod camera;
mod keyframes;
mod options;
mod render;
mod resample;

pub use camera::Easing;
pub use options::Animation;
