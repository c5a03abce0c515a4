//! The `key=value` words of a picture.

use super::{
    clean::tidy_comment,
    collection::is_blank,
    palette::{self, Colormap},
    symmetry::Symmetry,
    view::FractintView,
};
use crate::{
    Decimal,
    diagnostic::{Problem, Span, did_you_mean, error},
    import::fractint::{
        functions::{self, Function},
        types::{self, BailoutTest, FractalType},
    },
};

pub const NEWEST: u32 = 9999;
pub const MAXITER: std::ops::RangeInclusive<u32> = 2..=i32::MAX as u32;
const BARE_RESET: u32 = 1730;

/// These keys are those of the speed-ups, the screen, the disk and the speaker.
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
const INSIDE: [&str; 9] = [
    "maxiter",
    "zmag",
    "bof60",
    "bof61",
    "atan",
    "fmod",
    "epsiloncross",
    "startrail",
    "period",
];
const OUTSIDE: [&str; 8] = [
    "iter", "real", "imag", "summ", "mult", "atan", "tdis", "fmod",
];
/// Older versions saved some of the words for `inside` as these numbers.
const INSIDE_NUMBERS: [(&str, &str); 6] = [
    ("-1", "maxiter"),
    ("-60", "bof60"),
    ("-61", "bof61"),
    ("-100", "epsiloncross"),
    ("-101", "startrail"),
    ("-102", "period"),
];
const USUAL_PROXIMITY: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColorRule {
    Index(u32),
    Word(&'static str),
}

/// These are the values of `distest`.
#[derive(Clone, Copy, Debug)]
pub struct DistanceEstimate {
    /// At 1 the edge is coloured as the inside, below 0 it has an index of its own, and above 1 all else is shaded.
    pub mode: i64,
    /// The thickness of the edge is in hundredths of a pixel.
    pub thickness: f64,
    /// The pixels are those of a screen of this size, or else those of the picture.
    pub screen: Option<[u32; 2]>,
}

/// A `Mention` is a value that names something else, and where it does.
pub type Mention = (String, Span);

#[derive(Clone, Debug)]
pub struct Keys {
    pub version: u32,
    /// Whether a map's levels may have been saved from six bits.
    pub has_reset: bool,
    /// The type is `None` for a formula.
    pub kind: Option<&'static FractalType>,
    pub formula_file: Option<Mention>,
    pub formula_name: Option<Mention>,
    pub functions: [&'static Function; 4],
    pub params: Option<(Vec<Decimal>, Span)>,
    pub maxiter: u32,
    pub bailout: Option<u32>,
    pub test: &'static BailoutTest,
    /// Without `float=y`, Fractint drew in fixed point.
    pub is_float: bool,
    pub symmetry: Option<Symmetry>,
    pub view: Option<(FractintView, Span)>,
    pub invert: Option<[Decimal; 3]>,
    pub initorbit: Option<[Decimal; 2]>,
    pub is_mandelbrot: bool,
    pub inside: ColorRule,
    pub outside: ColorRule,
    pub decomp: u32,
    pub biomorph: Option<u32>,
    /// `potential` holds the top and the slope, and any bailout.
    pub potential: Option<([f64; 2], u32)>,
    pub is_potential_16_bit: bool,
    pub logmap: i64,
    /// With `logmode=fly`, the map is worked out for each count, and not read from a table.
    pub is_logmap_computed: bool,
    pub proximity: f64,
    /// Two points of an orbit count as the same within a pixel's size over 2 to this power. At 0, none do.
    pub periodicity: u32,
    pub distest: Option<DistanceEstimate>,
    pub seeks_attractor: bool,
    pub ranges: Vec<i64>,
    pub colors: Option<Colormap>,
    pub map: Option<Mention>,
    pub comments: Vec<String>,
}

/// `body` starts at `offset` in its file.
fn words(body: &str, mut offset: usize) -> Vec<Mention> {
    let (mut words, mut is_open, mut is_joined) = (Vec::<Mention>::new(), false, false);
    for line in body.split('\n') {
        let code = line
            .split(';')
            .next()
            .unwrap_or(line)
            .trim_end_matches(is_blank);
        let indent = if is_joined {
            code.len() - code.trim_start_matches(is_blank).len()
        } else {
            0
        };
        is_joined = code.ends_with('\\');
        for (at, c) in code[..code.len() - usize::from(is_joined)]
            .char_indices()
            .skip_while(|&(at, _)| at < indent)
        {
            let span = Span::new(offset + at..offset + at + c.len_utf8());
            match words.last_mut().filter(|_| is_open) {
                _ if is_blank(c) => {}
                Some((word, whole)) => (_, *whole) = (word.push(c), whole.to(span)),
                None => words.push((c.into(), span)),
            }
            is_open = !is_blank(c);
        }
        is_open &= is_joined;
        offset += line.len() + 1;
    }
    words
}

/// Whether this is how C prints an infinity or a NaN, as in `-1.#ind`, `1.#inf` or `+nan`.
fn is_lost(number: &str) -> bool {
    let digits = number.trim_start_matches(['+', '-']);
    ["1.#", "nan", "inf"]
        .iter()
        .any(|start| digits.starts_with(start))
}

fn numbers(value: &str, counts: &[usize]) -> Result<Vec<Decimal>, String> {
    if let Some(lost) = value.split('/').find(|part| is_lost(part)) {
        return Err(format!(
            "this entry is damaged: `{}` is what the program that saved it wrote for a number that had overflowed or had no value",
            lost.to_ascii_uppercase()
        ));
    }
    let parts = value.split('/').map(|part| {
        if part.is_empty() {
            Ok(Decimal::default())
        } else {
            part.parse()
        }
    });
    let numbers: Vec<_> = parts
        .collect::<Result<_, crate::Error>>()
        .map_err(|cause| cause.to_string())?;
    match counts.is_empty() || counts.contains(&numbers.len()) {
        true => Ok(numbers),
        false => Err(format!(
            "this takes {} numbers, not {}",
            counts
                .iter()
                .map(usize::to_string)
                .collect::<Vec<_>>()
                .join(" or "),
            numbers.len()
        )),
    }
}

/// Returns the number, cut to a whole one.
fn whole(value: &str, range: std::ops::RangeInclusive<i64>) -> Result<i64, String> {
    let number = numbers(value, &[1])?[0].to_f64() as i64;
    if range.contains(&number) {
        Ok(number)
    } else {
        Err(format!(
            "this must be from {} to {}",
            range.start(),
            range.end()
        ))
    }
}

fn count(value: &str) -> Result<u32, String> {
    whole(value, 0..=i32::MAX.into()).map(|count| count as u32)
}

fn coloring(key: &str, value: &str, words: &[&'static str]) -> Result<ColorRule, String> {
    match (words.iter().find(|word| **word == value), count(value)) {
        (Some(word), _) => Ok(ColorRule::Word(word)),
        _ if value == "-1" => Ok(ColorRule::Word(words[0])),
        (_, Ok(index)) => Ok(ColorRule::Index(index)),
        _ => Err(format!(
            "frac does not draw `{key}={value}`; it draws an index, or one of {}",
            words.join(" ")
        )),
    }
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
            inside: ColorRule::Index(1),
            outside: ColorRule::Word(OUTSIDE[0]),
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
        }
    }

    /// `body` starts at `offset` in its file.
    pub fn parse(body: &str, offset: usize) -> Result<Self, Vec<Problem>> {
        const MAX_PROBLEMS: usize = 8;
        let comments = body
            .lines()
            .filter_map(|line| tidy_comment(line.split_once(';')?.1))
            .collect();
        let (mut keys, mut problems) = (
            Self {
                kind: Some(&types::ALL[0]),
                comments,
                ..Self::new()
            },
            Vec::new(),
        );
        for (word, span) in words(body, offset) {
            let (key, value) = word.split_once('=').unwrap_or((&word, ""));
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
        if problems.is_empty() {
            Ok(keys)
        } else {
            Err(problems)
        }
    }

    /// Returns one of the `params`, counted from 0.
    pub fn number(&self, k: usize) -> Decimal {
        let default = || self.kind?.params.get(k)?.parse().ok();
        self.params
            .as_ref()
            .map_or_else(default, |(numbers, _)| numbers.get(k).cloned())
            .unwrap_or_default()
    }

    /// Returns how near an axis an orbit must come for `inside=epsiloncross`.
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

    fn set(&mut self, key: &str, written: &str, span: Span) -> Result<(), String> {
        let lower = written.to_ascii_lowercase();
        let (value, mention) = (lower.as_str(), || Some((written.into(), span)));
        let parts: Vec<_> = value.split('/').collect();
        match key {
            "reset" if value.contains('/') => (self.version, self.has_reset) = (NEWEST, false),
            "reset" if value.is_empty() => (self.version, self.has_reset) = (BARE_RESET, true),
            "reset" => {
                (self.version, self.has_reset) = (
                    Some(count(value)?)
                        .filter(|&version| version > 101)
                        .unwrap_or(NEWEST),
                    true,
                )
            }
            "type" if value == types::FORMULA => self.kind = None,
            "type" => {
                let names = || {
                    types::ALL
                        .iter()
                        .map(|kind| kind.name)
                        .collect::<Vec<_>>()
                        .join(" ")
                };
                let kind = types::ALL.iter().find(|kind| kind.name == value);
                self.kind = Some(kind.ok_or_else(|| {
                    format!(
                        "frac does not draw the type `{written}`; it draws formula {}",
                        names()
                    )
                })?);
            }
            "formulafile" => self.formula_file = mention(),
            "formulaname" => self.formula_name = mention(),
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
                let numbers: [_; 3] =
                    std::array::from_fn(|k| numbers.get(k).cloned().unwrap_or_default());
                self.invert = Some(numbers).filter(|[radius, ..]| *radius != Decimal::default());
            }
            "initorbit" if value == "pixel" => self.initorbit = None,
            "initorbit" => self.initorbit = numbers(value, &[2])?.try_into().ok(),
            "ismand" => self.is_mandelbrot = !is_off(value),
            "float" => self.is_float = !is_off(value),
            "symmetry" => self.symmetry = Symmetry::parse(value),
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
            "inside" => {
                let word = INSIDE_NUMBERS.iter().find(|(number, _)| *number == value);
                self.inside = coloring(key, word.map_or(value, |(_, word)| word), &INSIDE)?
            }
            "outside" => self.outside = coloring(key, value, &OUTSIDE)?,
            "decomp" => {
                self.decomp = count(parts[0])?;
                self.bailout = parts
                    .get(1)
                    .map(|bailout| count(bailout))
                    .transpose()?
                    .or(self.bailout);
            }
            "proximity" => {
                self.proximity = numbers(value, &[1])?[0].to_f64().clamp(-f64::MAX, f64::MAX)
            }
            "periodicity" => self.periodicity = periodicity(value),
            "distest" => self.distest = distance_estimate(value)?,
            "finattract" if is_off(value) => self.seeks_attractor = false,
            "finattract" if is_on(value) => self.seeks_attractor = true,
            "logmode" if matches!(value, "fly" | "table") => {
                self.is_logmap_computed = value == "fly"
            }
            "finattract" | "logmode" => return Err(refusal(key, written)),
            "biomorph" => self.biomorph = u32::try_from(whole(value, -1..=i32::MAX.into())?).ok(),
            "potential" => {
                let numbers = numbers(value.trim_end_matches("/16bit"), &[1, 2, 3])?;
                let [top, slope, bailout] =
                    [0, 1, 2].map(|k| numbers.get(k).map_or(0.0, Decimal::to_f64).clamp(-1e9, 2e9));
                self.is_potential_16_bit = value.ends_with("/16bit");
                self.potential = (top != 0.0).then_some(([top, slope], bailout as u32));
            }
            "logmap" => match value {
                "yes" | "y" => self.logmap = 1,
                "old" | "o" => self.logmap = -1,
                _ if is_off(value) => self.logmap = 0,
                "2" | "-2" => return Err(refusal(key, written)),
                _ => self.logmap = whole(value, i32::MIN.into()..=i32::MAX.into())?,
            },
            "ranges" => {
                self.ranges = parts
                    .iter()
                    .map(|part| whole(part, i32::MIN.into()..=i32::MAX.into()))
                    .collect::<Result<_, _>>()?
            }
            "colors" if !written.starts_with('@') => {
                (self.colors, self.map) = (Some(palette::decode(written)?), None)
            }
            "colors" | "map" => {
                (self.colors, self.map) =
                    (None, Some((written.trim_start_matches('@').into(), span)))
            }
            "passes" if value == "o" => return Err(refusal(key, written)),
            "3d" if is_off(value) => {}
            _ if IGNORED.contains(&key) => {}
            _ => return Err(format!("frac does not draw pictures with `{key}`")),
        }
        Ok(())
    }
}

fn periodicity(value: &str) -> u32 {
    const MOST: u64 = 255;
    match value.parse::<i64>() {
        Ok(number) => number.unsigned_abs().min(MOST) as u32,
        Err(_) => u32::from(!is_off(value)),
    }
}

fn distance_estimate(value: &str) -> Result<Option<DistanceEstimate>, String> {
    const USUAL_THICKNESS: i32 = 71;
    if is_off(value) {
        return Ok(None);
    }
    let numbers = numbers(value, &[1, 2, 3, 4])?;
    let [mode, thickness, width, height] =
        [0, 1, 2, 3].map(|k| numbers.get(k).map(|x| x.to_f64() as i32));
    let screen = width
        .zip(height)
        .filter(|&(width, height)| width > 1 && height > 1);
    Ok(mode.filter(|&mode| mode != 0).map(|mode| DistanceEstimate {
        mode: mode.into(),
        thickness: thickness.unwrap_or(USUAL_THICKNESS).into(),
        screen: screen.map(|(width, height)| [width as u32, height as u32]),
    }))
}

fn is_on(value: &str) -> bool {
    matches!(value, "1" | "y" | "yes")
}

fn is_off(value: &str) -> bool {
    matches!(value, "0" | "n" | "no")
}

fn refusal(key: &str, written: &str) -> String {
    format!("frac does not draw `{key}={written}`")
}
