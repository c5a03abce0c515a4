//! The requests that read, keep and list unsaved work. What a draft holds is up to the page.
//!
//! Several pages, of one studio or of several, may edit the same formula. So a page replaces or removes only the very
//! draft that it last read or wrote. If that has changed, another page has taken it up, and this one starts a new draft.

use std::{
    cmp::Reverse,
    fs,
    path::{Path, PathBuf},
};

use frac::internal::{Context, Outcome};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    draft_files::{DraftFiles, Found, Revision},
    files::{self, PageFile, hash},
    reply::{self, Reply},
    session::{PageRequest, Session},
};

/// The formula that a draft is of.
#[derive(Deserialize)]
#[serde(untagged)]
enum Subject {
    /// The number of a writable file.
    File(usize),
    /// The name and the first text of a formula that has no file.
    Copy(String, String),
}

impl Subject {
    fn drafts(&self, session: &Session) -> Outcome<DraftFiles> {
        match self {
            Self::File(id) => DraftFiles::of_file(&session.files.path(*id)?),
            Self::Copy(name, text) => DraftFiles::of_copy(name, text),
        }
    }
}

/// Replies with a subject's drafts, the latest first.
pub fn read(request: &PageRequest) -> Outcome<Reply> {
    let subject: Subject = request.json()?;
    let mut found = subject.drafts(&request.session)?.load();
    found.sort_by_key(|found| Reverse(found.time));
    Ok(reply::json(found))
}

/// Replies with whether a draft is still as the page left it.
pub fn check(request: &PageRequest) -> Outcome<Reply> {
    let (subject, revision): (Subject, Revision) = request.json()?;
    Ok(reply::json(
        subject.drafts(&request.session)?.holds(&revision),
    ))
}

/// Stores a draft in place of the page's last one, and replies with its revision. Null only removes the last one.
pub fn keep(request: &PageRequest) -> Outcome<Reply> {
    let (subject, last, draft): (Subject, Option<Revision>, Value) = request.json()?;
    let drafts = subject.drafts(&request.session)?;
    let _lock = drafts.lock()?;
    let own = last
        .filter(|last| drafts.holds(last))
        .map(|last| last.number);

    if draft.is_null() {
        if let Some(path) = &own.map(|number| drafts.path(number)) {
            fs::remove_file(path).cannot("remove", path)?;
        }
        return Ok(reply::json(Value::Null));
    }

    let taken = drafts.numbers();
    let first_free = || (1..).find(|number| !taken.contains(number));
    let number = own.or_else(first_free).unwrap_or(1);
    let text = draft.to_string();
    request
        .session
        .write(&drafts.path(number), text.as_bytes())?;
    Ok(reply::json(Revision {
        number,
        hash: hash(text.as_bytes()),
    }))
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    found: Found,
    /// `None` for a copy, whose draft says itself what it started from.
    file: Option<PageFile>,
}

/// Replies with the drafts that no file of the folder leads to: those of copies, and those of [`unlisted_file`]s.
pub fn list(request: &PageRequest) -> Outcome<Reply> {
    let session = &request.session;
    let mut listed = Vec::new();
    for drafts in DraftFiles::of_all_copies()? {
        listed.extend(
            drafts
                .load()
                .into_iter()
                .map(|found| Listed { found, file: None }),
        );
    }
    for drafts in DraftFiles::of_all_files()? {
        for found in drafts.load() {
            let path = unlisted_file(session, &drafts, &found);
            if let Some(file) = path.and_then(|path| files::admit(session, &path).ok()) {
                listed.push(Listed {
                    found,
                    file: Some(file),
                });
            }
        }
    }
    Ok(reply::json(listed))
}

/// Returns the file that a draft is of, if this studio may write it but its folder does not show it: because it has
/// never been saved, has been removed, or is the command's argument and lies elsewhere.
fn unlisted_file(session: &Session, drafts: &DraftFiles, found: &Found) -> Option<PathBuf> {
    let is_subject = |path: &Path| DraftFiles::of_file(path).is_ok_and(|own| own == *drafts);

    // A hash cannot be turned back into a path, so it is tried on the open files, and on the draft's name in this folder.
    let name = found.draft["name"]
        .as_str()
        .and_then(|name| Path::new(name).file_name());
    let missing = name
        .map(PathBuf::from)
        .filter(|path| path.symlink_metadata().is_err());
    let path = session
        .files
        .paths()
        .into_iter()
        .chain(missing)
        .find(|path| is_subject(path))?;

    let in_folder = Path::new(path.file_name()?);
    let is_listed = in_folder.is_file() && is_subject(in_folder);
    (!is_listed).then_some(path)
}
