//! Finds the iteration limit of the main loop, for the warning that it is too low.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{BreakCause, Loop, Program, Slot, Step, walk};
use crate::{
    diagnostic::Span,
    types::{LayerId, Type},
};

/// The part of the main loop's condition that reads `$count`, like `$count < $limit`.
pub struct Bound {
    pub span: Span,
    /// The first parameter that it reads, as an index into [`Program::parameters`].
    pub parameter: Option<usize>,
}

impl Program {
    /// Returns the main loop's test of `$count`, if the loop also has another way out.
    pub fn bound(&self, layer: LayerId) -> Option<Bound> {
        let main = self.main_loop(layer)?;
        // With no other way out, every pixel is meant to reach the bound.
        if count_breaks(&main.body) < 2 {
            return None;
        }
        main.body.iter().find_map(|step| {
            let (condition, span) = exit_test(step)?;
            let read = self.slots_behind(condition, main);
            if !read.contains(&Slot::COUNT) {
                return None;
            }
            let mut parameters = self.parameters.iter();
            let parameter = parameters.position(|parameter| read.contains(&parameter.slot));
            Some(Bound { span, parameter })
        })
    }

    /// Returns the slots that an expression in a loop reads, given the slot of its `result`.
    fn slots_behind(&self, result: Slot, looping: &Loop) -> FxHashSet<Slot> {
        let mut inputs = FxHashMap::<Slot, Vec<Slot>>::default();
        walk(&looping.body, &mut |step| {
            let to = match step {
                Step::Copy { to, .. } | Step::Apply { to, .. } => *to,
                Step::Call { to, .. } => to[0],
                _ => return,
            };
            inputs.entry(to).or_default().extend(step.inputs());
        });

        // The search ends at the formula's variables. It goes on through the hidden ones of `&&` and `||`.
        let mut read = FxHashSet::default();
        let mut pending = vec![result];
        while let Some(slot) = pending.pop() {
            let info = self.slots[slot.index()];
            if read.insert(slot) && (!info.is_variable || info.kind == Type::Condition) {
                pending.extend(inputs.get(&slot).into_iter().flatten());
            }
        }
        read
    }
}

/// Returns the slot and the text of a part of a loop's condition, if this step is the branch on one.
fn exit_test(step: &Step) -> Option<(Slot, Span)> {
    if let Step::If {
        condition,
        otherwise,
        ..
    } = step
        && let [Step::Break(span, BreakCause::Condition)] = otherwise[..]
    {
        return Some((*condition, span));
    }
    None
}

/// Counts the ways out of the loop that has these steps. Those of an inner loop are its own.
fn count_breaks(steps: &[Step]) -> usize {
    let count = |step: &Step| match step {
        Step::Break(..) => 1,
        Step::If {
            then, otherwise, ..
        } => count_breaks(then) + count_breaks(otherwise),
        _ => 0,
    };
    steps.iter().map(count).sum()
}
