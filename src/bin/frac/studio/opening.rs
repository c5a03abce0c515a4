//! What the page starts from: the command's argument, or a file of the folder.

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use frac::{
    Error,
    files::{Input, Recipe},
    internal::{
        Context, Outcome,
        handlers::{EXTENSIONS, STARTER, open_copy, open_entry},
    },
};
use serde::Serialize;

use super::{
    call::{First, PageRequest, Session},
    files::{self, PageFile},
    reply::{self, Reply},
};
fn is_png(path: &Path) -> bool {
    let mut start = [0; 4];
    File::open(path)
        .and_then(|mut file| file.read_exact(&mut start))
        .is_ok()
        && start == *b"\x89PNG"
}

/// Whether a file, which `input` has read, is a text in frac's language.
fn is_editable(path: &Path, input: &Input) -> bool {
    !is_png(path) && input.entries().is_empty() && input.location_notes().is_none()
}

impl First {
    /// `copy` opens what is not a text in frac's language, as an entry of a file never is.
    pub fn of(
        path: Option<&Path>,
        is_entry: bool,
        copy: impl FnOnce(&Path) -> Outcome<Recipe>,
    ) -> Outcome<Self> {
        let Some(path) = path else {
            return Ok(Self::Gallery);
        };
        let is_new = !path.exists()
            && path.extension().is_some()
            && path.to_str().and_then(frac::library::find).is_none();
        Ok(
            if !is_entry && (is_new || path.is_file() && is_editable(path, &Input::open(path)?)) {
                Self::File(path.into())
            } else {
                Self::Copy(copy(path)?.into())
            },
        )
    }
}

/// An `OpenedFile` is what the page gets when it opens a file that it may write back.
#[derive(Serialize)]
struct OpenedFile {
    name: String,
    recipe: TextAlone,
    file: PageFile,
}

/// `TextAlone` is a recipe whose settings are all left to the page.
#[derive(Serialize)]
struct TextAlone {
    source: String,
}

fn open_file(session: &Session, path: &Path) -> Outcome<Reply> {
    let file = files::admit(session, path)?;
    let recipe = TextAlone {
        source: file.text.as_deref().unwrap_or(STARTER).into(),
    };
    Ok(reply::json(OpenedFile {
        name: file.name.clone(),
        recipe,
        file,
    }))
}

pub fn first(call: &PageRequest) -> Outcome<Reply> {
    match &call.session.first {
        First::Gallery => Ok(reply::json(())),
        First::File(path) => open_file(&call.session, path),
        First::Copy(recipe) => open_copy(
            Some(recipe.source().name().trim_end_matches(".frm")),
            recipe,
        )
        .map(reply::of),
    }
}

/// Returns the folder's files that have one of the extensions. A link could lead out of it.
fn candidates() -> Outcome<impl Iterator<Item = String>> {
    let entries = fs::read_dir(".")
        .cannot("list", Path::new("the studio's folder"))?
        .flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    Ok(files
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| {
            name.rsplit_once('.')
                .is_some_and(|(_, extension)| EXTENSIONS.contains(&&*extension.to_lowercase()))
        }))
}

/// Returns the folder's formulas, and its PNGs with embedded settings.
pub fn list(call: &PageRequest) -> Outcome<Reply> {
    let mut names = Vec::new();
    for name in candidates()? {
        call.stop.check()?;
        // Most files of these two kinds are nothing of frac's.
        let is_listed = match name.to_lowercase().rsplit('.').next() {
            Some("png") => is_png(name.as_ref()) && Input::open(&name).is_ok(),
            Some("toml") => Input::open(&name).is_ok(),
            _ => true,
        };
        if is_listed {
            names.push(name);
        }
    }
    Ok(reply::json(names))
}

pub fn open(call: &PageRequest) -> Outcome<Reply> {
    let name: String = call.json()?;
    if !candidates()?.any(|known| known == name) {
        return Err(Error::File(format!(
            "the studio's folder has no formula or picture {name}"
        )));
    }
    let (path, input) = (Path::new(&name), Input::open(&name)?);
    if is_editable(path, &input) {
        return open_file(&call.session, path);
    }
    open_entry(&input, call.for_handler().entry).map(reply::of)
}
