//! Where the pixels and the references of a deep view are, and which references a pixel tries.

use std::f64::consts::LOG10_2;

use super::big::{decimal::from_decimal, interpreter::BigInputs};
use crate::{
    diagnostic::Error,
    limits::Limits,
    math::{
        big::{Big, Precision},
        turn::Turn,
        wide::{Wide, magnitude},
    },
    value::VmInput,
    view::{Decimal, Grid, Viewport},
};

/// The guard bits of a reference, on top of those that tell neighbouring pixels apart. They cover a delta's own 53 bits, and
/// the rounding of many iterations.
const SPARE_BITS: i64 = 72;
/// The side, in pixels, of the smallest square whose corners are tried as references, and the factor to the next side.
const CELL: u32 = 4;
const CORNERS: u32 = 4;
/// A step of one pixel, in columns and rows, in a direction that no formula is likely to favour.
pub const TOWARDS_NEIGHBOUR: [f64; 2] = [0.8, 0.6];
/// Smaller pictures get the bits of one with this many pixels a side, so that a view's previews can share a reference.
const NOMINAL_SIDE: f64 = 4096.0;

/// The place of a reference: a column and a row, both doubled, since references lie between pixels.
pub type GridPosition = [i64; 2];

/// A difference in each of [`VmInput::OF_PIXEL`].
pub type Inputs = [Wide; VmInput::OF_PIXEL.len()];

/// One point that is to be worked out.
#[derive(Clone, Copy)]
pub struct SamplePoint {
    /// The column and the row.
    pub pixel: [u32; 2],
    /// In pixels, to the right of the pixel's centre and below it.
    pub offset: [f64; 2],
}

/// The mapping from pixels to points, for a view of any depth.
///
/// Only the centre has all its digits. Every other place is a wide number away from that, which is all that a delta needs.
/// The pixels' places follow from the view alone, so every tile and shard agrees on them.
#[derive(Debug)]
pub struct DeepGrid {
    /// The point of the first reference. That is the view's centre, unless a draft has borrowed another picture's reference.
    pub center: [Decimal; 2],
    /// The view's centre less that point.
    offset: [Wide; 2],
    /// The number of steps from the first column to the last, and from the first row to the last.
    steps: [f64; 2],
    /// The width and the height, in pixels.
    size: [u32; 2],
    /// The distance between two columns, and between two rows, before the turn.
    step: [Wide; 2],
    /// The view's rotation and skew, if it has any.
    turn: Option<Turn>,
}

/// Rounds the precision up. An animation's frames can share a reference only if they agree on its bits, so those go up in
/// steps: of one 64-bit limb at first, and later of about 2%.
pub fn round_bits(bits: i64) -> usize {
    let bits = bits.max(128) as usize;
    bits.next_multiple_of((bits.next_power_of_two() / 64).max(64))
}

/// Refuses a precision that is past the limit on digits.
pub fn check_bits(bits: usize, limits: &Limits) -> Result<(), Error> {
    let digits = (bits as f64 * LOG10_2) as usize;
    if digits > limits.digits {
        return Err(Error::Limit(format!(
            "this zoom needs {digits} digits, past the limit of {}",
            limits.digits
        )));
    }
    Ok(())
}

/// Returns the column and the row that a reference has, which are those of a pixel beside it.
///
/// Formulas that interleave two pictures test whether those are odd, and need references of both kinds. The corners
/// lie on a grid of even spacing, so the parity of their bits, which has no period, chooses the pixel.
fn pixel_of(reference: GridPosition) -> [f64; 2] {
    reference.map(|doubled| {
        let after = (doubled + 1) / 2;
        (after - i64::from(after.count_ones() % 2)) as f64
    })
}

impl DeepGrid {
    pub fn new(viewport: &Viewport) -> Self {
        let steps = viewport.view().steps();
        let spans = viewport.wide_spans();
        let step = [0, 1].map(|axis| spans[axis] / steps[axis].into());
        Self {
            center: viewport.center().clone(),
            offset: [Wide::ZERO; 2],
            steps,
            size: [viewport.view().width(), viewport.view().height()],
            step,
            turn: Grid::of(viewport).turn,
        }
    }

    /// Returns the exponent of the distance between pixels.
    pub fn magnitude(&self) -> i64 {
        self.step[0].magnitude().min(self.step[1].magnitude())
    }

    /// Returns the precision of this view's references.
    pub fn bits(&self) -> usize {
        let farthest = self
            .center
            .iter()
            .map(|part| part.to_wide().magnitude())
            .fold(0, i64::max);
        let nominal = |axis: usize| {
            (self.step[axis] * (self.steps[axis] / NOMINAL_SIDE).min(1.0).into()).magnitude()
        };
        round_bits(farthest - nominal(0).min(nominal(1)) + SPARE_BITS)
    }

    /// Returns the exponent of the distance from the first reference to the farthest corner.
    pub fn radius(&self) -> i64 {
        let corners =
            [1.0, -1.0].map(|sign| self.shift([self.steps[0] / 2.0, sign * self.steps[1] / 2.0]));
        magnitude(corners.as_flattened()).max(magnitude(&self.offset)) + 1
    }

    /// Returns the vectors from the centre to the middles of the right edge and of the top one.
    pub fn half_sides(&self) -> [[Wide; 2]; 2] {
        [
            self.shift([self.steps[0] / 2.0, 0.0]),
            self.shift([0.0, -self.steps[1] / 2.0]),
        ]
    }

    /// Returns the same pixels with their first reference at another point, if that is within a few radii.
    pub fn with_reference_at(&self, point: &[Decimal; 2]) -> Option<Self> {
        /// The most bits that a pixel's delta may lose by being taken from so far away.
        const MAX_LOSS: i64 = 6;
        debug_assert_eq!(self.offset, [Wide::ZERO; 2]);
        let offset = [0, 1].map(|axis| Decimal(&self.center[axis].0 - &point[axis].0).to_wide());
        (magnitude(&offset) < self.radius() + MAX_LOSS).then(|| Self {
            center: point.clone(),
            offset,
            ..*self
        })
    }

    /// Returns the position of the first reference.
    pub fn middle(&self) -> GridPosition {
        self.steps.map(|steps| steps as i64)
    }

    /// Returns what the point changes by over so many columns and rows.
    fn shift(&self, [columns, rows]: [f64; 2]) -> [Wide; 2] {
        let [x, y] = [self.step[0] * columns.into(), self.step[1] * (-rows).into()];
        self.turn.map_or([x, y], |Turn(matrix)| {
            matrix.map(|[a, b]| x * a.into() + y * b.into())
        })
    }

    /// Returns what a pixel's inputs change by over the step [`TOWARDS_NEIGHBOUR`].
    pub fn towards_neighbour(&self) -> Inputs {
        let [re, im] = self.shift(TOWARDS_NEIGHBOUR);
        let [columns, rows] = TOWARDS_NEIGHBOUR.map(Wide::from);
        [re, im, columns, rows, Wide::ZERO]
    }

    /// Returns a sample's inputs less those of a reference.
    pub fn distance(
        &self,
        SamplePoint { pixel, offset }: SamplePoint,
        reference: GridPosition,
    ) -> Inputs {
        let whole = [0, 1].map(|axis| f64::from(pixel[axis]) - reference[axis] as f64 / 2.0);
        let [mut re, mut im] = self.shift([whole[0] + offset[0], whole[1] + offset[1]]);
        if reference == self.middle() && self.offset != [Wide::ZERO; 2] {
            re = re + self.offset[0];
            im = im + self.offset[1];
        }
        let [column, row] = [0, 1].map(|axis| f64::from(pixel[axis]) - pixel_of(reference)[axis]);
        [
            re,
            im,
            column.into(),
            row.into(),
            VmInput::sample(offset).into(),
        ]
    }

    /// Returns the point that is a `shift` from the view's centre.
    fn point(&self, shift: [Wide; 2], precision: &Precision) -> [Big; 2] {
        [0, 1].map(|axis| {
            let center = precision.add(
                &from_decimal(&self.center[axis], precision),
                &self.offset[axis].into(),
            );
            precision.add(&center, &shift[axis].into())
        })
    }

    /// Returns the inputs of the reference at a position.
    pub fn of_reference(&self, position: GridPosition, precision: &Precision) -> BigInputs {
        let [re, im] = if position == self.middle() {
            self.center
                .each_ref()
                .map(|part| from_decimal(part, precision))
        } else {
            let from_center = [0, 1].map(|axis| (position[axis] as f64 - self.steps[axis]) / 2.0);
            self.point(self.shift(from_center), precision)
        };
        let [column, row] = pixel_of(position).map(Big::from);
        [re, im, column, row, VmInput::sample([0.0; 2]).into()]
    }

    /// Returns a sample's own inputs, to run it in big floats.
    pub fn of_sample(
        &self,
        SamplePoint { pixel, offset }: SamplePoint,
        precision: &Precision,
    ) -> BigInputs {
        let shift = self.shift(
            [0, 1].map(|axis| f64::from(pixel[axis]) - self.steps[axis] / 2.0 + offset[axis]),
        );
        let [re, im] = self.point(shift, precision);
        let [column, row, sample] = [pixel[0].into(), pixel[1].into(), VmInput::sample(offset)]
            .map(<Big as From<f64>>::from);
        [re, im, column, row, sample]
    }

    /// Returns the reference for a pixel's attempt of this number, or `None` once it has tried them all.
    ///
    /// The first is the centre. Then come the corners of ever smaller squares around the pixel, nearest first. Of those, one
    /// is always on the pixel's side of a straight edge, and many pixels share each. None depends on other pixels' fates.
    pub fn reference(&self, pixel: [u32; 2], attempt: u32) -> Option<GridPosition> {
        let Some(attempt) = attempt.checked_sub(1) else {
            return Some(self.middle());
        };
        // The largest square covers the picture, and the smallest has the side `CELL`.
        let longer_side = (self.steps[0].max(self.steps[1]) as u32).max(1);
        let levels = longer_side.ilog(CELL) + 1;
        let level = levels
            .checked_sub(attempt / CORNERS)
            .filter(|&level| level > 0)?;
        let side = i64::from(CELL.pow(level));

        // A corner lies half a pixel before its square, and at most half a pixel outside the picture.
        let mut corners = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|corner: [i64; 2]| {
            [0, 1].map(|axis| {
                let at = (i64::from(pixel[axis]) / side + corner[axis]) * side;
                (2 * at - 1).min(2 * self.steps[axis] as i64 + 1)
            })
        });
        let own = pixel.map(|at| 2 * i64::from(at));
        corners.sort_by_key(|corner| (corner[0] - own[0]).pow(2) + (corner[1] - own[1]).pow(2));
        Some(corners[(attempt % CORNERS) as usize])
    }

    pub fn pixels(&self) -> u64 {
        u64::from(self.size[0]) * u64::from(self.size[1])
    }

    /// Returns up to 5 x 5 pixels that span the picture from edge to edge, in an order that spreads the first few too.
    pub fn lattice(&self) -> Vec<SamplePoint> {
        // The shares are uneven, so that the pixels do not line up with a pattern in the picture.
        const SHARES: [f64; 5] = [0.27, 1.0, 0.0, 0.76, 0.52];
        let mut samples: Vec<SamplePoint> = Vec::new();
        for shift in 0..SHARES.len() {
            for across in 0..SHARES.len() {
                let shares = [SHARES[across], SHARES[(across + shift) % SHARES.len()]];
                let pixel =
                    [0, 1].map(|axis| (shares[axis] * f64::from(self.size[axis] - 1)) as u32);
                if samples.iter().all(|sample| sample.pixel != pixel) {
                    samples.push(SamplePoint {
                        pixel,
                        offset: [0.0; 2],
                    });
                }
            }
        }
        samples
    }

    /// Returns three samples from inside the picture, off its axes of symmetry.
    pub fn probes(&self) -> [SamplePoint; 3] {
        [[0.2, 0.3], [0.55, 0.8], [0.85, 0.4]].map(|shares| SamplePoint {
            pixel: [0, 1].map(|axis| (shares[axis] * self.steps[axis]) as u32),
            offset: [0.0; 2],
        })
    }
}
