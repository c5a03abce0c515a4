//! Follows a segment through the grid of bins, after Amanatides and Woo.

use std::ops::Range;

/// A segment, as the position `start + share * step` for each share from 0 to 1. A bin is 1 wide.
pub struct Segment {
    /// Along the rows, and down the columns.
    axes: [Axis; 2],
    /// The shares that are within the grid. It is never empty.
    inside: Range<f64>,
}

/// One coordinate of a segment.
#[derive(Clone, Copy)]
struct Axis {
    start: f64,
    step: f64,
    bins: f64,
}

impl Axis {
    fn at(self, share: f64) -> f64 {
        self.start + share * self.step
    }

    /// Returns the shares for which it is within the grid, whose edges count as inside.
    fn inside(self) -> Option<Range<f64>> {
        if self.step == 0.0 {
            return (0.0..=self.bins).contains(&self.start).then_some(0.0..1.0);
        }
        let [first, last] = [0.0, self.bins].map(|edge| (edge - self.start) / self.step);
        self.step
            .is_finite()
            .then(|| first.min(last)..first.max(last))
    }

    fn bin_at(self, share: f64) -> f64 {
        self.at(share).floor().clamp(0.0, self.bins - 1.0)
    }

    /// Returns the share at which it goes from this bin into another. That is infinite if it never does.
    fn leaves(self, bin: f64) -> f64 {
        let edge = if self.step > 0.0 { bin + 1.0 } else { bin };
        if self.step == 0.0 || edge == 0.0 || edge == self.bins {
            f64::INFINITY
        } else {
            (edge - self.start) / self.step
        }
    }
}

impl Segment {
    /// Clips a segment to a grid of so many columns and rows. `None` if it misses the grid, or an end is not finite.
    pub fn new([from, to]: [[f64; 2]; 2], size: [f64; 2]) -> Option<Self> {
        let axes = [0, 1].map(|k| Axis {
            start: from[k],
            step: to[k] - from[k],
            bins: size[k],
        });
        let across = axes[0].inside()?;
        let down = axes[1].inside()?;
        let inside = across.start.max(down.start).max(0.0)..across.end.min(down.end).min(1.0);
        (!inside.is_empty()).then_some(Self { axes, inside })
    }

    /// Passes on the number of each bin that it goes through, with the shares that lie there. Each range starts just
    /// where the last has ended.
    pub fn walk(&self, mut visit: impl FnMut(f64, Range<f64>)) {
        let Range { mut start, end } = self.inside;
        let mut place = self.axes.map(|axis| axis.bin_at(start));
        let mut exits = [0, 1].map(|k| self.axes[k].leaves(place[k]));

        // Each round moves one bin towards an edge of the grid, so the loop ends however the shares are rounded.
        loop {
            let next = usize::from(exits[1] < exits[0]);
            let exit = exits[next].clamp(start, end);
            visit(place[1] * self.axes[0].bins + place[0], start..exit);
            if exit == end {
                return;
            }
            start = exit;
            place[next] += self.axes[next].step.signum();
            exits[next] = self.axes[next].leaves(place[next]);
        }
    }
}
