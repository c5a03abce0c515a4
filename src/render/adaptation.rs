//! Fixes what follows the view, `$depth` and `equalize`, for a series of views, so that a point has one colour in all.

use std::sync::Arc;

use rayon::prelude::*;

use super::{
    options::{Adaptation, RenderOptions},
    scene::Scene,
};
use crate::{Error, Formula, Viewport, routine::Ranks};

/// Each view is measured on a grid with this many pixels a side.
const SIDE: u32 = 40;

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
        let (formula, monitor) = (formula.at_depth(depth, &options.stop)?, options.monitor());
        let mut this = Self {
            depth,
            ranks: Vec::new(),
        };
        // Neighbouring views share their references, so each thread takes a run of them.
        let run = views.len().div_ceil(rayon::current_num_threads());
        loop {
            let measure = |view: &Viewport| {
                let mut scene = Scene::new(formula.clone(), view.clone(), options)?;
                scene.ranks.clone_from(&this.ranks);
                scene.measure_next(SIDE, monitor)
            };
            let measured: Vec<_> = views
                .par_iter()
                .with_min_len(run)
                .map(measure)
                .collect::<Result<_, _>>()?;
            let Some(span) = measured.iter().flatten().map(|(span, _)| *span).min() else {
                return Ok(this);
            };
            let samples = measured
                .into_iter()
                .flatten()
                .filter(|(own, _)| *own == span)
                .map(|(_, samples)| samples);
            this.ranks
                .push((span, Arc::new(Ranks::of_series(samples.collect()))));
        }
    }
}
