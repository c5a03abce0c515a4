//! A file that appears whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
};

use same_file::Handle;
use tempfile::TempPath;

use crate::{
    input::is_standard_stream,
    interrupt,
    report::{Context, Failure, Outcome},
};

pub struct Destination {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write + Send>>,
    /// The temporary file, and the name it will get. A stream has none.
    pending: Option<(TempPath, PathBuf)>,
    /// Encoders finish in `drop`, where they cannot report a failed write.
    first_error: Option<String>,
}

/// Whether `path` is a pipe or a device, which is written in place.
pub fn is_stream(path: &Path) -> bool {
    let is_descriptor = path == Path::new("/dev/stdout") || path.starts_with("/dev/fd");
    is_standard_stream(path)
        || is_descriptor
        || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

pub fn refuse_to_replace(output: &Path, inputs: &[PathBuf]) -> Outcome {
    let Some(target) =
        Some(output).filter(|output| !is_stream(output)).and_then(|output| Handle::from_path(output).ok())
    else {
        return Ok(());
    };
    let handle = |input: &Path| match is_standard_stream(input) {
        true => Handle::stdin().ok(),
        false => input.is_file().then(|| Handle::from_path(input).ok())?,
    };
    match inputs.iter().any(|input| handle(input).is_some_and(|input| input == target)) {
        true => Err(Failure::Failed(format!(
            "the output would replace the input {}; name another with -o",
            output.display()
        ))),
        false => Ok(()),
    }
}

/// Where a chain of links leads, whether or not a file is there yet.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_path_buf()), next).take(MOST_LINKS).last().unwrap_or_default()
}

fn create_beside(target: &Path) -> io::Result<(File, TempPath)> {
    // Opening proves that an existing file may be replaced, and is no folder.
    let existing = match File::options().append(true).open(target) {
        Ok(file) => Some(file.metadata()?.permissions()),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut unfinished = interrupt::unfinished();
    let create = |path: &Path| File::create_new(path);
    let (file, path) =
        tempfile::Builder::new().prefix(".frac-").suffix(".tmp").make_in(folder, create)?.into_parts();
    existing.map_or(Ok(()), |permissions| fs::set_permissions(&path, permissions))?;
    unfinished.push(path.to_path_buf());
    Ok((file, path))
}

impl Destination {
    pub fn create(path: &Path) -> Outcome<Self> {
        let (writer, pending): (Box<dyn Write + Send>, _) = match () {
            _ if is_standard_stream(path) && io::stdout().is_terminal() => {
                return Err(Failure::Usage(
                    "-o - writes a picture to the standard output, which is a terminal".into(),
                ));
            }
            _ if is_standard_stream(path) => (Box::new(io::stdout()), None),
            _ if is_stream(path) => {
                (Box::new(File::options().append(true).open(path).cannot("write", path)?), None)
            }
            _ => {
                let target = follow_links(path);
                let (file, temporary) = create_beside(&target).cannot("write", path)?;
                (Box::new(file), Some((temporary, target)))
            }
        };
        Ok(Self { path: path.into(), writer: BufWriter::new(writer), pending, first_error: None })
    }

    /// Where another program should write in our place.
    pub fn working_path(&self) -> &Path {
        self.pending.as_ref().map_or(&self.path, |(temporary, _)| temporary)
    }

    pub fn finish(mut self) -> Outcome {
        self.flush().cannot("write", &self.path)?;
        self.first_error.take().map_or(Ok(()), Err).cannot("write", &self.path)?;
        let Some((temporary, target)) = self.pending.take() else { return Ok(()) };
        let mut unfinished = interrupt::unfinished();
        unfinished.retain(|path| *path != *temporary);
        temporary.persist(target).cannot("write", &self.path)
    }

    fn noting<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        let is_real = |cause: &&io::Error| cause.kind() != io::ErrorKind::Interrupted;
        self.first_error =
            self.first_error.take().or(result.as_ref().err().filter(is_real).map(io::Error::to_string));
        result
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.writer.write(bytes);
        self.noting(result)
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.writer.flush();
        self.noting(result)
    }
}
