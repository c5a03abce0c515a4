//! Renders an area on all threads, which take its tiles from one queue.
//!
//! Two things break that simple order. A tile may give up on its slowest few pixels, the *stragglers*, which then run
//! again together at the end. And a formula that prints is rendered in rounds, so that its text can be sent in order.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use bytemuck::Pod;
use rayon::prelude::*;

use super::{
    printing::{PRINTING_LANES, Printout, prints},
    program::PictureProgram,
    renderer::Renderer,
    sampling::Sampling,
    tiles::{Pixel, Pixels, Tile, TileSize, cut},
    worker::Worker,
};
use crate::{diagnostic::Error, lock::lock, view::Area};

/// The tiles in one round of a formula that prints. They are few, so that little text has to wait for its turn, and
/// their number is fixed, so that the limit on that text is met alike on any number of threads.
const PRINTING_ROUND: usize = 16;

/// A function that runs a tile, and writes its part of the buffer.
type Fill<'f, 'r> = &'f (dyn Fn(&mut Worker<'r>, &mut Tile) -> Result<(), Error> + Sync);

impl Renderer<'_> {
    /// Has `fill` write each tile of an area into `buffer`, which has `channels` numbers for each pixel, row by row.
    /// The size of the tiles suits `sampling`.
    pub(super) fn each_tile<'r, T: Pod>(
        &'r self,
        program: &'r PictureProgram,
        area: Area,
        buffer: &mut [T],
        channels: usize,
        sampling: Sampling,
        fill: Fill<'_, 'r>,
    ) -> Result<(), Error> {
        self.check_area(area, buffer.len(), channels)?;
        // From here on the buffer is bytes, so that the rest is compiled once for all types of sample.
        let bytes = bytemuck::cast_slice_mut(buffer);
        self.fill_tiles(
            program,
            area,
            bytes,
            channels * size_of::<T>(),
            sampling,
            fill,
        )
    }

    fn fill_tiles<'r>(
        &'r self,
        program: &'r PictureProgram,
        area: Area,
        buffer: &mut [u8],
        pixel_bytes: usize,
        sampling: Sampling,
        fill: Fill<'_, 'r>,
    ) -> Result<(), Error> {
        if area.pixels() == 0 {
            return Ok(());
        }
        self.probe_for_endless_loops()?;

        let is_printing = self.options.on_print.is_some() && prints(program.sites());
        let lanes = program.lanes() as u32;
        let size = if is_printing {
            TileSize::in_reading_order(area, lanes.min(PRINTING_LANES))
        } else if sampling == Sampling::Adaptive {
            TileSize::adaptive(area, lanes, rayon::current_num_threads())
        } else {
            TileSize::square(area, lanes)
        };
        let tile_count = size.tiles_in(area);
        let job = TileJob {
            renderer: self,
            program,
            fill,
            is_printing,
            done: AtomicU64::new(0),
            total: area.pixels(),
        };
        let mut workers = Vec::new();
        workers.resize_with(rayon::current_num_threads().min(tile_count), || None);

        // A straggler would print twice, and a single tile has no others to share its stragglers with.
        let allows_stragglers = tile_count > 1 && !is_printing;
        job.run(
            &mut workers,
            &mut cut(area, size, buffer, pixel_bytes),
            allows_stragglers,
        )?;
        job.finish_stragglers(&mut workers, area, buffer, pixel_bytes)?;

        for worker in workers.into_iter().flatten() {
            lock(&self.tallies).add(worker.tallies);
        }
        Ok(())
    }

    fn check_area(&self, area: Area, length: usize, channels: usize) -> Result<(), Error> {
        let width = self.view().width();
        let height = self.view().height();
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

/// What the threads share while they render one area.
///
/// Each thread also has a place in a list of workers. Its worker is made when it first gets a tile, since registers are
/// large, and lasts for the whole area.
struct TileJob<'f, 'r, 'o> {
    renderer: &'r Renderer<'o>,
    program: &'r PictureProgram,
    fill: Fill<'f, 'r>,
    /// Whether the program prints, and somebody listens.
    is_printing: bool,
    /// The pixels that are finished, out of `total`.
    done: AtomicU64,
    total: u64,
}

impl<'r> TileJob<'_, 'r, '_> {
    /// Renders all these tiles, and sends their text in order.
    fn run<'t>(
        &self,
        workers: &mut [Option<Worker<'r>>],
        tiles: &mut (dyn Iterator<Item = Tile<'t>> + Send),
        allows_stragglers: bool,
    ) -> Result<(), Error> {
        let round_length = if self.is_printing {
            PRINTING_ROUND
        } else {
            usize::MAX
        };
        let mut tiles = tiles.peekable();
        while tiles.peek().is_some() {
            let mut round = tiles.by_ref().take(round_length);
            let printouts = self.run_round(workers, &mut round, allows_stragglers)?;
            if let Some(receive) = &self.renderer.options.on_print {
                for printout in printouts {
                    printout.send(&mut *lock(receive))?;
                }
            }
        }
        Ok(())
    }

    /// Renders tiles on all threads. Returns their printouts in the tiles' order, if there is printing.
    fn run_round<'t>(
        &self,
        workers: &mut [Option<Worker<'r>>],
        tiles: &mut (dyn Iterator<Item = Tile<'t>> + Send),
        allows_stragglers: bool,
    ) -> Result<Vec<Printout>, Error> {
        let queue = Mutex::new(tiles.enumerate());
        let has_failed = AtomicBool::new(false);
        let next_tile = || lock(&queue).next().filter(|_| !has_failed.load(Relaxed));

        let printouts = Mutex::new(Vec::new());
        let waiting_bytes = Arc::new(AtomicUsize::new(0));
        let print_limit = self.renderer.scene.limits().print_bytes;

        let take_tiles = |worker: &mut Option<Worker<'r>>| {
            while let Some((index, mut tile)) = next_tile() {
                let worker = worker.get_or_insert_with(|| self.renderer.worker(self.program));
                worker.allow_stragglers(allows_stragglers);
                worker.printout = self
                    .is_printing
                    .then(|| Printout::new(waiting_bytes.clone(), print_limit));
                self.run_tile(worker, &mut tile)
                    .inspect_err(|_| has_failed.store(true, Relaxed))?;
                if let Some(printout) = worker.printout.take() {
                    lock(&printouts).push((index, printout));
                }
            }
            Ok::<(), Error>(())
        };
        workers
            .par_iter_mut()
            .with_max_len(1)
            .try_for_each(take_tiles)?;

        let mut printouts = std::mem::take(&mut *lock(&printouts));
        printouts.sort_by_key(|(index, _)| *index);
        Ok(printouts
            .into_iter()
            .map(|(_, printout)| printout)
            .collect())
    }

    fn run_tile(&self, worker: &mut Worker<'r>, tile: &mut Tile) -> Result<(), Error> {
        let earlier_stragglers = worker.stragglers.len();
        (self.fill)(worker, tile)?;
        if let Some(report) = &self.renderer.options.on_progress {
            let given_up = worker.stragglers.len() - earlier_stragglers;
            let finished = (tile.pixels.count() - given_up) as u64;
            report(
                self.done.fetch_add(finished, Relaxed) + finished,
                self.total,
            );
        }
        Ok(())
    }

    /// Runs the stragglers of all tiles again, from the start. Together they share the cost of each instruction.
    fn finish_stragglers(
        &self,
        workers: &mut [Option<Worker<'r>>],
        area: Area,
        buffer: &mut [u8],
        pixel_bytes: usize,
    ) -> Result<(), Error> {
        let mut stragglers: Vec<Pixel> = Vec::new();
        for worker in workers.iter_mut().flatten() {
            stragglers.append(&mut worker.stragglers);
        }

        // They are rendered into a row of their own. It is made of doubles, so that it is aligned for any type of sample.
        let length = stragglers.len() * pixel_bytes;
        let mut aligned = vec![0.0_f64; length.div_ceil(size_of::<f64>())];
        let row: &mut [u8] = &mut bytemuck::cast_slice_mut(&mut aligned)[..length];

        let per_tile = stragglers
            .len()
            .div_ceil(workers.len())
            .clamp(1, self.program.lanes());
        let mut tiles = stragglers
            .chunks(per_tile)
            .zip(row.chunks_mut(per_tile * pixel_bytes))
            .map(|(pixels, samples)| Tile {
                pixels: Pixels::List(pixels),
                rows: vec![samples],
            });
        self.run(workers, &mut tiles, false)?;

        for ([column, down], samples) in stragglers.iter().zip(row.chunks(pixel_bytes)) {
            let index =
                (down - area.row) as usize * area.width as usize + (column - area.column) as usize;
            buffer[index * pixel_bytes..][..pixel_bytes].copy_from_slice(samples);
        }
        Ok(())
    }
}
