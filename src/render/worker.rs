//! Runs tiles on one thread, and writes their colours or values into the caller's buffer.

use super::{
    averaging::{Sums, add_samples, mean_of},
    engine::{Engine, names_any_site},
    faults::{FAULT_OUTPUTS, FaultSites, TileFaults, faults_of},
    levels::{Rgba, SampleType, read_channel},
    options::RenderOptions,
    printing::Printout,
    program::PictureProgram,
    sampling::{cells, offset_of},
    tallies::Tallies,
    tiles::{CENTER, Offset, Pixel, Pixels, Tile},
};
use crate::{diagnostic::Error, ir::output, math::op::unpack_color, vm::LaneValues};

/// One thread's means to render tiles, and what it has gathered from them besides their pixels.
///
/// The scheduler makes it, gives it a printout for each tile if need be, and collects the tallies and the stragglers.
pub struct Worker<'a> {
    program: &'a PictureProgram,
    engine: Engine<'a>,
    /// The pixels in the last run.
    run_length: usize,
    /// Whether the formula calls `set_alpha`.
    has_alpha: bool,
    background: Option<[u8; 3]>,
    /// Where the current tile's text goes. Without one it is dropped.
    pub printout: Option<Printout>,
    pub tallies: Tallies,
    /// The pixels that were given up on, and have to be rendered again.
    pub stragglers: Vec<Pixel>,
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
            run_length: 0,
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

    /// Returns the most pixels that one run takes.
    pub fn lanes(&self) -> usize {
        self.program.lanes()
    }

    pub fn has_alpha(&self) -> bool {
        self.has_alpha
    }

    /// Writes a tile's colours from a grid of this `side`, with 3 `CHANNELS` or with a fourth for alpha.
    pub fn color<S: SampleType, const CHANNELS: usize>(
        &mut self,
        tile: &mut Tile,
        side: u32,
    ) -> Result<(), Error> {
        if side > 1 {
            let colors = self.average::<S>(tile.pixels, side)?;
            self.write::<S, CHANNELS>(&colors, tile);
            return Ok(());
        }
        self.sample(tile.pixels, CENTER)?;
        self.count_faults(&FAULT_OUTPUTS, tile.pixels);
        if self.has_alpha || CHANNELS == 4 {
            self.write::<S, CHANNELS>(&self.colors(), tile);
        } else {
            for (row, samples) in tile.rows::<S>().enumerate() {
                let (pixels, _) = samples.as_chunks_mut();
                S::read_row(&self.engine, row * pixels.len(), pixels);
            }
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

    /// Writes a colour for each of a tile's pixels, and lays it on any background.
    pub fn write<S: SampleType, const CHANNELS: usize>(&self, colors: &[Rgba<S>], tile: &mut Tile) {
        // Without a channel for alpha, what is transparent has to be laid on something.
        let black = (CHANNELS == 3).then_some([0; 3]);
        let behind = self.background.or(black).filter(|_| self.has_alpha);
        for (row, samples) in tile.rows::<S>().enumerate() {
            let (pixels, _) = samples.as_chunks_mut::<CHANNELS>();
            let colors = &colors[row * pixels.len()..];
            for (pixel, mut color) in pixels.iter_mut().zip(colors.iter().copied()) {
                if let Some(behind) = behind {
                    let alpha = std::mem::replace(&mut color[3], S::FULL);
                    for (sample, level) in color.iter_mut().zip(behind) {
                        *sample = sample.over(alpha, level);
                    }
                }
                pixel.copy_from_slice(&color[..CHANNELS]);
            }
        }
    }

    /// Runs every sample of these pixels, and returns the mean red, green, blue and alpha of each.
    fn average<S: SampleType>(&mut self, pixels: Pixels, side: u32) -> Result<Vec<Rgba<S>>, Error> {
        // A pixel's samples are summed over several runs, so none of them may be given up on.
        self.engine.allow_stragglers(false);
        let mut sums = vec![Sums::default(); pixels.count()];
        let mut faults = TileFaults::new(pixels);
        for cell in cells(side) {
            let offset = offset_of(cell, side);
            self.sample(pixels, offset)?;
            add_samples(&mut sums, &self.colors::<S>(), self.has_alpha);
            for (lane, sites) in self.faults().enumerate() {
                faults.note(lane, offset, sites);
            }
        }
        self.tally(faults);
        Ok(sums.into_iter().map(mean_of(side * side)).collect())
    }

    /// Returns the colour of each pixel of the last run.
    pub fn colors<S: SampleType>(&self) -> Vec<Rgba<S>> {
        let mut colors = vec![[S::FULL; 4]; self.run_length];
        S::read_opaque(&self.engine, &mut colors);
        if self.has_alpha {
            read_channel(self.engine.output(output::ALPHA), 3, &mut colors);
        }
        colors
    }

    /// Returns the faults of each pixel of the last run, or nothing if none has any.
    pub fn faults(&self) -> impl Iterator<Item = FaultSites> {
        faults_of(&self.engine, self.run_length)
    }

    /// Adds a tile's spoiled pixels to the tallies.
    pub fn tally(&mut self, faults: TileFaults) {
        faults.count(self.program.sites(), &mut self.tallies);
    }

    /// Works like [`run`](Self::run), for samples whose colours go into the picture.
    pub fn sample(&mut self, pixels: Pixels, offset: Offset) -> Result<(), Error> {
        self.run(pixels, offset)?;
        self.note_brightness();
        Ok(())
    }

    /// Runs each pixel at `offset` from its centre. There must be from 1 to [`lanes`](Self::lanes) of them.
    pub fn run(&mut self, pixels: Pixels, offset: Offset) -> Result<(), Error> {
        self.run_length = pixels.count();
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
    fn note_brightness(&mut self) {
        self.tallies.has_painted = true;
        if !self.tallies.has_bright_pixel {
            let colors = self.engine.output(output::PACKED);
            let is_bright = |lane| {
                unpack_color(colors.get(lane))
                    .iter()
                    .any(|&level| level > 1)
            };
            self.tallies.has_bright_pixel = (0..self.run_length).any(is_bright);
        }
    }
}
