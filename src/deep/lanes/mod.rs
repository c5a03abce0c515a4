//! Runs a tile's samples at depth. Each is a lane with its own [`state`]. A [`sweep`] takes lanes down a reference
//! on the VM, and the [`pilot`] decides for those that leave its loop. One that no reference serves runs alone.

mod pilot;
mod state;
mod sweep;

use super::{
    big::interpreter::Interpreter,
    picture::{Deep, Perturbed},
    place::{Position, Sample},
    program::{Program, layout::input},
    reference::Watch,
};
use crate::{
    Error,
    builtins::variables::Input,
    sort::entry,
    vm::{Machine, Output, Recorder},
};
use pilot::{Next, Pilot};
use state::Lanes;
use sweep::Sweep;

struct Machines<'a> {
    start: Machine<'a>,
    looping: Option<(Vec<Machine<'a>>, [Machine<'a>; 2])>,
}

/// One thread's.
pub struct Runner<'a> {
    deep: &'a Deep,
    watch: Watch<'a>,
    machines: Option<Machines<'a>>,
    lanes: Lanes,
    outputs: Vec<Vec<f64>>,
    interpreter: Option<Interpreter>,
    /// How many samples of the last run were meant to be perturbed, but had to run in big floats.
    pub unserved: usize,
}

/// The lanes that are to try each reference, with its bits. Sorted by those.
type Attempts = Vec<((Position, usize), Vec<u32>)>;

fn machine(program: &Program) -> Machine<'_> {
    Machine::new(&program.executable)
}

/// Runs a program that ends the formula.
fn conclude(
    machine: &mut Machine,
    group: &[u32],
    outputs: &mut [Vec<f64>],
    watch: Watch,
    recorder: &mut Recorder,
) -> Result<(), Error> {
    machine.run(group.len(), watch.stop, &mut |site, k, values| recorder(site, group[k] as usize, values))?;
    for (index, values) in outputs.iter_mut().enumerate() {
        let output = machine.output(index);
        group.iter().enumerate().for_each(|(k, &lane)| values[lane as usize] = output.get(k));
    }
    Ok(())
}

impl<'a> Runner<'a> {
    pub fn new(deep: &'a Deep, watch: Watch<'a>) -> Self {
        let machines = deep.perturbed.as_ref().map(|Perturbed { programs, .. }| Machines {
            start: machine(&programs.start),
            looping: programs.looping.as_ref().map(|looping| {
                (looping.passes.iter().map(machine).collect(), looping.tails.each_ref().map(machine))
            }),
        });
        let outputs = vec![Vec::new(); deep.program.code.graph.outputs.len()];
        Self { deep, watch, machines, lanes: Lanes::default(), outputs, interpreter: None, unserved: 0 }
    }

    pub fn output(&self, index: usize) -> Output<'_> {
        Output::Each(&self.outputs[index])
    }

    pub fn run(&mut self, samples: &[Sample], recorder: &mut Recorder) -> Result<(), Error> {
        self.outputs.iter_mut().for_each(|values| values.resize(samples.len(), 0.0));
        let (deep, all) = (self.deep, (0..samples.len() as u32).collect());
        let alone = match &deep.perturbed {
            Some(perturbed) => self.perturb(perturbed, samples, all, recorder)?,
            None => all,
        };
        self.unserved = if deep.perturbed.is_some() { alone.len() } else { 0 };
        for lane in alone.into_iter().map(|lane| lane as usize) {
            let interpreter = match &mut self.interpreter {
                Some(interpreter) => interpreter,
                none => none.insert(deep.interpreter(self.watch.stop)?),
            };
            let point = deep.place.of_sample(samples[lane], &interpreter.precision);
            let results =
                interpreter.run(&point, self.watch.stop, &mut |site, values| recorder(site, lane, values))?;
            self.outputs.iter_mut().zip(results).for_each(|(values, result)| values[lane] = result);
        }
        Ok(())
    }

    /// Returns the lanes that no reference has served.
    fn perturb(
        &mut self,
        perturbed: &Perturbed,
        samples: &[Sample],
        all: Vec<u32>,
        recorder: &mut Recorder,
    ) -> Result<Vec<u32>, Error> {
        let (Self { deep, watch, machines: Some(machines), lanes, outputs, .. }, programs) =
            (self, &perturbed.programs)
        else {
            return Ok(all);
        };
        lanes.reset(samples.len(), programs.slots);
        let (mut tried, mut alone, mut tails) =
            (vec![0; samples.len()], Vec::new(), [Vec::new(), Vec::new()]);
        let mut attempts: Attempts = vec![((deep.place.middle(), deep.bits), all)];
        while !attempts.is_empty() {
            for ((position, bits), group) in std::mem::take(&mut attempts) {
                let (orbit, mut started, mut done) =
                    (deep.orbit(perturbed, position, bits, watch.stop)?, Vec::new(), Vec::new());
                for part in group.chunks(programs.start.executable.lanes()) {
                    let machine = &mut machines.start;
                    for &lane in part {
                        let distance = deep.place.distance(samples[lane as usize], position);
                        lanes.get(lane).1[..distance.len()].copy_from_slice(&distance);
                    }
                    for (axis, input) in [Input::Column, Input::Row].into_iter().enumerate() {
                        machine
                            .fill(input, part.iter().map(|&lane| samples[lane as usize].pixel[axis].into()));
                    }
                    machine.fill(
                        Input::Sample,
                        part.iter().map(|&lane| Input::sample(samples[lane as usize].offset)),
                    );
                    machine.load_from(&orbit.start);
                    machine.set(input::FIRST_ROW, 0.0);
                    lanes.load(&programs.start, machine, part);
                    if programs.looping.is_none() {
                        conclude(machine, part, outputs, *watch, recorder)?;
                        continue;
                    }
                    machine.run(part.len(), watch.stop, &mut |_, _, _| Ok(()))?;
                    lanes.store(&programs.start, machine, 1, part);
                    for (k, &lane) in part.iter().enumerate() {
                        if machine.output(0).get(k) > 0.0 {
                            done.push((lane, Next::Lost))
                        } else {
                            started.push(lane)
                        }
                    }
                }
                if let (Some(looping), Some((machines, _))) = (&programs.looping, &mut machines.looping) {
                    let (pilot, place) = (Pilot::new(&orbit, perturbed.course.main(), *watch), &deep.place);
                    let (programs, watch, (queues, interpreter)) =
                        (&looping.passes, *watch, Default::default());
                    done = Sweep {
                        pilot,
                        lanes,
                        programs,
                        machines,
                        place,
                        samples,
                        watch,
                        queues,
                        interpreter,
                        done,
                    }
                    .run(&started)?;
                }
                for (lane, next) in done {
                    match next {
                        Next::Tail { knows_exit } => tails[usize::from(knows_exit)].push(lane),
                        Next::Refine(bits) => entry(&mut attempts, (position, bits)).push(lane),
                        Next::Lost | Next::Run { .. } => {
                            tried[lane as usize] += 1;
                            match deep.place.reference(samples[lane as usize].pixel, tried[lane as usize]) {
                                Some(position) => entry(&mut attempts, (position, bits)).push(lane),
                                None => alone.push(lane),
                            }
                        }
                    }
                }
            }
        }
        let ends = programs
            .looping
            .iter()
            .flat_map(|looping| &looping.tails)
            .zip(machines.looping.iter_mut().flat_map(|(_, tails)| tails));
        for ((program, machine), group) in ends.zip(tails) {
            for part in group.chunks(program.executable.lanes()) {
                lanes.fill(machine, input::PASSES, part, |lane| lane.passes as f64);
                lanes.fill(machine, input::EXIT, part, |lane| lane.exit);
                lanes.load(program, machine, part);
                conclude(machine, part, outputs, *watch, recorder)?;
            }
        }
        Ok(alone)
    }
}
