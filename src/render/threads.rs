//! Has the threads take tiles in turn.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use bytemuck::Pod;
use rayon::prelude::*;

use super::{
    printing::{PRINTING_LANES, Printout},
    program::PictureProgram,
    renderer::Renderer,
    tiles::{Pixels, Tile, cut, tile_size},
    worker::Worker,
};
use crate::{Area, Error, ir::Site, lock::lock};

/// A formula that prints is rendered in rounds of this many small tiles, so that little text has to wait
/// for its turn. The number is fixed so that the limit on that text is met alike at any thread count.
const PRINTING_ROUND: usize = 16;

/// A `Fill` renders a tile.
type Fill<'f, 'r> = &'f (dyn Fn(&mut Worker<'r>, &mut Tile) -> Result<(), Error> + Sync);

/// A `TileScheduler` is one call's worth of rendering.
struct TileScheduler<'f, 'r, 'o> {
    renderer: &'r Renderer<'o>,
    program: &'r PictureProgram,
    fill: Fill<'f, 'r>,
    /// Each thread has a worker, which is made when it is first needed.
    workers: Vec<Option<Worker<'r>>>,
    prints: bool,
    done: AtomicU64,
    total: u64,
}

impl TileScheduler<'_, '_, '_> {
    /// Returns the pixels that are left over, which there are only if they are allowed.
    fn run<'t>(
        &mut self,
        tiles: &mut (dyn Iterator<Item = Tile<'t>> + Send),
        allows_stragglers: bool,
    ) -> Result<Vec<[u32; 2]>, Error> {
        let (renderer, mut tiles, has_failed) = (
            self.renderer,
            tiles.enumerate().peekable(),
            AtomicBool::new(false),
        );
        while tiles.peek().is_some() {
            let queue = Mutex::new(tiles.by_ref().take(if self.prints {
                PRINTING_ROUND
            } else {
                usize::MAX
            }));
            let next = || lock(&queue).next().filter(|_| !has_failed.load(Relaxed));
            let (printouts, waiting) = (Mutex::new(Vec::new()), Arc::new(AtomicUsize::new(0)));
            self.workers
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(|worker| {
                    while let Some((index, mut tile)) = next() {
                        let worker = worker.get_or_insert_with(|| renderer.worker(self.program));
                        let (limit, earlier) = (
                            renderer.formula().0.instance.limits.print_bytes,
                            worker.stragglers.len(),
                        );
                        worker.printout =
                            self.prints.then(|| Printout::new(waiting.clone(), limit));
                        worker.allow_stragglers(allows_stragglers && !self.prints);
                        (self.fill)(worker, &mut tile)
                            .inspect_err(|_| has_failed.store(true, Relaxed))?;
                        worker
                            .printout
                            .take()
                            .into_iter()
                            .for_each(|printout| lock(&printouts).push((index, printout)));
                        if let Some(report) = &renderer.options.on_progress {
                            let finished =
                                (tile.pixels.count() + earlier - worker.stragglers.len()) as u64;
                            report(
                                self.done.fetch_add(finished, Relaxed) + finished,
                                self.total,
                            );
                        }
                    }
                    Ok::<(), Error>(())
                })?;
            if let Some(receive) = &renderer.options.on_print {
                let mut printouts = lock(&printouts);
                printouts.sort_by_key(|(index, _)| *index);
                printouts
                    .iter()
                    .try_for_each(|(_, printout)| printout.send(&mut *lock(receive)))?;
            }
        }
        let mut stragglers = Vec::new();
        self.workers
            .iter_mut()
            .flatten()
            .for_each(|worker| stragglers.append(&mut worker.stragglers));
        Ok(stragglers)
    }
}

impl Renderer<'_> {
    pub(super) fn each_tile<'r, T: Pod>(
        &'r self,
        program: &'r PictureProgram,
        area: Area,
        buffer: &mut [T],
        channels: usize,
        fill: Fill<'_, 'r>,
    ) -> Result<(), Error> {
        self.check_area(area, buffer.len(), channels)?;
        self.fill_tiles(
            program,
            area,
            bytemuck::cast_slice_mut(buffer),
            channels * size_of::<T>(),
            fill,
        )
    }

    fn fill_tiles<'r>(
        &'r self,
        program: &'r PictureProgram,
        area: Area,
        buffer: &mut [u8],
        pixel_bytes: usize,
        fill: Fill<'_, 'r>,
    ) -> Result<(), Error> {
        if area.pixels() == 0 {
            return Ok(());
        }
        self.probe_for_endless_loops()?;
        let prints = self.options.on_print.is_some()
            && program
                .sites()
                .iter()
                .any(|site| matches!(site, Site::Print { .. }));
        let lanes = (program.lanes() as u32).min(if prints { PRINTING_LANES } else { u32::MAX });
        let size = tile_size(area, lanes, prints);
        let count = area.width.div_ceil(size[0]) as usize * area.height.div_ceil(size[1]) as usize;
        let workers: Vec<_> = (0..rayon::current_num_threads().min(count))
            .map(|_| None)
            .collect();
        let threads = workers.len();
        let mut scheduler = TileScheduler {
            renderer: self,
            program,
            fill,
            workers,
            prints,
            done: AtomicU64::new(0),
            total: area.pixels(),
        };
        let stragglers = scheduler.run(&mut cut(area, size, buffer, pixel_bytes), count > 1)?;

        // The slowest pixels of many tiles run again together, and so share the cost of their iterations.
        let pool = stragglers.len().div_ceil(threads).clamp(1, lanes as usize);
        let mut aligned =
            vec![0.0_f64; (stragglers.len() * pixel_bytes).div_ceil(size_of::<f64>())];
        let samples = &mut bytemuck::cast_slice_mut(&mut aligned)[..stragglers.len() * pixel_bytes];
        let pools = stragglers
            .chunks(pool)
            .zip(samples.chunks_mut(pool * pixel_bytes));
        scheduler.run(
            &mut pools.map(|(pixels, samples)| Tile {
                pixels: Pixels::List(pixels),
                rows: vec![samples],
            }),
            false,
        )?;
        for ([column, row], samples) in stragglers.iter().zip(samples.chunks(pixel_bytes)) {
            let index =
                (row - area.row) as usize * area.width as usize + (column - area.column) as usize;
            buffer[index * pixel_bytes..][..pixel_bytes].copy_from_slice(samples);
        }
        for worker in scheduler.workers.into_iter().flatten() {
            lock(&self.tallies).add(worker.tallies);
        }
        Ok(())
    }

    fn check_area(&self, area: Area, length: usize, channels: usize) -> Result<(), Error> {
        let (width, height) = (self.view().width(), self.view().height());
        let fits = |start: u32, size: u32, side: u32| {
            start.checked_add(size).is_some_and(|end| end <= side)
        };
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
