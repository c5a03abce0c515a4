//! Reads Kalles Fraktaler's files, whose lines are `Key: value`.

use std::{ops::RangeInclusive, str::FromStr};

use super::{
    place::{Bailout, Location, Norm},
    step::{
        Opcode::{self, AbsX, AbsY, NegY},
        Step,
    },
    transform::Transform,
};
use crate::view::Decimal;

/// The keys that change the shape in a way that frac does not follow, each with the value at which it does nothing.
const REFUSED: [(&str, f64); 6] = [
    ("SeedR", 0.0),
    ("SeedI", 0.0),
    ("UseHybridFormula", 0.0),
    ("ExponentialMap", 0.0),
    ("real", 1.0),
    ("imag", 1.0),
];

const OBSOLETE: &str = "is ignored, as it is by newer versions of Kalles Fraktaler";

/// The keys that only earn a warning: each with the value at which it does nothing, and what is said of any other.
const IGNORED: [(&str, f64, &str); 4] = [
    ("Rotate", 0.0, OBSOLETE),
    ("Ratio", 360.0, OBSOLETE),
    (
        "Mirror",
        0.0,
        "is ignored: neither half of the picture is a copy of the other",
    ),
    (
        "JitterSeed",
        0.0,
        "is ignored: each pixel is sampled at its centre",
    ),
];

/// The escape radius of the preset "High", which is the default.
const HIGH_RADIUS: f64 = 10_000.0;

/// A `FractalType`: what is done to the signs of z before and after it is raised to `Power`.
struct FractalType {
    before: &'static [Opcode],
    after: &'static [Opcode],
    /// The powers that Kalles Fraktaler offers with it.
    powers: RangeInclusive<u32>,
}

impl FractalType {
    fn numbered(number: u32) -> Option<Self> {
        let (before, after): (&[Opcode], &[Opcode]) = match number {
            0 => (&[], &[]),
            1 => (&[AbsX, AbsY], &[]),
            2 => (&[], &[AbsX, AbsY]),
            3 => (&[], &[AbsX]),
            4 => (&[NegY], &[]),
            5 | 22 | 29 => (&[NegY], &[AbsX]),
            6 | 17 | 28 => (&[AbsX, NegY], &[]),
            7 => (&[AbsY, NegY], &[]),
            8 | 20 => (&[AbsX, NegY], &[AbsX]),
            9 => (&[AbsY, NegY], &[AbsX]),
            10 | 30 => (&[AbsX], &[AbsY, NegY]),
            11 | 16 | 27 => (&[AbsX], &[]),
            12 | 15 => (&[AbsY], &[]),
            13 | 21 => (&[], &[AbsY]),
            18 => (&[AbsY], &[AbsX]),
            19 => (&[AbsX], &[AbsX]),
            _ => return None,
        };
        let powers = match number {
            0 => 2..=70,
            1..=4 => 2..=5,
            5..=9 => 2..=2,
            10..=13 => 3..=3,
            15..=22 => 4..=4,
            _ => 5..=5,
        };
        Some(Self {
            before,
            after,
            powers,
        })
    }
}

/// The keys of a file with their values, in order.
struct Keys<'a>(Vec<(&'a str, String)>);

impl<'a> Keys<'a> {
    /// Splits a text into its keys. Mail and forums wrap long numbers, so a line of digits goes on with the value
    /// before it. Any other line without a key is passed over.
    fn new(text: &'a str) -> Self {
        let mut pairs: Vec<(&str, String)> = Vec::new();
        for line in text.lines() {
            let line = line.trim().trim_end_matches('\\').trim_end();
            if let Some((key, value)) = line.split_once(':') {
                pairs.push((key.trim(), value.trim().into()));
            } else if let Some((_, value)) = pairs.last_mut()
                && is_rest_of_number(line)
            {
                value.push_str(line);
            }
        }
        Self(pairs)
    }

    /// Returns the last value of a key.
    fn text(&self, key: &str) -> Option<&str> {
        let pair = self.0.iter().rfind(|(name, _)| *name == key);
        pair.map(|(_, value)| value.as_str())
    }

    fn get<T: FromStr>(&self, key: &str) -> Result<Option<T>, String> {
        let damaged = |_| self.remark(key, "is not a number that it can have");
        self.text(key)
            .map(|value| value.parse().map_err(damaged))
            .transpose()
    }

    fn required<T: FromStr>(&self, key: &str) -> Result<T, String> {
        let missing = || format!("it has no line `{key}:`, as a location of Kalles Fraktaler has");
        self.get(key)?.ok_or_else(missing)
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        let number = self.get::<Decimal>(key)?;
        Ok(number.map_or(default, |number| number.to_f64()))
    }

    /// Quotes the start of a key's line, and says something of it.
    fn remark(&self, key: &str, remark: &str) -> String {
        format!(
            "`{key}: {:.40}` {remark}",
            self.text(key).unwrap_or_default()
        )
    }
}

/// Whether a line can be the end of a number: it has a digit, and nothing that a number cannot have.
fn is_rest_of_number(line: &str) -> bool {
    line.contains(|c: char| c.is_ascii_digit())
        && line
            .chars()
            .all(|c| c.is_ascii_digit() || ".eE+-\u{2212} ".contains(c))
}

/// Whether a text starts with a key, and has those of a place.
pub fn is_meant(text: &str) -> bool {
    let first_key = text.trim_start().split_once(':').map(|(key, _)| key);
    first_key.is_some_and(|key| key.chars().all(|c| c.is_ascii_alphanumeric())) && {
        let keys = Keys::new(text);
        ["Re", "Im", "Zoom"]
            .iter()
            .all(|key| keys.text(key).is_some())
    }
}

pub fn read(text: &str, [default_width, default_height]: [u32; 2]) -> Result<Location, String> {
    let keys = Keys::new(text);
    if keys.text("Re").is_none() && keys.text("Colors").is_some() {
        return Err(
            "it has no line `Re:`, so it is a palette of Kalles Fraktaler (.kfp), and no location"
                .into(),
        );
    }
    let center = [keys.required("Re")?, keys.required("Im")?];
    let zoom = keys.required("Zoom")?;

    for (key, neutral) in REFUSED {
        if keys.number(key, neutral)? != neutral {
            return Err(keys.remark(key, "changes the shape in a way that frac does not read"));
        }
    }
    let mut notes = Vec::new();
    for (key, neutral, remark) in IGNORED {
        if keys.number(key, neutral)? != neutral {
            notes.push(keys.remark(key, remark));
        }
    }

    let step = step(&keys, &mut notes)?;
    let location = Location {
        program: "Kalles Fraktaler",
        center,
        zoom,
        transform: transform(&keys)?,
        size: [
            keys.get("ImageWidth")?.unwrap_or(default_width),
            keys.get("ImageHeight")?.unwrap_or(default_height),
        ],
        limit: keys.required("Iterations")?,
        bailout: bailout(&keys, step.degree())?,
        steps: vec![step],
        notes,
    };
    location.checked()
}

fn step(keys: &Keys, notes: &mut Vec<String>) -> Result<Step, String> {
    let number = keys.get("FractalType")?.unwrap_or(0);
    let Some(kind) = FractalType::numbered(number) else {
        return Err(keys.remark(
            "FractalType",
            "is not read; the types 0 to 13, 15 to 22 and 27 to 30 are",
        ));
    };
    let power = keys.get("Power")?.unwrap_or(*kind.powers.start());
    if power < 2 {
        return Err(keys.remark("Power", "is below 2"));
    }
    if !kind.powers.contains(&power) {
        let remark = format!(
            "is drawn as it is written, though Kalles Fraktaler has no such power for type {number}"
        );
        notes.push(keys.remark("Power", &remark));
    }
    Ok(Step(
        [kind.before, &[Opcode::Power(power)], kind.after].concat(),
    ))
}

fn transform(keys: &Keys) -> Result<Transform, String> {
    // Rows count downwards there, so the imaginary axis points down unless a key says otherwise.
    Ok(
        Transform::reflection(keys.number("ImagPointsUp", 0.0)? != 0.0)
            * Transform::stretch(
                keys.number("StretchAmount", 0.0)?,
                keys.number("StretchAngle", 0.0)?,
            )
            * Transform::rotation(keys.number("RotateAngle", 0.0)?)
            * Transform::reflection(true),
    )
}

fn bailout(keys: &Keys, power: f64) -> Result<Bailout, String> {
    // Before version 2.14.10, the method of smoothing chose the radius, by the same numbers.
    let preset = match keys.text("BailoutRadiusPreset") {
        Some(_) => "BailoutRadiusPreset",
        None => "SmoothMethod",
    };
    let (radius, radius_key) = match keys.get::<u32>(preset)?.unwrap_or(0) {
        0 => (HIGH_RADIUS, preset),
        1 => (2.0, preset),
        2 => (libm::exp2(1.0 / (power - 1.0)), preset),
        3 => (
            keys.required::<Decimal>("BailoutRadiusCustom")?.to_f64(),
            "BailoutRadiusCustom",
        ),
        _ => return Err(keys.remark(preset, "is not from 0 to 3")),
    };

    let norm = match keys.get::<u32>("BailoutNormPreset")?.unwrap_or(1) {
        0 => Norm::Power(1.0),
        1 => Norm::Euclidean,
        2 => Norm::Maximum,
        3 => match keys.number("BailoutNormCustom", 2.0)? {
            2.0 => Norm::Euclidean,
            exponent if exponent > 0.0 && libm::pow(radius, exponent).is_finite() => {
                Norm::Power(exponent)
            }
            _ => {
                return Err(keys.remark(
                    "BailoutNormCustom",
                    "is not positive, or is too large for the escape radius",
                ));
            }
        },
        _ => return Err(keys.remark("BailoutNormPreset", "is not from 0 to 3")),
    };
    Bailout::new(radius, norm).map_err(|cause| keys.remark(radius_key, &cause))
}
