//! From a formula and a view to pixels.
//!
//! [`tiles`] cuts an area up, and [`threads`] spreads it over rayon's. [`worker`] runs one tile, [`levels`] turns
//! its colours into samples, and [`printing`] keeps what it prints. [`inspect`] looks at single points.

mod inspect;
mod levels;
mod options;
mod printing;
mod threads;
mod tiles;
mod worker;

use std::{
    collections::BTreeMap,
    fmt,
    sync::{
        Mutex, OnceLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use image::RgbImage;
use num_complex::Complex64;

pub use inspect::{Coloring, Ending, Event, Sample, Trace};
pub use options::{Printed, RenderOptions};

use crate::{
    Area, Diagnostic, Error, Formula, View, Viewport,
    builtins::{value::Type, variables::Input},
    check::tree::Slot,
    diagnostic::{did_you_mean, plural, warning},
    ir::{Site, output},
    lock::lock,
    math::backend::SimdLevel,
    prepare::{Driver, Runnable, TableCache},
    view::Grid,
    vm::Machine,
};
use worker::Worker;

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
    formula: Formula,
    options: RenderOptions<'a>,
    viewport: Viewport,
    grid: Grid,
    level: SimdLevel,
    cache: TableCache,
    program: Runnable,
    /// The program that keeps every variable, for [`evaluate`](Self::evaluate).
    inspector: OnceLock<Runnable>,
    /// How many pixels each site has spoiled.
    tallies: Mutex<BTreeMap<usize, u64>>,
    has_probed: AtomicBool,
}

impl Formula {
    /// The picture that the formula's own mapping describes.
    pub fn render(&self) -> Result<RgbImage, Error> {
        self.renderer(RenderOptions::new())?.render()
    }

    /// Prepares to render: makes the bytecode, and whatever is worked out once for a picture.
    pub fn renderer<'a>(&self, options: RenderOptions<'a>) -> Result<Renderer<'a>, Error> {
        let (viewport, level) = options.resolve(self)?;
        let grid = Grid::of(&viewport);
        let (instance, cache) = (&self.0.instance, TableCache::default());
        let driver = Driver {
            instance,
            mapping: Some(grid.view.mapping()),
            turn: grid.turn,
            level,
            stop: &options.stop,
            cache: &cache,
        };
        let program = driver
            .build(instance.program.formula, &[], false)
            .map_err(|failure| self.0.sources.explain(failure))?;
        let (inspector, tallies, has_probed) = Default::default();
        Ok(Renderer {
            formula: self.clone(),
            options,
            viewport,
            grid,
            level,
            cache,
            program,
            inspector,
            tallies,
            has_probed,
        })
    }
}

impl Renderer<'_> {
    /// The view being rendered.
    pub fn view(&self) -> View {
        self.grid.view
    }

    /// The same with all its digits, and its rotation.
    pub fn viewport(&self) -> &Viewport {
        &self.viewport
    }

    /// The whole picture.
    pub fn render(&self) -> Result<RgbImage, Error> {
        self.check_memory(self.view().area(), 3)?;
        let mut image = RgbImage::new(self.view().width(), self.view().height());
        self.render_into(self.view().area(), &mut image)?;
        Ok(image)
    }

    /// Renders an area into red, green and blue for each pixel, row by row.
    pub fn render_into(&self, area: Area, samples: &mut [u8]) -> Result<(), Error> {
        self.each_tile(&self.program, area, samples, 3, Worker::color)
    }

    /// Like [`render_into`](Self::render_into), but keeps the fractions of levels: 255 becomes 65535.
    pub fn render_into_16(&self, area: Area, samples: &mut [u16]) -> Result<(), Error> {
        self.each_tile(&self.program, area, samples, 3, Worker::color)
    }

    /// The final value of a variable, like `z` or `$count`, for each pixel of an area, row by row.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 2, 1) => (3, 1) } formula { $twice = 2 * real(current); } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// let values = renderer.values("$twice", renderer.view().area())?;
    /// assert_eq!(values.iter().map(|value| value.re).collect::<Vec<_>>(), [0.0, 2.0, 4.0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn values(&self, variable: &str, area: Area) -> Result<Vec<Complex64>, Error> {
        let Some(&(_, slot)) = self.variables().iter().find(|(name, _)| name == variable) else {
            let guess = did_you_mean(variable, self.variables().iter().map(|(name, _)| name.as_str()));
            let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
            return Err(Error::Invalid(format!("the formula has no variable `{variable}`{guess}")));
        };
        self.check_memory(area, size_of::<Complex64>())?;
        let (mut values, is_complex) = (vec![Complex64::ZERO; area.pixels() as usize], self.is_complex(slot));
        self.each_tile(&self.build(&[slot], false)?, area, &mut values, 1, |worker, tile| {
            worker.values(tile, is_complex)
        })?;
        Ok(values)
    }

    /// What went wrong with the pixels rendered so far: refused colours, and loops that were cut short.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let passes = self.formula.0.instance.limits.passes;
        let problem = |(&site, &pixels): (&usize, &u64)| {
            match self.program.sites[site] {
            Site::Paint(span) => Some(
                warning(
                    span,
                    format!(
                        "{} got an out-of-range colour here, and kept the earlier one",
                        plural(pixels, "pixel")
                    ),
                )
                .hint(
                    "a level must be in 0..255, an entry must be in the colour table, and neither may be NaN",
                ),
            ),
            Site::Blackened(span) => Some(
                warning(span, format!("{} got an out-of-range colour here, which gives black", plural(pixels, "pixel")))
                    .hint("saturation and value must be in 0..255, the hue must not be negative, and none may be NaN")
                    .hint("adding 360 to a hue keeps its colour"),
            ),
            Site::Overrun(span) => Some(
                warning(
                    span,
                    format!(
                        "{} had not ended this loop after {passes} passes, and left it",
                        plural(pixels, "pixel")
                    ),
                )
                .hint(
                    "give it a visible bound, like `$count < 1000`, or change the budget with `--max-passes`",
                ),
            ),
            _ => None,
        }
        };
        lock(&self.tallies)
            .iter()
            .filter_map(problem)
            .map(|problem| self.formula.0.sources.locate(problem))
            .collect()
    }

    /// The bytecode, for people to read. Its form may change between releases.
    pub fn explain(&self) -> String {
        self.program.code.to_string()
    }

    fn variables(&self) -> &[(String, Slot)] {
        &self.formula.0.instance.program.variables
    }

    fn is_complex(&self, slot: Slot) -> bool {
        self.formula.0.instance.program.slots[slot.index()].kind == Type::Complex
    }

    fn build(&self, outputs: &[Slot], is_traced: bool) -> Result<Runnable, Error> {
        let (instance, mapping) = (&self.formula.0.instance, Some(self.view().mapping()));
        let driver = Driver {
            instance,
            mapping,
            turn: self.grid.turn,
            level: self.level,
            stop: &self.options.stop,
            cache: &self.cache,
        };
        driver
            .build(instance.program.formula, outputs, is_traced)
            .map_err(|failure| self.formula.0.sources.explain(failure))
    }

    fn check_memory(&self, area: Area, bytes_per_pixel: usize) -> Result<(), Error> {
        let limit = self.formula.0.instance.limits.image_bytes;
        if area.pixels() > (limit / bytes_per_pixel) as u64 {
            let Area { width, height, .. } = area;
            return Err(Error::Limit(format!(
                "{width}x{height} pixels pass the limit of {limit} bytes in memory; render it in parts"
            )));
        }
        Ok(())
    }

    /// A loop that none of a grid of pixels can end is a mistake, and running out every pixel's budget would
    /// take hours. The grid depends only on the view, so every area and shard comes to the same verdict.
    fn probe_for_endless_loops(&self) -> Result<(), Error> {
        const SIDE: u64 = 8;
        if self.has_probed.load(Relaxed)
            || !self.program.sites.iter().any(|site| matches!(site, Site::Overrun(_)))
        {
            return Ok(());
        }
        let spread = |k: u64, side: u32| ((2 * k + 1) * u64::from(side) / (2 * SIDE)) as f64;
        let pixels = (0..SIDE * SIDE)
            .map(|k| [spread(k % SIDE, self.view().width()), spread(k / SIDE, self.view().height())]);
        let mut machine = Machine::new(&self.program.executable);
        machine.fill(Input::Column, pixels.clone().map(|[column, _]| column));
        machine.fill(Input::Row, pixels.clone().map(|[_, row]| row));
        machine.fill(Input::Re, pixels.clone().map(|[column, row]| self.grid.point(column, row).re));
        machine.fill(Input::Im, pixels.map(|[column, row]| self.grid.point(column, row).im));
        let lanes = (SIDE * SIDE) as usize;
        machine.run(lanes, &self.options.stop, &mut |_, _, _| Ok(()))?;
        let (sites, limits) = (machine.output(output::OVERRUN), &self.formula.0.instance.limits);
        match self.program.endless_loop(sites.get(0), limits) {
            Some(problem) if (0..lanes).all(|lane| sites.get(lane) != 0.0) => {
                Err(self.formula.0.sources.explain(problem))
            }
            _ => {
                self.has_probed.store(true, Relaxed);
                Ok(())
            }
        }
    }
}

impl fmt::Debug for Renderer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer")
            .field("formula", &self.formula)
            .field("view", &self.view())
            .finish_non_exhaustive()
    }
}
