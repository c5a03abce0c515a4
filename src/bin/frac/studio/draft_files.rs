//! Where drafts lie on the disk: in the user's own folder, so that they outlive the server. docs/formats.md has the layout.

use std::{
    collections::BTreeSet,
    fs::{self, DirBuilder, File},
    path::{Path, PathBuf, absolute},
    time::UNIX_EPOCH,
};

use frac::{
    Error,
    internal::{Context, Outcome},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{files::hash, session::FOLDER};

/// One state of one of a formula's drafts.
#[derive(Serialize, Deserialize)]
pub struct Revision {
    /// Which of the formula's drafts, counted from 1.
    pub number: u32,
    /// The hash of the draft's file.
    pub hash: String,
}

/// A draft as it was read.
#[derive(Serialize)]
pub struct Found {
    revision: Revision,
    /// When it was written, in milliseconds since 1970.
    pub time: u64,
    /// What the page stored, or null if the file is damaged.
    pub draft: Value,
}

/// The files of one formula's drafts, which are `STEM.json`, `STEM.2.json` and so on. There may be none.
#[derive(PartialEq)]
pub struct DraftFiles {
    folder: PathBuf,
    /// A hash of what tells the formula from others.
    stem: String,
}

impl DraftFiles {
    /// Returns those of a formula's file, by any spelling of its path, and whether or not it exists.
    pub fn of_file(path: &Path) -> Outcome<Self> {
        Ok(Self {
            folder: home()?,
            stem: hash_of_path(path)?,
        })
    }

    /// Returns those of a formula that has no file, which is known by the name and the text that it started with.
    pub fn of_copy(name: &str, text: &str) -> Outcome<Self> {
        Ok(Self {
            folder: folder_of_copies()?,
            stem: hash(format!("{name}\n{text}").as_bytes()),
        })
    }

    /// Returns those of every file that has a draft, from any folder.
    pub fn of_all_files() -> Outcome<Vec<Self>> {
        Ok(Self::all_in(&home()?))
    }

    /// Returns those of every copy that a studio in this folder has left a draft of.
    pub fn of_all_copies() -> Outcome<Vec<Self>> {
        Ok(Self::all_in(&folder_of_copies()?))
    }

    fn all_in(folder: &Path) -> Vec<Self> {
        let stems: BTreeSet<_> = names_in(folder).map(|(stem, _)| stem).collect();
        let of_stem = |stem| Self {
            folder: folder.into(),
            stem,
        };
        stems.into_iter().map(of_stem).collect()
    }

    pub fn path(&self, number: u32) -> PathBuf {
        let stem = &self.stem;
        self.folder.join(match number {
            1 => format!("{stem}.json"),
            _ => format!("{stem}.{number}.json"),
        })
    }

    /// Returns the numbers of the drafts that exist, in no order.
    pub fn numbers(&self) -> Vec<u32> {
        let own = names_in(&self.folder).filter(|(stem, _)| *stem == self.stem);
        own.map(|(_, number)| number).collect()
    }

    /// Reads all the drafts. One that is damaged is among them, so that the page can say so, and costs no other.
    pub fn load(&self) -> Vec<Found> {
        self.numbers()
            .into_iter()
            .filter_map(|number| self.load_one(number))
            .collect()
    }

    /// Returns `None` if another page has just removed it.
    fn load_one(&self, number: u32) -> Option<Found> {
        let path = &self.path(number);
        let modified = path.metadata().ok()?.modified().unwrap_or(UNIX_EPOCH);
        let bytes = fs::read(path).unwrap_or_default();
        Some(Found {
            revision: Revision {
                number,
                hash: hash(&bytes),
            },
            time: modified
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default()
                .as_millis() as u64,
            draft: serde_json::from_slice(&bytes).unwrap_or_default(),
        })
    }

    /// Whether a draft is still in this state.
    pub fn holds(&self, revision: &Revision) -> bool {
        fs::read(self.path(revision.number)).is_ok_and(|bytes| hash(&bytes) == revision.hash)
    }

    /// Creates the folder, and keeps other studios out of it for as long as the returned file is open.
    pub fn lock(&self) -> Outcome<File> {
        // Unsaved work is private, whatever the umask.
        let mut folders = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folders, 0o700);
        folders
            .recursive(true)
            .create(&self.folder)
            .cannot("create", &self.folder)?;

        // Some network file systems have no locks. A page mends what a race costs it at its next check.
        let path = &self.folder.join("lock");
        let file = File::create(path).cannot("create", path)?;
        file.lock().ok();
        Ok(file)
    }
}

/// Returns the folder that all drafts are in or below.
fn home() -> Outcome<PathBuf> {
    let missing = || Error::File("there is no home folder to keep drafts in".into());
    let state = dirs::state_dir()
        .or_else(dirs::data_local_dir)
        .ok_or_else(missing)?;
    Ok(state.join("frac").join("drafts"))
}

fn folder_of_copies() -> Outcome<PathBuf> {
    Ok(home()?.join(hash_of_path(Path::new(FOLDER))?))
}

/// Hashes a real path. Of a file that does not exist, only the folder can be resolved.
fn hash_of_path(path: &Path) -> Outcome<String> {
    let whole = absolute(path).cannot("find", path)?;
    let in_real_folder = || {
        Some(
            whole
                .parent()?
                .canonicalize()
                .ok()?
                .join(whole.file_name()?),
        )
    };
    let real = whole
        .canonicalize()
        .ok()
        .or_else(in_real_folder)
        .unwrap_or(whole);
    Ok(hash(real.as_os_str().as_encoded_bytes()))
}

/// Returns the stem and the number of each draft in a folder, and none if that does not exist.
fn names_in(folder: &Path) -> impl Iterator<Item = (String, u32)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| {
        let name = entry.file_name();
        let name = name.to_str()?.strip_suffix(".json")?;
        let (stem, number) = name.split_once('.').unwrap_or((name, "1"));
        Some((stem.into(), number.parse().ok()?))
    })
}
