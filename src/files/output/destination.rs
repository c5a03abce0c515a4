//! A file that appears whole or not at all.

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use super::target::Output;
use crate::files::{
    cleanup::Cleanup,
    context::{Context, Outcome},
};

const TEMPORARY_PREFIX: &str = ".frac-";
const TEMPORARY_SUFFIX: &str = ".tmp";

/// An [`Output`] that is open for writing.
///
/// An export creates it before it renders, so that a path that cannot be written costs no time, and an encoder writes
/// to it. The bytes for a file go to a temporary one in the same folder, which [`finish`](Self::finish) renames, and
/// which is removed if this is dropped first. For as long as that file exists, it is on the [`Cleanup`]'s list. The
/// bytes for a stream go straight there.
pub struct Destination<'a> {
    /// The name as the caller gave it, for messages.
    path: PathBuf,
    writer: BufWriter<Box<dyn Write + Send + 'a>>,
    /// `None` for a stream, and once the file is finished.
    pending: Option<Pending>,
    /// Whether `writer` is the caller's own, so that `path` names nothing.
    is_callers_stream: bool,
    cleanup: Cleanup,
    /// Kept for `finish`, since some encoders write their last bytes in `drop`, where they cannot report a failure.
    first_error: Option<String>,
}

/// A temporary file that is to take the place of another.
struct Pending {
    file: File,
    temporary: TempPath,
    /// The name that it will get, with any links followed, so that a link stays a link.
    target: PathBuf,
}

impl<'a> Destination<'a> {
    pub fn create(output: Output<'a>, cleanup: &Cleanup) -> Outcome<Self> {
        let is_stream = output.is_stream();
        let target = output.target();
        let Output {
            path,
            stream,
            working_folder,
        } = output;
        let is_callers_stream = stream.is_some();

        let mut pending = None;
        let writer: Box<dyn Write + Send> = match stream {
            Some(stream) => stream,
            None if is_stream => Box::new(
                File::options()
                    .append(true)
                    .open(&path)
                    .cannot("write", &path)?,
            ),
            None => {
                let created = Pending::create(target, working_folder.as_deref(), cleanup)
                    .cannot("write", &path)?;
                Box::new(
                    pending
                        .insert(created)
                        .file
                        .try_clone()
                        .cannot("write", &path)?,
                )
            }
        };
        Ok(Self {
            path,
            writer: BufWriter::new(writer),
            pending,
            is_callers_stream,
            cleanup: cleanup.clone(),
            first_error: None,
        })
    }

    /// Returns the name for messages.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the path at which another program can write in our place. A caller's own stream has none.
    pub fn working_path(&self) -> Option<&Path> {
        match &self.pending {
            Some(pending) => Some(&pending.temporary),
            None if self.is_callers_stream => None,
            None => Some(&self.path),
        }
    }

    /// Reports any write that has failed, and otherwise puts the file in its place.
    pub fn finish(mut self) -> Outcome {
        self.flush().cannot("write", &self.path)?;
        if let Some(cause) = self.first_error.take() {
            return Err(cause).cannot("write", &self.path);
        }
        let Some(Pending {
            file,
            temporary,
            target,
        }) = self.pending.take()
        else {
            return Ok(());
        };

        // The list stays locked until the temporary file is renamed or removed, so a signal cannot leave it behind.
        let synced = sync(&file);
        let mut unfinished = self.cleanup.unfinished();
        unfinished.files.retain(|path| *path != *temporary);
        synced
            .and_then(|()| Ok(temporary.persist(target)?))
            .cannot("write", &self.path)
    }

    /// Passes on the result of a write, and remembers the first that failed for good.
    fn noting<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        if let Err(cause) = &result
            && cause.kind() != ErrorKind::Interrupted
        {
            self.first_error.get_or_insert_with(|| cause.to_string());
        }
        result
    }
}

impl Write for Destination<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.noting(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.noting(result)
    }
}

impl Drop for Destination<'_> {
    fn drop(&mut self) {
        if let Some(pending) = self.pending.take() {
            let mut unfinished = self.cleanup.unfinished();
            unfinished.files.retain(|path| *path != *pending.temporary);
            // This removes the file, while the list is still locked.
            drop(pending);
        }
    }
}

impl Pending {
    /// Creates a temporary file in `folder`, or else beside `target`, with the owner and the permissions of any file
    /// that it is to replace.
    fn create(target: PathBuf, folder: Option<&Path>, cleanup: &Cleanup) -> io::Result<Self> {
        // Opening proves that an existing file may be replaced, and is no folder.
        let existing = match File::options().append(true).open(&target) {
            Ok(file) => Some(file.metadata()?),
            Err(cause) if cause.kind() == ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        let folder = folder
            .or(target.parent())
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));

        // tempfile would make the file private to its owner. Made by `File`, it gets the usual permissions.
        let mut unfinished = cleanup.unfinished();
        let create = |path: &Path| File::create_new(path);
        let (file, temporary) = tempfile::Builder::new()
            .prefix(TEMPORARY_PREFIX)
            .suffix(TEMPORARY_SUFFIX)
            .make_in(folder, create)?
            .into_parts();
        if let Some(existing) = existing {
            keep_owner(&file, &existing);
            file.set_permissions(existing.permissions())?;
        }
        unfinished.files.push(temporary.to_path_buf());
        Ok(Self {
            file,
            temporary,
            target,
        })
    }
}

/// Whether a file has a name like that of a destination's temporary one.
pub fn is_temporary(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    name.starts_with(TEMPORARY_PREFIX) && name.ends_with(TEMPORARY_SUFFIX)
}

/// Keeps a file's owner as far as that is allowed: only root may give a file away, but a member of its group may keep
/// the group.
#[cfg(unix)]
fn keep_owner(file: &File, existing: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    if fchown(file, Some(existing.uid()), Some(existing.gid())).is_err() {
        let _ = fchown(file, None, Some(existing.gid()));
    }
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) {}

/// Waits for the disk, where the file system can. Otherwise a power cut soon after the rename could leave an empty
/// file.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause)
            if matches!(
                cause.kind(),
                ErrorKind::Unsupported | ErrorKind::InvalidInput
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}
