//! Sees each sample of a tile through: finds it a reference that serves, and ends its formula.

use std::collections::BTreeMap;

use super::{
    cancellation::Completer,
    iterate::Loops,
    machine::LazyMachine,
    observer::{LaneEvent, Observation, Observer},
    periodicity::PeriodicityCheck,
    reader::OrbitReader,
    sweep::{Departures, Scratch, Sweep, Waiting},
    table::{LaneId, LaneTable},
};
use crate::{
    deep::{
        big::interpreter::Interpreter,
        classify::MainLoop,
        grid::{GridPosition, SamplePoint},
        layout::{
            inputs::{Input, Part},
            outputs::start,
        },
        number::pair,
        picture::{Deep, Perturbed},
        program::Looping,
        reference::Orbit,
    },
    diagnostic::Error,
    limits::{Monitor, Stop},
    value::VmInput,
    vm::{Imported, LaneValues, Machine, PixelArrays, Recorder},
};

/// Which reference of a picture a lane is on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReferenceId {
    pub position: GridPosition,
    pub bits: usize,
}

/// One call's samples, and where their results go.
pub(super) struct Tile<'t, 'r> {
    samples: &'t [SamplePoint],
    imported: Imported<'t>,
    /// For each of the formula's outputs, a number for each sample.
    outputs: &'t mut [Vec<f64>],
    recorder: &'t mut Recorder<'r>,
    observer: Option<Observer<'t>>,
}

impl<'t, 'r> Tile<'t, 'r> {
    /// Makes one that nobody observes.
    pub fn new(
        samples: &'t [SamplePoint],
        outputs: &'t mut [Vec<f64>],
        recorder: &'t mut Recorder<'r>,
    ) -> Self {
        Self {
            samples,
            imported: Imported::default(),
            outputs,
            recorder,
            observer: None,
        }
    }

    /// Gives the samples what earlier layers have left for them.
    pub fn importing(self, imported: Imported<'t>) -> Self {
        Self { imported, ..self }
    }

    /// Runs a loaded machine whose program ends the formula.
    fn conclude(
        &mut self,
        machine: &mut Machine,
        arrays: &mut PixelArrays,
        lanes: &[LaneId],
        stop: &Stop,
    ) -> Result<(), Error> {
        machine.run_with_arrays(arrays, lanes.len(), stop, &mut |site, k, values| {
            (self.recorder)(site, lanes[k].index(), values)
        })?;
        for (index, values) in self.outputs.iter_mut().enumerate() {
            let output = machine.output(index);
            for (k, lane) in lanes.iter().enumerate() {
                values[lane.index()] = output.get(k);
            }
        }
        Ok(())
    }

    /// Reports an event that has no row.
    fn observe(&self, event: LaneEvent) -> Result<(), Error> {
        self.observer.map_or(Ok(()), |observer| {
            observer(Observation {
                event,
                row: 0,
                iterations: 0,
                orbit: Vec::new(),
            })
        })
    }
}

/// One thread's state for rendering the tiles of a deep zoom.
pub struct Runner<'a> {
    /// `None` if every sample has to run in big floats.
    perturbation: Option<Perturbation<'a>>,
    fallback: Fallback<'a>,
    outputs: Vec<Vec<f64>>,
    /// The samples of the last run that were meant to be perturbed, but that no reference served.
    pub unserved: usize,
}

impl<'a> Runner<'a> {
    pub fn new(deep: &'a Deep, monitor: Monitor<'a>) -> Self {
        let perturbed = deep.perturbed.as_ref();
        Self {
            perturbation: perturbed.map(|perturbed| Perturbation::new(deep, perturbed, monitor)),
            fallback: Fallback::new(deep, monitor.stop),
            outputs: vec![Vec::new(); deep.program.code.graph.outputs.len()],
            unserved: 0,
        }
    }

    /// Returns one of the formula's outputs, for each sample of the last run.
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        LaneValues::Each(&self.outputs[index])
    }

    /// Returns how many samples have been seen to repeat, in all runs so far.
    pub fn repeats(&self) -> usize {
        let perturbation = self.perturbation.as_ref();
        let main_loop = perturbation.and_then(|perturbation| perturbation.main_loop.as_ref());
        main_loop.map_or(0, |main_loop| {
            main_loop.repeats + main_loop.tail_in_doubles.repeats()
        })
    }

    /// Runs at most [`Deep::lanes`] samples.
    pub fn run(
        &mut self,
        samples: &[SamplePoint],
        imported: Imported,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        self.run_tile(samples, imported, recorder, None)
    }

    /// Runs one sample, and tells the observer all that happens to it.
    pub fn run_observed(&mut self, sample: SamplePoint, observer: Observer) -> Result<(), Error> {
        self.run_tile(
            &[sample],
            Imported::default(),
            &mut |_, _, _| Ok(()),
            Some(observer),
        )
    }

    fn run_tile(
        &mut self,
        samples: &[SamplePoint],
        imported: Imported,
        recorder: &mut Recorder,
        observer: Option<Observer>,
    ) -> Result<(), Error> {
        for values in &mut self.outputs {
            values.resize(samples.len(), 0.0);
        }
        let mut tile = Tile {
            samples,
            imported,
            outputs: &mut self.outputs,
            recorder,
            observer,
        };

        let mut alone = LaneId::all(samples.len());
        if let Some(perturbation) = &mut self.perturbation {
            alone = perturbation.run(&mut tile, alone)?;
            self.unserved = alone.len();
        }

        self.fallback.run(&mut tile, &alone)
    }
}

/// One thread's means to run the samples that have no reference, each by itself in big floats.
pub(super) struct Fallback<'a> {
    deep: &'a Deep,
    stop: &'a Stop,
    /// Made for the first such sample.
    interpreter: Option<Interpreter>,
}

impl<'a> Fallback<'a> {
    pub fn new(deep: &'a Deep, stop: &'a Stop) -> Self {
        Self {
            deep,
            stop,
            interpreter: None,
        }
    }

    /// Runs the whole formula for some of a tile's lanes.
    pub fn run(&mut self, tile: &mut Tile, lanes: &[LaneId]) -> Result<(), Error> {
        for lane in lanes {
            tile.observe(LaneEvent::Alone)?;
            let interpreter = match &mut self.interpreter {
                Some(interpreter) => interpreter,
                none => none.insert(self.deep.interpreter(self.stop)?),
            };
            let sample = tile.samples[lane.index()];
            let point = self.deep.grid.of_sample(sample, &interpreter.precision);
            interpreter.import(tile.imported, lane.index());
            let results = interpreter.run(&point, self.stop, &mut |site, values| {
                (tile.recorder)(site, lane.index(), values)
            })?;
            for (values, result) in tile.outputs.iter_mut().zip(results) {
                values[lane.index()] = result;
            }
        }
        Ok(())
    }
}

/// One thread's machines and lanes, for a picture that has references.
pub(super) struct Perturbation<'a> {
    deep: &'a Deep,
    perturbed: &'a Perturbed,
    monitor: Monitor<'a>,
    pub table: LaneTable,
    start: LazyMachine<'a>,
    /// `None` for a formula that ends in its start.
    main_loop: Option<LoopRunner<'a>>,
    /// The reader of the first reference, whose skips serve the next tile too.
    first_reader: Option<OrbitReader<'a>>,
}

/// What one thread needs for the main loop and its tails.
struct LoopRunner<'a> {
    main: &'a MainLoop,
    programs: &'a Looping,
    loops: Loops<'a>,
    tail_after_exit: LazyMachine<'a>,
    tail_in_doubles: LazyMachine<'a>,
    periodicity: Option<PeriodicityCheck<'a>>,
    scratch: Scratch,
    /// The lanes that have been seen to repeat before their tails, in all runs so far.
    repeats: usize,
}

impl<'a> Perturbation<'a> {
    pub fn new(deep: &'a Deep, perturbed: &'a Perturbed, monitor: Monitor<'a>) -> Self {
        let looping = perturbed.programs.looping.as_ref();
        let main_loop = deep.main().zip(looping).map(|(main, programs)| LoopRunner {
            main,
            programs,
            loops: Loops::new(programs, perturbed.programs.start.level(), monitor.stop),
            tail_after_exit: LazyMachine::new(&programs.tail_after_exit),
            tail_in_doubles: LazyMachine::new(&programs.tail_in_doubles),
            periodicity: PeriodicityCheck::new(main, &programs.layout),
            scratch: Scratch::new(),
            repeats: 0,
        });
        Self {
            deep,
            perturbed,
            monitor,
            table: LaneTable::new(
                looping.map_or(0, |looping| looping.layout.len),
                deep.max_pixels.map_or(0, |_| deep.lanes()),
            ),
            start: LazyMachine::new(&perturbed.programs.start),
            main_loop,
            first_reader: None,
        }
    }

    fn first_reference(&self) -> ReferenceId {
        ReferenceId {
            position: self.deep.grid.middle(),
            bits: self.deep.bits,
        }
    }

    /// Works out the outputs of all lanes that some reference serves, and returns the others.
    fn run(&mut self, tile: &mut Tile, lanes: Vec<LaneId>) -> Result<Vec<LaneId>, Error> {
        let (departures, unserved) = self.follow_references(tile, lanes, &mut |_, _| ())?;
        // A tail reads no reference, so the lanes of all references run it together.
        if let Some(main_loop) = &mut self.main_loop {
            main_loop.run_tails(tile, &mut self.table, &departures, self.monitor.stop)?;
        }
        Ok(unserved)
    }

    /// Takes lanes as far as their tails. Returns those that got there, and then those that no reference serves.
    ///
    /// `on_start` hears of each reference that some lanes start on. The last that a lane hears of has served it.
    pub fn follow_references(
        &mut self,
        tile: &mut Tile,
        lanes: Vec<LaneId>,
        on_start: &mut dyn FnMut(ReferenceId, &[LaneId]),
    ) -> Result<(Departures, Vec<LaneId>), Error> {
        let mut departures = Departures::default();
        let mut unserved = Vec::new();
        let mut glitches = vec![0; lanes.len()];

        // Each round gathers the lanes that go to the same reference next.
        let mut attempts = BTreeMap::from([(self.first_reference(), lanes)]);
        while !attempts.is_empty() {
            for (reference, lanes) in std::mem::take(&mut attempts) {
                on_start(reference, &lanes);
                self.follow(tile, reference, &lanes, &mut departures)?;
                for (lane, bits) in departures.short_of_bits.drain(..) {
                    let next = ReferenceId { bits, ..reference };
                    attempts.entry(next).or_default().push(lane);
                }
                for lane in departures.glitched.drain(..) {
                    let attempt = &mut glitches[lane.index()];
                    *attempt += 1;
                    let pixel = tile.samples[lane.index()].pixel;
                    match self.deep.grid.reference(pixel, *attempt) {
                        Some(position) => {
                            let next = ReferenceId {
                                position,
                                ..reference
                            };
                            attempts.entry(next).or_default().push(lane);
                        }
                        None => unserved.push(lane),
                    }
                }
            }
        }
        Ok((departures, unserved))
    }

    /// Runs only the code before the main loop, which there must be, for lanes on one reference.
    pub fn start(
        &mut self,
        samples: &[SamplePoint],
        imported: Imported,
        ReferenceId { position, bits }: ReferenceId,
        lanes: &[LaneId],
    ) -> Result<(), Error> {
        let stop = self.monitor.stop;
        let orbit = self.deep.orbit(self.perturbed, position, bits, stop)?;
        let recorder: &mut Recorder = &mut |_, _, _| Ok(());
        let mut tile = Tile::new(samples, &mut [], recorder).importing(imported);
        for run in self.start.runs(lanes)? {
            self.run_start(&mut tile, &orbit, position, run)?;
        }
        Ok(())
    }

    /// Takes lanes from the top of the formula along one reference, until they have left it.
    fn follow(
        &mut self,
        tile: &mut Tile,
        reference: ReferenceId,
        lanes: &[LaneId],
        departures: &mut Departures,
    ) -> Result<(), Error> {
        let ReferenceId { position, bits } = reference;
        tile.observe(LaneEvent::Reference { position, bits })?;
        let is_first = reference == self.first_reference();
        let mut reader = match self.first_reader.take_if(|_| is_first) {
            Some(reader) => reader,
            None => OrbitReader::new(
                self.deep
                    .orbit(self.perturbed, position, bits, self.monitor.stop)?,
                self.deep.grid.radius(),
                self.deep.limits.reference_bytes,
                self.monitor,
            ),
        };

        let mut started = Vec::with_capacity(lanes.len());
        for run in self.start.runs(lanes)? {
            self.run_start(tile, &reader.orbit, position, run)?;
            if self.main_loop.is_some() {
                let is_glitched = self.start.output(start::IS_GLITCHED);
                for (k, &lane) in run.iter().enumerate() {
                    if is_glitched.get(k) > 0.0 {
                        departures.glitched.push(lane);
                        tile.observe(LaneEvent::Glitched)?;
                    } else {
                        started.push(lane);
                    }
                }
            }
        }

        if let Some(main_loop) = &mut self.main_loop
            && !started.is_empty()
        {
            let sweep = Sweep {
                main: main_loop.main,
                layout: &main_loop.programs.layout,
                level: self.perturbed.programs.start.level(),
                stop: self.monitor.stop,
                samples: tile.samples,
                table: &mut self.table,
                reader: &mut reader,
                loops: &mut main_loop.loops,
                periodicity: main_loop.periodicity.as_mut(),
                completer: Completer::new(&self.deep.grid, self.monitor.stop),
                observer: tile.observer,
                waiting: Waiting::new(),
                departures,
            };
            sweep.run(&started, &mut main_loop.scratch)?;
        }
        if is_first {
            self.first_reader = Some(reader);
        }
        Ok(())
    }

    /// Runs the code before the main loop, which fills the lanes' slots. If there is no such loop, it
    /// gives the formula's outputs.
    fn run_start(
        &mut self,
        tile: &mut Tile,
        orbit: &Orbit,
        position: GridPosition,
        lanes: &[LaneId],
    ) -> Result<(), Error> {
        let samples = || lanes.iter().map(|lane| tile.samples[lane.index()]);
        let distances: Vec<_> = samples()
            .map(|sample| self.deep.grid.distance(sample, position))
            .collect();

        let machine = self.start.load(&self.table.slots, lanes)?;
        machine.load_from(&orbit.start);
        machine.set(Input::FirstRow.into(), 0.0);
        for index in 0..VmInput::OF_PIXEL.len() {
            let pairs = || distances.iter().map(|distance| pair(distance[index]));
            let mantissas = pairs().map(|[mantissa, _]| mantissa);
            let exponents = pairs().map(|[_, exponent]| exponent);
            machine.fill(Input::Distance(index, Part::Mantissa).into(), mantissas);
            machine.fill(Input::Distance(index, Part::Exponent).into(), exponents);
        }
        let pixels = || samples().map(|sample| sample.pixel);
        machine.fill(VmInput::Column, pixels().map(|[column, _]| column.into()));
        machine.fill(VmInput::Row, pixels().map(|[_, row]| row.into()));
        machine.fill(
            VmInput::Sample,
            samples().map(|sample| VmInput::sample(sample.offset)),
        );
        machine.import(tile.imported, lanes.iter().map(|lane| lane.index()));

        let arrays = self.table.arrays_of(lanes);
        if self.main_loop.is_none() {
            return tile.conclude(machine, arrays, lanes, self.monitor.stop);
        }
        machine.run_with_arrays(
            arrays,
            lanes.len(),
            self.monitor.stop,
            &mut |_, _, _| Ok(()),
        )?;
        self.start.store(&mut self.table.slots, lanes);
        Ok(())
    }
}

impl LoopRunner<'_> {
    /// Runs the rest of the formula, for the lanes that have finished with their references.
    fn run_tails(
        &mut self,
        tile: &mut Tile,
        table: &mut LaneTable,
        departures: &Departures,
        stop: &Stop,
    ) -> Result<(), Error> {
        if let Some(periodicity) = &self.periodicity {
            let finished = departures.exited.iter().chain(&departures.in_doubles);
            self.repeats += finished
                .filter(|&&lane| periodicity.has_repeated[lane])
                .count();
        }
        run_tail(
            &mut self.tail_after_exit,
            tile,
            table,
            &departures.exited,
            stop,
        )?;
        run_tail(
            &mut self.tail_in_doubles,
            tile,
            table,
            &departures.in_doubles,
            stop,
        )
    }
}

/// Runs one tail for any number of lanes.
pub(super) fn run_tail(
    tail: &mut LazyMachine,
    tile: &mut Tile,
    table: &mut LaneTable,
    lanes: &[LaneId],
    stop: &Stop,
) -> Result<(), Error> {
    if lanes.is_empty() {
        return Ok(());
    }
    // The last few lanes of a run may go on for a hundred times as long as the rest. So if there are several runs,
    // theirs start the tail again together, unless they would then print twice, or write an array twice.
    let pools_stragglers = tail.runs(lanes)?.count() > 1 && !tail.has_effects();
    let mut stragglers = Vec::new();
    for run in tail.runs(lanes)? {
        let machine = tail.load(&table.slots, run)?;
        let iterations = run.iter().map(|&lane| table.iterations[lane] as f64);
        let exits = run.iter().map(|&lane| table.exit[lane].into());
        machine.fill(Input::Iterations.into(), iterations);
        machine.fill(Input::Exit.into(), exits);
        machine.allow_stragglers(pools_stragglers);
        tile.conclude(machine, table.arrays_of(run), run, stop)?;
        stragglers.extend(machine.stragglers().iter().map(|&k| run[k]));
    }
    debug_assert!(stragglers.len() < lanes.len());
    run_tail(tail, tile, table, &stragglers, stop)
}
