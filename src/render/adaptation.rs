//! Fixes `$depth` and `equalize` for a series of views, so that a point has one colour in all of them.
//!
//! Both normally follow the view. But a resampled zoom blends neighbouring keyframes, which must then agree.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    options::{Adaptation, MeasuredRanks, RenderOptions},
    scene::Scene,
};
use crate::{diagnostic::Error, formula::Formula, routine::Ranks, view::Viewport};

/// The side of the grid of pixels that each view is measured on. It is coarse, since there are many views and they
/// overlap.
const GRID_SIDE: u32 = 40;

impl Adaptation {
    /// Measures the views of a zoom. `options` gives all but the view.
    pub fn new(
        formula: &Formula,
        views: &[Viewport],
        options: &RenderOptions,
    ) -> Result<Self, Error> {
        let depth = views
            .iter()
            .map(|view| view.depth_below(formula.viewport()))
            .fold(f64::NEG_INFINITY, f64::max);
        let formula = formula.at_depth(depth, &options.stop)?;
        let mut adaptation = Self {
            depth,
            ranks: MeasuredRanks::new(),
        };

        // Neighbouring views share their reference orbits, so each thread takes a run of them.
        let views_per_thread = views.len().div_ceil(rayon::current_num_threads());

        // Each round ranks one call of `equalize`, whose result may be the argument of the next.
        loop {
            let measure = |view: &Viewport| {
                let mut scene = Scene::new(formula.clone(), view.clone(), options)?;
                scene.ranks.clone_from(&adaptation.ranks);
                scene.measure_next(GRID_SIDE, options.monitor())
            };
            let measured: Vec<_> = views
                .par_iter()
                .with_min_len(views_per_thread)
                .map(measure)
                .collect::<Result<_, _>>()?;

            // A view may have optimised a call away, and so have measured a later one.
            let Some(first_call) = measured.iter().flatten().map(|(call, _)| *call).min() else {
                return Ok(adaptation);
            };
            let arguments = measured
                .into_iter()
                .flatten()
                .filter(|(call, _)| *call == first_call)
                .map(|(_, arguments)| arguments);
            let ranks = Ranks::of_series(arguments.collect());
            let of_layer = adaptation.ranks.entry(first_call.layer).or_default();
            of_layer.push((first_call.span, Arc::new(ranks)));
        }
    }
}
