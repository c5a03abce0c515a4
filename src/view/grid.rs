//! From pixels to points, in doubles.

use num_complex::Complex64;

use super::{decimal::Decimal, edges::View, viewport::Viewport};
use crate::math::{turn::Turn, wide::Wide};

/// A viewport as the renderer needs it: in doubles, and cheap to copy.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    /// The region before it is turned.
    pub view: View,
    /// The rotation and skew about the middle of `view`. Without one, a pixel's real part depends only on its column.
    pub turn: Option<Turn>,
}

impl Grid {
    pub fn of(viewport: &Viewport) -> Self {
        Self {
            view: viewport.view(),
            turn: viewport.turn(),
        }
    }

    /// Returns the point at a column and a row, which may be fractions.
    pub fn point(&self, column: f64, row: f64) -> Complex64 {
        if self.turn.is_none() {
            return self.view.point(column, row);
        }
        self.view.center() + self.offset(self.view.spans(), column, row)
    }

    /// Returns the nearest point in doubles for a viewport whose edges they cannot tell apart.
    pub fn deep_point(viewport: &Viewport, column: f64, row: f64) -> Complex64 {
        let [re, im] = viewport.center().each_ref().map(Decimal::to_f64);
        let spans = viewport.wide_spans().map(Wide::to_f64);
        Complex64::new(re, im) + Self::of(viewport).offset(spans, column, row)
    }

    /// Returns a pixel's offset from the middle of a region with these spans.
    fn offset(&self, [across, up]: [f64; 2], column: f64, row: f64) -> Complex64 {
        let [columns, rows] = self.view.steps();
        let upright = [
            (column - columns / 2.0) * across / columns,
            (rows / 2.0 - row) * up / rows,
        ];
        let [re, im] = self.turn.map_or(upright, |turn| turn.apply(upright));
        Complex64::new(re, im)
    }

    /// Returns the column and row, in fractions, of a point.
    pub fn position(&self, point: Complex64) -> [f64; 2] {
        let Some(turn) = self.turn else {
            return self.view.position(point);
        };
        let center = self.view.center();
        let offset = point - center;
        let [re, im] = turn.inverse().apply([offset.re, offset.im]);
        self.view.position(center + Complex64::new(re, im))
    }
}
