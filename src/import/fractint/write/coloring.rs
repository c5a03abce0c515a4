//! Writes the statements that go from how a pixel's loop ended to `$index`, its place in the palette.
//!
//! A pixel that escapes gets its index from `outside`, `decomp` or `biomorph`, and one that does not from `inside`. A
//! `potential` replaces all of those, and `distest` draws an edge over them. Most indices then go through the *map* of
//! `logmap` or `ranges`.

use super::{
    attractors::{self, WatchCode},
    distance,
    inside::{self, InsideCode, TRAIL_LENGTH},
    maps,
    variables::Variables,
};
use crate::import::fractint::{
    entry::Entry,
    read::{
        keys::Keys,
        rules::{Inside, Outside, Potential},
    },
};
use crate::import::text::Lines;

/// The statements that the colouring adds around those of the formula, and what they need.
#[derive(Default)]
pub struct ColoringCode {
    /// Those before the loop.
    pub before: Lines,
    /// Those that start each iteration.
    pub ahead: Lines,
    /// Those that end each iteration that goes on.
    pub during: Lines,
    /// Those after the loop, which end by setting the colour.
    pub after: Lines,
    /// Whether they read the parameter `$bailout`.
    pub reads_bailout: bool,
    /// Whether they call the function `$map`.
    pub calls_map: bool,
    /// The names of the helpers that they call.
    pub helpers: Vec<&'static str>,
}

/// Whether only a halt ends an orbit early, and the formula's test does not.
pub fn ignores_test(keys: &Keys) -> bool {
    keys.inside == Inside::StarTrail && keys.potential.is_none()
}

/// Writes how many iterations an inside pixel makes.
pub fn iterations(entry: &Entry) -> String {
    if ignores_test(&entry.keys) {
        (TRAIL_LENGTH + u32::from(entry.starts_early())).to_string()
    } else if entry.starts_early() {
        "$maxiter".into()
    } else {
        "$maxiter - 1".into()
    }
}

/// Whether the colouring reads `z` before the first iteration.
pub fn reads_first_z(keys: &Keys) -> bool {
    keys.potential.is_none() && (keys.outside == Outside::Tdis || keys.distest.is_some())
}

/// Whether the colouring reads `z` after an iteration.
pub fn reads_z(keys: &Keys) -> bool {
    let is_outside_fixed = matches!(keys.outside, Outside::Index(_));
    keys.potential.is_some()
        || keys.inside.reads_z()
        || keys.outside.reads_z()
        || (!is_outside_fixed && (keys.decomp > 0 || keys.biomorph.is_some()))
}

/// Whether every index is below 256, so that none has to be wrapped.
fn gives_bytes(keys: &Keys) -> bool {
    if keys.potential.is_some() {
        return maps::call(keys).is_none() || maps::gives_bytes(keys);
    }
    // These are not mapped.
    let has_large_index = matches!(keys.inside, Inside::Index(256..))
        || matches!(keys.outside, Outside::Index(256..));
    maps::gives_bytes(keys) && !has_large_index && keys.distest.is_none()
}

/// Writes the statement that sets the index.
fn index(value: impl std::fmt::Display) -> Lines {
    Lines::from_iter([format!("$index = {value};")])
}

/// The state of writing one entry's colouring. Each rule returns the statements that set the index, and adds to `code` any
/// with which it watches the orbit.
struct ColoringWriter<'a> {
    entry: &'a Entry,
    variables: &'a Variables,
    /// The expression for Fractint's number of the current iteration.
    number: &'static str,
    /// The expression for Fractint's count of a pixel that has escaped.
    count: &'static str,
    /// The conditions that all hold if a pixel has escaped.
    conditions: Vec<String>,
    code: ColoringCode,
}

/// Writes the colouring. `has_halted` is the condition that the pixel has halted, if it can.
pub fn coloring(entry: &Entry, variables: &Variables, has_halted: Option<String>) -> ColoringCode {
    let keys = &entry.keys;

    // frac's `$count` is 0 during the first iteration. Fractint usually calls that one 1, and never reports a count of 0.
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
        Some(potential) => writer.potential(potential),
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
    // Fractint wraps a large index round so that it skips 0, the background.
    if !gives_bytes(keys) {
        code.after
            .push("if ($index > 255) { $index = ($index - 1) % 255 + 1; }");
    }
    code.after.push("set_color($index % palette_size());");
    code
}

impl ColoringWriter<'_> {
    /// Appends the call of the map, if there is one.
    fn mapped(&mut self, mut lines: Lines) -> Lines {
        if let Some(call) = maps::call(&self.entry.keys) {
            self.code.calls_map = true;
            lines.push(call);
        }
        lines
    }

    /// Adds the statements with which a rule watches the orbit, and returns its index.
    fn watch(&mut self, watcher: InsideCode) -> String {
        self.code.before.append(watcher.before);
        self.code.during.append(watcher.during);
        self.conditions
            .extend(watcher.stop.map(|stop| format!("{stop} == 0")));
        watcher.index
    }

    /// Watches the orbit for the `inside` rule, and returns its index.
    fn watch_inside(&mut self) -> String {
        self.watch(inside::inside(self.entry, self.variables, self.number))
    }

    /// Lets pixels escape to any finite attractors. With `finattract`, their count is then their phase in its cycle.
    fn attractors(&mut self) {
        if !attractors::has_any(self.entry) {
            return;
        }
        let WatchCode { before, during } = attractors::watch(self.entry);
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
    fn potential(&mut self, Potential { top, slope, .. }: Potential) -> (Lines, Lines) {
        // Fractint works in 32-bit floats here, whose rounding and least size, 1.2e-38, show in its pictures.
        self.code.helpers.push("$single");
        let mut escaped =
            Lines::from_iter([format!("$height = log(ssq(z)) / 2 ^ ({} + 2);", self.count)]);
        let level = format!("{top} - {slope} * sqrt($height < 1.2e-38 ? 0 : $height) - 1");
        escaped.append(index(format!("min(255, trunc($single(max({level}, 1))))")));

        let top = (top as u32).min(255);
        let inside = match self.entry.keys.inside {
            Inside::Index(level) => index(level.min(255)),
            Inside::EpsilonCross => {
                self.watch_inside();
                index(format!("$cross > 0 ? $cross : {top}"))
            }
            _ => index(top),
        };
        (self.mapped(escaped), self.mapped(inside))
    }

    /// Writes the statements for a pixel that has not escaped. A fixed index is not mapped.
    fn inside(&mut self) -> Lines {
        let lines = index(self.watch_inside());
        if matches!(self.entry.keys.inside, Inside::Index(_)) {
            lines
        } else {
            self.mapped(lines)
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

        // The edge counts as inside, or else has an index of its own.
        if estimate.mode > 0 {
            self.conditions.push("$distance >= $edge".into());
            return code.shade.map_or(escaped, index);
        }
        let mut lines = Lines::default();
        lines.block("if ($distance < $edge)", index(-estimate.mode));
        lines.block("else", escaped);
        lines
    }

    /// Writes the statements for a pixel that has escaped. A fixed index is not mapped, and is not for those that an
    /// attractor has caught.
    fn escaped(&mut self) -> Lines {
        match self.entry.keys.outside {
            Outside::Index(level) if attractors::has_any(self.entry) => {
                let mut lines = Lines::default();
                lines.block("if ($attracted > 0)", self.by_orbit(Outside::Iter));
                lines.block("else", index(level));
                lines
            }
            Outside::Index(level) => index(level),
            rule => self.by_orbit(rule),
        }
    }

    /// Writes the mapped index of a `rule`, unless `decomp` or `biomorph` takes its place.
    fn by_orbit(&mut self, rule: Outside) -> Lines {
        let Keys {
            decomp,
            biomorph,
            version,
            ..
        } = self.entry.keys;
        if decomp > 0 {
            // The sectors are a power of two, and leave index 0 out if they can.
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

        // An index that is no possible count becomes 1, or 0 before version 19.61.
        let mut lines = index(self.outside(rule));
        if !matches!(rule, Outside::Iter | Outside::Fmod) {
            let instead = u8::from(version >= 1961 || self.entry.is_plain());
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

    /// Writes the expression for the index that a `rule` gives.
    fn outside(&mut self, rule: Outside) -> String {
        let count = self.count;
        match rule {
            Outside::Index(level) => level.to_string(),
            Outside::Iter => count.into(),
            Outside::Real => format!("{count} + trunc(real(z)) + 7"),
            Outside::Imag => format!("{count} + trunc(imag(z)) + 7"),
            Outside::Summ => format!("{count} + trunc(real(z) + imag(z))"),
            Outside::Mult => {
                format!("imag(z) == 0 ? {count} : trunc(({count}) * (real(z) / imag(z)))")
            }
            Outside::Atan => inside::angle(self.entry),
            // The inside watches the orbit in just this way already.
            Outside::Fmod if self.entry.keys.inside == Inside::Fmod => {
                inside::latest_small_measure(self.entry).index
            }
            Outside::Fmod => self.watch(inside::latest_small_measure(self.entry)),
            Outside::Tdis => {
                // The path is complex, since a real variable would turn a NaN into 0.
                let [path, earlier] = ["path", "earlier"].map(|name| self.variables.fresh(name));
                self.code.before.push(format!("{path} = 0; {earlier} = z;"));
                self.code
                    .during
                    .push(format!("{path} += mag(z - {earlier}); {earlier} = z;"));
                format!("trunc(real({path}))")
            }
        }
    }
}
