//! An entry of either program whose files have entries.

use super::{fractint, ultra_fractal::Picture};
use crate::diagnostic::{Diagnostic, Error, Source};

/// What a translation was made from. Some settings change the translation itself, so whoever takes settings keeps this.
#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    Fractint(Box<fractint::Entry>),
    UltraFractal(Box<Picture>),
}

impl Entry {
    /// Returns this entry with a setting that changes its translation. Any other gives `None`, and is left to the
    /// translation's parameters.
    ///
    /// # Errors
    ///
    /// Fails if the value does not suit the setting.
    pub fn with(&self, name: &str, value: &str) -> Result<Option<Self>, Error> {
        Ok(match self {
            Self::Fractint(entry) => entry.with(name, value)?.map(Self::from),
            Self::UltraFractal(picture) => picture.with(name, value)?.map(Self::from),
        })
    }

    /// Returns the translation, and warnings that point into the other program's text.
    pub fn translate(&self) -> (Source, Vec<Diagnostic>) {
        match self {
            Self::Fractint(entry) => fractint::translate(entry),
            Self::UltraFractal(picture) => (picture.source().clone(), picture.warnings().into()),
        }
    }
}

impl From<fractint::Entry> for Entry {
    fn from(entry: fractint::Entry) -> Self {
        Self::Fractint(entry.into())
    }
}

impl From<Picture> for Entry {
    fn from(picture: Picture) -> Self {
        Self::UltraFractal(picture.into())
    }
}
