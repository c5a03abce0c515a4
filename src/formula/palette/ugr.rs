//! Ultra Fractal's gradients: `Name { gradient: index=0 color=255 ... opacity: ... }`, any number to a file.

use crate::color::curve::{Curve, Ends, Stop};
use crate::diagnostic::did_you_mean;

/// The positions on the circle that a gradient goes round. The palette has an entry for each.
const ENTRIES: usize = 400;

/// One gradient of a file, as text.
struct Entry<'a> {
    name: &'a str,
    /// All that follows `gradient:`.
    body: &'a str,
}

/// A gradient's colours.
struct Gradient {
    /// The colour of the stop at each position, where there is one. There is one somewhere.
    stops: [Option<[u8; 3]>; ENTRIES],
    is_smooth: bool,
}

pub fn is_ugr(text: &str) -> bool {
    entries(text).next().is_some()
}

/// Reads the gradient that is `wanted`, in any letter case, or else the first.
pub fn parse(
    text: &str,
    wanted: Option<&str>,
    warnings: &mut Vec<String>,
) -> Result<Vec<[u8; 3]>, String> {
    let is_wanted =
        |entry: &Entry| wanted.is_none_or(|wanted| entry.name.eq_ignore_ascii_case(wanted));
    let Some(entry) = entries(text).find(is_wanted) else {
        let wanted = wanted.unwrap_or_default();
        let guess = did_you_mean(wanted, entries(text).map(|entry| entry.name));
        let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
        return Err(format!("it has no gradient `{wanted}`{guess}"));
    };

    let count = entries(text).count();
    if wanted.is_none() && count > 1 {
        let name = entry.name;
        warnings.push(format!(
            "this is `{name}`, the first of its {count} gradients; FILE#NAME chooses another"
        ));
    }
    if entry
        .pairs()
        .any(|(key, value)| matches!(key, "opacity" | "alpha") && value != "255")
    {
        warnings.push("its transparency (opacity) is left out".into());
    }
    Ok(entry.gradient()?.colors())
}

fn entries(text: &str) -> impl Iterator<Item = Entry<'_>> {
    text.split("\n}").filter_map(|entry| {
        let (head, body) = entry.split_once("gradient:")?;
        // Comments may stand on the lines before the name.
        let (before_brace, _) = head.rsplit_once('{')?;
        let name = before_brace
            .trim_end()
            .lines()
            .next_back()
            .unwrap_or_default()
            .trim();
        Some(Entry { name, body })
    })
}

impl Entry<'_> {
    /// Returns the `key=value` pairs outside quotes and comments. A section's label, like `opacity:`, has no value.
    fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        let outside_quotes = self.body.split('"').step_by(2);
        outside_quotes
            .flat_map(str::lines)
            .filter_map(|line| line.split([';', '}']).next())
            .flat_map(str::split_whitespace)
            .map(|word| word.split_once('=').unwrap_or((word, "")))
    }

    /// Reads the section `gradient:`, in which each `color` belongs to the `index` before it.
    fn gradient(&self) -> Result<Gradient, String> {
        let name = self.name;
        let mut gradient = Gradient {
            stops: [None; ENTRIES],
            is_smooth: true,
        };
        let mut index = None;
        for (key, value) in self.pairs().take_while(|(key, _)| !key.ends_with(':')) {
            let mistake = |what: &str| format!("`{key}={value}` in the gradient `{name}` {what}");
            let number = || {
                value
                    .parse::<i64>()
                    .map_err(|_| mistake("is not a whole number"))
            };
            match key {
                "smooth" => {
                    gradient.is_smooth =
                        !["no", "false", "0"].contains(&value.to_lowercase().as_str())
                }
                "index" => index = Some(number()?.rem_euclid(ENTRIES as i64) as usize),
                "color" => {
                    let position = index.take().ok_or_else(|| mistake("has no `index`"))?;
                    let [red, green, blue, ..] = number()?.to_le_bytes();
                    gradient.stops[position] = Some([red, green, blue]);
                }
                _ => {}
            }
        }

        if gradient.stops.iter().all(Option::is_none) {
            return Err(format!("the gradient `{name}` has no `index` and `color`"));
        }
        Ok(gradient)
    }
}

impl Gradient {
    fn colors(&self) -> Vec<[u8; 3]> {
        let curves = [0, 1, 2].map(|channel| self.curve(channel));
        let color = |position: usize| {
            curves
                .each_ref()
                .map(|curve| curve.at(position as f64).round() as u8)
        };
        (0..ENTRIES).map(color).collect()
    }

    fn curve(&self, channel: usize) -> Curve {
        let mut stops = Vec::new();
        for (position, color) in self.stops.iter().enumerate() {
            if let Some(color) = color {
                stops.push(Stop {
                    position: position as f64,
                    level: color[channel].into(),
                });
            }
        }
        let join = if self.is_smooth {
            Curve::smooth
        } else {
            Curve::straight
        };
        let period = ENTRIES as f64;
        join(&stops, Ends::Joined { period })
    }
}
