//! Colour tables from outside the formula.

use colorgrad::{Color, GimpGradient, Gradient, preset};

use crate::{
    Error, Limits,
    diagnostic::{decode, did_you_mean},
};

/// The entries that a gradient is sampled at.
const SAMPLES: usize = 256;

macro_rules! presets {
    ($($name:ident)*) => {
        &[$((stringify!($name), || sample(&preset::$name()))),*]
    };
}

type Preset = (&'static str, fn() -> Palette);

const PRESETS: &[Preset] = presets! {
    blues br_bg bu_gn bu_pu cividis cool cubehelix_default gn_bu greens greys inferno magma or_rd oranges pi_yg
    plasma pr_gn pu_bu pu_bu_gn pu_or pu_rd purples rainbow rd_bu rd_gy rd_pu rd_yl_bu rd_yl_gn reds sinebow
    spectral turbo viridis warm yl_gn yl_gn_bu yl_or_br yl_or_rd
};

/// A replacement for a formula's colour table.
///
/// ```
/// use frac::Palette;
///
/// assert_eq!(Palette::named("viridis")?.colors().len(), 256);
/// assert_eq!(Palette::parse(b"0 0 0 night\r\n256 200 0\r\n")?.colors(), [[0, 0, 0], [255, 200, 0]]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Palette(Vec<[u8; 3]>);

fn sample(gradient: &dyn Gradient) -> Palette {
    let colors = (0..SAMPLES).map(|k| gradient.at(k as f32 / (SAMPLES - 1) as f32).to_rgba8());
    Palette(colors.map(|[r, g, b, _]| [r, g, b]).collect())
}

impl Palette {
    /// A palette with these entries.
    pub fn new(colors: Vec<[u8; 3]>) -> Self {
        Self(colors)
    }

    /// The names that [`named`](Self::named) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PRESETS.iter().map(|(name, _)| *name)
    }

    /// One of the colorgrad crate's gradients, in 256 entries.
    pub fn named(name: &str) -> Result<Self, Error> {
        let plain = |name: &str| name.to_lowercase().replace(['_', '-'], "").replace("default", "");
        let found = PRESETS.iter().find(|(known, _)| plain(known) == plain(name));
        found.map(|(_, make)| make()).ok_or_else(|| {
            let guess = did_you_mean(name, Self::names()).map(|guess| guess + " ").unwrap_or_default();
            let names = Self::names().collect::<Vec<_>>().join(", ");
            Error::Invalid(format!("there is no palette `{name}`; {guess}the names are {names}"))
        })
    }

    /// Reads a GIMP gradient (`.ggr`) into 256 entries, or a Fractint `.map` with one entry for each line.
    pub fn parse(bytes: &[u8]) -> Result<Self, Error> {
        let limits = Limits::default();
        if bytes.len() > limits.source_bytes {
            return Err(Error::Limit(format!(
                "the palette is longer than the limit of {} bytes",
                limits.source_bytes
            )));
        }
        let text = decode(bytes);
        let palette =
            if text.trim_start().starts_with("GIMP Gradient") { parse_gimp(&text) } else { parse_map(&text) };
        let palette = palette.map_err(Error::Invalid)?;
        palette.check(&limits)?;
        Ok(palette)
    }

    /// Red, green and blue of each entry.
    pub fn colors(&self) -> &[[u8; 3]] {
        &self.0
    }

    pub(super) fn check(&self, limits: &Limits) -> Result<(), Error> {
        match self.0.len() {
            0 => Err(Error::Invalid("the palette has no colours".into())),
            len if len > limits.colors => {
                Err(Error::Limit(format!("the palette passes the limit of {} entries", limits.colors)))
            }
            _ => Ok(()),
        }
    }
}

/// The lines that hold something, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn parse_map(text: &str) -> Result<Palette, String> {
    let entries = lines(text).filter(|(_, line)| !line.starts_with([';', '#'])).map(|(number, line)| {
        let complaint = || format!("line {number} of the palette must start with three whole numbers from 0 to 255, as in a Fractint map");
        let mut rest = line;
        let mut level = || {
            let start = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
            let (digits, after) = start.split_at(start.find(|c: char| !c.is_ascii_digit()).unwrap_or(start.len()));
            rest = after;
            let has_fraction = matches!(after.as_bytes(), [b'.', b'0'..=b'9', ..]);
            // Some programs that wrote these files scaled to 256.
            digits.parse::<u16>().ok().filter(|&level| level <= 256 && !has_fraction).map(|level| level.min(255) as u8)
        };
        (|| Some([level()?, level()?, level()?]))().ok_or_else(complaint)
    });
    entries.collect::<Result<_, _>>().map(Palette)
}

fn parse_gimp(text: &str) -> Result<Palette, String> {
    // colorgrad wants no blank line and no stray space, and a name, which old files lack. It trusts the numbers.
    let rows: Vec<_> = lines(text).skip(1).filter(|(_, line)| !line.starts_with("Name:")).collect();
    let count = rows.first().and_then(|(_, count)| count.parse::<usize>().ok());
    let Some(count) = count.filter(|count| (1..rows.len()).contains(count)) else {
        return Err("the GIMP gradient does not have the number of segments that it states".into());
    };
    let mut tidy = format!("GIMP Gradient\nName: palette\n{count}\n");
    for (number, line) in &rows[1..=count] {
        let fields: Vec<_> = line.split_whitespace().collect();
        let numbers: Vec<f32> =
            fields.iter().map_while(|field| field.parse().ok().filter(|x: &f32| x.abs() < 1e6)).collect();
        if numbers.len() < fields.len() || !numbers.iter().take(3).is_sorted() {
            return Err(format!(
                "line {number} of the GIMP gradient is not a segment: rising positions, then colours, with decimal points"
            ));
        }
        tidy += &(fields.join(" ") + "\n");
    }
    let (black, white) = (Color::new(0.0, 0.0, 0.0, 1.0), Color::new(1.0, 1.0, 1.0, 1.0));
    let gradient = GimpGradient::new(tidy.as_bytes(), &black, &white)
        .map_err(|e| format!("the GIMP gradient cannot be read: {e}"))?;
    Ok(sample(&gradient))
}
