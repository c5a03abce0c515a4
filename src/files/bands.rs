//! Renders a picture in bands of rows. Each is written while the next is computed, so only two are ever in memory.

use std::{ops::Range, sync::Arc};

use super::{
    caption::Caption,
    context::Outcome,
    export::Export,
    observer::Warning,
    recipe::Recipe,
    shape::{RowSink, Shape},
};
use crate::{
    diagnostic::Error,
    formula::Formula,
    render::{Adaptation, BitDepth, IterationCache, RenderOptions, Renderer},
    view::Area,
};

/// Enough tiles to keep a thread busy to the end of a band.
const BAND_PIXELS_PER_THREAD: usize = 1 << 17;
/// The bound on a band however many threads there are: 32 MiB of 16-bit RGBA.
const MAX_BAND_PIXELS: usize = 1 << 22;
/// The height of the renderer's tiles. Those of a deep zoom are twice as high.
pub const TILE_ROWS: u32 = 32;

/// One call of an [`Export`]: how far it has come, and what it has said.
///
/// All the frames of an animation go through the same one, so the observer sees a single count of progress, and hears
/// each warning once.
pub struct ExportRun<'a> {
    pub export: &'a Export<'a>,
    /// The pixels that are finished.
    done: u64,
    /// All the pixels of the call. Its maker sets this before it renders.
    pub total: u64,
    /// Where in the formula's text each warning so far starts.
    warned_at: Vec<usize>,
    /// The `$depth` and the ranks of `equalize` that the keyframes of a zoom share, once they have been measured.
    pub adaptation: Option<Arc<Adaptation>>,
    /// The export's, unless an animation has put its own here.
    pub iteration_cache: Option<IterationCache>,
}

/// A recipe's picture, ready to give the bytes of any band.
pub struct Painter<'a> {
    pub renderer: Renderer<'a>,
    shape: Shape,
    caption: Option<Caption>,
}

impl Painter<'_> {
    /// Replaces `bytes` with the band's.
    pub fn fill(&self, band: Area, bytes: &mut Vec<u8>) -> Outcome {
        render_band(&self.renderer, band, self.shape, bytes)?;
        match &self.caption {
            Some(caption) => caption.draw(band, self.shape, bytes),
            None => Ok(()),
        }
    }
}

impl<'a> ExportRun<'a> {
    pub fn new(export: &'a Export<'a>) -> Self {
        Self {
            export,
            done: 0,
            total: 0,
            warned_at: Vec::new(),
            adaptation: None,
            iteration_cache: export.iteration_cache.clone(),
        }
    }

    /// Compiles a recipe, and reports the warnings.
    pub fn compile(&self, recipe: &Recipe) -> Outcome<Formula> {
        let formula = recipe.compile(&self.export.stop)?;
        for warning in formula.warnings() {
            self.export.observer.warn(Warning::Formula(warning));
        }
        Ok(formula)
    }

    /// Counts more pixels as finished, and tells the observer.
    pub fn advance(&mut self, pixels: u64) {
        self.done += pixels;
        self.export.observer.progress(self.done, self.total);
    }

    /// Returns a recipe's options, connected to the export's stop and observer.
    pub fn options(&self, recipe: &Recipe, formula: &Formula) -> Outcome<RenderOptions<'a>> {
        let observer = self.export.observer;
        let mut options = recipe
            .options(formula)?
            .stop(self.export.stop.clone())
            .on_scatter(|done, total| observer.scatter(done, total))
            .on_reference(|iterations| observer.reference(iterations));
        if let Some(level) = &self.export.simd {
            options = options.simd(level);
        }
        if let Some(cache) = &self.iteration_cache {
            options = options.iteration_cache(cache);
        }
        if observer.takes_printed_text() {
            options = options.on_print(|printed| observer.print(printed));
        }
        options.adaptation.clone_from(&self.adaptation);
        Ok(options)
    }

    pub fn renderer(&self, recipe: &Recipe, formula: &Formula) -> Outcome<Renderer<'a>> {
        formula.renderer(self.options(recipe, formula)?)
    }

    /// Gives `write` these stripes of a recipe's picture in order, with any caption.
    pub fn render(
        &mut self,
        recipe: &Recipe,
        formula: &Formula,
        stripes: &mut dyn Iterator<Item = Range<u32>>,
        write: &mut RowSink,
    ) -> Outcome {
        let painter = self.painter(recipe, formula)?;
        let fill = |band, bytes: &mut Vec<u8>| painter.fill(band, bytes);
        self.in_bands(&painter.renderer, stripes, &fill, write)
    }

    pub fn painter(&self, recipe: &Recipe, formula: &Formula) -> Outcome<Painter<'a>> {
        let renderer = self.renderer(recipe, formula)?;
        let shape = Shape::of(
            renderer.view(),
            recipe.settings.depth,
            recipe.has_alpha(formula),
        );
        let caption = recipe
            .settings
            .caption
            .then(|| Caption::new(renderer.formula(), renderer.viewport()))
            .transpose()?;
        Ok(Painter {
            renderer,
            shape,
            caption,
        })
    }

    /// Does all of one renderer's work: [`begin`](Self::begin), [`write_bands`](Self::write_bands) and [`end`](Self::end).
    pub fn in_bands(
        &mut self,
        renderer: &Renderer,
        stripes: &mut dyn Iterator<Item = Range<u32>>,
        fill: &(dyn Fn(Area, &mut Vec<u8>) -> Outcome + Sync),
        write: &mut RowSink,
    ) -> Outcome {
        self.begin(renderer);
        self.write_bands(renderer, stripes, fill, write)?;
        self.end(renderer)
    }

    /// Reports what is known before a renderer's first pixel, such as that it will be slow.
    pub fn begin(&mut self, renderer: &Renderer) {
        self.warn(renderer);
        self.advance(0);
    }

    /// Cuts the stripes into bands. For each, `fill` replaces a buffer's bytes with the band's, and `write` gets them.
    pub fn write_bands(
        &mut self,
        renderer: &Renderer,
        stripes: &mut dyn Iterator<Item = Range<u32>>,
        fill: &(dyn Fn(Area, &mut Vec<u8>) -> Outcome + Sync),
        write: &mut RowSink,
    ) -> Outcome {
        let width = renderer.view().width();
        let height = band_height(width);
        let mut finished = Vec::new();
        let mut next = Vec::new();
        for stripe in stripes {
            for row in stripe.clone().step_by(height as usize) {
                let band = Area::new(0, row, width, height.min(stripe.end - row));
                let (written, rendered) =
                    rayon::join(|| write(&finished), || fill(band, &mut next));
                written.and(rendered)?;
                std::mem::swap(&mut finished, &mut next);
                self.advance(band.pixels());
            }
        }
        write(&finished)
    }

    /// Reports what a renderer's pixels have printed and shown to be wrong.
    pub fn end(&mut self, renderer: &Renderer) -> Outcome {
        self.export.observer.flush().map_err(Error::Print)?;
        self.warn(renderer);
        Ok(())
    }

    /// Reports the renderer's warnings, but for those at a place that has had one.
    fn warn(&mut self, renderer: &Renderer) {
        let mut warnings = renderer.warnings();
        warnings.retain(|warning| !self.warned_at.contains(&warning.range().start));
        for warning in &warnings {
            self.export.observer.warn(Warning::Formula(warning));
            self.warned_at.push(warning.range().start);
        }
    }
}

/// Returns the rows in a band of this width. They make whole tiles, unless the picture is too wide for that.
fn band_height(width: u32) -> u32 {
    let rows_in = |pixels: usize| ((pixels / width as usize) as u32).max(1);
    let wanted = rows_in(BAND_PIXELS_PER_THREAD * rayon::current_num_threads());
    wanted
        .next_multiple_of(2 * TILE_ROWS)
        .min(rows_in(MAX_BAND_PIXELS))
}

fn render_band(renderer: &Renderer, band: Area, shape: Shape, bytes: &mut Vec<u8>) -> Outcome {
    bytes.resize(band.pixels() as usize * shape.bytes_per_pixel(), 0);
    match shape.depth {
        BitDepth::Eight if shape.has_alpha => renderer.render_rgba_into(band, bytes),
        BitDepth::Eight => renderer.render_into(band, bytes),
        BitDepth::Sixteen => {
            let mut samples = vec![0; bytes.len() / 2];
            if shape.has_alpha {
                renderer.render_rgba_into_16(band, &mut samples)?;
            } else {
                renderer.render_into_16(band, &mut samples)?;
            }
            let (pairs, _) = bytes.as_chunks_mut();
            for (pair, sample) in pairs.iter_mut().zip(samples) {
                *pair = sample.to_be_bytes();
            }
            Ok(())
        }
    }
}
