//! Runs the [`Routine`]s: the operations that carry data, such as a table, and so have no kernel.
//!
//! Each has its own loop over the tile, so nothing is decided again for each lane.

use std::cell::Cell;

use num_complex::Complex64;

use crate::{
    color::oklab,
    diagnostic::Error,
    limits::Stop,
    math::{
        backend::{Backend, CHUNK, Native, SimdLevel, WithBackend},
        kernel::Address,
        lanes::Lanes,
    },
    routine::{Chunk, HostFunction, Lettering, Routine, Table},
};

/// The operands of one call of a routine. A result may overwrite an argument.
pub struct Call<'a> {
    pub args: &'a [Address],
    pub results: &'a [Address],
    /// The machine's registers.
    pub memory: &'a mut [f64],
    /// The pixels that are running.
    pub count: usize,
}

impl Call<'_> {
    /// Runs `routine`. `loaded` is the table that `Routine::Load` reads.
    ///
    /// # Errors
    ///
    /// Fails if `stop` is raised.
    #[inline(never)]
    pub fn run(
        mut self,
        routine: &Routine,
        loaded: &Table,
        level: SimdLevel,
        stop: &Stop,
    ) -> Result<(), Error> {
        if !self.results[0].varies() {
            self.count = 1;
        }
        // A copy of a loop for each width of row lets the compiler unroll it.
        match routine {
            Routine::Lookup(table) => match table.width() {
                1 => self.map(table.rows_of::<1>()),
                2 => self.map(table.rows_of::<2>()),
                3 => self.map(table.rows_of::<3>()),
                _ => self.map(table.rows_of::<4>()),
            },
            Routine::Load(column) => match self.results.len() {
                1 => self.load::<1>(loaded, *column),
                2 => self.load::<2>(loaded, *column),
                3 => self.load::<3>(loaded, *column),
                _ => self.load::<4>(loaded, *column),
            },
            Routine::Rank(ranks) => self.map(|value| [ranks.share_below(value)]),
            Routine::Ramp(ramp) => self.map(|place| ramp.at(place)),
            Routine::Oklab => self.convert_oklab(),
            Routine::TextDistance(text) => level.dispatch(TextDistances {
                call: &mut self,
                text,
                level,
            }),
            Routine::Host(function) => self.call_host(function, stop)?,
            Routine::Slope(_) => unreachable!("the optimiser replaces every slope"),
            Routine::Memory(..) => unreachable!("an access is linked as an instruction of its own"),
        }

        // Kernels read a uniform register as a whole chunk.
        for result in self.results.iter().filter(|result| !result.varies()) {
            let value = self.memory[result.lane(0)];
            self.memory[result.lane(0)..][..CHUNK].fill(value);
        }
        Ok(())
    }

    /// Gives each lane the `N` results of a function of its one argument.
    fn map<const N: usize>(&mut self, function: impl Fn(f64) -> [f64; N]) {
        let memory = Cell::from_mut(self.memory).as_slice_of_cells();
        let results: [_; N] =
            std::array::from_fn(|k| &memory[self.results[k].lane(0)..][..self.count]);
        let argument = self.args[0];
        for lane in 0..self.count {
            let values = function(memory[argument.lane(lane)].get());
            for (result, value) in results.iter().zip(values) {
                result[lane].set(value);
            }
        }
    }

    fn convert_oklab(&mut self) {
        for lane in 0..self.count {
            let lab = std::array::from_fn(|k| self.memory[self.args[k].lane(lane)]);
            for (result, level) in self.results.iter().zip(oklab::to_levels(lab)) {
                self.memory[result.lane(lane)] = level;
            }
        }
    }

    /// Looks up at most `N` numbers of each lane's row, from `column` on.
    fn load<const N: usize>(&mut self, table: &Table, column: usize) {
        let memory = Cell::from_mut(self.memory).as_slice_of_cells();
        let results: [_; N] =
            std::array::from_fn(|k| &memory[self.results[k].lane(0)..][..self.count]);
        let index = self.args[0];
        for lane in 0..self.count {
            let row = &table.row(memory[index.lane(lane)].get())[column..];
            if let Some(entries) = row.first_chunk::<N>() {
                for (result, entry) in results.iter().zip(*entries) {
                    result[lane].set(entry);
                }
            } else {
                // The row ends early, and the other results keep what they had.
                for (result, &entry) in results.iter().zip(row) {
                    result[lane].set(entry);
                }
            }
        }
    }

    /// Like a kernel, works in whole vectors, and so also on the unused lanes of the last.
    #[inline(always)]
    fn measure_text<B: Backend>(&mut self, backend: B, text: &Lettering) {
        for first in (0..self.count).step_by(B::WIDTH) {
            let mut args = [Lanes::load(backend, &[0.0; CHUNK]); 4];
            for (arg, address) in args.iter_mut().zip(self.args) {
                *arg = Lanes::load(backend, &self.memory[address.lane(first)..]);
            }
            let result = &mut self.memory[self.results[0].lane(first)..];
            text.distance(args).store(result);
        }
    }

    /// Goes a chunk at a time, since a host's function may be too slow for `stop` to wait for a tile.
    fn call_host(&mut self, function: &HostFunction, stop: &Stop) -> Result<(), Error> {
        let mut args: Vec<Chunk> = vec![[0.0; CHUNK]; self.args.len()];
        for first in (0..self.count).step_by(CHUNK) {
            stop.check()?;
            for (arg, address) in args.iter_mut().zip(self.args) {
                arg.copy_from_slice(&self.memory[address.lane(first)..][..CHUNK]);
            }
            let mut values = [Complex64::ZERO; CHUNK];
            (function.code)(&args, &mut values[..CHUNK.min(self.count - first)]);

            let parts = [values.map(|value| value.re), values.map(|value| value.im)];
            for (address, part) in self.results.iter().zip(&parts) {
                self.memory[address.lane(first)..][..CHUNK].copy_from_slice(part);
            }
        }
        Ok(())
    }
}

/// A call of [`Routine::TextDistance`], for whichever instruction set the machine uses.
struct TextDistances<'c, 'a> {
    call: &'c mut Call<'a>,
    text: &'c Lettering,
    level: SimdLevel,
}

impl WithBackend for TextDistances<'_, '_> {
    type Output = ();

    fn run<B: Native>(self) {
        let backend = B::of(self.level);
        backend.enter(
            #[inline(always)]
            || self.call.measure_text(backend, self.text),
        );
    }
}
