//! The choices for a render.

use std::{
    fmt, io,
    sync::{Arc, Mutex},
};

use super::reference_cache::ReferenceCache;
use crate::{
    Error, Formula, Stop, View, Viewport, diagnostic::Span, limits::Monitor,
    math::backend::SimdLevel, routine::Ranks,
};

type OnPrint<'a> = dyn FnMut(Printed<'_>) -> io::Result<()> + Send + 'a;
type OnProgress<'a> = dyn Fn(u64, u64) + Send + Sync + 'a;

/// An `Adaptation` holds a `$depth` and the ranks of each `equalize`, to take the place of a view's own.
pub struct Adaptation {
    pub(super) depth: f64,
    pub(super) ranks: Vec<(Span, Arc<Ranks>)>,
}

/// These options say how to render a [`Formula`].
///
/// ```
/// let text = r#"fractal { mapping { (0, 0, 1, 1) => (3, 1) } formula { print($current_column . " "); } }"#;
/// let mut output = String::new();
/// let options = frac::RenderOptions::new().on_print(|printed| Ok(output.push_str(printed.text)));
/// frac::Formula::compile(text)?.renderer(options)?.render()?;
/// assert_eq!(output, "0 1 2 ");
/// # Ok::<(), frac::Error>(())
/// ```
#[must_use]
#[non_exhaustive]
pub struct RenderOptions<'a> {
    view: Option<Viewport>,
    simd: Option<String>,
    pub(super) antialias: u32,
    pub(super) background: Option<[u8; 3]>,
    pub(super) stop: Stop,
    pub(super) reference_cache: Option<ReferenceCache>,
    pub(super) is_draft: bool,
    pub(super) max_samples: u64,
    pub(crate) adaptation: Option<Arc<Adaptation>>,
    /// Whether `auto` goes by the final `$count`, and not by a loop's iterations. Pictures of format 3 were drawn so.
    pub(crate) auto_reads_count: bool,
    pub(super) on_print: Option<Mutex<Box<OnPrint<'a>>>>,
    pub(super) on_progress: Option<Box<OnProgress<'a>>>,
    pub(super) on_scatter: Option<Box<OnProgress<'a>>>,
    pub(super) on_reference: Box<dyn Fn(u64) + Send + Sync + 'a>,
}

/// A `Printed` is text from `print` or `println`. It is whatever the formula wrote: see [`printable`](crate::printable).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Printed<'a> {
    /// `file` is the file that the formula asked to append to. The library opens no file, and has not checked the name.
    pub file: Option<&'a str>,
    /// This is what one pixel printed, in one or more statements.
    pub text: &'a str,
}

impl<'a> RenderOptions<'a> {
    /// `MAX_ANTIALIAS` is the largest value for [`antialias`](Self::antialias).
    pub const MAX_ANTIALIAS: u32 = 64;
    /// This is an earlier name of [`MAX_ANTIALIAS`](Self::MAX_ANTIALIAS).
    pub const MOST_ANTIALIAS: u32 = Self::MAX_ANTIALIAS;

    /// Makes options for the formula's own view, with one sample for each pixel, and printed text dropped.
    pub fn new() -> Self {
        Self {
            view: None,
            simd: None,
            antialias: 1,
            background: None,
            stop: Stop::new(),
            reference_cache: None,
            is_draft: false,
            max_samples: u64::MAX,
            adaptation: None,
            auto_reads_count: false,
            on_print: None,
            on_progress: None,
            on_scatter: None,
            on_reference: Box::new(|_| ()),
        }
    }

    /// Renders this view in place of the formula's mapping.
    pub fn view(mut self, view: View) -> Self {
        self.view = Some(view.into());
        self
    }

    /// Works like [`view`](Self::view), for a place that needs more digits, or is turned.
    pub fn viewport(mut self, viewport: Viewport) -> Self {
        self.view = Some(viewport);
        self
    }

    /// Takes `samples` x `samples` points in each pixel, and averages them in linear light.
    pub fn antialias(mut self, samples: u32) -> Self {
        self.antialias = samples;
        self
    }

    /// Lays the picture on this colour, which makes it opaque. Without one, a picture with no alpha is laid on black.
    pub fn background(self, color: [u8; 3]) -> Self {
        Self {
            background: Some(color),
            ..self
        }
    }

    /// Lets the render be cancelled or given a deadline.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.stop = stop;
        self
    }

    /// Has a deep zoom look for its reference orbit in this cache, and leave it there.
    pub fn reference_cache(self, cache: &ReferenceCache) -> Self {
        Self {
            reference_cache: Some(cache.clone()),
            ..self
        }
    }

    /// Lets a deep zoom use the reference orbit of an earlier render near by, so that a preview comes at once.
    ///
    /// Chaotic pixels then depend on what was rendered before.
    pub fn draft(self, is_draft: bool) -> Self {
        Self { is_draft, ..self }
    }

    /// Lets at most this many samples of a `scatter` stand for them all, so that a preview comes at once.
    ///
    /// They are taken from all over the range, and their sums are scaled up. The picture is grainier, but about as bright.
    pub fn max_samples(self, samples: u64) -> Self {
        Self {
            max_samples: samples,
            ..self
        }
    }

    /// Forces one of the [`simd_levels`](crate::simd_levels) in place of the fastest.
    pub fn simd(mut self, level: &str) -> Self {
        self.simd = Some(level.into());
        self
    }

    /// Receives what the formula prints, in pixel order. An error ends the render.
    pub fn on_print(
        mut self,
        receive: impl FnMut(Printed<'_>) -> io::Result<()> + Send + 'a,
    ) -> Self {
        self.on_print = Some(Mutex::new(Box::new(receive)));
        self
    }

    /// Receives the pixels done and the pixels in the area being rendered, often and from any thread.
    pub fn on_progress(mut self, receive: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        self.on_progress = Some(Box::new(receive));
        self
    }

    /// Receives the samples done and all those of a `scatter`, often and from any thread. Without this,
    /// [`on_progress`](Self::on_progress) receives them, before any pixels.
    pub fn on_scatter(mut self, receive: impl Fn(u64, u64) + Send + Sync + 'a) -> Self {
        self.on_scatter = Some(Box::new(receive));
        self
    }

    /// Sets a function that, in a deep zoom, receives the iterations that a reference orbit has made, while pixels wait for
    /// it.
    pub fn on_reference(mut self, receive: impl Fn(u64) + Send + Sync + 'a) -> Self {
        self.on_reference = Box::new(receive);
        self
    }

    pub(super) fn monitor(&self) -> Monitor<'_> {
        Monitor {
            stop: &self.stop,
            progress: &*self.on_reference,
        }
    }

    pub(crate) fn view_of(&self, formula: &Formula) -> Viewport {
        self.view
            .clone()
            .unwrap_or_else(|| formula.viewport().clone())
    }

    /// Checks these options for a view, and returns the instruction set.
    pub(super) fn resolve(
        &self,
        formula: &Formula,
        viewport: &Viewport,
    ) -> Result<SimdLevel, Error> {
        let (view, longest) = (viewport.view(), formula.0.instance.limits.image_side);
        if view.width().max(view.height()) > longest {
            return Err(Error::Limit(format!(
                "{}x{} passes the limit of {longest} pixels a side",
                view.width(),
                view.height()
            )));
        }
        if !(1..=Self::MAX_ANTIALIAS).contains(&self.antialias) {
            return Err(Error::Invalid(format!(
                "anti-aliasing takes 1 to {} samples a side",
                Self::MAX_ANTIALIAS
            )));
        }
        let Some(name) = &self.simd else {
            return Ok(SimdLevel::best());
        };
        let level = SimdLevel::available()
            .into_iter()
            .find(|level| level.name() == name);
        let unknown = || {
            Error::Invalid(format!(
                "this processor has no SIMD level `{name}`; it has {}",
                SimdLevel::names().join(", ")
            ))
        };
        level.ok_or_else(unknown)
    }
}

impl Default for RenderOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for RenderOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RenderOptions")
            .field("view", &self.view)
            .field("antialias", &self.antialias)
            .finish_non_exhaustive()
    }
}
