//! Save as: makes a new formula file in the studio's folder, with the modules that it needs. Nothing is overwritten.

use std::{
    collections::BTreeMap,
    fs,
    path::{Component, Path},
};

use frac::{
    Error, Source,
    internal::{Context, Outcome},
};
use serde::{Deserialize, Serialize};

use super::{
    files::{self, PageFile},
    reply::{self, Reply},
    session::{FOLDER, PageRequest, Session},
};
use crate::client;

#[derive(Deserialize)]
struct NewFormula {
    name: String,
    text: String,
    /// The text of each module, by its path from the folder. A stranger's link may have chosen both.
    #[serde(default)]
    modules: BTreeMap<String, String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Created<'a> {
    File(PageFile),
    /// Nothing was written, since this module cannot have its path. The page may try again with other paths.
    Refused {
        blocked: &'a str,
    },
}

/// How things stand at the path where the new formula will look for a module.
enum Standing {
    /// It will find this very text.
    Present,
    /// The module can be written there.
    Free,
    /// Something else is there, or the studio does not write to such a path.
    Blocked,
}

/// Writes a [`NewFormula`], and replies with what was [`Created`].
pub fn create(request: &PageRequest) -> Outcome<Reply> {
    let NewFormula {
        name,
        text,
        modules,
    } = request.json()?;
    if !is_plain(&name) {
        return Err(Error::Usage(
            "give a plain name, like mine.frm: the file goes into the studio's folder".into(),
        ));
    }
    let name = if is_formula(&name) {
        name
    } else {
        name + ".frm"
    };

    // Every module is looked at before anything is written.
    let mut new_files = vec![(Path::new(&name), &text)];
    for (path, text) in &modules {
        match standing(&request.session, path, text) {
            Standing::Present => {}
            Standing::Free if *path != name => new_files.push((Path::new(path), text)),
            _ => return Ok(reply::json(Created::Refused { blocked: path })),
        }
    }

    // A formula without its modules is of no use, and would be in the way of the next attempt.
    for (count, (path, text)) in new_files.iter().enumerate() {
        if let Err(failure) = write_new(path, text) {
            for (written, _) in &new_files[..count] {
                fs::remove_file(written).ok();
            }
            return Err(failure);
        }
    }
    let file = files::admit(&request.session, Path::new(&name))?;
    Ok(reply::json(Created::File(file)))
}

/// Replies with whether the folder has anything of this name, so that the page's command can avoid it.
pub fn exists(request: &PageRequest) -> Outcome<Reply> {
    let name: String = request.json()?;
    let path = Path::new(&name);
    let is_in_folder = path.file_name() == Some(path.as_os_str());
    Ok(reply::json(is_in_folder && is_taken(path)))
}

fn standing(session: &Session, path: &str, text: &str) -> Standing {
    let relative = Path::new(path);
    if !relative
        .components()
        .all(|part| matches!(part, Component::Normal(_)))
    {
        return Standing::Blocked;
    }

    // The compiler takes the first file that it finds, in this order.
    let mut folders = [Path::new(FOLDER)]
        .into_iter()
        .chain(session.include.iter().map(AsRef::as_ref));
    let first = folders.find(|folder| is_taken(&folder.join(relative)));
    if first
        .and_then(|folder| text_within(folder, relative))
        .as_deref()
        == Some(text)
    {
        return Standing::Present;
    }

    // Only formula files are written, so no module can pose as a script, or as another program's settings.
    let is_harmless = is_formula(path) && path.split('/').all(is_plain);
    let is_real_folder = |folder: &Path| {
        folder
            .symlink_metadata()
            .map_or(true, |found| found.is_dir())
    };
    if is_harmless && !is_taken(relative) && relative.ancestors().skip(1).all(is_real_folder) {
        Standing::Free
    } else {
        Standing::Blocked
    }
}

/// Reads a file as the compiler would read a module: not if a link leads out of the folder.
fn text_within(folder: &Path, relative: &Path) -> Option<String> {
    let real = folder.join(relative).canonicalize().ok()?;
    if !real.is_file() || !real.starts_with(folder.canonicalize().ok()?) {
        return None;
    }
    Some(Source::from_bytes("", &fs::read(real).ok()?).text().into())
}

fn write_new(path: &Path, text: &str) -> Outcome {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).cannot("create", folder)?;
    }
    client::create(path, text.as_bytes())
}

/// Whether there is a file, a folder or a link, even a broken one.
fn is_taken(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Whether a name stays in its folder on every system, is not hidden, and cannot be taken for a flag.
fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with(['.', '-'])
        && !name.contains(|c: char| c.is_control() || "/\\:".contains(c))
}

fn is_formula(name: &str) -> bool {
    name.ends_with(".frm") || name.ends_with(".jfd")
}
