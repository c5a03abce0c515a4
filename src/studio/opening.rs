//! What the page starts from: the command's argument, a file of the folder, or one that is dropped on it.

use std::{
    fs::{self, File},
    io::Read,
    path::{Path, PathBuf},
};

use axum::{Json, body::Bytes, http::HeaderMap};
use frac::{
    Error, Palette,
    files::{Input, Recipe},
};
use serde_json::{Value, json};

use super::{
    Shared,
    files::Files,
    reply::{Reply, blocking, reparsed, work},
};
use crate::{
    client::STARTER,
    context::{Context, Outcome},
};

pub const EXTENSIONS: [&str; 4] = ["frm", "jfd", "par", "png"];

pub enum First {
    Gallery,
    File(PathBuf),
    /// A bundled formula, a picture's or a translation, which is not to be written back.
    Copy(Box<Recipe>),
}

fn is_png(path: &Path) -> bool {
    let mut start = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"\x89PNG"
}

/// Whether a file is a text in frac's language.
fn is_editable(path: &Path) -> Outcome<bool> {
    Ok(path.is_file() && !is_png(path) && Input::open(path)?.entries().is_empty())
}

impl First {
    /// `copy` opens what is not a text in frac's language, as an entry of a file never is.
    pub fn of(
        path: Option<&Path>,
        is_entry: bool,
        copy: impl FnOnce(&Path) -> Outcome<Recipe>,
    ) -> Outcome<Self> {
        let Some(path) = path else { return Ok(Self::Gallery) };
        let is_new = !path.exists()
            && path.extension().is_some()
            && path.to_str().and_then(frac::library::find).is_none();
        Ok(if !is_entry && (is_new || is_editable(path)?) {
            Self::File(path.into())
        } else {
            Self::Copy(copy(path)?.into())
        })
    }
}

fn file_to_json(files: &Files, path: &Path) -> Outcome<Value> {
    let file = files.admit(path)?;
    let recipe = json!({ "source": file.text.as_deref().unwrap_or(STARTER) });
    Ok(json!({ "name": file.name, "recipe": recipe, "file": file }))
}

fn copy_to_json(name: Option<&str>, recipe: &Recipe) -> Outcome<Value> {
    Ok(json!({ "name": name, "recipe": reparsed(&recipe.to_json()?), "file": null }))
}

/// The picture, or the entries to choose from, until the header `entry` has the number of one.
fn entry_to_json(input: &Input, headers: &HeaderMap) -> Outcome<Value> {
    let (entries, number) =
        (input.entries(), headers.get("entry").and_then(|number| number.to_str().ok()?.parse().ok()));
    match number.or((entries.len() == 1).then_some(0)).and_then(|number: usize| entries.get(number).copied())
    {
        None if !entries.is_empty() => Ok(json!({ "entries": entries })),
        entry => copy_to_json(entry, &input.recipe(entry)?),
    }
}

pub async fn first(session: Shared) -> Reply<Json<Value>> {
    Ok(Json(match &session.first {
        First::Gallery => Value::Null,
        First::File(path) => file_to_json(&session.files, path)?,
        First::Copy(recipe) => copy_to_json(Some(recipe.source().name().trim_end_matches(".frm")), recipe)?,
    }))
}

/// The folder's files that have one of the extensions. A link could lead out of it.
fn candidates() -> Outcome<impl Iterator<Item = String>> {
    let entries = fs::read_dir(".").cannot("list", Path::new("the studio's folder"))?.flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| {
        name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&&*extension.to_lowercase()))
    }))
}

/// The folder's formulas, and the pictures that remember theirs.
pub async fn list() -> Reply<Json<Vec<String>>> {
    blocking(|stop| {
        let mut names = Vec::new();
        for name in candidates()? {
            stop.check()?;
            if !name.to_lowercase().ends_with(".png") || (is_png(name.as_ref()) && Input::open(&name).is_ok())
            {
                names.push(name);
            }
        }
        names.sort_by_cached_key(|name| name.to_lowercase());
        Ok(Json(names))
    })
    .await
}

pub async fn open(session: Shared, headers: HeaderMap, Json(name): Json<String>) -> Reply<Json<Value>> {
    work(move |_| {
        let path = Path::new(&name);
        if !candidates()?.any(|known| known == name) {
            return Err(Error::File(format!("the studio's folder has no formula or picture {name}")));
        }
        if is_editable(path)? {
            file_to_json(&session.files, path)
        } else {
            entry_to_json(&Input::open(path)?, &headers)
        }
        .map(Json)
    })
    .await
}

/// A file that was dropped on the page. Of a PNG, the start is enough.
pub async fn import(headers: HeaderMap, bytes: Bytes) -> Reply<Json<Value>> {
    work(move |_| entry_to_json(&Input::read("this file", &bytes[..])?, &headers).map(Json)).await
}

/// The colours of a palette that was dropped on the page.
pub async fn palette(bytes: Bytes) -> Reply<Json<Value>> {
    Ok(Json(json!(Palette::parse(&bytes)?.colors())))
}
