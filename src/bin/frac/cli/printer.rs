//! Where a formula's printed text goes.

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

const MAX_OPEN_FILES: usize = 32;

pub struct Printer {
    stream: Box<dyn Write + Send>,
    /// This is the folder of `--allow-write`. cap-std refuses every name that leads out of it, also through a link.
    folder: Option<Dir>,
    files: Vec<(String, BufWriter<File>)>,
    has_warned: bool,
}

fn about(name: &str, cause: io::Error) -> io::Error {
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

impl Printer {
    /// If the picture takes the standard output, the text goes to the standard error.
    pub fn new(allow_write: Option<&Path>, is_stdout_taken: bool) -> Outcome<Self> {
        let open = |path| {
            Dir::open_ambient_dir(path, cap_std::ambient_authority())
                .cannot("allow writing in", path)
        };
        let stream: Box<dyn Write + Send> = if is_stdout_taken {
            Box::new(io::stderr())
        } else {
            Box::new(io::stdout())
        };
        let (stream, folder) = (
            Box::new(BufWriter::new(stream)),
            allow_write.map(open).transpose()?,
        );
        Ok(Self {
            stream,
            folder,
            files: Vec::new(),
            has_warned: false,
        })
    }

    pub fn print(&mut self, printed: Printed) -> io::Result<()> {
        let text = printable(printed.text);
        let Some(name) = printed.file else {
            return self.use_stream(|stream| stream.write_all(text.as_bytes()));
        };
        if self.files.len() == MAX_OPEN_FILES && !self.files.iter().any(|(open, _)| open == name) {
            self.flush()?;
        }
        let Some(folder) = &self.folder else {
            if !std::mem::replace(&mut self.has_warned, true) {
                report::warn(&format!(
                    "the formula prints to the file \"{name}\"; nothing is written without --allow-write DIR"
                ));
            }
            return Ok(());
        };
        let index = self
            .files
            .iter()
            .position(|(open, _)| open == name)
            .unwrap_or(self.files.len());
        if index == self.files.len() {
            let file = folder
                .open_with(name, OpenOptions::new().append(true).create(true))
                .map_err(|cause| about(name, cause))?;
            self.files.push((name.into(), BufWriter::new(file)));
        }
        self.files[index]
            .1
            .write_all(text.as_bytes())
            .map_err(|cause| about(name, cause))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.files
            .drain(..)
            .try_for_each(|(name, mut file)| file.flush().map_err(|cause| about(&name, cause)))?;
        self.use_stream(|stream| stream.flush())
    }

    /// A reader that has had enough, like `head`, does not cost the picture.
    fn use_stream(
        &mut self,
        work: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        match work(&mut self.stream) {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                self.stream = Box::new(io::sink())
            }
            Err(cause) => {
                return Err(io::Error::new(
                    cause.kind(),
                    format!("cannot write what the formula prints: {cause}"),
                ));
            }
            Ok(()) => {}
        }
        Ok(())
    }
}
