//! Chooses how a loop is lowered: as a loop, or iteration by iteration, so that its counter and all that follows from it
//! become constants.

use rustc_hash::FxHashSet;

use super::{
    job::Reporting,
    loops::Budget,
    state::{Done, Hidden, Lowering},
};
use crate::{
    builtins::Emit,
    check::tree::{Callee, Literal, Loop, Slot, Step, assigned, walk},
    math::op::Op,
    value::Val,
};

/// A loop that is unrolled for speed has at most this many steps in all.
const MAX_STEPS: usize = 4096;
const MAX_ITERATIONS: usize = 64;
/// A loop whose header, run alone, ends within this many iterations has no budget. Every loop that is unrolled for
/// speed must be one of them, because unrolled iterations cost no fuel.
const MAX_FREE_ITERATIONS: f64 = 4096.0;

/// A `CountedLoop` is a loop that starts with a test which its body has no influence on, as most `for` loops do.
struct CountedLoop<'a> {
    /// The header runs up to the branch that breaks, and includes it.
    header: &'a [Step],
    condition: Slot,
    body: &'a [Step],
    next: &'a [Step],
}

fn is_jump(step: &Step) -> bool {
    matches!(step, Step::Break(..) | Step::Skip)
}

impl<'a> CountedLoop<'a> {
    fn test(&self) -> &'a [Step] {
        &self.header[..self.header.len() - 1]
    }

    /// Returns the slots whose values decide the condition.
    fn deciding(&self) -> FxHashSet<Slot> {
        let mut deciding = FxHashSet::from_iter([self.condition]);
        loop {
            let known = deciding.len();
            for step in self.next.iter().chain(self.test()).rev() {
                match step {
                    Step::Copy { to, from, .. } if deciding.contains(to) => {
                        deciding.extend([*from])
                    }
                    Step::Apply { to, args, .. } if deciding.contains(to) => deciding.extend(args),
                    _ => {}
                }
            }
            if deciding.len() == known {
                return deciding;
            }
        }
    }

    /// Returns whether a loop is like `for (...; $k < $n; $k++)`. If that ends, it ends by the rule for counters.
    fn is_plain_count(&self) -> bool {
        let names = |steps: &[Step]| -> Vec<_> {
            let name = |step: &Step| match step {
                Step::Apply {
                    callee: Callee::Builtin(builtin, _),
                    ..
                } => Some(builtin.name()),
                Step::Literal {
                    value: Literal::Number(_) | Literal::Digits(..),
                    ..
                } => Some("number"),
                _ => None,
            };
            steps.iter().filter_map(name).collect()
        };
        matches!(
            names(self.test())[..],
            ["<" | "<=" | ">" | ">="] | ["number", "<" | "<=" | ">" | ">="]
        ) && matches!(names(self.next)[..], ["number", "+" | "-", "stored value"])
    }
}

impl Lowering<'_> {
    pub fn looping(&mut self, looping: &Loop) -> Done {
        self.note_iteration(looping);
        let outer_run = self.start_run(looping);
        let counted = self.counted(looping);
        let is_unrolled = self.evaluated_loops.contains(&looping.span)
            || counted
                .as_ref()
                .map_or(Ok(false), |counted| self.is_worth_unrolling(counted))?;
        if is_unrolled {
            self.unroll(looping)?;
        } else {
            let is_free = match counted.filter(|counted| !counted.is_plain_count()) {
                Some(counted) => self.header_ends(&counted, looping)?,
                None => self.constant(0.0),
            };
            self.repeat(looping, Budget::Unless(is_free))?;
        }
        self.end_run(outer_run);
        self.note_end(looping);
        Ok(())
    }

    /// Lowers one iteration after another for as long as it is known whether the pixels go on. The rest is a loop.
    fn unroll(&mut self, looping: &Loop) -> Done {
        self.set_constant(Hidden::Breaking, 0.0);
        loop {
            let start = self.steps;
            self.block(&looping.body)?;
            self.spend(1 + (self.steps - start) / 64)?;
            let breaking = self.hidden(Hidden::Breaking);
            self.set_constant(Hidden::Breaking, 0.0);
            self.set_constant(Hidden::Skipping, 0.0);
            let advance = |this: &mut Self| {
                this.block(&looping.next)?;
                this.count_iteration(looping);
                this.note_iteration(looping);
                Ok(())
            };
            match self.builder.decided(breaking) {
                Some(true) => return Ok(()),
                Some(false) => advance(self)?,
                None => {
                    let budget = Budget::Unless(self.constant(0.0));
                    return self.branch(
                        breaking,
                        |_| Ok(()),
                        |this| advance(this).and_then(|()| this.repeat(looping, budget)),
                    );
                }
            }
        }
    }

    fn counted<'a>(&self, looping: &'a Loop) -> Option<CountedLoop<'a>> {
        let slots = &self.job.program.slots;
        let (header, body) = looping.body.split_at(
            looping
                .body
                .iter()
                .position(|step| step.may_jump(is_jump))?
                + 1,
        );
        let [
            test @ ..,
            Step::If {
                condition,
                then,
                otherwise,
            },
        ] = header
        else {
            return None;
        };
        let is_plain = |step: &Step| {
            matches!(
                step,
                Step::Literal { .. } | Step::Copy { .. } | Step::Apply { .. }
            )
        };
        let counted = CountedLoop {
            header,
            condition: *condition,
            body,
            next: &looping.next,
        };
        let has_the_form = !looping.is_main
            && !looping.next.is_empty()
            && matches!((&then[..], &otherwise[..]), ([], [Step::Break(..)]))
            && test.iter().chain(&looping.next).all(is_plain)
            && assigned(test, slots).is_empty();
        let deciding = has_the_form.then(|| counted.deciding())?;
        assigned(body, slots)
            .iter()
            .all(|slot| !deciding.contains(slot))
            .then_some(counted)
    }

    /// Runs `trial` on a copy of the variables, unseen by a trace.
    fn aside<T>(&mut self, trial: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let (trail, work, reporting) = (self.trail.len(), self.work, self.job.reporting);
        self.job.reporting = Reporting::Nothing;
        let result = trial(self)?;
        self.undo(trail);
        (self.work, self.job.reporting) = (work, reporting);
        Ok(result)
    }

    fn is_worth_unrolling(&mut self, counted: &CountedLoop) -> Done<bool> {
        // A formula that is already large is not made larger.
        if self.steps > self.job.limits.operations / 8
            || counted.body.iter().any(|step| step.may_jump(is_jump))
        {
            return Ok(false);
        }
        let mut size = counted.test().len() + counted.next.len();
        walk(counted.body, &mut |step| {
            size = size.saturating_add(match step {
                Step::Loop(_) => MAX_STEPS,
                Step::Call { function, .. } => self.job.program.functions[*function].size,
                _ => 1,
            })
        });
        self.aside(|this| {
            for _ in 0..=MAX_ITERATIONS.min(MAX_STEPS / size) {
                this.block(counted.test())?;
                let condition = this.get(counted.condition).parts()[0];
                match this.known(condition) {
                    Some(1.0) => this.block(counted.next)?,
                    known => return Ok(known.is_some()),
                }
            }
            Ok(false)
        })
    }

    /// Returns a condition that holds if the loop, run without its body, ends within [`MAX_FREE_ITERATIONS`].
    fn header_ends(&mut self, counted: &CountedLoop, looping: &Loop) -> Done<Val> {
        let header = Loop {
            body: counted.header.into(),
            next: counted.next.into(),
            ..*looping
        };
        self.aside(|this| {
            this.set_constant(Hidden::Fuel, MAX_FREE_ITERATIONS + 1.0);
            this.set_constant(Hidden::Overrun, 0.0);
            this.repeat(&header, Budget::Trial)?;
            let sides = [this.hidden(Hidden::Overrun), this.constant(0.0)];
            Ok(this.builder.one(Op::Equal, &sides))
        })
    }
}
