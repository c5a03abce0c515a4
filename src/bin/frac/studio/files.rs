//! Watches and saves the user's formula files.
//!
//! A file's *version* is the hash of its bytes. A save names the version that it replaces, and is turned down if the file
//! has changed since.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Mutex,
};

use frac::{
    Source,
    internal::{Context, Outcome, handlers, lock},
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    encoding::encode_like,
    reply::{self, Reply},
    session::{MAX_REQUEST_BYTES, PageRequest, Session},
};

/// The most to read of a file: room for the longest text that the page could save, as UTF-16.
const MAX_FILE_BYTES: u64 = 2 * MAX_REQUEST_BYTES as u64;

/// A writable file as it was at one moment.
struct Snapshot {
    id: usize,
    path: PathBuf,
    /// `None` if there was no file.
    bytes: Option<Vec<u8>>,
}

/// The version of a file that the page has seen.
#[derive(Deserialize)]
struct KnownVersion {
    id: usize,
    version: Option<String>,
}

/// A file as the page sees it. One that does not exist has no version and no text.
#[derive(Serialize)]
pub struct PageFile {
    id: usize,
    /// Its path, as the user gave it.
    pub name: String,
    version: Option<String>,
    /// Decoded, with `\n` for each line end.
    pub text: Option<String>,
}

/// Returns the SHA-256 in hexadecimal. Drafts store it and are named by it, so it cannot change.
pub fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

impl Snapshot {
    fn take(session: &Session, id: usize) -> Outcome<Self> {
        let path = session.files.path(id)?;
        let bytes = read_if_there(&path).cannot("read", &path)?;
        Ok(Self { id, path, bytes })
    }

    fn version(&self) -> Option<String> {
        self.bytes.as_deref().map(hash)
    }

    fn for_page(&self) -> PageFile {
        let decode = |bytes| Source::from_bytes("", bytes).text().into();
        PageFile {
            id: self.id,
            name: self.path.to_string_lossy().into(),
            version: self.version(),
            text: self.bytes.as_deref().map(decode),
        }
    }
}

fn read_if_there(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let file = match File::open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// Lets the page write to a file, and gives it as it is now.
pub fn admit(session: &Session, path: &Path) -> Outcome<PageFile> {
    Ok(Snapshot::take(session, session.files.admit(path))?.for_page())
}

/// Replies with the file, or with null if it is the version that the page knows.
pub fn watch(request: &PageRequest) -> Outcome<Reply> {
    let known: KnownVersion = request.json()?;
    let file = Snapshot::take(&request.session, known.id)?;
    let has_changed = file.version() != known.version;
    Ok(reply::json(has_changed.then(|| file.for_page())))
}

/// Replies with one version for all of a recipe's modules. The page compiles again when that changes.
pub fn watch_modules(request: &PageRequest) -> Outcome<Reply> {
    let state = handlers::state_of_modules(&request.for_handler())?;
    Ok(reply::json(hash(state.as_bytes())))
}

/// Writes a text in place of a known version. Replies with whether it did, and with the file as it then is.
pub fn save(request: &PageRequest) -> Outcome<Reply> {
    /// Held so that no other save comes between the reading and the writing.
    static SAVING: Mutex<()> = Mutex::new(());

    let (known, text): (KnownVersion, String) = request.json()?;
    let _turn = lock(&SAVING);
    let mut file = Snapshot::take(&request.session, known.id)?;

    // A file that has been removed has nothing to lose.
    let may_save = file.bytes.is_none() || file.version() == known.version;
    if may_save {
        let bytes = encode_like(file.bytes.as_deref().unwrap_or_default(), &text);
        request.session.write(&file.path, &bytes)?;
        file.bytes = Some(bytes);
    }
    Ok(reply::json((may_save, file.for_page())))
}
