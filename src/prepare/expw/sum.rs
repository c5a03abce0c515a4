//! Adds the terms up on a grid.
//!
//! Where that is affordable, every cell carries its share. For a large |y| it is not, and the two jobs
//! part: one bit for each fine cell says where the set is, and a coarse grid says how much of it.

use rayon::prelude::*;

use super::{
    bitmap::Bitmap,
    cloud::{Cloud, Extent, FAINTEST, GridCell, length, sum_extent},
    terms::{Coordinates, SeriesTerm, too_much_work},
};
use crate::{Error, Stop, builtins::Refusal};

/// `FINE_WORK` counts the pairs of cells that adding shares may visit.
const FINE_WORK: f64 = 3e8;
const COARSE_WORK: f64 = 4e9;
/// `BIT_WORK` counts the bytes that adding bits may visit.
const BIT_WORK: f64 = 2e12;
const MAX_CELLS: usize = 12_000_000;

pub struct Picture<'a> {
    pub size: [usize; 2],
    pub stop: &'a Stop,
}

/// A `SumPlan` holds the terms on one grid, in the order to add them.
struct SumPlan<'a> {
    picture: &'a Picture<'a>,
    /// This counts the cells for each pixel, along each axis.
    fineness: f64,
    /// This is where cell 0 is, in pixels.
    origin: Coordinates,
    /// This holds each term, and the cells where a sum that ends with it can still reach the picture.
    steps: Vec<(Cloud, Extent)>,
}

/// `terms` are in pixels, with the centre of the top left one at 0.
pub fn shares(terms: Vec<SeriesTerm>, picture: &Picture) -> Result<Vec<f64>, Refusal> {
    let (single, spread): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| term.len() == 1);
    let origin = [0, 1].map(|axis| single.iter().map(|term| term[0].0[axis]).sum());
    // Rounding a term moves it by half a cell at most, or by its own reach if that is less.
    let reaches: Vec<f64> = spread
        .iter()
        .map(|term| {
            term.iter()
                .map(|([x, y], _)| x.abs().max(y.abs()))
                .fold(0.0, f64::max)
        })
        .collect();
    if reaches.iter().sum::<f64>() > 1e14 {
        return Err(too_much_work());
    }
    let is_fine_enough = |fineness: &f64| {
        reaches
            .iter()
            .map(|reach| reach.min(0.5 / fineness))
            .sum::<f64>()
            <= 13.0 / 16.0
    };
    let fineness = (8..)
        .map(f64::from)
        .find(is_fine_enough)
        .unwrap_or_default();

    let fine = SumPlan::new(&spread, origin, fineness, picture);
    if let Some(cloud) = fine.add_shares(FINE_WORK)? {
        return Ok(fine.gather(&cloud)?);
    }
    let is_hit = fine.add_bits()?;
    for fineness in [2.0, 1.0] {
        let coarse = SumPlan::new(&spread, origin, fineness, picture);
        if let Some(cloud) = coarse.add_shares(COARSE_WORK)? {
            let shares = coarse.gather(&cloud)?.into_iter().zip(is_hit);
            return Ok(shares
                .map(|(share, is_hit)| if is_hit { share.max(FAINTEST) } else { 0.0 })
                .collect());
        }
    }
    Err(too_much_work())
}

impl<'a> SumPlan<'a> {
    fn new(terms: &[SeriesTerm], origin: Coordinates, fineness: f64, picture: &'a Picture) -> Self {
        let mut clouds: Vec<_> = terms
            .iter()
            .map(|term| Cloud::of_term(term, fineness))
            .collect();
        let view: Extent = [0, 1].map(|axis| {
            [-1.0, picture.size[axis] as f64]
                .map(|edge| ((edge - origin[axis]) * fineness).clamp(-1e17, 1e17) as i64)
        });
        // Small terms first keeps the sums compact. In a zoomed view, large terms first lets most be dropped.
        clouds.sort_by_key(|cloud| length(cloud.extent[0]) + length(cloud.extent[1]));
        let whole = |axis: usize| {
            clouds
                .iter()
                .map(|cloud| length(cloud.extent[axis]))
                .sum::<usize>()
        };
        if whole(0) + whole(1) > 2 * (length(view[0]) + length(view[1])) {
            clouds.reverse();
        }
        let mut window = view;
        let steps = clouds.into_iter().rev().map(|cloud| {
            let after = window;
            window = [0, 1].map(|axis| {
                [
                    after[axis][0] - cloud.extent[axis][1],
                    after[axis][1] - cloud.extent[axis][0],
                ]
            });
            (cloud, after)
        });
        let mut steps: Vec<_> = steps.collect();
        steps.reverse();
        Self {
            picture,
            fineness,
            origin,
            steps,
        }
    }

    fn pixel(&self, cell: GridCell) -> Option<usize> {
        let [column, row] = [0, 1].map(|axis| {
            let position = self.origin[axis] + cell[axis] as f64 / self.fineness + 0.5;
            (position >= 0.0 && position < self.picture.size[axis] as f64)
                .then_some(position as usize)
        });
        Some(row? * self.picture.size[0] + column?)
    }

    fn gather(&self, cloud: &Cloud) -> Result<Vec<f64>, Error> {
        let mut shares = vec![0.0; self.picture.size[0] * self.picture.size[1]];
        for (row, cells) in &cloud.rows {
            self.picture.stop.check()?;
            for &(column, share) in cells {
                if let Some(pixel) = self.pixel([column, *row]) {
                    shares[pixel] += share;
                }
            }
        }
        Ok(shares)
    }

    /// Returns `None` if that takes more than `work`.
    fn add_shares(&self, work: f64) -> Result<Option<Cloud>, Refusal> {
        let (sum, done) = self.add_some_shares(work, |_| false)?;
        Ok((done == self.steps.len()).then_some(sum))
    }

    /// Returns the sum of the first terms, and their number. It stops when the work runs out or `is_enough`.
    fn add_some_shares(
        &self,
        mut work: f64,
        is_enough: fn(&Cloud) -> bool,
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
                let all = sum
                    .rows
                    .iter()
                    .flat_map(|(a, _)| term.rows.iter().map(move |(b, _)| a + b));
                let mut reached: Vec<_> = all
                    .filter(|row| (rows[0]..=rows[1]).contains(row))
                    .collect();
                reached.sort_unstable();
                reached.dedup();
                reached
            };
            let (mut next, mut cells) = (Vec::new(), 0);
            for batch in rows.chunks(256) {
                let sum_row = |row| {
                    if self.picture.stop.check().is_ok() {
                        sum.sum_row(term, row, columns)
                    } else {
                        Vec::new()
                    }
                };
                let mut sums = Vec::new();
                batch
                    .par_iter()
                    .map(|&row| (row, sum_row(row)))
                    .collect_into_vec(&mut sums);
                self.picture.stop.check()?;
                for (row, found) in sums.into_iter().filter(|(_, found)| !found.is_empty()) {
                    cells += found.len();
                    next.push((row, found));
                }
                if cells > MAX_CELLS {
                    return Ok((sum, done));
                }
            }
            sum = Cloud::new(next);
        }
        Ok((sum, self.steps.len()))
    }

    /// Returns for each pixel, whether any sum lands in it.
    fn add_bits(&self) -> Result<Vec<bool>, Refusal> {
        let is_dense = |sum: &Cloud| {
            sum.cells() > 1
                && sum.cells() as f64 * 256.0
                    > length(sum.extent[0]) as f64 * length(sum.extent[1]) as f64
        };
        let (start, done) = self.add_some_shares(COARSE_WORK, is_dense)?;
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
        for (k, cell) in sum.cells().enumerate() {
            if k % 65_536 == 0 {
                self.picture.stop.check()?;
            }
            if let Some(pixel) = self.pixel(cell) {
                is_hit[pixel] = true;
            }
        }
        Ok(is_hit)
    }
}

#[test]
fn bits_mark_the_pixels_that_get_a_share() {
    let (stop, pixel) = (Stop::new(), 0.3);
    let Ok(mut terms) = super::terms::list([0.5, 2.0], pixel, &stop) else {
        panic!("refused")
    };
    terms
        .iter_mut()
        .flatten()
        .for_each(|(point, _)| *point = point.map(|part| part / pixel));
    // The whole set, and a view that cuts through it.
    for (size, origin) in [([90, 90], [45.2, 44.7]), ([13, 9], [-3.0, 1.5])] {
        let picture = Picture { size, stop: &stop };
        let plan = SumPlan::new(&terms, origin, 8.0, &picture);
        let (Ok(Some(cloud)), Ok(is_hit)) = (plan.add_shares(f64::MAX), plan.add_bits()) else {
            panic!("refused")
        };
        assert!(is_hit.contains(&true) && is_hit.contains(&false));
        assert_eq!(
            is_hit,
            plan.gather(&cloud)
                .unwrap()
                .iter()
                .map(|&share| share > 0.0)
                .collect::<Vec<_>>()
        );
    }
}
