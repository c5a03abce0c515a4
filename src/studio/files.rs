//! The files that the studio may write: the one it was opened on, and those it has created.
//!
//! The page knows a file by its number here, never by a path. A save names the version that it replaces, and
//! is turned down if the file has changed since.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Mutex,
};

use axum::{Json, body::Bytes, http::HeaderMap};
use frac::{
    Error, Palette, Source,
    files::{Export, Input, Recipe},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{
    MOST_REQUEST_BYTES, Shared,
    encoding::encode_like,
    reply::{Reply, reparsed, work},
};
use crate::{
    client::{self, STARTER},
    context::{Context, Outcome},
    lock::lock,
};

pub struct Files {
    paths: Mutex<Vec<PathBuf>>,
    first: First,
}

/// What the page opens with.
enum First {
    Gallery,
    File,
    /// A bundled formula or a picture's, which is not to be written back.
    Copy(Box<Recipe>),
}

#[derive(Serialize)]
pub struct Snapshot {
    id: usize,
    name: String,
    /// None, like the text, if there is no file.
    version: Option<String>,
    text: Option<String>,
    #[serde(skip)]
    bytes: Vec<u8>,
}

#[derive(Deserialize)]
pub struct Known {
    id: usize,
    version: Option<String>,
}

fn read(id: usize, path: &Path) -> Outcome<Snapshot> {
    let mut bytes = Vec::new();
    let bytes = match File::open(path)
        .and_then(|file| file.take(2 * MOST_REQUEST_BYTES as u64).read_to_end(&mut bytes))
        .map(|_| bytes)
    {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        other => Some(other.cannot("read", path)?),
    };
    Ok(snapshot(id, path, bytes))
}

fn snapshot(id: usize, path: &Path, bytes: Option<Vec<u8>>) -> Snapshot {
    Snapshot {
        id,
        name: path.display().to_string(),
        version: bytes.as_ref().map(|bytes| format!("{:x}", Sha256::digest(bytes))),
        text: bytes.as_ref().map(|bytes| Source::from_bytes("", bytes).text().into()),
        bytes: bytes.unwrap_or_default(),
    }
}

fn find(paths: &[PathBuf], id: usize) -> Outcome<&Path> {
    paths
        .get(id)
        .map(PathBuf::as_path)
        .ok_or_else(|| Error::Invalid("the studio has no such file open".into()))
}

impl Files {
    /// `copy` opens what is not a text in frac's language, as an entry of a file never is.
    pub fn open(
        path: Option<&Path>,
        is_entry: bool,
        copy: impl FnOnce(&Path) -> Outcome<Recipe>,
    ) -> Outcome<Self> {
        let Some(path) = path else { return Ok(Self { paths: Mutex::default(), first: First::Gallery }) };
        let is_new = !path.exists()
            && path.extension().is_some()
            && path.to_str().and_then(frac::library::find).is_none();
        let is_text = path.is_file() && !read(0, path)?.bytes.starts_with(b"\x89PNG");
        let is_fractint = is_entry || (is_text && !Input::open(path)?.entries().is_empty());
        Ok(match (is_new || is_text) && !is_fractint {
            true => Self { paths: Mutex::new(vec![path.into()]), first: First::File },
            false => Self { paths: Mutex::default(), first: First::Copy(copy(path)?.into()) },
        })
    }
}

pub async fn first(session: Shared) -> Reply<Json<Value>> {
    Ok(Json(match &session.files.first {
        First::Gallery => Value::Null,
        First::Copy(recipe) => {
            json!({ "name": recipe.source().name(), "recipe": reparsed(&recipe.to_json()?), "file": null })
        }
        First::File => {
            let file = read(0, &lock(&session.files.paths)[0])?;
            json!({ "name": file.name, "recipe": { "source": file.text.as_deref().unwrap_or(STARTER) }, "file": file })
        }
    }))
}

/// The recipe of a file that was dropped on the page, or its entries until the header `entry` has the number of one.
/// Of a PNG, the start is enough.
pub async fn import(headers: HeaderMap, bytes: Bytes) -> Reply<Json<Value>> {
    work(move |_| {
        let input = Input::read("this file", &bytes[..])?;
        let (entries, number) = (
            input.entries(),
            headers.get("entry").and_then(|number| number.to_str().ok()?.parse::<usize>().ok()),
        );
        Ok(Json(match number.and_then(|number| entries.get(number)) {
            None if entries.len() > 1 => json!({ "entries": entries }),
            entry => {
                json!({ "entries": entries, "recipe": reparsed(&input.recipe(entry.copied())?.to_json()?) })
            }
        }))
    })
    .await
}

/// The colours of a palette that was dropped on the page.
pub async fn palette(bytes: Bytes) -> Reply<Json<Value>> {
    Ok(Json(json!(Palette::parse(&bytes)?.colors())))
}

/// The file, if it is not the version that the page knows.
pub async fn watch(session: Shared, Json(known): Json<Known>) -> Reply<Json<Option<Snapshot>>> {
    let file = read(known.id, find(&lock(&session.files.paths), known.id)?)?;
    Ok(Json((file.version != known.version).then_some(file)))
}

/// Whether it was saved, and what was written, or else what is there now.
pub async fn save(
    session: Shared,
    Json((known, text)): Json<(Known, String)>,
) -> Reply<Json<(bool, Snapshot)>> {
    let paths = lock(&session.files.paths);
    let path = find(&paths, known.id)?;
    let file = read(known.id, path)?;
    if file.version.is_some() && file.version != known.version {
        return Ok(Json((false, file)));
    }
    let bytes = encode_like(&file.bytes, &text);
    Export::new().cleanup(session.cleanup.clone()).bytes(&bytes, path)?;
    Ok(Json((true, snapshot(known.id, path, Some(bytes)))))
}

pub async fn create(session: Shared, Json((name, text)): Json<(String, String)>) -> Reply<Json<Snapshot>> {
    if name.is_empty()
        || name.starts_with(['.', '-'])
        || name.contains(|c: char| c.is_control() || "/\\:".contains(c))
    {
        return Err(Error::Usage(
            "give a plain name, like mine.frm: the file goes into the studio's folder".into(),
        )
        .into());
    }
    let path =
        PathBuf::from(if name.ends_with(".frm") || name.ends_with(".jfd") { name } else { name + ".frm" });
    let mut paths = lock(&session.files.paths);
    client::create(&path, text.as_bytes())?;
    let file = snapshot(paths.len(), &path, Some(text.into()));
    paths.push(path);
    Ok(Json(file))
}
