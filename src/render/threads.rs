//! Has the threads take tiles in turn.

use std::sync::{
    Mutex,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use rayon::prelude::*;

use super::{
    Renderer,
    printing::Printout,
    tiles::{Tile, cut, tile_size},
    worker::Worker,
};
use crate::{Area, Error, ir::Site, lock::lock, prepare::Runnable};

/// A formula that prints is rendered in rounds of this many small tiles, so that little text has to wait
/// for its turn. The number is fixed so that the limit on that text is met alike at any thread count.
const PRINTING_ROUND: usize = 16;
const PRINTING_LANES: u32 = 64;

impl Renderer<'_> {
    pub(super) fn each_tile<'r, T: Send>(
        &'r self,
        program: &'r Runnable,
        area: Area,
        buffer: &mut [T],
        channels: usize,
        fill: impl Fn(&mut Worker<'r>, &mut Tile<T>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        self.check_area(area, buffer.len(), channels)?;
        if area.pixels() == 0 {
            return Ok(());
        }
        self.probe_for_endless_loops()?;
        let prints = self.options.on_print.is_some()
            && program.sites.iter().any(|site| matches!(site, Site::Print { .. }));
        let lanes = if prints { PRINTING_LANES } else { program.executable.lanes() as u32 };
        let size = tile_size(area, lanes, prints);
        let mut tiles = cut(area, size, buffer, channels).enumerate().peekable();
        let count = area.width.div_ceil(size[0]) as usize * area.height.div_ceil(size[1]) as usize;
        let mut workers: Vec<_> = (0..rayon::current_num_threads().min(count)).map(|_| None).collect();

        let (done, has_failed) = (AtomicU64::new(0), AtomicBool::new(false));
        while tiles.peek().is_some() {
            let queue = Mutex::new(tiles.by_ref().take(if prints { PRINTING_ROUND } else { usize::MAX }));
            let next = || lock(&queue).next().filter(|_| !has_failed.load(Relaxed));
            let (printouts, waiting) = (Mutex::new(Vec::new()), std::sync::Arc::new(AtomicUsize::new(0)));
            workers.par_iter_mut().with_max_len(1).try_for_each(|worker| {
                while let Some((index, mut tile)) = next() {
                    let worker = worker.get_or_insert_with(|| Worker::new(self, program));
                    worker.printout = prints
                        .then(|| Printout::new(waiting.clone(), self.formula.0.instance.limits.print_bytes));
                    fill(worker, &mut tile).inspect_err(|_| has_failed.store(true, Relaxed))?;
                    worker
                        .printout
                        .take()
                        .into_iter()
                        .for_each(|printout| lock(&printouts).push((index, printout)));
                    if let Some(report) = &self.options.on_progress {
                        report(
                            done.fetch_add(tile.area.pixels(), Relaxed) + tile.area.pixels(),
                            area.pixels(),
                        );
                    }
                }
                Ok::<(), Error>(())
            })?;
            if let Some(receive) = &self.options.on_print {
                let mut printouts = lock(&printouts);
                printouts.sort_by_key(|(index, _)| *index);
                printouts.iter().try_for_each(|(_, printout)| printout.send(&mut *lock(receive)))?;
            }
        }
        for (site, pixels) in workers.into_iter().flatten().flat_map(|worker| worker.tallies) {
            *lock(&self.tallies).entry(site).or_default() += pixels;
        }
        Ok(())
    }

    fn check_area(&self, area: Area, length: usize, channels: usize) -> Result<(), Error> {
        let (width, height) = (self.view().width(), self.view().height());
        let fits = |start: u32, size: u32, side: u32| start.checked_add(size).is_some_and(|end| end <= side);
        if !fits(area.column, area.width, width) || !fits(area.row, area.height, height) {
            return Err(Error::Invalid(format!(
                "{area:?} is not inside the picture of {width}x{height} pixels"
            )));
        }
        let needed = area.pixels().saturating_mul(channels as u64);
        if needed != length as u64 {
            return Err(Error::Invalid(format!(
                "the buffer holds {length} samples, but the area has {needed}"
            )));
        }
        Ok(())
    }
}
