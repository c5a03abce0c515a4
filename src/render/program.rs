//! A formula that is ready to run for one view, in doubles or at depth, and what runs it on one thread.

use super::tiles::Pixels;
use crate::{
    Error,
    deep::{Deep, Runner, SamplePoint},
    ir::Site,
    limits::Monitor,
    prepare::Runnable,
    value::VmInput,
    view::Grid,
    vm::{LaneValues, Machine, Recorder},
};

pub enum PictureProgram {
    Shallow(Box<Runnable>),
    Deep(Box<Deep>, Vec<Site>),
}

impl PictureProgram {
    pub fn sites(&self) -> &[Site] {
        match self {
            Self::Shallow(runnable) => &runnable.sites,
            Self::Deep(_, sites) => sites,
        }
    }

    /// Returns the most pixels that one run takes.
    pub fn lanes(&self) -> usize {
        match self {
            Self::Shallow(runnable) => runnable.executable.lanes(),
            Self::Deep(deep, _) => deep.lanes(),
        }
    }

    /// Works like [`Deep::limit_references`].
    pub fn limit_references(&mut self, bytes: u64) {
        if let Self::Deep(deep, _) = self {
            deep.limit_references(bytes);
        }
    }

    pub fn deep(&self) -> Option<&Deep> {
        if let Self::Deep(deep, _) = self {
            Some(deep)
        } else {
            None
        }
    }
}

pub enum Engine<'a> {
    Shallow(Box<Machine<'a>>, Grid, Monitor<'a>),
    Deep(Box<Runner<'a>>),
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a PictureProgram, grid: Grid, monitor: Monitor<'a>) -> Self {
        match program {
            PictureProgram::Shallow(runnable) => {
                Self::Shallow(Machine::new(&runnable.executable).into(), grid, monitor)
            }
            PictureProgram::Deep(deep, _) => Self::Deep(Runner::new(deep, monitor).into()),
        }
    }

    /// Runs each pixel at `offset` from its centre.
    pub fn run(
        &mut self,
        pixels: Pixels,
        offset: [f64; 2],
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        match self {
            Self::Shallow(machine, grid, monitor) => {
                monitor.stop.check()?;
                fill_inputs(machine, *grid, pixels, offset);
                machine.run(pixels.count(), monitor.stop, recorder)
            }
            Self::Deep(runner) => {
                let samples: Vec<_> = (0..pixels.count())
                    .map(|lane| SamplePoint {
                        pixel: pixels.at(lane),
                        offset,
                    })
                    .collect();
                runner.run(&samples, recorder)
            }
        }
    }

    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        match self {
            Self::Shallow(machine, ..) => machine.output(index),
            Self::Deep(runner) => runner.output(index),
        }
    }

    /// Works like [`Machine::allow_stragglers`].
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        if let Self::Shallow(machine, ..) = self {
            machine.allow_stragglers(is_allowed);
        }
    }

    pub fn stragglers(&self) -> &[usize] {
        if let Self::Shallow(machine, ..) = self {
            machine.stragglers()
        } else {
            &[]
        }
    }

    /// Returns how many samples of the last run fell back to big floats.
    pub fn in_big_floats(&self) -> usize {
        if let Self::Deep(runner) = self {
            runner.unserved
        } else {
            0
        }
    }

    /// Works like [`Machine::repeats`].
    pub fn repeats(&self) -> usize {
        match self {
            Self::Shallow(machine, ..) => machine.repeats(),
            Self::Deep(runner) => runner.repeats(),
        }
    }
}

fn fill_inputs(machine: &mut Machine, grid: Grid, pixels: Pixels, [right, down]: [f64; 2]) {
    let count = pixels.count();
    for input in VmInput::OF_PIXEL {
        let Some(register) = machine.input(input) else {
            continue;
        };
        let value = |[column, row]: [u32; 2]| match input {
            VmInput::Re => {
                grid.point(f64::from(column) + right, f64::from(row) + down)
                    .re
            }
            VmInput::Im => {
                grid.point(f64::from(column) + right, f64::from(row) + down)
                    .im
            }
            VmInput::Column => column.into(),
            VmInput::Row => row.into(),
            _ => VmInput::sample([right, down]),
        };
        match pixels {
            Pixels::Area(area)
                if grid.turn.is_none() && matches!(input, VmInput::Re | VmInput::Column) =>
            {
                let (first, others) = register[..count].split_at_mut(area.width as usize);
                (area.column..)
                    .zip(&mut *first)
                    .for_each(|(column, lane)| *lane = value([column, 0]));
                others
                    .chunks_mut(first.len())
                    .for_each(|lanes| lanes.copy_from_slice(first));
            }
            Pixels::Area(area) if grid.turn.is_none() => {
                let rows = register[..count].chunks_mut(area.width as usize);
                (area.row..)
                    .zip(rows)
                    .for_each(|(row, lanes)| lanes.fill(value([0, row])));
            }
            _ => register[..count]
                .iter_mut()
                .enumerate()
                .for_each(|(lane, to)| *to = value(pixels.at(lane))),
        }
    }
}
