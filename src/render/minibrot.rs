//! Finding a minibrot in a view, and framing it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{
    renderer::Renderer,
    tiles::{Pixels, sparse_grid},
};
use crate::{
    Decimal, Error, Framing, Viewport,
    builtins::variables::COUNT,
    check::tree::Slot,
    deep::{FindRequest, find_minibrot},
    ir::{CountedLoops, output},
    limits::Monitor,
    math::wide::Wide,
};

/// The shorter side of a minibrot's picture is this many times its size.
const MARGIN: f64 = 4.0;
/// After the centre, the search starts from the `SLOWEST` pixels of a grid with this side, and then from a coarse grid.
const SIDE: u32 = 24;
const SLOWEST: usize = 8;
const COARSE_SIDE: u32 = 4;

/// A `Minibrot` is a small copy of a formula's whole set, as [`Renderer::find_minibrot`] has found it.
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
    /// This is the view that it was found in, and the one that frames it.
    start: Viewport,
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
        let shorter_side = |viewport: &Viewport| {
            let [columns, rows] = viewport.view().steps();
            columns.min(rows)
        };
        let mut framed = self.framed.clone();
        let mut start = self.start.clone();
        if (width, height) != (start.view().width(), start.view().height()) {
            framed = framed.extended(width, height)?;
            framed = framed.magnified((shorter_side(&framed) / shorter_side(&start)).into())?;
            start = start.resized(width, height)?;
        }
        framed.magnified((framed.pixel_size() / start.pixel_size()).powf(1.0 - toward))
    }
}

impl Renderer<'_> {
    /// Finds the minibrot of lowest period in the view, or else one just outside it, by period detection and Newton's
    /// method. The loop's limit bounds the period.
    ///
    /// It is an [`Error::Invalid`] that gives the reason if there is none. [`RenderOptions::on_reference`](crate::RenderOptions::on_reference)
    /// receives the iterations that have been made in big floats.
    pub fn find_minibrot(&self) -> Result<Minibrot, Error> {
        let (monitor, iterations, start) =
            (self.options.monitor(), AtomicU64::new(0), self.viewport());
        let progress = |more: u64| (monitor.progress)(iterations.fetch_add(more, Relaxed) + more);
        let request = FindRequest {
            viewport: start,
            seeds: &|| {
                Ok([
                    self.slowest_pixels()?,
                    sparse_grid(self.view(), COARSE_SIDE),
                ]
                .concat())
            },
            limits: &self.formula().0.instance.limits,
            monitor: Monitor {
                progress: &progress,
                ..monitor
            },
        };
        let found = find_minibrot(
            self.scene.primitives(&[Slot(COUNT as u32)], monitor.stop)?,
            request,
        )?;

        // Upright is as the formula's own mapping shows the whole set, which may be upside down.
        let signs = self
            .formula()
            .viewport()
            .wide_spans()
            .map(|span| span.mantissa().signum());
        let steps = start.view().steps();
        let step = found.size * (MARGIN / steps[0].min(steps[1])).into();
        let axes = [0, 1].map(|k| found.axes[k].map(|part| part * signs[k]));
        let framed = start.centered(found.nucleus)?.with_axes(axes, step)?;
        Ok(Minibrot {
            period: found.period,
            size: found.size,
            start: start.clone(),
            framed,
        })
    }

    fn slowest_pixels(&self) -> Result<Vec<[u32; 2]>, Error> {
        let program = self
            .scene
            .build_counting(CountedLoops::Main, &self.options.stop)?;
        let mut counted = Vec::new();
        for pixels in sparse_grid(self.view(), SIDE).chunks(program.lanes()) {
            let mut engine = self.engine(&program);
            engine.run(Pixels::List(pixels), [0.0; 2], &mut |_, _, _| Ok(()))?;
            counted.extend(
                pixels
                    .iter()
                    .enumerate()
                    .map(|(lane, &pixel)| (engine.output(output::VARIABLES).get(lane), pixel)),
            );
        }
        counted.sort_by(|a, b| b.0.total_cmp(&a.0));
        // Pixels with one count are most likely all inside, or all in one band, and would lead to the same.
        counted.dedup_by_key(|(count, _)| *count);
        Ok(counted
            .into_iter()
            .take(SLOWEST)
            .map(|(_, pixel)| pixel)
            .collect())
    }
}
