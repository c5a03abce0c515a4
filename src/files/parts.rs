//! Keeps an export's finished parts beside its output, so that a later export can go on from there.
//!
//! A part is a shard: some of a still's rows, or one frame. Like any other file, it appears whole or not at all.

use std::{
    ffi::OsStr,
    fs::{self, File, TryLockError},
    io::{BufReader, ErrorKind},
    path::{Path, PathBuf},
};

use super::{
    context::{Context, Outcome},
    export::Export,
    output::{Format, Metadata, Output, is_temporary},
    png_text,
    shape::{RowSource, Shape},
    stored::{Stored, is_job_name},
};
use crate::diagnostic::{Error, plural};

/// The file that an export holds a lock on while the folder is its own. The system lets go of that when a process dies.
const LOCK: &str = "lock";

/// The folder `OUTPUT.parts`, with the parts of one job.
///
/// The output's own temporary file is in there too, so whatever a killed process leaves is found by the next. Nothing is
/// removed from the folder but what an export makes.
pub struct PartFolder<'a> {
    export: &'a Export<'a>,
    path: PathBuf,
    /// The name of the job, with which each part's name starts.
    job: String,
    /// `None` once the folder has been left.
    lock: Option<File>,
}

impl<'a> PartFolder<'a> {
    /// Opens or makes an output's folder. The parts of any other job are removed, with a warning.
    pub fn open(export: &'a Export<'a>, output: &Output, job: String) -> Outcome<Self> {
        if output.is_stream() {
            return Err(Error::Usage(
                "only a file can be resumed, since its parts are kept beside it".into(),
            ));
        }
        // A mistake in the output's name must not cost the parts that are there.
        drop(export.create(output.path().into())?);

        let mut path = output.target().into_os_string();
        path.push(".parts");
        let path = PathBuf::from(path);
        match fs::create_dir(&path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists && path.is_dir() => {}
            result => result.cannot("create", &path)?,
        }

        // A file system that has no locks is used without one.
        let lock = File::create(path.join(LOCK)).cannot("write in", &path)?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err("another run is at work on it").cannot("resume", output.path());
        }

        let folder = Self {
            export,
            path,
            job,
            lock: Some(lock),
        };
        let others = folder.remove_parts(|job| job != folder.job)?;
        if others > 0 {
            export.warn(&format!(
                "{} had {} with other settings, so this starts again",
                folder.path.display(),
                plural(others, "part"),
            ));
        }
        Ok(folder)
    }

    /// Returns the output with its temporary file in this folder.
    pub fn shelter<'o>(&self, output: Output<'o>) -> Output<'o> {
        output.by_way_of(&self.path)
    }

    pub fn path_of(&self, number: u32) -> PathBuf {
        self.path.join(format!("{}-{number}.png", self.job))
    }

    /// Whether a part is there and whole. One that is there but damaged gets a warning.
    pub fn has(&self, number: u32, stored: &Stored) -> bool {
        let path = self.path_of(number);
        let is_whole = is_finished(&path, stored);
        if !is_whole && path.exists() {
            let path = path.display();
            self.export
                .warn(&format!("{path} is damaged, so it is rendered again"));
        }
        is_whole
    }

    /// Writes the part whose rows `produce` gives.
    pub fn write(
        &self,
        number: u32,
        shape: Shape,
        stored: &Stored,
        produce: &mut RowSource,
    ) -> Outcome {
        let file = self.export.create(self.path_of(number).into())?;
        Format::Png.write(file, shape, Metadata::of(Some(stored)), produce)
    }

    /// Removes the parts and the folder. The output must be in its place.
    pub fn finish(self) -> Outcome {
        self.remove_parts(|_| true).map(drop)
    }

    /// Removes any temporary files, and the parts of the jobs that `is_unwanted` names. Returns how many parts that was.
    fn remove_parts(&self, is_unwanted: impl Fn(&str) -> bool) -> Outcome<u32> {
        let mut parts = 0;
        for entry in fs::read_dir(&self.path).cannot("read", &self.path)? {
            let name = entry.cannot("read", &self.path)?.file_name();
            let is_unwanted_part = job_of(&name).is_some_and(&is_unwanted);
            if is_unwanted_part || is_temporary(&name) {
                let path = self.path.join(name);
                fs::remove_file(&path).cannot("remove", &path)?;
                parts += u32::from(is_unwanted_part);
            }
        }
        Ok(parts)
    }
}

impl Drop for PartFolder<'_> {
    fn drop(&mut self) {
        // The folder stays if it still has parts, or files of someone else's. Windows removes no file that is open.
        drop(self.lock.take());
        let _ = fs::remove_file(self.path.join(LOCK));
        let _ = fs::remove_dir(&self.path);
    }
}

/// Returns the job that a file is a part of, if it has a part's name.
fn job_of(name: &OsStr) -> Option<&str> {
    let (job, number) = name.to_str()?.strip_suffix(".png")?.split_once('-')?;
    (is_job_name(job) && number.parse::<u32>().is_ok()).then_some(job)
}

/// Whether `path` is a whole PNG with just these settings.
pub fn is_finished(path: &Path, wanted: &Stored) -> bool {
    // Opening a pipe would wait for a writer.
    if path.is_file()
        && let Ok(file) = File::open(path)
        && let Ok(mut reader) = png_text::open(Box::new(BufReader::new(file)))
        && let Ok(Some(found)) = Stored::find(reader.info())
    {
        return found == *wanted && reader.finish().is_ok();
    }
    false
}
