//! Remembers where the user's static studio is hosted, which is where shared links lead.

use std::{fs, io::ErrorKind, path::PathBuf};

use frac::{
    Error,
    files::Export,
    internal::{Context, Outcome},
};

use super::{
    call::PageRequest,
    reply::{self, Reply},
};

fn folder() -> Outcome<PathBuf> {
    let home = dirs::config_dir()
        .ok_or_else(|| Error::File("there is no home folder to keep the address in".into()));
    Ok(home?.join("frac"))
}

const FILE_NAME: &str = "studio-address";

/// Replies with the address, which is empty until the user has given one.
pub fn read(_: &PageRequest) -> Outcome<Reply> {
    let path = &folder()?.join(FILE_NAME);
    match fs::read_to_string(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(reply::json("")),
        text => Ok(reply::json(text.cannot("read", path)?.trim())),
    }
}

pub fn keep(call: &PageRequest) -> Outcome<Reply> {
    let (address, folder): (String, _) = (call.json()?, &folder()?);
    fs::create_dir_all(folder).cannot("create", folder)?;
    let export = Export::new().cleanup(call.session.cleanup.clone());
    export.bytes(format!("{address}\n").as_bytes(), folder.join(FILE_NAME))?;
    Ok(reply::json(()))
}
