//! Finds the ranks that `equalize` needs, and with them builds the picture's program.
//!
//! A call that has no ranks yet is compiled to report its argument. That program runs on a grid of pixels over the whole
//! view, so every area and shard agrees, and is then built again with the ranks. Calls are measured one at a time, since
//! the argument of one may come from another.

use rayon::prelude::*;

use super::{
    engine::Engine,
    program::{PictureProgram, Stage},
    scene::Scene,
    tiles::{CENTER, Pixel, Pixels, sparse_grid},
};
use crate::{
    diagnostic::{Error, Span, error},
    ir::{CountedLoops, Reporting, Site},
    limits::Monitor,
    routine::Ranks,
    types::LayerId,
};

/// With a grid of this side, a share is good to about 0.2%, which is too little to flicker in an animation.
const GRID_SIDE: u32 = 256;
/// The most calls in a layer, each of which costs a compilation and a run of the grid.
const MAX_CALLS: usize = 16;

/// A call of `equalize`. Layers that share it by way of a function have ranks of their own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RankedCall {
    pub layer: LayerId,
    pub span: Span,
}

impl Scene {
    /// Measures every call of `equalize` that a layer needs, and returns the program for that layer's picture.
    pub fn measure(&mut self, layer: LayerId, monitor: Monitor) -> Result<PictureProgram, Error> {
        loop {
            let program = self.cached(self.build_picture(layer, monitor)?);
            let Some(call) = self.first_unranked(&program)? else {
                return Ok(program);
            };
            let arguments = self.arguments_of(call, program, GRID_SIDE, monitor)?;
            self.rank(call, arguments);
        }
    }

    /// Builds a layer's program without running a pixel, so each `equalize` gets ranks that are made up.
    pub fn build_unmeasured(
        &mut self,
        layer: LayerId,
        monitor: Monitor,
    ) -> Result<PictureProgram, Error> {
        loop {
            let program = self.build_picture(layer, monitor)?;
            let Some(call) = self.first_unranked(&program)? else {
                return Ok(program);
            };
            self.rank(call, vec![0.0, 1.0]);
        }
    }

    fn rank(&mut self, call: RankedCall, arguments: Vec<f64>) {
        let of_layer = self.ranks.entry(call.layer).or_default();
        of_layer.push((call.span, Ranks::new(arguments).into()));
    }

    /// Returns the whole picture's first call that has no ranks yet, if any, and its arguments on a grid with this `side`.
    ///
    /// If there is such a call, the limits are raised first.
    #[cfg(feature = "files")]
    pub fn measure_next(
        &mut self,
        side: u32,
        monitor: Monitor,
    ) -> Result<Option<(RankedCall, Vec<f64>)>, Error> {
        // Raising the limits is slow, and a program in doubles tells quickly whether it is needed.
        let formula = self.checked().formula();
        let quick = self.build_in_doubles(formula, &[], Reporting::Nothing, monitor.stop)?;
        if self.first_unranked(&quick)?.is_none() {
            return Ok(None);
        }
        self.raise_limits(formula, monitor)?;
        let program = self.cached(self.build_picture(formula, monitor)?);
        let Some(call) = self.first_unranked(&program)? else {
            return Ok(None);
        };
        Ok(Some((
            call,
            self.arguments_of(call, program, side, monitor)?,
        )))
    }

    fn build_picture(&self, layer: LayerId, monitor: Monitor) -> Result<PictureProgram, Error> {
        // The warnings read the main loop's iterations, and at depth a second program for that would take long to build.
        if self.viewport.is_deep() {
            self.build_counting(layer, CountedLoops::Main, monitor.stop)
        } else {
            self.build(layer, &[], Reporting::Nothing, monitor.stop)
        }
    }

    fn first_unranked(&self, program: &PictureProgram) -> Result<Option<RankedCall>, Error> {
        for Stage { layer, program, .. } in program.stages() {
            for site in program.sites() {
                let Site::Measure(span) = *site else {
                    continue;
                };
                if self.ranks.get(layer).map_or(0, Vec::len) == MAX_CALLS {
                    let message = format!(
                        "a formula can have {MAX_CALLS} calls of `equalize`, since each takes a run of its own"
                    );
                    return Err(self.error(error(span, message)));
                }
                return Ok(Some(RankedCall {
                    layer: *layer,
                    span,
                }));
            }
        }
        Ok(None)
    }

    /// Returns a call's last argument at each pixel of a grid, or NaN for a pixel that does not reach it.
    fn arguments_of(
        &self,
        call: RankedCall,
        program: PictureProgram,
        side: u32,
        monitor: Monitor,
    ) -> Result<Vec<f64>, Error> {
        // The earlier layers have all been measured, so no other stage reports this place.
        let program = &program.up_to(call.layer);
        let pixels = sparse_grid(self.grid.view, side);
        let mut arguments = vec![f64::NAN; pixels.len()];
        let run_batch = |engine: &mut Engine, (pixels, arguments): (&[Pixel], &mut [f64])| {
            engine.run(Pixels::List(pixels), CENTER, &mut |site, lane, values| {
                if program.sites()[site] == Site::Measure(call.span) {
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
