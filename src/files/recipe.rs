//! Everything that decides a picture's pixels.

use std::{collections::BTreeMap, path::Path};

use crate::{
    diagnostic::{Error, Source, Sources},
    formula::{Compiler, Formula, Palette},
    import::{Entry, location::Location},
    limits::{Limits, Stop},
    modules::{self, Catalog},
    render::{BitDepth, RenderOptions, Settings},
    syntax::ast::bare,
    view::{Framing, Viewport},
};

/// A formula's text with its settings, palette, place and quality: all that decides a picture's pixels.
///
/// It starts from [a text](Self::new) or [a file](Self::open). An [`Export`](super::Export) renders it, and embeds it
/// in a PNG, from which it opens again. Each change applies on top of what is there, so a stored picture can be varied.
/// Nothing is checked until it is [compiled](Self::compile), which is why no change can fail.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Recipe {
    /// The formula in frac's own language.
    pub(super) source: Source,
    pub(super) origin: Origin,
    /// The name and the value of each parameter or function that has been set, with no name twice.
    pub(super) assignments: Vec<(String, String)>,
    /// What replaces the colour table.
    pub(super) palette: Option<Palette>,
    /// What replaces each named gradient.
    pub(super) gradients: BTreeMap<String, Palette>,
    /// The modules that have been read, and the folders that others may be in.
    pub(crate) catalog: Catalog,
    /// Where the framings start from. `None` is the formula's mapping, which then follows any new parameter values.
    pub(super) viewport: Option<Viewport>,
    /// Changes to the view, in order. They wait for the compiled formula, whose mapping may change from frame to frame.
    pub(super) framings: Vec<Framing>,
    pub(super) settings: Settings,
    /// Whether the bits for each channel were asked for. If they only came with a PNG, a format that lacks them may
    /// take fewer.
    pub(super) is_depth_chosen: bool,
    /// Whether it was stored by a release whose `auto` went by the final `$count`, and that makes a difference.
    pub(super) auto_reads_count: bool,
}

/// What a recipe's text is a translation of. It is kept, since some changes call for translating it again.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Origin {
    /// Nothing: the text was written in frac's language, or a PNG has kept only the translation.
    Own,
    Entry(Entry),
    Location(Box<Location>),
}

impl Recipe {
    /// Makes a recipe for the formula as it is written.
    pub fn new(source: impl Into<Source>) -> Self {
        Self {
            source: source.into(),
            origin: Origin::Own,
            assignments: Vec::new(),
            palette: None,
            gradients: BTreeMap::new(),
            catalog: Catalog::default(),
            viewport: None,
            framings: Vec::new(),
            settings: Settings::default(),
            is_depth_chosen: false,
            auto_reads_count: false,
        }
    }

    /// Makes the recipe of a location, which messages call `name`.
    pub(super) fn of_location(name: &str, location: Location) -> Result<Self, Error> {
        let text = location.translate(&location.viewport()?);
        Ok(Self {
            origin: Origin::Location(location.into()),
            ..Self::new(Source::new(name, &text))
        })
    }

    /// Replaces the text by the translation of an entry.
    pub(super) fn translating(self, entry: Entry) -> Self {
        let (source, _) = entry.translate();
        Self {
            source,
            origin: Origin::Entry(entry),
            ..self
        }
    }

    /// Returns the formula's text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Works like [`Compiler::set`]. It replaces any earlier setting of that name.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.assignments
            .retain(|(earlier, _)| setting_key(earlier) != setting_key(name));

        // An entry takes some settings into its text. One that it refuses is kept, for compiling to report.
        if let Origin::Entry(entry) = &self.origin
            && let Ok(Some(changed)) = entry.with(name, value)
        {
            // The new translation may lack a parameter that has been set, which then goes into its text too.
            let earlier = std::mem::take(&mut self.assignments);
            let set_again =
                |recipe: Self, (name, value): &(String, String)| recipe.set(name, value);
            return earlier.iter().fold(self.translating(changed), set_again);
        }
        self.assignments.push((name.into(), value.into()));
        self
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

    /// Sets `$frame`, to show one moment of an animation.
    pub fn frame(mut self, frame: u32) -> Self {
        self.settings.frame = frame;
        self
    }

    /// Sets `$time`, to show one moment of an animation.
    pub fn time(mut self, time: f64) -> Self {
        self.settings.time = time;
        self
    }

    /// Sets [`Settings::max_iterations`].
    pub fn max_passes(mut self, iterations: u64) -> Self {
        self.settings.max_iterations = iterations;
        self
    }

    /// Works like [`RenderOptions::antialias`].
    pub fn antialias(mut self, samples: u32) -> Self {
        self.settings.antialias = samples;
        self
    }

    /// Sets the bits for each channel. A format that lacks them is then refused.
    pub fn depth(mut self, depth: BitDepth) -> Self {
        self.settings.depth = depth;
        self.is_depth_chosen = true;
        self
    }

    /// Returns the bits for each channel, as they were [chosen](Self::depth) or came with a PNG.
    pub fn sample_depth(&self) -> BitDepth {
        self.settings.depth
    }

    /// Works like [`RenderOptions::perturbation`].
    pub fn perturbation(mut self, is_allowed: bool) -> Self {
        self.settings.perturbation = is_allowed;
        self
    }

    /// Works like [`RenderOptions::background`]. The file then has no alpha channel.
    pub fn background(mut self, color: [u8; 3]) -> Self {
        self.settings.background = Some(color);
        self
    }

    /// Whether the picture of `formula` has an alpha channel, in a format that can hold one.
    pub fn has_alpha(&self, formula: &Formula) -> bool {
        formula.has_alpha() && self.settings.background.is_none()
    }

    /// Replaces the colour table.
    pub fn palette(mut self, palette: Palette) -> Self {
        self.palette = Some(palette);
        self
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
        if let Some(found) = self.find_modules() {
            self.catalog.texts.extend(found.texts);
        }
        self
    }

    /// Returns the name and the text of each module that the formula includes, or none if one cannot be found.
    pub fn modules(&self) -> Vec<(String, Source)> {
        let found = self.find_modules().unwrap_or_default();
        found.texts.into_iter().collect()
    }

    /// Returns just the modules that the formula includes, or `None` if one cannot be found. Compiling will say why.
    fn find_modules(&self) -> Option<Catalog> {
        let mut sources = Sources::default();
        sources.add(self.source.clone());
        let resolved = modules::resolve(
            &self.catalog,
            &mut sources,
            &Limits::default(),
            &Stop::new(),
        );
        Some(resolved.ok()?.catalog)
    }

    /// Changes the size or the place.
    pub fn framing(mut self, framing: Framing) -> Self {
        if let Some(resized) = self.location_sized_by(&framing) {
            self.source = resized.source;
            self.origin = resized.origin;
        }
        self.framings.push(framing);
        self
    }

    /// Translates a location again, for the size that its first framing gives. It keeps its height at any size, as in
    /// the program that it is from, whereas a framing would widen the view until the old one fits.
    fn location_sized_by(&self, framing: &Framing) -> Option<Self> {
        let Origin::Location(location) = &self.origin else {
            return None;
        };
        let (width, height) = framing.size?;
        if framing.is_stretched || !self.framings.is_empty() {
            return None;
        }
        let [old_width, old_height] = location.size.map(f64::from);
        let in_proportion = (f64::from(width) * old_height / old_width).round().max(1.0);
        let resized = Location {
            size: [width, height.unwrap_or(in_proportion as u32)],
            ..Location::clone(location)
        };
        // A size that is too large gets its error from the framing.
        Self::of_location(self.source.name(), resized).ok()
    }

    /// Compiles the formula, with the settings, palettes and modules.
    ///
    /// # Errors
    ///
    /// Those of [`Compiler::compile`].
    pub fn compile(&self, stop: &Stop) -> Result<Formula, Error> {
        self.compile_with(Compiler::new(), stop)
    }

    /// Compiles by this compiler. Formulas that come from clones of one compiler share their reference orbits.
    pub(super) fn compile_with(&self, compiler: Compiler, stop: &Stop) -> Result<Formula, Error> {
        let compiler = self.compiler(compiler).stop(stop.clone());
        match &self.origin {
            // This adds the warnings of the translation, which point into the other program's file.
            Origin::Entry(entry) => compiler.compile_entry(entry.clone()),
            Origin::Own | Origin::Location(_) => compiler.compile(self.source.clone()),
        }
    }

    /// Gives a compiler all that the recipe has for it.
    pub(super) fn compiler(&self, compiler: Compiler) -> Compiler {
        let mut compiler = self.settings.compiler(compiler);
        compiler.catalog.clone_from(&self.catalog);
        if let Some(palette) = &self.palette {
            compiler = compiler.palette(palette.clone());
        }
        for (name, palette) in &self.gradients {
            compiler = compiler.gradient(name, palette.clone());
        }
        for (name, value) in &self.assignments {
            compiler = compiler.set(name, value);
        }
        compiler
    }

    /// Returns where the picture is. `formula` is what [`compile`](Self::compile) gave.
    ///
    /// # Errors
    ///
    /// Those of [`Framing::apply`], for each framing.
    pub fn viewport(&self, formula: &Formula) -> Result<Viewport, Error> {
        let mut viewport = self.viewport.as_ref().unwrap_or(formula.viewport()).clone();

        // Ultra Fractal has its own rule for the region that a picture of another size shows.
        if let (Origin::Entry(Entry::UltraFractal(picture)), None, [first, ..]) =
            (&self.origin, &self.viewport, &self.framings[..])
            && first.resizes_freely()
        {
            let resized = first.size_alone().apply(&viewport)?.view();
            viewport = picture.viewport_at([resized.width(), resized.height()])?;
        }
        for framing in &self.framings {
            viewport = framing.apply(&viewport)?;
        }
        Ok(viewport)
    }

    /// Returns the place and quality, for [`Formula::renderer`].
    ///
    /// # Errors
    ///
    /// Those of [`viewport`](Self::viewport).
    pub fn options<'a>(&self, formula: &Formula) -> Result<RenderOptions<'a>, Error> {
        let mut options = self.settings.render_options();
        options.auto_reads_count = self.auto_reads_count;
        Ok(options.viewport(self.viewport(formula)?))
    }

    /// Returns this recipe at `viewport`, with no framing left to apply, as a PNG stores it.
    pub(super) fn placed(&self, viewport: Viewport, formula: &Formula) -> Self {
        // A deep view is stored even if it is the mapping's own. The file then gets a format that tells a release with
        // no deep zoom to refuse it.
        let is_implied = viewport == *formula.viewport() && !viewport.is_deep();
        Self {
            viewport: (!is_implied).then_some(viewport),
            framings: Vec::new(),
            ..self.clone()
        }
    }
}

/// Returns what tells one setting from another: `limit` for `$limit`, and `f(` for `f(z)` and `f(w)` alike.
fn setting_key(name: &str) -> Option<&str> {
    bare(name.trim()).split_inclusive('(').next()
}
