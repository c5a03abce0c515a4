//! Where a caller wants a file to go.

use std::{
    fmt,
    io::Write,
    path::{Path, PathBuf},
};

use crate::diagnostic::Error;

/// The most symbolic links that are followed in a row. Linux gives up at the same number.
const MAX_LINKS: usize = 40;

/// Where a picture or an animation goes: a path, or a stream of your own.
pub struct Output<'a> {
    /// For a stream, only the name that chooses its format and that messages call it by.
    pub(super) path: PathBuf,
    pub(super) stream: Option<Box<dyn Write + Send + 'a>>,
    /// Where the file is until it is finished, if not in its own folder.
    pub(super) working_folder: Option<PathBuf>,
}

impl<'a> Output<'a> {
    /// Sends the file to `writer`. Messages call it `name`. If that has the extension of a format, the file is in that
    /// format, and otherwise it is a PNG.
    pub fn stream(name: &str, writer: impl Write + Send + 'a) -> Self {
        Self {
            path: name.into(),
            stream: Some(Box::new(writer)),
            working_folder: None,
        }
    }

    pub(in crate::files) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it is written in place, and not replaced by a finished file. That goes for pipes and devices too.
    pub(in crate::files) fn is_stream(&self) -> bool {
        // These names can lead to an ordinary file, which a shell has opened for us.
        let is_descriptor =
            self.path == Path::new("/dev/stdout") || self.path.starts_with("/dev/fd");
        let is_special = || {
            self.path
                .metadata()
                .is_ok_and(|found| !found.is_file() && !found.is_dir())
        };
        self.stream.is_some() || is_descriptor || is_special()
    }

    /// Returns where the path's chain of links leads, whether or not a file is there yet.
    pub(in crate::files) fn target(&self) -> PathBuf {
        let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
        let chain = std::iter::successors(Some(self.path.clone()), next);
        chain.take(MAX_LINKS).last().unwrap_or_default()
    }

    /// Keeps the unfinished file in `folder`, which must be on the file system of the [target](Self::target).
    pub(in crate::files) fn by_way_of(self, folder: &Path) -> Self {
        Self {
            working_folder: Some(folder.into()),
            ..self
        }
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
            working_folder: None,
        }
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Output").field(&self.path).finish()
    }
}

/// Returns a path's extension in lower case, or nothing if it has none.
pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// Returns the error for a name that chooses no format. `known` lists the extensions that would.
pub fn unknown_extension(path: &Path, known: &str) -> Error {
    let what = match extension(path).as_str() {
        "" => "has no extension".into(),
        extension => format!("has the unknown extension .{extension}"),
    };
    Error::Usage(format!("{} {what}; use {known}", path.display()))
}
