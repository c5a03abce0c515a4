//! Reads the files that a picture of Fractint's or Ultra Fractal's names.
//!
//! The picture may be a stranger's, so it reaches only formulas and maps, and only those that lie in the folders that
//! the user has pointed to.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::context::{Context, Outcome};
use crate::{
    diagnostic::{Error, Source},
    formula::Palette,
    import::{
        fractint::{Collection, Neighbours},
        ultra_fractal,
    },
    limits::Limits,
};

/// The folders that may be read, in the order in which they are searched. An empty path is the working folder.
#[derive(Clone, Debug, Default)]
pub struct Folders(pub Vec<PathBuf>);

impl Neighbours for Folders {
    fn formulas(&self, name: &str) -> Outcome<Option<Collection>> {
        let Some(path) = self.find(name, &["frm", "par"])? else {
            return Ok(None);
        };
        let collection = Collection::decode(&path.to_string_lossy(), &read_file(&path)?);
        check_length(&collection.source)?;
        Ok(Some(collection))
    }

    fn map(&self, name: &str) -> Outcome<Option<Vec<[u8; 3]>>> {
        let Some(path) = self.find(name, &["map"])? else {
            return Ok(None);
        };
        let palette = Palette::parse(&read_file(&path)?).cannot("use", &path)?;
        Ok(Some(palette.colors().into()))
    }
}

impl ultra_fractal::Neighbours for Folders {
    fn formula_file(&self, name: &str) -> Outcome<Option<ultra_fractal::Collection>> {
        let Some(path) = self.find(name, &["ufm", "ucl", "uxf", "frm"])? else {
            return Ok(None);
        };
        let source = Source::from_bytes(&path.to_string_lossy(), &read_file(&path)?);
        check_length(&source)?;
        Ok(Some(ultra_fractal::Collection::new(source)))
    }
}

impl Folders {
    /// Finds the file that a picture names, if it has one of these extensions. The first is the default.
    fn find(&self, name: &str, extensions: &[&str]) -> Outcome<Option<PathBuf>> {
        // Any drive and folders in the name are those of its author's disk.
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
            if let Some(path) = find_in(folder, &name)? {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}

/// Finds a file by its name in lower case, as DOS would. A link that leads out of the folder does not count.
fn find_in(folder: &Path, name: &str) -> Outcome<Option<PathBuf>> {
    let listed = if folder.as_os_str().is_empty() {
        Path::new(".")
    } else {
        folder
    };
    let real_folder = listed.canonicalize().cannot("read", listed)?;
    let is_inside = |path: &PathBuf| {
        path.is_file()
            && path
                .canonicalize()
                .is_ok_and(|real| real.starts_with(&real_folder))
    };

    // If names differ only in case, the least is taken, so that the order of the listing does not matter.
    let entries = fs::read_dir(listed).cannot("read", listed)?.flatten();
    Ok(entries
        .map(|entry| entry.file_name())
        .filter(|found| found.to_string_lossy().to_lowercase() == name)
        .map(|found| folder.join(found))
        .filter(is_inside)
        .min())
}

/// Reads a text file as [`read_text`] does.
pub fn read_file(path: &Path) -> Outcome<Vec<u8>> {
    let mut file = File::open(path).cannot("read", path)?;
    read_text(&mut file).cannot("read", path)
}

/// Reads a text, but only until it is sure to pass the limit on a source. That is enough for it to be refused.
pub fn read_text(reader: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(Limits::default().file_bytes())
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Refuses a file of entries that is too long, and that [`read_text`] may therefore have cut short.
pub fn check_length(source: &Source) -> Outcome {
    let most = Limits::default().source_bytes;
    if source.text().len() > most {
        return Err(Error::Limit(format!(
            "{} passes the limit of {most} bytes",
            source.name()
        )));
    }
    Ok(())
}
