//! Finds out why a `plot` has added nothing to the picture.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::{
    histogram::Plots,
    layout::{UNITS_PER_WEIGHT, units},
};
use crate::diagnostic::{Problem, Span, warning};

/// What is known of the points of one `plot` that have landed in the picture.
///
/// All threads note their points here. Once one point has added something there is nothing to explain, and they stop
/// looking. Until then they look at every point, so the verdict is the same on any threads.
#[derive(Default)]
pub struct Landings {
    has_added: AtomicBool,
    has_landed: AtomicBool,
    has_nan_weight: AtomicBool,
    /// The bits of the largest magnitude among the weights that rounded to 0. Such bits sort as their numbers do.
    largest_lost_weight: AtomicU64,
}

impl Landings {
    /// Notes the points of one run.
    #[inline]
    pub fn note(&self, plots: Plots) {
        if !self.has_added.load(Relaxed) {
            self.note_each(plots);
        }
    }

    #[cold]
    fn note_each(&self, plots: Plots) {
        let mut has_landed = false;
        let mut has_nan_weight = false;
        let mut largest = 0.0_f64;
        for lane in (0..plots.count).filter(|&lane| plots.bins.get(lane) >= 0.0) {
            let weight = plots.weights.get(lane);
            if units(weight) > 0 {
                self.has_added.store(true, Relaxed);
                return;
            }
            has_landed = true;
            has_nan_weight |= weight.is_nan();
            largest = largest.max(weight.abs());
        }
        if has_landed {
            self.has_landed.store(true, Relaxed);
            self.has_nan_weight.fetch_or(has_nan_weight, Relaxed);
            self.largest_lost_weight
                .fetch_max(largest.to_bits(), Relaxed);
        }
    }

    /// Whether a point has landed with a weight that counts.
    pub fn has_added(&self) -> bool {
        self.has_added.load(Relaxed)
    }

    /// Returns a warning for the `plot` at `span`, if its points land in the picture but none has a weight that counts.
    ///
    /// A weight of exactly 0 is how a formula turns one `plot` off, so that is reported only of a blank picture.
    pub fn warning(&self, span: Span, is_picture_blank: bool) -> Option<Problem> {
        if self.has_added() || !self.has_landed.load(Relaxed) {
            return None;
        }
        let largest = f64::from_bits(self.largest_lost_weight.load(Relaxed));
        if largest > 0.0 {
            let problem = warning(span, "this adds nothing, because all its weights round to 0")
                .hint(format!(
                    "weights are rounded to multiples of 1/{UNITS_PER_WEIGHT}, and the largest here is {largest:.1e}"
                ))
                .hint("plot larger weights, and divide `hits()` instead");
            Some(problem)
        } else if self.has_nan_weight.load(Relaxed) {
            Some(warning(
                span,
                "this adds nothing, because its weights are NaN",
            ))
        } else {
            is_picture_blank
                .then(|| warning(span, "this adds nothing, because its weights are all 0"))
        }
    }
}
