//! Looks for the reason why a picture has one colour, or only blocks of colour.
//!
//! Two are known. The main loop's limit may cut every pixel off. Or the formula may hold a deep zoom in its own numbers,
//! which doubles round away.

use super::{
    inspect::Ending, layer::LayerProgram, probes::PROBES, program::Stage, renderer::Renderer,
    tiles::Pixel,
};
use crate::{
    deep::HiddenDepth,
    diagnostic::{Error, Problem, Remedy, Span, warning},
    formula::Parameter,
    ir::{CountedLoops, output},
    types::LayerId,
};

/// So many probes may differ from the rest in a flat picture, since one can lie right on an axis or a singularity.
const EXCEPTIONS: usize = 2;
const NEARLY_ALL: usize = PROBES - EXCEPTIONS;

impl Renderer<'_> {
    /// Returns a warning if the picture is flat or blocky, and the cause can be told.
    pub(super) fn flatness(&self) -> Result<Option<Problem>, Error> {
        let colors = self.colors_at(&self.probes())?;
        let is_flat = typical_probe(&colors).is_some();
        let may_hide_depth = !self.viewport().is_deep() && (is_flat || self.is_blocky(&colors)?);
        let mut causes = self
            .program
            .layers()
            .map(|layer| self.cause_in(layer, is_flat, may_hide_depth));
        causes.find_map(Result::transpose).transpose()
    }

    fn cause_in(
        &self,
        layer: LayerId,
        is_flat: bool,
        may_hide_depth: bool,
    ) -> Result<Option<Problem>, Error> {
        let low_limit = if is_flat {
            self.low_limit(layer)?
        } else {
            None
        };
        if low_limit.is_none() && !may_hide_depth {
            return Ok(None);
        }

        // An outline takes another compilation, so it is made only now that there is a suspicion.
        let outline = self.scene.outline(layer, &self.options.stop)?;
        if let Some(depth) = outline
            .hidden_depth
            .filter(|depth| is_flat || depth.is_rounded_away)
        {
            return Ok(Some(hidden_depth_warning(&depth)));
        }
        // The loop of a series is meant to run to its bound.
        Ok(low_limit.filter(|_| !outline.is_series))
    }

    fn colors_at(&self, pixels: &[Pixel]) -> Result<Vec<f64>, Error> {
        self.engine(&self.program).read_at(pixels, output::PACKED)
    }

    /// Whether nearly all probes, which have these colours, are like the pixels beside them.
    fn is_blocky(&self, colors: &[f64]) -> Result<bool, Error> {
        let probes = self.probes().into_iter();
        let neighbours: Vec<_> = probes.map(|[column, row]| [column ^ 1, row]).collect();
        let beside = self.colors_at(&neighbours)?;
        let alike = colors.iter().zip(&beside).filter(|(a, b)| a == b).count();
        Ok(alike >= NEARLY_ALL)
    }

    /// Returns a warning if the pixels are cut off by the main loop's bound, and are not just inside the set.
    fn low_limit(&self, layer: LayerId) -> Result<Option<Problem>, Error> {
        let Some(bound) = self.scene.checked().bound(layer) else {
            return Ok(None);
        };

        // The picture's own program counts iterations only in a deep zoom, and sees them repeat only with no cache.
        let built;
        let counting = match self.program.stages() {
            [
                Stage {
                    program: LayerProgram::Deep(..),
                    ..
                },
            ] => &self.program,
            _ => {
                built = self
                    .scene
                    .build_counting(layer, CountedLoops::Main, &self.options.stop)?;
                &built
            }
        };
        let probes = self.probes();
        let mut engine = self.engine(counting);
        let counts = engine.read_at(&probes, output::VARIABLES)?;

        // Pixels that repeat are inside, and no limit would change them.
        let Some(typical) = typical_probe(&counts).filter(|_| engine.repeats() <= EXCEPTIONS)
        else {
            return Ok(None);
        };

        // The probes might also have all escaped at the same iteration.
        let iterations = counts[typical];
        let is_at_bound = match counting.last().deep().and_then(|deep| deep.limit()) {
            Some(limit) => limit as f64 == iterations,
            None => self.ending(layer, probes[typical])? == Some((Ending::Condition, bound.span)),
        };
        let parameter = bound.parameter.map(|index| &self.parameters()[index]);
        Ok(is_at_bound.then(|| low_limit_warning(bound.span, iterations, parameter)))
    }
}

/// Returns the index of a probe whose value nearly all have.
fn typical_probe(values: &[f64]) -> Option<usize> {
    let is_typical = |value| values.iter().filter(|&other| other == value).count() >= NEARLY_ALL;
    values.iter().position(is_typical)
}

fn low_limit_warning(bound: Span, iterations: f64, parameter: Option<&Parameter>) -> Problem {
    let message =
        format!("nearly all pixels reach this bound of {iterations}, with no sign of repeating");
    let problem = warning(bound, message);
    let Some(parameter) = parameter else {
        return problem.hint("unless the view is all inside, raise this bound");
    };
    // The bound may be only a share of the parameter, as in `$count < $limit / 20`.
    let limit = iterations.max(parameter.value().as_real().unwrap_or(0.0));
    let name = parameter.name();
    problem
        .hint(format!("unless the view is all inside, raise `{name}`"))
        .remedy(Remedy::SetParameter {
            name: name.into(),
            value: (10.0 * limit).to_string(),
        })
}

fn hidden_depth_warning(depth: &HiddenDepth) -> Problem {
    let exponent = depth.step.log10().round();
    let message = format!(
        "this differs by only about 1e{exponent} from one pixel to the next, which doubles round away"
    );
    warning(depth.span, message)
        .hint("frac takes its precision from the view, and not from the numbers in the text")
        .hint("let the orbit start from `current` itself, and let the view give the place and the depth")
        .remedy(Remedy::PlaceByView)
}
