//! Unsaved work, kept in the user's own folder so that it outlives the server. docs/formats.md says where.

use std::{
    fs::{self, DirBuilder},
    io::ErrorKind,
    path::{Path, PathBuf, absolute},
};

use axum::Json;
use frac::{Error, files::Export};
use serde::Deserialize;
use serde_json::Value;

use super::{
    Session, Shared,
    files::hash,
    reply::{Reply, blocking},
};
use crate::context::{Context, Outcome};

/// What a draft is of.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Subject {
    File(usize),
    /// The name and the first text of a formula that has no file.
    Copy(String, String),
}

/// The same for every spelling of a path, whether or not its file exists.
fn place(path: &Path) -> Outcome<PathBuf> {
    let whole = absolute(path).cannot("find", path)?;
    let beside = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    let real = whole.canonicalize().ok().or_else(beside).unwrap_or(whole);
    let home = dirs::state_dir().or_else(dirs::data_local_dir);
    let home = home.ok_or_else(|| Error::File("there is no home folder to keep drafts in".into()))?;
    Ok(home.join("frac").join("drafts").join(hash(real.as_os_str().as_encoded_bytes())))
}

fn path_of(subject: &Subject, session: &Session) -> Outcome<PathBuf> {
    let stem = match subject {
        Subject::File(id) => place(&session.files.path(*id)?)?,
        Subject::Copy(name, text) => place(".".as_ref())?.join(hash(format!("{name}\n{text}").as_bytes())),
    };
    Ok(stem.with_extension("json"))
}

fn load(path: &Path) -> Outcome<Value> {
    match fs::read(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Value::Null),
        bytes => serde_json::from_slice(&bytes.cannot("read", path)?).cannot("read", path),
    }
}

pub async fn read(session: Shared, Json(subject): Json<Subject>) -> Reply<Json<Value>> {
    Ok(Json(load(&path_of(&subject, &session)?)?))
}

/// Null removes the draft.
pub async fn keep(session: Shared, Json((subject, draft)): Json<(Subject, Value)>) -> Reply<()> {
    blocking(move |_| {
        let path = &path_of(&subject, &session)?;
        if draft.is_null() {
            return if path.exists() { fs::remove_file(path).cannot("remove", path) } else { Ok(()) };
        }
        let mut folders = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        path.parent()
            .into_iter()
            .try_for_each(|folder| folders.recursive(true).create(folder).cannot("create", folder))?;
        Export::new().cleanup(session.cleanup.clone()).bytes(draft.to_string().as_bytes(), path)
    })
    .await
}

/// Those of this folder that have no file.
pub async fn list() -> Reply<Json<Vec<Value>>> {
    let paths = fs::read_dir(place(".".as_ref())?).into_iter().flatten().flatten().map(|entry| entry.path());
    let finished = paths.filter(|path| path.extension().is_some_and(|extension| extension == "json"));
    Ok(Json(finished.filter_map(|path| load(&path).ok()).collect()))
}
