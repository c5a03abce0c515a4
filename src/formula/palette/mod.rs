//! Colour tables from outside the formula.

mod curve;
mod ggr;
mod rows;
mod ugr;

use colorgrad::{Gradient, preset};

use crate::{
    Error, Limits,
    diagnostic::{decode, did_you_mean},
};

macro_rules! presets {
    ($($name:ident)*) => {
        &[$((stringify!($name), || Box::new(preset::$name()))),*]
    };
}

type Preset = (&'static str, fn() -> Box<dyn Gradient>);

static PRESETS: &[Preset] = presets! {
    blues br_bg bu_gn bu_pu cividis cool cubehelix_default gn_bu greens greys inferno magma or_rd oranges pi_yg
    plasma pr_gn pu_bu pu_bu_gn pu_or pu_rd purples rainbow rd_bu rd_gy rd_pu rd_yl_bu rd_yl_gn reds sinebow
    spectral turbo viridis warm yl_gn yl_gn_bu yl_or_br yl_or_rd
};

/// A `Palette` is a replacement for a formula's colour table.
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
        PRESETS.iter().map(|(name, _)| *name)
    }

    /// Returns one of the colorgrad crate's gradients, in 256 entries. A name that ends in `_r` gives it reversed.
    pub fn named(name: &str) -> Result<Self, Error> {
        if let Some(forward) = name
            .strip_suffix("_r")
            .or(name.strip_suffix("_R"))
            .filter(|forward| !forward.to_lowercase().ends_with("_r"))
        {
            return Self::named(forward)
                .map(|palette| Self::new(palette.colors.into_iter().rev().collect()));
        }
        let plain = |name: &str| {
            name.to_lowercase()
                .replace(['_', '-'], "")
                .replace("default", "")
        };
        let found = PRESETS
            .iter()
            .find(|(known, _)| plain(known) == plain(name));
        found
            .map(|(_, make)| Self::new(ggr::sample(&*make(), ggr::USUAL_SAMPLES)))
            .ok_or_else(|| {
                let guess = did_you_mean(name, Self::names())
                    .map(|guess| guess + " ")
                    .unwrap_or_default();
                let names = Self::names().collect::<Vec<_>>().join(", ");
                Error::Invalid(format!(
                    "there is no palette `{name}`; {guess}the names are {names}"
                ))
            })
    }

    /// Reads a Fractint `.map` or a GIMP `.gpl` with an entry for each line, a GIMP gradient (`.ggr`), or the first
    /// gradient of an Ultra Fractal `.ugr`. The content decides which.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        Self::read(bytes, None)
    }

    /// Reads the gradient of this name from an Ultra Fractal `.ugr`.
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
        let (text, mut warnings) = (decode(bytes), Vec::new());
        let colors = match text.trim_start() {
            _ if ugr::is_ugr(&text) => ugr::parse(&text, name, &mut warnings),
            _ if is_kalles_fraktalers(&text) => Err(
                "it is a palette of Kalles Fraktaler (.kfp), which frac does not read; it reads .map, .gpl, .ggr and .ugr".into(),
            ),
            _ if name.is_some() => Err("only an Ultra Fractal .ugr holds gradients by name".into()),
            start if start.starts_with("GIMP Gradient") => ggr::parse(&text, &mut warnings),
            start if start.starts_with("GIMP Palette") => rows::parse_gpl(&text),
            _ => rows::parse_map(&text),
        };
        let palette = Self {
            colors: colors.map_err(Error::Invalid)?,
            warnings,
        };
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

    pub(super) fn check(&self, limits: &Limits) -> Result<(), Error> {
        match self.colors.len() {
            0 => Err(Error::Invalid("the palette has no colours".into())),
            len if len > limits.colors => Err(Error::Limit(format!(
                "the palette passes the limit of {} entries",
                limits.colors
            ))),
            _ => Ok(()),
        }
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
