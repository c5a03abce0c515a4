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

/// What is percent-encoded in a path: all but `/`, a drive's `:` and the characters that a URI leaves unreserved.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b':');

/// Where a document is, as far as its URI tells.
pub enum Origin {
    /// A file, which other documents may include.
    File(PathBuf),
    /// A text that has never been saved.
    Unsaved,
    /// A text from elsewhere, such as an earlier version under `git:`. The URI's path is likely that of the file which
    /// it is a version of, so its modules are looked for there.
    Elsewhere(PathBuf),
}

impl Origin {
    pub fn of(uri: &str) -> Self {
        let Some((scheme, rest)) = uri.split_once(':') else {
            return Self::Unsaved;
        };
        match scheme.to_ascii_lowercase().as_str() {
            "file" => Self::File(to_path(rest)),
            "untitled" => Self::Unsaved,
            _ => Self::Elsewhere(to_path(rest.split(['?', '#']).next().unwrap_or(rest))),
        }
    }

    /// Returns the folder in which the document's modules are.
    pub fn folder(&self) -> Option<&Path> {
        match self {
            // A relative path would mean the folder that the server happened to start in.
            Self::File(path) | Self::Elsewhere(path) => {
                path.parent().filter(|folder| folder.has_root())
            }
            Self::Unsaved => None,
        }
    }
}

/// Converts what follows the scheme of a URI. Another host stays at the front, as `//host/path`: that is the path by
/// which Windows reaches it, and [`from_path`] makes it a host again.
fn to_path(rest: &str) -> PathBuf {
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", rest),
    };
    let host = percent_decode_str(host).decode_utf8_lossy();
    let path = percent_decode_str(path).decode_utf8_lossy();
    if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
        return format!("//{host}{path}").into();
    }
    // `/C:/a.frm` stands for `C:/a.frm`.
    let has_drive = cfg!(windows) && path.starts_with('/') && path.get(2..3) == Some(":");
    path[usize::from(has_drive)..].into()
}

/// Returns the `file:` URI of a path.
pub fn from_path(path: &Path) -> String {
    let path = absolute(path).unwrap_or_else(|_| path.into());
    let path = path
        .to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/");
    let escaped = utf8_percent_encode(path.trim_start_matches('/'), ESCAPED);
    let has_host = path.starts_with("//");
    if has_host {
        format!("file://{escaped}")
    } else {
        format!("file:///{escaped}")
    }
}

/// Returns the URI of a module that is not open.
///
/// # Errors
///
/// Fails if the module is a bundled one, and its copy cannot be written.
pub fn of_module(site: &DefinitionSite) -> Outcome<String> {
    Ok(match &site.bundled {
        Some(name) => from_path(&cached_copy(name, site.source.text())?),
        None => from_path(site.source.name().as_ref()),
    })
}

/// Returns the path of a bundled module in the user's cache, and first writes it there unless it is up to date.
fn cached_copy(name: &str, text: &str) -> Outcome<PathBuf> {
    let cache = dirs::cache_dir()
        .ok_or_else(|| Error::File("there is no home folder to show a bundled module in".into()))?;
    let folder = cache.join("frac").join("bundled-modules");
    let path = folder.join(format!("{name}.frm"));
    if fs::read(&path).is_ok_and(|saved| saved == text.as_bytes()) {
        return Ok(path);
    }

    // An earlier release's copy may be there, and read-only.
    fs::create_dir_all(&folder).cannot("create", &folder)?;
    fs::remove_file(&path).ok();
    Export::new().bytes(text.as_bytes(), &path)?;

    // A change to the copy would do nothing, and an editor warns of a change to a read-only file.
    let mut permissions = path.metadata().cannot("read", &path)?.permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).cannot("protect", &path)?;
    Ok(path)
}
