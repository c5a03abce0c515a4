//! A picture's program in two halves, and one thread's machines for them.
//!
//! The first half *iterates*: it takes samples to the end of the main loop, and leaves a number for each in some
//! *columns*. The second *colours*: it runs the rest of the formula on those.

use std::sync::Arc;

use super::{cache::IterationCache, store::Entry};
use crate::{
    bytecode,
    deep::{self, Deep, SplitRunner},
    diagnostic::{Error, Span},
    ir::{self, Digest, Slice, graph::Graph},
    limits::{Limits, Monitor, Stop},
    math::backend::SimdLevel,
    render::{
        inputs::{fill_inputs, sample_points},
        tiles::{Offset, Pixels},
    },
    value::VmInput,
    view::Grid,
    vm::{Executable, Imported, LaneValues, Machine, Recorder},
};

/// The halves of a picture's program, and the entry of a cache that lies between them. All threads share it.
pub struct SplitProgram {
    code: Code,
    pub(super) cache: IterationCache,
    pub(super) entry: Arc<dyn Entry>,
    /// For each column, whether the second half reads it.
    pub(super) is_read: Vec<bool>,
}

enum Code {
    Shallow {
        loops: Box<Executable>,
        rest: Box<Executable>,
    },
    Deep(Box<deep::Halves>),
}

impl SplitProgram {
    /// Splits a program in doubles at the loop with the header `main`, if that can be done.
    pub fn shallow(
        graph: &Graph,
        main: Option<Span>,
        grid: Grid,
        (level, limits): (SimdLevel, &Limits),
        cache: &IterationCache,
    ) -> Option<Self> {
        // Arrays are not kept, but what later loops make of them can be.
        let split = ir::split(graph, main).or_else(|| ir::split(graph, None))?;
        let slice = Slice::whole(&split.loops);
        // The key must decide every input of the loops, and the view decides only these.
        if slice.inputs().any(|input| input.position().is_none()) {
            return None;
        }
        let mut key = Digest::new("loops in doubles");
        key.add_fields(grid);
        slice.describe(&split.loops.outputs, &mut key);

        let link = |graph| {
            Some(Executable::new(
                &bytecode::generate(graph, limits).ok()?,
                level,
            ))
        };
        let loops = link(&split.loops)?;
        let rest = link(&split.rest)?;
        let columns = 0..split.loops.outputs.len() as u32;
        let is_read = |index| rest.inputs().any(|input| input == VmInput::Kept(index));
        Some(Self {
            is_read: columns.map(is_read).collect(),
            code: Code::Shallow {
                loops: loops.into(),
                rest: rest.into(),
            },
            cache: cache.clone(),
            entry: cache.open(&key),
        })
    }

    /// Splits a deep zoom, if that can be done.
    pub fn deep(deep: &Deep, cache: &IterationCache) -> Option<Self> {
        let mut key = Digest::new("loops of a deep zoom");
        let halves = deep.halves(&mut key)?;
        let columns = 0..halves.width();
        Some(Self {
            is_read: columns.map(|index| halves.reads(index)).collect(),
            code: Code::Deep(halves.into()),
            cache: cache.clone(),
            entry: cache.open(&key),
        })
    }

    /// Returns the most pixels that one run takes, if the halves have a say in that.
    pub fn lanes(&self) -> Option<usize> {
        match &self.code {
            Code::Shallow { loops, rest } => Some(loops.lanes().min(rest.lanes())),
            Code::Deep(_) => None,
        }
    }
}

pub enum Machines<'a> {
    Shallow {
        loops: Box<Machine<'a>>,
        rest: Box<Machine<'a>>,
        grid: Grid,
        stop: &'a Stop,
    },
    Deep(Box<SplitRunner<'a>>),
}

impl<'a> Machines<'a> {
    /// `deep` is the deep zoom that the program was split from, if it was.
    pub fn new(
        program: &'a SplitProgram,
        deep: Option<&'a Deep>,
        grid: Grid,
        monitor: Monitor<'a>,
    ) -> Self {
        match &program.code {
            Code::Shallow { loops, rest } => Self::Shallow {
                loops: Machine::new(loops).into(),
                rest: Machine::new(rest).into(),
                grid,
                stop: monitor.stop,
            },
            Code::Deep(halves) => {
                let deep = deep.expect("these are the halves of a deep zoom");
                Self::Deep(SplitRunner::new(deep, halves, monitor).into())
            }
        }
    }

    /// Runs the first half, and returns the lanes that it has given up on.
    pub fn iterate(&mut self, pixels: Pixels, offset: Offset) -> Result<Vec<usize>, Error> {
        match self {
            Self::Shallow {
                loops, grid, stop, ..
            } => {
                fill_inputs(loops, *grid, pixels, offset);
                loops.run(pixels.count(), stop, &mut |_, _, _| Ok(()))?;
                Ok(loops.stragglers().into())
            }
            Self::Deep(runner) => {
                runner.iterate(&sample_points(pixels, offset))?;
                Ok(Vec::new())
            }
        }
    }

    /// Returns a column of the samples that were iterated last.
    pub fn column(&self, index: usize) -> LaneValues<'_> {
        match self {
            Self::Shallow { loops, .. } => loops.output(index),
            Self::Deep(runner) => runner.column(index),
        }
    }

    /// Runs the second half, on these pixels' columns.
    pub fn color(
        &mut self,
        pixels: Pixels,
        offset: Offset,
        columns: &[Vec<f64>],
        imported: Imported,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        match self {
            Self::Shallow {
                rest, grid, stop, ..
            } => {
                fill_inputs(rest, *grid, pixels, offset);
                for (index, column) in (0..).zip(columns) {
                    rest.fill(VmInput::Kept(index), column.iter().copied());
                }
                rest.import(imported, 0..pixels.count());
                rest.run(pixels.count(), stop, recorder)
            }
            Self::Deep(runner) => runner.color(
                columns,
                &|| sample_points(pixels, offset),
                imported,
                recorder,
            ),
        }
    }

    /// Returns an output of the samples that were coloured last.
    #[inline]
    pub fn output(&self, index: usize) -> LaneValues<'_> {
        match self {
            Self::Shallow { rest, .. } => rest.output(index),
            Self::Deep(runner) => runner.output(index),
        }
    }

    /// Lets the first half give up on its last few pixels, or not.
    pub fn allow_stragglers(&mut self, is_allowed: bool) {
        if let Self::Shallow { loops, .. } = self {
            loops.allow_stragglers(is_allowed);
        }
    }

    /// Returns how many of the samples that were coloured last fell back to big floats.
    pub fn in_big_floats(&self) -> usize {
        match self {
            Self::Shallow { .. } => 0,
            Self::Deep(runner) => runner.unserved,
        }
    }
}
