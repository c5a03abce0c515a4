//! Unsaved work, kept in the user's own folder so that it outlives the server. docs/formats.md says where.

use std::{
    fs::{self, DirBuilder},
    io::ErrorKind,
    path::{Path, PathBuf, absolute},
};

use frac::{Error, files::Export};
use serde::Deserialize;
use serde_json::Value;

use super::{
    call::{Call, Session},
    files::hash,
    reply::{self, Reply},
};
use crate::context::{Context, Outcome};

/// What a draft is of.
#[derive(Deserialize)]
#[serde(untagged)]
enum Subject {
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

pub fn read(call: &Call) -> Outcome<Reply> {
    load(&path_of(&call.json()?, &call.session)?).map(reply::json)
}

fn store(path: &Path, draft: &Value, session: &Session) -> Outcome {
    let mut folders = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
    if let Some(folder) = path.parent() {
        folders.recursive(true).create(folder).cannot("create", folder)?;
    }
    Export::new().cleanup(session.cleanup.clone()).bytes(draft.to_string().as_bytes(), path)
}

/// Null removes the draft.
pub fn keep(call: &Call) -> Outcome<Reply> {
    let (subject, draft): (Subject, Value) = call.json()?;
    let path = &path_of(&subject, &call.session)?;
    if !draft.is_null() {
        store(path, &draft, &call.session)?;
    } else if path.exists() {
        fs::remove_file(path).cannot("remove", path)?;
    }
    Ok(reply::json(Value::Null))
}

/// Those of this folder that have no file.
pub fn list(_: &Call) -> Outcome<Reply> {
    let paths = fs::read_dir(place(".".as_ref())?).into_iter().flatten().flatten().map(|entry| entry.path());
    let finished = paths.filter(|path| path.extension().is_some_and(|extension| extension == "json"));
    Ok(reply::json(finished.filter_map(|path| load(&path).ok()).collect()))
}
