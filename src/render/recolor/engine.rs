//! Runs a batch of samples by way of the cache.

use super::{
    blocks::{Mask, Part, block_of, parts_of},
    fragment::Fragment,
    halves::{Machines, SplitProgram},
    store::Place,
};
use crate::{
    deep::Deep,
    diagnostic::Error,
    limits::Monitor,
    render::tiles::{Offset, Pixels},
    view::Grid,
    vm::{Imported, LaneValues, Recorder},
};

/// If the cache has less than one in so many of a run's samples, they are all iterated. That costs little more, and the
/// next render then finds them in one piece, not around the holes that the grid of `equalize` would leave.
const NEGLIGIBLE_SHARE: usize = 4;

/// One thread's state for a [`SplitProgram`]. Its runs give what those of the whole program do.
pub struct Recolorer<'a> {
    program: &'a SplitProgram,
    machines: Machines<'a>,
    /// The kept values of the current run, with a number for each lane. One that nobody needs is empty.
    columns: Vec<Vec<f64>>,
    /// The lanes that the last run gave up on.
    stragglers: Vec<usize>,
}

impl<'a> Recolorer<'a> {
    /// `deep` is the deep zoom that the program was split from, if it was.
    pub fn new(
        program: &'a SplitProgram,
        deep: Option<&'a Deep>,
        grid: Grid,
        monitor: Monitor<'a>,
    ) -> Self {
        Self {
            program,
            machines: Machines::new(program, deep, grid, monitor),
            columns: vec![Vec::new(); program.is_read.len()],
            stragglers: Vec::new(),
        }
    }

    pub fn run(
        &mut self,
        pixels: Pixels,
        offset: Offset,
        imported: Imported,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        self.stragglers.clear();
        let parts = parts_of(pixels);
        let mut missing = self.look_up(&parts, offset, pixels.count());
        let mut lanes = lanes_of(&parts, &missing);
        if (pixels.count() - lanes.len()) * NEGLIGIBLE_SHARE < pixels.count() {
            missing = parts.iter().map(|part| part.mask).collect();
            lanes = (0..pixels.count()).collect();
        }

        let cache = &self.program.cache;
        cache.count_reused((pixels.count() - lanes.len()) as u64);
        cache.count_iterated(lanes.len() as u64);
        if !lanes.is_empty() {
            self.iterate(pixels, offset, &lanes)?;
            self.keep(pixels, offset, &parts, missing);
        }
        self.machines
            .color(pixels, offset, &self.columns, imported, recorder)
    }

    /// Fills the columns as far as the cache can, and returns the pixels of each part that it lacks.
    fn look_up(&mut self, parts: &[Part], offset: Offset, lanes: usize) -> Vec<Mask> {
        for (column, &is_read) in self.columns.iter_mut().zip(&self.program.is_read) {
            column.resize(if is_read { lanes } else { 0 }, 0.0);
        }
        let mut all_missing = Vec::new();
        for part in parts {
            let mut missing = part.mask;
            let place = Place::new(part.block, offset);
            for fragment in self.program.entry.find(place, &part.mask) {
                if fragment.unpack(part, &mut self.columns).is_some() {
                    missing = missing.without(fragment.mask());
                }
            }
            all_missing.push(missing);
        }
        all_missing
    }

    /// Fills all the columns for these lanes, which are in order if they are all.
    fn iterate(&mut self, pixels: Pixels, offset: Offset, lanes: &[usize]) -> Result<(), Error> {
        let are_all = lanes.len() == pixels.count();
        let given_up = if are_all {
            self.machines.iterate(pixels, offset)?
        } else {
            let list: Vec<_> = lanes.iter().map(|&lane| pixels.at(lane)).collect();
            self.machines.iterate(Pixels::List(&list), offset)?
        };
        self.stragglers = given_up.into_iter().map(|index| lanes[index]).collect();

        for (index, column) in self.columns.iter_mut().enumerate() {
            column.resize(pixels.count(), 0.0);
            match self.machines.column(index) {
                LaneValues::Each(values) if are_all => column.copy_from_slice(values),
                values => {
                    for (index, &lane) in lanes.iter().enumerate() {
                        column[lane] = values.get(index);
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives the cache the pixels of each part that have just been iterated, but for the stragglers.
    fn keep(&self, pixels: Pixels, offset: Offset, parts: &[Part], iterated: Vec<Mask>) {
        for (part, mut mask) in parts.iter().zip(iterated) {
            for pixel in self.stragglers.iter().map(|&lane| pixels.at(lane)) {
                if block_of(pixel) == part.block {
                    mask.remove(pixel);
                }
            }
            if !mask.is_empty() {
                let fragment = Fragment::pack(part, mask, &self.columns);
                let place = Place::new(part.block, offset);
                self.program.entry.add(place, fragment);
            }
        }
    }

    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        self.machines.output(index)
    }

    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        self.machines.allow_stragglers(is_allowed);
    }

    pub fn stragglers(&self) -> &[usize] {
        &self.stragglers
    }

    pub fn in_big_floats(&self) -> usize {
        self.machines.in_big_floats()
    }
}

/// Returns the lanes of each part whose pixels are in its mask.
fn lanes_of(parts: &[Part], masks: &[Mask]) -> Vec<usize> {
    let mut lanes = Vec::new();
    for (part, mask) in parts.iter().zip(masks).filter(|(_, mask)| !mask.is_empty()) {
        for segment in part.segments(mask) {
            lanes.extend(segment.lane..segment.lane + segment.length);
        }
    }
    lanes
}
