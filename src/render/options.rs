//! The choices for a render.

use std::{
    collections::BTreeMap,
    fmt, io,
    sync::{Arc, Mutex},
};

use super::{recolor::IterationCache, reference_cache::ReferenceCache, sampling::Sampling};
use crate::{
    diagnostic::{Error, Span},
    formula::Formula,
    limits::{Limits, Monitor, Stop},
    math::backend::SimdLevel,
    routine::Ranks,
    types::LayerId,
    view::{View, Viewport},
};

type OnPrint<'a> = dyn FnMut(Printed<'_>) -> io::Result<()> + Send + 'a;
/// A receiver of the work that is done, and of all the work.
type OnProgress<'a> = dyn Fn(u64, u64) + Send + Sync + 'a;

/// For each layer, the ranks of each call of `equalize` that has been measured, by its place.
pub(super) type MeasuredRanks = BTreeMap<LayerId, Vec<(Span, Arc<Ranks>)>>;

/// A `$depth` and the ranks of each `equalize`, which take the place of those that a view would have by itself.
pub struct Adaptation {
    pub(super) depth: f64,
    pub(super) ranks: MeasuredRanks,
}

/// How to render a [`Formula`]: which view, how finely, and who hears of it.
///
/// Nothing is checked until [`Formula::renderer`] takes the options. The lifetime is that of the receivers.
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
    /// `None` for the formula's own mapping.
    view: Option<Viewport>,
    /// `None` for the whole picture.
    layer: Option<String>,
    /// The name of an instruction set, or `None` for the fastest.
    simd: Option<String>,
    /// The samples along each side of a pixel, or [`AUTO_ANTIALIAS`](Self::AUTO_ANTIALIAS).
    antialias: u32,
    pub(super) background: Option<[u8; 3]>,
    pub(super) stop: Stop,
    /// `None` for the formula's own cache.
    pub(super) reference_cache: Option<ReferenceCache>,
    pub(crate) iteration_cache: Option<IterationCache>,
    pub(super) is_draft: bool,
    pub(super) perturbation: bool,
    pub(super) max_samples: u64,
    /// Set for the keyframes of a resampled zoom.
    pub(crate) adaptation: Option<Arc<Adaptation>>,
    /// Whether `auto` goes by the final `$count`, and not by a loop's iterations. Pictures of format 3 were drawn so.
    pub(crate) auto_reads_count: bool,
    /// Behind a lock, so that a receiver with state can be called through a shared renderer.
    pub(super) on_print: Option<Mutex<Box<OnPrint<'a>>>>,
    pub(super) on_progress: Option<Box<OnProgress<'a>>>,
    pub(super) on_scatter: Option<Box<OnProgress<'a>>>,
    pub(super) on_reference: Box<dyn Fn(u64) + Send + Sync + 'a>,
}

/// Text from `print` or `println`. It may hold any characters: see [`printable`](crate::printable).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Printed<'a> {
    /// The file that the formula asked to append to. The library opens no file, and has not checked the name.
    pub file: Option<&'a str>,
    /// What one pixel printed, in one or more statements.
    pub text: &'a str,
}

impl<'a> RenderOptions<'a> {
    /// The value for [`antialias`](Self::antialias) that takes 4 x 4 samples where the picture needs them, and fewer
    /// where it is smooth. It is no number of samples, and is far above [`MAX_ANTIALIAS`](Self::MAX_ANTIALIAS).
    pub const AUTO_ANTIALIAS: u32 = u32::from_be_bytes(*b"auto");
    /// The most samples along a side for [`antialias`](Self::antialias).
    pub const MAX_ANTIALIAS: u32 = 64;
    /// An earlier name of [`MAX_ANTIALIAS`](Self::MAX_ANTIALIAS).
    pub const MOST_ANTIALIAS: u32 = Self::MAX_ANTIALIAS;

    /// Makes options for the formula's own view, with one sample for each pixel, and printed text dropped.
    pub fn new() -> Self {
        Self {
            view: None,
            layer: None,
            simd: None,
            antialias: 1,
            background: None,
            stop: Stop::new(),
            reference_cache: None,
            iteration_cache: None,
            is_draft: false,
            perturbation: true,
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
    pub fn view(self, view: View) -> Self {
        self.viewport(view.into())
    }

    /// Renders a place that needs more digits than a [`view`](Self::view) has, or that is turned.
    pub fn viewport(mut self, viewport: Viewport) -> Self {
        self.view = Some(viewport);
        self
    }

    /// Renders, traces, searches and explains one of the formula's [layers](Formula::layers), as if that were its
    /// `formula` section. `auto` gives it the limit that it has in the whole picture, which `None` stands for.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 1, 1) => (4, 4) }
    ///             layer sky { $height = 9; set_color(0, 0, 200); }
    ///             formula { set_color(color(sky) / 2); } }";
    /// let sky = frac::Formula::compile(text)?.renderer(frac::RenderOptions::new().layer("sky"))?;
    /// assert_eq!(sky.render()?[(0, 0)].0, [0, 0, 200]);
    /// assert_eq!(sky.trace(0, 0)?.sample.get("$height").unwrap().to_string(), "9");
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn layer<'n>(mut self, name: impl Into<Option<&'n str>>) -> Self {
        self.layer = name.into().map(String::from);
        self
    }

    /// Takes `samples` x `samples` points in each pixel, and averages them in linear light.
    ///
    /// [`AUTO_ANTIALIAS`](Self::AUTO_ANTIALIAS) gives nearly the picture of 4, for most formulas in far less time.
    pub fn antialias(mut self, samples: u32) -> Self {
        self.antialias = samples;
        self
    }

    /// Lays the picture on this colour, which makes it opaque. Without one, what is transparent is laid on black wherever
    /// there is no alpha channel.
    pub fn background(mut self, color: [u8; 3]) -> Self {
        self.background = Some(color);
        self
    }

    /// Lets the render be cancelled or given a deadline.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.stop = stop;
        self
    }

    /// Has a deep zoom look for its reference orbit in this cache, and leave it there.
    pub fn reference_cache(mut self, cache: &ReferenceCache) -> Self {
        self.reference_cache = Some(cache.clone());
        self
    }

    /// Looks for the main loop's results in this cache, and leaves them there, so that a render which differs from an
    /// earlier one only in its colouring does not iterate. It changes no pixel.
    pub fn iteration_cache(mut self, cache: &IterationCache) -> Self {
        self.iteration_cache = Some(cache.clone());
        self
    }

    /// Says whether a deep zoom may use perturbation, as it does by default. Without it every pixel runs in big floats,
    /// which takes hundreds of times as long, and is a check on the picture.
    ///
    /// What `auto` and `equalize` measure stays the same, so the two pictures can be compared pixel by pixel.
    pub fn perturbation(mut self, is_allowed: bool) -> Self {
        self.perturbation = is_allowed;
        self
    }

    /// Lets a deep zoom use the reference orbit of an earlier render near by, so that a preview comes at once.
    ///
    /// Chaotic pixels then depend on what was rendered before.
    pub fn draft(mut self, is_draft: bool) -> Self {
        self.is_draft = is_draft;
        self
    }

    /// Lets at most this many samples of a `scatter` stand for them all, so that a preview comes at once.
    ///
    /// They are taken from all over the range, and their sums are scaled up. The picture is grainier, but about as bright.
    pub fn max_samples(mut self, samples: u64) -> Self {
        self.max_samples = samples;
        self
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

    /// Receives the iterations that a deep zoom's reference orbit has made, while pixels wait for it.
    pub fn on_reference(mut self, receive: impl Fn(u64) + Send + Sync + 'a) -> Self {
        self.on_reference = Box::new(receive);
        self
    }

    /// Returns what long work needs in order to be stopped, and to report on a reference orbit.
    pub(super) fn monitor(&self) -> Monitor<'_> {
        Monitor {
            stop: &self.stop,
            progress: &*self.on_reference,
        }
    }

    pub(super) fn sampling(&self) -> Sampling {
        match self.antialias {
            Self::AUTO_ANTIALIAS => Sampling::Adaptive,
            side => Sampling::Grid { side },
        }
    }

    /// Returns the view that these options render a formula in.
    pub(crate) fn view_of(&self, formula: &Formula) -> Viewport {
        self.view.as_ref().unwrap_or(formula.viewport()).clone()
    }

    /// Returns the layer that these options render of a formula.
    pub(super) fn layer_of(&self, formula: &Formula) -> Result<LayerId, Error> {
        match &self.layer {
            Some(name) => formula.layer_named(name),
            None => Ok(formula.0.instance.program.formula()),
        }
    }

    /// Fails if the picture's size or its anti-aliasing is out of range.
    pub(super) fn validate(&self, view: View, limits: &Limits) -> Result<(), Error> {
        let longest = limits.image_side;
        if view.width().max(view.height()) > longest {
            return Err(Error::Limit(format!(
                "{}x{} passes the limit of {longest} pixels a side",
                view.width(),
                view.height()
            )));
        }
        if let Sampling::Grid { side } = self.sampling()
            && !(1..=Self::MAX_ANTIALIAS).contains(&side)
        {
            return Err(Error::Invalid(format!(
                "anti-aliasing takes 1 to {} samples a side, or auto",
                Self::MAX_ANTIALIAS
            )));
        }
        Ok(())
    }

    pub(super) fn simd_level(&self) -> Result<SimdLevel, Error> {
        let Some(name) = &self.simd else {
            return Ok(SimdLevel::best());
        };
        let mut available = SimdLevel::available().into_iter();
        available.find(|level| level.name() == name).ok_or_else(|| {
            let known = SimdLevel::names().join(", ");
            Error::Invalid(format!(
                "this processor has no SIMD level `{name}`; it has {known}"
            ))
        })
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
            .field("antialias", &self.sampling())
            .finish_non_exhaustive()
    }
}
