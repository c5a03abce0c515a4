//! Runs the samples that the rule asks for in one tile, and blends them.

use super::{
    contrast::{Contrast, Scout, Shade, TRIAL, measure, needs_grid, pixels_for_trial, shade_of},
    overlaps::Overlaps,
    patch::{Patch, place_in},
};
use crate::{
    diagnostic::Error,
    render::{
        averaging::{Sums, add_samples, mean_of},
        faults::{FaultSites, TileFaults},
        levels::{Rgba, SampleType},
        sampling::{ADAPTIVE_SIDE, Cell, cells, offset_of},
        tiles::{CENTER, Pixel, Pixels, Tile, TileSize},
        worker::Worker,
    },
    view::Area,
};

/// The border in which a tile needs contrasts, since a pixel heeds those of its neighbours.
const CONTRAST_BORDER: u32 = 1;
/// The border in which it needs centres, since a contrast is with the neighbours again.
const CENTER_BORDER: u32 = CONTRAST_BORDER + 1;

/// Writes the colours of a tile, which must be an area, and may have more pixels than the program has lanes.
pub fn color_adaptively<S: SampleType, const CHANNELS: usize>(
    worker: &mut Worker,
    tile: &mut Tile,
    overlaps: &Overlaps,
) -> Result<(), Error> {
    let Pixels::Area(area) = tile.pixels else {
        unreachable!("only stragglers come as a list, and there are none");
    };
    worker.allow_stragglers(false);

    // Which samples a tile runs depends on its neighbours. So they are silent, and each centre has a run for its text.
    if worker.printout.is_some() {
        worker.run(tile.pixels, CENTER)?;
    }
    let printout = worker.printout.take();
    let mut sampler = TileSampler {
        worker,
        overlaps,
        area,
        faults: TileFaults::new(Pixels::Area(area)),
    };
    let colors = sampler.colors::<S>()?;
    let faults = sampler.faults;
    worker.tally(faults);
    worker.printout = printout;
    worker.write::<S, CHANNELS>(&colors, tile);
    Ok(())
}

/// All that is kept of a pixel's first sample.
#[derive(Clone, Copy)]
struct Center<S> {
    color: Rgba<S>,
    shade: Shade,
    /// They are counted by the tile that has the pixel, which may not be the one that ran it.
    faults: FaultSites,
}

/// Pixels that get more samples than their centres, with the sums of those so far.
#[derive(Default)]
struct Blend {
    pixels: Vec<Pixel>,
    sums: Vec<Sums>,
}

/// The work on one tile.
struct TileSampler<'t, 'w> {
    worker: &'t mut Worker<'w>,
    overlaps: &'t Overlaps,
    area: Area,
    faults: TileFaults<'static>,
}

impl TileSampler<'_, '_> {
    /// Returns the colour of each pixel, row by row.
    fn colors<S: SampleType>(&mut self) -> Result<Vec<Rgba<S>>, Error> {
        let centers = self.centers::<S>()?;
        for (place, center) in centers.rows(self.area).flatten().enumerate() {
            self.faults.note(place, CENTER, center.faults);
        }
        let shades = centers.map(centers.area(), |center| center.shade);
        let contrasts = self.contrasts(&shades)?;
        let (mut settled, mut rough) = self.run_trials::<S>(&shades, &contrasts)?;

        // The centre is no cell of the grid, so it counts only beside a trial.
        let mut colors = centers.map(self.area, |center| center.color);
        let own: Vec<_> = settled.pixels.iter().map(|&pixel| colors[pixel]).collect();
        add_samples(&mut settled.sums, &own, self.worker.has_alpha());
        settled.write(TRIAL.len() as u32 + 1, &mut colors);

        for cell in cells(ADAPTIVE_SIDE).filter(|cell| !TRIAL.contains(cell)) {
            self.add_cell::<S>(&mut rough, cell, None)?;
        }
        rough.write(ADAPTIVE_SIDE * ADAPTIVE_SIDE, &mut colors);
        Ok(colors.into_values())
    }

    /// Runs the centres of the tile and of its border.
    fn centers<S: SampleType>(&mut self) -> Result<Patch<Center<S>>, Error> {
        let blank = Center {
            color: [S::FULL; 4],
            shade: Shade::default(),
            faults: FaultSites::default(),
        };
        let worker = &mut *self.worker;
        let fill = |patch: &mut Patch<Center<S>>, missing: Area| {
            for part in TileSize::even(missing, worker.lanes() as u32).parts_of(missing) {
                worker.sample(Pixels::Area(part), CENTER)?;
                let samples = worker.colors::<S>().into_iter().zip(shades_of(worker));
                let mut centers: Vec<_> = samples
                    .map(|(color, shade)| Center {
                        color,
                        shade,
                        faults: FaultSites::default(),
                    })
                    .collect();
                for (center, faults) in centers.iter_mut().zip(worker.faults()) {
                    center.faults = faults;
                }
                patch.paste(part, &centers);
            }
            Ok(())
        };
        self.overlaps.patch(self.area, CENTER_BORDER, blank, fill)
    }

    /// Finds the contrasts of the tile and of its border, from their centres and their scouts.
    fn contrasts(&mut self, centers: &Patch<Shade>) -> Result<Patch<Contrast>, Error> {
        let worker = &mut *self.worker;
        let fill = |contrasts: &mut Patch<Contrast>, missing: Area| {
            measure(centers, missing, self.overlaps.picture(), contrasts);
            for scout in Scout::ALL {
                let pixels = scout.pixels(missing, contrasts);
                for run in pixels.chunks(run_length(pixels.len(), worker.lanes())) {
                    worker.run(Pixels::List(run), offset_of(scout.cell(), ADAPTIVE_SIDE))?;
                    for (&pixel, shade) in run.iter().zip(shades_of(worker)) {
                        let contrast = &mut contrasts[pixel];
                        *contrast = scout.contrast(shade, pixel, centers).max(*contrast);
                    }
                }
            }
            Ok(())
        };
        // The picture's edge cannot be measured, and so gets the whole grid.
        self.overlaps
            .patch(self.area, CONTRAST_BORDER, Contrast::MAX, fill)
    }

    /// Runs the trial of each pixel that needs one. Returns those that it settles, and those that need the whole grid.
    fn run_trials<S: SampleType>(
        &mut self,
        centers: &Patch<Shade>,
        contrasts: &Patch<Contrast>,
    ) -> Result<(Blend, Blend), Error> {
        let pixels = pixels_for_trial(self.area, contrasts);
        let mut tried = Blend {
            sums: vec![Sums::default(); pixels.len()],
            pixels,
        };
        let mut shades = TRIAL.map(|_| Vec::with_capacity(tried.pixels.len()));
        for (cell, shades) in TRIAL.into_iter().zip(&mut shades) {
            self.add_cell::<S>(&mut tried, cell, Some(shades))?;
        }

        let mut settled = Blend::default();
        let mut rough = Blend::default();
        for (k, (pixel, sums)) in tried.pixels.into_iter().zip(tried.sums).enumerate() {
            let trial = shades.each_ref().map(|shades| shades[k]);
            let blend = if needs_grid(contrasts[pixel], centers[pixel], &trial) {
                &mut rough
            } else {
                &mut settled
            };
            blend.pixels.push(pixel);
            blend.sums.push(sums);
        }
        Ok((settled, rough))
    }

    /// Adds one cell's sample to each pixel of a blend, and appends their shades to any `shades`.
    fn add_cell<S: SampleType>(
        &mut self,
        blend: &mut Blend,
        cell: Cell,
        mut shades: Option<&mut Vec<Shade>>,
    ) -> Result<(), Error> {
        let worker = &mut *self.worker;
        let offset = offset_of(cell, ADAPTIVE_SIDE);
        let length = run_length(blend.pixels.len(), worker.lanes());
        for (run, sums) in blend
            .pixels
            .chunks(length)
            .zip(blend.sums.chunks_mut(length))
        {
            worker.sample(Pixels::List(run), offset)?;
            add_samples(sums, &worker.colors::<S>(), worker.has_alpha());
            for (&pixel, sites) in run.iter().zip(worker.faults()) {
                self.faults.note(place_in(self.area, pixel), offset, sites);
            }
            if let Some(shades) = &mut shades {
                shades.extend(shades_of(worker));
            }
        }
        Ok(())
    }
}

impl Blend {
    /// Gives each pixel the mean of its `count` samples.
    fn write<S: SampleType>(self, count: u32, colors: &mut Patch<Rgba<S>>) {
        let mean = mean_of(count);
        for (pixel, sums) in self.pixels.into_iter().zip(self.sums) {
            colors[pixel] = mean(sums);
        }
    }
}

/// Returns the shades of a worker's last run. They are the same in 8 and 16 bits, and so is the choice of samples.
fn shades_of(worker: &Worker) -> Vec<Shade> {
    let mut shades = worker.colors::<u8>();
    if worker.has_alpha() {
        for shade in &mut shades {
            *shade = shade_of(*shade);
        }
    }
    shades
}

/// Returns the length of the fewest equal runs that take `count` pixels.
fn run_length(count: usize, lanes: usize) -> usize {
    let count = count.max(1);
    count.div_ceil(count.div_ceil(lanes))
}
