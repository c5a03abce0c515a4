//! Runs tiles on one thread, and writes their colours or values into the caller's buffer.

use super::{
    levels::SampleType,
    options::RenderOptions,
    printing::Printout,
    program::{Engine, PictureProgram},
    tallies::Tallies,
    tiles::{CENTER, Offset, Pixel, Pixels, Tile},
};
use crate::{diagnostic::Error, ir::output, math::op::unpack_color, vm::LaneValues};

/// The outputs that name the site of a fault, or hold 0.
const FAULT_OUTPUTS: [usize; 2] = [output::OVERRUN, output::REJECTED];

/// One thread's means to render tiles, and what it has gathered from them besides their pixels.
///
/// The scheduler makes it, gives it a printout for each tile if need be, and collects the tallies and the stragglers.
pub struct Worker<'a> {
    program: &'a PictureProgram,
    engine: Engine<'a>,
    /// The samples along each side of a pixel.
    antialias: u32,
    /// Whether the formula calls `set_alpha`.
    has_alpha: bool,
    background: Option<[u8; 3]>,
    /// Where the current tile's text goes. Without one it is dropped.
    pub printout: Option<Printout>,
    pub tallies: Tallies,
    /// The pixels that were given up on, and have to be rendered again.
    pub stragglers: Vec<Pixel>,
}

/// The sums over one pixel's samples.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The light of red, green and blue. Each sample counts by its opacity, so that a hidden colour does not bleed.
    light: [f64; 3],
    /// The opacities, each from 0 to 1.
    opacity: f64,
}

/// The sample that stands for a pixel in the warning about a fault.
#[derive(Clone, Copy, Default)]
struct FaultySample {
    /// The highest index of a site that any of the pixel's samples named, or 0.
    site: f64,
    offset: Offset,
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

    /// Writes a tile's colours, with 3 `CHANNELS` or with a fourth for alpha.
    pub fn color<S: SampleType, const CHANNELS: usize>(
        &mut self,
        tile: &mut Tile,
    ) -> Result<(), Error> {
        if self.antialias > 1 || self.has_alpha || CHANNELS == 4 {
            return self.blended_color::<S, CHANNELS>(tile);
        }
        self.run(tile.pixels, CENTER)?;
        self.count_faults(&FAULT_OUTPUTS, tile.pixels);
        self.note_brightness(tile.pixels);
        for (row, samples) in tile.rows::<S>().enumerate() {
            let (pixels, _) = samples.as_chunks_mut();
            S::read_row(&self.engine, row * pixels.len(), pixels);
        }
        Ok(())
    }

    /// Writes `record_length` numbers for each pixel: the program's first `reals` variable outputs, and then zeros.
    pub fn values(
        &mut self,
        tile: &mut Tile,
        record_length: usize,
        reals: usize,
    ) -> Result<(), Error> {
        debug_assert!(reals <= record_length);
        self.run(tile.pixels, CENTER)?;
        self.count_faults(&[output::OVERRUN], tile.pixels);

        let mut outputs: Vec<_> = (0..reals)
            .map(|index| self.engine.output(output::VARIABLES + index))
            .collect();
        outputs.resize(record_length, LaneValues::Same(0.0));
        for (row, numbers) in tile.rows::<f64>().enumerate() {
            let first_lane = row * numbers.len() / record_length;
            match outputs[..] {
                [LaneValues::Each(values)] => {
                    numbers.copy_from_slice(&values[first_lane..][..numbers.len()])
                }
                [LaneValues::Same(value)] => numbers.fill(value),
                _ => {
                    for (lane, record) in (first_lane..).zip(numbers.chunks_mut(record_length)) {
                        for (number, output) in record.iter_mut().zip(&outputs) {
                            *number = output.get(lane);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Writes the colours of a tile that has anti-aliasing or transparency.
    fn blended_color<S: SampleType, const CHANNELS: usize>(
        &mut self,
        tile: &mut Tile,
    ) -> Result<(), Error> {
        // A pixel's samples are summed over several runs, so none of them may be given up on.
        self.engine.allow_stragglers(false);
        let colors = self.average::<S>(tile.pixels)?;

        // Without a channel for alpha, what is transparent has to be laid on something.
        let black = (CHANNELS == 3).then_some([0; 3]);
        let behind = self.background.or(black).filter(|_| self.has_alpha);
        let pixels = tile
            .rows::<S>()
            .flat_map(|row| row.chunks_exact_mut(CHANNELS));
        for (pixel, mut color) in pixels.zip(colors) {
            if let Some(behind) = behind {
                let alpha = std::mem::replace(&mut color[3], S::FULL);
                for (sample, level) in color.iter_mut().zip(behind) {
                    *sample = sample.over(alpha, level);
                }
            }
            pixel.copy_from_slice(&color[..CHANNELS]);
        }
        Ok(())
    }

    /// Runs every sample of these pixels, and returns the mean red, green, blue and alpha of each.
    fn average<S: SampleType>(&mut self, pixels: Pixels) -> Result<Vec<[S; 4]>, Error> {
        let side = self.antialias;
        let mut sums = vec![Sums::default(); pixels.count()];
        let mut faults = FAULT_OUTPUTS.map(|_| vec![FaultySample::default(); pixels.count()]);
        for sample in 0..side * side {
            // The samples lie in the middles of a grid's cells.
            let offset = [sample % side, sample / side]
                .map(|cell| (f64::from(cell) + 0.5) / f64::from(side) - 0.5);
            self.run(pixels, offset)?;
            self.note_brightness(pixels);
            self.add_light::<S>(&mut sums);
            for (index, faults) in FAULT_OUTPUTS.into_iter().zip(&mut faults) {
                self.note_faulty_samples(index, offset, faults);
            }
        }

        // A pixel counts once, however many of its samples are spoiled.
        for faults in faults {
            for (lane, fault) in faults.into_iter().enumerate() {
                if fault.site != 0.0 {
                    let site = &self.program.sites()[fault.site as usize];
                    self.tallies
                        .add_spoiled(site, pixels.at(lane), fault.offset);
                }
            }
        }

        let mean_of = |(lane, Sums { light, opacity }): (usize, Sums)| {
            // A single sample keeps its colour exactly, even where it is transparent.
            let [red, green, blue] = match side {
                1 => output::COLOR.map(|index| S::of(self.engine.output(index).get(lane))),
                _ => light.map(|sum| S::of_light(if opacity > 0.0 { sum / opacity } else { 0.0 })),
            };
            let alpha = S::nearest(opacity / f64::from(side * side) * S::FULL.into());
            [red, green, blue, alpha]
        };
        Ok(sums.into_iter().enumerate().map(mean_of).collect())
    }

    /// Adds the last run's colours to their pixels' sums.
    fn add_light<S: SampleType>(&self, sums: &mut [Sums]) {
        let levels = output::COLOR.map(|index| self.engine.output(index));
        let alpha = self.has_alpha.then(|| self.engine.output(output::ALPHA));
        let light_of = S::lights();
        for (lane, sums) in sums.iter_mut().enumerate() {
            let opacity = alpha.map_or(1.0, |alpha| S::of(alpha.get(lane)).into() / S::FULL.into());
            for (sum, levels) in sums.light.iter_mut().zip(levels) {
                *sum += opacity * light_of(levels.get(lane));
            }
            sums.opacity += opacity;
        }
    }

    /// Notes the samples of the last run, at `offset`, that name a site in one of the [`FAULT_OUTPUTS`].
    fn note_faulty_samples(&self, index: usize, offset: Offset, faults: &mut [FaultySample]) {
        let sites = self.engine.output(index);
        if !names_any_site(sites) {
            return;
        }
        for (lane, fault) in faults.iter_mut().enumerate() {
            let site = sites.get(lane);
            if site > fault.site {
                *fault = FaultySample { site, offset };
            }
        }
    }

    fn run(&mut self, pixels: Pixels, offset: Offset) -> Result<(), Error> {
        let sites = self.program.sites();
        let printout = &mut self.printout;
        self.engine
            .run(pixels, offset, &mut |site, lane, values| match printout {
                Some(printout) => printout.record(&sites[site], lane, values),
                None => Ok(()),
            })?;
        let stragglers = self.engine.stragglers().iter();
        self.stragglers
            .extend(stragglers.map(|&lane| pixels.at(lane)));
        self.tallies.samples += pixels.count() as u64;
        self.tallies.in_big_floats += self.engine.in_big_floats() as u64;
        Ok(())
    }

    /// Counts the finished pixels of the last run that name a site in these outputs.
    fn count_faults(&mut self, outputs: &[usize], pixels: Pixels) {
        for &index in outputs {
            let sites = self.engine.output(index);
            if !names_any_site(sites) {
                continue;
            }
            for lane in 0..pixels.count() {
                if sites.get(lane) != 0.0 && !self.engine.stragglers().contains(&lane) {
                    let site = &self.program.sites()[sites.get(lane) as usize];
                    self.tallies.add_spoiled(site, pixels.at(lane), CENTER);
                }
            }
        }
    }

    /// Notes whether the last run has a colour that is not all but black. Once there is one, this costs nothing.
    fn note_brightness(&mut self, pixels: Pixels) {
        self.tallies.has_painted = true;
        if !self.tallies.has_bright_pixel {
            let colors = self.engine.output(output::PACKED);
            let is_bright = |lane| {
                unpack_color(colors.get(lane))
                    .iter()
                    .any(|&level| level > 1)
            };
            self.tallies.has_bright_pixel = (0..pixels.count()).any(is_bright);
        }
    }
}

/// Whether any lane is not 0. Usually none is, and this finds that out with no branch for each lane.
fn names_any_site(sites: LaneValues) -> bool {
    let bits = match sites {
        LaneValues::Same(site) => site.to_bits(),
        LaneValues::Each(sites) => sites.iter().fold(0, |bits, site| bits | site.to_bits()),
    };
    bits != 0
}
