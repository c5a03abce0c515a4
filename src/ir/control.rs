//! Branches, loops and jumps.
//!
//! Pixels leave a loop only from its top level, which lets the VM close up the ones that stay. So a jump
//! sets a flag, the steps after it run only where the flag is clear, and the loop has an exit after each
//! top-level step that may have broken.

use super::{
    graph::{Block, BlockId, Kind, NodeId, maker, result},
    lower::{Done, Hidden, Lowering},
    observe::Site,
    termination::visibly_ends,
};
use crate::{
    builtins::value::{Emit, Type, Val, Value},
    check::tree::{Loop, Slot, Step, walk},
    diagnostic::error,
    limits::recurse,
    math::op::Op,
};

/// One side of a branch.
struct Arm {
    body: BlockId,
    sense: bool,
    /// The first node that was made inside it.
    start: NodeId,
    written: Vec<(Slot, Value)>,
}

/// A loop whose block is being filled.
struct Open {
    variables: Vec<Slot>,
    /// The variables' parts at each exit.
    exits: Vec<Vec<Val>>,
    /// Every pixel has taken an exit, so the rest of the block is dead.
    is_over: bool,
}

fn with_parts(like: &Value, mut part: impl FnMut(usize) -> Val) -> Value {
    match like {
        Value::Pair(_) => Value::Pair([part(0), part(1)]),
        _ => Value::Single(part(0)),
    }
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
    fn until_jump<'s>(&mut self, steps: &'s [Step]) -> Done<&'s [Step]> {
        let mut rest = &steps[steps.len()..];
        let skipping = self.hidden(Hidden::Skipping);
        let run = |this: &mut Self| {
            this.set_constant(Hidden::Skipping, 0.0);
            rest = steps;
            while let Some((step, later)) = rest.split_first().filter(|_| this.is_clear(Hidden::Skipping)) {
                this.step(step)?;
                rest = later;
            }
            Ok(())
        };
        self.branch(skipping, |_| Ok(()), run)?;
        Ok(rest)
    }

    fn open_block(&mut self, is_loop: bool) -> Done<BlockId> {
        let (parent, blocks) = (self.builder.block, &mut self.builder.graph.blocks);
        let (depth, loops) = (blocks[parent].depth + 1, blocks[parent].loops + usize::from(is_loop));
        // Each level of the text can take three: a guard, an `elseif`, and its own.
        if depth > 4 * self.job.limits.nesting {
            let span = self.job.program.functions[self.job.function].span;
            let limit = self.job.limits.nesting;
            return Err(error(
                span,
                format!("with every function inlined, this nests more than {limit} levels deep"),
            )
            .into());
        }
        blocks.push(Block { parent, depth, loops, ..Block::default() });
        self.builder.block = blocks.len() - 1;
        Ok(self.builder.block)
    }

    fn close_block(&mut self, owner: Kind, args: Vec<Val>) {
        let body = self.builder.block;
        self.builder.block = self.builder.graph.blocks[body].parent;
        self.builder.graph.blocks[body].owner = self.builder.pinned(owner, args, false);
    }

    fn outcome(&mut self, body: BlockId, args: Vec<Val>) -> Val {
        let is_never_nan = args.iter().all(|&arg| self.builder.graph.node(arg).is_never_nan);
        let node = self.builder.pinned(Kind::Outcome { body }, args, is_never_nan);
        self.builder.graph.blocks[body].outcomes.push(node);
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
        let arms = [self.arm(condition, sense, then)?, self.arm(condition, !sense, otherwise)?];
        let mut slots: Vec<_> = arms.iter().flat_map(|arm| &arm.written).map(|(slot, _)| *slot).collect();
        slots.sort_unstable();
        slots.dedup();
        self.spend(slots.len())?;
        for slot in slots {
            let old = self.get(slot);
            let new = arms.each_ref().map(|arm| {
                arm.written.binary_search_by_key(&slot, |(slot, _)| *slot).map_or(&old, |k| &arm.written[k].1)
            });
            let is_flag = self
                .job
                .program
                .slots
                .get(slot.index())
                .map_or(slot >= self.slot(Hidden::HasSeenNan), |info| info.kind == Type::Condition);
            let merged = with_parts(&old, |k| {
                self.merge(condition, &arms, new.map(|value| value.parts()[k]), is_flag)
            });
            self.set(slot, merged);
        }
        Ok(())
    }

    fn arm(&mut self, condition: Val, sense: bool, fill: impl FnOnce(&mut Self) -> Done) -> Done<Arm> {
        let (trail, start) = (self.trail.len(), self.builder.graph.nodes.len());
        let body = self.open_block(false)?;
        self.builder.facts.push((condition, sense));
        recurse(|| fill(self))?;
        self.builder.facts.pop();
        self.close_block(Kind::When { body, sense }, vec![condition]);
        Ok(Arm { body, sense, start, written: self.undo(trail) })
    }

    /// The value that is `values[k]` for the pixels that ran `arms[k]`.
    fn merge(&mut self, condition: Val, arms: &[Arm; 2], values: [Val; 2], is_flag: bool) -> Val {
        let is_own = [0, 1].map(|k| maker(values[k]) >= arms[0].start && self.known(values[k]).is_none());
        match is_own {
            _ if values[0] == values[1] => values[0],
            [true, true] => {
                if let Some(merged) = self.merge_arguments(condition, arms, values) {
                    return merged;
                }
                let first = self.outcome(arms[0].body, vec![values[0]]);
                self.outcome(arms[1].body, vec![values[1], first])
            }
            [true, false] => self.outcome(arms[0].body, values.into()),
            [false, true] => self.outcome(arms[1].body, vec![values[1], values[0]]),
            [false, false] => {
                let [yes, no] = if arms[0].sense { values } else { [values[1], values[0]] };
                match (is_flag, self.known(yes), self.known(no)) {
                    (true, Some(1.0), _) => self.builder.one(Op::Or, &[condition, no]),
                    (true, _, Some(0.0)) => self.builder.one(Op::And, &[condition, yes]),
                    _ => self.builder.one(Op::Select, &[condition, yes, no]),
                }
            }
        }
    }

    /// Where both arms end in the same operation, it runs once, on a choice of arguments.
    fn merge_arguments(&mut self, condition: Val, arms: &[Arm; 2], values: [Val; 2]) -> Option<Val> {
        let (graph, [yes, no]) =
            (&self.builder.graph, if arms[0].sense { values } else { [values[1], values[0]] });
        let (Kind::Op(op), Kind::Op(other)) = (graph.node(yes).kind.clone(), graph.node(no).kind.clone())
        else {
            return None;
        };
        let part =
            (0..op.results()).find(|&k| [yes, no].iter().all(|&value| value == result(maker(value), k)))?;
        let pairs: Vec<_> =
            graph.node(yes).args.iter().copied().zip(graph.node(no).args.iter().copied()).collect();
        let is_ready = |value: Val| maker(value) < arms[0].start || graph.known(value).is_some();
        let mut differing = pairs.iter().filter(|(a, b)| a != b);
        if op != other
            || differing.clone().count() > op.results()
            || !differing.all(|&(a, b)| is_ready(a) && is_ready(b))
        {
            return None;
        }
        let args: Vec<_> =
            pairs.into_iter().map(|(a, b)| self.builder.one(Op::Select, &[condition, a, b])).collect();
        Some(self.builder.op(op, &args)[part])
    }

    pub fn repeat(&mut self, looping: &Loop) -> Done {
        if self.unroll(looping)? {
            return Ok(());
        }
        let mut variables: Vec<_> = Hidden::LASTING.iter().map(|&hidden| self.slot(hidden)).collect();
        let (slots, mut steps) = (&self.job.program.slots, 0);
        for block in [&looping.body, &looping.next] {
            walk(block, &mut |step| {
                steps += 1;
                if let Step::Copy { to, .. } | Step::Literal { to, .. } = step {
                    variables.extend(Some(*to).filter(|to| slots[to.index()].is_variable));
                }
            });
        }
        variables.sort_unstable();
        variables.dedup();
        self.spend(variables.len() + steps / 64)?;
        self.note_pass(looping);

        let trail = self.trail.len();
        let body = self.open_block(true)?;
        for &slot in &variables {
            let first = self.get(slot);
            let refuses_nan = slots.get(slot.index()).is_some_and(|info| info.refuses_nan);
            let carried = with_parts(&first, |k| {
                let is_never_nan = refuses_nan && self.builder.graph.node(first.parts()[k]).is_never_nan;
                let node = self.builder.pinned(Kind::Carried, vec![first.parts()[k]], is_never_nan);
                self.builder.graph.blocks[body].carried.push(node);
                result(node, 0)
            });
            self.set(slot, carried);
        }
        let mut open = Open { variables, exits: Vec::new(), is_over: false };
        let facts = self.builder.facts.len();
        self.pass(looping, &mut open)?;
        self.connect(body, &open);
        if !open.is_over {
            self.ration(looping, body, &mut open)?;
        }
        self.builder.facts.truncate(facts);
        self.close_block(Kind::Loop { body }, Vec::new());
        self.undo(trail);
        self.collect(body, &open);
        self.note_end(looping);
        Ok(())
    }

    fn pass(&mut self, looping: &Loop, open: &mut Open) -> Done {
        self.set_constant(Hidden::Breaking, 0.0);
        let (mut rest, mut may_have_continued) = (&looping.body[..], false);
        while !rest.is_empty() && !open.is_over {
            let later = self.until_jump(rest)?;
            let lowered = &rest[..rest.len() - later.len()];
            may_have_continued |= lowered.iter().any(|step| step.may_jump(|step| matches!(step, Step::Skip)));
            rest = later;
            let breaking = self.hidden(Hidden::Breaking);
            self.exit(breaking, open)?;
            self.set_constant(Hidden::Breaking, 0.0);
            if !may_have_continued {
                self.set_constant(Hidden::Skipping, 0.0);
            }
        }
        if !open.is_over {
            self.set_constant(Hidden::Skipping, 0.0);
            self.block(&looping.next)?;
            self.note_pass(looping);
        }
        Ok(())
    }

    pub fn parts(&mut self, variables: &[Slot]) -> Vec<Val> {
        let mut parts = Vec::with_capacity(variables.len());
        variables.iter().for_each(|&slot| parts.extend(self.get(slot).parts()));
        parts
    }

    fn exit(&mut self, condition: Val, open: &mut Open) -> Done {
        if self.known(condition) == Some(0.0) {
            return Ok(());
        }
        open.is_over = self.known(condition).is_some();
        let (condition, sense) = self.builder.without_not(condition, true);
        let node = self.builder.pinned(Kind::Exit { sense }, vec![condition], false);
        self.builder.graph.blocks[self.builder.block].exits.push(node);
        self.builder.facts.push((condition, sense));
        open.exits
            .push(self.parts(&open.variables).into_iter().map(|part| self.builder.refined(part)).collect());
        self.builder.facts.pop();
        self.builder.facts.push((condition, !sense));
        for &slot in &open.variables {
            let old = self.get(slot);
            let new = with_parts(&old, |k| self.builder.refined(old.parts()[k]));
            if new.parts() != old.parts() {
                self.set(slot, new);
            }
        }
        self.spend(open.variables.len() / 4)
    }

    /// Gives each carried value its next one.
    fn connect(&mut self, body: BlockId, open: &Open) {
        let (next, graph) = (self.parts(&open.variables), &mut self.builder.graph);
        for (&node, next) in graph.blocks[body].carried.iter().zip(next) {
            graph.nodes[node].args.truncate(1);
            graph.nodes[node].args.push(if open.is_over { result(node, 0) } else { next });
        }
    }

    /// Makes each pass use up fuel, unless the loop visibly ends.
    fn ration(&mut self, looping: &Loop, body: BlockId, open: &mut Open) -> Done {
        let ends = visibly_ends(&mut self.builder, body);
        if self.known(ends) == Some(1.0) {
            return Ok(());
        }
        let (cost, fuel, zero) =
            (self.builder.one(Op::Not, &[ends]), self.hidden(Hidden::Fuel), self.constant(0.0));
        let fuel = self.builder.one(Op::Sub, &[fuel, cost]);
        let is_empty = self.builder.one(Op::LessEqual, &[fuel, zero]);
        let is_empty = self.builder.one(Op::And, &[is_empty, cost]);
        self.set_hidden(Hidden::Fuel, fuel);
        self.connect(body, open);

        let site = self.site(Site::Overrun(looping.span));
        let earlier = self.hidden(Hidden::Overrun);
        let has_earlier = self.builder.one(Op::Less, &[zero, earlier]);
        let overrun = self.builder.one(Op::Select, &[has_earlier, earlier, site]);
        self.set_hidden(Hidden::Overrun, overrun);
        self.set_hidden(Hidden::Cause, site);
        self.exit(is_empty, open)
    }

    /// Sets each variable to its value at whichever exit a pixel took.
    fn collect(&mut self, body: BlockId, open: &Open) {
        let mut position = 0;
        for &slot in &open.variables {
            let old = self.get(slot);
            let new = with_parts(&old, |_| {
                let graph = &self.builder.graph;
                let settled = |value: Val| match graph.node(value) {
                    node if matches!(node.kind, Kind::Carried)
                        && node.block == body
                        && node.args[1] == value =>
                    {
                        node.args[0]
                    }
                    _ => value,
                };
                let values: Vec<_> = open.exits.iter().map(|exit| settled(exit[position])).collect();
                position += 1;
                match values.iter().all(|&value| value == values[0]) && graph.is_outside(values[0], body) {
                    true => values[0],
                    false => self.outcome(body, values),
                }
            });
            if new.parts() != old.parts() {
                self.set(slot, new);
            }
        }
    }
}
