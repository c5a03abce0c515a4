//! Finds what a pixel still reads after a loop, given some of the values that it leaves with.
//!
//! Take `if ($count < $limit) { set_color($sum); }` after the main loop. For a pixel that has
//! reached the limit the branch is dead, so its `$sum` does not matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{BlockId, Graph, Kind, NodeId, PerNode, defining_node, result};
use crate::{math::op::Op, value::Val};

/// Returns the nodes that matter after the loop of `body`, to a pixel whose phis have these `values`.
///
/// The loop's *phis* are the nodes that hand its variables out. `live` marks the nodes that are not dead code.
pub fn read_after(
    graph: &Graph,
    live: &PerNode<bool>,
    body: BlockId,
    values: FxHashMap<Val, f64>,
) -> FxHashSet<NodeId> {
    // Forwards: work out all that follows from the given values.
    let block = &graph.blocks[body];
    let mut known = KnownValues { graph, values };
    for id in block.owner.until(graph.nodes.next_key()) {
        if live[id] {
            known.propagate(id);
        }
    }

    // Backwards: mark what the outputs and the reports need, but only the chosen side of a choice.
    let mut pending: Vec<_> = graph.roots().collect();
    let mut read = FxHashSet::default();
    while let Some(id) = pending.pop() {
        // Nothing before the loop's phis leads back to them.
        if id <= block.owner || !read.insert(id) {
            continue;
        }
        let is_phi_of_loop = block.results.binary_search(&id).is_ok();
        if is_phi_of_loop || known.get(result(id, 0)).is_some() {
            continue;
        }
        match known.chosen(id) {
            Some(value) => pending.push(defining_node(value)),
            None => pending.extend(graph.dependencies(id)),
        }
        pending.extend(graph.enclosing(id));
    }
    read
}

/// Constant propagation from a few values that are given.
struct KnownValues<'a> {
    graph: &'a Graph,
    /// The given values, and those that have been found to follow.
    values: FxHashMap<Val, f64>,
}

impl KnownValues<'_> {
    fn get(&self, value: Val) -> Option<f64> {
        self.graph
            .known(value)
            .or_else(|| self.values.get(&value).copied())
    }

    fn holds(&self, condition: Val) -> Option<bool> {
        Some(self.get(condition)? > 0.0)
    }

    /// Returns the argument that a choice comes to, if its condition is known.
    fn chosen(&self, id: NodeId) -> Option<Val> {
        let node = &self.graph.nodes[id];
        let pick = |holds: bool, yes: Val, no: Val| Some(if holds { yes } else { no });
        match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[condition, yes, no]) => pick(self.holds(condition)?, yes, no),
            (Kind::Op(Op::SelectLess), &[x, y, yes, no]) => {
                pick(self.get(x)? < self.get(y)?, yes, no)
            }
            // Once one side of `&&` or `||` is known, the whole is either that side or the other.
            (Kind::Op(Op::And), &[a, b] | &[b, a]) if self.get(a).is_some() => {
                pick(self.holds(a)?, b, a)
            }
            (Kind::Op(Op::Or), &[a, b] | &[b, a]) if self.get(a).is_some() => {
                pick(self.holds(a)?, a, b)
            }
            (&Kind::BranchPhi { body }, &[taken, passed_by]) => {
                let (condition, sense) = self.graph.guard(body);
                pick(self.holds(condition)? == sense, taken, passed_by)
            }
            _ => None,
        }
    }

    /// Works out a node's results if it can. Its arguments must have had their turn.
    fn propagate(&mut self, id: NodeId) {
        if let Some(value) = self.chosen(id).and_then(|chosen| self.get(chosen)) {
            self.values.insert(result(id, 0), value);
            return;
        }
        let node = &self.graph.nodes[id];
        let Kind::Op(op) = node.kind else { return };
        let args: Option<Vec<_>> = node.args.iter().map(|&arg| self.get(arg)).collect();
        // A deep zoom's guard is an `Op::Copy` with further arguments. It gives its first only for ordinary numbers, so
        // it must not be folded as a copy.
        let Some(args) = args.filter(|args| args.len() == op.arity()) else {
            return;
        };
        for (k, value) in op
            .evaluate(&args)
            .into_iter()
            .take(op.results())
            .enumerate()
        {
            self.values.insert(result(id, k), value);
        }
    }
}
