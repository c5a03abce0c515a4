//! An entry with its translation.

use std::sync::Arc;

use super::{
    functions::{CHOSEN, MERGE_MODES},
    library::Neighbours,
    load::load,
    read::{
        collection::Collection,
        tree::{ParameterKind, Type},
    },
    scene::Scene,
    setting::Setting,
    write::{Translation, translate},
};
use crate::{
    diagnostic::{Diagnostic, Error, Source, printable},
    limits::Limits,
    view::Viewport,
};

/// A parameter set or a bare formula of Ultra Fractal's, with all that it names in other files, and its translation.
///
/// The translation of a large formula holds only the branches that its parameters choose. So a compiled formula keeps its
/// picture, to translate it again [with](Self::with) other settings.
#[derive(Clone, Debug)]
pub struct Picture {
    scene: Arc<Scene>,
    /// What the translation's mapping shows.
    viewport: Viewport,
    translation: Arc<Translation>,
    settings: Vec<(String, String)>,
}

impl Collection {
    /// Translates the entry of this name, or with no name, the only one.
    ///
    /// # Errors
    ///
    /// Fails if there is no such entry, if it is malformed or passes the `limits`, if it asks for what frac does not draw,
    /// or if a formula that it names cannot be found.
    pub fn picture(
        &self,
        name: Option<&str>,
        neighbours: &dyn Neighbours,
        limits: &Limits,
    ) -> Result<Picture, Error> {
        let scene = load(self, name, neighbours, limits)?;
        let viewport = scene.location().viewport(scene.size)?;
        Picture::new(scene.into(), viewport, Vec::new())
    }
}

impl Picture {
    fn new(
        scene: Arc<Scene>,
        viewport: Viewport,
        settings: Vec<(String, String)>,
    ) -> Result<Self, Error> {
        Ok(Self {
            translation: translate(&scene, &viewport)?.into(),
            scene,
            viewport,
            settings,
        })
    }

    /// Returns the translation.
    pub fn source(&self) -> &Source {
        &self.translation.source
    }

    /// Returns what is doubtful about the translation. They point into Ultra Fractal's text.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.translation.warnings
    }

    /// Returns this picture with a value for a parameter that its translation does not declare by that name. Any other
    /// setting gives `None`, and is left to the translation.
    ///
    /// # Errors
    ///
    /// Fails if the value does not suit the parameter, or leads to a branch that cannot be translated.
    pub fn with(&self, name: &str, value: &str) -> Result<Option<Self>, Error> {
        let name = name.trim().trim_start_matches(['$', '@']);
        let mut scene = Scene::clone(&self.scene);
        let mut uses = scene.layers.iter_mut().flat_map(|layer| layer.uses_mut());
        let Some((position, used)) = uses.find_map(|used| {
            let position = used
                .names
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))?;
            Some((position, used))
        }) else {
            return Ok(None);
        };

        let kind = &used.program.formula.parameters[position].kind;
        // The translation takes any expression for what it declares, but has no way to ask for a whole number of any size.
        let is_fraction = value.trim().parse().is_ok_and(|x: f64| x.fract() != 0.0);
        let is_declared = (self.translation.parameters.iter()).any(|known| known == name);
        if is_declared && !(is_fraction && *kind == ParameterKind::Value(Type::Int)) {
            return Ok(None);
        }
        let setting = Setting::of_user(kind, value).ok_or_else(|| {
            let value = printable(value.trim());
            Error::Invalid(format!(
                "`{name}` cannot be `{value}`; it takes {}",
                wanted(kind)
            ))
        })?;
        used.settings.insert(position, setting);
        drop(uses);

        let mut settings = self.settings.clone();
        settings.push((name.into(), value.into()));
        Self::new(scene.into(), self.viewport.clone(), settings).map(Some)
    }
}

#[cfg(feature = "files")]
impl Picture {
    pub fn name(&self) -> &str {
        &self.scene.body.name
    }

    /// Returns the name and the value of each setting that [`with`](Self::with) has taken, in order.
    pub fn settings(&self) -> &[(String, String)] {
        &self.settings
    }

    /// Returns this picture with another mapping.
    pub fn showing(&self, viewport: Viewport) -> Result<Self, Error> {
        Self::new(self.scene.clone(), viewport, self.settings.clone())
    }

    /// Returns the view that Ultra Fractal would show at another size.
    pub fn viewport_at(&self, size: [u32; 2]) -> Result<Viewport, Error> {
        self.scene.location().viewport(size)
    }

    /// Returns a file that has just this entry, and carries the formulas that it names.
    pub fn to_file(&self) -> Source {
        let Scene { body, file, .. } = &*self.scene;
        let mut text = format!("{}({}) {{{}\n}}\n", body.name, body.option, body.text());
        if self.scene.is_set {
            let uses = self.scene.layers.iter().flat_map(|layer| layer.uses());
            let mut carried = std::collections::BTreeMap::new();
            for program in uses.map(|used| &used.program) {
                carried.insert(&program.reference, program.body.text());
            }
            for (reference, body) in carried {
                text += &format!("{reference}() {{{body}\n}}\n");
            }
        }
        Source::new(file, &text)
    }
}

/// Says what values a parameter of this kind takes.
fn wanted(kind: &ParameterKind) -> String {
    let one_of = |choices: &[&str]| format!("one of: {}", printable(&choices.join(", ")));
    match kind {
        ParameterKind::Value(Type::Bool) => "`true` or `false`".into(),
        ParameterKind::Value(Type::Int) => "a plain whole number".into(),
        ParameterKind::Value(Type::Float) => "a plain number".into(),
        ParameterKind::Value(Type::Complex) => "a plain point, like `0.3,0.5`".into(),
        ParameterKind::Value(Type::Color) => "a colour, like `ff8000`".into(),
        ParameterKind::Choice(choices) => {
            one_of(&choices.iter().map(String::as_str).collect::<Vec<_>>())
        }
        ParameterKind::Function => one_of(&CHOSEN),
        ParameterKind::Merge => one_of(&MERGE_MODES),
        ParameterKind::Class(_) => "an object, and frac does not read classes".into(),
    }
}

/// Compares only the translations, which say all that there is to compare.
impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        self.source() == other.source()
    }
}
