//! Compiles, traces and searches the recipe that the page sends.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{
    json::{Message, PageRecipe, PageView, utf16_range},
    request::{Reply, Request},
};
use crate::{Formula, Parameter, ParameterKind, Value, files::context::Outcome};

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

pub fn compile(request: &Request) -> Outcome<Reply> {
    let formula = request.recipe(request.json()?)?.compile(request.stop)?;
    let colors = formula.colors();
    Ok(Reply::json(CompileReply {
        warnings: Message::of_diagnostics(formula.warnings()),
        view: PageView::of(formula.viewport()),
        parameters: formula
            .parameters()
            .iter()
            .map(|parameter| PageParameter::of(parameter, &formula))
            .collect(),
        colors: colors
            .iter()
            .copied()
            .step_by(colors.len().div_ceil(MAX_COLORS).max(1))
            .collect(),
        entries: colors.len(),
        modules: formula
            .modules()
            .filter(|(name, _)| crate::library::find_module(name).is_none())
            .map(|(name, source)| (name, source.text()))
            .collect(),
        include: request
            .host
            .include()
            .iter()
            .map(|folder| folder.to_string_lossy().into())
            .collect(),
    }))
}

pub fn trace(request: &Request) -> Outcome<Reply> {
    let (recipe, [x, y]): (PageRecipe, [u32; 2]) = request.json()?;
    let (formula, options) = request.compile(recipe)?;
    Ok(Reply::Json(
        formula.renderer(options)?.trace(x, y)?.to_json().into(),
    ))
}

#[derive(Serialize)]
struct MinibrotReply {
    period: u64,
    view: PageView,
}

/// Replies with a minibrot of the recipe's view, framed at that view's size in pixels.
pub fn minibrot(request: &Request) -> Outcome<Reply> {
    // The number is the share of the way to go.
    let (recipe, toward): (PageRecipe, f64) = request.json()?;
    let (formula, options) = request.compile(recipe)?;
    let minibrot = formula.renderer(options)?.find_minibrot()?;
    Ok(Reply::json(MinibrotReply {
        period: minibrot.period(),
        view: PageView::of(&minibrot.viewport(toward)?),
    }))
}
