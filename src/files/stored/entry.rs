//! Another program's entry as it is stored beside its translation.
//!
//! Some of an entry's settings, such as `fn1`, change the translated text. So only a recipe that still has the entry
//! can take them.

use serde::{Deserialize, Serialize};

use crate::{
    diagnostic::{Error, Source},
    import::{
        Entry,
        fractint::{self, Neighbours},
        ultra_fractal,
    },
    limits::Limits,
};

/// An [`Entry`], with all that it took from other files.
#[derive(Serialize, Deserialize)]
pub struct StoredEntry {
    /// What messages call the file that it is from.
    file: String,
    name: String,
    /// The entry in its own language, with any formulas that it names.
    text: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_ultra_fractal: bool,
    /// A Fractint entry's palette.
    colors: Vec<[u8; 3]>,
    /// The name and the value of each setting that [`Entry::with`] takes.
    settings: Vec<(String, String)>,
}

impl StoredEntry {
    pub fn of(entry: &Entry) -> Self {
        match entry {
            Entry::Fractint(entry) => Self {
                file: entry.file.clone(),
                name: entry.name.clone(),
                text: entry.text.clone(),
                is_ultra_fractal: false,
                colors: entry.colors.clone(),
                settings: entry.settings(),
            },
            Entry::UltraFractal(picture) => {
                let file = picture.to_file();
                Self {
                    file: file.name().into(),
                    name: picture.name().into(),
                    text: file.text().into(),
                    is_ultra_fractal: true,
                    colors: Vec::new(),
                    settings: picture.settings().into(),
                }
            }
        }
    }

    /// Reads the entry's text again, and gives it its colours and settings.
    pub fn into_entry(self) -> Result<Entry, Error> {
        let source = Source::new(&self.file, &self.text);
        let name = Some(&*self.name);
        let limits = Limits::default();
        let mut entry = if self.is_ultra_fractal {
            Entry::from(ultra_fractal::Collection::new(source).picture(name, &(), &limits)?)
        } else {
            let entry = fractint::Collection::new(source).entry(name, &self, &limits)?;
            entry.colored(&self.colors).into()
        };
        for (name, value) in &self.settings {
            entry = entry.with(name, value)?.unwrap_or(entry);
        }
        Ok(entry)
    }
}

/// The stored colours stand in for whatever map file the text names.
impl Neighbours for StoredEntry {
    fn map(&self, _name: &str) -> Result<Option<Vec<[u8; 3]>>, Error> {
        Ok(Some(self.colors.clone()))
    }
}
