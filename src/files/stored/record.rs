//! A recipe as it is stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::view::StoredView;
use crate::{
    diagnostic::{Error, Source},
    files::recipe::Recipe,
    formula::{Compiler, Palette},
    render::{RenderOptions, Settings},
    version::FormatVersion,
};

const MODULES: FormatVersion = FormatVersion::new(3);
const AUTO_BY_COUNT: FormatVersion = FormatVersion::new(3);
const AUTO_BY_ITERATIONS: FormatVersion = FormatVersion::new(4);
const NO_PERTURBATION: FormatVersion = FormatVersion::new(4);
const AUTO_ANTIALIAS: FormatVersion = FormatVersion::new(4);

/// A [`Recipe`] with nothing left to look up: it has the modules' texts and the palettes' colours, and no path.
///
/// Its JSON is also hashed to name a job. So the order of the fields is fixed, and a new field comes last and is left
/// out at its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    source: String,
    /// The name and the value of each parameter or function that was set.
    #[serde(rename = "settings")]
    assignments: Vec<(String, String)>,
    /// `None` for the formula's own colour table.
    palette: Option<Vec<[u8; 3]>>,
    /// `None` for the formula's own mapping.
    view: Option<StoredView>,
    #[serde(flatten)]
    pub settings: Settings,
    /// The colours of each named gradient that is replaced.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    gradients: BTreeMap<String, Vec<[u8; 3]>>,
    /// The text of each module, under the key that the catalog has for it.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    modules: BTreeMap<String, String>,
    /// Only there for a formula whose limit can depend on the rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    auto: Option<AutoRule>,
}

/// What `auto` goes by when it chooses a limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum AutoRule {
    /// The final `$count`, as all readers of format 3 have it.
    Count,
    /// The iterations of the loop that it bounds.
    Iterations,
}

impl Record {
    /// Records a recipe for the name of a job, without any framing that has yet to be applied. The old rule of `auto`
    /// is left out, as it was by the releases that had no other.
    pub fn of(recipe: &Recipe) -> Self {
        let colors = |palette: &Palette| palette.colors().to_vec();
        let gradients = recipe.gradients.iter();
        let modules = recipe.modules().into_iter();
        let needs_new_rule = !recipe.auto_reads_count && depends_on_auto_rule(recipe);
        Self {
            source: recipe.source.text().into(),
            assignments: recipe.assignments.clone(),
            palette: recipe.palette.as_ref().map(colors),
            view: recipe.viewport.as_ref().map(StoredView::of),
            settings: recipe.settings,
            gradients: gradients
                .map(|(name, palette)| (name.clone(), colors(palette)))
                .collect(),
            modules: modules
                .map(|(key, source)| (key, source.text().into()))
                .collect(),
            auto: needs_new_rule.then_some(AutoRule::Iterations),
        }
    }

    /// Works like [`of`](Self::of), but names the old rule too, since the file may get a later version for other
    /// reasons.
    pub(super) fn for_storing(recipe: &Recipe) -> Self {
        let mut record = Self::of(recipe);
        if recipe.auto_reads_count {
            record.auto = Some(AutoRule::Count);
        }
        record
    }

    /// Fills in what the writers of a format took for granted.
    pub(super) fn with_defaults_of(mut self, format: FormatVersion) -> Self {
        // The first writers that had `auto` knew one rule, and did not name it.
        if format == AUTO_BY_COUNT
            && self.auto.is_none()
            && self
                .clone()
                .into_recipe("")
                .is_ok_and(|recipe| depends_on_auto_rule(&recipe))
        {
            self.auto = Some(AutoRule::Count);
        }
        self
    }

    /// Makes the recipe. Messages call its formula `name`.
    pub fn into_recipe(self, name: &str) -> Result<Recipe, Error> {
        let mut recipe = Recipe {
            assignments: self.assignments,
            palette: self.palette.map(Palette::new),
            viewport: self.view.as_ref().map(StoredView::viewport).transpose()?,
            settings: self.settings,
            auto_reads_count: self.auto == Some(AutoRule::Count),
            ..Recipe::new(Source::new(name, &self.source))
        };
        for (name, colors) in self.gradients {
            recipe = recipe.gradient(&name, Palette::new(colors));
        }
        for (key, text) in self.modules {
            recipe = recipe.module(&key, text);
        }
        Ok(recipe)
    }

    /// Returns the oldest format whose readers heed all these fields. The formula's text may need a later one.
    pub(super) fn since(&self) -> FormatVersion {
        if self.auto == Some(AutoRule::Iterations) {
            AUTO_BY_ITERATIONS
        } else if !self.settings.perturbation {
            NO_PERTURBATION
        } else if self.settings.antialias == RenderOptions::AUTO_ANTIALIAS {
            AUTO_ANTIALIAS
        } else if !self.modules.is_empty() {
            MODULES
        } else {
            self.view
                .as_ref()
                .map_or(FormatVersion::FIRST, StoredView::since)
        }
    }

    /// Drops what makes no difference to the pixels, so that every release names a job alike.
    pub fn essentials(mut self) -> Self {
        if self.auto != Some(AutoRule::Iterations) {
            self.view = self.view.map(StoredView::essentials);
        }
        self
    }
}

fn depends_on_auto_rule(recipe: &Recipe) -> bool {
    recipe
        .compiler(Compiler::new())
        .count_misleads_auto(recipe.source.clone())
}
