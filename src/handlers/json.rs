//! Recipes and messages, in the shapes that the page's `api.js` describes.

use std::{collections::BTreeMap, ops::Range};

use serde::{Deserialize, Serialize};

use crate::{
    Diagnostic, Error, Framing, Settings, Severity, Viewport,
    diagnostic::Remedy,
    files::{Recipe, context::Outcome},
};

/// The page's text has this name in a compilation, which tells its messages from those about settings.
pub(super) const SOURCE_NAME: &str = "formula";

/// JavaScript's numbers hold every whole number only up to here.
const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// A `PageRecipe` is a recipe as a PNG stores it, except that its view may have `edges`, and that a large seed is a
/// string.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PageRecipe {
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<u64>,
    source: String,
    #[serde(rename = "settings")]
    assignments: Vec<(String, String)>,
    palette: Option<Vec<[u8; 3]>>,
    view: Option<PageView>,
    /// This takes the place of the seed in `settings`, which stays 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<Seed>,
    #[serde(flatten)]
    settings: Settings,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    gradients: BTreeMap<String, Vec<[u8; 3]>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    modules: BTreeMap<String, String>,
    /// What `auto` goes by, which the page hands back as it got it.
    #[serde(skip_serializing_if = "Option::is_none")]
    auto: Option<String>,
    /// This is the number of the file that the text belongs to, if any.
    #[serde(skip_serializing)]
    pub(super) file: Option<usize>,
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Seed {
    Number(u64),
    Digits(String),
}

/// A `PageView` is a view as a PNG stores it, or as the page has moved it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PageView {
    bounds: [f64; 4],
    width: u32,
    height: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact: Option<[String; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angles: Option<[f64; 2]>,
    /// These have any number of digits, as `--view` takes them, and count in place of `bounds`.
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
}

/// Words the error for a request that the page would not make.
pub fn senseless(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the request makes no sense: {cause}"))
}

impl PageRecipe {
    /// Puts a recipe into the page's shape.
    pub fn of(recipe: &Recipe) -> Outcome<Self> {
        let mut this: Self = serde_json::from_str(&recipe.to_json()?).map_err(senseless)?;
        if let Some(Seed::Number(seed)) = this.seed
            && seed > MAX_SAFE_INTEGER
        {
            this.seed = Some(Seed::Digits(seed.to_string()));
        }
        Ok(this)
    }

    pub(super) fn into_recipe(mut self) -> Outcome<Recipe> {
        if let Some(Seed::Digits(digits)) = &self.seed {
            self.seed = Some(Seed::Number(digits.parse().map_err(senseless)?));
        }
        let mut framing = None;
        if let Some(view) = &mut self.view
            && let Some(edges) = view.edges.take()
        {
            let [left, bottom, right, top] = edges.map(|edge| edge.parse());
            framing = Some(
                Framing::new()
                    .edges([left?, bottom?, right?, top?])
                    .size(view.width, view.height)
                    .stretch(true),
            );
            view.bounds = [0.0, 0.0, 1.0, 1.0];
        }
        let recipe = Recipe::from_json(
            SOURCE_NAME,
            &serde_json::to_string(&self).map_err(senseless)?,
        )?;
        Ok(match framing {
            Some(framing) => recipe.framing(framing),
            None => recipe,
        })
    }
}

/// Converts a range of bytes to one of UTF-16 units, which is how JavaScript counts.
pub fn utf16_range(text: &str, range: Range<usize>) -> [usize; 2] {
    let start = text[..range.start].encode_utf16().count();
    [start, start + text[range].encode_utf16().count()]
}

/// A `Message` is an error or a warning for the page to show.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Message {
    is_error: bool,
    message: String,
    hints: Vec<String>,
    /// A message that is not about the page's text has no place.
    place: Option<MessagePlace>,
}

#[derive(Serialize)]
struct MessagePlace {
    line: usize,
    range: [usize; 2],
}

/// Returns the hint that the studio adds to a message. Its visitors have the page's controls, and no flags.
fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::ChangeSeed => "the seed's box gives other numbers".into(),
        Remedy::PlaceByView => "zoom in on the picture, or write the view in `mapping`".into(),
        Remedy::SetParameter { name, value } => format!("try {value} in the box of `{name}`"),
        Remedy::TracePixel { .. } => "a click on a pixel traces it".into(),
        Remedy::ListBuiltins => "Ctrl-Space offers the predefined names".into(),
        _ => return None,
    })
}

impl Message {
    pub(super) fn of_diagnostics(diagnostics: &[Diagnostic]) -> Vec<Self> {
        let message = |diagnostic: &Diagnostic| Self {
            is_error: diagnostic.severity() == Severity::Error,
            message: match diagnostic.source().name() {
                SOURCE_NAME | "setting" => diagnostic.message().into(),
                module => format!(
                    "in {module}, line {}: {}",
                    diagnostic.line(),
                    diagnostic.message()
                ),
            },
            hints: diagnostic.advised(advice).hints().into(),
            place: (diagnostic.source().name() == SOURCE_NAME).then(|| MessagePlace {
                line: diagnostic.line(),
                range: utf16_range(diagnostic.source().text(), diagnostic.range()),
            }),
        };
        diagnostics.iter().map(message).collect()
    }

    /// Returns all that an error has to say.
    pub fn of_error(error: &Error) -> Vec<Self> {
        match error {
            Error::Formula(diagnostics) => Self::of_diagnostics(diagnostics),
            other => {
                vec![Self {
                    is_error: true,
                    message: other.to_string(),
                    hints: Vec::new(),
                    place: None,
                }]
            }
        }
    }
}
