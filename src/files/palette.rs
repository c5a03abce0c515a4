//! Opens a palette by the argument that a user gives for it.

use std::path::Path;

use super::{
    context::{Context, Outcome},
    folders::read_file,
};
use crate::{diagnostic::Error, formula::Palette};

impl Palette {
    /// Opens a palette file, `FILE#NAME` for one gradient of a `.ugr`, or one of the [`names`](Self::names). A file
    /// that exists wins over both other readings.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for a bare word that is neither a file nor a palette's name, and [`Error::File`] for a file
    /// that cannot be read or [parsed](Self::parse).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Outcome<Self> {
        let is_word = path.extension().is_none() && path.components().count() == 1;
        if is_word && !path.is_file() {
            return Self::named(&path.to_string_lossy())
                .map_err(|cause| Error::Usage(cause.to_string()));
        }
        match split_gradient(path) {
            Some((file, name)) => Self::parse_entry(&read_file(file)?, name).cannot("use", file),
            None => Self::parse(&read_file(path)?).cannot("use", path),
        }
    }

    /// Splits `sea=magma` into the name of a formula's gradient, and what to [`open`](Self::open) in its place. Any
    /// other argument, and any file that exists, has no name: it is for the colour table.
    pub fn split_target(argument: &Path) -> (Option<&str>, &Path) {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let is_file = argument.exists() || split_gradient(argument).is_some();
        match argument.to_str().and_then(|text| text.split_once('=')) {
            Some((name, palette)) if is_name(name) && !is_file => (Some(name), palette.as_ref()),
            _ => (None, argument),
        }
    }
}

/// Splits `FILE#NAME`, if there is such a file, and none by the whole name.
fn split_gradient(path: &Path) -> Option<(&Path, &str)> {
    let (file, name) = path.to_str()?.rsplit_once('#')?;
    let file = Path::new(file);
    (file.exists() && !path.exists()).then_some((file, name))
}
