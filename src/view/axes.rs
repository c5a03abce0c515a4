//! The directions of a picture, and where they lead in the plane.

use crate::math::wide::Wide;

/// A direction as the picture shows it, whatever its rotation, skew and mirroring.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Right,
    Up,
}

/// What the real and the imaginary part of the point change by, from one pixel to the next along each [`Axis`].
#[derive(Clone, Copy, Debug)]
pub struct PixelAxes {
    pub right: [Wide; 2],
    pub up: [Wide; 2],
}

impl Axis {
    /// Returns the name of the builtin that takes a slope along it.
    pub fn builtin(self) -> &'static str {
        match self {
            Self::Right => "ddx",
            Self::Up => "ddy",
        }
    }
}
