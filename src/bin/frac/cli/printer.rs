//! Where a formula's printed text goes: to a standard stream, or to files in the folder of `--allow-write`.

use std::{
    io::{self, BufWriter, Write},
    path::Path,
};

use cap_std::fs::{Dir, File, OpenOptions};
use frac::{
    Printed,
    internal::{Context, Outcome},
    printable,
};

use super::report;

/// A formula may name any number of files, but a process can keep only so many open.
const MAX_OPEN_FILES: usize = 32;

/// The destinations of one export's text. All are buffered, so it must be [flushed](Self::flush) at the end.
pub struct Printer {
    stream: Box<dyn Write + Send>,
    /// The folder of `--allow-write`. cap-std refuses every name that leads out of it, also through a link.
    folder: Option<Dir>,
    /// The open files, by the names that the formula gave.
    files: Vec<(String, BufWriter<File>)>,
    /// Whether the user has been told that files need `--allow-write`.
    has_warned: bool,
}

impl Printer {
    /// Makes a printer whose stream is the standard output, or the standard error if the picture has taken that.
    pub fn new(allow_write: Option<&Path>, is_stdout_taken: bool) -> Outcome<Self> {
        let stream: Box<dyn Write + Send> = if is_stdout_taken {
            Box::new(BufWriter::new(io::stderr()))
        } else {
            Box::new(BufWriter::new(io::stdout()))
        };
        let open = |path| {
            Dir::open_ambient_dir(path, cap_std::ambient_authority())
                .cannot("allow writing in", path)
        };
        Ok(Self {
            stream,
            folder: allow_write.map(open).transpose()?,
            files: Vec::new(),
            has_warned: false,
        })
    }

    pub fn print(&mut self, printed: Printed) -> io::Result<()> {
        let text = printable(printed.text);
        let Some(name) = printed.file else {
            return self.use_stream(|stream| stream.write_all(text.as_bytes()));
        };
        if let Some(file) = self.file(name)? {
            file.write_all(text.as_bytes())
                .map_err(|cause| about(name, cause))?;
        }
        Ok(())
    }

    /// Writes out all that is waiting, and closes the files.
    pub fn flush(&mut self) -> io::Result<()> {
        for (name, mut file) in self.files.drain(..) {
            file.flush().map_err(|cause| about(&name, cause))?;
        }
        self.use_stream(|stream| stream.flush())
    }

    /// Returns a file to append to, or `None` if the user has not allowed any.
    fn file(&mut self, name: &str) -> io::Result<Option<&mut BufWriter<File>>> {
        if let Some(index) = self.files.iter().position(|(open, _)| open == name) {
            return Ok(Some(&mut self.files[index].1));
        }
        if self.files.len() == MAX_OPEN_FILES {
            self.flush()?;
        }
        let Some(folder) = &self.folder else {
            if !self.has_warned {
                self.has_warned = true;
                report::warn(&format!(
                    "the formula prints to the file \"{name}\"; nothing is written without --allow-write DIR"
                ));
            }
            return Ok(None);
        };
        let file = folder
            .open_with(name, OpenOptions::new().append(true).create(true))
            .map_err(|cause| about(name, cause))?;
        self.files.push((name.into(), BufWriter::new(file)));
        Ok(self.files.last_mut().map(|(_, file)| file))
    }

    fn use_stream(
        &mut self,
        work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        match work(&mut self.stream) {
            // A reader that has had enough, like `head`, does not cost the picture.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                self.stream = Box::new(io::sink());
                Ok(())
            }
            Err(cause) => Err(io::Error::new(
                cause.kind(),
                format!("cannot write what the formula prints: {cause}"),
            )),
            Ok(()) => Ok(()),
        }
    }
}

/// Adds a file's name to its error.
fn about(name: &str, cause: io::Error) -> io::Error {
    // A refusal with no number from the system is cap-std's own.
    let is_escape =
        cause.kind() == io::ErrorKind::PermissionDenied && cause.raw_os_error().is_none();
    let reason = if is_escape {
        "it leads outside the folder of --allow-write".into()
    } else {
        cause.to_string()
    };
    io::Error::new(
        cause.kind(),
        format!("the formula cannot print to \"{name}\": {reason}"),
    )
}
