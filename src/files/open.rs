//! Reading a recipe or a palette from wherever it is.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek},
    path::Path,
};

use super::{
    recipe::Recipe,
    stored::{PNG_SIGNATURE, Stored},
};
use crate::{
    Error, Limits, Palette, Source,
    context::{Context, Outcome},
    diagnostic::did_you_mean,
    library,
};

/// The most of a PNG that is read from a pipe.
const MOST_PIPED: u64 = 256 << 20;

/// Reads one byte past the limit at most, which is enough for the compiler to refuse it.
fn read_text(reader: impl Read) -> io::Result<Vec<u8>> {
    // UTF-16 takes twice the bytes of the text that it holds.
    let (mut bytes, most) = (Vec::new(), 2 * Limits::default().source_bytes as u64 + 4);
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn is_bare(path: &Path) -> bool {
    path.components().count() == 1
}

fn not_found(path: &Path) -> Error {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let nor = match did_you_mean(&stem, library::all().iter().map(|formula| formula.name())) {
        _ if !is_bare(path) => String::new(),
        None => ", nor a bundled formula of that name (see `frac list`)".into(),
        Some(guess) => format!(", nor a bundled formula of that name; {guess}"),
    };
    Error::File(format!("cannot read {}: there is no such file{nor}", path.display()))
}

impl Recipe {
    /// Opens a formula or a PNG made by frac. If there is no such file, it takes the bundled formula of that name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        match (path.metadata(), path.to_str().and_then(library::find)) {
            (found, Some(bundled)) if !found.as_ref().is_ok_and(|found| !found.is_dir()) => {
                Ok(Self::new(bundled.source()))
            }
            (Err(cause), _) if cause.kind() == io::ErrorKind::NotFound => Err(not_found(path)),
            _ => {
                let mut file = BufReader::new(File::open(path).cannot("read", path)?);
                match path.is_file() && file.fill_buf().cannot("read", path)?.starts_with(PNG_SIGNATURE) {
                    true => Self::read_png(file, path),
                    false => Self::read(&path.to_string_lossy(), file),
                }
            }
        }
    }

    /// Reads a formula or a PNG made by frac. Messages call it `name`.
    pub fn read(name: &str, mut reader: impl Read) -> Result<Self, Error> {
        let (path, mut start) = (Path::new(name), Vec::new());
        reader.by_ref().take(PNG_SIGNATURE.len() as u64).read_to_end(&mut start).cannot("read", path)?;
        if start != PNG_SIGNATURE {
            return Ok(Self::new(Source::from_bytes(
                name,
                &read_text(start.chain(reader)).cannot("read", path)?,
            )));
        }
        reader.take(MOST_PIPED).read_to_end(&mut start).cannot("read", path)?;
        Self::read_png(Cursor::new(start), path)
    }

    fn read_png(png: impl BufRead + Seek, path: &Path) -> Outcome<Self> {
        let stored =
            Stored::open(png).and_then(|mut reader| Stored::search(&mut reader)).cannot("use", path)?;
        stored.record.into_recipe(&path.to_string_lossy()).cannot("use", path)
    }
}

impl Palette {
    /// A palette file, `FILE#NAME` for one gradient of a `.ugr`, or one of the [`names`](Self::names).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        if !path.is_file() && path.extension().is_none() && is_bare(path) {
            return Self::named(&path.to_string_lossy()).map_err(|cause| Error::Usage(cause.to_string()));
        }
        let read = |path: &Path| File::open(path).and_then(read_text).cannot("read", path);
        match path
            .to_str()
            .and_then(|text| text.rsplit_once('#'))
            .filter(|(file, _)| !path.exists() && Path::new(file).exists())
        {
            Some((file, name)) => Self::parse_entry(&read(file.as_ref())?, name).cannot("use", file.as_ref()),
            None => Self::parse(&read(path)?).cannot("use", path),
        }
    }
}
