//! Reads the values of flags. An error only says what was expected, since clap adds the flag and its text.
//!
//! Numbers may have the minus sign U+2212, as pasted from a web page.

use std::{ops::RangeInclusive, str::FromStr, time::Duration};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use frac::{
    BitDepth, Decimal, RenderOptions,
    files::{Animation, Easing, Format},
};

/// A width, and a height unless that is to follow from the proportions.
pub type Size = (u32, Option<u32>);

/// Reads the `NAME=VALUE` of `--set`. The value is left for the compiler.
pub fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write NAME=VALUE, as in limit=200")?;
    Ok((name.into(), value.replace('\u{2212}', "-")))
}

/// Reads a number above 0, with any number of digits.
pub fn positive(text: &str) -> Result<Decimal, String> {
    match text.parse() {
        Ok(number) if number > Decimal::from(0) => Ok(number),
        Err(frac::Error::Limit(message)) => Err(message),
        _ => Err("expected a positive number".into()),
    }
}

/// Reads the samples along a pixel's side, or `auto`.
pub fn antialias(text: &str) -> Result<u32, String> {
    const MAX: u32 = RenderOptions::MAX_ANTIALIAS;
    match text.parse() {
        Ok(samples @ 1..=MAX) => Ok(samples),
        _ if text == "auto" => Ok(RenderOptions::AUTO_ANTIALIAS),
        _ => Err(format!("expected a whole number from 1 to {MAX}, or auto")),
    }
}

pub fn frame_rate(text: &str) -> Result<f64, String> {
    let allowed = Animation::FPS;
    match positive(text).map(|fps| fps.to_f64()) {
        Ok(fps) if allowed.contains(&fps) => Ok(fps),
        _ => Err(format!(
            "expected a number from {} to {}",
            allowed.start(),
            allowed.end()
        )),
    }
}

/// Reads a time like `1.5` or `1.5s`.
pub fn seconds(text: &str) -> Result<Duration, String> {
    /// A longer time is as good as none, and could overflow the clock.
    const CENTURY: f64 = 3.2e9;
    let seconds = positive(text.strip_suffix('s').unwrap_or(text))?.to_f64();
    Ok(Duration::from_secs_f64(seconds.min(CENTURY)))
}

/// Reads `N` numbers with commas between them.
pub fn list<T: FromStr, const N: usize>(text: &str) -> Result<[T; N], String> {
    let numbers: Option<Vec<T>> = text
        .split(',')
        .map(|number| number.trim().parse().ok())
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("expected {N} numbers with commas between them"))
}

pub fn bit_depth() -> impl TypedValueParser<Value = BitDepth> {
    PossibleValuesParser::new(["8", "16"]).map(|bits| {
        if bits == "8" {
            BitDepth::Eight
        } else {
            BitDepth::Sixteen
        }
    })
}

pub fn format() -> impl TypedValueParser<Value = Format> {
    let names = Format::all().map(Format::extensions);
    PossibleValuesParser::new(names.map(|names| PossibleValue::new(names[0]).aliases(&names[1..])))
        .try_map(|name| Format::from_extension(&name).ok_or("unknown format"))
}

/// Reads a number that a double can hold.
pub fn finite(text: &str) -> Result<f64, String> {
    let [number] = list::<Decimal, 1>(text)?;
    let number = number.to_f64();
    if !number.is_finite() {
        return Err("this number is too large".into());
    }
    Ok(number)
}

pub fn share(text: &str) -> Result<f64, String> {
    let share = finite(text)?;
    if !(0.0..=1.0).contains(&share) {
        return Err("expected a number from 0 to 1".into());
    }
    Ok(share)
}

pub fn easing() -> impl TypedValueParser<Value = Easing> {
    PossibleValuesParser::new(["linear", "in", "out", "in-out"]).map(|name| match name.as_str() {
        "in" => Easing::In,
        "out" => Easing::Out,
        "in-out" => Easing::InOut,
        _ => Easing::Linear,
    })
}

pub fn threads() -> impl TypedValueParser<Value = u16> {
    clap::value_parser!(u16).range(1..=1024)
}

/// Reads the frames `A-B`, or a single one.
pub fn range(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first), Ok(last)) => Ok(first..=last),
        _ => Err("expected two frame numbers, like 10-19".into()),
    }
}
