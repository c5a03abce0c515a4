//! Ultra Fractal's gradients: `Name { gradient: index=0 color=255 ... opacity: ... }`, any number to a file.

use super::curve::{Curve, Stop};
use crate::diagnostic::did_you_mean;

/// `ENTRIES` counts the positions on the circle that a gradient goes round.
const ENTRIES: i64 = 400;

pub fn is_ugr(text: &str) -> bool {
    gradients(text).next().is_some()
}

/// Returns each gradient's name, and its text from `gradient:` on.
fn gradients(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("\n}").filter_map(|entry| {
        let (head, body) = entry.split_once("gradient:")?;
        Some((
            head.rsplit_once('{')?
                .0
                .trim_end()
                .lines()
                .next_back()
                .unwrap_or_default()
                .trim(),
            body,
        ))
    })
}

/// Returns the `key=value` pairs outside quotes and comments.
fn pairs(text: &str) -> Vec<(&str, &str)> {
    let mut pairs = Vec::new();
    for line in text.split('"').step_by(2).flat_map(str::lines) {
        let words = line
            .split([';', '}'])
            .next()
            .unwrap_or_default()
            .split_whitespace();
        pairs.extend(words.map(|word| word.split_once('=').unwrap_or((word, ""))));
    }
    pairs
}

pub fn parse(
    text: &str,
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<[u8; 3]>, String> {
    let Some((name, body)) = gradients(text)
        .find(|(name, _)| wanted.is_none_or(|wanted| name.eq_ignore_ascii_case(wanted)))
    else {
        let wanted = wanted.unwrap_or_default();
        let guess = did_you_mean(wanted, gradients(text).map(|(name, _)| name));
        return Err(format!(
            "it has no gradient `{wanted}`{}",
            guess.map(|guess| format!("; {guess}")).unwrap_or_default()
        ));
    };
    let count = gradients(text).count();
    if wanted.is_none() && count > 1 {
        warnings.push(format!(
            "this is `{name}`, the first of its {count} gradients; FILE#NAME chooses another"
        ));
    }
    let pairs = pairs(body);
    if pairs
        .iter()
        .any(|&(key, value)| matches!(key, "opacity" | "alpha") && value != "255")
    {
        warnings.push("its transparency (opacity) is left out".into());
    }

    let (mut stops, mut index, mut is_smooth) = ([None; ENTRIES as usize], None, true);
    for (key, value) in pairs.into_iter().take_while(|(key, _)| !key.ends_with(':')) {
        let number = || {
            value.parse::<i64>().map_err(|_| {
                format!("`{key}={value}` in the gradient `{name}` is not a whole number")
            })
        };
        match key {
            "smooth" => is_smooth = !["no", "false", "0"].contains(&value.to_lowercase().as_str()),
            "index" => index = Some(number()?.rem_euclid(ENTRIES)),
            "color" => {
                let at = index.take().ok_or_else(|| {
                    format!("`color={value}` in the gradient `{name}` has no `index`")
                })?;
                let [red, green, blue, ..] = number()?.to_le_bytes();
                stops[at as usize] = Some([red, green, blue]);
            }
            _ => {}
        }
    }
    if stops.iter().all(Option::is_none) {
        return Err(format!("the gradient `{name}` has no `index` and `color`"));
    }
    let join = if is_smooth {
        Curve::smooth
    } else {
        Curve::straight
    };
    let curves = [0, 1, 2].map(|channel| {
        let stop = |(at, color): (i32, Option<[u8; 3]>)| {
            Some(Stop {
                position: at.into(),
                level: color?[channel].into(),
            })
        };
        let stops: Vec<_> = (0..).zip(stops).filter_map(stop).collect();
        join(&stops, ENTRIES as f64)
    });
    Ok((0..ENTRIES)
        .map(|at| {
            curves
                .each_ref()
                .map(|curve| curve.at(at as f64).round() as u8)
        })
        .collect())
}
