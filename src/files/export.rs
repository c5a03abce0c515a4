//! How a recipe is run and written, as opposed to what it shows.

use std::{
    fmt,
    io::Write,
    path::{Path, PathBuf},
};

use same_file::Handle;

use super::{
    cleanup::Cleanup,
    context::{Context, Outcome},
    observer::{Observer, Warning},
    output::{Destination, Output},
    shard::Shard,
};
use crate::{Error, Stop, diagnostic::phrase::RENAME_OUTPUT};

/// Writes [pictures](Self::picture) and [animations](Self::film), and [joins](Self::join) shards, on the current rayon pool.
///
/// A file is written beside its place, synced, and then renamed. So a failure leaves an earlier file as it was.
#[derive(Clone)]
#[must_use]
pub struct Export<'a> {
    pub(super) stop: Stop,
    pub(super) simd: Option<String>,
    pub(super) shard: Option<Shard>,
    pub(super) has_metadata: bool,
    pub(super) observer: &'a dyn Observer,
    pub(super) cleanup: Cleanup,
    protected: Vec<PathBuf>,
}

/// A `Written` is what an export made. It prints like `3 frames of 640x480`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The width is that of the whole picture, even if this is a shard.
    pub width: u32,
    /// The height is that of the whole picture, even if this is a shard.
    pub height: u32,
    /// The number of frames is `None` for a still.
    pub frames: Option<u32>,
    /// This counts the numbered frames that were there already.
    pub skipped: u32,
}

impl<'a> Export<'a> {
    /// Exports the whole of a picture, with its recipe in any PNG, and with warnings and printed text dropped.
    pub fn new() -> Self {
        let (stop, cleanup, protected) = Default::default();
        Self {
            stop,
            simd: None,
            shard: None,
            has_metadata: true,
            observer: &(),
            cleanup,
            protected,
        }
    }

    /// Lets the work be cancelled or given a deadline.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// Works like [`RenderOptions::simd`](crate::RenderOptions::simd).
    pub fn simd(self, level: &str) -> Self {
        Self {
            simd: Some(level.into()),
            ..self
        }
    }

    /// Renders only this part, as PNG, for [`join`](Self::join).
    pub fn shard(self, shard: Shard) -> Self {
        Self {
            shard: Some(shard),
            ..self
        }
    }

    /// Whether a PNG holds its recipe. A shard always does.
    pub fn metadata(self, has_metadata: bool) -> Self {
        Self {
            has_metadata,
            ..self
        }
    }

    /// Sets who receives progress, warnings and printed text.
    pub fn observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer, ..self }
    }

    /// Sets where to list what is unfinished.
    pub fn cleanup(self, cleanup: Cleanup) -> Self {
        Self { cleanup, ..self }
    }

    /// Refuses to replace this file, under any of its names.
    pub fn protect(mut self, input: impl Into<PathBuf>) -> Self {
        self.protected.push(input.into());
        self
    }

    /// Writes any bytes, such as a formula's text, with the same care as a picture.
    pub fn bytes<'o>(&self, bytes: &[u8], output: impl Into<Output<'o>>) -> Result<(), Error> {
        let mut file = self.create(output.into())?;
        file.write_all(bytes).cannot("write", file.path())?;
        file.finish()
    }

    pub(super) fn create<'o>(&self, output: Output<'o>) -> Outcome<Destination<'o>> {
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
        if !output.is_stream()
            && let Some(target) = handle(output.path())
            && self
                .protected
                .iter()
                .any(|input| handle(input).is_some_and(|input| input == target))
        {
            let path = output.path().display();
            return Err(Error::File(format!(
                "the output would replace the input {path}; {RENAME_OUTPUT}"
            )));
        }
        Destination::create(output, &self.cleanup)
    }

    pub(super) fn stores_recipe(&self) -> bool {
        self.has_metadata || self.shard.is_some()
    }

    pub(super) fn warn(&self, message: &str) {
        self.observer.warn(Warning::Other(message));
    }
}

impl Default for Export<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Export<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Export")
            .field("shard", &self.shard)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(frames) = self.frames {
            write!(f, "{} of ", crate::diagnostic::plural(frames, "frame"))?;
        }
        write!(f, "{}x{}", self.width, self.height)?;
        if self.skipped > 0 {
            write!(f, " ({} skipped as finished)", self.skipped)
        } else {
            Ok(())
        }
    }
}
