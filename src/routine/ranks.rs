//! How a picture's values are distributed, for `equalize`.

/// About the most knots that one picture gets. That is four for each level of an 8-bit colour.
const KNOTS: usize = 1024;

/// A piecewise linear map from a value to the share of the picture that is below it.
///
/// The renderer makes one for each `equalize` from a grid of sampled pixels, and then compiles the
/// formula again with it.
#[derive(Debug)]
pub struct Ranks {
    /// By strictly rising, finite value.
    knots: Vec<Knot>,
    /// The share of a value that is above all the knots.
    top: f64,
}

#[derive(Clone, Copy, Debug)]
struct Knot {
    value: f64,
    /// From 0 to 1.
    share: f64,
}

impl Ranks {
    /// Ranks the samples of one picture. NaNs do not count.
    pub fn new(mut samples: Vec<f64>) -> Self {
        samples.retain(|x| !x.is_nan());
        samples.sort_unstable_by(f64::total_cmp);

        // A run of equal samples becomes a knot if it is the first or the last, or if skipping it
        // would leave more than `stride` samples between two knots.
        let stride = samples.len().div_ceil(KNOTS);
        let mut knots = Vec::new();
        let mut below = 0;
        let mut below_last_knot = None;
        for run in samples.chunk_by(|a, b| a == b) {
            let end = below + run.len();
            let is_due =
                end == samples.len() || below_last_knot.is_none_or(|last| end > last + stride);
            if is_due && run[0].is_finite() {
                knots.push(Knot {
                    value: run[0],
                    share: below as f64 / samples.len() as f64,
                });
                below_last_knot = Some(below);
            }
            below = end;
        }
        Self { knots, top: 1.0 }
    }

    /// Returns the share of the picture that is below `x`. NaN stays NaN.
    pub fn share_below(&self, x: f64) -> f64 {
        if x.is_nan() {
            return x;
        }
        let next = self.knots.partition_point(|knot| knot.value < x);
        match (self.knots[..next].last(), self.knots.get(next)) {
            (Some(low), Some(high)) => {
                // Halving keeps the differences from overflowing.
                let from_high = (high.value / 2.0 - x / 2.0) / (high.value / 2.0 - low.value / 2.0);
                high.share - (high.share - low.share) * from_high.min(1.0)
            }
            (Some(_), None) => self.top,
            (None, Some(first)) if first.value == x => first.share,
            (None, _) => 0.0,
        }
    }
}

#[cfg(feature = "files")]
impl Ranks {
    /// Makes one map for every view of a zoom, from the samples of each, so that a value keeps its
    /// colour from frame to frame.
    ///
    /// A zoom passes through far more values than one view has. If the share rose from 0 to 1 over
    /// all of them, each view would be nearly flat. So it moves by about 1 over the values of any
    /// one view, as a triangle wave: up to 1, down to 0, and up again.
    pub fn of_series(samples: Vec<Vec<f64>>) -> Self {
        let views: Vec<_> = samples
            .into_iter()
            .map(Self::new)
            .filter(|view| view.knots.len() > 1)
            .collect();
        let mut values: Vec<_> = views.iter().flat_map(Self::thinned_values).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();

        // Views overlap, so the plain sum of their shares rises by more than 1 across each. A second
        // sum weighs each view down by that much.
        let plain = sum_of_shares(&views, &vec![1.0; views.len()], &values);
        let weights: Vec<_> = views
            .iter()
            .map(|view| view.weight(&values, &plain))
            .collect();
        let sums = sum_of_shares(&views, &weights, &values);

        let knot = |(value, sum): (f64, f64)| Knot {
            value,
            share: 1.0 - (sum % 2.0 - 1.0).abs(),
        };
        let knots: Vec<_> = values.into_iter().zip(sums).map(knot).collect();
        let top = knots.last().map_or(0.0, |knot| knot.share);
        Self { knots, top }
    }

    /// Returns some of the knots' values, evenly spread, with the least and the greatest.
    fn thinned_values(&self) -> impl Iterator<Item = f64> {
        /// A zoom has many views, and its neighbours fill the gaps that one leaves.
        const KNOTS_OF_VIEW: usize = 48;
        let stride = self.knots.len().div_ceil(KNOTS_OF_VIEW);
        let from_top = self.knots.iter().rev().step_by(stride);
        from_top.chain(&self.knots[..1]).map(|knot| knot.value)
    }

    /// Returns the rise of this view's own share as a part of that of `sums`, which has the sum of
    /// all views' shares at each of `values`. It is at most 1.
    fn weight(&self, values: &[f64], sums: &[f64]) -> f64 {
        /// The share of the view at either end that is left out, since a few outlying pixels may
        /// reach far into the values of other views.
        const TAIL: f64 = 0.05;
        let sum_at = |share: f64| {
            let knot = self.knots.partition_point(|knot| knot.share < share);
            let knot = self.knots[knot.min(self.knots.len() - 1)];
            sums[position(values, knot.value)]
        };
        let own_rise = 1.0 - 2.0 * TAIL;
        own_rise / (sum_at(1.0 - TAIL) - sum_at(TAIL)).max(own_rise)
    }
}

/// Returns the weighted sum of the views' shares at each of the rising `values`.
#[cfg(feature = "files")]
fn sum_of_shares(views: &[Ranks], weights: &[f64], values: &[f64]) -> Vec<f64> {
    // A view's share is level outside its own knots. So it is quicker to add up the rises from each
    // value to the next, and then accumulate those.
    let mut sums = vec![0.0; values.len()];
    for (view, weight) in views.iter().zip(weights) {
        let first = position(values, view.knots[0].value);
        let last = position(values, view.knots[view.knots.len() - 1].value);
        for k in first + 1..=last {
            sums[k] += weight * (view.share_below(values[k]) - view.share_below(values[k - 1]));
        }
    }
    for k in 1..sums.len() {
        sums[k] += sums[k - 1];
    }
    sums
}

/// Returns the position of the first of the rising `values` that is at least `x`.
#[cfg(feature = "files")]
fn position(values: &[f64], x: f64) -> usize {
    values.partition_point(|&value| value < x)
}
