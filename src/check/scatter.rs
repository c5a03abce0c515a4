//! The `scatter` section, and the rules for what belongs there and what belongs to a pixel.

use super::{
    state::{Checker, Scope},
    tree::{Callee, Parameter, Scatter, Slot, Step, reachable, walk},
};
use crate::{
    builtins::variables::{AUTO_FACTOR, Initial, PREDEFINED},
    diagnostic::{Problem, Span, error, warning},
    syntax::ast,
    types::Type,
};

/// A `Need` is what a step cannot do without.
#[derive(Clone, Copy, PartialEq)]
enum Need<'a> {
    /// The step is `plot`.
    Plotting,
    /// The step reads `$sample`.
    Sample,
    /// The step is this builtin, which reads what has been plotted.
    Hits(&'a str),
    /// The step is the builtin or reads the variable of this name, which only a pixel has.
    Pixel(&'a str),
    Color,
    /// The step depends on `auto`.
    View,
}

/// Returns what a step needs, and where it is. `automatic` holds the slots whose values come from `auto`.
fn need<'a>(step: &'a Step, automatic: &[Slot]) -> Option<(Need<'a>, Span)> {
    let (Step::Copy { span, .. } | Step::Apply { span, .. } | Step::Paint { span, .. }) = *step
    else {
        return None;
    };
    let need = match step {
        _ if step.inputs().iter().any(|slot| automatic.contains(slot)) => Need::View,
        Step::Copy { from, .. } => match PREDEFINED.get(from.index())? {
            variable if variable.initial == Initial::SampleIndex => Need::Sample,
            variable if matches!(variable.initial, Initial::Point | Initial::Input(_)) => {
                Need::Pixel(variable.name)
            }
            _ => return None,
        },
        Step::Apply {
            callee: callee @ Callee::Builtin(..),
            ..
        } => match callee.name() {
            "plot" => Need::Plotting,
            name @ ("hits" | "max_hits" | "mean_hits") => Need::Hits(name),
            name @ ("equalize" | "expw") => Need::Pixel(name),
            _ => return None,
        },
        Step::Paint { .. } => Need::Color,
        _ => return None,
    };
    Some((need, span))
}

const EXAMPLE: &str =
    "before `formula`, add a section like `scatter(1e6) { plot([random(0), random(1)]); }`";

/// Returns the error for a step in `scatter`, if it cannot be there.
fn inside(need: Need, span: Span) -> Option<Problem> {
    Some(match need {
        Need::Plotting | Need::Sample => return None,
        Need::Hits(name) => {
            error(span, format!("`{name}` has no value in `scatter`, which is still plotting"))
                .hint("read the sums in `formula`, which runs afterwards")
        }
        Need::Pixel(name) => error(
            span,
            format!("`{name}` has no value in `scatter`, which runs before there are pixels"),
        )
        .hint("choose a point by chance, as in `[4 * random(0) - 2, 4 * random(1) - 2]`, or from `$sample`"),
        Need::Color => error(span, "`scatter` cannot set a colour")
            .hint("`plot` into up to four layers, and turn their `hits` into a colour in `formula`"),
        Need::View => error(span, "`auto` raises a limit for the pixels, and cannot do so for `scatter`")
            .hint("give `scatter` a plain number as its limit"),
    })
}

/// Returns the error for a step outside `scatter`, if it cannot be there.
fn outside(need: Need, span: Span, has_scatter: bool) -> Option<Problem> {
    let hint = if has_scatter {
        "move this into `scatter`, and read the sums here with `hits()`"
    } else {
        EXAMPLE
    };
    Some(match need {
        Need::Plotting => error(
            span,
            "`plot` works only in `scatter`, since a pixel can change only itself",
        )
        .hint(hint),
        Need::Sample => error(span, "`$sample` has a value only in `scatter`")
            .hint("a variable of your own can be read only after an assignment to it"),
        Need::Hits(name) if !has_scatter => error(
            span,
            format!("`{name}` reads what `scatter` plots, and this formula has no `scatter`"),
        )
        .hint(EXAMPLE),
        _ => return None,
    })
}

impl Checker<'_> {
    pub(super) fn scatter(&mut self, section: &ast::Scatter) -> Scatter {
        let samples = self.routine(Scope::default(), section.samples.span, |this| {
            (
                Vec::new(),
                vec![this.expect(&section.samples, Type::Real).slot],
            )
        });
        let body = self.routine(Scope::default(), section.span, |this| {
            this.statements(&section.body);
            this.lint_count_without_main_loop();
            (Vec::new(), Vec::new())
        });
        Scatter { samples, body }
    }

    /// Returns what these functions need, by themselves or by way of those that they call.
    fn needs(&self, roots: Vec<usize>, automatic: &[Slot]) -> Vec<(Need<'_>, Span)> {
        let mut needs = Vec::new();
        for function in reachable(&self.functions, roots) {
            walk(&function.body, &mut |step| {
                needs.extend(need(step, automatic))
            });
        }
        needs
    }

    /// Reports what is on the wrong side of the `scatter` section. `others` are the mapping and the formula.
    pub(super) fn check_scatter(
        &mut self,
        scatter: Option<Scatter>,
        parameters: &[Parameter],
        others: &[usize],
    ) {
        let of_parameters = parameters
            .iter()
            .flat_map(|one| [Some(one.value), one.range, one.step])
            .flatten();
        let roots = of_parameters
            .chain(others.iter().copied())
            .chain(scatter.map(|scatter| scatter.samples));
        let elsewhere = self.needs(roots.collect(), &[]);
        let mut problems: Vec<_> = elsewhere
            .iter()
            .filter_map(|&(need, span)| outside(need, span, scatter.is_some()))
            .collect();

        if let Some(Scatter { samples, body }) = scatter {
            let mut automatic = vec![Slot(AUTO_FACTOR as u32)];
            for parameter in parameters {
                if self
                    .needs(vec![parameter.value], &automatic)
                    .iter()
                    .any(|(need, _)| *need == Need::View)
                {
                    automatic.extend(parameter.slot.parts(&self.slots));
                }
            }
            let (within, span) = (
                self.needs(vec![samples, body], &automatic),
                self.functions[body].span,
            );
            problems.extend(within.iter().filter_map(|&(need, span)| inside(need, span)));
            let is_sound = problems.is_empty() && !self.has_errors();
            if is_sound && !within.iter().any(|(need, _)| *need == Need::Plotting) {
                problems.push(
                    warning(span, "this `scatter` plots nothing")
                        .hint("add a point with `plot(z);`"),
                );
            } else if is_sound
                && !elsewhere
                    .iter()
                    .any(|(need, _)| matches!(need, Need::Hits(_)))
            {
                let unread = warning(span, "nothing reads what this `scatter` plots");
                problems.push(unread.hint(
                    "in `formula`, write something like `set_color(255 * sqrt(hits() / max_hits()), 0, 0);`",
                ));
            }
        }
        problems
            .into_iter()
            .for_each(|problem| self.report(problem));
    }
}
