//! Reading a recipe or a palette from wherever it is.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
};

use super::{
    context::{Context, Outcome},
    folders::{Folders, read_text, within_limit},
    jpeg_text::{JPEG_SIGNATURE, JpegHeader},
    png_text,
    recipe::Recipe,
    stored::{PNG_SIGNATURE, PngSource, Stored},
};
use crate::{
    Error, Limits, Palette, Source,
    diagnostic::{NO_SUCH_FILE, did_you_mean, phrase::NOT_BUNDLED},
    import::fractint::Collection,
    import::location,
    library,
};

/// `MAX_PIPED` is the most of a PNG that is read from a pipe.
const MAX_PIPED: u64 = 256 << 20;

fn is_bare(path: &Path) -> bool {
    path.components().count() == 1
}

fn not_found(path: &Path) -> Error {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let nor = match did_you_mean(&stem, library::all().iter().map(|formula| formula.name())) {
        _ if !is_bare(path) => String::new(),
        None => format!(", {NOT_BUNDLED}"),
        Some(guess) => format!(", {NOT_BUNDLED}; {guess}"),
    };
    Error::File(format!(
        "cannot read {}: {NO_SUCH_FILE}{nor}",
        path.display()
    ))
}

/// An `Input` is what a file holds: one formula or picture, or a Fractint file's entries.
///
/// ```
/// let text = "Plain { z = 0 : z = z*z + pixel, |z| <= 4 }  Cubed { z = 0 : z = z^3 + pixel, |z| <= 4 }";
/// let input = frac::files::Input::read("two.frm", text.as_bytes())?;
/// assert_eq!(input.entries(), ["Plain", "Cubed"]);
/// assert!(input.recipe(Some("cubed"))?.source().text().contains("z = z ^ 3 + pixel;"));
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Input {
    content: Content,
    folders: Folders,
}

#[derive(Clone, Debug)]
enum Content {
    Recipe(Box<Recipe>),
    /// `Text` stands for the text as Fractint reads it, and its bytes.
    Text(Collection, Vec<u8>),
}

impl Input {
    fn of(recipe: Recipe) -> Self {
        Self {
            content: Content::Recipe(recipe.into()),
            folders: Folders::default(),
        }
    }

    /// Opens a formula, a Fractint file, a PNG made by frac, or a location of Kalles Fraktaler, Fraktaler 3 or
    /// rust-fractal, as text or in the comment of a PNG or a JPEG.
    /// If there is no such file, it takes the bundled formula
    /// of that name. A Fractint picture may name the formula and map files that lie beside it, and a
    /// formula may `include` the modules beside or below it.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Outcome<Self> {
        match (path.metadata(), path.to_str().and_then(library::find)) {
            (found, Some(bundled)) if !found.as_ref().is_ok_and(|found| !found.is_dir()) => {
                Ok(Self::of(Recipe::new(bundled.source())))
            }
            (Err(cause), _) if cause.kind() == io::ErrorKind::NotFound => Err(not_found(path)),
            _ => {
                let mut file = BufReader::new(File::open(path).cannot("read", path)?);
                if path.is_file()
                    && file
                        .fill_buf()
                        .cannot("read", path)?
                        .starts_with(PNG_SIGNATURE)
                {
                    return Self::read_png(Box::new(file), path);
                }
                let input = Self::read(&path.to_string_lossy(), file)?;
                match path.parent() {
                    Some(folder) if path.is_file() => Ok(input.include(folder)),
                    _ => Ok(input),
                }
            }
        }
    }

    /// Reads the same from anywhere. Messages call it `name`.
    pub fn read(name: &str, mut reader: impl Read) -> Result<Self, Error> {
        Self::read_any(name, &mut reader)
    }

    fn read_any(name: &str, reader: &mut dyn Read) -> Outcome<Self> {
        let (path, mut start) = (Path::new(name), Vec::new());
        reader
            .take(PNG_SIGNATURE.len() as u64)
            .read_to_end(&mut start)
            .cannot("read", path)?;
        if start.starts_with(JPEG_SIGNATURE) {
            return Self::read_jpeg(&mut start.chain(reader).take(MAX_PIPED), path);
        }
        if start != PNG_SIGNATURE {
            let bytes = read_text(&mut start.chain(reader)).cannot("read", path)?;
            if let Some(place) = location::read(&Source::from_bytes(name, &bytes)) {
                return Recipe::of_place(name, place?).map(Self::of);
            }
            return Ok(Self {
                content: Content::Text(Collection::decode(name, &bytes), bytes),
                folders: Folders::default(),
            });
        }
        reader
            .take(MAX_PIPED)
            .read_to_end(&mut start)
            .cannot("read", path)?;
        Self::read_png(Box::new(Cursor::new(start)), path)
    }

    fn read_png(png: Box<dyn PngSource>, path: &Path) -> Outcome<Self> {
        let mut reader = Stored::open(png).cannot("use", path)?;
        let stored = Stored::search(&mut reader);
        let info = reader.info();
        if Stored::find(info) == Ok(None)
            && let Some(comment) = png_text::find(info, "Comment").cannot("use", path)?
            && let Some(input) =
                Self::of_comment(comment.as_bytes(), [info.width, info.height], path)?
        {
            return Ok(input);
        }
        stored
            .cannot("use", path)?
            .record
            .into_recipe(&path.to_string_lossy())
            .cannot("use", path)
            .map(Self::of)
    }

    fn read_jpeg(jpeg: &mut dyn Read, path: &Path) -> Outcome<Self> {
        let header = JpegHeader::read(jpeg)
            .map_err(|cause| format!("it is not a whole JPEG: {cause}"))
            .cannot("use", path)?;
        for comment in &header.comments {
            if let Some(input) = Self::of_comment(comment, header.size, path)? {
                return Ok(input);
            }
        }
        Err("it is a JPEG with no location of Kalles Fraktaler or Fraktaler 3 in its comment; frac keeps its own settings only in PNGs").cannot("use", path)
    }

    /// Reads the location in the comment of a picture of this size, if there is one.
    fn of_comment(comment: &[u8], size: [u32; 2], path: &Path) -> Outcome<Option<Self>> {
        let name = path.to_string_lossy();
        // A program that is written in C may have stored the NUL that ends its string.
        let comment = Source::from_bytes(&name, comment.strip_suffix(b"\0").unwrap_or(comment));
        let location = location::read_comment(&comment, size).transpose()?;
        location
            .map(|location| Recipe::of_place(&name, location).map(Self::of))
            .transpose()
    }

    /// Lets a Fractint picture name the formula and map files in this folder too, and a formula its modules.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Self {
        self.folders.0.push(folder.as_ref().into());
        self
    }

    /// Returns `None` unless this is another program's location. Then it gives what frac has ignored or changed in that,
    /// besides the colours, each as a sentence.
    pub fn location_notes(&self) -> Option<&[String]> {
        match &self.content {
            Content::Recipe(recipe) => recipe.place.as_ref().map(|place| &place.notes[..]),
            Content::Text(..) => None,
        }
    }

    /// Returns the names of a Fractint file's entries. Any other file has none.
    pub fn entries(&self) -> Vec<&str> {
        match &self.content {
            Content::Text(collection, _)
                if collection.is_meant(None).is_ok_and(|is_meant| is_meant) =>
            {
                collection.names()
            }
            _ => Vec::new(),
        }
    }

    /// Returns the picture. `entry`, in any letter case, is needed for a Fractint file that has several.
    pub fn recipe(&self, entry: Option<&str>) -> Result<Recipe, Error> {
        match &self.content {
            Content::Recipe(recipe) if entry.is_none() => Ok(self.with_folders(*recipe.clone())),
            Content::Recipe(recipe) => Err(Error::Usage(format!(
                "{} has no entries: it is one picture",
                recipe.source.name()
            ))),
            Content::Text(collection, _) if collection.is_meant(entry)? => Ok(Recipe::new("")
                .translating(within_limit(collection)?.entry(
                    entry,
                    &self.folders,
                    &Limits::default(),
                )?)),
            Content::Text(collection, bytes) => Ok(self.with_folders(Recipe::new(
                Source::from_bytes(collection.source.name(), bytes),
            ))),
        }
    }

    fn with_folders(&self, recipe: Recipe) -> Recipe {
        if crate::syntax::includes(recipe.source.text()).is_empty() {
            return recipe;
        }
        self.folders.0.iter().fold(recipe, Recipe::include)
    }
}

impl Recipe {
    /// Opens the only picture of [`Input::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Input::open(path)?.recipe(None)
    }

    /// Reads the only picture of [`Input::read`].
    pub fn read(name: &str, reader: impl Read) -> Result<Self, Error> {
        Input::read(name, reader)?.recipe(None)
    }
}

impl Palette {
    /// Opens a palette file, `FILE#NAME` for one gradient of a `.ugr`, or one of the [`names`](Self::names).
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_path(path.as_ref())
    }

    /// Splits `sea=magma` into the name of a formula's gradient, and what to [`open`](Self::open) in its place. Anything
    /// else, and any file that exists, is for the colour table.
    pub fn split_target(argument: &Path) -> (Option<&str>, &Path) {
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let is_file = |text: &str| {
            [text, text.rsplit_once('#').map_or(text, |(file, _)| file)]
                .iter()
                .any(|file| Path::new(file).exists())
        };
        match argument
            .to_str()
            .filter(|text| !is_file(text))
            .and_then(|text| text.split_once('='))
        {
            Some((name, palette)) if is_name(name) => (Some(name), palette.as_ref()),
            _ => (None, argument),
        }
    }

    fn open_path(path: &Path) -> Outcome<Self> {
        if !path.is_file() && path.extension().is_none() && is_bare(path) {
            return Self::named(&path.to_string_lossy())
                .map_err(|cause| Error::Usage(cause.to_string()));
        }
        let read = |path: &Path| {
            File::open(path)
                .and_then(|mut file| read_text(&mut file))
                .cannot("read", path)
        };
        match path
            .to_str()
            .and_then(|text| text.rsplit_once('#'))
            .filter(|(file, _)| !path.exists() && Path::new(file).exists())
        {
            Some((file, name)) => {
                Self::parse_entry(&read(file.as_ref())?, name).cannot("use", file.as_ref())
            }
            None => Self::parse(&read(path)?).cannot("use", path),
        }
    }
}
