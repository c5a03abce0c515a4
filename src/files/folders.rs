//! The files that a Fractint picture names. It may be a stranger's, so it reaches only formulas and maps, and only
//! those that lie in the folders that the user has pointed to.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::context::{Context, Outcome};
use crate::{
    Error, Limits, Palette,
    import::fractint::{Collection, Neighbours},
};

/// Reads one byte past the limit at most, which is enough for the compiler to refuse it.
pub fn read_text(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(Limits::default().file_bytes())
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn within_limit(collection: &Collection) -> Outcome<&Collection> {
    match Limits::default().source_bytes {
        most if collection.source.text().len() > most => Err(Error::Limit(format!(
            "{} passes the limit of {most} bytes",
            collection.source.name()
        ))),
        _ => Ok(collection),
    }
}

#[derive(Clone, Debug, Default)]
pub struct Folders(pub Vec<PathBuf>);

impl Folders {
    /// The first of the `extensions` is the default. Any folders in the name are those of its author's disk.
    fn read(&self, name: &str, extensions: &[&str]) -> Outcome<Option<(PathBuf, Vec<u8>)>> {
        let name = name
            .rsplit(['/', '\\', ':'])
            .next()
            .unwrap_or(name)
            .to_lowercase();
        let name = match name.rsplit_once('.') {
            None => format!("{name}.{}", extensions[0]),
            Some((_, extension)) if extensions.contains(&extension) => name,
            Some(_) => return Ok(None),
        };
        for folder in &self.0 {
            let listed = if folder.as_os_str().is_empty() {
                Path::new(".")
            } else {
                folder
            };
            let real = listed.canonicalize().cannot("read", listed)?;
            let names = fs::read_dir(listed)
                .cannot("read", listed)?
                .flatten()
                .map(|entry| entry.file_name());
            let is_inside = |path: &PathBuf| {
                path.is_file()
                    && path
                        .canonicalize()
                        .is_ok_and(|target| target.starts_with(&real))
            };
            let paths = names
                .filter(|found| found.to_string_lossy().to_lowercase() == name)
                .map(|found| folder.join(found));
            if let Some(path) = paths.filter(is_inside).min() {
                return Ok(Some((
                    path.clone(),
                    File::open(&path)
                        .and_then(|mut file| read_text(&mut file))
                        .cannot("read", &path)?,
                )));
            }
        }
        Ok(None)
    }
}

impl Neighbours for Folders {
    fn formulas(&self, name: &str) -> Result<Option<Collection>, Error> {
        let found = self
            .read(name, &["frm", "par"])?
            .map(|(path, bytes)| Collection::decode(&path.to_string_lossy(), &bytes));
        found.as_ref().map(within_limit).transpose()?;
        Ok(found)
    }

    fn map(&self, name: &str) -> Result<Option<Vec<[u8; 3]>>, Error> {
        self.read(name, &["map"])?
            .map(|(path, bytes)| Ok(Palette::parse(&bytes).cannot("use", &path)?.colors().into()))
            .transpose()
    }
}
