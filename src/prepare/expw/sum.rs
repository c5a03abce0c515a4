//! Adds the terms up on a grid.
//!
//! Where that is affordable, every cell carries its share. For a large |y| it is not, and the two jobs
//! part: one bit for each fine cell says where the set is, and a coarse grid says how much of it.

use rayon::prelude::*;

use super::{Point, terms::Term, too_much_work};
use crate::{Stop, builtins::Refusal};

/// Pairs of cells that adding shares may visit.
const FINE_WORK: f64 = 3e8;
const COARSE_WORK: f64 = 4e9;
/// Bytes that adding bits may visit.
const BIT_WORK: f64 = 2e12;
const MOST_CELLS: usize = 12_000_000;
const MOST_BIT_BYTES: usize = 48 << 20;
/// The least share of a cell that has any. Its square is still a normal number.
const FAINTEST: f64 = 1e-150;

pub struct Picture<'a> {
    pub size: [usize; 2],
    pub stop: &'a Stop,
}

type Cell = [i64; 2];
/// The first and last cell along each axis.
type Extent = [[i64; 2]; 2];

/// Cells with their shares, by row and then by column.
struct Cloud {
    rows: Vec<(i64, Vec<(i64, f64)>)>,
    extent: Extent,
}

/// The terms on one grid, in the order to add them.
struct Plan<'a> {
    picture: &'a Picture<'a>,
    /// Cells for each pixel, along each axis.
    fineness: f64,
    /// Where cell 0 is, in pixels.
    origin: Point,
    /// Each term, and the cells where a sum that ends with it can still reach the picture.
    steps: Vec<(Cloud, Extent)>,
}

/// `terms` are in pixels, with the centre of the top left one at 0.
pub fn shares(terms: Vec<Term>, picture: &Picture) -> Result<Vec<f64>, Refusal> {
    let (single, spread): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| term.len() == 1);
    let origin = [0, 1].map(|axis| single.iter().map(|term| term[0].0[axis]).sum());
    // Rounding a term moves it by half a cell at most, or by its own reach if that is less.
    let reaches: Vec<f64> = spread
        .iter()
        .map(|term| term.iter().map(|([x, y], _)| x.abs().max(y.abs())).fold(0.0, f64::max))
        .collect();
    if reaches.iter().sum::<f64>() > 1e14 {
        return Err(too_much_work());
    }
    let is_fine_enough =
        |fineness: &f64| reaches.iter().map(|reach| reach.min(0.5 / fineness)).sum::<f64>() <= 13.0 / 16.0;
    let fineness = (8..).map(f64::from).find(is_fine_enough).unwrap_or_default();

    let fine = Plan::new(&spread, origin, fineness, picture);
    if let Some(cloud) = fine.add_shares(FINE_WORK)? {
        return Ok(fine.gather(&cloud));
    }
    let is_hit = fine.add_bits()?;
    for fineness in [2.0, 1.0] {
        let coarse = Plan::new(&spread, origin, fineness, picture);
        if let Some(cloud) = coarse.add_shares(COARSE_WORK)? {
            let shares = coarse.gather(&cloud).into_iter().zip(is_hit);
            return Ok(shares
                .map(|(share, is_hit)| if is_hit { share.max(FAINTEST) } else { 0.0 })
                .collect());
        }
    }
    Err(too_much_work())
}

fn sum_extent(a: Extent, b: Extent, window: Extent) -> Extent {
    [0, 1].map(|axis| {
        [(a[axis][0] + b[axis][0]).max(window[axis][0]), (a[axis][1] + b[axis][1]).min(window[axis][1])]
    })
}

fn length([first, last]: [i64; 2]) -> usize {
    (last - first + 1).max(0) as usize
}

impl Cloud {
    fn new(rows: Vec<(i64, Vec<(i64, f64)>)>) -> Self {
        let ends = |values: &mut dyn Iterator<Item = i64>| {
            values.fold([i64::MAX / 4, i64::MIN / 4], |[a, b], x| [a.min(x), b.max(x)])
        };
        let columns = ends(&mut rows.iter().flat_map(|(_, cells)| [cells[0].0, cells[cells.len() - 1].0]));
        Self { extent: [columns, ends(&mut rows.iter().map(|(row, _)| *row))], rows }
    }

    fn of_term(term: &Term, fineness: f64) -> Self {
        let mut cells: Vec<(Cell, f64)> = term
            .iter()
            .map(|([x, y], share)| ([y, x].map(|part| libm::rint(part * fineness) as i64), *share))
            .collect();
        cells.par_sort_by_key(|(cell, _)| *cell);
        let rows = cells.chunk_by(|a, b| a.0[0] == b.0[0]);
        Self::new(
            rows.map(|row| {
                (row[0].0[0], merged(row.iter().map(|([_, column], share)| (*column, *share)).collect()))
            })
            .collect(),
        )
    }

    fn cells(&self) -> usize {
        self.rows.iter().map(|(_, cells)| cells.len()).sum()
    }

    fn row(&self, row: i64) -> Option<&[(i64, f64)]> {
        self.rows.binary_search_by_key(&row, |(row, _)| *row).ok().map(|k| &self.rows[k].1[..])
    }

    /// One row of the sum with `term`, within `columns`.
    fn sum_row(&self, term: &Cloud, row: i64, columns: [i64; 2]) -> Vec<(i64, f64)> {
        let pairs = term.rows.iter().filter_map(|(offset, members)| Some((self.row(row - offset)?, members)));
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
                cells.iter().map(move |(column, own)| (column + offset, own * share))
            });
            let mut sums: Vec<_> = sums.collect();
            sums.sort_by_key(|(column, _)| *column);
            return merged(sums);
        }
        let mut shares = vec![0.0; length(columns)];
        for (cells, offset, share) in runs {
            cells
                .iter()
                .for_each(|(column, own)| shares[(column + offset - columns[0]) as usize] += own * share);
        }
        (columns[0]..)
            .zip(shares)
            .filter(|(_, share)| *share > 0.0)
            .map(|(column, share)| (column, share.max(FAINTEST)))
            .collect()
    }
}

/// Sorted cells, with each column once.
fn merged(cells: Vec<(i64, f64)>) -> Vec<(i64, f64)> {
    cells
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().map(|cell| cell.1).sum::<f64>().max(FAINTEST)))
        .collect()
}

impl<'a> Plan<'a> {
    fn new(terms: &[Term], origin: Point, fineness: f64, picture: &'a Picture) -> Self {
        let mut clouds: Vec<_> = terms.iter().map(|term| Cloud::of_term(term, fineness)).collect();
        let view: Extent = [0, 1].map(|axis| {
            [-1.0, picture.size[axis] as f64]
                .map(|edge| ((edge - origin[axis]) * fineness).clamp(-1e17, 1e17) as i64)
        });
        // Small terms first keeps the sums compact. In a zoomed view, large terms first lets most be dropped.
        clouds.sort_by_key(|cloud| length(cloud.extent[0]) + length(cloud.extent[1]));
        let whole = |axis: usize| clouds.iter().map(|cloud| length(cloud.extent[axis])).sum::<usize>();
        if whole(0) + whole(1) > 2 * (length(view[0]) + length(view[1])) {
            clouds.reverse();
        }
        let mut window = view;
        let steps = clouds.into_iter().rev().map(|cloud| {
            let after = window;
            window = [0, 1]
                .map(|axis| [after[axis][0] - cloud.extent[axis][1], after[axis][1] - cloud.extent[axis][0]]);
            (cloud, after)
        });
        let mut steps: Vec<_> = steps.collect();
        steps.reverse();
        Self { picture, fineness, origin, steps }
    }

    fn pixel(&self, cell: Cell) -> Option<usize> {
        let [column, row] = [0, 1].map(|axis| {
            let position = self.origin[axis] + cell[axis] as f64 / self.fineness + 0.5;
            (position >= 0.0 && position < self.picture.size[axis] as f64).then_some(position as usize)
        });
        Some(row? * self.picture.size[0] + column?)
    }

    fn gather(&self, cloud: &Cloud) -> Vec<f64> {
        let mut shares = vec![0.0; self.picture.size[0] * self.picture.size[1]];
        for (row, cells) in &cloud.rows {
            for &(column, share) in cells {
                self.pixel([column, *row]).into_iter().for_each(|pixel| shares[pixel] += share);
            }
        }
        shares
    }

    /// None if that takes more than `work`.
    fn add_shares(&self, work: f64) -> Result<Option<Cloud>, Refusal> {
        let (sum, done) = self.add_some_shares(work, |_| false)?;
        Ok((done == self.steps.len()).then_some(sum))
    }

    /// The sum of the first terms, and their number. It stops when the work runs out or `is_enough`.
    fn add_some_shares(
        &self,
        mut work: f64,
        is_enough: impl Fn(&Cloud) -> bool,
    ) -> Result<(Cloud, usize), Refusal> {
        let mut sum = Cloud::new(vec![(0, vec![(0, 1.0)])]);
        for (done, (term, window)) in self.steps.iter().enumerate() {
            let [columns, rows] = sum_extent(sum.extent, term.extent, *window);
            let pairs = sum.cells() as f64 * term.cells() as f64;
            work -= pairs;
            if work < 0.0 || is_enough(&sum) {
                return Ok((sum, done));
            }
            let rows: Vec<i64> = if length(rows) <= sum.rows.len() * term.rows.len() {
                (rows[0]..=rows[1]).collect()
            } else {
                let all = sum.rows.iter().flat_map(|(a, _)| term.rows.iter().map(move |(b, _)| a + b));
                all.filter(|row| (rows[0]..=rows[1]).contains(row))
                    .collect::<std::collections::BTreeSet<_>>()
                    .into_iter()
                    .collect()
            };
            let (mut next, mut cells) = (Vec::new(), 0);
            for batch in rows.chunks(256) {
                let sums = batch
                    .par_iter()
                    .map(|&row| self.picture.stop.check().map(|()| (row, sum.sum_row(term, row, columns))));
                for (row, found) in
                    sums.collect::<Result<Vec<_>, _>>()?.into_iter().filter(|(_, found)| !found.is_empty())
                {
                    cells += found.len();
                    next.push((row, found));
                }
                if cells > MOST_CELLS {
                    return Ok((sum, done));
                }
            }
            sum = Cloud::new(next);
        }
        Ok((sum, self.steps.len()))
    }

    /// For each pixel, whether any sum lands in it.
    fn add_bits(&self) -> Result<Vec<bool>, Refusal> {
        let is_dense = |sum: &Cloud| {
            sum.cells() as f64 * 256.0 > length(sum.extent[0]) as f64 * length(sum.extent[1]) as f64
        };
        let (start, done) = self.add_some_shares(COARSE_WORK, |sum| sum.cells() > 1 && is_dense(sum))?;
        let (mut extent, mut work) = (start.extent, 0.0);
        for (term, window) in &self.steps[done..] {
            work += Bitmap::bytes(extent)? as f64 * term.cells() as f64;
            extent = sum_extent(extent, term.extent, *window);
        }
        if Bitmap::bytes(extent).is_err() || work > BIT_WORK {
            return Err(too_much_work());
        }
        let mut sum = Bitmap::of_cloud(&start);
        for (term, window) in &self.steps[done..] {
            sum = sum.add(term, *window, self.picture.stop)?;
        }
        let mut is_hit = vec![false; self.picture.size[0] * self.picture.size[1]];
        sum.cells().filter_map(|cell| self.pixel(cell)).for_each(|pixel| is_hit[pixel] = true);
        Ok(is_hit)
    }
}

/// One bit for each cell. Rows start at a column that is a multiple of 8.
struct Bitmap {
    extent: Extent,
    stride: usize,
    bytes: Vec<u8>,
}

impl Bitmap {
    fn stride(extent: Extent) -> usize {
        length(extent[0]) / 8 + 3
    }

    fn bytes(extent: Extent) -> Result<usize, Refusal> {
        Self::stride(extent)
            .checked_mul(length(extent[1]))
            .filter(|&bytes| bytes <= MOST_BIT_BYTES)
            .ok_or_else(too_much_work)
    }

    fn new(extent: Extent) -> Self {
        Self {
            extent,
            stride: Self::stride(extent),
            bytes: vec![0; Self::stride(extent) * length(extent[1])],
        }
    }

    fn first_byte(&self) -> i64 {
        self.extent[0][0].div_euclid(8)
    }

    fn of_cloud(cloud: &Cloud) -> Self {
        let mut bitmap = Self::new(cloud.extent);
        for (row, cells) in &cloud.rows {
            for (column, _) in cells {
                let byte = (row - cloud.extent[1][0]) as usize * bitmap.stride
                    + (column.div_euclid(8) - bitmap.first_byte()) as usize;
                bitmap.bytes[byte] |= 1 << column.rem_euclid(8);
            }
        }
        bitmap
    }

    fn cells(&self) -> impl Iterator<Item = Cell> {
        self.bytes.iter().enumerate().filter(|(_, byte)| **byte != 0).flat_map(move |(at, &byte)| {
            let (column, row) = (
                (self.first_byte() + (at % self.stride) as i64) * 8,
                self.extent[1][0] + (at / self.stride) as i64,
            );
            (0..8).filter(move |bit| byte >> bit & 1 == 1).map(move |bit| [column + bit, row])
        })
    }

    fn add(&self, term: &Cloud, window: Extent, stop: &Stop) -> Result<Self, Refusal> {
        let mut sum = Self::new(sum_extent(self.extent, term.extent, window));
        let (first_row, byte_offset) = (sum.extent[1][0], self.first_byte() - sum.first_byte());
        // A member's offset is whole bytes and a few bits. Those with the same bits are added, then shifted together.
        sum.bytes.par_chunks_mut(sum.stride).enumerate().try_for_each(|(k, target)| {
            let mut by_bits = vec![vec![0u8; target.len() + 1]; 8];
            for (row_offset, members) in &term.rows {
                let row = usize::try_from(first_row + k as i64 - row_offset - self.extent[1][0]).ok();
                let Some(source) = row.and_then(|row| self.bytes.chunks(self.stride).nth(row)) else {
                    continue;
                };
                let Some(first) = source.iter().position(|&byte| byte != 0) else { continue };
                let source = &source[first..=source.iter().rposition(|&byte| byte != 0).unwrap_or(first)];
                for (offset, _) in members {
                    let start = byte_offset + first as i64 + offset.div_euclid(8) + 1;
                    let to = by_bits[offset.rem_euclid(8) as usize]
                        .get_mut(start.max(0) as usize..)
                        .unwrap_or_default();
                    let from = source.get((-start).max(0) as usize..).unwrap_or_default();
                    to.iter_mut().zip(from).for_each(|(to, from)| *to |= from);
                }
            }
            for (bits, bytes) in by_bits.iter().enumerate() {
                let shifted = bytes
                    .iter()
                    .zip(&bytes[1..])
                    .map(|(&low, &high)| (u16::from_le_bytes([low, high]) << bits >> 8) as u8);
                target.iter_mut().zip(shifted).for_each(|(to, from)| *to |= from);
            }
            stop.check()
        })?;
        Ok(sum)
    }
}
