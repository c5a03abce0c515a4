//! The few pixels that are run to judge a picture as a whole.
//!
//! They depend only on the view, so every area and shard comes to the same verdict.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    renderer::Renderer,
    tiles::{Pixel, spread},
};
use crate::{
    diagnostic::Error,
    ir::{Site, output},
    prepare::endless_loop,
};

const GRID_SIDE: u32 = 8;
/// The number of probes, which any program runs at once.
pub const PROBES: usize = (GRID_SIDE * GRID_SIDE) as usize;

impl Renderer<'_> {
    /// Returns an even grid of [`PROBES`] pixels, row by row. In a tiny picture, some are the same.
    pub(super) fn probes(&self) -> Vec<Pixel> {
        let view = self.view();
        let row_of = move |row| spread(GRID_SIDE, view.width()).map(move |column| [column, row]);
        spread(GRID_SIDE, view.height()).flat_map(row_of).collect()
    }

    /// Fails if every probe uses up its budget. Such a loop is a mistake, and letting each pixel of the picture do the
    /// same would take hours.
    pub(super) fn probe_for_endless_loops(&self) -> Result<(), Error> {
        let sites = self.program.sites();
        let has_budget = sites.iter().any(|site| matches!(site, Site::Overrun(_)));
        if has_budget && !self.has_probed.load(Relaxed) {
            let overruns = self
                .engine(&self.program)
                .read_at(&self.probes(), output::OVERRUN)?;
            if !overruns.contains(&0.0)
                && let Some(problem) = endless_loop(sites, overruns[0], self.scene.limits())
            {
                return Err(self.scene.error(problem));
            }
        }
        self.has_probed.store(true, Relaxed);
        Ok(())
    }
}
