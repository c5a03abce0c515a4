//! Renders the picture that the page shows: all at once on a server, or in strips on several workers.

use std::{cell::Cell, ops::Range};

use serde::{Deserialize, Serialize};

use super::{
    json::PageRecipe,
    message::Message,
    request::{Reply, Request, Task, to_json},
};
use crate::{
    diagnostic::{Diagnostic, Error},
    files::context::Outcome,
    formula::Formula,
    render::{IterationCache, RenderOptions, Renderer, Tallies},
    view::Area,
};

/// The most pixels in a preview, which is held whole in memory: just enough for an 8K screen. An export is streamed, and
/// can be larger.
const MAX_PIXELS: u64 = 1 << 25;

/// Rows count as recoloured if the cache lacks under one in so many of their samples. Other colours may ask for a few
/// more of those, where they have more contrast.
const FEW_ITERATED: u64 = 8;

#[derive(Deserialize)]
struct RenderRequest {
    /// The page can ask for the progress of a render that has a task.
    task: Option<Task>,
    /// Whether a better picture of the same view will follow.
    #[serde(default)]
    draft: bool,
    /// The most samples of a `scatter` to run, for an early stage of a plotted picture.
    max_samples: Option<u64>,
    /// Whether to go by way of the host's cache of iterations, since the same view may well be asked for again.
    #[serde(default)]
    recolor: bool,
    #[serde(flatten)]
    recipe: PageRecipe,
}

/// What follows the pixels in a reply.
#[derive(Serialize)]
struct RenderReport {
    warnings: Vec<Message>,
    /// How many samples the formula's `scatter` asks for, whatever `max_samples` was.
    samples: Option<u64>,
    /// Whether it came from the cache of iterations, nearly or wholly.
    recolored: bool,
}

/// What to give for each pixel. Numbers are in the machine's byte order.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Samples {
    /// Red, green, blue and alpha, in a byte each.
    Rgba8,
    /// The same in 16 bits each.
    Rgba16,
    /// The parts of the variable of this full name, as doubles.
    Variable(String),
}

/// What has gone wrong with the pixels of one strip. The tallies of all strips together give a picture's warnings.
#[derive(Serialize, Deserialize)]
pub struct Tally {
    tallies: Tallies,
    /// Whether the strip came from the cache of iterations, nearly or wholly.
    recolored: bool,
}

/// The picture of a `render` request, ready to give any of its rows.
///
/// The server makes one and takes all rows at once. In a browser, each worker makes its own from the same request and
/// takes some strips, and the one that finishes last is given all the tallies, for the warnings.
pub struct Preview {
    renderer: Renderer<'static>,
    /// The host's, with counts of this picture alone.
    cache: IterationCache,
    /// Its reused and its iterated samples, when the last tally was taken.
    counted: Cell<[u64; 2]>,
}

impl Preview {
    /// Does all the work that comes before the first pixel.
    ///
    /// # Errors
    ///
    /// The recipe does not compile or passes a limit, or the request is stopped.
    pub fn new(request: &Request) -> Outcome<Self> {
        let (formula, options) = compile(request)?;
        Self::of(&formula, options)
    }

    fn of(formula: &Formula, options: RenderOptions<'static>) -> Outcome<Self> {
        Ok(Self {
            cache: options.iteration_cache.clone().unwrap_or_default(),
            renderer: formula.renderer(options)?,
            counted: Cell::default(),
        })
    }

    /// Checks that a request's picture is fit for the page. Returns whether it is worth spreading over workers, which
    /// it is not if each would have to run all of a `scatter`.
    ///
    /// # Errors
    ///
    /// The recipe does not compile, or has too many pixels.
    pub fn survey(request: &Request) -> Outcome<bool> {
        let (formula, options) = compile(request)?;
        check_size(&formula, &options)?;
        Ok(!formula.has_scatter())
    }

    /// Renders some whole rows.
    ///
    /// # Errors
    ///
    /// The rows are outside the picture, the variable is unknown, or the request is stopped.
    pub fn rows(&self, rows: Range<u32>, samples: &Samples) -> Outcome<Vec<u8>> {
        let renderer = &self.renderer;
        let area = Area::new(0, rows.start, renderer.view().width(), rows.len() as u32);
        let pixels = area.pixels() as usize;
        match samples {
            Samples::Rgba8 => {
                let mut levels = vec![0; 4 * pixels];
                renderer.render_rgba_into(area, &mut levels)?;
                Ok(levels)
            }
            Samples::Rgba16 => {
                let mut levels = vec![0; 4 * pixels];
                renderer.render_rgba_into_16(area, &mut levels)?;
                Ok(bytemuck::cast_slice(&levels).into())
            }
            Samples::Variable(name) => {
                let mut parts = vec![0.0; renderer.formula().reals_in(name).unwrap_or(1) * pixels];
                renderer.values_into(name, area, &mut parts)?;
                Ok(bytemuck::cast_slice(&parts).into())
            }
        }
    }

    /// Returns the tally of the rows that have been rendered since the last call.
    pub fn take_tally(&self) -> Tally {
        let [reused, iterated] = [self.cache.reused(), self.cache.iterated()];
        let [reused_before, iterated_before] = self.counted.replace([reused, iterated]);
        Tally {
            tallies: self.renderer.take_tallies(),
            recolored: reused - reused_before > FEW_ITERATED * (iterated - iterated_before),
        }
    }

    /// Returns the warnings for a picture whose rows have these tallies. This preview must have rendered some of them.
    pub fn warnings(&self, tallies: Vec<Tally>) -> Vec<Diagnostic> {
        let mut all = Tallies::default();
        for part in tallies {
            all.add(part.tallies);
        }
        self.renderer.warnings_of(&all)
    }

    /// Works like [`warnings`](Self::warnings), and gives the JSON that follows the pixels in a reply to `render`.
    pub fn report(&self, tallies: Vec<Tally>) -> Vec<u8> {
        to_json(RenderReport {
            recolored: tallies.iter().all(|tally| tally.recolored),
            warnings: Message::of_diagnostics(&self.warnings(tallies)),
            samples: self.renderer.samples(),
        })
    }
}

/// Returns the formula and the options of a [`RenderRequest`], and starts its task.
fn compile(request: &Request) -> Outcome<(Formula, RenderOptions<'static>)> {
    let RenderRequest {
        task,
        draft,
        max_samples,
        recolor,
        recipe,
    } = request.json()?;
    let observer = task.map(|task| request.host.start(task));
    let (formula, options) = request.compile(recipe)?;
    let report = move |done, total| {
        if let Some(observer) = &observer {
            observer.progress(done, total);
        }
    };
    let mut options = options
        .draft(draft)
        .max_samples(max_samples.unwrap_or(u64::MAX))
        .on_progress(report);
    if recolor {
        options = options.iteration_cache(&request.host.iterations().counted_anew());
    }
    Ok((formula, options))
}

fn check_size(formula: &Formula, options: &RenderOptions) -> Outcome {
    match options.view_of(formula).view().area().pixels() {
        ..=MAX_PIXELS => Ok(()),
        _ => Err(Error::Limit(format!(
            "a preview is limited to {MAX_PIXELS} pixels"
        ))),
    }
}

/// Replies with the red, green, blue and alpha of each pixel, and then a [`RenderReport`].
pub fn render(request: &Request) -> Outcome<Reply> {
    let (formula, options) = compile(request)?;
    check_size(&formula, &options)?;
    let preview = Preview::of(&formula, options)?;
    let mut bytes = preview.rows(0..preview.renderer.view().height(), &Samples::Rgba8)?;
    bytes.extend(preview.report(vec![preview.take_tally()]));
    Ok(Reply::Bytes(bytes))
}
