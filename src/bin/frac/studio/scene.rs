//! Compiles, renders and traces the recipe that the page sends.

use frac::{Error, Formula, Parameter, Value, files::Observer, internal::Outcome};
use serde::{Deserialize, Serialize};

use super::{
    call::PageRequest,
    json::{Message, PageRecipe, PageView, utf16_range},
    progress::Task,
    reply::{self, Reply},
};
use crate::client;

/// A preview may have more pixels than any screen. An export can be larger, because it is streamed.
const MAX_PIXELS: u64 = 1 << 25;
/// The colour strip is no wider than this.
const MAX_COLORS: usize = 1024;

/// A parameter's value, as its slider needs it.
#[derive(Serialize)]
#[serde(untagged)]
enum SliderValue {
    Real(f64),
    Complex([f64; 2]),
    List,
}

impl SliderValue {
    fn of(value: &Value) -> Self {
        match *value {
            Value::Real(x) => Self::Real(x),
            Value::Complex(z) => Self::Complex([z.re, z.im]),
            _ => Self::List,
        }
    }
}

#[derive(Serialize)]
struct Slider<'a> {
    name: &'a str,
    help: &'a str,
    text: String,
    parts: SliderValue,
    bounds: Option<[SliderValue; 2]>,
    /// The default value is written here in the text.
    range: [usize; 2],
}

impl<'a> Slider<'a> {
    fn of(parameter: &'a Parameter, formula: &Formula) -> Self {
        // The value is that of the text's own view, so a rule for other views says more.
        let written = &formula.source().text()[parameter.default_range()];
        Self {
            name: parameter.name(),
            help: parameter.help(),
            text: if parameter.reads_depth() || parameter.is_automatic() {
                written.into()
            } else {
                parameter.value().to_string()
            },
            parts: SliderValue::of(parameter.value()),
            bounds: parameter.range().map(|ends| ends.each_ref().map(SliderValue::of)),
            range: utf16_range(formula.source().text(), parameter.default_range()),
        }
    }
}

#[derive(Serialize)]
struct CompileReply<'a> {
    warnings: Vec<Message>,
    view: PageView,
    parameters: Vec<Slider<'a>>,
    /// These are the colour table's entries, thinned out if there are many.
    colors: Vec<Option<[u8; 3]>>,
    entries: usize,
}

pub fn compile(call: &PageRequest) -> Outcome<Reply> {
    let formula = call.json::<PageRecipe>()?.into_recipe()?.compile(&call.stop)?;
    let colors = formula.colors();
    Ok(reply::json(CompileReply {
        warnings: Message::of_diagnostics(formula.warnings()),
        view: PageView::of(formula.viewport()),
        parameters: formula.parameters().iter().map(|parameter| Slider::of(parameter, &formula)).collect(),
        colors: colors.iter().copied().step_by(colors.len().div_ceil(MAX_COLORS).max(1)).collect(),
        entries: colors.len(),
    }))
}

#[derive(Deserialize)]
struct RenderRequest {
    /// The page can ask for the progress of a render that has a task.
    task: Option<Task>,
    /// Whether a better picture of the same view will follow.
    #[serde(default)]
    draft: bool,
    #[serde(flatten)]
    recipe: PageRecipe,
}

#[derive(Serialize)]
struct RenderReport {
    warnings: Vec<Message>,
}

/// Replies with the red, green, blue and alpha of each pixel, and then a [`RenderReport`].
pub fn render(call: &PageRequest) -> Outcome<Reply> {
    let RenderRequest { task, draft, recipe } = call.json()?;
    let meter = task.map(|task| call.session.tasks.start(task)).unwrap_or_default();
    let recipe = recipe.into_recipe()?;
    let formula = recipe.compile(&call.stop)?;
    let view = recipe.viewport(&formula)?.view();
    if view.area().pixels() > MAX_PIXELS {
        return Err(Error::Limit(format!("a preview is limited to {MAX_PIXELS} pixels")));
    }
    let options = client::options(&recipe, &formula, &call.stop)?
        .reference_cache(&call.session.references)
        .draft(draft);
    let renderer = formula.renderer(options.on_progress(|done, total| meter.progress(done, total)))?;
    let mut bytes = vec![0; 4 * view.area().pixels() as usize];
    renderer.render_rgba_into(view.area(), &mut bytes)?;
    bytes.extend(reply::to_json(RenderReport { warnings: Message::of_diagnostics(&renderer.warnings()) }));
    Ok(reply::whole("application/octet-stream", bytes))
}

pub fn trace(call: &PageRequest) -> Outcome<Reply> {
    let (recipe, [x, y]): (PageRecipe, [u32; 2]) = call.json()?;
    let recipe = recipe.into_recipe()?;
    let formula = recipe.compile(&call.stop)?;
    let renderer = formula.renderer(
        client::options(&recipe, &formula, &call.stop)?.reference_cache(&call.session.references),
    )?;
    Ok(reply::whole("application/json", renderer.trace(x, y)?.to_json().into()))
}

#[derive(Serialize)]
struct MinibrotReply {
    period: u64,
    view: PageView,
}

/// Replies with a minibrot of the recipe's view, framed at that view's size in pixels.
pub fn minibrot(call: &PageRequest) -> Outcome<Reply> {
    /// This is the search's view, and the share of the way to go.
    type Request = (PageRecipe, f64);
    let (recipe, toward): Request = call.json()?;
    let recipe = recipe.into_recipe()?;
    let formula = recipe.compile(&call.stop)?;
    let options = client::options(&recipe, &formula, &call.stop)?.reference_cache(&call.session.references);
    let minibrot = formula.renderer(options)?.find_minibrot()?;
    Ok(reply::json(MinibrotReply {
        period: minibrot.period(),
        view: PageView::of(&minibrot.viewport(toward)?),
    }))
}
