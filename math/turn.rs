//! A picture's rotation and skew, as a matrix.

/// The matrix, by rows, that takes a pixel's offset from the centre of an upright picture to its offset in the plane.
/// Its determinant is 1, so it keeps areas.
#[derive(Clone, Copy, Debug)]
pub struct Turn(pub [[f64; 2]; 2]);

/// Returns the sine and cosine, which are exact at the quarter turns.
pub fn sin_cos(degrees: f64) -> (f64, f64) {
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = libm::sincos((degrees - 90.0 * quarters).to_radians());
    [(sin, cos), (cos, -sin), (-sin, -cos), (-cos, sin)][quarters.rem_euclid(4.0) as usize]
}

impl Turn {
    /// Makes the matrix, or `None` if it would change nothing.
    ///
    /// The angles are in degrees, as they look on the screen, so a picture that `is_mirrored` reverses them.
    pub fn new(rotation: f64, skew: f64, is_mirrored: bool) -> Option<Self> {
        let sense = if is_mirrored { -1.0 } else { 1.0 };
        let (sin, cos) = sin_cos(sense * rotation);
        let lean = libm::tan((sense * skew).to_radians());

        // For the picture to turn anticlockwise, the points that it samples turn clockwise.
        (rotation != 0.0 || skew != 0.0)
            .then_some(Self([[cos, cos * lean + sin], [-sin, cos - sin * lean]]))
    }

    #[inline]
    pub fn apply(self, [x, y]: [f64; 2]) -> [f64; 2] {
        self.0.map(|[a, b]| a * x + b * y)
    }

    pub fn inverse(self) -> Self {
        // With a determinant of 1, there is nothing to divide by.
        let [[a, b], [c, d]] = self.0;
        Self([[d, -b], [-c, a]])
    }
}
