//! Finds the ranks that `equalize` needs, from a grid of pixels over the whole view. So every area and shard agrees.

use rayon::prelude::*;

use super::{
    program::{Engine, PictureProgram},
    scene::Scene,
    tiles::{Pixels, sparse_grid},
};
use crate::{
    Error,
    diagnostic::{Span, error},
    ir::{CountedLoops, Reporting, Site},
    limits::Monitor,
    routine::Ranks,
};

/// With this many, a share is good to about 0.2%, which is too little to flicker in an animation.
const SIDE: u32 = 256;
const MAX_CALLS: usize = 16;

impl Scene {
    /// Builds the picture's program. Each call is measured in turn, since its argument may come from an earlier one.
    pub fn measure(&mut self, monitor: Monitor) -> Result<PictureProgram, Error> {
        loop {
            let program = self.build_picture(monitor)?;
            let Some((site, span)) = self.unmeasured(&program)? else {
                return Ok(program);
            };
            let ranks = Ranks::new(self.arguments(&program, site, SIDE, monitor)?);
            self.ranks.push((span, ranks.into()));
        }
    }

    /// Builds the picture's program without running a pixel, so each `equalize` gets ranks that are made up.
    pub fn build_unmeasured(&mut self, monitor: Monitor) -> Result<PictureProgram, Error> {
        loop {
            let program = self.build_picture(monitor)?;
            let Some((_, span)) = self.unmeasured(&program)? else {
                return Ok(program);
            };
            self.ranks.push((span, Ranks::new(vec![0.0, 1.0]).into()));
        }
    }

    /// Returns the first call that has no ranks yet, if any, and its arguments on a grid with this `side`.
    ///
    /// The limits are raised for that, and only then.
    #[cfg(feature = "files")]
    pub fn measure_next(
        &mut self,
        side: u32,
        monitor: Monitor,
    ) -> Result<Option<(Span, Vec<f64>)>, Error> {
        let first = self.build_in_doubles(&[], Reporting::Nothing, monitor.stop)?;
        if !first
            .sites
            .iter()
            .any(|site| matches!(site, Site::Measure(_)))
        {
            return Ok(None);
        }
        self.raise_limits(monitor)?;
        let program = self.build_picture(monitor)?;
        self.unmeasured(&program)?
            .map(|(site, span)| Ok((span, self.arguments(&program, site, side, monitor)?)))
            .transpose()
    }

    fn build_picture(&self, monitor: Monitor) -> Result<PictureProgram, Error> {
        // The warnings read the main loop's iterations, and at depth a second program for that would take long to build.
        if self.viewport.is_deep() {
            self.build_counting(CountedLoops::Main, monitor.stop)
        } else {
            self.build(&[], Reporting::Nothing, monitor.stop)
        }
    }

    /// Returns the site and the place of a program's first call that has no ranks yet.
    fn unmeasured(&self, program: &PictureProgram) -> Result<Option<(usize, Span)>, Error> {
        let call = |(site, known): (usize, &Site)| {
            if let Site::Measure(span) = known {
                Some((site, *span))
            } else {
                None
            }
        };
        match program.sites().iter().enumerate().find_map(call) {
            Some((_, span)) if self.ranks.len() == MAX_CALLS => {
                let message = format!(
                    "a formula can have {MAX_CALLS} calls of `equalize`, since each takes a run of its own"
                );
                Err(self.formula.0.sources.explain(error(span, message)))
            }
            found => Ok(found),
        }
    }

    /// Returns each pixel's argument, or NaN for a pixel that does not reach the site.
    fn arguments(
        &self,
        program: &PictureProgram,
        wanted: usize,
        side: u32,
        monitor: Monitor,
    ) -> Result<Vec<f64>, Error> {
        let pixels = sparse_grid(self.grid.view, side);
        let mut values = vec![f64::NAN; pixels.len()];
        let tiles = pixels
            .par_chunks(program.lanes())
            .zip(values.par_chunks_mut(program.lanes()));
        tiles.try_for_each_init(
            || Engine::new(program, self.grid, monitor),
            |engine, (pixels, values)| {
                engine.run(
                    Pixels::List(pixels),
                    [0.0; 2],
                    &mut |site, lane, recorded| {
                        values[lane] = if site == wanted {
                            recorded[0]
                        } else {
                            values[lane]
                        };
                        Ok(())
                    },
                )
            },
        )?;
        Ok(values)
    }
}
