//! From pixels to points, in doubles.

use num_complex::Complex64;

use super::{Decimal, View, Viewport};
use crate::math::{turn::Turn, wide::Wide};

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub view: View,
    /// The turn is about the middle of `view`. Without one, a pixel's real part depends only on its column.
    pub turn: Option<Turn>,
}

impl Grid {
    pub fn of(viewport: &Viewport) -> Self {
        let (view, [across, up]) = (viewport.view(), viewport.wide_spans());
        Self {
            view,
            turn: Turn::new(
                viewport.rotation(),
                viewport.skew(),
                (across * up).mantissa() < 0.0,
            ),
        }
    }

    /// Works like [`View::point`].
    pub fn point(&self, column: f64, row: f64) -> Complex64 {
        if self.turn.is_none() {
            return self.view.point(column, row);
        }
        self.view.center() + self.offset(self.view.spans(), column, row)
    }

    /// Returns the same for a viewport whose edges doubles cannot tell apart.
    pub fn deep_point(viewport: &Viewport, column: f64, row: f64) -> Complex64 {
        let [re, im] = viewport.center().each_ref().map(Decimal::to_f64);
        Complex64::new(re, im)
            + Self::of(viewport).offset(viewport.wide_spans().map(Wide::to_f64), column, row)
    }

    /// Returns a point's offset from the middle.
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
        let (center, offset) = (self.view.center(), point - self.view.center());
        let upright = self
            .turn
            .map(|turn| turn.inverse().apply([offset.re, offset.im]));
        self.view
            .position(upright.map_or(point, |[re, im]| center + Complex64::new(re, im)))
    }
}
