//! Takes a tile's samples to the end of the main loop in one call, and through the rest of the formula in another.
//!
//! Between the two, a sample is one number in each of some columns. They can be kept, and coloured by a later picture.

use std::collections::BTreeMap;

use super::{
    machine::LazyMachine,
    runner::{Fallback, Perturbation, ReferenceId, Tile, run_tail},
    table::LaneId,
};
use crate::{
    deep::{grid::SamplePoint, halves::Halves, picture::Deep},
    diagnostic::Error,
    limits::{Monitor, Stop},
    value::VmInput,
    vm::{Imported, LaneValues, Machine, Recorder},
};

/// The columns that say how a sample came through the loop.
mod column {
    /// Its [`Way`](super::Way).
    pub const WAY: usize = 0;
    /// The position and the bits of the reference that served it.
    pub const REFERENCE: [usize; 3] = [1, 2, 3];
    /// Where the outputs of its tail's loop start.
    pub const KEPT: usize = 4;
}

/// How a sample ended the main loop.
#[derive(Clone, Copy)]
enum Way {
    AfterExit,
    InDoubles,
    /// No reference served it. Doubles cannot hold its results, so it runs in big floats each time that it is coloured.
    Unserved,
}

impl Way {
    /// Those that have a tail, in the order of a runner's machines.
    const SERVED: [Self; 2] = [Self::AfterExit, Self::InDoubles];

    fn number(self) -> f64 {
        f64::from(self as u8)
    }

    /// Returns the lanes that came this way, in rising order.
    fn lanes(self, ways: &[f64]) -> Vec<LaneId> {
        let mut lanes = LaneId::all(ways.len());
        lanes.retain(|lane| ways[lane.index()] == self.number());
        lanes
    }
}

/// One thread's state for a deep zoom that has been cut into [`Halves`]. Both calls together give what a
/// [`Runner`](super::Runner) does.
pub struct SplitRunner<'a> {
    halves: &'a Halves,
    stop: &'a Stop,
    perturbation: Perturbation<'a>,
    fallback: Fallback<'a>,
    loops: [LazyMachine<'a>; 2],
    rests: [LazyMachine<'a>; 2],
    /// What the last call of `iterate` gave.
    columns: Vec<Vec<f64>>,
    /// What the last call of `color` gave.
    outputs: Vec<Vec<f64>>,
    /// The samples of that call that no reference had served.
    pub unserved: usize,
}

impl Halves {
    /// Returns the number of columns.
    pub fn width(&self) -> usize {
        let [first, second] = self.kept();
        column::KEPT + first.max(second)
    }

    /// Whether [`SplitRunner::color`] reads a column.
    pub fn reads(&self, column: usize) -> bool {
        self.needs_start || !column::REFERENCE.contains(&column)
    }

    /// Counts the values that each tail keeps.
    fn kept(&self) -> [usize; 2] {
        [&self.after_exit, &self.in_doubles].map(|tail| tail.loops.graph().outputs.len())
    }
}

impl<'a> SplitRunner<'a> {
    /// `halves` must be those of `deep`.
    pub fn new(deep: &'a Deep, halves: &'a Halves, monitor: Monitor<'a>) -> Self {
        let perturbed = deep.perturbed.as_ref();
        let perturbed = perturbed.expect("only a perturbed picture has halves");
        let tails = [&halves.after_exit, &halves.in_doubles];
        Self {
            halves,
            stop: monitor.stop,
            perturbation: Perturbation::new(deep, perturbed, monitor),
            fallback: Fallback::new(deep, monitor.stop),
            loops: tails.map(|tail| LazyMachine::new(&tail.loops)),
            rests: tails.map(|tail| LazyMachine::new(&tail.rest)),
            columns: vec![Vec::new(); halves.width()],
            outputs: vec![Vec::new(); deep.program.code.graph.outputs.len()],
            unserved: 0,
        }
    }

    /// Returns one column of the samples that were iterated last.
    pub fn column(&self, index: usize) -> LaneValues<'_> {
        LaneValues::Each(&self.columns[index])
    }

    /// Returns one of the formula's outputs, for the samples that were coloured last.
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        LaneValues::Each(&self.outputs[index])
    }

    /// Runs at most [`Deep::lanes`] samples to the end of the main loop.
    pub fn iterate(&mut self, samples: &[SamplePoint]) -> Result<(), Error> {
        for values in &mut self.columns {
            values.clear();
            values.resize(samples.len(), 0.0);
        }
        let (heading, kept) = self.columns.split_at_mut(column::KEPT);
        heading[column::WAY].fill(Way::Unserved.number());

        let recorder: &mut Recorder = &mut |_, _, _| Ok(());
        let mut note_reference = |reference: ReferenceId, lanes: &[LaneId]| {
            let [x, y] = reference.position.map(|at| at as f64);
            let numbers = [x, y, reference.bits as f64];
            for (index, number) in column::REFERENCE.into_iter().zip(numbers) {
                for lane in lanes {
                    heading[index][lane.index()] = number;
                }
            }
        };
        let (departures, _) = self.perturbation.follow_references(
            &mut Tile::new(samples, &mut [], recorder),
            LaneId::all(samples.len()),
            &mut note_reference,
        )?;

        for (way, lanes) in Way::SERVED
            .into_iter()
            .zip([departures.exited, departures.in_doubles])
        {
            for lane in &lanes {
                heading[column::WAY][lane.index()] = way.number();
            }
            let outputs = &mut kept[..self.halves.kept()[way as usize]];
            run_tail(
                &mut self.loops[way as usize],
                &mut Tile::new(samples, outputs, recorder),
                &mut self.perturbation.table,
                &lanes,
                self.stop,
            )?;
        }
        Ok(())
    }

    /// Runs the rest of the formula, from columns that [`iterate`](Self::iterate) has given for the same samples.
    /// Most pictures do not need to know where those lie, so `samples` is asked only on demand.
    pub fn color(
        &mut self,
        columns: &[Vec<f64>],
        samples: &dyn Fn() -> Vec<SamplePoint>,
        imported: Imported,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        let ways = &columns[column::WAY];
        for values in &mut self.outputs {
            values.resize(ways.len(), 0.0);
        }
        if self.halves.needs_start {
            self.start_again(columns, &samples(), imported)?;
        }

        let is_unserved = |way: &&f64| **way == Way::Unserved.number();
        self.unserved = ways.iter().filter(is_unserved).count();
        if self.unserved == 0 && self.halves.are_rests_alike {
            let lanes = LaneId::all(ways.len());
            return self.run_rest(Way::InDoubles, &lanes, columns, recorder);
        }
        for way in Way::SERVED {
            self.run_rest(way, &way.lanes(ways), columns, recorder)?;
        }
        if self.unserved > 0 {
            let samples = samples();
            let mut tile = Tile::new(&samples, &mut self.outputs, recorder).importing(imported);
            self.fallback.run(&mut tile, &Way::Unserved.lanes(ways))?;
        }
        Ok(())
    }

    /// Fills the lanes' slots with the values from before the loop. Their last bits depend on the reference, so each lane
    /// starts from the one that served it. That takes none of its rows.
    fn start_again(
        &mut self,
        columns: &[Vec<f64>],
        samples: &[SamplePoint],
        imported: Imported,
    ) -> Result<(), Error> {
        let mut groups: BTreeMap<ReferenceId, Vec<LaneId>> = BTreeMap::new();
        for lane in LaneId::all(samples.len()) {
            if columns[column::WAY][lane.index()] != Way::Unserved.number() {
                let [x, y, bits] = column::REFERENCE.map(|index| columns[index][lane.index()]);
                let reference = ReferenceId {
                    position: [x as i64, y as i64],
                    bits: bits as usize,
                };
                groups.entry(reference).or_default().push(lane);
            }
        }
        for (reference, lanes) in groups {
            self.perturbation
                .start(samples, imported, reference, &lanes)?;
        }
        Ok(())
    }

    /// Runs the rest of one tail, for lanes that are in rising order.
    fn run_rest(
        &mut self,
        way: Way,
        lanes: &[LaneId],
        columns: &[Vec<f64>],
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        if lanes.is_empty() {
            return Ok(());
        }
        let rest = &mut self.rests[way as usize];
        for run in rest.runs(lanes)? {
            let machine = rest.load(&self.perturbation.table.slots, run)?;
            load_kept(machine, &columns[column::KEPT..], run);
            machine.run(run.len(), self.stop, &mut |site, k, values| {
                recorder(site, run[k].index(), values)
            })?;
            for (index, values) in self.outputs.iter_mut().enumerate() {
                match (as_range(run), machine.output(index)) {
                    (Some(range), LaneValues::Same(value)) => values[range].fill(value),
                    (Some(range), LaneValues::Each(each)) => values[range].copy_from_slice(each),
                    (None, output) => {
                        for (k, lane) in run.iter().enumerate() {
                            values[lane.index()] = output.get(k);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

fn load_kept(machine: &mut Machine, kept: &[Vec<f64>], lanes: &[LaneId]) {
    for (index, values) in (0..).zip(kept) {
        let input = VmInput::Kept(index);
        match as_range(lanes) {
            Some(range) => machine.fill(input, values[range].iter().copied()),
            None => machine.fill(input, lanes.iter().map(|lane| values[lane.index()])),
        }
    }
}

/// Returns the indices of rising lanes, if they have no gaps.
fn as_range(lanes: &[LaneId]) -> Option<std::ops::Range<usize>> {
    let range = lanes.first()?.index()..lanes.last()?.index() + 1;
    (range.len() == lanes.len()).then_some(range)
}
