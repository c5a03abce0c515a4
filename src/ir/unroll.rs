//! Chooses how a loop is lowered: as a loop, or iteration by iteration, so that its counter and all
//! that follows from it become constants.
//!
//! A loop is unrolled for speed if it is short, or by need if it makes a value that must be known at
//! compile time. Neither may change what the formula means, and that includes which loops have a budget.
//!
//! The *budget* keeps a pixel from running for ever: each iteration of a loop that does not visibly end
//! costs the pixel one unit of its *budget*. A loop that costs none is *free*.

use rustc_hash::FxHashSet;

use super::{
    job::Reporting,
    loops::Budget,
    state::{Done, Hidden, Lowering, STEPS_PER_WORK},
};
use crate::{
    builtins::Emit,
    check::tree::{ArrayOp, Callee, Literal, Loop, Slot, SlotInfo, Step, assigned, walk},
    math::op::Op,
    value::Val,
};

/// The most steps, over all its iterations, of a loop that is unrolled for speed. It bounds how much
/// one loop can add to the code and to the time that compiling takes.
const MAX_STEPS: usize = 4096;
/// The most iterations of such a loop. Each is lowered once on trial, even if the answer is no.
const MAX_ITERATIONS: usize = 64;
/// A loop whose header, run alone, ends within this many iterations has no budget.
const MAX_FREE_ITERATIONS: usize = 4096;
// Unrolled iterations cost none of the budget, so every loop that is unrolled for speed must be a free one.
const _: () = assert!(MAX_ITERATIONS <= MAX_FREE_ITERATIONS);
/// Nothing is unrolled for speed once the steps lowered have passed the limit on operations
/// divided by this, so that unrolling is not what takes a formula over the limit.
const LARGE_FRACTION: usize = 8;

/// A loop that starts with a test on which its body has no influence, as most `for` loops do.
///
/// Its *header*, which is that test and the `next` steps, can be run without the body.
struct ForLoop<'a> {
    /// The steps that work out the condition, and then the branch that breaks.
    test_and_break: &'a [Step],
    condition: Slot,
    body: &'a [Step],
    next: &'a [Step],
}

fn may_jump(step: &Step) -> bool {
    step.may_jump(|step| matches!(step, Step::Break(..) | Step::Skip))
}

/// Whether a step gives the length of an array, which no assignment changes.
fn is_length(step: &Step) -> bool {
    matches!(step, Step::Apply { callee, .. } if callee.on_array() == Some(ArrayOp::Length))
}

impl<'a> ForLoop<'a> {
    /// Takes a loop apart, if it has this form. The main loop never counts as one.
    fn of(looping: &'a Loop, slots: &[SlotInfo]) -> Option<Self> {
        if looping.is_main || looping.next.is_empty() {
            return None;
        }

        // The first jump must be `if (condition) { } else { break; }`.
        let first_jump = looping.body.iter().position(may_jump)?;
        let (test_and_break, body) = looping.body.split_at(first_jump + 1);
        let [
            test @ ..,
            Step::If {
                condition,
                then,
                otherwise,
            },
        ] = test_and_break
        else {
            return None;
        };
        if !matches!((&then[..], &otherwise[..]), ([], [Step::Break(..)])) {
            return None;
        }

        // The header must be straight code, and its test must assign nothing.
        let is_straight = |step: &Step| {
            matches!(
                step,
                Step::Literal { .. } | Step::Copy { .. } | Step::Apply { .. }
            )
        };
        if !test.iter().chain(&looping.next).all(is_straight) || !assigned(test, slots).is_empty() {
            return None;
        }

        // The header may be run on trial, which could not take back a write to an array.
        let is_array = |slot: &Slot| slots[slot.index()].kind.is_array();
        if assigned(&looping.next, slots).iter().any(is_array) {
            return None;
        }

        let found = Self {
            test_and_break,
            condition: *condition,
            body,
            next: &looping.next,
        };
        let deciding = found.deciding();
        let body_interferes = assigned(body, slots)
            .iter()
            .any(|slot| deciding.contains(slot));
        (!body_interferes).then_some(found)
    }

    /// Returns the steps that work out the condition.
    fn test(&self) -> &'a [Step] {
        &self.test_and_break[..self.test_and_break.len() - 1]
    }

    /// Returns the slots whose values decide the condition, on this iteration or a later one.
    fn deciding(&self) -> FxHashSet<Slot> {
        let mut deciding = FxHashSet::from_iter([self.condition]);
        loop {
            // Each pass follows the values back through one more iteration.
            let known = deciding.len();
            for step in self.next.iter().chain(self.test()).rev() {
                if let Step::Copy { to, .. } | Step::Apply { to, .. } = step
                    && deciding.contains(to)
                    && !is_length(step)
                {
                    deciding.extend(step.inputs());
                }
            }
            if deciding.len() == known {
                return deciding;
            }
        }
    }

    /// Whether the header is like `$k < $n; $k++`. If such a loop ends, `termination.rs` proves
    /// that, so its header need not be run on trial.
    fn is_plain_count(&self) -> bool {
        // An outline names the builtins and numbers among the steps. "stored value" is the builtin by which an
        // assignment turns a NaN into 0.
        let outline = |steps: &[Step]| -> Vec<_> {
            let word = |step: &Step| match step {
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
            steps.iter().filter_map(word).collect()
        };
        let is_comparison = matches!(
            outline(self.test())[..],
            ["<" | "<=" | ">" | ">="] | ["number", "<" | "<=" | ">" | ">="]
        );
        is_comparison
            && matches!(
                outline(self.next)[..],
                ["number", "+" | "-", "stored value"]
            )
    }
}

impl Lowering<'_> {
    /// Lowers a loop in whichever way suits it.
    pub fn looping(&mut self, looping: &Loop) -> Done {
        self.note_iteration(looping);
        let outer_run = self.start_run(looping);
        match ForLoop::of(looping, &self.job.program.slots) {
            _ if self.evaluated_loops.contains(&looping.span) => self.unroll(looping)?,
            Some(for_loop) if self.is_worth_unrolling(&for_loop)? => self.unroll(looping)?,
            Some(for_loop) if !for_loop.is_plain_count() => {
                let is_free = self.header_ends(&for_loop, looping)?;
                self.repeat(looping, Budget::Unless(is_free))?;
            }
            _ => self.repeat_with_budget(looping)?,
        }
        self.end_run(outer_run);
        self.note_end(looping);
        Ok(())
    }

    /// Lowers a loop that is free only if a counter ends it.
    fn repeat_with_budget(&mut self, looping: &Loop) -> Done {
        let never = self.constant(0.0);
        self.repeat(looping, Budget::Unless(never))
    }

    /// Lowers one iteration after another for as long as it is known whether the pixels go on. The
    /// rest is a loop.
    fn unroll(&mut self, looping: &Loop) -> Done {
        self.set_constant(Hidden::Breaking, 0.0);
        loop {
            // An iteration always counts as some work, so that an endless loop meets the limit.
            let start = self.steps;
            self.block(&looping.body)?;
            self.spend(1 + (self.steps - start) / STEPS_PER_WORK)?;

            let breaking = self.hidden(Hidden::Breaking);
            self.set_constant(Hidden::Breaking, 0.0);
            self.set_constant(Hidden::Skipping, 0.0);
            match self.builder.decided(breaking) {
                Some(true) => return Ok(()),
                Some(false) => self.end_iteration(looping)?,
                None => {
                    let go_on = |this: &mut Self| {
                        this.end_iteration(looping)?;
                        this.repeat_with_budget(looping)
                    };
                    return self.branch(breaking, |_| Ok(()), go_on);
                }
            }
        }
    }

    /// Runs `trial`, and then takes back what it did to the variables and to the count of work. A trace does not
    /// see it, and the nodes that it made are dead unless its result uses them.
    fn aside<T>(&mut self, trial: impl FnOnce(&mut Self) -> Done<T>) -> Done<T> {
        let trail = self.trail.len();
        let work = self.work;
        let reporting = self.job.reporting;
        self.job.reporting = Reporting::Nothing;
        let result = trial(self)?;
        self.undo(trail);
        self.work = work;
        self.job.reporting = reporting;
        Ok(result)
    }

    /// Whether the loop has a fixed number of iterations, and few enough for its size.
    fn is_worth_unrolling(&mut self, for_loop: &ForLoop) -> Done<bool> {
        let is_formula_large = self.steps > self.job.limits.operations / LARGE_FRACTION;
        if is_formula_large || for_loop.body.iter().any(may_jump) {
            return Ok(false);
        }

        // An inner loop counts as too large for even one iteration.
        let mut size = for_loop.test().len() + for_loop.next.len();
        walk(for_loop.body, &mut |step| {
            size = size.saturating_add(match step {
                Step::Loop(_) => MAX_STEPS,
                Step::Call { function, .. } => self.job.program.functions[*function].size,
                _ => 1,
            })
        });

        // Run the header alone, for as long as its condition is a constant.
        self.aside(|this| {
            for _ in 0..=MAX_ITERATIONS.min(MAX_STEPS / size) {
                this.block(for_loop.test())?;
                let condition = this.get(for_loop.condition).parts()[0];
                match this.known(condition) {
                    // A condition that holds is 1.
                    Some(1.0) => this.block(for_loop.next)?,
                    Some(_) => return Ok(true),
                    None => return Ok(false),
                }
            }
            Ok(false)
        })
    }

    /// Returns a condition that holds if the loop, run without its body, ends within
    /// [`MAX_FREE_ITERATIONS`]. It is worked out by a second loop, when the program runs.
    fn header_ends(&mut self, for_loop: &ForLoop, looping: &Loop) -> Done<Val> {
        let header = Loop {
            body: for_loop.test_and_break.into(),
            next: for_loop.next.into(),
            ..*looping
        };
        self.aside(|this| {
            this.set_constant(Hidden::BudgetLeft, (MAX_FREE_ITERATIONS + 1) as f64);
            this.set_constant(Hidden::Overrun, 0.0);
            this.repeat(&header, Budget::Trial)?;
            let overrun = this.hidden(Hidden::Overrun);
            let none = this.constant(0.0);
            Ok(this.builder.one(Op::Equal, &[overrun, none]))
        })
    }
}
