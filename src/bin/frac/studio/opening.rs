//! What the page opens from the disk: the command's argument, or a file of the folder.

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use frac::{
    Error, Palette,
    files::{Input, Recipe},
    internal::{
        Context, Outcome,
        handlers::{EXTENSIONS, PALETTE_EXTENSIONS, STARTER, open_copy, open_entry},
    },
};
use serde::Serialize;

use super::{
    files::{self, PageFile},
    reply::{self, Reply},
    session::{FOLDER, First, PageRequest, Session},
};

impl First {
    /// Decides what the command's argument is. `copy` opens anything but a text in frac's language, which an entry of a
    /// file never is.
    pub fn of(
        path: Option<&Path>,
        is_entry: bool,
        copy: impl FnOnce(&Path) -> Outcome<Recipe>,
    ) -> Outcome<Self> {
        let Some(path) = path else {
            return Ok(Self::Gallery);
        };

        // A missing name with no extension is more likely a misspelt bundled one, and gets that error from `copy`.
        let is_bundled = path.to_str().and_then(frac::library::find).is_some();
        let is_new = !path.exists() && path.extension().is_some() && !is_bundled;
        if !is_entry && (is_new || path.is_file() && is_editable(path, &Input::open(path)?)) {
            return Ok(Self::File(path.into()));
        }
        Ok(Self::Copy(copy(path)?.into()))
    }
}

/// An `Opening` of the page's `api.js`, for a file that it may write back.
#[derive(Serialize)]
struct OpenedFile {
    name: String,
    recipe: TextAlone,
    file: PageFile,
}

/// A recipe with no settings, and the text's own view.
#[derive(Serialize)]
struct TextAlone {
    source: String,
}

/// Replies with what the command's argument opens, or with null for the gallery.
pub fn first(request: &PageRequest) -> Outcome<Reply> {
    match &request.session.first {
        First::Gallery => Ok(reply::json(())),
        First::File(path) => open_file(&request.session, path),
        First::Copy(recipe) => {
            let name = recipe.source().name().trim_end_matches(".frm");
            open_copy(Some(name), recipe).map(reply::of)
        }
    }
}

/// Opens a writable file again, by its number, as it is now.
pub fn reopen(request: &PageRequest) -> Outcome<Reply> {
    open_file(
        &request.session,
        &request.session.files.path(request.json()?)?,
    )
}

/// Replies with the names of the folder's formulas, locations, palettes, and PNGs with embedded settings.
pub fn list(request: &PageRequest) -> Outcome<Reply> {
    let mut names = files_with(&PALETTE_EXTENSIONS)?;
    for name in files_with(&EXTENSIONS)? {
        request.stop.check()?;
        // Most files of these kinds are nothing of frac's.
        let is_listed = match extension(&name).as_str() {
            "png" => is_png(name.as_ref()) && Input::open(&name).is_ok(),
            "toml" | "jpg" | "jpeg" => {
                Input::open(&name).is_ok_and(|input| input.location_notes().is_some())
            }
            _ => true,
        };
        if is_listed {
            names.push(name);
        }
    }
    Ok(reply::json(names))
}

/// Opens a formula or a picture of the folder, by its name.
pub fn open(request: &PageRequest) -> Outcome<Reply> {
    let name = requested_file(request, &EXTENSIONS, "formula or picture")?;
    let path = Path::new(&name);
    let input = Input::open(path)?;
    if is_editable(path, &input) {
        return open_file(&request.session, path);
    }
    open_entry(input, &request.for_handler()).map(reply::of)
}

/// Replies with the colours of a palette of the folder.
pub fn open_palette(request: &PageRequest) -> Outcome<Reply> {
    let name = requested_file(request, &PALETTE_EXTENSIONS, "palette")?;
    Ok(reply::json(Palette::open(name)?.colors()))
}

fn open_file(session: &Session, path: &Path) -> Outcome<Reply> {
    let file = files::admit(session, path)?;
    let source = file.text.as_deref().unwrap_or(STARTER).into();
    Ok(reply::json(OpenedFile {
        name: file.name.clone(),
        recipe: TextAlone { source },
        file,
    }))
}

/// Returns the name that is the request's body. It must be one that the folder lists, so that no path is ever followed.
fn requested_file(request: &PageRequest, extensions: &[&str], kind: &str) -> Outcome<String> {
    let name: String = request.json()?;
    if !files_with(extensions)?.contains(&name) {
        return Err(Error::File(format!(
            "the studio's folder has no {kind} {name}"
        )));
    }
    Ok(name)
}

/// Returns the folder's files that have one of the extensions. Links are left out, since one could lead elsewhere.
fn files_with(extensions: &[&str]) -> Outcome<Vec<String>> {
    let entries = fs::read_dir(FOLDER).cannot("list", Path::new("the studio's folder"))?;
    Ok(entries
        .flatten()
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| extensions.contains(&extension(name).as_str()))
        .collect())
}

/// Returns what follows the last dot, in lower case.
fn extension(name: &str) -> String {
    name.rsplit_once('.').unwrap_or_default().1.to_lowercase()
}

fn is_png(path: &Path) -> bool {
    let mut start = [0; 4];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == *b"\x89PNG"
}

/// Whether a file, which `input` has read, is a text in frac's language.
fn is_editable(path: &Path, input: &Input) -> bool {
    !is_png(path) && input.entries().is_empty() && input.location_notes().is_none()
}
