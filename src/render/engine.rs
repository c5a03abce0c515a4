//! Runs the stages of a picture's program on one thread, and hands each what the earlier ones have left.

use std::borrow::Cow;

use super::{
    inputs::Samples,
    layer::LayerEngine,
    program::{PictureProgram, Stage},
    tiles::{CENTER, Offset, Pixel, Pixels},
};
use crate::{
    diagnostic::Error,
    ir::{Site, output},
    limits::Monitor,
    view::Grid,
    vm::{ImportColumn, Imported, LaneValues, Recorder},
};

/// One thread's registers for a [`PictureProgram`]. It runs a batch of samples, one in each lane, and holds their outputs
/// until the next.
pub enum Engine<'a> {
    /// For a program of one stage, whose outputs stay in its registers.
    Single(LayerEngine<'a>),
    Layered(Box<Layered<'a>>),
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a PictureProgram, grid: Grid, monitor: Monitor<'a>) -> Self {
        match program.stages() {
            [only] => Self::Single(LayerEngine::new(&only.program, grid, monitor)),
            stages => Self::Layered(Layered::new(stages, grid, monitor).into()),
        }
    }

    /// Runs each pixel at `offset` from its centre. There must be no more than the program has lanes.
    ///
    /// `recorder` gets each report, with the index of its site and its lane.
    pub fn run(
        &mut self,
        pixels: Pixels,
        offset: Offset,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        self.run_samples(Samples::Pixels(pixels, offset), recorder)
    }

    /// Works like [`run`](Self::run), for any samples.
    pub fn run_samples(&mut self, samples: Samples, recorder: &mut Recorder) -> Result<(), Error> {
        match self {
            Self::Single(engine) => engine.run(samples, Imported::default(), recorder),
            Self::Layered(layered) => layered.run(samples, recorder),
        }
    }

    /// Runs the centres of some pixels, drops their reports, and returns one output of each.
    pub fn read_at(&mut self, pixels: &[Pixel], index: usize) -> Result<Vec<f64>, Error> {
        self.run(Pixels::List(pixels), CENTER, &mut |_, _, _| Ok(()))?;
        let output = self.output(index);
        Ok((0..pixels.len()).map(|lane| output.get(lane)).collect())
    }

    /// Returns an output of the last run, by its place in [`output`]. Those that name a fault cover all stages.
    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        match self {
            Self::Single(engine) => engine.output(index),
            Self::Layered(layered) => LaneValues::Each(&layered.outputs[index]),
        }
    }

    /// Lets a run give up on its last few pixels, which would otherwise go on in a nearly empty machine. A deep zoom
    /// never does.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        match self {
            Self::Single(engine) => engine.allow_stragglers(is_allowed),
            Self::Layered(layered) => {
                for engine in &mut layered.engines {
                    engine.allow_stragglers(is_allowed);
                }
            }
        }
    }

    /// Returns the lanes that the last run gave up on. Their outputs mean nothing.
    pub fn stragglers(&self) -> &[usize] {
        match self {
            Self::Single(engine) => engine.stragglers(),
            Self::Layered(layered) => &layered.stragglers,
        }
    }

    /// Returns how many samples of the last run fell back to big floats, in the stage where most did.
    pub fn in_big_floats(&self) -> usize {
        match self {
            Self::Single(engine) => engine.in_big_floats(),
            Self::Layered(layered) => layered.in_big_floats,
        }
    }

    /// Returns [`LayerEngine::repeats`] of the last stage.
    pub fn repeats(&self) -> usize {
        match self {
            Self::Single(engine) => engine.repeats(),
            Self::Layered(layered) => layered.engines.last().map_or(0, LayerEngine::repeats),
        }
    }
}

/// The engines of several stages, and the results of their last run.
pub struct Layered<'a> {
    stages: &'a [Stage],
    /// One for each stage.
    engines: Vec<LayerEngine<'a>>,
    /// The exports of one stage after another, and so sorted.
    columns: Vec<ImportColumn>,
    /// Those of the last stage, for each lane.
    outputs: Vec<Vec<f64>>,
    /// The lanes that any stage has given up on, each once.
    stragglers: Vec<usize>,
    in_big_floats: usize,
}

/// Where a stage's share starts, in what is listed for one stage after another.
#[derive(Clone, Copy, Default)]
struct Starts {
    site: usize,
    column: usize,
}

impl<'a> Layered<'a> {
    fn new(stages: &'a [Stage], grid: Grid, monitor: Monitor<'a>) -> Self {
        let engine_of = |stage: &'a Stage| LayerEngine::new(&stage.program, grid, monitor);
        let exports = stages.iter().flat_map(|stage| &stage.exports);
        let column_of = |&import| ImportColumn {
            import,
            values: Vec::new(),
        };
        let outputs = stages
            .last()
            .map_or(0, |last| last.program.graph().outputs.len());
        Self {
            stages,
            engines: stages.iter().map(engine_of).collect(),
            columns: exports.map(column_of).collect(),
            outputs: vec![Vec::new(); outputs],
            stragglers: Vec::new(),
            in_big_floats: 0,
        }
    }

    fn run(&mut self, samples: Samples, recorder: &mut Recorder) -> Result<(), Error> {
        let columns = self.columns.iter_mut().map(|column| &mut column.values);
        for values in columns.chain(&mut self.outputs) {
            values.resize(samples.count(), 0.0);
        }
        self.outputs[output::OVERRUN].fill(0.0);
        self.outputs[output::REJECTED].fill(0.0);
        self.stragglers.clear();
        self.in_big_floats = 0;

        let mut starts = Starts::default();
        for (index, stage) in self.stages.iter().enumerate() {
            let mut in_big_floats = 0;
            samples.in_parts(stage.program.lanes(), &mut |first, part| {
                self.run_part(index, starts, first, part, recorder)?;
                in_big_floats += self.engines[index].in_big_floats();
                Ok(())
            })?;
            self.in_big_floats = self.in_big_floats.max(in_big_floats);
            starts.site += stage.program.sites().len();
            starts.column += stage.exports.len();
        }
        self.stragglers.sort_unstable();
        self.stragglers.dedup();
        Ok(())
    }

    /// Runs one stage for the samples from the lane `first` on, and keeps its results.
    fn run_part(
        &mut self,
        index: usize,
        starts: Starts,
        first: usize,
        part: Samples,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        let stage = &self.stages[index];
        let engine = &mut self.engines[index];
        let imported = Imported::new(&self.columns, first);
        engine.run(part, imported, &mut |site, lane, values| {
            let mut values = Cow::Borrowed(values);
            // This one report has a site among its values.
            if stage.program.sites()[site] == Site::End {
                values.to_mut()[0] += starts.site as f64;
            }
            recorder(starts.site + site, first + lane, &values)
        })?;

        let lanes = first..first + part.count();
        let stragglers = engine.stragglers();
        self.stragglers
            .extend(stragglers.iter().map(|lane| first + lane));
        let own_columns = &mut self.columns[starts.column..][..stage.exports.len()];
        for (output, column) in (output::VARIABLES..).zip(own_columns) {
            let values = &mut column.values[lanes.clone()];
            copy(engine.output(output), values);
            overwrite(values, stragglers);
        }

        let is_last = index + 1 == self.stages.len();
        for (output, values) in self.outputs.iter_mut().enumerate() {
            let values = &mut values[lanes.clone()];
            match output {
                output::OVERRUN | output::REJECTED => {
                    add_faults(engine.output(output), starts.site, values)
                }
                _ if is_last => copy(engine.output(output), values),
                _ => break,
            }
        }
        Ok(())
    }
}

fn copy(from: LaneValues, to: &mut [f64]) {
    match from {
        LaneValues::Same(value) => to.fill(value),
        LaneValues::Each(values) => to.copy_from_slice(values),
    }
}

/// Gives the stragglers the value of a lane that has finished. What they have is left over from other work, and could keep a
/// later stage's loop from ending.
fn overwrite(values: &mut [f64], stragglers: &[usize]) {
    if let Some(finished) = (0..values.len()).find(|lane| !stragglers.contains(lane)) {
        for &lane in stragglers {
            values[lane] = values[finished];
        }
    }
}

/// Notes a stage's faults, whose `sites` count from `first_site`, for the lanes that have none from an earlier stage.
fn add_faults(sites: LaneValues, first_site: usize, faults: &mut [f64]) {
    if !names_any_site(sites) {
        return;
    }
    for (lane, fault) in faults.iter_mut().enumerate() {
        if *fault == 0.0 && sites.get(lane) != 0.0 {
            *fault = sites.get(lane) + first_site as f64;
        }
    }
}

/// Whether any lane is not 0. Usually none is, and this finds that out with no branch for each lane.
pub fn names_any_site(sites: LaneValues) -> bool {
    let bits = match sites {
        LaneValues::Same(site) => site.to_bits(),
        LaneValues::Each(sites) => sites.iter().fold(0, |bits, site| bits | site.to_bits()),
    };
    bits != 0
}
