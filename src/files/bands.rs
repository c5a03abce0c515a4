//! Renders a recipe in bands, each being written while the next is computed.

use std::{ops::Range, sync::Arc};

use super::{
    caption::Caption,
    context::Outcome,
    export::Export,
    observer::Warning,
    recipe::Recipe,
    shape::{Rows, Shape},
};
use crate::{Area, Depth, Error, Formula, RenderOptions, Renderer, render::Adaptation};

/// A band has enough tiles to keep the threads busy to its end, and is still small in memory.
const BAND_PIXELS_PER_THREAD: usize = 1 << 17;
const MAX_BAND_PIXELS: usize = 1 << 22;
/// `TILE_ROWS` is the height of the renderer's tiles, which bands do best to be a multiple of. A deep zoom's are twice
/// as high.
pub const TILE_ROWS: u32 = 32;

/// An `ExportRun` is one run of an export: how far it has come, and what it has said.
pub struct ExportRun<'a> {
    pub export: &'a Export<'a>,
    done: u64,
    pub total: u64,
    /// In an animation, a warning is given for the first frame that earns it.
    warned_at: Vec<usize>,
    /// This is there while the keyframes of a zoom are rendered.
    pub adaptation: Option<Arc<Adaptation>>,
}

impl<'a> ExportRun<'a> {
    pub fn new(export: &'a Export<'a>) -> Self {
        Self {
            export,
            done: 0,
            total: 0,
            warned_at: Vec::new(),
            adaptation: None,
        }
    }

    /// Compiles, and reports the warnings.
    pub fn compile(&self, recipe: &Recipe) -> Outcome<Formula> {
        let formula = recipe.compile(&self.export.stop)?;
        formula
            .warnings()
            .iter()
            .for_each(|warning| self.export.observer.warn(Warning::Formula(warning)));
        Ok(formula)
    }

    pub fn advance(&mut self, pixels: u64) {
        self.done += pixels;
        self.export.observer.progress(self.done, self.total);
    }

    pub fn options(&self, recipe: &Recipe, formula: &Formula) -> Outcome<RenderOptions<'a>> {
        let (export, observer) = (self.export, self.export.observer);
        let mut options = recipe
            .options(formula)?
            .stop(export.stop.clone())
            .on_scatter(|done, total| observer.scatter(done, total))
            .on_reference(|iterations| observer.reference(iterations));
        if let Some(level) = &export.simd {
            options = options.simd(level);
        }
        options.adaptation.clone_from(&self.adaptation);
        Ok(if observer.takes_printed_text() {
            options.on_print(|printed| observer.print(printed))
        } else {
            options
        })
    }

    pub fn renderer(&self, recipe: &Recipe, formula: &Formula) -> Outcome<Renderer<'a>> {
        formula.renderer(self.options(recipe, formula)?)
    }

    /// Gives `write` the bytes of these rows, in order.
    pub fn render(
        &mut self,
        recipe: &Recipe,
        formula: &Formula,
        stripes: &mut dyn Iterator<Item = Range<u32>>,
        write: &mut Rows,
    ) -> Outcome {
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
        let fill = |band, bytes: &mut Vec<u8>| {
            render_band(&renderer, band, shape, bytes)?;
            match &caption {
                Some(caption) => caption.draw(band, shape, bytes),
                None => Ok(()),
            }
        };
        self.in_bands(&renderer, stripes, &fill, write)
    }

    /// `fill` replaces the bytes with those of a band.
    pub fn in_bands(
        &mut self,
        renderer: &Renderer,
        stripes: &mut dyn Iterator<Item = Range<u32>>,
        fill: &(dyn Fn(Area, &mut Vec<u8>) -> Outcome + Sync),
        write: &mut Rows,
    ) -> Outcome {
        let width = renderer.view().width();
        self.warn(renderer);
        let rows_in = |pixels: usize| (pixels / width as usize) as u32;
        let wanted = rows_in(BAND_PIXELS_PER_THREAD * rayon::current_num_threads())
            .max(1)
            .next_multiple_of(2 * TILE_ROWS);
        let height = wanted.min(rows_in(MAX_BAND_PIXELS)).max(1);
        let (mut finished, mut next) = (Vec::new(), Vec::new());
        self.advance(0);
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
        self.export.observer.flush().map_err(Error::Print)?;
        self.warn(renderer);
        write(&finished)
    }

    fn warn(&mut self, renderer: &Renderer) {
        let mut warnings = renderer.warnings();
        warnings.retain(|warning| !self.warned_at.contains(&warning.range().start));
        for warning in &warnings {
            self.export.observer.warn(Warning::Formula(warning));
            self.warned_at.push(warning.range().start);
        }
    }
}

/// 16-bit samples are big-endian.
fn render_band(renderer: &Renderer, area: Area, shape: Shape, bytes: &mut Vec<u8>) -> Outcome {
    bytes.resize(area.pixels() as usize * shape.bytes_per_pixel(), 0);
    if shape.depth == Depth::Eight {
        return if shape.has_alpha {
            renderer.render_rgba_into(area, bytes)
        } else {
            renderer.render_into(area, bytes)
        };
    }
    let mut samples = vec![0; bytes.len() / 2];
    if shape.has_alpha {
        renderer.render_rgba_into_16(area, &mut samples)
    } else {
        renderer.render_into_16(area, &mut samples)
    }?;
    bytes
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(samples)
        .for_each(|(pair, sample)| *pair = sample.to_be_bytes());
    Ok(())
}
