//! Runs a tile's samples at depth. Each is a lane with its own [`state`]. A [`sweep`] takes lanes down a reference
//! on the VM, and the [`scheduler`] decides for those that leave its loop. That rebases them,
//! skips by way of a [`reader`], and checks their [`periodicity`]. A lane that no reference serves runs alone.

mod periodicity;
mod reader;
mod scheduler;
mod state;
mod sweep;

use std::collections::BTreeMap;

use super::{
    big::interpreter::Interpreter,
    grid::{GridPosition, SamplePoint},
    picture::{Deep, Perturbed},
    program::layout::input,
};
use crate::{
    Error,
    limits::Monitor,
    value::VmInput,
    vm::{LaneValues, Machine, Recorder},
};
use periodicity::PeriodicityCheck;
use reader::OrbitReader;
use scheduler::{LaneScheduler, Next};
use state::{LaneStates, LazyMachine};
use sweep::Sweep;

/// Holds one thread's state for rendering the tiles of a deep zoom.
pub struct Runner<'a> {
    deep: &'a Deep,
    monitor: Monitor<'a>,
    /// These are the start, the iterations in the order of their modes, and the tails, if the picture has them.
    start: Option<LazyMachine<'a>>,
    iterations: Vec<LazyMachine<'a>>,
    tails: Vec<LazyMachine<'a>>,
    lanes: LaneStates,
    periodicity: Option<PeriodicityCheck>,
    /// This is the reader of the first reference, whose skips serve the next tile too.
    reader: Option<OrbitReader<'a>>,
    outputs: Vec<Vec<f64>>,
    interpreter: Option<Interpreter>,
    /// This says how many samples of the last run were meant to be perturbed, but had to run in big floats.
    pub unserved: usize,
    /// This counts the lanes that have been seen to repeat before their tails, in all runs so far.
    repeats: usize,
}

/// `Attempts` holds the lanes that are to try each reference, by its position and its bits.
type Attempts = BTreeMap<(GridPosition, usize), Vec<u32>>;

/// Runs a program that ends the formula.
fn conclude(
    machine: &mut Machine,
    group: &[u32],
    outputs: &mut [Vec<f64>],
    monitor: Monitor,
    recorder: &mut Recorder,
) -> Result<(), Error> {
    machine.run(group.len(), monitor.stop, &mut |site, k, values| {
        recorder(site, group[k] as usize, values)
    })?;
    for (index, values) in outputs.iter_mut().enumerate() {
        let output = machine.output(index);
        group
            .iter()
            .enumerate()
            .for_each(|(k, &lane)| values[lane as usize] = output.get(k));
    }
    Ok(())
}

impl<'a> Runner<'a> {
    pub fn new(deep: &'a Deep, monitor: Monitor<'a>) -> Self {
        let programs = deep.perturbed.as_ref().map(|perturbed| &perturbed.programs);
        let start = programs.map(|programs| LazyMachine::new(&programs.start));
        let (mut iterations, mut tails) = (Vec::new(), Vec::new());
        if let Some(looping) = programs.and_then(|programs| programs.looping.as_ref()) {
            iterations.extend(looping.iterations.iter().map(LazyMachine::new));
            tails.extend(looping.tails.iter().map(LazyMachine::new));
        }
        let outputs = vec![Vec::new(); deep.program.code.graph.outputs.len()];
        Self {
            deep,
            monitor,
            start,
            iterations,
            tails,
            lanes: LaneStates::default(),
            periodicity: deep.main().and_then(PeriodicityCheck::new),
            reader: None,
            repeats: 0,
            outputs,
            interpreter: None,
            unserved: 0,
        }
    }

    pub fn output(&self, index: usize) -> LaneValues<'_> {
        LaneValues::Each(&self.outputs[index])
    }

    /// Works like [`Machine::repeats`].
    pub fn repeats(&self) -> usize {
        self.repeats + self.tails.iter().map(LazyMachine::repeats).sum::<usize>()
    }

    pub fn run(&mut self, samples: &[SamplePoint], recorder: &mut Recorder) -> Result<(), Error> {
        self.outputs
            .iter_mut()
            .for_each(|values| values.resize(samples.len(), 0.0));
        let (deep, all) = (self.deep, (0..samples.len() as u32).collect());
        let alone = match &deep.perturbed {
            Some(perturbed) => self.perturb(perturbed, samples, all, recorder)?,
            None => all,
        };
        self.unserved = if deep.perturbed.is_some() {
            alone.len()
        } else {
            0
        };
        for lane in alone.into_iter().map(|lane| lane as usize) {
            let interpreter = match &mut self.interpreter {
                Some(interpreter) => interpreter,
                none => none.insert(deep.interpreter(self.monitor.stop)?),
            };
            let point = deep.grid.of_sample(samples[lane], &interpreter.precision);
            let results = interpreter.run(&point, self.monitor.stop, &mut |site, values| {
                recorder(site, lane, values)
            })?;
            self.outputs
                .iter_mut()
                .zip(results)
                .for_each(|(values, result)| values[lane] = result);
        }
        Ok(())
    }

    /// Returns the lanes that no reference has served.
    fn perturb(
        &mut self,
        perturbed: &Perturbed,
        samples: &[SamplePoint],
        all: Vec<u32>,
        recorder: &mut Recorder,
    ) -> Result<Vec<u32>, Error> {
        let deep = self.deep;
        let snapshot = self
            .periodicity
            .as_ref()
            .map_or(0, PeriodicityCheck::snapshot_len);
        self.lanes
            .reset(samples.len(), perturbed.programs.slots + snapshot);
        let (mut tried, mut alone, mut tails) =
            (vec![0; samples.len()], Vec::new(), [Vec::new(), Vec::new()]);
        let first = (deep.grid.middle(), deep.bits);
        let mut attempts = Attempts::from([(first, all)]);
        while !attempts.is_empty() {
            for ((position, bits), group) in std::mem::take(&mut attempts) {
                let mut reader = match self.reader.take_if(|_| (position, bits) == first) {
                    Some(reader) => reader,
                    None => {
                        let orbit = deep.orbit(perturbed, position, bits, self.monitor.stop)?;
                        OrbitReader::new(
                            orbit,
                            deep.grid.radius(),
                            deep.limits.reference_bytes,
                            self.monitor,
                        )
                    }
                };
                let done = self.follow(&mut reader, position, samples, &group, recorder)?;
                if (position, bits) == first {
                    self.reader = Some(reader);
                }
                for (lane, next) in done {
                    match next {
                        Next::Tail { knows_exit } => {
                            self.repeats += usize::from(self.lanes.each[lane as usize].repeats);
                            tails[usize::from(knows_exit)].push(lane)
                        }
                        Next::Refine(bits) => {
                            attempts.entry((position, bits)).or_default().push(lane)
                        }
                        Next::Glitched | Next::Run { .. } => {
                            tried[lane as usize] += 1;
                            match deep
                                .grid
                                .reference(samples[lane as usize].pixel, tried[lane as usize])
                            {
                                Some(position) => {
                                    attempts.entry((position, bits)).or_default().push(lane)
                                }
                                None => alone.push(lane),
                            }
                        }
                    }
                }
            }
        }
        for (tail, group) in self
            .tails
            .iter_mut()
            .zip(tails)
            .filter(|(_, group)| !group.is_empty())
        {
            for part in group.chunks(tail.lanes()?) {
                let machine = tail.get()?;
                self.lanes.fill(machine, input::ITERATIONS, part, |lane| {
                    lane.iterations as f64
                });
                self.lanes
                    .fill(machine, input::EXIT, part, |lane| lane.exit);
                self.lanes.load(machine, part);
                conclude(machine, part, &mut self.outputs, self.monitor, recorder)?;
            }
        }
        Ok(alone)
    }

    /// Takes a group of lanes along one reference, and returns what each does once it has left that.
    ///
    /// A formula with no main loop ends in its start, and then no lane is returned.
    fn follow(
        &mut self,
        reader: &mut OrbitReader<'a>,
        position: GridPosition,
        samples: &[SamplePoint],
        group: &[u32],
        recorder: &mut Recorder,
    ) -> Result<Vec<(u32, Next)>, Error> {
        let Self {
            deep,
            monitor,
            start,
            iterations,
            lanes,
            outputs,
            periodicity,
            ..
        } = self;
        let start = start.as_mut().expect("a perturbed picture has a start");
        let (program, mut started, mut done) = (start.program, Vec::new(), Vec::new());
        for part in group.chunks(start.lanes()?) {
            let (machine, sample) = (start.get()?, |lane: &u32| samples[*lane as usize]);
            for lane in part {
                let distance = deep.grid.distance(sample(lane), position);
                lanes.get(*lane).1[..distance.len()].copy_from_slice(&distance);
            }
            for (axis, input) in [VmInput::Column, VmInput::Row].into_iter().enumerate() {
                machine.fill(
                    input,
                    part.iter().map(|lane| sample(lane).pixel[axis].into()),
                );
            }
            machine.fill(
                VmInput::Sample,
                part.iter().map(|lane| VmInput::sample(sample(lane).offset)),
            );
            machine.load_from(&reader.orbit.start);
            machine.set(input::FIRST_ROW, 0.0);
            lanes.load(machine, part);
            if iterations.is_empty() {
                conclude(machine, part, outputs, *monitor, recorder)?;
                continue;
            }
            machine.run(part.len(), monitor.stop, &mut |_, _, _| Ok(()))?;
            lanes.store(program, machine, 1, part);
            for (k, &lane) in part.iter().enumerate() {
                if machine.output(0).get(k) > 0.0 {
                    done.push((lane, Next::Glitched))
                } else {
                    started.push(lane)
                }
            }
        }
        let Some(main) = deep.main().filter(|_| !started.is_empty()) else {
            return Ok(done);
        };
        let sweep = Sweep {
            scheduler: LaneScheduler::new(reader, main, periodicity.as_ref()),
            lanes,
            machines: iterations,
            grid: &deep.grid,
            samples,
            monitor: *monitor,
            current: Default::default(),
            rebased: Default::default(),
            interpreter: None,
            done,
        };
        sweep.run(&started)
    }
}
