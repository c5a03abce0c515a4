//! Writes out short counted loops, so that the counter and all that follows from it become constants.

use super::lower::{Done, Lowering};
use crate::{
    builtins::value::Emit,
    check::tree::{Loop, Slot, Step, walk},
};

/// In the whole of a loop that is written out.
const MOST_STEPS: usize = 4096;
const MOST_PASSES: usize = 64;

/// A loop with no jump but that of its condition.
struct Counted<'a> {
    test: &'a [Step],
    condition: Slot,
    body: &'a [Step],
    next: &'a [Step],
}

fn is_jump(step: &Step) -> bool {
    matches!(step, Step::Break(_) | Step::Skip)
}

impl Lowering<'_> {
    /// Returns whether the loop has ended. If not, it is to run as a loop from here.
    pub fn unroll(&mut self, looping: &Loop) -> Done<bool> {
        let Some(counted) = self.counted(looping) else { return Ok(false) };
        let Some(passes) = self.foresee_passes(&counted)? else { return Ok(false) };
        for pass in 0..=passes {
            match self.holds(&counted)? {
                Some(false) => return Ok(true),
                Some(true) if pass < passes => {
                    [counted.body, counted.next].into_iter().try_for_each(|steps| self.block(steps))?
                }
                _ => break,
            }
        }
        Ok(false)
    }

    fn counted<'a>(&self, looping: &'a Loop) -> Option<Counted<'a>> {
        let (test, rest) =
            looping.body.split_at(looping.body.iter().position(|step| step.may_jump(is_jump))?);
        let [Step::If { condition, then, otherwise }, body @ ..] = rest else { return None };
        let is_plain =
            |step: &Step| matches!(step, Step::Literal { .. } | Step::Copy { .. } | Step::Apply { .. });
        let assigns = |step: &Step| matches!(step, Step::Copy { to, .. } | Step::Literal { to, .. } if self.job.program.slots[to.index()].is_variable);
        let is_counted = !looping.is_main
            && matches!((&then[..], &otherwise[..]), ([], [Step::Break(_)]))
            && test.iter().chain(&looping.next).all(is_plain)
            && !test.iter().any(assigns)
            && !body.iter().any(|step| step.may_jump(is_jump));
        is_counted.then_some(Counted { test, condition: *condition, body, next: &looping.next })
    }

    fn holds(&mut self, counted: &Counted) -> Done<Option<bool>> {
        self.block(counted.test)?;
        let condition = self.get(counted.condition).parts()[0];
        Ok(self.known(condition).map(|known| known > 0.0))
    }

    /// How many passes there are if the body leaves the counter alone, unless that is too many.
    fn foresee_passes(&mut self, counted: &Counted) -> Done<Option<usize>> {
        let mut size = counted.test.len() + counted.next.len();
        walk(counted.body, &mut |step| {
            size = size.saturating_add(match step {
                Step::Loop(_) => MOST_STEPS,
                Step::Call { function, .. } => self.job.program.functions[*function].size,
                _ => 1,
            })
        });
        // A formula that is already large is not made larger.
        let has_room = self.work < self.job.limits.operations / 16;
        let (trail, mut passes) = (self.trail.len(), None);
        for pass in (0..=MOST_PASSES.min(MOST_STEPS / size.max(1))).take_while(|_| has_room) {
            match self.holds(counted)? {
                Some(true) => self.block(counted.next)?,
                ended => {
                    passes = ended.map(|_| pass);
                    break;
                }
            }
        }
        self.undo(trail);
        Ok(passes)
    }
}
