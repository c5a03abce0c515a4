//! Drops the copies that allocation made idle, and pairs up choices.

use super::code::{Instr, Move, targets};
use crate::math::op::Op;

pub fn tidy(instrs: Vec<Instr>) -> Vec<Instr> {
    let is_target = targets(&instrs);
    let (mut kept, mut positions) = (Vec::new(), Vec::with_capacity(instrs.len() + 1));
    let mut follows_on = false;
    for (mut instr, is_target) in instrs.into_iter().zip(is_target) {
        positions.push(kept.len());
        follows_on &= !is_target;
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
        if !(follows_on
            && kept
                .last_mut()
                .is_some_and(|last| join_choices(last, &instr)))
        {
            kept.push(instr);
        }
        follows_on = true;
    }
    positions.push(kept.len());
    kept.iter_mut()
        .filter_map(Instr::target_mut)
        .for_each(|target| *target = positions[*target]);
    kept
}

/// Joins the choices of a complex value's two parts, so that their condition is read only once. Returns whether it did.
fn join_choices(first: &mut Instr, second: &Instr) -> bool {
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
