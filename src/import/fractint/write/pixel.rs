//! Where a pixel is: its point after any symmetry and inversion, and the size of the view about it.
//!
//! A symmetry mirrors the part of the plane that it does in the entry's own view. So a zoom into the picture shows
//! the same picture, larger.

use super::{
    code::Lines,
    variables::{PARAMETERS, Variables},
};
use crate::{
    Decimal,
    import::fractint::{
        entry::Entry,
        read::{keys::ColorRule, symmetry::Symmetry},
    },
};

/// Below this version, a formula ignores `invert`.
const FIRST_INVERTING: u32 = 1824;
/// These are the numbers of steps from the first column to the last, and from the first row to the last.
pub const STEPS: [&str; 2] = ["($mapping_x_pixels - 1)", "($mapping_y_pixels - 1)"];
/// A length in the entry's own view is divided by this, to follow a zoom.
pub const ZOOM: &str = "10 ^ $depth";
const PARTS: [&str; 2] = ["real", "imag"];

/// A `PixelCode` holds the expressions for a pixel's place, and the functions that they call.
pub struct PixelCode {
    pub point: String,
    pub column: String,
    pub row: String,
    pub functions: Lines,
}

fn inversion(entry: &Entry) -> Option<&[Decimal; 3]> {
    entry
        .keys
        .invert
        .as_ref()
        .filter(|_| entry.keys.kind.is_some() || entry.keys.version >= FIRST_INVERTING)
}

/// Returns the symmetry, and the conditions on the parameters under which it holds.
fn symmetry(entry: &Entry, variables: Option<&Variables>) -> Option<(Symmetry, Vec<String>)> {
    let keys = &entry.keys;
    let is_off_center = |axis: usize| {
        inversion(entry).is_some_and(|numbers| numbers[1 + axis] != Decimal::default())
    };
    if !entry.view.is_upright() || keys.decomp > 0 || keys.is_potential_16_bit || is_off_center(1) {
        return None;
    }
    if let Some(forced) = keys.symmetry {
        return Some((forced, Vec::new()));
    }
    let header = entry.formula.as_ref()?.header?;
    let is_void = keys.inside == ColorRule::Word("fmod")
        || keys.test.name == "manr"
        || matches!(keys.outside, ColorRule::Word(word) if word != "iter")
        || (is_off_center(0)
            && (header.symmetry != Symmetry::XAxis
                || header.needs_zero[0] != header.needs_zero[1]));
    let mut conditions = Vec::new();
    for (k, name) in PARAMETERS.iter().enumerate() {
        for part in (0..2).filter(|&part| header.needs_zero[part]) {
            // One that the formula reads can still be set.
            if variables.is_some_and(|variables| variables.is_mentioned(name)) {
                conditions.push(format!("{}({name}) == 0", PARTS[part]));
            } else if keys.number(2 * k + part) != Decimal::default() {
                return None;
            }
        }
    }
    (!is_void).then_some((header.symmetry, conditions))
}

/// A `ScreenAxis` is one direction of the screen, by its coordinates at the left and right, or the top and bottom.
struct ScreenAxis {
    index: usize,
    first: f64,
    last: f64,
}

impl ScreenAxis {
    fn has_zero(&self) -> bool {
        self.first.min(self.last) < 0.0 && self.first.max(self.last) > 0.0
    }

    /// Writes the signed distance from one pixel to the next.
    fn step(&self) -> String {
        format!("({:?} / {})", self.last - self.first, STEPS[self.index])
    }

    /// Writes the condition that `z` comes after 0 on the screen.
    fn is_past_zero(&self) -> String {
        format!(
            "{}(z) {} 0",
            PARTS[self.index],
            if self.last > 0.0 { '>' } else { '<' }
        )
    }

    /// Writes the condition that the image of `z` is in the picture, to the nearest pixel.
    fn has_image(&self) -> String {
        let (middle, span) = (
            (self.first + self.last) / 2.0,
            (self.last - self.first).abs(),
        );
        let sign = if middle < 0.0 { '-' } else { '+' };
        format!(
            "abs({}(z) {sign} {:?}) <= {:?} * (1 + 1 / {})",
            PARTS[self.index],
            middle.abs(),
            span / 2.0,
            STEPS[self.index]
        )
    }
}

/// Writes the statements that mirror `z`.
fn mirroring(symmetry: Symmetry, [across, down]: &[ScreenAxis; 2]) -> Lines {
    let mut lines = Lines::default();
    let mut mirror = |conditions: &[String], image: &str| {
        lines.block(
            &format!("if ({})", conditions.join(" && ")),
            Lines::from_iter([format!("z = {image};")]),
        );
    };
    if matches!(symmetry, Symmetry::XAxis | Symmetry::BothAxes) && down.has_zero() {
        mirror(&[down.is_past_zero(), down.has_image()], "conj(z)");
    }
    if matches!(symmetry, Symmetry::YAxis | Symmetry::BothAxes) && across.has_zero() {
        mirror(
            &[across.is_past_zero(), across.has_image()],
            "[-real(z), imag(z)]",
        );
    }
    if symmetry == Symmetry::Origin && across.has_zero() && down.has_zero() {
        mirror(
            &[down.is_past_zero(), down.has_image(), across.has_image()],
            "-z",
        );
    }
    lines
}

/// Writes a pixel's place. `variables` are those of the formula, if there is one.
pub fn pixel(entry: &Entry, variables: Option<&Variables>) -> PixelCode {
    let [first, last] = entry.view.opposite_corners();
    let axes = [0, 1].map(|index| ScreenAxis {
        index,
        first: first[index],
        last: last[index],
    });
    let (symmetry, conditions) = symmetry(entry, variables).unwrap_or((Symmetry::None, Vec::new()));
    let (mut point, mut place, mut functions) = (
        "current",
        ["$current_column", "$current_row"].map(String::from),
        Lines::default(),
    );
    let statements = mirroring(symmetry, &axes);
    if !statements.is_empty() {
        let mut body = Lines::default();
        if !conditions.is_empty() {
            body.push(format!(
                "if (!({})) {{ return z; }}",
                conditions.join(" && ")
            ));
        }
        body.append(statements);
        body.push("return z;");
        functions.comment(
            "The symmetry copies one part of the picture over another.",
            false,
        );
        functions.block("function mirror(z)", body);
        point = "mirror(current)";
        for (axis, place) in axes
            .iter()
            .zip(&mut place)
            .filter(|(axis, _)| axis.has_zero())
        {
            *place += &format!(
                " + floor({}({point} - current) / {} + 0.5)",
                PARTS[axis.index],
                axis.step()
            );
        }
    }
    let point = match inversion(entry) {
        Some([radius, re, im]) => {
            format!(
                "[{re}, {im}] + ({point} - [{re}, {im}]) * ({radius} / ssq({point} - [{re}, {im}]))"
            )
        }
        None => point.into(),
    };
    let [column, row] = place;
    PixelCode {
        point,
        column,
        row,
        functions,
    }
}

/// Writes the distance within which two points of an orbit count as the same.
pub fn closeness(entry: &Entry) -> String {
    let [across, up] = entry.view.sides();
    let [x, y] = [0, 1].map(|k| {
        let lengths = [across[k], up[k]]
            .into_iter()
            .zip(STEPS)
            .filter(|(length, _)| *length != 0.0);
        let steps: Vec<_> = lengths
            .map(|(length, steps)| format!("{:?} / {steps}", length.abs()))
            .collect();
        match &steps[..] {
            [only] => only.clone(),
            [a, b] => format!("max({a}, {b})"),
            _ => "0".into(),
        }
    });
    format!("min({x}, {y}) / 2 ^ {} / {ZOOM}", entry.keys.periodicity)
}
