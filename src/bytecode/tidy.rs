//! Drops the copies that allocation made idle, and pairs up selections.

use super::code::{Instr, Move, retarget, targets};
use crate::math::op::Op;

/// Returns the instructions, shortened. They must have their registers allocated.
pub fn tidy(instrs: Vec<Instr>) -> Vec<Instr> {
    let is_target = targets(&instrs);
    let mut kept = Vec::new();
    let mut new_positions = Vec::with_capacity(instrs.len() + 1);
    // Whether the only way to this instruction is from the last one kept, so that the two may be joined.
    let mut follows_on = false;
    for (mut instr, is_target) in instrs.into_iter().zip(is_target) {
        new_positions.push(kept.len());
        follows_on &= !is_target;

        // A register that is copied to itself stays as it is, unless a test picks some of its lanes.
        match &mut instr {
            Instr::Compute {
                op: Op::Copy,
                args,
                results,
            } if args == results => continue,
            Instr::Narrow {
                test: None,
                captures,
                ..
            } => captures.retain(|Move { to, from }| to != from),
            _ => {}
        }

        let is_joined = follows_on
            && kept
                .last_mut()
                .is_some_and(|last| join_selections(last, &instr));
        if !is_joined {
            kept.push(instr);
        }
        follows_on = true;
    }
    new_positions.push(kept.len());
    retarget(&mut kept, &new_positions);
    kept
}

/// Joins two selections by one condition, as for a complex value's parts, so that it is read only once. Returns whether it did.
fn join_selections(first: &mut Instr, second: &Instr) -> bool {
    let (
        Instr::Compute { op, args, results },
        Instr::Compute {
            op: next_op,
            args: next_args,
            results: next_results,
        },
    ) = (first, second)
    else {
        return false;
    };

    // The first `condition` arguments make up the condition.
    let (joined, condition) = match op {
        Op::Select => (Op::SelectTwo, 1),
        Op::SelectLess => (Op::SelectTwoLess, 2),
        _ => return false,
    };
    let can_join = op == next_op
        && args[..condition] == next_args[..condition]
        && results[0].varies
        && next_results[0].varies
        && !next_args.contains(&results[0]);
    if can_join {
        *op = joined;
        args.extend(&next_args[condition..]);
        results.extend(next_results);
    }
    can_join
}
