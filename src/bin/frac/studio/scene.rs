//! Compiles, renders and traces the recipe that the page sends.

use std::collections::BTreeMap;

use frac::{Error, Formula, Parameter, ParameterKind, Value, files::Observer, internal::Outcome};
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

/// Returns the numbers that a parameter's control shows. A list has none.
fn numbers(value: &Value) -> Vec<f64> {
    match *value {
        Value::Complex(z) => vec![z.re, z.im],
        Value::Triple(parts) => parts.into(),
        Value::Condition(is_on) => vec![is_on.into()],
        _ => value.as_real().into_iter().collect(),
    }
}

/// A `Control` says how the page lets a parameter be changed, besides by typing.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Control<'a> {
    /// There is one slider for each of the value's numbers that has a range.
    Sliders {
        step: Option<f64>,
    },
    Menu {
        choices: &'a [String],
    },
    Tick,
    Well,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PageParameter<'a> {
    name: &'a str,
    help: &'a str,
    text: String,
    control: Control<'a>,
    parts: Vec<f64>,
    bounds: Option<[Vec<f64>; 2]>,
    /// The default value is written here in the text, unless the parameter is a module's.
    range: Option<[usize; 2]>,
    expression: &'a str,
    declaration: &'a str,
    reads_depth: bool,
}

impl<'a> PageParameter<'a> {
    fn of(parameter: &'a Parameter, formula: &Formula) -> Self {
        let range = Some(parameter.default_range()).filter(|range| !range.is_empty());
        Self {
            name: parameter.name(),
            help: parameter.help(),
            // The value is that of the text's own view, so a rule for other views says more.
            text: if parameter.reads_depth() || parameter.is_automatic() {
                parameter.expression().into()
            } else {
                parameter.text()
            },
            control: match parameter.kind() {
                ParameterKind::Stepped(step) => Control::Sliders { step: Some(*step) },
                ParameterKind::Choice(choices) => Control::Menu { choices },
                ParameterKind::Switch => Control::Tick,
                ParameterKind::Color if parameter.range().is_none() => Control::Well,
                _ => Control::Sliders { step: None },
            },
            parts: numbers(parameter.value()),
            bounds: parameter.range().map(|ends| ends.each_ref().map(numbers)),
            range: range.map(|range| utf16_range(formula.source().text(), range)),
            expression: parameter.expression(),
            declaration: parameter.declaration(),
            reads_depth: parameter.reads_depth(),
        }
    }
}

#[derive(Serialize)]
struct CompileReply<'a> {
    warnings: Vec<Message>,
    view: PageView,
    parameters: Vec<PageParameter<'a>>,
    /// These are the colour table's entries, thinned out if there are many.
    colors: Vec<Option<[u8; 3]>>,
    entries: usize,
    /// These are the texts of the modules that are not bundled, by their names.
    modules: BTreeMap<&'a str, &'a str>,
    /// These are the folders of `--include`.
    include: Vec<String>,
}

pub fn compile(call: &PageRequest) -> Outcome<Reply> {
    let formula = call.session.recipe(call.json()?)?.compile(&call.stop)?;
    let colors = formula.colors();
    Ok(reply::json(CompileReply {
        warnings: Message::of_diagnostics(formula.warnings()),
        view: PageView::of(formula.viewport()),
        parameters: formula
            .parameters()
            .iter()
            .map(|parameter| PageParameter::of(parameter, &formula))
            .collect(),
        colors: colors.iter().copied().step_by(colors.len().div_ceil(MAX_COLORS).max(1)).collect(),
        entries: colors.len(),
        modules: formula
            .modules()
            .filter(|(name, _)| frac::library::find_module(name).is_none())
            .map(|(name, source)| (name, source.text()))
            .collect(),
        include: call.session.include.iter().map(|folder| folder.to_string_lossy().into()).collect(),
    }))
}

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

/// Replies with the red, green, blue and alpha of each pixel, and then a [`RenderReport`].
pub fn render(call: &PageRequest) -> Outcome<Reply> {
    let RenderRequest { task, draft, max_samples, recipe } = call.json()?;
    let meter = task.map(|task| call.session.tasks.start(task)).unwrap_or_default();
    let recipe = call.session.recipe(recipe)?;
    let formula = recipe.compile(&call.stop)?;
    let view = recipe.viewport(&formula)?.view();
    if view.area().pixels() > MAX_PIXELS {
        return Err(Error::Limit(format!("a preview is limited to {MAX_PIXELS} pixels")));
    }
    let options = client::options(&recipe, &formula, &call.stop)?
        .reference_cache(&call.session.references)
        .draft(draft)
        .max_samples(max_samples.unwrap_or(u64::MAX));
    let renderer = formula.renderer(options.on_progress(|done, total| meter.progress(done, total)))?;
    let mut bytes = vec![0; 4 * view.area().pixels() as usize];
    renderer.render_rgba_into(view.area(), &mut bytes)?;
    bytes.extend(reply::to_json(RenderReport {
        warnings: Message::of_diagnostics(&renderer.warnings()),
        samples: renderer.samples(),
    }));
    Ok(reply::whole("application/octet-stream", bytes))
}

pub fn trace(call: &PageRequest) -> Outcome<Reply> {
    let (recipe, [x, y]): (PageRecipe, [u32; 2]) = call.json()?;
    let recipe = call.session.recipe(recipe)?;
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
    let recipe = call.session.recipe(recipe)?;
    let formula = recipe.compile(&call.stop)?;
    let options = client::options(&recipe, &formula, &call.stop)?.reference_cache(&call.session.references);
    let minibrot = formula.renderer(options)?.find_minibrot()?;
    Ok(reply::json(MinibrotReply {
        period: minibrot.period(),
        view: PageView::of(&minibrot.viewport(toward)?),
    }))
}
