//! From how a pixel's loop ended to an index into the palette.

use super::{code::Lines, variables::Variables};
use crate::fractint::{
    entry::Entry,
    read::keys::{ColorRule, Keys},
};

/// The statements that the colouring adds before the loop, at the end of an iteration that goes on, and after the loop.
#[derive(Default)]
pub struct ColoringCode {
    pub before: Lines,
    pub during: Lines,
    pub after: Lines,
    pub reads_z_before: bool,
    pub reads_z_later: bool,
    pub reads_bailout: bool,
    pub calls_map: bool,
    /// The names of the helpers that it calls.
    pub helpers: Vec<&'static str>,
}

/// Writes the colouring. `iterations` is how many an inside pixel makes.
pub fn coloring(entry: &Entry, variables: &Variables, iterations: &str, is_mapped: bool) -> ColoringCode {
    let (keys, is_early, mut parts) = (&entry.keys, entry.early_start().is_some(), ColoringCode::default());
    let mapped = |mut lines: Lines| {
        if is_mapped {
            lines.push("$index = $map(min($index, $maxiter)) % 256;");
        }
        lines
    };
    let index = |value: &str| Lines::from_iter([format!("$index = {value};")]);
    let count = if is_early { "max($count, 1)" } else { "$count + 1" };
    let (escaped, inside) = match (keys.potential, keys.inside, keys.outside) {
        (Some(([top, slope], _)), inside, _) => {
            parts.reads_z_later = true;
            parts.helpers.push("$single");
            let mut escaped = Lines::from_iter([format!("$height = log(ssq(z)) / 2 ^ ({count} + 2);")]);
            escaped.append(index(&format!("min(255, trunc($single(max({top} - {slope} * sqrt($height < 1.2e-38 ? 0 : $height) - 1, 1))))")));
            let level = if let ColorRule::Index(level) = inside { level } else { top as u32 };
            (mapped(escaped), mapped(index(&level.min(255).to_string())))
        }
        (None, inside, outside) => {
            let escaped = match outside {
                ColorRule::Index(level) => index(&level.to_string()),
                ColorRule::Word(word) => mapped(escaped(entry, variables, word, count, &mut parts)),
            };
            let inside = match inside {
                ColorRule::Index(level) => index(&level.to_string()),
                ColorRule::Word(word) => mapped(index(inside_by(word, is_early, &mut parts))),
            };
            (escaped, inside)
        }
    };
    let has_words = matches!((keys.inside, keys.outside), (ColorRule::Word(_), _) | (_, ColorRule::Word(_)));
    parts.calls_map = is_mapped && (has_words || keys.potential.is_some());
    parts.after.block(&format!("if ($count < {iterations})"), escaped);
    parts.after.block("else", inside);
    // A map gives less than 256, and past that, indices wrap round to 1.
    let is_large = |coloring| matches!(coloring, ColorRule::Index(256..));
    if keys.potential.is_none() && (!is_mapped || is_large(keys.inside) || is_large(keys.outside)) {
        parts.after.push("if ($index > 255) { $index = ($index - 1) % 255 + 1; }");
    }
    parts.after.push("set_color($index % palette_size());");
    parts
}

fn inside_by(word: &str, is_early: bool, parts: &mut ColoringCode) -> &'static str {
    parts.reads_z_later |= word != "maxiter";
    if matches!(word, "bof60" | "bof61") {
        parts.before.push("$least = 100000;");
    }
    match word {
        "zmag" => "trunc(ssq(z) * trunc($maxiter / 2) + 1)",
        "bof60" => {
            parts.during.push("$least = min(ssq(z), $least);");
            "trunc(75 * sqrt($least))"
        }
        "bof61" => {
            parts.during.push(format!(
                "if (ssq(z) < $least) {{ $least = ssq(z); $nearest = $count + {}; }}",
                if is_early { 1 } else { 2 }
            ));
            "$nearest"
        }
        _ => "$maxiter",
    }
}

fn escaped(entry: &Entry, variables: &Variables, word: &str, count: &str, parts: &mut ColoringCode) -> Lines {
    let Keys { version, decomp, biomorph, .. } = entry.keys;
    parts.reads_z_later |= word != "iter" || decomp > 0 || biomorph.is_some();
    let value = match word {
        _ if decomp > 0 => {
            return Lines::from_iter([format!(
                "$index = trunc({decomp} * rad(z) / (2 * $m_pi)){};",
                if decomp < 256 { " + 1" } else { "" }
            )]);
        }
        "real" | "imag" => format!("{count} + trunc({word}(z)) + 7"),
        "summ" => format!("{count} + trunc(real(z) + imag(z))"),
        "mult" => format!("imag(z) == 0 ? {count} : trunc(({count}) * (real(z) / imag(z)))"),
        "atan" => format!("trunc(abs(arg(z) * {} / $m_pi))", if version > 2002 { 256 } else { 180 }),
        "tdis" => {
            // A real variable would forget a NaN.
            let [path, earlier] = ["path", "earlier"].map(|name| variables.fresh(name));
            parts.reads_z_before = true;
            parts.before.push(format!("{path} = 0; {earlier} = z;"));
            parts.during.push(format!("{path} += mag(z - {earlier}); {earlier} = z;"));
            format!("trunc(real({path}))")
        }
        _ => count.into(),
    };
    let mut lines = Lines::from_iter([format!("$index = {value};")]);
    if word != "iter" {
        lines.push(format!(
            "if ($index < 1 || $index > $maxiter) {{ $index = {}; }}",
            u8::from(version >= 1961 || entry.is_plain())
        ));
    }
    if let Some(level) = biomorph {
        parts.reads_bailout = true;
        lines.push(format!(
            "if (abs(real(z)) < sqrt($bailout) || abs(imag(z)) < sqrt($bailout)) {{ $index = {level}; }}"
        ));
    }
    lines
}
