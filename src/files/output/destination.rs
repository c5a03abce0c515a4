//! A file that appears whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::TempPath;

use crate::files::{
    cleanup::Cleanup,
    context::{Context, Outcome},
};

/// An `Output` is where a picture or an animation goes: a path, or a stream of your own.
pub struct Output<'a> {
    path: PathBuf,
    stream: Option<Box<dyn Write + Send + 'a>>,
}

impl<'a> Output<'a> {
    /// Messages call it `name`. If that has the extension of a format, it chooses it; otherwise this gets PNG.
    pub fn stream(name: &str, writer: impl Write + Send + 'a) -> Self {
        Self {
            path: name.into(),
            stream: Some(Box::new(writer)),
        }
    }

    pub(in crate::files) fn path(&self) -> &Path {
        &self.path
    }

    /// Pipes and devices are streams too, and are written in place.
    pub(in crate::files) fn is_stream(&self) -> bool {
        self.stream.is_some()
            || self.path == Path::new("/dev/stdout")
            || self.path.starts_with("/dev/fd")
            || self
                .path
                .metadata()
                .is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    pub(in crate::files) fn renamed(self, path: PathBuf) -> Self {
        Self { path, ..self }
    }
}

impl<P: AsRef<Path>> From<P> for Output<'_> {
    fn from(path: P) -> Self {
        Self {
            path: path.as_ref().into(),
            stream: None,
        }
    }
}

impl std::fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Output").field(&self.path).finish()
    }
}

pub struct Destination<'a> {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write + Send + 'a>>,
    /// A stream has no pending file.
    pending: Option<Pending>,
    /// Whether another program can open [`working_path`](Self::working_path) and write in our place.
    pub has_path: bool,
    cleanup: Cleanup,
    /// Encoders finish in `drop`, where they cannot report a failed write.
    first_error: Option<String>,
}

struct Pending {
    file: File,
    temporary: TempPath,
    /// `target` is the name that it will get.
    target: PathBuf,
}

/// Returns where a chain of links leads, whether or not a file is there yet.
fn follow_links(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), next)
        .take(MAX_LINKS)
        .last()
        .unwrap_or_default()
}

fn create_beside(target: PathBuf, cleanup: &Cleanup) -> io::Result<Pending> {
    // Opening proves that an existing file may be replaced, and is no folder.
    let existing = match File::options().append(true).open(&target) {
        Ok(file) => Some(file.metadata()?),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mut unfinished = cleanup.unfinished();
    let create = |path: &Path| File::create_new(path);
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".frac-")
        .suffix(".tmp")
        .make_in(folder, create)?
        .into_parts();
    if let Some(existing) = existing {
        keep_owner(&file, &existing);
        file.set_permissions(existing.permissions())?;
    }
    unfinished.files.push(temporary.to_path_buf());
    Ok(Pending {
        file,
        temporary,
        target,
    })
}

/// Keeps the file's owner as far as that is allowed: only root may give a file away, but a member of its group may keep
/// that.
#[cfg(unix)]
fn keep_owner(file: &File, existing: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    drop(
        fchown(file, Some(existing.uid()), Some(existing.gid()))
            .or_else(|_| fchown(file, None, Some(existing.gid()))),
    );
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) {}

/// Without this, a power cut soon after the rename could leave an empty file. Some file systems cannot do it.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(cause)
            if matches!(
                cause.kind(),
                io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput
            ) =>
        {
            Ok(())
        }
        result => result,
    }
}

impl<'a> Destination<'a> {
    pub fn create(output: Output<'a>, cleanup: &Cleanup) -> Outcome<Self> {
        let (is_stream, Output { path, stream }) = (output.is_stream(), output);
        let has_path = stream.is_none();
        let (writer, pending): (Box<dyn Write + Send>, _) = match stream {
            Some(stream) => (stream, None),
            None if is_stream => (
                Box::new(
                    File::options()
                        .append(true)
                        .open(&path)
                        .cannot("write", &path)?,
                ),
                None,
            ),
            None => {
                let pending = create_beside(follow_links(&path), cleanup).cannot("write", &path)?;
                (
                    Box::new(pending.file.try_clone().cannot("write", &path)?),
                    Some(pending),
                )
            }
        };
        Ok(Self {
            path,
            writer: BufWriter::new(writer),
            pending,
            has_path,
            cleanup: cleanup.clone(),
            first_error: None,
        })
    }

    /// Returns the path, for messages.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn working_path(&self) -> &Path {
        self.pending
            .as_ref()
            .map_or(&self.path, |pending| &pending.temporary)
    }

    pub fn finish(mut self) -> Outcome {
        self.flush().cannot("write", &self.path)?;
        self.first_error
            .take()
            .map_or(Ok(()), Err)
            .cannot("write", &self.path)?;
        let Some(Pending {
            file,
            temporary,
            target,
        }) = self.pending.take()
        else {
            return Ok(());
        };
        let synced = sync(&file);
        let mut unfinished = self.cleanup.unfinished();
        unfinished.files.retain(|path| *path != *temporary);
        synced
            .and_then(|()| Ok(temporary.persist(target)?))
            .cannot("write", &self.path)
    }

    fn noting<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        let is_real = |cause: &&io::Error| cause.kind() != io::ErrorKind::Interrupted;
        self.first_error = self.first_error.take().or(result
            .as_ref()
            .err()
            .filter(is_real)
            .map(io::Error::to_string));
        result
    }
}

impl Drop for Destination<'_> {
    fn drop(&mut self) {
        if let Some(pending) = self.pending.take() {
            let mut unfinished = self.cleanup.unfinished();
            unfinished.files.retain(|path| *path != *pending.temporary);
            drop(pending);
        }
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
