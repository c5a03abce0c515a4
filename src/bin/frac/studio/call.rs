//! A request that has passed the guard, and what the server remembers between requests.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use frac::{
    ReferenceCache, Stop,
    files::{Cleanup, Recipe},
    internal::Outcome,
};
use hyper::{body::Bytes, http::request::Parts};
use serde::de::DeserializeOwned;

use super::{
    json::{PageRecipe, senseless},
    progress::Tasks,
    writable::Writable,
};

/// `MAX_REQUEST_BYTES` is room for the longest formula, as JSON.
pub const MAX_REQUEST_BYTES: usize = 16 << 20;

/// A `First` is what the page starts from.
pub enum First {
    Gallery,
    File(PathBuf),
    /// A bundled formula, a picture's or a translation, which is not to be written back.
    Copy(Box<Recipe>),
}

pub struct Session {
    pub token: String,
    pub port: u16,
    pub first: First,
    pub files: Writable,
    /// Modules may come from these folders, besides that of the formula's own file.
    pub include: Vec<PathBuf>,
    pub tasks: Tasks,
    /// The stages of a picture share these, and so do the previews near it.
    pub references: ReferenceCache,
    pub cleanup: Cleanup,
}

impl Session {
    /// Returns the recipe that the page means, which may read the modules that its file could.
    pub fn recipe(&self, recipe: PageRecipe) -> Outcome<Recipe> {
        let file = recipe.file.map(|id| self.files.path(id)).transpose()?;
        let folders = file
            .as_deref()
            .and_then(Path::parent)
            .into_iter()
            .chain(self.include.iter().map(PathBuf::as_path));
        Ok(folders.fold(recipe.into_recipe()?, Recipe::include))
    }
}

pub struct PageRequest {
    pub session: Arc<Session>,
    pub head: Parts,
    pub body: Bytes,
    /// This is cancelled when the page gives up on the request.
    pub stop: Stop,
}

impl PageRequest {
    pub fn json<T: DeserializeOwned>(&self) -> Outcome<T> {
        serde_json::from_slice(&self.body).map_err(senseless)
    }
}
