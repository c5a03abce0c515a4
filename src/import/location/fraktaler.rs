//! Reads Fraktaler 3's files, which are TOML. A key that is left out has that program's default.

use toml::de::{DeTable, DeValue};

use super::place::{DEFAULT_SIZE, FormulaStep, Location, product, reflection, rotation, stretch};
use crate::Decimal;

const DEFAULT_LIMIT: u64 = 1024;
const DEFAULT_ESCAPE_RADIUS: f64 = 625.0;
/// A hybrid has at most this many steps.
const MAX_STEPS: usize = 256;

/// A `TomlTable` is one table of a file, which may be absent.
struct TomlTable<'a, 'i> {
    name: &'static str,
    table: Option<&'a DeTable<'i>>,
}

impl<'a, 'i> TomlTable<'a, 'i> {
    fn new(name: &'static str, value: Option<&'a DeValue<'i>>) -> Result<Self, String> {
        let table = value.map(|value| {
            value
                .as_table()
                .ok_or_else(|| format!("`{name}` is not a table"))
        });
        Ok(Self {
            name,
            table: table.transpose()?,
        })
    }

    /// Reads a key by `convert`, which gives `None` for a value that is not the `kind` that it takes.
    fn get<T>(
        &self,
        key: &str,
        kind: &str,
        convert: impl Fn(&DeValue) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let value = self.table.and_then(|table| table.get(key));
        value
            .map(|value| {
                convert(value.get_ref())
                    .ok_or_else(|| format!("`{}.{key}` is not {kind}", self.name))
            })
            .transpose()
    }

    fn decimal(&self, key: &str) -> Result<Option<Decimal>, String> {
        self.get(key, "a number", decimal)
    }

    fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        Ok(self.decimal(key)?.map_or(default, |number| number.to_f64()))
    }

    fn count<T: TryFrom<u64>>(&self, key: &str, default: T) -> Result<T, String> {
        let whole = |value: &DeValue| {
            Some(decimal(value)?.to_f64()).filter(|x| *x >= 1.0 && x.fract() == 0.0)
        };
        Ok(self
            .get(key, "a whole number that it can have", |value| {
                T::try_from(whole(value)? as u64).ok()
            })?
            .unwrap_or(default))
    }

    fn switch(&self, key: &str) -> Result<bool, String> {
        Ok(self
            .get(key, "true or false", |value| value.as_bool())?
            .unwrap_or(false))
    }

    /// Refuses any key but these, unless it is a switch that is off.
    fn allow_only(&self, known: &[&str]) -> Result<(), String> {
        let mut entries = self.table.into_iter().flatten();
        match entries.find(|(key, value)| {
            !known.contains(&&**key.get_ref()) && value.get_ref().as_bool() != Some(false)
        }) {
            Some((key, _)) => Err(format!(
                "`{}.{}` changes the shape in a way that frac does not read",
                self.name,
                key.get_ref()
            )),
            None => Ok(()),
        }
    }
}

fn decimal(value: &DeValue) -> Option<Decimal> {
    match value {
        DeValue::String(digits) => digits.split_whitespace().collect::<String>().parse().ok(),
        DeValue::Float(float) => float.as_str().parse().ok(),
        DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
            .ok()?
            .to_string()
            .parse()
            .ok(),
        _ => None,
    }
}

fn step(value: &DeValue) -> Result<FormulaStep, String> {
    let section = TomlTable::new("formula", Some(value))?;
    section.allow_only(&["abs_x", "abs_y", "neg_x", "neg_y", "power"])?;
    let step = FormulaStep {
        takes_abs: [section.switch("abs_x")?, section.switch("abs_y")?],
        negates: [section.switch("neg_x")?, section.switch("neg_y")?],
        power: section.count("power", 2)?,
    };
    Ok(step)
}

/// Whether a text is TOML that has a location, or names the program.
pub fn is_meant(text: &str) -> bool {
    let looks_so = text.contains("location") || text.contains("fraktaler");
    looks_so && DeTable::parse(text).is_ok_and(|file| is_fraktalers(file.get_ref()))
}

fn is_fraktalers(file: &DeTable) -> bool {
    let program = file
        .get("program")
        .and_then(|program| program.get_ref().as_str());
    program.map_or(
        file.contains_key("location") || file.contains_key("formula"),
        |name| name.starts_with("fraktaler"),
    )
}

pub fn read(text: &str) -> Result<Location, String> {
    let file = DeTable::parse(text).map_err(|cause| {
        let line = cause.span().map_or(0, |span| {
            text.as_bytes()[..span.start]
                .iter()
                .filter(|&&byte| byte == b'\n')
                .count()
        });
        format!("line {} is not TOML: {}", line + 1, cause.message())
    })?;
    let file = file.get_ref();
    if !is_fraktalers(file) {
        return Err("it has no `location`, as a file of Fraktaler 3 has".into());
    }
    let value = |name: &str| file.get(name).map(|value| value.get_ref());
    let section = |name: &'static str| TomlTable::new(name, value(name));
    let (location, bailout, image, transform) = (
        section("location")?,
        section("bailout")?,
        section("image")?,
        section("transform")?,
    );
    location.allow_only(&["real", "imag", "zoom"])?;
    transform.allow_only(&["reflect", "rotate", "stretch_angle", "stretch_amount"])?;

    let steps = match value("formula") {
        None => vec![FormulaStep::of_power(2)],
        Some(DeValue::Array(steps)) if (1..=MAX_STEPS).contains(&steps.len()) => steps
            .iter()
            .map(|value| step(value.get_ref()))
            .collect::<Result<_, _>>()?,
        Some(_) => {
            return Err(format!(
                "`formula` is not 1 to {MAX_STEPS} tables, each under `[[formula]]`"
            ));
        }
    };
    let (is_reflected, degrees) = (
        transform.switch("reflect")?,
        transform.number("rotate", 0.0)?,
    );
    let escape_radius = bailout.number("escape_radius", DEFAULT_ESCAPE_RADIUS)?;
    if !(2.0..=1e100).contains(&escape_radius) {
        return Err("`bailout.escape_radius` is not from 2 to 1e100".into());
    }
    let place = Location {
        program: "Fraktaler 3",
        center: [
            location.decimal("real")?.unwrap_or_default(),
            location.decimal("imag")?.unwrap_or_default(),
        ],
        zoom: location.decimal("zoom")?.unwrap_or(1.into()),
        transform: product(&[
            rotation(if is_reflected { -degrees } else { degrees }),
            stretch(
                transform.number("stretch_amount", 0.0)? / 100.0,
                transform.number("stretch_angle", 0.0)?,
            ),
            reflection(is_reflected),
        ]),
        size: [
            image.count("width", DEFAULT_SIZE[0])?,
            image.count("height", DEFAULT_SIZE[1])?,
        ],
        limit: bailout.count("iterations", DEFAULT_LIMIT)?,
        escape_radius,
        steps,
        notes: Vec::new(),
    };
    place.checked()
}
