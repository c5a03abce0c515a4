//! Runs tiles on one thread, and writes their colours or values into the caller's buffer.

use super::{
    averaging::{Sums, add_samples, mean_of},
    levels::{Rgba, SampleType, read_channel},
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
        if self.antialias > 1 {
            let colors = self.average::<S>(tile.pixels)?;
            self.write::<S, CHANNELS>(&colors, tile);
            return Ok(());
        }
        self.run(tile.pixels, CENTER)?;
        self.count_faults(&FAULT_OUTPUTS, tile.pixels);
        self.note_brightness(tile.pixels);
        if self.has_alpha || CHANNELS == 4 {
            let mut colors = vec![[S::FULL; 4]; tile.pixels.count()];
            self.read_colors(&mut colors);
            self.write::<S, CHANNELS>(&colors, tile);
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
    fn write<S: SampleType, const CHANNELS: usize>(&self, colors: &[Rgba<S>], tile: &mut Tile) {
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
    fn average<S: SampleType>(&mut self, pixels: Pixels) -> Result<Vec<Rgba<S>>, Error> {
        // A pixel's samples are summed over several runs, so none of them may be given up on.
        self.engine.allow_stragglers(false);
        let side = self.antialias;
        let mut colors = vec![[S::FULL; 4]; pixels.count()];
        let mut sums = vec![Sums::default(); pixels.count()];
        let mut faults = FAULT_OUTPUTS.map(|_| vec![FaultySample::default(); pixels.count()]);
        for sample in 0..side * side {
            // The samples lie in the middles of a grid's cells.
            let offset = [sample % side, sample / side]
                .map(|cell| (f64::from(cell) + 0.5) / f64::from(side) - 0.5);
            self.run(pixels, offset)?;
            self.note_brightness(pixels);
            self.read_colors(&mut colors);
            add_samples(&mut sums, &colors, self.has_alpha);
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

        Ok(sums.into_iter().map(mean_of(side * side)).collect())
    }

    /// Fills `colors` from the last run.
    fn read_colors<S: SampleType>(&self, colors: &mut [Rgba<S>]) {
        S::read_opaque(&self.engine, colors);
        if self.has_alpha {
            read_channel(self.engine.output(output::ALPHA), 3, colors);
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
