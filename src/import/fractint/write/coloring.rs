//! From how a pixel's loop ended to an index into the palette.

use super::{
    attractors,
    code::Lines,
    distance,
    inside::{self, InsideCode, TRAIL_LENGTH},
    maps,
    variables::Variables,
};
use crate::import::fractint::{
    entry::Entry,
    read::keys::{ColorRule, Keys},
};

/// A `ColoringCode` holds the statements that the colouring adds around those of the formula.
#[derive(Default)]
pub struct ColoringCode {
    pub before: Lines,
    /// These statements start each iteration.
    pub ahead: Lines,
    /// These statements end each iteration that goes on.
    pub during: Lines,
    pub after: Lines,
    pub reads_bailout: bool,
    pub calls_map: bool,
    /// These are the names of the helpers that it calls.
    pub helpers: Vec<&'static str>,
}

/// Whether only a halt ends an orbit early, and the formula's test does not.
pub fn ignores_test(keys: &Keys) -> bool {
    keys.inside == ColorRule::Word("startrail") && keys.potential.is_none()
}

/// Writes how many iterations an inside pixel makes.
pub fn iterations(entry: &Entry) -> String {
    match entry.starts_early() {
        is_early if ignores_test(&entry.keys) => (TRAIL_LENGTH + u32::from(is_early)).to_string(),
        true => "$maxiter".into(),
        false => "$maxiter - 1".into(),
    }
}

/// Whether the colouring reads `z` before the first iteration.
pub fn reads_first_z(keys: &Keys) -> bool {
    keys.potential.is_none() && (keys.outside == ColorRule::Word("tdis") || keys.distest.is_some())
}

/// Whether the colouring reads `z` after an iteration.
pub fn reads_z(keys: &Keys) -> bool {
    let is_word_but = |rule, plain| matches!(rule, ColorRule::Word(word) if word != plain);
    keys.potential.is_some()
        || is_word_but(keys.inside, "maxiter")
        || is_word_but(keys.outside, "iter")
        || (matches!(keys.outside, ColorRule::Word(_))
            && (keys.decomp > 0 || keys.biomorph.is_some()))
}

fn index(value: impl std::fmt::Display) -> Lines {
    Lines::from_iter([format!("$index = {value};")])
}

struct ColoringWriter<'a> {
    entry: &'a Entry,
    variables: &'a Variables,
    /// This is the number of the current iteration.
    number: &'static str,
    /// This is the count of a pixel that has escaped.
    count: &'static str,
    /// A pixel has escaped if all of these hold.
    conditions: Vec<String>,
    code: ColoringCode,
}

/// Writes the colouring. `has_halted` is the condition that the pixel has halted, if it can.
pub fn coloring(entry: &Entry, variables: &Variables, has_halted: Option<String>) -> ColoringCode {
    let keys = &entry.keys;
    let (number, count) = if entry.starts_early() {
        ("$count", "max($count, 1)")
    } else {
        ("$count + 1", "$count + 1")
    };
    let conditions = vec![format!("$count < {}", iterations(entry))];
    let mut writer = ColoringWriter {
        entry,
        variables,
        number,
        count,
        conditions,
        code: ColoringCode::default(),
    };
    writer.attractors();
    let (escaped, inside) = match keys.potential {
        Some(([top, slope], _)) => writer.potential(top, slope),
        None => {
            let escaped = writer.escaped();
            (writer.by_distance(escaped, has_halted), writer.inside())
        }
    };

    let ColoringWriter {
        mut code,
        conditions,
        ..
    } = writer;
    code.after
        .block(&format!("if ({})", conditions.join(" && ")), escaped);
    code.after.block("else", inside);
    let is_large = |rule| matches!(rule, ColorRule::Index(256..));
    let gives_bytes = match keys.potential {
        Some(_) => maps::call(keys).is_none() || maps::gives_bytes(keys),
        None => {
            maps::gives_bytes(keys)
                && !is_large(keys.inside)
                && !is_large(keys.outside)
                && keys.distest.is_none()
        }
    };
    if !gives_bytes {
        code.after
            .push("if ($index > 255) { $index = ($index - 1) % 255 + 1; }");
    }
    code.after.push("set_color($index % palette_size());");
    code
}

impl ColoringWriter<'_> {
    fn mapped(&mut self, mut lines: Lines) -> Lines {
        if let Some(call) = maps::call(&self.entry.keys) {
            self.code.calls_map = true;
            lines.push(call);
        }
        lines
    }

    /// Adds the statements with which a word watches the orbit, and returns its index.
    fn watch(&mut self, watcher: InsideCode) -> String {
        self.code.before.append(watcher.before);
        self.code.during.append(watcher.during);
        self.conditions
            .extend(watcher.stop.map(|stop| format!("{stop} == 0")));
        watcher.index
    }

    fn attractors(&mut self) {
        if !attractors::has_any(self.entry) {
            return;
        }
        let [before, during] = attractors::watch(self.entry);
        self.code.before.append(before);
        self.code.during.append(during);
        if self.entry.keys.seeks_attractor {
            self.code.after.push(format!(
                "$phase = $attracted > 0 ? ({0}) % $attracted + 1 : {0};",
                self.count
            ));
            self.count = "$phase";
        }
    }

    /// Writes the statements for a pixel that has escaped, and those for one inside.
    fn potential(&mut self, top: f64, slope: f64) -> (Lines, Lines) {
        self.code.helpers.push("$single");
        let mut escaped =
            Lines::from_iter([format!("$height = log(ssq(z)) / 2 ^ ({} + 2);", self.count)]);
        let level = format!("{top} - {slope} * sqrt($height < 1.2e-38 ? 0 : $height) - 1");
        escaped.append(index(format!("min(255, trunc($single(max({level}, 1))))")));
        let top = (top as u32).min(255);
        let inside = match self.entry.keys.inside {
            ColorRule::Index(level) => index(level.min(255)),
            ColorRule::Word(word @ "epsiloncross") => {
                self.watch(inside::inside(
                    self.entry,
                    self.variables,
                    word,
                    self.number,
                ));
                index(format!("$cross > 0 ? $cross : {top}"))
            }
            ColorRule::Word(_) => index(top),
        };
        (self.mapped(escaped), self.mapped(inside))
    }

    fn inside(&mut self) -> Lines {
        match self.entry.keys.inside {
            ColorRule::Index(level) => index(level),
            ColorRule::Word(word) => {
                let value = self.watch(inside::inside(
                    self.entry,
                    self.variables,
                    word,
                    self.number,
                ));
                self.mapped(index(value))
            }
        }
    }

    /// Puts any `distest` around the statements for a pixel that has escaped.
    fn by_distance(&mut self, escaped: Lines, has_halted: Option<String>) -> Lines {
        let Some(estimate) = self.entry.keys.distest else {
            return escaped;
        };
        let code = distance::distance(self.entry, estimate, self.variables, has_halted);
        self.code.reads_bailout = true;
        self.code.before.append(code.before);
        self.code.ahead.append(code.ahead);
        self.code.after.append(code.after);
        if estimate.mode > 0 {
            self.conditions.push("$distance >= $edge".into());
            return code.shade.map_or(escaped, index);
        }
        let mut lines = Lines::default();
        lines.block("if ($distance < $edge)", index(-estimate.mode));
        lines.block("else", escaped);
        lines
    }

    fn escaped(&mut self) -> Lines {
        match self.entry.keys.outside {
            ColorRule::Word(word) => self.by_word(word),
            ColorRule::Index(level) if attractors::has_any(self.entry) => {
                let mut lines = Lines::default();
                lines.block("if ($attracted > 0)", self.by_word("iter"));
                lines.block("else", index(level));
                lines
            }
            ColorRule::Index(level) => index(level),
        }
    }

    fn by_word(&mut self, word: &str) -> Lines {
        let Keys {
            decomp, biomorph, ..
        } = self.entry.keys;
        if decomp > 0 {
            let sectors = if matches!(decomp, 2 | 256) {
                decomp
            } else {
                (1 << decomp.ilog2()).clamp(4, 128)
            };
            let first = if decomp < 256 { " + 1" } else { "" };
            return self.mapped(index(format!(
                "trunc({sectors} * rad(z) / (2 * $m_pi)){first}"
            )));
        }
        let mut lines = index(self.outside(word));
        if !matches!(word, "iter" | "fmod") {
            let instead = u8::from(self.entry.keys.version >= 1961 || self.entry.is_plain());
            lines.push(format!(
                "if ($index < 1 || $index > $maxiter) {{ $index = {instead}; }}"
            ));
        }
        if let Some(level) = biomorph {
            self.code.reads_bailout = true;
            lines.push(format!(
                "if (abs(real(z)) < sqrt($bailout) || abs(imag(z)) < sqrt($bailout)) {{ $index = {level}; }}"
            ));
        }
        self.mapped(lines)
    }

    /// Writes the index that a word of `outside=` gives.
    fn outside(&mut self, word: &str) -> String {
        let count = self.count;
        match word {
            "real" | "imag" => format!("{count} + trunc({word}(z)) + 7"),
            "summ" => format!("{count} + trunc(real(z) + imag(z))"),
            "mult" => format!("imag(z) == 0 ? {count} : trunc(({count}) * (real(z) / imag(z)))"),
            "atan" => inside::angle(self.entry),
            "fmod" if self.entry.keys.inside == ColorRule::Word("fmod") => {
                inside::latest_small_measure(self.entry).index
            }
            "fmod" => self.watch(inside::latest_small_measure(self.entry)),
            "tdis" => {
                // A real variable would forget a NaN.
                let [path, earlier] = ["path", "earlier"].map(|name| self.variables.fresh(name));
                self.code.before.push(format!("{path} = 0; {earlier} = z;"));
                self.code
                    .during
                    .push(format!("{path} += mag(z - {earlier}); {earlier} = z;"));
                format!("trunc(real({path}))")
            }
            _ => count.into(),
        }
    }
}
