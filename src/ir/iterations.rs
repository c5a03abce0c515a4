//! Counts the iterations of chosen loops, for [`Reporting::Iterations`].
//!
//! A pixel may run such loops several times, one after another or one inside another. What is reported is its longest
//! run, so that a pixel has reached a limit exactly if that number has.

use super::{
    job::{CountedLoops, Job, Reporting},
    state::{Hidden, Lowering},
};
use crate::{builtins::Emit, check::tree::Loop, diagnostic::Span, math::op::Op, value::Val};

impl Job<'_> {
    pub(super) fn counts_iterations(&self) -> bool {
        matches!(self.reporting, Reporting::Iterations(..))
    }

    /// Returns the places of the loops whose iterations are counted.
    pub(super) fn counted_loops(&self) -> Vec<Span> {
        match self.reporting {
            Reporting::Iterations(layer, CountedLoops::Main) => {
                Vec::from_iter(self.program.main_loop(layer).map(|main| main.span))
            }
            Reporting::Iterations(layer, CountedLoops::Automatic) => {
                self.program.automatic_loops(layer)
            }
            _ => Vec::new(),
        }
    }
}

impl Lowering<'_> {
    fn is_counted(&self, looping: &Loop) -> bool {
        self.job.counts_iterations() && self.counted_loops.contains(&looping.span)
    }

    /// Starts a run of a loop. If that is counted, returns the count of the run around it, for
    /// [`end_run`](Self::end_run) to put back.
    pub fn start_run(&mut self, looping: &Loop) -> Option<Val> {
        if !self.is_counted(looping) {
            return None;
        }
        let outer = self.hidden(Hidden::CurrentRun);
        self.set_constant(Hidden::CurrentRun, 0.0);
        Some(outer)
    }

    pub fn count_iteration(&mut self, looping: &Loop) {
        if self.is_counted(looping) {
            let terms = [self.hidden(Hidden::CurrentRun), self.constant(1.0)];
            let sum = self.builder.one(Op::Add, &terms);
            self.set_hidden(Hidden::CurrentRun, sum);
        }
    }

    pub fn end_run(&mut self, outer: Option<Val>) {
        let Some(outer) = outer else {
            return;
        };
        let run = self.hidden(Hidden::CurrentRun);
        let earlier = self.hidden(Hidden::LongestRun);
        let longest = match self.known(earlier) {
            Some(0.0) => run,
            _ => self.builder.one(Op::Max, &[run, earlier]),
        };
        self.set_hidden(Hidden::LongestRun, longest);
        self.set_hidden(Hidden::CurrentRun, outer);
    }
}
