//! Tables that a program looks numbers up in.

use std::sync::Arc;

use num_complex::Complex64;

/// Rows of numbers that are the same for the whole picture: a list, a palette, the sums of a plot.
///
/// A look-up never fails. A table has one spare row, which answers every index out of range.
#[derive(Debug, PartialEq)]
pub struct Table {
    /// The cells in a row.
    width: usize,
    /// The rows one after another, and then the spare row.
    cells: Vec<f64>,
}

impl Table {
    /// Makes a table in which an index out of range finds `missing`.
    pub fn new<const N: usize>(
        rows: impl IntoIterator<Item = [f64; N]>,
        missing: [f64; N],
    ) -> Arc<Self> {
        Arc::new(Self {
            width: N,
            cells: rows.into_iter().chain([missing]).flatten().collect(),
        })
    }

    /// Makes a table from its rows laid end to end. An index out of range finds zeros.
    pub fn of_cells(width: usize, mut cells: Vec<f64>) -> Arc<Self> {
        debug_assert!(cells.len().is_multiple_of(width));
        cells.resize(cells.len() + width, 0.0);
        cells.shrink_to_fit();
        Arc::new(Self { width, cells })
    }

    /// Makes a list of the language. An index out of range finds NaN.
    pub fn list(entries: impl IntoIterator<Item = Complex64>) -> Arc<Self> {
        Self::new(entries.into_iter().map(|z| [z.re, z.im]), [f64::NAN; 2])
    }

    /// Makes a table of one real in each row, as an array has. An index out of range finds NaN.
    pub fn of_reals(reals: impl IntoIterator<Item = f64>) -> Arc<Self> {
        Self::new(reals.into_iter().map(|real| [real]), [f64::NAN])
    }

    /// Whether two tables are alike, even in their NaNs and the signs of their zeros.
    pub fn has_same_bits(&self, other: &Self) -> bool {
        let bits = |table| bytemuck::cast_slice::<f64, u64>(table);
        std::ptr::eq(self, other)
            || (self.width == other.width && bits(&self.cells) == bits(&other.cells))
    }

    /// Makes a list in which every index finds 0.
    pub fn zeros() -> Arc<Self> {
        Self::new([], [0.0; 2])
    }

    /// Returns the entries of a list.
    pub fn entries(&self) -> impl Iterator<Item = Complex64> {
        self.cells
            .chunks_exact(self.width)
            .take(self.len())
            .map(|row| Complex64::new(row[0], row[1]))
    }

    /// Counts the rows, without the spare one.
    pub fn len(&self) -> usize {
        self.cells.len() / self.width - 1
    }

    /// Returns the rows laid end to end, without the spare one.
    pub fn cells(&self) -> &[f64] {
        &self.cells[..self.cells.len() - self.width]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Returns the row at `index`, which is truncated. NaN is out of range.
    #[inline]
    pub fn row(&self, index: f64) -> &[f64] {
        let missing = self.cells.len() - self.width;
        // The cast saturates, so a huge index also comes to the spare row.
        let start = if index > -1.0 {
            (index as u32 as usize * self.width).min(missing)
        } else {
            missing
        };
        &self.cells[start..][..self.width]
    }

    /// Returns a function that works like [`row`](Self::row), and is quicker in a loop. `N` must be the width.
    #[inline]
    pub fn rows_of<const N: usize>(&self) -> impl Fn(f64) -> [f64; N] {
        assert_eq!(N, self.width);
        let (rows, _) = self.cells.as_chunks::<N>();
        let spare = rows.len() - 1;
        let end = spare as f64;
        move |index| {
            let is_inside = index > -1.0 && index < end;
            rows[if is_inside {
                index as u32 as usize
            } else {
                spare
            }]
        }
    }

    /// Returns the rows from one on, and then the one that answers an index out of range.
    #[inline]
    pub fn rows_from(&self, first: usize) -> impl Iterator<Item = &[f64]> {
        self.cells[first * self.width..].chunks_exact(self.width)
    }
}
