//! Watches, saves and creates the user's formula files.
//!
//! A save names the version that it replaces, and is turned down if the file has changed since.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Mutex,
};

use frac::{
    Error, Source,
    files::Export,
    internal::{Context, Outcome, lock},
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    call::{MAX_REQUEST_BYTES, PageRequest, Session},
    encoding::encode_like,
    reply::{self, Reply},
};
use crate::client;

struct Snapshot {
    id: usize,
    path: PathBuf,
    /// This is `None` if there is no file.
    bytes: Option<Vec<u8>>,
}

#[derive(Deserialize)]
struct KnownVersion {
    id: usize,
    version: Option<String>,
}

/// A `PageFile` is a file as the page sees it. One that does not exist has no version and no text.
#[derive(Serialize)]
pub struct PageFile {
    id: usize,
    pub name: String,
    version: Option<String>,
    pub text: Option<String>,
}

pub fn hash(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

impl Snapshot {
    fn take(session: &Session, id: usize) -> Outcome<Self> {
        let (path, mut bytes) = (session.files.path(id)?, Vec::new());
        let most = 2 * MAX_REQUEST_BYTES as u64;
        let bytes = match File::open(&path).and_then(|file| file.take(most).read_to_end(&mut bytes))
        {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            other => Some(other.map(|_| bytes).cannot("read", &path)?),
        };
        Ok(Self { id, path, bytes })
    }

    fn version(&self) -> Option<String> {
        self.bytes.as_deref().map(hash)
    }

    fn for_page(&self) -> PageFile {
        let text = self
            .bytes
            .as_ref()
            .map(|bytes| Source::from_bytes("", bytes).text().into());
        PageFile {
            id: self.id,
            name: self.path.to_string_lossy().into(),
            version: self.version(),
            text,
        }
    }
}

/// Lets the page write to a file, and gives it as it is now.
pub fn admit(session: &Session, path: &Path) -> Outcome<PageFile> {
    Ok(Snapshot::take(session, session.files.admit(path))?.for_page())
}

/// Returns the file, if it is not the version that the page knows.
pub fn watch(call: &PageRequest) -> Outcome<Reply> {
    let known: KnownVersion = call.json()?;
    let file = Snapshot::take(&call.session, known.id)?;
    Ok(reply::json(
        (file.version() != known.version).then(|| file.for_page()),
    ))
}

/// Whether it was saved, and what was written, or else what is there now.
pub fn save(call: &PageRequest) -> Outcome<Reply> {
    /// No other save may come between the reading and the writing.
    static SAVING: Mutex<()> = Mutex::new(());
    let (known, text): (KnownVersion, String) = call.json()?;
    let _turn = lock(&SAVING);
    let mut file = Snapshot::take(&call.session, known.id)?;
    let may_save = file.bytes.is_none() || file.version() == known.version;
    if may_save {
        let bytes = file.bytes.insert(encode_like(
            file.bytes.as_deref().unwrap_or_default(),
            &text,
        ));
        Export::new()
            .cleanup(call.session.cleanup.clone())
            .bytes(bytes, &file.path)?;
    }
    Ok(reply::json((may_save, file.for_page())))
}

pub fn create(call: &PageRequest) -> Outcome<Reply> {
    let (name, text): (String, String) = call.json()?;
    if name.is_empty()
        || name.starts_with(['.', '-'])
        || name.contains(|c: char| c.is_control() || "/\\:".contains(c))
    {
        return Err(Error::Usage(
            "give a plain name, like mine.frm: the file goes into the studio's folder".into(),
        ));
    }
    let path = PathBuf::from(if name.ends_with(".frm") || name.ends_with(".jfd") {
        name
    } else {
        name + ".frm"
    });
    client::create(&path, text.as_bytes())?;
    admit(&call.session, &path).map(reply::json)
}
