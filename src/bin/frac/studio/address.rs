//! Remembers where the user's static studio is hosted, which is where shared links lead.

use std::{fs, io::ErrorKind, path::PathBuf};

use frac::{
    Error,
    internal::{Context, Outcome},
};

use super::{
    reply::{self, Reply},
    session::PageRequest,
};

const FILE_NAME: &str = "studio-address";

/// Returns frac's folder in the user's configuration, which need not exist yet.
fn folder() -> Outcome<PathBuf> {
    let missing = || Error::File("there is no home folder to keep the address in".into());
    Ok(dirs::config_dir().ok_or_else(missing)?.join("frac"))
}

/// Replies with the address, which is empty until the user has given one.
pub fn read(_: &PageRequest) -> Outcome<Reply> {
    let path = &folder()?.join(FILE_NAME);
    match fs::read_to_string(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(reply::json("")),
        text => Ok(reply::json(text.cannot("read", path)?.trim())),
    }
}

/// Stores the address that is the request's body, for this studio and all later ones.
pub fn keep(request: &PageRequest) -> Outcome<Reply> {
    let address: String = request.json()?;
    let folder = &folder()?;
    fs::create_dir_all(folder).cannot("create", folder)?;
    request
        .session
        .write(&folder.join(FILE_NAME), format!("{address}\n").as_bytes())?;
    Ok(reply::json(()))
}
