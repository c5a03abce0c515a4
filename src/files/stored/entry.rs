//! A Fractint entry as it is stored beside its translation.
//!
//! Some of an entry's settings, such as `fn1`, change the translated text. So only a recipe that still has the entry
//! can take them.

use serde::{Deserialize, Serialize};

use crate::{
    diagnostic::{Error, Source},
    import::fractint::{Collection, Entry, Neighbours},
    limits::Limits,
};

/// An [`Entry`], with all that it took from other files.
#[derive(Serialize, Deserialize)]
pub struct StoredEntry {
    /// What messages call the file that it is from.
    file: String,
    name: String,
    /// The entry in Fractint's language, with any formula that it names.
    text: String,
    colors: Vec<[u8; 3]>,
    /// The name and the value of each setting that [`Entry::with`] takes.
    settings: Vec<(String, String)>,
}

impl StoredEntry {
    pub fn of(entry: &Entry) -> Self {
        Self {
            file: entry.file.clone(),
            name: entry.name.clone(),
            text: entry.text.clone(),
            colors: entry.colors.clone(),
            settings: entry.settings(),
        }
    }

    /// Reads the entry's text again, and gives it its colours and settings.
    pub fn into_entry(self) -> Result<Entry, Error> {
        let collection = Collection::new(Source::new(&self.file, &self.text));
        let mut entry = collection
            .entry(Some(&self.name), &self, &Limits::default())?
            .colored(&self.colors);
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
