//! A formula that is ready to run for one view, and what runs it on one thread.
//!
//! Both come in two kinds, for doubles and for a deep zoom, and either may go by way of a cache. The rest of the renderer
//! hardly needs to know which.

use super::{
    inputs::{fill_inputs, sample_points},
    recolor::{Recolorer, SplitProgram},
    tiles::{CENTER, Offset, Pixel, Pixels},
};
use crate::{
    deep::{Deep, Runner},
    diagnostic::Error,
    ir::{Digest, Site},
    limits::Monitor,
    prepare::Runnable,
    view::Grid,
    vm::{LaneValues, Machine, Recorder},
};

/// The code for a picture's pixels, which all threads share. A [`Scene`](super::scene::Scene) builds it.
pub enum PictureProgram {
    Shallow(Box<Runnable>),
    Deep(Box<Deep>, Vec<Site>),
    /// One of the others, which runs as its halves, with a cache between them.
    Split {
        whole: Box<Self>,
        halves: Box<SplitProgram>,
    },
}

impl PictureProgram {
    /// Returns the program as it is without a cache.
    pub fn whole(&self) -> &Self {
        match self {
            Self::Split { whole, .. } => whole,
            _ => self,
        }
    }

    /// Names one output in this view, together with the number of [repeats](Engine::repeats), for all samples but those
    /// that fall back to big floats. Returns `None` if another run could give something else.
    pub fn digest_of_output(&self, output: usize, grid: Grid) -> Option<Digest> {
        let mut digest = Digest::new("an output, and the repeats");
        match self {
            Self::Shallow(runnable) => {
                digest.add_fields(grid);
                digest.add_output_and_cycles(&runnable.graph, output)?;
            }
            Self::Deep(deep, _) => deep.describe_output_and_cycles(output, &mut digest)?,
            Self::Split { whole, .. } => return whole.digest_of_output(output, grid),
        }
        Some(digest)
    }

    /// Returns the places in the formula that its reports and outputs name by their index.
    pub fn sites(&self) -> &[Site] {
        match self {
            Self::Shallow(runnable) => &runnable.sites,
            Self::Deep(_, sites) => sites,
            Self::Split { whole, .. } => whole.sites(),
        }
    }

    /// Returns the most pixels that one run takes.
    pub fn lanes(&self) -> usize {
        match self {
            Self::Shallow(runnable) => runnable.executable.lanes(),
            Self::Deep(deep, _) => deep.lanes(),
            Self::Split { whole, halves } => {
                whole.lanes().min(halves.lanes().unwrap_or(usize::MAX))
            }
        }
    }

    /// Lists the bytecode, for people to read.
    pub fn listing(&self) -> String {
        match self {
            Self::Shallow(runnable) => runnable.code.explain(),
            Self::Deep(deep, _) => match deep.listing() {
                Some(listing) => listing.unwrap_or_else(|error| format!("; {error}\n")),
                None => "; every pixel runs in big floats, with no bytecode\n".into(),
            },
            Self::Split { whole, .. } => whole.listing(),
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
            Self::Split { whole, .. } => whole.deep(),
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
    Split(Box<Recolorer<'a>>),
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
            PictureProgram::Split { whole, halves } => {
                Self::Split(Recolorer::new(halves, whole.deep(), grid, monitor).into())
            }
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
            Self::Deep(runner) => runner.run(&sample_points(pixels, offset), recorder),
            Self::Split(recolorer) => recolorer.run(pixels, offset, recorder),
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
            Self::Split(recolorer) => recolorer.output(index),
        }
    }

    /// Lets a run give up on its last few pixels, which would otherwise go on in a nearly empty machine. A deep zoom
    /// never does.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        match self {
            Self::Shallow { machine, .. } => machine.allow_stragglers(is_allowed),
            Self::Deep(_) => {}
            Self::Split(recolorer) => recolorer.allow_stragglers(is_allowed),
        }
    }

    /// Returns the lanes that the last run gave up on. Their outputs mean nothing.
    pub fn stragglers(&self) -> &[usize] {
        match self {
            Self::Shallow { machine, .. } => machine.stragglers(),
            Self::Deep(_) => &[],
            Self::Split(recolorer) => recolorer.stragglers(),
        }
    }

    /// Returns how many samples of the last run fell back to big floats.
    pub fn in_big_floats(&self) -> usize {
        match self {
            Self::Shallow { .. } => 0,
            Self::Deep(runner) => runner.unserved,
            Self::Split(recolorer) => recolorer.in_big_floats(),
        }
    }

    /// Returns how many pixels have been seen to repeat, in all runs so far. The program must be
    /// [whole](PictureProgram::whole).
    pub fn repeats(&self) -> usize {
        match self {
            Self::Shallow { machine, .. } => machine.repeats(),
            Self::Deep(runner) => runner.repeats(),
            Self::Split(_) => unreachable!("a cache does not keep which samples have repeated"),
        }
    }
}
