//! Where in a pixel its samples lie.

use super::tiles::Offset;

/// The side of the grid that [`Sampling::Adaptive`] takes where a picture needs it.
pub const ADAPTIVE_SIDE: u32 = 4;

/// Which samples make a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// All of a square grid.
    Grid { side: u32 },
    /// The centre, and as much of a grid as the pixel's surroundings call for.
    Adaptive,
}

impl Sampling {
    /// The centre alone.
    pub const SINGLE: Self = Self::Grid { side: 1 };

    /// Returns the samples along each side of its grid.
    pub fn side(self) -> u32 {
        match self {
            Self::Grid { side } => side,
            Self::Adaptive => ADAPTIVE_SIDE,
        }
    }
}

/// The column and the row of a cell in a pixel's grid.
pub type Cell = [u32; 2];

/// Returns the cells of a grid, row by row.
pub fn cells(side: u32) -> impl Iterator<Item = Cell> {
    (0..side * side).map(move |index| [index % side, index / side])
}

/// Returns the middle of a cell, which is where its sample lies.
pub fn offset_of(cell: Cell, side: u32) -> Offset {
    cell.map(|index| (f64::from(index) + 0.5) / f64::from(side) - 0.5)
}
