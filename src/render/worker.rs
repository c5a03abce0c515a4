//! Runs tiles on one thread.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::{
    Renderer,
    levels::Level,
    printing::Printout,
    program::{Engine, Program},
    tiles::{Pixels, Tile},
};
use crate::{Error, ir::output, vm::Output};

const MISHAPS: [usize; 2] = [output::OVERRUN, output::REJECTED];

pub struct Worker<'a> {
    program: &'a Program,
    engine: Engine<'a>,
    antialias: u32,
    pub printout: Option<Printout>,
    /// How many pixels each site has spoiled.
    pub tallies: BTreeMap<usize, u64>,
    /// The pixels that have to be rendered again.
    pub stragglers: Vec<[u32; 2]>,
}

impl<'a> Worker<'a> {
    pub fn new(renderer: &'a Renderer, program: &'a Program) -> Self {
        let (engine, antialias) = (renderer.engine(program), renderer.options.antialias);
        Self { program, engine, antialias, printout: None, tallies: BTreeMap::new(), stragglers: Vec::new() }
    }

    /// Lets the tiles from now on leave their slowest few pixels to [`stragglers`](Self::stragglers), or not.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        self.engine.allow_stragglers(is_allowed && self.antialias == 1);
    }

    /// Runs each pixel at `offset` from its centre.
    fn run(&mut self, pixels: Pixels, offset: [f64; 2]) -> Result<(), Error> {
        let (sites, printout) = (self.program.sites(), &mut self.printout);
        self.engine.run(pixels, offset, &mut |site, lane, values| match printout {
            Some(printout) => printout.record(&sites[site], lane, values),
            None => Ok(()),
        })?;
        self.stragglers.extend(self.engine.stragglers().iter().map(|&lane| pixels.at(lane)));
        Ok(())
    }

    pub fn color<L: Level>(&mut self, tile: &mut Tile<L>) -> Result<(), Error> {
        if self.antialias > 1 {
            return self.average(tile);
        }
        self.run(tile.pixels, [0.0; 2])?;
        for sites in MISHAPS.map(|index| self.engine.output(index)) {
            match sites {
                Output::Each(sites) if sites.iter().fold(0, |bits, site| bits | site.to_bits()) == 0 => {}
                Output::Same(0.0) => {}
                _ => {
                    let finished =
                        (0..tile.pixels.count()).filter(|lane| !self.engine.stragglers().contains(lane));
                    tally(&mut self.tallies, finished.map(|lane| sites.get(lane)));
                }
            }
        }
        for (row, samples) in tile.rows.iter_mut().enumerate() {
            L::read_row(&self.engine, row * samples.len() / 3, samples.as_chunks_mut().0);
        }
        Ok(())
    }

    fn average<L: Level>(&mut self, tile: &mut Tile<L>) -> Result<(), Error> {
        let (side, count) = (self.antialias, tile.pixels.count());
        let (mut light, mut mishaps) = (vec![[0.0; 3]; count], vec![[0.0; 2]; count]);
        for sample in 0..side * side {
            self.run(
                tile.pixels,
                [sample % side, sample / side].map(|k| (f64::from(k) + 0.5) / f64::from(side) - 0.5),
            )?;
            for (channel, index) in output::COLOR.into_iter().enumerate() {
                let levels = self.engine.output(index);
                light
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, sums)| sums[channel] += L::light(levels.get(lane)));
            }
            for (kind, index) in MISHAPS.into_iter().enumerate() {
                let sites = self.engine.output(index);
                mishaps
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, worst)| worst[kind] = sites.get(lane).max(worst[kind]));
            }
        }
        tally(&mut self.tallies, mishaps.into_iter().flatten());
        let samples = tile.rows.iter_mut().flat_map(|row| row.iter_mut());
        samples
            .zip(light.as_flattened())
            .for_each(|(sample, sum)| *sample = L::of_light(sum / f64::from(side * side)));
        Ok(())
    }

    pub fn values(&mut self, tile: &mut Tile<Complex64>, is_complex: bool) -> Result<(), Error> {
        self.run(tile.pixels, [0.0; 2])?;
        let re = self.engine.output(output::VARIABLES);
        let im = if is_complex { self.engine.output(output::VARIABLES + 1) } else { Output::Same(0.0) };
        let values = tile.rows.iter_mut().flat_map(|row| row.iter_mut());
        values.enumerate().for_each(|(lane, value)| *value = Complex64::new(re.get(lane), im.get(lane)));
        Ok(())
    }
}

fn tally(tallies: &mut BTreeMap<usize, u64>, sites: impl Iterator<Item = f64>) {
    sites.filter(|&site| site != 0.0).for_each(|site| *tallies.entry(site as usize).or_default() += 1);
}
