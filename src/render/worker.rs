//! Runs tiles on one thread.

use super::{
    levels::SampleType,
    options::RenderOptions,
    printing::Printout,
    program::{Engine, PictureProgram},
    tallies::{Spoiled, Tallies},
    tiles::{Pixels, Tile},
};
use crate::{Error, ir::output, math::op::unpack_color, vm::LaneValues};

const MISHAPS: [usize; 2] = [output::OVERRUN, output::REJECTED];

pub struct Worker<'a> {
    program: &'a PictureProgram,
    engine: Engine<'a>,
    antialias: u32,
    has_alpha: bool,
    background: Option<[u8; 3]>,
    pub printout: Option<Printout>,
    pub tallies: Tallies,
    /// `stragglers` holds the pixels that have to be rendered again.
    pub stragglers: Vec<[u32; 2]>,
}

impl<'a> Worker<'a> {
    pub fn new(
        program: &'a PictureProgram,
        engine: Engine<'a>,
        options: &RenderOptions,
        has_alpha: bool,
    ) -> Self {
        Self {
            program,
            engine,
            antialias: options.antialias,
            has_alpha,
            background: options.background,
            printout: None,
            tallies: Tallies::default(),
            stragglers: Vec::new(),
        }
    }

    /// Lets the tiles from now on leave their slowest few pixels to [`stragglers`](Self::stragglers), or not.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        self.engine.allow_stragglers(is_allowed);
    }

    /// Runs each pixel at `offset` from its centre.
    fn run(&mut self, pixels: Pixels, offset: [f64; 2]) -> Result<(), Error> {
        let (sites, printout) = (self.program.sites(), &mut self.printout);
        self.engine
            .run(pixels, offset, &mut |site, lane, values| match printout {
                Some(printout) => printout.record(&sites[site], lane, values),
                None => Ok(()),
            })?;
        self.stragglers
            .extend(self.engine.stragglers().iter().map(|&lane| pixels.at(lane)));
        self.tallies.samples += pixels.count() as u64;
        self.tallies.in_big_floats += self.engine.in_big_floats() as u64;
        Ok(())
    }

    /// Counts the finished pixels of the last run that name a site in these outputs.
    fn count_mishaps(&mut self, outputs: &[usize], pixels: Pixels) {
        for sites in outputs
            .iter()
            .filter_map(|&index| any_site(self.engine.output(index)))
        {
            for lane in (0..pixels.count())
                .filter(|&lane| sites.get(lane) != 0.0 && !self.engine.stragglers().contains(&lane))
            {
                let spoiled = Spoiled {
                    pixels: 1,
                    first: pixels.at(lane),
                    offset: [0.0; 2],
                };
                self.tallies
                    .add_spoiled(&self.program.sites()[sites.get(lane) as usize], spoiled);
            }
        }
    }

    /// Notes whether the last run has a colour that is not all but black. Once there is one, this costs nothing.
    fn note_brightness(&mut self, pixels: Pixels) {
        let colors = self.engine.output(output::PACKED);
        let is_bright = |lane| {
            unpack_color(colors.get(lane))
                .iter()
                .any(|&level| level > 1)
        };
        self.tallies.has_bright_pixel =
            self.tallies.has_bright_pixel || (0..pixels.count()).any(is_bright);
        self.tallies.has_painted = true;
    }

    /// A pixel has 3 or 4 `CHANNELS`.
    pub fn color<L: SampleType, const CHANNELS: usize>(
        &mut self,
        tile: &mut Tile,
    ) -> Result<(), Error> {
        if self.antialias > 1 || self.has_alpha || CHANNELS == 4 {
            self.engine.allow_stragglers(false);
            let behind = self
                .background
                .or((CHANNELS == 3).then_some([0; 3]))
                .filter(|_| self.has_alpha);
            let colors = self
                .average::<L>(tile.pixels)?
                .into_iter()
                .map(|color @ [.., alpha]| match behind {
                    Some(behind) => std::array::from_fn(|k| {
                        behind
                            .get(k)
                            .map_or(L::FULL, |&level| color[k].over(alpha, level))
                    }),
                    None => color,
                });
            let pixels = tile.rows().flat_map(|row| row.chunks_exact_mut(CHANNELS));
            pixels
                .zip(colors)
                .for_each(|(pixel, color): (&mut [L], [L; 4])| {
                    pixel.copy_from_slice(&color[..CHANNELS])
                });
            return Ok(());
        }
        self.run(tile.pixels, [0.0; 2])?;
        self.count_mishaps(&MISHAPS, tile.pixels);
        self.note_brightness(tile.pixels);
        for (row, samples) in tile.rows::<L>().enumerate() {
            L::read_row(
                &self.engine,
                row * samples.len() / 3,
                samples.as_chunks_mut().0,
            );
        }
        Ok(())
    }

    /// Returns red, green, blue and alpha. A sample's light counts by its alpha, so that a hidden colour does not bleed.
    fn average<L: SampleType>(&mut self, pixels: Pixels) -> Result<Vec<[L; 4]>, Error> {
        let (side, count) = (self.antialias, pixels.count());
        let (mut light, mut weights, mut mishaps) = (
            vec![[0.0; 4]; count],
            vec![1.0; count],
            vec![[(0.0, [0.0; 2]); MISHAPS.len()]; count],
        );
        for sample in 0..side * side {
            let offset = [sample % side, sample / side]
                .map(|k| (f64::from(k) + 0.5) / f64::from(side) - 0.5);
            self.run(pixels, offset)?;
            self.note_brightness(pixels);
            let (levels, alpha) = (
                output::COLOR.map(|index| self.engine.output(index)),
                self.engine.output(output::ALPHA),
            );
            if self.has_alpha {
                weights.iter_mut().enumerate().for_each(|(lane, weight)| {
                    *weight = L::of(alpha.get(lane)).into() / L::FULL.into()
                });
            }
            let light_of = L::lights();
            for (lane, (sums, weight)) in light.iter_mut().zip(&weights).enumerate() {
                sums.iter_mut()
                    .zip(levels)
                    .for_each(|(sum, level)| *sum += weight * light_of(level.get(lane)));
                sums[3] += weight;
            }
            for (kind, index) in MISHAPS.into_iter().enumerate() {
                let Some(sites) = any_site(self.engine.output(index)) else {
                    continue;
                };
                for (lane, worst) in mishaps
                    .iter_mut()
                    .enumerate()
                    .filter(|(lane, worst)| sites.get(*lane) > worst[kind].0)
                {
                    worst[kind] = (sites.get(lane), offset);
                }
            }
        }
        // A pixel counts once, however many of its samples are spoiled.
        for (lane, worst) in mishaps.into_iter().enumerate() {
            for (site, offset) in worst.into_iter().filter(|&(site, _)| site != 0.0) {
                let spoiled = Spoiled {
                    pixels: 1,
                    first: pixels.at(lane),
                    offset,
                };
                self.tallies
                    .add_spoiled(&self.program.sites()[site as usize], spoiled);
            }
        }
        let color = |(lane, [red, green, blue, weight]): (usize, [f64; 4])| {
            let [red, green, blue] = match side {
                1 => output::COLOR.map(|index| L::of(self.engine.output(index).get(lane))),
                _ => [red, green, blue]
                    .map(|sum| L::of_light(if weight > 0.0 { sum / weight } else { 0.0 })),
            };
            [
                red,
                green,
                blue,
                L::nearest(weight / f64::from(side * side) * L::FULL.into()),
            ]
        };
        Ok(light.into_iter().enumerate().map(color).collect())
    }

    /// Writes `parts` numbers for each pixel: the program's first `reals` variable outputs, and then zeros.
    pub fn values(&mut self, tile: &mut Tile, parts: usize, reals: usize) -> Result<(), Error> {
        self.run(tile.pixels, [0.0; 2])?;
        self.count_mishaps(&[output::OVERRUN], tile.pixels);
        let outputs: Vec<_> = (0..parts)
            .map(|k| {
                if k < reals {
                    self.engine.output(output::VARIABLES + k)
                } else {
                    LaneValues::Same(0.0)
                }
            })
            .collect();
        for (row, numbers) in tile.rows::<f64>().enumerate() {
            let first = row * numbers.len() / parts;
            match (parts, outputs[0]) {
                (1, LaneValues::Each(values)) => {
                    numbers.copy_from_slice(&values[first..][..numbers.len()])
                }
                (1, LaneValues::Same(value)) => numbers.fill(value),
                _ => {
                    for (lane, pixel) in (first..).zip(numbers.chunks_mut(parts)) {
                        pixel
                            .iter_mut()
                            .zip(&outputs)
                            .for_each(|(number, output)| *number = output.get(lane));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Returns `None` if no pixel has a site, as is usual.
fn any_site(sites: LaneValues) -> Option<LaneValues> {
    let bits = match sites {
        LaneValues::Same(site) => site.to_bits(),
        LaneValues::Each(sites) => sites.iter().fold(0, |bits, site| bits | site.to_bits()),
    };
    (bits != 0).then_some(sites)
}
