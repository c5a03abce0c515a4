//! Applies the flags to a recipe, and compiles it.
//!
//! A recipe from a PNG has settings of its own, so a flag that is not given changes nothing.

use std::path::Path;

use frac::{Formula, Framing, Palette, Stop, files::Recipe, internal::Outcome};

use super::{
    args::{FormulaArgs, FramingArgs, MomentArgs, SceneArgs},
    report::{self, Status},
};

/// The samples along each side of a pixel that `-a` stands for, as in Fractorama.
const FRACTORAMA_ANTIALIAS: u32 = 3;

/// Compiles, and reports any warnings.
pub fn compile(recipe: &Recipe, stop: &Stop) -> Outcome<Formula> {
    let formula = recipe.compile(stop)?;
    report::diagnostics(formula.warnings());
    Ok(formula)
}

impl SceneArgs {
    /// Returns a file's picture with these flags applied.
    pub fn open(&self, path: &Path, status: Status) -> Outcome<Recipe> {
        self.apply(self.formula.entry.open(path, status)?)
    }

    pub fn apply(&self, recipe: Recipe) -> Outcome<Recipe> {
        let unframed = self.apply_all_but_framing(recipe)?;
        Ok(unframed.framing(self.framing.to_framing()))
    }

    pub fn apply_all_but_framing(&self, recipe: Recipe) -> Outcome<Recipe> {
        let mut recipe = self.formula.apply(recipe)?;
        if let Some(samples) = self.aa.or(self.antialias.then_some(FRACTORAMA_ANTIALIAS)) {
            recipe = recipe.antialias(samples);
        }
        if let Some(color) = self.background {
            recipe = recipe.background(color);
        }
        if self.no_perturbation {
            recipe = recipe.perturbation(false);
        }
        if let Some(bits) = self.depth {
            recipe = recipe.depth(bits);
        }
        Ok(recipe)
    }
}

impl FormulaArgs {
    /// Returns a file's picture with these flags applied.
    pub fn open(&self, path: &Path, status: Status) -> Outcome<Recipe> {
        self.apply(self.entry.open(path, status)?)
    }

    pub fn apply(&self, mut recipe: Recipe) -> Outcome<Recipe> {
        for (name, value) in &self.settings {
            recipe = recipe.set(name, value);
        }
        if let Some(seed) = self.seed {
            recipe = recipe.seed(seed);
        }
        if let Some(budget) = self.limits.max_iterations {
            recipe.settings_mut().max_iterations = budget;
        }
        self.apply_palettes(recipe)
    }

    fn apply_palettes(&self, mut recipe: Recipe) -> Outcome<Recipe> {
        let arguments = self.palette.iter();
        let palettes: Vec<_> = arguments
            .map(|argument| Palette::split_target(argument))
            .collect();
        for (index, &(gradient, path)) in palettes.iter().enumerate() {
            // One that a later flag replaces is not even opened.
            if palettes[index + 1..]
                .iter()
                .any(|(later, _)| *later == gradient)
            {
                continue;
            }
            let palette = Palette::open(path)?;
            for warning in palette.warnings() {
                report::warn(&format!("{}: {warning}", path.display()));
            }
            recipe = match gradient {
                Some(name) => recipe.gradient(name, palette),
                None => recipe.palette(palette),
            };
        }
        Ok(recipe)
    }
}

impl MomentArgs {
    pub fn apply(&self, mut recipe: Recipe) -> Recipe {
        if let Some(frame) = self.frame {
            recipe = recipe.frame(frame);
        }
        if let Some(time) = self.time {
            recipe = recipe.time(time);
        }
        recipe
    }
}

impl FramingArgs {
    pub fn to_framing(&self) -> Framing {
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
