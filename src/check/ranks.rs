//! Warns of an `equalize` that a pixel reaches more than once.
//!
//! There is one ranking for each `equalize` in the text, made from the last value that each pixel gives it. Earlier
//! values are ranked among those, which is seldom meant. Stored pictures rely on it, so it can only be warned of.
//!
//! Two calls that each stand in a branch of their own may exclude each other, and are not reported.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{state::Checker, tree::Step};
use crate::{
    diagnostic::{Problem, Span, warning},
    limits::recurse,
    types::FunctionId,
};

/// A render refuses far fewer `equalize`s than this. It keeps the work in step with the formula's size.
const MAX_TRACKED: usize = 64;

/// How a block gets to one `equalize`.
#[derive(Clone, Copy)]
struct Arrival {
    /// The call in the block that leads there, or the `equalize` itself.
    call: Span,
    /// Whether it lies outside the block's branches, or in both arms of one.
    is_unconditional: bool,
}

/// The arrivals of a block, by the place of each `equalize`.
type Arrivals = BTreeMap<Span, Arrival>;

/// The state of one pass over all functions, callees first.
#[derive(Default)]
struct Search {
    /// The `equalize`s that each function so far may reach.
    of_functions: FxHashMap<FunctionId, BTreeSet<Span>>,
    /// The same for the current function.
    reached: BTreeSet<Span>,
    /// The calls in the current function that repeat an `equalize`, by the place of that.
    repeats: BTreeMap<Span, Span>,
}

impl Checker<'_> {
    /// Warns of each `equalize` that one of these layers repeats, by itself or in a function that it calls.
    pub(super) fn lint_repeated_equalize(&mut self, layers: Vec<FunctionId>) {
        let mut search = Search::default();
        let mut repeats_within = FxHashMap::default();
        for (id, function) in self.functions.iter() {
            search.block(&function.body);
            search
                .of_functions
                .insert(id, std::mem::take(&mut search.reached));
            repeats_within.insert(id, std::mem::take(&mut search.repeats));
        }

        // Each `equalize` gets one warning, and none if no pixel gets to the function that repeats it.
        let mut repeats = BTreeMap::new();
        for id in self.functions.called_from(layers) {
            repeats.extend(&repeats_within[&id]);
        }
        for &call in repeats.into_values() {
            self.report(repeated_equalize(call));
        }
    }
}

/// Returns the warning for a call by which a pixel gets to an `equalize` again.
fn repeated_equalize(call: Span) -> Problem {
    warning(
        call,
        "a pixel reaches the same `equalize` more than once, and only its last value counts towards the ranking",
    )
    .hint("its earlier values are ranked among those, and may come out flat")
    .hint("write a separate `equalize(...)` for each value, outside any loop or shared function")
}

impl Search {
    /// Returns how a block gets to each `equalize`, and notes those that it repeats.
    fn block(&mut self, steps: &[Step]) -> Arrivals {
        let mut arrivals = Arrivals::new();
        for step in steps {
            for (site, later) in recurse(|| self.step(step)) {
                if self.reached.len() == MAX_TRACKED && !self.reached.contains(&site) {
                    continue;
                }
                self.reached.insert(site);
                let Some(earlier) = arrivals.get_mut(&site) else {
                    arrivals.insert(site, later);
                    continue;
                };
                earlier.is_unconditional |= later.is_unconditional;
                if earlier.is_unconditional {
                    self.repeats.entry(site).or_insert(later.call);
                }
            }
        }
        arrivals
    }

    fn step(&mut self, step: &Step) -> Arrivals {
        let unconditional = |call: Span| Arrival {
            call,
            is_unconditional: true,
        };
        match step {
            Step::Apply { callee, span, .. } if callee.is_builtin("equalize") => {
                [(*span, unconditional(*span))].into()
            }
            Step::Call { function, span, .. } => {
                let sites = self.of_functions[function].iter();
                sites.map(|&site| (site, unconditional(*span))).collect()
            }
            Step::If {
                then, otherwise, ..
            } => {
                let then = self.arm(then);
                let otherwise = self.arm(otherwise);
                either(then, otherwise)
            }
            Step::Loop(looping) => {
                let mut arrivals = self.block(&looping.body);
                arrivals.append(&mut self.block(&looping.next));
                // A `continue` makes the rest of the body conditional, and a final `break` leaves one iteration.
                let is_skip = |step: &Step| matches!(step, Step::Skip);
                let may_skip = looping.body.iter().any(|step| step.may_jump(is_skip));
                if !may_skip && !ends_in_jump(&looping.body) {
                    for (&site, arrival) in &arrivals {
                        if arrival.is_unconditional {
                            self.repeats.entry(site).or_insert(arrival.call);
                        }
                    }
                }
                either(arrivals, Arrivals::new())
            }
            _ => Arrivals::new(),
        }
    }

    /// Returns the arrivals of one arm of a branch. They are none if it does not get to the code after the branch.
    fn arm(&mut self, steps: &[Step]) -> Arrivals {
        let arrivals = self.block(steps);
        if ends_in_jump(steps) {
            Arrivals::new()
        } else {
            arrivals
        }
    }
}

fn ends_in_jump(steps: &[Step]) -> bool {
    matches!(steps.last(), Some(Step::Break(..) | Step::Skip))
}

/// Returns the arrivals of a branch from those of its arms.
fn either(first: Arrivals, second: Arrivals) -> Arrivals {
    let is_unconditional_in =
        |arm: &Arrivals, site: Span| arm.get(&site).is_some_and(|found| found.is_unconditional);
    let join = |(site, arrival): (&Span, &Arrival)| {
        let joined = Arrival {
            call: arrival.call,
            is_unconditional: is_unconditional_in(&first, *site)
                && is_unconditional_in(&second, *site),
        };
        (*site, joined)
    };
    first.iter().chain(&second).map(join).collect()
}
