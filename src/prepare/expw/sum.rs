//! Adds the terms up on a grid.
//!
//! Where that is affordable, every cell carries its share. For a large |y| it is not, and the two jobs
//! part: one bit for each fine cell says where the set is, and a coarse grid says how much of it.

use rayon::prelude::*;

use super::{
    bitmap::Bitmap,
    cloud::{Cloud, Extent, FAINTEST, Interval, Row},
    terms::{Coordinates, SeriesTerm, too_much_work},
};
use crate::{builtins::Refusal, diagnostic::Error, limits::Stop};

/// The most pairs of cells that adding shares on the fine grid may visit. Past that, the two jobs part.
const FINE_WORK: f64 = 3e8;
/// The same on a coarse grid, and for the sum that the bits start from. Past that, the view is refused.
const COARSE_WORK: f64 = 4e9;
/// The most bytes that adding bits may visit.
const BIT_WORK: f64 = 2e12;
/// The most cells in a sum with shares, which take about 200 MB.
const MAX_CELLS: usize = 12_000_000;
/// The most pixels that the set may reach across. Past that, a double no longer holds the number of each fine cell.
const MAX_REACH: f64 = 1e14;
/// The pixels by which rounding all the terms to the fine grid may move a sum.
const ROUNDING_ALLOWANCE: f64 = 13.0 / 16.0;
/// A sum turns into bits once its rectangle has fewer than so many cells for each that is set.
const DENSE_RATIO: f64 = 256.0;
/// The rows of a sum that are made at once, between two checks of its size.
const ROW_BATCH: usize = 256;
/// The cells between two looks at the clock.
const STOP_INTERVAL: usize = 1 << 16;

/// What the sums are gathered into.
pub struct Picture<'a> {
    /// The width and the height, in pixels.
    pub size: [usize; 2],
    pub stop: &'a Stop,
}

/// Returns each pixel's share of the sums, row by row. `terms` are in pixels, with the centre of the top left one at 0.
pub fn shares(terms: Vec<SeriesTerm>, picture: &Picture) -> Result<Vec<f64>, Refusal> {
    // A term of one point only moves the set, and so needs no rounding.
    let (single, spread): (Vec<_>, Vec<_>) = terms.into_iter().partition(|term| term.len() == 1);
    let origin = [0, 1].map(|axis| single.iter().map(|term| term[0].at[axis]).sum());

    let fine = SumPlan::new(&spread, origin, fineness_for(&spread)?, picture);
    if let Some(cloud) = fine.add_shares(FINE_WORK)? {
        return Ok(fine.gather(&cloud)?);
    }

    let is_hit = fine.add_bits()?;
    for fineness in [2.0, 1.0] {
        let coarse = SumPlan::new(&spread, origin, fineness, picture);
        if let Some(cloud) = coarse.add_shares(COARSE_WORK)? {
            let mut shares = coarse.gather(&cloud)?;
            for (share, is_hit) in shares.iter_mut().zip(is_hit) {
                *share = if is_hit { share.max(FAINTEST) } else { 0.0 };
            }
            return Ok(shares);
        }
    }
    Err(too_much_work())
}

/// Returns the fewest cells for each pixel, from 8 up, with which rounding all these terms stays within its allowance.
fn fineness_for(terms: &[SeriesTerm]) -> Result<f64, Refusal> {
    let reach_of = |term: &SeriesTerm| {
        let distances = term.iter().flat_map(|member| member.at.map(f64::abs));
        distances.fold(0.0, f64::max)
    };
    let reaches: Vec<f64> = terms.iter().map(reach_of).collect();
    if reaches.iter().sum::<f64>() > MAX_REACH {
        return Err(too_much_work());
    }

    // Rounding a term moves it by half a cell at most, or by its own reach if that is less.
    let error_at = |fineness: f64| {
        reaches
            .iter()
            .map(|reach| reach.min(0.5 / fineness))
            .sum::<f64>()
    };
    let mut fineness = 8.0;
    while error_at(fineness) > ROUNDING_ALLOWANCE {
        fineness += 1.0;
    }
    Ok(fineness)
}

/// The terms on one grid, in the order to add them.
struct SumPlan<'a> {
    picture: &'a Picture<'a>,
    /// The cells for each pixel, along each axis.
    fineness: f64,
    /// Where cell 0 is, in pixels.
    origin: Coordinates,
    steps: Vec<SumStep>,
}

struct SumStep {
    term: Cloud,
    /// The cells from which a sum that ends with this term can still reach the picture. Any other is dropped.
    window: Extent,
}

impl<'a> SumPlan<'a> {
    fn new(terms: &[SeriesTerm], origin: Coordinates, fineness: f64, picture: &'a Picture) -> Self {
        // The view has half a pixel to spare on each side. Its ends are kept where adding to them cannot overflow.
        let [columns, rows] = [0, 1].map(|axis| {
            let cell_at =
                |pixel: f64| ((pixel - origin[axis]) * fineness).clamp(-1e17, 1e17) as i64;
            Interval {
                first: cell_at(-1.0),
                last: cell_at(picture.size[axis] as f64),
            }
        });
        let view = Extent { columns, rows };

        // Small terms first keeps the sums compact. In a zoomed view, large terms first lets most be dropped.
        let mut clouds: Vec<_> = terms
            .iter()
            .map(|term| Cloud::of_term(term, fineness))
            .collect();
        clouds.sort_by_key(|cloud| cloud.extent.size());
        let whole_size: usize = clouds.iter().map(|cloud| cloud.extent.size()).sum();
        if whole_size > 2 * view.size() {
            clouds.reverse();
        }

        // The last window is the view, and each earlier one is wider by the term that follows it.
        let mut steps = Vec::new();
        let mut window = view;
        for term in clouds.into_iter().rev() {
            let earlier_window = window.before_adding(term.extent);
            steps.push(SumStep { term, window });
            window = earlier_window;
        }
        steps.reverse();
        Self {
            picture,
            fineness,
            origin,
            steps,
        }
    }

    fn pixel_count(&self) -> usize {
        self.picture.size[0] * self.picture.size[1]
    }

    /// Returns the index of the pixel that a cell's column and row are in, if any.
    fn pixel_of(&self, cell: [i64; 2]) -> Option<usize> {
        let [column, row] = [0, 1].map(|axis| {
            let position = self.origin[axis] + cell[axis] as f64 / self.fineness + 0.5;
            (0.0..self.picture.size[axis] as f64)
                .contains(&position)
                .then_some(position as usize)
        });
        Some(row? * self.picture.size[0] + column?)
    }

    /// Adds up the shares of each pixel's cells.
    fn gather(&self, cloud: &Cloud) -> Result<Vec<f64>, Error> {
        let mut shares = vec![0.0; self.pixel_count()];
        for row in &cloud.rows {
            self.picture.stop.check()?;
            for cell in &row.cells {
                if let Some(pixel) = self.pixel_of([cell.column, row.number]) {
                    shares[pixel] += cell.share;
                }
            }
        }
        Ok(shares)
    }

    /// Returns the sum of all terms, or `None` if that takes more than `work` or too much memory.
    fn add_shares(&self, work: f64) -> Result<Option<Cloud>, Refusal> {
        let (sum, steps_left) = self.add_some_shares(work, |_| false)?;
        Ok(steps_left.is_empty().then_some(sum))
    }

    /// Adds terms until the work or the memory runs out, or the sum `is_enough`. Returns it, and the steps that are left.
    fn add_some_shares(
        &self,
        mut work: f64,
        is_enough: fn(&Cloud) -> bool,
    ) -> Result<(Cloud, &[SumStep]), Refusal> {
        let mut sum = Cloud::zero();
        let mut steps = &self.steps[..];
        while let [step, later @ ..] = steps {
            work -= sum.cell_count() as f64 * step.term.cell_count() as f64;
            if work < 0.0 || is_enough(&sum) {
                break;
            }
            let Some(next) = self.add_term(&sum, step)? else {
                break;
            };
            sum = next;
            steps = later;
        }
        Ok((sum, steps))
    }

    /// Returns a sum with one more term, or `None` if that has too many cells.
    fn add_term(&self, sum: &Cloud, step: &SumStep) -> Result<Option<Cloud>, Refusal> {
        let stop = self.picture.stop;
        let extent = sum.extent.plus_within(step.term.extent, step.window);
        let row_at = |&number: &i64| {
            stop.check()?;
            Ok(Row {
                number,
                cells: sum.sum_row(&step.term, number, extent.columns),
            })
        };

        let mut rows = Vec::new();
        let mut cell_count = 0;
        for batch in rows_to_try(sum, &step.term, extent.rows).chunks(ROW_BATCH) {
            let found: Vec<Row> = batch.par_iter().map(row_at).collect::<Result<_, Error>>()?;
            cell_count += found.iter().map(|row| row.cells.len()).sum::<usize>();
            if cell_count > MAX_CELLS {
                return Ok(None);
            }
            rows.extend(found.into_iter().filter(|row| !row.cells.is_empty()));
        }
        Ok(Some(Cloud::new(rows)))
    }

    /// Returns for each pixel, whether any sum lands in it.
    fn add_bits(&self) -> Result<Vec<bool>, Refusal> {
        // While a sum is sparse, a list of its cells is the smaller form.
        let is_dense = |sum: &Cloud| {
            let area = sum.extent.columns.length() as f64 * sum.extent.rows.length() as f64;
            sum.cell_count() > 1 && sum.cell_count() as f64 * DENSE_RATIO > area
        };
        let (start, steps) = self.add_some_shares(COARSE_WORK, is_dense)?;

        // The cost of the rest is known from the extents, so it can be refused before any of it is done.
        let mut extent = start.extent;
        let mut work = 0.0;
        for step in steps {
            work += Bitmap::bytes_for(extent)? as f64 * step.term.cell_count() as f64;
            extent = extent.plus_within(step.term.extent, step.window);
        }
        if Bitmap::bytes_for(extent).is_err() || work > BIT_WORK {
            return Err(too_much_work());
        }

        let mut sum = Bitmap::of_cloud(&start);
        for step in steps {
            sum = sum.add(&step.term, step.window, self.picture.stop)?;
        }

        let mut is_hit = vec![false; self.pixel_count()];
        for (index, cell) in sum.cells().enumerate() {
            if index % STOP_INTERVAL == 0 {
                self.picture.stop.check()?;
            }
            if let Some(pixel) = self.pixel_of(cell) {
                is_hit[pixel] = true;
            }
        }
        Ok(is_hit)
    }
}

/// Returns the rows within `wanted` where the sum of two clouds may have cells, in rising order.
fn rows_to_try(a: &Cloud, b: &Cloud, wanted: Interval) -> Vec<i64> {
    // In a zoomed view a few rows lie very far apart, and then it is quicker to pair them than to try all between.
    if wanted.length() <= a.rows.len() * b.rows.len() {
        return (wanted.first..=wanted.last).collect();
    }
    let pairs = a
        .rows
        .iter()
        .flat_map(|a| b.rows.iter().map(move |b| a.number + b.number));
    let mut reached: Vec<_> = pairs.filter(|&row| wanted.contains(row)).collect();
    reached.sort_unstable();
    reached.dedup();
    reached
}

#[test]
fn bits_mark_the_pixels_that_get_a_share() {
    let stop = Stop::new();
    let pixel = 0.3;
    let Ok(mut terms) = super::terms::list([0.5, 2.0], pixel, &stop) else {
        panic!("refused")
    };
    for member in terms.iter_mut().flatten() {
        member.at = member.at.map(|part| part / pixel);
    }
    // The whole set, and a view that cuts through it.
    for (size, origin) in [([90, 90], [45.2, 44.7]), ([13, 9], [-3.0, 1.5])] {
        let picture = Picture { size, stop: &stop };
        let plan = SumPlan::new(&terms, origin, 8.0, &picture);
        let Ok(Some(cloud)) = plan.add_shares(f64::MAX) else {
            panic!("the shares were refused")
        };
        let Ok(is_hit) = plan.add_bits() else {
            panic!("the bits were refused")
        };
        assert!(is_hit.contains(&true) && is_hit.contains(&false));
        let shares = plan.gather(&cloud).unwrap();
        let has_share: Vec<_> = shares.iter().map(|&share| share > 0.0).collect();
        assert_eq!(is_hit, has_share);
    }
}
