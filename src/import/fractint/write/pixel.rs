//! Where a pixel is: its point after any symmetry and inversion, and the size of the view about it.
//!
//! A symmetry mirrors the part of the plane that it does in the entry's own view. So a zoom into the picture shows
//! the same picture, larger.

use super::variables::{PARAMETERS, Variables};
use crate::import::text::Lines;
use crate::{
    import::fractint::{
        entry::Entry,
        read::{keys::Inversion, rules::Inside, symmetry::Symmetry, view::Sides},
    },
    view::Decimal,
};

/// The first version in which `invert` applies to a formula.
const FIRST_INVERTING: u32 = 1824;
/// The expressions for the steps from the first column to the last, and from the first row to the last.
pub const STEPS: [&str; 2] = ["($mapping_x_pixels - 1)", "($mapping_y_pixels - 1)"];
/// The expression that a length in the entry's own view is divided by, to follow a zoom.
pub const ZOOM: &str = "10 ^ $depth";
/// The function that gives a point's coordinate across, and the one for down.
const PARTS: [&str; 2] = ["real", "imag"];

/// The expressions for a pixel's place, and the functions that they call.
pub struct PixelCode {
    /// Fractint's `pixel`.
    pub point: String,
    /// The column of the pixel that a symmetry copies this one from, or else its own.
    pub column: String,
    /// Its row, likewise.
    pub row: String,
    pub functions: Lines,
}

fn inversion(entry: &Entry) -> Option<&Inversion> {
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
        inversion(entry).is_some_and(|inversion| inversion.center[axis] != Decimal::default())
    };

    // Fractint mirrors nothing in these cases, even if it is told to.
    if !entry.view.is_upright() || keys.decomp > 0 || keys.is_potential_16_bit || is_off_center(1) {
        return None;
    }
    if let Some(forced) = keys.symmetry {
        return Some((forced, Vec::new()));
    }

    // A header's claim is dropped for the colourings and inversions that Fractint knows to break it.
    let header = entry.formula.as_ref()?.header?;
    let survives_a_shift_across =
        header.symmetry == Symmetry::XAxis && header.needs_zero_reals == header.needs_zero_imags;
    if keys.inside == Inside::Fmod
        || keys.test.name == "manr"
        || keys.outside.reads_z()
        || (is_off_center(0) && !survives_a_shift_across)
    {
        return None;
    }

    // A parameter that the formula reads can still be set, so the translation tests it. Any other is tested here.
    let mut conditions = Vec::new();
    for (k, name) in PARAMETERS.iter().enumerate() {
        let needs_zero = [header.needs_zero_reals, header.needs_zero_imags];
        for part in (0..2).filter(|&part| needs_zero[part]) {
            if variables.is_some_and(|variables| variables.is_mentioned(name)) {
                conditions.push(format!("{}({name}) == 0", PARTS[part]));
            } else if keys.number(2 * k + part) != Decimal::default() {
                return None;
            }
        }
    }
    Some((header.symmetry, conditions))
}

/// One direction of the screen.
struct ScreenAxis {
    /// 0 for across and 1 for down, as in [`PARTS`] and [`STEPS`].
    index: usize,
    /// The coordinate at the left, or at the top.
    first: f64,
    /// The coordinate at the right, or at the bottom.
    last: f64,
}

impl ScreenAxis {
    /// Whether the axis that would be its mirror runs through the picture.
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
        let middle = (self.first + self.last) / 2.0;
        let span = (self.last - self.first).abs();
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

/// Writes the statements that move `z` to its mirror image, if it is in the part of the picture that Fractint copies.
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
    let mut point = "current";
    let mut place = ["$current_column", "$current_row"].map(String::from);
    let mut functions = Lines::default();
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
        functions.comment("The symmetry copies one part of the picture over another.");
        functions.block("function mirror(z)", body);
        point = "mirror(current)";

        // The column and the row move by as many pixels as the point has.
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
        Some(Inversion {
            radius,
            center: [re, im],
        }) => {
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

/// Writes the distance within which two points of an orbit count as the same. It is a fraction of the smaller of the most
/// that x, and that y, changes from one pixel to the next.
pub fn closeness(entry: &Entry) -> String {
    let Sides { across, up } = entry.view.sides();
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
