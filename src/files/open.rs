//! Reads a recipe from any kind of file that holds one. The kind is told from the content.

use std::{
    fs::File,
    io::{BufRead, BufReader, Cursor, ErrorKind, Read},
    path::Path,
};

use super::{
    context::{Context, Outcome},
    folders::{Folders, check_length, read_text},
    jpeg_text::{JPEG_SIGNATURE, JpegHeader},
    png_text::{self, PNG_SIGNATURE, PngSource},
    recipe::{Origin, Recipe},
    stored::Stored,
};
use crate::{
    diagnostic::{Error, NO_SUCH_FILE, Source, did_you_mean, phrase::NOT_BUNDLED},
    import::{fractint::Collection, location, ultra_fractal},
    library,
    limits::Limits,
    syntax,
};

/// The most of a picture that is taken from a reader, which may never end. Its text nearly always comes first.
const MAX_PICTURE_BYTES: u64 = 256 << 20;

/// What a file holds: one formula or picture, or the entries of a file of Fractint's or Ultra Fractal's.
///
/// It is the step before a [`Recipe`], at which a program can list the [entries](Self::entries) for its user to choose
/// from, and [add folders](Self::include).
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
    /// Where the files that it names may be.
    folders: Folders,
}

#[derive(Clone, Debug)]
enum Content {
    /// A bundled formula, a PNG's settings or a location.
    Recipe(Box<Recipe>),
    UltraFractal(ultra_fractal::Collection),
    /// A text in frac's language or in Fractint's, which share the extension `.frm`. Which it is can depend on the
    /// entry that is asked for, and the two are decoded differently, so both readings are kept open.
    Text {
        as_fractint: Collection,
        bytes: Vec<u8>,
    },
}

impl Input {
    /// Opens a formula, a file of Fractint's or Ultra Fractal's, a PNG made by frac, or a location of Kalles Fraktaler,
    /// Fraktaler 3 or rust-fractal, as text or in the comment of a PNG or a JPEG. If there is no such file, it takes the
    /// bundled formula of that name.
    ///
    /// A picture of theirs may name the formula and map files that lie beside it, and a formula may `include` the
    /// modules beside or below it.
    ///
    /// # Errors
    ///
    /// [`Error::File`] if it cannot be read, or is a picture that holds nothing to open. [`Error::Invalid`] for a
    /// location that frac cannot draw. A formula's own mistakes are found only by compiling.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Outcome<Self> {
        // A folder does not hide a bundled formula, since frames are often put in one of that name.
        let metadata = path.metadata();
        let is_readable_kind = metadata.as_ref().is_ok_and(|found| !found.is_dir());
        if !is_readable_kind && let Some(bundled) = path.to_str().and_then(library::find) {
            return Ok(Recipe::new(bundled.source()).into_input());
        }
        if metadata.is_err_and(|cause| cause.kind() == ErrorKind::NotFound) {
            return Err(not_found(path));
        }

        // A PNG in an ordinary file is searched in place, however large. A pipe cannot seek, and has no neighbours.
        let mut file = BufReader::new(File::open(path).cannot("read", path)?);
        let name = path.to_string_lossy();
        if !path.is_file() {
            return Self::read(&name, file);
        }
        if file
            .fill_buf()
            .cannot("read", path)?
            .starts_with(PNG_SIGNATURE)
        {
            return Ok(read_png(Box::new(file), path)?.into_input());
        }
        Ok(Self::read(&name, file)?.include(path.parent().unwrap_or(Path::new(""))))
    }

    /// Reads any file that [`open`](Self::open) takes, but from a reader, and with no folder. Messages call it `name`.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open).
    pub fn read(name: &str, mut reader: impl Read) -> Result<Self, Error> {
        Self::read_any(name, &mut reader)
    }

    fn read_any(name: &str, reader: &mut dyn Read) -> Outcome<Self> {
        let path = Path::new(name);
        let mut start = Vec::new();
        reader
            .take(PNG_SIGNATURE.len() as u64)
            .read_to_end(&mut start)
            .cannot("read", path)?;
        let mut whole = start.chain(reader).take(MAX_PICTURE_BYTES);

        if start == PNG_SIGNATURE {
            let mut bytes = Vec::new();
            whole.read_to_end(&mut bytes).cannot("read", path)?;
            return Ok(read_png(Box::new(Cursor::new(bytes)), path)?.into_input());
        }
        if start.starts_with(JPEG_SIGNATURE) {
            return Ok(read_jpeg(&mut whole, path)?.into_input());
        }

        let bytes = read_text(&mut whole).cannot("read", path)?;
        let source = Source::from_bytes(name, &bytes);
        if let Some(location) = location::read(&source) {
            return Ok(Recipe::of_location(name, location?)?.into_input());
        }
        let content = match ultra_fractal::Collection::recognise(&source) {
            Some(collection) => Content::UltraFractal(collection),
            None => Content::Text {
                as_fractint: Collection::decode(name, &bytes),
                bytes,
            },
        };
        Ok(Self {
            content,
            folders: Folders::default(),
        })
    }

    /// Lets another program's picture name the formula and map files in this folder too, and a formula its modules.
    pub fn include(mut self, folder: impl AsRef<Path>) -> Self {
        self.folders.0.push(folder.as_ref().into());
        self
    }

    /// Returns `None` unless this is another program's location. Then it gives what frac has ignored or changed in
    /// that, besides the colours, each as a sentence.
    pub fn location_notes(&self) -> Option<&[String]> {
        if let Content::Recipe(recipe) = &self.content
            && let Origin::Location(location) = &recipe.origin
        {
            return Some(&location.notes);
        }
        None
    }

    /// Returns the names of the entries in a file of Fractint's or Ultra Fractal's. Any other file has none.
    pub fn entries(&self) -> Vec<&str> {
        match &self.content {
            Content::Text { as_fractint, .. } if as_fractint.is_meant(None).unwrap_or(false) => {
                as_fractint.names()
            }
            Content::UltraFractal(collection) => collection.names(),
            _ => Vec::new(),
        }
    }

    /// Returns the picture. `entry`, in any letter case, is needed for a file that has several.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if `entry` chooses none of the file's pictures. For an entry, [`Error::Formula`] if it
    /// cannot be translated, [`Error::File`] if a file that it names cannot be read, and [`Error::Limit`] if one is too
    /// long.
    pub fn recipe(&self, entry: Option<&str>) -> Result<Recipe, Error> {
        match &self.content {
            Content::Recipe(recipe) if entry.is_some() => Err(Error::Usage(format!(
                "{} has no entries: it is one picture",
                recipe.source.name()
            ))),
            Content::Recipe(recipe) => Ok(self.with_folders(Recipe::clone(recipe))),
            Content::Text { as_fractint, .. } if as_fractint.is_meant(entry)? => {
                check_length(&as_fractint.source)?;
                let entry = as_fractint.entry(entry, &self.folders, &Limits::default())?;
                Ok(Recipe::new("").translating(entry.into()))
            }
            Content::UltraFractal(collection) => {
                check_length(&collection.source)?;
                let picture = collection.picture(entry, &self.folders, &Limits::default())?;
                Ok(Recipe::new("").translating(picture.into()))
            }
            Content::Text { as_fractint, bytes } => {
                let source = Source::from_bytes(as_fractint.source.name(), bytes);
                Ok(self.with_folders(Recipe::new(source)))
            }
        }
    }

    /// Gives a recipe the folders, if it has a use for them. Otherwise it stays equal to that of the same text
    /// elsewhere.
    fn with_folders(&self, recipe: Recipe) -> Recipe {
        if syntax::includes(recipe.source.text()).is_empty() {
            return recipe;
        }
        self.folders.0.iter().fold(recipe, Recipe::include)
    }
}

impl Recipe {
    /// Opens the only picture of [`Input::open`].
    ///
    /// # Errors
    ///
    /// Those of [`Input::open`] and [`Input::recipe`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Input::open(path)?.recipe(None)
    }

    /// Reads the only picture of [`Input::read`].
    ///
    /// # Errors
    ///
    /// Those of [`Input::read`] and [`Input::recipe`].
    pub fn read(name: &str, reader: impl Read) -> Result<Self, Error> {
        Input::read(name, reader)?.recipe(None)
    }

    fn into_input(self) -> Input {
        Input {
            content: Content::Recipe(self.into()),
            folders: Folders::default(),
        }
    }
}

/// Reads frac's own settings, or if there are none, a location in the comment.
fn read_png(png: Box<dyn PngSource>, path: &Path) -> Outcome<Recipe> {
    let mut reader = png_text::open(png).cannot("use", path)?;
    let complaint = match Stored::search(&mut reader) {
        Ok(stored) => {
            return stored
                .into_recipe(&path.to_string_lossy())
                .cannot("use", path);
        }
        Err(complaint) => complaint,
    };

    // Settings that are there but damaged are reported, and not passed over.
    let info = reader.info();
    if Stored::find(info) == Ok(None)
        && let Some(comment) = png_text::find(info, "Comment").cannot("use", path)?
        && let Some(recipe) = read_comment(comment.as_bytes(), [info.width, info.height], path)?
    {
        return Ok(recipe);
    }
    Err(complaint).cannot("use", path)
}

fn read_jpeg(jpeg: &mut dyn Read, path: &Path) -> Outcome<Recipe> {
    let header = JpegHeader::read(jpeg)
        .map_err(|cause| format!("it is not a whole JPEG: {cause}"))
        .cannot("use", path)?;
    for comment in &header.comments {
        if let Some(recipe) = read_comment(comment, header.size, path)? {
            return Ok(recipe);
        }
    }
    let complaint = "it is a JPEG with no location of Kalles Fraktaler or Fraktaler 3 in its comment; \
                     frac keeps its own settings only in PNGs";
    Err(complaint).cannot("use", path)
}

/// Reads the location in the comment of a picture of this size, if there is one.
fn read_comment(comment: &[u8], size: [u32; 2], path: &Path) -> Outcome<Option<Recipe>> {
    let name = path.to_string_lossy();
    // A program that is written in C may have stored the NUL that ends its string.
    let comment = Source::from_bytes(&name, comment.strip_suffix(b"\0").unwrap_or(comment));
    match location::read_comment(&comment, size) {
        Some(location) => Recipe::of_location(&name, location?).map(Some),
        None => Ok(None),
    }
}

/// Returns the error for a missing file. A name with no folder may have been meant for a bundled formula.
fn not_found(path: &Path) -> Error {
    let mut message = format!("cannot read {}: {NO_SUCH_FILE}", path.display());
    if path.components().count() == 1 {
        message += &format!(", {NOT_BUNDLED}");
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(guess) =
            did_you_mean(&stem, library::all().iter().map(|formula| formula.name()))
        {
            message += &format!("; {guess}");
        }
    }
    Error::File(message)
}
