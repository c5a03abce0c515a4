//! From pixels to points, in doubles.

use num_complex::Complex64;

use super::{View, Viewport};
use crate::math::turn::Turn;

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub view: View,
    /// About the middle of `view`. Without one, a pixel's real part depends only on its column.
    pub turn: Option<Turn>,
}

impl Grid {
    pub fn of(viewport: &Viewport) -> Self {
        let (view, [across, up]) = (viewport.view(), viewport.wide_spans());
        Self { view, turn: Turn::new(viewport.rotation(), viewport.skew(), (across * up).mantissa() < 0.0) }
    }

    /// As [`View::point`].
    pub fn point(&self, column: f64, row: f64) -> Complex64 {
        let Some(turn) = self.turn else { return self.view.point(column, row) };
        let ([across, up], [columns, rows]) = (self.view.spans(), self.view.steps());
        let [re, im] =
            turn.apply([(column - columns / 2.0) * across / columns, (rows / 2.0 - row) * up / rows]);
        self.view.center() + Complex64::new(re, im)
    }

    /// The column and row, in fractions, of a point.
    pub fn position(&self, point: Complex64) -> [f64; 2] {
        let (center, offset) = (self.view.center(), point - self.view.center());
        let upright = self.turn.map(|turn| turn.inverse().apply([offset.re, offset.im]));
        self.view.position(upright.map_or(point, |[re, im]| center + Complex64::new(re, im)))
    }
}
