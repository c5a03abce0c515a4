//! The rotations, stretches and reflections that these programs apply to a view.

use std::ops::Mul;

use crate::math::turn::sin_cos;

/// A linear map of the plane that keeps areas. In `a * b`, `b` acts first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    rows: [[f64; 2]; 2],
}

impl Transform {
    /// Returns an anticlockwise rotation.
    pub fn rotation(degrees: f64) -> Self {
        let (sin, cos) = sin_cos(degrees);
        Self {
            rows: [[cos, -sin], [sin, cos]],
        }
    }

    /// Returns a stretch by 2^`exponent` in a direction, and a squeeze by as much across it.
    pub fn stretch(exponent: f64, degrees: f64) -> Self {
        let along_axis = Self {
            rows: [[libm::exp2(exponent), 0.0], [0.0, libm::exp2(-exponent)]],
        };
        // Turning there and back would only add rounding errors.
        if exponent == 0.0 {
            return along_axis;
        }
        Self::rotation(degrees) * along_axis * Self::rotation(-degrees)
    }

    /// Returns a reflection in the real axis, or else no change.
    pub fn reflection(is_reflected: bool) -> Self {
        Self {
            rows: [[1.0, 0.0], [0.0, if is_reflected { -1.0 } else { 1.0 }]],
        }
    }

    /// Returns where a unit step to the right goes, and where one upwards goes.
    pub fn axes(self) -> [[f64; 2]; 2] {
        let [[a, b], [c, d]] = self.rows;
        [[a, c], [b, d]]
    }
}

impl Mul for Transform {
    type Output = Self;

    fn mul(self, first: Self) -> Self {
        let [top, bottom] = first.rows;
        let row = |[left, right]: [f64; 2]| [0, 1].map(|k| left * top[k] + right * bottom[k]);
        Self {
            rows: self.rows.map(row),
        }
    }
}
