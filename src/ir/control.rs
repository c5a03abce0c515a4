//! Branches and jumps.
//!
//! The graph has no jumps, so they are lowered by *predication*: `break`, `continue` and `return` set the flag
//! `Skipping`, and the steps after them run in a branch for the pixels whose flag is clear. What must hold:
//!
//! - A step is lowered only where `Skipping` is the constant 0. A step after which it is anything else ends the
//!   current guard, and the next steps get a new one. Guards follow one another and do not nest, so a block with a
//!   thousand `break`s is no deeper than one with a single one.
//! - An `if` with an `else` is two `When`s on one condition, with opposite senses, the one right after the other.
//! - A condition that is constant, or among the builder's facts, makes no branch: only its arm is lowered.
//! - Nodes are numbered as they are made, so a value is from before a branch exactly if its node is numbered below
//!   the first arm's `start`. One that is numbered later may be costly or pinned, and leaves its arm through a phi.

use super::{
    graph::{Block, BlockId, Kind, NodeId, defining_node, result},
    state::{Done, Hidden, Lowering, with_parts},
};
use crate::{
    builtins::Emit,
    check::tree::{Slot, Step},
    diagnostic::{Span, error},
    limits::recurse,
    math::op::Op,
    value::{IrValue, Val},
};

/// An `Arm` is one side of a branch.
struct Arm {
    body: BlockId,
    /// This is what the condition is for the pixels that run it.
    sense: bool,
    /// `start` is the first node that was made inside it.
    start: NodeId,
    /// `written` holds the last value of each variable that it wrote, by rising slot.
    written: Vec<(Slot, IrValue)>,
}

impl Lowering<'_> {
    fn is_clear(&mut self, flag: Hidden) -> bool {
        let flag = self.hidden(flag);
        self.known(flag) == Some(0.0)
    }

    pub fn block(&mut self, mut steps: &[Step]) -> Done {
        while !steps.is_empty() {
            steps = self.until_jump(steps)?;
        }
        Ok(())
    }

    /// Lowers steps for the pixels that are not skipping, up to one that may jump. Returns the rest.
    pub fn until_jump<'s>(&mut self, steps: &'s [Step]) -> Done<&'s [Step]> {
        let mut rest = &steps[steps.len()..];
        let skipping = self.hidden(Hidden::Skipping);
        let run = |this: &mut Self| {
            this.set_constant(Hidden::Skipping, 0.0);
            rest = steps;
            while let Some((step, later)) = rest
                .split_first()
                .filter(|_| this.is_clear(Hidden::Skipping))
            {
                this.step(step)?;
                rest = later;
            }
            Ok(())
        };
        self.branch(skipping, |_| Ok(()), run)?;
        Ok(rest)
    }

    pub fn open_block(&mut self, loop_span: Option<Span>) -> Done<BlockId> {
        let (parent, blocks) = (self.builder.block, &mut self.builder.graph.blocks);
        let (depth, loops) = (
            blocks[parent].depth + 1,
            blocks[parent].loops + usize::from(loop_span.is_some()),
        );
        // Each level of the text can take three: a guard, an `elseif`, and its own.
        if depth > self.job.limits.levels() {
            let span = self.job.program.functions[self.job.function].span;
            let limit = self.job.limits.nesting;
            return Err(error(
                span,
                format!("with every function inlined, this nests more than {limit} levels deep"),
            )
            .into());
        }
        self.builder.block = blocks.push_and_get_key(Block {
            parent,
            depth,
            loops,
            loop_span,
            ..Block::default()
        });
        Ok(self.builder.block)
    }

    pub fn close_block(&mut self, owner: Kind, args: Vec<Val>) {
        let body = self.builder.block;
        self.builder.block = self.builder.graph.blocks[body].parent;
        self.builder.graph.blocks[body].owner = self.builder.pinned(owner, args, false);
    }

    /// Takes a value out of a block that has been closed.
    pub fn phi(&mut self, kind: Kind, args: Vec<Val>) -> Val {
        let body = kind.result_of().expect("the kind is a phi");
        let is_never_nan = args
            .iter()
            .all(|&arg| self.builder.graph.node(arg).is_never_nan);
        let node = self.builder.pinned(kind, args, is_never_nan);
        self.builder.graph.blocks[body].results.push(node);
        result(node, 0)
    }

    pub fn branch(
        &mut self,
        condition: Val,
        then: impl FnOnce(&mut Self) -> Done,
        otherwise: impl FnOnce(&mut Self) -> Done,
    ) -> Done {
        if let Some(holds) = self.builder.decided(condition) {
            return recurse(|| if holds { then(self) } else { otherwise(self) });
        }
        let (condition, sense) = self.builder.without_not(condition, true);
        let arms = [
            self.arm(condition, sense, then)?,
            self.arm(condition, !sense, otherwise)?,
        ];
        self.join(condition, arms)
    }

    /// Gives each slot that an arm has written its value for after the branch.
    fn join(&mut self, condition: Val, arms: [Arm; 2]) -> Done {
        let mut slots: Vec<_> = arms[0]
            .written
            .iter()
            .chain(&arms[1].written)
            .map(|(slot, _)| *slot)
            .collect();
        slots.sort();
        slots.dedup();
        self.spend(slots.len())?;
        for slot in slots {
            let old = self.get(slot);
            let new = arms.each_ref().map(|arm| {
                arm.written
                    .binary_search_by_key(&slot, |(slot, _)| *slot)
                    .map_or(&old, |k| &arm.written[k].1)
            });
            let is_flag = self.is_flag(slot);
            let merged = with_parts(&old, |k| {
                self.merge(condition, &arms, new.map(|value| value.parts()[k]), is_flag)
            });
            self.set(slot, merged);
        }
        Ok(())
    }

    fn arm(
        &mut self,
        condition: Val,
        sense: bool,
        fill: impl FnOnce(&mut Self) -> Done,
    ) -> Done<Arm> {
        let (trail, start) = (self.trail.len(), self.builder.graph.nodes.next_key());
        let body = self.open_block(None)?;
        self.builder.facts.push((condition, sense));
        recurse(|| fill(self))?;
        self.builder.facts.pop();
        self.close_block(Kind::When { body, sense }, vec![condition]);
        Ok(Arm {
            body,
            sense,
            start,
            written: self.undo(trail),
        })
    }

    /// Returns the value that is `values[k]` for the pixels that ran `arms[k]`.
    fn merge(&mut self, condition: Val, arms: &[Arm; 2], values: [Val; 2], is_flag: bool) -> Val {
        // Where neither arm made its value, no block has to run: a choice will do.
        let is_own = [0, 1]
            .map(|k| defining_node(values[k]) >= arms[0].start && self.known(values[k]).is_none());
        match is_own {
            _ if values[0] == values[1] => values[0],
            [true, true] => {
                if let Some(merged) = self.merge_arguments(condition, arms, values) {
                    return merged;
                }
                let first = self.phi(Kind::BranchResult { body: arms[0].body }, vec![values[0]]);
                self.phi(
                    Kind::BranchPhi { body: arms[1].body },
                    vec![values[1], first],
                )
            }
            [true, false] => self.phi(Kind::BranchPhi { body: arms[0].body }, values.into()),
            [false, true] => self.phi(
                Kind::BranchPhi { body: arms[1].body },
                vec![values[1], values[0]],
            ),
            [false, false] => {
                let [yes, no] = if arms[0].sense {
                    values
                } else {
                    [values[1], values[0]]
                };
                match (is_flag, self.known(yes), self.known(no)) {
                    (true, Some(1.0), _) => self.builder.one(Op::Or, &[condition, no]),
                    (true, _, Some(0.0)) => self.builder.one(Op::And, &[condition, yes]),
                    _ => self.builder.one(Op::Select, &[condition, yes, no]),
                }
            }
        }
    }

    /// Returns where both arms end in the same operation, it runs once, on a choice of arguments.
    fn merge_arguments(
        &mut self,
        condition: Val,
        arms: &[Arm; 2],
        values: [Val; 2],
    ) -> Option<Val> {
        let (graph, [yes, no]) = (
            &self.builder.graph,
            if arms[0].sense {
                values
            } else {
                [values[1], values[0]]
            },
        );
        let (Kind::Op(op), Kind::Op(other)) =
            (graph.node(yes).kind.clone(), graph.node(no).kind.clone())
        else {
            return None;
        };
        let part = (0..op.results()).find(|&k| {
            [yes, no]
                .iter()
                .all(|&value| value == result(defining_node(value), k))
        })?;
        let pairs: Vec<_> = graph
            .node(yes)
            .args
            .iter()
            .copied()
            .zip(graph.node(no).args.iter().copied())
            .collect();
        let is_ready =
            |value: Val| defining_node(value) < arms[0].start || graph.known(value).is_some();
        let mut differing = pairs.iter().filter(|(a, b)| a != b);
        if op != other
            || differing.clone().count() > op.results()
            || !differing.all(|&(a, b)| is_ready(a) && is_ready(b))
        {
            return None;
        }
        let args: Vec<_> = pairs
            .into_iter()
            .map(|(a, b)| self.builder.one(Op::Select, &[condition, a, b]))
            .collect();
        Some(self.builder.op(op, &args)[part])
    }
}
