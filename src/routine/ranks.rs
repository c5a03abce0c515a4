//! How a picture's values are distributed, for `equalize`.

/// The most values that are kept apart. Between them, shares are interpolated.
const KNOTS: usize = 1024;

/// `Ranks` holds rising values, each with the share of the samples that are below it.
#[derive(Debug)]
pub struct Ranks {
    knots: Vec<[f64; 2]>,
    /// This is the share of a value above all the knots.
    top: f64,
}

impl Ranks {
    pub fn new(mut samples: Vec<f64>) -> Self {
        samples.retain(|x| !x.is_nan());
        samples.sort_by(f64::total_cmp);
        let (mut knots, mut below, mut kept, stride) =
            (Vec::new(), 0, None, samples.len().div_ceil(KNOTS));
        for run in samples.chunk_by(|a, b| a == b) {
            let is_due = kept.is_none_or(|kept| below + run.len() > kept + stride)
                || below + run.len() == samples.len();
            if is_due && run[0].is_finite() {
                knots.push([run[0], below as f64 / samples.len() as f64]);
                kept = Some(below);
            }
            below += run.len();
        }
        Self { knots, top: 1.0 }
    }

    /// Makes ranks that suit every view of a zoom, from the samples of each.
    ///
    /// The share changes by about 1 over the values of any one view, and turns back whenever it reaches 0 or 1.
    #[cfg(feature = "files")]
    pub fn of_series(samples: Vec<Vec<f64>>) -> Self {
        /// So many of each view's values become knots.
        const KNOTS_OF_VIEW: usize = 48;
        /// This share of a view's values at either end does not count towards its range.
        const TAIL: f64 = 0.05;
        let views: Vec<_> = samples
            .into_iter()
            .map(Self::new)
            .filter(|view| view.knots.len() > 1)
            .collect();
        let thinned = |view: &'_ Self| {
            view.knots
                .iter()
                .rev()
                .step_by(view.knots.len().div_ceil(KNOTS_OF_VIEW))
                .chain(&view.knots[..1])
                .map(|knot| knot[0])
                .collect::<Vec<_>>()
        };
        let mut values: Vec<_> = views.iter().flat_map(thinned).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let index = |x: f64| values.partition_point(|&value| value < x);

        // This sums the views' shares at each value, with a weight for each view.
        let total = |weights: &[f64]| {
            let mut rises = vec![0.0; values.len()];
            for (view, weight) in views.iter().zip(weights) {
                for k in index(view.knots[0][0]) + 1..=index(view.knots[view.knots.len() - 1][0]) {
                    rises[k] +=
                        weight * (view.share_below(values[k]) - view.share_below(values[k - 1]));
                }
            }
            (1..rises.len()).for_each(|k| rises[k] += rises[k - 1]);
            rises
        };
        // A view that shares its values with many others counts for less, so that together they rise by 1.
        let plain = total(&vec![1.0; views.len()]);
        let weight = |view: &Self| {
            let at = |share: f64| {
                view.knots[view
                    .knots
                    .partition_point(|knot| knot[1] < share)
                    .min(view.knots.len() - 1)][0]
            };
            (1.0 - 2.0 * TAIL)
                / (plain[index(at(1.0 - TAIL))] - plain[index(at(TAIL))]).max(1.0 - 2.0 * TAIL)
        };
        let folded = |sum: f64| 1.0 - (sum % 2.0 - 1.0).abs();
        let sums = total(&views.iter().map(weight).collect::<Vec<_>>());
        let knots: Vec<_> = values
            .iter()
            .zip(sums)
            .map(|(&value, sum)| [value, folded(sum)])
            .collect();
        Self {
            top: knots.last().map_or(0.0, |knot| knot[1]),
            knots,
        }
    }

    pub fn share_below(&self, x: f64) -> f64 {
        let next = self.knots.partition_point(|&[value, _]| value < x);
        match (
            next.checked_sub(1).map(|last| self.knots[last]),
            self.knots.get(next),
        ) {
            _ if x.is_nan() => x,
            (Some([low, from]), Some(&[high, to])) => {
                to - (to - from) * ((high / 2.0 - x / 2.0) / (high / 2.0 - low / 2.0)).min(1.0)
            }
            (Some(_), None) => self.top,
            (None, Some(&[value, share])) if value == x => share,
            (None, _) => 0.0,
        }
    }
}
