//! Everything that decides a picture's pixels.

use super::shape::Depth;
use crate::{Compiler, Error, Formula, Framing, Limits, Palette, RenderOptions, Source, Stop, Viewport};

/// A formula's text with its settings, palette, place and quality. A PNG stores one.
///
/// Each change applies on top of what is there, as the command's flags do on top of a PNG's settings.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Recipe {
    pub(super) source: Source,
    /// Names and values.
    pub(super) settings: Vec<(String, String)>,
    pub(super) palette: Option<Palette>,
    /// None for the formula's mapping, which then follows any new parameter values.
    pub(super) viewport: Option<Viewport>,
    /// These wait for the compiled formula, whose mapping may change from frame to frame.
    pub(super) framings: Vec<Framing>,
    pub(super) antialias: u32,
    pub(super) depth: Depth,
    /// A depth that only came with a PNG gives way to a format that lacks it.
    pub(super) is_depth_chosen: bool,
    pub(super) max_passes: u64,
    pub(super) frame: u32,
    pub(super) time: f64,
    pub(super) caption: bool,
}

impl Recipe {
    /// The formula as it is written.
    pub fn new(source: impl Into<Source>) -> Self {
        Self {
            source: source.into(),
            settings: Vec::new(),
            palette: None,
            viewport: None,
            framings: Vec::new(),
            antialias: 1,
            depth: Depth::Eight,
            is_depth_chosen: false,
            max_passes: Limits::default().passes,
            frame: 0,
            time: 0.0,
            caption: false,
        }
    }

    /// The formula's text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// As [`Compiler::set`]. It replaces any earlier setting of that name.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        let key =
            |name: &str| name.trim().trim_start_matches('$').split_inclusive('(').next().map(String::from);
        self.settings.retain(|(earlier, _)| key(earlier) != key(name));
        self.settings.push((name.into(), value.into()));
        self
    }

    /// Replaces the colour table.
    pub fn palette(self, palette: Palette) -> Self {
        Self { palette: Some(palette), ..self }
    }

    /// Changes the size or the place.
    pub fn framing(mut self, framing: Framing) -> Self {
        self.framings.push(framing);
        self
    }

    /// As [`RenderOptions::antialias`].
    pub fn antialias(self, samples: u32) -> Self {
        Self { antialias: samples, ..self }
    }

    /// The bits for each channel.
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth, is_depth_chosen: true, ..self }
    }

    /// As [`Limits::passes`].
    pub fn max_passes(self, passes: u64) -> Self {
        Self { max_passes: passes, ..self }
    }

    /// The formula, with the settings and the palette.
    pub fn compile(&self, stop: &Stop) -> Result<Formula, Error> {
        self.compile_with(Compiler::new(), stop)
    }

    /// Formulas that start from clones of one compiler share their reference orbits.
    pub(super) fn compile_with(&self, compiler: Compiler, stop: &Stop) -> Result<Formula, Error> {
        let limits = Limits { passes: self.max_passes, ..Limits::default() };
        let compiler = compiler.limits(limits).stop(stop.clone()).frame(self.frame, self.time);
        let compiler = self.palette.iter().cloned().fold(compiler, Compiler::palette);
        let compiler =
            self.settings.iter().fold(compiler, |compiler, (name, value)| compiler.set(name, value));
        compiler.compile(self.source.clone())
    }

    /// Where the picture is. `formula` is what [`compile`](Self::compile) gave.
    pub fn viewport(&self, formula: &Formula) -> Result<Viewport, Error> {
        let start = self.viewport.clone().unwrap_or_else(|| formula.viewport().clone());
        self.framings.iter().try_fold(start, |viewport, framing| framing.apply(&viewport))
    }

    /// The place and quality, for [`Formula::renderer`].
    pub fn options<'a>(&self, formula: &Formula) -> Result<RenderOptions<'a>, Error> {
        Ok(RenderOptions::new().viewport(self.viewport(formula)?).antialias(self.antialias))
    }

    /// This recipe at `viewport`, with no framing left to apply: as a PNG stores it.
    pub(super) fn placed(&self, viewport: Viewport, formula: &Formula) -> Self {
        let viewport = Some(viewport).filter(|viewport| viewport != formula.viewport() || viewport.is_deep());
        Self { viewport, framings: Vec::new(), ..self.clone() }
    }
}
