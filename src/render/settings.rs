//! The options that a stored picture keeps, as plain data.

use super::options::RenderOptions;
use crate::{formula::Compiler, limits::Limits};

/// The number of bits for each channel of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "files", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum BitDepth {
    /// Levels are truncated.
    #[default]
    #[cfg_attr(feature = "files", serde(rename = "8"))]
    Eight,
    /// The fractions of levels are kept. A file must then be PNG, TIFF or PPM.
    #[cfg_attr(feature = "files", serde(rename = "16"))]
    Sixteen,
}

/// The options that decide a picture's pixels, besides its formula, its palette and its place.
///
/// A recipe holds these, a PNG stores them, and the command, the studio and the bindings fill them in. Some bear on
/// [compiling](Self::compiler), some on [rendering](Self::render_options), and the rest on the file.
///
/// ```
/// let mut settings = frac::Settings::default();
/// settings.background = Some([0, 0, 255]);
/// let text = "fractal { mapping { (0, 0, 1, 1) => (2, 2) } formula { set_alpha(0); } }";
/// let formula = settings.compiler(frac::Compiler::new()).compile(text)?;
/// assert_eq!(formula.renderer(settings.render_options())?.render()?[(0, 0)].0, [0, 0, 255]);
/// # Ok::<(), frac::Error>(())
/// ```
// A shard's job is named by a hash of the stored fields. So they keep their order, and a new one comes last and is left
// out at its default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "files",
    derive(serde::Serialize, serde::Deserialize),
    serde(default)
)]
#[non_exhaustive]
pub struct Settings {
    /// The samples along each side of a pixel, or [`RenderOptions::AUTO_ANTIALIAS`]. See [`RenderOptions::antialias`].
    #[cfg_attr(feature = "files", serde(with = "stored_antialias"))]
    pub antialias: u32,
    /// The bits for each channel of a file. It has nothing to do with the depth of a zoom.
    pub depth: BitDepth,
    /// Each pixel's budget for loops that do not visibly end. See [`Limits::passes`].
    #[cfg_attr(feature = "files", serde(rename = "max_passes"))]
    pub max_iterations: u64,
    /// The value of `$frame`.
    pub frame: u32,
    /// The value of `$time`.
    pub time: f64,
    /// Whether an export writes the bounds and the parameters' values into the picture.
    pub caption: bool,
    /// The seed of the numbers that `random` gives.
    #[cfg_attr(feature = "files", serde(skip_serializing_if = "is_zero"))]
    pub seed: u64,
    /// A colour to lay the picture on, which then has no alpha channel.
    #[cfg_attr(feature = "files", serde(skip_serializing_if = "Option::is_none"))]
    pub background: Option<[u8; 3]>,
    /// Whether a deep zoom may use perturbation. See [`RenderOptions::perturbation`].
    #[cfg_attr(feature = "files", serde(skip_serializing_if = "is_true"))]
    pub perturbation: bool,
}

#[cfg(feature = "files")]
fn is_zero(number: &u64) -> bool {
    *number == 0
}

#[cfg(feature = "files")]
fn is_true(flag: &bool) -> bool {
    *flag
}

/// Anti-aliasing is stored as a number of samples, or as `"auto"`.
#[cfg(feature = "files")]
mod stored_antialias {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::render::options::RenderOptions;

    #[derive(Serialize, Deserialize)]
    #[serde(
        rename_all = "lowercase",
        expecting = "anti-aliasing is a whole number or \"auto\""
    )]
    enum Stored {
        Auto,
        #[serde(untagged)]
        Samples(u32),
    }

    pub fn serialize<S: Serializer>(antialias: &u32, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match *antialias {
            RenderOptions::AUTO_ANTIALIAS => Stored::Auto,
            samples => Stored::Samples(samples),
        };
        stored.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
        Ok(match Stored::deserialize(deserializer)? {
            Stored::Auto => RenderOptions::AUTO_ANTIALIAS,
            Stored::Samples(samples) => samples,
        })
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            antialias: 1,
            depth: BitDepth::Eight,
            max_iterations: Limits::default().passes,
            frame: 0,
            time: 0.0,
            caption: false,
            seed: 0,
            background: None,
            perturbation: true,
        }
    }
}

impl Settings {
    /// Gives a compiler the settings that bear on compiling. Its other limits stay.
    pub fn compiler(&self, compiler: Compiler) -> Compiler {
        let limits = Limits {
            passes: self.max_iterations,
            ..compiler.limits.clone()
        };
        compiler
            .limits(limits)
            .frame(self.frame, self.time)
            .seed(self.seed)
    }

    /// Makes render options from the settings that bear on rendering.
    pub fn render_options<'a>(&self) -> RenderOptions<'a> {
        let options = RenderOptions::new()
            .antialias(self.antialias)
            .perturbation(self.perturbation);
        match self.background {
            Some(color) => options.background(color),
            None => options,
        }
    }
}
