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
/// [`Error::Invalid`] if the pixel is outside the picture, the view is not deep, or other layers are read.
/// Otherwise those of a render.
pub fn trace_deep(renderer: &Renderer, pixel: [u32; 2]) -> Result<DeepTrace, Error> {
    renderer.check_pixel(pixel)?;
    if renderer.program.stages().len() > 1 {
        let message = "a deep trace follows one orbit, so it takes a layer that reads no other";
        return Err(Error::Invalid(format!(
            "{message}; {}",
            renderer.choice_of_layers()
        )));
    }
    let Some(deep) = renderer.program.last().deep() else {
        let message = "this view is shallow enough for doubles, so its pixels have no reference to be traced along";
        return Err(Error::Invalid(message.into()));
    };
    trace(deep, pixel, &renderer.options.stop)
}
