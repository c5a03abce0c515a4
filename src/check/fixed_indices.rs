//! Finds the indices into arrays for which it is an error to be outside.
//!
//! The optimiser finds many more to be constants, by unrolling loops. But what it happens to unroll must not decide what is
//! legal. So these are just the ones that the text shows to be the same wherever they are reached: those made from
//! numbers, parameters, lengths, and variables that are assigned such a value once, outside all branches and loops.

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{ArrayOp, Functions, Slot, SlotInfo, Step, assigned, walk};

pub fn fixed_indices(functions: &Functions, slots: &[SlotInfo]) -> FxHashSet<Slot> {
    let mut indices = FxHashSet::default();
    if !slots.iter().any(|slot| slot.kind.is_array()) {
        return indices;
    }

    // An argument counts as assigned by each call. What is never assigned is a parameter, or is predefined.
    let mut assignments = FxHashMap::<Slot, usize>::default();
    for (_, function) in functions.iter() {
        for &slot in assigned(&function.body, slots)
            .iter()
            .chain(&function.parameters)
        {
            *assignments.entry(slot).or_default() += 1;
        }
    }
    let is_global =
        |slot: &Slot| slots[slot.index()].is_variable && !assignments.contains_key(slot);

    let mut fixed = FxHashSet::default();
    for outermost in functions.iter().flat_map(|(_, function)| &function.body) {
        walk(std::slice::from_ref(outermost), &mut |step| {
            let is_fixed = |slot: &Slot| fixed.contains(slot) || is_global(slot);
            let (to, is_made_from_fixed) = match step {
                Step::Literal { to, .. } => (to, true),
                Step::Copy { to, from, .. } => (to, is_fixed(from)),
                Step::Apply {
                    to, callee, args, ..
                } => match callee.on_array() {
                    Some(ArrayOp::Read | ArrayOp::Write) => {
                        indices.extend(Some(args[1]).filter(is_fixed));
                        return;
                    }
                    op => (to, op == Some(ArrayOp::Length) || args.iter().all(is_fixed)),
                },
                _ => return,
            };
            let is_settled = !slots[to.index()].is_variable
                || (std::ptr::eq(step, outermost) && assignments[to] == 1);
            if is_made_from_fixed && is_settled {
                fixed.insert(*to);
            }
        });
    }
    indices
}
