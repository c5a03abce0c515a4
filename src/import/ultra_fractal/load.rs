//! Makes a [`Scene`] of a parameter set, or of a formula that is opened alone.

use std::{collections::BTreeSet, iter::Peekable, slice};

use rustc_hash::FxHashMap;

use super::{
    functions,
    gradient::{Curve, curve},
    library::{Library, Neighbours, Reference},
    names::Names,
    read::{
        collection::{Body, Collection},
        set::{self, Item, Section},
        tree::{Kind, ParameterKind, Type},
    },
    scene::{Coloring, Content, Guess, Layer, Scene, Sheet, Transfer, Transformation, Use},
    setting::{Rgba, Setting},
    view::{default_number, location},
};
use crate::{
    diagnostic::{Error, Failure, Problem, Source, Sources, error, printable, warning},
    import::messages::locate,
    limits::{Limits, recurse},
};

const DEFAULT_SIZE: [u32; 2] = [800, 600];
const DEFAULT_MAXITER: u32 = 100;

const TRANSFERS: [(&str, Transfer); 9] = [
    ("linear", Transfer::Linear),
    ("sqr", Transfer::Sqr),
    ("sqrt", Transfer::Sqrt),
    ("cube", Transfer::Cube),
    ("cuberoot", Transfer::CubeRoot),
    ("log", Transfer::Log),
    ("exp", Transfer::Exp),
    ("sin", Transfer::Sin),
    ("arctan", Transfer::ArcTan),
];

/// What a formula that is opened alone is called in the set that is made for it. No file has such a name.
const ALONE: &str = "*";

/// Returns the set that shows a formula of this kind. `option` is what stands in brackets after its name.
fn set_for(kind: Kind, option: &str) -> String {
    let own = format!("filename={ALONE} entry={ALONE}");
    let mandelbrot =
        "mapping: center=-0.5/0 formula: filename=Standard.ufm entry=Mandelbrot maxiter=250";
    let smooth = "inside: transfer=none outside: filename=frac.ucl entry=Smooth";
    match kind {
        Kind::Map => format!("layer: formula: {own} {smooth}"),
        Kind::Transformation => format!("layer: transform: {own} {mandelbrot} {smooth}"),
        Kind::Coloring if option.eq_ignore_ascii_case("inside") => {
            format!("layer: {mandelbrot} inside: {own} outside: transfer=none")
        }
        Kind::Coloring => format!("layer: {mandelbrot} inside: transfer=none outside: {own}"),
    }
}

/// Loads the entry of this name, or with no name, the only one.
///
/// # Errors
///
/// Fails if there is no such entry, if it is malformed, or if a formula that it names is missing or cannot be parsed.
pub fn load(
    collection: &Collection,
    name: Option<&str>,
    neighbours: &dyn Neighbours,
    limits: &Limits,
) -> Result<Scene, Error> {
    let body = collection.choose(name, limits)?;
    let file = collection.source.name();
    let (library, set) = match body.kind(file) {
        None => (Library::new(collection, neighbours, limits), body.clone()),
        Some(kind) => {
            let mut library = Library::new(collection, &(), limits);
            library.add(ALONE, ALONE, body.clone(), kind)?;
            let text = Source::new(file, &set_for(kind, &body.option));
            (library, Body::whole(&body.name, text))
        }
    };
    let loader = Loader {
        set: &set,
        library,
        limits,
        layers: Vec::new(),
        guesses: BTreeSet::new(),
        warnings: Vec::new(),
    };
    loader.scene(body, file).map_err(|failure| {
        let mut sources = Sources::default();
        sources.add(set.source.clone());
        sources.explain(failure)
    })
}

/// A `layer` or a `group`, with the sections that follow it.
struct Part<'a> {
    head: &'a Section,
    sections: &'a [Section],
    /// Its place among the layers of the file, from 1.
    number: usize,
}

impl Part<'_> {
    fn is_group(&self) -> bool {
        self.head.label == "group"
    }

    fn is_mask(&self) -> bool {
        !self.is_group() && set::truth(self.head.text("mask")) == Some(true)
    }

    fn section(&self, label: &str) -> &Section {
        static MISSING: Section = Section::EMPTY;
        let found = self.sections.iter().find(|section| section.label == label);
        found.unwrap_or(&MISSING)
    }
}

type Parts<'a> = Peekable<slice::Iter<'a, Part<'a>>>;

fn parts(sections: &[Section]) -> Vec<Part<'_>> {
    let is_head = |section: &Section| matches!(&*section.label, "layer" | "group");
    let runs = sections.chunk_by(|_, next| !is_head(next));
    let mut parts = Vec::new();
    let mut number = 0;
    for run in runs.filter(|run| is_head(&run[0])) {
        number += usize::from(run[0].label == "layer");
        parts.push(Part {
            head: &run[0],
            sections: &run[1..],
            number,
        });
    }
    parts
}

struct Loader<'a> {
    set: &'a Body,
    library: Library<'a>,
    limits: &'a Limits,
    layers: Vec<Layer>,
    guesses: BTreeSet<Guess>,
    /// Their spans are in `set`.
    warnings: Vec<Problem>,
}

impl Loader<'_> {
    fn scene(mut self, body: Body, file: &str) -> Result<Scene, Failure> {
        let sections = set::parse(self.set)?;
        let fractal = sections.iter().find(|section| section.label == "fractal");
        let fractal = fractal.cloned().unwrap_or_default();
        let side = |key, default| fractal.get(key).map_or(Ok(default), Item::number);
        let size = [
            side("width", DEFAULT_SIZE[0])?,
            side("height", DEFAULT_SIZE[1])?,
        ];

        let parts = parts(&sections);
        let stack = self.stack(&mut parts.iter().peekable(), usize::MAX, true, 0)?;
        if stack.is_empty() {
            return Err(error(
                self.set.span,
                "this parameter set has no layer that can be seen",
            )
            .into());
        }
        let names = name_parameters(&mut self.layers);

        // Credits are names and dates in turn.
        let credits: Vec<_> = fractal.text("credits").split(';').step_by(2).collect();
        let credits = [&credits.join(", "), fractal.text("author")].concat();
        Ok(Scene {
            is_set: body.kind(file).is_none(),
            body,
            file: file.into(),
            credits,
            size,
            layers: self.layers,
            stack,
            names,
            guesses: self.guesses,
            warnings: locate(&self.set.source, self.warnings),
        })
    }

    /// Reads so many layers and groups, with their masks. `depth` counts the groups around them.
    fn stack(
        &mut self,
        parts: &mut Parts,
        mut count: usize,
        is_seen: bool,
        depth: usize,
    ) -> Result<Vec<Sheet>, Failure> {
        let mut stack = Vec::new();
        while count > 0
            && let Some(part) = parts.next()
        {
            let head = part.head;
            if depth > self.limits.nesting {
                let message = format!("this passes the limit of {} levels of groups", depth - 1);
                return Err(error(head.span, message).into());
            }
            let is_seen = is_seen && head.flag("visible", true)? && !part.is_mask();
            let layer = if is_seen && !part.is_group() {
                Some(self.layer(part)?)
            } else {
                None
            };

            // The masks of a group come before its layers, or after them. They count among the items of the one around it.
            let mut masks = Vec::new();
            count -= 1;
            count = count.saturating_sub(self.masks(parts, is_seen, &mut masks)?);
            let content = if part.is_group() {
                let items = head.get("items").map_or(Ok(0), Item::number)?;
                let inner = recurse(|| self.stack(parts, items, is_seen, depth + 1))?;
                count = count.saturating_sub(self.masks(parts, is_seen, &mut masks)?);
                (!inner.is_empty()).then_some(Content::Group(inner))
            } else {
                layer.map(Content::Layer)
            };

            let opacity = (head.real("opacity", 100.0)? / 100.0).clamp(0.0, 1.0);
            let merge = head.get("mergemode").map(merge_mode).transpose()?;
            match (content, merge) {
                (None, _) => {}
                (Some(Content::Group(inner)), None) => {
                    stack.extend(inner.into_iter().map(|sheet| Sheet {
                        opacity: sheet.opacity * opacity,
                        masks: [&sheet.masks[..], &masks].concat(),
                        ..sheet
                    }));
                }
                (Some(content), merge) => stack.push(Sheet {
                    content,
                    opacity,
                    merge: merge.unwrap_or_default(),
                    masks,
                }),
            }
        }
        Ok(stack)
    }

    /// Adds the masks that come next, if what they belong to is seen. Returns how many parts it has read.
    fn masks(
        &mut self,
        parts: &mut Parts,
        is_seen: bool,
        masks: &mut Vec<usize>,
    ) -> Result<usize, Failure> {
        let mut count = 0;
        while let Some(part) = parts.next_if(|part| part.is_mask()) {
            count += 1;
            if is_seen && part.head.flag("visible", true)? {
                masks.push(self.layer(part)?);
            }
        }
        Ok(count)
    }

    /// Adds a layer, and returns its position.
    fn layer(&mut self, part: &Part) -> Result<usize, Failure> {
        let head = part.head;
        let mut items = part
            .sections
            .iter()
            .chain([head])
            .flat_map(|section| &section.items);
        if items.any(|item| item.is_animated) {
            self.guesses.insert(Guess::Animation);
        }
        let is_transparent = head.flag("transparent", head.flag("alpha", false)?)?;

        let mut transformations = Vec::new();
        for section in part.sections {
            if section.label == "transform" && section.flag("enabled", true)? {
                let role = format!("transform{}", transformations.len() + 1);
                transformations.push(Transformation {
                    formula: self.formula(section, Kind::Transformation, &role)?,
                    solid: self.solid(section, head, "map", is_transparent)?,
                });
            }
        }

        let formula = part.section("formula");
        if formula.get("entry").is_none() {
            return Err(error(head.span, "this layer names no formula").into());
        }
        let map = self.formula(formula, Kind::Map, "formula")?;
        let defaults = &map.program.formula.settings;
        let maxiter = match formula.get("maxiter") {
            Some(item) => item.real()?,
            None => default_number(defaults, "maxiter").unwrap_or(DEFAULT_MAXITER.into()),
        };

        let opacity = match part.section("opacity") {
            section if section.items.is_empty() => curve(part.section("alpha"), "alpha")?,
            section => curve(section, "opacity")?,
        };
        let is_clear = |curve: &Curve| curve.stops.iter().any(|(_, [level, ..])| *level < u8::MAX);
        let layer = Layer {
            name: format!("layer{}", part.number),
            prefix: format!("layer{}_", part.number),
            caption: head.text("caption").into(),
            location: location(part.section("mapping"), defaults)?,
            transformations,
            maxiter: (maxiter as i32).max(1).unsigned_abs(),
            maxiter_name: String::new(),
            map,
            inside: self.coloring(part, "inside", "in", is_transparent)?,
            outside: self.coloring(part, "outside", "out", is_transparent)?,
            gradient: curve(part.section("gradient"), "color")?.unwrap_or_default(),
            is_transparent,
            opacity: opacity.filter(|curve| is_transparent && is_clear(curve)),
        };
        self.layers.push(layer);
        Ok(self.layers.len() - 1)
    }

    /// Reads the section of this label. `old_prefix` starts the keys that old sets have for it in their `layer`.
    fn coloring(
        &mut self,
        part: &Part,
        label: &str,
        old_prefix: &str,
        is_transparent: bool,
    ) -> Result<Coloring, Failure> {
        let section = part.section(label);
        let transfer = match section.get("transfer") {
            None => Some(Transfer::Linear),
            Some(item) if item.value.eq_ignore_ascii_case("none") => None,
            Some(item) => {
                let mut all = TRANSFERS.into_iter();
                let found = all.find(|(name, _)| name.eq_ignore_ascii_case(&item.value));
                Some(
                    found
                        .ok_or_else(|| item.unfit("a transfer function, like `linear`"))?
                        .1,
                )
            }
        };
        if let Some(Transfer::Cube | Transfer::Exp | Transfer::Sin | Transfer::ArcTan) = transfer {
            self.guesses.insert(Guess::TransferFactor);
        }
        let formula = transfer.map(|_| self.formula(section, Kind::Coloring, label));
        Ok(Coloring {
            formula: formula.transpose()?,
            transfer: transfer.unwrap_or(Transfer::Linear),
            density: section.real("density", 1.0)?,
            offset: section.real("offset", 0.0)?,
            repeats: section.flag("repeat", true)?,
            solid: self.solid(section, part.head, old_prefix, is_transparent)?,
        })
    }

    /// Reads a section's solid colour, which an old set has in its `layer`.
    fn solid(
        &mut self,
        section: &Section,
        layer: &Section,
        old_prefix: &str,
        is_transparent: bool,
    ) -> Result<Rgba, Problem> {
        let mut solid = Rgba::BLACK;
        if let Some(item) = layer.get(&format!("{old_prefix}solid")) {
            solid = Rgba::of_bgr(&item.value).ok_or_else(|| item.unfit("a whole number"))?;
            let [red, _, blue] = solid.levels;
            self.guesses
                .extend((red != blue).then_some(Guess::OldSolid));
        }
        if let Some(item) = layer.get(&format!("{old_prefix}alpha")) {
            solid.alpha = item.number()?;
        }
        if let Some(item) = section.get("solid") {
            solid = Rgba::of_argb(&item.value).ok_or_else(|| item.unfit("a whole number"))?;
        }
        if !is_transparent {
            solid.alpha = u8::MAX;
        }
        Ok(solid)
    }

    /// Finds the formula that a section names, and reads the values that it gives to its parameters.
    fn formula(&mut self, section: &Section, kind: Kind, role: &str) -> Result<Use, Failure> {
        let named = section.get("entry").filter(|item| !item.value.is_empty());
        let (file, entry) = match named {
            None if kind == Kind::Coloring => ("Standard.ucl", "Default"),
            _ => (section.text("filename"), section.text("entry")),
        };
        let reference = Reference {
            file,
            entry,
            kind,
            span: named.map_or(section.span, |item| item.span),
        };
        let program = self.library.find(&reference, self.set)?;

        let parameters = &program.formula.parameters;
        let mut positions = FxHashMap::default();
        for (position, parameter) in parameters.iter().enumerate() {
            let letter = if parameter.is_called() { 'f' } else { 'p' };
            positions.insert(format!("{letter}_{}", &parameter.name.key[1..]), position);
        }
        let mut settings = FxHashMap::default();
        for item in &section.items {
            let Some(&position) = positions.get(&item.key) else {
                continue;
            };
            let kind = &parameters[position].kind;
            match Setting::of_set(kind, &item.value) {
                Some(setting) => drop(settings.insert(position, setting)),
                None if matches!(kind, ParameterKind::Class(_)) => {}
                None => self.warnings.push(unfit_value(item, entry)),
            }
        }
        Ok(Use {
            program,
            role: role.into(),
            names: Vec::new(),
            alpha_names: FxHashMap::default(),
            settings,
        })
    }
}

fn unfit_value(item: &Item, entry: &str) -> Problem {
    let message = format!(
        "`{}` does not take this value, so the parameter keeps its default",
        printable(entry)
    );
    warning(item.span, message).hint("the formula may have changed since the set was saved")
}

fn merge_mode(item: &Item) -> Result<usize, Problem> {
    functions::merge_mode(&item.value).ok_or_else(|| item.unfit("a merge mode, like `multiply`"))
}

/// Gives each parameter of each formula a name of its own.
fn name_parameters(layers: &mut [Layer]) -> Names {
    if let [only] = layers {
        only.name.clear();
        only.prefix.clear();
    }
    let mut names = Names::default();
    for layer in layers {
        let prefix = layer.prefix.clone();
        layer.maxiter_name = names.parameter(&prefix, "layer", "maxiter");
        for used in layer.uses_mut() {
            for parameter in &used.program.formula.parameters {
                let name = names.parameter(&prefix, &used.role, &parameter.name.spelling);
                if parameter.kind == ParameterKind::Value(Type::Color) {
                    let alpha = names.parameter("", &used.role, &format!("{name}_alpha"));
                    used.alpha_names.insert(used.names.len(), alpha);
                }
                used.names.push(name);
            }
        }
    }
    names
}
