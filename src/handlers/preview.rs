//! Renders the picture that the page shows: all at once on a server, or in strips on several workers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{
    json::{Message, PageRecipe},
    request::{Reply, Request, Task, to_json},
};
use crate::{
    Area, Diagnostic, Error, Formula, RenderOptions, Renderer, files::context::Outcome,
    render::Tallies,
};

/// A preview may have more pixels than any screen. An export can be larger, because it is streamed.
const MAX_PIXELS: u64 = 1 << 25;

#[derive(Deserialize)]
struct RenderRequest {
    /// The page can ask for the progress of a render that has a task.
    task: Option<Task>,
    /// Whether a better picture of the same view will follow.
    #[serde(default)]
    draft: bool,
    /// With this, only so many samples of a `scatter` run.
    max_samples: Option<u64>,
    #[serde(flatten)]
    recipe: PageRecipe,
}

#[derive(Serialize)]
struct RenderReport {
    warnings: Vec<Message>,
    /// These are all the samples of the formula's `scatter`, if it has one.
    samples: Option<u64>,
}

/// `Samples` says what to give for each pixel. Numbers are in the machine's byte order.
#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Samples {
    /// This is red, green, blue and alpha, in a byte each.
    Rgba8,
    /// This is the same in 16 bits each.
    Rgba16,
    /// This is the parts of the variable of this full name, as doubles.
    Variable(String),
}

/// A `Tally` is what has gone wrong with some of a picture's pixels. Those of all its strips give its warnings.
#[derive(Serialize, Deserialize)]
pub struct Tally(Tallies);

/// A `Preview` is the picture of a `render` request, ready to give any of its rows.
pub struct Preview(Renderer<'static>);

impl Preview {
    /// Does all the work that comes before the first pixel.
    pub fn new(request: &Request) -> Outcome<Self> {
        let (formula, options) = compile(request)?;
        formula.renderer(options).map(Self)
    }

    /// Checks that a request's picture is fit for the page. Returns whether it is worth spreading over workers, which
    /// it is not if each would have to run all of a `scatter`.
    pub fn survey(request: &Request) -> Outcome<bool> {
        let (formula, options) = compile(request)?;
        check_size(&formula, &options)?;
        Ok(!formula.has_scatter())
    }

    /// Renders some whole rows.
    pub fn rows(&self, rows: Range<u32>, samples: &Samples) -> Outcome<Vec<u8>> {
        let Self(renderer) = self;
        let area = Area::new(0, rows.start, renderer.view().width(), rows.len() as u32);
        let pixels = area.pixels() as usize;
        match samples {
            Samples::Rgba8 => {
                let mut levels = vec![0; 4 * pixels];
                renderer
                    .render_rgba_into(area, &mut levels)
                    .map(|()| levels)
            }
            Samples::Rgba16 => {
                let mut levels = vec![0; 4 * pixels];
                renderer
                    .render_rgba_into_16(area, &mut levels)
                    .map(|()| bytemuck::cast_slice(&levels).into())
            }
            Samples::Variable(name) => {
                let mut parts = vec![0.0; renderer.formula().reals_in(name).unwrap_or(1) * pixels];
                renderer
                    .values_into(name, area, &mut parts)
                    .map(|()| bytemuck::cast_slice(&parts).into())
            }
        }
    }

    /// Returns the tally of the rows that have been rendered since the last call.
    pub fn take_tally(&self) -> Tally {
        Tally(self.0.take_tallies())
    }

    /// Returns the warnings for a picture whose rows have these tallies. This preview must have rendered some of them.
    pub fn warnings(&self, tallies: Vec<Tally>) -> Vec<Diagnostic> {
        let mut all = Tallies::default();
        tallies.into_iter().for_each(|Tally(part)| all.add(part));
        self.0.warnings_of(&all)
    }

    /// Works like [`warnings`](Self::warnings), and gives the JSON that follows the pixels in a reply to `render`.
    pub fn report(&self, tallies: Vec<Tally>) -> Vec<u8> {
        to_json(RenderReport {
            warnings: Message::of_diagnostics(&self.warnings(tallies)),
            samples: self.0.samples(),
        })
    }
}

fn compile(request: &Request) -> Outcome<(Formula, RenderOptions<'static>)> {
    let RenderRequest {
        task,
        draft,
        max_samples,
        recipe,
    } = request.json()?;
    let observer = task.map(|task| request.host.start(task));
    let (formula, options) = request.compile(recipe)?;
    let report = move |done, total| {
        if let Some(observer) = &observer {
            observer.progress(done, total);
        }
    };
    Ok((
        formula,
        options
            .draft(draft)
            .max_samples(max_samples.unwrap_or(u64::MAX))
            .on_progress(report),
    ))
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
    let preview = Preview(formula.renderer(options)?);
    let mut bytes = preview.rows(0..preview.0.view().height(), &Samples::Rgba8)?;
    bytes.extend(preview.report(vec![preview.take_tally()]));
    Ok(Reply::Bytes(bytes))
}
