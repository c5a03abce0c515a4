//! Finds the iteration limit of the main loop, for the warning that it is too low.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{BreakCause, Loop, Program, Slot, Step, walk};
use crate::{builtins::variables::COUNT, diagnostic::Span, types::Type};

/// A `Bound` is a part of the main loop's condition that reads `$count`.
pub struct Bound {
    pub span: Span,
    /// `parameter` is the first parameter that the test reads, as an index into the program's.
    pub parameter: Option<usize>,
}

impl Program {
    /// Returns the main loop's test of `$count`, if the loop also has another way out.
    pub fn bound(&self) -> Option<Bound> {
        let main = self.main_loop()?;
        if count_breaks(&main.body) < 2 {
            return None;
        }
        main.body.iter().find_map(|step| {
            let Step::If {
                condition,
                otherwise,
                ..
            } = step
            else {
                return None;
            };
            let [Step::Break(span, BreakCause::Condition)] = otherwise[..] else {
                return None;
            };
            let read = self.slots_behind(*condition, main);
            let parameter = self
                .parameters
                .iter()
                .position(|parameter| read.contains(&parameter.slot));
            read.contains(&Slot(COUNT as u32))
                .then_some(Bound { span, parameter })
        })
    }

    /// Returns the slots that an expression in a loop reads, by way of its temporaries but not of other variables.
    fn slots_behind(&self, result: Slot, looping: &Loop) -> FxHashSet<Slot> {
        let mut inputs = FxHashMap::<Slot, Vec<Slot>>::default();
        walk(&looping.body, &mut |step| match step {
            Step::Copy { to, from, .. } => inputs.entry(*to).or_default().push(*from),
            Step::Apply { to, args, .. } => inputs.entry(*to).or_default().extend(args),
            Step::Call { to, args, .. } => inputs.entry(to[0]).or_default().extend(args),
            _ => {}
        });
        let (mut read, mut pending) = (FxHashSet::default(), vec![result]);
        while let Some(slot) = pending.pop() {
            let info = self.slots[slot.index()];
            if read.insert(slot) && (!info.is_variable || info.kind == Type::Condition) {
                pending.extend(inputs.get(&slot).into_iter().flatten());
            }
        }
        read
    }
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
