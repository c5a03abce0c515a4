//! A request of the page, its reply, and what the handlers need of the program that runs them.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::json::{PageRecipe, senseless};
use crate::{
    files::{Observer, Recipe, context::Outcome},
    formula::Formula,
    limits::Stop,
    render::{IterationCache, ReferenceCache, RenderOptions},
};

/// Long work whose progress the page can ask after.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    /// The picture on the screen.
    Picture,
    /// A file for the user to take away.
    Export,
}

/// The program that runs the handlers: the server, or a browser's worker.
///
/// It holds all that lasts from one request to the next, and decides which folders may be read. The defaults suit a
/// browser, which has none.
pub trait Host: Sync {
    /// Returns the cache of reference orbits, which the stages of a picture share, as do the views near it.
    fn references(&self) -> &ReferenceCache;

    /// Returns the cache by which the picture on the screen is recoloured.
    fn iterations(&self) -> &IterationCache;

    /// Returns what is to hear of the progress of a task that is starting.
    fn start(&self, task: Task) -> Arc<dyn Observer + Send>;

    /// Returns the folder of the file that the page knows by this number.
    ///
    /// # Errors
    ///
    /// No file has that number.
    fn folder_of(&self, file: usize) -> Outcome<PathBuf>;

    /// Returns the studio's own folder, where a dropped `.par` or `.upr` finds the files that it names.
    fn folder(&self) -> Option<&Path> {
        None
    }

    /// Returns the further folders that any formula's modules may come from.
    fn include(&self) -> &[PathBuf] {
        &[]
    }

    /// Returns the SIMD level that the user has asked for.
    fn simd(&self) -> Option<String> {
        None
    }
}

/// All that a handler is given.
pub struct Request<'a> {
    /// The program that runs the handler.
    pub host: &'a dyn Host,
    /// JSON, or the bytes of a file.
    pub body: &'a [u8],
    /// The entry that the user has chosen in a file that has several, counted from 0.
    pub entry: Option<usize>,
    /// Cancelled when the page gives up on the request.
    pub stop: &'a Stop,
}

impl Request<'_> {
    /// Reads the body.
    ///
    /// # Errors
    ///
    /// It is not the JSON of a `T`.
    pub fn json<T: DeserializeOwned>(&self) -> Outcome<T> {
        serde_json::from_slice(self.body).map_err(senseless)
    }

    /// Returns the recipe that the page means, which may read the modules that its file could.
    pub(super) fn recipe(&self, recipe: PageRecipe) -> Outcome<Recipe> {
        let own_folder = recipe
            .file
            .map(|file| self.host.folder_of(file))
            .transpose()?;
        let folders = own_folder.iter().chain(self.host.include());
        Ok(folders.fold(recipe.into_recipe()?, Recipe::include))
    }

    /// Returns the recipe's formula, and the options that render it for this request.
    pub(super) fn compile(&self, recipe: PageRecipe) -> Outcome<(Formula, RenderOptions<'static>)> {
        let recipe = self.recipe(recipe)?;
        let formula = recipe.compile(self.stop)?;
        let mut options = recipe
            .options(&formula)?
            .stop(self.stop.clone())
            .reference_cache(self.host.references());
        if let Some(level) = self.host.simd() {
            options = options.simd(&level);
        }
        Ok((formula, options))
    }
}

/// The body of a successful answer.
pub enum Reply {
    /// JSON, as UTF-8.
    Json(Vec<u8>),
    /// Pixels, or a file.
    Bytes(Vec<u8>),
}

impl Reply {
    /// Makes a reply of a value.
    pub fn json(value: impl Serialize) -> Self {
        Self::Json(to_json(value))
    }
}

/// Writes a reply's value.
pub fn to_json(value: impl Serialize) -> Vec<u8> {
    serde_json::to_vec(&value).expect("no reply has a map whose keys are not strings")
}
