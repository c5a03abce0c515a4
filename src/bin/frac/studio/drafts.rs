//! Unsaved work, kept in the user's own folder so that it outlives the server. docs/formats.md says where.
//!
//! Several pages, of one studio or of several, may edit the same formula. So a page replaces or removes only the very
//! draft that it last read or wrote. If that has changed, another page has taken it up, and this one starts a new draft.

use std::{
    fs::{self, DirBuilder, File},
    io::ErrorKind,
    path::{Path, PathBuf, absolute},
    time::UNIX_EPOCH,
};

use frac::{
    Error,
    files::Export,
    internal::{Context, Outcome},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    call::{PageRequest, Session},
    files::hash,
    reply::{self, Reply},
};

/// A `Subject` is what a draft is of.
#[derive(Deserialize)]
#[serde(untagged)]
enum Subject {
    File(usize),
    /// `Copy` stands for the name and the first text of a formula that has no file.
    Copy(String, String),
}

/// Returns a draft's place, which is the same for every spelling of a path, whether or not its file exists.
fn place(path: &Path) -> Outcome<PathBuf> {
    let whole = absolute(path).cannot("find", path)?;
    let beside = || {
        Some(
            whole
                .parent()?
                .canonicalize()
                .ok()?
                .join(whole.file_name()?),
        )
    };
    let real = whole.canonicalize().ok().or_else(beside).unwrap_or(whole);
    let home = dirs::state_dir().or_else(dirs::data_local_dir);
    let home =
        home.ok_or_else(|| Error::File("there is no home folder to keep drafts in".into()))?;
    Ok(home
        .join("frac")
        .join("drafts")
        .join(hash(real.as_os_str().as_encoded_bytes())))
}

/// Names one state of one of a subject's drafts.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Revision {
    /// The first draft of a subject is number 1.
    number: u32,
    hash: String,
}

#[derive(Serialize)]
struct FoundDraft {
    revision: Revision,
    /// This is when it was written, in milliseconds since 1970.
    time: u64,
    draft: Value,
}

/// `Drafts` holds the drafts of one subject, which are `STEM.json`, `STEM.2.json` and so on.
struct Drafts {
    folder: PathBuf,
    stem: String,
}

impl Drafts {
    fn of(subject: &Subject, session: &Session) -> Outcome<Self> {
        let path = match subject {
            Subject::File(id) => place(&session.files.path(*id)?)?,
            Subject::Copy(name, text) => {
                place(".".as_ref())?.join(hash(format!("{name}\n{text}").as_bytes()))
            }
        };
        let stem = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        Ok(Self {
            folder: path.parent().unwrap_or(&path).into(),
            stem,
        })
    }

    fn path(&self, number: u32) -> PathBuf {
        let stem = &self.stem;
        self.folder.join(if number == 1 {
            format!("{stem}.json")
        } else {
            format!("{stem}.{number}.json")
        })
    }

    fn numbers(&self) -> Vec<u32> {
        let number = |name: &str| match name.strip_prefix(&self.stem)?.strip_suffix(".json")? {
            "" => Some(1),
            number => number.strip_prefix('.')?.parse().ok(),
        };
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries
            .filter_map(|entry| number(entry.file_name().to_str()?))
            .collect()
    }

    fn load(&self, number: u32) -> Outcome<Option<FoundDraft>> {
        let path = &self.path(number);
        let bytes = match fs::read(path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.cannot("read", path)?,
        };
        let age = path
            .metadata()
            .and_then(|found| found.modified())
            .ok()
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Ok(Some(FoundDraft {
            revision: Revision {
                number,
                hash: hash(&bytes),
            },
            time: age.unwrap_or_default().as_millis() as u64,
            draft: serde_json::from_slice(&bytes).cannot("read", path)?,
        }))
    }

    fn holds(&self, revision: &Revision) -> bool {
        fs::read(self.path(revision.number)).is_ok_and(|bytes| hash(&bytes) == revision.hash)
    }

    /// Creates the folder, and keeps other studios out of it for as long as the returned file is open.
    fn lock(&self) -> Outcome<File> {
        let mut folders = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        folders
            .recursive(true)
            .create(&self.folder)
            .cannot("create", &self.folder)?;
        let path = &self.folder.join("lock");
        let file = File::create(path).cannot("create", path)?;
        // Some network file systems have no locks. A page mends what a race costs it at its next check.
        file.lock().ok();
        Ok(file)
    }
}

/// Replies with a subject's drafts, the latest first.
pub fn read(call: &PageRequest) -> Outcome<Reply> {
    let (drafts, mut found) = (Drafts::of(&call.json()?, &call.session)?, Vec::new());
    for number in drafts.numbers() {
        found.extend(drafts.load(number)?);
    }
    found.sort_by_key(|found| std::cmp::Reverse(found.time));
    Ok(reply::json(found))
}

/// Replies with whether a draft is still as the page left it.
pub fn check(call: &PageRequest) -> Outcome<Reply> {
    let (subject, revision): (Subject, Revision) = call.json()?;
    Ok(reply::json(
        Drafts::of(&subject, &call.session)?.holds(&revision),
    ))
}

/// Stores a draft in place of the page's last one, and replies with its revision. Null only removes the last one.
pub fn keep(call: &PageRequest) -> Outcome<Reply> {
    let (subject, last, draft): (Subject, Option<Revision>, Value) = call.json()?;
    let drafts = Drafts::of(&subject, &call.session)?;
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
    let number = own
        .or_else(|| (1..).find(|number| !taken.contains(number)))
        .unwrap_or(1);
    let text = draft.to_string();
    Export::new()
        .cleanup(call.session.cleanup.clone())
        .bytes(text.as_bytes(), drafts.path(number))?;
    Ok(reply::json(Revision {
        number,
        hash: hash(text.as_bytes()),
    }))
}

/// Replies with the drafts of this folder that have no file.
pub fn list(_: &PageRequest) -> Outcome<Reply> {
    let paths = fs::read_dir(place(".".as_ref())?)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let finished = paths.filter(|path| {
        path.extension()
            .is_some_and(|extension| extension == "json")
    });
    Ok(reply::json(
        finished
            .filter_map(|path| serde_json::from_slice::<Value>(&fs::read(path).ok()?).ok())
            .collect::<Vec<_>>(),
    ))
}
