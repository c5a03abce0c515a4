//! A request of the page, its reply, and what the handlers need of the program that runs them.

use std::{path::PathBuf, sync::Arc};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::json::{PageRecipe, senseless};
use crate::{
    Formula, ReferenceCache, RenderOptions, Stop,
    files::{Observer, Recipe, context::Outcome},
};

/// A `Task` is long work whose progress the page can ask after.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Task {
    /// This is the picture on the screen.
    Picture,
    /// This is a file for the user to take away.
    Export,
}

/// A `Host` is what lasts from one request to the next.
pub trait Host: Sync {
    /// Returns the cache that the stages of a picture share, as do the previews near it.
    fn references(&self) -> &ReferenceCache;

    /// Returns what is to hear of the progress of a task that is starting.
    fn start(&self, task: Task) -> Arc<dyn Observer + Send>;

    /// Returns the folder of the file that the page knows by this number.
    fn folder_of(&self, file: usize) -> Outcome<PathBuf>;

    /// Returns the folders that any formula's modules may come from.
    fn include(&self) -> &[PathBuf] {
        &[]
    }

    /// Returns the SIMD level that the user has asked for.
    fn simd(&self) -> Option<String> {
        None
    }
}

/// A `Request` is all that a handler is given.
pub struct Request<'a> {
    /// The host runs the handler.
    pub host: &'a dyn Host,
    /// The body is JSON, or the bytes of a file.
    pub body: &'a [u8],
    /// This is the number of the entry that the user has chosen in a Fractint file.
    pub entry: Option<usize>,
    /// This is cancelled when the page gives up on the request.
    pub stop: &'a Stop,
}

impl Request<'_> {
    /// Reads the body.
    pub fn json<T: DeserializeOwned>(&self) -> Outcome<T> {
        serde_json::from_slice(self.body).map_err(senseless)
    }

    /// Returns the recipe that the page means, which may read the modules that its file could.
    pub(super) fn recipe(&self, recipe: PageRecipe) -> Outcome<Recipe> {
        let own = recipe
            .file
            .map(|file| self.host.folder_of(file))
            .transpose()?;
        Ok(own
            .iter()
            .chain(self.host.include())
            .fold(recipe.into_recipe()?, Recipe::include))
    }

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

/// A `Reply` is the body of a successful answer.
pub enum Reply {
    /// This is JSON.
    Json(Vec<u8>),
    /// These are pixels, or a file.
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
