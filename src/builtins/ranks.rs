//! How a picture's values are distributed, for `equalize`.

/// The most values that are kept apart. Between them, shares are interpolated.
const KNOTS: usize = 1024;

/// `Ranks` holds rising values, each with the share of the samples that are below it.
#[derive(Debug)]
pub struct Ranks(Vec<[f64; 2]>);

impl Ranks {
    pub fn new(mut samples: Vec<f64>) -> Self {
        samples.retain(|x| !x.is_nan());
        samples.sort_by(f64::total_cmp);
        let (mut knots, mut below, mut kept, stride) = (Vec::new(), 0, None, samples.len().div_ceil(KNOTS));
        for run in samples.chunk_by(|a, b| a == b) {
            let is_due = kept.is_none_or(|kept| below + run.len() > kept + stride)
                || below + run.len() == samples.len();
            if is_due && run[0].is_finite() {
                knots.push([run[0], below as f64 / samples.len() as f64]);
                kept = Some(below);
            }
            below += run.len();
        }
        Self(knots)
    }

    pub fn share_below(&self, x: f64) -> f64 {
        let next = self.0.partition_point(|&[value, _]| value < x);
        match (next.checked_sub(1).map(|last| self.0[last]), self.0.get(next)) {
            _ if x.is_nan() => x,
            (Some([low, from]), Some(&[high, to])) => {
                to - (to - from) * ((high / 2.0 - x / 2.0) / (high / 2.0 - low / 2.0)).min(1.0)
            }
            (Some(_), None) => 1.0,
            (None, Some(&[value, share])) if value == x => share,
            (None, _) => 0.0,
        }
    }
}
