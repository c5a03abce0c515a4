//! Gathers the warnings about a picture: those that are known before its pixels, and those that the pixels earn.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    program::PictureProgram,
    renderer::Renderer,
    scene::Scene,
    tallies::{Fault, Spoiled, Tallies},
};
use crate::{
    deep::Deep,
    diagnostic::{Diagnostic, Problem, plural, warning},
    ir::loop_fed_by_import,
    lock::lock,
    prepare::cut_short,
};

/// So many samples may run in big floats with no warning. One can lie right on a singularity, in a picture of any size.
const FEW_IN_BIG_FLOATS: u64 = 4;

impl Scene {
    /// Returns the warnings that are known once the picture's program is built.
    pub fn warnings_before_pixels(&self, program: &PictureProgram) -> Vec<Problem> {
        let mut problems = Vec::from_iter(self.auto_warning());
        if self.viewport.is_deep() {
            problems.extend(warnings_of_depth(program));
        } else if !self.references.are_allowed {
            let checked = self.checked();
            let message = "this view is shallow enough for doubles, so turning perturbation off changes nothing";
            problems.push(warning(checked.body(checked.formula()).span, message));
        }
        if let Some(plotted) = &self.plotted {
            problems.extend_from_slice(&plotted.warnings);
        }
        problems
    }
}

/// Returns what makes a program for a deep zoom slow or inexact.
fn warnings_of_depth(program: &PictureProgram) -> Vec<Problem> {
    let mut problems = Vec::new();
    for stage in program.stages() {
        if let Some(deep) = stage.program.deep() {
            problems.extend_from_slice(&deep.warnings);
        } else if let Some(span) = loop_fed_by_import(stage.program.graph()) {
            let message = "this loop starts from another layer's values, which have only the digits of doubles";
            let hint = "if they are too few to tell the pixels apart, work them out here from `current`, as by a shared function";
            problems.push(warning(span, message).hint(hint));
        }
    }
    problems
}

impl Renderer<'_> {
    /// Returns what went wrong with the pixels rendered so far: refused colours, loops that were cut short, and a limit
    /// that is too low for the view. Of a deep zoom, also what makes it slow or inexact, which is known from the start.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let tallies = lock(&self.tallies).clone();
        self.warnings_of(&tallies)
    }

    /// Returns what has been counted so far, and starts again.
    #[cfg(feature = "handlers")]
    pub(crate) fn take_tallies(&self) -> Tallies {
        std::mem::take(&mut lock(&self.tallies))
    }

    /// Returns the warnings for some tallies, which other renderers of the same picture may have added to.
    pub(crate) fn warnings_of(&self, tallies: &Tallies) -> Vec<Diagnostic> {
        let mut problems = self.scene.warnings_before_pixels(&self.program);
        problems.extend_from_slice(&lock(&self.variable_warnings));
        problems.extend(self.fallback_to_big_floats(tallies));

        // The threads find faults in any order.
        let mut faults = Vec::new();
        for (fault, spoiled) in &tallies.spoiled {
            faults.push(self.fault_warning(*fault, spoiled));
        }
        faults.sort_by_key(|problem| (problem.span, problem.message.clone()));
        problems.extend(faults);

        // These run the probes, which is safe only once they are known to end. If that fails because the render has been
        // stopped, there is just no warning. Levels that are too low would explain a flat picture too, so they go first.
        if self.has_probed.load(Relaxed) {
            let unit_levels = self.unit_levels(tallies).ok().flatten();
            problems.extend(unit_levels.or_else(|| self.flatness().ok().flatten()));
        }
        self.scene.locate(problems)
    }

    /// Keeps the warnings of a program that has been built for variables, unless they have been given already.
    pub(super) fn note_warnings_of(&self, program: &PictureProgram) {
        if !self.viewport().is_deep() {
            return;
        }
        let of_picture = warnings_of_depth(&self.program);
        let mut noted = lock(&self.variable_warnings);
        for problem in warnings_of_depth(program) {
            let mut known = of_picture.iter().chain(noted.iter());
            if !known.any(|known| known.span == problem.span && known.message == problem.message) {
                noted.push(problem);
            }
        }
    }

    fn fault_warning(&self, fault: Fault, spoiled: &Spoiled) -> Problem {
        match fault {
            Fault::Paint(span) => self.out_of_range(span, "and kept the earlier one", spoiled),
            Fault::Blackened(span) => self.out_of_range(span, "which gives black", spoiled),
            Fault::Overrun(span) => {
                cut_short(span, &plural(spoiled.pixels, "pixel"), self.scene.limits())
            }
        }
    }

    /// Warns if 1% of a deep zoom's samples ran in big floats, since those then took most of the time.
    fn fallback_to_big_floats(&self, tallies: &Tallies) -> Option<Problem> {
        let percent = 100 * tallies.in_big_floats / tallies.samples.max(1);
        if percent == 0 || tallies.in_big_floats <= FEW_IN_BIG_FLOATS {
            return None;
        }
        let checked = self.scene.checked();
        // The tallies do not say which layer it was.
        let loops: Vec<_> = self
            .program
            .deep_zooms()
            .filter_map(Deep::main_loop)
            .collect();
        let span = match loops[..] {
            [only] => only,
            _ => checked.body(self.layer).span,
        };
        let message = format!(
            "{percent}% of the pixels ran in big floats, because no reference orbit stayed near theirs"
        );
        let problem = warning(span, message)
            .hint("they are right, but take hundreds of times as long")
            .hint(
                "the usual cause is a jump that parts neighbouring pixels: a branch cut, `floor`, or a test of the \
                 column or row",
            );
        Some(problem)
    }
}
