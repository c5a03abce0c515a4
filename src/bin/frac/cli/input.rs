//! From a FILE argument and flags to a recipe.

use std::{io, path::Path};

use frac::{
    Formula, Framing, Palette, Renderer, Stop,
    files::{Input, Recipe},
    internal::Outcome,
    library,
};
use wildmatch::WildMatch;

use super::{
    args::{self, Choice, FormulaArgs, Moment, SceneArgs},
    report::{self, Status},
};
use crate::client;

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn read(path: &Path, status: Status) -> Outcome<Input> {
    if is_standard_stream(path) {
        return Input::read("<stdin>", io::stdin().lock());
    }
    if let Some(bundled) = path.to_str().and_then(library::find).filter(|_| !path.exists() || path.is_dir()) {
        status.note(&format!(
            "note: there is no file {}, so this is the bundled formula `{}`",
            path.display(),
            bundled.name()
        ));
    }
    Input::open(path)
}

impl Choice {
    fn input(&self, path: &Path, status: Status) -> Outcome<Input> {
        Ok(self.include.iter().fold(read(path, status)?, Input::include))
    }

    pub fn open(&self, path: &Path, status: Status) -> Outcome<Recipe> {
        self.input(path, status)?.recipe(self.entry.as_deref())
    }

    /// Runs `work` on each entry that the choice matches, with its name, and how many there are.
    pub fn each(
        &self,
        path: &Path,
        status: Status,
        mut work: impl FnMut(Recipe, Option<&str>, usize) -> Outcome,
    ) -> Outcome {
        let input = self.input(path, status)?;
        let Some(wanted) = self.entry.as_deref() else { return work(input.recipe(None)?, None, 1) };
        // A name may have a `*` of its own.
        let (pattern, mut names) = (
            WildMatch::new_case_insensitive(wanted),
            if wanted.contains(['*', '?']) { input.entries() } else { Vec::new() },
        );
        let is_exact = names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
        names.retain(|name| !is_exact && pattern.matches(name));
        let names = if names.is_empty() { vec![wanted] } else { names };
        report::each(
            &names,
            "entries",
            |name| name.to_string(),
            |name| work(input.recipe(Some(name))?, Some(name), names.len()),
        )
    }
}

impl Moment {
    pub fn apply(&self, recipe: Recipe) -> Recipe {
        self.frame.into_iter().fold(self.time.into_iter().fold(recipe, Recipe::time), Recipe::frame)
    }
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
        Ok(self
            .limits
            .max_iterations
            .into_iter()
            .fold(self.seed.into_iter().fold(recipe, Recipe::seed), Recipe::max_passes))
    }
}

impl SceneArgs {
    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        let recipe = self.formula.apply(recipe)?.framing(self.framing.to_library());
        let recipe = self.aa.or(self.antialias.then_some(3)).into_iter().fold(recipe, Recipe::antialias);
        Ok(self
            .depth
            .into_iter()
            .fold(self.background.into_iter().fold(recipe, Recipe::background), Recipe::depth))
    }
}

impl args::FramingArgs {
    pub fn to_library(&self) -> Framing {
        let framing = match self.size {
            Some((width, Some(height))) => Framing::new().size(width, height),
            Some((width, None)) => Framing::new().width(width),
            None => Framing::new(),
        };
        let framing = self
            .view
            .iter()
            .cloned()
            .fold(framing.stretch(self.stretch).rotate(self.rotate.unwrap_or_default()), Framing::edges);
        let framing = self.center.iter().cloned().fold(framing, Framing::center);
        let framing = self.zoom.iter().cloned().fold(framing, Framing::zoom);
        self.scale.iter().cloned().fold(framing, Framing::scale)
    }
}

pub fn renderer(recipe: &Recipe, stop: &Stop) -> Outcome<Renderer<'static>> {
    let formula = compile(recipe, stop)?;
    formula.renderer(client::options(recipe, &formula, stop)?)
}
