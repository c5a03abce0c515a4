//! Vectors and matrices of the plane, in wide numbers.

use crate::math::{
    big::{Big, Precision},
    wide::Wide,
};

/// A difference between two points, which needs the range of a deep zoom but not its digits.
pub type PlaneVector = [Wide; 2];
/// A place in the plane, with all its digits.
pub type BigPoint = [Big; 2];

/// A linear map of the plane, by its two columns.
#[derive(Clone, Copy)]
pub struct Matrix(pub [PlaneVector; 2]);

pub fn length([x, y]: PlaneVector) -> Wide {
    (x * x + y * y).sqrt()
}

pub fn scaled(vector: PlaneVector, factor: Wide) -> PlaneVector {
    vector.map(|part| part * factor)
}

/// Returns `a - b`, for the first two numbers of each.
pub fn difference(a: &[Big], b: &[Big], precision: &Precision) -> PlaneVector {
    [0, 1].map(|k| precision.difference(&a[k], &b[k]))
}

/// Returns the finite difference `(a - b) / step`, for the first two numbers of each.
pub fn slope(a: &[Big], b: &[Big], step: Wide, precision: &Precision) -> PlaneVector {
    scaled(difference(a, b, precision), Wide::from(1.0) / step)
}

/// Adds a vector to the first two of some numbers.
pub fn shift(numbers: &mut [Big], by: PlaneVector, precision: &Precision) {
    for (number, part) in numbers.iter_mut().zip(by) {
        *number = precision.add(number, &part.into());
    }
}

/// Returns the two vectors of this length along the axes.
pub fn steps(length: Wide) -> [PlaneVector; 2] {
    [[length, Wide::ZERO], [Wide::ZERO, length]]
}

impl Matrix {
    pub fn determinant(self) -> Wide {
        let [[a, b], [c, d]] = self.0;
        a * d - b * c
    }

    /// Returns the Frobenius norm.
    pub fn norm(self) -> Wide {
        length(self.0.map(length))
    }

    /// Returns the vector that this matrix takes to `[x, y]`. It is not finite if the matrix is singular.
    pub fn solve(self, [x, y]: PlaneVector) -> PlaneVector {
        let [[a, b], [c, d]] = self.0;
        scaled(
            [d * x - c * y, a * y - b * x],
            Wide::from(1.0) / self.determinant(),
        )
    }
}
