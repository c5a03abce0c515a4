//! Converts between paths and `file:` URIs, and gives each bundled module a file for an editor to open.

use std::{
    fs,
    path::{Path, PathBuf, absolute},
};

use frac::{
    Error,
    files::Export,
    internal::{Context, Outcome, analysis::DefinitionSite},
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':');

/// A text that has never been saved has no path.
pub fn to_path(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let rest = rest
        .strip_prefix("//localhost")
        .or(rest.strip_prefix("//").filter(|path| path.starts_with('/')))
        .unwrap_or(rest);
    let path = percent_decode_str(rest).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    Some(if has_drive { &path[1..] } else { &path }.into())
}

pub fn from_path(path: &Path) -> String {
    let path = absolute(path)
        .unwrap_or_else(|_| path.into())
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    format!(
        "file:///{}",
        utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)
    )
}

pub fn of_module(place: &DefinitionSite) -> Outcome<String> {
    let Some(name) = &place.bundled else {
        return Ok(from_path(place.source.name().as_ref()));
    };
    let home = dirs::cache_dir()
        .ok_or_else(|| Error::File("there is no home folder to show a bundled module in".into()))?;
    let (folder, text) = (
        &home.join("frac").join("bundled-modules"),
        place.source.text().as_bytes(),
    );
    let path = &folder.join(format!("{name}.frm"));
    if fs::read(path).ok().as_deref() != Some(text) {
        fs::create_dir_all(folder).cannot("create", folder)?;
        // An earlier release's copy may be there, and read-only.
        fs::remove_file(path).ok();
        Export::new().bytes(text, path)?;
        // An editor then warns that a change to it would do nothing.
        let mut permissions = path.metadata().cannot("read", path)?.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(path, permissions).cannot("protect", path)?;
    }
    Ok(from_path(path))
}
