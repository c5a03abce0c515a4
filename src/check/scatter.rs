//! The `scatter` section, and the rules for what belongs there and what belongs to a pixel.
//!
//! A function may be called from both, so the rules are applied to the checked steps that each side can reach.

use super::{
    function::Signature,
    state::{Checker, Scope},
    tree::{Parameter, Scatter, Slot, Step, reachable, walk},
};
use crate::{
    builtins::variables::{AUTO_FACTOR, Initial, PREDEFINED},
    diagnostic::{Problem, Span, error, warning},
    syntax::ast::{self, Origin, Spanned},
    types::{FunctionId, Type},
};

/// Something that a step does, and that has a meaning on only one side.
#[derive(Clone, Copy, PartialEq)]
enum Action {
    /// Calls the builtin of this name, which plots.
    Plot(&'static str),
    /// Reads `$sample`.
    ReadSample,
    /// Calls the builtin of this name, which reads what has been plotted.
    ReadHits(&'static str),
    /// Calls the builtin or reads the variable of this name, which only a pixel has.
    ReadPixel(&'static str),
    /// Calls the builtin of this name, which is a derivative by the pixel.
    TakeSlope(&'static str),
    SetColor,
    /// Reads a value that comes from `auto`.
    ReadAuto,
}

impl Checker<'_> {
    pub(super) fn scatter(&mut self, section: &ast::Scatter) -> Scatter {
        let samples = self.add_constant(Origin::Formula, section.samples.span, |this| {
            [this.expect(&section.samples, Type::Real)]
        });
        let body = self.add_function(Scope::with_state(Origin::Formula), section.span, |this| {
            this.statements(&section.body);
            this.start_state();
            this.lint_count_without_main_loop();
            Signature::default()
        });
        Scatter { samples, body }
    }

    /// Reports what is on the wrong side of the `scatter` section. `others` are the mapping, the stops and the formula.
    pub(super) fn check_placement(
        &mut self,
        scatter: Option<Scatter>,
        parameters: &[Parameter],
        others: &[FunctionId],
    ) {
        // Everything but the section's body is outside it, the number of samples too.
        let mut roots = Vec::new();
        for parameter in parameters {
            roots.push(parameter.value);
            roots.extend(parameter.range);
            roots.extend(parameter.step);
        }
        roots.extend(others);
        roots.extend(scatter.map(|scatter| scatter.samples));
        let outside = self.actions(roots, &[]);
        for &action in &outside {
            if let Some(problem) = refuse_outside(action, scatter.is_some()) {
                self.report(problem);
            }
        }

        // The number of samples is needed before there are pixels, so it is held to the section's rules as well.
        let Some(Scatter { samples, body }) = scatter else {
            return;
        };
        let inside = self.actions(vec![samples, body], &self.automatic_slots(parameters));
        for &action in &inside {
            if let Some(problem) = refuse_inside(action) {
                self.report(problem);
            }
        }

        // After an error, steps may be missing.
        if !self.has_errors() {
            self.lint_useless_scatter(self.functions[body].span, &inside, &outside);
        }
    }

    fn lint_useless_scatter(
        &mut self,
        span: Span,
        inside: &[Spanned<Action>],
        outside: &[Spanned<Action>],
    ) {
        let reads_hits = |action: &Spanned<Action>| matches!(action.value, Action::ReadHits(_));
        let plots = |action: &Spanned<Action>| matches!(action.value, Action::Plot(_));
        if !inside.iter().any(plots) {
            let problem = warning(span, "this `scatter` plots nothing");
            self.report(problem.hint("add a point with `plot(z);`"));
        } else if !outside.iter().any(reads_hits) {
            self.report(warning(span, "nothing reads what this `scatter` plots").hint(
                "in `formula`, write something like `set_color(255 * sqrt(hits() / max_hits()), 0, 0);`",
            ));
        }
    }

    /// Returns the slots whose values come from `auto`: its own factor, and the parameters that are made from that.
    fn automatic_slots(&self, parameters: &[Parameter]) -> Vec<Slot> {
        let mut automatic = vec![Slot::predefined(AUTO_FACTOR)];
        // One pass is enough, since a parameter reads only those before it.
        for parameter in parameters {
            let actions = self.actions(vec![parameter.value], &automatic);
            if actions
                .iter()
                .any(|action| action.value == Action::ReadAuto)
            {
                automatic.extend(parameter.slot.parts(&self.slots));
            }
        }
        automatic
    }

    /// Returns what these functions do, directly or by way of others. `automatic` holds the slots that come from `auto`.
    fn actions(&self, roots: Vec<FunctionId>, automatic: &[Slot]) -> Vec<Spanned<Action>> {
        let mut actions = Vec::new();
        for function in reachable(&self.functions, roots) {
            walk(&function.body, &mut |step| {
                actions.extend(action_of(step, automatic));
            });
        }
        actions
    }
}

fn action_of(step: &Step, automatic: &[Slot]) -> Option<Spanned<Action>> {
    let (Step::Copy { span, .. } | Step::Apply { span, .. } | Step::Paint { span, .. }) = *step
    else {
        return None;
    };
    let value = match step {
        _ if step.inputs().iter().any(|slot| automatic.contains(slot)) => Action::ReadAuto,
        Step::Copy { from, .. } => {
            let variable = PREDEFINED.get(from.index())?;
            match variable.initial {
                Initial::SampleIndex => Action::ReadSample,
                Initial::Point | Initial::Input(_) => Action::ReadPixel(variable.name),
                _ => return None,
            }
        }
        Step::Apply { callee, .. } => match callee.builtin()?.name() {
            name @ ("plot" | "plot_line") => Action::Plot(name),
            name @ ("hits" | "max_hits" | "mean_hits") => Action::ReadHits(name),
            name @ ("ddx" | "ddy" | "slope") => Action::TakeSlope(name),
            name @ ("equalize" | "expw") => Action::ReadPixel(name),
            _ => return None,
        },
        _ => Action::SetColor,
    };
    Some(Spanned { value, span })
}

/// Returns the error for an action in `scatter`, if it cannot be there.
fn refuse_inside(Spanned { value, span }: Spanned<Action>) -> Option<Problem> {
    let refuse = |message: &str, hint: &str| Some(error(span, message).hint(hint));
    match value {
        Action::Plot(_) | Action::ReadSample => None,
        Action::ReadHits(name) => refuse(
            &format!("`{name}` has no value in `scatter`, which is still plotting"),
            "read the sums in `formula`, which runs afterwards",
        ),
        Action::ReadPixel(name) => refuse(
            &format!("`{name}` has no value in `scatter`, which runs before there are pixels"),
            "choose a point by chance, as in `[4 * random(0) - 2, 4 * random(1) - 2]`, or from `$sample`",
        ),
        Action::TakeSlope(name) => refuse(
            &format!("`{name}` has no value in `scatter`, which runs before there are pixels"),
            "take the derivative of a function of your own, as in `f'(z)` or `f'(z, c : dz, dc)`",
        ),
        Action::SetColor => refuse(
            "`scatter` cannot set a colour",
            "`plot` into up to four channels, and turn their `hits` into a colour in `formula`",
        ),
        Action::ReadAuto => refuse(
            "`auto` raises a limit for the pixels, and cannot do so for `scatter`",
            "give `scatter` a plain number as its limit",
        ),
    }
}

/// Returns the error for an action outside `scatter`, if it cannot be there.
fn refuse_outside(Spanned { value, span }: Spanned<Action>, has_scatter: bool) -> Option<Problem> {
    const ADD_SECTION: &str =
        "before `formula`, add a section like `scatter(1e6) { plot([random(0), random(1)]); }`";
    const MOVE_THERE: &str = "move this into `scatter`, and read the sums here with `hits()`";
    let refuse = |message: &str, hint: &str| Some(error(span, message).hint(hint));
    match value {
        Action::Plot(name) => refuse(
            &format!("`{name}` works only in `scatter`, since a pixel can change only itself"),
            if has_scatter { MOVE_THERE } else { ADD_SECTION },
        ),
        Action::ReadSample => refuse(
            "`$sample` has a value only in `scatter`",
            "a variable of your own can be read only after an assignment to it",
        ),
        Action::ReadHits(name) if !has_scatter => refuse(
            &format!("`{name}` reads what `scatter` plots, and this formula has no `scatter`"),
            ADD_SECTION,
        ),
        _ => None,
    }
}
