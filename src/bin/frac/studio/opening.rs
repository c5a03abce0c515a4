//! What the page starts from: the command's argument, a file of the folder, or one that is dropped on it.

use std::{
    fs::{self, File},
    io::Read,
    path::Path,
};

use frac::{
    Error, Palette,
    files::{Input, Recipe},
    internal::{Context, Outcome},
};
use serde::Serialize;

use super::{
    call::{First, PageRequest, Session},
    files::{self, PageFile},
    json::PageRecipe,
    reply::{self, Reply},
};
use crate::client::STARTER;

pub const EXTENSIONS: [&str; 6] = ["frm", "jfd", "par", "png", "kfr", "toml"];

fn is_png(path: &Path) -> bool {
    let mut start = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"\x89PNG"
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
        let Some(path) = path else { return Ok(Self::Gallery) };
        let is_new = !path.exists()
            && path.extension().is_some()
            && path.to_str().and_then(frac::library::find).is_none();
        Ok(if !is_entry && (is_new || path.is_file() && is_editable(path, &Input::open(path)?)) {
            Self::File(path.into())
        } else {
            Self::Copy(copy(path)?.into())
        })
    }
}

/// An `Opened` is what the page gets when it opens something.
#[derive(Serialize)]
#[serde(untagged)]
enum Opened {
    File {
        name: String,
        recipe: TextAlone,
        file: PageFile,
    },
    /// A copy has no file to be written back to, so `file` is null.
    Copy {
        name: Option<String>,
        recipe: Box<PageRecipe>,
        file: (),
    },
    Choice {
        entries: Vec<String>,
    },
}

/// A recipe whose settings are all left to the page.
#[derive(Serialize)]
struct TextAlone {
    source: String,
}

fn open_file(session: &Session, path: &Path) -> Outcome<Opened> {
    let file = files::admit(session, path)?;
    let recipe = TextAlone { source: file.text.as_deref().unwrap_or(STARTER).into() };
    Ok(Opened::File { name: file.name.clone(), recipe, file })
}

fn open_copy(name: Option<&str>, recipe: &Recipe) -> Outcome<Opened> {
    Ok(Opened::Copy { name: name.map(String::from), recipe: PageRecipe::of(recipe)?.into(), file: () })
}

/// Returns the picture, or the entries to choose from, until the header `entry` has the number of one.
fn open_entry(input: &Input, call: &PageRequest) -> Outcome<Opened> {
    let (entries, number) = (
        input.entries(),
        call.head.headers.get("entry").and_then(|number| number.to_str().ok()?.parse().ok()),
    );
    match number.or((entries.len() == 1).then_some(0)).and_then(|number: usize| entries.get(number).copied())
    {
        None if !entries.is_empty() => {
            Ok(Opened::Choice { entries: entries.into_iter().map(String::from).collect() })
        }
        entry => open_copy(entry, &input.recipe(entry)?),
    }
}

pub fn first(call: &PageRequest) -> Outcome<Reply> {
    Ok(reply::json(match &call.session.first {
        First::Gallery => None,
        First::File(path) => Some(open_file(&call.session, path)?),
        First::Copy(recipe) => {
            Some(open_copy(Some(recipe.source().name().trim_end_matches(".frm")), recipe)?)
        }
    }))
}

/// Returns the folder's files that have one of the extensions. A link could lead out of it.
fn candidates() -> Outcome<impl Iterator<Item = String>> {
    let entries = fs::read_dir(".").cannot("list", Path::new("the studio's folder"))?.flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    Ok(files.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| {
        name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&&*extension.to_lowercase()))
    }))
}

/// Returns the folder's formulas, and the pictures that remember theirs.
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
        return Err(Error::File(format!("the studio's folder has no formula or picture {name}")));
    }
    let (path, input) = (Path::new(&name), Input::open(&name)?);
    if is_editable(path, &input) { open_file(&call.session, path) } else { open_entry(&input, call) }
        .map(reply::json)
}

/// Returns a file that was dropped on the page. Of a PNG, the start is enough.
pub fn import(call: &PageRequest) -> Outcome<Reply> {
    open_entry(&Input::read("this file", &call.body[..])?, call).map(reply::json)
}

/// Returns the colours of a palette that was dropped on the page.
pub fn palette(call: &PageRequest) -> Outcome<Reply> {
    Ok(reply::json(Palette::parse(&call.body)?.colors()))
}
