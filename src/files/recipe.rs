//! Everything that decides a picture's pixels.

use std::{collections::BTreeMap, path::Path};

use crate::{
    Compiler, Depth, Error, Formula, Framing, Limits, Palette, RenderOptions, Settings, Source,
    Stop, Viewport,
    diagnostic::Sources,
    import::fractint::{self, Entry},
    import::location::Location,
    modules::{self, Catalog},
    syntax::ast::bare,
};

/// A `Recipe` holds a formula's text with its settings, palette, place and quality. A PNG stores one.
///
/// Each change applies on top of what is there, as the command's flags do on top of a PNG's settings.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Recipe {
    pub(super) source: Source,
    /// `assignments` holds the names and values of the parameters and functions that have been set.
    pub(super) assignments: Vec<(String, String)>,
    pub(super) palette: Option<Palette>,
    pub(super) gradients: BTreeMap<String, Palette>,
    /// This holds the modules that have been read, and the folders that they may be in.
    pub(crate) catalog: Catalog,
    /// The viewport is `None` for the formula's mapping, which then follows any new parameter values.
    pub(super) viewport: Option<Viewport>,
    /// These wait for the compiled formula, whose mapping may change from frame to frame.
    pub(super) framings: Vec<Framing>,
    pub(super) settings: Settings,
    /// A depth that only came with a PNG gives way to a format that lacks it.
    pub(super) is_depth_chosen: bool,
    /// Whether it was stored by a release whose `auto` went by the final `$count`, and that makes a difference.
    pub(super) auto_reads_count: bool,
    /// This is what `source` is a translation of.
    pub(super) entry: Option<Entry>,
    /// This is the same for another program's location.
    pub(super) place: Option<Location>,
}

impl Recipe {
    /// Makes a recipe for the formula as it is written.
    pub fn new(source: impl Into<Source>) -> Self {
        Self {
            source: source.into(),
            assignments: Vec::new(),
            palette: None,
            gradients: BTreeMap::new(),
            catalog: Catalog::default(),
            viewport: None,
            framings: Vec::new(),
            settings: Settings::default(),
            is_depth_chosen: false,
            auto_reads_count: false,
            entry: None,
            place: None,
        }
    }

    /// Returns the formula's text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Works like [`Compiler::set`]. It replaces any earlier setting of that name.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        let key = |name: &str| {
            bare(name.trim())
                .split_inclusive('(')
                .next()
                .map(String::from)
        };
        self.assignments
            .retain(|(earlier, _)| key(earlier) != key(name));
        match self
            .entry
            .as_ref()
            .and_then(|entry| entry.with(name, value).ok().flatten())
        {
            Some(entry) => self.translating(entry),
            None => {
                self.assignments.push((name.into(), value.into()));
                self
            }
        }
    }

    pub(super) fn translating(self, entry: Entry) -> Self {
        Self {
            source: fractint::translate(&entry).0,
            entry: Some(entry),
            ..self
        }
    }

    /// Makes the recipe of a location, which messages call `name`.
    pub(super) fn of_place(name: &str, place: Location) -> Result<Self, Error> {
        Ok(Self {
            place: Some(place.clone()),
            ..Self::new(Source::new(name, &place.translate(&place.viewport()?)))
        })
    }

    /// Returns the settings, to be read or changed. A depth that is changed here gives way to a format that lacks it,
    /// unlike one that is [chosen](Self::depth).
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// Works like [`Compiler::seed`].
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Works like [`RenderOptions::background`]. The file then has no alpha channel.
    pub fn background(mut self, color: [u8; 3]) -> Self {
        self.settings.background = Some(color);
        self
    }

    /// Sets `$frame`, to show one moment of an animation.
    pub fn frame(mut self, frame: u32) -> Self {
        self.settings.frame = frame;
        self
    }

    /// Sets `$time`, likewise.
    pub fn time(mut self, time: f64) -> Self {
        self.settings.time = time;
        self
    }

    /// Whether the picture of `formula` has an alpha channel, in a format that can hold one.
    pub fn has_alpha(&self, formula: &Formula) -> bool {
        formula.has_alpha() && self.settings.background.is_none()
    }

    /// Replaces the colour table.
    pub fn palette(self, palette: Palette) -> Self {
        Self {
            palette: Some(palette),
            ..self
        }
    }

    /// Works like [`Compiler::gradient`].
    pub fn gradient(mut self, name: &str, palette: Palette) -> Self {
        self.gradients.insert(name.into(), palette);
        self
    }

    /// Works like [`Compiler::module`].
    pub fn module(mut self, name: &str, source: impl Into<Source>) -> Self {
        self.catalog.insert(name, source.into().text());
        self
    }

    /// Works like [`Compiler::include`]. Once all modules can be found they are read, and the recipe keeps their texts.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Self {
        self.catalog.folders.push(folder.as_ref().into());
        if let Some(found) = self.resolve() {
            self.catalog.texts.extend(found.texts);
        }
        self
    }

    /// Returns the name and the text of each module that the formula includes, or none if one cannot be found.
    pub fn modules(&self) -> Vec<(String, Source)> {
        self.resolve()
            .unwrap_or_default()
            .texts
            .into_iter()
            .collect()
    }

    /// Returns `None` if a module cannot be found, which compiling will report.
    fn resolve(&self) -> Option<Catalog> {
        let mut sources = Sources::default();
        sources.add(self.source.clone());
        Some(
            modules::resolve(
                &self.catalog,
                &mut sources,
                &Limits::default(),
                &Stop::new(),
            )
            .ok()?
            .catalog,
        )
    }

    /// Changes the size or the place.
    pub fn framing(mut self, framing: Framing) -> Self {
        // A location keeps its height at any size, as in the program that it is from.
        if let (Some(place), Some((width, height)), []) =
            (&self.place, framing.size, &self.framings[..])
            && !framing.is_stretched
        {
            let in_proportion = (f64::from(width) * f64::from(place.size[1])
                / f64::from(place.size[0]))
            .round()
            .max(1.0);
            let resized = Location {
                size: [width, height.unwrap_or(in_proportion as u32)],
                ..place.clone()
            };
            // A size that is too large gets its error from the framing.
            if let Ok(Self { source, place, .. }) = Self::of_place(self.source.name(), resized) {
                (self.source, self.place) = (source, place);
            }
        }
        self.framings.push(framing);
        self
    }

    /// Works like [`RenderOptions::antialias`].
    pub fn antialias(mut self, samples: u32) -> Self {
        self.settings.antialias = samples;
        self
    }

    /// Sets the bits for each channel.
    pub fn depth(mut self, depth: Depth) -> Self {
        self.settings.depth = depth;
        self.is_depth_chosen = true;
        self
    }

    /// Returns the bits for each channel, as they were [chosen](Self::depth) or came with a PNG.
    pub fn sample_depth(&self) -> Depth {
        self.settings.depth
    }

    /// Works like [`Settings::max_iterations`].
    pub fn max_passes(mut self, iterations: u64) -> Self {
        self.settings.max_iterations = iterations;
        self
    }

    /// Returns the formula, with the settings and the palette.
    pub fn compile(&self, stop: &Stop) -> Result<Formula, Error> {
        self.compile_with(Compiler::new(), stop)
    }

    /// Formulas that start from clones of one compiler share their reference orbits.
    pub(super) fn compile_with(&self, compiler: Compiler, stop: &Stop) -> Result<Formula, Error> {
        let compiler = self.compiler(compiler).stop(stop.clone());
        match &self.entry {
            Some(entry) => compiler.compile_entry(entry.clone()),
            None => compiler.compile(self.source.clone()),
        }
    }

    /// Gives a compiler all that the recipe has for it.
    pub(super) fn compiler(&self, compiler: Compiler) -> Compiler {
        let mut compiler = self.settings.compiler(compiler);
        if let Some(palette) = &self.palette {
            compiler = compiler.palette(palette.clone());
        }
        for (name, palette) in &self.gradients {
            compiler = compiler.gradient(name, palette.clone());
        }
        compiler.catalog.clone_from(&self.catalog);
        for (name, value) in &self.assignments {
            compiler = compiler.set(name, value);
        }
        compiler
    }

    /// Returns where the picture is. `formula` is what [`compile`](Self::compile) gave.
    pub fn viewport(&self, formula: &Formula) -> Result<Viewport, Error> {
        let start = self
            .viewport
            .clone()
            .unwrap_or_else(|| formula.viewport().clone());
        self.framings
            .iter()
            .try_fold(start, |viewport, framing| framing.apply(&viewport))
    }

    /// Returns the place and quality, for [`Formula::renderer`].
    pub fn options<'a>(&self, formula: &Formula) -> Result<RenderOptions<'a>, Error> {
        let mut options = self.settings.render_options();
        options.auto_reads_count = self.auto_reads_count;
        Ok(options.viewport(self.viewport(formula)?))
    }

    /// This recipe at `viewport`, with no framing left to apply: as a PNG stores it.
    pub(super) fn placed(&self, viewport: Viewport, formula: &Formula) -> Self {
        let viewport =
            Some(viewport).filter(|viewport| viewport != formula.viewport() || viewport.is_deep());
        Self {
            viewport,
            framings: Vec::new(),
            ..self.clone()
        }
    }
}
