//! From a FILE argument and flags to a recipe.

use std::{io, path::Path};

use frac::{Formula, Framing, Palette, Stop, files::Recipe, library};

use super::{
    args::{self, FormulaArgs, Scene},
    report::{self, Status},
};
use crate::context::Outcome;

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn open(path: &Path, status: Status) -> Outcome<Recipe> {
    if is_standard_stream(path) {
        return Recipe::read("<stdin>", io::stdin().lock());
    }
    if let Some(bundled) = path.to_str().and_then(library::find).filter(|_| !path.exists() || path.is_dir()) {
        status.note(&format!(
            "note: there is no file {}, so this is the bundled formula `{}`",
            path.display(),
            bundled.name()
        ));
    }
    Recipe::open(path)
}

/// Compiles, and reports any warnings.
pub fn compile(recipe: &Recipe, stop: &Stop) -> Outcome<Formula> {
    recipe.compile(stop).inspect(|formula| report::diagnostics(formula.warnings()))
}

impl FormulaArgs {
    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        let mut recipe = self.settings.iter().fold(recipe, |recipe, (name, value)| recipe.set(name, value));
        if let Some(path) = &self.palette {
            let palette = Palette::open(path)?;
            palette
                .warnings()
                .iter()
                .for_each(|warning| report::warn(&format!("{}: {warning}", path.display())));
            recipe = recipe.palette(palette);
        }
        Ok(self.limits.max_passes.into_iter().fold(recipe, Recipe::max_passes))
    }
}

impl Scene {
    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        let recipe = self.formula.apply(recipe)?.framing(self.framing.to_library());
        let recipe = self.aa.or(self.antialias.then_some(3)).into_iter().fold(recipe, Recipe::antialias);
        Ok(self.depth.into_iter().fold(recipe, Recipe::depth))
    }
}

impl args::Framing {
    fn to_library(&self) -> Framing {
        let framing = match self.size {
            Some((width, Some(height))) => Framing::new().size(width, height),
            Some((width, None)) => Framing::new().width(width),
            None => Framing::new(),
        };
        let framing = self.view.iter().cloned().fold(framing.stretch(self.stretch), Framing::edges);
        let framing = self.center.iter().cloned().fold(framing, Framing::center);
        let framing = self.zoom.iter().cloned().fold(framing, Framing::zoom);
        self.scale.iter().cloned().fold(framing, Framing::scale)
    }
}
