//! Finds the ranks that `equalize` needs, and with them builds the picture's program.
//!
//! A call that has no ranks yet is compiled to report its argument. That program runs on a grid of pixels over the whole
//! view, so every area and shard agrees, and is then built again with the ranks. Calls are measured one at a time, since
//! the argument of one may come from another.

use rayon::prelude::*;

use super::{
    program::{Engine, PictureProgram},
    scene::Scene,
    tiles::{CENTER, Pixel, Pixels, sparse_grid},
};
use crate::{
    diagnostic::{Error, Span, error},
    ir::{CountedLoops, Reporting, Site},
    limits::Monitor,
    routine::Ranks,
};

/// With a grid of this side, a share is good to about 0.2%, which is too little to flicker in an animation.
const GRID_SIDE: u32 = 256;
/// The most calls in a formula, each of which costs a compilation and a run of the grid.
const MAX_CALLS: usize = 16;

/// A call of `equalize` that has no ranks yet.
#[derive(Clone, Copy)]
struct UnrankedCall {
    /// The index of the site that reports its argument.
    site: usize,
    span: Span,
}

impl Scene {
    /// Measures every call of `equalize`, and returns the picture's program.
    pub fn measure(&mut self, monitor: Monitor) -> Result<PictureProgram, Error> {
        loop {
            let program = self.cached(self.build_picture(monitor)?);
            let Some(call) = self.first_unranked(&program)? else {
                return Ok(program);
            };
            let arguments = self.arguments_of(call, &program, GRID_SIDE, monitor)?;
            self.ranks.push((call.span, Ranks::new(arguments).into()));
        }
    }

    /// Builds the picture's program without running a pixel, so each `equalize` gets ranks that are made up.
    pub fn build_unmeasured(&mut self, monitor: Monitor) -> Result<PictureProgram, Error> {
        loop {
            let program = self.build_picture(monitor)?;
            let Some(call) = self.first_unranked(&program)? else {
                return Ok(program);
            };
            self.ranks
                .push((call.span, Ranks::new(vec![0.0, 1.0]).into()));
        }
    }

    /// Returns the place of the first call that has no ranks yet, if any, and its arguments on a grid with this `side`.
    ///
    /// If there is such a call, the limits are raised first.
    #[cfg(feature = "files")]
    pub fn measure_next(
        &mut self,
        side: u32,
        monitor: Monitor,
    ) -> Result<Option<(Span, Vec<f64>)>, Error> {
        // Raising the limits is slow, and a program in doubles tells quickly whether it is needed.
        let quick = self.build_in_doubles(&[], Reporting::Nothing, monitor.stop)?;
        if !quick
            .sites
            .iter()
            .any(|site| matches!(site, Site::Measure(_)))
        {
            return Ok(None);
        }
        self.raise_limits(monitor)?;
        let program = self.cached(self.build_picture(monitor)?);
        let Some(call) = self.first_unranked(&program)? else {
            return Ok(None);
        };
        Ok(Some((
            call.span,
            self.arguments_of(call, &program, side, monitor)?,
        )))
    }

    fn build_picture(&self, monitor: Monitor) -> Result<PictureProgram, Error> {
        // The warnings read the main loop's iterations, and at depth a second program for that would take long to build.
        if self.viewport.is_deep() {
            self.build_counting(CountedLoops::Main, monitor.stop)
        } else {
            self.build(&[], Reporting::Nothing, monitor.stop)
        }
    }

    fn first_unranked(&self, program: &PictureProgram) -> Result<Option<UnrankedCall>, Error> {
        for (site, kind) in program.sites().iter().enumerate() {
            let Site::Measure(span) = *kind else {
                continue;
            };
            if self.ranks.len() == MAX_CALLS {
                let message = format!(
                    "a formula can have {MAX_CALLS} calls of `equalize`, since each takes a run of its own"
                );
                return Err(self.error(error(span, message)));
            }
            return Ok(Some(UnrankedCall { site, span }));
        }
        Ok(None)
    }

    /// Returns a call's last argument at each pixel of a grid, or NaN for a pixel that does not reach it.
    fn arguments_of(
        &self,
        call: UnrankedCall,
        program: &PictureProgram,
        side: u32,
        monitor: Monitor,
    ) -> Result<Vec<f64>, Error> {
        let pixels = sparse_grid(self.grid.view, side);
        let mut arguments = vec![f64::NAN; pixels.len()];
        let run_batch = |engine: &mut Engine, (pixels, arguments): (&[Pixel], &mut [f64])| {
            engine.run(Pixels::List(pixels), CENTER, &mut |site, lane, values| {
                if site == call.site {
                    arguments[lane] = values[0];
                }
                Ok(())
            })
        };
        pixels
            .par_chunks(program.lanes())
            .zip(arguments.par_chunks_mut(program.lanes()))
            .try_for_each_init(|| Engine::new(program, self.grid, monitor), run_batch)?;
        Ok(arguments)
    }
}
