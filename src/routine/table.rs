//! Tables that a program looks numbers up in.

use std::sync::Arc;

use num_complex::Complex64;

/// Rows of numbers that are the same for the whole picture.
#[derive(Debug, PartialEq)]
pub struct Table {
    width: usize,
    /// The last row answers every index that is out of range.
    cells: Vec<f64>,
}

impl Table {
    pub fn new<const N: usize>(
        rows: impl IntoIterator<Item = [f64; N]>,
        missing: [f64; N],
    ) -> Arc<Self> {
        Arc::new(Self {
            width: N,
            cells: rows.into_iter().chain([missing]).flatten().collect(),
        })
    }

    /// An index that is out of range gives zeros.
    pub fn of_cells(width: usize, mut cells: Vec<f64>) -> Arc<Self> {
        cells.resize(cells.len() + width, 0.0);
        cells.shrink_to_fit();
        Arc::new(Self { width, cells })
    }

    pub fn list(entries: impl IntoIterator<Item = Complex64>) -> Arc<Self> {
        Self::new(entries.into_iter().map(|z| [z.re, z.im]), [f64::NAN; 2])
    }

    pub fn zeros() -> Arc<Self> {
        Self::new([], [0.0; 2])
    }

    pub fn entries(&self) -> impl Iterator<Item = Complex64> {
        self.cells
            .chunks_exact(self.width)
            .take(self.len())
            .map(|row| Complex64::new(row[0], row[1]))
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.width - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// `index` is truncated.
    #[inline]
    pub fn row(&self, index: f64) -> &[f64] {
        let missing = self.cells.len() - self.width;
        let start = if index > -1.0 {
            (index as u32 as usize * self.width).min(missing)
        } else {
            missing
        };
        &self.cells[start..][..self.width]
    }
}
