//! Recipes and views as the page sends and gets them: the `Recipe`, `StoredView` and `SentView` of its `api.js`.

use std::{collections::BTreeMap, fmt::Display};

use serde::{Deserialize, Serialize};

use crate::{
    diagnostic::Error,
    files::{Recipe, context::Outcome},
    render::Settings,
    view::{Framing, Viewport},
};

/// The name of the page's text in a compilation. It tells that text's messages from those of modules and settings.
pub(super) const SOURCE_NAME: &str = "formula";

/// The largest whole number up to which JavaScript's numbers hold every one.
const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// A recipe on its way to or from the page.
///
/// It is the JSON that a PNG stores, which `docs/formats.md` describes, so both conversions go through that. There are
/// three differences: a large seed is a string, the view may have `edges`, and there may be a `file`.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PageRecipe {
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<u64>,
    source: String,
    /// The name and the value of each parameter or function that is set.
    #[serde(rename = "settings")]
    assignments: Vec<(String, String)>,
    palette: Option<Vec<[u8; 3]>>,
    /// `None` for the view that the text gives.
    view: Option<PageView>,
    /// Takes the key `seed` away from `settings`, whose own seed stays 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<Seed>,
    #[serde(flatten)]
    settings: Settings,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    gradients: BTreeMap<String, Vec<[u8; 3]>>,
    /// The texts of the modules that a picture or a link has brought, by their keys.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    modules: BTreeMap<String, String>,
    /// What `auto` goes by, which the page hands back as it got it.
    #[serde(skip_serializing_if = "Option::is_none")]
    auto: Option<String>,
    /// The host's number for the file that the text belongs to. Modules may then come from that file's folder.
    #[serde(skip_serializing)]
    pub(super) file: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Seed {
    Number(u64),
    /// One above [`MAX_SAFE_INTEGER`], which the page would round.
    Digits(String),
}

/// A view as a PNG stores it, or with `edges` as the page has moved it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PageView {
    /// Left, bottom, right and top, to the precision of doubles.
    bounds: [f64; 4],
    width: u32,
    height: u32,
    /// The centre's two parts and the two spans, with all their digits.
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<[String; 4]>,
    /// The rotation and the skew, in degrees.
    #[serde(skip_serializing_if = "Option::is_none")]
    angles: Option<[f64; 2]>,
    /// Takes the place of `bounds`, with any number of digits. It is framed just as the command that the page offers
    /// frames it, so the two give the same pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    edges: Option<[String; 4]>,
}

impl PageView {
    pub fn of(viewport: &Viewport) -> Self {
        let view = viewport.view();
        let [re, im] = viewport.center();
        let [across, up] = &viewport.spans();
        Self {
            bounds: view.bounds(),
            width: view.width(),
            height: view.height(),
            exact: Some([re, im, across, up].map(ToString::to_string)),
            angles: Some([viewport.rotation(), viewport.skew()]),
            edges: None,
        }
    }

    /// Turns `edges` into a framing, and leaves a view that a PNG could store, for that framing to move.
    fn take_framing(&mut self) -> Outcome<Option<Framing>> {
        let Some(edges) = self.edges.take() else {
            return Ok(None);
        };
        let [left, bottom, right, top] = edges.map(|edge| edge.parse());
        self.bounds = [0.0, 0.0, 1.0, 1.0];
        let framing = Framing::new()
            .edges([left?, bottom?, right?, top?])
            .size(self.width, self.height)
            .stretch(true);
        Ok(Some(framing))
    }
}

/// Words the error for a request that the page would not make.
pub fn senseless(cause: impl Display) -> Error {
    Error::Invalid(format!("the request makes no sense: {cause}"))
}

impl PageRecipe {
    /// Puts a recipe into the page's shape.
    ///
    /// # Errors
    ///
    /// Those of [`Recipe::to_json`].
    pub fn of(recipe: &Recipe) -> Outcome<Self> {
        let mut this: Self = serde_json::from_str(&recipe.to_json()?).map_err(senseless)?;
        if let Some(Seed::Number(seed)) = this.seed
            && seed > MAX_SAFE_INTEGER
        {
            this.seed = Some(Seed::Digits(seed.to_string()));
        }
        Ok(this)
    }

    /// Returns the recipe, which has no folders to read modules from yet.
    pub(super) fn into_recipe(mut self) -> Outcome<Recipe> {
        // Undo the differences from a PNG's JSON.
        if let Some(Seed::Digits(digits)) = &self.seed {
            self.seed = Some(Seed::Number(digits.parse().map_err(senseless)?));
        }
        let framing = match &mut self.view {
            Some(view) => view.take_framing()?,
            None => None,
        };

        let json = serde_json::to_string(&self).map_err(senseless)?;
        let recipe = Recipe::from_json(SOURCE_NAME, &json)?;
        Ok(match framing {
            Some(framing) => recipe.framing(framing),
            None => recipe,
        })
    }
}
