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
    shape::Shape,
    shard::Shard,
};
use crate::{
    diagnostic::{Error, phrase::RENAME_OUTPUT, plural},
    limits::Stop,
    render::IterationCache,
};

/// The choices in writing a file that do not change its pixels: who is told of progress, which shard, and so on.
///
/// It writes [pictures](Self::picture), [animations](Self::film) and [values](Self::values), and [joins](Self::join)
/// shards, on the current rayon pool, any number of times. A file is written beside its place, synced, and then
/// renamed, so a failure leaves an earlier file as it was.
#[derive(Clone)]
#[must_use]
pub struct Export<'a> {
    pub(super) stop: Stop,
    /// The name of the instruction set; `None` for the best that the processor has.
    pub(super) simd: Option<String>,
    /// `None` for an ordinary file. That differs from shard 1 of 1, which is marked for joining.
    pub(super) shard: Option<Shard>,
    pub(super) has_metadata: bool,
    /// The pixels to an inch of a print.
    pub(super) dpi: Option<u16>,
    pub(super) resumes: bool,
    pub(super) observer: &'a dyn Observer,
    pub(super) cleanup: Cleanup,
    pub(super) iteration_cache: Option<IterationCache>,
    /// The inputs, which no output may replace.
    protected: Vec<PathBuf>,
}

/// What an export made. It prints like `3 frames of 640x480`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The width of the whole picture, even if a shard was written.
    pub width: u32,
    /// The height of the whole picture, even if a shard was written.
    pub height: u32,
    /// The number of frames, with those that were skipped; `None` for a still.
    pub frames: Option<u32>,
    /// The frames, or the parts of a [resumed](Export::resume) still, that were there already.
    pub skipped: u32,
}

impl<'a> Export<'a> {
    /// Makes an export that writes whole pictures, puts the recipe in any PNG, and drops warnings and printed text.
    pub fn new() -> Self {
        Self {
            stop: Stop::new(),
            simd: None,
            shard: None,
            has_metadata: true,
            dpi: None,
            resumes: false,
            observer: &(),
            cleanup: Cleanup::new(),
            iteration_cache: None,
            protected: Vec::new(),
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

    /// Works like [`RenderOptions::iteration_cache`](crate::RenderOptions::iteration_cache). Without one, an animation
    /// whose view stands still makes its own, of up to 1 GiB.
    pub fn iteration_cache(self, cache: &IterationCache) -> Self {
        Self {
            iteration_cache: Some(cache.clone()),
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

    /// Sets whether a PNG holds its recipe. A shard always does.
    pub fn metadata(self, has_metadata: bool) -> Self {
        Self {
            has_metadata,
            ..self
        }
    }

    /// Says how many pixels go to an inch of a print, in a still PNG, TIFF or JPEG. Other formats are then refused.
    /// Without it, a joined picture has what its shards have.
    pub fn dpi(self, dpi: u16) -> Self {
        Self {
            dpi: Some(dpi),
            ..self
        }
    }

    /// Sets whether a picture or an animation keeps its finished parts in the folder `OUTPUT.parts` until it is whole.
    ///
    /// However the work is stopped, the same export then goes on from there, and gives the pixels of one run. One with
    /// other settings starts again, with a warning. The finished parts print nothing again, and their faults are not
    /// counted in the warnings.
    pub fn resume(self, resumes: bool) -> Self {
        Self { resumes, ..self }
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
    ///
    /// # Errors
    ///
    /// [`Error::File`] if the output cannot be written, or is [protected](Self::protect).
    pub fn bytes<'o>(&self, bytes: &[u8], output: impl Into<Output<'o>>) -> Result<(), Error> {
        let mut file = self.create(output.into())?;
        file.write_all(bytes).cannot("write", file.path())?;
        file.finish()
    }

    /// Opens an output for writing, unless it is one of the inputs.
    pub(super) fn create<'o>(&self, output: Output<'o>) -> Outcome<Destination<'o>> {
        if !output.is_stream() && self.is_protected(output.path()) {
            let path = output.path().display();
            return Err(Error::File(format!(
                "the output would replace the input {path}; {RENAME_OUTPUT}"
            )));
        }
        Destination::create(output, &self.cleanup)
    }

    fn is_protected(&self, path: &Path) -> bool {
        // A handle opens its file, which for a pipe would wait.
        let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok())?;
        let target = handle(path);
        target.is_some() && self.protected.iter().any(|input| handle(input) == target)
    }

    /// Whether a PNG gets the recipe. A shard needs it to be joined.
    pub(super) fn stores_recipe(&self) -> bool {
        self.has_metadata || self.shard.is_some()
    }

    /// Refuses a resolution for something that is not printed. The message calls that `what`.
    pub(super) fn refuse_dpi(&self, what: &str) -> Outcome {
        match self.dpi {
            Some(_) => Err(Error::Usage(format!(
                "pixels to the inch are for a still picture, and not for {what}"
            ))),
            None => Ok(()),
        }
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

impl Written {
    pub(super) fn still(shape: Shape) -> Self {
        Self {
            width: shape.width,
            height: shape.height,
            frames: None,
            skipped: 0,
        }
    }

    pub(super) fn animation(shape: Shape, frames: u32) -> Self {
        Self {
            frames: Some(frames),
            ..Self::still(shape)
        }
    }
}

impl fmt::Display for Written {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(frames) = self.frames {
            write!(f, "{} of ", plural(frames, "frame"))?;
        }
        write!(f, "{}x{}", self.width, self.height)?;
        match (self.skipped, self.frames) {
            (0, _) => Ok(()),
            (frames, Some(_)) => write!(f, " ({frames} skipped as finished)"),
            (parts, None) => write!(f, " ({} skipped as finished)", plural(parts, "part")),
        }
    }
}
