//! The cells of a sparse grid with their shares, and the sums of two such sets.

use rayon::prelude::*;

use super::terms::SeriesTerm;

/// The least share of a cell that has any, so that it never underflows to none. Its square is still a normal number.
pub const FAINTEST: f64 = 1e-150;
/// A row of a sum is sorted, and not added up in an array, if the array would be this many times as long as its terms.
const SPARSE_RATIO: usize = 16;

/// A run of columns or of rows, with both ends included. It is empty if `last` is before `first`.
#[derive(Clone, Copy)]
pub struct Interval {
    pub first: i64,
    pub last: i64,
}

impl Interval {
    /// Returns the shortest interval that holds these numbers.
    fn around(numbers: impl Iterator<Item = i64>) -> Self {
        // The ends of an empty one leave room to add a few such without overflow.
        let mut interval = Self {
            first: i64::MAX / 4,
            last: i64::MIN / 4,
        };
        for number in numbers {
            interval.first = interval.first.min(number);
            interval.last = interval.last.max(number);
        }
        interval
    }

    pub fn length(self) -> usize {
        (self.last - self.first + 1).max(0) as usize
    }

    pub fn contains(self, number: i64) -> bool {
        (self.first..=self.last).contains(&number)
    }

    fn plus_within(self, other: Self, window: Self) -> Self {
        Self {
            first: (self.first + other.first).max(window.first),
            last: (self.last + other.last).min(window.last),
        }
    }

    fn before_adding(self, other: Self) -> Self {
        Self {
            first: self.first - other.last,
            last: self.last - other.first,
        }
    }
}

/// A rectangle of cells.
#[derive(Clone, Copy)]
pub struct Extent {
    pub columns: Interval,
    pub rows: Interval,
}

impl Extent {
    /// Returns where the sums of a cell of this and a cell of `other` lie, as far as that is within `window`.
    pub fn plus_within(self, other: Self, window: Self) -> Self {
        Self {
            columns: self.columns.plus_within(other.columns, window.columns),
            rows: self.rows.plus_within(other.rows, window.rows),
        }
    }

    /// Returns the cells from which adding a cell of `other` can lead into this.
    pub fn before_adding(self, other: Self) -> Self {
        Self {
            columns: self.columns.before_adding(other.columns),
            rows: self.rows.before_adding(other.rows),
        }
    }

    /// Returns its width plus its height.
    pub fn size(self) -> usize {
        self.columns.length() + self.rows.length()
    }
}

/// A cell of a [`Row`] that has a share.
#[derive(Clone, Copy)]
pub struct Cell {
    pub column: i64,
    pub share: f64,
}

pub struct Row {
    pub number: i64,
    /// By rising column, and never empty.
    pub cells: Vec<Cell>,
}

/// A set of cells with their shares: a term that has been rounded to the grid, or a sum of terms.
pub struct Cloud {
    /// By rising number.
    pub rows: Vec<Row>,
    /// The smallest rectangle that holds all the cells.
    pub extent: Extent,
}

impl Cloud {
    pub fn new(rows: Vec<Row>) -> Self {
        debug_assert!(rows.is_sorted_by_key(|row| row.number));
        let ends = |row: &Row| [row.cells[0].column, row.cells[row.cells.len() - 1].column];
        let extent = Extent {
            columns: Interval::around(rows.iter().flat_map(ends)),
            rows: Interval::around(rows.iter().map(|row| row.number)),
        };
        Self { rows, extent }
    }

    /// Returns the sum of no terms, which is all in cell 0.
    pub fn zero() -> Self {
        let cells = vec![Cell {
            column: 0,
            share: 1.0,
        }];
        Self::new(vec![Row { number: 0, cells }])
    }

    /// Rounds a term, which is in pixels, to a grid with `fineness` cells for each pixel along each axis.
    pub fn of_term(term: &SeriesTerm, fineness: f64) -> Self {
        let mut placed = Vec::with_capacity(term.len());
        for member in term {
            let [column, row] = member.at.map(|part| libm::rint(part * fineness) as i64);
            placed.push((
                row,
                Cell {
                    column,
                    share: member.share,
                },
            ));
        }
        placed.par_sort_by_key(|(row, cell)| (*row, cell.column));

        let mut rows = Vec::new();
        for same_row in placed.chunk_by(|(a, _), (b, _)| a == b) {
            let cells: Vec<_> = same_row.iter().map(|(_, cell)| *cell).collect();
            rows.push(Row {
                number: same_row[0].0,
                cells: merged(&cells),
            });
        }
        Self::new(rows)
    }

    pub fn cell_count(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).sum()
    }

    fn row(&self, number: i64) -> Option<&[Cell]> {
        let index = self
            .rows
            .binary_search_by_key(&number, |row| row.number)
            .ok()?;
        Some(&self.rows[index].cells)
    }

    /// Returns the cells of one row of the sum with `term`, within `columns`.
    pub fn sum_row(&self, term: &Cloud, number: i64, columns: Interval) -> Vec<Cell> {
        // Each cell of the term shifts one of this cloud's rows into that row. A run is the part that stays in the columns.
        let mut runs = Vec::new();
        for term_row in &term.rows {
            let Some(cells) = self.row(number - term_row.number) else {
                continue;
            };
            for &shift in &term_row.cells {
                let count_before =
                    |edge: i64| cells.partition_point(|cell| cell.column + shift.column < edge);
                let start = count_before(columns.first);
                let end = count_before(columns.last + 1).max(start);
                runs.push((&cells[start..end], shift));
            }
        }

        let products: usize = runs.iter().map(|(cells, _)| cells.len()).sum();
        if products * SPARSE_RATIO < columns.length() {
            let mut sums = Vec::with_capacity(products);
            for (cells, shift) in runs {
                let shifted = |cell: &Cell| Cell {
                    column: cell.column + shift.column,
                    share: cell.share * shift.share,
                };
                sums.extend(cells.iter().map(shifted));
            }
            sums.sort_by_key(|cell| cell.column);
            return merged(&sums);
        }

        let mut shares = vec![0.0; columns.length()];
        for (cells, shift) in runs {
            for cell in cells {
                shares[(cell.column + shift.column - columns.first) as usize] +=
                    cell.share * shift.share;
            }
        }
        (columns.first..)
            .zip(shares)
            .filter(|(_, share)| *share > 0.0)
            .map(|(column, share)| Cell {
                column,
                share: share.max(FAINTEST),
            })
            .collect()
    }
}

/// Adds up the cells of each column. They must be sorted.
fn merged(cells: &[Cell]) -> Vec<Cell> {
    let total = |same: &[Cell]| Cell {
        column: same[0].column,
        share: same
            .iter()
            .map(|cell| cell.share)
            .sum::<f64>()
            .max(FAINTEST),
    };
    cells
        .chunk_by(|a, b| a.column == b.column)
        .map(total)
        .collect()
}
