//! Reads Kalles Fraktaler's files, whose lines are `Key: value`.

use std::str::FromStr;

use super::place::{DEFAULT_SIZE, FormulaStep, Location, product, reflection, rotation, stretch};
use crate::Decimal;

/// These keys change the shape in a way that frac does not follow, unless they have these values.
const FIXED: [(&str, f64); 6] = [
    ("SeedR", 0.0),
    ("SeedI", 0.0),
    ("UseHybridFormula", 0.0),
    ("ExponentialMap", 0.0),
    ("real", 1.0),
    ("imag", 1.0),
];
/// Kalles Fraktaler itself has come to ignore these keys. They did nothing at these values.
const OBSOLETE: [(&str, f64); 2] = [("Rotate", 0.0), ("Ratio", 360.0)];
const ESCAPE_RADIUS: f64 = 10_000.0;

struct Keys<'a>(&'a str);

impl Keys<'_> {
    /// Returns the value on the last line that has this key.
    fn text(&self, key: &str) -> Option<&str> {
        let mut pairs = self.0.lines().filter_map(|line| line.split_once(':'));
        pairs
            .rfind(|(name, _)| name.trim() == key)
            .map(|(_, value)| value.trim())
    }

    fn get<T: FromStr>(&self, key: &str) -> Result<Option<T>, String> {
        let damaged = |value: &str| {
            format!(
                "`{key}: {}` is not a number that it can have",
                value.chars().take(40).collect::<String>()
            )
        };
        self.text(key)
            .map(|value| value.parse().map_err(|_| damaged(value)))
            .transpose()
    }

    fn required(&self, key: &str) -> Result<Decimal, String> {
        self.get(key)?.ok_or_else(|| {
            format!("it has no line `{key}:`, as a location of Kalles Fraktaler has")
        })
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        Ok(self
            .get::<Decimal>(key)?
            .map_or(default, |number| number.to_f64()))
    }

    fn refusal(&self, key: &str, why: &str) -> String {
        format!("`{key}: {}` {why}", self.text(key).unwrap_or_default())
    }
}

/// Whether a text starts with a key, and has those of a place.
pub fn is_meant(text: &str) -> bool {
    let first_key = text.trim_start().split_once(": ").map(|(key, _)| key);
    first_key.is_some_and(|key| key.chars().all(|c| c.is_ascii_alphanumeric()))
        && ["Re", "Im", "Zoom"]
            .iter()
            .all(|key| Keys(text).text(key).is_some())
}

pub fn read(text: &str) -> Result<Location, String> {
    let (keys, mut notes) = (Keys(text), Vec::new());
    let (center, zoom) = (
        [keys.required("Re")?, keys.required("Im")?],
        keys.required("Zoom")?,
    );
    for (key, usual) in FIXED {
        if keys.number(key, usual)? != usual {
            return Err(keys.refusal(key, "changes the shape in a way that frac does not read"));
        }
    }
    for (key, usual) in OBSOLETE {
        if keys.number(key, usual)? != usual {
            notes.push(keys.refusal(
                key,
                "is ignored, as it is by newer versions of Kalles Fraktaler",
            ));
        }
    }
    let takes_abs = match keys.get::<u32>("FractalType")?.unwrap_or(0) {
        kind @ (0 | 1) => [kind == 1; 2],
        _ => {
            return Err(keys.refusal(
                "FractalType",
                "is not read; 0, the Mandelbrot set, and 1, the burning ship, are",
            ));
        }
    };
    let power = keys.get("Power")?.unwrap_or(2);
    if power < 2 {
        return Err(keys.refusal("Power", "is below 2"));
    }
    // A pixel's offset counts downwards there, so the imaginary axis points down unless a key says otherwise.
    let transform = product(&[
        reflection(keys.number("ImagPointsUp", 0.0)? != 0.0),
        stretch(
            keys.number("StretchAmount", 0.0)?,
            keys.number("StretchAngle", 0.0)?,
        ),
        rotation(keys.number("RotateAngle", 0.0)?),
        reflection(true),
    ]);
    let place = Location {
        program: "Kalles Fraktaler",
        center,
        zoom,
        transform,
        size: [
            keys.get("ImageWidth")?.unwrap_or(DEFAULT_SIZE[0]),
            keys.get("ImageHeight")?.unwrap_or(DEFAULT_SIZE[1]),
        ],
        limit: keys
            .get("Iterations")?
            .ok_or("it has no line `Iterations:`")?,
        escape_radius: ESCAPE_RADIUS,
        steps: vec![FormulaStep {
            takes_abs,
            ..FormulaStep::of_power(power)
        }],
        notes,
    };
    place.checked()
}
