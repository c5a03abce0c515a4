//! A PNG embeds its settings as JSON in a text chunk. docs/formats.md describes it. A field can be added, but never changed.

use std::{
    collections::BTreeMap,
    io::{BufRead, Seek},
};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{recipe::Recipe, shard::Shard};
use crate::{
    Compiler, Decimal, Error, Limits, Palette, Settings, Source, Stop, View, Viewport,
    diagnostic::phrase::WITHOUT_SETTINGS,
    import::fractint::{Collection, Entry, Neighbours},
    version::FormatVersion,
};

pub const KEYWORD: &str = "frac";
pub const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// `FORMAT` is the latest format. A picture gets the oldest version whose readers would draw it right.
const FORMAT: u64 = FormatVersion::LATEST.0 as u64;
/// `MAX_BYTES` is room for the longest source with every character escaped twice over, and the largest palette.
const MAX_BYTES: usize = 64 << 20;

/// The source is behind `dyn`, so that the decoder is compiled once.
pub trait PngSource: BufRead + Seek {}
impl<T: BufRead + Seek> PngSource for T {}
pub type PngReader = png::Reader<Box<dyn PngSource>>;

/// A `Record` is a [`Recipe`] as it is stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    source: String,
    #[serde(rename = "settings")]
    assignments: Vec<(String, String)>,
    palette: Option<Vec<[u8; 3]>>,
    view: Option<StoredView>,
    #[serde(flatten)]
    pub settings: Settings,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    gradients: BTreeMap<String, Vec<[u8; 3]>>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    modules: BTreeMap<String, String>,
    /// Only there for a formula whose limit can depend on the rule.
    #[serde(skip_serializing_if = "Option::is_none")]
    auto: Option<AutoRule>,
}

/// What `auto` goes by when it chooses a limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum AutoRule {
    /// The final `$count`, as all readers of format 3 have it.
    Count,
    /// The iterations of the loop that it bounds, which needs format 4.
    Iterations,
}

/// A `StoredView` is a [`Viewport`] as it is stored.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct StoredView {
    bounds: [f64; 4],
    width: u32,
    height: u32,
    /// `exact` holds the centre and the spans, if `bounds` does not give them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact: Option<[String; 4]>,
    /// `angles` holds the rotation and the skew, unless both are 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    angles: Option<[f64; 2]>,
}

impl StoredView {
    fn of(viewport: &Viewport) -> Self {
        let (view, angles) = (viewport.view(), [viewport.rotation(), viewport.skew()]);
        let exact = |viewport: &Viewport| {
            let ([re, im], [across, up]) = (viewport.center(), viewport.spans());
            [re, im, &across, &up].map(Decimal::to_string)
        };
        Self {
            bounds: view.bounds(),
            width: view.width(),
            height: view.height(),
            exact: Some(exact(viewport)).filter(|digits| *digits != exact(&view.into())),
            angles: Some(angles).filter(|angles| *angles != [0.0; 2]),
        }
    }

    fn viewport(&self) -> Result<Viewport, Error> {
        let (view, [rotation, skew]) = (
            View::new(self.bounds, self.width, self.height)?,
            self.angles.unwrap_or_default(),
        );
        let upright = match &self.exact {
            Some([re, im, across, up]) => Viewport::restored(
                view,
                [re.parse()?, im.parse()?],
                &[across.parse()?, up.parse()?],
            )?,
            None => view.into(),
        };
        upright.rotated(rotation)?.skewed(skew)
    }
}

impl Default for Record {
    fn default() -> Self {
        Self::of(&Recipe::new(""))
    }
}

impl Record {
    /// Records a recipe, without any framing that has yet to be applied.
    pub fn of(recipe: &Recipe) -> Self {
        Self {
            source: recipe.source.text().into(),
            assignments: recipe.assignments.clone(),
            palette: recipe
                .palette
                .as_ref()
                .map(|palette| palette.colors().into()),
            view: recipe.viewport.as_ref().map(StoredView::of),
            settings: recipe.settings,
            gradients: recipe
                .gradients
                .iter()
                .map(|(name, palette)| (name.clone(), palette.colors().into()))
                .collect(),
            modules: recipe
                .modules()
                .into_iter()
                .map(|(key, source)| (key, source.text().into()))
                .collect(),
            // The old rule is left out, so that a job keeps the name that older releases gave it.
            auto: (!recipe.auto_reads_count && recipe.depends_on_auto_rule())
                .then_some(AutoRule::Iterations),
        }
    }

    pub fn into_recipe(self, name: &str) -> Result<Recipe, Error> {
        let modules = self.modules.iter();
        let recipe = modules.fold(
            Recipe::new(Source::new(name, &self.source)),
            |recipe, (key, text)| recipe.module(key, text),
        );
        Ok(Recipe {
            gradients: self
                .gradients
                .into_iter()
                .map(|(name, colors)| (name, Palette::new(colors)))
                .collect(),
            assignments: self.assignments,
            palette: self.palette.map(Palette::new),
            viewport: self.view.as_ref().map(StoredView::viewport).transpose()?,
            settings: self.settings,
            auto_reads_count: self.auto == Some(AutoRule::Count),
            ..recipe
        })
    }

    fn format(&self) -> u64 {
        let is_new = |view: &StoredView| {
            view.angles.is_some()
                || View::new(view.bounds, view.width, view.height).is_ok_and(|view| view.is_deep())
        };
        if self.auto == Some(AutoRule::Iterations) {
            4
        } else if self.view.as_ref().is_some_and(is_new) {
            2
        } else {
            1
        }
    }

    /// Returns the record without what makes no difference to the pixels, so that any release names a job alike.
    pub fn essentials(mut self) -> Self {
        if self.format() == 1
            && let Some(view) = &mut self.view
        {
            view.exact = None;
        }
        self
    }
}

impl Recipe {
    fn depends_on_auto_rule(&self) -> bool {
        self.compiler(Compiler::new())
            .count_misleads_auto(self.source.clone())
    }

    /// Returns the recipe as a PNG stores it. It is compiled if a [framing](Self::framing) has to be applied.
    pub fn to_json(&self) -> Result<String, Error> {
        if self.framings.is_empty() {
            return Ok(Stored::new(self, None).to_json());
        }
        let formula = self.compile(&Stop::new())?;
        self.placed(self.viewport(&formula)?, &formula).to_json()
    }

    /// Reads what [`to_json`](Self::to_json) of this or an earlier release wrote. A field that is missing has its
    /// default. Messages call the formula `name`.
    pub fn from_json(name: &str, json: &str) -> Result<Self, Error> {
        let recipe = Stored::parse(json)
            .map_err(Error::Invalid)?
            .record
            .into_recipe(name)?;
        let WithEntry { entry } =
            serde_json::from_str(json).map_err(|cause| Error::Invalid(unreadable(cause)))?;
        Ok(Self {
            entry: entry.map(StoredEntry::into_entry).transpose()?,
            ..recipe
        })
    }

    /// Does as [`to_json`](Self::to_json), and adds the Fractint entry that the text is a translation of, if any.
    ///
    /// With that, what [`from_json`](Self::from_json) reads back can be [set](Self::set) to other functions.
    pub fn to_json_with_entry(&self) -> Result<String, Error> {
        let json = self.to_json()?;
        let Some(entry) = &self.entry else {
            return Ok(json);
        };
        let mut fields: serde_json::Value = serde_json::from_str(&json).unwrap_or_default();
        fields["entry"] = serde_json::to_value(StoredEntry::of(entry)).unwrap_or_default();
        Ok(fields.to_string())
    }
}

#[derive(Deserialize)]
struct WithEntry {
    entry: Option<StoredEntry>,
}

/// A `StoredEntry` is an [`Entry`] as it is stored, with all that it took from other files.
#[derive(Serialize, Deserialize)]
struct StoredEntry {
    file: String,
    name: String,
    text: String,
    colors: Vec<[u8; 3]>,
    settings: Vec<(String, String)>,
}

impl Neighbours for StoredEntry {
    fn map(&self, _name: &str) -> Result<Option<Vec<[u8; 3]>>, Error> {
        Ok(Some(self.colors.clone()))
    }
}

impl StoredEntry {
    fn of(entry: &Entry) -> Self {
        let Entry {
            file,
            name,
            text,
            colors,
            ..
        } = entry.clone();
        Self {
            file,
            name,
            text,
            colors,
            settings: entry.settings(),
        }
    }

    fn into_entry(self) -> Result<Entry, Error> {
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

fn unreadable(cause: serde_json::Error) -> String {
    format!("its stored settings are damaged: {cause}")
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Stored {
    format: u64,
    #[serde(flatten)]
    pub record: Record,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub part: Option<Part>,
}

/// Marks a PNG as one part of a large image or animation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// `job` is the same for all parts of one job.
    pub job: String,
    pub shard: Shard,
    pub whole: Whole,
    #[serde(default, rename = "alpha", skip_serializing_if = "std::ops::Not::not")]
    pub has_alpha: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Whole {
    /// The shards take stripes of this many rows in turn.
    #[serde(rename = "poster")]
    Still { height: u32, stripe: u32 },
    /// The shards take frames in turn: one each, or a `run` of so many.
    #[serde(rename = "film")]
    Video {
        frames: u32,
        fps: f64,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        run: Option<u32>,
    },
}

/// Names a job by what decides its pixels.
pub fn job_name(description: &impl Serialize) -> String {
    format!(
        "{:x}",
        Sha256::digest(serde_json::to_vec(description).unwrap_or_default())
    )[..32]
        .into()
}

impl Stored {
    pub fn new(recipe: &Recipe, part: Option<Part>) -> Self {
        let mut record = Record::of(recipe);
        if recipe.auto_reads_count {
            record.auto = Some(AutoRule::Count);
        }
        let has_runs = matches!(
            part,
            Some(Part {
                whole: Whole::Video { run: Some(_), .. },
                ..
            })
        );
        let of_record = if has_runs || !record.modules.is_empty() {
            record.format().max(3)
        } else {
            record.format()
        };
        let of_formula = recipe
            .compiler(Compiler::new())
            .since(recipe.source.clone());
        Self {
            format: of_record.max(of_formula.0.into()),
            record,
            part,
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    fn parse(json: &str) -> Result<Self, String> {
        // Field by field, and not through `flatten`, which would first copy the whole text into a tree.
        #[derive(Deserialize)]
        struct Version {
            format: Option<u64>,
        }
        #[derive(Deserialize)]
        struct Marks {
            part: Option<Part>,
        }

        let format = serde_json::from_str::<Version>(json)
            .map_err(unreadable)?
            .format
            .unwrap_or(1);
        if !(1..=FORMAT).contains(&format) {
            return Err(format!(
                "its settings are in format version {format}, and this frac reads up to version {FORMAT}; a newer frac may read it"
            ));
        }
        let part = serde_json::from_str::<Marks>(json)
            .map_err(unreadable)?
            .part;
        let mut record: Record = serde_json::from_str(json).map_err(unreadable)?;
        // `auto` came with format 3, whose first writers knew one rule and did not name it.
        if format == 3 && record.auto.is_none() {
            let recipe = record.clone().into_recipe("");
            if recipe.is_ok_and(|recipe| recipe.depends_on_auto_rule()) {
                record.auto = Some(AutoRule::Count);
            }
        }
        Ok(Self {
            format,
            record,
            part,
        })
    }

    /// Opens a PNG as far as its pixels.
    pub fn open(png: Box<dyn PngSource>) -> Result<PngReader, String> {
        let decoder = png::Decoder::new_with_limits(png, png::Limits { bytes: MAX_BYTES });
        decoder.read_info().map_err(damaged)
    }

    /// Returns `None` if the chunks read so far hold nothing of ours. Other programs rewrite `iTXt` as `tEXt` or `zTXt`.
    pub fn find(info: &png::Info) -> Result<Option<Self>, String> {
        let is_ours = |keyword: &str| keyword.eq_ignore_ascii_case(KEYWORD);
        let json = if let Some(mut chunk) = info
            .utf8_text
            .iter()
            .find(|chunk| is_ours(&chunk.keyword))
            .cloned()
        {
            chunk
                .decompress_text_with_limit(MAX_BYTES)
                .and_then(|()| chunk.get_text())
                .map_err(damaged)?
        } else if let Some(mut chunk) = info
            .compressed_latin1_text
            .iter()
            .find(|chunk| is_ours(&chunk.keyword))
            .cloned()
        {
            repaired(
                chunk
                    .decompress_text_with_limit(MAX_BYTES)
                    .and_then(|()| chunk.get_text())
                    .map_err(damaged)?,
            )
        } else if let Some(chunk) = info
            .uncompressed_latin1_text
            .iter()
            .find(|chunk| is_ours(&chunk.keyword))
        {
            repaired(chunk.text.clone())
        } else {
            return Ok(None);
        };
        Self::parse(&json).map(Some)
    }

    /// Looks before the pixels, and then after them, where other programs move text to.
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

/// A chunk that should be Latin-1 often holds our UTF-8 bytes as they were.
fn repaired(latin1: String) -> String {
    String::from_utf8(latin1.chars().map(|c| c as u8).collect()).unwrap_or(latin1)
}

pub fn damaged(cause: png::DecodingError) -> String {
    match cause {
        png::DecodingError::LimitsExceeded => {
            format!("it passes the limit of {MAX_BYTES} bytes of stored text")
        }
        cause => format!("it is not a whole PNG, or passes the limit on stored text: {cause}"),
    }
}
