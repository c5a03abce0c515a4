//! From a FILE argument and flags to a recipe.

use std::{io, path::Path, sync::Once};

use frac::{
    Formula, Framing, Palette, Remedy, Renderer, Stop,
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
    if let Some(bundled) = path
        .to_str()
        .and_then(library::find)
        .filter(|_| !path.exists() || path.is_dir())
    {
        status.note(&format!(
            "note: there is no file {}, so this is the bundled formula `{}`",
            path.display(),
            bundled.name()
        ));
    }
    Input::open(path)
}

/// Returns an entry's picture. If one has to be chosen, it adds the hints that depend on the file.
fn recipe_of(input: &Input, path: &Path, entry: Option<&str>) -> Outcome<Recipe> {
    let advice = |remedy: &Remedy| {
        (*remedy == Remedy::ChooseEntry).then(|| {
            let dashed = input
                .entries()
                .into_iter()
                .find(|name| name.starts_with('-'));
            let tip = dashed
                .map(|name| format!("; a name that starts with `-` needs the form --entry={name}"));
            format!(
                "`frac list {}` lists them{}",
                path.display(),
                tip.unwrap_or_default()
            )
        })
    };
    input.recipe(entry).map_err(|cause| cause.advised(advice))
}

impl Choice {
    fn input(&self, path: &Path, status: Status) -> Outcome<Input> {
        /// However many locations a run opens, it says this once.
        static COLORS_NOTE: Once = Once::new();
        let input = read(path, status)?;
        if let Some(notes) = input.location_notes() {
            COLORS_NOTE.call_once(|| {
                status.note(
                    "note: a location gives the place and the formula; the colours are frac's own",
                )
            });
            notes
                .iter()
                .for_each(|note| report::warn(&format!("{}: {note}", path.display())));
        }
        Ok(self.include.iter().fold(input, Input::include))
    }

    pub fn open(&self, path: &Path, status: Status) -> Outcome<Recipe> {
        recipe_of(&self.input(path, status)?, path, self.entry.as_deref())
    }

    /// Runs `work` on each entry that the choice matches, with its name, and how many there are.
    pub fn each(
        &self,
        path: &Path,
        status: Status,
        mut work: impl FnMut(Recipe, Option<&str>, usize) -> Outcome,
    ) -> Outcome {
        let input = self.input(path, status)?;
        let names = self.chosen(&input);
        let label = |name: &Option<&str>| name.unwrap_or_default().to_string();
        report::each(&names, "entries", label, |&name| {
            work(recipe_of(&input, path, name)?, name, names.len())
        })
    }

    /// Returns the entries that the choice matches, or `None` for a file's only picture.
    pub fn chosen<'a>(&'a self, input: &'a Input) -> Vec<Option<&'a str>> {
        let Some(wanted) = self.entry.as_deref() else {
            return vec![None];
        };
        // A name may have a `*` of its own.
        let (pattern, mut names) = (
            WildMatch::new_case_insensitive(wanted),
            if wanted.contains(['*', '?']) {
                input.entries()
            } else {
                Vec::new()
            },
        );
        let is_exact = names.iter().any(|name| name.eq_ignore_ascii_case(wanted));
        names.retain(|name| !is_exact && pattern.matches(name));
        if names.is_empty() {
            vec![Some(wanted)]
        } else {
            names.into_iter().map(Some).collect()
        }
    }
}

impl Moment {
    pub fn apply(&self, mut recipe: Recipe) -> Recipe {
        let settings = recipe.settings_mut();
        settings.frame = self.frame.unwrap_or(settings.frame);
        settings.time = self.time.unwrap_or(settings.time);
        recipe
    }
}

/// Compiles, and reports any warnings.
pub fn compile(recipe: &Recipe, stop: &Stop) -> Outcome<Formula> {
    recipe
        .compile(stop)
        .inspect(|formula| report::diagnostics(formula.warnings()))
}

impl FormulaArgs {
    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        let mut recipe = self
            .settings
            .iter()
            .fold(recipe, |recipe, (name, value)| recipe.set(name, value));
        let palettes: Vec<_> = self
            .palette
            .iter()
            .map(|argument| Palette::split_target(argument))
            .collect();
        for (k, &(gradient, path)) in palettes.iter().enumerate() {
            // As with any other flag, a later one takes the place of this one.
            if palettes[k + 1..]
                .iter()
                .any(|(later, _)| *later == gradient)
            {
                continue;
            }
            let palette = Palette::open(path)?;
            palette
                .warnings()
                .iter()
                .for_each(|warning| report::warn(&format!("{}: {warning}", path.display())));
            recipe = match gradient {
                Some(name) => recipe.gradient(name, palette),
                None => recipe.palette(palette),
            };
        }
        let settings = recipe.settings_mut();
        settings.seed = self.seed.unwrap_or(settings.seed);
        settings.max_iterations = self
            .limits
            .max_iterations
            .unwrap_or(settings.max_iterations);
        Ok(recipe)
    }
}

impl SceneArgs {
    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        Ok(self
            .apply_all_but_framing(recipe)?
            .framing(self.framing.to_library()))
    }

    pub fn apply_all_but_framing(&self, recipe: Recipe) -> Outcome<Recipe> {
        let mut recipe = self.formula.apply(recipe)?;
        let settings = recipe.settings_mut();
        settings.antialias = self.aa.unwrap_or(if self.antialias {
            3
        } else {
            settings.antialias
        });
        settings.background = self.background.or(settings.background);
        Ok(match self.depth {
            Some(depth) => recipe.depth(depth),
            None => recipe,
        })
    }
}

impl args::FramingArgs {
    pub fn to_library(&self) -> Framing {
        let mut framing = Framing::new()
            .stretch(self.stretch)
            .rotate(self.rotate.unwrap_or_default())
            .mirror(self.mirror);
        framing = match self.size {
            Some((width, Some(height))) => framing.size(width, height),
            Some((width, None)) => framing.width(width),
            None => framing,
        };
        if let Some(degrees) = self.skew {
            framing = framing.skew(degrees);
        }
        if let Some(factor) = self.aspect {
            framing = framing.aspect(factor);
        }
        if let Some(edges) = &self.view {
            framing = framing.edges(edges.clone());
        }
        if let Some(center) = &self.center {
            framing = framing.center(center.clone());
        }
        if let Some(factor) = &self.zoom {
            framing = framing.zoom(factor.clone());
        }
        if let Some(step) = &self.scale {
            framing = framing.scale(step.clone());
        }
        framing
    }
}

pub fn renderer(recipe: &Recipe, stop: &Stop) -> Outcome<Renderer<'static>> {
    let formula = compile(recipe, stop)?;
    formula.renderer(client::options(recipe, &formula, stop)?)
}

/// Works like [`renderer`], for looking at the code alone, and so runs next to none of a `scatter`.
pub fn unplotted_renderer(recipe: &Recipe, stop: &Stop) -> Outcome<Renderer<'static>> {
    let formula = compile(recipe, stop)?;
    formula.renderer(client::options(recipe, &formula, stop)?.max_samples(1))
}
