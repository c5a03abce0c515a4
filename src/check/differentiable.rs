//! Whether a function has a derivative: whether, on some way through it, its result is made from a builtin that has
//! none, applied to something that moves with the argument.
//!
//! This is a forward data-flow analysis. Any branch on a number may go either way. But `elseif`, `switch` and
//! `return` have become flags, and ways that their flags rule out must not count. So the states of different ways
//! are kept apart for as long as their flags differ (trace partitioning).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{
    state::{Environment, Rules},
    tree::{Function, Literal, Slot, SlotInfo, Step, walk},
};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::recurse,
    types::Type,
};

/// Past this many ways, the oldest flags are forgotten.
const MAX_WAYS: usize = 16;

/// A `Dependence` says how a value depends on the argument. Where ways join, the greater counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Dependence<'a> {
    #[default]
    None,
    Smooth,
    /// The value depends on it through this call of a function with no derivative.
    Blocked(Span, &'a str),
}

#[derive(Clone, Default, PartialEq)]
struct Way<'a> {
    /// `flags` holds the flags whose values are known on this way.
    flags: BTreeMap<Slot, bool>,
    /// The values omit those that are `None`.
    values: FxHashMap<Slot, Dependence<'a>>,
}

/// `Exits` holds the ways that leave a block early: by `Break`, and by `Skip`.
#[derive(Default)]
struct Exits<'a> {
    broken: Vec<Way<'a>>,
    skipped: Vec<Way<'a>>,
}

struct DependenceAnalysis<'a> {
    functions: &'a [Function],
    slots: &'a [SlotInfo],
    rules: Rules,
    context: &'a Environment<'a>,
    /// `summaries` holds the results of each function for the arguments that it has been given.
    summaries: FxHashMap<(usize, Vec<Dependence<'a>>), Vec<Dependence<'a>>>,
    /// `allowance` counts the steps that may still be looked at.
    allowance: usize,
}

pub fn check(
    functions: &[Function],
    slots: &[SlotInfo],
    function: usize,
    rules: Rules,
    context: &Environment,
) -> Result<(), Problem> {
    let limit = context.limits.operations;
    let mut analysis = DependenceAnalysis {
        functions,
        slots,
        rules,
        context,
        summaries: FxHashMap::default(),
        allowance: limit,
    };
    let varying = if rules == Rules::Directional {
        functions[function].parameters.len()
    } else {
        1
    };
    match analysis.call(function, vec![Dependence::Smooth; varying]).map(|results| results.into_iter().max())
    {
        Some(Some(Dependence::Blocked(span, name))) => {
            Err(error(span, format!("cannot take a derivative through `{name}`")).hint(
                "it has no derivative that the compiler knows; it may still decide a branch or end a loop",
            ))
        }
        Some(_) => Ok(()),
        None => Err(error(
            functions[function].span,
            format!("this derivative takes more than the limit of {limit} operations"),
        )),
    }
}

impl<'a> Way<'a> {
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
}

impl<'a> DependenceAnalysis<'a> {
    /// Returns `None`, as do the functions below, if the work passes its limit or is stopped.
    fn call(&mut self, index: usize, args: Vec<Dependence<'a>>) -> Option<Vec<Dependence<'a>>> {
        let (key, function) = ((index, args), &self.functions[index]);
        if let Some(known) = self.summaries.get(&key) {
            return Some(known.clone());
        }
        let (mut start, mut exits) = (Way::default(), Exits::default());
        function
            .parameters
            .iter()
            .zip(&key.1)
            .for_each(|(&slot, &arg)| start.set(slot, arg));
        // The flag of `return` is the one that is read before it is written.
        walk(&function.body, &mut |step| match step {
            Step::Literal { to, .. } if self.is_flag(*to) => start.set_flag(*to, Some(false)),
            _ => {}
        });
        let ended = self.block(&function.body, vec![start], &mut exits)?;
        let worst = |&slot: &Slot| {
            ended
                .iter()
                .chain(&exits.skipped)
                .map(|way| way.get(slot))
                .max()
                .unwrap_or_default()
        };
        let results: Vec<_> = function.results.iter().map(worst).collect();
        self.summaries.insert(key, results.clone());
        Some(results)
    }

    fn is_flag(&self, slot: Slot) -> bool {
        self.slots[slot.index()].kind == Type::Condition && self.slots[slot.index()].is_variable
    }

    fn block(
        &mut self,
        steps: &'a [Step],
        mut ways: Vec<Way<'a>>,
        exits: &mut Exits<'a>,
    ) -> Option<Vec<Way<'a>>> {
        for step in steps {
            self.allowance = self.allowance.checked_sub(ways.len())?;
            ways = recurse(|| self.step(step, ways, exits))?;
        }
        self.context.stop.check().ok().map(|()| ways)
    }

    fn step(
        &mut self,
        step: &'a Step,
        mut ways: Vec<Way<'a>>,
        exits: &mut Exits<'a>,
    ) -> Option<Vec<Way<'a>>> {
        match step {
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let mut ended = Vec::new();
                for (arm, sense) in [(then, true), (otherwise, false)] {
                    let taking = ways
                        .iter()
                        .filter(|way| way.flag(*condition) != Some(!sense));
                    ended.extend(self.block(arm, taking.cloned().collect(), exits)?);
                }
                return self.join(ended);
            }
            Step::Loop(looping) => loop {
                let mut inner = Exits::default();
                let ended = self.block(&looping.body, ways.clone(), &mut inner)?;
                let ended = self.block(&looping.next, [ended, inner.skipped].concat(), exits)?;
                let at_top = self.join([ways.clone(), ended].concat())?;
                if std::mem::replace(&mut ways, at_top) == ways {
                    return self.join(inner.broken);
                }
            },
            Step::Break(..) => exits.broken.append(&mut ways),
            Step::Skip => exits.skipped.append(&mut ways),
            Step::Copy { to, from, .. } if self.is_flag(*to) => {
                // A `switch` copies one comparison into two flags, so it takes each value in turn.
                for way in std::mem::take(&mut ways) {
                    for value in [false, true]
                        .into_iter()
                        .filter(|value| way.flag(*from) != Some(!value))
                    {
                        let mut case = way.clone();
                        case.set_flag(*from, Some(value));
                        case.set_flag(*to, Some(value));
                        ways.push(case);
                    }
                }
            }
            _ => ways.iter_mut().try_for_each(|way| self.assign(step, way))?,
        }
        Some(ways)
    }

    fn assign(&mut self, step: &'a Step, way: &mut Way<'a>) -> Option<()> {
        let kind = |slot: &Slot| self.slots[slot.index()].kind;
        match step {
            Step::Literal {
                to,
                value: Literal::Number(value),
            } if kind(to) == Type::Condition => way.set_flag(*to, Some(*value > 0.0)),
            Step::Copy { to, from, .. } => {
                way.set(*to, way.get(*from));
                way.set_flag(*to, way.flag(*from));
            }
            Step::Apply {
                to, callee, args, ..
            } if !kind(to).has_slope() => {
                let negated = args
                    .first()
                    .filter(|_| callee.name() == "!")
                    .and_then(|&arg| way.flag(arg));
                way.set_flag(*to, negated.map(|value| !value));
            }
            Step::Apply {
                to,
                callee,
                args,
                span,
            } => {
                let is_of_lists = args.iter().chain([to]).any(|slot| kind(slot) == Type::List);
                let is_directional =
                    self.rules == Rules::Directional && callee.directional().is_some();
                let through = |(k, &arg): (usize, &Slot)| match way.get(arg) {
                    Dependence::Smooth
                        if !is_of_lists && !is_directional && k >= callee.derivatives().len() =>
                    {
                        Dependence::Blocked(*span, callee.name())
                    }
                    other => other,
                };
                way.set(
                    *to,
                    args.iter()
                        .enumerate()
                        .map(through)
                        .max()
                        .unwrap_or_default(),
                );
            }
            Step::Call {
                to, function, args, ..
            } => {
                let results =
                    self.call(*function, args.iter().map(|&arg| way.get(arg)).collect())?;
                to.iter()
                    .zip(results)
                    .for_each(|(&slot, result)| way.set(slot, result));
            }
            _ => {}
        }
        Some(())
    }

    /// Merges the ways whose flags are the same.
    fn join(&mut self, mut ways: Vec<Way<'a>>) -> Option<Vec<Way<'a>>> {
        self.allowance = self
            .allowance
            .checked_sub(ways.iter().map(|way| way.values.len() / 64).sum())?;
        ways.iter_mut()
            .for_each(|way| way.flags.retain(|&slot, _| self.is_flag(slot)));
        loop {
            ways.sort_by(|a, b| a.flags.cmp(&b.flags));
            ways.dedup_by(|later, kept| {
                let is_same = later.flags == kept.flags;
                for (&slot, &dependence) in later.values.iter().filter(|_| is_same) {
                    kept.set(slot, dependence.max(kept.get(slot)));
                }
                is_same
            });
            if ways.len() <= MAX_WAYS {
                return Some(ways);
            }
            let differs =
                |&slot: &Slot| ways.iter().any(|way| way.flag(slot) != ways[0].flag(slot));
            let oldest = ways
                .iter()
                .filter_map(|way| way.flags.keys().copied().find(differs))
                .min()?;
            ways.iter_mut().for_each(|way| way.set_flag(oldest, None));
        }
    }
}
