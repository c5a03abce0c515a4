//! Compiles the page's recipe, and describes the formula so that the page can make its controls.

use std::{collections::BTreeMap, sync::Arc};

use serde::Serialize;

use super::{
    json::PageView,
    message::{Message, utf16_range},
    request::{Reply, Request},
};
use crate::{
    color::{
        ramp::{ENTRIES, Ramp},
        srgb::rounded,
    },
    files::context::Outcome,
    formula::{Formula, Parameter, ParameterKind, Value},
    library,
    prepare::Instance,
    syntax,
};

/// The most colours to send for the strip, which is never more pixels wide than this.
const MAX_COLORS: usize = 1024;
/// The most `stops` that get an editor each.
const MAX_STOP_LISTS: usize = 32;

/// How the page lets a parameter be changed, besides by typing.
#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Control<'a> {
    /// One slider for each part of the value that has a range.
    Sliders {
        step: Option<f64>,
    },
    Menu {
        choices: &'a [String],
    },
    /// A tick box.
    Tick,
    /// A colour well.
    Well,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PageParameter<'a> {
    name: &'a str,
    help: &'a str,
    /// What its box shows.
    text: String,
    control: Control<'a>,
    /// The numbers of its value, for the control.
    parts: Vec<f64>,
    /// The least and the most of each part.
    bounds: Option<[Vec<f64>; 2]>,
    /// Where its default is written in the text, in UTF-16 units. `None` for a module's parameter.
    range: Option<[usize; 2]>,
    /// Its value in the formula language, for writing it into the text.
    expression: &'a str,
    /// Its whole line of a `params` section, for copying it out of a module.
    declaration: &'a str,
    reads_depth: bool,
}

impl<'a> PageParameter<'a> {
    fn of(parameter: &'a Parameter, formula: &Formula) -> Self {
        // Such a value holds only for the text's own view, so the rule that gives it says more.
        let text = if parameter.reads_depth() || parameter.is_automatic() {
            parameter.expression().into()
        } else {
            parameter.text()
        };
        let control = match parameter.kind() {
            ParameterKind::Stepped(step) => Control::Sliders { step: Some(*step) },
            ParameterKind::Choice(choices) => Control::Menu { choices },
            ParameterKind::Switch => Control::Tick,
            ParameterKind::Color if parameter.range().is_none() => Control::Well,
            _ => Control::Sliders { step: None },
        };
        let range = Some(parameter.default_range()).filter(|range| !range.is_empty());
        Self {
            name: parameter.name(),
            help: parameter.help(),
            text,
            control,
            parts: parts_of(parameter.value()),
            bounds: parameter.range().map(|ends| ends.each_ref().map(parts_of)),
            range: range.map(|range| utf16_range(formula.source().text(), range)),
            expression: parameter.expression(),
            declaration: parameter.declaration(),
            reads_depth: parameter.reads_depth(),
        }
    }
}

/// Returns the numbers that a control shows. A list has none.
fn parts_of(value: &Value) -> Vec<f64> {
    match *value {
        Value::Complex(z) => vec![z.re, z.im],
        Value::Triple(parts) => parts.into(),
        Value::Condition(is_on) => vec![is_on.into()],
        _ => value.as_real().into_iter().collect(),
    }
}

/// What one `stops` of the text comes to, since its places and colours may be any fixed values.
#[derive(Serialize)]
struct PageStops {
    /// Where the word `stops` is in the text, in UTF-16 units.
    start: usize,
    places: Vec<f64>,
    /// That of each stop.
    colors: Vec<[u8; 3]>,
    /// The colours from place 0 to place 1.
    strip: Vec<[u8; 3]>,
}

impl PageStops {
    /// Describes those of the formula's own text, in its order.
    fn all_of(formula: &Formula) -> Vec<Self> {
        let Instance { program, ramps, .. } = &formula.0.instance;
        let text = formula.source().text();
        let mut own = Vec::new();
        for (stops, ramp) in program.stops.iter().zip(ramps.finished()) {
            // The formula is the first of the sources, so its spans are its own offsets.
            let keyword = program.functions[stops.values].span.start as usize;
            if keyword < text.len() {
                own.push((keyword, ramp));
            }
        }
        own.sort_by_key(|&(keyword, _)| keyword);

        let describe = |(keyword, ramp): (usize, &Arc<Ramp>)| Self {
            start: utf16_range(text, keyword..keyword)[0],
            places: ramp.stops.iter().map(|stop| stop.place).collect(),
            colors: ramp.stops.iter().map(|stop| rounded(stop.levels)).collect(),
            strip: (0..ENTRIES)
                .map(|index| rounded(ramp.entry(index)))
                .collect(),
        };
        own.into_iter().take(MAX_STOP_LISTS).map(describe).collect()
    }
}

#[derive(Serialize)]
struct CompileReply<'a> {
    warnings: Vec<Message>,
    /// The view that the text's `mapping` gives.
    view: PageView,
    parameters: Vec<PageParameter<'a>>,
    /// The definition of each of the formula's own functions, after any replacement.
    functions: Vec<&'a str>,
    /// The names of its layers.
    layers: Vec<&'a str>,
    /// The colour table, thinned out to [`MAX_COLORS`].
    colors: Vec<Option<[u8; 3]>>,
    /// The table's whole length.
    entries: usize,
    stops: Vec<PageStops>,
    /// See [`modules_to_save`].
    modules: BTreeMap<&'a str, &'a str>,
    /// The folders of [`Host::include`](super::request::Host::include), for the command that the page offers.
    include: Vec<String>,
}

/// Replies with a [`CompileReply`] for a recipe.
pub fn compile(request: &Request) -> Outcome<Reply> {
    let formula = request.recipe(request.json()?)?.compile(request.stop)?;
    let parameters = formula.parameters().iter();
    let colors = formula.colors();
    let stride = colors.len().div_ceil(MAX_COLORS).max(1);
    let folders = request.host.include().iter();
    Ok(Reply::json(CompileReply {
        warnings: Message::of_diagnostics(formula.warnings()),
        view: PageView::of(formula.viewport()),
        parameters: parameters
            .map(|parameter| PageParameter::of(parameter, &formula))
            .collect(),
        functions: formula.functions().collect(),
        layers: formula.layers().collect(),
        colors: colors.iter().copied().step_by(stride).collect(),
        entries: colors.len(),
        stops: PageStops::all_of(&formula),
        modules: modules_to_save(&formula),
        include: folders
            .map(|folder| folder.to_string_lossy().into())
            .collect(),
    }))
}

/// Returns the texts, by their keys, of the modules without which a copy of the formula would not draw the same.
///
/// Those are its files. But a picture or a link may carry a bundled module whose code is not this release's. Then all
/// bundled ones count, since any of them may include that one.
fn modules_to_save(formula: &Formula) -> BTreeMap<&str, &str> {
    fn code(text: &str) -> impl Iterator<Item = &str> {
        syntax::tokens(text).map(|token| &text[token])
    }
    let has_other_release = formula.modules().any(|(key, carried)| {
        library::find_module(key)
            .is_some_and(|bundled| !code(bundled.source().text()).eq(code(carried.text())))
    });
    formula
        .modules()
        .filter(|(key, _)| has_other_release || library::find_module(key).is_none())
        .map(|(key, source)| (key, source.text()))
        .collect()
}

/// Returns a text that changes whenever a module of the request's recipe does, or appears, or goes. It compiles no code,
/// so it is cheap enough to ask several times a second.
///
/// # Errors
///
/// The request is not a recipe.
pub fn state_of_modules(request: &Request) -> Outcome<String> {
    let recipe = request.recipe(request.json()?)?;
    let modules = recipe.modules();

    // If one is missing, none is listed. Compiling then fails at once, and its error says how far the search came.
    if modules.is_empty() && !syntax::includes(recipe.source().text()).is_empty() {
        let failure = recipe.compile(request.stop).err();
        return Ok(failure.map(|error| error.to_string()).unwrap_or_default());
    }
    let texts: Vec<_> = modules
        .iter()
        .flat_map(|(key, source)| [key.as_str(), source.text()])
        .collect();
    Ok(texts.join("\0"))
}
