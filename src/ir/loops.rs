//! Loops.
//!
//! Pixels leave a loop only from the top level of its block, which lets the VM close up the ones that stay. So
//! `break` sets the flag `Breaking`, and the loop has an `Exit` on it after each top-level step that may have set it.
//! What must hold:
//!
//! - Every variable that an iteration may write is carried. The parts of `OpenLoop::variables`, the block's `carried` nodes
//!   and the values of each exit are in one order, and are matched by position.
//! - After an exit, its condition is a fact for the rest of the iteration, and `Breaking` is 0 again. So is `Skipping`,
//!   unless a `continue` may have set it.

use super::{
    graph::{BlockId, Kind, result},
    site::Site,
    state::{Done, Hidden, Lowering, with_parts},
    termination::counter_ends,
};
use crate::{
    builtins::Emit,
    check::tree::{Loop, Slot, Step, assigned, walk},
    math::op::Op,
    value::Val,
};

/// An `OpenLoop` is a loop whose block is being filled.
struct OpenLoop {
    body: BlockId,
    /// The variables are sorted by slot.
    variables: Vec<Slot>,
    /// `exits` holds the variables' parts at each exit.
    exits: Vec<Vec<Val>>,
    /// Every pixel has taken an exit, so the rest of the block is dead.
    is_over: bool,
}

/// A `Budget` says how a loop's iterations are paid for.
#[derive(Clone, Copy)]
pub enum Budget {
    /// The iterations cost fuel unless the loop has a counter that ends it, or this condition holds.
    Unless(Val),
    /// The iterations always cost fuel, and running out is not reported: the loop is the compiler's own.
    Trial,
}

impl Lowering<'_> {
    /// Makes a `Loop` node, and the phis after it.
    pub fn repeat(&mut self, looping: &Loop, budget: Budget) -> Done {
        let (variables, trail) = (self.carried_variables(looping)?, self.trail.len());
        let body = self.open_block(Some(looping.span))?;
        for &slot in &variables {
            let first = self.get(slot);
            let refuses_nan = self
                .job
                .program
                .slots
                .get(slot.index())
                .is_some_and(|info| info.refuses_nan);
            let carried = with_parts(&first, |k| {
                let is_never_nan =
                    refuses_nan && self.builder.graph.node(first.parts()[k]).is_never_nan;
                let node = self
                    .builder
                    .pinned(Kind::Carried, vec![first.parts()[k]], is_never_nan);
                self.builder.graph.blocks[body].carried.push(node);
                result(node, 0)
            });
            self.set(slot, carried);
        }
        let mut open = OpenLoop {
            body,
            variables,
            exits: Vec::new(),
            is_over: false,
        };
        let (facts, counters) = (
            self.builder.facts.len(),
            self.possible_counters(looping, &open),
        );
        self.iteration(looping, &mut open)?;
        self.connect(&open);
        match budget {
            _ if open.is_over => {}
            Budget::Unless(is_free) => {
                let ends = counter_ends(&mut self.builder, body, &counters);
                let is_free = self.builder.one(Op::Or, &[is_free, ends]);
                if self.known(is_free) != Some(1.0) {
                    let site = self.site(Site::Overrun(looping.span));
                    self.charge_fuel(is_free, site, &mut open)?;
                }
            }
            Budget::Trial => {
                let [is_free, site] = [0.0, 1.0].map(|value| self.constant(value));
                self.charge_fuel(is_free, site, &mut open)?;
            }
        }
        self.builder.facts.truncate(facts);
        self.close_block(Kind::Loop { body }, Vec::new());
        self.undo(trail);
        self.merge_exits(&open);
        Ok(())
    }

    fn carried_variables(&mut self, looping: &Loop) -> Done<Vec<Slot>> {
        let (mut steps, mut paints, mut variables) = (0, false, Vec::new());
        for block in [&looping.body, &looping.next] {
            variables.extend(assigned(block, &self.job.program.slots));
            walk(block, &mut |step| {
                steps += 1;
                paints |= matches!(step, Step::Paint { .. });
            });
        }
        let hidden = (Hidden::OF_BUDGET.iter())
            .chain(Hidden::OF_PAINTING.iter().filter(|_| paints))
            .chain(Hidden::OF_TRACING.iter().filter(|_| self.job.is_traced()))
            .chain(
                Hidden::OF_COUNTING
                    .iter()
                    .filter(|_| self.job.counts_iterations()),
            );
        variables.extend(hidden.map(|&hidden| self.slot(hidden)));
        variables.sort();
        variables.dedup();
        self.spend(variables.len() + steps / 64)?;
        Ok(variables)
    }

    /// Returns the carried values that no inner loop assigns. One that it does would be a counter only if it is unrolled.
    fn possible_counters(&mut self, looping: &Loop, open: &OpenLoop) -> Vec<Val> {
        let (slots, mut nested, mut pending) =
            (&self.job.program.slots, Vec::new(), vec![&looping.body]);
        while let Some(block) = pending.pop() {
            for step in block {
                match step {
                    Step::If {
                        then, otherwise, ..
                    } => pending.extend([then, otherwise]),
                    Step::Loop(_) => nested.extend(assigned(std::slice::from_ref(step), slots)),
                    _ => {}
                }
            }
        }
        nested.sort();
        let own: Vec<_> = open
            .variables
            .iter()
            .copied()
            .filter(|slot| nested.binary_search(slot).is_err())
            .collect();
        self.parts(&own)
    }

    fn iteration(&mut self, looping: &Loop, open: &mut OpenLoop) -> Done {
        self.set_constant(Hidden::Breaking, 0.0);
        let (mut rest, mut may_have_continued) = (&looping.body[..], false);
        while !rest.is_empty() && !open.is_over {
            let later = self.until_jump(rest)?;
            let lowered = &rest[..rest.len() - later.len()];
            may_have_continued |= lowered
                .iter()
                .any(|step| step.may_jump(|step| matches!(step, Step::Skip)));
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
            self.count_iteration(looping);
            self.note_iteration(looping);
        }
        Ok(())
    }

    fn exit(&mut self, condition: Val, open: &mut OpenLoop) -> Done {
        if self.known(condition) == Some(0.0) {
            return Ok(());
        }
        open.is_over = self.known(condition).is_some();
        let (condition, sense) = self.builder.without_not(condition, true);
        let node = self
            .builder
            .pinned(Kind::Exit { sense }, vec![condition], false);
        self.builder.graph.blocks[self.builder.block]
            .exits
            .push(node);
        self.builder.facts.push((condition, sense));
        open.exits.push(
            self.parts(&open.variables)
                .into_iter()
                .map(|part| self.builder.refined(part))
                .collect(),
        );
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
    fn connect(&mut self, open: &OpenLoop) {
        let (next, graph) = (self.parts(&open.variables), &mut self.builder.graph);
        for (&node, next) in graph.blocks[open.body].carried.iter().zip(next) {
            graph.nodes[node].args.truncate(1);
            graph.nodes[node]
                .args
                .push(if open.is_over { result(node, 0) } else { next });
        }
    }

    /// Ends each iteration with an exit for the pixels that have used up their fuel.
    fn charge_fuel(&mut self, is_free: Val, site: Val, open: &mut OpenLoop) -> Done {
        let (cost, fuel, zero) = (
            self.builder.one(Op::Not, &[is_free]),
            self.hidden(Hidden::Fuel),
            self.constant(0.0),
        );
        let fuel = self.builder.one(Op::Sub, &[fuel, cost]);
        let is_empty = self.builder.one(Op::LessEqual, &[fuel, zero]);
        let is_empty = self.builder.one(Op::And, &[is_empty, cost]);
        self.set_hidden(Hidden::Fuel, fuel);
        self.connect(open);

        // These are written after `connect`, so only the pixels that leave see them.
        let earlier = self.hidden(Hidden::Overrun);
        let has_earlier = self.builder.one(Op::Less, &[zero, earlier]);
        let overrun = self.builder.one(Op::Select, &[has_earlier, earlier, site]);
        self.set_hidden(Hidden::Overrun, overrun);
        self.set_hidden(Hidden::Cause, site);
        self.exit(is_empty, open)
    }

    /// Sets each variable to its value at whichever exit a pixel took.
    fn merge_exits(&mut self, open: &OpenLoop) {
        let (body, mut position) = (open.body, 0);
        for &slot in &open.variables {
            let old = self.get(slot);
            let new = with_parts(&old, |_| {
                let graph = &self.builder.graph;
                // A carried value that no iteration changes is its first value.
                let settled = |value: Val| match graph.node(value) {
                    node if matches!(node.kind, Kind::Carried)
                        && node.block == body
                        && node.args[1] == value =>
                    {
                        node.args[0]
                    }
                    _ => value,
                };
                let values: Vec<_> = open
                    .exits
                    .iter()
                    .map(|exit| settled(exit[position]))
                    .collect();
                position += 1;
                match values.iter().all(|&value| value == values[0])
                    && graph.is_outside(values[0], body)
                {
                    true => values[0],
                    false => self.phi(Kind::ExitPhi { body }, values),
                }
            });
            if new.parts() != old.parts() {
                self.set(slot, new);
            }
        }
    }
}
