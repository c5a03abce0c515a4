//! Runs a loop that fills an array once for the whole picture, as far as its results do not depend on the pixel.
//!
//! As soon as such a loop has been lowered, those results are worked out on the VM, and replaced: an array by a table, and a
//! number by a constant. What is left of the loop is usually dead.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    graph::{Graph, Kind, Node, NodeId, PerBlock, ROOT, defining_node, result},
    state::{Done, Lowering, STEPS_PER_WORK, with_parts},
};
use crate::{
    builtins::Emit,
    check::tree::Slot,
    diagnostic::Span,
    routine::{Region, Routine},
    value::{IrValue, Val, VmInput},
};

/// One part of a variable after the loop.
struct LoopResult {
    value: Val,
    /// What it is the address of, if it is one.
    region: Option<Region>,
}

/// Whether a node's value cannot be known yet, whatever its arguments are.
fn is_unknown(node: &Node) -> bool {
    match node.kind {
        Kind::Input(input) => !matches!(input, VmInput::Uniform(_)),
        // That of a loop which is still open has no next value.
        Kind::Carried => node.args.len() == 1,
        Kind::Routine(Routine::Host(_)) => true,
        _ => false,
    }
}

impl Lowering<'_> {
    /// Replaces what the loop at `span` has left in its `variables`, if it has filled an array with no regard to the pixel.
    pub fn fill_once(&mut self, variables: &[Slot], span: Span) -> Done {
        if self.arrays.region_bytes == 0 {
            return Ok(());
        }
        let mut results = self.loop_results(variables);
        if !self.has_known_array(&results)? {
            return Ok(());
        }
        let unknown = self.unknown_behind(&results)?;
        results.retain(|result| !unknown.contains(&defining_node(result.value)));

        let graph = self.program_for(results.iter().map(|result| result.value).collect());
        let regions: Vec<_> = results.iter().map(|result| result.region).collect();
        let tables = self.job.tables.run_once(&graph, &regions)?;
        self.spend(graph.nodes.len() / STEPS_PER_WORK)?;

        self.span = span;
        let mut replacements = FxHashMap::default();
        for (result, table) in results.iter().zip(tables) {
            let is_whole = |real: &f64| real.fract() == 0.0 && real.abs() < 1e15;
            self.keep_table(&table, !table.cells().iter().all(is_whole))?;
            let replacement = match result.region {
                Some(region) => self.fill(region, Some(table)),
                None => {
                    let first = self.constant(0.0);
                    self.look_up(table, first)
                }
            };
            replacements.insert(result.value, replacement);
        }
        for &slot in variables {
            let old = self.get(slot);
            let replace = |k: usize| *replacements.get(&old.parts()[k]).unwrap_or(&old.parts()[k]);
            self.set(slot, with_parts(&old, replace));
        }
        Ok(())
    }

    /// Lists the parts of these variables that come out of a loop.
    fn loop_results(&mut self, variables: &[Slot]) -> Vec<LoopResult> {
        let mut results = Vec::new();
        for &slot in variables {
            let value = self.get(slot);
            let regions = match value {
                IrValue::Array(id, _) => &self.arrays.made[id].regions[..],
                _ => &[],
            };
            for (k, &value) in value.parts().iter().enumerate() {
                if matches!(self.builder.graph.node(value).kind, Kind::ExitPhi { .. }) {
                    let region = regions.get(k).copied();
                    results.push(LoopResult { value, region });
                }
            }
        }
        results
    }

    /// Whether some array among the results depends neither on the pixel nor on an open loop.
    ///
    /// Most do, and by way of a node that is near. So this searches breadth first, and seldom sees much of the graph.
    fn has_known_array(&mut self, results: &[LoopResult]) -> Done<bool> {
        for array in results.iter().filter(|result| result.region.is_some()) {
            let graph = &self.builder.graph;
            let mut reached = FxHashSet::default();
            let mut pending = VecDeque::from([defining_node(array.value)]);
            while let Some(&id) = pending.front()
                && !is_unknown(&graph.nodes[id])
            {
                pending.pop_front();
                pending.extend(graph.dependencies(id).filter(|&from| reached.insert(from)));
            }
            self.spend(reached.len() / STEPS_PER_WORK)?;
            if pending.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the nodes, among those that the results are made from, that depend on the pixel or on an open loop.
    fn unknown_behind(&mut self, results: &[LoopResult]) -> Done<FxHashSet<NodeId>> {
        let graph = &self.builder.graph;
        let roots = results.iter().map(|result| defining_node(result.value));
        let behind = graph.slice(roots.collect(), &|id| is_unknown(&graph.nodes[id]));
        let is_behind = |id: NodeId| behind.binary_search(&id).is_ok();
        let users = graph.users(behind[0]..graph.nodes.next_key(), &is_behind);

        let mut pending = behind.clone();
        pending.retain(|&id| is_unknown(&graph.nodes[id]));
        let mut unknown = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if unknown.insert(id) {
                pending.extend(users.of(id));
            }
        }
        self.spend(self.builder.graph.nodes.len() / STEPS_PER_WORK)?;
        Ok(unknown)
    }

    /// Returns the graph so far as a program of its own, which gives these outputs and reports nothing. The blocks that
    /// are still open become its root.
    fn program_for(&self, outputs: Vec<Val>) -> Graph {
        let mut graph = Graph {
            outputs,
            ..self.builder.graph.clone()
        };
        let mut is_open: PerBlock<bool> = graph.per_block(false);
        let mut block = self.builder.block;
        while block != ROOT {
            is_open[block] = true;
            graph.blocks[block].loop_span = None;
            block = graph.blocks[block].parent;
        }

        // A block comes after the one around it.
        for block in graph.blocks.keys().skip(1) {
            let parent = graph.blocks[block].parent;
            let parent = if is_open[parent] { ROOT } else { parent };
            let depth = graph.blocks[parent].depth + 1;
            let loops = graph.blocks[parent].loops;
            let block = &mut graph.blocks[block];
            block.parent = parent;
            block.depth = depth;
            block.loops = loops + usize::from(block.loop_span.is_some());
        }
        for (id, node) in graph.nodes.iter_mut_enumerated() {
            if is_open[node.block] {
                node.block = ROOT;
            }
            // A long number is its nearest double here.
            let constant = match node.kind {
                Kind::Input(VmInput::Uniform(_)) => self.estimate(result(id, 0)),
                Kind::Record(_) => Some(0.0),
                _ => None,
            };
            if let Some(constant) = constant {
                node.kind = Kind::Constant(constant);
                node.args.clear();
            }
        }
        graph
    }
}
