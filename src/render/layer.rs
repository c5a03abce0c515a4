//! One layer that is ready to run for one view, and what runs it on one thread.
//!
//! Both come in two kinds, for doubles and for a deep zoom, and either may go by way of a cache. The rest of the renderer
//! hardly needs to know which.

use super::{
    inputs::{Samples, fill_inputs, fill_points, sample_points},
    recolor::{Recolorer, SplitProgram},
};
use crate::{
    deep::{Deep, Runner},
    diagnostic::Error,
    ir::{Digest, Site, graph::Graph},
    limits::Monitor,
    prepare::Runnable,
    view::Grid,
    vm::{Imported, LaneValues, Machine, Recorder},
};

/// The code of one `layer`, or of `formula`, which all threads share.
pub enum LayerProgram {
    Shallow(Box<Runnable>),
    Deep(Box<Deep>, Vec<Site>),
    /// One of the others, which runs as its halves, with a cache between them.
    Split {
        whole: Box<Self>,
        halves: Box<SplitProgram>,
    },
}

impl LayerProgram {
    /// Names one output in this view, together with the number of [repeats](LayerEngine::repeats), for all samples but those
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

    /// Returns the IR that it was made from.
    pub fn graph(&self) -> &Graph {
        match self {
            Self::Shallow(runnable) => &runnable.graph,
            Self::Deep(deep, _) => deep.graph(),
            Self::Split { whole, .. } => whole.graph(),
        }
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

/// One thread's registers for a [`LayerProgram`]. It runs a batch of pixels, one in each lane, and holds their outputs
/// until the next.
pub enum LayerEngine<'a> {
    Shallow {
        machine: Box<Machine<'a>>,
        grid: Grid,
        monitor: Monitor<'a>,
    },
    Deep(Box<Runner<'a>>),
    Split(Box<Recolorer<'a>>),
}

impl<'a> LayerEngine<'a> {
    pub fn new(program: &'a LayerProgram, grid: Grid, monitor: Monitor<'a>) -> Self {
        match program {
            LayerProgram::Shallow(runnable) => Self::Shallow {
                machine: Machine::new(&runnable.executable).into(),
                grid,
                monitor,
            },
            LayerProgram::Deep(deep, _) => Self::Deep(Runner::new(deep, monitor).into()),
            LayerProgram::Split { whole, halves } => {
                Self::Split(Recolorer::new(halves, whole.deep(), grid, monitor).into())
            }
        }
    }

    /// Runs no more samples than the program has lanes.
    pub fn run(
        &mut self,
        samples: Samples,
        imported: Imported,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        match (self, samples) {
            (
                Self::Shallow {
                    machine,
                    grid,
                    monitor,
                },
                _,
            ) => {
                monitor.stop.check()?;
                match samples {
                    Samples::Pixels(pixels, offset) => fill_inputs(machine, *grid, pixels, offset),
                    Samples::Points(points) => fill_points(machine, *grid, points),
                }
                machine.import(imported, 0..samples.count());
                machine.run(samples.count(), monitor.stop, recorder)
            }
            (Self::Deep(runner), Samples::Pixels(pixels, offset)) => {
                runner.run(&sample_points(pixels, offset), imported, recorder)
            }
            (Self::Split(recolorer), Samples::Pixels(pixels, offset)) => {
                recolorer.run(pixels, offset, imported, recorder)
            }
            (_, Samples::Points(_)) => unreachable!("points run in doubles, and with no cache"),
        }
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

    /// Returns how many pixels have been seen to repeat, in all runs so far. The program must not be split.
    pub fn repeats(&self) -> usize {
        match self {
            Self::Shallow { machine, .. } => machine.repeats(),
            Self::Deep(runner) => runner.repeats(),
            Self::Split(_) => unreachable!("a cache does not keep which samples have repeated"),
        }
    }
}
