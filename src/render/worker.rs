//! Runs tiles on one thread.

use std::collections::BTreeMap;

use num_complex::Complex64;

use super::{
    Renderer,
    levels::Level,
    printing::Printout,
    tiles::{Pixels, Tile},
};
use crate::{
    Error, Stop,
    builtins::variables::Input,
    ir::output,
    prepare::Runnable,
    view::Grid,
    vm::{Machine, Output},
};

const MISHAPS: [usize; 2] = [output::OVERRUN, output::REJECTED];

pub struct Worker<'a> {
    program: &'a Runnable,
    machine: Machine<'a>,
    grid: Grid,
    antialias: u32,
    stop: &'a Stop,
    pub printout: Option<Printout>,
    /// How many pixels each site has spoiled.
    pub tallies: BTreeMap<usize, u64>,
    /// The pixels that have to be rendered again.
    pub stragglers: Vec<[u32; 2]>,
}

impl<'a> Worker<'a> {
    pub fn new(renderer: &'a Renderer, program: &'a Runnable) -> Self {
        let (machine, options) = (Machine::new(&program.executable), &renderer.options);
        let (grid, antialias, stop) = (renderer.grid, options.antialias, &options.stop);
        Self {
            program,
            machine,
            grid,
            antialias,
            stop,
            printout: None,
            tallies: BTreeMap::new(),
            stragglers: Vec::new(),
        }
    }

    /// Lets the tiles from now on leave their slowest few pixels to [`stragglers`](Self::stragglers), or not.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        self.machine.allow_stragglers(is_allowed && self.antialias == 1);
    }

    /// Runs each pixel at `offset` from its centre.
    fn run(&mut self, pixels: Pixels, [right, down]: [f64; 2]) -> Result<(), Error> {
        self.stop.check()?;
        let (grid, count) = (self.grid, pixels.count());
        for input in Input::ALL {
            let Some(register) = self.machine.input(input) else { continue };
            let value = |[column, row]: [u32; 2]| match input {
                Input::Re => grid.point(f64::from(column) + right, f64::from(row) + down).re,
                Input::Im => grid.point(f64::from(column) + right, f64::from(row) + down).im,
                Input::Column => column.into(),
                Input::Row => row.into(),
            };
            match pixels {
                Pixels::Area(area) if grid.turn.is_none() && matches!(input, Input::Re | Input::Column) => {
                    let (first, others) = register[..count].split_at_mut(area.width as usize);
                    (area.column..).zip(&mut *first).for_each(|(column, lane)| *lane = value([column, 0]));
                    others.chunks_mut(first.len()).for_each(|lanes| lanes.copy_from_slice(first));
                }
                Pixels::Area(area) if grid.turn.is_none() => {
                    let rows = register[..count].chunks_mut(area.width as usize);
                    (area.row..).zip(rows).for_each(|(row, lanes)| lanes.fill(value([0, row])));
                }
                _ => register[..count]
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, to)| *to = value(pixels.at(lane))),
            }
        }
        let (sites, printout) = (&self.program.sites, &mut self.printout);
        self.machine.run(count, self.stop, &mut |site, lane, values| match printout {
            Some(printout) => printout.record(&sites[site], lane, values),
            None => Ok(()),
        })?;
        self.stragglers.extend(self.machine.stragglers().iter().map(|&lane| pixels.at(lane)));
        Ok(())
    }

    pub fn color<L: Level>(&mut self, tile: &mut Tile<L>) -> Result<(), Error> {
        if self.antialias > 1 {
            return self.average(tile);
        }
        self.run(tile.pixels, [0.0; 2])?;
        for sites in MISHAPS.map(|index| self.machine.output(index)) {
            match sites {
                Output::Each(sites) if sites.iter().fold(0, |bits, site| bits | site.to_bits()) == 0 => {}
                Output::Same(0.0) => {}
                _ => {
                    let finished =
                        (0..tile.pixels.count()).filter(|lane| !self.machine.stragglers().contains(lane));
                    tally(&mut self.tallies, finished.map(|lane| sites.get(lane)));
                }
            }
        }
        for (row, samples) in tile.rows.iter_mut().enumerate() {
            L::read_row(&self.machine, row * samples.len() / 3, samples.as_chunks_mut().0);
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
                let levels = self.machine.output(index);
                light
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, sums)| sums[channel] += L::light(levels.get(lane)));
            }
            for (kind, index) in MISHAPS.into_iter().enumerate() {
                let sites = self.machine.output(index);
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
        let re = self.machine.output(output::VARIABLES);
        let im = if is_complex { self.machine.output(output::VARIABLES + 1) } else { Output::Same(0.0) };
        let values = tile.rows.iter_mut().flat_map(|row| row.iter_mut());
        values.enumerate().for_each(|(lane, value)| *value = Complex64::new(re.get(lane), im.get(lane)));
        Ok(())
    }
}

fn tally(tallies: &mut BTreeMap<usize, u64>, sites: impl Iterator<Item = f64>) {
    sites.filter(|&site| site != 0.0).for_each(|site| *tallies.entry(site as usize).or_default() += 1);
}
