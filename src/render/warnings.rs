//! What is wrong with a picture as a whole.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    inspect::Ending,
    program::{Engine, Program},
    renderer::Renderer,
    tiles::Pixels,
};
use crate::{
    Diagnostic, Error,
    builtins::variables::{COUNT, PREDEFINED},
    check::tree::{Slot, Step, walk},
    diagnostic::{Problem, Span, plural, warning},
    ir::{Site, output},
    lock::lock,
    prepare::endless_loop,
};

/// A probe is a grid of pixels that depends only on the view, so every area and shard comes to the same verdict.
const PROBE_SIDE: u64 = 8;
const PROBES: usize = (PROBE_SIDE * PROBE_SIDE) as usize;
const NEARLY_ALL: usize = PROBES - 2;

fn spoiled(site: &Site, pixels: u64, passes: u64) -> Option<Problem> {
    let pixels = plural(pixels, "pixel");
    Some(match *site {
        Site::Paint(span) => {
            warning(span, format!("{pixels} got an out-of-range colour here, and kept the earlier one")).hint(
                "a level must be in 0..255, an entry must be in the colour table, and neither may be NaN",
            )
        }
        Site::Blackened(span) => warning(
            span,
            format!("{pixels} got an out-of-range colour here, which gives black"),
        )
        .hint("saturation and value must be in 0..255, the hue must not be negative, and none may be NaN")
        .hint("adding 360 to a hue keeps its colour"),
        Site::Overrun(span) => {
            warning(span, format!("{pixels} had not ended this loop after {passes} passes, and left it"))
                .hint(
                    "give it a visible bound, like `$count < 1000`, or change the budget with `--max-passes`",
                )
        }
        _ => return None,
    })
}

/// A probe and its value, if nearly all have that.
fn consensus(values: &[f64]) -> Option<(usize, f64)> {
    values
        .iter()
        .copied()
        .enumerate()
        .find(|(_, value)| values.iter().filter(|other| *other == value).count() >= NEARLY_ALL)
}

impl Renderer<'_> {
    /// What went wrong with the pixels rendered so far: refused colours, loops that were cut short, and a limit that
    /// is too low for the view. Of a deep zoom, also what makes it slow or inexact, which is known from the start.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (formula, tallies) = (&self.formula().0, lock(&self.tallies).clone());
        let spoiled = tallies.iter().filter_map(|&(site, pixels)| {
            spoiled(&self.program.sites()[site], pixels, formula.instance.limits.passes)
        });
        let of_depth = self.program.deep().into_iter().flat_map(|deep| deep.warnings.iter().cloned());
        let of_limit = self.has_probed.load(Relaxed).then(|| self.low_limit().ok().flatten()).flatten();
        of_depth.chain(spoiled).chain(of_limit).map(|problem| formula.sources.locate(problem)).collect()
    }

    fn probes(&self) -> Vec<[u32; 2]> {
        let spread = |k: u64, side: u32| ((2 * k + 1) * u64::from(side) / (2 * PROBE_SIDE)) as u32;
        (0..PROBES as u64)
            .map(|k| {
                [spread(k % PROBE_SIDE, self.view().width()), spread(k / PROBE_SIDE, self.view().height())]
            })
            .collect()
    }

    /// One output of each probe.
    fn probe<'r>(&'r self, program: &'r Program, index: usize) -> Result<(Vec<f64>, Engine<'r>), Error> {
        let mut engine = self.engine(program);
        engine.run(Pixels::List(&self.probes()), [0.0; 2], &mut |_, _, _| Ok(()))?;
        Ok(((0..PROBES).map(|lane| engine.output(index).get(lane)).collect(), engine))
    }

    /// A loop that no probe can end is a mistake, and running out every pixel's budget would take hours.
    pub(super) fn probe_for_endless_loops(&self) -> Result<(), Error> {
        let (sites, formula) = (self.program.sites(), &self.formula().0);
        if !self.has_probed.load(Relaxed) && sites.iter().any(|site| matches!(site, Site::Overrun(_))) {
            let overruns = self.probe(&self.program, output::OVERRUN)?.0;
            if let Some(problem) = endless_loop(sites, overruns[0], &formula.instance.limits)
                .filter(|_| !overruns.contains(&0.0))
            {
                return Err(formula.sources.explain(problem));
            }
        }
        self.has_probed.store(true, Relaxed);
        Ok(())
    }

    /// The test of `$count` in a main loop that has another way out.
    fn bound(&self) -> Option<Span> {
        let (formula, mut exits) = (&self.formula().0, Vec::new());
        let program = &formula.instance.program;
        let breaks = |steps: &[Step]| {
            let mut spans = Vec::new();
            walk(steps, &mut |step| {
                spans.extend(if let Step::Break(span) = step { Some(*span) } else { None })
            });
            spans
        };
        for step in &program.functions[program.formula].body {
            if let Step::Loop(main) = step
                && main.is_main
            {
                exits = breaks(&main.body);
                walk(&main.body, &mut |step| {
                    if let Step::Loop(inner) = step {
                        let theirs = breaks(&inner.body);
                        exits.retain(|span| !theirs.contains(span));
                    }
                });
            }
        }
        exits
            .iter()
            .copied()
            .find(|&span| exits.len() > 1 && formula.sources.text(span).contains(PREDEFINED[COUNT].name))
    }

    /// Whether the picture is flat because its pixels were cut off, and not because they are inside.
    fn low_limit(&self) -> Result<Option<Problem>, Error> {
        let Some(bound) = self.bound() else { return Ok(None) };
        if consensus(&self.probe(&self.program, output::PACKED)?.0).is_none() {
            return Ok(None);
        }
        let counting = self.build(&[Slot(COUNT as u32)], false)?;
        let (counts, engine) = self.probe(&counting, output::VARIABLES)?;
        let Some((probe, passes)) = consensus(&counts).filter(|_| engine.repeats() <= PROBES - NEARLY_ALL)
        else {
            return Ok(None);
        };
        let text = self.formula().0.sources.text(bound);
        let is_at_bound = match counting.deep().and_then(|deep| deep.limit()) {
            Some(limit) => limit as f64 == passes,
            None => {
                let [column, row] = self.probes()[probe];
                self.trace(column, row)?
                    .ending
                    .is_some_and(|(ending, event)| ending == Ending::Condition && event.text == text)
            }
        };
        let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        let hint = match self
            .formula()
            .parameters()
            .iter()
            .map(|parameter| parameter.name())
            .find(|name| words.contains(name))
        {
            Some(name) => format!(
                "unless the view is all inside, raise `{name}`, as with `--set {name}={}`",
                10.0 * passes
            ),
            None => "unless the view is all inside, raise this bound".into(),
        };
        let message = format!("nearly all pixels reach this bound of {passes}, with no sign of repeating");
        Ok(is_at_bound.then(|| warning(bound, message).hint(hint)))
    }
}
