//! A formula made ready for one view, and the ways to get its pixels.

use std::{
    fmt,
    sync::{Mutex, OnceLock, atomic::AtomicBool},
};

use image::RgbImage;

use super::{
    adaptive::{Overlaps, color_adaptively},
    engine::Engine,
    layer::LayerProgram,
    levels::SampleType,
    options::RenderOptions,
    program::PictureProgram,
    sampling::Sampling,
    scene::Scene,
    tallies::Tallies,
    tiles::Tile,
    worker::Worker,
};
use crate::{
    check::tree::Slot,
    diagnostic::{Diagnostic, Error, Problem},
    formula::{Formula, Parameter},
    ir::Reporting,
    types::LayerId,
    view::{Area, View, Viewport},
};

/// A formula made ready for one view. It renders any part of it, any number of times.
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
    /// Plotted, measured, and with its limits raised. Further programs are built from it on demand.
    pub(super) scene: Scene,
    pub(super) options: RenderOptions<'a>,
    /// The layer that it draws, which is `formula` unless the options name another.
    pub(super) layer: LayerId,
    /// The program that gives the colours.
    pub(super) program: PictureProgram,
    /// The program that keeps every variable, once [`evaluate`](Self::evaluate) has needed it.
    pub(super) evaluator: OnceLock<PictureProgram>,
    /// What the tiles of adaptive anti-aliasing leave for their neighbours.
    overlaps: Overlaps,
    /// What has gone wrong in all the areas rendered so far.
    pub(super) tallies: Mutex<Tallies>,
    /// The warnings of the deep programs that have been built for variables, which can need more digits than the colours do.
    pub(super) variable_warnings: Mutex<Vec<Problem>>,
    /// Whether the probes have shown that pixels can end their loops, which the first render checks.
    pub(super) has_probed: AtomicBool,
}

impl Formula {
    /// Renders the picture that the formula's own mapping describes.
    ///
    /// # Errors
    ///
    /// Those of [`renderer`](Self::renderer) and of [`Renderer::render`].
    pub fn render(&self) -> Result<RgbImage, Error> {
        self.renderer(RenderOptions::new())?.render()
    }

    /// Prepares to render: makes the bytecode, and whatever is worked out once for a picture. That includes a whole
    /// `scatter` section, and the trial pixels of `auto` and `equalize`.
    ///
    /// # Errors
    ///
    /// - [`Error::Invalid`] for an option that cannot be used, and [`Error::Limit`] for a view that is too large or deep.
    /// - [`Error::Formula`] for a mistake that shows only once the parameters and the view are known.
    /// - [`Error::Cancelled`] or [`Error::TimedOut`] if it is stopped, and [`Error::Print`] if a `scatter` cannot print.
    pub fn renderer<'a>(&self, options: RenderOptions<'a>) -> Result<Renderer<'a>, Error> {
        // Each step runs pixels that need the steps before it.
        let layer = options.layer_of(self)?;
        let mut scene = self.scene(&options)?;
        scene.plot(&options)?;
        scene.raise_limits(scene.checked().formula(), options.monitor())?;
        if layer != scene.checked().formula() {
            scene.raise_limits(layer, options.monitor())?;
        }
        let mut program = scene.measure(layer, options.monitor())?;

        // Only now, so that the limits and the ranks are those of the picture that is being checked.
        scene.references.are_allowed = options.perturbation;
        if !options.perturbation && scene.viewport.is_deep() {
            program = scene.build(layer, &[], Reporting::Nothing, &options.stop)?;
        }
        Ok(Renderer {
            overlaps: Overlaps::new(scene.grid.view.area()),
            scene,
            options,
            layer,
            program,
            evaluator: OnceLock::new(),
            tallies: Mutex::default(),
            variable_warnings: Mutex::default(),
            has_probed: AtomicBool::new(false),
        })
    }

    /// Takes the formula through every stage of compiling for a view, and runs no pixel and no sample of a `scatter`.
    ///
    /// Returns the warnings that [`warnings`](Self::warnings) lacks, because they come from those later stages.
    ///
    /// # Errors
    ///
    /// Those of [`renderer`](Self::renderer), but for the ones that only a run can find, like a loop that does not end.
    pub fn check(&self, options: &RenderOptions) -> Result<Vec<Diagnostic>, Error> {
        let mut scene = self.scene(options)?;
        scene.plot_nothing(options)?;
        let program = scene.build_unmeasured(options.layer_of(self)?, options.monitor())?;
        Ok(scene.locate(scene.warnings_before_pixels(&program)))
    }

    /// Returns this formula in the options' view, with `$depth` set.
    fn scene(&self, options: &RenderOptions) -> Result<Scene, Error> {
        let viewport = options.view_of(self);
        let depth = match &options.adaptation {
            Some(adaptation) => adaptation.depth,
            None => viewport.depth_below(self.viewport()),
        };
        let mut scene = Scene::new(self.at_depth(depth, &options.stop)?, viewport, options)?;
        if let Some(adaptation) = &options.adaptation {
            scene.ranks.clone_from(&adaptation.ranks);
        }
        Ok(scene)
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

    /// Returns the parameters with the values that they have in this view, which differ from the formula's where they
    /// call `auto` or read `$depth`.
    pub fn parameters(&self) -> &[Parameter] {
        self.formula().parameters()
    }

    /// Returns the number of samples that the formula's `scatter` asks for in this view, if it has one.
    pub fn samples(&self) -> Option<u64> {
        self.scene.plotted.as_ref().map(|plotted| plotted.samples)
    }

    /// Renders the whole picture.
    ///
    /// # Errors
    ///
    /// - [`Error::Limit`] if the picture, a reference orbit or printed text would take too much memory.
    /// - [`Error::Formula`] if the formula has a loop that no pixel seems to end.
    /// - [`Error::Cancelled`] or [`Error::TimedOut`] if it is stopped, and [`Error::Print`] if the receiver of text fails.
    pub fn render(&self) -> Result<RgbImage, Error> {
        let view = self.view();
        self.check_memory(view.area(), 3)?;
        let mut image = RgbImage::new(view.width(), view.height());
        self.render_into(view.area(), &mut image)?;
        Ok(image)
    }

    /// Renders an area into red, green and blue for each pixel, row by row. What is transparent is laid on the
    /// [background](RenderOptions::background).
    ///
    /// # Errors
    ///
    /// Those of [`render`](Self::render), and [`Error::Invalid`] if the area is not inside the picture, or the buffer has
    /// another length than the area needs.
    pub fn render_into(&self, area: Area, samples: &mut [u8]) -> Result<(), Error> {
        self.paint::<_, 3>(area, samples)
    }

    /// Renders an area in 16 bits, which keep the fractions of levels: 255 becomes 65535.
    ///
    /// # Errors
    ///
    /// Those of [`render_into`](Self::render_into).
    pub fn render_into_16(&self, area: Area, samples: &mut [u16]) -> Result<(), Error> {
        self.paint::<_, 3>(area, samples)
    }

    /// Renders an area with a fourth sample for alpha. The colour is not multiplied by it.
    ///
    /// # Errors
    ///
    /// Those of [`render_into`](Self::render_into).
    pub fn render_rgba_into(&self, area: Area, samples: &mut [u8]) -> Result<(), Error> {
        self.paint::<_, 4>(area, samples)
    }

    /// Renders an area [with alpha](Self::render_rgba_into), [in 16 bits](Self::render_into_16).
    ///
    /// # Errors
    ///
    /// Those of [`render_into`](Self::render_into).
    pub fn render_rgba_into_16(&self, area: Area, samples: &mut [u16]) -> Result<(), Error> {
        self.paint::<_, 4>(area, samples)
    }

    fn paint<S: SampleType, const CHANNELS: usize>(
        &self,
        area: Area,
        samples: &mut [S],
    ) -> Result<(), Error> {
        let fill = |worker: &mut Worker, tile: &mut Tile| self.color::<S, CHANNELS>(worker, tile);
        self.each_tile(
            &self.program,
            area,
            samples,
            CHANNELS,
            self.sampling(),
            &fill,
        )
    }

    /// Has a worker write a tile's colours, with the picture's anti-aliasing.
    pub(super) fn color<S: SampleType, const CHANNELS: usize>(
        &self,
        worker: &mut Worker,
        tile: &mut Tile,
    ) -> Result<(), Error> {
        match self.sampling() {
            Sampling::Grid { side } => worker.color::<S, CHANNELS>(tile, side),
            Sampling::Adaptive => color_adaptively::<S, CHANNELS>(worker, tile, &self.overlaps),
        }
    }

    fn sampling(&self) -> Sampling {
        let wanted = self.options.sampling();
        match self.scene.plotted {
            // Each cell of the grid has sums of its own, and one that was left out would lose its points.
            Some(_) => Sampling::Grid {
                side: wanted.side(),
            },
            None => wanted,
        }
    }

    /// Returns the bytecode, for people to read. Its form may change between releases.
    pub fn explain(&self) -> String {
        let checked = self.scene.checked();
        let formula = self.program.listing(checked, LayerProgram::listing);
        let heading = if checked.is_layered() {
            ""
        } else {
            "; formula\n"
        };
        match &self.scene.plotted {
            Some(plotted) => format!("; scatter\n{}\n{heading}{formula}", plotted.listing),
            None => formula,
        }
    }

    /// Lists the optimised intermediate form that the bytecode is made from. Its form may change between releases.
    ///
    /// # Errors
    ///
    /// [`Error::Cancelled`] or [`Error::TimedOut`] if it has been stopped.
    pub fn explain_ir(&self) -> Result<String, Error> {
        self.options.stop.check()?;
        Ok(self
            .program
            .listing(self.scene.checked(), |program| program.graph().to_string()))
    }

    /// Returns the formula with this view's `$depth` and limits.
    pub(crate) fn formula(&self) -> &Formula {
        &self.scene.formula
    }

    /// Words the advice to ask for one of the formula's layers.
    pub(super) fn choice_of_layers(&self) -> String {
        let names: Vec<_> = self.formula().layers().collect();
        format!("choose among the layers {}", names.join(", "))
    }

    /// Builds another program for the same picture.
    pub(super) fn build(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
    ) -> Result<PictureProgram, Error> {
        self.scene
            .build(self.layer, outputs, reporting, &self.options.stop)
    }

    /// Returns what `build` makes of the scene, for a program that keeps variables.
    ///
    /// Those may need layers that the colours do not, and that so have no limits or ranks yet.
    pub(super) fn build_measured(
        &self,
        build: &dyn Fn(&Scene) -> Result<PictureProgram, Error>,
    ) -> Result<PictureProgram, Error> {
        let program = build(&self.scene)?;
        let is_unread = |layer: &LayerId| self.program.layers().all(|read| read != *layer);
        let unread: Vec<_> = program.layers().filter(is_unread).collect();
        if unread.is_empty() {
            return Ok(program);
        }
        let mut scene = self.scene.with_formula(self.formula().clone());
        scene.ranks.clone_from(&self.scene.ranks);
        for layer in unread {
            scene.raise_limits(layer, self.options.monitor())?;
            scene.measure(layer, self.options.monitor())?;
        }
        build(&scene)
    }

    pub(super) fn engine<'r>(&'r self, program: &'r PictureProgram) -> Engine<'r> {
        Engine::new(program, self.scene.grid, self.options.monitor())
    }

    pub(super) fn worker<'r>(&'r self, program: &'r PictureProgram) -> Worker<'r> {
        Worker::new(
            program,
            self.engine(program),
            &self.options,
            self.scene.checked().layer(self.layer).sets_alpha,
        )
    }

    /// Fails if a buffer for an area would pass the limit on memory.
    pub(super) fn check_memory(&self, area: Area, bytes_per_pixel: usize) -> Result<(), Error> {
        let limit = self.scene.limits().image_bytes;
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
