//! Whether a function has a derivative. It has none if, on some path through it, its result is made from a builtin that
//! has none, applied to something that moves with the argument.
//!
//! A forward data-flow analysis decides that. Any branch on a number may go either way. But `elseif`, `switch` and
//! `return` have become *flags*, which are variables that hold a condition, and paths that their flags rule out must not
//! count. So the states of different paths are kept apart for as long as their flags differ (trace partitioning).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    state::{DerivativeKind, Environment},
    tree::{Callee, Functions, Literal, Loop, Slot, SlotInfo, Step, walk},
};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::recurse,
    syntax::operators::UnaryOp,
    types::{FunctionId, Type},
};

/// The most paths that are kept apart. Each flag can double them, so past this many the oldest flags are forgotten. That
/// can only refuse a derivative, and never allow a wrong one.
const MAX_PATHS: usize = 16;

/// How many of a path's values can be merged for the price of looking at one step.
const VALUES_PER_STEP: usize = 64;

/// Refuses a function that has no derivative of this kind by its first `varying` parameters, or that is too large to tell.
pub fn check(
    functions: &Functions,
    slots: &[SlotInfo],
    function: FunctionId,
    varying: usize,
    kind: DerivativeKind,
    environment: &Environment,
) -> Result<(), Problem> {
    let limit = environment.limits.operations;
    let mut analysis = Analysis {
        functions,
        slots,
        kind,
        environment,
        summaries: FxHashMap::default(),
        allowance: limit,
    };
    let results = analysis
        .call(function, vec![Dependence::Smooth; varying])
        .map_err(|GaveUp| too_large(functions[function].span, limit))?;
    match results.into_iter().max() {
        Some(Dependence::Blocked(span, name)) => {
            let message = format!("cannot take a derivative through `{name}`");
            Err(error(span, message).hint(
                "it has no derivative that the compiler knows; it may still decide a branch or end a loop",
            ))
        }
        _ => Ok(()),
    }
}

/// Returns the error for a derivative that passes the limit on operations.
pub fn too_large(span: Span, limit: usize) -> Problem {
    let message = format!("this derivative takes more than the limit of {limit} operations");
    error(span, message)
}

/// How a value depends on the argument. Where paths join, the greater counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Dependence<'a> {
    #[default]
    None,
    /// Only through builtins that have derivatives.
    Smooth,
    /// Through the call at this place, of the builtin with this name, which has none.
    Blocked(Span, &'a str),
}

/// What holds at one place in a function, on those paths to it that agree on their flags.
#[derive(Clone, Default, PartialEq)]
struct Path<'a> {
    /// The conditions whose values are known. After a join, these are only flags.
    flags: BTreeMap<Slot, bool>,
    /// Leaves out those that are [`Dependence::None`], so that equal states compare equal.
    values: FxHashMap<Slot, Dependence<'a>>,
}

impl<'a> Path<'a> {
    fn get(&self, slot: Slot) -> Dependence<'a> {
        self.values.get(&slot).copied().unwrap_or_default()
    }

    fn set(&mut self, slot: Slot, dependence: Dependence<'a>) {
        match dependence {
            Dependence::None => self.values.remove(&slot),
            _ => self.values.insert(slot, dependence),
        };
    }

    fn flag(&self, slot: Slot) -> Option<bool> {
        self.flags.get(&slot).copied()
    }

    fn set_flag(&mut self, slot: Slot, value: Option<bool>) {
        match value {
            Some(value) => self.flags.insert(slot, value),
            None => self.flags.remove(&slot),
        };
    }

    /// Whether the condition in `slot` may have this value.
    fn allows(&self, slot: Slot, value: bool) -> bool {
        self.flag(slot).is_none_or(|known| known == value)
    }
}

type Paths<'a> = Vec<Path<'a>>;

/// The paths that have left a loop's body, or a function's, by a jump.
#[derive(Default)]
struct Exits<'a> {
    broken: Paths<'a>,
    skipped: Paths<'a>,
}

/// The analysis has used up its allowance, or has been stopped.
struct GaveUp;

/// The state of the analysis of one derivative, across all the functions that it calls.
struct Analysis<'a> {
    functions: &'a Functions,
    slots: &'a [SlotInfo],
    kind: DerivativeKind,
    environment: &'a Environment<'a>,
    /// The results of each function, for each list of arguments that it has been given.
    summaries: FxHashMap<(FunctionId, Vec<Dependence<'a>>), Vec<Dependence<'a>>>,
    /// How many more steps may be looked at, counting each once for every path.
    allowance: usize,
}

impl<'a> Analysis<'a> {
    /// Returns how each result of a function depends on the argument. Parameters past the end of `args` do not.
    fn call(
        &mut self,
        id: FunctionId,
        args: Vec<Dependence<'a>>,
    ) -> Result<Vec<Dependence<'a>>, GaveUp> {
        let key = (id, args.clone());
        if let Some(known) = self.summaries.get(&key) {
            return Ok(known.clone());
        }
        let function = &self.functions[id];
        let mut start = Path::default();
        for (&parameter, arg) in function.parameters.iter().zip(args) {
            start.set(parameter, arg);
        }
        // Variables start at 0. That matters for the flag of `return`, which is read before it is written.
        walk(&function.body, &mut |step| match step {
            Step::Literal { to, .. } if self.is_flag(*to) => start.set_flag(*to, Some(false)),
            _ => {}
        });

        let mut exits = Exits::default();
        let mut ended = self.block(&function.body, vec![start], &mut exits)?;
        ended.append(&mut exits.skipped);
        let worst = |&slot: &Slot| ended.iter().map(|path| path.get(slot)).max();
        let results = function.results.iter().map(worst);
        let results: Vec<_> = results.map(Option::unwrap_or_default).collect();
        self.summaries.insert(key, results.clone());
        Ok(results)
    }

    fn kind_of(&self, slot: Slot) -> Type {
        self.slots[slot.index()].kind
    }

    fn is_flag(&self, slot: Slot) -> bool {
        self.kind_of(slot) == Type::Condition && self.slots[slot.index()].is_variable
    }

    fn spend(&mut self, steps: usize) -> Result<(), GaveUp> {
        self.allowance = self.allowance.checked_sub(steps).ok_or(GaveUp)?;
        Ok(())
    }

    /// Takes `paths` through a block. Returns those that get to its end, and adds the others to `exits`.
    fn block(
        &mut self,
        steps: &'a [Step],
        mut paths: Paths<'a>,
        exits: &mut Exits<'a>,
    ) -> Result<Paths<'a>, GaveUp> {
        for step in steps {
            self.spend(paths.len())?;
            paths = recurse(|| self.step(step, paths, exits))?;
        }
        self.environment.stop.check().map_err(|_| GaveUp)?;
        Ok(paths)
    }

    fn step(
        &mut self,
        step: &'a Step,
        mut paths: Paths<'a>,
        exits: &mut Exits<'a>,
    ) -> Result<Paths<'a>, GaveUp> {
        match step {
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let mut ended = Vec::new();
                for (arm, value) in [(then, true), (otherwise, false)] {
                    let entering = paths.iter().filter(|path| path.allows(*condition, value));
                    ended.extend(self.block(arm, entering.cloned().collect(), exits)?);
                }
                return self.join(ended);
            }
            Step::Loop(looping) => return self.run_loop(looping, paths, exits),
            Step::Break(..) => exits.broken.append(&mut paths),
            Step::Skip => exits.skipped.append(&mut paths),
            Step::Copy { to, from, .. } if self.is_flag(*to) => {
                return Ok(split_on_copy(&paths, *from, *to));
            }
            _ => {
                for path in &mut paths {
                    self.assign(step, path)?;
                }
            }
        }
        Ok(paths)
    }

    /// Goes round a loop until the paths at its top stop changing. Returns those that break out of it.
    fn run_loop(
        &mut self,
        looping: &'a Loop,
        mut at_top: Paths<'a>,
        exits: &mut Exits<'a>,
    ) -> Result<Paths<'a>, GaveUp> {
        loop {
            let mut inner = Exits::default();
            let mut going_on = self.block(&looping.body, at_top.clone(), &mut inner)?;
            going_on.append(&mut inner.skipped);
            let back_at_top = self.block(&looping.next, going_on, exits)?;
            let widened = self.join([at_top.clone(), back_at_top].concat())?;
            if widened == at_top {
                return self.join(inner.broken);
            }
            at_top = widened;
        }
    }

    /// Updates a path for a step that neither branches nor jumps.
    fn assign(&mut self, step: &'a Step, path: &mut Path<'a>) -> Result<(), GaveUp> {
        match step {
            Step::Literal {
                to,
                value: Literal::Number(value),
            } if self.kind_of(*to) == Type::Condition => path.set_flag(*to, Some(*value > 0.0)),
            Step::Copy { to, from, .. } => {
                path.set(*to, path.get(*from));
                path.set_flag(*to, path.flag(*from));
            }
            // Of computed conditions, only a negated flag is known.
            Step::Apply {
                to, callee, args, ..
            } if !self.kind_of(*to).has_slope() => {
                let negated = args.first().filter(|_| callee.is(UnaryOp::Not));
                let known = negated.and_then(|&arg| path.flag(arg));
                path.set_flag(*to, known.map(|value| !value));
            }
            Step::Apply {
                to,
                callee,
                args,
                span,
            } => {
                let with_rules = self.arguments_with_rules(callee, args, *to);
                let through = |(index, &arg): (usize, &Slot)| match path.get(arg) {
                    Dependence::Smooth if index >= with_rules => {
                        Dependence::Blocked(*span, callee.name())
                    }
                    other => other,
                };
                let worst = args.iter().enumerate().map(through).max();
                path.set(*to, worst.unwrap_or_default());
            }
            Step::Call {
                to, function, args, ..
            } => {
                let args = args.iter().map(|&arg| path.get(arg)).collect();
                for (&slot, result) in to.iter().zip(self.call(*function, args)?) {
                    path.set(slot, result);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Returns how many of a call's arguments, from the first on, a derivative can be taken through.
    fn arguments_with_rules(&self, callee: &Callee, args: &[Slot], result: Slot) -> usize {
        let mut slots = args.iter().chain([&result]);
        let is_of_lists = slots.any(|&slot| self.kind_of(slot) == Type::List);
        let is_directional =
            self.kind == DerivativeKind::Directional && callee.directional().is_some();
        if is_of_lists || is_directional || callee.on_array().is_some() {
            args.len()
        } else {
            callee.derivatives().len()
        }
    }

    /// Merges the paths whose flags are the same, into at most [`MAX_PATHS`] in a fixed order.
    fn join(&mut self, mut paths: Paths<'a>) -> Result<Paths<'a>, GaveUp> {
        self.spend(
            paths
                .iter()
                .map(|path| path.values.len() / VALUES_PER_STEP)
                .sum(),
        )?;
        // Temporaries do not outlast a branch, and would keep paths apart for nothing.
        for path in &mut paths {
            path.flags.retain(|&slot, _| self.is_flag(slot));
        }

        merge_alike(&mut paths);
        while paths.len() > MAX_PATHS {
            let oldest = oldest_differing_flag(&paths).expect("merged paths differ in a flag");
            for path in &mut paths {
                path.set_flag(oldest, None);
            }
            merge_alike(&mut paths);
        }
        Ok(paths)
    }
}

/// Splits each path by the value that is copied from the condition `from` into the flag `to`.
///
/// A `switch` puts one comparison into two flags. Only by trying each value does the analysis learn that they agree.
fn split_on_copy<'a>(paths: &[Path<'a>], from: Slot, to: Slot) -> Paths<'a> {
    let mut split = Vec::new();
    for path in paths {
        for value in [false, true] {
            if path.allows(from, value) {
                let mut case = path.clone();
                case.set_flag(from, Some(value));
                case.set_flag(to, Some(value));
                split.push(case);
            }
        }
    }
    split
}

/// Sorts paths by their flags, and makes one of each run that has the same.
fn merge_alike(paths: &mut Paths) {
    paths.sort_by(|a, b| a.flags.cmp(&b.flags));
    paths.dedup_by(|later, kept| {
        if later.flags != kept.flags {
            return false;
        }
        for (&slot, &dependence) in &later.values {
            kept.set(slot, dependence.max(kept.get(slot)));
        }
        true
    });
}

/// Returns the first flag in the text on which the paths do not all agree.
fn oldest_differing_flag(paths: &[Path]) -> Option<Slot> {
    let first = paths.first()?;
    let differs = |&slot: &Slot| paths.iter().any(|path| path.flag(slot) != first.flag(slot));
    let oldest_of = |path: &Path| path.flags.keys().copied().find(differs);
    paths.iter().filter_map(oldest_of).min()
}
