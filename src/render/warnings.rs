//! What is wrong with a picture as a whole.

use std::sync::atomic::Ordering::Relaxed;

use super::{
    inspect::Ending,
    program::{Engine, PictureProgram},
    renderer::Renderer,
    scene::Scene,
    tallies::{Fault, Spoiled, Tallies},
    tiles::Pixels,
};
use crate::{
    Diagnostic, Error,
    deep::HiddenDepth,
    diagnostic::{Problem, Remedy, plural, warning},
    ir::{CountedLoops, Site, output},
    lock::lock,
    prepare::{cut_short, endless_loop},
};

/// A probe is a grid of pixels that depends only on the view, so every area and shard comes to the same verdict.
const PROBE_SIDE: u64 = 8;
const PROBES: usize = (PROBE_SIDE * PROBE_SIDE) as usize;
const NEARLY_ALL: usize = PROBES - 2;

fn hidden_depth(depth: &HiddenDepth) -> Problem {
    let exponent = depth.step.log10().round();
    warning(depth.span, format!("this differs by only about 1e{exponent} from one pixel to the next, which doubles round away"))
        .hint("frac takes its precision from the view, and not from the numbers in the text")
        .hint("let the orbit start from `current` itself, and let the view give the place and the depth")
        .remedy(Remedy::PlaceByView)
}

/// Returns a probe and its value, if nearly all have that.
fn consensus(values: &[f64]) -> Option<(usize, f64)> {
    values
        .iter()
        .copied()
        .enumerate()
        .find(|(_, value)| values.iter().filter(|other| *other == value).count() >= NEARLY_ALL)
}

impl Scene {
    /// Returns the warnings that are known once the picture's program is built.
    pub fn warnings_before_pixels(&self, program: &PictureProgram) -> Vec<Problem> {
        let mut problems = Vec::from_iter(self.auto_warning());
        if let Some(deep) = program.deep() {
            problems.extend_from_slice(&deep.warnings);
        }
        if let Some(plotted) = &self.plotted {
            problems.extend_from_slice(&plotted.warnings);
        }
        problems
    }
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

    pub(crate) fn warnings_of(&self, tallies: &Tallies) -> Vec<Diagnostic> {
        let formula = &self.formula().0;
        let mut spoiled: Vec<_> = tallies
            .spoiled
            .iter()
            .map(|(fault, spoiled)| self.spoiled(*fault, spoiled))
            .collect();
        // The threads count in any order.
        spoiled.sort_by_key(|problem| (problem.span, problem.message.clone()));
        let mut problems = self.scene.warnings_before_pixels(&self.program);
        problems.extend(self.fallback_to_big_floats(tallies));
        problems.extend(spoiled);
        if self.has_probed.load(Relaxed) {
            // Levels that are too low would explain a flat picture too.
            let unit_levels = self.unit_levels(tallies, &self.probes()).ok().flatten();
            problems.extend(unit_levels.or_else(|| self.flatness().ok().flatten()));
        }
        problems
            .into_iter()
            .map(|problem| formula.sources.locate(problem))
            .collect()
    }

    fn spoiled(&self, fault: Fault, spoiled: &Spoiled) -> Problem {
        match fault {
            Fault::Paint(span) => self.out_of_range(span, "and kept the earlier one", spoiled),
            Fault::Blackened(span) => self.out_of_range(span, "which gives black", spoiled),
            Fault::Overrun(span) => cut_short(
                span,
                &plural(spoiled.pixels, "pixel"),
                &self.formula().0.instance.limits,
            ),
        }
    }

    /// Warns if so many samples ran in big floats that they took most of the time.
    fn fallback_to_big_floats(&self, tallies: &Tallies) -> Option<Problem> {
        /// One pixel can lie right on a singularity, in a picture of any size.
        const FEW: u64 = 4;
        let (deep, program) = (self.program.deep()?, &self.formula().0.instance.program);
        let percent = 100 * tallies.in_big_floats / tallies.samples.max(1);
        if percent == 0 || tallies.in_big_floats <= FEW {
            return None;
        }
        let message = format!(
            "{percent}% of the pixels ran in big floats, because no reference orbit stayed near theirs"
        );
        let span = deep
            .main_loop()
            .unwrap_or(program.functions[program.formula].span);
        Some(warning(span, message).hint("they are right, but take hundreds of times as long").hint(
            "the usual cause is a jump that parts neighbouring pixels: a branch cut, `floor`, or a test of the column or row",
        ))
    }

    /// Looks for the reason why a picture has one colour, or only blocks of colour.
    fn flatness(&self) -> Result<Option<Problem>, Error> {
        let colors = self.probe(&self.program, &self.probes(), output::PACKED)?.0;
        let (is_flat, is_deep) = (consensus(&colors).is_some(), self.program.deep().is_some());
        let low_limit = if is_flat { self.low_limit()? } else { None };
        let may_hide_depth = !is_deep && (is_flat || self.is_blocky(&colors)?);
        if low_limit.is_none() && !may_hide_depth {
            return Ok(None);
        }
        let outline = self.scene.outline(&self.options.stop)?;
        Ok(
            match outline
                .hidden_depth
                .filter(|depth| is_flat || depth.is_rounded_away)
            {
                Some(depth) => Some(hidden_depth(&depth)),
                None => low_limit.filter(|_| !outline.is_series),
            },
        )
    }

    /// Whether nearly all probes, which have these colours, are like the pixels beside them.
    fn is_blocky(&self, colors: &[f64]) -> Result<bool, Error> {
        let neighbours: Vec<_> = self
            .probes()
            .into_iter()
            .map(|[column, row]| [column ^ 1, row])
            .collect();
        let beside = self.probe(&self.program, &neighbours, output::PACKED)?.0;
        Ok(colors.iter().zip(beside).filter(|(a, b)| *a == b).count() >= NEARLY_ALL)
    }

    fn probes(&self) -> Vec<[u32; 2]> {
        let spread = |k: u64, side: u32| ((2 * k + 1) * u64::from(side) / (2 * PROBE_SIDE)) as u32;
        (0..PROBES as u64)
            .map(|k| {
                [
                    spread(k % PROBE_SIDE, self.view().width()),
                    spread(k / PROBE_SIDE, self.view().height()),
                ]
            })
            .collect()
    }

    /// Returns one output of each probe.
    fn probe<'r>(
        &'r self,
        program: &'r PictureProgram,
        pixels: &[[u32; 2]],
        index: usize,
    ) -> Result<(Vec<f64>, Engine<'r>), Error> {
        let mut engine = self.engine(program);
        engine.run(Pixels::List(pixels), [0.0; 2], &mut |_, _, _| Ok(()))?;
        Ok((
            (0..pixels.len())
                .map(|lane| engine.output(index).get(lane))
                .collect(),
            engine,
        ))
    }

    /// A loop that no probe can end is a mistake, and running out every pixel's budget would take hours.
    pub(super) fn probe_for_endless_loops(&self) -> Result<(), Error> {
        let (sites, formula) = (self.program.sites(), &self.formula().0);
        if !self.has_probed.load(Relaxed)
            && sites.iter().any(|site| matches!(site, Site::Overrun(_)))
        {
            let overruns = self
                .probe(&self.program, &self.probes(), output::OVERRUN)?
                .0;
            if let Some(problem) = endless_loop(sites, overruns[0], &formula.instance.limits)
                .filter(|_| !overruns.contains(&0.0))
            {
                return Err(formula.sources.explain(problem));
            }
        }
        self.has_probed.store(true, Relaxed);
        Ok(())
    }

    /// Whether the picture is flat because its pixels were cut off, and not because they are inside.
    fn low_limit(&self) -> Result<Option<Problem>, Error> {
        let Some(bound) = self.formula().0.instance.program.bound() else {
            return Ok(None);
        };
        let built;
        let counting = match &self.program {
            PictureProgram::Deep(..) => &self.program,
            PictureProgram::Shallow(_) => {
                built = self
                    .scene
                    .build_counting(CountedLoops::Main, &self.options.stop)?;
                &built
            }
        };
        let (counts, engine) = self.probe(counting, &self.probes(), output::VARIABLES)?;
        let Some((probe, iterations)) =
            consensus(&counts).filter(|_| engine.repeats() <= PROBES - NEARLY_ALL)
        else {
            return Ok(None);
        };
        let range = bound.span.start as usize..bound.span.end as usize;
        let is_at_bound = match counting.deep().and_then(|deep| deep.limit()) {
            Some(limit) => limit as f64 == iterations,
            None => {
                let [column, row] = self.probes()[probe];
                self.trace(column, row)?
                    .ending
                    .is_some_and(|(ending, event)| {
                        ending == Ending::Condition && event.range == Some(range)
                    })
            }
        };
        let parameter = bound
            .parameter
            .map(|index| &self.formula().parameters()[index]);
        // The bound may be only a share of the parameter, as in `$count < $limit / 20`.
        let remedy = parameter.map(|parameter| Remedy::SetParameter {
            name: parameter.name().into(),
            value: (10.0 * iterations.max(parameter.value().as_real().unwrap_or(0.0))).to_string(),
        });
        let hint = match parameter {
            Some(parameter) => format!(
                "unless the view is all inside, raise `{}`",
                parameter.name()
            ),
            None => "unless the view is all inside, raise this bound".into(),
        };
        let message = format!(
            "nearly all pixels reach this bound of {iterations}, with no sign of repeating"
        );
        Ok(is_at_bound.then(|| warning(bound.span, message).hint(hint).remedy(remedy)))
    }
}
