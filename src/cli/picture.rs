//! Renders a recipe in bands, each being written while the next is computed.

use std::{ops::Range, sync::Mutex};

use frac::{Area, Formula, Renderer, Stop};
use indicatif::ProgressBar;

use crate::{
    caption::Caption,
    printer::Printer,
    recipe::{Depth, Recipe},
    report::{self, Failure, Outcome},
};

/// A band has enough tiles to keep the threads busy to its end, and is still small in memory.
const BAND_PIXELS_PER_THREAD: usize = 1 << 16;
const MOST_BAND_PIXELS: usize = 1 << 22;
/// The height of the library's tiles, which bands do best to be a multiple of.
pub const TILE_ROWS: u32 = 32;

pub struct Picture<'a> {
    renderer: Renderer<'a>,
    depth: Depth,
    caption: Option<Caption>,
    printer: Option<&'a Mutex<Printer>>,
}

/// Runs `work` on the threads that were asked for.
pub fn with_threads<T: Send>(threads: Option<u16>, work: impl FnOnce() -> Outcome<T> + Send) -> Outcome<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0).into()).build();
    pool.map_err(|cause| Failure::Failed(format!("cannot start the threads: {cause}")))?.install(work)
}

pub fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

impl<'a> Picture<'a> {
    pub fn new(
        recipe: &Recipe,
        formula: &Formula,
        stop: &Stop,
        printer: Option<&'a Mutex<Printer>>,
        bar: &ProgressBar,
    ) -> Outcome<Self> {
        let mut options = recipe.options(formula, stop)?;
        if let Some(printer) = printer {
            let bar = bar.clone();
            options = options.on_print(move |printed| {
                // Text and a bar would garble each other.
                if !bar.is_finished() && printed.file.is_none() {
                    bar.finish_and_clear();
                }
                lock(printer).print(printed)
            });
        }
        let renderer = formula.renderer(options)?;
        let caption = recipe.caption.then(|| Caption::new(formula, renderer.view())).transpose()?;
        Ok(Self { renderer, depth: recipe.depth, caption, printer })
    }

    pub fn all_rows(&self) -> [Range<u32>; 1] {
        std::array::from_fn(|_| 0..self.renderer.view().height())
    }

    /// Gives `write` the bytes of these rows, in order. 16-bit samples are big-endian.
    pub fn render(
        &self,
        stripes: impl IntoIterator<Item = Range<u32>>,
        bar: &ProgressBar,
        mut write: impl FnMut(&[u8]) -> Outcome + Send,
    ) -> Outcome {
        let width = self.renderer.view().width();
        let rows_in = |pixels: usize| (pixels / width as usize) as u32;
        let wanted =
            rows_in(BAND_PIXELS_PER_THREAD * rayon::current_num_threads()).max(1).next_multiple_of(TILE_ROWS);
        let height = wanted.min(rows_in(MOST_BAND_PIXELS)).max(1);
        let (mut finished, mut next) = (Vec::new(), Vec::new());
        for stripe in stripes {
            for row in stripe.clone().step_by(height as usize) {
                let band = Area::new(0, row, width, height.min(stripe.end - row));
                let (written, rendered) = rayon::join(|| write(&finished), || self.band(band, &mut next));
                written.and(rendered)?;
                std::mem::swap(&mut finished, &mut next);
                bar.inc(band.pixels());
            }
        }
        self.printer.map_or(Ok(()), |printer| lock(printer).flush()).map_err(frac::Error::Print)?;
        write(&finished)
    }

    fn band(&self, area: Area, bytes: &mut Vec<u8>) -> Outcome {
        bytes.resize(area.pixels() as usize * self.depth.bytes_per_pixel(), 0);
        if self.depth == Depth::Eight {
            self.renderer.render_into(area, bytes)?;
        } else {
            let mut samples = vec![0; bytes.len() / 2];
            self.renderer.render_into_16(area, &mut samples)?;
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(samples)
                .for_each(|(pair, sample)| *pair = sample.to_be_bytes());
        }
        self.caption.as_ref().map_or(Ok(()), |caption| caption.draw(area, self.depth, bytes))
    }

    pub fn warnings(&self) -> Vec<frac::Diagnostic> {
        self.renderer.warnings()
    }
}

pub fn warn_if_too_fine(view: frac::View) -> bool {
    if view.is_too_fine() {
        report::warn(
            "this zoom is past the precision of 64-bit numbers (f64): neighbouring pixels cannot be told apart",
        );
    }
    view.is_too_fine()
}
