//! Finding a minibrot in a view, and framing it. The mathematics is in `deep::find`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{
    renderer::Renderer,
    tiles::{Pixel, sparse_grid},
};
use crate::{
    check::tree::Slot,
    deep::{FindRequest, find_minibrot},
    diagnostic::Error,
    ir::{CountedLoops, output},
    limits::Monitor,
    math::wide::Wide,
    view::{Decimal, Framing, Viewport},
};

/// The shorter side of a minibrot's picture, in multiples of its size. The whole Mandelbrot set then fits.
const MARGIN: f64 = 4.0;
/// The side of the grid whose slowest pixels are the first seeds, since those lie nearest to a minibrot.
const FINE_GRID_SIDE: u32 = 24;
const SLOWEST_SEEDS: usize = 8;
/// The side of a grid whose pixels are all seeds, in case the slowest lead nowhere.
const COARSE_GRID_SIDE: u32 = 4;

/// A small copy of a formula's whole set, as [`Renderer::find_minibrot`] has found it.
///
/// ```
/// use frac::{Decimal, Formula, RenderOptions};
///
/// let formula = Formula::compile(frac::library::find("mandelbrot").unwrap().source())?;
/// let place = formula.viewport().centered(Decimal::parse_point("-1.76, 0")?)?.zoomed(&30.into())?;
/// let minibrot = formula.renderer(RenderOptions::new().viewport(place))?.find_minibrot()?;
/// assert_eq!(minibrot.period(), 3);
/// assert!(minibrot.center()[0].to_string().starts_with("-1.7548776662"));
/// let picture = formula.renderer(RenderOptions::new().viewport(minibrot.viewport(1.0)?))?.render()?;
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Minibrot {
    period: u64,
    size: Wide,
    /// The view that was searched.
    start: Viewport,
    /// The view that frames it, with as many pixels as `start`.
    framed: Viewport,
}

impl Minibrot {
    /// Returns the number of iterations after which the orbit of its nucleus repeats.
    pub fn period(&self) -> u64 {
        self.period
    }

    /// Returns its nucleus, with a dozen digits more than its size needs.
    pub fn center(&self) -> &[Decimal; 2] {
        self.framed.center()
    }

    /// Returns an estimate of its size, where the whole Mandelbrot set has the size 1.
    pub fn size(&self) -> Decimal {
        Decimal::of_wide(self.size).rounded(5)
    }

    /// Returns the view that frames it, upright and unskewed, if `toward` is 1.
    ///
    /// A lower share, down to 0, goes only that part of the way in, by the logarithm of the zoom. The shapes around a
    /// minibrot have twofold symmetry at 0.5, and fourfold at 0.75.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `toward` is not from 0 to 1.
    pub fn viewport(&self, toward: f64) -> Result<Viewport, Error> {
        let view = self.start.view();
        self.viewport_at_size(view.width(), view.height(), toward)
    }

    /// Returns the changes that take `from` to the [view that frames it](Self::viewport). `from` keeps its size in
    /// pixels, which need not be that of the search.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `toward` is not from 0 to 1.
    pub fn framing(&self, from: &Viewport, toward: f64) -> Result<Framing, Error> {
        let view = from.view();
        let to = self.viewport_at_size(view.width(), view.height(), toward)?;
        Ok(Framing::between(from, &to))
    }

    fn viewport_at_size(&self, width: u32, height: u32, toward: f64) -> Result<Viewport, Error> {
        if !(0.0..=1.0).contains(&toward) {
            return Err(Error::Usage(format!(
                "the share of the way to a minibrot is from 0 to 1, not {toward}"
            )));
        }

        // At any size, the minibrot takes the same share of the shorter side, and the start shows all that was searched.
        let mut framed = self.framed.clone();
        let mut start = self.start.clone();
        if (width, height) != (start.view().width(), start.view().height()) {
            framed = framed.extended(width, height)?;
            framed = framed.magnified((shorter_side(&framed) / shorter_side(&start)).into())?;
            start = start.resized(width, height)?;
        }

        let all_the_way_back = framed.pixel_size() / start.pixel_size();
        framed.magnified(all_the_way_back.powf(1.0 - toward))
    }
}

/// Returns the steps from pixel to pixel along a picture's shorter side.
fn shorter_side(viewport: &Viewport) -> f64 {
    let [columns, rows] = viewport.view().steps();
    columns.min(rows)
}

impl Renderer<'_> {
    /// Finds the minibrot of lowest period in the view, or else one just outside it, by period detection and Newton's
    /// method. The loop's limit bounds the period.
    ///
    /// [`RenderOptions::on_reference`](crate::RenderOptions::on_reference) receives the iterations that have been made
    /// in big floats.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] with the reason if there is none, and [`Error::Cancelled`] or [`Error::TimedOut`] if the search
    /// is stopped.
    pub fn find_minibrot(&self) -> Result<Minibrot, Error> {
        let start = self.viewport();
        let monitor = self.options.monitor();

        // The search reports each batch of iterations, and the caller is told their sum.
        let iterations = AtomicU64::new(0);
        let progress = |more: u64| (monitor.progress)(iterations.fetch_add(more, Relaxed) + more);
        let request = FindRequest {
            viewport: start,
            seeds: &|| self.seeds(),
            limits: self.scene.limits(),
            monitor: Monitor {
                progress: &progress,
                ..monitor
            },
        };
        let primitives = self
            .scene
            .primitives(self.layer, &[Slot::COUNT], monitor.stop)?;
        let found = find_minibrot(primitives, request).map_err(|error| self.with_advice(error))?;

        // Upright is as the formula's own mapping shows the whole set, which may be upside down.
        let signs = self
            .formula()
            .viewport()
            .wide_spans()
            .map(|span| span.mantissa().signum());
        let axes = [0, 1].map(|axis| found.axes[axis].map(|part| part * signs[axis]));
        let step = found.size * (MARGIN / shorter_side(start)).into();
        Ok(Minibrot {
            period: found.period,
            size: found.size,
            start: start.clone(),
            framed: start.centered(found.nucleus)?.with_axes(axes, step)?,
        })
    }

    /// Points to the layers, if the search has failed in a `formula` that leaves the iterating to those.
    fn with_advice(&self, error: Error) -> Error {
        let checked = self.scene.checked();
        let only_blends = checked.is_layered() && checked.main_loop(self.layer).is_none();
        match error {
            Error::Invalid(reason) if only_blends => {
                Error::Invalid(format!("{reason}; {}", self.choice_of_layers()))
            }
            error => error,
        }
    }

    /// Returns the pixels to search from if the centre leads nowhere, the most promising first.
    fn seeds(&self) -> Result<Vec<Pixel>, Error> {
        let program =
            self.scene
                .build_counting(self.layer, CountedLoops::Main, &self.options.stop)?;
        let mut counted = Vec::new();
        for batch in sparse_grid(self.view(), FINE_GRID_SIDE).chunks(program.lanes()) {
            let counts = self.engine(&program).read_at(batch, output::VARIABLES)?;
            counted.extend(counts.into_iter().zip(batch.iter().copied()));
        }
        counted.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        // Pixels with one count are most likely all inside, or all in one band, and would lead to the same minibrot.
        counted.dedup_by_key(|(count, _)| *count);

        let slowest = counted
            .into_iter()
            .take(SLOWEST_SEEDS)
            .map(|(_, pixel)| pixel);
        Ok(slowest
            .chain(sparse_grid(self.view(), COARSE_GRID_SIDE))
            .collect())
    }
}
