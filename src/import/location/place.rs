//! What a location says, whichever program it is from.

use crate::{Decimal, Error, View, Viewport, math::wide::Wide};

/// A picture shows this height of the plane, divided by its zoom.
const HEIGHT: f64 = 4.0;
/// A picture has this size if its file gives none.
pub const DEFAULT_SIZE: [u32; 2] = [1024, 576];
/// frac sees that a loop ends if its bound is no higher than this.
pub const MAX_LIMIT: u64 = 4_000_000_000;

/// A `RowMatrix` holds its rows.
pub type RowMatrix = [[f64; 2]; 2];

/// A `FormulaStep` takes z to its power, and adds the point. Before that, it may drop or flip the sign of each part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FormulaStep {
    pub takes_abs: [bool; 2],
    pub negates: [bool; 2],
    pub power: u32,
}

/// A `Location` is a view of a Mandelbrot set or one of its relatives.
#[derive(Clone, Debug, PartialEq)]
pub struct Location {
    /// This is the program whose file it came from.
    pub program: &'static str,
    pub center: [Decimal; 2],
    pub zoom: Decimal,
    /// This takes a pixel's offset, to the right and up, to the plane. It keeps areas.
    pub transform: RowMatrix,
    pub size: [u32; 2],
    pub limit: u64,
    pub escape_radius: f64,
    /// These take turns.
    pub steps: Vec<FormulaStep>,
    /// These are the things that a user should know of the translation, each as a sentence.
    pub notes: Vec<String>,
}

pub fn product(matrices: &[RowMatrix]) -> RowMatrix {
    let multiply = |a: RowMatrix, b: &RowMatrix| {
        a.map(|[left, right]| [0, 1].map(|k| left * b[0][k] + right * b[1][k]))
    };
    matrices.iter().fold([[1.0, 0.0], [0.0, 1.0]], multiply)
}

/// Returns an anticlockwise rotation.
pub fn rotation(degrees: f64) -> RowMatrix {
    let (sin, cos) = crate::math::turn::sin_cos(degrees);
    [[cos, -sin], [sin, cos]]
}

/// Returns a stretch by 2^`exponent` in a direction, and a squeeze by as much across it.
pub fn stretch(exponent: f64, degrees: f64) -> RowMatrix {
    let along_axis = [[libm::exp2(exponent), 0.0], [0.0, libm::exp2(-exponent)]];
    if exponent == 0.0 {
        along_axis
    } else {
        product(&[rotation(degrees), along_axis, rotation(-degrees)])
    }
}

/// Returns a reflection in the real axis, or else no change.
pub fn reflection(is_reflected: bool) -> RowMatrix {
    [[1.0, 0.0], [0.0, if is_reflected { -1.0 } else { 1.0 }]]
}

impl FormulaStep {
    /// Makes the step of a Mandelbrot set.
    pub fn of_power(power: u32) -> Self {
        Self {
            takes_abs: [false; 2],
            negates: [false; 2],
            power,
        }
    }
}

impl Location {
    /// Returns the view. Unlike frac's, these programs' pictures keep their height at any size, from the outer side of
    /// one edge's pixels to the other's.
    pub fn viewport(&self) -> Result<Viewport, Error> {
        let ([width, height], [[a, b], [c, d]]) = (self.size, self.transform);
        if !self.zoom.is_positive() {
            return Err(Error::Invalid("a zoom must be positive".into()));
        }
        let step = Wide::from(HEIGHT / f64::from(height)) / self.zoom.to_wide();
        let start = Viewport::from(View::new([-1.0, -1.0, 1.0, 1.0], width, height)?);
        start
            .centered(self.center.clone())?
            .with_axes([[a, c], [b, d]], step)
    }

    /// Returns this place, if frac can show it, with a limit that it can run to.
    pub(super) fn checked(mut self) -> Result<Self, String> {
        self.viewport().map_err(|cause| cause.to_string())?;
        if self.limit > MAX_LIMIT {
            self.notes.push(format!(
                "its limit of {} iterations is lowered to {MAX_LIMIT}",
                self.limit
            ));
            self.limit = MAX_LIMIT;
        }
        Ok(self)
    }
}
