//! Colour tables from outside the formula.
//!
//! A [`Palette`] is one of the [`presets`], or is read from another program's file: by [`rows`] if that lists its
//! entries, and by [`ggr`] or [`ugr`] if it describes a gradient. A reader's errors and warnings are clauses about the
//! file, which a caller puts after its name.

mod ggr;
mod rows;
mod ugr;

use crate::{
    color::presets,
    diagnostic::{Error, decode, did_you_mean},
    limits::Limits,
};

/// A list of colours that takes the place of a formula's colour table, or of one of its named gradients.
///
/// A [`Compiler`](crate::Compiler) takes it, and refuses it if it is empty or too long. Two palettes are equal if their
/// colours are, wherever they came from.
///
/// ```
/// use frac::Palette;
///
/// assert_eq!(Palette::named("viridis")?.colors().len(), 256);
/// assert_eq!(Palette::parse(b"0 0 0 night\r\n256 200 0\r\n")?.colors(), [[0, 0, 0], [255, 200, 0]]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, Eq)]
pub struct Palette {
    colors: Vec<[u8; 3]>,
    warnings: Vec<String>,
}

impl PartialEq for Palette {
    fn eq(&self, other: &Self) -> bool {
        self.colors == other.colors
    }
}

impl Palette {
    /// Makes a palette with these entries.
    pub fn new(colors: Vec<[u8; 3]>) -> Self {
        Self {
            colors,
            warnings: Vec::new(),
        }
    }

    /// Returns the names that [`named`](Self::named) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        presets::names()
    }

    /// Returns one of frac's cyclic palettes or of the colorgrad crate's gradients, in 256 entries. A name that ends in
    /// `_r` gives it reversed.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`], with the list of names, if there is no such palette.
    pub fn named(name: &str) -> Result<Self, Error> {
        let Some(colors) = presets::find(name) else {
            let preset = presets::forward_name(name);
            let guess = did_you_mean(preset, Self::names())
                .map(|guess| guess + " ")
                .unwrap_or_default();
            let names = Self::names().collect::<Vec<_>>().join(", ");
            return Err(Error::Invalid(format!(
                "there is no palette `{preset}`; {guess}the names are {names}"
            )));
        };
        Ok(Self::new(colors))
    }

    /// Reads a Fractint `.map` or a GIMP `.gpl` with an entry for each line, a GIMP gradient (`.ggr`), or the first
    /// gradient of an Ultra Fractal `.ugr`. The content decides which.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if it is none of those, or is damaged or empty. [`Error::Limit`] if it is too long.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        Self::read(bytes, None)
    }

    /// Reads the gradient of this name from an Ultra Fractal `.ugr`.
    ///
    /// # Errors
    ///
    /// Those of [`parse`](Self::parse), and [`Error::Invalid`] if the file has no such gradient.
    pub fn parse_entry(bytes: &[u8], name: &str) -> Result<Self, Error> {
        Self::read(bytes, Some(name))
    }

    fn read(bytes: &[u8], name: Option<&str>) -> Result<Self, Error> {
        let limits = Limits::default();
        if bytes.len() > limits.source_bytes {
            return Err(Error::Limit(format!(
                "the palette is longer than the limit of {} bytes",
                limits.source_bytes
            )));
        }
        let mut warnings = Vec::new();
        let colors = read_colors(&decode(bytes), name, &mut warnings).map_err(Error::Invalid)?;
        let palette = Self { colors, warnings };
        palette.check(&limits)?;
        Ok(palette)
    }

    /// Returns the red, green and blue of each entry.
    pub fn colors(&self) -> &[[u8; 3]] {
        &self.colors
    }

    /// Returns what its file holds that the palette does not, like transparency.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Refuses a palette that is empty or too long.
    pub(super) fn check(&self, limits: &Limits) -> Result<(), Error> {
        match self.colors.len() {
            0 => Err(Error::Invalid("the palette has no colours".into())),
            length if length > limits.colors => Err(Error::Limit(format!(
                "the palette passes the limit of {} entries",
                limits.colors
            ))),
            _ => Ok(()),
        }
    }
}

/// Hands a text to the reader of its format. A map has no mark of its own, so it is what remains.
fn read_colors(
    text: &str,
    name: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<[u8; 3]>, String> {
    let start = text.trim_start();
    if ugr::is_ugr(text) {
        ugr::parse(text, name, warnings)
    } else if is_kalles_fraktalers(text) {
        Err("it is a palette of Kalles Fraktaler (.kfp), which frac does not read; it reads .map, .gpl, .ggr and .ugr".into())
    } else if name.is_some() {
        Err("only an Ultra Fractal .ugr holds gradients by name".into())
    } else if start.starts_with("GIMP Gradient") {
        ggr::parse(text, warnings)
    } else if start.starts_with("GIMP Palette") {
        rows::parse_gpl(text)
    } else {
        rows::parse_map(text)
    }
}

/// Whether a text is a `.kfp`, or a `.kfr` with its colours. Both are lines of `Key: value`.
fn is_kalles_fraktalers(text: &str) -> bool {
    let starts_with_key = text
        .split_whitespace()
        .next()
        .is_some_and(|word| word.ends_with(':'));
    starts_with_key && text.lines().any(|line| line.starts_with("Colors:"))
}
