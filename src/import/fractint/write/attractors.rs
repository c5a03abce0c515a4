//! The finite attractors of built-in types, at which a pixel escapes as it does at infinity.

use super::pixel;
use crate::import::fractint::entry::Entry;
use crate::import::text::Lines;

/// The square of the distance within which an orbit has reached an attractor.
const NEAR: &str = "1 / 32768";
/// The longest cycle that counts as an attractor.
const LONGEST_PERIOD: u32 = 10;
/// The least common multiple of the periods. A search that is shorter by a multiple of it ends at the same point of a cycle.
const EVERY_PERIOD: u32 = 2520;
/// The least `maxiter` that the search for an attractor goes by.
const SHORTEST_SEARCH: u32 = 500;
/// About the most iterations that it makes, so that the compiler can follow it within its limit on operations.
const LONGEST_SEARCH: u32 = 20_000;

/// Returns the points whose orbits are followed to find attractors.
pub fn seeds(entry: &Entry) -> &'static [&'static str] {
    entry
        .keys
        .kind
        .filter(|kind| kind.is_magnet || entry.keys.seeks_attractor)
        .map_or(&[], |kind| kind.seeds)
}

fn is_magnet(entry: &Entry) -> bool {
    entry.keys.kind.is_some_and(|kind| kind.is_magnet)
}

/// Whether the entry's pixels may escape to an attractor.
pub fn has_any(entry: &Entry) -> bool {
    is_magnet(entry) || !seeds(entry).is_empty()
}

/// Writes the functions that find attractors, from the type's statements for a point `pixel`.
pub fn functions(entry: &Entry, start: Lines, iteration: Lines) -> Lines {
    let mut orbit = start;
    orbit.block("for ($k = 0; $k < $iterations; $k++)", iteration);
    orbit.push("return $k < $iterations ? [0 / 0, 0 / 0] : z;");

    let mut step = Lines::from_iter(["z = orbit(z, 1);"]);
    step.push("if (abs(real(z - start)) < $close && abs(imag(z - start)) < $close) { return $k; }");
    let mut period =
        Lines::from_iter([format!("z = start; $close = {};", pixel::closeness(entry))]);
    period.block(&format!("for ($k = 1; $k <= {LONGEST_PERIOD}; $k++)"), step);
    period.push("return 0;");

    let mut lines = Lines::default();
    lines.comment("Where an orbit is after so many iterations, or NaN if it has escaped.");
    lines.block("function orbit(pixel, $iterations)", orbit);
    lines.comment("The iterations after which an orbit first returns, or 0.");
    lines.block("function $period_of(start)", period);
    lines
}

/// The statements that leave in `$attracted` the period of the attractor that a pixel has reached, or else 0.
pub struct WatchCode {
    /// Those before the loop, which find the attractors.
    pub before: Lines,
    /// Those that end each iteration.
    pub during: Lines,
}

pub fn watch(entry: &Entry) -> WatchCode {
    let mut before = Lines::from_iter(["$attracted = 0;"]);
    let mut during = Lines::default();
    if is_magnet(entry) {
        during.push(format!(
            "if (ssq(z - 1) < {NEAR}) {{ $attracted = 1; break; }}"
        ));
    }

    // The end of a seed's orbit is an attractor if it has a period.
    let iterations = match entry.keys.maxiter {
        ..=LONGEST_SEARCH => format!("clamp($maxiter, {SHORTEST_SEARCH}, {LONGEST_SEARCH}) - 1"),
        _ => format!(
            "{} + ($maxiter - 1) % {EVERY_PERIOD}",
            LONGEST_SEARCH / EVERY_PERIOD * EVERY_PERIOD
        ),
    };
    let ends: Vec<_> = seeds(entry)
        .iter()
        .map(|seed| format!("orbit({seed}, {iterations})"))
        .collect();
    if !ends.is_empty() {
        before.push(format!("attractors = list({});", ends.join(", ")));
    }
    for k in 0..ends.len() {
        before.push(format!("$period{k} = $period_of(attractors[{k}]);"));
        during.push(format!(
            "if ($period{k} > 0 && ssq(z - attractors[{k}]) < {NEAR}) {{ $attracted = $period{k}; break; }}"
        ));
    }
    WatchCode { before, during }
}
