//! A formula that is ready to run for one view, and what runs it on one thread.
//!
//! Both come in two kinds, for doubles and for a deep zoom. The rest of the renderer hardly needs to know which.

use super::tiles::{CENTER, Offset, Pixel, Pixels};
use crate::{
    deep::{Deep, Runner, SamplePoint},
    diagnostic::Error,
    ir::Site,
    limits::Monitor,
    prepare::Runnable,
    value::VmInput,
    view::Grid,
    vm::{LaneValues, Machine, Recorder},
};

/// The code for a picture's pixels, which all threads share. A [`Scene`](super::scene::Scene) builds it.
pub enum PictureProgram {
    Shallow(Box<Runnable>),
    Deep(Box<Deep>, Vec<Site>),
}

impl PictureProgram {
    /// Returns the places in the formula that its reports and outputs name by their index.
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

    /// Has a deep zoom fail rather than make a reference orbit of more bytes than these.
    pub fn limit_references(&mut self, bytes: u64) {
        if let Self::Deep(deep, _) = self {
            deep.limit_references(bytes);
        }
    }

    pub fn deep(&self) -> Option<&Deep> {
        match self {
            Self::Shallow(_) => None,
            Self::Deep(deep, _) => Some(deep),
        }
    }
}

/// One thread's registers for a [`PictureProgram`]. It runs a batch of pixels, one in each lane, and holds their outputs
/// until the next.
pub enum Engine<'a> {
    Shallow {
        machine: Box<Machine<'a>>,
        grid: Grid,
        monitor: Monitor<'a>,
    },
    Deep(Box<Runner<'a>>),
}

impl<'a> Engine<'a> {
    pub fn new(program: &'a PictureProgram, grid: Grid, monitor: Monitor<'a>) -> Self {
        match program {
            PictureProgram::Shallow(runnable) => Self::Shallow {
                machine: Machine::new(&runnable.executable).into(),
                grid,
                monitor,
            },
            PictureProgram::Deep(deep, _) => Self::Deep(Runner::new(deep, monitor).into()),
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
        match self {
            Self::Shallow {
                machine,
                grid,
                monitor,
            } => {
                monitor.stop.check()?;
                fill_inputs(machine, *grid, pixels, offset);
                machine.run(pixels.count(), monitor.stop, recorder)
            }
            Self::Deep(runner) => {
                let sample_in = |lane| SamplePoint {
                    pixel: pixels.at(lane),
                    offset,
                };
                let samples: Vec<_> = (0..pixels.count()).map(sample_in).collect();
                runner.run(&samples, recorder)
            }
        }
    }

    /// Runs the centres of some pixels, drops their reports, and returns one output of each.
    pub fn read_at(&mut self, pixels: &[Pixel], index: usize) -> Result<Vec<f64>, Error> {
        self.run(Pixels::List(pixels), CENTER, &mut |_, _, _| Ok(()))?;
        let output = self.output(index);
        Ok((0..pixels.len()).map(|lane| output.get(lane)).collect())
    }

    /// Returns an output of the last run, by its place in [`output`](crate::ir::output).
    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        match self {
            Self::Shallow { machine, .. } => machine.output(index),
            Self::Deep(runner) => runner.output(index),
        }
    }

    /// Lets a run give up on its last few pixels, which would otherwise go on in a nearly empty machine. A deep zoom
    /// never does.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        if let Self::Shallow { machine, .. } = self {
            machine.allow_stragglers(is_allowed);
        }
    }

    /// Returns the lanes that the last run gave up on. Their outputs mean nothing.
    pub fn stragglers(&self) -> &[usize] {
        match self {
            Self::Shallow { machine, .. } => machine.stragglers(),
            Self::Deep(_) => &[],
        }
    }

    /// Returns how many samples of the last run fell back to big floats.
    pub fn in_big_floats(&self) -> usize {
        match self {
            Self::Shallow { .. } => 0,
            Self::Deep(runner) => runner.unserved,
        }
    }

    /// Returns how many pixels have been seen to repeat, in all runs so far.
    pub fn repeats(&self) -> usize {
        match self {
            Self::Shallow { machine, .. } => machine.repeats(),
            Self::Deep(runner) => runner.repeats(),
        }
    }
}

/// Gives each lane its pixel's point, column and row, as far as the program reads them.
fn fill_inputs(machine: &mut Machine, grid: Grid, pixels: Pixels, offset: Offset) {
    let [right, down] = offset;
    let point_of =
        |[column, row]: Pixel| grid.point(f64::from(column) + right, f64::from(row) + down);
    for input in VmInput::OF_PIXEL {
        let Some(register) = machine.input(input) else {
            continue;
        };
        let lanes = &mut register[..pixels.count()];
        let value_at = |pixel @ [column, row]: Pixel| match input {
            VmInput::Re => point_of(pixel).re,
            VmInput::Im => point_of(pixel).im,
            VmInput::Column => column.into(),
            VmInput::Row => row.into(),
            _ => VmInput::sample(offset),
        };

        // In an upright area, each input depends on the column alone or on the row alone. That saves nearly all the
        // divisions, which would be much of the time of a simple formula.
        match pixels {
            Pixels::Area(area)
                if grid.turn.is_none() && matches!(input, VmInput::Re | VmInput::Column) =>
            {
                let (first_row, other_rows) = lanes.split_at_mut(area.width as usize);
                for (column, lane) in (area.column..).zip(&mut *first_row) {
                    *lane = value_at([column, 0]);
                }
                for row in other_rows.chunks_mut(first_row.len()) {
                    row.copy_from_slice(first_row);
                }
            }
            Pixels::Area(area) if grid.turn.is_none() => {
                for (row, lanes) in (area.row..).zip(lanes.chunks_mut(area.width as usize)) {
                    lanes.fill(value_at([0, row]));
                }
            }
            // Adaptive anti-aliasing runs most samples as lists. With the choices outside them, these loops are vectorised.
            Pixels::List(list) if grid.turn.is_none() && input == VmInput::Re => {
                for (lane, &[column, _]) in lanes.iter_mut().zip(list) {
                    *lane = grid.view.point(f64::from(column) + right, 0.0).re;
                }
            }
            Pixels::List(list) if grid.turn.is_none() && input == VmInput::Im => {
                for (lane, &[_, row]) in lanes.iter_mut().zip(list) {
                    *lane = grid.view.point(0.0, f64::from(row) + down).im;
                }
            }
            _ => {
                for (index, lane) in lanes.iter_mut().enumerate() {
                    *lane = value_at(pixels.at(index));
                }
            }
        }
    }
}
