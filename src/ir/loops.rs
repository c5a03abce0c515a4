//! Lowers a loop as a `Loop` node.
//!
//! Pixels leave a loop only from the top level of its block, which lets the VM close up the ones
//! that stay. So `break` sets the flag `Breaking`, and the loop has an `Exit` on that flag after each
//! top-level step that may have set it. What must hold:
//!
//! - Every variable that an iteration may write is carried. The parts of `OpenLoop::variables`, the
//!   block's `carried` nodes and the values of each exit are in one order, and are matched by
//!   position.
//! - After an exit, its condition is a fact for the rest of the iteration, and `Breaking` is 0 again.
//!   So is `Skipping`, unless a `continue` may have set it.

use std::slice;

use super::{
    builder::Fact,
    graph::{BlockId, Kind, result},
    site::Site,
    state::{Done, Hidden, Lowering, STEPS_PER_WORK, with_parts},
    termination::counter_ends,
};
use crate::{
    builtins::Emit,
    check::tree::{Loop, Slot, Step, assigned, walk},
    diagnostic::Span,
    math::op::Op,
    value::Val,
};

/// A loop whose block is being filled.
struct OpenLoop {
    body: BlockId,
    /// The carried variables, by rising slot.
    variables: Vec<Slot>,
    /// For each exit so far, the variables' parts there.
    exits: Vec<Vec<Val>>,
    /// Whether every pixel has taken an exit, so that the rest of the block is dead.
    is_over: bool,
}

/// How a loop's iterations are paid for. Each one that is not free costs the pixel one unit of
/// [its budget](Hidden::BudgetLeft).
#[derive(Clone, Copy)]
pub enum Budget {
    /// They are free if a counter is proven to end the loop, or where this condition holds.
    Unless(Val),
    /// They are never free. The loop is the compiler's own experiment, so running out only makes
    /// [`Hidden::Overrun`] positive, and names no site.
    Trial,
}

impl Lowering<'_> {
    /// Makes a `Loop` node, and the phis after it.
    pub fn repeat(&mut self, looping: &Loop, budget: Budget) -> Done {
        let trail = self.trail.len();
        let facts = self.builder.facts.len();
        let mut open = self.open_loop(looping)?;

        // The candidates are read now, while the variables still are their carried values.
        let candidates = self.possible_counters(looping, &open);
        self.iteration(looping, &mut open)?;
        self.connect(&open);
        if !open.is_over {
            self.enforce(budget, &candidates, looping.span, &mut open)?;
        }

        // Nothing that was learnt or written inside holds outside, but for what the phis bring.
        self.builder.facts.truncate(facts);
        self.close_block(Kind::Loop { body: open.body }, Vec::new());
        self.undo(trail);
        self.merge_exits(&open);
        self.fill_once(&open.variables, looping.span)
    }

    /// Opens the loop's block, and replaces each variable that it may write with a carried value.
    fn open_loop(&mut self, looping: &Loop) -> Done<OpenLoop> {
        let variables = self.carried_variables(looping)?;
        let body = self.open_block(Some(looping.span))?;
        for &slot in &variables {
            let first = self.get(slot);
            self.spend_on_array(&first)?;
            // If no assignment can bring a NaN, only the first value could be one.
            let refuses_nan = self.slot_info(slot).is_some_and(|info| info.refuses_nan);
            let carried = with_parts(&first, |k| {
                let first = first.parts()[k];
                let is_never_nan = refuses_nan && self.builder.graph.node(first).is_never_nan;
                let node = self
                    .builder
                    .pinned(Kind::Carried, vec![first], is_never_nan);
                self.builder.graph.blocks[body].carried.push(node);
                result(node, 0)
            });
            self.set(slot, carried);
        }
        Ok(OpenLoop {
            body,
            variables,
            exits: Vec::new(),
            is_over: false,
        })
    }

    /// Returns the slots that an iteration may write, hidden ones too, in order.
    fn carried_variables(&mut self, looping: &Loop) -> Done<Vec<Slot>> {
        let mut variables = Vec::new();
        let mut steps = 0;
        let mut paints = false;
        for block in [&looping.body, &looping.next] {
            variables.extend(assigned(block, &self.job.program.slots));
            walk(block, &mut |step| {
                steps += 1;
                paints |= matches!(step, Step::Paint { .. });
            });
        }

        let mut hidden = Vec::from(Hidden::OF_BUDGET);
        if paints {
            hidden.extend(Hidden::OF_PAINTING);
        }
        if self.job.is_traced() {
            hidden.extend(Hidden::OF_TRACING);
        }
        if self.job.counts_iterations() {
            hidden.extend(Hidden::OF_COUNTING);
        }
        variables.extend(hidden.into_iter().map(|hidden| self.slot(hidden)));
        variables.sort();
        variables.dedup();
        self.spend(variables.len() + steps / STEPS_PER_WORK)?;
        Ok(variables)
    }

    /// Returns the carried values that no inner loop assigns. One that does would look like a counter
    /// only if that loop were unrolled, and which loops have a budget must not depend on that.
    fn possible_counters(&mut self, looping: &Loop, open: &OpenLoop) -> Vec<Val> {
        let slots = &self.job.program.slots;
        let mut of_inner_loops = Vec::new();
        let mut pending = vec![&looping.body];
        while let Some(block) = pending.pop() {
            for step in block {
                match step {
                    Step::If {
                        then, otherwise, ..
                    } => pending.extend([then, otherwise]),
                    Step::Loop(_) => of_inner_loops.extend(assigned(slice::from_ref(step), slots)),
                    _ => {}
                }
            }
        }
        of_inner_loops.sort();

        let mut own = open.variables.clone();
        own.retain(|slot| of_inner_loops.binary_search(slot).is_err());
        self.parts(&own)
    }

    /// Lowers the body, with an exit after each step that may break, and then the loop's `next`.
    fn iteration(&mut self, looping: &Loop, open: &mut OpenLoop) -> Done {
        let may_continue = |step: &Step| step.may_jump(|step| matches!(step, Step::Skip));
        self.set_constant(Hidden::Breaking, 0.0);
        let mut rest = &looping.body[..];
        let mut may_have_continued = false;
        while !rest.is_empty() && !open.is_over {
            let later = self.until_jump(rest)?;
            let lowered = &rest[..rest.len() - later.len()];
            may_have_continued |= lowered.iter().any(may_continue);
            rest = later;

            // Those that were skipping because of a `break` are gone after this, which saves the
            // rest of the body a guard.
            let breaking = self.hidden(Hidden::Breaking);
            self.exit(breaking, open)?;
            self.set_constant(Hidden::Breaking, 0.0);
            if !may_have_continued {
                self.set_constant(Hidden::Skipping, 0.0);
            }
        }
        if !open.is_over {
            self.set_constant(Hidden::Skipping, 0.0);
            self.end_iteration(looping)?;
        }
        Ok(())
    }

    /// Lowers what follows an iteration that did not break.
    pub fn end_iteration(&mut self, looping: &Loop) -> Done {
        self.block(&looping.next)?;
        self.count_iteration(looping);
        self.note_iteration(looping);
        Ok(())
    }

    /// Makes the pixels where `condition` holds leave the loop.
    fn exit(&mut self, condition: Val, open: &mut OpenLoop) -> Done {
        /// An exit only lists the variables, which is cheaper than making a node for each.
        const VARIABLES_PER_WORK: usize = 4;
        if self.known(condition) == Some(0.0) {
            return Ok(());
        }
        open.is_over = self.known(condition).is_some();
        let (condition, sense) = self.builder.without_not(condition, true);
        let node = self
            .builder
            .pinned(Kind::Exit { sense }, vec![condition], false);
        self.builder.graph.blocks[open.body].exits.push(node);

        // A variable that was set just before the `break` is a choice on the same condition. The
        // pixels that leave have taken one side of that choice ...
        self.builder.facts.push(Fact {
            condition,
            holds: sense,
        });
        let parts = self.parts(&open.variables);
        open.exits.push(
            parts
                .into_iter()
                .map(|part| self.builder.refined(part))
                .collect(),
        );
        self.builder.facts.pop();

        // ... and those that stay, the other.
        self.builder.facts.push(Fact {
            condition,
            holds: !sense,
        });
        for &slot in &open.variables {
            let old = self.get(slot);
            self.spend_on_array(&old)?;
            let new = with_parts(&old, |k| self.builder.refined(old.parts()[k]));
            if new.parts() != old.parts() {
                self.set(slot, new);
            }
        }
        self.spend(open.variables.len() / VARIABLES_PER_WORK)
    }

    /// Gives each carried value its next one, in place of any that it had. Where no pixel gets that
    /// far, it is its own.
    fn connect(&mut self, open: &OpenLoop) {
        let next_values = self.parts(&open.variables);
        let graph = &mut self.builder.graph;
        let carried = &graph.blocks[open.body].carried;
        debug_assert_eq!(carried.len(), next_values.len());
        for (&node, next) in carried.iter().zip(next_values) {
            let args = &mut graph.nodes[node].args;
            args.truncate(1);
            args.push(if open.is_over { result(node, 0) } else { next });
        }
    }

    /// Adds to the end of the iteration whatever the budget requires.
    fn enforce(
        &mut self,
        budget: Budget,
        candidates: &[Val],
        span: Span,
        open: &mut OpenLoop,
    ) -> Done {
        match budget {
            Budget::Unless(is_free) => {
                let ends = counter_ends(&mut self.builder, open.body, candidates);
                let is_free = self.builder.one(Op::Or, &[is_free, ends]);
                if self.known(is_free) == Some(1.0) {
                    return Ok(());
                }
                let site = self.site(Site::Overrun(span));
                self.charge_budget(is_free, site, open)
            }
            Budget::Trial => {
                let never = self.constant(0.0);
                let any_site = self.constant(1.0);
                self.charge_budget(never, any_site, open)
            }
        }
    }

    /// Ends each iteration with an exit for the pixels that have used up their budget.
    fn charge_budget(&mut self, is_free: Val, site: Val, open: &mut OpenLoop) -> Done {
        // The cost is 1 or 0, and so also a condition. A free loop goes on even when nothing is left.
        let cost = self.builder.one(Op::Not, &[is_free]);
        let left = self.hidden(Hidden::BudgetLeft);
        let zero = self.constant(0.0);
        let left = self.builder.one(Op::Sub, &[left, cost]);
        let is_empty = self.builder.one(Op::LessEqual, &[left, zero]);
        let must_leave = self.builder.one(Op::And, &[is_empty, cost]);
        self.set_hidden(Hidden::BudgetLeft, left);
        self.connect(open);

        // These are written after `connect`, so only the pixels that leave see them.
        let earlier = self.hidden(Hidden::Overrun);
        let has_earlier = self.builder.one(Op::Less, &[zero, earlier]);
        let overrun = self.builder.one(Op::Select, &[has_earlier, earlier, site]);
        self.set_hidden(Hidden::Overrun, overrun);
        self.set_hidden(Hidden::Cause, site);
        self.exit(must_leave, open)
    }

    /// Sets each variable to its value at whichever exit a pixel took.
    fn merge_exits(&mut self, open: &OpenLoop) {
        let mut first_part = 0;
        for &slot in &open.variables {
            let old = self.get(slot);
            let new = with_parts(&old, |k| self.merge_part(open, first_part + k));
            first_part += old.parts().len();
            if new.parts() != old.parts() {
                self.set(slot, new);
            }
        }
    }

    /// Returns the value after the loop of the carried part at this position.
    fn merge_part(&mut self, open: &OpenLoop, position: usize) -> Val {
        let graph = &self.builder.graph;
        // A carried value that no iteration changes is its first value.
        let settled = |value: Val| {
            let node = graph.node(value);
            let is_carried = matches!(node.kind, Kind::Carried) && node.block == open.body;
            if is_carried && node.next_value() == value {
                node.first_value()
            } else {
                value
            }
        };
        let values: Vec<_> = open
            .exits
            .iter()
            .map(|exit| settled(exit[position]))
            .collect();

        let are_alike = values.iter().all(|&value| value == values[0]);
        if are_alike && graph.is_outside(values[0], open.body) {
            values[0]
        } else {
            self.phi(Kind::ExitPhi { body: open.body }, values)
        }
    }
}
