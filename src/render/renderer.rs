//! A formula made ready for one view, and the ways to get its pixels and values.

use std::{
    fmt,
    sync::{Mutex, OnceLock, atomic::AtomicBool},
};

use image::RgbImage;
use num_complex::Complex64;

use super::{
    levels::SampleType,
    options::RenderOptions,
    program::{Engine, PictureProgram},
    scene::Scene,
    tallies::Tallies,
    worker::Worker,
};
use crate::{
    Area, Diagnostic, Error, Formula, Parameter, View, Viewport, check::tree::Slot,
    diagnostic::did_you_mean, ir::Reporting, prepare::Runnable, types::Type,
};

/// A `Renderer` is a formula made ready for one view. It renders any part of it, any number of times.
///
/// The work runs on the current rayon pool, so [`ThreadPool::install`](rayon::ThreadPool::install) chooses
/// the threads. The pixels are the same for any pool, area and instruction set.
///
/// ```
/// use frac::{Area, Formula, RenderOptions};
///
/// let formula = Formula::compile(frac::library::find("taylor").unwrap().source())?;
/// let renderer = formula.renderer(RenderOptions::new().view(formula.view().resized(60, 78)?))?;
///
/// let mut corner = [0; 8 * 8 * 3];
/// let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
/// pool.install(|| renderer.render_into(Area::new(0, 0, 8, 8), &mut corner))?;
/// assert_eq!(corner[..3], renderer.render()?[(0, 0)].0);
/// # Ok::<(), frac::Error>(())
/// ```
pub struct Renderer<'a> {
    pub(super) scene: Scene,
    pub(super) options: RenderOptions<'a>,
    pub(super) program: PictureProgram,
    /// `inspector` is the program that keeps every variable, for [`evaluate`](Self::evaluate).
    pub(super) inspector: OnceLock<Runnable>,
    pub(super) tallies: Mutex<Tallies>,
    pub(super) has_probed: AtomicBool,
}

impl Formula {
    /// Renders the picture that the formula's own mapping describes.
    pub fn render(&self) -> Result<RgbImage, Error> {
        self.renderer(RenderOptions::new())?.render()
    }

    /// Takes the formula through every stage of compiling for a view, and runs no pixel and no sample of a `scatter`.
    ///
    /// Returns the warnings that [`warnings`](Self::warnings) lacks, because they depend on the view.
    ///
    /// # Errors
    ///
    /// Those of [`renderer`](Self::renderer), but for the ones that only a run can find, like a loop that does not end.
    pub fn check(&self, options: &RenderOptions) -> Result<Vec<Diagnostic>, Error> {
        let mut scene = self.scene(options)?;
        scene.plot_nothing(options)?;
        let program = scene.build_unmeasured(options.monitor())?;
        let problems = scene.warnings_before_pixels(&program).into_iter();
        Ok(problems
            .map(|problem| scene.formula.0.sources.locate(problem))
            .collect())
    }

    fn scene(&self, options: &RenderOptions) -> Result<Scene, Error> {
        let viewport = options.view_of(self);
        let depth = options.adaptation.as_ref().map_or_else(
            || viewport.depth_below(self.viewport()),
            |fixed| fixed.depth,
        );
        let mut scene = Scene::new(self.at_depth(depth, &options.stop)?, viewport, options)?;
        scene.ranks.extend(
            options
                .adaptation
                .iter()
                .flat_map(|fixed| fixed.ranks.clone()),
        );
        Ok(scene)
    }

    /// Prepares to render: makes the bytecode, and whatever is worked out once for a picture. That includes a whole
    /// `scatter` section.
    pub fn renderer<'a>(&self, options: RenderOptions<'a>) -> Result<Renderer<'a>, Error> {
        let mut scene = self.scene(&options)?;
        scene.plot(&options)?;
        scene.raise_limits(options.monitor())?;
        let program = scene.measure(options.monitor())?;
        let (inspector, tallies, has_probed) = Default::default();
        Ok(Renderer {
            scene,
            options,
            program,
            inspector,
            tallies,
            has_probed,
        })
    }
}

impl Renderer<'_> {
    /// Returns the view being rendered.
    pub fn view(&self) -> View {
        self.scene.grid.view
    }

    /// Returns the view with all its digits, and its rotation.
    pub fn viewport(&self) -> &Viewport {
        &self.scene.viewport
    }

    /// Returns the parameters as this view has them, where they call `auto` or read `$depth`.
    pub fn parameters(&self) -> &[Parameter] {
        self.formula().parameters()
    }

    /// Returns the number of samples that the formula's `scatter` asks for in this view, if it has one.
    pub fn samples(&self) -> Option<u64> {
        self.scene.plotted.as_ref().map(|plotted| plotted.samples)
    }

    /// Renders the whole picture.
    pub fn render(&self) -> Result<RgbImage, Error> {
        self.check_memory(self.view().area(), 3)?;
        let mut image = RgbImage::new(self.view().width(), self.view().height());
        self.render_into(self.view().area(), &mut image)?;
        Ok(image)
    }

    /// Renders an area into red, green and blue for each pixel, row by row. What is transparent is laid on the
    /// [background](RenderOptions::background).
    pub fn render_into(&self, area: Area, samples: &mut [u8]) -> Result<(), Error> {
        self.paint::<_, 3>(area, samples)
    }

    /// Works like [`render_into`](Self::render_into), but keeps the fractions of levels: 255 becomes 65535.
    pub fn render_into_16(&self, area: Area, samples: &mut [u16]) -> Result<(), Error> {
        self.paint::<_, 3>(area, samples)
    }

    /// Works like [`render_into`](Self::render_into), with a fourth sample for alpha. The colour is not multiplied by it.
    pub fn render_rgba_into(&self, area: Area, samples: &mut [u8]) -> Result<(), Error> {
        self.paint::<_, 4>(area, samples)
    }

    /// Works like [`render_rgba_into`](Self::render_rgba_into), in 16 bits.
    pub fn render_rgba_into_16(&self, area: Area, samples: &mut [u16]) -> Result<(), Error> {
        self.paint::<_, 4>(area, samples)
    }

    fn paint<L: SampleType, const CHANNELS: usize>(
        &self,
        area: Area,
        samples: &mut [L],
    ) -> Result<(), Error> {
        self.each_tile(
            &self.program,
            area,
            samples,
            CHANNELS,
            &Worker::color::<L, CHANNELS>,
        )
    }

    /// Returns the final value of a variable, like `z` or `$count`, for each pixel of an area, row by row. Of a triple, it
    /// takes one part, like `@color[0]`.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 2, 1) => (3, 1) } formula { $twice = 2 * real(current); } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// let values = renderer.values("$twice", renderer.view().area())?;
    /// assert_eq!(values.iter().map(|value| value.re).collect::<Vec<_>>(), [0.0, 2.0, 4.0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn values(&self, variable: &str, area: Area) -> Result<Vec<Complex64>, Error> {
        let slot = self.number_slot(variable)?;
        self.check_memory(area, size_of::<Complex64>())?;
        let mut values = vec![Complex64::ZERO; area.pixels() as usize];
        self.write_parts(&[slot], area, bytemuck::cast_slice_mut(&mut values), 2)?;
        Ok(values)
    }

    /// Works like [`values`](Self::values), into a buffer: one number for each pixel if the variable is real, two if it is
    /// complex, and three for a triple.
    pub fn values_into(
        &self,
        variable: &str,
        area: Area,
        numbers: &mut [f64],
    ) -> Result<(), Error> {
        self.records_into(&[variable], area, numbers)
    }

    /// Reads several variables in one run. Each pixel gets a record: the numbers of the first variable, as
    /// [`values_into`](Self::values_into) gives them, then those of the second, and so on.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 2, 1) => (2, 1) } formula { z = current; $x = 7; } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// let mut numbers = [0.0; 6];
    /// renderer.records_into(&["$x", "z"], renderer.view().area(), &mut numbers)?;
    /// assert_eq!(numbers, [7.0, 0.0, 1.0, 7.0, 2.0, 1.0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`values_into`](Self::values_into), and [`Error::Invalid`] if no variable is named.
    pub fn records_into(
        &self,
        variables: &[&str],
        area: Area,
        numbers: &mut [f64],
    ) -> Result<(), Error> {
        if variables.is_empty() {
            return Err(Error::Invalid("at least one variable must be named".into()));
        }
        let slots = variables.iter().map(|variable| self.slot(variable));
        let slots: Vec<_> = slots.collect::<Result<_, _>>()?;
        self.write_parts(&slots, area, numbers, self.reals_in(&slots))
    }

    fn reals_in(&self, slots: &[Slot]) -> usize {
        slots.iter().map(|&slot| self.kind(slot).reals()).sum()
    }

    fn write_parts(
        &self,
        slots: &[Slot],
        area: Area,
        numbers: &mut [f64],
        parts: usize,
    ) -> Result<(), Error> {
        let all_slots = &self.formula().0.instance.program.slots;
        let outputs: Vec<_> = slots
            .iter()
            .flat_map(|slot| slot.parts(all_slots))
            .collect();
        let program = self.build(&outputs, Reporting::Nothing)?;
        let reals = self.reals_in(slots);
        self.each_tile(&program, area, numbers, parts, &|worker, tile| {
            worker.values(tile, parts, reals)
        })
    }

    /// Returns the bytecode, for people to read. Its form may change between releases.
    pub fn explain(&self) -> String {
        match &self.program {
            PictureProgram::Shallow(runnable) => match &self.scene.plotted {
                Some(plotted) => {
                    format!(
                        "; scatter\n{}\n; formula\n{}",
                        plotted.listing,
                        runnable.code.explain()
                    )
                }
                None => runnable.code.explain(),
            },
            PictureProgram::Deep(deep, _) => match deep.listing() {
                Some(listing) => listing.unwrap_or_else(|error| format!("; {error}\n")),
                None => "; every pixel runs in big floats, with no bytecode\n".into(),
            },
        }
    }

    /// Lists the optimised intermediate form that the bytecode is made from. Its form may change between releases.
    pub fn explain_ir(&self) -> Result<String, Error> {
        match self.program.deep() {
            Some(deep) => Ok(deep.list_ir()),
            None => self.scene.list_ir(&self.options.stop),
        }
    }

    pub(super) fn variables(&self) -> &[(String, Slot)] {
        &self.formula().0.instance.program.variables
    }

    fn slot(&self, variable: &str) -> Result<Slot, Error> {
        let Some((_, slot)) = self.formula().slots().find(|(name, _)| *name == variable) else {
            let guess = did_you_mean(variable, self.formula().slots().map(|(name, _)| name));
            let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
            return Err(Error::Invalid(format!(
                "the formula has no variable `{variable}`{guess}"
            )));
        };
        Ok(slot)
    }

    /// Returns the slot of a variable that a complex number can hold.
    pub(super) fn number_slot(&self, variable: &str) -> Result<Slot, Error> {
        match self.slot(variable)? {
            slot if self.kind(slot).is_number() => Ok(slot),
            _ => Err(Error::Invalid(format!(
                "`{variable}` is a triple; ask for one part, like `{variable}[0]`"
            ))),
        }
    }

    pub(super) fn kind(&self, slot: Slot) -> Type {
        self.formula().0.instance.program.slots[slot.index()].kind
    }

    pub(super) fn build(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
    ) -> Result<PictureProgram, Error> {
        self.scene.build(outputs, reporting, &self.options.stop)
    }

    pub(super) fn engine<'r>(&'r self, program: &'r PictureProgram) -> Engine<'r> {
        Engine::new(program, self.scene.grid, self.options.monitor())
    }

    pub(super) fn worker<'r>(&'r self, program: &'r PictureProgram) -> Worker<'r> {
        Worker::new(
            program,
            self.engine(program),
            &self.options,
            self.formula().has_alpha(),
        )
    }

    /// Returns the formula with this view's `$depth` and limits.
    pub(crate) fn formula(&self) -> &Formula {
        &self.scene.formula
    }

    fn check_memory(&self, area: Area, bytes_per_pixel: usize) -> Result<(), Error> {
        let limit = self.formula().0.instance.limits.image_bytes;
        if area.pixels() > (limit / bytes_per_pixel) as u64 {
            let Area { width, height, .. } = area;
            return Err(Error::Limit(format!(
                "{width}x{height} pixels pass the limit of {limit} bytes in memory; render it in parts"
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Renderer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("formula", self.formula())
            .field("view", &self.view())
            .finish_non_exhaustive()
    }
}
