//! The files that the studio may write: those that it has opened as text, and those that it has created.
//!
//! The page knows a file by its number here, never by a path. A save names the version that it replaces, and
//! is turned down if the file has changed since.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Mutex,
};

use axum::Json;
use frac::{Error, Source, files::Export};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{MOST_REQUEST_BYTES, Shared, encoding::encode_like, reply::Reply};
use crate::{
    client,
    context::{Context, Outcome},
    lock::lock,
};

#[derive(Default)]
pub struct Files(Mutex<Vec<PathBuf>>);

#[derive(Serialize)]
pub struct Snapshot {
    id: usize,
    pub name: String,
    /// None, like the text, if there is no file.
    version: Option<String>,
    pub text: Option<String>,
    #[serde(skip)]
    bytes: Vec<u8>,
}

#[derive(Deserialize)]
pub struct Known {
    id: usize,
    version: Option<String>,
}

pub fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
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
        version: bytes.as_ref().map(|bytes| hash(bytes)),
        text: bytes.as_ref().map(|bytes| Source::from_bytes("", bytes).text().into()),
        bytes: bytes.unwrap_or_default(),
    }
}

impl Files {
    /// Lets the page write to a file, which need not exist yet.
    pub fn admit(&self, path: &Path) -> Outcome<Snapshot> {
        let mut paths = lock(&self.0);
        let id = paths.iter().position(|known| known == path).unwrap_or_else(|| {
            paths.push(path.into());
            paths.len() - 1
        });
        read(id, path)
    }

    pub fn path(&self, id: usize) -> Outcome<PathBuf> {
        lock(&self.0)
            .get(id)
            .cloned()
            .ok_or_else(|| Error::Invalid("the studio has no such file open".into()))
    }
}

/// The file, if it is not the version that the page knows.
pub async fn watch(session: Shared, Json(known): Json<Known>) -> Reply<Json<Option<Snapshot>>> {
    let file = read(known.id, &session.files.path(known.id)?)?;
    Ok(Json((file.version != known.version).then_some(file)))
}

/// Whether it was saved, and what was written, or else what is there now.
pub async fn save(
    session: Shared,
    Json((known, text)): Json<(Known, String)>,
) -> Reply<Json<(bool, Snapshot)>> {
    // The server has one thread, so no other save comes between the reading and the writing.
    let path = &session.files.path(known.id)?;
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
    client::create(&path, text.as_bytes())?;
    Ok(Json(session.files.admit(&path)?))
}
