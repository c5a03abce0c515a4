//! Reads the values of flags. Numbers may have the minus sign U+2212, as pasted from a web page.

use std::{str::FromStr, time::Duration};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use frac::{
    Decimal,
    files::{Animation, Depth, Easing, Format},
};

/// A `Size` is a width, and perhaps a height.
pub type Size = (u32, Option<u32>);

pub fn setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write NAME=VALUE, as in limit=200")?;
    Ok((name.into(), value.replace('\u{2212}', "-")))
}

pub fn positive(text: &str) -> Result<Decimal, String> {
    match text.parse() {
        Ok(number) if number > Decimal::from(0) => Ok(number),
        Err(frac::Error::Limit(message)) => Err(message),
        _ => Err("expected a positive number".into()),
    }
}

pub fn frame_rate(text: &str) -> Result<f64, String> {
    let fps = positive(text)
        .ok()
        .map(|fps| fps.to_f64())
        .filter(|fps| Animation::FPS.contains(fps));
    fps.ok_or(format!(
        "expected a number from {} to {}",
        Animation::FPS.start(),
        Animation::FPS.end()
    ))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    const CENTURY: f64 = 3.2e9;
    Ok(Duration::from_secs_f64(
        positive(text.strip_suffix('s').unwrap_or(text))?
            .to_f64()
            .min(CENTURY),
    ))
}

pub fn list<T: FromStr, const N: usize>(text: &str) -> Result<[T; N], String> {
    let numbers: Option<Vec<T>> = text
        .split(',')
        .map(|number| number.trim().parse().ok())
        .collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or(format!("expected {N} numbers with commas between them"))
}

pub fn depth() -> impl TypedValueParser<Value = Depth> {
    PossibleValuesParser::new(["8", "16"]).map(|bits| {
        if bits == "8" {
            Depth::Eight
        } else {
            Depth::Sixteen
        }
    })
}

pub fn format() -> impl TypedValueParser<Value = Format> {
    let names = [
        &["png"][..],
        &["jpg", "jpeg"],
        &["tif", "tiff"],
        &["webp"],
        &["bmp"],
        &["ppm"],
    ];
    PossibleValuesParser::new(names.map(|names| PossibleValue::new(names[0]).aliases(&names[1..])))
        .try_map(|name| Format::from_extension(&name).ok_or("unknown format"))
}

pub fn finite(text: &str) -> Result<f64, String> {
    let [number] = list::<Decimal, 1>(text)?;
    Some(number.to_f64())
        .filter(|x| x.is_finite())
        .ok_or_else(|| "this number is too large".into())
}

pub fn share(text: &str) -> Result<f64, String> {
    Some(finite(text)?)
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1".into())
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

pub fn range(text: &str) -> Result<std::ops::RangeInclusive<u32>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let ends = first.trim().parse().ok().zip(last.trim().parse().ok());
    ends.map(|(first, last)| first..=last)
        .ok_or_else(|| "expected two frame numbers, like 10-19".into())
}
