//! Shares on a sparse grid.

use rayon::prelude::*;

use super::terms::SeriesTerm;

/// `FAINTEST` is the least share of a cell that has any. Its square is still a normal number.
pub const FAINTEST: f64 = 1e-150;

pub type GridCell = [i64; 2];
/// An `Extent` holds the first and last cell along each axis.
pub type Extent = [[i64; 2]; 2];

/// Cells with their shares, by row and then by column.
pub struct Cloud {
    pub rows: Vec<(i64, Vec<(i64, f64)>)>,
    pub extent: Extent,
}

pub fn sum_extent(a: Extent, b: Extent, window: Extent) -> Extent {
    [0, 1].map(|axis| {
        [
            (a[axis][0] + b[axis][0]).max(window[axis][0]),
            (a[axis][1] + b[axis][1]).min(window[axis][1]),
        ]
    })
}

pub fn length([first, last]: [i64; 2]) -> usize {
    (last - first + 1).max(0) as usize
}

impl Cloud {
    pub fn new(rows: Vec<(i64, Vec<(i64, f64)>)>) -> Self {
        let ends = |values: &mut dyn Iterator<Item = i64>| {
            values.fold([i64::MAX / 4, i64::MIN / 4], |[a, b], x| {
                [a.min(x), b.max(x)]
            })
        };
        let columns = ends(
            &mut rows
                .iter()
                .flat_map(|(_, cells)| [cells[0].0, cells[cells.len() - 1].0]),
        );
        Self {
            extent: [columns, ends(&mut rows.iter().map(|(row, _)| *row))],
            rows,
        }
    }

    pub fn of_term(term: &SeriesTerm, fineness: f64) -> Self {
        let mut cells: Vec<(GridCell, f64)> = term
            .iter()
            .map(|([x, y], share)| {
                (
                    [y, x].map(|part| libm::rint(part * fineness) as i64),
                    *share,
                )
            })
            .collect();
        cells.par_sort_by_key(|(cell, _)| *cell);
        let rows = cells.chunk_by(|a, b| a.0[0] == b.0[0]);
        Self::new(
            rows.map(|row| {
                (
                    row[0].0[0],
                    merged(
                        row.iter()
                            .map(|([_, column], share)| (*column, *share))
                            .collect(),
                    ),
                )
            })
            .collect(),
        )
    }

    pub fn cells(&self) -> usize {
        self.rows.iter().map(|(_, cells)| cells.len()).sum()
    }

    fn row(&self, row: i64) -> Option<&[(i64, f64)]> {
        self.rows
            .binary_search_by_key(&row, |(row, _)| *row)
            .ok()
            .map(|k| &self.rows[k].1[..])
    }

    /// Returns one row of the sum with `term`, within `columns`.
    pub fn sum_row(&self, term: &Cloud, row: i64, columns: [i64; 2]) -> Vec<(i64, f64)> {
        let pairs = term
            .rows
            .iter()
            .filter_map(|(offset, members)| Some((self.row(row - offset)?, members)));
        let runs = pairs.flat_map(|(cells, members)| {
            members.iter().map(move |&(offset, share)| {
                let [first, end] = [columns[0], columns[1] + 1]
                    .map(|edge| cells.partition_point(|(column, _)| column + offset < edge));
                (&cells[first..end.max(first)], offset, share)
            })
        });
        let runs: Vec<_> = runs.collect();
        if runs.iter().map(|(cells, ..)| cells.len()).sum::<usize>() * 16 < length(columns) {
            let sums = runs.iter().flat_map(|&(cells, offset, share)| {
                cells
                    .iter()
                    .map(move |(column, own)| (column + offset, own * share))
            });
            let mut sums: Vec<_> = sums.collect();
            sums.sort_by_key(|(column, _)| *column);
            return merged(sums);
        }
        let mut shares = vec![0.0; length(columns)];
        for (cells, offset, share) in runs {
            cells.iter().for_each(|(column, own)| {
                shares[(column + offset - columns[0]) as usize] += own * share
            });
        }
        (columns[0]..)
            .zip(shares)
            .filter(|(_, share)| *share > 0.0)
            .map(|(column, share)| (column, share.max(FAINTEST)))
            .collect()
    }
}

/// Returns sorted cells, with each column once.
fn merged(cells: Vec<(i64, f64)>) -> Vec<(i64, f64)> {
    cells
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| {
            (
                same[0].0,
                same.iter().map(|cell| cell.1).sum::<f64>().max(FAINTEST),
            )
        })
        .collect()
}
