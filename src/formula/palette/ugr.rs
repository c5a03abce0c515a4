//! Ultra Fractal's gradients: `Name { gradient: index=0 color=255 ... opacity: ... }`, any number to a file.

use crate::diagnostic::did_you_mean;

/// The positions on the circle that a gradient goes round.
const ENTRIES: i64 = 400;

pub fn is_ugr(text: &str) -> bool {
    gradients(text).next().is_some()
}

/// Each one's name, and its text from `gradient:` on.
fn gradients(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("\n}").filter_map(|entry| {
        let (head, body) = entry.split_once("gradient:")?;
        Some((head.rsplit_once('{')?.0.trim_end().lines().next_back().unwrap_or_default().trim(), body))
    })
}

/// The `key=value` pairs outside quotes and comments.
fn pairs(text: &str) -> Vec<(&str, &str)> {
    let mut pairs = Vec::new();
    for line in text.split('"').step_by(2).flat_map(str::lines) {
        let words = line.split([';', '}']).next().unwrap_or_default().split_whitespace();
        pairs.extend(words.map(|word| word.split_once('=').unwrap_or((word, ""))));
    }
    pairs
}

pub fn parse(text: &str, wanted: Option<&str>, warnings: &mut Vec<String>) -> Result<Vec<[u8; 3]>, String> {
    let Some((name, body)) =
        gradients(text).find(|(name, _)| wanted.is_none_or(|wanted| name.eq_ignore_ascii_case(wanted)))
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
        warnings
            .push(format!("this is `{name}`, the first of its {count} gradients; FILE#NAME chooses another"));
    }
    let pairs = pairs(body);
    if pairs.iter().any(|&(key, value)| matches!(key, "opacity" | "alpha") && value != "255") {
        warnings.push("its transparency (opacity) is left out".into());
    }

    let (mut stops, mut index) = ([None; ENTRIES as usize], None);
    for (key, value) in pairs.into_iter().take_while(|(key, _)| !key.ends_with(':')) {
        let number = || {
            value
                .parse::<i64>()
                .map_err(|_| format!("`{key}={value}` in the gradient `{name}` is not a whole number"))
        };
        match key {
            "index" => index = Some(number()?.rem_euclid(ENTRIES)),
            "color" => {
                let at = index
                    .take()
                    .ok_or_else(|| format!("`color={value}` in the gradient `{name}` has no `index`"))?;
                let [red, green, blue, ..] = number()?.to_le_bytes();
                stops[at as usize] = Some([red, green, blue]);
            }
            _ => {}
        }
    }
    let entry = |at: i64| {
        let stop = |offset: i64| Some((offset, stops[(at + offset).rem_euclid(ENTRIES) as usize]?));
        let ((start, from), (end, to)) =
            ((1 - ENTRIES..=0).rev().find_map(stop)?, (1..=ENTRIES).find_map(stop)?);
        let share = -start as f64 / (end - start) as f64;
        Some([0, 1, 2].map(|k| (f64::from(from[k]) * (1.0 - share) + f64::from(to[k]) * share).round() as u8))
    };
    (0..ENTRIES)
        .map(entry)
        .collect::<Option<_>>()
        .ok_or_else(|| format!("the gradient `{name}` has no `index` and `color`"))
}
