//! Lowers branches and jumps.
//!
//! The graph has no jumps, so they are lowered by *predication*: `break`, `continue` and `return`
//! set the flag `Skipping`, and the steps after them run in a *guard*, which is a branch for the
//! pixels whose flag is clear. What must hold:
//!
//! - A step is lowered only where `Skipping` is the constant 0. A step after which it is anything
//!   else ends the current guard, and the next steps get a new one. Guards follow one another and do
//!   not nest, so a block with a thousand `break`s is no deeper than one with a single one.
//! - An `if` with an `else` is two `When`s on one condition, with opposite senses, the one right
//!   after the other.
//! - A condition that is constant, or among the builder's facts, makes no branch: only the arm that
//!   it chooses is lowered.
//! - Nodes are numbered as they are made, so a value is from before a branch exactly if its node is
//!   numbered below the first arm's `start`. One that is numbered later may be costly or pinned, and
//!   leaves its arm through a phi.

use super::{
    builder::Fact,
    graph::{Block, BlockId, Kind, NodeId, defining_node, result, result_index},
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

/// One side of a branch, after it has been lowered.
struct Arm {
    body: BlockId,
    /// What the condition is for the pixels that run it.
    sense: bool,
    /// The first node that was made inside it.
    start: NodeId,
    /// The last value of each variable that it wrote, by rising slot.
    written: Vec<(Slot, IrValue)>,
}

impl Arm {
    fn value_of(&self, slot: Slot) -> Option<&IrValue> {
        let position = self.written.binary_search_by_key(&slot, |(slot, _)| *slot);
        Some(&self.written[position.ok()?].1)
    }
}

/// Both sides of a branch, in the order that they were lowered.
struct Branch {
    condition: Val,
    first: Arm,
    second: Arm,
}

impl Branch {
    /// Orders the two arms' values as that for a true condition, and that for a false one.
    fn yes_and_no(&self, [of_first, of_second]: [Val; 2]) -> [Val; 2] {
        if self.first.sense {
            [of_first, of_second]
        } else {
            [of_second, of_first]
        }
    }
}

impl Lowering<'_> {
    fn is_skipping_none(&mut self) -> bool {
        let skipping = self.hidden(Hidden::Skipping);
        self.known(skipping) == Some(0.0)
    }

    /// Lowers steps, with a new guard after each one that may jump.
    pub fn block(&mut self, mut steps: &[Step]) -> Done {
        while !steps.is_empty() {
            steps = self.until_jump(steps)?;
        }
        Ok(())
    }

    /// Lowers steps for the pixels that are not skipping, up to and with one that may jump. Returns
    /// the rest, which is nothing if all pixels are skipping.
    pub fn until_jump<'s>(&mut self, steps: &'s [Step]) -> Done<&'s [Step]> {
        let mut rest: &[Step] = &[];
        let skipping = self.hidden(Hidden::Skipping);
        let guarded = |this: &mut Self| {
            this.set_constant(Hidden::Skipping, 0.0);
            rest = steps;
            while let Some((step, later)) = rest.split_first()
                && this.is_skipping_none()
            {
                this.step(step)?;
                rest = later;
            }
            Ok(())
        };
        self.branch(skipping, |_| Ok(()), guarded)?;
        Ok(rest)
    }

    /// Starts to fill a new block inside the current one. With a span, it is the body of that loop.
    pub fn open_block(&mut self, loop_span: Option<Span>) -> Done<BlockId> {
        let parent = self.builder.block;
        let outer = &self.builder.graph.blocks[parent];
        let block = Block {
            parent,
            depth: outer.depth + 1,
            loops: outer.loops + usize::from(loop_span.is_some()),
            loop_span,
            ..Block::default()
        };
        // `levels` is a multiple of `nesting`, since one level of the text can take several blocks: a
        // guard, an `elseif`, and its own.
        if block.depth > self.job.limits.levels() {
            let limit = self.job.limits.nesting;
            let message =
                format!("with every function inlined, this nests more than {limit} levels deep");
            return Err(error(self.job.span(), message).into());
        }
        self.builder.block = self.builder.graph.blocks.push_and_get_key(block);
        Ok(self.builder.block)
    }

    /// Ends the current block, and makes the `When` or `Loop` that runs it.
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

    /// Lowers an `if` whose arms are whatever these two functions lower.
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
        let branch = Branch {
            condition,
            first: self.arm(condition, sense, then)?,
            second: self.arm(condition, !sense, otherwise)?,
        };
        self.join(&branch)
    }

    /// Lowers one arm, and then puts the variables back as they were before it.
    fn arm(
        &mut self,
        condition: Val,
        sense: bool,
        fill: impl FnOnce(&mut Self) -> Done,
    ) -> Done<Arm> {
        let trail = self.trail.len();
        let start = self.builder.graph.nodes.next_key();
        let body = self.open_block(None)?;
        self.builder.facts.push(Fact {
            condition,
            holds: sense,
        });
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

    /// Gives each slot that an arm has written its value for after the branch.
    fn join(&mut self, branch: &Branch) -> Done {
        let written = branch.first.written.iter().chain(&branch.second.written);
        let mut slots: Vec<_> = written.map(|(slot, _)| *slot).collect();
        slots.sort();
        slots.dedup();
        self.spend(slots.len())?;

        for slot in slots {
            let old = self.get(slot);
            self.spend_on_array(&old)?;
            let values =
                [&branch.first, &branch.second].map(|arm| arm.value_of(slot).unwrap_or(&old));
            let merged = with_parts(&old, |k| {
                self.merge(branch, slot, values.map(|value| value.parts()[k]))
            });
            self.set(slot, merged);
        }
        Ok(())
    }

    /// Returns one part of `slot` after a branch, given what it is at the end of each arm.
    fn merge(&mut self, branch: &Branch, slot: Slot, values: [Val; 2]) -> Val {
        let [of_first, of_second] = values;
        if of_first == of_second {
            return of_first;
        }
        let first = branch.first.body;
        let second = branch.second.body;
        let is_made_inside = values
            .map(|value| defining_node(value) >= branch.first.start && self.known(value).is_none());
        match is_made_inside {
            [true, true] => self.merge_arguments(branch, values).unwrap_or_else(|| {
                let of_first = self.phi(Kind::BranchResult { body: first }, vec![of_first]);
                self.phi(Kind::BranchPhi { body: second }, vec![of_second, of_first])
            }),
            [true, false] => self.phi(Kind::BranchPhi { body: first }, vec![of_first, of_second]),
            [false, true] => self.phi(Kind::BranchPhi { body: second }, vec![of_second, of_first]),
            // No block has to run for these, so a choice will do. Between flags, that is logic.
            [false, false] => {
                let [yes, no] = branch.yes_and_no(values);
                let is_flag = self.is_flag(slot);
                if is_flag && self.known(yes) == Some(1.0) {
                    self.builder.one(Op::Or, &[branch.condition, no])
                } else if is_flag && self.known(no) == Some(0.0) {
                    self.builder.one(Op::And, &[branch.condition, yes])
                } else {
                    self.builder.one(Op::Select, &[branch.condition, yes, no])
                }
            }
        }
    }

    /// Where both arms end in the same operation, runs it once on a choice of arguments:
    /// `c ? z * a : z * b` becomes `z * (c ? a : b)`, which needs no branch.
    fn merge_arguments(&mut self, branch: &Branch, values: [Val; 2]) -> Option<Val> {
        let graph = &self.builder.graph;
        let [yes, no] = branch.yes_and_no(values);
        let (&Kind::Op(op), &Kind::Op(other)) = (&graph.node(yes).kind, &graph.node(no).kind)
        else {
            return None;
        };
        if op != other || result_index(yes) != result_index(no) {
            return None;
        }

        // The arguments that differ must exist without the arms, and must not take more choices than
        // the results would.
        let yes_args = graph.node(yes).args.iter().copied();
        let no_args = graph.node(no).args.iter().copied();
        let pairs: Vec<_> = yes_args.zip(no_args).collect();
        let is_ready =
            |value: Val| defining_node(value) < branch.first.start || graph.known(value).is_some();
        let differing = || pairs.iter().filter(|(a, b)| a != b);
        if differing().count() > op.results()
            || !differing().all(|&(a, b)| is_ready(a) && is_ready(b))
        {
            return None;
        }

        let args: Vec<_> = pairs
            .into_iter()
            .map(|(a, b)| self.builder.one(Op::Select, &[branch.condition, a, b]))
            .collect();
        Some(self.builder.op(op, &args)[result_index(yes)])
    }
}
