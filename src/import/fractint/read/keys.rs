//! The settings of a picture, from its `key=value` words.
//!
//! A key is drawn, or is ignored because it cannot change the picture, or is refused by name. A value that is not understood
//! is an error, or a warning where the picture can be drawn without it. A later word overrides an earlier one.

use std::ops::RangeInclusive;

use super::{
    clean::tidy_comment,
    palette::{self, Colormap},
    rules::{DistanceEstimate, Inside, Outside, Potential},
    symmetry::Symmetry,
    values::{Word, count, is_off, is_on, numbers, signed, whole, words},
    view::FractintView,
};
use crate::{
    diagnostic::{Problem, Span, did_you_mean, error, printable, warning},
    import::fractint::{
        functions::{self, Function},
        types::{self, BailoutTest, FractalType},
    },
    view::Decimal,
};

/// The values that `maxiter` may have.
pub const MAXITER: RangeInclusive<u32> = 2..=i32::MAX as u32;
/// A version that is later than every one whose pictures differ.
const NEWEST: u32 = 9999;
/// The version that a `reset` with no number stands for.
const BARE_RESET: u32 = 1730;
/// The largest number after `reset=` that is no version.
const NO_VERSION: u32 = 101;

/// The keys of Fractint's shortcuts, the screen, the disk and the speaker.
const IGNORED: &[&str] = &[
    "passes",
    "mathtolerance",
    "savename",
    "fillcolor",
    "cyclerange",
    "cyclelimit",
    "video",
    "viewwindows",
    "textcolors",
    "showorbit",
    "showdot",
    "orbitdelay",
    "rseed",
    "sound",
    "hertz",
    "polyphony",
    "wavetype",
    "volume",
    "attenuate",
    "attack",
    "decay",
    "sustain",
    "srelease",
    "scalemap",
];
/// The keys that frac draws, for suggesting one in place of a misspelt key.
const DRAWN: &[&str] = &[
    "reset",
    "type",
    "formulafile",
    "formulaname",
    "function",
    "params",
    "maxiter",
    "bailout",
    "bailoutest",
    "corners",
    "center-mag",
    "invert",
    "initorbit",
    "ismand",
    "inside",
    "outside",
    "decomp",
    "biomorph",
    "potential",
    "logmap",
    "ranges",
    "colors",
    "map",
    "symmetry",
    "float",
    "periodicity",
    "logmode",
    "proximity",
    "distest",
    "finattract",
];
const USUAL_PROXIMITY: f64 = 0.01;

/// A value of `invert=`, which replaces each point p with c + (p - c) R / |p - c|².
#[derive(Clone, Debug)]
pub struct Inversion {
    /// R, which is not 0.
    pub radius: Decimal,
    /// The parts of c.
    pub center: [Decimal; 2],
}

/// The settings of one picture, each either as its key gave it or at Fractint's default.
///
/// [`parse`](Self::parse) checks each key on its own. Whether they go together is checked when the entry is loaded. Most
/// fields have the name of their key.
#[derive(Clone, Debug)]
pub struct Keys {
    /// The version of Fractint whose quirks apply, from `reset=`: 1960 is 19.60.
    pub version: u32,
    /// Whether it has a `reset`, so that a map's levels may have been saved from six bits.
    pub has_reset: bool,
    /// The built-in type, or `None` for a formula.
    pub kind: Option<&'static FractalType>,
    pub formula_file: Option<Word>,
    pub formula_name: Option<Word>,
    /// What `fn1` to `fn4` stand for.
    pub functions: [&'static Function; 4],
    /// The numbers of `params=`, and where that stands. [`number`](Self::number) knows the defaults.
    pub params: Option<(Vec<Decimal>, Span)>,
    pub maxiter: u32,
    pub bailout: Option<u32>,
    /// The `bailoutest`.
    pub test: &'static BailoutTest,
    /// Whether it has `float=y`, without which Fractint drew in fixed point.
    pub is_float: bool,
    /// The symmetry that is forced, in place of the one in the formula's header.
    pub symmetry: Option<Symmetry>,
    /// The view of `corners=` or `center-mag=`, and where that stands.
    pub view: Option<(FractintView, Span)>,
    pub invert: Option<Inversion>,
    /// The first z of a Mandelbrot type, in place of the pixel.
    pub initorbit: Option<[Decimal; 2]>,
    /// The value of a formula's `ismand`.
    pub is_mandelbrot: bool,
    pub inside: Inside,
    pub outside: Outside,
    /// About how many sectors the last z's angle is coloured in, or 0 for none.
    pub decomp: u32,
    /// The index of the pixels that escape near an axis.
    pub biomorph: Option<u32>,
    pub potential: Option<Potential>,
    /// Whether `potential=` ends with `16bit`, which here only turns symmetry off.
    pub is_potential_16_bit: bool,
    /// How counts are squeezed into the palette: 0 for not at all, 1 by their logarithm, and -1 by an older rule. Above 1
    /// it is by the logarithm, and below -2 by the square root, of how far a count is past this number's size.
    pub logmap: i64,
    /// Whether it has `logmode=fly`, with which the map is worked out for each count, and not read from a table.
    pub is_logmap_computed: bool,
    /// How near 0 an orbit must come for `fmod`, and how near an axis for `epsiloncross`.
    pub proximity: f64,
    /// Two points of an orbit count as the same within a pixel's size over 2 to this power. At 0, none do.
    pub periodicity: u32,
    pub distest: Option<DistanceEstimate>,
    /// Whether it has `finattract=y`.
    pub seeks_attractor: bool,
    /// The last count of each palette index in turn. A negative number is the width of the next range's stripes.
    pub ranges: Vec<i64>,
    /// The palette, if it is written out. Then there is no `map`.
    pub colors: Option<Colormap>,
    /// The name of the palette's file.
    pub map: Option<Word>,
    /// The author's comments, which the translation starts with.
    pub comments: Vec<String>,
    /// The values that were not understood, and did not stop the picture.
    pub warnings: Vec<Problem>,
}

impl Keys {
    /// Returns Fractint's defaults, for a formula.
    pub fn new() -> Self {
        Self {
            version: NEWEST,
            has_reset: false,
            kind: None,
            formula_file: None,
            formula_name: None,
            functions: functions::DEFAULTS
                .map(|name| functions::choice(name).expect("the defaults are in the table")),
            params: None,
            maxiter: 150,
            bailout: None,
            test: &types::TESTS[0],
            is_float: false,
            symmetry: None,
            view: None,
            invert: None,
            initorbit: None,
            is_mandelbrot: true,
            inside: Inside::Index(1),
            outside: Outside::Iter,
            decomp: 0,
            biomorph: None,
            potential: None,
            is_potential_16_bit: false,
            logmap: 0,
            is_logmap_computed: false,
            proximity: USUAL_PROXIMITY,
            periodicity: 1,
            distest: None,
            seeks_attractor: false,
            ranges: Vec::new(),
            colors: None,
            map: None,
            comments: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Reads a picture's `body`, which starts at `offset` in its file.
    ///
    /// # Errors
    ///
    /// Returns a problem for each of the first few words that are malformed, or that ask for what frac does not draw.
    pub fn parse(body: &str, offset: usize) -> Result<Self, Vec<Problem>> {
        const MAX_PROBLEMS: usize = 8;
        let comments = body
            .lines()
            .filter_map(|line| tidy_comment(line.split_once(';')?.1))
            .collect();
        let mut keys = Self {
            kind: Some(&types::ALL[0]),
            comments,
            ..Self::new()
        };

        let mut problems = Vec::new();
        for Word { text, span } in words(body, offset) {
            let (key, value) = text.split_once('=').unwrap_or((&text, ""));
            let key = key.to_ascii_lowercase();
            if let Err(message) = keys.set(&key, value, span) {
                let is_known = DRAWN.iter().chain(IGNORED).any(|known| *known == key);
                problems.push(
                    error(span, message)
                        .hint_if(did_you_mean(&key, DRAWN.iter().copied()).filter(|_| !is_known)),
                );
            }
        }
        problems.truncate(MAX_PROBLEMS);
        keys.warnings.truncate(MAX_PROBLEMS);
        if problems.is_empty() {
            Ok(keys)
        } else {
            Err(problems)
        }
    }

    /// Returns one of the `params`, counted from 0. The type's defaults apply only if the key is missing altogether.
    pub fn number(&self, k: usize) -> Decimal {
        let default = || self.kind?.params.get(k)?.parse().ok();
        self.params
            .as_ref()
            .map_or_else(default, |(numbers, _)| numbers.get(k).cloned())
            .unwrap_or_default()
    }

    /// Returns how near an axis an orbit must come for `inside=epsiloncross`. Before 19.61 that could not be set.
    pub fn cross_width(&self) -> f64 {
        if self.version < 1961 {
            USUAL_PROXIMITY
        } else {
            self.proximity
        }
    }

    /// Returns `distest`, unless a potential takes its place.
    pub fn distance_estimate(&self) -> Option<DistanceEstimate> {
        self.distest.filter(|_| self.potential.is_none())
    }

    /// Warns that a value is not understood. `outcome` says what comes of that, and `known` are the values that would be.
    fn not_understood(
        &mut self,
        key: &str,
        value: &str,
        span: Span,
        outcome: &str,
        known: &[&str],
    ) {
        let message = format!(
            "`{key}={}` is not understood, and {outcome}",
            printable(value)
        );
        let hint = did_you_mean(value, known.iter().copied())
            .unwrap_or_else(|| format!("`{key}` takes one of: {}", known.join(", ")));
        self.warnings.push(warning(span, message).hint(hint));
    }

    /// Reads a value in lower case that is yes or no.
    fn switch(&mut self, key: &str, value: &str, span: Span) -> bool {
        if !is_on(value) && !is_off(value) {
            self.not_understood(key, value, span, "is taken for yes", &["yes", "no"]);
        }
        !is_off(value)
    }

    /// Applies one word. `key` is in lower case, and the value is as it was `written`.
    fn set(&mut self, key: &str, written: &str, span: Span) -> Result<(), String> {
        let lower = written.to_ascii_lowercase();
        let value = lower.as_str();
        let parts: Vec<_> = value.split('/').collect();
        match key {
            "reset" => {
                self.version = version(value)?;
                self.has_reset = !value.contains('/');
            }
            "type" => self.kind = fractal_type(written)?,
            "formulafile" => {
                self.formula_file = Some(Word {
                    text: written.into(),
                    span,
                })
            }
            "formulaname" => {
                self.formula_name = Some(Word {
                    text: written.into(),
                    span,
                })
            }
            "function" if parts.len() > self.functions.len() => {
                return Err("this takes up to 4 functions".into());
            }
            "function" => {
                for (function, name) in self
                    .functions
                    .iter_mut()
                    .zip(parts)
                    .filter(|(_, name)| !name.is_empty())
                {
                    *function = functions::choice(name)?;
                }
            }
            "params" => self.params = Some((numbers(value, &[])?, span)),
            "maxiter" => {
                self.maxiter =
                    whole(value, (*MAXITER.start()).into()..=(*MAXITER.end()).into())? as u32
            }
            "bailout" => self.bailout = Some(count(value)?).filter(|&bailout| bailout > 0),
            "bailoutest" => match types::TESTS.iter().find(|test| test.name == value) {
                Some(test) => self.test = test,
                None => return Err(refusal(key, written)),
            },
            "corners" => {
                self.view = Some((FractintView::of_corners(&numbers(value, &[4, 6])?), span))
            }
            "center-mag" if value.is_empty() => {}
            "center-mag" => {
                self.view = Some((
                    FractintView::of_center(&numbers(value, &[3, 4, 5, 6])?),
                    span,
                ))
            }
            "invert" => {
                let numbers = numbers(value, &[1, 2, 3])?;
                let [radius, re, im] =
                    std::array::from_fn(|k| numbers.get(k).cloned().unwrap_or_default());
                self.invert = (radius != Decimal::default()).then_some(Inversion {
                    radius,
                    center: [re, im],
                });
            }
            "initorbit" if value == "pixel" => self.initorbit = None,
            "initorbit" => self.initorbit = numbers(value, &[2])?.try_into().ok(),
            "ismand" => self.is_mandelbrot = self.switch(key, value, span),
            "float" => self.is_float = self.switch(key, value, span),
            "symmetry" => match Symmetry::parse(value) {
                Some(symmetry) => self.symmetry = Some(symmetry),
                None => self.not_understood(key, value, span, "is ignored", &Symmetry::WORDS),
            },
            _ => return self.set_coloring(key, written, span),
        }
        Ok(())
    }

    /// Sets a key that decides colours. Any other key that gets this far is ignored or refused.
    fn set_coloring(&mut self, key: &str, written: &str, span: Span) -> Result<(), String> {
        let lower = written.to_ascii_lowercase();
        let value = lower.as_str();
        let parts: Vec<_> = value.split('/').collect();
        match key {
            "inside" => self.inside = Inside::parse(value)?,
            "outside" => self.outside = Outside::parse(value)?,
            "decomp" => {
                self.decomp = count(parts[0])?;
                if parts.len() > 2 {
                    self.warnings.push(warning(
                        span,
                        "`decomp` takes one or two numbers, and the rest are ignored",
                    ));
                }
                if let Some(bailout) = parts.get(1) {
                    self.bailout = Some(count(bailout)?);
                }
            }
            "proximity" => {
                self.proximity = numbers(value, &[1])?[0].to_f64().clamp(-f64::MAX, f64::MAX)
            }
            "periodicity" => {
                self.periodicity = periodicity(value).unwrap_or_else(|| {
                    self.not_understood(
                        key,
                        value,
                        span,
                        "is taken for 1",
                        &["yes", "no", "show", "a whole number"],
                    );
                    1
                });
            }
            "distest" => self.distest = DistanceEstimate::parse(value)?,
            "finattract" if is_off(value) => self.seeks_attractor = false,
            "finattract" if is_on(value) => self.seeks_attractor = true,
            "logmode" if matches!(value, "fly" | "table") => {
                self.is_logmap_computed = value == "fly"
            }
            "finattract" | "logmode" => return Err(refusal(key, written)),
            // -1 turns it off.
            "biomorph" => self.biomorph = u32::try_from(whole(value, -1..=i32::MAX.into())?).ok(),
            "potential" => {
                self.potential = Potential::parse(value.trim_end_matches("/16bit"))?;
                self.is_potential_16_bit = value.ends_with("/16bit");
            }
            "logmap" => match value {
                "yes" | "y" => self.logmap = 1,
                "old" | "o" => self.logmap = -1,
                _ if is_off(value) => self.logmap = 0,
                // These choose the floor from the counts at the picture's edge.
                "2" | "-2" => return Err(refusal(key, written)),
                _ => self.logmap = signed(value)?,
            },
            "ranges" => self.ranges = parts.into_iter().map(signed).collect::<Result<_, _>>()?,
            "colors" if !written.starts_with('@') => {
                self.colors = Some(palette::decode(written)?);
                self.map = None;
            }
            "colors" | "map" => {
                self.colors = None;
                self.map = Some(Word {
                    text: written.trim_start_matches('@').into(),
                    span,
                });
            }
            // The other values of `passes` are shortcuts. This one draws orbits in place of pixels.
            "passes" if value == "o" => return Err(refusal(key, written)),
            "3d" if is_off(value) => {}
            _ if IGNORED.contains(&key) => {}
            _ => return Err(format!("frac does not draw pictures with `{key}`")),
        }
        Ok(())
    }
}

/// Reads the value of `reset`. A form like `1/2` is a version of Iterated Dynamics, Fractint's successor.
fn version(value: &str) -> Result<u32, String> {
    if value.is_empty() {
        return Ok(BARE_RESET);
    }
    if value.contains('/') {
        return Ok(NEWEST);
    }
    let version = count(value)?;
    Ok(if version > NO_VERSION {
        version
    } else {
        NEWEST
    })
}

/// Reads the value of `type`, which gives `None` for a formula.
fn fractal_type(written: &str) -> Result<Option<&'static FractalType>, String> {
    if written.eq_ignore_ascii_case(types::FORMULA) {
        return Ok(None);
    }
    match types::ALL
        .iter()
        .find(|kind| kind.name.eq_ignore_ascii_case(written))
    {
        Some(kind) => Ok(Some(kind)),
        None => {
            let names: Vec<_> = types::ALL.iter().map(|kind| kind.name).collect();
            Err(format!(
                "frac does not draw the type `{written}`; it draws formula {}",
                names.join(" ")
            ))
        }
    }
}

/// Reads the value of `periodicity`. A minus sign, like `show`, only asks Fractint to show where the check has fired.
fn periodicity(value: &str) -> Option<u32> {
    const MOST: u64 = 255;
    match value.parse::<i64>() {
        Ok(number) => Some(number.unsigned_abs().min(MOST) as u32),
        Err(_) if is_off(value) => Some(0),
        Err(_) => (is_on(value) || matches!(value, "s" | "show")).then_some(1),
    }
}

fn refusal(key: &str, written: &str) -> String {
    format!("frac does not draw `{key}={written}`")
}
