//! Finds the ranks that `equalize` needs, from a grid of pixels over the whole view. So every area and shard agrees.

use rayon::prelude::*;

use super::{
    program::{Engine, PictureProgram},
    scene::Scene,
    tiles::{Pixels, sparse_grid},
};
use crate::{
    Error,
    builtins::{ranks::Ranks, variables::COUNT},
    check::tree::Slot,
    diagnostic::error,
    ir::{Reporting, Site},
    limits::Monitor,
};

/// With this many, a share is good to about 0.2%, which is too little to flicker in an animation.
const SIDE: u32 = 256;
const MAX_CALLS: usize = 16;

impl Scene {
    /// Builds the picture's program. Each call is measured in turn, since its argument may come from an earlier one.
    pub fn measure(&mut self, monitor: Monitor) -> Result<PictureProgram, Error> {
        // The warnings read `$count`, and at depth a second program for that would take long to build.
        let outputs: &[_] = if self.viewport.is_deep() { &[Slot(COUNT as u32)] } else { &[] };
        loop {
            let program = self.build(outputs, Reporting::Nothing, monitor.stop)?;
            let unmeasured = |(site, known): (usize, &Site)| {
                if let Site::Measure(span) = known { Some((site, *span)) } else { None }
            };
            let Some((site, span)) = program.sites().iter().enumerate().find_map(unmeasured) else {
                return Ok(program);
            };
            if self.ranks.len() == MAX_CALLS {
                let problem = error(
                    span,
                    format!(
                        "a formula can have {MAX_CALLS} calls of `equalize`, since each takes a run of its own"
                    ),
                );
                return Err(self.formula.0.sources.explain(problem));
            }
            let ranks = Ranks::new(self.arguments(&program, site, monitor)?);
            self.ranks.push((span, ranks.into()));
        }
    }

    /// Returns each pixel's argument, or NaN for a pixel that does not reach the site.
    fn arguments(
        &self,
        program: &PictureProgram,
        wanted: usize,
        monitor: Monitor,
    ) -> Result<Vec<f64>, Error> {
        let pixels = sparse_grid(self.grid.view, SIDE);
        let mut values = vec![f64::NAN; pixels.len()];
        let tiles = pixels.par_chunks(program.lanes()).zip(values.par_chunks_mut(program.lanes()));
        tiles.try_for_each_init(
            || Engine::new(program, self.grid, monitor),
            |engine, (pixels, values)| {
                engine.run(Pixels::List(pixels), [0.0; 2], &mut |site, lane, recorded| {
                    values[lane] = if site == wanted { recorded[0] } else { values[lane] };
                    Ok(())
                })
            },
        )?;
        Ok(values)
    }
}
