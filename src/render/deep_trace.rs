//! Follows one pixel of a deep zoom through perturbation.

use super::renderer::Renderer;
use crate::{
    deep::trace::{DeepTrace, trace},
    diagnostic::Error,
};

/// Lists what perturbation does with a pixel of the picture, and compares each step with big floats.
///
/// # Errors
///
/// [`Error::Invalid`] if the pixel is outside the picture, or the view is not deep. Otherwise those of a render.
pub fn trace_deep(renderer: &Renderer, pixel: [u32; 2]) -> Result<DeepTrace, Error> {
    renderer.check_pixel(pixel)?;
    let Some(deep) = renderer.program.deep() else {
        let message = "this view is shallow enough for doubles, so its pixels have no reference to be traced along";
        return Err(Error::Invalid(message.into()));
    };
    trace(deep, pixel, &renderer.options.stop)
}
