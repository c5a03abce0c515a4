//! The JSON that a PNG embeds, and that drafts and links hold. `docs/formats.md` describes it.
//!
//! What users have stored has to open for ever, so a field can be added, but never changed or renamed. [`record`] is
//! the recipe, with its [`view`]; [`part`] marks a shard; and [`entry`] is an extra for the studio.

mod entry;
mod part;
mod record;
mod view;

use serde::{Deserialize, Serialize};

pub use part::{Part, Whole, is_job_name, job_name};
pub use record::Record;

use super::{
    png_text::{self, PngReader, damaged},
    recipe::{Origin, Recipe},
    shard::Shard,
};
use crate::{
    diagnostic::{Error, phrase::WITHOUT_SETTINGS},
    formula::Compiler,
    limits::Stop,
    version::FormatVersion,
};
use entry::StoredEntry;

/// The keyword of the PNG's text chunk.
pub const KEYWORD: &str = "frac";

/// The whole JSON object: a recipe, the version that is needed to read it, and any mark of a shard.
///
/// An export makes it and hands it to the PNG encoder. Opening a picture, joining shards and resuming an animation read
/// it back. An error in reading is a clause about the file.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Stored {
    /// The oldest [`FormatVersion`] whose readers would draw the picture right.
    format: u8,
    #[serde(flatten)]
    pub record: Record,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
}

impl Stored {
    pub fn new(recipe: &Recipe, part: Option<Part>) -> Self {
        let record = Record::for_storing(recipe);
        let of_formula = recipe
            .compiler(Compiler::new())
            .since(recipe.source.clone());
        let of_part = part.as_ref().map_or(FormatVersion::FIRST, Part::since);
        let FormatVersion(format) = record.since().max(of_formula).max(of_part);
        Self {
            format,
            record,
            part,
        }
    }

    /// Returns the settings of another shard of the same job.
    pub fn for_shard(&self, shard: Shard) -> Self {
        Self {
            part: self.part.clone().map(|part| Part { shard, ..part }),
            ..self.clone()
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("every key is a string")
    }

    /// Makes the recipe, whose modules keep the rules of this format. Messages call its formula `name`.
    pub fn into_recipe(self, name: &str) -> Result<Recipe, Error> {
        let mut recipe = self.record.into_recipe(name)?;
        recipe.catalog.is_format_3 = self.format == 3 && !recipe.catalog.texts.is_empty();
        Ok(recipe)
    }

    /// Parses the text once for each of the three fields. With `flatten`, serde would first copy it all into a tree.
    fn parse(json: &str) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct WithFormat {
            format: Option<u64>,
        }
        #[derive(Deserialize)]
        struct WithPart {
            part: Option<Part>,
        }

        // The version comes first, since the other fields of a later one might not parse.
        let WithFormat { format } = from_str(json)?;
        let format = format.unwrap_or(1);
        let latest = FormatVersion::LATEST.0;
        if !(1..=latest.into()).contains(&format) {
            return Err(format!(
                "its settings are in format version {format}, and this frac reads up to version {latest}; a newer frac may read it"
            ));
        }
        let format = format as u8;

        let WithPart { part } = from_str(json)?;
        let record = from_str::<Record>(json)?.with_defaults_of(FormatVersion(format));
        Ok(Self {
            format,
            record,
            part,
        })
    }

    /// Reads the settings of a PNG, if they are among the chunks that have been read so far.
    pub fn find(info: &png::Info) -> Result<Option<Self>, String> {
        png_text::find(info, KEYWORD)?
            .map(|json| Self::parse(&json))
            .transpose()
    }

    /// Looks before a PNG's pixels, and then after them, where other programs move text to.
    pub fn search(reader: &mut PngReader) -> Result<Self, String> {
        if let Some(stored) = Self::find(reader.info())? {
            return Ok(stored);
        }
        reader.finish().map_err(damaged)?;
        Self::find(reader.info())?.ok_or(format!(
            "it holds no formula: it was not made by frac, or {WITHOUT_SETTINGS}, or has passed through an \
             image editor or a web site, most of which strip such text"
        ))
    }
}

fn from_str<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|cause| format!("its stored settings are damaged: {cause}"))
}

/// The object of [`Recipe::to_json_with_entry`].
#[derive(Serialize)]
struct StoredWithEntry {
    #[serde(flatten)]
    stored: Stored,
    #[serde(skip_serializing_if = "Option::is_none")]
    entry: Option<StoredEntry>,
}

impl Recipe {
    /// Returns the recipe as a PNG stores it.
    ///
    /// # Errors
    ///
    /// If a [framing](Self::framing) has to be applied, those of [`compile`](Self::compile) and
    /// [`viewport`](Self::viewport).
    pub fn to_json(&self) -> Result<String, Error> {
        Ok(self.to_stored()?.to_json())
    }

    /// Works like [`to_json`](Self::to_json), and adds the entry of Fractint's or Ultra Fractal's that the text is a
    /// translation of, if any. With that, what [`from_json`](Self::from_json) reads back can still be
    /// [set](Self::set) to other functions.
    ///
    /// # Errors
    ///
    /// Those of [`to_json`](Self::to_json).
    pub fn to_json_with_entry(&self) -> Result<String, Error> {
        let entry = match &self.origin {
            Origin::Entry(entry) => Some(StoredEntry::of(entry)),
            Origin::Own | Origin::Location(_) => None,
        };
        let stored = self.to_stored()?;
        Ok(serde_json::to_string(&StoredWithEntry { stored, entry })
            .expect("every key is a string"))
    }

    /// Reads what [`to_json`](Self::to_json) of this or an earlier release wrote. A field that is missing has its
    /// default. Messages call the formula `name`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the text is damaged or is in a later format, or if its view is impossible.
    pub fn from_json(name: &str, json: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct WithEntry {
            entry: Option<StoredEntry>,
        }

        let mut recipe = Stored::parse(json)
            .map_err(Error::Invalid)?
            .into_recipe(name)?;
        let WithEntry { entry } = from_str(json).map_err(Error::Invalid)?;
        if let Some(entry) = entry {
            recipe.origin = Origin::Entry(entry.into_entry()?);
        }
        Ok(recipe)
    }

    fn to_stored(&self) -> Result<Stored, Error> {
        if self.framings.is_empty() {
            return Ok(Stored::new(self, None));
        }
        // Only the outcome of the framings is stored, and they start from the formula's mapping.
        let formula = self.compile(&Stop::new())?;
        Ok(Stored::new(
            &self.placed(self.viewport(&formula)?, &formula),
            None,
        ))
    }
}
