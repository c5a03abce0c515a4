//! Finds what a FILE argument means.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
};

use frac::{Formula, Limits, Palette, Source, Stop, library};

use crate::{
    recipe::Recipe,
    report::{self, Context, Failure, Outcome, Status},
    stored::{PNG_SIGNATURE, Stored},
};

/// The most of a PNG that is read from a pipe.
const MOST_PIPED: u64 = 256 << 20;

pub struct Input {
    /// For messages.
    pub name: String,
    pub recipe: Recipe,
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Reads one byte past the limit at most, which is enough for the library to refuse it.
pub fn read_text(reader: impl Read) -> io::Result<Vec<u8>> {
    // UTF-16 takes twice the bytes of the text that it holds.
    let (mut bytes, most) = (Vec::new(), 2 * Limits::default().source_bytes as u64 + 4);
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Input {
    pub fn of_source(source: &Source) -> Self {
        Self {
            name: source.name().into(),
            recipe: Recipe { source: source.text().into(), ..Recipe::default() },
        }
    }

    pub fn open(path: &Path, status: Status) -> Outcome<Self> {
        if is_standard_stream(path) {
            return Self::read(io::stdin().lock(), Path::new("<stdin>"));
        }
        match (path.metadata(), path.to_str().and_then(library::find)) {
            (found, Some(bundled)) if !found.as_ref().is_ok_and(|found| !found.is_dir()) => {
                status.note(&format!(
                    "note: there is no file {}, so this is the bundled formula `{}`",
                    path.display(),
                    bundled.name()
                ));
                Ok(Self::of_source(&bundled.source()))
            }
            (Err(cause), _) if cause.kind() == io::ErrorKind::NotFound => Err(not_found(path)),
            _ => Self::read(BufReader::new(File::open(path).cannot("read", path)?), path),
        }
    }

    fn read(mut reader: impl BufRead, path: &Path) -> Outcome<Self> {
        let (name, mut start) = (path.display().to_string(), Vec::new());
        reader.by_ref().take(PNG_SIGNATURE.len() as u64).read_to_end(&mut start).cannot("read", path)?;
        if start != PNG_SIGNATURE {
            let bytes = read_text(start.chain(reader)).cannot("read", path)?;
            return Ok(Self::of_source(&Source::from_bytes(&name, &bytes)));
        }
        let stored = if path.is_file() {
            Stored::read(BufReader::new(File::open(path).cannot("read", path)?))
        } else {
            reader.take(MOST_PIPED).read_to_end(&mut start).cannot("read", path)?;
            Stored::read(Cursor::new(start))
        };
        Ok(Self { name, recipe: stored.cannot("use", path)?.recipe })
    }

    /// Compiles, and reports any warnings.
    pub fn compile(&self, stop: &Stop) -> Outcome<Formula> {
        let formula = self.recipe.compile(&self.name, stop)?;
        report::diagnostics(formula.warnings());
        Ok(formula)
    }
}

/// The best match among `names` for something that is not one of them.
pub fn suggest<'a>(word: &str, names: impl Iterator<Item = &'a str>) -> String {
    let scored = names.map(|name| (strsim::osa_distance(&word.to_lowercase(), name), name));
    let best = scored.filter(|(distance, _)| *distance <= (word.len() + 1) / 3).min();
    best.map(|(_, name)| format!("; did you mean `{name}`?")).unwrap_or_default()
}

fn not_found(path: &Path) -> Failure {
    let is_bare = path.components().count() == 1;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let nor = match suggest(&stem, library::all().iter().map(|formula| formula.name())) {
        _ if !is_bare => String::new(),
        guess if guess.is_empty() => ", nor a bundled formula of that name (see `frac list`)".into(),
        guess => format!(", nor a bundled formula of that name{guess}"),
    };
    Failure::Failed(format!("cannot read {}: there is no such file{nor}", path.display()))
}

pub fn palette(path: &Path) -> Outcome<Palette> {
    if !path.is_file() && path.extension().is_none() && path.components().count() == 1 {
        return Palette::named(&path.to_string_lossy()).map_err(|cause| Failure::Usage(cause.to_string()));
    }
    Palette::parse(&File::open(path).and_then(read_text).cannot("read", path)?).cannot("use", path)
}
